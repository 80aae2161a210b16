//! The floating-point simplex: a sparse revised simplex for bounded variables, dual and primal.
//!
//! This file has the ways to build and to read a [`Program`]. To follow a solve, start at `solve.rs`. Then read `dual.rs`
//! with `ratio_test.rs`, `pivot.rs` for the change of basis, and `factor/` for the linear systems.
//!
//! Changes are only noted when they are made, and the next solve catches up with them. The factorisation, the reduced
//! costs and the edge weights outlive a solve, so one that follows a change of bounds costs little more than its pivots.

mod crash;
mod dual;
mod factor;
mod multipliers;
mod pivot;
mod primal;
mod probe;
mod problem;
mod ratio_test;
mod scaling;
mod solve;
mod sparse;
mod tuning;
mod vertex;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use self::factor::{Elimination, Factor};
use self::probe::Probing;
use self::problem::Problem;
use self::ratio_test::RatioTest;
use self::scaling::Scaled;
use self::solve::{Run, Stale};
use self::sparse::{IndexSet, Vector};
use self::tuning::OPERATIONS_PER_TICK;
use self::vertex::{Vertex, allowed_standing};
use crate::Var;

/// Where a variable is in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Its value follows from those of the nonbasic variables.
    Basic,
    /// Nonbasic, at its lower bound.
    AtLower,
    /// Nonbasic, at its upper bound.
    AtUpper,
    /// Nonbasic without bounds, at zero.
    Free,
}

/// As many variables are basic as there are rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Basis {
    /// The standing of each column.
    pub columns: Vec<Standing>,
    /// The standing of each row.
    pub rows: Vec<Standing>,
}

/// How a solve ended. Each verdict holds only within tolerances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The values meet all bounds, and no others cost less.
    Optimal,
    /// See `farkas`.
    Infeasible,
    /// There are solutions, and their cost has no lower bound.
    Unbounded,
    /// The duals of the basis prove a bound above the cutoff; see `duals`.
    CutOff,
    /// The iterations ran out or the caller asked to stop. Another solve goes on from here.
    Stopped,
    /// Numerical trouble, or a number that is NaN or absurdly large. The program is still usable.
    Failed,
}

/// When a solve may end early.
#[derive(Clone, Copy, Debug)]
pub struct SolveLimits {
    /// The most iterations of this solve.
    pub iterations: u64,
    /// An objective above this is of no interest. The solve may still end with `Optimal` above it.
    pub cutoff: f64,
}

impl SolveLimits {
    /// Solve to the end.
    pub const NONE: SolveLimits = SolveLimits {
        iterations: u64::MAX,
        cutoff: f64::INFINITY,
    };
}

/// The source of perturbations, which is the same in every run.
#[derive(Clone, Debug)]
struct Random(Xoshiro256PlusPlus);

impl Default for Random {
    fn default() -> Random {
        Random(Xoshiro256PlusPlus::seed_from_u64(0))
    }
}

/// A linear program in floating point, with the basis that its last solve reached.
///
/// All numbers that cross this interface are unscaled. Every change keeps the basis for a warm start.
///
/// ```
/// use lpsat_lp::{Program, SolveLimits, Status, Var};
///
/// let mut program = Program::new();
/// let (x, y) = (program.add_column(0.0, 3.0), program.add_column(0.0, f64::INFINITY));
/// program.add_row(&[(x, 1.0), (y, 2.0)], 7.0, f64::INFINITY);
/// program.set_cost(x, 1.0);
/// program.set_cost(y, 4.0);
/// assert_eq!(program.solve(SolveLimits::NONE, &mut |_| false), Status::Optimal);
/// assert_eq!((program.value(Var::Column(y)), program.objective()), (2.0, 11.0));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Program {
    problem: Problem,
    stale: Stale,
    /// The variables whose bounds were set since the last solve.
    changed_bounds: IndexSet,

    scaled: Scaled,
    vertex: Vertex,
    factor: Factor,
    run: Run,
    probing: Probing,
    random: Random,

    objective: f64,
    farkas: Vec<(usize, f64)>,
    iterations: u64,
    operations: u64,

    // Working memory, which is kept so that a solve allocates nothing.
    inverse_row: Vector,
    pivot_row: Vector,
    pivot_column: Vector,
    scratch: Vector,
    devex_weights: Vec<f64>,
    ratio_test: RatioTest,
    elimination: Elimination,
}

impl Program {
    /// A program with no columns and no rows.
    pub fn new() -> Program {
        Program::default()
    }

    /// The number of columns.
    pub fn column_count(&self) -> usize {
        self.problem.column_variables.len()
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.problem.row_variables.len()
    }

    /// The new column is in no row so far, and costs nothing.
    pub fn add_column(&mut self, lower: f64, upper: f64) -> usize {
        self.problem.add_column(lower, upper);
        self.add_variable(allowed_standing(Standing::Free, (lower, upper)));
        self.column_count() - 1
    }

