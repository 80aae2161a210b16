//! Finds a plan, or shows that there is none.

mod exhaust;
mod horizons;

use lpsat_engine::{Limits, Options, Stats, Stop};
use lpsat_lcnf::Diagnostic;

use crate::analysis::Analysis;
use crate::ground::ground;
use crate::task::ActionId;
use crate::{Pddl, Semantics, Solution};
use exhaust::Enumeration;
use horizons::HorizonSearch;

/// After turn `n`, the enumeration of states gets `n` times this much work.
const ENUMERATION_WORK: usize = 10_000;

/// What kind of plan is wanted.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// For the solver.
    pub options: Options,
    /// Which actions may share a step.
    pub semantics: Semantics,
    /// Whether the plan must have the fewest parallel steps.
    pub shortest: bool,
    /// The most parallel steps to try.
    pub max_steps: Option<usize>,
}

/// How a search ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// There is this plan.
    Plan(Solution),
    /// It is proved that there is none, for this reason.
    Impossible(String),
    /// A limit came first.
    Stopped(Stop),
    /// Every horizon was ruled out, up to the most steps allowed or the largest encoding.
    OutOfSteps,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// No plan has fewer steps.
    pub least_steps: usize,
    /// The solver's work.
    pub stats: Stats,
}

/// What came of a strategy's share of the time.
enum Turn {
    Found(Vec<Vec<ActionId>>),
    Open,
    /// It has nothing left to try.
    Spent,
    Stopped(Stop),
}

/// Searches within `limits`, and tells `report` of its progress after each horizon and at the end.
pub fn plan(
    pddl: &Pddl,
    settings: &Settings,
    limits: &Limits,
    report: &mut dyn FnMut(Progress),
) -> Result<Answer, Diagnostic> {
    let analysis: Analysis = Analysis::new(ground(pddl)?, settings.semantics);
    if let Some(reason) = &analysis.obstacle {
        return Ok(Answer::Impossible(reason.clone()));
    }
    let mut horizons: HorizonSearch<'_> = HorizonSearch::new(&analysis, settings);
    // Simultaneous steps reach states that no sequence of actions does.
    let is_sequential: bool = settings.semantics == Semantics::Sequential || analysis.task.fluents.is_empty();
    let mut enumeration: Option<Enumeration<'_>> = is_sequential.then(|| Enumeration::new(&analysis.task));
    let mut work: usize = 0;
    report(Progress { least_steps: horizons.least_steps, stats: Stats::default() });
    loop {
        let conflicts: Option<u64> = limits.conflicts.map(|most: u64| most.saturating_sub(horizons.stats().conflicts));
        if conflicts == Some(0) {
            return Ok(Answer::Stopped(Stop::Conflicts));
        }
        let turn: Turn = horizons.take_turn(&Limits { conflicts, ..limits.clone() });
        report(Progress { least_steps: horizons.least_steps, stats: horizons.stats() });
        match turn {
            Turn::Found(steps) => {
                let solution: Result<Solution, _> = Solution::new(steps, pddl, &analysis);
                return Ok(Answer::Plan(solution.expect("a bug in lpsat: the plan that it found is invalid")));
            }
            Turn::Stopped(stop) => return Ok(Answer::Stopped(stop)),
            Turn::Spent => return Ok(Answer::OutOfSteps),
            Turn::Open => work += ENUMERATION_WORK,
        }
        if let Some(reason) = enumeration.as_mut().and_then(|states: &mut Enumeration<'_>| states.advance(work)) {
            return Ok(Answer::Impossible(reason));
        }
    }
}
