//! Cuts are checked in two independent ways: their certificates are added up, and no feasible point may violate them.

use lpsat_lp::cuts::{Cut, separate};
use lpsat_lp::{Bounds, Model, Program, Row, SolveLimits, Status, Var};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

type Terms = Vec<(usize, Rational)>;

fn bounds(lower: Option<Rational>, upper: Option<Rational>) -> Bounds {
    Bounds {
        lower: lower.map(Into::into),
        upper: upper.map(Into::into),
    }
}

fn between(lower: i64, upper: i64) -> Bounds {
    bounds(Some(lower.into()), Some(upper.into()))
}

fn terms(pairs: &[(usize, i64)]) -> Terms {
    let exact = |&(column, factor): &(usize, i64)| (column, factor.into());
    pairs.iter().map(exact).collect()
}

fn at_most(pairs: &[(usize, i64)], bound: i64) -> Row {
    Row {
        terms: terms(pairs),
        bounds: bounds(None, Some(bound.into())),
    }
}

fn value(terms: &Terms, point: &[Rational]) -> Rational {
    terms.iter().map(|term| &term.1 * &point[term.0]).sum()
}

fn assert_certified(model: &Model, is_integer: &[bool], cut: &Cut) {
    let (split, k) = &cut.split;
    assert!(k.is_integer() && split.iter().all(|term| is_integer[term.0]));
    for sum in [split, &cut.terms] {
        assert!(lpsat_rational::big::common_measure(sum.iter().map(|term| &term.1)).is_one());
        assert!(sum.is_sorted_by(|a, b| a.0 < b.0));
    }
    let sides = [(-Rational::ONE, -k), (Rational::ONE, k + Rational::ONE)];
    for ((factor, multipliers), (sign, limit)) in cut.cases.iter().zip(sides) {
        assert!(!factor.is_negative());
        let mut total = vec![Rational::ZERO; model.columns.len()];
        let mut add = |factor: &Rational, terms: &Terms| {
            for (column, coefficient) in terms {
                total[*column] += factor * coefficient;
            }
        };
        add(&Rational::ONE, &cut.terms);
        add(&(factor * sign), split);
        let mut least = factor * limit;
        for (var, multiplier) in multipliers {
            assert!(!multiplier.is_zero());
            match *var {
                Var::Column(column) => add(multiplier, &terms(&[(column, 1)])),
                Var::Row(row) => add(multiplier, &model.rows[row].terms),
            }
            let Bounds { lower, upper } = model.bounds(*var);
            let bound = if multiplier.is_positive() {
                lower
            } else {
                upper
            };
            least += multiplier * &bound.as_ref().expect("a bound to lean on").real;
        }
        assert!(total.iter().all(Rational::is_zero), "{cut:?}");
        assert!(least >= -&cut.bound, "{cut:?}");
    }
}

fn solve(program: &mut Program) -> bool {
    program.solve(SolveLimits::NONE, &mut |_| false) == Status::Optimal
}

/// Adds rounds of cuts, and checks each certificate. Gives the cuts and the last objective.
fn cut_rounds(model: &Model, is_integer: &[bool], rounds: usize) -> (Vec<Cut>, f64) {
    let own_rows = model.rows.len();
    let mut model = model.clone();
    let mut cuts = Vec::new();
    let mut objective = f64::NAN;
    for _ in 0..rounds {
        let mut program = model.to_program();
        if !solve(&mut program) {
            break;
        }
        objective = program.objective();
        let round = separate(&model, is_integer, own_rows, &mut program);
        for cut in &round.cuts {
            assert_certified(&model, is_integer, cut);
            let product =
                |term: &(usize, Rational)| term.1.to_f64() * program.value(Var::Column(term.0));
            assert!(cut.terms.iter().map(product).sum::<f64>() > cut.bound.to_f64());
        }
        model.rows.extend(round.cuts.iter().map(|cut| Row {
            terms: cut.terms.clone(),
            bounds: bounds(None, Some(cut.bound.clone())),
        }));
        cuts.extend(round.cuts);
    }
    (cuts, objective)
}

