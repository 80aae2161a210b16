//! Objectives and soft assertions. Those of one rank add up to one cost.

use std::cmp::Ordering;

use lpsat_engine::{Cost, Optimum};
use lpsat_lcnf::{Formula, LinearExpr, Objective, Problem, Term as Summand};
use lpsat_rational::Rational;

use crate::translate::Translation;
use crate::writer::number;
use crate::{Evaluator, Term, Terms, Value};

/// A part of a cost.
#[derive(Clone, Debug)]
pub enum Wish {
    /// The value of a numeric term.
    Small(Term),
    /// Its negation.
    Large(Term),
    /// The weight, if the formula is false.
    Soft(Term, Rational),
}

fn rank_count(wishes: &[(usize, Wish)]) -> usize {
    wishes.iter().map(|(rank, _)| rank + 1).max().unwrap_or(0)
}

pub(crate) fn translate(
    wishes: &[(usize, Wish)],
    terms: &Terms,
    translation: &mut Translation,
    problem: &mut Problem,
) -> Vec<Cost> {
    let mut costs: Vec<Cost> = vec![Cost::default(); rank_count(wishes)];
    let mut sums: Vec<(Vec<Summand>, Rational)> = vec![Default::default(); costs.len()];
    for (rank, wish) in wishes {
        let part: LinearExpr = match wish {
            Wish::Small(term) => translation.number(*term, terms, problem),
            Wish::Large(term) => -translation.number(*term, terms, problem),
            Wish::Soft(term, weight) => {
                let formula: Formula = translation.formula(*term, terms, problem);
                costs[*rank].softs.push((translation.implicant(formula, problem), weight.clone()));
                continue;
            }
        };
        sums[*rank].0.extend_from_slice(part.terms());
        sums[*rank].1 += part.constant();
    }
    costs.iter_mut().zip(sums).for_each(|(cost, (summands, constant))| cost.expr = LinearExpr::new(summands, constant));
    costs
}

/// Gives a problem an objective for each rank.
pub(crate) fn add_objectives(
    wishes: &[(usize, Wish)],
    terms: &Terms,
    translation: &mut Translation,
    problem: &mut Problem,
) {
    for (rank, cost) in translate(wishes, terms, translation, problem).into_iter().enumerate() {
        let total: LinearExpr = cost.into_sum(problem);
        let maximize: bool = wishes.iter().any(|(own, wish)| *own == rank && matches!(wish, Wish::Large(_)));
        problem.objectives.push(Objective { expr: if maximize { -total } else { total }, maximize });
    }
}

pub(crate) fn evaluate(wishes: &[(usize, Wish)], evaluator: &mut Evaluator<'_>) -> Vec<Rational> {
    let mut costs: Vec<Rational> = vec![Rational::ZERO; rank_count(wishes)];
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
    /// how it stands to the first of those, whose improvement could make any later one worse.
    pub(crate) fn text(&self, optimum: &Optimum, rank: Ordering) -> String {
        let plain = |value: &Rational| {
            if value.is_integer() { number(value) } else { Value::Number(value.clone()).to_string() }
        };
        let (infinity, epsilon): (&str, &str) =
            if self.maximize { ("oo", "(* (- 1.0) epsilon)") } else { ("(* (- 1) oo)", "epsilon") };
        match optimum {
            _ if rank.is_gt() => format!("(interval {} oo)", if self.is_soft { "0" } else { "(* (- 1) oo)" }),
            Optimum::Attained(value) if rank.is_lt() => plain(value),
            Optimum::Attained(value) if self.maximize => format!("(interval {} {infinity})", plain(value)),
            Optimum::Attained(value) => {
                format!("(interval {} {})", if self.is_soft { "0" } else { infinity }, plain(value))
            }
            Optimum::Approached(value) if value.is_zero() => epsilon.to_owned(),
            Optimum::Approached(value) => format!("(+ {} {epsilon})", Value::Number(value.clone())),
            Optimum::Unbounded => infinity.to_owned(),
        }
    }
}
