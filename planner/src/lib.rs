//! The planner of lpsat: PDDL with numbers is compiled to LCNF, solved, and decoded (Wolfman and Weld, 1999).
//!
//! The modules follow that path: `pddl` parses, `ground` writes out the reachable actions, `analysis` prunes them
//! and finds invariants, `encode` emits LCNF, `search` solves it, `solution` decodes, and [`validate`] replays.
//! `counts` is a model of how often each action is used, and `float` a copy of the task for searches without a formula.
//! Where there is no plan, `explain` says why, and where none is the best, `lasso` proves it. `timeline` draws a plan.
//! The values that were tuned by measurement are in `tuning`.

mod alarm;
mod analysis;
mod compile;
mod components;
mod counts;
mod encode;
mod explain;
mod float;
mod ground;
mod lasso;
pub mod logistics;
mod pddl;
mod plan;
mod plan_file;
mod rules;
mod search;
mod solution;
mod task;
mod timed;
mod timeline;
mod tuning;
mod validate;

pub use compile::{Compiled, Compiler};
pub use encode::Encoding;
pub use explain::{Explanation, Link, LinkKind};
pub use pddl::Pddl;
pub use plan::{Plan, PlannedAction, Semantics, Timing, default_epsilon, show_time};
pub use plan_file::PlanFile;
pub use search::{Answer, Progress, Report, Settings, Strategies, plan};
pub use solution::{Optimality, Solution};
pub use validate::{Flaw, validate, validate_timed};

/// The deepest that parentheses may nest.
const MAX_NESTING: usize = 1000;
/// The most variables that may be in scope at once.
const MAX_VARIABLES: usize = 200;
/// The most bindings that nested quantifiers may range over.
const MAX_BINDINGS: u64 = 10_000_000;
/// The longest chain of derived predicates that do not depend on each other, and of rules that are inlined.
const MAX_STRATA_DEPTH: usize = 100;
/// The most leaves that inlining the rules of derived predicates may copy.
const MAX_INLINED: usize = 2_000_000;
/// The most ground actions.
const MAX_ACTIONS: usize = 1_000_000;
/// The most ground facts, and the most conditions and effects in all ground actions together.
const MAX_PARTS: u64 = 10_000_000;
/// The most bindings and atoms that grounding may try.
const MAX_GROUNDING_STEPS: u64 = 100_000_000;
/// The most repetitions in one solve, and the most actions in a plan that is made of several.
const MAX_PLAN_LENGTH: usize = 1_000_000;
/// The longest number, in bits, in a plan that is only being tried. Each product can double the length.
const MAX_TRIED_BITS: usize = 1 << 16;
/// The most literals in the clauses of an encoding.
const MAX_LITERALS: usize = 20_000_000;
