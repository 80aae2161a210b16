//! The LCNF of a task, for people and other solvers, and the way back from its models.

use lpsat_engine::{Limits, Stop};
use lpsat_lcnf::{Diagnostic, Mistake, Model, Problem};
use lpsat_rational::Rational;

use crate::alarm::Alarm;
use crate::analysis::Analysis;
use crate::encode::Encoder;
use crate::encode::happenings::HappeningEncoder;
use crate::ground::{Grounding, Wanted, ground, ground_within};
use crate::search::tidy;
use crate::solution::Solution;
use crate::task::Task;
use crate::timed::{self, Events};
use crate::{Encoding, Flaw, MAX_LITERALS, Pddl, Semantics, default_epsilon};

const STEPS_LEGEND: &str = "parallel steps.
do:ACTION@t is true when step t has the action. FACT@t and FLUENT@t are the values after step t.
What cannot have changed by step t has no variable there. Names that start with _ are helpers.";

const PATTERNS_LEGEND: &str = "passes through the actions, in the order in which they appear here.
times:ACTION@t is how often pass t takes the action, do:ACTION@t takes it once, and do4:ACTION@t four times.
FACT@t and FLUENT@t, with or without a further number, are values within pass t. Names that start with _ are helpers.";

const HAPPENINGS_LEGEND: &str = "happenings, of which happening t is at time@t.
start:ACTION@t, end:ACTION@t and do:ACTION@t are its events, and timed:literalsN@t is the Nth time with timed literals.
FACT@t and FLUENT@t are the values after it. Names that start with _ are helpers.";

#[derive(Debug)]
enum Ground {
    Untimed(Box<Analysis>),
    Timed(Box<Task>, Box<Events>),
}

/// A task that is ready to be encoded.
#[derive(Debug)]
pub struct Compiler<'a> {
    pddl: &'a Pddl,
    ground: Ground,
}

/// The LCNF whose models are the plans of at most some number of steps.
pub struct Compiled<'a> {
    compiler: &'a Compiler<'a>,
    encoder: Box<dyn Encoder<'a> + Send + 'a>,
    /// Its variables have readable names, and its axioms have comments.
    pub problem: Problem,
}

impl<'a> Compiler<'a> {
    /// Grounds and analyses the task.
    pub fn new(pddl: &'a Pddl, semantics: Semantics) -> Result<Compiler<'a>, Diagnostic> {
        Compiler::with_epsilon(pddl, semantics, &default_epsilon())
    }

    /// The same, where events that interfere must be `epsilon` apart.
    pub fn with_epsilon(
        pddl: &'a Pddl,
        semantics: Semantics,
        epsilon: &Rational,
    ) -> Result<Compiler<'a>, Diagnostic> {
        let compiler = Compiler::of(ground(pddl)?, pddl, semantics, epsilon, &Limits::default());
        Ok(compiler.expect("there is no limit to reach"))
    }

    fn of(
        task: Task,
        pddl: &'a Pddl,
        semantics: Semantics,
        epsilon: &Rational,
        limits: &Limits,
    ) -> Result<Compiler<'a>, Stop> {
        let alarm = Alarm::new(limits);
        let mut ground = match &task.time {
            Some(time) => {
                let events = Events::new(&task, time, epsilon, &alarm)?;
                Ground::Timed(Box::new(task), Box::new(events))
            }
            None => Ground::Untimed(Box::new(Analysis::new(task, semantics, alarm)?)),
        };
        // An encoding that is handed out must be whole, however late it is made.
        match &mut ground {
            Ground::Timed(_, events) => events.analysis.alarm = Alarm::default(),
            Ground::Untimed(analysis) => analysis.alarm = Alarm::default(),
        }
        Ok(Compiler { pddl, ground })
    }

    /// Like [`Compiler::new`], but it stops at the `limits`, or once grounding has built about `max_bytes` of data.
    pub fn within(
        pddl: &'a Pddl,
        semantics: Semantics,
        limits: &Limits,
        max_bytes: Option<usize>,
    ) -> Result<Result<Compiler<'a>, Stop>, Diagnostic> {
        Ok(
            match ground_within(pddl, Wanted::default(), limits, max_bytes)? {
                Grounding::Done(task) => {
                    Compiler::of(*task, pddl, semantics, &default_epsilon(), limits)
                }
                Grounding::Stopped(stop) => Err(stop),
            },
        )
    }

    /// Encodes the plans of at most `steps` steps. A task with time has one encoding, whose steps are happenings.
    pub fn compile(&self, encoding: Encoding, steps: usize) -> Result<Compiled<'_>, Diagnostic> {
        let mut problem = Problem::new();
        let names = Some(self.pddl);
        let (analysis, mut encoder, legend): (_, Box<dyn Encoder + Send>, _) = match &self.ground {
            Ground::Timed(_, events) => {
                let encoder = Box::new(HappeningEncoder::new(events, names));
                (&events.analysis, encoder, HAPPENINGS_LEGEND)
            }
            Ground::Untimed(analysis) => {
                let legend = match encoding {
                    Encoding::Steps => STEPS_LEGEND,
                    Encoding::Patterns => PATTERNS_LEGEND,
                };
                (analysis, encoding.encoder(analysis, names), legend)
            }
        };
        problem.add_comment(format!("The plans of at most {steps} {legend}"));
        while encoder.horizon() < steps && !analysis.task.actions.is_empty() {
            encoder.add_step(&mut problem);
            // Hints are for a solver in this process, and LCNF has no place for them.
            encoder.builder_mut().hints.clear();
            // Comments count too, so that even steps without clauses come to an end.
            if problem.literal_count() + problem.comments().len() > MAX_LITERALS {
                let message = format!(
                    "the encoding passes {MAX_LITERALS} literals at step {}",
                    encoder.horizon()
                );
                return Err(self
                    .pddl
                    .problem
                    .locate(Mistake::new(self.pddl.goal_span, message)));
            }
        }
        problem.add_comment("The goal holds after the last step");
        let goal = encoder.goal(&mut analysis.task.goal_parts(), &mut problem);
        for lit in goal {
            problem.add_clause([lit]);
        }
        Ok(Compiled {
            compiler: self,
            encoder,
            problem,
        })
    }
}

impl Compiled<'_> {
    /// The plan in a model, less its needless actions. It is replayed, so any model is safe to pass.
    pub fn decode(&self, model: &Model) -> Result<Solution, Flaw> {
        let pddl = self.compiler.pddl;
        let analysis = match &self.compiler.ground {
            Ground::Untimed(analysis) => analysis,
            Ground::Timed(task, events) => {
                let occurrences = self.encoder.occurrences(model);
                return timed::decode(pddl, task, &events.epsilon, &occurrences);
            }
        };
        let steps = self.encoder.decode(model);
        // The model may come from anywhere, and tidying would hide an action that does not apply.
        Solution::new(&steps, pddl, analysis)?;
        Solution::new(
            &tidy::without_detours(steps, &analysis.task),
            pddl,
            analysis,
        )
    }
}
