//! The search: propagate, ask the theory, and then learn from a conflict or make a decision.

use std::ops::Not;

use crate::analyze::Analyzer;
use crate::arena::Meta;
use crate::branching::Branching;
use crate::database::{Conflict, Database};
use crate::eliminate::eliminate;
use crate::eliminated::Eliminated;
use crate::guide::Guide;
use crate::options::Schedule;
use crate::restart::{Mode, Restarter};
use crate::trail::{Reason, Trail};
use crate::vivify::vivify;
use crate::{Check, Listener, Lit, Options, Theory, Var, reduce};

/// Between conflicts, the caller is asked whether to stop after this many decisions.
const DECISIONS_BETWEEN_POLLS: u64 = 1024;
/// Vivification gets one tick for this many of the search.
const SEARCH_TICKS_PER_VIVIFY_TICK: u64 = 5;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// There is a [model](Solver::model).
    Sat,
    /// There is none under the [failed assumptions](Solver::failed_assumptions).
    Unsat,
    /// The caller or the theory asked to stop.
    Interrupted,
}

/// Counts over the life of a solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// Conflicts of both kinds.
    pub conflicts: u64,
    /// Conflicts that the theory found.
    pub theory_conflicts: u64,
    /// The sizes of the theory's conflict sets, added up.
    pub conflict_set_lits: u64,
    /// Decisions, assumptions aside.
    pub decisions: u64,
    /// Literals whose clauses were visited.
    pub propagations: u64,
    /// Restarts.
    pub restarts: u64,
    /// A clock that runs the same in every run. A tick is roughly a cache miss.
    pub work: u64,
}

#[derive(Clone, Debug)]
struct Schedules {
    reduce: Schedule,
    rephase: Schedule,
    vivify: Schedule,
    eliminate: Schedule,
    ticks_at_last_vivify: u64,
}

/// An incremental CDCL solver.
#[derive(Clone, Debug)]
pub struct Solver {
    options: Options,
    trail: Trail,
    database: Database,
    branching: Branching,
    guide: Guide,
    analyzer: Analyzer,
    restarter: Restarter,
    eliminated: Eliminated,
    schedules: Schedules,
    /// For each variable, whether it must stay in the clauses.
    frozen: Vec<bool>,
    /// Without learning: the levels whose decision is the second value tried.
    flipped_levels: Vec<u32>,
    /// The false literals of the current conflict.
    conflict: Vec<Lit>,
    failed_assumptions: Vec<Lit>,
    /// Whether there is no model under any assumptions.
    refuted: bool,
    stats: Stats,
}

impl Solver {
    /// A solver with no variable.
    pub fn new(options: Options) -> Solver {
        Solver {
            trail: Trail::default(),
            database: Database::default(),
            branching: Branching::new(&options),
            guide: Guide::default(),
            analyzer: Analyzer::default(),
            restarter: Restarter::new(&options),
            eliminated: Eliminated::default(),
            schedules: Schedules {
                reduce: Schedule::new(options.intervals.reduce, 0.4),
                rephase: Schedule::new(options.intervals.rephase, 1.0),
                vivify: Schedule::new(options.intervals.vivify, 0.5),
                eliminate: Schedule::new(options.intervals.eliminate, 2.0),
                ticks_at_last_vivify: 0,
            },
            frozen: Vec::new(),
            flipped_levels: Vec::new(),
            conflict: Vec::new(),
            failed_assumptions: Vec::new(),
            refuted: false,
            stats: Stats::default(),
            options,
        }
    }

    /// Adds a variable.
    pub fn new_var(&mut self) -> Var {
        self.database.add_var();
        self.branching.add_var();
        self.analyzer.add_var();
        self.eliminated.add_var();
        self.frozen.push(false);
        self.trail.add_var()
    }

    /// The number of variables.
    pub fn var_count(&self) -> usize {
        self.trail.var_count()
    }

    /// Says that the theory reads `var`.
    pub fn mark_trigger(&mut self, var: Var) {
        self.freeze(var);
        self.branching.mark_trigger(var);
    }

    /// Keeps `var` from being eliminated.
    pub fn freeze(&mut self, var: Var) {
        self.frozen[var.index()] = true;
        self.restore(&[var.lit(true)]);
    }

    /// Makes `lit` the value that is tried first for its variable.
    pub fn set_phase(&mut self, lit: Lit) {
        self.branching.set_phase(lit);
    }

