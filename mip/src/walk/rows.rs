//! What local search sees of a program: inequalities in floating point.

use lpsat_lcnf::collect_terms;
use lpsat_rational::Rational;

use crate::presolve::Activity;
use crate::program::{Program, Term};
use crate::range::Side;

/// `terms <= limit`, with a largest coefficient of 1.
#[derive(Clone, Debug)]
pub struct Inequality {
    pub terms: Vec<(u32, f64)>,
    pub limit: f64,
}

impl Inequality {
    /// The sum goes no further towards a `side` than `limit`.
    fn new(terms: &[Term], side: Side, limit: &Rational) -> Inequality {
        let largest = terms
            .iter()
            .map(|term| term.1.to_f64().abs())
            .fold(f64::MIN_POSITIVE, f64::max);
        let scale = if side == Side::Upper {
            largest
        } else {
            -largest
        };
        Inequality {
            terms: terms
                .iter()
                .map(|(column, factor)| (*column as u32, factor.to_f64() / scale))
                .collect(),
            limit: limit.to_f64() / scale,
        }
    }
}

/// The rows, and those choices that inequalities can say. The search that completes a proposal sees to the others.
pub fn inequalities(program: &Program) -> Vec<Inequality> {
    let mut inequalities = Vec::new();
    for (row, side) in program
        .rows
        .iter()
        .flat_map(|row| Side::BOTH.map(|side| (row, side)))
    {
        inequalities.extend(
            row.range
                .end(side)
                .map(|limit| Inequality::new(&row.terms, side, limit)),
        );
    }
    for choice in &program.choices {
        inequalities.extend(of_choice(choice, program).unwrap_or_default());
    }
    inequalities
}

/// A choice among flags is a sum of them. With one other condition, each flag that holds excuses that by a big-M.
fn of_choice(choice: &[usize], program: &Program) -> Option<Vec<Inequality>> {
    // The number of the flags that hold is `held + constant`.
    let (mut held, mut constant, mut others) = (Vec::new(), Rational::ZERO, Vec::new());
    for condition in choice.iter().map(|member| &program.conditions[*member]) {
        let Some((flag, side)) = condition.as_flag(&program.columns) else {
            others.push(condition);
            continue;
        };
        let sign = Rational::from(if side == Side::Upper { 1 } else { -1 });
        constant -= program.columns[flag].range.end(side.opposite())? * &sign;
        held.push((flag, sign));
    }
    let condition = match others[..] {
        [] => {
            return Some(vec![Inequality::new(
                &collect_terms(held),
                Side::Lower,
                &(Rational::ONE - constant),
            )]);
        }
        [condition] => condition,
        _ => return None,
    };
    let (range, activity) = (
        condition.range(&program.columns)?,
        Activity::of(&condition.terms, &program.columns),
    );
    let excused = |side| {
        let limit = range.end(side)?;
        let big_m = activity.end(side)? - limit;
        let excuses = held.iter().map(|(flag, sign)| (*flag, -(sign * &big_m)));
        let terms = collect_terms(condition.terms.iter().cloned().chain(excuses).collect());
        side.is_beyond(&big_m, &Rational::ZERO)
            .then(|| Inequality::new(&terms, side, &(limit + &constant * &big_m)))
    };
    Some(Side::BOTH.into_iter().filter_map(excused).collect())
}
