//! SkyBlue and UltraBlue: the papers' examples, and random graphs against brute force.

mod common;

use common::Random;
use lpsat_hierarchy::Strength::{Medium, Required, Strong, Weak};
use lpsat_hierarchy::{ConstraintId, Error, Network, Rule, Status, Strength, Variable};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

fn variables<const N: usize>(network: &mut Network<f64>, values: [f64; N]) -> [Variable; N] {
    values.map(|value| network.variable(value))
}

#[test]
fn the_two_sums_of_skyblues_section_1_propagate() {
    let mut network = Network::skyblue();
    let [a, b, c, d, e] = variables(&mut network, [1.0, 2.0, 0.0, 0.0, 10.0]);
    _ = [a, b, e].map(|var| network.add(Rule::stay(var), Weak).unwrap());
    _ = [(a + b).equals(c), (c + d).equals(e)]
        .map(|sum| network.add(Rule::linear(sum), Required).unwrap());
    assert_eq!([c, d].map(|var| *network.value(var)), [3.0, 7.0]);
    let plan = network.plan(&[e]).unwrap();
    assert_eq!(network.replay(&plan, [20.0]), Ok(vec![]));
    assert_eq!(*network.value(d), 17.0);
    assert_eq!(
        [network.set(d, 0.0).err(), network.replay(&plan, []).err()],
        [Some(Error::NotEditable), Some(Error::InputCount)]
    );
    network.add(Rule::stay(d), Strong).unwrap();
    assert_eq!(network.replay(&plan, [20.0]), Err(Error::StalePlan));
}

#[test]
fn polar_coordinates_have_two_outputs_each_way() {
    let mut network = Network::skyblue();
    let vars @ [x, y, radius, angle] = variables(&mut network, [3.0, 4.0, 0.0, 0.0]);
    let polar = || {
        Rule::<f64>::on(vars)
            .method([x, y], |given| {
                Ok(vec![given[0] * given[1].cos(), given[0] * given[1].sin()])
            })
            .method([radius, angle], |given| {
                Ok(vec![given[0].hypot(*given[1]), given[1].atan2(*given[0])])
            })
    };
    network.add(Rule::stay(x), Weak).unwrap();
    network.add(polar(), Required).unwrap();
    assert_eq!(*network.value(radius), 5.0);
    network.add(Rule::stay(radius), Strong).unwrap();
    network.set(radius, 10.0).unwrap();
    assert!(common::is_near(*network.value(x), 6.0) && common::is_near(*network.value(y), 8.0));
    let mut single = Network::ultrablue();
    variables(&mut single, [0.0; 4]);
    assert!(matches!(
        single.add(polar(), Required),
        Err(Error::FaultyRule(_))
    ));
}

#[test]
fn a_linear_cycle_is_solved_and_another_is_reported() {
    let mut network = Network::skyblue();
    let [a, b, total, after] = variables(&mut network, [0.0, 0.0, 10.0, 0.0]);
    network.add(Rule::stay(total), Required).unwrap();
    network
        .add(Rule::linear((a + b).equals(total)), Required)
        .unwrap();
    let copy = network
        .add(
            Rule::on([a, after]).method([after], |given| Ok(vec![*given[0]])),
            Required,
        )
        .unwrap();
    let gap = network
        .add(Rule::linear((a - b).equals(2.0)), Required)
        .unwrap();
    network.set(total, 20.0).unwrap();
    assert_eq!(
        [a, b, after].map(|var| *network.value(var)),
        [11.0, 9.0, 11.0]
    );
    network.remove(gap).unwrap();
    let square = network
        .add(
            Rule::<f64>::on([a, b]).method([b], |given| Ok(vec![given[0] * given[0]])),
            Required,
        )
        .unwrap();
    assert_eq!(
        [square, copy].map(|id| network.status(id).unwrap()),
        [Status::InCycle, Status::Blocked]
    );
    assert_eq!(
        [a, after, total].map(|var| network.is_valid(var)),
        [false, false, true]
    );
    network.remove(square).unwrap();
    assert!(network.is_valid(after) && network.status(copy) == Ok(Status::Satisfied));
}

