//! A binary heap of variables by activity, in which an activity can be raised.
//!
//! Invariants: no entry is more active than its parent, and `positions` says where each entry is.

use crate::Var;

const ABSENT: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct Heap {
    activities: Vec<f64>,
    /// Each variable with a copy of its activity, so that sifting reads this vector alone.
    entries: Vec<(f64, Var)>,
    positions: Vec<u32>,
}

impl Heap {
    pub(crate) fn add_var(&mut self, activity: f64) {
        self.activities.push(activity);
        self.positions.push(ABSENT);
        self.insert(Var::from_index(self.positions.len() - 1));
    }

    #[inline]
    pub(crate) fn activity(&self, var: Var) -> f64 {
        self.activities[var.index()]
    }

    #[inline]
    pub(crate) fn raise(&mut self, var: Var, amount: f64) {
        self.activities[var.index()] += amount;
        let position = self.positions[var.index()];
        if position != ABSENT {
            self.sift_up(position as usize, (self.activity(var), var));
        }
    }

    /// Sets the activity of one variable, which may be lower than it was.
    pub(crate) fn set_activity(&mut self, var: Var, activity: f64) {
        // Only the top can be taken out, so the variable is lifted there first.
        self.raise(var, f64::INFINITY);
        if self.top() == Some(var) {
            self.pop();
        }
        self.activities[var.index()] = activity;
        self.insert(var);
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        for activity in &mut self.activities {
            *activity *= factor;
        }
        for entry in &mut self.entries {
            entry.0 *= factor;
        }
    }

    #[inline]
    pub(crate) fn insert(&mut self, var: Var) {
        if self.positions[var.index()] == ABSENT {
            let entry = (self.activity(var), var);
            self.entries.push(entry);
            self.sift_up(self.entries.len() - 1, entry);
        }
    }

    #[inline]
    pub(crate) fn top(&self) -> Option<Var> {
        self.entries.first().map(|entry| entry.1)
    }

    pub(crate) fn pop(&mut self) {
        self.positions[self.entries.swap_remove(0).1.index()] = ABSENT;
        // The last entry has taken the top's place, and sinks past its more active children.
        let Some(&sinking) = self.entries.first() else {
            return;
        };
        let mut position = 0;
        while let Some(left) = self.entries.get(2 * position + 1) {
            let right_wins = self
                .entries
                .get(2 * position + 2)
                .is_some_and(|right| right.0 > left.0);
            let child = 2 * position + 1 + usize::from(right_wins);
            if self.entries[child].0 <= sinking.0 {
                break;
            }
            self.place(position, self.entries[child]);
            position = child;
        }
        self.place(position, sinking);
    }

    #[inline]
    fn sift_up(&mut self, mut position: usize, entry: (f64, Var)) {
        while position > 0 && self.entries[(position - 1) / 2].0 < entry.0 {
            self.place(position, self.entries[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        self.place(position, entry);
    }

    #[inline]
    fn place(&mut self, position: usize, entry: (f64, Var)) {
        self.entries[position] = entry;
        self.positions[entry.1.index()] = position as u32;
    }
}
