//! The numbers that go with a flaw, so that its reader sees why a comparison fails. Nothing here decides a verdict.

use lpsat_rational::{Notation, Rational};

use super::world::World;
use crate::pddl::{Expr, KeySet, Object};

impl World<'_> {
    /// The numbers behind a comparison that fails, as the end of a sentence.
    pub(super) fn numbers_behind(&self, sides: [&Expr; 2], binding: &[Object]) -> String {
        let values = |notation| self.values_in(sides, binding, notation);
        let Ok([left, right]) = Expr::evaluate_both(sides, binding, &self.values) else {
            return values(self.notation);
        };
        if differ_by_a_hair(&left, &right) {
            format!(
                "{}; it fails by a hair, as the sides differ by only {}. Numbers are exact, so 0.333 is not (/ 1 3)",
                values(Notation::Exact),
                (left - right).abs()
            )
        } else if left != right && self.notation.show(&left) == self.notation.show(&right) {
            // Rounding would hide the difference.
            values(Notation::Exact)
        } else {
            values(self.notation)
        }
    }

    /// The values of the fluents of two expressions, as the end of a sentence.
    pub(super) fn values_in(
        &self,
        exprs: [&Expr; 2],
        binding: &[Object],
        notation: Notation,
    ) -> String {
        let mut fluents = KeySet::default();
        for expr in exprs {
            expr.for_each_fluent(&mut |call| _ = fluents.insert(call.key(binding)));
        }
        let mut text = String::new();
        for fluent in &fluents {
            let separator = if text.is_empty() { ":" } else { "," };
            let value = self
                .values
                .get(fluent)
                .map_or("undefined".to_owned(), |value| notation.show(value));
            text += &format!("{separator} {} is {value}", self.pddl.show_fluent(fluent));
        }
        text
    }
}

/// Whether two numbers differ as little as a rounded decimal would explain.
fn differ_by_a_hair(left: &Rational, right: &Rational) -> bool {
    let gap = (left - right).abs();
    // Beside zero every gap is large in proportion, so there it is measured against one.
    let size = if left.is_zero() || right.is_zero() {
        Rational::ONE
    } else {
        left.abs().max(right.abs())
    };
    // People round large numbers to three digits or so, and small ones to two.
    let three_digits = &size * Rational::new(1, 1000);
    let two_digits = size.min(Rational::ONE) * Rational::new(1, 100);
    !gap.is_integer() && gap <= three_digits.max(two_digits)
}
