//! The problem that a rounded one stands for: simple fractions in place of their prints, and some rows loosened.
//!
//! A *row* is a constraint of any clause, in the numbers that it was stated in. Each problem made here numbers its
//! variables as the written one does, so a model of one is a model of the others. A global constraint has no rows, so
//! its decomposition stands in for it throughout.
//!
//! Stored proofs rely on the order in which variables and clauses are made here.

use std::borrow::Cow;
use std::collections::HashSet;

use lpsat_lcnf::{
    Atom, BoolVar, Condition, Constraint, FormId, LinearExpr, Lit, Model, NumVar, Objective,
    Preference, Problem, Relation,
};

use super::draft::Draft;
use super::miss::miss_by;
use super::simple::simplified;
use crate::Rational;

/// A number with a denominator of this size is long, whatever the tolerance.
const LONG_DENOMINATOR: i64 = 10_i64.pow(7);
/// So is a fraction with a numerator of this size.
const LONG_NUMERATOR: i64 = 10_i64.pow(10);

/// Which rows may be missed. Each reach takes in the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Those with a long number that stands for no simple one.
    Long,
    /// Those with a number that is not whole.
    Fractional,
    /// Any. That is for checking a solution, which another program may have rounded.
    All,
}

/// The rows within the `reach` may each be missed by the `size`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allowance {
    pub reach: Reach,
    pub size: Rational,
}

impl Allowance {
    pub const NONE: Allowance = Allowance {
        reach: Reach::Long,
        size: Rational::ZERO,
    };
}

/// What an atom of the written problem states when it is true.
struct Row {
    /// With the simple numbers put in.
    constraint: Constraint,
    /// The first that takes it in, if any does.
    reach: Option<Reach>,
}

pub struct Unrounded<'a> {
    written: Cow<'a, Problem>,
    tolerance: Rational,
    /// By the position of the Boolean variable.
    rows: Vec<Option<Row>>,
    objectives: Vec<Objective>,
    preferences: Vec<Preference>,
    /// Whether a number has been replaced.
    is_changed: bool,
}

