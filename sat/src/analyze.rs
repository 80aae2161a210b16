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
use crate::{Cause, Lit, Theory, Var, reduce};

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
    /// The theory's explanations that are being read, as a stack of false literals.
    explanations: Vec<Lit>,
    /// The literals up to this level are left out of the clause: 1 with a premise, and otherwise 0.
    given_level: u32,
    /// Whether a literal of the premise's level has been left out.
    needs_premise: bool,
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
        theory: &mut impl Theory,
    ) -> u32 {
        debug_assert!(conflict.iter().all(|lit| trail.value(*lit) == Some(false)));
        self.learnt.clear();
        self.given_level = u32::from(trail.has_premise && trail.level() > 1);
        self.needs_premise = false;
        let implication_point =
            self.resolve_to_implication_point(conflict, trail, database, theory);
        for var in &self.marked {
            branching.bump(*var);
        }

        // Counting stamps the levels of the clause, which minimisation relies on. It keeps a literal of each level, so
        // the glue stays the same. The implication point is not in the list yet, and its level is one more.
        let mut learnt = std::mem::take(&mut self.learnt);
        let glue = 1 + self.count_levels(&learnt, trail);
        learnt.retain(|lit| !self.follows(lit.var(), 0, trail, database, theory));
        self.unmark();
        if self.needs_premise {
            learnt.extend(trail.decision(1).map(|premise| !premise));
        }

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
        theory: &mut impl Theory,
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
            open -= 1;
            let reason = trail.reason(lit.var());
            if let Reason::Theory(cause) = reason {
                let mut explanation = std::mem::take(&mut self.explanations);
                explain(lit, cause, theory, trail, &mut explanation);
                open += self.resolve(&explanation, trail);
                explanation.clear();
                self.explanations = explanation;
                continue;
            }
            if let Reason::Long(clause) = reason {
                self.note_use(clause, trail, database);
            }
            open += self.resolve(database.antecedents(&reason), trail);
        }
    }

    /// Takes in the literals that are new. Gives the number of those that are of the current level.
    #[inline]
    fn resolve(&mut self, lits: &[Lit], trail: &Trail) -> usize {
        let mut opened = 0;
        for lit in lits {
            let level = trail.level_of(lit.var());
            if self.is_given(level) || self.marks[lit.var().index()] != Mark::Unseen {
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

    /// Whether the clause can do without a literal of `level`: it is false for good, or the premise stands for it.
    #[inline]
    fn is_given(&mut self, level: u32) -> bool {
        if level > self.given_level {
            return false;
        }
        self.needs_premise |= level > 0;
        true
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
    fn follows(
        &mut self,
        var: Var,
        depth: u32,
        trail: &Trail,
        database: &Database,
        theory: &mut impl Theory,
    ) -> bool {
        match trail.reason(var) {
            _ if depth > MAX_MINIMIZE_DEPTH => false,
            Reason::None => false,
            Reason::Theory(cause) => {
                let start = self.explanations.len();
                explain(
                    trail.true_lit(var),
                    cause,
                    theory,
                    trail,
                    &mut self.explanations,
                );
                let follows = (start..self.explanations.len()).all(|at| {
                    self.is_implied(self.explanations[at].var(), depth, trail, database, theory)
                });
                self.explanations.truncate(start);
                follows
            }
            reason => {
                let mut antecedents = database.antecedents(&reason).iter();
                antecedents.all(|lit| self.is_implied(lit.var(), depth, trail, database, theory))
            }
        }
    }

    /// Whether `var` is in the learnt clause or follows from it. The marks keep each variable to one visit.
    #[inline]
    fn is_implied(
        &mut self,
        var: Var,
        depth: u32,
        trail: &Trail,
        database: &Database,
        theory: &mut impl Theory,
    ) -> bool {
        let level = trail.level_of(var);
        if self.is_given(level) {
            return true;
        }
        match self.marks[var.index()] {
            Mark::Implied => true,
            Mark::NotImplied => false,
            // A level that is not in the clause leads back to a decision that is not either.
            Mark::Unseen if self.level_stamps[level as usize] != self.stamp => false,
            Mark::Unseen => {
                let follows = self.follows(var, depth + 1, trail, database, theory);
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
        theory: &mut impl Theory,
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
                Reason::Theory(cause) => {
                    explain(trail.true_lit(var), cause, theory, trail, &mut pending)
                }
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

/// Adds the theory's explanation to `antecedents` as false literals, which is how a clause would have it.
pub(crate) fn explain(
    implied: Lit,
    cause: Cause,
    theory: &mut impl Theory,
    trail: &Trail,
    antecedents: &mut Vec<Lit>,
) {
    let start = antecedents.len();
    theory.explain(cause, trail.before(implied), antecedents);
    for lit in &mut antecedents[start..] {
        debug_assert_eq!(trail.value(*lit), Some(true));
        *lit = !*lit;
    }
}
