//! The clauses that are known to hold, and unit propagation over them.
//!
//! It is written apart from the search's, and as plainly as its speed allows, so that one bug cannot hide in both.

use lpsat_lcnf::Lit;
use rustc_hash::FxHashMap;

#[derive(Debug, Default)]
pub(crate) struct Clauses {
    /// Each is watched by its first two literals. One that was deleted is empty.
    clauses: Vec<Box<[Lit]>>,
    /// By sorted literals, the positions of the clauses that may be deleted.
    positions: FxHashMap<Box<[Lit]>, Vec<u32>>,
    /// For each literal, the clauses that watch it, each with another of its literals.
    watches: Vec<Vec<(u32, Lit)>>,
    /// The positions of the clauses that serve only the next derived one.
    temporary: Vec<usize>,
    is_true: Vec<bool>,
    /// Between calls, the literals that hold in every model. Their consequences have been drawn.
    trail: Vec<Lit>,
    /// Whether there is no model.
    pub(crate) are_refuted: bool,
}

fn sorted(lits: &[Lit]) -> Box<[Lit]> {
    let mut lits = lits.to_vec();
    lits.sort_unstable();
    lits.dedup();
    lits.into()
}

impl Clauses {
    pub(crate) fn add_var(&mut self) {
        self.is_true.extend([false; 2]);
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    pub(crate) fn var_count(&self) -> usize {
        self.is_true.len() / 2
    }

    pub(crate) fn holds(&self, lit: Lit) -> bool {
        self.is_true[lit.index()]
    }

    /// The literals that are known to hold in every model, oldest first.
    pub(crate) fn facts(&self) -> &[Lit] {
        &self.trail
    }

    fn assign(&mut self, lit: Lit) {
        self.is_true[lit.index()] = true;
        self.trail.push(lit);
    }

    /// Adds a clause that has been justified, without the literals that are false in every model.
    pub(crate) fn add(&mut self, lits: &[Lit], may_be_deleted: bool) {
        if lits.iter().any(|lit| self.holds(*lit)) {
            return;
        }
        let lits = sorted(lits);
        let open: Box<[Lit]> = lits
            .iter()
            .copied()
            .filter(|lit| !self.holds(!*lit))
            .collect();
        match *open {
            [] => self.are_refuted = true,
            [unit] => {
                self.assign(unit);
                self.are_refuted |= self.propagate_to_conflict(self.trail.len() - 1);
            }
            [first, second, ..] => {
                let position =
                    u32::try_from(self.clauses.len()).expect("memory ends before 2^32 clauses");
                self.watches[first.index()].push((position, second));
                self.watches[second.index()].push((position, first));
                self.clauses.push(open);
                if may_be_deleted {
                    self.positions.entry(lits).or_default().push(position);
                }
            }
        }
    }

    /// Adds a clause that lasts until [`Clauses::drop_temporary`].
    pub(crate) fn add_temporary(&mut self, lits: &[Lit]) {
        let position = self.clauses.len();
        self.add(lits, false);
        self.temporary.extend(position..self.clauses.len());
    }

    pub(crate) fn drop_temporary(&mut self) {
        for position in self.temporary.drain(..) {
            self.clauses[position] = Box::default();
        }
    }

    /// Deleting only saves time, so a clause that is not found is no error.
    pub(crate) fn delete(&mut self, lits: &[Lit]) {
        let lits = sorted(lits);
        let Some(mut positions) = self.positions.remove(&lits) else {
            return;
        };
        if let Some(position) = positions.pop() {
            self.clauses[position as usize] = Box::default();
        }
        self.positions
            .extend((!positions.is_empty()).then_some((lits, positions)));
    }

    /// Whether making all of `lits` false propagates to a conflict, or to all of a `conflict_set`.
    pub(crate) fn imply(&mut self, lits: &[Lit], conflict_set: Option<&[Lit]>) -> bool {
        let start = self.trail.len();
        let is_trivial = lits.iter().any(|lit| {
            if !self.holds(*lit) && !self.holds(!*lit) {
                self.assign(!*lit);
            }
            self.holds(*lit)
        });
        let follows = is_trivial
            || self.propagate_to_conflict(start)
            || conflict_set.is_some_and(|set| set.iter().all(|lit| self.holds(*lit)));
        for lit in self.trail.drain(start..) {
            self.is_true[lit.index()] = false;
        }
        follows
    }

    /// Draws the consequences of the trail from `next` on. Says whether a clause became false.
    fn propagate_to_conflict(&mut self, mut next: usize) -> bool {
        let mut has_conflict = false;
        while let Some(falsified) = self
            .trail
            .get(next)
            .map(|lit| !*lit)
            .filter(|_| !has_conflict)
        {
            next += 1;
            let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
            watches.retain_mut(|(position, other)| {
                if has_conflict || self.is_true[other.index()] {
                    return true;
                }
                let [first, second, rest @ ..] = &mut *self.clauses[*position as usize] else {
                    return false;
                };
                if *first == falsified {
                    std::mem::swap(first, second);
                }
                *other = *first;
                if self.is_true[other.index()] {
                    return true;
                }
                // Another literal that is not false takes over the watch.
                if let Some(open) = rest.iter_mut().find(|lit| !self.is_true[(!**lit).index()]) {
                    std::mem::swap(second, open);
                    self.watches[second.index()].push((*position, *other));
                    return false;
                }
                if self.holds(!*other) {
                    has_conflict = true
                } else {
                    self.assign(*other)
                }
                true
            });
            self.watches[falsified.index()] = watches;
        }
        has_conflict
    }
}
