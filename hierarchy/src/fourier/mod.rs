//! Fourier elimination, and compiling a hierarchy by it (Harvey, Stuckey and Borning, 1997).
//!
//! [`system`] eliminates variables exactly. [`compile`] turns the bounds that each had into a
//! [`program`] of assignments, which can be run or, by [`emit`], written as source code.

mod compile;
mod emit;
mod program;
mod redundancy;
mod system;

use lpsat_lcnf::{self as lcnf, NumVar};

use crate::variable::Mentions;
use crate::{Constraint, Error, Variable};
pub use compile::Hierarchy;
pub use emit::Language;
pub use program::Compiled;
use system::System;

/// Eliminates every variable but those to `keep`.
///
/// Values of the kept variables meet the result exactly if the other variables can then meet all `constraints`. None of
/// the results follows from the others. If the constraints cannot hold, the result is one that never does.
///
/// The results are about the same variables, so only their solver takes them. Two solvers' variables that have one
/// [index](Variable::index) are refused.
pub fn project(constraints: &[Constraint], keep: &[Variable]) -> Result<Vec<Constraint>, Error> {
    let mentioned = constraints
        .iter()
        .flat_map(|constraint| constraint.mentions.variables());
    let mentions = Mentions::new(mentioned.chain(keep).copied());
    if mentions.is_ambiguous() {
        return Err(Error::UnknownVariable);
    }
    let stated = constraints
        .iter()
        .map(|constraint| constraint.stated().cloned());
    let Some(mut system) = System::new(stated.collect::<Result<Vec<lcnf::Constraint>, Error>>()?)
    else {
        return Ok(vec![crate::Expr::from(0.0).equals(1.0)]);
    };
    let mut others: Vec<NumVar> = system
        .variables()
        .filter(|var| !keep.contains(&mentions.variable(*var)))
        .collect();
    while let Some(var) = system.take_easiest(&mut others) {
        system.eliminate(var)?;
    }
    // Elimination works on bare numbers, so the results get their handles back.
    let with_owners = |stated: lcnf::Constraint| {
        let terms = stated.expr.terms().iter();
        let own = Mentions::new(terms.map(|(var, _)| mentions.variable(*var)));
        let mut constraint = Constraint::from_lcnf(stated);
        constraint.mentions = own;
        constraint
    };
    Ok(system
        .into_irredundant()
        .into_iter()
        .map(with_owners)
        .collect())
}
