//! The clauses and unit propagation, by two watched literals (Moskewicz and others, 2001).
//!
//! A long clause is watched by its first two literals. A binary clause exists only as its two watches.

use crate::arena::{Arena, ClauseRef, Meta};
use crate::trail::{Reason, Trail};
use crate::{Listener, Lit};

const GIVEN_BINARY: ClauseRef = ClauseRef(u32::MAX);
const LEARNT_BINARY: ClauseRef = ClauseRef(u32::MAX - 1);

#[derive(Clone, Copy, Debug)]
struct Watch {
    /// Another literal of the clause. While it is true, the clause need not be looked at.
    blocker: Lit,
    clause: ClauseRef,
}

impl Watch {
    #[inline]
    fn is_binary(self) -> bool {
        self.clause >= LEARNT_BINARY
    }
}

/// A clause whose literals are all false.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Conflict {
    Binary([Lit; 2]),
    Long(ClauseRef),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Database {
    pub(crate) arena: Arena,
    /// For each literal, the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    pub(crate) propagations: u64,
    /// Roughly the cache misses of propagation: a clock that runs the same in every run.
    pub(crate) ticks: u64,
}

impl Database {
    pub(crate) fn add_var(&mut self) {
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    /// Stores a clause of two or more literals, watched by the first two. Gives the reason for the first.
    pub(crate) fn attach(&mut self, lits: &[Lit], meta: Meta) -> Reason {
        let (clause, reason) = if lits.len() == 2 {
            (
                if meta.is_learnt() {
                    LEARNT_BINARY
                } else {
                    GIVEN_BINARY
                },
                Reason::Binary(lits[1]),
            )
        } else {
            let clause = self.arena.push(lits, meta);
            (clause, Reason::Long(clause))
        };
        watch(&mut self.watches, lits, clause);
        reason
    }

    /// At level 0, adds a clause of distinct literals, less what is fixed. Returns false if nothing is left.
    pub(crate) fn add_at_root(
        &mut self,
        lits: &mut Vec<Lit>,
        meta: Meta,
        trail: &mut Trail,
    ) -> bool {
        debug_assert_eq!(trail.level(), 0);
        if lits.iter().any(|lit| trail.value(*lit) == Some(true)) {
            return true;
        }
        lits.retain(|lit| trail.value(*lit).is_none());
        match lits[..] {
            [] => return false,
            [unit] => trail.assign(unit, Reason::None),
            _ => _ = self.attach(lits, meta),
        }
        true
    }

    /// Assigns all that the clauses imply, or stops at a conflict.
    pub(crate) fn propagate(&mut self, trail: &mut Trail) -> Option<Conflict> {
        while let Some(lit) = trail.next_to_propagate() {
            self.propagations += 1;
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            let conflict = self.visit(!lit, &mut watches, trail);
            self.watches[(!lit).index()] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    #[inline]
    fn visit(
        &mut self,
        falsified: Lit,
        watches: &mut Vec<Watch>,
        trail: &mut Trail,
    ) -> Option<Conflict> {
        let list: &mut [Watch] = watches;
        let (mut read, mut kept) = (0, 0);
        let mut ticks = 1 + list.len() as u64 / 8;
        let conflict = loop {
            let Some(&watch) = list.get(read) else {
                break None;
            };
            list[kept] = watch;
            read += 1;
            kept += 1;
            let blocker_value = trail.value(watch.blocker);
            if blocker_value == Some(true) {
                continue;
            }
            if watch.is_binary() {
                if blocker_value == Some(false) {
                    break Some(Conflict::Binary([falsified, watch.blocker]));
                }
                trail.assign(watch.blocker, Reason::Binary(falsified));
                continue;
            }
            ticks += 1;
            let (lits, resume) = self.arena.open(watch.clause);
            let other = Lit(lits[0].0 ^ lits[1].0 ^ falsified.0);
            let other_value = trail.value(other);
            if other_value == Some(true) {
                list[kept - 1].blocker = other;
                continue;
            }
            lits[0] = other;
            if let Some(position) = find_watch(lits, *resume as usize, trail) {
                *resume = position as u32;
                lits[1] = std::mem::replace(&mut lits[position], falsified);
                self.watches[lits[1].index()].push(Watch {
                    blocker: other,
                    clause: watch.clause,
                });
                kept -= 1;
                continue;
            }
            lits[1] = falsified;
            if other_value == Some(false) {
                break Some(Conflict::Long(watch.clause));
            }
            trail.assign(other, Reason::Long(watch.clause));
        };
        self.ticks += ticks;
        if kept < read {
            watches.drain(kept..read);
        }
        conflict
    }

    /// The literals that were false when `reason` implied its first one.
    #[inline]
    pub(crate) fn antecedents<'a>(&'a self, reason: &'a Reason) -> &'a [Lit] {
        match reason {
            Reason::None => &[],
            Reason::Binary(other) => std::slice::from_ref(other),
            Reason::Long(clause) => &self.arena.lits(*clause)[1..],
        }
    }

    /// The literals of a conflict.
    pub(crate) fn conflicting<'a>(&'a self, conflict: &'a Conflict) -> &'a [Lit] {
        match conflict {
            Conflict::Binary(lits) => lits,
            Conflict::Long(clause) => self.arena.lits(*clause),
        }
    }

    /// Whether an assignment rests on the clause.
    pub(crate) fn is_reason(&self, clause: ClauseRef, trail: &Trail) -> bool {
        let first = self.arena.lits(clause)[0];
        trail.value(first) == Some(true) && trail.reason(first.var()) == Reason::Long(clause)
    }

    /// Frees the discarded clauses, none of which may be a reason, and the binary clauses that are satisfied.
    pub(crate) fn collect_garbage(&mut self, trail: &mut Trail) {
        for (index, watches) in self.watches.iter_mut().enumerate() {
            if trail.fixed_value(Lit::from_index(index)) == Some(true) {
                *watches = Vec::new();
            }
            watches.retain(|watch| {
                watch.is_binary() && trail.fixed_value(watch.blocker) != Some(true)
            });
        }
        self.arena.compact(|old, new, lits| {
            if trail.reason(lits[0].var()) == Reason::Long(old) {
                trail.set_reason(lits[0].var(), Reason::Long(new));
            }
            watch(&mut self.watches, lits, new);
        });
    }

    /// At level 0, drops every learnt clause.
    pub(crate) fn forget_learnt(&mut self, trail: &mut Trail, listener: &mut impl Listener) {
        self.watches
            .iter_mut()
            .for_each(|watches| watches.retain(|watch| watch.clause != LEARNT_BINARY));
        let is_learnt = |clause: &ClauseRef| self.arena.meta(*clause).is_learnt();
        let learnt: Vec<ClauseRef> = self.arena.clauses().filter(is_learnt).collect();
        for clause in learnt {
            listener.forgot(self.arena.lits(clause));
            self.arena.discard(clause);
        }
        self.collect_garbage(trail);
    }

    /// Takes out every clause and hands it to `receive`.
    pub(crate) fn drain(&mut self, mut receive: impl FnMut(&[Lit], Meta)) {
        for (index, watches) in self.watches.iter_mut().enumerate() {
            let lit = Lit::from_index(index);
            for watch in watches
                .drain(..)
                .filter(|watch| watch.is_binary() && lit < watch.blocker)
            {
                receive(
                    &[lit, watch.blocker],
                    Meta {
                        glue: (watch.clause == LEARNT_BINARY).into(),
                        ..Meta::default()
                    },
                );
            }
        }
        let arena = std::mem::take(&mut self.arena);
        for clause in arena
            .clauses()
            .filter(|clause| !arena.meta(*clause).garbage)
        {
            receive(arena.lits(clause), arena.meta(clause));
        }
    }
}

fn watch(watches: &mut [Vec<Watch>], lits: &[Lit], clause: ClauseRef) {
    watches[lits[0].index()].push(Watch {
        blocker: lits[1],
        clause,
    });
    watches[lits[1].index()].push(Watch {
        blocker: lits[0],
        clause,
    });
}

/// An unwatched literal that is not false. Going on from the last find keeps long clauses linear (Gent, 2013).
#[inline]
fn find_watch(lits: &[Lit], resume: usize, trail: &Trail) -> Option<usize> {
    let is_open = |lit: &Lit| trail.value(*lit) != Some(false);
    match lits[resume..].iter().position(is_open) {
        Some(offset) => Some(resume + offset),
        None => lits[2..resume]
            .iter()
            .position(is_open)
            .map(|offset| 2 + offset),
    }
}
