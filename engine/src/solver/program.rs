//! What the solver has to tell those who work on its problem as a [`Program`], and what it takes back from them.

use lpsat_lcnf::{AtomKind, BoolVar, LinearExpr, Lit, Model, NumVar};
use lpsat_mip::{Layout, Program, Range};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::Side;

use super::Solver;
use crate::literals::to_sat;
use crate::reasoners::RootValue;
use crate::tuning::MIN_EXPECTED_VARIABLES;

impl Solver {
    /// Whether a program says all that the problem does, and may be searched in its place.
    pub(crate) fn fits_a_program(&self) -> bool {
        let problem = &self.problem;
        problem.records().is_empty()
            && problem.advice.is_empty()
            && self.is_usual()
            && !self.logs_proof()
    }

    /// Whether the optimiser's own run can be the proof of its optimum.
    pub fn can_log_optimum(&self) -> bool {
        let ([objective], []) = (&self.problem.objectives[..], &self.problem.preferences[..])
        else {
            return false;
        };
        // To rule out a ray takes the decompositions of the global constraints, for which a proof has no step.
        let is_bounded = || {
            let (program, _) = self.to_program(&objective.expr, &[]);
            let mut priced = program
                .columns
                .iter()
                .filter(|column| !column.cost.is_zero());
            priced.all(
                |column| match column.cost.is_positive() == objective.maximize {
                    true => column.range.upper.is_some(),
                    false => column.range.lower.is_some(),
                },
            )
        };
        !objective.expr.terms().is_empty() && (self.problem.records().is_empty() || is_bounded())
    }

    /// Whether it is worth presolving before its first search.
    pub(crate) fn may_be_presolved(&self) -> bool {
        let is_large = self.problem.num_count() >= MIN_EXPECTED_VARIABLES;
        is_large
            && self.clauses_taken == 0
            && self.helpers_stats.work == 0
            && !self.is_presolved
            && self.fits_a_program()
    }

    /// Roughly whether most of its numbers are integers from 0 to 1. It is far cheaper to tell than to make a program.
    pub(crate) fn has_mostly_flags(&self) -> bool {
        let problem = &self.problem;
        let caps_a_flag = |lit: Lit| {
            let atom = problem
                .atom(lit.var())
                .filter(|atom| atom.kind == AtomKind::AtMost && atom.bound.is_one());
            lit.is_positive() && atom.is_some_and(|atom| matches!(problem.form(atom.form), [(var, _)] if problem.is_integer(*var)))
        };
        let caps = problem
            .clauses()
            .filter(|clause| matches!(clause.lits, [lit] if caps_a_flag(*lit)));
        2 * caps.count() > problem.num_count()
    }

    /// The clauses and the `assumptions` as a program, without the global constraints.
    pub(crate) fn to_program(&self, cost: &LinearExpr, assumptions: &[Lit]) -> (Program, Layout) {
        let is_restated = |index: &usize| {
            let next = self.restated.partition_point(|run| run.end <= *index);
            self.restated
                .get(next)
                .is_some_and(|run| run.contains(index))
        };
        let stated = (0..self.problem.clause_count()).filter(|index| !is_restated(index));
        let clauses = stated.map(|index| self.problem.clause(index).lits);
        Program::of_clauses(&self.problem, clauses.chain(assumptions.chunks(1)), cost)
    }

    /// Where a variable was in the relaxation of the last search that it led, before any decision.
    pub(crate) fn relaxed(&self, var: NumVar) -> Option<RootValue> {
        let root = self
            .arithmetic
            .reasoners
            .relaxation
            .root_value(self.markers.unknown(var)?)?;
        Some(RootValue {
            value: root.value + self.markers.shift(var).to_f64(),
            ..root
        })
    }

    /// Right after a search with a premise: the bounds on integers that follow from that.
    pub(crate) fn given_ranges(&self) -> Vec<(NumVar, Range)> {
        let domains = &self.arithmetic.domains;
        let triggers = self
            .search
            .premise_implications()
            .iter()
            .filter(|lit| domains.activates(**lit));
        let bounds = triggers.map(|lit| domains.atoms.bound_of(*lit));
        let on_integers = bounds
            .filter(|(var, ..)| domains.forms.is_unknown(*var) && domains.forms.is_integral(*var));
        let range = |(unknown, side, value): (_, Side, &DeltaRational)| {
            let var = self.markers.variable(unknown);
            let end = Some(&value.real + self.markers.shift(var));
            let (lower, upper) = if side == Side::Lower {
                (end, None)
            } else {
                (None, end)
            };
            (var, Range { lower, upper })
        };
        on_integers.map(range).collect()
    }

    /// Has later searches head for the values of a `model` that none of them has found. It need not be a solution.
    pub(crate) fn stay_near(&mut self, model: &Model) {
        let problem = &self.problem;
        let mut sums: Vec<Option<Rational>> = vec![None; problem.form_count()];
        let mut holds = |var: BoolVar| match problem.atom(var) {
            Some(atom) => {
                let sum = sums[atom.form.index()]
                    .get_or_insert_with(|| model.sum(problem.form(atom.form)));
                atom.kind
                    .relation(true)
                    .holds(Rational::cmp(sum, &atom.bound))
            }
            None => model.bool(var),
        };
        let vars = (0..self.search.var_count()).map(BoolVar::from_index);
        let lits: Vec<_> = vars.map(|var| to_sat(var.lit(holds(var)))).collect();
        self.search.stay_near(&lits);
        let value = |unknown| {
            let var = self.markers.variable(unknown);
            (model.num(var) - self.markers.shift(var)).to_f64()
        };
        let arithmetic = &mut self.arithmetic;
        arithmetic
            .reasoners
            .relaxation
            .set_incumbent(&arithmetic.domains, value);
        self.helpers_stats.work += self.size();
    }
}
