//! Objectives and soft assertions. Those of one rank add up to one cost.

use std::cmp::Ordering;

use lpsat_engine::{Cost, Optimum};
use lpsat_lcnf::{LinearExpr, Objective, Problem, Summand};
use lpsat_rational::{Notation, Rational};

use crate::translate::Translation;
use crate::{Evaluator, Sort, Term, Terms, Value};

/// A part of a cost.
#[derive(Clone, Debug)]
pub enum Wish {
    /// The value of a numeric term.
    Small(Term),
    /// Its negation.
    Large(Term),
    /// The weight, if the formula is false. A negative weight is a gain.
    Soft(Term, Rational),
}

/// How several costs go together. The names are those of Z3's option `:opt.priority`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Priority {
    /// In rank order: a later cost only breaks the ties of the earlier ones.
    #[default]
    Lex,
    /// Each on its own.
    Box,
    /// Each check gives another solution in which no cost can be lowered without raising another.
    Pareto,
}

impl Priority {
    pub(crate) const ALL: [Priority; 3] = [Priority::Lex, Priority::Box, Priority::Pareto];

    /// As a script writes it.
    pub fn name(self) -> &'static str {
        match self {
            Priority::Lex => "lex",
            Priority::Box => "box",
            Priority::Pareto => "pareto",
        }
    }
}

/// The least that the soft assertions of a rank can cost, whatever holds.
pub(crate) fn sum_of_gains(wishes: &[(usize, Wish)], rank: usize) -> Rational {
    let gains = wishes.iter().filter_map(|(own, wish)| match wish {
        Wish::Soft(_, weight) if *own == rank && weight.is_negative() => Some(weight.clone()),
        _ => None,
    });
    gains.sum()
}

pub(crate) fn rank_count(wishes: &[(usize, Wish)]) -> usize {
    wishes.iter().map(|(rank, _)| rank + 1).max().unwrap_or(0)
}

pub(crate) fn translate(
    wishes: &[(usize, Wish)],
    terms: &Terms,
    translation: &mut Translation,
    problem: &mut Problem,
) -> Vec<Cost> {
    let mut costs = vec![Cost::default(); rank_count(wishes)];
    let mut sums: Vec<(Vec<Summand>, Rational)> = vec![Default::default(); costs.len()];
    for (rank, wish) in wishes {
        let part = match wish {
            Wish::Small(term) => translation.number(*term, terms, problem),
            Wish::Large(term) => -translation.number(*term, terms, problem),
            Wish::Soft(term, weight) => {
                let formula = translation.formula(*term, terms, problem);
                // A gain for missing a formula is that gain outright, less a cost for meeting it.
                let wanted =
                    translation.implicant(formula.negated_if(weight.is_negative()), problem);
                costs[*rank].softs.push((wanted, weight.abs()));
                sums[*rank].1 += weight.clone().min(Rational::ZERO);
                continue;
            }
        };
        sums[*rank].0.extend_from_slice(part.terms());
        sums[*rank].1 += part.constant();
    }
    costs
        .iter_mut()
        .zip(sums)
        .for_each(|(cost, (summands, constant))| cost.expr = LinearExpr::new(summands, constant));
    costs
}

/// Gives a problem an objective for each rank.
pub(crate) fn add_objectives(
    wishes: &[(usize, Wish)],
    terms: &Terms,
    translation: &mut Translation,
    problem: &mut Problem,
) {
    for (rank, cost) in translate(wishes, terms, translation, problem)
        .into_iter()
        .enumerate()
    {
        let total = cost.into_sum(problem);
        let maximize = wishes
            .iter()
            .any(|(own, wish)| *own == rank && matches!(wish, Wish::Large(_)));
        problem.objectives.push(Objective {
            expr: if maximize { -total } else { total },
            maximize,
        });
    }
}

pub(crate) fn evaluate(wishes: &[(usize, Wish)], evaluator: &mut Evaluator<'_>) -> Vec<Rational> {
    let mut costs = vec![Rational::ZERO; rank_count(wishes)];
    for (rank, wish) in wishes {
        match wish {
            Wish::Small(term) => costs[*rank] += evaluator.number(*term),
            Wish::Large(term) => costs[*rank] -= evaluator.number(*term),
            Wish::Soft(term, weight) if !evaluator.holds(*term) => costs[*rank] += weight,
            Wish::Soft(..) => {}
        }
    }
    costs
}

/// What a script minimises or maximises.
#[derive(Debug)]
pub(crate) struct Goal {
    /// The term as it was written, or the name of a group of soft assertions.
    pub(crate) name: String,
    pub(crate) is_soft: bool,
    pub(crate) maximize: bool,
}

impl Goal {
    /// As Z3 writes an optimum. One that is not proved is the interval that it is known to lie in. `rank` is
    /// how it stands to the first of those, whose improvement could make any later one worse. No group of soft
    /// assertions costs less than its `gains`.
    pub(crate) fn text(
        &self,
        optimum: &Optimum,
        rank: Ordering,
        gains: &Rational,
        notation: Notation,
    ) -> String {
        let plain = |value: &Rational| {
            let sort = if value.is_integer() {
                Sort::Int
            } else {
                Sort::Real
            };
            Value::Number(value.clone()).shown(sort, notation)
        };
        let (infinity, epsilon) = if self.maximize {
            ("oo", "(* (- 1.0) epsilon)")
        } else {
            ("(* (- 1) oo)", "epsilon")
        };
        let least = if self.is_soft {
            plain(gains)
        } else {
            "(* (- 1) oo)".to_owned()
        };
        match optimum {
            _ if rank.is_gt() => format!("(interval {least} oo)"),
            Optimum::Attained(value) if rank.is_lt() => plain(value),
            Optimum::Attained(value) if self.maximize => format!("(interval {} oo)", plain(value)),
            Optimum::Attained(value) => format!("(interval {least} {})", plain(value)),
            Optimum::Approached(value) if value.is_zero() => epsilon.to_owned(),
            Optimum::Approached(value) => {
                format!(
                    "(+ {} {epsilon})",
                    Value::Number(value.clone()).shown(Sort::Real, notation)
                )
            }
            Optimum::Unbounded => infinity.to_owned(),
        }
    }
}
