//! The search: propagate, ask the theory, and then learn from a conflict or make a decision.
//!
//! Assumptions are the first decisions, one level each (Eén and Sörensson, 2003). So what is learnt under them holds
//! without them too.

use super::{Outcome, Solver, Stats};
use crate::analyze::explain;
use crate::database::Conflict;
use crate::restart::Mode;
use crate::trail::Reason;
use crate::tuning::DECISIONS_BETWEEN_POLLS;
use crate::{Check, Lit, Theory, reduce};

/// Where propagation and the theory's check have left the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Deduction {
    /// Nothing more follows, so it is time for a decision.
    Open,
    Model,
    /// The false literals are in `Solver::conflict`.
    Conflict,
    Paused,
    Interrupted,
}

impl Solver {
    /// Looks for a model in which the `assumptions` hold. `should_stop` is asked now and then.
    pub fn solve(
        &mut self,
        theory: &mut impl Theory,
        assumptions: &[Lit],
        should_stop: &mut dyn FnMut(&Stats) -> bool,
    ) -> Outcome {
        debug_assert!(!self.trail.has_premise || !assumptions.is_empty());
        self.backtrack(0);
        self.trail.assumption_levels = assumptions.len() as u32;
        self.guide.start_over();
        self.failed_assumptions.clear();
        for lit in assumptions {
            self.freeze(lit.var());
        }
        self.resume(theory, assumptions, should_stop)
    }

    /// Goes on with the last search from where it ended, so that the theory can split a model by a new variable.
    pub fn resume(
        &mut self,
        theory: &mut impl Theory,
        assumptions: &[Lit],
        should_stop: &mut dyn FnMut(&Stats) -> bool,
    ) -> Outcome {
        // Whether every variable has a value, so that the theory's next check is the final one.
        let mut complete = false;
        while !self.refuted {
            let mut poll = true;
            let deduction = self.deduce(theory, std::mem::take(&mut complete));
            if deduction == Deduction::Open {
                self.reduce_if_due(theory);
            }
            match deduction {
                Deduction::Model => return Outcome::Sat,
                Deduction::Paused => return Outcome::Paused,
                Deduction::Interrupted => return Outcome::Interrupted,
                Deduction::Conflict if self.options.learn => self.learn_and_backjump(theory),
                Deduction::Conflict => {
                    if !self.flip_last_decision(assumptions, theory) {
                        return Outcome::Unsat;
                    }
                }
                Deduction::Open
                    if self
                        .restarter
                        .take_turn(self.stats.conflicts, theory.least_run()) =>
                {
                    self.restart(assumptions.len() as u32, theory)
                }
                Deduction::Open => {
                    match self.next_decision(theory, assumptions) {
                        Some(lit) if self.trail.value(lit) == Some(false) => {
                            return self.fail_assumption(lit, theory);
                        }
                        Some(lit) => self.trail.decide(lit),
                        None => complete = true,
                    }
                    poll = (self.stats.decisions + 1).is_multiple_of(DECISIONS_BETWEEN_POLLS);
                }
            }
            if poll && !self.refuted && should_stop(&self.stats()) {
                return Outcome::Interrupted;
            }
        }
        theory.derived(&[]);
        Outcome::Unsat
    }

    /// Propagates the clauses and lets the theory check the result, by turns, until neither finds anything new.
    #[inline]
    fn deduce(&mut self, theory: &mut impl Theory, complete: bool) -> Deduction {
        self.conflict.clear();
        while self.propagate_clauses() {
            self.inferences.implied.clear();
            self.inferences.conflict_set.clear();
            let assignment = self.trail.show(complete, self.stats().work);
            match theory.check(assignment, &mut self.inferences) {
                Check::Consistent if complete => return Deduction::Model,
                Check::Consistent => return Deduction::Open,
                Check::Paused => return Deduction::Paused,
                Check::Interrupted => return Deduction::Interrupted,
                Check::Implied if self.assign_implied(theory) => continue,
                Check::Implied => {}
                // Literals that cannot all be true are a clause of their negations.
                Check::Conflict => self
                    .conflict
                    .extend(self.inferences.conflict_set.iter().map(|lit| !*lit)),
            }
            self.stats.theory_conflicts += 1;
            self.stats.conflict_set_lits += self.conflict.len() as u64;
            break;
        }
        self.stats.conflicts += 1;
        Deduction::Conflict
    }

    /// Returns false on a conflict.
    #[inline]
    fn propagate_clauses(&mut self) -> bool {
        let Some(conflict) = self.database.propagate(&mut self.trail) else {
            return true;
        };
        if let Conflict::Long(clause) = conflict {
            self.analyzer
                .note_use(clause, &self.trail, &mut self.database);
        }
        self.conflict
            .extend_from_slice(self.database.conflicting(&conflict));
        false
    }

