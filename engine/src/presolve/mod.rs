//! Brings a problem into one normal form, whichever way it was worded.
//!
//! In that form the clauses and their triggers *state* the problem, and the rows that the relaxation needs are *derived*
//! from them. The files here only find things. `solver/` adds them to the search, and to the proof.
//!
//! | Written as | Also becomes | In |
//! |---|---|---|
//! | A Boolean and the integer that counts it | One variable of the search | `images.rs` |
//! | A big-M row | The triggers that it means | `big_m.rs` |
//! | A count that is only a clause | That clause | `count_clauses.rs` |
//! | A Boolean that guards a constraint, or a choice among constraints | Flags, which the relaxation can see | `naming.rs` |
//! | A trigger | A row with the least big-M that the bounds allow | `trigger_rows.rs` |
//! | A clause over flags | A row, or a part of a clique | `clause_rows.rs` |
//! | `min`, `max`, `abs` or if-then-else | The convex hull of its cases | `hulls.rs` |
//! | A clause whose literals all bound one variable | The weakest of those bounds | `alternatives.rs` |
//! | Tasks on a resource, before a makespan | A row for their work | `loads.rs` |
//! | A resource with very many tasks | A first order to try | `sequences.rs` |
//! | Flags that put one variable before another | Cuts against cycles | `successions.rs` |
//! | An equality that always holds | One variable less | `equalities.rs` |
//! | Numbers far from zero, such as timestamps | Small ones | `shifts.rs` |
//! | Integers that must differ | A literal for each value | `distinct.rs` |
//! | A number that Booleans choose | Bounds, or an equation | `tables.rs` |

pub(crate) mod alternatives;
pub(crate) mod big_m;
pub(crate) mod clause_rows;
pub(crate) mod count_clauses;
pub(crate) mod distinct;
mod equalities;
pub(crate) mod flags;
pub(crate) mod hulls;
pub(crate) mod images;
pub(crate) mod loads;
pub(crate) mod markers;
pub(crate) mod naming;
pub(crate) mod sequences;
mod shifts;
pub(crate) mod successions;
pub(crate) mod tables;
pub(crate) mod trigger_rows;
pub(crate) mod view;
