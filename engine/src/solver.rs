//! Joins a problem to the search and the tableau. What the problem gains between searches is taken in.

use std::io;

use lpsat_lcnf::{Atom, AtomKind, Constraint, LinearExpr, Lit, Model, Problem, Relation};
use lpsat_rational::Rational;
use lpsat_sat as sat;

use crate::integers::Brancher;
use crate::optimize::Goal;
use crate::theory::Arithmetic;
use crate::theory::bound_order::Ladders;
use crate::theory::markers::{Markers, Placement};
use crate::{
    Learning, Limits, Optimum, Options, ProofWriter, Stats, Stop, from_sat, portfolio, to_sat,
};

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
#[derive(Clone, Debug)]
pub struct Solver {
    problem: Problem,
    pub(crate) search: sat::Solver,
    pub(crate) arithmetic: Arithmetic,
    markers: Markers,
    ladders: Ladders,
    brancher: Brancher,
    /// The number of the problem's clauses that the search has.
    clauses_taken: usize,
    /// For each literal of an atom, whether a clause or an assumption has needed it.
    is_needed: Vec<bool>,
    pub(crate) options: Options,
    /// The work of the copies that other threads ran.
    pub(crate) helpers_stats: Stats,
}

impl Solver {
    /// A solver that has not yet looked at `problem`.
    pub fn new(problem: Problem, options: &Options) -> Solver {
        let learn = options.learning != Learning::None;
        let mut solver = Solver {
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
            brancher: Brancher::default(),
            clauses_taken: 0,
            is_needed: Vec::new(),
            options: options.clone(),
            helpers_stats: Stats::default(),
        };
        solver.take_in_variables();
        solver.search.add_clause(&[to_sat(Lit::TRUE)]);
        solver
    }

    /// The problem. A search adds atoms of its own to it, but no clause.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The problem, to add to.
    pub fn problem_mut(&mut self) -> &mut Problem {
        &mut self.problem
    }

    /// Logs a proof of the first search, which must have no assumptions.
    pub fn start_proof(&mut self, mut proof: ProofWriter) {
        assert!(
            self.clauses_taken == 0,
            "a proof must cover the whole search"
        );
        self.take_in_variables();
        proof.start(&self.problem);
        self.arithmetic.proof.0 = Some(proof);
    }

    /// Stops logging, and writes what is left. The proof is whole if the search ended in [`Outcome::Unsat`].
    pub fn finish_proof(&mut self) -> io::Result<()> {
        self.arithmetic
            .proof
            .0
            .take()
            .map_or(Ok(()), ProofWriter::finish)
    }

