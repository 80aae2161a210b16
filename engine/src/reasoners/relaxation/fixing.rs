//! Reduced-cost fixing: rules out the values of an integer that would take the cost beyond the cutoff.

use lpsat_lp as lp;
use lpsat_sat::Lit;
use lpsat_simplex::Side;

use super::rounding::Source;
use super::{Relaxation, farkas};
use crate::proof::Evidence;
use crate::reasoners::interface::{Findings, Node};

/// A value that was ruled out by its reduced cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fixing {
    /// The position of its tally, and of its column's part in that.
    pub(super) tally: usize,
    part: usize,
    /// The bound that would move the column by one.
    moved: Lit,
}

impl Relaxation {
    /// Keeps an integer at its bound if moving it by one would cost more than the cutoff leaves.
    pub(super) fn fix_by_reduced_costs(&mut self, node: &Node<'_>, findings: &mut Findings<'_>) {
        let domains = &*node.domains;
        let cutoff = domains.cutoff().map(|bound| bound.lit);
        if std::mem::replace(&mut self.priced_for, cutoff) == cutoff {
            return;
        }
        // The exact sum costs as much as a few iterations, so it is made only if floating point expects a gain.
        let program = &self.mirror.program;
        let room = super::cutoff(domains, 0.0) - program.objective();
        let is_dear = |column: usize| {
            let (lower, upper) = program.bounds(lp::Var::Column(column));
            self.mirror.is_integer[column]
                && lower < upper
                && program.reduced_cost(column).abs() > room
        };
        self.rounder.work += self.mirror.is_integer.len() as u64 / 4;
        let is_promising = (0..self.mirror.is_integer.len()).any(is_dear);
        let Some(tally) = is_promising
            .then(|| self.tally(Source::Duals, node))
            .flatten()
        else {
            return;
        };

        let (room, earlier) = (tally.room(), self.fixings.len());
        for (position, part) in tally
            .parts
            .iter()
            .enumerate()
            .filter(|(_, part)| part.factor.abs() as f64 >= room)
        {
            let side = Side::Lower.flipped_if(part.factor < 0);
            let moved = domains.bound(part.var, side).and_then(|bound| match side {
                Side::Lower => domains.threshold(part.var, bound.whole()? + 1),
                Side::Upper => domains.threshold(part.var, bound.whole()?).map(|lit| !lit),
            });
            let moved = moved.filter(|lit| node.assignment.value(*lit).is_none());
            if let Some(moved) = moved.filter(|_| tally.slack_with(part.factor.abs()).is_some()) {
                findings.imply(!moved, self.fixings.len());
                self.fixings.push(Fixing {
                    tally: self.tallies.len(),
                    part: position,
                    moved,
                });
            }
        }
        if self.fixings.len() > earlier {
            self.tallies.push((tally, node.assignment.trail.len()));
        }
    }

    /// Adds the reasons for the implied literal whose cause has this `number`.
    pub(super) fn explain_fixing(
        &mut self,
        number: usize,
        reasons: &mut Vec<Lit>,
        evidence: &mut Evidence,
    ) {
        let Fixing { tally, part, moved } = self.fixings[number];
        let (tally, _) = &self.tallies[tally];
        let part = tally.parts[part];
        let slack = tally
            .slack_with(part.factor.abs())
            .expect("it implied the literal");
        let mut triggers = tally.triggers(slack, Some(part.var));
        self.rounder.work += triggers.len() as u64;
        reasons.extend(triggers.iter().map(|(lit, _)| *lit));
        triggers.push((moved, part.factor.abs()));
        evidence.add(|| farkas(&triggers));
    }
}
