//! The linear relaxation in floating point.
//!
//! While it [leads](Lead::Relaxation), it takes the tableau's place between complete assignments, and makes the CDCL
//! search a branch and bound. At each node it finds the least cost that the active bounds allow when integers may be
//! fractions. If there is none below the cutoff, its duals become a conflict set. Otherwise they may rule out some
//! values, and a fractional integer is the next decision.
//!
//! Nothing that it finds in floating point is believed. `rounding.rs` makes an exact inequality of the duals, and where
//! that is too weak, the exact solver of `../exact.rs` decides.
//!
//! | File | Its job |
//! |---|---|
//! | `mirror.rs` | Keeps the program in step with the active bounds |
//! | `rounding.rs` | Turns duals into conflict sets and implied literals |
//! | `fixing.rs` | Rules out values by their reduced costs |
//! | `branching.rs`, `decision.rs` | Choose the integer to split, or to round in a dive, and make that a decision |
//! | `root.rs`, `cuts.rs`, `cycles.rs` | Tighten the program by implied bounds and cuts |

mod branching;
mod cuts;
mod cycles;
mod decision;
mod fixing;
mod mirror;
mod root;
mod rounding;
#[cfg(test)]
mod tests;

use lpsat_lp::{SolveLimits, Status};
use lpsat_rational::Rational;
use lpsat_sat::{Assignment, Check, Lit, Past};
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::exact::Ruling;
use super::interface::{Findings, Lead, News, Node, Proposal, Reasoner, Request};
use crate::domains::{AtomBounds, Bound, Domains};
use crate::proof::{Evidence, Step};
use crate::tuning::{
    CUTOFF_TOLERANCE, EXACT_WORK_PER_RELAXED_TICK, FEASIBILITY_TOLERANCE, FREE_EXACT_WORK,
    HORIZON_PER_CUT_TICK, MAX_CUT_WORK, MAX_DOUBTS, SMALL_PROGRAM_CELLS,
};
use branching::{Branch, PseudoCosts};
use cuts::CutLoop;
use cycles::Cycles;
pub(crate) use cycles::Succession;
pub(crate) use decision::Dive;
use fixing::Fixing;
use mirror::Mirror;
use rounding::{Prefix, Rounder, Source, Tally};

/// Where a column is before any decision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RootValue {
    pub(crate) value: f64,
    pub(crate) reduced_cost: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Relaxation {
    mirror: Mirror,
    rounder: Rounder,
    pseudo_costs: PseudoCosts,
    /// The length of the trail at the last node.
    seen: usize,
    /// How many thresholds it has asked for to split each unknown.
    threshold_counts: FxHashMap<Var, u32>,
    /// The columns before this one have been given a threshold if they have two values.
    named_columns: usize,
    bound_passes: u32,
    cuts: CutLoop,
    cycles: Cycles,
    /// The program's work at which slack rows are next cleared out.
    next_clearing: u64,
    /// The same for subtours being looked for after a decision.
    next_subtours: u64,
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
    /// The conflicts that rounding has shown, those that were left to the exact solver, and that solver's work for it.
    conflicts: u64,
    doubts: u64,
    exact_work: u64,
    has_given_up: bool,
    /// The branch to take next, or that was just taken, and the objective before it.
    branch: Option<(Branch, f64)>,
    /// The values of the integers in the best solution.
    incumbent: FxHashMap<Var, f64>,
    /// The columns at the last node without decisions.
    root_point: Vec<RootValue>,
    /// How decisions head for a solution, if they do. Otherwise they aim at raising the bound.
    pub(crate) dive: Option<Dive>,
    /// Whether a search is to stop once so many integers are fixed without a decision that a restart pays, and whether one has.
    pub(crate) watches_fixings: bool,
    pub(crate) is_much_fixed: bool,
    /// Once the cuts are done it dives until it has a solution, or this many conflicts.
    last_dive_conflict: u64,
    /// The work that all its searches together will get, if that is little.
    pub(crate) horizon: Option<u64>,
    /// What the goal is at least at that node, as a cost.
    root_bound: Option<Rational>,
}

