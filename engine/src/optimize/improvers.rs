//! Shares out the work among the *improvers*, which look for better models beside the search. `proposals.rs` has them.
//!
//! The one that has had the least work for nothing goes next. Together they get a share of the search's work, which
//! shrinks while they gain nothing. The size of each kind of neighbourhood adapts, so that its problems are neither empty
//! nor too hard.

use lpsat_lcnf::Problem;

use super::cost::Cost;
use super::descent::Descent;
use super::neighbourhood::Kind;
use super::proposals::{Ending, Method, Tools};
use super::stretches::has_tour;
use super::tightening::{Role, Tightening};
use super::windows::has_schedule;
use crate::control::Stop;
use crate::reasoners::Lead;
use crate::tuning::{
    FIRST_FREE_SHARE, FIRST_ROUNDED_SHARE, FREE_IMPROVER_WORK, FREE_SHARE_FACTOR,
    GAINFUL_WORK_DISCOUNT, GOOD_MODEL_HALVINGS, IMPROVER_WORK_PER_TICK, LEAST_IMPROVEMENT,
    MAX_IMPROVER_HALVINGS,
};

#[derive(Clone, Copy, Debug)]
pub(super) struct Improver {
    pub(super) method: Method,
    /// The share of the problem that it sets free.
    pub(super) free_share: f64,
    pub(super) tries: u32,
    /// The work that it has had for nothing.
    debt: u64,
}

impl Improver {
    fn new(method: Method) -> Improver {
        let is_rounded = method == Method::Integers(Kind::Rounded);
        Improver {
            method,
            free_share: if is_rounded {
                FIRST_ROUNDED_SHARE
            } else {
                FIRST_FREE_SHARE
            },
            tries: 0,
            debt: 0,
        }
    }

    /// The first steps are the largest. Near to all or nothing, they are steps of what is left.
    fn adapt(&mut self, ending: Ending) {
        self.tries += 1;
        let factor = FREE_SHARE_FACTOR.max(1.0 + f64::from(self.tries + 1).sqrt().recip());
        let (free, kept) = (self.free_share, 1.0 - self.free_share);
        self.free_share = match ending {
            Ending::Settled => (free * factor).min(1.0 - kept / factor),
            Ending::TooHard => (free / factor).max(1.0 - kept * factor),
            Ending::AtModel => free,
        };
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Improvers {
    all: Vec<Improver>,
    pub(super) tools: Tools,
    /// What they may still spend. It is negative after a try that took more.
    credit: i64,
    pub(super) spent: u64,
    /// The rounds since they last gained.
    idle_rounds: u32,
}

impl Improvers {
    pub(super) fn new(problem: &Problem, seed: u64) -> Improvers {
        let kinds = [
            Kind::Rounded,
            Kind::Disputed,
            Kind::Connected,
            Kind::Near,
            Kind::Scattered,
        ];
        let methods = match has_schedule(problem) || has_tour(problem) {
            true => vec![Method::Structure],
            false => [
                &[Method::Dive][..],
                &kinds.map(Method::Integers),
                &[Method::Walk],
            ]
            .concat(),
        };
        Improvers {
            all: methods.into_iter().map(Improver::new).collect(),
            tools: Tools::new(seed),
            ..Improvers::default()
        }
    }

    /// Whether the problem has global constraints that say what belongs together.
    pub(super) fn have_structure(&self) -> bool {
        self.all
            .iter()
            .any(|improver| improver.method == Method::Structure)
    }

    /// The position of the one whose turn it is.
    fn next(&self, has_relaxation: bool) -> Option<usize> {
        let positions = 0..self.all.len();
        let ready = positions
            .filter(|position| has_relaxation || !self.all[*position].method.needs_relaxation());
        ready.min_by_key(|position| self.all[*position].debt)
    }

    /// Settles a try that took some `work`. One that has gained costs them nothing.
    fn settle(&mut self, position: usize, ending: Ending, work: u64, has_gained: bool) {
        let improver = &mut self.all[position];
        improver.adapt(ending);
        self.spent += work;
        if has_gained {
            improver.debt += work / GAINFUL_WORK_DISCOUNT;
            self.idle_rounds = 0;
        } else {
            improver.debt += work;
            self.credit -= work as i64;
        }
    }
}

impl Descent<'_> {
    /// The clauses find good models by themselves, where a branch and bound may stay with a poor one for long.
    fn needs_improvers(&self, sum: &Tightening) -> bool {
        sum.is_poor() && self.is_branch_and_bound(sum)
    }

    /// Gains may go on for ever, and only the search can tell that they do. A helper does not hold that up.
    fn has_time_for_improvers(&self, sum: &Tightening) -> bool {
        let spent = sum.improvers.spent;
        let others = self.work_so_far().saturating_sub(spent);
        sum.seat.as_ref().is_some_and(|seat| seat.number > 0)
            || spent <= FREE_IMPROVER_WORK + IMPROVER_WORK_PER_TICK * others
    }

    /// Gives the improvers their share, after the search has `spent` some work.
    pub(super) fn improve_for_a_round(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        spent: u64,
    ) -> Result<(), Stop> {
        let is_wanted = sum.is_poor() || self.lead == Lead::Clauses;
        let halvings = match sum.improvers.idle_rounds {
            // Most good schedules and tours come from their neighbourhoods, so those get as much as the search.
            _ if sum.improvers.have_structure() && is_wanted => 0,
            idle if self.needs_improvers(sum) => idle,
            idle => idle + GOOD_MODEL_HALVINGS,
        };
        sum.improvers.idle_rounds += 1;
        self.improve(sum, cost, spent >> halvings.min(MAX_IMPROVER_HALVINGS))
    }

    /// Gives the improvers some `work`, and more for as long as they gain.
    pub(super) fn improve(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        work: u64,
    ) -> Result<(), Stop> {
        if sum.role != Role::Whole {
            return Ok(());
        }
        sum.improvers.credit += work as i64;
        while sum.improvers.credit > 0
            && !self.is_turn_over()
            && !sum.is_settled()
            && self.has_time_for_improvers(sum)
            && let Some(position) = sum
                .improvers
                .next(self.solver.relaxation().has_solved_root())
        {
            self.limits_left()?;
            let (start, best, gap) = (self.solver.stats().work, sum.best.clone(), sum.gap());
            let ending = self.try_improver(sum.improvers.all[position], sum, cost)?;
            let work = 1 + self.solver.stats().work - start;
            let has_gained = sum.best != best
                && (sum.improvers.have_structure() || sum.gap() <= gap * (1.0 - LEAST_IMPROVEMENT));
            sum.improvers.settle(position, ending, work, has_gained);
            if has_gained && self.needs_improvers(sum) {
                sum.improvers.credit += work as i64;
            }
            self.exchange(sum);
            // Nothing is better, which the search will now see at once.
            if sum.improvers.tools.has_refuted_all {
                break;
            }
        }
        sum.improvers.credit = sum.improvers.credit.min(0);
        Ok(())
    }
}
