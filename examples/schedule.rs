//! Schedules the jobs of a small workshop so that the last one ends as early as possible.

use lpsat::{Outcome, Solver};

struct Job {
    name: &'static str,
    machine: &'static str,
    hours: i64,
}

const JOBS: [Job; 4] = [
    Job {
        name: "cut the table",
        machine: "saw",
        hours: 3,
    },
    Job {
        name: "paint the table",
        machine: "booth",
        hours: 2,
    },
    Job {
        name: "cut the shelf",
        machine: "saw",
        hours: 1,
    },
    Job {
        name: "paint the shelf",
        machine: "booth",
        hours: 4,
    },
];

fn main() {
    let mut solver = Solver::new();
    let starts = JOBS.map(|_| solver.real());
    let end_of = |job: usize| starts[job] + JOBS[job].hours;
    let makespan = solver.real();

    for job in 0..JOBS.len() {
        solver.require(starts[job].ge(0) & end_of(job).le(makespan));
        // Of two jobs on one machine, one ends before the other starts. The solver chooses which.
        for other in 0..job {
            if JOBS[job].machine == JOBS[other].machine {
                solver.require(end_of(job).le(starts[other]) | end_of(other).le(starts[job]));
            }
        }
    }
    // Each piece is cut before it is painted.
    solver.require(end_of(0).le(starts[1]) & end_of(2).le(starts[3]));
    solver.minimize(makespan);

    let Outcome::Sat(model) = solver.solve() else {
        panic!("the jobs can always be done one after another")
    };
    for (job, start) in JOBS.iter().zip(starts) {
        println!(
            "hour {}: {} ({})",
            model.value(start),
            job.name,
            job.machine
        );
    }
    println!("hour {}: all done", model.value(makespan));
    assert_eq!(model.value(makespan), 7.into());
}
