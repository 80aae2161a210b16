//! Names for variables that a format cannot write as they are, and suggestions for misspelt names.

use std::borrow::Cow;

use crate::tuning::MAX_SUGGESTED_NAME;
use crate::{Problem, Variable};

/// Gives every variable of a problem a distinct name that a format can hold.
#[derive(Debug)]
pub struct Names<'a> {
    problem: &'a Problem,
    is_writable: fn(&str) -> bool,
}

impl<'a> Names<'a> {
    /// A variable keeps its own name if it has one that `is_writable`.
    pub fn new(problem: &'a Problem, is_writable: fn(&str) -> bool) -> Names<'a> {
        Names {
            problem,
            is_writable,
        }
    }

    /// The name to write.
    pub fn of(&self, variable: Variable) -> Cow<'a, str> {
        if let Some(name) = self
            .problem
            .name(variable)
            .filter(|name| (self.is_writable)(name))
        {
            return Cow::Borrowed(name);
        }
        let mut name = match variable {
            Variable::Bool(var) => format!("_b{}", var.index()),
            Variable::Num(var) => format!("_n{}", var.index()),
        };
        while self.problem.lookup(&name).is_some() {
            name.insert(0, '_');
        }
        Cow::Owned(name)
    }
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let tolerance = name.len().div_ceil(3);
    let comparable = |candidate: &&str| {
        name.len() <= MAX_SUGGESTED_NAME && candidate.len().abs_diff(name.len()) <= tolerance
    };
    let scored = candidates
        .into_iter()
        .filter(comparable)
        .map(|candidate| (strsim::osa_distance(name, candidate), candidate));
    scored
        .min()
        .filter(|(distance, _)| *distance <= tolerance && *distance < name.len())
        .map(|(_, candidate)| candidate)
}
