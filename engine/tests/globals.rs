//! Global constraints and bounds propagation: models, optima and proofs, against brute force and decompositions.
//!
//! Each refutation is checked, and with it every explanation that it uses.

mod common;

use common::Random;
use common::proofs::{minimize_checked, options, solve_with_proof};
use lpsat_checker::{check_model, check_proof};
use lpsat_engine::{Limits, Optimum, Options, Outcome, Solver};
use lpsat_lcnf::terms::{Evaluator, Lowering, Op, Sort, Term, Terms, Value};
use lpsat_lcnf::{Constraint, LinearExpr, Lit, Objective, Problem, Relation};
use lpsat_rational::Rational;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

/// A random model that is being made.
struct Draft {
    random: Random,
    terms: Terms,
    numbers: Vec<Term>,
    bools: Vec<Term>,
    required: Vec<Term>,
}

impl Draft {
    fn new(seed: u64) -> Draft {
        Draft {
            random: Random::seed_from_u64(seed),
            terms: Terms::default(),
            numbers: Vec::new(),
            bools: Vec::new(),
            required: Vec::new(),
        }
    }

    fn constant(&mut self, low: i64, high: i64) -> Term {
        self.terms
            .number(self.random.random_range(low..=high).into())
    }

    fn number(&mut self, sort: Sort, low: i64, high: i64) -> Term {
        let var = self.terms.declare("", sort);
        for (relation, limit) in [(Relation::Ge, low), (Relation::Le, high)] {
            let limit = self.terms.number(limit.into());
            self.require(var, relation, limit);
        }
        self.numbers.push(var);
        var
    }

    fn bool(&mut self) -> Term {
        self.bools.push(self.terms.declare("", Sort::Bool));
        self.bools[self.bools.len() - 1]
    }

    fn require(&mut self, left: Term, relation: Relation, right: Term) {
        self.required
            .push(self.terms.compare(left, relation, right));
    }

    fn apply(&mut self, op: Op, arguments: &[Term]) -> Term {
        self.terms.apply(op, arguments.to_vec()).unwrap()
    }

    fn any_number(&mut self) -> Term {
        *self.numbers.choose(&mut self.random).unwrap()
    }

    fn sum(&mut self, length: usize) -> Term {
        let mut summands = vec![self.constant(-2, 2)];
        for _ in 0..length {
            let product = [self.constant(-2, 3), self.any_number()];
            summands.push(self.apply(Op::Multiply, &product));
        }
        self.apply(Op::Add, &summands)
    }

    /// A constant, a variable, or now and then a sum.
    fn amount(&mut self, low: i64, high: i64) -> Term {
        match self.random.random_range(0..12) {
            0 => self.sum(2),
            1..4 => self.any_number(),
            _ => self.constant(low, high),
        }
    }

    fn condition(&mut self) -> Term {
        let bool = *self.bools.choose(&mut self.random).unwrap();
        match self.random.random_range(0..5) {
            0 => self.apply(Op::Not, &[bool]),
            1 => self.comparison(1),
            _ => bool,
        }
    }

    fn comparison(&mut self, length: usize) -> Term {
        use Relation::*;
        let relation = *[Le, Le, Lt, Ge, Eq, Ne].choose(&mut self.random).unwrap();
        let (left, right) = (self.sum(length), self.any_number());
        self.terms.compare(left, relation, right)
    }

    /// Any constraint over integers from -1 to 3.
    fn constraint(&mut self) -> Term {
        match self.random.random_range(0..8) {
            0..3 => {
                let task = |_| {
                    let presence = match self.random.random() {
                        true => self.condition(),
                        false => self.terms.truth(true),
                    };
                    [
                        self.any_number(),
                        self.amount(0, 3),
                        self.amount(1, 2),
                        presence,
                    ]
                };
                let tasks: Vec<_> = (0..4).map(task).collect();
                let capacity = self.amount(2, 3);
                self.terms.cumulative(&tasks, capacity)
            }
            3 => {
                let member = |at| match self.random.random_range(0..4) {
                    0 => self.amount(0, 3),
                    _ => self.numbers[at],
                };
                let members: Vec<Term> = (0..4).map(member).collect();
                self.terms.distinct(&members, &mut 100).unwrap()
            }
            4 => {
                let (factors, result) = ([self.any_number(), self.any_number()], self.sum(1));
                let range = || Rational::from(-1)..=Rational::from(3);
                let product = self.terms.product(factors, [range(), range()]);
                self.terms.compare(product, Relation::Eq, result)
            }
            5 => {
                let (arguments, result) = (
                    [self.any_number(), self.sum(1), self.any_number()],
                    self.sum(1),
                );
                let greatest = self.terms.extreme(Relation::Ge, &arguments).unwrap();
                self.terms.compare(greatest, Relation::Eq, result)
            }
            _ => self.comparison(3),
        }
    }

