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

impl Domain {
    pub(crate) fn size(&self) -> i64 {
        self.values.end() - self.values.start() + 1
    }

    /// Whether it is worth a literal for each value, to an integer that must differ from `degree` others. Among many
    /// values a clash is rare, and the literals would cost more than they prune.
    pub(crate) fn is_narrow(&self, degree: i64) -> bool {
        self.size() <= FEW_VALUES + VALUES_PER_DISEQUALITY * degree
    }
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

/// Integers that must all differ.
#[derive(Clone, Debug)]
pub(crate) struct Clique {
    /// Each is a variable plus a constant.
    pub(crate) members: Vec<(NumVar, i64)>,
    /// The values that none of them can have.
    pub(crate) taken: BTreeSet<i64>,
    /// The guards under which they differ.
    pub(crate) guards: BTreeSet<Lit>,
}

impl Clique {
    /// Keeps the members with the smallest domains if they have too few values, or else the most that have just enough.
    /// Gives their values, if there are such members.
    pub(crate) fn keep_tight_part(
        &mut self,
        domains: &BTreeMap<NumVar, Domain>,
    ) -> Option<BTreeSet<i64>> {
        self.members.sort_by_key(|(var, _)| domains[var].size());
        let (mut values, mut tight) = (BTreeSet::new(), None);
        for (position, (var, offset)) in self.members.iter().enumerate() {
            let own = domains[var].values.clone().map(|value| value + offset);
            values.extend(own.filter(|value| !self.taken.contains(value)));
            if values.len() <= position + 1 {
                tight = Some((position + 1, values.clone()));
            }
            if values.len() <= position {
                break;
            }
        }
        // For two variables, unit propagation sees as much.
        let (count, values) = tight.filter(|(count, _)| *count > 2)?;
        self.members.truncate(count);
        let bounds = self.members.iter().flat_map(|(var, _)| domains[var].bounds);
        self.guards.extend(bounds.map(|bound| bound.guard));
        Some(values)
    }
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
        let mut seen = FxHashSet::default();
        let mut disequalities: Vec<Disequality> = facts(problem, start, &assumed)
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
        let mut domains = find_domains(problem, assumptions);
        domains.retain(|var, domain| {
            degrees
                .get(var)
                .is_some_and(|degree| domain.is_narrow(*degree))
        });
        disequalities.retain(|own| own.vars.iter().all(|var| domains.contains_key(var)));
        if disequalities
            .iter()
            .map(|own| domains[&own.vars[0]].size())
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

    /// Covers the disequalities `x != y` by cliques, greedily.
    pub(crate) fn cliques(&self) -> Vec<Clique> {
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
            let pairs = clique.iter().flat_map(|x| clique.iter().map(|y| [*x, *y]));
            groups.push(Clique {
                guards: pairs
                    .filter_map(|pair| guards.get(&pair).copied())
                    .collect(),
                members: clique.into_iter().map(|var| (var, 0)).collect(),
                taken: BTreeSet::new(),
            });
        }
        groups
    }
}

/// The facts among the clauses from position `start` on.
fn facts(problem: &Problem, start: usize, assumed: &FxHashSet<Lit>) -> impl Iterator<Item = Fact> {
    (start..problem.clause_count()).filter_map(|index| as_fact(problem.clause(index).lits, assumed))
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
pub(crate) fn small(number: &Rational) -> Option<i64> {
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

/// The domains of the variables that facts bound on both sides, taken as integers. None is empty.
pub(crate) fn find_domains(problem: &Problem, assumptions: &[Lit]) -> BTreeMap<NumVar, Domain> {
    // The lower bounds are negated, so that less is tighter on both sides.
    let mut tightest: BTreeMap<NumVar, [Option<(i64, Fact)>; 2]> = BTreeMap::new();
    for fact in facts(problem, 0, &assumptions.iter().copied().collect()) {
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
