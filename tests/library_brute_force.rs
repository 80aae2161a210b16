//! The library's preferences and cores, against a search of every point of a small box.

mod globals;

use lpsat::{Bool, Formula, Model, Num, Optimum, Outcome, Solver, Strength};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// Each integer lies between this and its negation.
const REACH: i64 = 3;

#[derive(Clone, Copy, Debug)]
struct Point {
    x: i64,
    y: i64,
    p: bool,
}

fn all_points() -> Vec<Point> {
    let mut points = Vec::new();
    for x in -REACH..=REACH {
        for y in -REACH..=REACH {
            points.extend([false, true].map(|p| Point { x, y, p }));
        }
    }
    points
}

struct Vars {
    x: Num,
    y: Num,
    p: Bool,
}

impl Vars {
    fn in_box(solver: &mut Solver) -> Vars {
        let (x, y, p) = (solver.int(), solver.int(), solver.bool());
        solver.require(Formula::all(
            [x, y].map(|var| var.ge(-REACH) & var.le(REACH)),
        ));
        Vars { x, y, p }
    }

    fn point_of(&self, model: &Model) -> Point {
        let [x, y] = [self.x, self.y].map(|var| model.value(var).to_i64().unwrap());
        Point {
            x,
            y,
            p: model.holds(self.p),
        }
    }
}

/// How a statement compares its sum with 0.
#[derive(Clone, Copy, Debug)]
enum Shape {
    AtMost,
    AtLeast,
    Equal,
    Below,
    Differs,
    NotAbove,
    AtMostOrP,
    AtLeastXorP,
}

/// A statement about the sum `a·x + b·y + c`.
#[derive(Clone, Copy, Debug)]
struct Statement {
    factors: [i64; 3],
    shape: Shape,
}

impl Statement {
    fn random(random: &mut Random) -> Statement {
        use Shape::*;
        let shapes = [
            AtMost,
            AtLeast,
            Equal,
            Below,
            Differs,
            NotAbove,
            AtMostOrP,
            AtLeastXorP,
        ];
        Statement {
            factors: [(); 3].map(|()| random.random_range(-3..=3)),
            shape: shapes[random.random_range(0..shapes.len())],
        }
    }

    fn formula(&self, vars: &Vars) -> Formula {
        let [a, b, c] = self.factors;
        let sum = a * vars.x + b * vars.y + c;
        match self.shape {
            Shape::AtMost => sum.le(0),
            Shape::AtLeast => sum.ge(0),
            Shape::Equal => sum.equals(0),
            Shape::Below => sum.lt(0),
            Shape::Differs => sum.differs_from(0),
            Shape::NotAbove => !sum.gt(0),
            Shape::AtMostOrP => sum.le(0) | vars.p,
            Shape::AtLeastXorP => sum.ge(0) ^ vars.p,
        }
    }

    /// What it costs at weight 1, by the rule of `Solver::prefer`. It is 0 exactly where the statement holds.
    fn penalty(&self, Point { x, y, p }: Point) -> i64 {
        let [a, b, c] = self.factors;
        let sum = a * x + b * y + c;
        match self.shape {
            Shape::AtMost | Shape::NotAbove => sum.max(0),
            Shape::AtLeast => (-sum).max(0),
            Shape::Equal => sum.abs(),
            Shape::Below => i64::from(sum >= 0),
            Shape::Differs => i64::from(sum == 0),
            Shape::AtMostOrP => i64::from(sum > 0 && !p),
            Shape::AtLeastXorP => i64::from((sum >= 0) == p),
        }
    }
}

fn solutions(statements: &[Statement]) -> impl Iterator<Item = Point> {
    all_points()
        .into_iter()
        .filter(|point| statements.iter().all(|own| own.penalty(*point) == 0))
}

type Preference = (Statement, Strength, i64);

/// The penalty of each strength, and then the objective `x - 2·y`.
fn costs(preferences: &[Preference], point: Point) -> [i64; 4] {
    let mut costs = [0, 0, 0, point.x - 2 * point.y];
    for (statement, strength, weight) in preferences {
        costs[*strength as usize] += weight * statement.penalty(point);
    }
    costs
}