    /// Requires a constraint as it is, under a trigger, or both ways.
    fn state(&mut self, constraint: Term) {
        let formula = match (self.condition(), self.random.random_range(0..6)) {
            (unless, 0 | 1) => self.apply(Op::Or, &[unless, constraint]),
            (name, 2) => self.apply(Op::Iff, &[name, constraint]),
            _ => constraint,
        };
        self.required.push(formula);
    }

    /// The problem, which is to minimise `cost`.
    fn lower(&self, cost: Term) -> Problem {
        let (mut lowering, mut problem) = (Lowering::default(), Problem::new());
        let formulas: Vec<_> = self.required.iter().map(|formula| (*formula, 0)).collect();
        lowering.require(Lit::TRUE, &formulas, &self.terms, &mut problem);
        let expr = lowering.number(cost, &self.terms, &mut problem);
        problem.objectives.push(Objective {
            expr,
            maximize: false,
        });
        problem
    }

    /// The least `cost` when each integer has one of `values`.
    fn brute_force(&self, cost: Term, values: &[i64]) -> Option<Optimum> {
        let mut points = vec![Vec::new()];
        for variable in self.terms.variables() {
            let choices: Vec<Value> = match variable.sort {
                Sort::Bool => vec![Value::Bool(false), Value::Bool(true)],
                _ => values
                    .iter()
                    .map(|value| Value::Number((*value).into()))
                    .collect(),
            };
            let longer = |point: &Vec<Value>| {
                let point = point.clone();
                choices
                    .iter()
                    .map(move |value| [&point[..], std::slice::from_ref(value)].concat())
            };
            points = points.iter().flat_map(longer).collect();
        }
        let costs = points.iter().filter_map(|point| {
            let mut evaluator = Evaluator::new(&self.terms, point);
            let holds = self
                .required
                .iter()
                .rev()
                .all(|formula| evaluator.holds(*formula));
            holds.then(|| evaluator.number(cost))
        });
        costs.min().map(Optimum::Attained)
    }
}

fn optimum(problem: &Problem, options: &Options) -> Option<Optimum> {
    let (mut solver, limits) = (Solver::new(problem.clone(), options), Limits::default());
    let Outcome::Sat(model) = solver.solve(&[], &limits) else {
        return None;
    };
    minimize_checked(problem, &mut solver, model, &limits)
        .optima
        .pop()
}

/// Finds the optimum, and has it proved that nothing is better. Gives the proof.
fn assert_optimum(mut problem: Problem, expected: Option<Optimum>, seed: u64) -> (Problem, String) {
    let usual = Options { seed, ..options(0) };
    assert_eq!(optimum(&problem, &usual), expected, "seed {seed}");
    let cost = problem.objectives[0].expr.clone();
    let (relation, value) = match expected {
        Some(Optimum::Attained(value)) => (Relation::Lt, value),
        Some(Optimum::Approached(value)) => (Relation::Le, value),
        Some(Optimum::Unbounded) => return (problem, String::new()),
        None => (Relation::Le, Rational::from(1000)),
    };
    problem.add_trigger(
        Lit::TRUE,
        Constraint::new(cost, relation, LinearExpr::from(value)),
    );
    let (outcome, proof, _) = solve_with_proof(&problem, &usual);
    assert_eq!(outcome, Outcome::Unsat, "seed {seed}");
    (problem, proof)
}

fn count_steps(proof: &str, kind: &str) -> usize {
    proof.lines().filter(|line| line.starts_with(kind)).count()
}

