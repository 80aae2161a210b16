//! Presolve, symmetry and local search on random programs of integers, against trying every point.

use lpsat_lcnf::Relation;
use lpsat_mip::{
    Clock, Column, Condition, Graph, Program, Range, Row, Term, Walk, break_symmetry, presolve,
    tidy,
};
use lpsat_rational::Rational;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn between(lower: i64, upper: i64) -> Range {
    Range::between(lower.into(), upper.into())
}

fn flag(cost: i64) -> Column {
    Column {
        range: between(0, 1),
        is_integer: true,
        cost: cost.into(),
        ..Column::default()
    }
}

fn random_terms(count: usize, random: &mut Random) -> Vec<Term> {
    let mut columns: Vec<usize> = (0..count).collect();
    columns.shuffle(random);
    columns.truncate(random.random_range(1..=4));
    columns.sort_unstable();
    let factors = [1, 1, 1, 1, -1, -1, 2, -2, 3, 7, -9];
    columns
        .into_iter()
        .map(|column| (column, Rational::from(*factors.choose(random).unwrap())))
        .collect()
}

fn random_program(random: &mut Random) -> Program {
    let mut program = Program::default();
    for _ in 0..random.random_range(2..7) {
        let lower = *[0, 0, 0, -1, 2].choose(random).unwrap();
        program.columns.push(Column {
            range: between(lower, lower + [1, 1, 1, 2, 3].choose(random).unwrap()),
            ..flag(random.random_range(-2..4))
        });
    }
    // Most rows hold at one point, so that most programs have a solution.
    let point = points(&program).choose(random).unwrap().clone();
    let near = |terms: &[Term], random: &mut Random| {
        let sum: Rational = terms
            .iter()
            .map(|(column, factor)| factor * &point[*column])
            .sum();
        sum + Rational::from(*[0, 0, 0, 0, 1, 2, -1].choose(random).unwrap())
    };
    for _ in 0..random.random_range(1..6) {
        let terms = random_terms(program.columns.len(), random);
        let end = near(&terms, random);
        let (lower, upper) = match random.random_range(0..6) {
            0 => (Some(end.clone()), Some(end)),
            1 => (Some(&end - Rational::from(2)), Some(end)),
            2 => (Some(end - Rational::new(3, 2)), None),
            _ => (None, Some(end)),
        };
        program.rows.push(Row {
            terms,
            range: Range { lower, upper },
        });
    }
    for _ in 0..*[0, 0, 1, 2].choose(random).unwrap() {
        let first = program.conditions.len();
        for _ in 0..random.random_range(1..4) {
            let terms = random_terms(program.columns.len(), random);
            let relations = [
                Relation::Le,
                Relation::Lt,
                Relation::Ge,
                Relation::Gt,
                Relation::Eq,
                Relation::Ne,
            ];
            let bound = near(&terms, random);
            program.conditions.push(Condition::new(
                terms,
                *relations.choose(random).unwrap(),
                bound,
            ));
        }
        program
            .choices
            .push((first..program.conditions.len()).collect());
    }
    program
}

/// Two copies of a program, and a row that treats them alike.
fn doubled(program: &Program, random: &mut Random) -> Program {
    let (mut both, count) = (program.clone(), program.columns.len());
    let shifted = |terms: &[Term]| {
        terms
            .iter()
            .map(|(column, factor)| (column + count, factor.clone()))
            .collect::<Vec<_>>()
    };
    both.columns.extend_from_slice(&program.columns);
    both.rows.extend(program.rows.iter().map(|row| Row {
        terms: shifted(&row.terms),
        ..row.clone()
    }));
    both.conditions
        .extend(program.conditions.iter().map(|condition| Condition {
            terms: shifted(&condition.terms),
            ..condition.clone()
        }));
    both.choices.extend(program.choices.iter().map(|choice| {
        choice
            .iter()
            .map(|member| member + program.conditions.len())
            .collect()
    }));
    let half = random_terms(count, random);
    let (terms, upper) = (
        [half.clone(), shifted(&half)].concat(),
        Some(random.random_range(0..4).into()),
    );
    both.rows.push(Row {
        terms,
        range: Range { lower: None, upper },
    });
    both
}

fn points(program: &Program) -> Vec<Vec<Rational>> {
    let mut points = vec![Vec::new()];
    for Column { range, .. } in &program.columns {
        let [lower, upper] =
            [&range.lower, &range.upper].map(|end| end.as_ref().unwrap().to_i64().unwrap());
        let extend = |point: &Vec<Rational>| {
            (lower..=upper)
                .map(|value| [&point[..], &[value.into()]].concat())
                .collect::<Vec<_>>()
        };
        points = points.iter().flat_map(extend).collect();
    }
    points
}

fn solutions(program: &Program) -> Vec<Vec<Rational>> {
    points(program)
        .into_iter()
        .filter(|point| program.admits(point))
        .collect()
}

fn optimum(program: &Program) -> Option<Rational> {
    solutions(program)
        .iter()
        .map(|point| program.cost(point))
        .min()
}

