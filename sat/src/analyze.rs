//! Conflict analysis: resolve back to the first unique implication point, and drop the literals that the
//! others imply (Sörensson and Biere, 2009).

use crate::arena::{ClauseRef, Meta};
use crate::branching::Branching;
use crate::database::Database;
use crate::trail::{Reason, Trail};
use crate::{Lit, Var, reduce};

/// Deeper chains of reasons are not followed, which also bounds the recursion.
const MAX_DEPTH: u32 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Unseen,
    /// It is in the clause, or was resolved away, or follows from the clause.
    Implied,
    NotImplied,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Analyzer {
    marks: Vec<Mark>,
    marked: Vec<Var>,
    /// For each level, the last `stamp` at which it was counted.
    level_stamps: Vec<u64>,
    stamp: u64,
    /// The result: the literal to assert, then one of the level to backjump to, then the rest.
    pub(crate) learnt: Vec<Lit>,
}

impl Analyzer {
    pub(crate) fn add_var(&mut self) {
        self.marks.push(Mark::Unseen);
    }

    /// Learns from false literals, at least one of them of the current level. Gives the glue of the result.
    pub(crate) fn analyze(
        &mut self,
        conflict: &[Lit],
        trail: &Trail,
        database: &mut Database,
        branching: &mut Branching,
    ) -> u32 {
        self.learnt.clear();
        let mut open = self.resolve(conflict, trail);
        let mut earlier = trail.lits().iter().rev();
        let implication_point = loop {
            let is_marked = |lit: &&Lit| self.marks[lit.var().index()] != Mark::Unseen;
            let lit = *earlier
                .find(is_marked)
                .expect("an open literal is on the trail");
            if open == 1 {
                break lit;
            }
            let reason = trail.reason(lit.var());
            if let Reason::Long(clause) = reason {
                self.note_use(clause, trail, database);
            }
            open = open - 1 + self.resolve(database.antecedents(&reason), trail);
        };
        self.marked.iter().for_each(|var| branching.bump(*var));
        let mut learnt = std::mem::take(&mut self.learnt);
        let glue = 1 + self.count_levels(&learnt, trail);
        learnt.retain(|lit| !self.follows(lit.var(), 0, trail, database));
        self.unmark();
        learnt.insert(0, !implication_point);
        if let Some(deepest) =
            (1..learnt.len()).max_by_key(|index| trail.level_of(learnt[*index].var()))
        {
            learnt.swap(1, deepest);
        }
        self.learnt = learnt;
        glue
    }

    /// Takes in the literals that are new. Gives the number of those that are of the current level.
    #[inline]
    fn resolve(&mut self, lits: &[Lit], trail: &Trail) -> usize {
        let mut opened = 0;
        for lit in lits {
            let level = trail.level_of(lit.var());
            if level > 0 && self.marks[lit.var().index()] == Mark::Unseen {
                self.mark(lit.var(), Mark::Implied);
                if level == trail.level() {
                    opened += 1
                } else {
                    self.learnt.push(*lit)
                }
            }
        }
        opened
    }

    /// Keeps a learnt clause that took part in a conflict for longer.
    pub(crate) fn note_use(&mut self, clause: ClauseRef, trail: &Trail, database: &mut Database) {
        let meta = database.arena.meta(clause);
        if meta.glue > reduce::CORE_GLUE {
            let glue = self
                .count_levels(database.arena.lits(clause), trail)
                .min(meta.glue.into());
            database.arena.set_meta(
                clause,
                Meta {
                    vivified: meta.vivified,
                    garbage: meta.garbage,
                    ..reduce::fresh(glue)
                },
            );
        }
    }

    /// The number of distinct levels. They stay stamped until the next count.
    fn count_levels(&mut self, lits: &[Lit], trail: &Trail) -> u32 {
        if self.level_stamps.len() <= trail.level() as usize {
            self.level_stamps.resize(trail.level() as usize + 1, 0);
        }
        self.stamp += 1;
        let is_new = |lit: &&Lit| {
            std::mem::replace(
                &mut self.level_stamps[trail.level_of(lit.var()) as usize],
                self.stamp,
            ) != self.stamp
        };
        lits.iter().filter(is_new).count() as u32
    }

    /// Whether the value of `var` follows from the other literals of the learnt clause.
    fn follows(&mut self, var: Var, depth: u32, trail: &Trail, database: &Database) -> bool {
        let reason = trail.reason(var);
        if reason == Reason::None || depth > MAX_DEPTH {
            return false;
        }
        database.antecedents(&reason).iter().all(|lit| {
            let level = trail.level_of(lit.var());
            match self.marks[lit.var().index()] {
                _ if level == 0 => true,
                Mark::Implied => true,
                Mark::NotImplied => false,
                // A level that is not in the clause leads back to a decision that is not either.
                Mark::Unseen if self.level_stamps[level as usize] != self.stamp => false,
                Mark::Unseen => {
                    let follows = self.follows(lit.var(), depth + 1, trail, database);
                    self.mark(
                        lit.var(),
                        if follows {
                            Mark::Implied
                        } else {
                            Mark::NotImplied
                        },
                    );
                    follows
                }
            }
        })
    }

    /// The decisions from which the values of `lits` follow.
    pub(crate) fn decisions_behind(
        &mut self,
        lits: &[Lit],
        trail: &Trail,
        database: &Database,
    ) -> Vec<Lit> {
        let mut decisions = Vec::new();
        let mut pending = lits.to_vec();
        while let Some(lit) = pending.pop() {
            let var = lit.var();
            if trail.level_of(var) > 0 && self.marks[var.index()] == Mark::Unseen {
                self.mark(var, Mark::Implied);
                match trail.reason(var) {
                    Reason::None => decisions.push(if trail.value(lit) == Some(true) {
                        lit
                    } else {
                        !lit
                    }),
                    reason => pending.extend_from_slice(database.antecedents(&reason)),
                }
            }
        }
        self.unmark();
        decisions
    }

    #[inline]
    fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var.index()] = mark;
        self.marked.push(var);
    }

    fn unmark(&mut self) {
        self.marked
            .drain(..)
            .for_each(|var| self.marks[var.index()] = Mark::Unseen);
    }
}
