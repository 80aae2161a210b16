//! The search for any model at all.
//!
//! The clauses go first and pay no heed to the cost, so a cost never makes an easy model late. Local search is next. Then
//! the two leads take turns of growing length: the relaxation's models are the better ones, and on a large problem its
//! refutations come sooner than the tableau's.

use lpsat_lcnf::{LinearExpr, Lit};
use lpsat_mip::{Clock, Layout, Range, Walk};

use super::cost::PlacedCost;
use super::turns::{Shares, Turn};
use super::{Outcome, Solver};
use crate::control::{Limits, Stats, Stop};
use crate::presolve::sequences::sequences;
use crate::reasoners::{Dive, Lead};
use crate::tuning::{
    FIRST_HANDICAP, FIRST_TURN_WORK, FIRST_TURN_WORK_PER_TERM, FREE_PROPOSAL_WORK,
    PROPAGATED_TURN_FACTOR, PROPOSAL_CONFLICTS, WALK_WORK_PER_TERM, WORK_PER_WALK_TICK,
};

/// What is asked, and the solver's counts when it was.
#[derive(Clone, Copy)]
struct Question<'a> {
    cost: Option<&'a PlacedCost>,
    assumptions: &'a [Lit],
    limits: &'a Limits,
    start: Stats,
}

/// It fails with the outcome as soon as there is one, so that each attempt reads as a step.
type Attempt = Result<(), Outcome>;

