//! From a ground task to LCNF.

mod builder;
pub(crate) mod order;
pub(crate) mod patterns;
mod repetition;
pub(crate) mod steps;

use lpsat_lcnf::{LinearExpr, Lit, Model, Problem};

use crate::Pddl;
use crate::analysis::Analysis;
use crate::task::{Condition, Steps};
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
    ) -> Box<dyn Encoder<'a> + 'a> {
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
pub(crate) trait Encoder<'a>: Send {
    fn builder(&mut self) -> &mut Builder<'a>;

    /// The number of steps so far.
    fn horizon(&self) -> usize;

    fn add_step(&mut self, problem: &mut Problem);

    /// The number of actions in a model, as far as numbers count them.
    fn length(&self) -> LinearExpr {
        LinearExpr::default()
    }

    /// The plan in a model.
    fn decode(&self, model: &Model) -> Steps;

    /// Literals that say that the plan is not too long to handle, and that `conditions` hold after it.
    fn goal(
        &mut self,
        conditions: &mut dyn Iterator<Item = &Condition>,
        problem: &mut Problem,
    ) -> Vec<Lit> {
        let is_short = builder::at_most(self.length(), crate::MAX_PLAN_LENGTH.into(), problem);
        conditions
            .map(|part| self.builder().implicant(part, problem))
            .chain([is_short])
            .collect()
    }
}
