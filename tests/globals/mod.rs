//! Global constraints and products against a search of every point: in the library, in LCNF, as records, as their
//! decompositions, and after a conversion.

mod cases;

use std::time::{Duration, Instant};

use lpsat::problem::Settings;
use lpsat::{
    Expr, Format, Formula, Interval, Optimum, Outcome, Problem, Rational, Solver, Strength,
};
use lpsat_engine::{Limits, Options};
use lpsat_lcnf::globals::{Global, Instance};
use lpsat_lcnf::{BoolVar, Constraint, Lit, Model, NumVar, Relation, Source, Variable, text};

use self::cases::{DECLARATIONS, Generator, KINDS, NAMES, POINTS, Statement, coordinates};

/// How many constraints of each kind a test tries.
const ROUNDS: u64 = 3;

/// Some constraints of each kind, each with the generator that has its variables.
fn cases(first_seed: u64, rounds: u64) -> impl Iterator<Item = (Generator, Statement)> {
    (first_seed..first_seed + rounds * KINDS.len() as u64).map(|seed| {
        let mut generator = Generator::new(seed);
        let statement = KINDS[seed as usize % KINDS.len()](&mut generator);
        // If the engine panics, this shows on which case.
        println!("seed {seed}: {}", statement.text);
        (generator, statement)
    })
}

/// Required, negated, and under a trigger.
fn uses(statement: &Statement, generator: &mut Generator) -> [Statement; 3] {
    [
        statement.clone(),
        statement.negated(),
        generator.condition().implies(statement),
    ]
}

/// The number of a point, from the values of its variables.
fn point_of(generator: &Generator) -> Expr {
    let weights = [1, 4, 16, 64, 128].into_iter().enumerate();
    weights
        .map(|(at, weight)| generator.variable(at).expr * weight)
        .sum::<Expr>()
        + 21
}

#[test]
fn the_library_finds_just_the_points_that_meet_a_constraint() {
    for (mut generator, statement) in cases(0, ROUNDS) {
        let (mut solver, point) = (generator.solver.clone(), point_of(&generator));
        for Statement {
            formula,
            text,
            holds,
        } in uses(&statement, &mut generator)
        {
            solver.push();
            solver.require(formula);
            let mut found = vec![false; POINTS];
            while let Outcome::Sat(model) = solver.solve() {
                let number = model.value(&point).to_i64().unwrap() as usize;
                found[number] = true;
                assert_eq!(
                    model.holds(&statement.formula),
                    statement.holds[number],
                    "{text}"
                );
                let differs =
                    |(at, value): (usize, i64)| generator.variable(at).expr.differs_from(value);
                solver.require(Formula::any(
                    coordinates(number).into_iter().enumerate().map(differs),
                ));
            }
            assert_eq!(found, holds, "{text}");
            solver.pop();
        }
    }
}

fn read(statement: &str) -> lpsat_lcnf::Problem {
    let source = Source::new("case", format!("{DECLARATIONS}{statement}"));
    text::read(&source).unwrap_or_else(|mistake| panic!("{mistake}"))
}

/// For each point, a model that has it, if there is one.
fn models(mut problem: lpsat_lcnf::Problem) -> Vec<Option<Model>> {
    let mut pin = |(name, value): (&str, i64)| match problem.lookup(name).unwrap() {
        Variable::Bool(var) => vec![var.lit(value == 1)],
        Variable::Num(var) => {
            let bound =
                |relation| Constraint::new(var.into(), relation, Rational::from(value).into());
            [Relation::Le, Relation::Ge]
                .map(|relation| problem.constraint(bound(relation)))
                .into()
        }
    };
    let pins = |point| {
        NAMES
            .into_iter()
            .zip(coordinates(point))
            .flat_map(&mut pin)
            .collect()
    };
    let pins: Vec<Vec<Lit>> = (0..POINTS).map(pins).collect();
    let mut solver = lpsat_engine::Solver::new(problem, &Options::default());
    let model = |pins: &Vec<Lit>| match solver.solve(pins, &Limits::default()) {
        lpsat_engine::Outcome::Sat(model) => Some(model),
        _ => None,
    };
    pins.iter().map(model).collect()
}