#[test]
fn small_models_agree_with_brute_force() {
    let (mut instances, mut cases) = (0, 0);
    for seed in 0..300 {
        let mut draft = Draft::new(seed);
        (0..4).for_each(|_| _ = draft.number(Sort::Int, -1, 3));
        (0..2).for_each(|_| _ = draft.bool());
        for _ in 0..3 {
            let constraint = draft.constraint();
            draft.state(constraint);
        }
        let cost = draft.sum(4);
        let (problem, least) = (
            draft.lower(cost),
            draft.brute_force(cost, &[-1, 0, 1, 2, 3]),
        );
        assert_eq!(optimum(&problem, &options(seed)), least, "seed {seed}");
        let (_, proof) = assert_optimum(problem, least, seed);
        instances += count_steps(&proof, "g ");
        cases += count_steps(&proof, "u ");
    }
    assert!(instances > 100 && cases > 0, "{instances} {cases}");
}

/// Tasks in a partial order on two resources. Some lengths and demands are variables, and some tasks are optional.
fn project(draft: &mut Draft, sort: Sort, count: usize) -> Term {
    let unit = Rational::new(1, if sort == Sort::Real { 2 } else { 1 });
    let (makespan, always) = (draft.number(sort, 0, 40), draft.terms.truth(true));
    let (mut tasks, mut costs) = (Vec::<[Term; 3]>::new(), vec![makespan]);
    for _ in 0..count {
        let (start, mut presence) = (draft.number(sort, 0, 40), always);
        let mut length = draft
            .terms
            .number(Rational::from(draft.random.random_range(1..6)) * &unit);
        match draft.random.random_range(0..8) {
            0 => length = draft.number(sort, 2, 4),
            1 => {
                presence = draft.bool();
                let fine = [presence, draft.constant(0, 0), draft.constant(1, 3)];
                costs.push(draft.apply(Op::Ite, &fine));
            }
            _ => {}
        }
        let end = draft.apply(Op::Add, &[start, length]);
        draft.require(end, Relation::Le, makespan);
        if let Some([earlier, length, _]) = tasks.get(draft.random.random_range(0..3 * count)) {
            let ready = draft.apply(Op::Add, &[*earlier, *length]);
            let relation = if draft.random.random_bool(0.2) {
                Relation::Lt
            } else {
                Relation::Le
            };
            draft.require(ready, relation, start);
        }
        tasks.push([start, length, presence]);
    }
    for _ in 0..2 {
        let with_demand =
            |&[start, length, presence]: &[Term; 3]| match draft.random.random_range(0..8) {
                0 => [start, length, draft.number(sort, 1, 3), presence],
                _ => [start, length, draft.constant(0, 3), presence],
            };
        let tasks: Vec<[Term; 4]> = tasks.iter().map(with_demand).collect();
        let capacity = match draft.random.random_range(0..4) {
            0 => draft.number(sort, 3, 6),
            _ => draft.constant(4, 5),
        };
        costs.push(capacity);
        draft
            .required
            .push(draft.terms.cumulative(&tasks, capacity));
    }
    draft.apply(Op::Add, &costs)
}

#[test]
fn projects_agree_with_their_decomposition() {
    let mut bounds = 0;
    for seed in 0..40 {
        let mut draft = Draft::new(seed);
        let cost = project(&mut draft, [Sort::Int, Sort::Real][seed as usize % 2], 6);
        let problem = draft.lower(cost);
        let least = optimum(&problem.decomposed(), &Options::default());
        bounds += assert_optimum(problem, least, seed).1.matches(">=").count();
    }
    assert!(bounds > 1000, "{bounds}");
}

