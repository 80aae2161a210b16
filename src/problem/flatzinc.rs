//! FlatZinc as a format. It is solved as LCNF, and its answers are checked and worded by the model that was read.

use std::sync::Arc;
use std::time::Instant;

use lpsat_engine::{Core, Limits, Options};
use lpsat_flatzinc::{Images, Model, Solution, Sort};
use lpsat_lcnf::{Constraint, Lit, Problem, Relation, Variable};

use super::check::find_model;
use super::document::Document;
use super::saved_model::SavedModel;
use super::search::{Event, Listener, Search, Snapshot, State};
use super::{Answer, CoreMember, Value, core};
use crate::support::text::bad_input;
use crate::{Error, Rational};

/// A model, and where its variables are in the problem that it was lowered to.
#[derive(Debug)]
pub struct Translation {
    model: Model,
    images: Images,
}

/// Evaluates what the engine has found, before anyone sees it.
pub fn checked(model: &Model, values: Vec<Rational>) -> Solution<'_> {
    model
        .check(values)
        .expect("a bug in lpsat: the solution that it found is wrong")
}

impl Translation {
    /// Checks the solution of an answer about `problem`, and gives it the outputs in the model's order.
    pub fn decode(&self, problem: &Problem, mut answer: Answer) -> Answer {
        let Some(found) = &answer.model else {
            return answer;
        };
        let solution = checked(&self.model, self.images.values(problem, found));
        let entry = |(name, cell): (String, _)| {
            let value = solution.value(cell).clone();
            let value = match self.model.sort(cell) {
                Sort::Bool => Value::Bool(value.is_one()),
                Sort::Int => Value::Int(value),
                Sort::Float => Value::Real(value),
            };
            (name.into(), value)
        };
        answer.values = Some(self.model.output_cells().map(entry).collect());
        answer
    }

    /// Adds the declarations and definitions on which the lines of a core rest.
    fn complete_core(&self, document: &Document, mut answer: Answer) -> Answer {
        if let Some(found) = &answer.core {
            let lines: Vec<u32> = found.members.iter().filter_map(CoreMember::line).collect();
            let members = self.images.lines_behind(&self.model, &lines);
            let is_minimal = found.is_minimal && members == lines;
            answer.core = Some(core::of_lines(
                Core {
                    members,
                    is_minimal,
                },
                Some(document),
            ));
        }
        answer
    }
}

impl Document {
    pub(super) fn read_flatzinc(&self) -> Result<Problem, Error> {
        let model = lpsat_flatzinc::read(&self.source).map_err(bad_input)?;
        let lowered = model.lower_with_outputs();
        let (problem, images) =
            lowered.map_err(|mistake| bad_input(self.source.locate(mistake)))?;
        // Each reading gives the same images.
        _ = self
            .translation
            .set(Arc::new(Translation { model, images }));
        Ok(problem)
    }

    /// A saved solution has only the outputs. A search finds the other values, and the evaluator then checks them all.
    pub(super) fn check_outputs(&self, saved: &SavedModel) -> Result<Result<(), String>, Error> {
        let mut problem = self.read_flatzinc()?;
        let Translation { model, images } = &**self.translation.get().expect("it has been read");
        if let Err(missing) = fix_named_variables(&mut problem, saved) {
            return Ok(Err(missing));
        }
        let file = self.source.name();
        let Some(found) = find_model(&problem) else {
            let core = lpsat_engine::core_lines(&problem, &Options::default(), &Limits::default());
            let line = core.members.last().unwrap_or(&0);
            return Ok(Err(format!(
                "{file}:{line}: no solution has the model's values"
            )));
        };
        let verdict = model.check(images.values(&problem, &found)).map(drop);
        Ok(verdict.map_err(|violation| format!("{file}:{}: {violation}", violation.line)))
    }
}

fn fix_named_variables(problem: &mut Problem, saved: &SavedModel) -> Result<(), String> {
    let values = saved.for_problem(problem)?;
    let variables: Vec<Variable> = problem
        .named_variables()
        .map(|(_, variable)| variable)
        .collect();
    problem.objectives.clear();
    for variable in variables {
        match variable {
            Variable::Bool(var) => problem.add_clause([var.lit(values.bool(var))]),
            Variable::Num(var) => problem.add_trigger(
                Lit::TRUE,
                Constraint::new(var.into(), Relation::Eq, values.num(var).clone().into()),
            ),
        }
    }
    Ok(())
}

impl Search {
    /// Like [`Search::solve`], for a problem that has this `translation`.
    pub(super) fn solve_flatzinc(
        self,
        translation: &Arc<Translation>,
        document: &Document,
        problem: Problem,
        started: Instant,
        listen: Listener<'_>,
    ) -> Result<Answer, Error> {
        let atoms = problem.vocabulary();
        let decode =
            |answer| translation.complete_core(document, translation.decode(&atoms, answer));
        let mut relay = |event: Event<'_>| match event {
            Event::Improved(Snapshot {
                is_new,
                state: State::Clauses(best),
            }) => {
                let state = State::FlatZinc(best, Arc::clone(translation));
                listen(Event::Improved(Snapshot { is_new, state }));
            }
            Event::Settled(answer) => listen(Event::Settled(&decode(answer.clone()))),
            other => listen(other),
        };
        self.solve(document, problem, started, &mut relay)
            .map(decode)
    }
}
