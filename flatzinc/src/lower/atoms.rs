//! Comparisons as literals.
//!
//! What the domains decide is a constant. A sum of integers has one literal for each way to split its values, which is
//! `sum <= k` or its negation, and an equation with the least or the greatest value is that split.

use std::cmp::Ordering;

use lpsat_lcnf::{Constraint, LinearExpr, Lit, Relation, Summand};
use lpsat_rational::Rational;

use super::{Image, Lowering, constant};
use crate::Operand;
use crate::domain::Domain;

impl Lowering<'_> {
    /// The bounds that the domains give to a number.
    pub(super) fn range(&self, number: &LinearExpr) -> Domain {
        self.range_of(number.terms(), number.constant())
    }

    fn range_of(&self, terms: &[Summand], offset: &Rational) -> Domain {
        let end = |is_high: bool| {
            terms.iter().try_fold(offset.clone(), |sum, (var, factor)| {
                let Domain { low, high, .. } = &self.domains[var.index()];
                let end = if is_high == factor.is_positive() {
                    high
                } else {
                    low
                };
                Some(sum + factor * end.as_ref()?)
            })
        };
        Domain {
            low: end(false),
            high: end(true),
            holes: Vec::new(),
        }
    }

    pub(super) fn is_whole(&self, number: &LinearExpr) -> bool {
        let is_whole =
            |(var, factor): &Summand| self.problem.is_integer(*var) && factor.is_integer();
        number.constant().is_integer() && number.terms().iter().all(is_whole)
    }

    pub(super) fn require(&mut self, left: &LinearExpr, relation: Relation, right: &LinearExpr) {
        let holds = self.compare(left, relation, right);
        self.clause([holds]);
    }

    pub(super) fn compare(
        &mut self,
        left: &LinearExpr,
        relation: Relation,
        right: &LinearExpr,
    ) -> Lit {
        let stated = Constraint::new(left.clone(), relation, right.clone());
        if !stated
            .expr
            .terms()
            .iter()
            .all(|(var, _)| self.problem.is_integer(*var))
        {
            return self.compare_reals(stated);
        }
        let (terms, relation, bound) = stated.normalize();
        match relation {
            Relation::Le => self.at_most(&terms, bound.floor()),
            Relation::Gt => !self.at_most(&terms, bound.floor()),
            Relation::Lt => self.at_most(&terms, bound.ceil() - Rational::ONE),
            Relation::Ge => !self.at_most(&terms, bound.ceil() - Rational::ONE),
            Relation::Eq => self.equals(&terms, bound),
            Relation::Ne => !self.equals(&terms, bound),
        }
    }

    fn compare_reals(&mut self, stated: Constraint) -> Lit {
        let range = self.range(&stated.expr);
        let least = range.low.map_or(Ordering::Less, |low| low.sign());
        let greatest = range.high.map_or(Ordering::Greater, |high| high.sign());
        let outcome = stated.relation.holds(least);
        let is_decided = stated.relation.holds(greatest) == outcome
            && (least == greatest || stated.relation.holds(Ordering::Equal) == outcome);
        match is_decided {
            true => Lit::constant(outcome),
            false => self.problem.constraint(stated),
        }
    }

    /// `terms` is a form of integers, and `bound` is whole.
    fn at_most(&mut self, terms: &[Summand], mut bound: Rational) -> Lit {
        let range = self.range_of(terms, &Rational::ZERO);
        if !range.contains(&bound) || range.high.as_ref() == Some(&bound) {
            return Lit::constant(range.high.is_some_and(|high| high <= bound));
        }
        if let [(var, _)] = terms {
            if let Some(flag) = self.flags.get(var) {
                return !*flag;
            }
            if let Some([start, _]) = self.domains[var.index()].hole_around(&bound) {
                bound = start.clone();
            }
        }
        self.atom(terms, Relation::Le, bound)
    }

    /// `terms` is a form of integers.
    fn equals(&mut self, terms: &[Summand], value: Rational) -> Lit {
        let range = self.range_of(terms, &Rational::ZERO);
        match terms {
            _ if !value.is_integer() || !range.contains(&value) => Lit::FALSE,
            _ if range.low.as_ref() == Some(&value) => self.at_most(terms, value),
            _ if range.high.as_ref() == Some(&value) => !self.at_most(terms, value - Rational::ONE),
            [(var, _)] if !self.domains[var.index()].contains(&value) => Lit::FALSE,
            [(var, _)] => {
                let key = (*var, value);
                if let Some(known) = self.value_atoms.get(&key) {
                    return *known;
                }
                let atom = self.atom(terms, Relation::Eq, key.1.clone());
                self.value_atoms.insert(key, atom);
                atom
            }
            _ => self.atom(terms, Relation::Eq, value),
        }
    }

    fn atom(&mut self, terms: &[Summand], relation: Relation, bound: Rational) -> Lit {
        let expr = LinearExpr::new(terms.to_vec(), -bound);
        self.problem.constraint(Constraint { expr, relation })
    }

    /// The literal `operand = value`.
    pub(super) fn has_value(&mut self, operand: &Operand, value: &Rational) -> Lit {
        match self.image(operand) {
            Image::Bool(lit) if value.is_one() => lit,
            Image::Bool(lit) => !lit,
            Image::Number(number) => match number.terms() {
                [(var, factor)] if self.problem.is_integer(*var) => self.equals(
                    &[(*var, Rational::ONE)],
                    (value - number.constant()) / factor,
                ),
                _ => self.compare(&number, Relation::Eq, &value.clone().into()),
            },
        }
    }

    /// The literal `operand = 1`, if its only other value is 0.
    pub(super) fn as_flag(&mut self, operand: &Operand) -> Option<Lit> {
        match self.image(operand) {
            Image::Bool(lit) => Some(lit),
            Image::Number(number) => {
                let range = self.range(&number);
                let is_flag = range
                    .ends()
                    .is_some_and(|(low, high)| !low.is_negative() && *high <= Rational::ONE);
                (is_flag && self.is_whole(&number))
                    .then(|| self.compare(&number, Relation::Ge, &constant(1)))
            }
        }
    }

    /// The literals that say that a number lies below a hole, and above it.
    pub(super) fn sides_of(
        &mut self,
        number: &LinearExpr,
        [start, end]: &[Rational; 2],
    ) -> Vec<Lit> {
        vec![
            self.compare(number, Relation::Le, &start.clone().into()),
            self.compare(number, Relation::Ge, &end.clone().into()),
        ]
    }

    /// The clauses that keep a number in a set.
    pub(super) fn membership(&mut self, number: &LinearExpr, set: &Domain) -> Vec<Vec<Lit>> {
        let mut clauses = Vec::new();
        for (relation, end) in [(Relation::Ge, &set.low), (Relation::Le, &set.high)] {
            if let Some(end) = end {
                clauses.push(vec![self.compare(number, relation, &end.clone().into())]);
            }
        }
        clauses.extend(set.holes.iter().map(|hole| self.sides_of(number, hole)));
        clauses
    }

    pub(super) fn require_member(&mut self, number: &LinearExpr, set: &Domain) {
        for clause in self.membership(number, set) {
            self.clause(clause);
        }
    }
}
