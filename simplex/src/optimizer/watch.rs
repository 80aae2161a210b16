//! Work lists that spare the optimizer a pass over all variables after a move.
//!
//! Each variable has a range in which it needs no attention. Every new value is noted here, so every
//! marker outside its range is listed, along with some that have since come back.

use crate::Var;

/// The variables that need looking at after the point has moved.
#[derive(Clone, Debug, Default)]
pub(crate) struct Watch {
    entries: Vec<Entry>,
    /// Has every marker that is outside its range.
    suspects: Vec<Var>,
    /// The variables that have moved since the caller last asked.
    moved: Vec<Var>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    range: [f64; 2],
    is_suspect: bool,
    has_moved: bool,
}

impl Watch {
    pub(crate) const ANYWHERE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    pub(crate) fn add_var(&mut self) {
        self.entries.push(Entry {
            range: Watch::ANYWHERE,
            is_suspect: false,
            has_moved: false,
        });
    }

    pub(crate) fn set_range(&mut self, var: Var, range: [f64; 2], value: f64) {
        self.entries[var.index()].range = range;
        self.note(var, value);
    }

    /// Hears the new value of a variable.
    #[inline]
    pub(crate) fn note(&mut self, var: Var, value: f64) {
        let entry = &mut self.entries[var.index()];
        if !std::mem::replace(&mut entry.has_moved, true) {
            self.moved.push(var);
        }
        if (value < entry.range[0] || value > entry.range[1])
            && !std::mem::replace(&mut entry.is_suspect, true)
        {
            self.suspects.push(var);
        }
    }

    /// Takes out the marker that is furthest outside its range.
    pub(crate) fn pop_worst(&mut self, values: &[f64]) -> Option<Var> {
        let excess = |var: &Var, entries: &[Entry]| {
            let ([low, high], value) = (entries[var.index()].range, values[var.index()]);
            (low - value).max(value - high)
        };
        self.suspects.retain(|var| {
            let is_outside = excess(var, &self.entries) > 0.0;
            self.entries[var.index()].is_suspect = is_outside;
            is_outside
        });
        let by_excess = |a: &usize, b: &usize| {
            excess(&self.suspects[*a], &self.entries)
                .total_cmp(&excess(&self.suspects[*b], &self.entries))
        };
        let position = (0..self.suspects.len()).max_by(by_excess)?;
        let worst = self.suspects.swap_remove(position);
        self.entries[worst.index()].is_suspect = false;
        Some(worst)
    }

    pub(crate) fn drain_moved(&mut self) -> impl Iterator<Item = Var> {
        self.moved
            .drain(..)
            .inspect(|var| self.entries[var.index()].has_moved = false)
    }
}
