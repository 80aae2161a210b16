//! Joins a problem to the search and the tableau. What the problem gains between searches is taken in.

use lpsat_lcnf::{Atom, AtomKind, Lit, Model, Problem};
use lpsat_sat as sat;

use crate::arithmetic::Arithmetic;
use crate::ladder::Ladders;
use crate::markers::Markers;
use crate::{Learning, Limits, Options, Stats, Stop, from_sat, to_sat};

/// How a search ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The clauses and the assumptions hold in this model.
    Sat(Model),
    /// They hold in none.
    Unsat,
    /// A limit came first. Another search goes on with what was learnt.
    Unknown(Stop),
}

/// An incremental solver, which owns its problem.
#[derive(Debug)]
pub struct Solver {
    problem: Problem,
    search: sat::Solver,
    arithmetic: Arithmetic,
    markers: Markers,
    ladders: Ladders,
    /// The number of the problem's clauses that the search has.
    clauses_taken: usize,
    /// For each literal of an atom, whether a clause or an assumption has needed it.
    is_needed: Vec<bool>,
}

impl Solver {
    /// A solver that has not yet looked at `problem`.
    pub fn new(problem: Problem, options: &Options) -> Solver {
        let learn: bool = options.learning != Learning::None;
        let mut solver: Solver = Solver {
            problem,
            search: sat::Solver::new(sat::Options {
                seed: options.seed,
                learn,
                strategy: options.strategy,
                intervals: options.intervals,
            }),
            arithmetic: Arithmetic::new(options),
            markers: Markers::default(),
            ladders: Ladders::default(),
            clauses_taken: 0,
            is_needed: Vec::new(),
        };
        solver.take_in_variables();
        solver.search.add_clause(&[to_sat(Lit::TRUE)]);
        solver
    }

    /// The problem. The solver adds atoms of its own to it, but no clause.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The problem, to add to.
    pub fn problem_mut(&mut self) -> &mut Problem {
        &mut self.problem
    }

