//! Storage whose places are reused, and whose old handles are noticed.
//!
//! Each place keeps the handle of its item. No serial number is given twice, so the handle of a
//! removed item never matches the item that takes its place.

use crate::Error;
use crate::stamp::Stamp;

/// A constraint or a rule that was added to a solver. Every other solver refuses it, except a clone that was made after it.
///
/// Handles compare and hash by their places in their solvers, so keep those of two solvers in separate maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConstraintId {
    /// First, so that handles sort in the order of adding.
    serial: u64,
    pub(crate) slot: usize,
    stamp: Stamp,
}

#[derive(Clone, Debug)]
pub(crate) struct Slots<T> {
    slots: Vec<Option<(ConstraintId, T)>>,
    free: Vec<usize>,
    added: u64,
}

impl<T> Default for Slots<T> {
    fn default() -> Slots<T> {
        Slots {
            slots: Vec::new(),
            free: Vec::new(),
            added: 0,
        }
    }
}

impl<T> Slots<T> {
    /// A handle for the next item, for callers that need it before [`Slots::insert_as`].
    pub(crate) fn next_id(&self) -> ConstraintId {
        let slot = self.free.last().copied().unwrap_or(self.slots.len());
        ConstraintId {
            serial: self.added,
            slot,
            stamp: Stamp::fresh(),
        }
    }

    pub(crate) fn insert(&mut self, item: T) -> ConstraintId {
        self.insert_as(self.next_id(), item)
    }

    pub(crate) fn insert_as(&mut self, id: ConstraintId, item: T) -> ConstraintId {
        debug_assert_eq!(id, self.next_id());
        if self.free.pop().is_none() {
            self.slots.push(None);
        }
        self.added += 1;
        self.slots[id.slot] = Some((id, item));
        id
    }

    pub(crate) fn get(&self, id: ConstraintId) -> Result<&T, Error> {
        match self.slots.get(id.slot) {
            Some(Some((own, item))) if *own == id && !own.stamp.clashes_with(id.stamp) => Ok(item),
            _ => Err(Error::UnknownConstraint),
        }
    }

    pub(crate) fn remove(&mut self, id: ConstraintId) -> Result<T, Error> {
        self.get(id)?;
        self.free.push(id.slot);
        self.slots[id.slot]
            .take()
            .map(|(_, item)| item)
            .ok_or(Error::UnknownConstraint)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (ConstraintId, &T)> {
        self.slots.iter().flatten().map(|(id, item)| (*id, item))
    }
}

impl<T> std::ops::Index<usize> for Slots<T> {
    type Output = T;
    fn index(&self, slot: usize) -> &T {
        &self.slots[slot]
            .as_ref()
            .expect("only slots in use are referred to")
            .1
    }
}

impl<T> std::ops::IndexMut<usize> for Slots<T> {
    fn index_mut(&mut self, slot: usize) -> &mut T {
        &mut self.slots[slot]
            .as_mut()
            .expect("only slots in use are referred to")
            .1
    }
}
