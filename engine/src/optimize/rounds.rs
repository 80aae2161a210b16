//! Minimises a sum in rounds of growing length. Each has a turn for the leader, for the improvers, and for the other lead.

use super::cost::Cost;
use super::crew::Crew;
use super::descent::Descent;
use super::improvers::Improvers;
use super::tightening::{Role, Tightening};
use crate::control::Stop;
use crate::reasoners::{Dive, Lead};
use crate::solver::{Gain, Optimum, Shares};
use crate::tuning::{
    CONFLICTS_PER_BISECTION_CONFLICT, EVEN_WORK_PER_CONFLICT, LEAST_GAP_CLOSED,
    RELAXED_CONFLICT_WEIGHT, RELAXED_WORK_PER_CONFLICT,
};

impl Descent<'_> {
    pub(super) fn tighten_to_the_end(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
    ) -> Result<Optimum, Stop> {
        let mut conflicts = self.first_round_conflicts();
        let mut crew = Crew::default();
        sum.runs_to_the_end = true;
        let optimum = loop {
            match self.tighten_with(&mut crew, sum, cost, conflicts) {
                Ok(None) if self.is_restart_due(sum) => break None,
                Ok(None) => conflicts = conflicts.saturating_mul(2),
                ended => break ended.transpose(),
            }
        };
        drop(crew);
        self.solver.stop_sharing();
        optimum.unwrap_or_else(|| self.restart(sum))
    }

    /// One round, whose first turn is about as long as some `conflicts`. Gives the optimum if that is proved.
    pub(super) fn tighten(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Option<Optimum>, Stop> {
        let shares = self.begin(sum, cost, conflicts)?;
        let start = self.solver.stats().work;
        let work =
            (shares.is_even || self.is_branch_and_bound(sum)).then(|| self.work_for(conflicts));
        let optimum = self.take_turn(sum, cost, conflicts, work)?;
        if optimum.is_some() || self.is_restart_due(sum) {
            return Ok(optimum);
        }
        let spent = |descent: &Descent<'_>| descent.solver.stats().work - start;
        self.bisect(sum, cost, conflicts, spent(self))?;
        // With several threads, the helpers see to that.
        if sum.seat.is_none() && (shares.handicap.is_some() || sum.improvers.have_structure()) {
            self.improve_for_a_round(sum, cost, spent(self))?;
        }
        match shares.trailing_turn(spent(self)) {
            Some((lead, work)) if self.solver.is_worth_a_turn(lead, work) => {
                self.take_trailing_turn(lead, work, sum, cost, conflicts)
            }
            _ => Ok(None),
        }
    }

    /// Before a round of some `conflicts`: says who leads. The first also needs a value to beat, and dives for a good one.
    pub(super) fn begin(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Shares, Stop> {
        // An earlier probe may have been about another sum, or under other assumptions.
        self.solver.cost_bound = None;
        if let Some(shares) = sum.shares {
            self.lead = shares.leader;
            return Ok(shares);
        }
        let shares = self
            .solver
            .shares_for(&sum.total, &self.held, self.limits)?;
        (self.lead, sum.shares) = (shares.leader, Some(shares));
        sum.improvers = Improvers::new(self.solver.problem(), self.solver.options.seed);
        match sum.best {
            None => sum.best = self.first_value(sum, cost)?,
            Some(_) => self.solver.stay_near(&self.model),
        }
        if self.is_branch_and_bound(sum) {
            let (dive, work) = match self.solver.relaxation().horizon {
                Some(work) => (Dive::Nearest, work / 2),
                None => (Dive::Upwards, self.work_for(conflicts)),
            };
            self.dive(dive, work, sum, cost)?;
        }
        Ok(shares)
    }

    /// The value to start from. That of the model will do if it is a good one, or if the relaxation may take long over another.
    fn first_value(&mut self, sum: &Tightening, cost: &Cost) -> Result<Option<Optimum>, Stop> {
        let has_values = sum
            .total
            .terms()
            .iter()
            .all(|(var, _)| self.model.has(*var));
        if (self.is_resumed || self.lead == Lead::Relaxation)
            && sum.is_cost()
            && cost.softs.is_empty()
            && has_values
        {
            self.value = Some(self.model.evaluate(&sum.total));
            return Ok(self.value.clone().map(Optimum::Attained));
        }
        self.find_model(&sum.total, cost)
    }

    /// Whether the relaxation leads, and not on a tour or a schedule. Those need their cuts before anything else pays.
    pub(super) fn is_branch_and_bound(&self, sum: &Tightening) -> bool {
        self.lead == Lead::Relaxation && !sum.improvers.have_structure()
    }

    /// The conflicts that the present lead has in the place of this many of the clauses'.
    fn weighted(&self, conflicts: u64) -> u64 {
        match self.lead {
            Lead::Clauses => conflicts,
            Lead::Relaxation => conflicts.div_ceil(RELAXED_CONFLICT_WEIGHT),
        }
    }

    /// The work after which a turn ends, if its `conflicts` are dear ones.
    fn work_for(&self, conflicts: u64) -> u64 {
        self.weighted(conflicts).saturating_mul(match self.lead {
            Lead::Clauses => EVEN_WORK_PER_CONFLICT,
            Lead::Relaxation => RELAXED_WORK_PER_CONFLICT,
        })
    }

    /// Looks for better models for some `conflicts`, and at most some `work`. Gives the optimum if that is proved.
    fn take_turn(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
        work: Option<u64>,
    ) -> Result<Option<Optimum>, Stop> {
        let conflicts = self.weighted(conflicts);
        self.within(work, |descent| descent.beat_best(sum, cost, conflicts))
    }

    /// After a turn of some `conflicts` that has `spent` some work: gives a small share of that to the bound.
    fn bisect(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
        spent: u64,
    ) -> Result<(), Stop> {
        let has_relaxation = self.lead == Lead::Relaxation;
        if has_relaxation
            && (sum.role == Role::Neighbourhood || !self.solver.relaxation().has_solved_root())
        {
            return Ok(());
        }
        let conflicts = self
            .weighted(conflicts)
            .div_ceil(CONFLICTS_PER_BISECTION_CONFLICT);
        let work = has_relaxation.then_some(spent / CONFLICTS_PER_BISECTION_CONFLICT);
        self.within(work, |descent| descent.raise_bound(sum, cost, conflicts))
    }

    /// Gives the `lead` that trails a turn of some `work`, and settles its share by what that gains.
    fn take_trailing_turn(
        &mut self,
        lead: Lead,
        work: u64,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Option<Optimum>, Stop> {
        let (best, gap, start) = (sum.best.clone(), sum.gap(), self.solver.stats().work);
        (self.lead, self.solver.cost_bound) = (lead, None);
        let optimum = self.take_turn(sum, cost, conflicts, Some(work))?;
        if let (None, Some(left)) = (&optimum, work.checked_sub(self.solver.stats().work - start)) {
            self.within(Some(left), |descent| {
                descent.bisect(sum, cost, conflicts, work)
            })?;
        }
        self.lead = lead.other();

        let is_even = sum.shares.is_some_and(|shares| shares.is_even);
        let has_closed_gap = sum.gap() < gap * (1.0 - LEAST_GAP_CLOSED);
        let has_raised_bound = if is_even {
            has_closed_gap
        } else {
            sum.bound_holder == Some(lead)
        };
        let gain = match lead {
            _ if has_raised_bound => Gain::Large,
            _ if sum.best == best => Gain::None,
            Lead::Relaxation => Gain::Large,
            // The clauses better a poor model in many small steps, which is no reason for them to lead.
            Lead::Clauses if has_closed_gap || gap.is_infinite() => Gain::Small,
            Lead::Clauses => Gain::None,
        };
        sum.shares.iter_mut().for_each(|shares| shares.settle(gain));
        Ok(optimum)
    }
}