#[test]
fn lcnf_and_its_decomposition_allow_just_those_points() {
    for (mut generator, statement) in cases(1000, ROUNDS) {
        for Statement { text, holds, .. } in uses(&statement, &mut generator) {
            let whole = read(&text);
            let decomposed = (!whole.records().is_empty()).then(|| whole.decomposed());
            for problem in decomposed.into_iter().chain([whole]) {
                let found: Vec<bool> = models(problem).iter().map(Option::is_some).collect();
                assert_eq!(found, holds, "{text}");
            }
        }
    }
}

/// All lists of up to three members.
fn instances() -> impl Iterator<Item = Instance> {
    let digits = |number: usize| [number % 5, number / 5 % 5, number / 25];
    let members = move |number| {
        digits(number)
            .into_iter()
            .filter(|member| *member < 4)
            .collect()
    };
    (0..125).map(members).map(Instance::Members)
}

#[test]
fn a_record_is_violated_just_where_it_fails_and_its_instances_are_true_elsewhere() {
    let mut violated = 0;
    for (_, Statement { text, holds, .. }) in cases(2000, ROUNDS) {
        let problem = read(&format!("On => {text}"));
        let Some(Variable::Bool(switch)) = problem.lookup("On") else {
            panic!("it is named")
        };
        let mut records = problem.records().iter();
        let Some(record) = records.find(|record| record.guard == switch.positive()) else {
            continue;
        };
        // With the switch off, the search gives each helper its value. Then the switch is turned on by hand.
        let mut switched_off = problem.clone();
        switched_off.add_clause([!switch.positive()]);
        for (model, holds) in models(switched_off).into_iter().zip(holds) {
            let model = model.unwrap();
            let bools = (0..problem.bool_count()).map(BoolVar::from_index);
            let nums = (0..problem.num_count()).map(|at| model.num(NumVar::from_index(at)).clone());
            let model = Model::new(
                bools.map(|var| var == switch || model.bool(var)).collect(),
                nums.collect(),
            );
            let is_met = |lit: &Lit| model.holds(&problem, *lit);
            if !problem
                .clauses()
                .all(|clause| clause.lits.iter().any(is_met))
            {
                // A side condition fails, or a helper that says where a number has a value was left false.
                assert!(
                    !holds || text.contains("div") || text.contains("mod"),
                    "{text}"
                );
                continue;
            }
            let (global, values): (&Global, _) = (&record.global, (&problem, &model));
            let violations = global.violations(&values);
            assert_eq!(violations.is_empty(), holds, "{text}");
            violated += violations.len();
            let is_true = |instance: &Instance| Some(global.clause(instance)?.holds(&values));
            assert!(
                violations
                    .iter()
                    .all(|instance| is_true(instance) == Some(false)),
                "{text}"
            );
            assert!(
                !holds || instances().all(|instance| is_true(&instance) != Some(false)),
                "{text}"
            );
        }
    }
    assert!(violated > 100);
}

fn optimum_of(problem: &Problem) -> Option<Optimum> {
    let answer = problem.solve(&Settings::default()).unwrap();
    assert!(!answer.has_solution() || problem.check(&answer.to_json()).unwrap().is_valid());
    answer
        .has_solution()
        .then(|| answer.objectives()[0].value().clone())
}

#[test]
fn an_optimum_is_among_the_points_with_a_cost_in_every_format() {
    let mut programs = 0;
    for (mut generator, statement) in cases(3000, ROUNDS) {
        let cost = generator.cost();
        let allowed = cost
            .values
            .iter()
            .zip(&statement.holds)
            .filter(|(_, holds)| **holds);
        let least = allowed
            .filter_map(|(value, _)| value.clone())
            .min()
            .map(Optimum::Attained);
        let text = format!("{DECLARATIONS}{}\nminimize {}", statement.text, cost.text);
        println!("minimize {}", cost.text);
        let solver = &mut generator.solver;
        solver.require(statement.formula);
        solver.minimize(cost.expr);
        for problem in [Problem::parse(&text).unwrap(), solver.to_problem().unwrap()] {
            assert_eq!(optimum_of(&problem), least, "{text}");
            for format in [Format::Smt2, Format::Lp, Format::Mps] {
                let converted = match problem.to_text(format) {
                    Err(refusal) if refusal.to_string().contains("cannot state") => continue,
                    converted => Problem::parse_as(&converted.unwrap(), format).unwrap(),
                };
                programs += usize::from(format != Format::Smt2);
                assert_eq!(optimum_of(&converted), least, "{format:?} {text}");
            }
        }
        // A tolerance must not lose a record either.
        for tolerance in [None, Some(Rational::new(1, 1_000_000_000))] {
            solver.set_tolerance(tolerance).unwrap();
            let found = match solver.solve() {
                Outcome::Sat(model) => Some(model.objectives()[0].clone()),
                _ => None,
            };
            assert_eq!(found, least, "{text}");
        }
    }
    assert!(programs > 40, "{programs}");
}

