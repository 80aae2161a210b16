//! Gives a literal to each value of the integers that must differ, and states their disequalities as clauses.
//!
//! The clauses follow from the problem, and each is derived in the proof. They imply the disequalities in their turn,
//! so those get no row in the tableau for as long as the bounds of their variables hold.

use std::collections::{BTreeMap, BTreeSet};

use lpsat_lcnf::{Constraint, Lit, NumVar, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxHashSet;

use super::Solver;
use crate::control::Limits;
use crate::literals::to_sat;
use crate::presolve::distinct::{Disequality, Distinct, Domain, TightGroup};

/// Disequalities that are stated by values alone, under the assumptions that bound their variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Provisional(BTreeMap<BTreeSet<Lit>, Vec<Lit>>);

/// The literals of one integer's values.
struct ValueLits {
    least: i64,
    equals: Vec<Lit>,
    /// For each value, "at most" and "at least". Only a proof needs them here.
    halves: Vec<[Lit; 2]>,
}

impl ValueLits {
    fn position(&self, value: i64) -> usize {
        (value - self.least) as usize
    }

    fn equal(&self, value: i64) -> Option<Lit> {
        self.equals
            .get(usize::try_from(value - self.least).ok()?)
            .copied()
    }
}

impl Solver {
    /// Encodes the new disequalities that suit it. Those that a limit leaves no time for go to the tableau.
    pub(super) fn encode_values(&mut self, assumptions: &[Lit], limits: &Limits) {
        let lapsed = self.take_lapsed_disequalities(assumptions);
        self.waiting.extend(lapsed);
        // The steps of the proof below have no room for a guard.
        let guards = if self.logs_proof() { &[] } else { assumptions };
        let distinct = Distinct::find(&self.problem, self.clauses_taken, guards, |lit| {
            !self.is_needed[lit.index()]
        });
        let mut lits = BTreeMap::new();
        for (var, domain) in &distinct.domains {
            let values = self.name_values(*var, domain);
            // With a meaning for its negation too, a value that is ruled out moves the bounds.
            for is_equal in &values.equals {
                self.need(!*is_equal);
            }
            lits.insert(*var, values);
        }
        for (position, disequality) in distinct.disequalities.iter().enumerate() {
            if limits.poll(1 + position).is_err() {
                return;
            }
            self.forbid_clashes(disequality, &distinct.domains, &lits);
        }
        for group in distinct.tight_groups() {
            self.use_every_value(&group, &lits);
        }
    }

    /// The disequalities whose variables have lost their bounds. They need the tableau after all.
    fn take_lapsed_disequalities(&mut self, assumptions: &[Lit]) -> Vec<Lit> {
        let mut lapsed = Vec::new();
        if !self.provisional.0.is_empty() {
            let assumed: FxHashSet<&Lit> = assumptions.iter().collect();
            self.provisional.0.retain(|guards, lits| {
                let still_hold = guards.iter().all(|guard| assumed.contains(guard));
                if !still_hold {
                    lapsed.append(lits);
                }
                still_hold
            });
        }
        lapsed
    }

    /// Makes a literal for each value of `var`, and requires that one of them holds.
    fn name_values(&mut self, var: NumVar, domain: &Domain) -> ValueLits {
        let equal =
            |value: i64| Constraint::new(var.into(), Relation::Eq, Rational::from(value).into());
        let equals: Vec<Lit> = domain
            .values
            .clone()
            .map(|value| self.problem.constraint(equal(value)))
            .collect();
        self.take_in_variables();
        let mut halves = Vec::new();
        if self.logs_proof() {
            halves = equals.iter().map(|lit| self.halves(*lit)).collect();
            // From the lower bound, each value that is ruled out leads to the next, and the last to the upper bound.
            let [lower, upper] =
                [0, 1].map(|side| self.inequality_of(domain.bounds[side].lit, side == 1));
            let mut links = vec![
                [!lower, halves[0][1]],
                [!upper, halves[halves.len() - 1][0]],
            ];
            links.extend(halves.windows(2).map(|pair| [pair[0][0], pair[1][1]]));
            for link in links {
                self.log(|proof| proof.lemma(&link.map(to_sat)));
            }
            self.log_derived(&equals);
        }
        let guards = BTreeSet::from(domain.bounds.map(|bound| !bound.guard));
        self.problem
            .add_clause(guards.into_iter().chain(equals.iter().copied()));
        ValueLits {
            least: *domain.values.start(),
            equals,
            halves,
        }
    }

    /// The bound that `lit` gives on one side: itself, or a half of it if it is an equality.
    fn inequality_of(&mut self, lit: Lit, is_upper: bool) -> Lit {
        match self
            .problem
            .constraint_of(lit)
            .map(|constraint| constraint.relation)
        {
            Some(Relation::Eq) => self.halves(lit)[usize::from(!is_upper)],
            _ => lit,
        }
    }

    /// Adds a clause against each pair of values that `disequality` rules out.
    fn forbid_clashes(
        &mut self,
        disequality: &Disequality,
        domains: &BTreeMap<NumVar, Domain>,
        lits: &BTreeMap<NumVar, ValueLits>,
    ) {
        let Disequality {
            fact,
            vars,
            factors,
            ..
        } = disequality;
        let named = vars.map(|var| &lits[&var]);
        let sides = self.logs_proof().then(|| self.halves(!fact.lit));
        for values in disequality.clashes(domains) {
            let positions = [0, 1].map(|at| named[at].position(values[at]));
            let clause = [
                !named[0].equals[positions[0]],
                !named[1].equals[positions[1]],
                !fact.lit,
            ];
            let clause = &clause[..if fact.guard == Lit::TRUE { 2 } else { 3 }];
            // The two values make the sum at most the constant, and at least that.
            for (side, half) in sides.into_iter().flatten().enumerate() {
                let bound = |at: usize| {
                    (
                        named[at].halves[positions[at]][side ^ usize::from(factors[at] < 0)],
                        factors[at].abs().into(),
                    )
                };
                self.log_explanation([(!half, Rational::ONE), bound(0), bound(1)]);
            }
            self.log_derived(clause);
            self.search
                .add_clause(&clause.iter().copied().map(to_sat).collect::<Vec<_>>());
        }
        self.is_needed[fact.lit.index()] = true;
        let bounds = vars.iter().flat_map(|var| domains[var].bounds);
        let guards: BTreeSet<Lit> = bounds
            .map(|bound| bound.guard)
            .filter(|guard| *guard != Lit::TRUE)
            .collect();
        if !guards.is_empty() {
            self.provisional.0.entry(guards).or_default().push(fact.lit);
        }
    }

    /// Applies the pigeonhole principle, for which resolution would take exponential time.
    fn use_every_value(&mut self, group: &TightGroup, lits: &BTreeMap<NumVar, ValueLits>) {
        let row = |var: &NumVar| {
            group
                .values
                .iter()
                .map(|value| lits[var].equal(*value).map(to_sat))
                .collect()
        };
        self.log(|proof| proof.pigeonholes(&group.vars.iter().map(row).collect::<Vec<_>>()));
        let unless = group.guards.iter().map(|guard| !*guard);
        if group.values.len() < group.vars.len() {
            return self.problem.add_clause(unless);
        }
        for value in &group.values {
            let takers = group.vars.iter().filter_map(|var| lits[var].equal(*value));
            self.problem.add_clause(unless.clone().chain(takers));
        }
    }
}
