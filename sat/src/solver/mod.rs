//! The solver, and what a caller does with it between searches.
//!
//! `search.rs` has the loop, and `maintenance.rs` the techniques that run now and then.

mod maintenance;
mod search;

use std::cmp::Reverse;

use crate::analyze::Analyzer;
use crate::arena::Meta;
use crate::branching::Branching;
use crate::database::Database;
use crate::eliminated::Eliminated;
use crate::guide::Guide;
use crate::restart::Restarter;
use crate::trail::Trail;
use crate::tuning::{TICKS_PER_CONFLICT, TICKS_PER_DECISION, TICKS_PER_PROPAGATION};
use crate::{Assignment, Inferences, Lit, Options, Var, reduce};
use maintenance::Schedules;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// There is a [model](Solver::model).
    Sat,
    /// There is none under the [failed assumptions](Solver::failed_assumptions).
    Unsat,
    /// The theory has atoms or lemmas to add, after which the search can [resume](Solver::resume).
    Paused,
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
    /// Without learning: the levels whose decision is the second value tried, in rising order.
    flipped_levels: Vec<u32>,
    /// The false literals of the current conflict.
    conflict: Vec<Lit>,
    /// What the theory's last check found.
    inferences: Inferences,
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
            schedules: Schedules::new(&options.intervals),
            frozen: Vec::new(),
            flipped_levels: Vec::new(),
            conflict: Vec::new(),
            inferences: Inferences::default(),
            failed_assumptions: Vec::new(),
            refuted: false,
            stats: Stats::default(),
            options,
        }
    }

    /// Adds a variable. It is not decided until a clause names it, or it is frozen.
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
        for own in causes.iter().chain([&lit]) {
            self.freeze(own.var());
        }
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
            self.add_at_root(&mut lits, reduce::fresh(glue));
        }
    }

    /// Requires that one of `lits` holds.
    pub fn add_clause(&mut self, lits: &[Lit]) {
        self.backtrack(0);
        self.restore(lits);
        // The buffer of the conflict is free between searches, and saves an allocation for each clause.
        let mut clause = std::mem::take(&mut self.conflict);
        lits.clone_into(&mut clause);
        clause.sort_unstable();
        clause.dedup();
        // Sorting puts a literal next to its negation.
        let is_tautology = clause.windows(2).any(|pair| pair[0] == !pair[1]);
        if !is_tautology {
            self.add_at_root(&mut clause, Meta::default());
        }
        self.conflict = clause;
    }

    /// Like [`Solver::add_clause`] during a search, for distinct literals. It undoes only the levels at
    /// which the clause would have implied something.
    pub fn add_lemma(&mut self, lits: &[Lit]) {
        self.restore(lits);
        if lits.iter().any(|lit| lits.contains(&!*lit)) {
            return;
        }
        if self.trail.level() == 0 || lits.len() < 2 {
            return self.add_clause(lits);
        }
        // The literals to watch are those that are not false, or else the last to have become so.
        let false_since = |lit: Lit| match self.trail.value(lit) {
            Some(false) => self.trail.level_of(lit.var()),
            _ => u32::MAX,
        };
        let mut clause = lits.to_vec();
        clause.sort_by_key(|lit| Reverse(false_since(*lit)));
        let [first, second] = [clause[0], clause[1]].map(false_since);
        match second {
            0 => return self.add_clause(lits),
            u32::MAX => {}
            _ if first == second => self.backtrack(second - 1),
            _ => self.backtrack(second),
        }
        let reason = self.database.attach(&clause, Meta::default());
        if self.trail.value(clause[0]).is_none() && self.trail.value(clause[1]) == Some(false) {
            self.trail.assign(clause[0], reason);
        }
    }

    /// Right after [`Outcome::Sat`]: makes later searches try the values of this model first, so that they stay near it
    /// (solution-guided search: Demirović, Chu and Stuckey, 2018).
    pub fn stay_near_model(&mut self) {
        self.branching.set_incumbent(self.trail.lits());
    }

    /// The same for the values of some `lits`, which have been found elsewhere.
    pub fn stay_near(&mut self, lits: &[Lit]) {
        self.branching.set_incumbent(lits);
    }

    /// Ends [`Solver::stay_near_model`].
    pub fn forget_model(&mut self) {
        self.branching.set_incumbent(&[]);
    }

    /// After a search with a premise: the literals that it has found to hold wherever that does.
    pub fn premise_implications(&self) -> &[Lit] {
        self.trail.up_to(1)
    }

    /// The decisions beyond the assumptions, in order.
    pub fn decisions(&self) -> impl Iterator<Item = Lit> {
        let levels = self.trail.assumption_levels + 1..=self.trail.level();
        levels.filter_map(|level| self.trail.decision(level))
    }

    /// Says whether the first assumption of the coming searches is to be treated almost as a fact. A learnt clause
    /// then has that literal in place of all that follow from it. The clause is shorter, but of no use without it.
    pub fn set_premise(&mut self, has_premise: bool) {
        self.trail.has_premise = has_premise;
    }

    fn add_at_root(&mut self, lits: &mut Vec<Lit>, meta: Meta) {
        self.refuted |= !self.database.add_at_root(lits, meta, &mut self.trail);
    }

    /// Brings back the eliminated variables of `lits`, and those that their clauses need.
    fn restore(&mut self, lits: &[Lit]) {
        let is_eliminated = |lit: &Lit| self.eliminated.contains(lit.var());
        let mut pending: Vec<Lit> = lits.iter().copied().filter(is_eliminated).collect();
        while let Some(lit) = pending.pop() {
            let Some(clauses) = self.eliminated.remove(lit.var()) else {
                continue;
            };
            self.branching.on_restore(lit.var());
            for mut clause in clauses {
                self.backtrack(0);
                pending.extend(&clause);
                self.add_at_root(&mut clause, Meta::default());
            }
        }
    }

    /// Draws the consequences of the unit clauses, for [`Solver::fixed_value`].
    pub fn propagate_units(&mut self) {
        self.backtrack(0);
        self.refuted = self.refuted || self.database.propagate(&mut self.trail).is_some();
    }

    /// The assignment as a check would get it. The theory is taken to have seen it.
    pub fn show_assignment(&mut self) -> Assignment<'_> {
        self.trail.show(false, self.stats().work)
    }

    /// The assignment, for a theory that has seen it already.
    pub fn assignment(&self) -> Assignment<'_> {
        self.trail.view(self.stats().work)
    }

    /// Whether the clauses are known to have no model.
    pub fn is_refuted(&self) -> bool {
        self.refuted
    }

    /// The value that `lit` is known to have in every model.
    pub fn fixed_value(&self, lit: Lit) -> Option<bool> {
        self.trail.fixed_value(lit)
    }

    /// Undoes the levels above `level`.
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
        let is_true = |index| self.trail.value(Var::from_index(index).lit(true)) == Some(true);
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
        let propagations = self.database.propagations;
        let work = self.database.ticks
            + self.guide.work
            + TICKS_PER_PROPAGATION * propagations
            + TICKS_PER_DECISION * self.stats.decisions
            + TICKS_PER_CONFLICT * self.stats.conflicts;
        Stats {
            propagations,
            work,
            ..self.stats
        }
    }
}
