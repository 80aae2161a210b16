//! Finds the disequalities between integers that have few values, and the groups that must all differ.
//!
//! As two strict bounds, `x != y` costs a row of the tableau and propagates nothing. With a literal for each value it is
//! a few binary clauses instead (the direct encoding). `solver/values.rs` adds those.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use lpsat_lcnf::{AtomKind, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tuning::{FEW_VALUES, MAX_VALUE_CLAUSES, VALUES_PER_DISEQUALITY};

/// A literal that holds always, or whenever its guard does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fact {
    pub(crate) lit: Lit,
    /// An assumption of this search, or [`Lit::TRUE`].
    pub(crate) guard: Lit,
}

/// The values of an integer, and the facts that give the least and the greatest.
#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub(crate) values: RangeInclusive<i64>,
    pub(crate) bounds: [Fact; 2],
}

/// The fact that `a·x + b·y != c`.
#[derive(Clone, Debug)]
pub(crate) struct Disequality {
    pub(crate) fact: Fact,
    pub(crate) vars: [NumVar; 2],
    pub(crate) factors: [i64; 2],
    constant: i64,
}

impl Disequality {
    /// The pairs of values that it rules out.
    pub(crate) fn clashes(&self, domains: &BTreeMap<NumVar, Domain>) -> Vec<[i64; 2]> {
        let [first, second] = self.vars.map(|var| &domains[&var].values);
        let [a, b] = self.factors;
        let partner = |x: i64| {
            let rest = self.constant - a * x;
            (rest % b == 0 && second.contains(&(rest / b))).then(|| [x, rest / b])
        };
        first.clone().filter_map(partner).collect()
    }
}

/// Integers that must all differ, and that have no value to spare.
#[derive(Clone, Debug)]
pub(crate) struct TightGroup {
    pub(crate) vars: Vec<NumVar>,
    /// All that any of them can take. There are at most as many as variables.
    pub(crate) values: BTreeSet<i64>,
    /// The guards of their bounds and disequalities.
    pub(crate) guards: BTreeSet<Lit>,
}

/// The disequalities that are worth a literal for each value.
#[derive(Debug, Default)]
pub(crate) struct Distinct {
    pub(crate) disequalities: Vec<Disequality>,
    /// Of their variables.
    pub(crate) domains: BTreeMap<NumVar, Domain>,
}

impl Distinct {
    /// Searches the clauses from position `start` on, for disequalities that are `eligible`.
    pub(crate) fn find(
        problem: &Problem,
        start: usize,
        assumptions: &[Lit],
        eligible: impl Fn(Lit) -> bool,
    ) -> Distinct {
        let assumed: FxHashSet<Lit> = assumptions.iter().copied().collect();
        let facts = |start: usize| {
            (start..problem.clause_count())
                .filter_map(|index| as_fact(problem.clause(index).lits, &assumed))
        };
        let mut seen = FxHashSet::default();
        let mut disequalities: Vec<Disequality> = facts(start)
            .filter_map(|fact| as_disequality(fact, problem))
            .filter(|own| eligible(own.fact.lit) && seen.insert(own.fact.lit))
            .collect();
        if disequalities.is_empty() {
            return Distinct::default();
        }
        let mut degrees: FxHashMap<NumVar, i64> = FxHashMap::default();
        for var in disequalities.iter().flat_map(|own| own.vars) {
            *degrees.entry(var).or_default() += 1;
        }
        let mut domains = find_domains(facts(0), problem);
        // Among many values a clash is rare, and the literals would cost more than they prune.
        let size = |domain: &Domain| domain.values.end() - domain.values.start() + 1;
        domains.retain(|var, domain| {
            degrees
                .get(var)
                .is_some_and(|degree| size(domain) <= FEW_VALUES + VALUES_PER_DISEQUALITY * degree)
        });
        disequalities.retain(|own| own.vars.iter().all(|var| domains.contains_key(var)));
        if disequalities
            .iter()
            .map(|own| size(&domains[&own.vars[0]]))
            .sum::<i64>()
            > MAX_VALUE_CLAUSES
        {
            return Distinct::default();
        }
        let used: FxHashSet<NumVar> = disequalities.iter().flat_map(|own| own.vars).collect();
        domains.retain(|var, _| used.contains(var));
        Distinct {
            disequalities,
            domains,
        }
    }

