//! One try of an improver. It only proposes values for integers, and an exact search finds the model.

use lpsat_lcnf::Lit;
use lpsat_mip::{Clock, Range, Walk};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cost::Cost;
use super::descent::{Descent, Probe};
use super::improvers::Improver;
use super::neighbourhood::{Kind, Restrictions, Space};
use super::stretches::kept_arcs;
use super::subproblem::{Reduced, Subproblem};
use super::tightening::{Role, Tightening};
use super::windows::kept_order;
use crate::control::{Limits, Stop};
use crate::reasoners::{Dive, Lead};
use crate::solver::Optimum;
use crate::tuning::{
    DIVE_CONFLICTS, DIVE_WORK_PER_TERM, MAX_HARDLY_SMALLER_COPY, NEIGHBOURHOOD_CONFLICTS,
    NEIGHBOURHOOD_WORK, NEIGHBOURHOOD_WORK_PER_TERM, SELECTION_WORK_PER_TERM, TRIES_AT_FULL_SIZE,
    WORK_PER_DIVE_TICK,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// Local search from the best model.
    Walk,
    /// Each try rounds the relaxation in another way.
    Dive,
    /// Most integers keep their values.
    Integers(Kind),
    /// A schedule keeps the order of most tasks, and a tour most of its arcs.
    Structure,
}

impl Method {
    pub(super) fn needs_relaxation(self) -> bool {
        matches!(
            self,
            Method::Dive | Method::Integers(Kind::Disputed | Kind::Rounded)
        )
    }
}

/// How a try has ended.
#[derive(Clone, Copy, Debug)]
pub(super) enum Ending {
    /// Its neighbourhood has no better model left.
    Settled,
    TooHard,
    /// It stopped at its first better model.
    AtModel,
}

/// What the tries have in common. The first two are made when they are first needed.
#[derive(Clone, Debug)]
pub(super) struct Tools {
    space: Option<Space>,
    /// With the best value that it last set out from.
    walk: Option<(Walk, Option<Optimum>)>,
    seed: u64,
    random: Xoshiro256PlusPlus,
    /// Whether a try that kept nothing has found that no model is better.
    pub(super) has_refuted_all: bool,
}

impl Tools {
    pub(super) fn new(seed: u64) -> Tools {
        Tools {
            space: None,
            walk: None,
            seed,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            has_refuted_all: false,
        }
    }
}

impl Default for Tools {
    fn default() -> Tools {
        Tools::new(0)
    }
}