/// A few integers within -1 to 3 and some continuous columns, with rows that a hidden point meets.
///
/// A column's range is sometimes stated by a row alone, and a continuous column's sometimes not at all.
fn random_model(random: &mut Random, continuous: usize, magnitude: i64) -> (Model, Vec<bool>) {
    let integers = random.random_range(2..=5);
    let is_integer: Vec<_> = (0..integers + continuous)
        .map(|column| column < integers)
        .collect();
    let mut model = Model::default();
    let mut hidden = Vec::new();
    for (column, &is_whole) in is_integer.iter().enumerate() {
        let lower = random.random_range(-1..=0);
        let upper = [1, 1, 2, 3][random.random_range(0..4)];
        hidden.push(Rational::from(random.random_range(lower..=upper)));
        let mut own = between(lower, upper);
        match random.random_range(0..8) {
            0 => own = Bounds::default(),
            1 | 2 => own.upper = None,
            3 => own.upper = Some(Rational::new(3 * upper + 1, 3).into()),
            _ => {}
        }
        if own.upper.is_none() && (is_whole || random.random_bool(0.5)) {
            model.rows.push(Row {
                terms: terms(&[(column, 2)]),
                bounds: between(2 * lower, 2 * upper + 1),
            });
        }
        model.columns.push(own);
        model
            .costs
            .push((column, random.random_range(-9..=9).into()));
    }
    for _ in 0..random.random_range(2..=6) {
        let mut sum = Terms::new();
        for column in 0..is_integer.len() {
            let coefficient = random.random_range(-magnitude..=magnitude);
            if coefficient != 0 && random.random_bool(0.6) {
                sum.push((column, coefficient.into()));
            }
        }
        let met = value(&sum, &hidden);
        let room = Rational::new(
            random.random_range(0..=2 * magnitude),
            random.random_range(1..=2),
        );
        let bounds = match random.random_range(0..8) {
            0 => bounds(Some(met.clone()), Some(met)),
            1 => bounds(Some(&met - &room), Some(met + room)),
            2..5 => bounds(Some(met - room), None),
            _ => bounds(None, Some(met + room)),
        };
        if !sum.is_empty() {
            model.rows.push(Row { terms: sum, bounds });
        }
    }
    (model, is_integer)
}

fn is_feasible(model: &Model, point: &[Rational]) -> bool {
    let meets = |bounds: &Bounds, value: &Rational| {
        bounds.lower.iter().all(|bound| bound.real <= *value)
            && bounds.upper.iter().all(|bound| bound.real >= *value)
    };
    (model.columns.iter().zip(point)).all(|(bounds, value)| meets(bounds, value))
        && (model.rows.iter()).all(|row| meets(&row.bounds, &value(&row.terms, point)))
}

/// Every feasible choice of the integers. A last, continuous column takes each value that makes some bound tight.
fn extreme_points(model: &Model, is_integer: &[bool]) -> Vec<Vec<Rational>> {
    let integers = is_integer.iter().filter(|&&is| is).count();
    let mut points = Vec::new();
    for code in 0..5i64.pow(integers as u32) {
        let digit = |place| Rational::from(code / 5i64.pow(place) % 5 - 1);
        let mut point: Vec<_> = (0..integers as u32).map(digit).collect();
        point.push(Rational::ZERO);
        points.push(point.clone());
        let Some(own) = model.columns.get(integers) else {
            continue;
        };
        let column = Row {
            terms: terms(&[(integers, 1)]),
            bounds: own.clone(),
        };
        for row in model.rows.iter().chain([&column]) {
            let Some((_, factor)) = row.terms.last().filter(|term| term.0 == integers) else {
                continue;
            };
            for bound in row.bounds.lower.iter().chain(&row.bounds.upper) {
                let mut tight = point.clone();
                tight[integers] = (&bound.real - value(&row.terms, &point)) / factor;
                points.push(tight);
            }
        }
    }
    points.retain(|point| is_feasible(model, point));
    points
}

