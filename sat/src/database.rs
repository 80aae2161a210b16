//! The clauses and unit propagation, by two watched literals (Moskewicz and others, 2001).
//!
//! A clause can imply something only when all its literals but one are false. So it is enough to watch two that are not
//! false, and to visit the clause when one of those becomes false. Backtracking makes no literal false, so it leaves
//! the watches alone.
//!
//! Invariants:
//! - A long clause is watched by its first two literals. A binary clause exists only as its two watches.
//! - When propagation is done, a long clause has a false watch only if it also has a true literal.
//! - A long clause that is a reason has the literal that it implied first.

use crate::arena::{Arena, ClauseRef, Meta};
use crate::trail::{Reason, Trail};
use crate::{Listener, Lit};

/// What a watch has in place of a clause if that is binary.
const GIVEN_BINARY: ClauseRef = ClauseRef(u32::MAX);
const LEARNT_BINARY: ClauseRef = ClauseRef(u32::MAX - 1);
const WATCHES_PER_CACHE_LINE: u64 = 8;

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
        debug_assert_ne!(lits[0].var(), lits[1].var());
        let (clause, reason) = match lits {
            [_, other] if meta.is_learnt() => (LEARNT_BINARY, Reason::Binary(*other)),
            [_, other] => (GIVEN_BINARY, Reason::Binary(*other)),
            _ => {
                let clause = self.arena.push(lits, meta);
                (clause, Reason::Long(clause))
            }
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
            // The list is taken out so that the visit can add to other lists.
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            let conflict = self.visit(!lit, &mut watches, trail);
            self.watches[(!lit).index()] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Visits the clauses that watch a literal which has just become false. Most of a search is spent here.
    #[inline]
    fn visit(
        &mut self,
        falsified: Lit,
        watches: &mut Vec<Watch>,
        trail: &mut Trail,
    ) -> Option<Conflict> {
        let list = watches.as_mut_slice();
        // The list is compacted as it is read, since some watches move to other literals.
        let (mut read, mut kept) = (0, 0);
        let mut ticks = 1 + list.len() as u64 / WATCHES_PER_CACHE_LINE;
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
            debug_assert!(lits[..2].contains(&falsified));
            // One of the first two is `falsified`. Exclusive or gives the other without a branch.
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

            // Every literal but `other` is false.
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
            Reason::Theory(_) => unreachable!("only the theory can explain what it implied"),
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
        // Long clauses are about to move, so all their watches go, and are made anew below.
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
        for watches in &mut self.watches {
            watches.retain(|watch| watch.clause != LEARNT_BINARY);
        }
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
            for watch in watches.drain(..) {
                // A binary clause has two watches, and is handed over at the first.
                if watch.is_binary() && lit < watch.blocker {
                    let glue = (watch.clause == LEARNT_BINARY).into();
                    receive(
                        &[lit, watch.blocker],
                        Meta {
                            glue,
                            ..Meta::default()
                        },
                    );
                }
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

    /// Whether the invariants hold. It is for debug assertions, once propagation is done without a conflict.
    pub(crate) fn is_consistent(&self, trail: &Trail) -> bool {
        let mut long_watches = 0;
        for (index, watches) in self.watches.iter().enumerate() {
            let lit = Lit::from_index(index);
            for watch in watches.iter().filter(|watch| !watch.is_binary()) {
                let lits = self.arena.lits(watch.clause);
                let is_satisfied = || lits.iter().any(|own| trail.value(*own) == Some(true));
                if !lits[..2].contains(&lit) || (trail.value(lit) == Some(false) && !is_satisfied())
                {
                    return false;
                }
                long_watches += 1;
            }
        }
        long_watches == 2 * self.arena.clauses().count()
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
