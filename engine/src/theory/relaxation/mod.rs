//! The linear relaxation in floating point, for optimising over many integers.
//!
//! It takes the tableau's place between complete assignments, and makes the CDCL search a branch and bound. At each node
//! it finds the least cost that the active bounds allow when integers may be fractions. If there is none below the
//! cutoff, its duals become a conflict set. Otherwise they may rule out some values, and a fractional integer is the next
//! decision.
//!
//! Nothing that it finds in floating point is believed. `rounding.rs` makes an exact inequality of the duals, and where
//! that is too weak, the exact solver of `../exact.rs` decides.
//!
//! | File | Its job |
//! |---|---|
//! | `mirror.rs` | Keeps the program in step with the trail |
//! | `rounding.rs` | Turns duals into conflict sets and implied literals |
//! | `fixing.rs` | Rules out values by their reduced costs |
//! | `branching.rs`, `decision.rs` | Choose the integer to split, and make that a decision |
//! | `root.rs`, `lemmas.rs` | Tighten the program by implied bounds and cuts |

mod branching;
mod decision;
mod fixing;
mod lemmas;
mod mirror;
mod root;
mod rounding;
#[cfg(test)]
mod tests;

use lpsat_lp::{self as lp, SolveLimits, Standing, Status};
use lpsat_rational::Rational;
use lpsat_sat::{Assignment, Inferences, Lit};
use lpsat_simplex::{Side, Simplex, Var};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use lemmas::{Lemma, Reasons, Upper};

use super::Goal;
use super::markers::Atoms;
use crate::ProofWriter;
use crate::tuning::{CUTOFF_TOLERANCE, SMALL_PROGRAM_CELLS};
use branching::{Branch, PseudoCosts};
use fixing::Fixing;
use lemmas::CutLoop;
use mirror::Mirror;
use rounding::{Rounder, Source, Tally};

/// What the relaxation needs of the solver, which alone can add to the problem.
#[derive(Clone, Debug)]
pub(crate) enum Request {
    /// A literal for each `unknown >= value`, to be handed back by [`Relaxation::set_threshold`].
    Thresholds(Vec<(Var, i64)>),
    Lemmas(Vec<Lemma>),
}

/// What the relaxation says of a node.
#[derive(Clone, Debug)]
pub(super) enum Finding {
    /// Nothing more follows.
    Open,
    /// It has written implied literals.
    Implied,
    /// It has written a conflict set.
    Conflict,
    /// It sees a conflict in floating point, but cannot show it.
    Doubtful,
    Request(Request),
    Stopped,
}

/// What the relaxation reads.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub(super) assignment: Assignment<'a>,
    pub(super) atoms: &'a Atoms,
    pub(super) simplex: &'a Simplex,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Relaxation {
    mirror: Mirror,
    rounder: Rounder,
    pseudo_costs: PseudoCosts,
    integer_unknowns: FxHashSet<Var>,
    /// For each column.
    is_integer: Vec<bool>,
    /// The literals that say `unknown >= value`.
    thresholds: FxHashMap<(Var, i64), Lit>,
    /// How many of them each unknown has.
    threshold_counts: FxHashMap<Var, u32>,
    /// The columns before this one have been given a threshold if they have two values.
    named_columns: usize,
    bound_passes: u32,
    cuts: CutLoop,
    /// Those that have implied literals on the trail, each with the length of the trail when it was made.
    tallies: Vec<(Tally, usize)>,
    /// For each literal that was implied. Its cause is its position here.
    fixings: Vec<Fixing>,
    /// The cutoff for which the current point's reduced costs have been looked at.
    priced_for: Option<Lit>,
    /// Whether the current point has yet to be searched for a fractional integer.
    needs_branch: bool,
    /// Whether the current point has been doubted. If the search is still there, the exact solver found no conflict.
    was_doubted: bool,
    /// The branch to take next, or that was just taken, and the objective before it.
    branch: Option<(Branch, f64)>,
    /// The values of the columns in the best solution, and at the last node without decisions.
    incumbent: Vec<f64>,
    root_point: Vec<f64>,
    /// Whether decisions head for a solution. Otherwise they aim at raising the bound.
    pub(super) dives: bool,
    /// What the goal is at least at that node, as a cost.
    pub(super) root_bound: Option<Rational>,
}

