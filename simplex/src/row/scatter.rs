//! A sparse row spread out over a dense array, so that two unsorted rows add up in linear time.

use super::Row;
use crate::Var;

/// The position of a variable that the loaded row does not have.
pub(super) const ABSENT: u32 = u32::MAX;

/// Scratch space that finds a variable's entry in one row in constant time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scatter {
    /// By variable. All are [`ABSENT`] while no row is loaded.
    pub(super) positions: Vec<u32>,
    /// For each entry of that row, whether the current substitution has met it.
    pub(super) met: Vec<bool>,
}

impl Scatter {
    pub(crate) fn add_var(&mut self) {
        self.positions.push(ABSENT);
    }

    pub(crate) fn load(&mut self, row: &Row) {
        for (position, var) in row.vars.iter().enumerate() {
            debug_assert_eq!(self.positions[var.index()], ABSENT);
            self.positions[var.index()] = position as u32;
        }
        self.met.clear();
        self.met.resize(row.vars.len(), false);
    }

    pub(crate) fn unload(&mut self, vars: &[Var]) {
        for var in vars {
            self.positions[var.index()] = ABSENT;
        }
    }
}
