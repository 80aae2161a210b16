//! Gives a literal to each value of the integers that must differ, and states their disequalities as clauses.
//!
//! The clauses follow from the problem, and each is derived in the proof. They imply the disequalities in their turn,
//! so those get no row in the tableau for as long as the bounds of their variables hold.

use std::collections::{BTreeMap, BTreeSet};

use lpsat_lcnf::globals::Instance;
use lpsat_lcnf::{Constraint, LinearExpr, Lit, NumVar, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxHashSet;

use super::Solver;
use crate::control::Limits;
use crate::literals::to_sat;
use crate::presolve::distinct::{Clique, Disequality, Distinct, Domain, find_domains, small};
use crate::tuning::MAX_VALUE_CLAUSES;

/// Disequalities that are stated by values alone, under the assumptions that bound their variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Provisional(BTreeMap<BTreeSet<Lit>, Vec<Lit>>);

/// The position of a member of a `distinct`, and unless it is a constant, its variable with a value of that.
type Taker = (usize, Option<(NumVar, i64)>);

/// What the records of one intake share: the domains of all integers, once they are needed, and the literals so far.
#[derive(Default)]
pub(super) struct NamedValues {
    domains: Option<BTreeMap<NumVar, Domain>>,
    lits: BTreeMap<NumVar, ValueLits>,
    clause_count: i64,
}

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
            lits.insert(*var, self.name_values(*var, domain));
        }
        for (position, disequality) in distinct.disequalities.iter().enumerate() {
            if limits.poll(1 + position).is_err() {
                return;
            }
            self.forbid_clashes(disequality, &distinct.domains, &lits);
        }
        for clique in distinct.cliques() {
            self.use_every_value(clique, &distinct.domains, &lits);
        }
    }

    /// States the `distinct` of a record by the values of its `numbers`. Returns false if they have too many.
    pub(super) fn encode_distinct(
        &mut self,
        record: usize,
        numbers: &[LinearExpr],
        assumptions: &[Lit],
        named: &mut NamedValues,
    ) -> bool {
        let guards = if self.logs_proof() { &[] } else { assumptions };
        let domains = named
            .domains
            .get_or_insert_with(|| find_domains(&self.problem, guards));
        // For each value, the members that can have it.
        let mut takers: BTreeMap<i64, Vec<Taker>> = BTreeMap::new();
        let guard = self.problem.records()[record].guard;
        let mut clique = Clique {
            members: Vec::new(),
            taken: BTreeSet::new(),
            guards: [guard].into(),
        };
        for (position, number) in numbers.iter().enumerate() {
            let Some(offset) = small(number.constant()).filter(|_| self.is_whole(number)) else {
                return false;
            };
            let [(var, _)] = *number.terms() else {
                takers.entry(offset).or_default().push((position, None));
                clique.taken.insert(offset);
                continue;
            };
            let Some(domain) = domains
                .get(&var)
                .filter(|domain| domain.is_narrow(numbers.len() as i64 - 1))
            else {
                return false;
            };
            if domain.size() * (numbers.len() as i64).pow(2) / 2
                > MAX_VALUE_CLAUSES - named.clause_count
            {
                return false;
            }
            for value in domain.values.clone() {
                takers
                    .entry(value + offset)
                    .or_default()
                    .push((position, Some((var, value))));
            }
            clique.members.push((var, offset));
        }
        for (var, _) in &clique.members {
            named
                .lits
                .entry(*var)
                .or_insert_with(|| self.name_values(*var, &domains[var]));
        }
        for takers in takers.values() {
            named.clause_count += (takers.len() as i64).pow(2) / 2;
            for (at, second) in takers.iter().enumerate() {
                for first in &takers[..at] {
                    let values = [first.1, second.1]
                        .map(|taker| taker.map(|(var, value)| (&named.lits[&var], value)));
                    self.forbid_tie(record, [first.0, second.0], values);
                }
            }
        }
        // The steps of the proof have no room for a guard.
        if guard == Lit::TRUE || !self.logs_proof() {
            self.use_every_value(clique, domains, &named.lits);
        }
        true
    }

    /// Adds the clause against some values at which two members of a `distinct` are equal. A constant has none.
    fn forbid_tie(
        &mut self,
        record: usize,
        members: [usize; 2],
        taken: [Option<(&ValueLits, i64)>; 2],
    ) {
        let values = taken.into_iter().flatten();
        let unless = !self.problem.records()[record].guard;
        let clause = values
            .clone()
            .map(|(lits, value)| !lits.equals[lits.position(value)]);
        let clause: Vec<Lit> = clause
            .chain([unless])
            .filter(|lit| *lit != Lit::FALSE)
            .collect();
        if self.logs_proof() {
            match taken {
                // Members with one variable and other offsets never tie. It is the values that exclude each other.
                [Some((lits, first)), Some((others, second))]
                    if std::ptr::eq(lits, others) && first != second =>
                {
                    let [low, high] = [first.min(second), first.max(second)]
                        .map(|value| lits.halves[lits.position(value)]);
                    self.log_explanation([(low[0], Rational::ONE), (high[1], Rational::ONE)]);
                }
                _ => {
                    let halves = values.flat_map(|(lits, value)| lits.halves[lits.position(value)]);
                    self.log_instance(record, Instance::Members(members.into()), halves);
                }
            }
            self.log_derived(&clause);
        }
        let clause: Vec<_> = clause.into_iter().map(|lit| self.need(lit)).collect();
        self.search.add_clause(&clause);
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
        // With a meaning for its negation too, a value that is ruled out moves the bounds.
        for is_equal in &equals {
            self.need(!*is_equal);
        }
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
    fn use_every_value(
        &mut self,
        mut clique: Clique,
        domains: &BTreeMap<NumVar, Domain>,
        lits: &BTreeMap<NumVar, ValueLits>,
    ) {
        let Some(values) = clique.keep_tight_part(domains) else {
            return;
        };
        let takes = |(var, offset): &(NumVar, i64), value: &i64| lits[var].equal(value - offset);
        let row = |member| {
            values
                .iter()
                .map(|value| takes(member, value).map(to_sat))
                .collect()
        };
        self.log(|proof| proof.pigeonholes(&clique.members.iter().map(row).collect::<Vec<_>>()));
        let unless = clique.guards.iter().map(|guard| !*guard);
        if values.len() < clique.members.len() {
            return self.problem.add_clause(unless);
        }
        for value in &values {
            let takers = clique
                .members
                .iter()
                .filter_map(|member| takes(member, value));
            self.problem.add_clause(unless.clone().chain(takers));
        }
    }
}
