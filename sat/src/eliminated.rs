//! The clauses of eliminated variables. They give those variables their values in a model, and they come
//! back when a later clause or assumption names one. A new variable counts as eliminated, with no clause.

use crate::{Lit, Var};

#[derive(Clone, Debug)]
struct Entry {
    var: Var,
    /// Every clause that had `var`. Their other variables were not eliminated before it.
    clauses: Vec<Vec<Lit>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Unused,
    Active,
    /// With the position of its entry.
    Eliminated(u32),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Eliminated {
    /// In the order of elimination. A restored variable leaves an entry without clauses.
    entries: Vec<Entry>,
    statuses: Vec<Status>,
}

impl Eliminated {
    pub(crate) fn add_var(&mut self) {
        self.statuses.push(Status::Unused);
    }

    #[inline]
    pub(crate) fn contains(&self, var: Var) -> bool {
        self.statuses[var.index()] != Status::Active
    }

    pub(crate) fn insert(&mut self, var: Var, clauses: Vec<Vec<Lit>>) {
        self.statuses[var.index()] = Status::Eliminated(self.entries.len() as u32);
        self.entries.push(Entry { var, clauses });
    }

    /// If `var` is eliminated, ends that and gives its clauses.
    pub(crate) fn remove(&mut self, var: Var) -> Option<Vec<Vec<Lit>>> {
        match std::mem::replace(&mut self.statuses[var.index()], Status::Active) {
            Status::Unused => Some(Vec::new()),
            Status::Active => None,
            Status::Eliminated(position) => {
                Some(std::mem::take(&mut self.entries[position as usize].clauses))
            }
        }
    }

    /// Sets the eliminated variables so that their clauses hold. All resolvents hold, so a value exists.
    pub(crate) fn extend_model(&self, model: &mut [bool]) {
        // Last out, first in: the clauses of a variable have only variables that were eliminated later, or never.
        for Entry { var, clauses } in self.entries.iter().rev() {
            let fails = |clause: &Vec<Lit>| {
                clause
                    .iter()
                    .all(|lit| model[lit.var().index()] != lit.is_positive())
            };
            if clauses.iter().any(fails) {
                model[var.index()] = !model[var.index()];
            }
        }
    }
}
