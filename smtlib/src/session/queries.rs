//! Words the responses to the `get-` commands. An `Err` is the reason why there is nothing to give.

use lpsat_engine::{Answer, Stats, Stop};
use lpsat_lcnf::terms::{Evaluator, Sort, Term, Value, Variable};

use super::Session;
use crate::script::Script;
use crate::values::show;
use crate::words::symbol;

impl Session {
    pub(super) fn assertions_text(&self) -> Result<String, &'static str> {
        let texts: Option<Vec<&str>> = self.script.texts.iter().map(Option::as_deref).collect();
        let texts =
            texts.ok_or("assertions are kept only after (set-option :produce-assertions true)")?;
        Ok(format!("({})", texts.join("\n ")))
    }

    pub(super) fn core_text(&mut self) -> String {
        let label_of = |script: &Script, position, _| {
            script
                .labels
                .binary_search_by_key(&position, |(own, _)| *own)
                .ok()
                .map(|at| script.labels[at].1)
        };
        let members = self.core(label_of).members;
        let names = members
            .into_iter()
            .filter_map(|label| self.script.symbols.get_index(label));
        format!(
            "({})",
            names
                .map(|(name, _)| symbol(name))
                .collect::<Vec<_>>()
                .join(" ")
        )
    }

    pub(super) fn objectives_text(&self) -> String {
        let best = self.objectives();
        let proved = best.iter().filter(|own| own.is_proved).count();
        let goals = self.script.goals.iter().zip(&best).enumerate();
        let lines = goals.map(|(rank, (goal, standing))| {
            format!(
                " ({} {})\n",
                goal.name,
                goal.text(standing, rank.cmp(&proved), self.notation)
            )
        });
        format!("(objectives\n{})", lines.collect::<String>())
    }

    pub(super) fn model(&self) -> Result<&[Value], &'static str> {
        match &self.answer {
            Some(Answer::Sat { values, .. }) => Ok(values),
            Some(_) => Err("there is no model, because the answer was not `sat`"),
            None => Err("there is no model until `check-sat` has run on the current assertions"),
        }
    }

    pub(super) fn model_text(&self, values: &[Value]) -> String {
        let definition = |(variable, value): (&Variable, &Value)| {
            format!(
                "  (define-fun {} () {} {})\n",
                symbol(&variable.name),
                variable.sort.name(),
                show(value, variable.sort, self.notation)
            )
        };
        format!(
            "(\n{})",
            self.context()
                .terms()
                .variables()
                .iter()
                .zip(values)
                .map(definition)
                .collect::<String>()
        )
    }

    pub(super) fn values_text(
        &self,
        terms: impl Iterator<Item = (String, Term)>,
    ) -> Result<String, &'static str> {
        let mut evaluator = Evaluator::new(self.context().terms(), self.model()?);
        let pairs: Vec<String> = terms
            .map(|(text, term)| format!("({text} {})", self.value_text(term, &mut evaluator)))
            .collect();
        Ok(format!("({})", pairs.join(" ")))
    }

    pub(super) fn value_text(&self, term: Term, evaluator: &mut Evaluator<'_>) -> String {
        show(
            evaluator.value(term),
            self.context().terms().sort(term),
            self.notation,
        )
    }

    pub(super) fn labelled_formulas(&self) -> impl Iterator<Item = (String, Term)> {
        let labels = self
            .script
            .symbols
            .iter()
            .filter(|(_, meaning)| meaning.is_label);
        let formulas =
            labels.filter(|(_, meaning)| self.context().terms().sort(meaning.body) == Sort::Bool);
        formulas.map(|(name, meaning)| (symbol(name).into_owned(), meaning.body))
    }

    pub(super) fn info(&self, keyword: &str) -> Result<String, &'static str> {
        let value = match (keyword, &self.answer) {
            (":name", _) => "\"lpsat\"".to_owned(),
            (":version", _) => format!("\"{}\"", env!("CARGO_PKG_VERSION")),
            (":authors", _) => "\"the lpsat developers\"".to_owned(),
            (":error-behavior", _) => "continued-execution".to_owned(),
            (":assertion-stack-levels", _) => self.script.depth().to_string(),
            (":reason-unknown", Some(Answer::Unknown(Stop::Time))) => "timeout".to_owned(),
            (":reason-unknown", Some(Answer::Unknown(_))) => "interrupted".to_owned(),
            (":reason-unknown", _) => return Err("the last answer was not `unknown`"),
            (":all-statistics", _) => {
                let Stats {
                    conflicts,
                    decisions,
                    pivots,
                    restarts,
                    ..
                } = self.context().stats();
                return Ok(format!(
                    "(:conflicts {conflicts} :decisions {decisions} :pivots {pivots} :restarts {restarts})"
                ));
            }
            _ => return Ok("unsupported".to_owned()),
        };
        Ok(format!("({keyword} {value})"))
    }
}
