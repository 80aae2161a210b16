//! The floating-point simplex against vertex enumeration on small programs, and against its own certificates on larger ones.

use lpsat_lp::{Basis, Program, SolveLimits, Standing, Status, Var};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const INFINITY: f64 = f64::INFINITY;
type Bounds = (f64, f64);

/// A program, and a dense copy of it to judge its answers by.
#[derive(Clone, Default)]
struct Mirrored {
    program: Program,
    costs: Vec<f64>,
    column_bounds: Vec<Bounds>,
    rows: Vec<Vec<f64>>,
    row_bounds: Vec<Bounds>,
    /// The program gets each row multiplied by this.
    row_scales: Vec<f64>,
    /// Bounds are drawn near this point, so that many programs are feasible and degenerate.
    centre: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[track_caller]
fn assert_close(a: f64, b: f64) {
    assert!((a - b).abs() <= 1e-6 * (1.0 + b.abs()), "{a} is not {b}");
}

fn whole(random: &mut Random, size: i32) -> f64 {
    f64::from(random.random_range(-size..=size))
}

fn bounds_near(random: &mut Random, centre: f64) -> Bounds {
    let (lower, upper) = (
        centre - whole(random, 2).abs(),
        centre + whole(random, 2).abs(),
    );
    match random.random_range(0..12) {
        0 => (-INFINITY, INFINITY),
        1 => (centre, centre),
        2..=4 => (lower, INFINITY),
        5..=6 => (-INFINITY, upper),
        _ => (lower, upper),
    }
}

fn solve(program: &mut Program) -> Status {
    program.solve(SolveLimits::NONE, &mut |_| false)
}

impl Mirrored {
    fn random(random: &mut Random, columns: usize, rows: usize) -> Mirrored {
        let mut mirrored = Mirrored::default();
        for _ in 0..columns {
            mirrored.add_column(random);
        }
        for _ in 0..rows {
            mirrored.add_row(random);
        }
        mirrored
    }

    fn add_column(&mut self, random: &mut Random) {
        let (centre, cost) = (whole(random, 3), whole(random, 3));
        let (lower, upper) = bounds_near(random, centre);
        let column = self.program.add_column(lower, upper);
        self.program.set_cost(column, cost);
        self.centre.push(centre);
        self.costs.push(cost);
        self.column_bounds.push((lower, upper));
        for row in &mut self.rows {
            row.push(0.0);
        }
    }

    fn add_row(&mut self, random: &mut Random) {
        let density = (6.0 / self.costs.len() as f64).min(0.8);
        let entry = |_| {
            if random.random_bool(density) {
                whole(random, 4)
            } else {
                0.0
            }
        };
        let row: Vec<_> = (0..self.costs.len()).map(entry).collect();
        let (lower, upper) = bounds_near(random, dot(&row, &self.centre));
        let scale = [1.0, 1.0, 7.0, 1e13][random.random_range(0..4)];
        let terms: Vec<_> = row.iter().map(|entry| entry * scale).enumerate().collect();
        self.program.add_row(&terms, lower * scale, upper * scale);
        self.rows.push(row);
        self.row_bounds.push((lower, upper));
        self.row_scales.push(scale);
    }

    fn remove_row(&mut self, row: usize) {
        let keep: Vec<_> = (0..self.rows.len()).map(|other| other != row).collect();
        self.program.retain_rows(&keep);
        self.rows.remove(row);
        self.row_bounds.remove(row);
        self.row_scales.remove(row);
    }

    fn set_column_bounds(&mut self, column: usize, (lower, upper): Bounds) {
        self.column_bounds[column] = (lower, upper);
        self.program.set_bounds(Var::Column(column), lower, upper);
    }

    /// Most of these bases are singular, or of the wrong size.
    fn set_random_basis(&mut self, random: &mut Random) {
        let kinds = [
            Standing::Basic,
            Standing::Basic,
            Standing::AtLower,
            Standing::AtUpper,
            Standing::Free,
        ];
        let mut draw = |count| {
            (0..count)
                .map(|_| kinds[random.random_range(0..kinds.len())])
                .collect()
        };
        self.program.set_basis(&Basis {
            columns: draw(self.costs.len()),
            rows: draw(self.rows.len()),
        });
    }

    fn change(&mut self, random: &mut Random) {
        let column = random.random_range(0..self.costs.len());
        let row = random.random_range(0..self.rows.len().max(1));
        let offset = if random.random_bool(0.3) {
            whole(random, 6)
        } else {
            0.0
        };
        match random.random_range(0..16) {
            0 => self.add_row(random),
            1 if !self.rows.is_empty() => self.remove_row(row),
            2 => self.set_random_basis(random),
            3 => {
                self.costs[column] = whole(random, 3);
                self.program.set_cost(column, self.costs[column]);
            }
            4 if self.costs.len() != 4 => self.add_column(random),
            5..=7 if !self.rows.is_empty() => {
                let (lower, upper) =
                    bounds_near(random, dot(&self.rows[row], &self.centre) + offset);
                self.row_bounds[row] = (lower, upper);
                let scale = self.row_scales[row];
                self.program
                    .set_bounds(Var::Row(row), lower * scale, upper * scale);
            }
            _ => self.set_column_bounds(column, bounds_near(random, self.centre[column] + offset)),
        }
    }