impl Solver {
    pub(super) fn find_first_model(
        &mut self,
        cost: Option<&PlacedCost>,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> Outcome {
        let shares = self.first_shares(assumptions);
        let question = Question {
            cost,
            assumptions,
            limits,
            start: self.stats(),
        };
        if let Err(outcome) = self.attempt_by_sequencing(question) {
            return outcome;
        }
        if shares.handicap.is_none() {
            let turn = Turn::whole(Lead::Clauses);
            return self.take_turn(turn, cost, assumptions, limits).0;
        }
        let Err(outcome) = self.attempt_by_turns(shares, question);
        outcome
    }

    fn attempt_by_turns(
        &mut self,
        mut shares: Shares,
        question: Question<'_>,
    ) -> Result<std::convert::Infallible, Outcome> {
        let mut work = FIRST_TURN_WORK + FIRST_TURN_WORK_PER_TERM * self.size();
        self.attempt(Lead::Clauses, work, question)?;
        let mut walker = None;
        self.attempt_by_walking(&mut walker, WALK_WORK_PER_TERM * self.size(), question)?;
        if self.arithmetic.is_mostly_propagated() {
            work *= PROPAGATED_TURN_FACTOR;
            self.attempt(Lead::Clauses, work, question)?;
        }
        let mut dives = [Dive::Upwards, Dive::Nearest, Dive::Cheapest]
            .into_iter()
            .cycle();
        loop {
            // Nothing is gained until the end. But one solve of the relaxation may refute it all, and a proof needs no model.
            let relaxation = &self.arithmetic.reasoners.relaxation;
            if relaxation.has_given_up() {
                shares.leader = Lead::Clauses;
            }
            let has_promise = match shares.leader {
                Lead::Clauses => !relaxation.has_solved_root(),
                Lead::Relaxation => !self.logs_proof(),
            };
            let trailing_work = work >> if has_promise { 1 } else { FIRST_HANDICAP + 1 };
            work = work.saturating_mul(2);
            if question.cost.is_some()
                && shares.leader == Lead::Relaxation
                && self.problem.records().is_empty()
            {
                self.arithmetic.reasoners.relaxation.dive = dives.next();
                let attempt = self.attempt(Lead::Relaxation, work / 2, question);
                self.arithmetic.reasoners.relaxation.dive = None;
                attempt?;
            }
            for lead in [Lead::Relaxation, Lead::Clauses] {
                self.attempt(
                    lead,
                    if lead == shares.leader {
                        work
                    } else {
                        trailing_work
                    },
                    question,
                )?;
            }
            if question.cost.is_some() {
                self.attempt_by_walking(&mut walker, work / WORK_PER_WALK_TICK, question)?;
            }
        }
    }

    fn limits_left(&self, question: Question<'_>) -> Result<Limits, Outcome> {
        let left = question.limits.remaining(&question.start, &self.stats());
        left.map_err(Outcome::Unknown)
    }

    fn attempt(&mut self, lead: Lead, work: u64, question: Question<'_>) -> Attempt {
        let limits = self.limits_left(question)?;
        if !self.is_worth_a_turn(lead, work) {
            return Ok(());
        }
        let (work, cost) = (
            Some(work),
            question.cost.filter(|_| lead == Lead::Relaxation),
        );
        match self
            .take_turn(Turn { lead, work }, cost, question.assumptions, &limits)
            .0
        {
            Outcome::Unknown(Stop::Conflicts) => Ok(()),
            outcome => Err(outcome),
        }
    }

    /// Assumes an order for the tasks of very large resources.
    fn attempt_by_sequencing(&mut self, question: Question<'_>) -> Attempt {
        if self.problem.records().is_empty() || self.logs_proof() || !self.settle() {
            return Ok(());
        }
        let precedences = sequences(self.view());
        if precedences.is_empty() {
            return Ok(());
        }
        // Under one literal they are all taken in together, which is far cheaper than one by one.
        let order = self.problem.new_bool().positive();
        for precedence in precedences {
            self.problem.add_trigger(order, precedence);
        }
        let assumptions = [question.assumptions, &[order]].concat();
        self.take_in(&assumptions, question.limits)
            .map_err(Outcome::Unknown)?;
        self.attempt_to_complete(Lead::Clauses, &assumptions, question)
    }

    /// Has local search go on for some `work`, and assumes the integers that it proposes.
    fn attempt_by_walking(
        &mut self,
        walker: &mut Option<(Walk, Layout)>,
        work: u64,
        question: Question<'_>,
    ) -> Attempt {
        let limits = self.limits_left(question)?;
        let has_use = self.arithmetic.reasoners.counting.is_used() || question.cost.is_some();
        if !has_use {
            return Ok(());
        }
        let (walk, layout) = walker.get_or_insert_with(|| {
            let (program, layout) = self.to_program(&LinearExpr::default(), question.assumptions);
            (Walk::new(&program, self.options.seed), layout)
        });
        let should_stop = || limits.reached().is_some();
        let mut clock = Clock::new(&should_stop);
        clock.allow(work);
        let proposal = walk.run(true, &mut clock);
        self.helpers_stats.work += clock.work();
        let Some(proposal) = proposal else {
            return Ok(());
        };
        // If this proposal fails, the next must be another.
        walk.shake();
        let mut assumptions = question.assumptions.to_vec();
        for (column, value) in proposal.into_iter().enumerate() {
            let range = value.map(Range::only).unwrap_or_default();
            assumptions.extend(layout.literals(column, &range, &mut self.problem));
        }
        self.take_in(&assumptions, &limits)
            .map_err(Outcome::Unknown)?;
        // The relaxation is the faster way to the reals.
        let lead = match question.cost.is_some() && !self.arithmetic.domains.forms.is_all_integer()
        {
            true => Lead::Relaxation,
            false => Lead::Clauses,
        };
        self.attempt_to_complete(lead, &assumptions, question)
    }

    /// Looks briefly for a model in which a proposal holds. It is among the `assumptions`.
    fn attempt_to_complete(
        &mut self,
        lead: Lead,
        assumptions: &[Lit],
        question: Question<'_>,
    ) -> Attempt {
        let mut limits = self.limits_left(question)?;
        limits.conflicts = Some(PROPOSAL_CONFLICTS);
        limits.work = Some(
            limits
                .work
                .unwrap_or(u64::MAX)
                .min(FREE_PROPOSAL_WORK + WALK_WORK_PER_TERM * self.size()),
        );
        let cost = question.cost.filter(|_| lead == Lead::Relaxation);
        let (outcome, _) = self.take_turn(Turn::whole(lead), cost, assumptions, &limits);
        if lead == Lead::Relaxation {
            self.arithmetic.reasoners.relaxation.forget_root();
        }
        match outcome {
            model @ Outcome::Sat(_) => Err(model),
            Outcome::Unsat | Outcome::Unknown(_) => Ok(()),
        }
    }
}
