//! Keeps the solver in step with the stack of assertions.
//!
//! The assertions of a small scope are guarded by a literal, which is assumed while the scope is open and made false
//! when it is closed (Eén and Sörensson, 2003). So what was learnt stays valid. The clauses of closed scopes are garbage.
//! Once that outweighs the rest, the solver is built anew, which keeps memory flat.
//!
//! Presolve can do less with what is only assumed. So a scope that is much of the problem is stated as facts, and closing
//! it builds the solver anew. That costs no more than a few times what the scope did. The same goes for assumptions on
//! which much of an optimisation hangs.

use lpsat_lcnf::terms::Lowering;
use lpsat_lcnf::{Lit, Problem};
use rustc_hash::FxHashSet;

use super::{Context, CostPart, with_lines};
use crate::control::{Limits, Stop};
use crate::solver::Solver;
use crate::tuning::{
    MAX_EXCUSED_GARBAGE, MIN_FACT_SIZE, SIZE_PER_FACT, SIZE_PER_FACT_WITH_COSTS, TOLERATED_GARBAGE,
};

impl Context {
    /// Starts again with an empty solver if that saves more than it loses, or if it has assumptions that no longer hold.
    pub(super) fn collect_garbage(&mut self) {
        let excused = self.solver.stats().conflicts.min(MAX_EXCUSED_GARBAGE) as usize;
        let is_stale =
            !self.assumed_facts.is_empty() && self.assumed_facts != self.series.assumptions;
        if is_stale || self.garbage > TOLERATED_GARBAGE + self.live_size() + excused {
            self.renew_solver();
        }
    }

    /// Gives the solver the assertions and the distances that it lacks, scope by scope.
    pub(super) fn catch_up(&mut self, limits: &Limits) -> Result<(), Stop> {
        let pending = self.assertions[self.lowered_count..].to_vec();
        for group in pending.chunk_by(|a, b| a.depth == b.depth) {
            let guard = self.guard_at(group[0].depth);
            let (formulas, problem) = (with_lines(group), self.solver.problem_mut());
            let mut stop = None;
            self.lowered_count +=
                self.lowering
                    .require_until(guard, &formulas, &self.terms, problem, &mut |step| {
                        stop = limits.poll(step).err();
                        stop.is_some()
                    });
            stop.map_or(Ok(()), Err)?;
        }
        for position in self.distances.len()..self.costs.parts.len() {
            let ranked = self.costs.parts[position].clone();
            let distance = match ranked.part {
                CostPart::Distance(..) => {
                    let guard = self.guard_at(ranked.depth);
                    ranked.part.define_distance(
                        guard,
                        &self.terms,
                        &mut self.lowering,
                        self.solver.problem_mut(),
                    )
                }
                _ => None,
            };
            self.distances.push(distance);
        }
        Ok(())
    }

    /// Whether a part of this size is to be stated as facts, where the whole has this size.
    fn is_much(&self, part: usize, whole: usize) -> bool {
        let share = if self.costs.parts.is_empty() {
            SIZE_PER_FACT
        } else {
            SIZE_PER_FACT_WITH_COSTS
        };
        part >= MIN_FACT_SIZE && part * share >= whole
    }

    /// The guard for clauses that are about to be added to the scope at `depth`. Depth 0 is outside all scopes.
    fn guard_at(&mut self, depth: usize) -> Lit {
        if depth == 0 {
            return Lit::TRUE;
        }
        let end = self
            .scopes
            .get(depth)
            .map_or(self.terms.count(), |next| next.terms);
        let is_much = self.is_much(end - self.scopes[depth - 1].terms, self.terms.count());
        let live_size = self.live_size();
        let (scope, problem) = (&mut self.scopes[depth - 1], self.solver.problem_mut());
        scope.live_size = scope.live_size.min(live_size);
        if is_much {
            problem.add_clause([scope.guard.replace(Lit::TRUE).unwrap_or(Lit::TRUE)]);
        }
        *scope
            .guard
            .get_or_insert_with(|| problem.new_bool().positive())
    }

    /// The literals to assume for the open scopes.
    pub(super) fn guards(&self) -> Vec<Lit> {
        let guards = self.scopes.iter().filter_map(|scope| scope.guard);
        guards.filter(|guard| *guard != Lit::TRUE).collect()
    }

    /// A literal for each assumption of the last check.
    pub(super) fn lower_assumptions(&mut self) -> Vec<Lit> {
        let problem = self.solver.problem_mut();
        let assumptions = self.series.assumptions.iter();
        assumptions
            .map(|formula| {
                self.lowering
                    .implicant(*formula, true, &self.terms, problem)
            })
            .collect()
    }

    /// States the `assumed` literals as facts, if there are costs and many clauses hang on them.
    pub(super) fn settle_assumptions(&mut self, assumed: &[Lit]) {
        if assumed.is_empty() || self.costs.parts.is_empty() || !self.assumed_facts.is_empty() {
            return;
        }
        let negations: FxHashSet<Lit> = assumed.iter().map(|lit| !*lit).collect();
        let clauses = self.solver.problem().clauses();
        let (whole, guarded) = (
            clauses.len(),
            clauses.filter(|clause| clause.lits.iter().any(|lit| negations.contains(lit))),
        );
        if self.is_much(assumed.len() + guarded.count(), whole) {
            self.assumed_facts.clone_from(&self.series.assumptions);
            for lit in assumed {
                self.solver.problem_mut().add_clause([*lit]);
            }
        }
    }

    /// Follows the closing of a scope that has this `guard`, and began at this live size.
    pub(super) fn retire_guard(&mut self, guard: Option<Lit>, live_size: usize) {
        if guard == Some(Lit::TRUE) || !self.assumed_facts.is_empty() {
            return self.renew_solver();
        }
        if let Some(guard) = guard {
            self.solver.problem_mut().add_clause([!guard]);
        }
        self.garbage += self.live_size().saturating_sub(live_size);
    }

    /// The number of the solver's clauses and variables that are not garbage.
    pub(super) fn live_size(&self) -> usize {
        let problem = self.solver.problem();
        problem.clause_count() + problem.bool_count() + problem.num_count() - self.garbage
    }

    /// Replaces the solver by an empty one. The next check gives it the assertions again.
    pub(super) fn renew_solver(&mut self) {
        self.earlier_stats = self.stats();
        self.solver = Solver::new(Problem::new(), &self.options);
        self.lowering = Lowering::default();
        self.distances.clear();
        self.assumed_facts.clear();
        (self.lowered_count, self.garbage, self.has_searched) = (0, 0, false);
        for scope in &mut self.scopes {
            (scope.guard, scope.live_size) = (None, usize::MAX);
        }
        if let Some(proved) = &mut self.proved {
            proved.model = None;
        }
    }
}