/// The most that the program's objective may be, give or take a relative `margin`.
fn cutoff(domains: &Domains, margin: f64) -> f64 {
    let Some((bound, goal)) = domains.cutoff().zip(domains.goal) else {
        return f64::INFINITY;
    };
    let most = goal.as_estimated_cost(bound.estimate);
    most + margin * (1.0 + most.abs())
}

fn farkas(triggers: &[(Lit, i128)]) -> Step {
    let exact = |(lit, factor): &(Lit, i128)| (*lit, Rational::from(*factor));
    Step::abridged(triggers.iter().map(exact))
}

impl Reasoner for Relaxation {
    fn enlist(&mut self, news: &News<'_>, _: &mut Evidence) {
        self.cycles.add_circuits(news.globals);
    }

    #[inline]
    fn backtrack(&mut self, position: usize, domains: &Domains) {
        self.mirror.retract_to(domains.stack().len(), domains);
        if position < self.seen {
            self.seen = position;
            (self.branch, self.priced_for) = (None, None);
            (self.needs_branch, self.was_doubted) = (true, false);
            while self.tallies.pop_if(|(_, seen)| *seen > position).is_some() {}
            let is_stale = |fixing: &mut Fixing| fixing.tally >= self.tallies.len();
            while self.fixings.pop_if(is_stale).is_some() {}
        }
    }

    #[inline]
    fn propagate(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check {
        if node.lead != Lead::Relaxation || node.assignment.depth.is_none() {
            return Check::Consistent;
        }
        if self.has_given_up {
            return findings.pause_for(Request::Resign);
        }
        match self.examine(node, findings) {
            Check::Consistent if node.assignment.complete && findings.proposal.is_none() => {
                self.settle_exactly(node, findings)
            }
            check => check,
        }
    }

    fn explain(
        &mut self,
        number: usize,
        _: Past<'_>,
        reasons: &mut Vec<Lit>,
        evidence: &mut Evidence,
    ) {
        self.explain_fixing(number, reasons, evidence);
    }

    #[inline]
    fn suggest(&mut self, assignment: Assignment<'_>, domains: &Domains) -> Option<Lit> {
        self.decision(assignment, domains)
    }

    #[inline]
    fn is_at_most(&self, atom: &AtomBounds, domains: &Domains) -> Option<bool> {
        let value = self.mirror.value(atom.marker, domains)?;
        // At the very bound, the literal that allows it is the one to choose.
        let tolerance = FEASIBILITY_TOLERANCE * (1.0 + atom.watershed().abs());
        let allows_bound = atom.on(Side::Upper).delta.is_zero();
        Some(value <= atom.watershed() + if allows_bound { tolerance } else { -tolerance })
    }

    #[inline]
    fn work(&self) -> u64 {
        self.mirror.program.work()
            + self.mirror.work
            + self.rounder.work
            + self.cuts.work
            + self.cycles.work
    }
}

impl Relaxation {
    pub(crate) fn iterations(&self) -> u64 {
        self.mirror.program.iterations()
    }

    pub(crate) fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    pub(crate) fn has_its_cuts(&self) -> bool {
        self.cuts.is_over
    }

    /// Whether it has ever been solved without a decision.
    pub(crate) fn has_solved_root(&self) -> bool {
        !self.root_point.is_empty()
    }

    /// What the goal, as a cost, is at least in every model of the assumptions of the last search that it led.
    pub(crate) fn root_bound(&self) -> Option<&Rational> {
        self.root_bound.as_ref()
    }

    /// The value of an unknown at the last node without decisions.
    pub(crate) fn root_value(&self, unknown: Var) -> Option<RootValue> {
        self.root_point
            .get(self.mirror.column_of(unknown)?)
            .copied()
    }

    /// Before a search that may be stopped before it has begun.
    pub(crate) fn forget_bound(&mut self) {
        self.root_bound = None;
    }

    /// Before a search that it leads.
    pub(super) fn prepare(&mut self, domains: &Domains) {
        if self.mirror.set_goal(domains) {
            self.renew();
        }
        (self.root_bound, self.branch) = (None, None);
    }

