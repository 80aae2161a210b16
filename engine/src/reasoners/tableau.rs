//! The tableau as a reasoner: it takes the active bounds, and the simplex checks that they can hold.
//!
//! This is where LPSAT joins its two halves. The tableau names each bound by its trigger, so a conflict set of the
//! tableau is a set of literals, and the search can learn from it.
//!
//! Invariant: the simplex has the bounds on stated variables among the first `taken` of the store's.

use lpsat_sat::{Check, Lit};
use lpsat_simplex::{Extreme, Rigor, Side, Simplex, Tag, Var, Verdict};

use super::budget::Budget;
use super::exact::Ruling;
use super::interface::{Findings, Lead, News, Node, Reasoner};
use crate::control::Options;
use crate::domains::{AtomBounds, Domains, Point};
use crate::proof::{Evidence, Step};
use crate::tuning::{HANDOVER_WORK, HANDOVER_WORK_WITH_GOAL, STEPS_BETWEEN_POLLS, TABLEAU_RATES};

/// The tableau's name for the bound of a trigger.
pub(crate) fn tag_of(lit: Lit) -> Tag {
    lit.index() as Tag
}

/// When the tableau is checked before an assignment is complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Duty {
    /// At every step, since no other reasoner sees much of the problem.
    Constant,
    /// As far as its conflicts pay for it.
    Budgeted,
    /// Never, since other reasoners find the conflicts that it could.
    Final,
}

#[derive(Clone, Debug)]
pub(crate) struct Tableau {
    pub(crate) simplex: Simplex,
    pub(super) duty: Duty,
    budget: Budget,
    /// For each variable, whether the simplex has its form. One that is only derived would slow every pivot.
    has_form: Vec<bool>,
    taken: usize,
    /// For each bound in the simplex, its place in the store.
    places: Vec<u32>,
    /// The steps of the simplex, so that only some of them look at the clock.
    steps: u32,
    /// Whether the point meets the bounds of the whole trail.
    is_current: bool,
    /// Whether the point is one that another reasoner knows to be the best for the goal.
    is_best: bool,
    /// Whether a long check goes to the exact solver. An encoding that is tuned to the tableau has none.
    hands_over: bool,
}

impl Default for Tableau {
    fn default() -> Tableau {
        Tableau::new(&Options::default())
    }
}

impl Tableau {
    pub(super) fn new(options: &Options) -> Tableau {
        Tableau {
            simplex: Simplex::new(options.seed),
            duty: Duty::Constant,
            budget: Budget::new(TABLEAU_RATES),
            has_form: Vec::new(),
            taken: 0,
            places: Vec::new(),
            steps: 0,
            is_current: false,
            is_best: false,
            hands_over: !options.one_way,
        }
    }

    #[cold]
    fn add_variables(&mut self, domains: &Domains) {
        for var in domains.forms.vars().skip(self.has_form.len()) {
            self.has_form.push(domains.is_stated(var));
            match domains.forms.of(var) {
                [_] => self.simplex.new_unknown(),
                form if domains.is_stated(var) => self.simplex.new_marker(form),
                _ => self.simplex.new_marker(&[]),
            };
        }
    }

    #[inline]
    fn give_form(&mut self, marker: Var, domains: &Domains) {
        if !std::mem::replace(&mut self.has_form[marker.index()], true) {
            self.simplex.define_marker(marker, domains.forms.of(marker));
        }
    }

    /// Takes the new bounds. Returns false if one contradicts the opposite bound of its marker, and the simplex then
    /// has those two as its conflict set.
    #[inline]
    fn take_bounds(&mut self, node: &mut Node<'_>) -> bool {
        node.domains.catch_up(node.assignment.trail);
        let domains = &*node.domains;
        if self.has_form.len() < domains.forms.len() {
            self.add_variables(domains);
        }
        while let Some(bound) = domains.stack().get(self.taken) {
            if domains.is_stated(bound.var) {
                self.give_form(bound.var, domains);
                let (value, tag) = (domains.atoms.bound(bound.lit), tag_of(bound.lit));
                let outcome = self.simplex.restrict(bound.var, bound.side, value, tag);
                if outcome.is_err() {
                    return false;
                }
                self.places.push(self.taken as u32);
            }
            self.taken += 1;
        }
        debug_assert_eq!(self.places.len(), self.simplex.bound_count());
        true
    }