    /// Tells the search that `lit` is true for a reason: one of its `causes`, or else that `earlier` is.
    pub fn guide_by_causes(&mut self, lit: Lit, earlier: Lit, causes: &[Lit]) {
        causes
            .iter()
            .chain([&lit])
            .for_each(|lit| self.freeze(lit.var()));
        self.guide.set(lit, Some(earlier), causes);
    }

    /// Tells the search that where `lit` is a cause, each of its `needs` must have a reason too.
    pub fn guide_by_needs(&mut self, lit: Lit, needs: &[Lit]) {
        self.guide.set(lit, None, needs);
    }

    /// Makes a copy of a solver search elsewhere than the original.
    pub fn diversify(&mut self, seed: u64) {
        self.backtrack(0);
        self.branching.reseed(seed);
        if seed % 2 == 1 {
            self.restarter.switch_mode();
        }
    }

    /// Takes over what a copy of this solver has learnt, unless it has a variable that is eliminated here.
    pub fn add_learnt(&mut self, mut lits: Vec<Lit>, glue: u32) {
        self.backtrack(0);
        if !lits.iter().any(|lit| self.eliminated.contains(lit.var())) {
            self.refuted |=
                !self
                    .database
                    .add_at_root(&mut lits, reduce::fresh(glue), &mut self.trail);
        }
    }

