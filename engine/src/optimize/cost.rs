//! What is minimised: objectives and preferences, as ranked costs.
//!
//! A preference is lowered in one of two ways, whichever front end states it. One that is met or missed becomes a soft
//! literal, which implies it. One that is missed by a distance gets a variable that is at least that distance, like
//! Cassowary's error variables. Both only bound the penalty from one side, and minimising makes the bound tight.

use lpsat_lcnf::{
    Condition, Constraint, LinearExpr, Lit, NumVar, Objective, Problem, Relation, Strength, Summand,
};
use lpsat_rational::Rational;

/// Something to minimise: `expr`, and the weight of each literal that is false.
#[derive(Clone, Debug, Default)]
pub struct Cost {
    /// The arithmetic part.
    pub expr: LinearExpr,
    /// With weights that are not negative.
    pub softs: Vec<(Lit, Rational)>,
}

impl Cost {
    /// Whether it has neither a variable nor a soft literal.
    pub(super) fn is_constant(&self) -> bool {
        self.softs.is_empty() && self.expr.terms().is_empty()
    }

    /// The cost as one sum, in which each soft literal is a number.
    pub fn into_sum(self, problem: &mut Problem) -> LinearExpr {
        let mut sum = CostBuilder::default();
        sum.add(&self.expr);
        for (lit, weight) in self.softs {
            sum.add(&(problem.indicator(!lit) * &weight));
        }
        sum.finish().expr
    }
}

/// Adds up the parts of a cost. Like summands are collected only at the end, which keeps a long sum cheap.
#[derive(Clone, Debug, Default)]
pub(crate) struct CostBuilder {
    summands: Vec<Summand>,
    constant: Rational,
    softs: Vec<(Lit, Rational)>,
}

impl CostBuilder {
    pub(crate) fn add(&mut self, expr: &LinearExpr) {
        self.summands.extend_from_slice(expr.terms());
        self.constant += expr.constant();
    }

    pub(crate) fn add_weighted(&mut self, var: NumVar, weight: Rational) {
        self.summands.push((var, weight));
    }

    /// Charges `weight` where `lit` is false.
    pub(crate) fn add_soft(&mut self, lit: Lit, weight: Rational) {
        debug_assert!(!weight.is_negative());
        self.softs.push((lit, weight));
    }

    pub(crate) fn finish(self) -> Cost {
        Cost {
            expr: LinearExpr::new(self.summands, self.constant),
            softs: self.softs,
        }
    }
}

/// A new variable that, while `guard` holds, is at least the distance by which `constraint` is missed.
pub(crate) fn add_distance(guard: Lit, constraint: &Constraint, problem: &mut Problem) -> NumVar {
    debug_assert!(constraint.relation.has_distance());
    let distance = problem.new_real();
    let excesses = constraint
        .relation
        .barred_signs()
        .map(|sign| constraint.expr.clone() * &sign);
    for least in excesses.chain([LinearExpr::default()]) {
        problem.add_trigger(guard, Constraint::new(distance.into(), Relation::Ge, least));
    }
    distance
}

/// The costs of a problem: one for the preferences of each strength, and then one for each objective.
pub fn costs_of(problem: &mut Problem) -> Vec<Cost> {
    let mut penalties = vec![CostBuilder::default(); Strength::ALL.len()];
    for preference in problem.preferences.clone() {
        let penalty = &mut penalties[preference.strength as usize];
        match preference.condition {
            Condition::Clause(lits) if lits.len() == 1 => {
                penalty.add_soft(lits[0], preference.weight)
            }
            Condition::Clause(lits) => {
                let holds = problem.new_bool().positive();
                problem.add_clause(lits.into_iter().chain([!holds]));
                penalty.add_soft(holds, preference.weight);
            }
            Condition::Near(constraint) => {
                let distance = add_distance(Lit::TRUE, &constraint, problem);
                penalty.add_weighted(distance, preference.weight);
            }
        }
    }
    let objectives = problem
        .objectives
        .iter()
        .map(|Objective { expr, maximize }| Cost {
            expr: if *maximize {
                -expr.clone()
            } else {
                expr.clone()
            },
            softs: Vec::new(),
        });
    penalties
        .into_iter()
        .map(CostBuilder::finish)
        .chain(objectives)
        .collect()
}