#[test]
fn tours_agree_with_their_decomposition() {
    let mut instances = 0;
    for seed in 0..60 {
        let mut draft = Draft::new(seed);
        let (has_depot, has_loops) = (seed % 2 == 1, seed % 3 > 0);
        let (mut arcs, mut costs) = (Vec::new(), Vec::new());
        for (tail, head) in (0..7).flat_map(|tail| (0..7).map(move |head| (tail, head))) {
            let is_allowed = tail != head || (has_loops && (tail > 0 || !has_depot));
            if is_allowed
                && draft.random.random_bool(if seed % 3 == 2 && tail == head {
                    1.0
                } else {
                    0.7
                })
            {
                let mut used = draft.bool();
                if draft.random.random_bool(0.2) {
                    used = draft.apply(Op::Not, &[used]);
                }
                // Near neighbours make short cycles tempting.
                let length = if tail / 2 == head / 2 && tail != head {
                    0
                } else {
                    5
                };
                let cost = [
                    used,
                    draft.constant(length, length + 6),
                    draft.constant(0, 0),
                ];
                costs.push(draft.apply(Op::Ite, &cost));
                arcs.push((tail, head, used));
            }
        }
        let mut tour = draft.terms.circuit(&arcs, has_depot);
        if seed % 5 == 0 {
            let fine = [draft.bool(), draft.constant(30, 50), draft.constant(0, 0)];
            costs.push(draft.apply(Op::Ite, &fine));
            tour = draft.apply(Op::Or, &[fine[0], tour]);
        }
        draft.required.push(tour);
        let cost = draft.apply(Op::Add, &costs);
        let problem = draft.lower(cost);
        let least = optimum(&problem.decomposed(), &Options::default());
        instances += count_steps(&assert_optimum(problem, least, seed).1, "g ");
    }
    assert!(instances > 50, "{instances}");
}

/// Two tasks of length 1 and an endless one, of which only two fit at a time.
fn crowded(draft: &mut Draft) -> [Term; 3] {
    let starts = [0; 3].map(|_| draft.terms.declare("", Sort::Real));
    let (zero, one, always) = (
        draft.constant(0, 0),
        draft.constant(1, 1),
        draft.terms.truth(true),
    );
    starts
        .iter()
        .for_each(|start| draft.require(*start, Relation::Ge, zero));
    let (tasks, two) = (
        starts.map(|start| [start, one, one, always]),
        draft.constant(2, 2),
    );
    draft.required.push(draft.terms.cumulative(&tasks, two));
    starts
}

#[test]
fn a_ray_that_runs_into_a_global_constraint_is_not_endless() {
    let mut draft = Draft::new(0);
    let [a, b, c] = crowded(&mut draft);
    // The length of a task is to be as great as it can be, and the task starts before the two others, which run together.
    let length = draft.terms.declare("", Sort::Real);
    let (one, two, five) = (
        draft.constant(1, 1),
        draft.constant(2, 2),
        draft.constant(5, 5),
    );
    let always = draft.terms.truth(true);
    draft.require(b, Relation::Eq, five);
    draft.require(c, Relation::Eq, five);
    draft.require(a, Relation::Le, one);
    let tasks = [
        [a, length, one, always],
        [b, one, one, always],
        [c, one, one, always],
    ];
    draft.required.push(draft.terms.cumulative(&tasks, two));
    let cost = draft.terms.negate(length).unwrap();
    assert_optimum(draft.lower(cost), Some(Optimum::Attained((-5).into())), 0);

    let mut draft = Draft::new(0);
    let [a, ..] = crowded(&mut draft);
    let cost = draft.terms.negate(a).unwrap();
    assert_optimum(draft.lower(cost), Some(Optimum::Unbounded), 0);
}

#[test]
fn reals_that_differ_only_approach_their_least_sum() {
    let mut draft = Draft::new(0);
    let numbers: Vec<Term> = (0..3).map(|_| draft.number(Sort::Real, 0, 1)).collect();
    draft
        .required
        .push(draft.terms.distinct(&numbers, &mut 100).unwrap());
    let cost = draft.apply(Op::Add, &numbers);
    assert_optimum(
        draft.lower(cost),
        Some(Optimum::Approached(Rational::ZERO)),
        0,
    );
}

#[test]
fn a_machine_with_too_many_tasks_for_pairs_gets_a_schedule() {
    for (sort, count) in [(Sort::Int, 250), (Sort::Real, 250), (Sort::Int, 1200)] {
        let mut draft = Draft::new(1);
        let (one, always) = (draft.constant(1, 1), draft.terms.truth(true));
        let task = |_| {
            [
                draft.number(sort, 0, 20_000),
                draft.constant(1, 9),
                one,
                always,
            ]
        };
        let tasks: Vec<[Term; 4]> = (0..count).map(task).collect();
        draft.required.push(draft.terms.cumulative(&tasks, one));
        let problem = draft.lower(one);
        let mut solver = Solver::new(problem.clone(), &Options::default());
        let Outcome::Sat(model) = solver.solve(&[], &Limits::default()) else {
            panic!("there is room for all")
        };
        check_model(&problem, &model).unwrap();
        assert!(solver.problem().clause_count() < 4 * count);
    }
}

