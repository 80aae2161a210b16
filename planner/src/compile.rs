//! The LCNF of a task, for people and other solvers, and the way back from its models.

use lpsat_lcnf::{Diagnostic, Lit, Mistake, Model, Problem};

use crate::analysis::Analysis;
use crate::encode::steps::StepEncoder;
use crate::ground::ground;
use crate::solution::Solution;
use crate::task::ActionId;
use crate::{Flaw, MAX_LITERALS, Pddl, Semantics};

const LEGEND: &str = "\
do:ACTION@t is true when step t has the action. FACT@t and FLUENT@t are the values after step t.
What cannot have changed by step t has no variable there. Names that start with _ are helpers.";

/// A task that is ready to be encoded.
#[derive(Debug)]
pub struct Compiler<'a> {
    pddl: &'a Pddl,
    analysis: Analysis,
}

/// The LCNF whose models are the plans of at most some number of steps.
#[derive(Debug)]
pub struct Compiled<'a> {
    compiler: &'a Compiler<'a>,
    encoder: StepEncoder<'a>,
    /// Its variables have readable names, and its axioms have comments.
    pub problem: Problem,
}

impl<'a> Compiler<'a> {
    /// Grounds and analyses the task.
    pub fn new(pddl: &'a Pddl, semantics: Semantics) -> Result<Compiler<'a>, Diagnostic> {
        Ok(Compiler { pddl, analysis: Analysis::new(ground(pddl)?, semantics) })
    }

    /// Encodes the plans of at most `steps` parallel steps.
    pub fn compile(&self, steps: usize) -> Result<Compiled<'_>, Diagnostic> {
        let mut problem: Problem = Problem::new();
        let mut encoder: StepEncoder<'_> = StepEncoder::new(&self.analysis, Some(self.pddl));
        problem.add_comment(format!("The plans of at most {steps} parallel steps.\n{LEGEND}"));
        while encoder.horizon() < steps && !self.analysis.task.actions.is_empty() {
            encoder.add_step(&mut problem);
            if problem.literal_count() + problem.comments().len() > MAX_LITERALS {
                let message: String =
                    format!("the encoding passes {MAX_LITERALS} literals at step {}", encoder.horizon());
                return Err(self.pddl.problem.locate(Mistake::new(self.pddl.goal_span, message)));
            }
        }
        problem.add_comment("The goal holds after the last step");
        encoder.goal(&mut problem).into_iter().for_each(|lit: Lit| problem.add_clause([lit]));
        Ok(Compiled { compiler: self, encoder, problem })
    }
}

impl Compiled<'_> {
    /// The plan in a model, less its needless actions. It is replayed, so any model is safe to pass.
    pub fn decode(&self, model: &Model) -> Result<Solution, Flaw> {
        let steps: Vec<Vec<ActionId>> = self.encoder.decode(model);
        Solution::new(steps, self.compiler.pddl, &self.compiler.analysis)
    }
}