impl Relaxation {
    pub(super) fn work(&self) -> u64 {
        self.mirror.program.work() + self.rounder.work + self.cuts.work
    }

    pub(super) fn iterations(&self) -> u64 {
        self.mirror.program.iterations()
    }

    /// Between searches, says what to minimise and which unknowns are integers.
    pub(super) fn prepare(
        &mut self,
        goal: Goal,
        integers: impl Iterator<Item = Var>,
        simplex: &Simplex,
    ) {
        self.mirror.set_goal(goal, simplex);
        self.integer_unknowns.extend(integers);
        (self.root_bound, self.branch) = (None, None);
    }

    pub(super) fn set_threshold(&mut self, unknown: Var, value: i64, lit: Lit) {
        self.thresholds.insert((unknown, value), lit);
        *self.threshold_counts.entry(unknown).or_default() += 1;
    }

    /// Says that a marker was made for a cut. No other row is ever dropped.
    pub(super) fn set_cut(&mut self, marker: Var) {
        self.cuts.idle_rounds.insert(marker, 0);
    }

    /// Whether a tableau of all its rows would be small even when full.
    pub(super) fn is_small(&self) -> bool {
        self.mirror.rows.len() * self.mirror.columns.len() <= SMALL_PROGRAM_CELLS
    }

    /// Whether some coefficient has more digits than floating point keeps.
    pub(super) fn has_long_coefficients(&self) -> bool {
        let rows = self.mirror.rows.iter().map(|(_, terms)| terms);
        rows.chain([&self.mirror.costs])
            .any(|terms| terms.largest > 2_f64.powi(f64::MANTISSA_DIGITS as i32))
    }

    pub(super) fn retract_from(&mut self, position: usize) {
        if position < self.mirror.seen {
            (self.branch, self.priced_for) = (None, None);
            (self.needs_branch, self.was_doubted) = (true, false);
        }
        self.mirror.retract_from(position);
        while self.tallies.pop_if(|(_, seen)| *seen > position).is_some() {}
        while self
            .fixings
            .pop_if(|fixing| fixing.tally >= self.tallies.len())
            .is_some()
        {}
    }

    /// Solves the relaxation of a node, and draws what follows.
    pub(super) fn examine(
        &mut self,
        node: Node<'_>,
        inferences: &mut Inferences,
        proof: Option<&mut ProofWriter>,
        should_stop: &mut dyn FnMut(u64) -> bool,
    ) -> Finding {
        self.mirror
            .take_in(node.assignment.trail, node.atoms, node.simplex);
        for unknown in &self.mirror.columns[self.is_integer.len()..] {
            self.is_integer
                .push(self.integer_unknowns.contains(unknown));
        }
        let is_root = node.assignment.depth == Some(0);
        if is_root && let Some(request) = self.presolve(node) {
            return Finding::Request(request);
        }
        match self.solve(should_stop) {
            Status::Optimal => {}
            Status::CutOff => return self.refute(Source::Duals, node, inferences, proof),
            Status::Infeasible => return self.refute(Source::Ray, node, inferences, proof),
            Status::Stopped => return Finding::Stopped,
            // The exact check of a complete assignment can deal with these.
            Status::Unbounded | Status::Failed => return Finding::Open,
        }
        // A tie with the cutoff is too close for floating point to call.
        let is_tie = self.mirror.program.objective() >= self.cutoff(-CUTOFF_TOLERANCE);
        if is_tie
            && self.cutoff_is_strict(node.atoms)
            && !std::mem::replace(&mut self.was_doubted, true)
        {
            return self.refute(Source::Duals, node, inferences, proof);
        }
        if is_root && let Some(finding) = self.examine_root(node) {
            return finding;
        }
        self.fix_by_reduced_costs(node, inferences);
        if !inferences.implied.is_empty() {
            return Finding::Implied;
        }
        self.choose_branch().map_or(Finding::Open, Finding::Request)
    }

    /// The most that the program's objective may be, give or take a relative `margin`.
    fn cutoff(&self, margin: f64) -> f64 {
        let Some((bound, goal)) = self.mirror.cutoff().zip(self.mirror.goal) else {
            return f64::INFINITY;
        };
        let most = if goal.towards == Side::Lower {
            bound.estimate
        } else {
            -bound.estimate
        };
        most + margin * (1.0 + most.abs())
    }