    fn values(&self) -> Vec<f64> {
        (0..self.costs.len())
            .map(|column| self.program.value(Var::Column(column)))
            .collect()
    }

    fn is_feasible(&self, point: &[f64]) -> bool {
        let sums = self.rows.iter().map(|row| dot(row, point));
        let mut bounded = point
            .iter()
            .copied()
            .chain(sums)
            .zip(self.column_bounds.iter().chain(&self.row_bounds));
        bounded.all(|(value, (lower, upper))| lower - 1e-6 <= value && value <= upper + 1e-6)
    }

    fn combine(&self, multipliers: &[(usize, f64)]) -> Vec<f64> {
        let entry = |column: usize| {
            multipliers
                .iter()
                .map(|&(row, y)| y * self.row_scales[row] * self.rows[row][column])
                .sum()
        };
        (0..self.costs.len()).map(entry).collect()
    }

    /// The bound on the costs that weak duality gives for any multipliers.
    fn bound(&self, costs: &[f64], multipliers: &[(usize, f64)]) -> f64 {
        let least = |factor: f64, (lower, upper): Bounds| match factor {
            _ if factor.abs() < 1e-8 => 0.0,
            _ if factor > 0.0 => factor * lower,
            _ => factor * upper,
        };
        let combined = self.combine(multipliers);
        let rows = multipliers
            .iter()
            .map(|&(row, y)| least(y * self.row_scales[row], self.row_bounds[row]));
        let columns = (0..costs.len())
            .map(|column| least(costs[column] - combined[column], self.column_bounds[column]));
        rows.chain(columns).sum()
    }

    fn check_certificate(&mut self, status: Status, cutoff: f64) {
        match status {
            Status::Optimal => {
                assert!(self.is_feasible(&self.values()));
                assert_close(self.program.objective(), dot(&self.costs, &self.values()));
                let duals = self.program.duals();
                assert_close(self.bound(&self.costs, &duals), self.program.objective());
                for (column, sum) in self.combine(&duals).into_iter().enumerate() {
                    assert_close(self.program.reduced_cost(column), self.costs[column] - sum);
                }
                self.check_basis();
            }
            Status::CutOff => {
                let duals = self.program.duals();
                assert!(self.program.objective() > cutoff);
                assert_close(self.bound(&self.costs, &duals), self.program.objective());
            }
            Status::Infeasible => {
                let farkas = self.program.farkas();
                assert!(self.bound(&vec![0.0; self.costs.len()], &farkas) > 0.0);
            }
            Status::Unbounded => self.check_unbounded(),
            Status::Stopped | Status::Failed => panic!("no verdict: {status:?}"),
        }
    }

    /// The optimum within a box keeps falling as the box grows.
    fn check_unbounded(&self) {
        let optima = [1e4, 2e4].map(|size| {
            let mut boxed = self.clone();
            for (column, &(lower, upper)) in self.column_bounds.iter().enumerate() {
                boxed.set_column_bounds(column, (lower.max(-size), upper.min(size)));
            }
            assert_eq!(solve(&mut boxed.program), Status::Optimal);
            assert!(boxed.is_feasible(&boxed.values()));
            boxed.program.objective()
        });
        assert!(optima[1] < optima[0] - 1.0);
    }

    fn check_basis(&mut self) {
        let basis = self.program.basis();
        let basic: Vec<_> = (0..self.costs.len())
            .filter(|&column| basis.columns[column] == Standing::Basic)
            .collect();
        assert_eq!(
            basic.len(),
            basis
                .rows
                .iter()
                .filter(|&&row| row != Standing::Basic)
                .count()
        );
        for (column, value) in self.values().into_iter().enumerate() {
            match basis.columns[column] {
                Standing::AtLower => assert_eq!(value, self.column_bounds[column].0),
                Standing::AtUpper => assert_eq!(value, self.column_bounds[column].1),
                Standing::Free => assert_eq!(value, 0.0),
                Standing::Basic => {}
            }
        }
        for &column in basic.iter().take(3) {
            let multipliers = self.program.basis_row(column);
            assert!(
                multipliers
                    .iter()
                    .all(|&(row, _)| basis.rows[row] != Standing::Basic)
            );
            let combined = self.combine(&multipliers);
            for &other in &basic {
                assert_close(combined[other], f64::from(other == column));
            }
        }
    }