#[test]
fn a_method_that_fails_leaves_the_graph_sound() {
    let mut network = Network::skyblue();
    let [text, twice, shown] = ["2", "", ""].map(|value| network.variable(value.to_owned()));
    let double = |given: &[&String]| {
        Ok(vec![
            (2 * given[0].parse::<i32>().map_err(|_| "no number")?).to_string(),
        ])
    };
    let rule = network
        .add(Rule::on([text, twice]).method([twice], double), Required)
        .unwrap();
    network.add(Rule::equal(twice, shown), Required).unwrap();
    network.set(text, "two".to_owned()).unwrap();
    assert_eq!(
        network.status(rule),
        Ok(Status::Failed("no number".to_owned()))
    );
    assert!(!network.is_valid(shown) && network.value(shown) == "4");
    network.set(text, "21".to_owned()).unwrap();
    assert!(network.is_valid(shown) && network.value(shown) == "42");
}

#[test]
fn ultrablues_rectangle_never_gets_a_negative_width() {
    let mut network = Network::ultrablue();
    let [left, right, top, width] = variables(&mut network, [10.0, 30.0, 0.0, 20.0]);
    _ = [left, right].map(|var| network.add(Rule::stay(var), Weak).unwrap());
    network
        .add(Rule::linear((left + width).equals(right)), Required)
        .unwrap();
    network.assert(width, |width| *width >= 0.0).unwrap();
    let corner = network.plan(&[top, right]).unwrap();
    assert_eq!(network.replay(&corner, [5.0, 50.0]), Ok(vec![]));
    assert_eq!(network.replay(&corner, [7.0, 0.0]), Ok(vec![right]));
    assert_eq!(
        [top, right, width].map(|var| *network.value(var)),
        [7.0, 50.0, 40.0]
    );
}

#[test]
fn ultrablue_breaks_a_cycle_at_its_weakest_point() {
    let mut network = Network::ultrablue();
    let [a, b, slack] = variables(&mut network, [0.0, 1.0, 5.0]);
    let stay = network.add(Rule::stay(slack), Weak).unwrap();
    let sum = network
        .add(Rule::linear((b + slack).equals(a)), Required)
        .unwrap();
    // The sum is turned towards the stay, which is on no cycle itself.
    let tie = network.add(Rule::equal(a, b), Medium).unwrap();
    assert_eq!(
        (network.outputs(sum), network.status(stay)),
        (Ok(&[slack][..]), Ok(Status::Unenforced))
    );
    let pin = network.add(Rule::stay(slack), Strong).unwrap();
    assert_eq!(network.status(tie), Ok(Status::Unenforced));
    network.remove(pin).unwrap();
    assert_eq!(
        (network.status(tie), *network.value(slack)),
        (Ok(Status::Satisfied), 0.0)
    );
}

#[test]
fn a_long_chain_is_turned_round_without_recursion() {
    for mut network in [Network::skyblue(), Network::ultrablue()] {
        let vars: Vec<_> = (0..30_000).map(|_| network.variable(0)).collect();
        network.add(Rule::stay(vars[0]), Weak).unwrap();
        for pair in vars.windows(2) {
            network
                .add(Rule::equal(pair[0], pair[1]), Required)
                .unwrap();
        }
        network.add(Rule::stay(vars[29_999]), Strong).unwrap();
        network.set(vars[29_999], 7).unwrap();
        assert_eq!(*network.value(vars[0]), 7);
    }
}

struct Known {
    id: ConstraintId,
    strength: Strength,
    variables: Vec<Variable>,
    methods: Vec<Vec<Variable>>,
}

/// Whether the `rules` can each have a method, with no variable as the output of two.
fn can_all_be_enforced(rules: &[&Known], taken: &[Variable]) -> bool {
    let Some((first, rest)) = rules.split_first() else {
        return true;
    };
    let mut free = first
        .methods
        .iter()
        .filter(|outputs| !outputs.iter().any(|var| taken.contains(var)));
    free.any(|outputs| can_all_be_enforced(rest, &[taken, outputs].concat()))
}

