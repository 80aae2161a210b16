//! The partial assignment, in the order in which it was made. Each decision opens a level.
//!
//! Invariants: levels never fall along the trail, and each literal comes after the literals of its reason.

use crate::arena::ClauseRef;
use crate::{Assignment, Cause, Lit, Past, Var};

/// Why a literal is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// It was decided, or it holds at level 0, where reasons do not matter.
    None,
    /// A binary clause whose other literal is this false one.
    Binary(Lit),
    /// A clause that has it first.
    Long(ClauseRef),
    /// The theory implied it, and can explain that.
    Theory(Cause),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    level: u32,
    /// Where it is on the trail.
    pub(crate) position: u32,
    reason: Reason,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Trail {
    /// By literal, so that a look-up needs no sign.
    values: Vec<Option<bool>>,
    /// By variable. That of a variable without a value is stale.
    origins: Vec<Origin>,
    lits: Vec<Lit>,
    /// Where each level above 0 starts in `lits`.
    level_starts: Vec<u32>,
    /// How many of `lits` have had their clauses visited.
    propagated: usize,
    /// The least length since the theory last looked.
    unchanged: usize,
    /// How many levels the assumptions of the search take.
    pub(crate) assumption_levels: u32,
    /// Whether the only assumption stands in a learnt clause for all the literals of its level.
    pub(crate) has_premise: bool,
}

impl Trail {
    pub(crate) fn add_var(&mut self) -> Var {
        self.values.extend([None; 2]);
        self.origins.push(Origin {
            level: 0,
            position: 0,
            reason: Reason::None,
        });
        Var::from_index(self.origins.len() - 1)
    }

    pub(crate) fn var_count(&self) -> usize {
        self.origins.len()
    }

    #[inline]
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.values[lit.index()]
    }

    /// The value, if it holds whatever is decided.
    #[inline]
    pub(crate) fn fixed_value(&self, lit: Lit) -> Option<bool> {
        self.value(lit).filter(|_| self.level_of(lit.var()) == 0)
    }

    /// The literal of an assigned variable that is true.
    #[inline]
    pub(crate) fn true_lit(&self, var: Var) -> Lit {
        var.lit(self.value(var.lit(true)) == Some(true))
    }

    #[inline]
    pub(crate) fn level_of(&self, var: Var) -> u32 {
        self.origins[var.index()].level
    }

    #[inline]
    pub(crate) fn reason(&self, var: Var) -> Reason {
        self.origins[var.index()].reason
    }

    pub(crate) fn set_reason(&mut self, var: Var, reason: Reason) {
        self.origins[var.index()].reason = reason;
    }

    #[inline]
    pub(crate) fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    #[inline]
    pub(crate) fn lits(&self) -> &[Lit] {
        &self.lits
    }

    /// The literals of the levels up to and including `level`.
    pub(crate) fn up_to(&self, level: u32) -> &[Lit] {
        self.level_starts
            .get(level as usize)
            .map_or(&self.lits, |end| &self.lits[..*end as usize])
    }

    /// The decision of a level above 0. The level of an assumption that was already true has none.
    pub(crate) fn decision(&self, level: u32) -> Option<Lit> {
        let first = self
            .up_to(level)
            .get(self.level_starts[level as usize - 1] as usize);
        first
            .copied()
            .filter(|lit| self.reason(lit.var()) == Reason::None)
    }

    #[inline]
    pub(crate) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert_eq!(self.value(lit), None);
        self.values[lit.index()] = Some(true);
        self.values[(!lit).index()] = Some(false);
        let level = self.level();
        self.origins[lit.var().index()] = Origin {
            level,
            position: self.lits.len() as u32,
            reason: if level == 0 { Reason::None } else { reason },
        };
        self.lits.push(lit);
    }

    /// Opens a level, and makes `lit` true unless it already is.
    #[inline]
    pub(crate) fn decide(&mut self, lit: Lit) {
        self.level_starts.push(self.lits.len() as u32);
        if self.value(lit) != Some(true) {
            self.assign(lit, Reason::None);
        }
    }

    #[inline]
    pub(crate) fn next_to_propagate(&mut self) -> Option<Lit> {
        let lit = *self.lits.get(self.propagated)?;
        self.propagated += 1;
        Some(lit)
    }

    /// Undoes the levels above `level`, newest literal first.
    #[inline]
    pub(crate) fn backtrack(&mut self, level: u32, mut on_unassign: impl FnMut(Lit)) {
        let len = self.up_to(level).len();
        for lit in self.lits.drain(len..).rev() {
            self.values[lit.index()] = None;
            self.values[(!lit).index()] = None;
            on_unassign(lit);
        }
        self.level_starts.truncate(level as usize);
        self.propagated = self.propagated.min(len);
        self.unchanged = self.unchanged.min(len);
    }

    /// Whether the trail, the values and the levels agree. It is for debug assertions.
    pub(crate) fn is_consistent(&self) -> bool {
        let is_in_place = |(position, lit): (usize, &Lit)| {
            let level = self
                .level_starts
                .partition_point(|start| *start as usize <= position);
            self.value(*lit) == Some(true) && self.level_of(lit.var()) as usize == level
        };
        let assigned = self.values.iter().filter(|value| **value == Some(true));
        self.lits.iter().enumerate().all(is_in_place) && assigned.count() == self.lits.len()
    }

    /// The assignment for the theory, which is taken to have seen it from then on.
    #[inline]
    pub(crate) fn show(&mut self, complete: bool, work: u64) -> Assignment<'_> {
        let unchanged = std::mem::replace(&mut self.unchanged, self.lits.len());
        Assignment {
            unchanged,
            complete,
            ..self.view(work)
        }
    }

    /// The assignment, for a theory that has seen it already.
    #[inline]
    pub(crate) fn view(&self, work: u64) -> Assignment<'_> {
        Assignment {
            trail: &self.lits,
            unchanged: self.unchanged,
            fixed: self.up_to(0).len(),
            given: self.up_to(u32::from(self.has_premise)).len(),
            depth: self.level().checked_sub(self.assumption_levels),
            complete: false,
            work,
            values: &self.values,
            origins: &self.origins,
        }
    }

    /// What was true before the variable of `lit` got its value. If that is not `lit`, all that is true now.
    #[inline]
    pub(crate) fn before(&self, lit: Lit) -> Past<'_> {
        let len = match self.value(lit) {
            Some(true) => self.origins[lit.var().index()].position as usize,
            _ => self.lits.len(),
        };
        self.view(0).up_to(len)
    }
}