#[test]
fn no_cut_removes_a_feasible_point() {
    let mut checked = 0;
    for seed in 0..400 {
        let mut random = Random::seed_from_u64(seed);
        let magnitude = [1, 4, 30, 1_000_000_007][seed as usize / 2 % 4];
        let (model, is_integer) = random_model(&mut random, seed as usize % 2, magnitude);
        let (cuts, _) = cut_rounds(&model, &is_integer, 5);
        let points = extreme_points(&model, &is_integer);
        for cut in &cuts {
            let is_met = |point: &Vec<Rational>| value(&cut.terms, point) <= cut.bound;
            assert!(points.iter().all(is_met), "seed {seed}: {cut:?}");
        }
        checked += cuts.len();
    }
    assert!(checked > 400, "only {checked} cuts");
}

#[test]
fn certificates_add_up_with_many_continuous_columns() {
    let mut checked = 0;
    for seed in 0..600 {
        let mut random = Random::seed_from_u64(seed);
        let magnitude = [2, 50, 100_000, 1 << 58][seed as usize % 4];
        let (model, is_integer) = random_model(&mut random, 4, magnitude);
        checked += cut_rounds(&model, &is_integer, 6).0.len();
    }
    assert!(checked > 400, "only {checked} cuts");
}

/// The bound on the most 0/1 columns that can be 1, when each group has at most one.
fn packing_bound(columns: usize, groups: &[Vec<usize>]) -> f64 {
    let ones = |group: &Vec<usize>| group.iter().map(|&column| (column, 1)).collect::<Vec<_>>();
    let model = Model {
        columns: vec![between(0, 1); columns],
        rows: groups
            .iter()
            .map(|group| at_most(&ones(group), 1))
            .collect(),
        costs: (0..columns)
            .map(|column| (column, -Rational::ONE))
            .collect(),
    };
    -cut_rounds(&model, &vec![true; columns], 8).1
}

#[test]
fn misleading_floats_give_no_wrong_cut() {
    let huge = Rational::from_decimal("1e400").unwrap();
    for seed in 0..100 {
        let mut random = Random::seed_from_u64(seed);
        let (mut model, is_integer) = random_model(&mut random, 2, 9);
        let mut program = model.to_program();
        if !solve(&mut program) {
            continue;
        }
        // The program is now a poor likeness of the model, which only the exact steps can notice.
        for row in model.rows.iter_mut().step_by(2) {
            row.terms[0].1 *= if seed % 2 == 0 {
                huge.clone()
            } else {
                3.into()
            };
        }
        for cut in separate(&model, &is_integer, model.rows.len(), &mut program).cuts {
            assert_certified(&model, &is_integer, &cut);
        }
    }
}

#[test]
fn an_odd_cycle_holds_less_than_half_its_nodes() {
    let edges: Vec<_> = (0..9).map(|node| vec![node, (node + 1) % 9]).collect();
    assert!((packing_bound(9, &edges) - 4.0).abs() < 1e-6);
}

#[test]
fn pairs_merge_into_a_clique() {
    let edges: Vec<_> = (0..7)
        .flat_map(|a| (0..a).map(move |b| vec![b, a]))
        .collect();
    assert!((packing_bound(7, &edges) - 1.0).abs() < 1e-6);
}

#[test]
fn a_demand_pays_a_whole_fixed_charge() {
    // A demand of 7 is met by two arcs of capacity 100, which cost 50 and 60 to open.
    let flow = bounds(Some(Rational::ZERO), None);
    let model = Model {
        columns: vec![flow.clone(), flow, between(0, 1), between(0, 1)],
        rows: vec![
            at_most(&[(0, -1), (1, -1)], -7),
            at_most(&[(0, 1), (2, -100)], 0),
            at_most(&[(1, 1), (3, -100)], 0),
        ],
        costs: terms(&[(0, 1), (1, 1), (2, 50), (3, 60)]),
    };
    let (_, objective) = cut_rounds(&model, &[false, false, true, true], 5);
    assert!((objective - 57.0).abs() < 1e-6, "{objective}");
}