    /// Makes true what the theory has implied. Returns false on a conflict.
    fn assign_implied(&mut self, theory: &mut impl Theory) -> bool {
        for &(lit, cause) in &self.inferences.implied {
            match self.trail.value(lit) {
                Some(true) => continue,
                Some(false) => {
                    self.conflict.push(lit);
                    explain(lit, cause, theory, &self.trail, &mut self.conflict);
                    return false;
                }
                None => self.trail.assign(lit, Reason::Theory(cause)),
            }
            // No analysis asks for the reason of a literal of level 0, so a proof must have it now.
            if self.trail.level() == 0 && theory.logs_proof() {
                theory.explain(cause, self.trail.before(lit), &mut Vec::new());
                theory.derived(&[lit]);
            }
        }
        true
    }

    /// Learns a clause from the conflict, jumps back to the first level at which it implies a literal, and assigns that.
    fn learn_and_backjump(&mut self, theory: &mut impl Theory) {
        // The theory may notice a conflict some levels after it arose. The analysis starts where it did.
        let levels = self
            .conflict
            .iter()
            .map(|lit| self.trail.level_of(lit.var()));
        let level = levels.max().unwrap_or(0);
        if level == 0 {
            self.refuted = true;
            return;
        }
        self.backtrack(level);
        if self.restarter.mode() == Mode::Stable {
            // The levels below the conflict are consistent, so they may be the longest such assignment yet.
            self.branching.offer_target(self.trail.up_to(level - 1));
        }

        let glue = self.analyzer.analyze(
            &self.conflict,
            &self.trail,
            &mut self.database,
            &mut self.branching,
            theory,
        );
        self.branching.decay(self.restarter.mode());
        self.restarter.on_learn(glue);

        let second = self.analyzer.learnt.get(1);
        self.backtrack(second.map_or(0, |lit| self.trail.level_of(lit.var())));
        let learnt = &self.analyzer.learnt;
        debug_assert!(
            learnt[1..]
                .iter()
                .all(|lit| self.trail.value(*lit) == Some(false))
        );
        theory.derived(learnt);
        theory.learnt(learnt, glue);
        let reason = match learnt.len() {
            1 => Reason::None,
            _ => self.database.attach(learnt, reduce::fresh(glue)),
        };
        self.trail.assign(learnt[0], reason);
    }

    /// Chronological backtracking, for a search without learning: tries the other value of the newest decision that has
    /// one left. Returns false if none has.
    fn flip_last_decision(&mut self, assumptions: &[Lit], theory: &mut impl Theory) -> bool {
        for lit in &self.conflict {
            self.branching.bump(lit.var());
        }
        self.branching.decay(Mode::Stable);
        if theory.logs_proof() {
            // The walk asks for each explanation that the conflict rests on.
            self.analyzer
                .decisions_behind(&self.conflict, &self.trail, &self.database, theory);
        }
        let mut level = self.trail.level();
        while self
            .flipped_levels
            .pop_if(|flipped| *flipped == level)
            .is_some()
        {
            level -= 1;
        }

        // For a proof: the unflipped decisions cannot hold together. A flipped one follows from an earlier such clause.
        let unflipped =
            (1..=level).filter(|level| self.flipped_levels.binary_search(level).is_err());
        let decisions = unflipped.filter_map(|level| self.trail.decision(level));
        theory.derived(&decisions.map(|lit| !lit).collect::<Vec<Lit>>());

        if level as usize <= assumptions.len() {
            self.failed_assumptions
                .extend(&assumptions[..level as usize]);
            self.refuted = level == 0;
            return false;
        }
        let decision = self
            .trail
            .decision(level)
            .expect("a level above the assumptions has a decision");
        self.backtrack(level - 1);
        self.trail.decide(!decision);
        self.flipped_levels.push(level);
        true
    }

    /// The next assumption, whatever its value, or else a literal without a value.
    #[inline]
    fn next_decision(&mut self, theory: &mut impl Theory, assumptions: &[Lit]) -> Option<Lit> {
        if let Some(assumption) = assumptions.get(self.trail.level() as usize) {
            return Some(*assumption);
        }
        let var = self.branching.next_var(&self.trail, &self.eliminated)?;
        self.stats.decisions += 1;
        if let Some(lit) = self.branching.noisy_decision(&self.trail, &self.eliminated) {
            return Some(lit);
        }
        if let Some(lit) = theory.suggest(self.trail.view(0)) {
            debug_assert_eq!(self.trail.value(lit), None);
            return Some(lit);
        }
        let mode = self.restarter.mode();
        // The stable mode ignores the guide, so that a misleading one costs at most half of the search.
        if mode == Mode::Focused
            && let Some(cause) = self
                .guide
                .open_cause(assumptions, &self.trail, &self.branching)
        {
            return Some(cause);
        }
        let preferred = theory.phase(var).or_else(|| self.branching.incumbent(var));
        Some(var.lit(preferred.unwrap_or_else(|| self.branching.phase(var, mode))))
    }

    /// Only assumptions have been decided so far, so the decisions that made this one false are to blame with it.
    fn fail_assumption(&mut self, assumption: Lit, theory: &mut impl Theory) -> Outcome {
        self.failed_assumptions =
            self.analyzer
                .decisions_behind(&[assumption], &self.trail, &self.database, theory);
        self.failed_assumptions.push(assumption);
        Outcome::Unsat
    }
}