    /// Stops its point from guiding the decisions.
    pub(super) fn forget_point(&mut self) {
        (self.mirror.is_solved, self.branch) = (false, None);
    }

    /// Has the next root bounded and cut again, since the problem has changed.
    pub(crate) fn renew(&mut self) {
        self.bound_passes = 0;
        let work = self
            .horizon
            .map_or(MAX_CUT_WORK, |work| work / HORIZON_PER_CUT_TICK);
        self.cuts.renew(&self.mirror, work);
    }

    /// After a search whose assumptions made its root another problem.
    pub(crate) fn forget_root(&mut self) {
        self.root_point.clear();
        self.renew();
    }

    pub(crate) fn add_successions(&mut self, successions: Vec<Succession>) {
        self.cycles.extend(successions);
    }

    /// Notes the best solution so far.
    pub(crate) fn set_incumbent(&mut self, domains: &Domains, value: impl Fn(Var) -> f64) {
        self.last_dive_conflict = 0;
        let integers = domains.forms.integers().iter();
        self.incumbent = integers
            .map(|unknown| (*unknown, value(*unknown)))
            .collect();
    }

    /// Solves the relaxation of a node, and draws what follows.
    fn examine(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check {
        let is_root = node.assignment.depth == Some(0);
        self.take_bounds(node);
        if is_root && self.watches_fixings && self.has_many_fixed_integers() {
            self.is_much_fixed = true;
            return Check::Interrupted;
        }
        if is_root && let Some(request) = self.presolve(node) {
            return findings.pause_for(request);
        }
        match self.solve(node) {
            Status::Optimal => {}
            Status::CutOff => return self.refute(Source::Duals, node, findings),
            Status::Infeasible => return self.refute(Source::Ray, node, findings),
            Status::Stopped => return Check::Interrupted,
            // The exact check of a complete assignment can deal with these.
            Status::Unbounded | Status::Failed => return Check::Consistent,
        }
        if self.ties_with_cutoff(node.domains) && !std::mem::replace(&mut self.was_doubted, true) {
            return self.refute(Source::Duals, node, findings);
        }
        if is_root {
            self.note_root(node.domains);
        }
        self.fix_by_reduced_costs(node, findings);
        if findings.outcome() == Check::Implied {
            return Check::Implied;
        }
        let request = match is_root {
            true => self.examine_root(node),
            false => self.cut_subtours_if_due(node),
        };
        match request.or_else(|| self.choose_branch(node.domains)) {
            Some(request) => findings.pause_for(request),
            None => Check::Consistent,
        }
    }

    fn take_bounds(&mut self, node: &mut Node<'_>) {
        node.domains.catch_up(node.assignment.trail);
        self.seen = node.assignment.trail.len();
        let (domains, is_root) = (&*node.domains, node.assignment.depth == Some(0));
        self.cuts.note_markers(domains.forms.len());
        let is_eager = |bound: &Bound| {
            (is_root && domains.is_stated(bound.var)) || self.cuts.is_cut(bound.var)
        };
        self.mirror.take_bounds(domains, is_eager);
    }

    /// Whether the objective is too close to a strict cutoff for floating point to call.
    fn ties_with_cutoff(&self, domains: &Domains) -> bool {
        let is_strict = |bound: &Bound| !domains.atoms.bound(bound.lit).delta.is_zero();
        self.mirror.program.objective() >= cutoff(domains, -CUTOFF_TOLERANCE)
            && domains.cutoff().is_some_and(is_strict)
    }

    fn solve(&mut self, node: &Node<'_>) -> Status {
        let cutoff = cutoff(node.domains, CUTOFF_TOLERANCE);
        if self.mirror.is_solved {
            return match self.mirror.program.objective() > cutoff {
                true => Status::CutOff,
                false => Status::Optimal,
            };
        }
        let status = self.solve_with_pool(cutoff, node);
        #[cfg(test)]
        let status = tests::corrupt_status(status);
        self.mirror.is_solved = status == Status::Optimal;
        (self.priced_for, self.needs_branch, self.was_doubted) = (None, true, false);
        if let Some((branch, before)) = self.branch.take() {
            let after = match status {
                Status::Optimal => self.mirror.program.objective(),
                _ => cutoff,
            };
            self.pseudo_costs.record(branch, after - before);
        }
        status
    }

    /// Solves the program, and again for as long as rows of the pool are in the way.
    fn solve_with_pool(&mut self, cutoff: f64, node: &Node<'_>) -> Status {
        let start = self.mirror.program.work();
        let limits = SolveLimits {
            iterations: u64::MAX,
            cutoff,
        };
        loop {
            let mut should_stop = |work| node.allowance.is_used_up(work - start);
            let status = self.mirror.program.solve(limits, &mut should_stop);
            let has_point = status == Status::Optimal;
            let may_change = has_point || status == Status::Unbounded;
            if !may_change || !self.mirror.draw_from_pool(has_point, node.domains) {
                return status;
            }
        }
    }

    fn tally(&mut self, source: Source, node: &Node<'_>) -> Option<Tally> {
        let multipliers = match source {
            Source::Ray => self.mirror.program.farkas(),
            Source::Duals => self.mirror.program.duals(),
        };
        #[cfg(test)]
        let multipliers = tests::corrupt_multipliers(multipliers);
        let (domains, Assignment { fixed, given, .. }) = (&*node.domains, node.assignment);
        let inequality = self.rounder.round(
            &multipliers,
            source,
            &self.mirror,
            domains,
            Prefix { fixed, given },
        )?;
        Tally::new(inequality, domains)
    }

    /// Turns a conflict in floating point into an exact one. Where rounding cannot show it, the exact solver decides.
    fn refute(
        &mut self,
        source: Source,
        node: &mut Node<'_>,
        findings: &mut Findings<'_>,
    ) -> Check {
        let tally = self.tally(source, node);
        let Some(triggers) =
            tally.and_then(|tally| Some(tally.triggers(tally.slack_with(0)?, None)))
        else {
            self.doubts += 1;
            return self.settle_exactly(node, findings);
        };
        self.conflicts += 1;
        let (conflict_set, evidence) = findings.conflict_parts();
        conflict_set.extend(triggers.iter().map(|(lit, _)| *lit));
        evidence.add(|| farkas(&triggers));
        Check::Conflict
    }

    /// Has the exact solver decide, from the program's basis. At a complete assignment, its point goes to the tableau.
    fn settle_exactly(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check {
        let (mirror, start) = (&self.mirror, node.exact.work);
        let standing = |var| Some(mirror.program.standing(mirror.place(var)?));
        let ruling = node
            .exact
            .solve(node.domains, Some(&standing), node.allowance);
        self.exact_work += node.exact.work - start;
        self.has_given_up = self.needs_too_much_help();
        match ruling {
            Ruling::Feasible {
                point,
                is_unbounded,
            } => {
                let is_best = !is_unbounded;
                findings.proposal = node
                    .assignment
                    .complete
                    .then_some(Proposal { point, is_best });
                Check::Consistent
            }
            Ruling::Conflict(reasons) => findings.conflict(reasons),
            Ruling::Interrupted => Check::Interrupted,
        }
    }

    /// Where rounding mostly fails, as with many free variables or long coefficients, the tableau is faster after all.
    fn needs_too_much_help(&self) -> bool {
        let Mirror {
            rows,
            columns,
            costs,
            ..
        } = &self.mirror;
        let has_long_coefficients = || {
            let mut forms = rows.iter().map(|(_, terms)| terms).chain([costs]);
            forms.any(|terms| terms.largest > 2_f64.powi(f64::MANTISSA_DIGITS as i32))
        };
        let is_small = rows.len() * columns.len() <= SMALL_PROGRAM_CELLS;
        let is_dear = self.exact_work > FREE_EXACT_WORK + EXACT_WORK_PER_RELAXED_TICK * self.work();
        self.doubts >= self.conflicts + MAX_DOUBTS
            || (is_small && (is_dear || (self.doubts > self.conflicts && has_long_coefficients())))
    }
}
