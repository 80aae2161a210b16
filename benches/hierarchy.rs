//! The hierarchy solvers: Cassowary beside kasuari, compiled code beside dragging, and local propagation by size.

#![allow(missing_docs, reason = "criterion's macro makes a public function")]

use std::hint::black_box;
use std::time::Duration;

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use lpsat::hierarchy::{Cassowary, ConstraintId, Expr, Network, Rule, Strength, Variable};

#[allow(dead_code, reason = "the lists of names are not needed")]
mod boxcars {
    include!("boxcars/solver.rs");
}

/// `terms = bound`, or `terms >= bound`.
struct Line {
    terms: Vec<(usize, f64)>,
    is_equality: bool,
    bound: f64,
    strength: Strength,
}

/// Constraints for either solver. Variable 0 is the one that is dragged.
#[derive(Default)]
struct Scene {
    variables: usize,
    lines: Vec<Line>,
}

impl Scene {
    fn add(&mut self, terms: &[(usize, f64)], relation: &str, bound: f64, strength: Strength) {
        self.variables = terms
            .iter()
            .map(|(var, _)| var + 1)
            .fold(self.variables, usize::max);
        self.lines.push(Line {
            terms: terms.to_vec(),
            is_equality: relation == "=",
            bound,
            strength,
        });
    }
}