#[test]
fn preferences_are_met_as_well_as_at_any_point() {
    let mut penalised = 0;
    for seed in 0..60 {
        let random = &mut Random::seed_from_u64(seed);
        let mut solver = Solver::new();
        let vars = Vars::in_box(&mut solver);
        solver.minimize(vars.x - 2 * vars.y);
        let (mut required, mut preferences, mut scopes) = (Vec::new(), Vec::new(), Vec::new());
        // Enough steps that closed scopes make the solver start anew on the way.
        for _ in 0..40 {
            let statement = Statement::random(random);
            match random.random_range(0..8) {
                0 | 1 => {
                    solver.push();
                    scopes.push((required.len(), preferences.len()));
                }
                2 | 3 if solver.pop() => {
                    let sizes = scopes.pop().unwrap();
                    required.truncate(sizes.0);
                    preferences.truncate(sizes.1);
                }
                4 => {
                    solver.require(statement.formula(&vars));
                    required.push(statement);
                }
                _ => {
                    let (strength, weight) = (
                        Strength::ALL[random.random_range(0..3)],
                        random.random_range(1..5),
                    );
                    solver.prefer(statement.formula(&vars), strength, weight);
                    preferences.push((statement, strength, weight));
                }
            }
            let outcome = solver.solve();
            let Some(least) = solutions(&required)
                .map(|point| costs(&preferences, point))
                .min()
            else {
                assert_eq!(outcome, Outcome::Unsat, "seed {seed}");
                continue;
            };
            let Outcome::Sat(model) = outcome else {
                panic!("seed {seed}: {outcome:?}")
            };
            assert!(model.is_optimal(), "seed {seed}");
            assert_eq!(
                costs(&preferences, vars.point_of(&model)),
                least,
                "seed {seed}"
            );
            let mut reported = Strength::ALL
                .map(|strength| model.penalty(strength).clone())
                .to_vec();
            reported.extend_from_slice(model.objectives());
            assert_eq!(
                reported,
                least.map(|cost| Optimum::Attained(cost.into())),
                "seed {seed}"
            );
            penalised += usize::from(least[..3] != [0; 3]);
        }
    }
    assert!(penalised > 500, "{penalised}");
}

#[test]
fn a_core_has_no_solution_and_needs_each_member() {
    let mut larger_cores = 0;
    for seed in 0..150 {
        let random = &mut Random::seed_from_u64(seed);
        let mut solver = Solver::new();
        let vars = Vars::in_box(&mut solver);
        let required = Statement::random(random);
        solver.push();
        solver.require(required.formula(&vars));
        // A preference must never be blamed, nor hide a solution.
        solver.prefer(
            Statement::random(random).formula(&vars),
            Strength::Strong,
            1,
        );
        for _ in 0..4 {
            let assumed = [(); 6].map(|()| Statement::random(random));
            let is_solvable = |positions: &[usize]| {
                let mut statements = vec![required];
                statements.extend(positions.iter().map(|position| assumed[*position]));
                solutions(&statements).next().is_some()
            };
            let outcome = solver.solve_assuming(assumed.map(|own| own.formula(&vars)));
            assert_eq!(
                outcome != Outcome::Unsat,
                is_solvable(&[0, 1, 2, 3, 4, 5]),
                "seed {seed}"
            );
            let core = solver.core();
            assert_eq!(core.is_some(), outcome == Outcome::Unsat, "seed {seed}");
            let Some(core) = core else { continue };
            assert!(
                core.is_minimal && core.positions.is_sorted() && !is_solvable(&core.positions),
                "seed {seed}"
            );
            for left_out in 0..core.positions.len() {
                let mut rest = core.positions.clone();
                rest.remove(left_out);
                assert!(is_solvable(&rest), "seed {seed}");
            }
            larger_cores += usize::from(core.positions.len() > 1);
        }
    }
    assert!(larger_cores > 150, "{larger_cores}");
}
