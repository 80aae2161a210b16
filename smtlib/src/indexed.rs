//! The operators that carry numbers in their names: `divisible`, and Z3's for counting.

use lpsat_lcnf::Relation;
use lpsat_lcnf::terms::{Sort, Term, TermError, Terms};
use lpsat_rational::Rational;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Indexed {
    Divisible,
    /// Compares the number of true arguments with the index.
    Count(Relation),
    /// Compares their total weight with the first index. The other indices are the weights.
    Weigh(Relation),
}

impl Indexed {
    pub(crate) fn named(name: &str) -> Option<Indexed> {
        Some(match name {
            "divisible" => Indexed::Divisible,
            "at-most" => Indexed::Count(Relation::Le),
            "at-least" => Indexed::Count(Relation::Ge),
            "pble" => Indexed::Weigh(Relation::Le),
            "pbge" => Indexed::Weigh(Relation::Ge),
            "pbeq" => Indexed::Weigh(Relation::Eq),
            _ => return None,
        })
    }

    /// Fails with what the indices should have been.
    pub(crate) fn check(self, indices: &[Rational]) -> Result<(), &'static str> {
        match (self, indices) {
            (Indexed::Divisible, [divisor]) if divisor.is_integer() && divisor.is_positive() => {
                Ok(())
            }
            (Indexed::Divisible, _) => Err("one index, a whole number above 0"),
            (Indexed::Count(_), [bound]) if bound.is_integer() => Ok(()),
            (Indexed::Count(_), _) => Err("one index, a whole number"),
            (Indexed::Weigh(_), []) => Err("a bound and then a weight for each argument"),
            (Indexed::Weigh(_), _) => Ok(()),
        }
    }

    /// The least and the most arguments that go with so many indices.
    pub(crate) fn arity(self, indices: usize) -> (usize, usize) {
        match self {
            Indexed::Divisible => (1, 1),
            Indexed::Count(_) => (0, usize::MAX),
            Indexed::Weigh(_) => (indices - 1, indices - 1),
        }
    }

    pub(crate) fn argument_sort(self) -> Sort {
        if self == Indexed::Divisible {
            Sort::Int
        } else {
            Sort::Bool
        }
    }

    /// Builds the formula, from arguments of the right number and sorts.
    pub(crate) fn apply(
        self,
        indices: &[Term],
        arguments: &[Term],
        terms: &mut Terms,
    ) -> Result<Term, TermError> {
        match self {
            Indexed::Divisible => terms.divisible(arguments[0], indices[0]),
            Indexed::Count(relation) | Indexed::Weigh(relation) => {
                let total = terms.count_true(arguments, &indices[1..])?;
                Ok(terms.compare(total, relation, indices[0]))
            }
        }
    }
}