    /// Covers the disequalities `x != y` by cliques, greedily, and gives the parts of those that are tight.
    pub(crate) fn tight_groups(&self) -> Vec<TightGroup> {
        let pairs = self
            .disequalities
            .iter()
            .filter(|own| own.factors == [1, -1] && own.constant == 0);
        let mut guards = FxHashMap::default();
        let mut neighbours: FxHashMap<NumVar, Vec<NumVar>> = FxHashMap::default();
        for Disequality {
            vars: [x, y], fact, ..
        } in pairs.clone()
        {
            for (one, other) in [(*x, *y), (*y, *x)] {
                guards.insert([one, other], fact.guard);
                neighbours.entry(one).or_default().push(other);
            }
        }
        let (mut groups, mut covered) = (Vec::new(), FxHashSet::default());
        for pair in pairs {
            if covered.contains(&pair.vars) {
                continue;
            }
            let mut clique = pair.vars.to_vec();
            for candidate in &neighbours[&pair.vars[0]] {
                if clique
                    .iter()
                    .rev()
                    .all(|member| guards.contains_key(&[*member, *candidate]))
                {
                    clique.push(*candidate);
                }
            }
            covered.extend(clique.iter().flat_map(|x| clique.iter().map(|y| [*x, *y])));
            groups.extend(self.tight_part(clique, &guards));
        }
        groups
    }

    /// The members with the smallest domains if they have too few values, or else the most that have just enough.
    fn tight_part(
        &self,
        mut clique: Vec<NumVar>,
        guards: &FxHashMap<[NumVar; 2], Lit>,
    ) -> Option<TightGroup> {
        clique.sort_by_key(|var| self.domains[var].values.clone().count());
        let (mut values, mut count) = (BTreeSet::new(), None);
        for (position, var) in clique.iter().enumerate() {
            values.extend(self.domains[var].values.clone());
            if values.len() <= position + 1 {
                count = Some(position + 1);
            }
            if values.len() <= position {
                break;
            }
        }
        // For two variables, unit propagation sees as much.
        clique.truncate(count.filter(|count| *count > 2)?);
        let domains = clique.iter().map(|var| &self.domains[var]);
        let between = clique
            .iter()
            .flat_map(|x| clique.iter().filter_map(|y| guards.get(&[*x, *y]).copied()));
        Some(TightGroup {
            values: domains
                .clone()
                .flat_map(|domain| domain.values.clone())
                .collect(),
            guards: domains
                .flat_map(|domain| domain.bounds.map(|bound| bound.guard))
                .chain(between)
                .collect(),
            vars: clique,
        })
    }
}

fn as_fact(clause: &[Lit], assumed: &FxHashSet<Lit>) -> Option<Fact> {
    match *clause {
        [lit] => Some(Fact {
            lit,
            guard: Lit::TRUE,
        }),
        [other, lit] if assumed.contains(&!other) => Some(Fact { lit, guard: !other }),
        [lit, other] if assumed.contains(&!other) => Some(Fact { lit, guard: !other }),
        _ => None,
    }
}

/// A whole number of up to 30 bits, so that products and sums of a few fit into an `i64`.
fn small(number: &Rational) -> Option<i64> {
    number
        .to_i64()
        .filter(|value| value.unsigned_abs() < 1 << 30)
}

fn as_disequality(fact: Fact, problem: &Problem) -> Option<Disequality> {
    let atom = problem
        .atom(fact.lit.var())
        .filter(|atom| atom.kind == AtomKind::Equal && !fact.lit.is_positive())?;
    let [(x, a), (y, b)] = problem.form(atom.form) else {
        return None;
    };
    let disequality = Disequality {
        fact,
        vars: [*x, *y],
        factors: [small(a)?, small(b)?],
        constant: small(&atom.bound)?,
    };
    (problem.is_integer(*x) && problem.is_integer(*y)).then_some(disequality)
}

/// The domains of the variables that `facts` bound on both sides, taken as integers. None is empty.
fn find_domains(facts: impl Iterator<Item = Fact>, problem: &Problem) -> BTreeMap<NumVar, Domain> {
    // The lower bounds are negated, so that less is tighter on both sides.
    let mut tightest: BTreeMap<NumVar, [Option<(i64, Fact)>; 2]> = BTreeMap::new();
    for fact in facts {
        let Some(atom) = problem.atom(fact.lit.var()) else {
            continue;
        };
        let [(var, _)] = problem.form(atom.form) else {
            continue;
        };
        let (floor, ceiling) = (atom.bound.floor(), atom.bound.ceil());
        let limits = match atom.kind.relation(fact.lit.is_positive()) {
            Relation::Ge => [Some(-ceiling), None],
            Relation::Gt => [Some(-floor - Rational::ONE), None],
            Relation::Le => [None, Some(floor)],
            Relation::Lt => [None, Some(ceiling - Rational::ONE)],
            Relation::Eq => [Some(-ceiling), Some(floor)],
            Relation::Ne => continue,
        };
        for (known, limit) in tightest.entry(*var).or_default().iter_mut().zip(limits) {
            if let Some(limit) = limit.as_ref().and_then(small)
                && known.is_none_or(|(old, _)| limit < old)
            {
                *known = Some((limit, fact));
            }
        }
    }
    let domain = |(var, [lower, upper]): (NumVar, [Option<(i64, Fact)>; 2])| {
        let ((low, below), (high, above)) = lower.zip(upper)?;
        (-low <= high).then_some((
            var,
            Domain {
                values: -low..=high,
                bounds: [below, above],
            },
        ))
    };
    tightest.into_iter().filter_map(domain).collect()
}
