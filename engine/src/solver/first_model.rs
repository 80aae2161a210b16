//! The search for any model at all.
//!
//! The clauses go first and pay no heed to the cost, so a cost never makes an easy model late. Local search is next. Then
//! the two leads take turns of growing length: the relaxation's models are the better ones, and on a large problem its
//! refutations come sooner than the tableau's.

use lpsat_lcnf::Lit;

use super::cost::PlacedCost;
use super::turns::{Shares, Turn};
use super::walk::Walk;
use super::{Outcome, Solver};
use crate::control::{Limits, Stats, Stop};
use crate::literals::from_sat;
use crate::presolve::packings::packings;
use crate::presolve::sequences::sequences;
use crate::presolve::view::open_clause;
use crate::reasoners::Lead;
use crate::tuning::{
    FIRST_HANDICAP, FIRST_TURN_WORK, FIRST_TURN_WORK_PER_TERM, PROPAGATED_TURN_FACTOR,
    PROPOSAL_CONFLICTS, WALK_WORK_PER_TERM,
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
        if self.arithmetic.is_mostly_propagated() {
            self.attempt_by_walking(question)?;
            work *= PROPAGATED_TURN_FACTOR;
            self.attempt(Lead::Clauses, work, question)?;
        }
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
        self.attempt_to_complete(&assumptions, question)
    }

    /// Has local search propose values for the counts and clauses, and assumes them.
    fn attempt_by_walking(&mut self, question: Question<'_>) -> Attempt {
        let limits = self.limits_left(question)?;
        if !self.arithmetic.reasoners.counting.is_used() || self.logs_proof() || !self.settle() {
            return Ok(());
        }
        let view = self.view();
        let units = question.assumptions.chunks(1);
        let clauses = self
            .problem
            .clauses()
            .map(|clause| clause.lits)
            .chain(units);
        let open = clauses.filter_map(|lits| open_clause(lits, view.images, view.assignment));
        let mut walk = Walk::new(
            packings(open, view),
            self.search.var_count(),
            self.options.seed,
        );
        let proposal = walk.run(WALK_WORK_PER_TERM * self.size(), &limits);
        self.helpers_stats.work += walk.work;
        let Some(proposal) = proposal else {
            return Ok(());
        };
        let assumptions = question.assumptions.iter().copied();
        let assumptions: Vec<Lit> = assumptions
            .chain(proposal.into_iter().map(from_sat))
            .collect();
        self.attempt_to_complete(&assumptions, question)
    }

    /// Looks briefly for a model in which a proposal holds. It is among the `assumptions`.
    fn attempt_to_complete(&mut self, assumptions: &[Lit], question: Question<'_>) -> Attempt {
        let mut limits = self.limits_left(question)?;
        limits.conflicts = Some(PROPOSAL_CONFLICTS);
        limits.work = Some(
            limits
                .work
                .unwrap_or(u64::MAX)
                .min(WALK_WORK_PER_TERM * self.size()),
        );
        match self
            .take_turn(Turn::whole(Lead::Clauses), None, assumptions, &limits)
            .0
        {
            model @ Outcome::Sat(_) => Err(model),
            Outcome::Unsat | Outcome::Unknown(_) => Ok(()),
        }
    }
}
