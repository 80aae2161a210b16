//! A plan, and its text.

use std::fmt;

use lpsat_lcnf::{Diagnostic, Mistake, Source, Span};

use crate::pddl::tree::{self, Node};

/// How the actions of one step go together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Semantics {
    /// They can be run in any order.
    #[default]
    Sequential,
    /// They all read the numbers from before the step, as in the LPSAT paper.
    Simultaneous,
}

/// An action with its arguments, by name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlannedAction(pub(crate) Vec<String>);

impl fmt::Display for PlannedAction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "({})", self.0.join(" "))
    }
}

/// Steps, each of one or more actions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// In order.
    pub steps: Vec<Vec<PlannedAction>>,
}

impl Plan {
    /// The actions, in an order in which they can be run.
    pub fn actions(&self) -> impl Iterator<Item = &PlannedAction> {
        self.steps.iter().flatten()
    }

    /// Reads actions in parentheses. Those after one `; step N` line, or with the same `TIME:` before them, share
    /// a step. Any other has a step to itself.
    pub fn read(source: &Source) -> Result<Plan, Diagnostic> {
        read_steps(source.text()).map_err(|mistake: Mistake| source.locate(mistake))
    }
}

fn read_steps(text: &str) -> Result<Plan, Mistake> {
    const EXPECTED: &str = "an action in parentheses";
    let is_time = |word: &str| lpsat_rational::Rational::from_decimal(word).is_ok();
    let mut plan: Plan = Plan::default();
    let mut previous: Span = Span::at(0);
    let mut time: Option<&str> = None;
    // Whether the next action joins the last step, and whether every action does until the next mark.
    let (mut joins, mut is_marked): (bool, bool) = (false, false);
    for node in &tree::parse(text)? {
        if text[previous.end..node.span.start].lines().any(is_step_mark) {
            (joins, is_marked) = (false, true);
        }
        previous = node.span;
        match node.as_word() {
            Some(word) if word.strip_suffix(':').is_some_and(is_time) => joins = time.replace(word) == Some(word),
            Some(word) if word.starts_with('[') && is_time(word.trim_matches(['[', ']'])) => {}
            _ => {
                node.form(EXPECTED)?;
                let words = node.list(EXPECTED)?.iter().map(|word: &Node| word.word("an object").map(str::to_owned));
                let action: PlannedAction = PlannedAction(words.collect::<Result<_, _>>()?);
                match plan.steps.last_mut() {
                    Some(step) if joins => step.push(action),
                    _ => plan.steps.push(vec![action]),
                }
                joins = is_marked;
            }
        }
    }
    Ok(plan)
}

fn is_step_mark(line: &str) -> bool {
    let words: Vec<&str> = line.trim_start().trim_start_matches(';').split_whitespace().collect();
    matches!(words[..], [word, number] if word.eq_ignore_ascii_case("step") && number.parse::<u64>().is_ok())
}