    /// Requires that one of `lits` holds.
    pub fn add_clause(&mut self, lits: &[Lit]) {
        self.backtrack(0);
        self.restore(lits);
        let mut clause = std::mem::take(&mut self.conflict);
        lits.clone_into(&mut clause);
        clause.sort_unstable();
        clause.dedup();
        if clause.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.refuted |=
                !self
                    .database
                    .add_at_root(&mut clause, Meta::default(), &mut self.trail);
        }
        self.conflict = clause;
    }

    /// Like [`Solver::add_clause`] for two literals, but keeps the current assignment if one of them has no value.
    pub fn add_binary(&mut self, lits: [Lit; 2]) {
        self.restore(&lits);
        let is_open = lits.iter().any(|lit| self.trail.value(*lit).is_none());
        if is_open && self.trail.level() > 0 && lits[0].var() != lits[1].var() {
            // If the other is false, an implication is missed for now. Its conflict is not.
            self.database.attach(&lits, Meta::default());
        } else {
            self.add_clause(&lits);
        }
    }

    /// Brings back the eliminated variables of `lits`, and those that their clauses need.
    fn restore(&mut self, lits: &[Lit]) {
        let mut pending: Vec<Lit> = lits
            .iter()
            .copied()
            .filter(|lit| self.eliminated.contains(lit.var()))
            .collect();
        while let Some(lit) = pending.pop() {
            let Some(clauses) = self.eliminated.remove(lit.var()) else {
                continue;
            };
            self.branching.on_restore(lit.var());
            for mut clause in clauses {
                self.backtrack(0);
                pending.extend(&clause);
                self.refuted |=
                    !self
                        .database
                        .add_at_root(&mut clause, Meta::default(), &mut self.trail);
            }
        }
    }

    /// Draws the consequences of the unit clauses, for [`Solver::fixed_value`].
    pub fn propagate_units(&mut self) {
        self.backtrack(0);
        self.refuted = self.refuted || self.database.propagate(&mut self.trail).is_some();
    }

    /// The value that `lit` is known to have in every model.
    pub fn fixed_value(&self, lit: Lit) -> Option<bool> {
        self.trail.fixed_value(lit)
    }

    /// Looks for a model in which the `assumptions` hold. `should_stop` is asked now and then.
    pub fn solve(
        &mut self,
        theory: &mut impl Theory,
        assumptions: &[Lit],
        should_stop: &mut dyn FnMut(&Stats) -> bool,
    ) -> Outcome {
        self.backtrack(0);
        self.guide.start_over();
        self.failed_assumptions.clear();
        assumptions.iter().for_each(|lit| self.freeze(lit.var()));
        self.resume(theory, assumptions, should_stop)
    }

    /// Goes on with the last search from where it ended, so that the theory can split a model by a new variable.
    pub fn resume(
        &mut self,
        theory: &mut impl Theory,
        assumptions: &[Lit],
        should_stop: &mut dyn FnMut(&Stats) -> bool,
    ) -> Outcome {
        let mut complete = false;
        while !self.refuted {
            let mut poll = true;
            match self.deduce(theory, std::mem::take(&mut complete)) {
                Deduction::Model => return Outcome::Sat,
                Deduction::Interrupted => return Outcome::Interrupted,
                Deduction::Conflict if self.options.learn => self.learn_and_backjump(theory),
                Deduction::Conflict if self.flip_last_decision(assumptions, theory) => {}
                Deduction::Conflict => return Outcome::Unsat,
                Deduction::Open if self.maintain(assumptions.len() as u32, theory) => {}
                Deduction::Open => {
                    match self.next_decision(theory, assumptions) {
                        Some(lit) if self.trail.value(lit) == Some(false) => {
                            return self.fail_assumption(lit);
                        }
                        Some(lit) => self.trail.decide(lit),
                        None => complete = true,
                    }
                    poll = self.stats.decisions % DECISIONS_BETWEEN_POLLS
                        == DECISIONS_BETWEEN_POLLS - 1;
                }
            }
            if poll && !self.refuted && should_stop(&self.stats()) {
                return Outcome::Interrupted;
            }
        }
        theory.derived(&[]);
        Outcome::Unsat
    }

    /// Propagates the clauses, and then lets the theory check the result.
    #[inline]
    fn deduce(&mut self, theory: &mut impl Theory, complete: bool) -> Deduction {
        self.conflict.clear();
        if let Some(conflict) = self.database.propagate(&mut self.trail) {
            if let Conflict::Long(clause) = conflict {
                self.analyzer
                    .note_use(clause, &self.trail, &mut self.database);
            }
            self.conflict
                .extend_from_slice(self.database.conflicting(&conflict));
        } else {
            match theory.check(
                self.trail.show(complete, self.stats().work),
                &mut self.conflict,
            ) {
                Check::Consistent => {
                    return if complete {
                        Deduction::Model
                    } else {
                        Deduction::Open
                    };
                }
                Check::Interrupted => return Deduction::Interrupted,
                Check::Conflict => self.conflict.iter_mut().for_each(|lit| *lit = !*lit),
            }
            self.stats.theory_conflicts += 1;
            self.stats.conflict_set_lits += self.conflict.len() as u64;
        }
        self.stats.conflicts += 1;
        Deduction::Conflict
    }

    /// The level at which the current conflict arose. The theory may notice one late.
    fn conflict_level(&self) -> u32 {
        self.conflict
            .iter()
            .map(|lit| self.trail.level_of(lit.var()))
            .max()
            .unwrap_or(0)
    }

    fn learn_and_backjump(&mut self, listener: &mut impl Listener) {
        let level = self.conflict_level();
        if level == 0 {
            self.refuted = true;
            return;
        }
        self.backtrack(level);
        if self.restarter.mode() == Mode::Stable {
            self.branching.offer_target(self.trail.up_to(level - 1));
        }
        let glue = self.analyzer.analyze(
            &self.conflict,
            &self.trail,
            &mut self.database,
            &mut self.branching,
        );
        self.branching.decay(self.restarter.mode());
        self.restarter.on_learn(glue);
        self.backtrack(
            self.analyzer
                .learnt
                .get(1)
                .map_or(0, |lit| self.trail.level_of(lit.var())),
        );
        let learnt = &self.analyzer.learnt;
        listener.derived(learnt);
        listener.learnt(learnt, glue);
        let reason = if learnt.len() == 1 {
            Reason::None
        } else {
            self.database.attach(learnt, reduce::fresh(glue))
        };
        self.trail.assign(learnt[0], reason);
    }

    /// Chronological backtracking: tries the other value of the newest decision that has one left.
    fn flip_last_decision(&mut self, assumptions: &[Lit], listener: &mut impl Listener) -> bool {
        self.conflict
            .iter()
            .for_each(|lit| self.branching.bump(lit.var()));
        self.branching.decay(Mode::Stable);
        let mut level = self.trail.level();
        while self
            .flipped_levels
            .pop_if(|flipped| *flipped == level)
            .is_some()
        {
            level -= 1;
        }
        // The decisions that have a value left cannot hold together. Earlier such clauses imply the others.
        let open = (1..=level).filter(|level| self.flipped_levels.binary_search(level).is_err());
        listener.derived(
            &open
                .filter_map(|level| self.trail.decision(level))
                .map(Lit::not)
                .collect::<Vec<Lit>>(),
        );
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

    /// Runs the periodic techniques that are due. Says whether the trail may have changed.
    #[inline]
    fn maintain(&mut self, assumption_levels: u32, listener: &mut impl Listener) -> bool {
        let conflicts = self.stats.conflicts;
        if self.options.learn && self.schedules.reduce.take_turn(conflicts) {
            reduce::reduce(&mut self.database, &mut self.trail, listener);
        }
        if !self.restarter.take_turn(conflicts) {
            return false;
        }
        self.stats.restarts += 1;
        if self.options.strategy.forget || !self.options.learn {
            self.backtrack(0);
            self.database.forget_learnt(&mut self.trail, listener);
            self.branching.start_afresh();
        } else if self.schedules.eliminate.take_turn(conflicts) {
            self.backtrack(0);
            self.refuted = !eliminate(
                &mut self.database,
                &mut self.trail,
                &self.frozen,
                &mut self.eliminated,
                listener,
            );
        } else if self.schedules.vivify.take_turn(conflicts) {
            self.backtrack(0);
            let ticks = (self.database.ticks - self.schedules.ticks_at_last_vivify)
                / SEARCH_TICKS_PER_VIVIFY_TICK;
            self.refuted = !vivify(
                &mut self.database,
                &mut self.trail,
                &mut self.analyzer,
                ticks,
                listener,
            );
            self.schedules.ticks_at_last_vivify = self.database.ticks;
        } else if self.schedules.rephase.take_turn(conflicts) {
            self.backtrack(0);
            self.branching.rephase();
        } else {
            let level =
                self.branching
                    .reusable_level(assumption_levels, &self.trail, &self.eliminated);
            self.backtrack(level);
        }
        true
    }

    /// The next assumption, whatever its value, or else a literal without a value.
    #[inline]
    fn next_decision(&mut self, theory: &impl Theory, assumptions: &[Lit]) -> Option<Lit> {
        if let Some(assumption) = assumptions.get(self.trail.level() as usize) {
            return Some(*assumption);
        }
        let var = self.branching.next_var(&self.trail, &self.eliminated)?;
        self.stats.decisions += 1;
        if self.restarter.mode() == Mode::Focused
            && let Some(cause) = self
                .guide
                .open_cause(assumptions, &self.trail, &self.branching)
        {
            return Some(cause);
        }
        if let Some(lit) = self.branching.noisy_decision(&self.trail, &self.eliminated) {
            return Some(lit);
        }
        Some(
            var.lit(
                theory
                    .phase(var)
                    .unwrap_or_else(|| self.branching.phase(var, self.restarter.mode())),
            ),
        )
    }

    fn fail_assumption(&mut self, assumption: Lit) -> Outcome {
        self.failed_assumptions =
            self.analyzer
                .decisions_behind(&[assumption], &self.trail, &self.database);
        self.failed_assumptions.push(assumption);
        Outcome::Unsat
    }

    #[inline]
    fn backtrack(&mut self, level: u32) {
        if level < self.trail.level() {
            self.guide.start_over();
            self.trail
                .backtrack(level, |lit| self.branching.on_unassign(lit));
            while self
                .flipped_levels
                .pop_if(|flipped| *flipped > level)
                .is_some()
            {}
        }
    }

    /// Right after [`Outcome::Sat`]: the value of each variable, by [`Var::index`].
    pub fn model(&self) -> Vec<bool> {
        let is_true =
            |index: usize| self.trail.value(Var::from_index(index).lit(true)) == Some(true);
        let mut model: Vec<bool> = (0..self.var_count()).map(is_true).collect();
        self.eliminated.extend_model(&mut model);
        model
    }

    /// After [`Outcome::Unsat`]: assumptions that cannot hold together. None are needed if it is empty.
    pub fn failed_assumptions(&self) -> &[Lit] {
        &self.failed_assumptions
    }

    /// The counts so far.
    pub fn stats(&self) -> Stats {
        let Database {
            propagations,
            ticks,
            ..
        } = self.database;
        let work =
            ticks + 2 * propagations + 10 * self.stats.decisions + 200 * self.stats.conflicts;
        Stats {
            propagations,
            work: work + self.guide.work,
            ..self.stats
        }
    }
}

/// Where propagation and the theory's check have left the search.
enum Deduction {
    Open,
    Model,
    Conflict,
    Interrupted,
}
