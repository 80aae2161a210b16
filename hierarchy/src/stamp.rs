//! What tells a solver's own handles from those of other solvers.
//!
//! Each handle gets a stamp that no other in the process has, and its solver keeps a copy. So a clone of a solver takes
//! the handles made before the cloning, and neither takes those that the other makes later.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU64;
use std::sync::atomic::{self, AtomicU64};

static ISSUED: AtomicU64 = AtomicU64::new(0);

/// The identity of a handle. Only [`Stamp::clashes_with`] looks at it.
///
/// All stamps compare, hash and print alike. So handles go by their numbers, and no result can depend on what other
/// solvers or threads have done.
#[derive(Clone, Copy)]
pub(crate) struct Stamp(Option<NonZeroU64>);

impl Stamp {
    /// For a handle that is made from a number, which any solver takes as its own.
    pub(crate) const BLANK: Stamp = Stamp(None);

    pub(crate) fn fresh() -> Stamp {
        Stamp(NonZeroU64::new(
            ISSUED.fetch_add(1, atomic::Ordering::Relaxed) + 1,
        ))
    }

    pub(crate) fn is_blank(self) -> bool {
        self.0.is_none()
    }

    /// Whether the two were issued for different things.
    pub(crate) fn clashes_with(self, other: Stamp) -> bool {
        self.0.zip(other.0).is_some_and(|(own, other)| own != other)
    }
}

impl PartialEq for Stamp {
    fn eq(&self, _: &Stamp) -> bool {
        true
    }
}

impl Eq for Stamp {}

impl Ord for Stamp {
    fn cmp(&self, _: &Stamp) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Stamp {
    fn partial_cmp(&self, other: &Stamp) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Stamp {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl fmt::Debug for Stamp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("_")
    }
}
