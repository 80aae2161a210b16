//! Upper bounds on sums of times with positive weights, such as a total tardiness.
//!
//! Such a sum is least when every variable is at its earliest, and the earliest times meet every edge together. So
//! adding up the lower bounds decides it, with no tableau.

use lpsat_rational::Rational;
use lpsat_sat::{Check, Lit};
use rustc_hash::FxHashMap;

use super::network::{MAX_PATH_LENGTH, Network, Node};
use super::scale::Scale;
use crate::proof::Step;
use crate::reasoners::interface::Findings;

/// While `lit` is true, a sum and `length` come to at most zero.
#[derive(Clone, Copy, Debug)]
struct Limit {
    lit: Lit,
    length: i64,
}

#[derive(Clone, Debug)]
struct Sum {
    terms: Vec<(Node, i64)>,
    /// The tightest limit whose trigger is true.
    active: Option<Limit>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    sums: Vec<Sum>,
    numbers: FxHashMap<Vec<(Node, i64)>, usize>,
    /// By trigger: the number of its sum, and its length.
    limits: FxHashMap<Lit, (usize, i64)>,
    /// The sums whose limit has been tightened, each with the one before.
    pub(super) tightened: Vec<(usize, Option<Lit>)>,
}

impl Sums {
    pub(super) fn add(&mut self, lit: Lit, terms: Vec<(Node, i64)>, length: i64) {
        let number = *self.numbers.entry(terms).or_insert_with_key(|terms| {
            self.sums.push(Sum {
                terms: terms.clone(),
                active: None,
            });
            self.sums.len() - 1
        });
        self.limits.insert(lit, (number, length));
    }

    /// Activates the limits that some new true literals trigger.
    pub(super) fn take_in(&mut self, lits: &[Lit]) {
        if self.limits.is_empty() {
            return;
        }
        for lit in lits {
            let Some(&(number, length)) = self.limits.get(lit) else {
                continue;
            };
            let active = &mut self.sums[number].active;
            if active.is_none_or(|other| length > other.length) {
                let earlier = active.replace(Limit { lit: *lit, length });
                self.tightened
                    .push((number, earlier.map(|limit| limit.lit)));
            }
        }
    }

    /// Takes back all but the first `count` tightenings.
    pub(super) fn restore(&mut self, count: usize) {
        for (number, earlier) in self.tightened.drain(count..).rev() {
            self.sums[number].active = earlier.map(|lit| Limit {
                lit,
                length: self.limits[&lit].1,
            });
        }
    }

    /// Reports a conflict if the earliest times put a sum over its limit.
    pub(super) fn check(
        &self,
        network: &mut Network,
        scale: Scale,
        findings: &mut Findings<'_>,
    ) -> Check {
        for Sum { terms, active } in &self.sums {
            let Some(limit) = *active else { continue };
            network.work += terms.len() as u64 / 4;
            // The weights could make the δ's of the bounds carry, so only their real parts are added up.
            let weighted = |(node, weight): &(Node, i64)| {
                let low = Some(network.low(*node)).filter(|low| *low > -MAX_PATH_LENGTH)?;
                Some(i128::from(scale.real_part(low)) * i128::from(*weight))
            };
            let excess = terms
                .iter()
                .map(weighted)
                .sum::<Option<i128>>()
                .map(|least| least + i128::from(limit.length));
            if let Some(excess @ 1..) = excess {
                let farkas = explain(terms, limit, excess - 1, network, scale);
                let (conflict_set, evidence) = findings.conflict_parts();
                conflict_set.extend(farkas.iter().map(|(lit, _)| *lit));
                let exact = |(lit, weight): (Lit, i64)| (lit, Rational::from(weight));
                evidence.add(|| Step::Farkas(farkas.into_iter().map(exact).collect()));
                return Check::Conflict;
            }
        }
        Check::Consistent
    }
}

/// The triggers by which a sum is over its limit with some `slack` to spare, each with its factor.
fn explain(
    terms: &[(Node, i64)],
    limit: Limit,
    mut slack: i128,
    network: &mut Network,
    scale: Scale,
) -> Vec<(Lit, i64)> {
    let mut farkas = vec![(limit.lit, 1)];
    let mut path = Vec::new();
    for &(node, weight) in terms {
        // Each term may use up the slack on an older bound.
        let low = scale.real_part(network.low(node));
        let spare = (slack / i128::from(weight)).min(i128::from(MAX_PATH_LENGTH)) as i64;
        let needed = (low - scale.real_part(spare)).max(-MAX_PATH_LENGTH);
        let shown = scale.real_part(network.explain_bound(network.bound(node), needed, &mut path));
        slack -= i128::from(low - shown) * i128::from(weight);
        farkas.extend(path.drain(..).map(|lit| (lit, weight)));
    }
    debug_assert!(slack >= 0);
    farkas
}
