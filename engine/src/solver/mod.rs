//! The solver, which joins a problem to the search and the reasoners.
//!
//! The problem only grows. Before each search, `intake.rs` takes in what it has gained, and `normal_form.rs` adds what
//! follows from that. `globals.rs` does both for global constraints. `turns.rs` says who leads, and `first_model.rs`
//! how the leads share the search for a first model. `search.rs` then runs the CDCL search, and `branching.rs` splits or
//! rounds each model in which an integer is not whole.
//!
//! Invariant: the search numbers its variables as the problem does.

mod advice;
mod branching;
mod choices;
mod cost;
mod first_model;
mod globals;
mod intake;
mod lemmas;
mod loads;
mod logging;
mod normal_form;
mod placing;
mod program;
mod search;
mod threads;
mod turns;
mod values;

use std::io;

use lpsat_lcnf::{Atom, AtomKind, Constraint, LinearExpr, Lit, Model, Problem, Relation};
use lpsat_rational::Rational;
use lpsat_sat as sat;
use rustc_hash::FxHashMap;

pub use self::cost::Optimum;
use self::cost::PlacedCost;
use self::globals::Globals;
use self::normal_form::Backlog;
pub use self::threads::race;
pub(crate) use self::turns::{Gain, Shares, Turn};
use self::values::Provisional;
use crate::control::{Learning, Limits, Options, Stats, Stop};
use crate::integers::Brancher;
use crate::literals::{from_sat, to_sat};
use crate::presolve::images::Images;
use crate::presolve::markers::Markers;
use crate::proof::ProofWriter;
use crate::reasoners::{Arithmetic, Relaxation};
use crate::tuning::MIN_EXPECTED_VARIABLES;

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
    images: Images,
    markers: Markers,
    brancher: Brancher,
    /// The number of the problem's clauses that the search has.
    clauses_taken: usize,
    globals: Globals,
    /// The clauses before this one are the user's. Later ones only serve the search that is going on, and get no rows.
    users_clauses: usize,
    /// The last cutoff that a proof has taken as a fact.
    last_cutoff: Option<Lit>,
    /// The runs of clauses that only restate rows, or that are such cutoffs.
    restated: Vec<std::ops::Range<usize>>,
    /// Whether the problem is what presolve has left of another.
    pub(crate) is_presolved: bool,
    backlog: Backlog,
    /// For each literal, whether a clause or an assumption has needed it.
    is_needed: Vec<bool>,
    /// The literals of atoms that are needed and have no meaning yet.
    waiting: Vec<Lit>,
    /// The assumptions of the last search.
    assumed: Vec<Lit>,
    provisional: Provisional,
    /// What the next search is to minimise, though it is asked only for a model.
    expected_cost: Option<LinearExpr>,
    /// Whether a cost of some size has been sought, so that the rows may be going to a sparse solver.
    is_optimizing: bool,
    /// What the cost of the last search is at least, wherever its assumptions hold.
    pub(crate) cost_bound: Option<Rational>,
    pub(crate) options: Options,
    /// The work of presolve, local search and subproblems, and of the copies that other threads ran.
    pub(crate) helpers_stats: Stats,
}

impl Solver {
    /// A solver that has not yet looked at `problem`.
    pub fn new(problem: Problem, options: &Options) -> Solver {
        let mut solver = Solver {
            problem,
            search: sat::Solver::new(sat::Options {
                seed: options.seed,
                learn: options.learning != Learning::None,
                strategy: options.strategy,
                intervals: options.intervals,
            }),
            arithmetic: Arithmetic::new(options),
            markers: Markers::default(),
            images: Images::default(),
            brancher: Brancher::default(),
            clauses_taken: 0,
            globals: Globals::default(),
            users_clauses: 0,
            last_cutoff: None,
            restated: Vec::new(),
            is_presolved: false,
            backlog: Backlog::default(),
            waiting: Vec::new(),
            assumed: Vec::new(),
            is_needed: Vec::new(),
            provisional: Provisional::default(),
            expected_cost: None,
            is_optimizing: false,
            cost_bound: None,
            options: options.clone(),
            helpers_stats: Stats::default(),
        };
        if let ([], [first, ..]) = (
            &solver.problem.preferences[..],
            &solver.problem.objectives[..],
        ) {
            solver.expect_cost(&if first.maximize {
                -first.expr.clone()
            } else {
                first.expr.clone()
            });
        }
        solver.take_in_variables();
        solver.search.add_clause(&[to_sat(Lit::TRUE)]);
        solver
    }