/// Every rule says that its variables add up to zero. Gives how often a rule was unenforced, and how often on a cycle.
fn explore(seed: u64, is_ultra: bool) -> [usize; 2] {
    let random = &mut Random::seed_from_u64(seed);
    let mut network = if is_ultra {
        Network::ultrablue()
    } else {
        Network::skyblue()
    };
    let vars: Vec<_> = (0..7).map(|value| network.variable(value)).collect();
    let mut known: Vec<Known> = Vec::new();
    let mut counts = [0; 2];
    for _ in 0..40 {
        if known.len() > random.random_range(3..12) {
            network
                .remove(known.swap_remove(random.random_range(0..known.len())).id)
                .unwrap();
        } else {
            let mut some = |from: &[Variable], most| -> Vec<Variable> {
                let count = random.random_range(1..=most);
                from.choose_multiple(random, count).copied().collect()
            };
            let variables = some(&vars, 4);
            let methods: Vec<_> = (0..3)
                .map(|_| {
                    some(
                        &variables,
                        if is_ultra || seed.is_multiple_of(2) {
                            1
                        } else {
                            2
                        },
                    )
                })
                .collect();
            let rule = methods
                .iter()
                .fold(Rule::on(variables.clone()), |rule, outputs| {
                    let zeros = vec![0; outputs.len() - 1];
                    rule.method(outputs.clone(), move |given| {
                        Ok([
                            vec![-given.iter().copied().sum::<i64>() % 1000],
                            zeros.clone(),
                        ]
                        .concat())
                    })
                });
            let strength = *[Required, Strong, Medium, Weak].choose(random).unwrap();
            known.push(Known {
                id: network.add(rule, strength).unwrap(),
                strength,
                variables,
                methods,
            });
        }
        _ = network.set(*vars.choose(random).unwrap(), random.random_range(0..100));
        let mut outputs: Vec<_> = known
            .iter()
            .flat_map(|rule| network.outputs(rule.id).unwrap())
            .collect();
        outputs.sort();
        assert!(
            outputs.windows(2).all(|pair| pair[0] != pair[1]),
            "seed {seed}"
        );
        let status = |rule: &Known| network.status(rule.id).unwrap();
        for rule in &known {
            match status(rule) {
                Status::Satisfied => assert_eq!(
                    rule.variables
                        .iter()
                        .map(|var| network.value(*var))
                        .sum::<i64>()
                        % 1000,
                    0,
                    "seed {seed}"
                ),
                Status::Unenforced => {
                    let mut rivals: Vec<_> = known
                        .iter()
                        .filter(|own| {
                            own.strength <= rule.strength && status(own) != Status::Unenforced
                        })
                        .collect();
                    rivals.push(rule);
                    assert!(
                        is_ultra || !can_all_be_enforced(&rivals, &[]),
                        "seed {seed}: a better graph exists"
                    );
                    counts[0] += 1;
                }
                _ => counts[1] += 1,
            }
        }
        // Peel off the rules whose outputs no other reads. Only cycles, and what leads to them, are left.
        let mut left: Vec<_> = known
            .iter()
            .filter(|rule| status(rule) != Status::Unenforced)
            .collect();
        let feeds = |a: &Known, b: &Known| {
            a.id != b.id
                && network
                    .outputs(a.id)
                    .unwrap()
                    .iter()
                    .any(|var| b.variables.contains(var))
        };
        while let Some(last) = left
            .iter()
            .position(|rule| !left.iter().any(|other| feeds(rule, other)))
        {
            left.swap_remove(last);
        }
        assert_eq!(
            left.is_empty(),
            vars.iter().all(|var| network.is_valid(*var)),
            "seed {seed}"
        );
        assert!(!is_ultra || left.is_empty(), "seed {seed}");
    }
    counts
}

#[test]
fn skyblue_is_locally_graph_better() {
    let counts: Vec<_> = (0..1000).map(|seed| explore(seed, false)).collect();
    assert!(
        [0, 1]
            .iter()
            .all(|kind| counts.iter().map(|own| own[*kind]).sum::<usize>() > 5000)
    );
}

#[test]
fn ultrablue_has_no_cycle() {
    assert!(
        (0..1000)
            .map(|seed| explore(seed, true))
            .all(|[_, on_cycles]| on_cycles == 0)
    );
}
