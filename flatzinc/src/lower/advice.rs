//! Turns search annotations and warm starts into the problem's advice.

use lpsat_lcnf::{Branching, Decision, Pick, Target};

use super::{Image, Images};
use crate::Operand;
use crate::advice::Advice;

/// The warm start comes first.
pub(super) fn branchings(advice: &Advice, images: &Images) -> Vec<Branching> {
    let start = advice.warm_start.iter();
    let start = start
        .filter_map(|(operand, value)| decision(operand, Target::Value(value.clone()), images));
    let mut branchings = vec![Branching {
        decisions: start.collect(),
        pick: Pick::InOrder,
    }];
    for search in &advice.searches {
        let variables = search.variables.iter();
        let decisions =
            variables.filter_map(|operand| decision(operand, search.target.clone(), images));
        branchings.push(Branching {
            decisions: decisions.collect(),
            pick: search.pick,
        });
    }
    branchings.retain(|branching| !branching.decisions.is_empty());
    branchings
}

/// There is none for a constant.
fn decision(operand: &Operand, target: Target, images: &Images) -> Option<Decision> {
    let number = match images.of(operand) {
        Image::Number(number) => number,
        Image::Bool(lit) => {
            let is_true = target == Target::Greatest || target == Target::Value(1.into());
            return Some(Decision::Holds(if is_true { lit } else { !lit }));
        }
    };
    let (var, factor) = number.terms().first()?;
    let target = match target {
        Target::Value(value) => Target::Value((value - number.constant()) / factor),
        end if factor.is_positive() => end,
        Target::Least => Target::Greatest,
        Target::Greatest => Target::Least,
    };
    Some(Decision::Number(*var, target))
}
