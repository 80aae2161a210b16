//! Makes the decisions that a model's author has advised, in some stretches of the search.
//!
//! Good advice finds a first model, or a much better one, where the activities of the variables know nothing yet. Those do
//! better at proofs, so the two take turns and share what they learn. It decides only literals that there are.

use lpsat_lcnf::Pick;
use lpsat_sat::{Assignment, Check, Lit};
use lpsat_simplex::Side;

use super::interface::{Findings, Lead, Node, Reasoner};
use crate::domains::{Domains, Preferred};
use crate::tuning::ADVISED_CONFLICTS;

#[derive(Clone, Debug, Default)]
pub(crate) struct Advice {
    pub(crate) branchings: Vec<(Pick, Vec<Preferred>)>,
    /// The decisions before this one, in the branching and of all earlier ones, have been made.
    next: (usize, usize),
    seen: usize,
    lead: Lead,
    pub(super) conflicts: u64,
    work: u64,
}

/// The literal to decide for one variable, if it has an open one, and its rank by some `pick`.
fn decision(
    preferred: &Preferred,
    pick: Pick,
    assignment: Assignment<'_>,
    domains: &Domains,
) -> Option<(f64, Lit)> {
    let (unknown, target) = match *preferred {
        Preferred::Holds(lit) => return assignment.value(lit).is_none().then_some((0.0, lit)),
        Preferred::Near(unknown, target) => (unknown, target),
    };
    let ([tightest, loosest], count) = domains.open_upper_bounds(unknown, assignment)?;
    let value = |lit: Lit| domains.atoms.bound(lit).real.to_f64();
    let rank = match pick {
        Pick::InOrder => 0.0,
        Pick::FewestValues => count as f64,
        Pick::Least => value(tightest),
        Pick::Greatest => -value(!loosest),
    };
    debug_assert_eq!(domains.atoms.bound_of(tightest).1, Side::Upper);
    let lit = match target {
        _ if target <= value(tightest) => tightest,
        _ if target > value(loosest) => !loosest,
        _ => !tightest,
    };
    assignment.value(lit).is_none().then_some((rank, lit))
}

impl Reasoner for Advice {
    #[inline]
    fn backtrack(&mut self, position: usize, _: &Domains) {
        if position < self.seen {
            (self.next, self.seen) = ((0, 0), 0);
        }
    }

    #[inline]
    fn propagate(&mut self, node: &mut Node<'_>, _: &mut Findings<'_>) -> Check {
        self.lead = node.lead;
        Check::Consistent
    }

    #[inline]
    fn suggest(&mut self, assignment: Assignment<'_>, domains: &Domains) -> Option<Lit> {
        // The stretches that are twice a square are its own.
        let stretch = self.conflicts / ADVISED_CONFLICTS;
        let is_its_turn = || (stretch / 2).isqrt().pow(2) * 2 == stretch;
        if self.branchings.is_empty() || self.lead != Lead::Clauses || !is_its_turn() {
            return None;
        }
        self.seen = assignment.trail.len();
        while let Some((pick, preferred)) = self.branchings.get(self.next.0) {
            let decide = |preferred| decision(preferred, *pick, assignment, domains);
            let rest = &preferred[self.next.1..];
            let Some(first) = rest
                .iter()
                .position(|preferred| decide(preferred).is_some())
            else {
                self.work += rest.len() as u64;
                self.next = (self.next.0 + 1, 0);
                continue;
            };
            self.next.1 += first;
            let rivals = if *pick == Pick::InOrder {
                &rest[first..=first]
            } else {
                &rest[first..]
            };
            self.work += (first + rivals.len()) as u64;
            let best = rivals
                .iter()
                .filter_map(decide)
                .min_by(|a, b| a.0.total_cmp(&b.0));
            return best.map(|(_, lit)| lit);
        }
        None
    }

    #[inline]
    fn work(&self) -> u64 {
        self.work
    }
}