    /// Drops the basis and moves to a `point`. Says whether that meets the bounds.
    fn start_at(&mut self, point: &Point, node: &mut Node<'_>) -> bool {
        self.add_variables(node.domains);
        self.simplex.retract_to(0);
        self.places.clear();
        self.taken = 0;
        self.simplex
            .start_at(|unknown| point[unknown.index()].clone());
        self.take_bounds(node) && self.simplex.meets_bounds()
    }

    /// Pivots until the active bounds hold, or cannot, or it has done the `most` work.
    #[inline]
    fn check(&mut self, node: &mut Node<'_>, most: u64) -> Verdict {
        let last_work = self.simplex.work().saturating_add(most);
        if !self.take_bounds(node) {
            return Verdict::Infeasible;
        }
        if most == 0 || self.simplex.work() > last_work {
            return Verdict::Interrupted;
        }
        // An overlooked violation only delays a conflict, unless the assignment is complete.
        let rigor = match node.assignment.complete {
            true => Rigor::Exact,
            false => Rigor::Estimated,
        };
        let limits = node.allowance.limits;
        self.simplex.check(rigor, &mut |work| {
            self.steps = self.steps.wrapping_add(1);
            self.steps.is_multiple_of(STEPS_BETWEEN_POLLS)
                && (work > last_work || limits.reached().is_some())
        })
    }

    /// Hands the simplex's conflict set to the search.
    fn report_conflict(&mut self, findings: &mut Findings<'_>) -> Check {
        let (conflict_set, evidence) = findings.conflict_parts();
        let tags = self.simplex.conflict_set().iter();
        conflict_set.extend(tags.map(|tag| Lit::from_index(*tag as usize)));
        evidence.add(|| {
            let factors = self.simplex.farkas_coefficients();
            Step::farkas(conflict_set.iter().copied().zip(factors))
        });
        Check::Conflict
    }

