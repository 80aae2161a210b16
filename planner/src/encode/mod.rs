//! From a ground task to LCNF.
//!
//! There are two encodings, `steps` and `patterns`. Each adds one step at a time and leaves the goal out, so that one
//! formula serves every horizon. Both keep the state after the last step in a `builder`, as literals and expressions
//! over the problem's variables. In both, every model is a valid sequence of actions, and a step may do nothing.
//! For a task with time, `happenings` puts times on the `steps`.

mod builder;
pub(crate) mod clauses;
pub(crate) mod happenings;
pub(crate) mod order;
pub(crate) mod patterns;
mod repetition;
pub(crate) mod steps;

use lpsat_lcnf::{LinearExpr, Lit, Model, Problem, Relation};

use crate::Pddl;
use crate::analysis::Analysis;
use crate::task::{Condition, Steps};
use crate::timed::Occurrence;
use builder::Builder;
pub(crate) use builder::Hint;

/// How plans are stated in LCNF.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// A step is a set of actions that do not interfere, as in the LPSAT paper.
    #[default]
    Steps,
    /// A step is a pass through all actions in a fixed order, each of which may be repeated.
    Patterns,
}

impl Encoding {
    /// An encoder for the whole task. With `names`, its variables get names and its axioms get comments.
    pub(crate) fn encoder<'a>(
        self,
        analysis: &'a Analysis,
        names: Option<&'a Pddl>,
    ) -> Box<dyn Encoder<'a> + Send + 'a> {
        let start = &analysis.task.initial;
        let builder = Builder::new(analysis, start, names);
        match self {
            Encoding::Steps => Box::new(steps::StepEncoder::new(builder)),
            Encoding::Patterns => Box::new(patterns::PatternEncoder::with(
                builder,
                order::of_all_actions(analysis),
            )),
        }
    }
}

/// Adds steps to a problem one at a time.
pub(crate) trait Encoder<'a> {
    fn builder(&self) -> &Builder<'a>;

    fn builder_mut(&mut self) -> &mut Builder<'a>;

    /// The number of steps so far.
    fn horizon(&self) -> usize {
        self.builder().step
    }

    /// If the alarm of the analysis rings, the step may be unfinished, and the problem means nothing.
    fn add_step(&mut self, problem: &mut Problem);

    /// The number of actions in a model, as far as numbers count them. Parallel steps count none.
    fn length(&self) -> LinearExpr {
        LinearExpr::default()
    }

    /// The plan in a model.
    fn decode(&self, model: &Model) -> Steps;

    /// The same with its times, where the encoding has any.
    fn occurrences(&self, _model: &Model) -> Vec<Occurrence> {
        Vec::new()
    }

    /// Literals that say that the plan is not too long to handle, and that `conditions` hold after it.
    fn goal(
        &mut self,
        conditions: &mut dyn Iterator<Item = &Condition>,
        problem: &mut Problem,
    ) -> Vec<Lit> {
        let mut goal = Vec::new();
        // A count is one number to the solver, but decoding writes out every repetition.
        let is_short = clauses::bound(
            self.length(),
            Relation::Le,
            crate::MAX_PLAN_LENGTH.into(),
            problem,
        );
        for condition in conditions {
            goal.push(self.builder_mut().implicant(condition, problem));
        }
        goal.push(is_short);
        goal
    }
}
