//! Finds the variables that a constraint defines, and replaces each by its definition.
//!
//! A definition may come after the uses of its variable, so all variables get their images before any other constraint is
//! looked at. Where definitions form a cycle, one of them is an ordinary constraint.

use std::collections::BTreeSet;

use lpsat_lcnf::Relation;
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::{Image, Images, Lowering, constant};
use crate::model::{Constraint, Form};
use crate::predicates::Predicate;
use crate::{Model, Operand, Sort};

/// The variables that a constraint could define, the later one first, since MiniZinc introduces them as it goes.
fn candidates(model: &Model, constraint: &Constraint) -> [Option<usize>; 2] {
    let sort = |operand| model.sort(operand);
    let [first, second] = match (&constraint.form, constraint.predicate) {
        (Form::Reified(control), _) => [control.variable(), None],
        (Form::Plain, Predicate::Compare(relation)) => {
            let (left, right) = (constraint.scalar(0), constraint.scalar(1));
            let is_alias =
                relation == Relation::Eq || (relation == Relation::Ne && sort(left) == Sort::Bool);
            // An integer may be replaced by a Boolean and a float by an integer, but not the other way round.
            [(left, right), (right, left)].map(|(defined, input)| {
                defined
                    .variable()
                    .filter(|_| is_alias && sort(defined) >= sort(input))
            })
        }
        (Form::Plain, Predicate::Linear(Relation::Eq)) => match constraint.array(1) {
            [left, right]
                if [left, right].map(sort) == [Sort::Int; 2] && has_whole_numbers(constraint) =>
            {
                let has_unit = |position: usize| {
                    constraint.array(0)[position]
                        .constant()
                        .is_some_and(|factor| factor.abs().is_one())
                };
                [
                    left.variable().filter(|_| has_unit(0)),
                    right.variable().filter(|_| has_unit(1)),
                ]
            }
            _ => [None; 2],
        },
        _ => [None; 2],
    };
    [first.max(second), first.min(second)]
}

fn has_whole_numbers(linear: &Constraint) -> bool {
    linear
        .constants(0)
        .chain(linear.constants(2))
        .all(Rational::is_integer)
}

/// For each variable, the position of a constraint that defines it. Those that have no choice come first.
fn choose(model: &Model) -> Vec<Option<usize>> {
    let mut definitions = vec![None; model.variables.len()];
    for has_choice in [false, true] {
        for (position, constraint) in model.constraints.iter().enumerate() {
            let candidates = candidates(model, constraint);
            let mut open = candidates
                .into_iter()
                .flatten()
                .filter(|variable| definitions[*variable].is_none());
            if let Some(variable) = open
                .next()
                .filter(|_| candidates[1].is_some() == has_choice)
            {
                definitions[variable] = Some(position);
            }
        }
    }
    definitions
}

/// The variables on which the definition of `defined` rests. It is among them if it is defined by itself.
fn inputs(definition: &Constraint, defined: usize) -> Vec<usize> {
    let mut inputs: Vec<usize> = definition
        .operands()
        .filter_map(Operand::variable)
        .collect();
    if let Form::Plain = definition.form {
        let own = inputs.iter().position(|input| *input == defined);
        inputs.remove(own.expect("an equation has the variable that it defines"));
    }
    inputs
}

impl Lowering<'_> {
    /// Gives each variable its image. Returns the position of the constraint that defines it, if one does.
    pub(super) fn add_variables(&mut self) -> Vec<Option<usize>> {
        let model = self.model;
        let mut definitions = choose(model);
        let mut names = FxHashMap::default();
        for (name, cell) in model.output_cells() {
            names.entry(cell.variable()).or_insert(name);
        }
        let mut is_entered = vec![false; definitions.len()];
        // Chains of definitions can be as long as the model, so this search keeps a stack of its own.
        let mut stack: Vec<usize> = (0..definitions.len()).rev().collect();
        while let Some(&variable) = stack.last() {
            if self.images[variable].is_some() {
                stack.pop();
                continue;
            }
            let definition = definitions[variable].map(|position| &model.constraints[position]);
            let is_first_visit = !std::mem::replace(&mut is_entered[variable], true);
            self.images[variable] = match definition {
                None => {
                    Some(self.free_variable(&model.variables[variable], names.get(&Some(variable))))
                }
                Some(definition) if is_first_visit => {
                    let mut missing = inputs(definition, variable);
                    missing.retain(|input| self.images[*input].is_none());
                    match missing.iter().any(|input| is_entered[*input]) {
                        true => definitions[variable] = None,
                        false => stack.extend(missing.iter().rev()),
                    }
                    None
                }
                Some(definition) => Some(self.defined_variable(variable, definition)),
            };
        }
        definitions
    }

    fn defined_variable(&mut self, variable: usize, definition: &Constraint) -> Image {
        self.problem.set_line(definition.line);
        if let Form::Reified(_) = definition.form {
            let condition = self.condition(definition);
            return Image::Bool(self.literal(condition));
        }
        let declared = &self.model.variables[variable];
        let sides: Vec<&Operand> = match definition.predicate {
            Predicate::Linear(_) => definition.array(1).iter().collect(),
            _ => definition.operands().collect(),
        };
        let own = usize::from(sides[1].variable() == Some(variable));
        if declared.sort == Sort::Bool {
            let lit = self.lit(sides[1 - own]);
            let is_same = definition.predicate == Predicate::Compare(Relation::Eq);
            return Image::Bool(if is_same { lit } else { !lit });
        }
        let mut number = self.number(sides[1 - own]);
        if let Predicate::Linear(_) = definition.predicate {
            let factors: Vec<_> = definition.constants(0).collect();
            // The variable's own factor is 1 or -1, and so its own inverse.
            number = (constant(definition.constant(2).clone()) - number * factors[1 - own])
                * factors[own];
        }
        self.problem.set_line(declared.line);
        self.narrow(&number, &declared.domain);
        Image::Number(number)
    }
}

impl Images {
    /// These lines of `model`, and the declarations and definitions that have gone into their clauses.
    ///
    /// A core of the problem must be completed like this, since the lowering takes both for granted.
    pub fn lines_behind(&self, model: &Model, lines: &[u32]) -> Vec<u32> {
        let lines = [lines, &self.bounding_lines].concat();
        let mut needs = vec![Vec::new(); model.variables.len()];
        let mut on_line: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
        for (variable, definition) in self.definitions.iter().enumerate() {
            on_line
                .entry(model.variables[variable].line)
                .or_default()
                .push(variable);
            let Some(definition) = definition.map(|position| &model.constraints[position]) else {
                continue;
            };
            for input in inputs(definition, variable) {
                needs[variable].push(input);
                // The domain of a number narrows that of the variable which replaces it.
                if model.variables[variable].sort != Sort::Bool {
                    needs[input].push(variable);
                }
            }
        }
        for constraint in &model.constraints {
            let operands = constraint.operands().chain(constraint.form.control());
            on_line
                .entry(constraint.line)
                .or_default()
                .extend(operands.filter_map(Operand::variable));
        }
        let mut behind: BTreeSet<u32> = lines.iter().copied().collect();
        let mut pending: Vec<usize> = lines
            .iter()
            .filter_map(|line| on_line.remove(line))
            .flatten()
            .collect();
        while let Some(variable) = pending.pop() {
            behind.insert(model.variables[variable].line);
            behind.extend(
                self.definitions[variable].map(|position| model.constraints[position].line),
            );
            pending.append(&mut needs[variable]);
        }
        behind.into_iter().filter(|line| *line != 0).collect()
    }
}