#[test]
fn a_preference_and_a_name_work_for_each_constraint() {
    for (
        generator,
        Statement {
            formula,
            text,
            holds,
        },
    ) in cases(4000, 2)
    {
        // The formula is no lone comparison, so missing it costs its weight.
        let (mut solver, point) = (generator.solver.clone(), point_of(&generator));
        solver.prefer(formula.clone() & true, Strength::Weak, 3);
        for wanted in [true, false] {
            let Some(number) = holds.iter().rposition(|holds| *holds == wanted) else {
                continue;
            };
            solver.push();
            solver
                .require_named("point", point.clone().equals(number))
                .unwrap();
            let Outcome::Sat(model) = solver.solve() else {
                panic!("{text}")
            };
            let penalty = Optimum::Attained(if wanted { 0 } else { 3 }.into());
            assert_eq!(model.penalty(Strength::Weak), &penalty, "{text}");
            solver
                .require_named("rule", formula.clone() ^ wanted)
                .unwrap();
            assert_eq!(solver.solve(), Outcome::Unsat, "{text}");
            assert!(
                solver.core().unwrap().names.contains(&"rule".to_owned()),
                "{text}"
            );
            solver.pop();
        }
    }
}

#[test]
fn long_lists_are_stated_and_lowered_in_linear_time() {
    let (started, mut solver) = (Instant::now(), Solver::new());
    let starts: Vec<_> = (0..5_000).map(|_| solver.int()).collect();
    let tasks = starts.iter().map(|start| Interval::new(start, 3).unwrap());
    solver.require(Formula::no_overlap(tasks) & Formula::distinct(&starts));
    let pairs = (0..130).flat_map(|tail| (0..130).map(move |head| (tail, head)));
    let arcs: Vec<_> = pairs
        .map(|(tail, head)| (tail, head, solver.bool()))
        .collect();
    solver.require(Formula::circuit(arcs).unwrap());
    let text = solver.to_problem().unwrap().to_text(Format::Lcnf).unwrap();
    // A clause for each pair of tasks would take a hundred times as much.
    assert!(text.len() < 4_000_000, "{}", text.len());
    assert!(started.elapsed() < Duration::from_secs(20));
}

#[test]
fn formulas_are_shown_as_lcnf_has_them() {
    let mut solver = Solver::new();
    let [x, y] = ["x", "y"].map(|name| solver.new_int(name, 0..=9).unwrap());
    let on = solver.new_bool("On").unwrap();
    let tasks = [
        Interval::new(x, 3).unwrap(),
        Interval::optional(y, x + 1, on).unwrap(),
    ];
    let curve = Expr::piecewise(x, [(0, 1), (4, 2)]).unwrap();
    for (formula, text) in [
        (
            Formula::no_overlap(&tasks),
            "no_overlap(interval(x, 3), interval(y, x + 1, On))",
        ),
        (
            Formula::cumulative(&tasks, [2, 1], y).unwrap(),
            "cumulative(y, interval(x, 3): 2, interval(y, x + 1, On): 1)",
        ),
        (
            Formula::routes([(0, 1, on), (1, 0, on)]).unwrap(),
            "routes((0, 1, On), (1, 0, On))",
        ),
        (
            Formula::table([x, y], [[1, 2], [2, 4]]).unwrap(),
            "table((x, y), (1, 2), (2, 4))",
        ),
        (
            Expr::element(x, [y, x]).unwrap().le(curve),
            "element(x, y, x) <= piecewise(x, (0, 1), (4, 2))",
        ),
        (
            (x * (y + 1)).equals(x.mod_floor(y).unwrap()),
            "x * (y + 1) = mod(x, y)",
        ),
    ] {
        assert_eq!(solver.show_formula(formula), text);
    }
}
