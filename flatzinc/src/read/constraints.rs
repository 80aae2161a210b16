//! Constraint items, checked against the signatures of their predicates.

use std::fmt;

use lpsat_lcnf::{Mistake, nearest_name};

use super::lexer::Token;
use super::{FLATTEN, Reader};
use crate::model::{Argument, Constraint, Form};
use crate::predicates::{self, CONNECTIVES, Parameter};
use crate::{Operand, Sort};

type Reification = fn(Operand) -> Form;

/// The name of a predicate without its suffix, and the form that it has with this many arguments.
fn split_name(name: &str, count: usize) -> (&str, Option<Reification>) {
    if let Some(stem) = name.strip_suffix("_reif") {
        return (stem, Some(Form::Reified));
    }
    if let Some(stem) = name.strip_suffix("_imp") {
        return (stem, Some(Form::Implied));
    }
    let inputs = if name.starts_with("array") { 1 } else { 2 };
    let has_control = count > inputs && CONNECTIVES.contains(&name);
    (name, has_control.then_some(Form::Reified))
}

impl Reader<'_> {
    pub(super) fn constraint_item(&mut self) -> Result<(), Mistake> {
        let line = self.lexer.take()?.line;
        let name = self.lexer.name()?;
        self.lexer.expect("(")?;
        let mut given = self.list(")", |reader| {
            Ok((reader.lexer.next.span, reader.expression()?))
        })?;
        self.skip_annotations()?;

        let (stem, reification) = split_name(name.text, given.len());
        let signature = self.signatures.get(stem);
        let signature = signature
            .filter(|(_, predicate, _)| reification.is_none() || predicate.can_be_reified());
        let (_, predicate, parameters) = **signature.ok_or_else(|| self.unknown_predicate(name))?;
        let control = reification.map(|_| Parameter::Var(Sort::Bool));
        let count = parameters.len() + usize::from(control.is_some());
        if given.len() != count {
            let message = format!(
                "`{}` takes {count} arguments, but has {}",
                name.text,
                given.len()
            );
            return Err(Mistake::new(name.span, message));
        }
        for ((span, argument), parameter) in given.iter().zip(parameters.iter().chain(&control)) {
            if !self.fits(argument, *parameter) {
                return Err(Mistake::new(
                    *span,
                    format!("this argument of `{}` must be {parameter}", name.text),
                ));
            }
        }
        let form = reification.map_or(Form::Plain, |form| {
            form(given[count - 1].1.operands()[0].clone())
        });
        given.truncate(parameters.len());
        let arguments = given.into_iter().map(|(_, argument)| argument).collect();
        let constraint = Constraint {
            predicate,
            arguments,
            form,
            line,
            span: name.span,
        };
        constraint
            .check_shape()
            .map_err(|complaint| Mistake::new(name.span, format!("`{}` {complaint}", name.text)))?;
        self.model.constraints.push(constraint);
        Ok(())
    }

    fn unknown_predicate(&self, Token { text, span, .. }: Token<'_>) -> Mistake {
        if predicates::is_nonlinear(text) {
            return Mistake::new(
                span,
                format!(
                    "`{text}` is not linear, and lpsat takes only linear constraints on floats"
                ),
            );
        }
        let mistake = Mistake::new(span, format!("lpsat has no predicate `{text}`"));
        mistake
            .help(FLATTEN)
            .suggest(nearest_name(text, self.signatures.keys().copied()))
    }

    /// An integer may stand for a float.
    pub(super) fn fits(&self, argument: &Argument, parameter: Parameter) -> bool {
        let (sort, is_fixed) = match (argument, parameter) {
            (Argument::Set(set), Parameter::Set) => return set.is_of_integers(),
            (Argument::Scalar(_), Parameter::Var(sort))
            | (Argument::Array(_), Parameter::Vars(sort)) => (sort, false),
            (Argument::Scalar(_), Parameter::Constant(sort))
            | (Argument::Array(_), Parameter::Constants(sort)) => (sort, true),
            _ => return false,
        };
        argument.operands().iter().all(|operand| {
            let found = self.model.sort(operand);
            (found == sort || (found, sort) == (Sort::Int, Sort::Float))
                && (!is_fixed || operand.constant().is_some())
        })
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, sort) = match self {
            Parameter::Var(sort) => ("var ", sort),
            Parameter::Vars(sort) => ("array of var ", sort),
            Parameter::Constant(sort) => ("", sort),
            Parameter::Constants(sort) => ("array of ", sort),
            Parameter::Set => ("set of ", &Sort::Int),
        };
        write!(
            out,
            "of type `{kind}{}`",
            ["bool", "int", "float"][*sort as usize]
        )
    }
}