    /// The new row is basic. Terms of the same column are added up.
    pub fn add_row(&mut self, terms: &[(usize, f64)], lower: f64, upper: f64) -> usize {
        self.problem.add_row(terms, lower, upper);
        self.add_variable(Standing::Basic);
        let sum = terms
            .iter()
            .map(|&(column, coefficient)| coefficient * self.value(Var::Column(column)))
            .sum();
        self.vertex.values[self.problem.variable_count() - 1] = sum;
        self.row_count() - 1
    }

    fn add_variable(&mut self, standing: Standing) {
        self.changed_bounds.insert(self.scaled.units.len());
        self.scaled.units.push(1.0);
        self.vertex.add_variable(standing);
        self.stale.matrix = true;
    }

    /// The rows that stay keep their order. Those that go are usually basic, but need not be.
    pub fn retain_rows(&mut self, keep: &[bool]) {
        assert_eq!(keep.len(), self.row_count(), "each row needs a flag");
        if keep.iter().all(|&kept| kept) {
            return;
        }
        let stays = self.problem.retain_rows(keep);
        self.scaled.retain(&stays);
        self.vertex.retain(&stays);
        self.changed_bounds.clear();
        for variable in 0..self.problem.variable_count() {
            self.changed_bounds.insert(variable);
        }
        self.stale.matrix = true;
        self.stale.factor = true;
    }

    /// Constant time. An absent bound is infinite.
    #[inline]
    pub fn set_bounds(&mut self, var: Var, lower: f64, upper: f64) {
        let variable = self.problem.variable(var);
        if self.problem.bounds[variable] != (lower, upper) {
            self.problem.bounds[variable] = (lower, upper);
            self.changed_bounds.insert(variable);
        }
    }

    /// The lower and the upper bound, as they were last set.
    #[inline]
    pub fn bounds(&self, var: Var) -> (f64, f64) {
        self.problem.bounds[self.problem.variable(var)]
    }

    /// Sets what one unit of a column costs.
    pub fn set_cost(&mut self, column: usize, cost: f64) {
        let old = std::mem::replace(
            &mut self.problem.costs[self.problem.column_variables[column]],
            cost,
        );
        self.stale.costs |= old != cost;
    }

    /// After a solve. When the simplex was stopped or cut off, it is the bound reached, which may be minus infinity.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// After a solve, and until the next one, whatever bounds have been set since.
    #[inline]
    pub fn value(&self, var: Var) -> f64 {
        let variable = self.problem.variable(var);
        self.vertex.values[variable] * self.scaled.units[variable]
    }

    /// After `Optimal`: a column's reduced cost.
    #[inline]
    pub fn reduced_cost(&self, column: usize) -> f64 {
        let variable = self.problem.column_variables[column];
        if self.vertex.is_basic(variable) {
            return 0.0;
        }
        self.vertex.reduced_costs[variable] * self.scaled.cost_unit / self.scaled.units[variable]
    }

    /// A nonbasic variable with equal bounds is at the one that its reduced cost leans on.
    pub fn standing(&self, var: Var) -> Standing {
        let variable = self.problem.variable(var);
        let (lower, upper) = self.vertex.bounds[variable];
        match self.vertex.standings[variable] {
            Standing::Basic => Standing::Basic,
            _ if lower == upper && self.vertex.reduced_costs[variable] > 0.0 => Standing::AtLower,
            _ if lower == upper && self.vertex.reduced_costs[variable] < 0.0 => Standing::AtUpper,
            standing => standing,
        }
    }

    /// The standings of all variables.
    pub fn basis(&self) -> Basis {
        Basis {
            columns: (0..self.column_count())
                .map(|column| self.standing(Var::Column(column)))
                .collect(),
            rows: (0..self.row_count())
                .map(|row| self.standing(Var::Row(row)))
                .collect(),
        }
    }

    /// A singular basis, or a standing at an absent bound, is repaired by the next solve. Rows that the basis does not
    /// know are basic, and such columns are not.
    pub fn set_basis(&mut self, basis: &Basis) {
        let columns = basis
            .columns
            .iter()
            .chain(std::iter::repeat(&Standing::Free));
        let rows = basis.rows.iter().chain(std::iter::repeat(&Standing::Basic));
        let problem = &self.problem;
        for (&variable, &wish) in problem
            .column_variables
            .iter()
            .zip(columns)
            .chain(problem.row_variables.iter().zip(rows))
        {
            if self.vertex.is_basic(variable) != (wish == Standing::Basic) {
                self.vertex.weights[variable] = 1.0;
                self.stale.factor = true;
            }
            self.vertex.standings[variable] = allowed_standing(wish, problem.bounds[variable]);
        }
        self.stale.values = true;
    }

    /// The iterations of all solves and probes so far.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// A clock that runs the same in every run, in ticks of about ten nanoseconds.
    pub fn work(&self) -> u64 {
        self.operations / OPERATIONS_PER_TICK
    }
}
