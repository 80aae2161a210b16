//! Explains an MPS or LP model that has no solution: which rows and bounds clash, and whether only by a hair.

use std::collections::HashSet;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use lpsat_engine::{Core, Limits, Optimum, Options, Outcome, Solver};
use lpsat_lcnf::Problem;
use lpsat_mps::{Program, Requirement, Role};

use super::answer::Answer;
use super::core;
use super::document::Document;
use super::search::{Event, Listener, Search};
use crate::rounding::warning::{self, HAIRS_PER_UNIT, LEAST_PATIENCE};
use crate::{Error, Rational};

/// There is a solution if every row and bound may be missed by `size`.
#[derive(Clone, Debug)]
pub struct Hair {
    pub size: Rational,
    pub is_least: bool,
}

/// Adds what `search` asks for to the answer for a model that took the time since `started` to refute.
pub fn explain(
    answer: &mut Answer,
    document: &Document,
    started: Instant,
    search: &Search,
    listen: Listener<'_>,
) -> Result<(), Error> {
    explain_as(
        answer,
        document,
        started,
        search,
        &|problem| problem,
        listen,
    )
}

/// Like [`explain`], where a part of the model means what `interpret` makes of its clauses.
pub fn explain_as(
    answer: &mut Answer,
    document: &Document,
    started: Instant,
    search: &Search,
    interpret: &dyn Fn(Problem) -> Problem,
    listen: Listener<'_>,
) -> Result<(), Error> {
    if !search.wants_core && !search.wants_hair {
        return Ok(());
    }
    let patience = started.elapsed().max(LEAST_PATIENCE);
    answer.is_of_program = true;
    // The caller hears of each stage, so that no limit costs the user what is already known.
    listen(Event::Settled(answer));

    // Reading again is quick, and saves holding the model twice during the search.
    let program = document.read_program(&mut |_| {})?;
    let Search {
        options, limits, ..
    } = search;
    if search.wants_core {
        let members = program.requirements().collect();
        answer.core = Some(core::of_requirements(Core {
            members,
            is_minimal: false,
        }));
        listen(Event::Settled(answer));
        answer.core = Some(core::of_requirements(find_core(
            &program, interpret, options, limits,
        )));
        listen(Event::Settled(answer));
    }
    if search.wants_hair {
        answer.hair = find_hair(program, options.clone(), limits.clone(), patience);
    }
    Ok(())
}

fn find_core<'a>(
    program: &'a Program,
    interpret: &dyn Fn(Problem) -> Problem,
    options: &Options,
    limits: &Limits,
) -> Core<Requirement<'a>> {
    /// The number that all integers share at first, since leaving one out takes a search of its own.
    const ALL_INTEGERS: u32 = 0;
    let (integers, others): (Vec<_>, Vec<_>) = program
        .requirements()
        .partition(|each| each.role() == Role::Integer);
    let shrink = |own: &[Requirement<'a>], shared: &[Requirement<'a>]| {
        let numbered = own.iter().copied().zip(1..);
        let problem = program.problem_of(
            shared
                .iter()
                .map(|each| (*each, ALL_INTEGERS))
                .chain(numbered),
        );
        let Core {
            members,
            is_minimal,
        } = lpsat_engine::core_lines(&interpret(problem), options, limits);
        let needs_shared = members.contains(&ALL_INTEGERS);
        let numbers = members.into_iter().filter(|number| *number != ALL_INTEGERS);
        let members = numbers.map(|number| own[number as usize - 1]).collect();
        (
            Core {
                members,
                is_minimal,
            },
            needs_shared,
        )
    };
    let (mut core, needs_integers) = shrink(&others, &integers);
    if !needs_integers {
        return core;
    }
    let columns: HashSet<usize> = core.members.iter().flat_map(Requirement::columns).collect();
    core.members.extend(
        integers
            .into_iter()
            .filter(|each| columns.contains(&each.columns()[0])),
    );
    shrink(&core.members, &[]).0
}

/// Gives up after `patience`. The search has a thread of its own, so that even a long step cannot hold up the answer.
fn find_hair(
    program: Program,
    options: Options,
    limits: Limits,
    patience: Duration,
) -> Option<Hair> {
    /// The time that a search gets after its deadline, to hand in what it has.
    const GRACE: Duration = Duration::from_millis(100);
    let own_deadline = Instant::now() + patience;
    let deadline = limits
        .deadline
        .map_or(own_deadline, |deadline| deadline.min(own_deadline));
    let limits = Limits {
        deadline: Some(deadline),
        ..limits
    };
    if limits.reached().is_some() {
        return None;
    }
    let (sender, receiver) = mpsc::channel();
    let search = move || {
        let loose = program
            .loosened(&Rational::new(1, HAIRS_PER_UNIT))
            .to_problem();
        _ = sender.send(least_miss(loose, &options, &limits));
    };
    thread::Builder::new().spawn(search).ok()?;
    receiver
        .recv_timeout(deadline.saturating_duration_since(Instant::now()) + GRACE)
        .ok()?
}

fn least_miss(loose: Problem, options: &Options, limits: &Limits) -> Option<Hair> {
    let miss = loose.objectives[0].expr.clone();
    let mut solver = Solver::new(loose, options);
    let Outcome::Sat(model) = solver.solve(&[], limits) else {
        return None;
    };
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    let best = lpsat_engine::minimize(&mut solver, &costs, &[], model, limits, &mut |_| {});
    Some(Hair {
        size: best.model.evaluate(&miss),
        is_least: matches!(best.optima.get(costs.len() - 1), Some(Optimum::Attained(_))),
    })
}

impl Hair {
    pub fn note(&self) -> String {
        let doubt = if self.is_least {
            ""
        } else {
            ", or perhaps less"
        };
        warning::about_hair(&self.size, "each row and bound", doubt)
    }
}