    /// The problem. A search adds atoms and indicators of its own to it, and clauses that follow.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn relaxation(&mut self) -> &mut Relaxation {
        &mut self.arithmetic.reasoners.relaxation
    }

    /// The problem, to add to.
    pub fn problem_mut(&mut self) -> &mut Problem {
        &mut self.problem
    }

    /// Logs a proof of the first search, which must have no assumptions, or of the optimisation of one objective.
    pub fn start_proof(&mut self, mut proof: ProofWriter) {
        assert!(
            self.clauses_taken == 0,
            "a proof must cover the whole search"
        );
        self.take_in_variables();
        proof.start(&self.problem);
        self.arithmetic.observer.replace_proof(Some(proof));
    }

    /// Stops logging, and writes what is left. The proof is whole if the search ended in [`Outcome::Unsat`].
    pub fn finish_proof(&mut self) -> io::Result<()> {
        self.arithmetic
            .observer
            .replace_proof(None)
            .map_or(Ok(()), ProofWriter::finish)
    }

    /// Says what will be minimised once the next search has found a model. A large problem is then searched with that in
    /// view from the start, if a first model does not come easily without.
    pub fn expect_cost(&mut self, cost: &LinearExpr) {
        if self.problem.num_count() >= MIN_EXPECTED_VARIABLES && !cost.terms().is_empty() {
            (self.expected_cost, self.is_optimizing) = (Some(cost.clone()), true);
        }
    }

    /// Looks for a model of the problem in which the `assumptions` hold.
    pub fn solve(&mut self, assumptions: &[Lit], limits: &Limits) -> Outcome {
        let cost = self.expected_cost.clone().unwrap_or_default();
        match self.prepare(&cost, assumptions, limits) {
            Ok(placed) => {
                self.expected_cost = None;
                self.users_clauses = self.problem.clause_count();
                let cost = Some(&placed).filter(|placed| placed.goal().is_some());
                self.find_first_model(cost, assumptions, limits)
            }
            Err(stop) => Outcome::Unknown(stop),
        }
    }

    /// Like [`Solver::solve`], but `cost` is as small in the model as the constraints that it switches on allow.
    pub fn solve_minimizing(
        &mut self,
        cost: &LinearExpr,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> (Outcome, Optimum) {
        match self.shares_for(cost, assumptions, limits) {
            Ok(shares) => self.probe(Turn::whole(shares.leader), cost, assumptions, limits),
            Err(stop) => (Outcome::Unknown(stop), Optimum::Unbounded),
        }
    }

    /// How to start minimising `cost` over the clauses that there are now.
    pub(crate) fn shares_for(
        &mut self,
        cost: &LinearExpr,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> Result<Shares, Stop> {
        self.prepare(cost, assumptions, limits)?;
        self.users_clauses = self.problem.clause_count();
        Ok(self.first_shares(assumptions))
    }

    /// Like [`Solver::solve_minimizing`], for one turn.
    pub(crate) fn probe(
        &mut self,
        turn: Turn,
        cost: &LinearExpr,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> (Outcome, Optimum) {
        self.cost_bound = None;
        let placed = match self.prepare(cost, assumptions, limits) {
            Ok(placed) => placed,
            Err(stop) => return (Outcome::Unknown(stop), Optimum::Unbounded),
        };
        self.arithmetic.reasoners.relaxation.forget_bound();
        let result = self.take_turn(turn, Some(&placed), assumptions, limits);
        let bound = self.arithmetic.relaxed_bound();
        self.cost_bound = bound.map(|bound| bound * placed.scale.abs() + &placed.offset);
        result
    }

    /// Takes in the problem, and makes `cost` the goal.
    fn prepare(
        &mut self,
        cost: &LinearExpr,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> Result<PlacedCost, Stop> {
        // A form gets into the problem only through an atom, and any atom about the cost will do.
        let atom = self.problem.constraint(Constraint {
            expr: cost.clone(),
            relation: Relation::Le,
        });
        self.take_in(assumptions, limits)?;
        let placed = match self.problem.atom(atom.var()) {
            None => PlacedCost::constant(cost.constant().clone()),
            Some(atom) => {
                // The problem has scaled the cost to its normal form.
                let factor = &cost.terms()[0].1 / &self.problem.form(atom.form)[0].1;
                let placement =
                    self.markers
                        .placement(atom.form, &self.problem, &mut self.arithmetic.domains);
                PlacedCost {
                    marker: placement.marker,
                    scale: &placement.scale * &factor,
                    offset: &placement.offset * &factor + cost.constant(),
                }
            }
        };
        if self.add_load_rows(placed.goal()) {
            self.take_in(assumptions, limits)?;
        }
        self.arithmetic.set_goal(placed.goal());
        Ok(placed)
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
        let needs: Vec<sat::Lit> = needs.iter().copied().map(to_sat).collect();
        self.search.guide_by_needs(to_sat(lit), &needs);
    }

    /// After [`Outcome::Sat`]: literals that make every clause true, and whose constraints were all switched on.
    /// They describe one polyhedron of solutions.
    pub(crate) fn last_region(&self) -> Vec<Lit> {
        let assignment = self.search.model();
        let is_true = |lit: &Lit| {
            let is_known = lit.var().index() < assignment.len();
            let image = is_known.then(|| self.images.of(*lit));
            image.is_some_and(|image| assignment[image.var().index()] == image.is_positive())
        };
        let lits = self.problem.clauses().flat_map(|clause| clause.lits);
        let mut region: Vec<Lit> = lits.copied().filter(is_true).collect();
        region.sort_unstable();
        region.dedup();

        // A disequality is two polyhedra. The half of its equality that is false says which was chosen.
        for lit in region.clone().into_iter().filter(|lit| !lit.is_positive()) {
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
            let vars = halves
                .iter()
                .filter_map(|half| self.problem.find_atom(half));
            // Where the literals of values stand in for the disequality, its halves mean nothing.
            let has_meaning = |half: &Lit| self.is_needed[half.index()];
            region.extend(
                vars.map(|var| var.lit(false))
                    .filter(is_true)
                    .filter(has_meaning),
            );
        }
        region
    }

    /// After [`Outcome::Unsat`]: assumptions that cannot hold together.
    pub fn failed_assumptions(&self) -> Vec<Lit> {
        let is_replaced = |lit: &&Lit| self.images.of(**lit) != to_sat(**lit);
        let replaced = self.assumed.iter().filter(is_replaced);
        let originals: FxHashMap<sat::Lit, Lit> =
            replaced.map(|lit| (self.images.of(*lit), *lit)).collect();
        let failed = self.search.failed_assumptions().iter();
        failed
            .map(|lit| originals.get(lit).copied().unwrap_or(from_sat(*lit)))
            .collect()
    }

    /// The work done in all searches so far.
    pub fn stats(&self) -> Stats {
        let mut stats = Stats::new(&self.search.stats(), self.arithmetic.pivots());
        stats.work += self.arithmetic.work();
        stats + self.helpers_stats
    }
}