    /// The least cost of a vertex within a box, found by trying every choice of tight bounds.
    fn least_vertex(&self, size: f64) -> Option<f64> {
        let count = self.costs.len();
        let mut planes = Vec::new();
        for (column, &(lower, upper)) in self.column_bounds.iter().enumerate() {
            let unit: Vec<_> = (0..count).map(|other| f64::from(other == column)).collect();
            planes.extend(
                [lower.max(-size), upper.min(size)].map(|side| [&unit[..], &[side]].concat()),
            );
        }
        for (row, &(lower, upper)) in self.rows.iter().zip(&self.row_bounds) {
            planes.extend(
                [lower, upper]
                    .into_iter()
                    .filter(|side| side.is_finite())
                    .map(|side| [&row[..], &[side]].concat()),
            );
        }
        let vertices = choices(planes.len(), count)
            .into_iter()
            .filter_map(|choice| {
                intersect(choice.iter().map(|&plane| planes[plane].clone()).collect())
            });
        vertices
            .filter(|point| self.is_feasible(point))
            .map(|point| dot(&self.costs, &point))
            .reduce(f64::min)
    }
}

fn choices(among: usize, count: usize) -> Vec<Vec<usize>> {
    if count == 0 {
        return vec![Vec::new()];
    }
    let ending_in = |last| {
        choices(last, count - 1)
            .into_iter()
            .map(move |rest| [rest, vec![last]].concat())
    };
    (0..among).flat_map(ending_in).collect()
}

/// Gauss-Jordan elimination without division, which is exact for these small whole numbers.
fn intersect(mut planes: Vec<Vec<f64>>) -> Option<Vec<f64>> {
    let (count, mut previous) = (planes.len(), 1.0);
    for step in 0..count {
        let found = (step..count).find(|&plane| planes[plane][step] != 0.0)?;
        planes.swap(step, found);
        let pivot = planes[step].clone();
        for (_, plane) in planes
            .iter_mut()
            .enumerate()
            .filter(|&(other, _)| other != step)
        {
            let factor = plane[step];
            for (entry, above) in plane.iter_mut().zip(&pivot) {
                *entry = (*entry * pivot[step] - factor * above) / previous;
            }
        }
        previous = pivot[step];
    }
    Some(planes.iter().map(|plane| plane[count] / previous).collect())
}

#[test]
fn small_programs_agree_with_vertex_enumeration() {
    let mut verdicts = [0; 3];
    for seed in 0..300 {
        let random = &mut Random::seed_from_u64(seed);
        let mut mirrored = Mirrored::random(random, 1 + seed as usize % 3, seed as usize % 5);
        for _ in 0..10 {
            let status = solve(&mut mirrored.program);
            match (mirrored.least_vertex(1e5), mirrored.least_vertex(2e5)) {
                (Some(near), Some(far)) if far < near - 1.0 => {
                    assert_eq!(status, Status::Unbounded, "seed {seed}")
                }
                (Some(least), _) => {
                    assert_eq!(status, Status::Optimal, "seed {seed}");
                    assert_close(mirrored.program.objective(), least);
                }
                (None, _) => assert_eq!(status, Status::Infeasible, "seed {seed}"),
            }
            mirrored.check_certificate(status, INFINITY);
            verdicts[status as usize] += 1;
            mirrored.change(random);
        }
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn warm_solves_of_larger_programs_have_certificates() {
    let mut verdicts = [0; 4];
    for seed in 0..120 {
        let random = &mut Random::seed_from_u64(seed);
        let (columns, rows) = (random.random_range(5..150), random.random_range(5..150));
        let mut mirrored = Mirrored::random(random, columns, rows);
        let mut optimum = INFINITY;
        for _ in 0..30 {
            let cutoff = if random.random_bool(0.3) {
                optimum + 0.1
            } else {
                INFINITY
            };
            let status = mirrored.program.solve(
                SolveLimits {
                    cutoff,
                    ..SolveLimits::NONE
                },
                &mut |_| false,
            );
            mirrored.check_certificate(status, cutoff);
            verdicts[status as usize] += 1;
            if status == Status::Optimal {
                optimum = mirrored.program.objective();
            }
            for _ in 0..random.random_range(1..4) {
                mirrored.change(random);
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}

#[test]
fn a_stopped_solve_reports_a_bound_and_goes_on() {
    for seed in 0..100 {
        let random = &mut Random::seed_from_u64(seed);
        let mut mirrored = Mirrored::random(random, 30, 30);
        let mut whole = mirrored.program.clone();
        let expected = solve(&mut whole);
        let limits = SolveLimits {
            iterations: 1,
            ..SolveLimits::NONE
        };
        let verdict = (0..1000).find_map(|_| {
            let status = mirrored.program.solve(limits, &mut |_| false);
            assert!(mirrored.program.objective() <= whole.objective() + 1e-6);
            (status != Status::Stopped).then_some(status)
        });
        assert_eq!(verdict, Some(expected), "seed {seed}");
        mirrored.check_certificate(expected, INFINITY);
    }
}

#[test]
fn the_caller_can_stop_a_solve() {
    let mut mirrored = Mirrored::random(&mut Random::seed_from_u64(0), 100, 100);
    assert_eq!(
        mirrored
            .program
            .solve(SolveLimits::NONE, &mut |work| work > 0),
        Status::Stopped
    );
}

#[test]
fn a_probe_agrees_with_a_solve_and_leaves_no_trace() {
    let mut longest = 0;
    for seed in 0..40 {
        let random = &mut Random::seed_from_u64(seed);
        let size = 10 + 6 * seed as usize;
        let mut mirrored = Mirrored::random(random, size, size);
        while solve(&mut mirrored.program) == Status::Optimal && random.random_bool(0.8) {
            let state = |mirrored: &mut Mirrored| {
                let mut duals = mirrored.program.duals();
                duals.sort_by_key(|&(row, _)| row);
                (
                    mirrored.values(),
                    mirrored.program.basis(),
                    mirrored.program.objective(),
                    duals,
                )
            };
            let before = state(&mut mirrored);
            for _ in 0..4 {
                let column = random.random_range(0..size);
                let value = mirrored.centre[column] + whole(random, 12);
                let mut copy = mirrored.program.clone();
                copy.set_bounds(Var::Column(column), value, value);
                let iterations = mirrored.program.iterations();
                let (status, objective) =
                    mirrored
                        .program
                        .probe(Var::Column(column), value, value, SolveLimits::NONE);
                longest = longest.max(mirrored.program.iterations() - iterations);
                assert_eq!(status, solve(&mut copy));
                if status == Status::Optimal {
                    assert_close(objective, copy.objective());
                }
                assert_eq!(state(&mut mirrored), before);
                // A search tightens bounds between its probes.
                mirrored.set_column_bounds(
                    column,
                    (mirrored.centre[column] - 1.0, mirrored.centre[column]),
                );
            }
            let status = solve(&mut mirrored.program);
            mirrored.check_certificate(status, INFINITY);
        }
    }
    assert!(
        longest > 64,
        "no probe was long enough to need its own factorisation"
    );
}

#[test]
fn absurd_numbers_fail_until_they_are_mended() {
    for absurd in [f64::NAN, INFINITY, 1e300] {
        let mut program = Program::new();
        let x = program.add_column(absurd, INFINITY);
        assert_eq!(solve(&mut program), Status::Failed);
        assert_eq!(solve(&mut program), Status::Failed);
        program.set_bounds(Var::Column(x), 2.0, 1.0);
        assert_eq!(solve(&mut program), Status::Infeasible);
        program.set_bounds(Var::Column(x), 2.0, 5.0);
        program.set_cost(x, absurd);
        assert_eq!(solve(&mut program), Status::Failed);
        program.set_cost(x, -3.0);
        program.add_row(&[(x, absurd)], 0.0, 1.0);
        assert_eq!(solve(&mut program), Status::Failed);
        program.retain_rows(&[false]);
        assert_eq!(solve(&mut program), Status::Optimal);
        assert_eq!(
            program
                .probe(Var::Column(x), absurd, INFINITY, SolveLimits::NONE)
                .0,
            Status::Failed
        );
        assert_eq!(program.objective(), -15.0);
    }
}

#[test]
fn wild_magnitudes_end_in_a_finite_optimum_or_another_verdict() {
    let mut optima = 0;
    for seed in 0..3000 {
        let random = &mut Random::seed_from_u64(seed);
        let range = [5, 10, 30, 99][seed as usize % 4];
        let mut wild = || whole(random, 3) * 10f64.powi(random.random_range(-range..range));
        let mut program = Program::new();
        for column in 0..8 {
            program.add_column(
                -wild().abs(),
                if column % 2 == 0 {
                    wild().abs()
                } else {
                    INFINITY
                },
            );
            program.set_cost(column, wild());
        }
        for _ in 0..8 {
            let terms: Vec<_> = (0..8).map(|column| (column, wild())).collect();
            program.add_row(&terms, -wild().abs(), wild().abs());
            if solve(&mut program) == Status::Optimal {
                optima += 1;
                assert!((0..8).all(|column| program.value(Var::Column(column)).is_finite()));
            }
        }
    }
    assert!(optima > 10_000, "{optima}");
}

#[test]
fn an_empty_program_is_optimal() {
    let mut program = Program::new();
    assert_eq!(solve(&mut program), Status::Optimal);
    assert_eq!(program.objective(), 0.0);
    program.add_row(&[], 1.0, 2.0);
    assert_eq!(solve(&mut program), Status::Infeasible);
}