#[test]
fn a_step_about_a_global_constraint_needs_each_of_its_premises() {
    let mut draft = Draft::new(0);
    let starts = crowded(&mut draft);
    let half = draft.terms.number(Rational::new(1, 2));
    starts
        .iter()
        .for_each(|start| draft.require(*start, Relation::Le, half));
    let (problem, proof) = assert_optimum(draft.lower(half), None, 0);
    let step = proof.lines().find(|line| line.starts_with("g ")).unwrap();
    let words: Vec<&str> = step.split(' ').collect();
    for left_out in 2..words.len() - 1 {
        let weaker = [&words[..left_out], &words[left_out + 1..]]
            .concat()
            .join(" ");
        assert!(
            check_proof(&problem, &proof.replace(step, &weaker)).is_err(),
            "{weaker}"
        );
    }
}

/// Jobs of two steps, each of which has a choice of machines. Gives the makespan.
fn flexible_shop(draft: &mut Draft, sort: Sort) -> Term {
    let (makespan, one) = (draft.number(sort, 0, 60), draft.constant(1, 1));
    let mut machines = vec![Vec::new(); 2];
    for _ in 0..3 {
        let mut ready = draft.constant(0, 2);
        for _ in 0..2 {
            let (start, end) = (draft.number(sort, 0, 60), draft.number(sort, 0, 60));
            draft.require(ready, Relation::Le, start);
            let length = draft.number(sort, 2, 7);
            let finish = draft.apply(Op::Add, &[start, length]);
            draft.require(finish, Relation::Le, end);
            let pick = draft.bool();
            let picks = [pick, draft.apply(Op::Not, &[pick])];
            for (machine, [pick, other]) in [picks, [picks[1], picks[0]]].into_iter().enumerate() {
                let length = draft.constant(2, 7);
                let finish = draft.apply(Op::Add, &[start, length]);
                let ends_then = draft.terms.compare(end, Relation::Eq, finish);
                let trigger = draft.apply(Op::Or, &[other, ends_then]);
                draft.required.push(trigger);
                machines[machine].push([start, length, one, pick]);
            }
            ready = end;
        }
        let tail = draft.constant(0, 2);
        let done = draft.apply(Op::Add, &[ready, tail]);
        draft.require(done, Relation::Le, makespan);
    }
    for tasks in machines {
        draft.required.push(draft.terms.cumulative(&tasks, one));
    }
    makespan
}

#[test]
fn shops_agree_with_their_decomposition_and_prove_their_loads() {
    for seed in 0..12 {
        let mut draft = Draft::new(seed);
        let makespan = flexible_shop(&mut draft, [Sort::Int, Sort::Real][seed as usize % 2]);
        let problem = draft.lower(makespan);
        let least = optimum(&problem.decomposed(), &Options::default());
        let (problem, proof) = assert_optimum(problem, least, seed);

        // A window that opens later leaves some task outside it, and has less room than the row says.
        let step = proof.lines().find(|line| line.starts_with("w ")).unwrap();
        let mut words: Vec<String> = step.split(' ').map(str::to_owned).collect();
        words[2] = (words[2].parse::<i64>().unwrap() + 1).to_string();
        assert!(check_proof(&problem, &proof.replace(step, &words.join(" "))).is_err());
    }
}

#[test]
fn an_absent_task_with_a_negative_demand_makes_no_room() {
    let mut draft = Draft::new(0);
    let start = draft.number(Sort::Int, 0, 0);
    let (one, two, less) = (
        draft.constant(1, 1),
        draft.constant(2, 2),
        draft.constant(-1, -1),
    );
    let tasks = [
        [start, one, two, draft.terms.truth(true)],
        [start, one, less, draft.bool()],
    ];
    draft.required.push(draft.terms.cumulative(&tasks, one));
    let problem = draft.lower(start);
    assert_eq!(optimum(&problem.decomposed(), &Options::default()), None);
    assert_optimum(problem, None, 0);
}
