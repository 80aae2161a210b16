//! Cores and proofs for a context.
//!
//! A proof is checked against the assertions alone, and a core must be able to switch each of them off. The context's
//! own solver allows neither, so both lower the assertions afresh into a solver of their own.

use std::io;

use lpsat_lcnf::terms::{Lowering, Term};
use lpsat_lcnf::{Lit, Problem};

use super::check::positions_of;
use super::confirm;
use super::{Answer, Context, Series, with_lines};
use crate::control::Limits;
use crate::cores::{Core, Selectors, minimal_core};
use crate::proof::ProofWriter;
use crate::solver::{Outcome, Solver};

impl Context {
    /// Like [`Context::check`], but logs a proof about [`Context::lowered`]. Also says whether it could be written.
    ///
    /// It pays no heed to costs.
    pub fn check_with_proof(
        &mut self,
        assumptions: &[Term],
        limits: &Limits,
        proof: ProofWriter,
    ) -> (Answer, io::Result<()>) {
        self.proved = None;
        self.series = Series {
            assumptions: assumptions.to_vec(),
            ..Series::default()
        };
        // The assumptions are asserted here, so a refutation does not tell which are to blame.
        self.failed = Core {
            members: (0..assumptions.len()).collect(),
            is_minimal: assumptions.is_empty(),
        };
        let (lowering, problem) = self.lower_afresh(assumptions);
        let mut solver = Solver::new(problem, &self.options);
        solver.start_proof(proof.with_lowering(self.terms.version()));
        let outcome = solver.solve(&[], limits);
        let written = solver.finish_proof();
        let answer = match outcome {
            Outcome::Sat(model) => {
                let values = lowering.values(&self.terms, solver.problem(), &model);
                confirm(&self.terms, &self.assertions, assumptions, &values);
                Answer::Sat {
                    values: values.into(),
                    optima: Vec::new(),
                    bound: None,
                }
            }
            Outcome::Unsat => Answer::Unsat,
            Outcome::Unknown(stop) => Answer::Unknown(stop),
        };
        self.earlier_stats = self.earlier_stats + solver.stats();
        (answer, written)
    }

    /// The clauses that a refutation is about: the assertions, and the assumptions of the last check. Stored proofs
    /// rely on how their variables are numbered.
    pub fn lowered(&self) -> Problem {
        self.lower_afresh(&self.series.assumptions).1
    }

    /// Like [`Context::lowered`], with an objective for each rank. A proof of optimality is about this.
    pub fn lowered_with_costs(&self) -> Problem {
        let (mut lowering, mut problem) = self.lower_afresh(&self.series.assumptions);
        self.costs
            .add_objectives(&self.terms, &mut lowering, &mut problem);
        problem
    }

    fn lower_afresh(&self, assumptions: &[Term]) -> (Lowering, Problem) {
        let (mut lowering, mut problem) = (Lowering::default(), Problem::new());
        let mut formulas = with_lines(&self.assertions);
        formulas.extend(assumptions.iter().map(|formula| (*formula, 0)));
        lowering.require(Lit::TRUE, &formulas, &self.terms, &mut problem);
        (lowering, problem)
    }

    /// Right after [`Answer::Unsat`]: the positions of assumptions that cannot hold with the assertions.
    pub fn failed_assumptions(&mut self, limits: &Limits) -> Core<usize> {
        if !self.failed.is_minimal {
            if !self.assumed_facts.is_empty() {
                self.renew_solver();
            }
            if self.catch_up(limits).is_err() {
                return self.failed.clone();
            }
            let (guards, assumed) = (self.guards(), self.lower_assumptions());
            let suspects: Vec<Lit> = self
                .failed
                .members
                .iter()
                .map(|position| assumed[*position])
                .collect();
            let Core {
                members,
                is_minimal,
            } = minimal_core(&mut self.solver, &guards, &suspects, limits);
            self.failed = Core {
                members: positions_of(members, &assumed),
                is_minimal,
            };
        }
        self.failed.clone()
    }

    /// Right after [`Answer::Unsat`]: a minimal set of groups of assertions that is to blame.
    ///
    /// `group_of` is given the position and the line of each assertion. Assertions of no group are taken for granted,
    /// and so are the `assumptions`, which are the positions from [`Context::failed_assumptions`].
    pub fn core<G: Copy + Ord>(
        &self,
        assumptions: &[usize],
        group_of: impl Fn(usize, u32) -> Option<G>,
        limits: &Limits,
    ) -> Core<G> {
        let (mut lowering, mut problem) = (Lowering::default(), Problem::new());
        let mut selectors = Selectors::new();
        for (position, assertion) in self.assertions.iter().enumerate() {
            let guard = match group_of(position, assertion.line) {
                Some(group) => selectors.of(group, &mut problem),
                None => Lit::TRUE,
            };
            lowering.require(guard, &[(assertion.formula, 0)], &self.terms, &mut problem);
        }
        for position in assumptions {
            let formula = self.series.assumptions[*position];
            lowering.require(Lit::TRUE, &[(formula, 0)], &self.terms, &mut problem);
        }
        selectors.minimal_core(problem, &self.options, limits)
    }
}
