//! The product of two bounded integers.
//!
//! There is an instance for each corner `x >= a, y >= b`, and likewise with `<=`: there `(x - a)(y - b)` has a known sign,
//! which is linear in `x`, `y` and their product (McCormick, 1976). The corners at a point fix the product at that point.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::Arc;

use lpsat_rational::Rational;

use super::{Global, Instance, InstanceClause, Valuation, constant, sum_of};
use crate::{Constraint, LinearExpr, Lit, Problem, Relation};

/// `result` is the product of the `factors`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Product {
    /// Both are integers.
    pub factors: [LinearExpr; 2],
    /// The values that the problem's clauses leave to each. The product holds beyond them too, but its decomposition does not.
    pub ranges: [RangeInclusive<Rational>; 2],
    /// The product.
    pub result: LinearExpr,
}

impl Problem {
    /// Requires that `result` is the product of two integers, which other clauses keep within some `ranges`.
    pub fn require_product(
        &mut self,
        factors: [LinearExpr; 2],
        ranges: [RangeInclusive<Rational>; 2],
        result: LinearExpr,
    ) {
        for [one, other] in [[&factors[0], &factors[1]], [&factors[1], &factors[0]]] {
            if let Some(factor) = one.as_constant() {
                let is_multiple = self.compare(&result, Relation::Eq, &(other.clone() * factor));
                return self.add_clause([is_multiple]);
            }
        }
        let product = Product {
            factors: factors.map(|factor| self.shifted(factor)),
            ranges,
            result: self.shifted(result),
        };
        self.require_global(Lit::TRUE, Arc::new(Global::Product(product)));
    }
}

impl Product {
    pub(super) fn violations(&self, values: &dyn Valuation) -> Vec<Instance> {
        let [left, right] = self
            .factors
            .each_ref()
            .map(|factor| values.number(factor).real);
        let relations = match values.number(&self.result).cmp(&(&left * &right).into()) {
            Ordering::Equal => return Vec::new(),
            Ordering::Less => [[Relation::Ge; 2], [Relation::Le; 2]],
            Ordering::Greater => [[Relation::Ge, Relation::Le], [Relation::Le, Relation::Ge]],
        };
        let corner = |[first, second]: [Relation; 2]| {
            Instance::Corner([(first, left.clone()), (second, right.clone())])
        };
        relations.map(corner).into()
    }

    pub(super) fn clause(&self, corner: &[(Relation, Rational); 2]) -> InstanceClause {
        let outside = |(factor, (relation, value)): (&LinearExpr, &(Relation, Rational))| {
            Constraint::new(factor.clone(), relation.negated(), value.clone().into())
        };
        let mut constraints: Vec<Constraint> =
            self.factors.iter().zip(corner).map(outside).collect();
        let ([x, y], [(first, a), (second, b)]) = (self.factors.clone(), corner);
        let plane = x * b + y * a - (a * b).into();
        let relation = if first == second {
            Relation::Ge
        } else {
            Relation::Le
        };
        constraints.push(Constraint::new(self.result.clone(), relation, plane));
        InstanceClause {
            lits: Vec::new(),
            constraints,
        }
    }

    /// Long multiplication, by the binary digits of the factor with fewer values.
    pub(super) fn decompose(&self, guard: Lit, problem: &mut Problem) {
        let mut unless = vec![!guard];
        for (factor, range) in self.factors.iter().zip(&self.ranges) {
            unless.push(problem.compare(factor, Relation::Lt, &range.start().clone().into()));
            unless.push(problem.compare(factor, Relation::Gt, &range.end().clone().into()));
        }
        let widths = self
            .ranges
            .each_ref()
            .map(|range| range.end() - range.start());
        let narrow = usize::from(widths[1] < widths[0]);
        let (other, other_range) = (&self.factors[1 - narrow], &self.ranges[1 - narrow]);
        let least = self.ranges[narrow].start();
        let (mut digits, mut parts) = (vec![least.clone().into()], vec![other.clone() * least]);
        let mut weight = Rational::ONE;
        while weight <= widths[narrow] {
            let digit = problem.new_bool().positive();
            let part = LinearExpr::from(problem.new_real());
            let low = other_range.start().clone().min(Rational::ZERO);
            let high = other_range.end().clone().max(Rational::ZERO);
            for (premise, relation, value) in [
                (Lit::TRUE, Relation::Ge, low.into()),
                (Lit::TRUE, Relation::Le, high.into()),
                (digit, Relation::Eq, other.clone()),
                (!digit, Relation::Eq, constant(0)),
            ] {
                problem.add_trigger(premise, Constraint::new(part.clone(), relation, value));
            }
            digits.push(problem.indicator(digit) * &weight);
            parts.push(part * &weight);
            weight = &weight + &weight;
        }
        for (number, summands) in [(&self.factors[narrow], digits), (&self.result, parts)] {
            let adds_up = problem.compare(number, Relation::Eq, &sum_of(&summands));
            problem.add_clause(unless.iter().copied().chain([adds_up]));
        }
    }
}