impl<'a> Unrounded<'a> {
    /// It gives up once `is_stopped` says so.
    pub fn new(
        written: &'a Problem,
        tolerance: &Rational,
        is_stopped: impl Fn() -> bool,
    ) -> Option<Unrounded<'a>> {
        let mut numbers = Numbers::new(tolerance);
        let written = written.as_clauses();
        let sharp = sharp_limits(&written);
        let mut rows = Vec::with_capacity(written.bool_count());
        for var in (0..written.bool_count()).map(BoolVar::from_index) {
            let Some((atom, stated)) = written
                .atom(var)
                .zip(written.stated_constraint(var.positive()))
            else {
                rows.push(None);
                continue;
            };
            if is_stopped() {
                return None;
            }
            let (expr, reach) = numbers.of_sum(&stated.expr);
            let is_whole_bound = stated.expr.terms().len() == 1 && atom.bound.is_integer();
            let reach = if is_whole_bound { Reach::All } else { reach };
            rows.push(Some(Row {
                constraint: Constraint { expr, ..stated },
                reach: Some(reach).filter(|_| !sharp.contains(&(atom.form, &atom.bound))),
            }));
        }
        let mut objectives = written.objectives.clone();
        for objective in &mut objectives {
            objective.expr = numbers.of_sum(&objective.expr).0;
        }
        let mut preferences = written.preferences.clone();
        for preference in &mut preferences {
            // A weight must stay above zero.
            if let Some(weight) = numbers
                .simplify(&preference.weight)
                .filter(Rational::is_positive)
            {
                preference.weight = weight;
            }
            if let Condition::Near(constraint) = &mut preference.condition {
                constraint.expr = numbers.of_sum(&constraint.expr).0;
            }
        }
        Some(Unrounded {
            written,
            tolerance: tolerance.clone(),
            rows,
            objectives,
            preferences,
            is_changed: numbers.is_changed,
        })
    }

    /// The written problem, with its global constraints decomposed.
    pub fn written(&self) -> &Problem {
        &self.written
    }

    pub fn tolerance(&self) -> &Rational {
        &self.tolerance
    }

    pub fn has_costs(&self) -> bool {
        self.written.has_costs()
    }

    /// Whether this is the first reach to take in some row.
    pub fn has_rows_of(&self, reach: Reach) -> bool {
        self.rows
            .iter()
            .flatten()
            .any(|row| row.reach == Some(reach))
    }

    /// Whether the problem with this allowance is the written one.
    pub fn is_as_written(&self, allowance: &Allowance) -> bool {
        let is_loose = |row: &Row| row.reach.is_some_and(|reach| reach <= allowance.reach);
        !self.is_changed && (allowance.size.is_zero() || !self.rows.iter().flatten().any(is_loose))
    }

    /// Whether no solution with this allowance means none within the tolerance.
    pub fn is_loosest(&self, allowance: &Allowance) -> bool {
        let is_covered = |reach: Reach| {
            !self.has_rows_of(reach)
                || (allowance.size == self.tolerance && reach <= allowance.reach)
                || self.tolerance.is_zero()
        };
        is_covered(Reach::Long) && is_covered(Reach::Fractional)
    }

    /// What `lit` states, if it is a row that the `reach` takes in.
    fn loose_row(&self, lit: Lit, reach: Reach) -> Option<&Constraint> {
        let row = self.rows[lit.var().index()].as_ref()?;
        // A false atom is strict, or says that two sides differ.
        (lit.is_positive() && row.reach? <= reach).then_some(&row.constraint)
    }

    /// The problem that is solved and proved.
    pub fn problem(&self, allowance: &Allowance) -> Problem {
        if self.is_as_written(allowance) {
            return self.written().clone();
        }
        let reach = Some(allowance.reach).filter(|_| allowance.size.is_positive());
        let mut draft =
            self.draft(|lit| reach.is_none_or(|reach| self.loose_row(lit, reach).is_none()));
        self.add_clauses(&mut draft, reach, &allowance.size.clone().into());
        self.add_costs(&mut draft);
        draft.problem
    }

    /// A problem without costs, in which the rows within the `reach` may be missed by a variable, and that variable.
    pub fn elastic(&self, reach: Reach) -> (Problem, NumVar) {
        let mut draft = self.draft(|lit| self.loose_row(lit, reach).is_none());
        let miss = draft.new_miss();
        self.add_clauses(&mut draft, Some(reach), &miss.into());
        (draft.problem, miss)
    }

    /// Like [`Unrounded::elastic`] with costs, but linear: the integers and the choices are held as in the `model`.
    pub fn elastic_around(&self, model: &Model, reach: Reach) -> (Problem, NumVar) {
        let mut draft = self.draft(|_| false);
        let miss = draft.new_miss();
        let mut hold = |lits: &[Lit], reach: Option<Reach>| {
            let loose_row = |lit: Lit| self.loose_row(lit, reach?);
            let misses = lits.iter().filter_map(|lit| {
                let miss = self.miss_of(*lit, model)?;
                (miss.is_zero() || loose_row(*lit).is_some()).then_some((miss, *lit))
            });
            let Some((_, lit)) = misses.min() else {
                return;
            };
            match (loose_row(lit), self.constraint_of(lit)) {
                (Some(row), _) => draft.add_loose(Lit::TRUE, row, &miss.into()),
                (None, Some(row)) => draft.problem.add_trigger(Lit::TRUE, row),
                (None, None) => {}
            }
        };
        for clause in self.written.clauses() {
            hold(clause.lits, Some(reach));
        }
        let mut distances = Vec::new();
        for preference in &self.preferences {
            match &preference.condition {
                Condition::Clause(lits) => hold(lits, None),
                Condition::Near(_) => distances.push(preference.clone()),
            }
        }
        let mut problem = draft.problem;
        for (var, _) in self.written.integers() {
            let value = model.num(var).clone().into();
            problem.add_trigger(Lit::TRUE, Constraint::new(var.into(), Relation::Eq, value));
        }
        (problem.objectives, problem.preferences) = (self.objectives.clone(), distances);
        (problem, miss)
    }

    /// A `model` of a loosened `problem`, with the numbers of one that was found [around](Unrounded::elastic_around) it.
    pub fn with_numbers(&self, problem: &Problem, model: &Model, numbers: &Model) -> Model {
        let is_new = |var: BoolVar| var.index() >= self.written.bool_count();
        let vars = (0..problem.bool_count()).map(BoolVar::from_index);
        let mut bools: Vec<bool> = vars.map(|var| is_new(var) || model.bool(var)).collect();
        // The trigger of a loosened equation is true unless the new numbers miss one of its sides.
        for clause in problem.clauses() {
            if let [trigger, side] = *clause.lits
                && !trigger.is_positive()
                && is_new(trigger.var())
                && !numbers.holds(problem, side)
            {
                bools[trigger.var().index()] = false;
            }
        }
        let nums = (0..problem.num_count()).map(|at| numbers.num(NumVar::from_index(at)).clone());
        Model::new(bools, nums.collect())
    }

    fn constraint_of(&self, lit: Lit) -> Option<Constraint> {
        let Constraint { expr, relation } =
            self.rows[lit.var().index()].as_ref()?.constraint.clone();
        let relation = if lit.is_positive() {
            relation
        } else {
            relation.negated()
        };
        Some(Constraint { expr, relation })
    }

    /// Like [`miss_of`](super::miss_of), with the simple numbers put in.
    pub fn miss_of(&self, lit: Lit, model: &Model) -> Option<Rational> {
        miss_by(self.constraint_of(lit), lit, model)
    }

    /// The variables of the written problem, with the rows of the atoms that `is_kept` picks.
    fn draft(&self, is_kept: impl Fn(Lit) -> bool) -> Draft {
        Draft::new(&self.written, |lit| {
            is_kept(lit).then(|| self.constraint_of(lit))?
        })
    }

    fn add_clauses(&self, draft: &mut Draft, reach: Option<Reach>, miss: &LinearExpr) {
        for (var, line) in self.written.integers() {
            draft.problem.set_line(line);
            draft.problem.make_integer(var);
        }
        for (boolean, var) in self.written.indicators() {
            // The clauses tie the two together only if the Boolean is no row that may have changed.
            if self.rows[boolean.index()].is_none() {
                draft.problem.adopt_indicator(boolean, var);
            }
        }
        for clause in self.written.clauses() {
            draft.problem.set_line(clause.line);
            let loose_row = |lit: Lit| self.loose_row(lit, reach?);
            if let [lit] = clause.lits
                && let Some(row) = loose_row(*lit)
            {
                draft.add_loose(Lit::TRUE, row, miss);
                continue;
            }
            let mut lits = Vec::new();
            for lit in clause.lits {
                lits.push(match loose_row(*lit) {
                    Some(row) => draft.loose_lit(row, miss),
                    None => draft.exact_lit(*lit),
                });
            }
            draft.problem.add_clause(lits);
        }
    }

    fn add_costs(&self, draft: &mut Draft) {
        draft.problem.objectives = self.objectives.clone();
        for mut preference in self.preferences.iter().cloned() {
            if let Condition::Clause(lits) = &mut preference.condition {
                for lit in lits {
                    let row = self.constraint_of(*lit);
                    *lit = row.map_or(*lit, |row| draft.problem.constraint(row));
                }
            }
            draft.problem.preferences.push(preference);
        }
    }
}

