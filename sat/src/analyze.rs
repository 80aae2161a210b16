//! Conflict analysis: from a clause that is false to a clause worth keeping.
//!
//! The conflict is resolved with the reasons of its literals, newest first, until only one literal of the current level
//! is left: the first unique implication point (Marques-Silva and Sakallah, 1999). After a backjump the result implies
//! that literal's negation. Literals that the others imply are then dropped (Sörensson and Biere, 2009).
//!
//! Between calls every variable is `Unseen`.

use crate::arena::{ClauseRef, Meta};
use crate::branching::Branching;
use crate::database::Database;
use crate::trail::{Reason, Trail};
use crate::tuning::{CORE_GLUE, MAX_MINIMIZE_DEPTH};
use crate::{Lit, Var, reduce};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Unseen,
    /// It is in the clause, or was resolved away, or follows from the clause.
    Implied,
    /// Minimisation has found that it does not follow from the clause.
    NotImplied,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Analyzer {
    /// For each variable.
    marks: Vec<Mark>,
    /// The variables that are not `Unseen`.
    marked: Vec<Var>,
    /// For each level, the last `stamp` at which it was counted. A new stamp clears them all at once.
    level_stamps: Vec<u64>,
    stamp: u64,
    /// The result: the literal to assert, then one of the level to backjump to, then the rest.
    pub(crate) learnt: Vec<Lit>,
}

impl Analyzer {
    pub(crate) fn add_var(&mut self) {
        self.marks.push(Mark::Unseen);
    }

    /// Learns from false literals, at least one of them of the current level. Gives the glue of the result, which is
    /// the number of levels that it spans.
    pub(crate) fn analyze(
        &mut self,
        conflict: &[Lit],
        trail: &Trail,
        database: &mut Database,
        branching: &mut Branching,
    ) -> u32 {
        debug_assert!(conflict.iter().all(|lit| trail.value(*lit) == Some(false)));
        self.learnt.clear();
        let implication_point = self.resolve_to_implication_point(conflict, trail, database);
        for var in &self.marked {
            branching.bump(*var);
        }

        // Counting stamps the levels of the clause, which minimisation relies on.
        let mut learnt = std::mem::take(&mut self.learnt);
        let glue = 1 + self.count_levels(&learnt, trail);
        learnt.retain(|lit| !self.follows(lit.var(), 0, trail, database));
        self.unmark();

        // The first two literals are watched, so they must be the first to lose their values.
        learnt.insert(0, !implication_point);
        let deepest = (1..learnt.len()).max_by_key(|index| trail.level_of(learnt[*index].var()));
        if let Some(deepest) = deepest {
            learnt.swap(1, deepest);
        }
        self.learnt = learnt;
        glue
    }

    /// Gives the first unique implication point, and leaves the literals of earlier levels in `self.learnt`.
    fn resolve_to_implication_point(
        &mut self,
        conflict: &[Lit],
        trail: &Trail,
        database: &mut Database,
    ) -> Lit {
        // The marked literals of the current level that have not been resolved away.
        let mut open = self.resolve(conflict, trail);
        let mut newest_first = trail.lits().iter().rev();
        loop {
            let is_marked = |lit: &&Lit| self.marks[lit.var().index()] != Mark::Unseen;
            let lit = *newest_first
                .find(is_marked)
                .expect("an open literal is on the trail");
            if open == 1 {
                return lit;
            }
            let reason = trail.reason(lit.var());
            if let Reason::Long(clause) = reason {
                self.note_use(clause, trail, database);
            }
            open = open - 1 + self.resolve(database.antecedents(&reason), trail);
        }
    }

    /// Takes in the literals that are new. Gives the number of those that are of the current level.
    #[inline]
    fn resolve(&mut self, lits: &[Lit], trail: &Trail) -> usize {
        let mut opened = 0;
        for lit in lits {
            let level = trail.level_of(lit.var());
            // A literal of level 0 is false for good, so no clause needs it.
            if level == 0 || self.marks[lit.var().index()] != Mark::Unseen {
                continue;
            }
            self.mark(lit.var(), Mark::Implied);
            if level == trail.level() {
                opened += 1;
            } else {
                self.learnt.push(*lit);
            }
        }
        opened
    }

    /// Keeps a learnt clause that took part in a conflict for longer, and notes if it now spans fewer levels.
    pub(crate) fn note_use(&mut self, clause: ClauseRef, trail: &Trail, database: &mut Database) {
        let meta = database.arena.meta(clause);
        if meta.glue > CORE_GLUE {
            let levels = self.count_levels(database.arena.lits(clause), trail);
            let renewed = Meta {
                vivified: meta.vivified,
                garbage: meta.garbage,
                ..reduce::fresh(levels.min(meta.glue.into()))
            };
            database.arena.set_meta(clause, renewed);
        }
    }

    /// The number of distinct levels. They stay stamped until the next count.
    fn count_levels(&mut self, lits: &[Lit], trail: &Trail) -> u32 {
        if self.level_stamps.len() <= trail.level() as usize {
            self.level_stamps.resize(trail.level() as usize + 1, 0);
        }
        self.stamp += 1;
        let mut count = 0;
        for lit in lits {
            let stamp = &mut self.level_stamps[trail.level_of(lit.var()) as usize];
            count += u32::from(*stamp != self.stamp);
            *stamp = self.stamp;
        }
        count
    }

    /// Whether the value of `var` follows from the other literals of the learnt clause.
    fn follows(&mut self, var: Var, depth: u32, trail: &Trail, database: &Database) -> bool {
        let reason = trail.reason(var);
        if reason == Reason::None || depth > MAX_MINIMIZE_DEPTH {
            return false;
        }
        let antecedents = database.antecedents(&reason);
        antecedents
            .iter()
            .all(|lit| self.is_implied(lit.var(), depth, trail, database))
    }

    /// Whether `var` is in the learnt clause or follows from it. The marks keep each variable to one visit.
    #[inline]
    fn is_implied(&mut self, var: Var, depth: u32, trail: &Trail, database: &Database) -> bool {
        let level = trail.level_of(var);
        match self.marks[var.index()] {
            _ if level == 0 => true,
            Mark::Implied => true,
            Mark::NotImplied => false,
            // A level that is not in the clause leads back to a decision that is not either.
            Mark::Unseen if self.level_stamps[level as usize] != self.stamp => false,
            Mark::Unseen => {
                let follows = self.follows(var, depth + 1, trail, database);
                self.mark(
                    var,
                    if follows {
                        Mark::Implied
                    } else {
                        Mark::NotImplied
                    },
                );
                follows
            }
        }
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
            if trail.level_of(var) == 0 || self.marks[var.index()] != Mark::Unseen {
                continue;
            }
            self.mark(var, Mark::Implied);
            match trail.reason(var) {
                Reason::None => decisions.push(trail.true_lit(var)),
                reason => pending.extend_from_slice(database.antecedents(&reason)),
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
        for var in self.marked.drain(..) {
            self.marks[var.index()] = Mark::Unseen;
        }
    }
}