    fn cutoff_is_strict(&self, atoms: &Atoms) -> bool {
        self.mirror
            .cutoff()
            .is_some_and(|bound| !atoms.bound(bound.lit).delta.is_zero())
    }

    fn solve(&mut self, should_stop: &mut dyn FnMut(u64) -> bool) -> Status {
        let cutoff = self.cutoff(CUTOFF_TOLERANCE);
        if self.mirror.is_solved {
            return if self.mirror.program.objective() > cutoff {
                Status::CutOff
            } else {
                Status::Optimal
            };
        }
        let status = self.mirror.program.solve(
            SolveLimits {
                iterations: u64::MAX,
                cutoff,
            },
            should_stop,
        );
        #[cfg(test)]
        let status = tests::corrupt_status(status);
        self.mirror.is_solved = status == Status::Optimal;
        (self.priced_for, self.needs_branch, self.was_doubted) = (None, true, false);
        if let Some((branch, before)) = self.branch.take() {
            let after = if status == Status::Optimal {
                self.mirror.program.objective()
            } else {
                cutoff
            };
            self.pseudo_costs.record(branch, after - before);
        }
        status
    }

    fn tally(&mut self, source: Source, node: Node<'_>) -> Option<Tally> {
        let program = &mut self.mirror.program;
        let multipliers = if source == Source::Ray {
            program.farkas()
        } else {
            program.duals()
        };
        #[cfg(test)]
        let multipliers = tests::corrupt_multipliers(multipliers);
        let inequality = self.rounder.round(
            &multipliers,
            source,
            &self.mirror,
            node.atoms,
            node.assignment.given,
        )?;
        Tally::new(inequality, &self.mirror, node.atoms)
    }

    fn refute(
        &mut self,
        source: Source,
        node: Node<'_>,
        inferences: &mut Inferences,
        proof: Option<&mut ProofWriter>,
    ) -> Finding {
        let conflict = self
            .tally(source, node)
            .and_then(|tally| Some(tally.triggers(tally.slack_with(0)?, None)));
        let Some(triggers) = conflict else {
            return Finding::Doubtful;
        };
        inferences
            .conflict_set
            .extend(triggers.iter().map(|(lit, _)| *lit));
        log(&triggers, proof);
        Finding::Conflict
    }

    /// The value of a variable at the program's point, if that is optimal for the current bounds.
    #[inline]
    pub(super) fn value(&self, var: Var) -> Option<f64> {
        let program = &self.mirror.program;
        match (self.mirror.place(var), self.mirror.goal?) {
            _ if !self.mirror.is_solved => None,
            (Some(place), _) => Some(program.value(place)),
            (None, goal) if goal.marker != var => None,
            (None, goal) => Some(if goal.towards == Side::Lower {
                program.objective()
            } else {
                -program.objective()
            }),
        }
    }

    /// Where a variable stands in the program's basis, for a warm start of the exact solver.
    pub(super) fn standing(&self, var: Var) -> Option<Standing> {
        self.mirror
            .place(var)
            .map(|place| self.mirror.program.standing(place))
    }

    /// Whether a marker is a cut that has been dropped. The other constraints imply it where the integers are whole.
    pub(super) fn has_dropped(&self, marker: Var) -> bool {
        self.mirror.is_dropped(marker)
    }

    /// Notes the best solution so far, which the tableau is at.
    pub(super) fn set_incumbent(&mut self, simplex: &Simplex) {
        self.incumbent = self
            .mirror
            .columns
            .iter()
            .map(|unknown| simplex.value(*unknown).real.to_f64())
            .collect();
    }

    /// The value of an unknown at the last node without decisions.
    pub(super) fn root_value(&self, unknown: Var) -> Option<f64> {
        match self.mirror.place(unknown)? {
            lp::Var::Column(column) => self.root_point.get(column).copied(),
            lp::Var::Row(_) => None,
        }
    }
}

fn log(triggers: &[(Lit, i128)], proof: Option<&mut ProofWriter>) {
    if let Some(proof) = proof {
        proof.explanation(
            triggers
                .iter()
                .map(|(lit, factor)| (*lit, Rational::from(*factor))),
        );
    }
}
