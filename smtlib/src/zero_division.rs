//! Decides whether a division by zero can affect the value of a term.
//!
//! [`Definedness`] states that as a formula, and a solver of its own looks for a model of it.

use std::time::Instant;

use lpsat_engine::{Limits, Options, Outcome, Solver};
use lpsat_lcnf::terms::{Definedness, Lowering, Term, Terms};
use lpsat_lcnf::{Lit, Problem};

use crate::tuning::{MAX_GUARD_CONFLICTS, MAX_GUARD_TIME};

/// Whether the result of a division by zero can reach the value of a term.
pub(crate) enum Reach {
    Never,
    /// It can, through these terms, which lead from the root down to the division.
    Through(Vec<Term>),
    /// A limit came first.
    Undecided,
}

/// Judges `root`, in which some divisor may be zero.
pub(crate) fn reach(root: Term, terms: &Terms) -> Reach {
    let Ok(mut definedness) = Definedness::of(root, terms) else {
        return Reach::Undecided;
    };
    let undefined = definedness.undefined();
    let (mut lowering, mut problem) = (Lowering::default(), Problem::new());
    lowering.require(
        Lit::TRUE,
        &[(undefined, 0)],
        definedness.terms(),
        &mut problem,
    );
    let mut solver = Solver::new(problem, &Options::default());
    let limits = Limits {
        conflicts: Some(MAX_GUARD_CONFLICTS),
        deadline: Some(Instant::now() + MAX_GUARD_TIME),
        ..Limits::default()
    };
    match solver.solve(&[], &limits) {
        Outcome::Unsat => Reach::Never,
        Outcome::Unknown(_) => Reach::Undecided,
        Outcome::Sat(model) => {
            let values = lowering.values(definedness.terms(), solver.problem(), &model);
            Reach::Through(definedness.path(terms, &values))
        }
    }
}