    /// A check that must come to a verdict. If it goes on and on, the exact solver takes over.
    #[inline]
    fn check_to_the_end(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check {
        let (start, handover) = (self.simplex.work(), self.work_before_handover(node));
        match self.check(node, node.allowance.left.min(handover)) {
            Verdict::Feasible => {}
            Verdict::Infeasible => return self.report_conflict(findings),
            Verdict::Interrupted if self.simplex.work() - start <= handover => {
                return Check::Interrupted;
            }
            Verdict::Interrupted => match self.hand_over(node) {
                Ruling::Feasible { .. } => {}
                Ruling::Conflict(reasons) => return findings.conflict(reasons),
                Ruling::Interrupted => return Check::Interrupted,
            },
        }
        self.is_current = true;
        Check::Consistent
    }

    /// A check that goes only as far as the budget allows.
    fn check_within_budget(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check {
        let start = self.simplex.work();
        let Some(most) = self.budget.allowance(node.allowance.spent - start) else {
            return Check::Consistent;
        };
        let verdict = self.check(node, most);
        let is_conflict = verdict == Verdict::Infeasible;
        self.budget.settle(self.simplex.work() - start, is_conflict);
        self.is_current = verdict == Verdict::Feasible;
        match verdict {
            Verdict::Infeasible => self.report_conflict(findings),
            // A budget only ends this check, but the caller's limits end the search.
            Verdict::Interrupted if node.allowance.is_used_up(0) => Check::Interrupted,
            Verdict::Interrupted | Verdict::Feasible => Check::Consistent,
        }
    }

    /// How much work a check or a push gets here before the exact solver takes over.
    fn work_before_handover(&self, node: &Node<'_>) -> u64 {
        let least = match node.domains.goal {
            _ if !self.hands_over => return u64::MAX,
            Some(_) => HANDOVER_WORK_WITH_GOAL,
            None => HANDOVER_WORK,
        };
        // Getting as much as the exact solver is likely to take keeps the worse choice within a small factor.
        least.max(node.exact.expected_work())
    }

    /// Has the exact solver decide the active bounds, and confirms the point that it finds.
    fn hand_over(&mut self, node: &mut Node<'_>) -> Ruling {
        let ruling = node.exact.solve(node.domains, None, node.allowance);
        if let Ruling::Feasible { point, .. } = &ruling {
            let is_confirmed = self.start_at(point, node);
            assert!(
                is_confirmed,
                "a bug in lpsat: an exact solution misses a bound"
            );
        }
        ruling
    }

    /// Right after a consistent check of a complete assignment: moves to the best value of the goal.
    pub(super) fn push_goal(&mut self, node: &mut Node<'_>) -> Extreme {
        let goal = node.domains.goal.expect("the search has a goal");
        self.give_form(goal.marker, node.domains);
        let value = self.simplex.value(goal.marker);
        if self.is_best || node.exact.least_cost(node.domains) == Some(&goal.as_cost(&value)) {
            return Extreme::Reached(value);
        }
        let (start, handover) = (self.simplex.work(), self.work_before_handover(node));
        let allowance = node.allowance;
        let mut should_stop = |work| work - start > handover || allowance.is_used_up(work - start);
        let extreme = self
            .simplex
            .push_to_extreme(goal.marker, goal.towards, &mut should_stop);
        if extreme != Extreme::Interrupted || self.simplex.work() - start <= handover {
            return extreme;
        }
        match self.hand_over(node) {
            Ruling::Feasible { is_unbounded, .. } if is_unbounded => Extreme::Unbounded,
            Ruling::Feasible { .. } => Extreme::Reached(self.simplex.value(goal.marker)),
            Ruling::Conflict(_) => unreachable!("the tableau has a point that meets the bounds"),
            Ruling::Interrupted => Extreme::Interrupted,
        }
    }
}

impl Reasoner for Tableau {
    fn enlist(&mut self, news: &News<'_>, _: &mut Evidence) {
        self.add_variables(news.domains);
        for trigger in news.triggers {
            self.give_form(news.domains.atoms.bound_of(*trigger).0, news.domains);
        }
    }

    #[inline]
    fn backtrack(&mut self, _: usize, domains: &Domains) {
        let count = domains.stack().len();
        if count < self.taken {
            self.taken = count;
            while self.places.pop_if(|at| *at as usize >= count).is_some() {}
            self.simplex.retract_to(self.places.len());
        }
    }

    #[inline]
    fn propagate(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check {
        let was_current = std::mem::take(&mut self.is_current);
        let proposal = findings.proposal.take().filter(|_| !was_current);
        let accepted = proposal.filter(|proposal| self.start_at(&proposal.point, node));
        self.is_best = accepted.as_ref().is_some_and(|proposal| proposal.is_best);
        if node.lead == Lead::Relaxation && !node.assignment.complete {
            return Check::Consistent;
        }
        if node.exact.has_floor() {
            node.domains.catch_up(node.assignment.trail);
            if let Some(reasons) = node.exact.floor_above_cutoff(node.domains) {
                return findings.conflict(reasons);
            }
        }
        // A check goes by estimates first, and their noise could move it off the best point.
        if accepted.is_some() {
            self.is_current = true;
            return Check::Consistent;
        }
        match self.duty {
            Duty::Budgeted if !node.assignment.complete => self.check_within_budget(node, findings),
            Duty::Final if !node.assignment.complete => Check::Consistent,
            _ => self.check_to_the_end(node, findings),
        }
    }

    #[inline]
    fn is_at_most(&self, atom: &AtomBounds, _: &Domains) -> Option<bool> {
        let has_value = self.is_current && self.has_form.get(atom.marker.index()) == Some(&true);
        let most = atom.on(Side::Upper);
        has_value.then(|| self.simplex.seems_to_meet(atom.marker, Side::Upper, most))
    }

    #[inline]
    fn work(&self) -> u64 {
        self.simplex.work()
    }
}
