//! The engine in its three modes, on problems that grow between searches.

mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use common::Random;
use lpsat_engine::{Intervals, Learning, Limits, Options, Outcome, Solver, Stop, Strategy};
use lpsat_lcnf::{Problem, Source, text};
use rand::{Rng, SeedableRng};

fn compare(learning: Learning) {
    let mut answers = [0; 2];
    for seed in 0..700 {
        let mut random = Random::seed_from_u64(seed);
        let strategy = Strategy {
            trigger_bias: [1.0, 0.01, 100.0][seed as usize % 3],
            ..Strategy::default()
        };
        let (threads, one_way) = (if seed % 5 == 0 { 3 } else { 1 }, seed % 2 == 0);
        let options = Options {
            seed,
            learning,
            strategy,
            intervals: Intervals::SHORT,
            threads,
            one_way,
        };
        let mut solver = Solver::new(common::empty_problem(), &options);
        let mut clauses = Vec::new();
        for _ in 0..4 {
            for _ in 0..random.random_range(1..7) {
                clauses.push(common::random_clause(&mut random, solver.problem_mut()));
                solver
                    .problem_mut()
                    .add_clause(clauses.last().unwrap().clone());
            }
            let assumptions: Vec<_> = (0..random.random_range(0..3))
                .map(|_| common::random_lit(&mut random, solver.problem_mut()))
                .collect();
            match solver.solve(&assumptions, &Limits::default()) {
                Outcome::Sat(model) => {
                    lpsat_checker::check_model(solver.problem(), &model).unwrap();
                    assert!(
                        assumptions
                            .iter()
                            .all(|lit| model.holds(solver.problem(), *lit))
                    );
                    answers[1] += 1;
                }
                Outcome::Unsat => {
                    let failed = solver.failed_assumptions();
                    assert!(failed.iter().all(|lit| assumptions.contains(lit)));
                    let all: Vec<_> = failed
                        .into_iter()
                        .map(|lit| vec![lit])
                        .chain(clauses.clone())
                        .collect();
                    assert!(
                        !common::is_satisfiable(solver.problem(), &all),
                        "seed {seed}"
                    );
                    answers[0] += 1;
                }
                Outcome::Unknown(_) => panic!("there was no limit"),
            }
        }
    }
    assert!(answers.iter().all(|count| *count > 500), "{answers:?}");
}

#[test]
fn minimal_conflict_sets() {
    compare(Learning::Minimal);
}

#[test]
fn global_conflict_sets() {
    compare(Learning::Global);
}

#[test]
fn no_learning() {
    compare(Learning::None);
}

/// Tasks on one machine, with time for all but one. Their length is a variable, so only the tableau can tell.
fn crowded_schedule(tasks: usize) -> Problem {
    let mut lines = vec!["length >= 1".to_owned()];
    for a in 0..tasks {
        lines.push(format!("t{a} >= 0\nt{a} <= {}", tasks - 2));
        lines.extend((0..a).map(|b| format!("t{a} + length <= t{b} | t{b} + length <= t{a}")));
    }
    text::read(&Source::new("schedule", lines.join("\n"))).unwrap()
}

#[test]
fn minimal_sets_are_smaller_and_save_conflicts() {
    let [global, minimal] = [Learning::Global, Learning::Minimal].map(|learning| {
        let mut solver = Solver::new(
            crowded_schedule(6),
            &Options {
                learning,
                ..Options::default()
            },
        );
        assert_eq!(solver.solve(&[], &Limits::default()), Outcome::Unsat);
        solver.stats()
    });
    assert!(minimal.mean_conflict_set() < global.mean_conflict_set() / 2.0);
    assert!(minimal.conflicts < global.conflicts);
}

#[test]
fn seeds_and_strategies_give_different_searches_that_repeat() {
    let base = Strategy {
        restarts: "doubling:10".parse().unwrap(),
        ..Strategy::default()
    };
    let strategies = [
        base,
        Strategy {
            forget: true,
            ..base
        },
        Strategy { noise: 0.1, ..base },
        Strategy {
            trigger_bias: 0.01,
            ..base
        },
    ];
    let search = |(seed, strategy)| {
        let mut problem = crowded_schedule(6);
        let triggers: Vec<_> = (0..problem.clause_count())
            .map(|index| problem.clause(index).lits[0])
            .collect();
        for pair in triggers.windows(2) {
            let switch = problem.new_bool().positive();
            problem.add_clause([switch, pair[0], pair[1]]);
            problem.add_clause([!switch, !pair[0], pair[1], !triggers[20]]);
        }
        let mut solver = Solver::new(
            problem,
            &Options {
                seed,
                strategy,
                ..Options::default()
            },
        );
        assert_eq!(solver.solve(&[], &Limits::default()), Outcome::Unsat);
        solver.stats()
    };
    let cases: Vec<_> = (1..4)
        .flat_map(|seed| strategies.map(|strategy| (seed, strategy)))
        .collect();
    let stats: Vec<_> = cases.iter().copied().map(search).collect();
    assert_eq!(stats, cases.into_iter().map(search).collect::<Vec<_>>());
    assert!(
        (0..stats.len()).all(|index| !stats[..index].contains(&stats[index])),
        "{stats:?}"
    );
}

