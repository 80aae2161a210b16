//! INTERFACE ONLY: replace.
#![allow(unused_variables, missing_docs)]
use crate::Var;

/// Where a variable is in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Basic,
    AtLower,
    AtUpper,
    /** Nonbasic without bounds, at zero. */
    Free,
}

/// As many variables are basic as there are rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Basis {
    pub columns: Vec<Standing>,
    pub rows: Vec<Standing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    /// See `farkas`.
    Infeasible,
    Unbounded,
    /// The basis is dual feasible and its objective is above the cutoff; see `duals`.
    CutOff,
    /// The iterations ran out or the caller asked to stop. Another solve goes on from here.
    Stopped,
    /// Numerical trouble. The program is still usable.
    Failed,
}

#[derive(Clone, Copy, Debug)]
pub struct SolveLimits {
    pub iterations: u64,
    pub cutoff: f64,
}
impl SolveLimits {
    pub const NONE: SolveLimits = SolveLimits {
        iterations: u64::MAX,
        cutoff: f64::INFINITY,
    };
}

/// All numbers that cross this interface are unscaled. Every change keeps the basis for a warm start.
#[derive(Clone, Debug, Default)]
pub struct Program {}

impl Program {
    pub fn new() -> Program {
        Program {}
    }
    pub fn column_count(&self) -> usize {
        unimplemented!()
    }
    pub fn row_count(&self) -> usize {
        unimplemented!()
    }
    /// The new column is in no row so far, and costs nothing.
    pub fn add_column(&mut self, lower: f64, upper: f64) -> usize {
        unimplemented!()
    }
    /// The new row is basic.
    pub fn add_row(&mut self, terms: &[(usize, f64)], lower: f64, upper: f64) -> usize {
        unimplemented!()
    }
    /// The rows that stay keep their order. Those that go are usually basic, but need not be.
    pub fn retain_rows(&mut self, keep: &[bool]) {
        unimplemented!()
    }
    /// Constant time. It is called many times between solves.
    pub fn set_bounds(&mut self, var: Var, lower: f64, upper: f64) {
        unimplemented!()
    }
    pub fn bounds(&self, var: Var) -> (f64, f64) {
        unimplemented!()
    }
    pub fn set_cost(&mut self, column: usize, cost: f64) {
        unimplemented!()
    }
    /// `should_stop` is given `work()` every few iterations. Any cost perturbation is removed before `Optimal`.
    pub fn solve(
        &mut self,
        limits: SolveLimits,
        should_stop: &mut dyn FnMut(u64) -> bool,
    ) -> Status {
        unimplemented!()
    }
    /// Strong branching: right after `Optimal`, the status and the objective that the dual simplex reaches with other
    /// bounds on one variable. The program is then exactly as before, values and duals included.
    pub fn probe(
        &mut self,
        var: Var,
        lower: f64,
        upper: f64,
        limits: SolveLimits,
    ) -> (Status, f64) {
        unimplemented!()
    }
    /// After a solve. When the dual simplex was stopped or cut off, it is the bound reached.
    pub fn objective(&self) -> f64 {
        unimplemented!()
    }
    /// After a solve, and until the next one, whatever bounds have been set since.
    pub fn value(&self, var: Var) -> f64 {
        unimplemented!()
    }
    /// After `Optimal` or `CutOff`: the rows' multipliers `y` that are not zero, for the true costs: costs = Aᵀy + reduced
    /// costs. A positive one leans on its row's lower bound.
    pub fn duals(&mut self) -> Vec<(usize, f64)> {
        unimplemented!()
    }
    /// After `Optimal`: a column's reduced cost.
    pub fn reduced_cost(&self, column: usize) -> f64 {
        unimplemented!()
    }
    /// After `Infeasible`: multipliers as `duals` would give them for zero costs, whose bound is above zero.
    pub fn farkas(&mut self) -> Vec<(usize, f64)> {
        unimplemented!()
    }
    /// The row of the basis inverse for a basic column: multipliers `y` of rows for which `Aᵀy` is 1 on that column, and 0
    /// on the other basic columns. Basic rows have none.
    pub fn basis_row(&mut self, column: usize) -> Vec<(usize, f64)> {
        unimplemented!()
    }
    pub fn standing(&self, var: Var) -> Standing {
        unimplemented!()
    }
    pub fn basis(&self) -> Basis {
        unimplemented!()
    }
    /// A singular basis, or a standing at an absent bound, is repaired.
    pub fn set_basis(&mut self, basis: &Basis) {
        unimplemented!()
    }
    pub fn iterations(&self) -> u64 {
        unimplemented!()
    }
    /// A clock that runs the same in every run, in ticks of about ten nanoseconds.
    pub fn work(&self) -> u64 {
        unimplemented!()
    }
}
