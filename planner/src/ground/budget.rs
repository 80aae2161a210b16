//! What grounding may spend.
//!
//! There are two kinds of limit. The planner's own are fixed, and a task that passes one is refused. The caller's, on
//! time and memory, only stop this attempt. A library does not ask the system how much memory the process holds, so
//! the budget adds up an estimate of what grounding builds. Nothing is ever subtracted.

use lpsat_engine::{Limits, Stop};
use lpsat_lcnf::{LinearExpr, Mistake, Source, Span, Summand};
use lpsat_rational::{Rational, big};

use super::Halt;
use crate::MAX_GROUNDING_STEPS;
use crate::pddl::Key;
use crate::task::Condition;
use crate::tuning::grounding::TICKS_BETWEEN_POLLS;

/// A limit that was passed.
#[derive(Clone, Copy)]
pub(super) enum Overrun {
    /// One of the caller's.
    Stopped(Stop),
    /// One of the planner's own.
    TooMany { what: &'static str, limit: u64 },
}

impl Overrun {
    /// Blames `place` in `source`, if the task is at fault.
    pub(super) fn at(self, place: Span, source: &Source) -> Halt {
        match self {
            Overrun::Stopped(stop) => Halt::Stopped(stop),
            Overrun::TooMany { what, limit } => {
                let message =
                    format!("the task is too large to ground: it passes {limit} {what} here");
                Halt::Refused(source.locate(Mistake::new(place, message)))
            }
        }
    }
}

/// Charging never fails. The first overrun is kept, and [`Budget::check`] reports it from then on.
pub(super) struct Budget<'a> {
    limits: &'a Limits,
    max_bytes: Option<usize>,
    bytes: usize,
    tries: u64,
    ticks_until_poll: u32,
    overrun: Option<Overrun>,
}

impl<'a> Budget<'a> {
    pub(super) fn new(limits: &'a Limits, max_bytes: Option<usize>) -> Budget<'a> {
        Budget {
            limits,
            max_bytes,
            bytes: 0,
            tries: 0,
            ticks_until_poll: TICKS_BETWEEN_POLLS,
            overrun: None,
        }
    }

    pub(super) fn check(&self) -> Result<(), Overrun> {
        self.overrun.map_or(Ok(()), Err)
    }

    /// Counts a binding or an atom that the search for reachable actions has tried.
    pub(super) fn count_try(&mut self) {
        self.tries += 1;
        if self.tries >= MAX_GROUNDING_STEPS {
            self.overrun.get_or_insert(Overrun::TooMany {
                what: "tries",
                limit: MAX_GROUNDING_STEPS,
            });
        }
        self.tick();
    }

    /// Marks a small piece of work. The clock is slower to read than most of those, so it is read only now and then.
    pub(super) fn tick(&mut self) {
        self.ticks_until_poll -= 1;
        if self.ticks_until_poll == 0 {
            self.poll();
        }
    }

    /// Looks at the clock and the interrupt flag now.
    pub(super) fn poll(&mut self) {
        self.ticks_until_poll = TICKS_BETWEEN_POLLS;
        if let Some(stop) = self.limits.reached() {
            self.overrun.get_or_insert(Overrun::Stopped(stop));
        }
    }

    pub(super) fn allocate(&mut self, bytes: usize) {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.max_bytes.is_some_and(|most| self.bytes > most) {
            self.overrun.get_or_insert(Overrun::Stopped(Stop::Memory));
        }
    }
}

/// The size of a key in an indexed set, which also keeps a hash and a position for it.
pub(super) fn key_bytes(key: &[u32]) -> usize {
    size_of::<Key>() + 2 * size_of::<usize>() + size_of_val(key)
}

pub(super) fn condition_bytes(condition: &Condition) -> usize {
    let owned = match condition {
        Condition::Fact(..) => 0,
        Condition::Compare(constraint) => size_of_val(&**constraint) + expr_bytes(&constraint.expr),
        Condition::Join(_, parts) => parts.iter().map(condition_bytes).sum(),
    };
    size_of::<Condition>() + owned
}

/// What an expression keeps on the heap.
pub(super) fn expr_bytes(expr: &LinearExpr) -> usize {
    let terms = expr
        .terms()
        .iter()
        .map(|(_, factor)| size_of::<Summand>() + digit_bytes(factor));
    terms.sum::<usize>() + digit_bytes(expr.constant())
}

/// What a number keeps on the heap, to within a factor of two. It is zero for one that fits in a machine word.
pub(super) fn digit_bytes(value: &Rational) -> usize {
    let mut bits = 64;
    while big::is_longer_than(value, bits) {
        bits *= 2;
    }
    if bits == 64 { 0 } else { bits / 8 }
}
