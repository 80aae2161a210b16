//! How far an optimisation has got: the best value, the proved bound, and the gap between them.

use lpsat_lcnf::{Model, Problem};
use lpsat_rational::Rational;

use crate::solver::Optimum;

/// What [`minimize`](super::minimize) would give if it were stopped now.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    /// The problem, with all that the search has added to it.
    pub problem: &'a Problem,
    /// The best model so far.
    pub model: &'a Model,
    /// Whether the model has changed since the last report.
    pub is_new_model: bool,
    /// As [`Best::optima`](super::Best::optima).
    pub optima: &'a [Optimum],
    /// As [`Best::bound`](super::Best::bound).
    pub bound: Option<&'a Rational>,
}

/// What is known of one cost. Negated, it is what is known of an objective that is maximised.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Standing {
    /// The optimum if that is proved, and otherwise the value in the best model.
    pub best: Optimum,
    /// The best value that is not ruled out, while the earlier costs are at their optima.
    pub bound: Option<Rational>,
    /// Whether `best` is the optimum.
    pub is_proved: bool,
}

impl Standing {
    /// One for each cost, from its value in the best model and from what was proved.
    pub fn of_costs(
        values: Vec<Rational>,
        optima: &[Optimum],
        bound: Option<&Rational>,
    ) -> Vec<Standing> {
        let standing = |(rank, value)| match optima.get(rank) {
            Some(optimum) => Standing {
                best: Optimum::clone(optimum),
                bound: Optimum::clone(optimum).value(),
                is_proved: true,
            },
            None => Standing {
                best: Optimum::Attained(value),
                // The search has not yet looked at the later costs.
                bound: bound.filter(|_| rank == optima.len()).cloned(),
                is_proved: false,
            },
        };
        values.into_iter().enumerate().map(standing).collect()
    }

    /// The same, for a cost that by its nature is at least `floor`.
    pub fn at_least(self, floor: Rational) -> Standing {
        Standing {
            bound: self.bound.max(Some(floor)),
            ..self
        }
    }

    /// The distance from the best value to the bound, as a share of the best value. `None` stands for infinity.
    pub fn gap(&self) -> Option<Rational> {
        gap_between(&self.best.clone().value()?, self.bound.as_ref()?)
    }
}

impl std::ops::Neg for Standing {
    type Output = Standing;
    fn neg(self) -> Standing {
        Standing {
            best: -self.best,
            bound: self.bound.map(|bound| -bound),
            ..self
        }
    }
}

/// See [`Standing::gap`].
pub(super) fn gap_between(value: &Rational, bound: &Rational) -> Option<Rational> {
    if value == bound {
        return Some(Rational::ZERO);
    }
    (!value.is_zero()).then(|| ((value - bound) / value).abs())
}