    /// Looks for a model of the problem in which the `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Lit], limits: &Limits) -> Outcome {
        self.take_in(assumptions);
        self.arithmetic.limits.clone_from(limits);
        let last_conflict: u64 = self.search.stats().conflicts.saturating_add(limits.conflicts.unwrap_or(u64::MAX));
        let assumptions: Vec<sat::Lit> = assumptions.iter().copied().map(to_sat).collect();
        let outcome: sat::Outcome =
            self.search.solve(&mut self.arithmetic, &assumptions, &mut |search: &sat::Stats| {
                limits.update_progress(|stats: &mut Stats| *stats = Stats::new(search, stats.pivots));
                search.conflicts >= last_conflict || limits.reached().is_some()
            });
        match outcome {
            sat::Outcome::Sat => {
                Outcome::Sat(Model::new(self.search.model(), self.markers.values(&self.arithmetic.simplex.solution())))
            }
            sat::Outcome::Unsat => Outcome::Unsat,
            sat::Outcome::Interrupted => Outcome::Unknown(limits.reached().unwrap_or(Stop::Conflicts)),
        }
    }

    /// After [`Outcome::Unsat`]: assumptions that cannot hold together.
    pub fn failed_assumptions(&self) -> Vec<Lit> {
        self.search.failed_assumptions().iter().copied().map(from_sat).collect()
    }

    /// The work done in all searches so far.
    pub fn stats(&self) -> Stats {
        Stats::new(&self.search.stats(), self.arithmetic.simplex.pivots())
    }

    fn take_in_variables(&mut self) {
        while self.search.var_count() < self.problem.bool_count() {
            self.search.new_var();
            self.arithmetic.add_var();
            self.is_needed.extend([false; 2]);
        }
    }

    /// Hands the new clauses to the search, and gives the constraints that they need their meaning.
    fn take_in(&mut self, assumptions: &[Lit]) {
        self.take_in_variables();
        self.markers.grow_to(&self.problem);
        let mut needed: Vec<Lit> = Vec::new();
        let mut note = |lit: &Lit| {
            if !std::mem::replace(&mut self.is_needed[lit.index()], true) && self.problem.atom(lit.var()).is_some() {
                needed.push(*lit);
            }
        };
        let mut lits: Vec<sat::Lit> = Vec::new();
        for index in self.clauses_taken..self.problem.clause_count() {
            lits.clear();
            lits.extend(self.problem.clause(index).lits.iter().inspect(|lit: &&Lit| note(lit)).copied().map(to_sat));
            self.search.add_clause(&lits);
        }
        self.clauses_taken = self.problem.clause_count();
        assumptions.iter().for_each(note);
        self.search.propagate_units();
        // A literal that can never be true needs no meaning.
        needed.retain(|lit: &Lit| self.search.fixed_value(to_sat(*lit)) != Some(false));
        self.eliminate_equalities(&mut needed);
        needed.into_iter().for_each(|lit: Lit| self.give_meaning(lit));
        self.ladders.link().iter().for_each(|clause: &[sat::Lit; 2]| self.search.add_clause(clause));
    }

    fn atom(&self, lit: Lit) -> &Atom {
        self.problem.atom(lit.var()).expect("only atoms are given a meaning")
    }

    /// Takes out of `needed` the equalities that always hold and can eliminate a variable. Short ones go first.
    fn eliminate_equalities(&mut self, needed: &mut Vec<Lit>) {
        let always_holds = |lit: &mut Lit| {
            lit.is_positive()
                && self.atom(*lit).kind == AtomKind::Equal
                && self.search.fixed_value(to_sat(*lit)) == Some(true)
        };
        let mut equalities: Vec<Lit> = needed.extract_if(.., always_holds).collect();
        equalities.sort_by_key(|lit: &Lit| self.problem.form(self.atom(*lit).form).len());
        for lit in equalities {
            let Atom { form, bound, .. } = self.atom(lit).clone();
            if self.markers.try_to_eliminate(self.problem.form(form), &bound).is_none() {
                needed.push(lit);
            }
        }
    }

    /// Makes sure that the constraint of `lit` holds whenever `lit` is true.
    fn give_meaning(&mut self, lit: Lit) {
        let atom: Atom = self.atom(lit).clone();
        if atom.kind == AtomKind::Equal {
            return self.split_equality(lit, &atom);
        }
        let var: sat::Var = to_sat(lit).var();
        if !self.arithmetic.has_cut(var) {
            match self.markers.cut(lit.var().positive(), &atom, &self.problem, &mut self.arithmetic.simplex) {
                Ok(cut) => {
                    self.search.mark_trigger(var);
                    self.ladders.insert(&cut);
                    self.arithmetic.set_cut(cut);
                }
                Err(value) => return self.search.add_clause(&[var.lit(value)]),
            }
        }
        self.arithmetic.make_trigger(to_sat(lit));
        if self.search.fixed_value(to_sat(lit)) == Some(true) {
            // The theory may have passed over it while it was no trigger.
            self.arithmetic.retract_from(0);
        }
    }

    /// States an equality by two inequalities, so that a conflict set names only the side that matters.
    fn split_equality(&mut self, lit: Lit, atom: &Atom) {
        let halves: [Lit; 2] = [AtomKind::AtMost, AtomKind::AtLeast]
            .map(|kind: AtomKind| self.problem.atom_var(Atom { kind, ..atom.clone() }).lit(lit.is_positive()));
        self.take_in_variables();
        if lit.is_positive() {
            halves.iter().for_each(|half: &Lit| self.search.add_clause(&[!lit, *half].map(to_sat)));
        } else {
            self.search.add_clause(&[!lit, halves[0], halves[1]].map(to_sat));
        }
        for half in halves {
            if !std::mem::replace(&mut self.is_needed[half.index()], true) {
                self.give_meaning(half);
            }
        }
    }
}