#[test]
fn presolve_keeps_the_optimum_and_each_solution_lifts_to_one_of_the_same_cost() {
    let (mut smaller_ones, mut refuted) = (0, 0);
    for seed in 0..6000 {
        let program = random_program(&mut Random::seed_from_u64(seed));
        let mut clock = Clock::new(&|| false);
        let reduced = tidy(program.clone(), &mut clock).and_then(|(tidied, mut way_back)| {
            let (smaller, later) = presolve(tidied, &mut clock)?;
            way_back.append(later);
            Ok((smaller, way_back))
        });
        let Ok((smaller, way_back)) = reduced else {
            assert_eq!(optimum(&program), None, "seed {seed}");
            refuted += 1;
            continue;
        };
        assert_eq!(optimum(&smaller), optimum(&program), "seed {seed}");
        for point in solutions(&smaller) {
            let lifted = way_back.lift(&point);
            assert!(program.admits(&lifted), "seed {seed}");
            assert_eq!(program.cost(&lifted), smaller.cost(&point), "seed {seed}");
        }
        smaller_ones += usize::from(smaller.size() < program.size());
    }
    assert!(smaller_ones > 2000 && refuted > 100);
}

#[test]
fn presolve_that_is_stopped_at_once_still_gives_the_same_program_in_effect() {
    for seed in 0..500 {
        let program = random_program(&mut Random::seed_from_u64(seed));
        let smaller = presolve(program.clone(), &mut Clock::new(&|| true)).ok();
        assert_eq!(
            smaller.and_then(|(smaller, _)| optimum(&smaller)),
            optimum(&program),
            "seed {seed}"
        );
    }
}

#[test]
fn breaking_symmetry_keeps_the_optimum() {
    let mut broken = 0;
    for seed in 0..1500 {
        let random = &mut Random::seed_from_u64(seed);
        let half = random_program(random);
        if points(&half).len() <= 36 {
            let mut program = doubled(&half, random);
            let before = optimum(&program);
            broken += usize::from(break_symmetry(&mut program, &mut Clock::new(&|| false)));
            assert_eq!(optimum(&program), before, "seed {seed}");
        }
    }
    assert!(broken > 300);
}

/// Column `item * bins + bin` says that an item is in a bin.
fn bin_packing(sizes: &[i64], bins: usize, capacity: i64) -> Program {
    let once = |item| Row {
        terms: (0..bins)
            .map(|bin| (item * bins + bin, Rational::ONE))
            .collect(),
        range: between(1, 1),
    };
    let fits = |bin| Row {
        terms: sizes
            .iter()
            .enumerate()
            .map(|(item, size)| (item * bins + bin, (*size).into()))
            .collect(),
        range: between(0, capacity),
    };
    Program {
        columns: vec![flag(0); sizes.len() * bins],
        rows: (0..sizes.len())
            .map(once)
            .chain((0..bins).map(fits))
            .collect(),
        ..Program::default()
    }
}

#[test]
fn the_largest_item_has_one_of_identical_bins_to_choose_from_and_the_next_has_two() {
    let mut program = bin_packing(&[3, 9, 5, 7, 4], 4, 10);
    assert!(break_symmetry(&mut program, &mut Clock::new(&|| false)));
    let choices = program.columns.chunks(4).map(|item| {
        item.iter()
            .filter(|column| column.is_open_integer())
            .count()
    });
    assert_eq!(choices.collect::<Vec<_>>(), [4, 1, 3, 2, 4]);
}

#[test]
fn cycles_that_look_alike_from_each_vertex_are_not_taken_for_each_other() {
    // Refinement cannot tell a hexagon from two triangles. The most vertices without an edge between them are 3 + 1 + 1.
    let cycles = [vec![0, 1, 2], vec![3, 4, 5, 6, 7, 8], vec![9, 10, 11]];
    let mut program = Program {
        columns: vec![flag(-1); 12],
        ..Program::default()
    };
    for cycle in cycles {
        for (first, second) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            let terms = vec![
                (*first.min(second), Rational::ONE),
                (*first.max(second), Rational::ONE),
            ];
            program.rows.push(Row {
                terms,
                range: between(0, 1),
            });
        }
    }
    assert!(break_symmetry(&mut program, &mut Clock::new(&|| false)));
    assert_eq!(optimum(&program), Some((-5).into()));
}

#[test]
fn local_search_finds_the_optimum_of_nearly_all_small_programs() {
    let (mut solvable, mut solved) = (0, 0);
    for seed in 0..400 {
        let mut program = random_program(&mut Random::seed_from_u64(seed));
        program.choices.clear();
        let mut clock = Clock::new(&|| false);
        clock.allow(20_000);
        let proposal = Walk::new(&program, seed).run(false, &mut clock);
        let point: Option<Vec<Rational>> =
            proposal.map(|values| values.into_iter().flatten().collect());
        assert!(
            point.as_ref().is_none_or(|point| program.admits(point)),
            "seed {seed}"
        );
        let best = optimum(&program);
        solvable += usize::from(best.is_some());
        solved += usize::from(best.is_some() && point.map(|point| program.cost(&point)) == best);
    }
    assert!(10 * solved > 9 * solvable, "{solved} of {solvable}");
}

#[test]
fn each_order_of_the_columns_has_them_all_once() {
    for seed in 0..200 {
        let random = &mut Random::seed_from_u64(seed);
        let program = random_program(random);
        let graph = Graph::of(&program);
        for mut order in [
            graph.by_distance(random),
            graph.by_constraints(true, random),
            graph.by_constraints(false, random),
        ] {
            order.sort_unstable();
            assert!(order.into_iter().eq(0..program.columns.len()));
        }
    }
}