impl Descent<'_> {
    pub(super) fn try_improver(
        &mut self,
        improver: Improver,
        sum: &mut Tightening,
        cost: &Cost,
    ) -> Result<Ending, Stop> {
        let Improver {
            method,
            free_share,
            tries,
            ..
        } = improver;
        match method {
            Method::Structure => {
                let (problem, random) =
                    (self.solver.problem_mut(), &mut sum.improvers.tools.random);
                let mut kept = kept_order(problem, &self.model, free_share, random);
                kept.extend(kept_arcs(problem, &self.model, free_share, random));
                self.search_under(&kept, sum, cost)
            }
            Method::Dive => {
                let dives = [Dive::Upwards, Dive::Nearest, Dive::Cheapest, Dive::Guided];
                let least = NEIGHBOURHOOD_WORK + DIVE_WORK_PER_TERM * self.solver.size();
                let work = least.max(self.work_so_far() / WORK_PER_DIVE_TICK);
                self.dive(dives[tries as usize % dives.len()], work, sum, cost)
            }
            Method::Walk => self.search_space(sum, cost, Descent::walk),
            Method::Integers(kind) => self.search_space(sum, cost, |descent, space, _, sum| {
                let random = &mut sum.improvers.tools.random;
                Some(space.neighbourhood(kind, free_share, &descent.model, descent.solver, random))
            }),
        }
    }

    /// Has the relaxation head for a better model, for a few conflicts and at most some `work`.
    pub(super) fn dive(
        &mut self,
        dive: Dive,
        work: u64,
        sum: &mut Tightening,
        cost: &Cost,
    ) -> Result<Ending, Stop> {
        let Some(premise) = self.premise_to_beat_best(sum) else {
            return Ok(Ending::Settled);
        };
        let lead = std::mem::replace(&mut self.lead, Lead::Relaxation);
        self.solver.relaxation().dive = Some(dive);
        let probe = self.within(Some(work), |descent| {
            descent.probe_premise(sum, &[premise], cost, DIVE_CONFLICTS)
        });
        (self.lead, self.solver.relaxation().dive) = (lead, None);
        sum.improvers.tools.has_refuted_all |= matches!(probe, Ok(Probe::Refuted));
        let ending = ending_of(probe?);
        self.take_relaxed_bound(sum)?;
        Ok(ending)
    }

    /// Searches what `choose` leaves of the problem as a program. That is told how much work a try may have.
    fn search_space(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        choose: impl FnOnce(&mut Self, &Space, u64, &mut Tightening) -> Option<Restrictions>,
    ) -> Result<Ending, Stop> {
        let space = sum.improvers.tools.space.take();
        let space =
            space.unwrap_or_else(|| Space::new(self.solver.to_program(&sum.total, &self.held)));
        let size = space.program.size() as u64;
        self.solver.helpers_stats.work += SELECTION_WORK_PER_TERM * size;
        let least = NEIGHBOURHOOD_WORK + NEIGHBOURHOOD_WORK_PER_TERM * size;
        let work = least.max(sum.improvers.spent / TRIES_AT_FULL_SIZE);
        let ending = match choose(self, &space, work, sum) {
            Some(restrictions) => self.search_within(&restrictions, &space, work, sum, cost),
            None => Ok(Ending::TooHard),
        };
        sum.improvers.tools.space = Some(space);
        ending
    }

    /// Walks on for some `work`, from the best model if that is new. Gives the integers of a point that seems better.
    fn walk(&mut self, space: &Space, work: u64, sum: &mut Tightening) -> Option<Restrictions> {
        let (value, tools) = (sum.value()?, &mut sum.improvers.tools);
        let (walk, start) = tools
            .walk
            .get_or_insert_with(|| (Walk::new(&space.program, tools.seed), None));
        if *start != sum.best {
            start.clone_from(&sum.best);
            walk.go_to(&space.layout.point(&self.model));
            walk.beat(&(value - &space.program.fixed_cost));
        }
        let should_stop = || self.limits.reached().is_some();
        let mut clock = Clock::new(&should_stop);
        clock.allow(work);
        let values = walk.run(false, &mut clock);
        self.solver.helpers_stats.work += clock.work();
        let restriction = |(column, value)| Some((column, Range::only(value?)));
        Some(
            values?
                .into_iter()
                .enumerate()
                .filter_map(restriction)
                .collect(),
        )
    }

    /// Searches the problem with some `restrictions`, for some `work`. Mostly a presolved copy does that.
    fn search_within(
        &mut self,
        restrictions: &Restrictions,
        space: &Space,
        work: u64,
        sum: &mut Tightening,
        cost: &Cost,
    ) -> Result<Ending, Stop> {
        // A program has no global constraints.
        if self.solver.problem().records().is_empty() {
            let mut program = space.program.clone();
            for (column, range) in restrictions {
                program.columns[*column].restrict(range);
            }
            let Some(reduced) = Reduced::of(program, Role::Neighbourhood, self.solver, self.limits)
            else {
                return Ok(Ending::Settled);
            };
            if reduced.size() <= MAX_HARDLY_SMALLER_COPY.max(space.program.size() / 2) {
                return self.search_copy(reduced, space, work, sum);
            }
        }
        let problem = self.solver.problem_mut();
        let lits = restrictions
            .iter()
            .flat_map(|(column, range)| space.layout.literals(*column, range, problem));
        let kept: Vec<Lit> = lits.collect();
        self.within(Some(work), |descent| descent.search_under(&kept, sum, cost))
    }

    fn search_copy(
        &mut self,
        reduced: Reduced,
        space: &Space,
        work: u64,
        sum: &mut Tightening,
    ) -> Result<Ending, Stop> {
        let value = sum.value().expect("the sum is not settled");
        let left = self.limits_left()?;
        let limits = Limits {
            work: Some(left.work.map_or(work, |left| left.min(work))),
            gap: None,
            progress: None,
            ..left
        };
        let (mut copy, guide) = (
            Subproblem::new(reduced, self.solver),
            space.layout.point(&self.model),
        );
        let mut best = None;
        let outcome = copy.beat(value, &guide, &limits, &mut |point, _| {
            best = point.or(best.take())
        });
        self.solver.helpers_stats = self.solver.helpers_stats + copy.solver.stats();
        if let Some(point) = best {
            assert!(
                space.program.admits(&point),
                "a bug in lpsat: presolve has made up a solution"
            );
            // The copy may also know that there are better points without end.
            let optimum = outcome
                .clone()
                .unwrap_or_else(|_| Optimum::Attained(space.program.cost(&point)));
            self.adopt(optimum, space.layout.model(&point), sum);
        }
        Ok(outcome.map_or(Ending::TooHard, |_| Ending::Settled))
    }

    /// Has the solver itself look briefly for a better model in which the `kept` literals hold.
    fn search_under(
        &mut self,
        kept: &[Lit],
        sum: &mut Tightening,
        cost: &Cost,
    ) -> Result<Ending, Stop> {
        let Some(better) = self.premise_to_beat_best(sum) else {
            return Ok(Ending::Settled);
        };
        let assumptions = [&[better], kept].concat();
        // A proof has no step for a new Boolean.
        let probe = if self.solver.logs_proof() {
            self.probe_premise(sum, &assumptions, cost, NEIGHBOURHOOD_CONFLICTS)?
        } else {
            let problem = self.solver.problem_mut();
            let premise = problem.new_bool().positive();
            for lit in assumptions {
                problem.add_clause([!premise, lit]);
            }
            let probe = self.probe_premise(sum, &[premise], cost, NEIGHBOURHOOD_CONFLICTS)?;
            // That lets the search drop all that it has learnt about this neighbourhood.
            self.solver.problem_mut().add_clause([!premise]);
            probe
        };
        // The bound of the relaxation holds only in this neighbourhood.
        self.solver.cost_bound = None;
        sum.improvers.tools.has_refuted_all |= matches!(probe, Probe::Refuted) && kept.is_empty();
        Ok(ending_of(probe))
    }
}

fn ending_of(probe: Probe) -> Ending {
    match probe {
        Probe::Found(_) => Ending::AtModel,
        Probe::Refuted => Ending::Settled,
        Probe::TooHard => Ending::TooHard,
    }
}