    /// Looks for a model of the problem in which the `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Lit], limits: &Limits) -> Outcome {
        self.take_in(assumptions);
        portfolio::search(self, assumptions, None, limits).0
    }

    /// Like [`Solver::solve`], but `cost` is as small in the model as the constraints that it switches on allow.
    pub fn solve_minimizing(
        &mut self,
        cost: &LinearExpr,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> (Outcome, Optimum) {
        let zero = self.problem.constraint(Constraint {
            expr: cost.clone(),
            relation: Relation::Le,
        });
        self.take_in(assumptions);
        let goal = match self.problem.atom(zero.var()) {
            None => Goal {
                marker: None,
                scale: Rational::ZERO,
                offset: cost.constant().clone(),
            },
            Some(atom) => {
                let factor = &cost.terms()[0].1 / &self.problem.form(atom.form)[0].1;
                let Placement {
                    marker,
                    scale,
                    offset,
                    ..
                } = self
                    .markers
                    .placement(atom.form, &self.problem, &mut self.arithmetic.simplex);
                Goal {
                    marker: *marker,
                    scale: scale * &factor,
                    offset: offset * &factor + cost.constant(),
                }
            }
        };
        portfolio::search(self, assumptions, Some(&goal), limits)
    }

    /// Branch and bound: each model in which an integer is not whole is split by a new atom, and the search goes on.
    /// The optimum means something only with a goal and a model.
    pub(crate) fn search(
        &mut self,
        assumptions: &[Lit],
        goal: Option<&Goal>,
        limits: &Limits,
    ) -> (Outcome, Optimum) {
        self.arithmetic.limits.clone_from(limits);
        let work = self.search.stats().work + self.arithmetic.simplex.work();
        self.arithmetic.last_work = work.saturating_add(limits.work.unwrap_or(u64::MAX));
        let assumptions: Vec<sat::Lit> = assumptions.iter().copied().map(to_sat).collect();
        // A branch counts as a conflict here, since branching may go on for ever without one.
        let mut last_conflict = self
            .search
            .stats()
            .conflicts
            .saturating_add(limits.conflicts.unwrap_or(u64::MAX));
        let should_stop = |search: &sat::Stats, last_conflict: u64| {
            limits.update_progress(|stats| *stats = Stats::new(search, stats.pivots));
            search.conflicts >= last_conflict || limits.reached().is_some()
        };
        let mut outcome = self
            .search
            .solve(&mut self.arithmetic, &assumptions, &mut |now| {
                should_stop(now, last_conflict)
            });
        while outcome == sat::Outcome::Sat {
            let last_work = self
                .arithmetic
                .last_work
                .saturating_sub(self.search.stats().work);
            let optimum = goal.map_or(Some(Optimum::Unbounded), |goal| {
                goal.minimize(&mut self.arithmetic.simplex, limits, last_work)
            });
            let Some(optimum) = optimum else { break };
            let Some(split) = self
                .brancher
                .split(&mut self.arithmetic.simplex, &self.markers.integers)
            else {
                let model = Model::new(
                    self.search.model(),
                    self.markers.values(&self.arithmetic.simplex.solution()),
                );
                return (Outcome::Sat(model), optimum);
            };
            // Before any stop, so that even the shortest searches add up.
            self.branch_on(split);
            last_conflict = last_conflict.saturating_sub(1);
            if should_stop(&self.search.stats(), last_conflict) {
                break;
            }
            outcome = self
                .search
                .resume(&mut self.arithmetic, &assumptions, &mut |now| {
                    should_stop(now, last_conflict)
                });
        }
        let stop = limits.reached().unwrap_or(Stop::Conflicts);
        (
            if outcome == sat::Outcome::Unsat {
                Outcome::Unsat
            } else {
                Outcome::Unknown(stop)
            },
            Optimum::Unbounded,
        )
    }

    /// Makes the search choose between a constraint and its negation, and try the constraint first.
    fn branch_on(&mut self, split: Constraint) {
        let known = self.problem.bool_count();
        let lit = self.problem.constraint(split);
        self.take_in_variables();
        self.markers.grow_to(&self.problem);
        for side in [lit, !lit] {
            self.is_needed[side.index()] = true;
            self.give_meaning(side);
        }
        if lit.var().index() < known {
            // It may have its value already, from when it was no trigger.
            self.arithmetic.retract_from(0);
        } else {
            self.brancher
                .branches
                .extend([lit, !lit].map(|side| side.index() as u32));
        }
        self.link_ladders();
        self.arithmetic.preferred = Some(to_sat(lit));
    }

    /// Has the search work back from its assumptions: `lit` is true through one of its `causes`, or since `earlier` is.
    pub fn guide_by_causes(&mut self, lit: Lit, earlier: Lit, causes: &[Lit]) {
        self.take_in_variables();
        let causes: Vec<sat::Lit> = causes.iter().copied().map(to_sat).collect();
        self.search
            .guide_by_causes(to_sat(lit), to_sat(earlier), &causes);
    }

    /// Where `lit` is such a cause, the search goes on from its `needs`.
    pub fn guide_by_needs(&mut self, lit: Lit, needs: &[Lit]) {
        self.search.guide_by_needs(
            to_sat(lit),
            &needs.iter().copied().map(to_sat).collect::<Vec<sat::Lit>>(),
        );
    }

    /// After [`Outcome::Sat`]: literals that make every clause true, and whose constraints were all switched on.
    /// They describe one polyhedron of solutions.
    pub(crate) fn last_region(&self) -> Vec<Lit> {
        let assignment = self.search.model();
        let is_true = |lit: &Lit| assignment.get(lit.var().index()) == Some(&lit.is_positive());
        let mut region: Vec<Lit> = self
            .problem
            .clauses()
            .flat_map(|clause| clause.lits)
            .copied()
            .collect();
        // A disequality is two polyhedra, of which its halves say which was chosen.
        for lit in region
            .clone()
            .into_iter()
            .filter(|lit| !lit.is_positive() && is_true(lit))
        {
            let Some(atom) = self
                .problem
                .atom(lit.var())
                .filter(|atom| atom.kind == AtomKind::Equal)
            else {
                continue;
            };
            let halves = [AtomKind::AtMost, AtomKind::AtLeast].map(|kind| Atom {
                kind,
                ..atom.clone()
            });
            region.extend(
                halves
                    .iter()
                    .filter_map(|half| self.problem.find_atom(half))
                    .map(|var| var.lit(false)),
            );
        }
        region.retain(is_true);
        region.sort_unstable();
        region.dedup();
        region
    }

    /// After [`Outcome::Unsat`]: assumptions that cannot hold together.
    pub fn failed_assumptions(&self) -> Vec<Lit> {
        self.search
            .failed_assumptions()
            .iter()
            .copied()
            .map(from_sat)
            .collect()
    }

    /// The work done in all searches so far.
    pub fn stats(&self) -> Stats {
        let mut stats = Stats::new(&self.search.stats(), self.arithmetic.simplex.pivots());
        stats.work += self.arithmetic.simplex.work();
        stats + self.helpers_stats
    }

    fn take_in_variables(&mut self) {
        while self.search.var_count() < self.problem.bool_count() {
            let var = self.search.new_var();
            if let Some(proof) = &mut self.arithmetic.proof.0 {
                proof.atom(
                    var,
                    &self
                        .problem
                        .constraint_of(from_sat(var.lit(true)))
                        .expect("the solver adds only atoms"),
                );
            }
            self.arithmetic.add_var();
            self.is_needed.extend([false; 2]);
        }
    }

    /// Hands the new clauses to the search, and gives the constraints that they need their meaning.
    fn take_in(&mut self, assumptions: &[Lit]) {
        self.take_in_variables();
        self.markers.grow_to(&self.problem);
        let mut needed = Vec::new();
        let mut note = |lit: &Lit| {
            if !std::mem::replace(&mut self.is_needed[lit.index()], true)
                && self.problem.atom(lit.var()).is_some()
            {
                needed.push(*lit);
            }
        };
        let mut lits = Vec::new();
        for index in self.clauses_taken..self.problem.clause_count() {
            lits.clear();
            lits.extend(
                self.problem
                    .clause(index)
                    .lits
                    .iter()
                    .inspect(|lit| note(lit))
                    .copied()
                    .map(to_sat),
            );
            self.search.add_clause(&lits);
        }
        self.clauses_taken = self.problem.clause_count();
        assumptions.iter().for_each(note);
        self.search.propagate_units();
        // A literal that can never be true needs no meaning.
        needed.retain(|lit| self.search.fixed_value(to_sat(*lit)) != Some(false));
        self.eliminate_equalities(&mut needed);
        needed.into_iter().for_each(|lit| self.give_meaning(lit));
        self.link_ladders();
    }

    fn link_ladders(&mut self) {
        for clause in self.ladders.link() {
            self.log(|proof| proof.lemma(&clause));
            self.search.add_binary(clause);
        }
    }

    fn log(&mut self, step: impl FnOnce(&mut ProofWriter)) {
        self.arithmetic.proof.0.as_mut().map(step);
    }

    fn atom(&self, lit: Lit) -> &Atom {
        self.problem
            .atom(lit.var())
            .expect("only atoms are given a meaning")
    }

    /// Takes out of `needed` the equalities that always hold and can eliminate a variable. Short ones go first.
    fn eliminate_equalities(&mut self, needed: &mut Vec<Lit>) {
        let always_holds = |lit: &mut Lit| {
            lit.is_positive()
                && self.atom(*lit).kind == AtomKind::Equal
                && self.search.fixed_value(to_sat(*lit)) == Some(true)
        };
        let mut equalities: Vec<Lit> = needed.extract_if(.., always_holds).collect();
        equalities.sort_by_key(|lit| self.problem.form(self.atom(*lit).form).len());
        for lit in equalities {
            let Atom { form, bound, .. } = self.atom(lit).clone();
            match self
                .markers
                .try_to_eliminate(self.problem.form(form), &bound, &self.problem)
            {
                Some(var) => self.log(|proof| proof.substitution(to_sat(lit), var)),
                None => needed.push(lit),
            }
        }
    }

    /// Makes sure that the constraint of `lit` holds whenever `lit` is true.
    fn give_meaning(&mut self, lit: Lit) {
        let atom = self.atom(lit).clone();
        if atom.kind == AtomKind::Equal {
            return self.split_equality(lit, &atom);
        }
        let var = to_sat(lit).var();
        if !self.arithmetic.has_cut(var) {
            match self.markers.cut(
                lit.var().positive(),
                &atom,
                &self.problem,
                &mut self.arithmetic.simplex,
            ) {
                Ok(cut) => {
                    self.search.mark_trigger(var);
                    self.ladders.insert(&cut);
                    self.arithmetic.set_cut(cut);
                }
                Err(value) => {
                    self.log(|proof| proof.lemma(&[var.lit(value)]));
                    return self.search.add_clause(&[var.lit(value)]);
                }
            }
        }
        self.arithmetic.make_trigger(to_sat(lit));
        if !self.options.one_way {
            self.arithmetic.make_trigger(to_sat(!lit));
        }
        if self.search.fixed_value(to_sat(lit)).is_some() {
            // The theory may have passed over it while it was no trigger.
            self.arithmetic.retract_from(0);
        }
    }

    /// States an equality by two inequalities, so that a conflict set names only the side that matters.
    fn split_equality(&mut self, lit: Lit, atom: &Atom) {
        let halves = [AtomKind::AtMost, AtomKind::AtLeast].map(|kind| {
            self.problem
                .atom_var(Atom {
                    kind,
                    ..atom.clone()
                })
                .lit(lit.is_positive())
        });
        self.take_in_variables();
        self.log(|proof| proof.equality([lit, halves[0], halves[1]].map(|lit| to_sat(lit).var())));
        if lit.is_positive() {
            halves
                .iter()
                .for_each(|half| self.search.add_clause(&[!lit, *half].map(to_sat)));
        } else {
            self.search
                .add_clause(&[!lit, halves[0], halves[1]].map(to_sat));
        }
        for half in halves {
            if !std::mem::replace(&mut self.is_needed[half.index()], true) {
                self.give_meaning(half);
            }
        }
    }
}
