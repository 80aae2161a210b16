//! Adds what `presolve/` finds, in the order in which one thing leads to the next.
//!
//! Triggers are cheap and serve every reasoner, so they are made at once. Rows are made only when the relaxation is
//! first given a turn.

use std::collections::VecDeque;

use lpsat_lcnf::{Constraint, LinearExpr, Lit, Relation};
use lpsat_rational::Rational;
use lpsat_sat as sat;
use lpsat_simplex::Var;
use rustc_hash::FxHashSet;

use super::Solver;
use crate::control::{Limits, Stop};
use crate::domains::{Facts, Lemma, Role};
use crate::literals::from_sat;
use crate::presolve::alternatives::find_alternatives;
use crate::presolve::big_m::{split_rows, switches};
use crate::presolve::clause_rows::clause_rows;
use crate::presolve::count_clauses::as_clause;
use crate::presolve::flags::Groups;
use crate::presolve::hulls::find_hulls;
use crate::presolve::naming::{Choice, find_names};
use crate::presolve::successions::find_successions;
use crate::presolve::trigger_rows::{as_trigger, trigger_rows};
use crate::presolve::view::{View, open_clause};
use crate::proof::Reasons;
use crate::tuning::{IMPLIED_BOUND_PASSES, PRESOLVE_BATCH};

/// How far the normal form has got. A limit may come at any stage.
#[derive(Clone, Debug, Default)]
pub(super) struct Backlog {
    /// How many of the fixed literals have been searched for big-M rows, and how many clauses have their names.
    facts_examined: usize,
    clauses_named: usize,
    /// How many clauses have been searched for alternatives.
    clauses_compared: usize,
    /// The positions of the clauses that have their names but no rows, and the rows that have yet to be added.
    clauses: Vec<usize>,
    rows: VecDeque<Lemma>,
}

impl Solver {
    /// Undoes all decisions, and activates the bounds that always hold. Returns false if the clauses are refuted.
    pub(super) fn settle(&mut self) -> bool {
        self.search.propagate_units();
        self.arithmetic
            .activate_fixed_bounds(self.search.show_assignment());
        !self.search.is_refuted()
    }

