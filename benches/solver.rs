//! The parts of the solver that time goes to, each on a generated problem.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use lpsat_engine::{Limits, Options, Solver};
use lpsat_lcnf::{Source, text};
use lpsat_rational::Rational;
use lpsat_sat::{Lit, NoTheory};
use lpsat_simplex::{Rigor, Side, Simplex, Var};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn random() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

/// Sparse rows whose lower bounds all exclude the starting point.
fn violated_rows(unknowns: usize, rows: u32) -> Simplex {
    let mut random = random();
    let mut simplex = Simplex::new(0);
    let vars: Vec<Var> = (0..unknowns).map(|_| simplex.new_unknown()).collect();
    for tag in 0..rows {
        let chosen: Vec<Var> = vars.choose_multiple(&mut random, 3).copied().collect();
        let coefficient = |var: Var| {
            (
                var,
                Rational::from(*[-2, -1, 1, 2, 3].choose(&mut random).unwrap()),
            )
        };
        let marker = simplex.new_marker(&chosen.into_iter().map(coefficient).collect::<Vec<_>>());
        simplex
            .restrict(
                marker,
                Side::Lower,
                &Rational::from(random.random_range(1..20)).into(),
                tag,
            )
            .unwrap();
    }
    simplex
}

fn pivoting(criterion: &mut Criterion) {
    criterion.bench_function("pivoting/100 unknowns, 150 rows", |bencher| {
        let check = |simplex: &mut Simplex| simplex.check(Rigor::Exact, &mut |_| false);
        bencher.iter_batched_ref(|| violated_rows(100, 150), check, BatchSize::LargeInput);
    });
}

/// Each variable follows from three earlier ones, so assuming the first three sets all the others.
fn propagation(criterion: &mut Criterion) {
    const VARIABLES: usize = 100_000;
    let mut random = random();
    let mut solver = lpsat_sat::Solver::new(lpsat_sat::Options::default());
    let lits: Vec<Lit> = (0..VARIABLES).map(|_| solver.new_var().lit(true)).collect();
    for index in 3..VARIABLES {
        let premises = lits[..index]
            .choose_multiple(&mut random, 3)
            .map(|lit| !*lit);
        solver.add_clause(&premises.chain([lits[index]]).collect::<Vec<Lit>>());
    }
    criterion
        .benchmark_group("propagation")
        .throughput(Throughput::Elements(VARIABLES as u64))
        .bench_function("implications", |bencher| {
            bencher.iter(|| solver.solve(&mut NoTheory, &lits[..3], &mut |_| false))
        });
}

/// Each job visits every machine once, and all must be done by `deadline`.
fn job_shop(jobs: usize, machines: usize, deadline: u32) -> Source {
    let mut random = random();
    let mut text = String::new();
    let mut lengths: Vec<Vec<u32>> = Vec::new();
    for job in 0..jobs {
        lengths.push((0..machines).map(|_| random.random_range(1..100)).collect());
        let mut route: Vec<usize> = (0..machines).collect();
        route.shuffle(&mut random);
        let mut ready = "0".to_owned();
        for machine in route {
            text += &format!("{ready} <= s{job}_{machine}\n");
            ready = format!("s{job}_{machine} + {}", lengths[job][machine]);
            for (other, theirs) in lengths[..job].iter().enumerate() {
                let end = format!("s{other}_{machine} + {}", theirs[machine]);
                text += &format!("{ready} <= s{other}_{machine} | {end} <= s{job}_{machine}\n");
            }
        }
        text += &format!("{ready} <= {deadline}\n");
    }
    Source::new("job shop", text)
}

fn parsing(criterion: &mut Criterion) {
    let lcnf = job_shop(40, 20, 5000);
    let mut script = Vec::new();
    lpsat_smtlib::write(&text::read(&lcnf).unwrap(), &mut script).unwrap();
    let smtlib = Source::decode("job shop", script).unwrap();
    let size = |source: &Source| Throughput::Bytes(source.text().len() as u64);
    criterion
        .benchmark_group("parsing")
        .throughput(size(&lcnf))
        .bench_function("lcnf", |bencher| {
            bencher.iter(|| text::read(&lcnf).unwrap())
        })
        .throughput(size(&smtlib))
        .bench_function("smtlib", |bencher| {
            bencher.iter(|| lpsat_smtlib::load_problem(&smtlib).unwrap())
        });
}

fn whole_solves(criterion: &mut Criterion) {
    for (name, deadline) in [("loose", 1100), ("tight", 750)] {
        let problem = text::read(&job_shop(10, 10, deadline)).unwrap();
        criterion.bench_function(&format!("solve/{name} job shop"), |bencher| {
            bencher.iter(|| {
                Solver::new(problem.clone(), &Options::default()).solve(&[], &Limits::default())
            });
        });
    }
}

criterion_group!(benches, pivoting, propagation, parsing, whole_solves);
criterion_main!(benches);
