//! What backs an `unsat`: a core says which parts are to blame, and a proof lets a checker confirm it.

pub(crate) mod cores;
pub(crate) mod proof;