/// The first three are from section 3.3 of the Cassowary paper. kasuari has no stays, so those are fixed preferences.
fn scenes() -> [(&'static str, Scene); 6] {
    let [mut chain, mut star, mut tree]: [Scene; 3] = Default::default();
    for at in 0..999 {
        chain.add(&[(at, 1.0), (at + 1, -1.0)], "=", 0.0, Strength::Required);
    }
    chain.add(&[(999, 1.0)], "=", 0.0, Strength::Weak);
    for input in (1..666).step_by(2) {
        star.add(&[(input, 1.0)], "=", input as f64, Strength::Medium);
        star.add(&[(input + 1, 1.0)], "=", input as f64, Strength::Weak);
        star.add(
            &[(input, 1.0), (0, 1.0), (input + 1, -1.0)],
            "=",
            0.0,
            Strength::Required,
        );
    }
    for leaf in 511..1023 {
        tree.add(&[(leaf, 1.0)], "=", 1.0, Strength::Weak);
    }
    for at in 0..511 {
        tree.add(
            &[(at, -1.0), (2 * at + 1, 1.0), (2 * at + 2, 1.0)],
            "=",
            0.0,
            Strength::Required,
        );
    }
    [
        ("chain", chain),
        ("star", star),
        ("tree", tree),
        ("terminal-50", terminal(10)),
        ("terminal-250", terminal(50)),
        ("terminal-1000", terminal(200)),
    ]
}

/// Columns that fill a terminal of the width of variable 0, each with a least, a most and a preferred width.
fn terminal(columns: usize) -> Scene {
    let mut scene = Scene::default();
    scene.add(&[(1, 1.0)], "=", 0.0, Strength::Required);
    scene.add(
        &[(0, 1.0), (2 * columns, -1.0)],
        "=",
        0.0,
        Strength::Required,
    );
    for column in 0..columns {
        let (start, end) = (2 * column + 1, 2 * column + 2);
        if column > 0 {
            scene.add(
                &[(start, 1.0), (start - 1, -1.0)],
                "=",
                1.0,
                Strength::Required,
            );
        }
        scene.add(&[(0, 1.0), (end, -1.0)], ">=", 0.0, Strength::Required);
        scene.add(&[(end, 1.0), (start, -1.0)], ">=", 1.0, Strength::Required);
        scene.add(&[(start, 1.0), (end, -1.0)], ">=", -40.0, Strength::Medium);
        scene.add(
            &[(end, 1.0), (start, -1.0)],
            "=",
            (3 + column % 9) as f64,
            Strength::Weak,
        );
    }
    scene
}

/// What the benchmark asks of a solver.
trait Contender: Sized {
    const NAME: &str;
    fn build(scene: &Scene) -> Self;
    /// Gives the number of variables that changed.
    fn drag(&mut self, value: f64) -> usize;
    fn remove_all(&mut self);
}

struct Ours(Cassowary, Vec<ConstraintId>);

impl Contender for Ours {
    const NAME: &str = "lpsat";

    fn build(scene: &Scene) -> Ours {
        let mut solver = Cassowary::new();
        let vars: Vec<Variable> = (0..scene.variables).map(|_| solver.variable()).collect();
        let add = |line: &Line| {
            let sum: Expr = line
                .terms
                .iter()
                .map(|(var, factor)| vars[*var] * *factor)
                .sum();
            solver
                .add(
                    if line.is_equality {
                        sum.equals(line.bound)
                    } else {
                        sum.ge(line.bound)
                    },
                    line.strength,
                )
                .unwrap()
        };
        let ids: Vec<ConstraintId> = scene.lines.iter().map(add).collect();
        solver.add_edit(vars[0], Strength::Strong, 1.0).unwrap();
        Ours(solver, ids)
    }

    fn drag(&mut self, value: f64) -> usize {
        self.0
            .suggest_value(Variable::from_index(0), value)
            .unwrap();
        self.0.fetch_changes().len()
    }

    fn remove_all(&mut self) {
        for id in &self.1 {
            self.0.remove(*id).unwrap();
        }
    }
}

struct Theirs(kasuari::Solver, Vec<kasuari::Constraint>, kasuari::Variable);

impl Contender for Theirs {
    const NAME: &str = "kasuari";

    fn build(scene: &Scene) -> Theirs {
        use kasuari::{Constraint, Expression, RelationalOperator, Strength as Rank, Term};
        let mut solver = kasuari::Solver::new();
        let vars: Vec<kasuari::Variable> = (0..scene.variables)
            .map(|_| kasuari::Variable::new())
            .collect();
        let add = |line: &Line| {
            let terms: Vec<Term> = line
                .terms
                .iter()
                .map(|(var, factor)| Term::new(vars[*var], *factor))
                .collect();
            let relation = if line.is_equality {
                RelationalOperator::Equal
            } else {
                RelationalOperator::GreaterOrEqual
            };
            let rank =
                [Rank::REQUIRED, Rank::STRONG, Rank::MEDIUM, Rank::WEAK][line.strength as usize];
            let constraint = Constraint::new(Expression::new(terms, -line.bound), relation, rank);
            solver.add_constraint(constraint.clone()).unwrap();
            constraint
        };
        let constraints: Vec<Constraint> = scene.lines.iter().map(add).collect();
        solver.add_edit_variable(vars[0], Rank::STRONG).unwrap();
        Theirs(solver, constraints, vars[0])
    }

    fn drag(&mut self, value: f64) -> usize {
        self.0.suggest_value(self.2, value).unwrap();
        self.0.fetch_changes().len()
    }

    fn remove_all(&mut self) {
        for constraint in &self.1 {
            self.0.remove_constraint(constraint).unwrap();
        }
    }
}

/// To and fro between 0 and `reach`, three units at a time.
fn mouse(reach: i64) -> impl FnMut() -> f64 {
    let mut time: i64 = 0;
    move || {
        time += 3;
        (time % (2 * reach) - reach).abs() as f64
    }
}

fn contend<C: Contender>(criterion: &mut Criterion, name: &str, scene: &Scene) {
    criterion.bench_function(&format!("{name}/build/{}", C::NAME), |bench| {
        bench.iter(|| C::build(scene))
    });
    criterion.bench_function(&format!("{name}/drag/{}", C::NAME), |bench| {
        let (mut solver, mut mouse) = (C::build(scene), mouse(2000));
        solver.drag(mouse());
        bench.iter(|| solver.drag(mouse()));
    });
    criterion.bench_function(&format!("{name}/remove/{}", C::NAME), |bench| {
        bench.iter_batched_ref(|| C::build(scene), C::remove_all, BatchSize::PerIteration);
    });
}

fn beside_kasuari(criterion: &mut Criterion) {
    for (name, scene) in scenes() {
        contend::<Ours>(criterion, name, &scene);
        contend::<Theirs>(criterion, name, &scene);
    }
}

/// The mouse pushes a row of cars. If they stay where they are left, they are soon out of its way and nothing collides
/// any more. If they spring back, they collide all the time.
fn compiled_beside_dragging(criterion: &mut Criterion) {
    for (name, spring_back) in [("boxcars-resting", false), ("boxcars-colliding", true)] {
        let homes = std::array::from_fn(|at| 12.0 * at as f64);
        criterion.bench_function(&format!("{name}/compiled"), |bench| {
            let (mut input, mut mouse) = (homes, mouse(150));
            bench.iter(|| {
                input[0] = mouse();
                let cars = black_box(boxcars::solve(black_box(&input)).unwrap());
                if !spring_back {
                    input[1..].copy_from_slice(&cars);
                }
            });
        });
        criterion.bench_function(&format!("{name}/dragged"), |bench| {
            let (mut solver, mut mouse) = (Cassowary::new(), mouse(150));
            let cars: Vec<Variable> = homes[1..]
                .iter()
                .map(|home| solver.variable_at(*home).unwrap())
                .collect();
            let gaps = cars.windows(2).map(|pair| (pair[0] + 10.0).le(pair[1]));
            for rule in gaps.chain([cars[0].ge(0.0), cars[49].le(2000.0)]) {
                solver.add(rule, Strength::Required).unwrap();
            }
            for (car, home) in cars.iter().zip(&homes[1..]) {
                if spring_back {
                    solver.add(car.equals(*home), Strength::Weak)
                } else {
                    solver.add_stay(*car, Strength::Weak, 1.0)
                }
                .unwrap();
            }
            solver.add_edit(cars[0], Strength::Strong, 1.0).unwrap();
            bench.iter(|| solver.suggest_value(cars[0], mouse()));
        });
    }
}

/// A chain of equalities with a stay at its start. An edit at its end turns every method round.
fn local_propagation(criterion: &mut Criterion) {
    for (name, new) in [
        ("skyblue", Network::<f64>::skyblue as fn() -> _),
        ("ultrablue", Network::ultrablue),
    ] {
        for len in [1000, 10_000] {
            let build = || {
                let mut network = new();
                let vars: Vec<Variable> = (0..=len).map(|_| network.variable(0.0)).collect();
                network.add(Rule::stay(vars[0]), Strength::Weak).unwrap();
                for pair in vars.windows(2) {
                    network
                        .add(Rule::equal(pair[0], pair[1]), Strength::Required)
                        .unwrap();
                }
                network
            };
            criterion.bench_function(&format!("{name}/build/{len}"), |bench| bench.iter(build));
            let (mut network, end) = (build(), Variable::from_index(len));
            criterion.bench_function(&format!("{name}/add-and-remove-edit/{len}"), |bench| {
                bench.iter(|| {
                    network
                        .add(Rule::stay(end), Strength::Strong)
                        .and_then(|edit| network.remove(edit))
                });
            });
            network.add(Rule::stay(end), Strength::Strong).unwrap();
            let plan = network.plan(&[end]).unwrap();
            criterion.bench_function(&format!("{name}/replay/{len}"), |bench| {
                bench.iter(|| network.replay(&plan, [1.0]))
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_millis(600));
    targets = beside_kasuari, compiled_beside_dragging, local_propagation
}
criterion_main!(benches);