#[test]
fn a_search_goes_on_after_each_kind_of_limit() {
    let mut solver = Solver::new(crowded_schedule(6), &Options::default());
    let flag = Arc::new(AtomicBool::new(true));
    let interrupted = Limits {
        interrupt: Some(Arc::clone(&flag)),
        ..Limits::default()
    };
    assert_eq!(
        solver.solve(
            &[],
            &Limits {
                conflicts: Some(5),
                ..Limits::default()
            }
        ),
        Outcome::Unknown(Stop::Conflicts)
    );
    assert_eq!(solver.stats().conflicts, 5);
    assert_eq!(
        solver.solve(
            &[],
            &Limits {
                deadline: Some(std::time::Instant::now()),
                ..Limits::default()
            }
        ),
        Outcome::Unknown(Stop::Time)
    );
    assert_eq!(
        solver.solve(&[], &interrupted),
        Outcome::Unknown(Stop::Interrupt)
    );
    flag.store(false, Ordering::Relaxed);
    assert_eq!(solver.solve(&[], &interrupted), Outcome::Unsat);
}

#[test]
fn a_chain_of_equalities_needs_no_pivot() {
    let chain: String = (0..2000)
        .map(|index| format!("x{} = x{index} + 1\n", index + 1))
        .collect();
    let mut solver = Solver::new(
        text::read(&Source::new("chain", chain + "x2000 < x0 + 2000")).unwrap(),
        &Options::default(),
    );
    assert_eq!(solver.solve(&[], &Limits::default()), Outcome::Unsat);
    assert_eq!(solver.stats().pivots, 0);
}

#[test]
fn bounds_of_one_variable_propagate_without_the_tableau() {
    let problem = text::read(&Source::new(
        "ladder",
        "x <= 1\nA => x >= 2\nB => 2x > 7\nA | B",
    ))
    .unwrap();
    let mut solver = Solver::new(problem, &Options::default());
    assert_eq!(solver.solve(&[], &Limits::default()), Outcome::Unsat);
    assert_eq!(
        (solver.stats().decisions, solver.stats().theory_conflicts),
        (0, 0)
    );
}

#[test]
fn threads_agree_with_one_thread_as_the_problem_grows() {
    let mut answers = [0; 2];
    for seed in 0..30 {
        let mut random = Random::seed_from_u64(seed);
        let mut lines = vec![format!("{} t0, t1, t2", ["int", "real"][seed as usize % 2])];
        for a in 0..7 {
            lines.push(format!("t{a} >= 0"));
            let mut gap = || random.random_range(1..6);
            lines.extend((0..a).map(|b| {
                format!(
                    "A{a} | 2t{a} + {} <= 2t{b} | 2t{b} + {} <= 2t{a}",
                    gap(),
                    gap()
                )
            }));
        }
        lines.extend((0..7).map(|a| format!("!A{a} | !A{}", (a + 1) % 7)));
        let problem = text::read(&Source::new("schedule", lines.join("\n"))).unwrap();
        let [mut alone, mut team] = [1, 3].map(|threads| {
            Solver::new(
                problem.clone(),
                &Options {
                    seed,
                    threads,
                    intervals: Intervals::SHORT,
                    ..Options::default()
                },
            )
        });
        for end in (1..6).rev() {
            let [one, several] = [&mut alone, &mut team].map(|solver| {
                let by_end = |task| {
                    let start = lpsat_lcnf::NumVar::from_index(task).into();
                    let end = lpsat_rational::Rational::from(end).into();
                    solver.problem_mut().constraint(lpsat_lcnf::Constraint::new(
                        start,
                        lpsat_lcnf::Relation::Le,
                        end,
                    ))
                };
                let assumptions: Vec<_> = (0..7).map(by_end).collect();
                let Outcome::Sat(model) = solver.solve(&assumptions, &Limits::default()) else {
                    return false;
                };
                lpsat_checker::check_model(solver.problem(), &model).unwrap();
                assumptions
                    .iter()
                    .all(|lit| model.holds(solver.problem(), *lit))
            });
            assert_eq!(one, several, "seed {seed}");
            answers[usize::from(one)] += 1;
        }
    }
    assert!(answers.iter().all(|count| *count > 15), "{answers:?}");
}