/// The limits at which some clause tells one side from the other, as `x > 5` and `A <=> x <= 5` do. Loosening a row at
/// such a limit would let a point be on both sides.
fn sharp_limits(problem: &Problem) -> HashSet<(FormId, &Rational)> {
    let lits = problem.clauses().flat_map(|clause| clause.lits);
    let strict = lits.filter(|lit| !lit.is_positive());
    let atoms = strict.filter_map(|lit| problem.atom(lit.var()));
    atoms
        .map(|Atom { form, bound, .. }| (*form, bound))
        .collect()
}

/// Replaces numbers by the simple ones that they stand for.
struct Numbers<'a> {
    tolerance: &'a Rational,
    long_denominator: Rational,
    is_changed: bool,
}

impl Numbers<'_> {
    fn new(tolerance: &Rational) -> Numbers<'_> {
        let mut long_denominator = Rational::from(LONG_DENOMINATOR);
        // A number whose last digit is about as fine as the tolerance may have been cut off there.
        if tolerance.is_positive() {
            long_denominator = long_denominator.min(Rational::new(1, 10) / tolerance);
        }
        Numbers {
            tolerance,
            long_denominator,
            is_changed: false,
        }
    }

    fn simplify(&mut self, value: &Rational) -> Option<Rational> {
        simplified(value, self.tolerance).inspect(|_| self.is_changed = true)
    }

    /// The sum with its simple numbers, and the first reach that takes in a row with it.
    fn of_sum(&mut self, sum: &LinearExpr) -> (LinearExpr, Reach) {
        let mut reach = Reach::All;
        let mut replace = |value: &Rational| {
            if value.is_integer() {
                return value.clone();
            }
            reach = reach.min(Reach::Fractional);
            self.simplify(value).unwrap_or_else(|| {
                if value.denominator() >= self.long_denominator
                    || value.numerator().abs() >= LONG_NUMERATOR.into()
                {
                    reach = Reach::Long;
                }
                value.clone()
            })
        };
        let terms = sum
            .terms()
            .iter()
            .map(|(var, value)| (*var, replace(value)))
            .collect();
        (LinearExpr::new(terms, replace(sum.constant())), reach)
    }
}