    /// Right after that: what presolve works on.
    pub(super) fn view(&self) -> View<'_> {
        View {
            problem: &self.problem,
            images: &self.images,
            markers: &self.markers,
            domains: &self.arithmetic.domains,
            bounds: &self.arithmetic.reasoners.bounds,
            assignment: self.search.assignment(),
            wants_cases: self.arithmetic.observer.wants_evidence(),
        }
    }

    /// Gives a threshold to each of `unknowns` that has two values and none yet.
    fn name_two_values(&mut self, mut unknowns: Vec<Var>) {
        unknowns.sort_unstable();
        unknowns.dedup();
        let thresholds = self.arithmetic.domains.missing_thresholds(&unknowns);
        self.add_thresholds(&thresholds);
    }

    /// Gives a literal to each integer of a new count, so that the search can decide and learn about it like a Boolean.
    pub(super) fn name_counted_integers(&mut self) {
        if !self.settle() {
            return;
        }
        let domains = &self.arithmetic.domains;
        let triggers = self.arithmetic.new_triggers().iter();
        let markers: FxHashSet<Var> = triggers.map(|lit| domains.atoms.bound_of(*lit).0).collect();
        let counts = markers
            .into_iter()
            .filter(|marker| domains.is_count(*marker));
        let terms = counts.flat_map(|marker| domains.forms.of(marker));
        self.name_two_values(terms.map(|(unknown, _)| *unknown).collect());
    }

    /// States each new row that is really logic by the clauses that it means.
    pub(super) fn restate_rows(&mut self, limits: &Limits) -> Result<(), Stop> {
        while !self.options.one_way && self.settle() {
            let unseen = &self.search.assignment().trail[self.backlog.facts_examined..];
            let facts = unseen[..unseen.len().min(PRESOLVE_BATCH)].to_vec();
            if facts.is_empty() {
                break;
            }
            self.name_two_values(switches(&facts, self.view()));
            if !self.settle() {
                break;
            }
            let view = self.view();
            let clauses: Vec<Reasons> = facts
                .iter()
                .filter_map(|fact| as_clause(*fact, view))
                .collect();
            let split = split_rows(&facts, view);
            // Replacing a row lifts the active bounds, so those that the clauses rest on are noted first.
            let rows: Vec<sat::Lit> = clauses
                .iter()
                .map(|set| set[0].0)
                .chain(split.iter().map(|row| row.trigger))
                .collect();
            let mut supports: Vec<sat::Lit> = rows
                .iter()
                .flat_map(|row| view.bounds_under(*row))
                .collect();
            supports.extend(split.iter().filter_map(|row| row.group));
            let first_clause = self.problem.clause_count();
            for set in clauses {
                let clause = self.prove_conflict(set);
                self.problem.add_clause(clause.into_iter().map(from_sat));
            }
            for lemma in split.into_iter().flat_map(|row| row.lemmas) {
                let (_, clause) = self.prove(lemma);
                self.problem.add_clause(clause.into_iter().map(from_sat));
            }
            self.restated.extend(
                Some(first_clause..self.problem.clause_count()).filter(|run| !run.is_empty()),
            );
            self.retire_rows(&rows, &supports);
            self.backlog.facts_examined += facts.len();
            self.take_in_clauses(&[], limits)?;
            limits.reached().map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    /// Leaves to the relaxation some `rows` that clauses imply, given the `supports`. The search may have learnt those from
    /// the very rows, so they are stated in their place.
    fn retire_rows(&mut self, rows: &[sat::Lit], supports: &[sat::Lit]) {
        for support in supports {
            self.brancher.on_needed(*support);
            self.raise_role(*support, Role::Stated);
        }
        for row in rows {
            self.arithmetic.set_role(*row, Role::Derived, true);
        }
    }

    /// Has bounds propagated through the new clauses that bound a variable whichever way they are met.
    pub(super) fn offer_alternatives(&mut self) {
        let unseen: Vec<usize> =
            (self.backlog.clauses_compared..self.problem.clause_count()).collect();
        if !self.arithmetic.reasoners.bounds.is_running() || unseen.is_empty() {
            return;
        }
        self.backlog.clauses_compared = self.problem.clause_count();
        let alternatives = find_alternatives(&self.open_clauses(&unseen, &[]), self.view());
        for (lit, _) in alternatives.iter().flat_map(|clause| &clause.cases) {
            self.search.freeze(lit.var());
        }
        let arithmetic = &mut self.arithmetic;
        arithmetic
            .reasoners
            .bounds
            .add_alternatives(alternatives, &arithmetic.domains);
    }

    /// Derives the rows of the user's clauses that have none yet.
    pub(super) fn relax(&mut self, assumptions: &[Lit], limits: &Limits) -> Result<(), Stop> {
        let unnamed: Vec<usize> = (self.backlog.clauses_named..self.users_clauses).collect();
        if !unnamed.is_empty() && self.settle() {
            self.arithmetic.reasoners.relaxation.renew();
            let first_helper = self.problem.clause_count();
            self.add_names(&self.open_clauses(&unnamed, assumptions));
            self.backlog.clauses_named = self.problem.clause_count();
            let helpers = first_helper..self.problem.clause_count();
            self.backlog
                .clauses
                .extend(unnamed.into_iter().chain(helpers));
        }
        if !self.backlog.clauses.is_empty() {
            self.take_in(assumptions, limits)?;
            self.bound_triggered_unknowns(assumptions, limits)?;
            if self.settle() {
                let clauses = self.open_clauses(&self.backlog.clauses, assumptions);
                let rows = self.find_rows(&clauses, limits)?;
                self.backlog.rows.extend(rows);
            }
            self.backlog.clauses = Vec::new();
        }
        while !self.backlog.rows.is_empty() {
            limits.reached().map_or(Ok(()), Err)?;
            let count = self.backlog.rows.len().min(PRESOLVE_BATCH);
            let batch = self.backlog.rows.drain(..count).collect();
            self.add_derived(batch);
        }
        self.backlog.rows.shrink_to_fit();
        Ok(())
    }

    /// What is left of the clauses at some `positions`, but for those that the assumptions make into facts.
    pub(super) fn open_clauses(
        &self,
        positions: &[usize],
        assumptions: &[Lit],
    ) -> Vec<Vec<sat::Lit>> {
        let guards: FxHashSet<sat::Lit> = assumptions
            .iter()
            .map(|lit| !self.images.of(*lit))
            .collect();
        let open = |index: &usize| {
            open_clause(
                self.problem.clause(*index).lits,
                &self.images,
                self.search.assignment(),
            )
        };
        let is_choice =
            |clause: &Vec<sat::Lit>| clause.iter().filter(|lit| !guards.contains(lit)).count() > 1;
        positions
            .iter()
            .filter_map(open)
            .filter(is_choice)
            .collect()
    }

    /// Adds the numbers and the picks that `clauses` need to become rows.
    fn add_names(&mut self, clauses: &[Vec<sat::Lit>]) {
        let names = find_names(clauses, !self.logs_proof(), self.view());
        for var in names.counted {
            self.logged_indicator(from_sat(var.lit(true)));
        }
        for choice in names.choices {
            self.add_picks(choice);
        }
    }

    /// Adds Booleans of which one picks a constraint of the `choice` that holds, unless the clause is excused.
    fn add_picks(
        &mut self,
        Choice {
            constraints,
            excuses,
        }: Choice,
    ) {
        let problem = &mut self.problem;
        let (last, others) = constraints.split_last().expect("a choice has constraints");
        let mut picks: Vec<Lit> = others
            .iter()
            .map(|_| problem.new_bool().positive())
            .collect();
        let excuses = excuses.into_iter().map(from_sat);
        if others.len() == 1 || excuses.len() > 0 {
            problem.add_clause(
                excuses
                    .chain(picks.iter().copied())
                    .chain([from_sat(*last)]),
            );
        } else {
            // The hull needs exactly one case to hold.
            picks.push(problem.new_bool().positive());
            let numbers = picks
                .iter()
                .flat_map(|pick| problem.indicator(*pick).terms().to_vec());
            let expr = LinearExpr::new(numbers.collect(), -Rational::ONE);
            let relation = Relation::Eq;
            problem.add_trigger(Lit::TRUE, Constraint { expr, relation });
        }
        for (pick, constraint) in picks.into_iter().zip(constraints) {
            problem.add_clause([!pick, from_sat(constraint)]);
            problem.indicator(pick);
        }
    }

    /// Adds the bounds that the rows imply. Those of the unknowns in triggers are made tight, since they set each big-M.
    fn bound_triggered_unknowns(
        &mut self,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> Result<(), Stop> {
        if !self.settle() {
            return Ok(());
        }
        let (view, clauses) = (
            self.view(),
            self.open_clauses(&self.backlog.clauses, assumptions),
        );
        let constraints = clauses.iter().filter_map(|clause| as_trigger(clause, view));
        let triggers = constraints.flat_map(|(constraint, _)| view.triggers(constraint));
        let terms =
            triggers.flat_map(|lit| view.domains.forms.of(view.domains.atoms.bound_of(lit).0));
        let triggered: FxHashSet<Var> = terms.map(|(unknown, _)| *unknown).collect();
        for _ in 0..IMPLIED_BOUND_PASSES {
            limits.reached().map_or(Ok(()), Err)?;
            if triggered.is_empty() || !self.settle() {
                break;
            }
            let facts = Facts {
                domains: &self.arithmetic.domains,
                fixed: usize::MAX,
            };
            let lemmas = facts.implied_bounds(|unknown| triggered.contains(&unknown));
            if lemmas.is_empty() {
                break;
            }
            self.add_derived(lemmas);
        }
        Ok(())
    }

    /// The rows of some clauses. The copies that they speak of are added.
    fn find_rows(
        &mut self,
        clauses: &[Vec<sat::Lit>],
        limits: &Limits,
    ) -> Result<Vec<Lemma>, Stop> {
        if clauses.is_empty() {
            return Ok(Vec::new());
        }
        let view = self.view();
        let groups = Groups::find(view);
        let mut rows = clause_rows(clauses, &groups, view);
        for batch in clauses.chunks(PRESOLVE_BATCH) {
            limits.reached().map_or(Ok(()), Err)?;
            rows.extend(trigger_rows(batch, view));
        }
        // A proof has no step for a copy, nor for a cut against cycles.
        if !self.logs_proof() {
            let hulls = find_hulls(clauses, &groups, view);
            let successions = find_successions(clauses, &groups, view);
            self.arithmetic
                .reasoners
                .relaxation
                .add_successions(successions);
            for _ in 0..hulls.copy_count {
                let copy = self.problem.new_real();
                self.markers.grow_to(&self.problem);
                self.markers
                    .add_unknown(copy, &self.problem, &mut self.arithmetic.domains);
            }
            rows.extend(
                hulls
                    .rows
                    .into_iter()
                    .map(|row| Lemma::new(row, Vec::new())),
            );
        }
        Ok(rows)
    }
}
