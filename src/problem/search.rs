//! What one search is asked for, and what it tells its caller on the way.
//!
//! [`Problem::solve`](super::Problem::solve) and the command line both come through here. The one passes better
//! solutions to a callback, and the other leaves them with its watchdog.

use std::sync::Arc;

use lpsat_engine::{Best, Limits, Options, Standing};
use lpsat_lcnf::terms::{Value, Variable};
use lpsat_lcnf::{Model, Problem};

use super::answer::Answer;
use super::flatzinc::Translation;
use super::proof::ProofFile;
use super::standing;
use crate::{Optimum, Rational, Stats, Strength, rounding};

pub struct Search {
    pub options: Options,
    /// Its gap is for optimising only.
    pub limits: Limits,
    pub wants_core: bool,
    /// Whether to find out if an infeasible program is so only by a hair.
    pub wants_hair: bool,
    pub proof: Option<ProofFile>,
    /// Whether the process ends after the answer. The system frees memory faster than destructors do.
    pub is_last: bool,
}

pub enum Event<'a> {
    /// The optimiser has a better solution or a better bound.
    Improved(Snapshot),
    /// This is the answer, unless there is time to add a core or a proof to it.
    Settled(&'a Answer),
    /// A search of its own for the proof starts.
    Proving,
    /// That search has ended.
    DoneProving,
    /// A remark for the user.
    Note(&'a str),
}

pub type Listener<'a> = &'a mut dyn FnMut(Event<'_>);

/// What the optimiser would answer if it were stopped now. It is cheap to make, and is checked only when it is used.
pub struct Snapshot {
    /// Whether the solution has changed since the last one.
    pub is_new: bool,
    pub state: State,
}

/// The optimiser's best on a problem in clauses. The model is shared, since most steps only move the bound.
pub struct SharedBest {
    pub problem: Arc<Problem>,
    pub model: Arc<Model>,
    pub optima: Vec<Optimum>,
    pub bound: Option<Rational>,
}

impl SharedBest {
    fn answer(&self, stats: Stats) -> Answer {
        let best = Best {
            model: Model::clone(&self.model),
            optima: self.optima.clone(),
            bound: self.bound.clone(),
        };
        Answer::of_best(&self.problem, &best, stats)
    }
}

pub enum State {
    Clauses(SharedBest),
    /// With the problem as it was written.
    Unrounded(SharedBest, Arc<Problem>),
    FlatZinc(SharedBest, Arc<Translation>),
    Script {
        variables: Arc<[Variable]>,
        values: Arc<[Value]>,
        standings: Vec<Standing>,
    },
}

impl Snapshot {
    /// The strengths that come before the objectives in [`Snapshot::standings`].
    pub fn strengths(&self) -> &'static [Strength] {
        match self.state {
            State::Clauses(_) | State::Unrounded(..) | State::FlatZinc(..) => &Strength::ALL,
            State::Script { .. } => &[],
        }
    }

    pub fn standings(&self) -> Vec<Standing> {
        match &self.state {
            State::Clauses(best) | State::Unrounded(best, _) | State::FlatZinc(best, _) => {
                standing::of_problem(
                    &best.problem,
                    &best.model,
                    &best.optima,
                    best.bound.as_ref(),
                )
            }
            State::Script { standings, .. } => standings.clone(),
        }
    }

    pub fn answer(&self, stats: Stats) -> Answer {
        match &self.state {
            State::Clauses(shared) => shared.answer(stats),
            State::Unrounded(shared, written) => Answer {
                largest_miss: Some(rounding::largest_miss(written, &shared.model)),
                ..shared.answer(stats)
            },
            State::FlatZinc(shared, translation) => {
                translation.decode(&shared.problem, shared.answer(stats))
            }
            State::Script {
                variables,
                values,
                standings,
            } => Answer::of_values(variables, values, standings.clone(), stats),
        }
    }
}
