//! Random tasks, solved by a breadth-first search that has its own reading of them.

mod common;

use std::collections::{HashMap, HashSet};

use lpsat_engine::{Intervals, Limits, Options, Outcome, Solver};
use lpsat_planner::{
    Answer, Compiler, Encoding, Optimality, Pddl, Plan, Semantics, Settings, Strategies,
};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const FACTS: usize = 4;
const FLUENTS: usize = 2;
const DEPTH: usize = 7;

type State = ([bool; FACTS], [Option<i64>; FLUENTS]);

/// A constant, and perhaps a multiple of a fluent.
#[derive(Clone, Copy)]
struct Amount(i64, Option<(i64, usize)>);

enum Condition {
    Fact(usize, bool),
    Compare(usize, &'static str, Amount),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Clone, Copy)]
enum Change {
    Set(usize, bool),
    Increase(usize, Amount),
    Assign(usize, Amount),
}

struct Action {
    precondition: Condition,
    effects: Vec<(Option<Condition>, Change)>,
}

struct Task {
    initial: State,
    actions: Vec<Action>,
    goal: Condition,
}

impl Amount {
    fn random(random: &mut Random, target: usize) -> Amount {
        let term = random
            .random_ratio(1, 5)
            .then(|| (*[-1, 1, 2].choose(random).unwrap(), 1 - target));
        Amount(*[-2, -1, 1, 1, 2, 3].choose(random).unwrap(), term)
    }

    fn value(self, state: &State) -> Option<i64> {
        self.1.map_or(Some(self.0), |(factor, fluent)| {
            Some(self.0 + factor * state.1[fluent]?)
        })
    }

    fn text(self) -> String {
        self.1.map_or(self.0.to_string(), |(factor, fluent)| {
            format!("(+ {} (* {factor} (x{fluent})))", self.0)
        })
    }
}

impl Condition {
    fn random(random: &mut Random, is_rich: bool) -> Condition {
        let fluent = random.random_range(0..FLUENTS);
        match random.random_range(0..if is_rich { 7 } else { 6 }) {
            0..4 => Condition::Fact(random.random_range(0..FACTS), random.random_ratio(3, 4)),
            4..6 => {
                let relation = ["<", "<=", "<=", "=", ">=", ">=", ">", "!="]
                    .choose(random)
                    .unwrap();
                Condition::Compare(fluent, relation, Amount::random(random, fluent))
            }
            _ => Condition::Any(vec![
                Condition::random(random, true),
                Condition::several(random, 1..3, false),
            ]),
        }
    }

    fn several(random: &mut Random, count: std::ops::Range<usize>, is_rich: bool) -> Condition {
        Condition::All(
            (0..random.random_range(count))
                .map(|_| Condition::random(random, is_rich))
                .collect(),
        )
    }

    fn holds(&self, state: &State) -> bool {
        match self {
            Condition::Fact(fact, value) => state.0[*fact] == *value,
            Condition::Compare(fluent, relation, amount) => state.1[*fluent]
                .zip(amount.value(state))
                .is_some_and(|(a, b)| {
                    *relation == "!=" && a != b
                        || *relation != "!="
                            && relation.contains(["<", "=", ">"][(a.cmp(&b) as i8 + 1) as usize])
                }),
            Condition::All(parts) => parts.iter().all(|part| part.holds(state)),
            Condition::Any(parts) => parts.iter().any(|part| part.holds(state)),
        }
    }

    /// Whether `change` could make it false, going by what it names.
    fn is_threatened_by(&self, change: Change, either_way: bool) -> bool {
        match (self, change) {
            (Condition::Fact(fact, value), Change::Set(target, set)) => {
                *fact == target && (either_way || *value != set)
            }
            (
                Condition::Compare(fluent, _, amount),
                Change::Increase(target, _) | Change::Assign(target, _),
            ) => *fluent == target || amount.1.is_some_and(|(_, other)| other == target),
            (Condition::All(parts) | Condition::Any(parts), _) => parts
                .iter()
                .any(|part| part.is_threatened_by(change, either_way)),
            _ => false,
        }
    }

    fn text(&self) -> String {
        let join = |word, parts: &[Condition]| {
            format!(
                "({word} {})",
                parts.iter().map(Condition::text).collect::<String>()
            )
        };
        match self {
            Condition::Fact(fact, true) => format!("(p{fact})"),
            Condition::Fact(fact, false) => format!("(not (p{fact}))"),
            Condition::Compare(fluent, "!=", amount) => {
                format!("(not (= (x{fluent}) {}))", amount.text())
            }
            Condition::Compare(fluent, relation, amount) => {
                format!("({relation} (x{fluent}) {})", amount.text())
            }
            Condition::All(parts) => join("and", parts),
            Condition::Any(parts) => join("or", parts),
        }
    }
}

impl Action {
    /// A plain action changes each thing once, and has no conditional effect or disjunction.
    fn random(random: &mut Random, is_rich: bool) -> Action {
        let mut targets: Vec<usize> = (0..FACTS + FLUENTS)
            .flat_map(|target| vec![target; 1 + usize::from(is_rich)])
            .collect();
        targets.shuffle(random);
        targets.truncate(random.random_range(1..=3 + usize::from(is_rich)));
        let effect = |target: usize| {
            let change = match target.checked_sub(FACTS) {
                None => Change::Set(target, random.random_ratio(3, 5)),
                Some(fluent) if random.random_ratio(1, 4) => {
                    Change::Assign(fluent, Amount::random(random, fluent))
                }
                Some(fluent) => Change::Increase(fluent, Amount::random(random, fluent)),
            };
            (
                (is_rich && random.random_ratio(1, 3)).then(|| Condition::random(random, true)),
                change,
            )
        };
        let effects = targets.into_iter().map(effect).collect();
        Action {
            precondition: Condition::several(random, 0..3, is_rich),
            effects,
        }
    }

    fn apply(&self, state: &State) -> Option<State> {
        let fired = self
            .effects
            .iter()
            .filter(|(condition, _)| condition.as_ref().is_none_or(|when| when.holds(state)));
        let fired: Vec<Change> = fired.map(|(_, change)| *change).collect();
        let mut next = *state;
        for change in &fired {
            let sharers = |fluent| {
                fired
                    .iter()
                    .filter(move |other| matches!(other, Change::Increase(x, _) | Change::Assign(x, _) if *x == fluent))
            };
            match *change {
                Change::Set(fact, _) => {
                    next.0[fact] = fired
                        .iter()
                        .any(|other| matches!(other, Change::Set(x, true) if *x == fact))
                }
                Change::Increase(fluent, amount) => {
                    next.1[fluent] = Some(next.1[fluent]? + amount.value(state)?)
                }
                Change::Assign(fluent, _) if sharers(fluent).count() > 1 => return None,
                Change::Assign(fluent, amount) => next.1[fluent] = Some(amount.value(state)?),
            }
        }
        self.precondition.holds(state).then_some(next)
    }

    fn disturbs(&self, other: &Action) -> bool {
        self.effects.iter().any(|(_, change)| {
            let clashes = |(condition, theirs): &(Option<Condition>, Change)| {
                condition
                    .as_ref()
                    .is_some_and(|when| when.is_threatened_by(*change, true))
                    || match (*change, *theirs) {
                        (Change::Set(a, value), Change::Set(b, opposite)) => {
                            a == b && value != opposite
                        }
                        (Change::Set(..), _) | (_, Change::Set(..)) => false,
                        (
                            Change::Increase(a, _) | Change::Assign(a, _),
                            Change::Increase(b, amount) | Change::Assign(b, amount),
                        ) => {
                            a == b && matches!(theirs, Change::Assign(..))
                                || amount.1.is_some_and(|(_, read)| read == a)
                        }
                    }
            };
            other.precondition.is_threatened_by(*change, false) || other.effects.iter().any(clashes)
        })
    }

    fn text(&self, number: usize) -> String {
        let effect = |(condition, change): &(Option<Condition>, Change)| {
            let change = match change {
                Change::Set(fact, value) => Condition::Fact(*fact, *value).text(),
                Change::Increase(fluent, amount) => {
                    format!("(increase (x{fluent}) {})", amount.text())
                }
                Change::Assign(fluent, amount) => format!("(assign (x{fluent}) {})", amount.text()),
            };
            condition.as_ref().map_or(change.clone(), |when| {
                format!("(when {} {change})", when.text())
            })
        };
        let effects: String = self.effects.iter().map(effect).collect();
        format!(
            "(:action a{number} :precondition {} :effect (and {effects}))\n",
            self.precondition.text()
        )
    }
}

impl Task {
    fn random(random: &mut Random, is_rich: bool) -> Task {
        let values = [(); FLUENTS]
            .map(|()| (!is_rich || random.random_ratio(5, 6)).then(|| random.random_range(-1..3)));
        let initial = ([(); FACTS].map(|()| random.random_ratio(1, 3)), values);
        let actions: Vec<_> = (0..random.random_range(3..7))
            .map(|_| Action::random(random, is_rich))
            .collect();
        // Half the goals describe the end of a random walk, so that they are far but can be reached.
        let end = (0..12).fold(initial, |state, _| {
            actions
                .choose(random)
                .unwrap()
                .apply(&state)
                .unwrap_or(state)
        });
        let facts = (0..FACTS).map(|fact| Condition::Fact(fact, end.0[fact]));
        let value = end.1[0].map(|value| Condition::Compare(0, "=", Amount(value, None)));
        let goal = if random.random() {
            Condition::several(random, 2..5, is_rich)
        } else {
            Condition::All(facts.chain(value).collect())
        };
        Task {
            initial,
            actions,
            goal,
        }
    }

    fn texts(&self) -> (String, String) {
        let actions: String = self
            .actions
            .iter()
            .enumerate()
            .map(|(number, action)| action.text(number))
            .collect();
        let facts = (0..FACTS)
            .filter(|fact| self.initial.0[*fact])
            .map(|fact| format!("(p{fact})"));
        let values = (0..FLUENTS)
            .filter_map(|fluent| Some(format!("(= (x{fluent}) {})", self.initial.1[fluent]?)));
        (
            format!("(:predicates (p0) (p1) (p2) (p3)) (:functions (x0) (x1))\n{actions}"),
            format!(
                "(:init {}) (:goal {})",
                facts.chain(values).collect::<String>(),
                self.goal.text()
            ),
        )
    }

    /// The sets of actions that do not disturb each other.
    fn parallel_steps(&self) -> Vec<Vec<usize>> {
        let count = self.actions.len();
        let subsets =
            (1..1 << count).map(|bits| (0..count).filter(|a| bits >> a & 1 == 1).collect());
        let can_share = |a: usize, b: usize| a == b || !self.actions[a].disturbs(&self.actions[b]);
        let is_step =
            |step: &Vec<usize>| step.iter().all(|a| step.iter().all(|b| can_share(*a, *b)));
        subsets.filter(is_step).collect()
    }

    /// The state after `step`, if all its actions apply in `state`.
    fn take(&self, state: &State, step: &[usize]) -> Option<State> {
        step.iter().try_fold(*state, |next, a| {
            self.actions[*a].apply(state)?;
            self.actions[*a].apply(&next)
        })
    }

    /// The task with a price on each action, which `metric` can read as `(total-cost)`.
    fn priced(&self, prices: &[i64], metric: &str) -> Pddl {
        let (domain, problem) = self.texts();
        let mut parts = domain.split(":effect (and");
        let mut priced = parts.next().unwrap().to_owned();
        for (part, price) in parts.zip(prices) {
            priced += &format!(":effect (and (increase (total-cost) {price}){part}");
        }
        common::task(&priced, &format!("{problem} (:metric {metric})"))
    }

    /// The fewest steps of actions that do not disturb each other; or else whether every state was visited.
    fn search(&self) -> Result<usize, bool> {
        let steps = self.parallel_steps();
        let mut seen = HashSet::from([self.initial]);
        let mut layer = vec![self.initial];
        for depth in 0..=DEPTH {
            if layer.iter().any(|state| self.goal.holds(state)) {
                return Ok(depth);
            }
            let next = layer
                .iter()
                .flat_map(|state| steps.iter().filter_map(|step| self.take(state, step)));
            layer = next.filter(|state| seen.insert(*state)).collect();
        }
        Err(layer.is_empty())
    }

    /// Runs each step in a random order.
    fn accepts(&self, plan: &Plan, random: &mut Random) -> bool {
        let mut steps = plan.steps.clone();
        for step in &mut steps {
            step.shuffle(random);
        }
        let mut numbers = steps.iter().flatten().map(|action| {
            action
                .to_string()
                .trim_matches(['(', 'a', ')'])
                .parse::<usize>()
                .unwrap()
        });
        numbers
            .try_fold(self.initial, |state, number| {
                self.actions[number].apply(&state)
            })
            .is_some_and(|state| self.goal.holds(&state))
    }
}

fn compare(is_rich: bool, shortest: bool) {
    let (mut long_plans, mut refutations) = (0, 0);
    for seed in 0..1500 {
        let mut random = Random::seed_from_u64(seed);
        let task = Task::random(&mut random, is_rich);
        let (domain, problem) = task.texts();
        let context = format!("seed {seed}\n{domain}\n{problem}");
        let expected = task.search();
        let options = Options {
            seed,
            intervals: Intervals::SHORT,
            ..Options::default()
        };
        let max_steps = Some(if expected == Err(false) {
            DEPTH
        } else {
            3 * DEPTH
        });
        match common::search(
            &common::task(&domain, &problem),
            &Settings {
                options,
                shortest,
                max_steps,
                ..Settings::default()
            },
        ) {
            Answer::Plan(solution) => {
                assert!(
                    (0..4).all(|_| task.accepts(&solution.plan, &mut random)),
                    "{context}"
                );
                let steps = solution.plan.steps.len();
                // In a rich task, what is folded away can let more actions share a step.
                assert!(
                    !shortest
                        || is_rich && expected.is_err()
                        || expected == Ok(steps)
                        || is_rich && expected > Ok(steps),
                    "{context}"
                );
                long_plans += usize::from(steps > 2);
            }
            Answer::Impossible(_) => {
                assert!(expected.is_err(), "{context}");
                refutations += 1;
            }
            _ => assert_eq!(expected, Err(false), "{context}"),
        }
    }
    assert!(
        long_plans > 150 && refutations > 300,
        "{long_plans} {refutations}"
    );
}

#[test]
fn plain_tasks_get_the_fewest_steps() {
    compare(false, true);
}

#[test]
fn rich_tasks_get_no_more_steps() {
    compare(true, true);
}

#[test]
fn any_plan_is_found_where_one_exists() {
    compare(true, false);
}

#[test]
fn compiled_tasks_have_models_exactly_where_plans_exist() {
    let mut gains = 0;
    for seed in 0..1500 {
        let task = Task::random(&mut Random::seed_from_u64(seed), seed % 2 == 0);
        let (domain, problem) = task.texts();
        let pddl = common::task(&domain, &problem);
        let [sequential, simultaneous] =
            [Semantics::Sequential, Semantics::Simultaneous].map(|semantics| {
                let compiler = Compiler::new(&pddl, semantics).unwrap();
                let compiled = compiler.compile(Encoding::Steps, 2).unwrap();
                match Solver::new(compiled.problem.clone(), &Options::default())
                    .solve(&[], &Limits::default())
                {
                    Outcome::Sat(model) => {
                        compiled
                            .decode(&model)
                            .unwrap_or_else(|flaw| panic!("{flaw}\n{domain}\n{problem}"))
                            .plan
                            .steps
                            .len()
                            <= 2
                    }
                    _ => false,
                }
            });
        let expected = task.search().is_ok_and(|steps| steps <= 2);
        assert!(
            sequential == expected || sequential && seed % 2 == 0,
            "seed {seed}"
        );
        assert!(simultaneous >= sequential, "seed {seed}");
        gains += usize::from(simultaneous && !sequential);
    }
    assert!(gains > 0);
}

/// The plan of a task's pattern encoding.
fn pattern_plan(task: &Task, passes: usize) -> Option<Plan> {
    let (domain, problem) = task.texts();
    let pddl = common::task(&domain, &problem);
    let compiler = Compiler::new(&pddl, Semantics::Sequential).unwrap();
    let compiled = compiler.compile(Encoding::Patterns, passes).unwrap();
    let limits = Limits {
        conflicts: Some(20_000),
        ..Limits::default()
    };
    match Solver::new(compiled.problem.clone(), &Options::default()).solve(&[], &limits) {
        Outcome::Sat(model) => Some(
            compiled
                .decode(&model)
                .unwrap_or_else(|flaw| panic!("{flaw}\n{domain}\n{problem}"))
                .plan,
        ),
        Outcome::Unsat => None,
        Outcome::Unknown(_) => panic!("the solver is stuck on\n{domain}\n{problem}"),
    }
}

#[test]
fn passes_cover_as_many_steps_and_repeat_only_what_is_sound() {
    let mut gains = 0;
    for seed in 0..3000 {
        let mut random = Random::seed_from_u64(seed);
        let task = Task::random(&mut random, seed % 2 == 0);
        let passes = 1 + seed as usize / 2 % 2;
        let plan = pattern_plan(&task, passes);
        let is_near = task.search().is_ok_and(|steps| steps <= passes);
        assert!(
            plan.as_ref()
                .map_or(!is_near, |plan| task.accepts(plan, &mut random)),
            "seed {seed}"
        );
        gains += usize::from(plan.is_some() && !is_near);
    }
    assert!(gains > 200, "{gains}");
}

#[test]
fn a_gap_in_the_middle_of_a_repetition_is_not_jumped() {
    let compare =
        |fluent, relation, value| Condition::Compare(fluent, relation, Amount(value, None));
    let step = |amount| (None, Change::Increase(0, amount));
    let one = Amount(1, None);
    for (precondition, effects) in [
        (compare(0, "!=", 3), vec![step(one)]),
        (
            Condition::Any(vec![compare(0, "<", 3), compare(0, ">", 3)]),
            vec![step(one)],
        ),
        (compare(0, "=", 0), vec![step(one)]),
        (compare(0, "<=", 7), vec![step(one)]),
        (
            Condition::Fact(0, true),
            vec![step(one), (None, Change::Set(0, false))],
        ),
        (
            Condition::Fact(0, true),
            vec![(Some(compare(0, "<", 3)), Change::Increase(0, one))],
        ),
        // This one goes 0, 1, 3, 6, 10.
        (
            Condition::Fact(0, true),
            vec![
                step(Amount(0, Some((1, 1)))),
                (None, Change::Increase(1, one)),
            ],
        ),
    ] {
        let actions = vec![Action {
            precondition,
            effects,
        }];
        let task = Task {
            initial: ([true; FACTS], [Some(0), Some(1)]),
            actions,
            goal: compare(0, "=", 9),
        };
        assert_eq!(pattern_plan(&task, 3), None, "{}", task.texts().0);
    }
}

#[test]
fn each_strategy_gives_only_valid_plans_and_true_refutations() {
    let all = [
        Strategies::All,
        Strategies::Goals,
        Strategies::Whole(Encoding::Patterns),
    ];
    let (mut solvable, mut solved) = (0, 0);
    for seed in 0..1500 {
        let mut random = Random::seed_from_u64(seed);
        let task = Task::random(&mut random, seed % 2 == 0);
        let (domain, problem) = task.texts();
        let options = Options {
            seed,
            threads: if seed % 30 == 0 { 4 } else { 1 },
            ..Options::default()
        };
        let settings = Settings {
            options,
            strategies: all[seed as usize % 3],
            ..Settings::default()
        };
        let expected = task.search();
        let limits = Limits {
            work: Some(if expected.is_ok() {
                30_000_000
            } else {
                200_000
            }),
            ..Limits::default()
        };
        match lpsat_planner::plan(
            &common::task(&domain, &problem),
            &settings,
            &limits,
            &mut |_, _| {},
        )
        .unwrap()
        {
            Answer::Plan(solution) => {
                assert!(task.accepts(&solution.plan, &mut random), "seed {seed}");
                solved += usize::from(expected.is_ok());
            }
            Answer::Impossible(_) => assert!(expected.is_err(), "seed {seed}"),
            _ => assert!(
                expected.is_err() || settings.strategies == Strategies::Goals,
                "seed {seed}"
            ),
        }
        solvable += usize::from(expected.is_ok());
    }
    assert!(solved * 100 >= solvable * 98, "{solved} of {solvable}");
}

/// The least sum of the `prices` of a plan's actions, among the plans of at most `depth` parallel steps.
fn least_cost(task: &Task, prices: &[i64], depth: usize) -> Option<i64> {
    let steps = task.parallel_steps();
    let mut costs = HashMap::from([(task.initial, 0)]);
    for _ in 0..depth {
        for (state, cost) in costs.clone() {
            for step in &steps {
                let Some(next) = task.take(&state, step) else {
                    continue;
                };
                let cost = cost + step.iter().map(|a| prices[*a]).sum::<i64>();
                let least = costs.entry(next).or_insert(cost);
                *least = cost.min(*least);
            }
        }
    }
    costs
        .into_iter()
        .filter(|(state, _)| task.goal.holds(state))
        .map(|(_, cost)| cost)
        .min()
}

#[test]
fn what_is_called_optimal_is() {
    let mut proofs = 0;
    for seed in 0..400 {
        let mut random = Random::seed_from_u64(seed);
        let task = Task::random(&mut random, seed % 2 == 0);
        let prices: Vec<i64> = task
            .actions
            .iter()
            .map(|_| {
                if seed % 3 == 0 {
                    1
                } else {
                    random.random_range(2..5)
                }
            })
            .collect();
        let Some(least) = least_cost(&task, &prices, DEPTH) else {
            continue;
        };
        // Without a metric, the length is what counts.
        let pddl = if seed % 3 == 0 {
            let (domain, problem) = task.texts();
            common::task(&domain, &problem)
        } else {
            task.priced(&prices, "maximize (- 5 (total-cost))")
        };
        let limits = Limits {
            work: Some(20_000_000),
            ..Limits::default()
        };
        let settings = Settings {
            optimize: true,
            ..Settings::default()
        };
        let answer = lpsat_planner::plan(&pddl, &settings, &limits, &mut |_, _| {}).unwrap();
        let Answer::Plan(solution) = answer else {
            panic!("seed {seed}")
        };
        let cost = solution
            .metric
            .map_or(solution.plan.actions().count() as i64, |metric| {
                5 - metric.to_i64().unwrap()
            });
        assert!(task.accepts(&solution.plan, &mut random), "seed {seed}");
        if solution.optimality == Some(Optimality::Overall) {
            assert!(cost <= least, "seed {seed}");
            proofs += 1;
        }
    }
    assert!(proofs > 180, "{proofs}");
}

#[test]
fn no_plan_within_the_proved_steps_is_better() {
    let (mut bounded_proofs, mut open_proofs) = (0, 0);
    for seed in 0..400 {
        let mut random = Random::seed_from_u64(seed);
        let task = Task::random(&mut random, seed % 2 == 0);
        let Ok(fewest) = task.search() else { continue };
        // An action that is free or pays keeps the proof from covering all plans.
        let prices: Vec<i64> = task
            .actions
            .iter()
            .map(|_| random.random_range(-1..5))
            .collect();
        // With one that pays, an unbounded search could repeat it a million times.
        let is_bounded = prices.contains(&-1);
        let settings = Settings {
            optimize: true,
            max_steps: is_bounded.then_some(fewest + 1),
            ..Settings::default()
        };
        let limits = Limits {
            work: Some(if is_bounded { 20_000_000 } else { 300_000 }),
            ..Limits::default()
        };
        // Every claim on the way is checked, since the user may stop at any of them.
        let mut claims = Vec::new();
        let pddl = task.priced(&prices, "minimize (total-cost)");
        lpsat_planner::plan(&pddl, &settings, &limits, &mut |_, solution| {
            claims.extend(solution.cloned())
        })
        .unwrap();
        for solution in claims {
            let Some(Optimality::Within(steps)) = solution.optimality else {
                continue;
            };
            assert!(task.accepts(&solution.plan, &mut random), "seed {seed}");
            let cost = solution.metric.unwrap().to_i64().unwrap();
            let least = least_cost(&task, &prices, steps.min(DEPTH));
            assert!(least.is_none_or(|least| cost <= least), "seed {seed}");
            if is_bounded {
                assert_eq!(steps, fewest + 1, "seed {seed}");
                bounded_proofs += 1;
            } else {
                open_proofs += usize::from(least.is_some());
            }
        }
    }
    assert!(
        bounded_proofs > 50 && open_proofs > 50,
        "{bounded_proofs} {open_proofs}"
    );
}

/// A task whose goal is the whole state at the end of a long random walk. So it has a plan, and many goals that get in
/// each other's way.
fn task_with_far_goals(random: &mut Random, is_rich: bool) -> Task {
    let task = Task::random(random, is_rich);
    let mut end = task.initial;
    for _ in 0..30 {
        end = task
            .actions
            .choose(random)
            .unwrap()
            .apply(&end)
            .unwrap_or(end);
    }
    let facts = (0..FACTS).map(|fact| Condition::Fact(fact, end.0[fact]));
    let values = (0..FLUENTS).filter_map(|fluent| {
        Some(Condition::Compare(
            fluent,
            "=",
            Amount(end.1[fluent]?, None),
        ))
    });
    Task {
        goal: Condition::All(facts.chain(values).collect()),
        ..task
    }
}

/// Runs one strategy alone, since beside it the parallel steps would solve tasks this small first.
fn solves_far_goals(strategies: Strategies) {
    let (mut solved, mut beyond_breadth_first) = (0, 0);
    for seed in 0..200 {
        let mut random = Random::seed_from_u64(seed);
        let task = task_with_far_goals(&mut random, seed % 2 == 0);
        let (domain, problem) = task.texts();
        let settings = Settings {
            options: Options {
                seed,
                ..Options::default()
            },
            strategies,
            ..Settings::default()
        };
        let limits = Limits {
            work: Some(1_000_000),
            ..Limits::default()
        };
        let pddl = common::task(&domain, &problem);
        match lpsat_planner::plan(&pddl, &settings, &limits, &mut |_, _| {}).unwrap() {
            Answer::Plan(solution) => {
                assert!(task.accepts(&solution.plan, &mut random), "seed {seed}");
                solved += 1;
                beyond_breadth_first += usize::from(task.search().is_err());
            }
            Answer::Impossible(_) => panic!("seed {seed}: the walk is a plan"),
            Answer::Stopped(_) | Answer::OutOfSteps => {}
        }
    }
    assert!(
        solved > 170 && beyond_breadth_first > 15,
        "{solved} {beyond_breadth_first}"
    );
}

#[test]
fn the_search_by_goals_alone_reaches_far_goals() {
    solves_far_goals(Strategies::Goals);
}

#[test]
fn patterns_alone_reach_far_goals() {
    solves_far_goals(Strategies::Whole(Encoding::Patterns));
}

#[test]
fn the_validator_agrees_on_random_sequences() {
    let mut valid = 0;
    for seed in 0..3000 {
        let mut random = Random::seed_from_u64(seed);
        let task = Task {
            goal: Condition::random(&mut random, true),
            ..Task::random(&mut random, true)
        };
        let (domain, problem) = task.texts();
        let plan = common::read_plan(
            &(0..3)
                .map(|_| format!("(a{})", random.random_range(0..3)))
                .collect::<String>(),
        );
        let verdict = lpsat_planner::validate(
            &common::task(&domain, &problem),
            &plan,
            Semantics::Sequential,
        );
        assert_eq!(
            verdict.is_ok(),
            task.accepts(&plan, &mut random),
            "seed {seed}"
        );
        valid += usize::from(verdict.is_ok());
    }
    assert!(valid > 100);
}
