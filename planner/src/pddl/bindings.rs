//! Walks over the bindings of quantified variables.
//!
//! A binding has a slot for every variable of an action or of the goal. A walk overwrites the slots of its own
//! variables and leaves the others alone, so nested quantifiers share one binding.

use std::ops::ControlFlow;

use super::{Condition, Junction, Object, Pddl, Variable};

impl Pddl {
    /// Visits each way to bind `variables`, until `visit` breaks.
    pub(crate) fn for_each_binding<B>(
        &self,
        variables: &[Variable],
        binding: &mut [Object],
        visit: &mut dyn FnMut(&mut [Object]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Some((first, rest)) = variables.split_first() else {
            return visit(binding);
        };
        for &object in self.vocabulary.range(first) {
            binding[first.slot] = object;
            self.for_each_binding(rest, binding, visit)?;
        }
        ControlFlow::Continue(())
    }

    /// Whether a condition holds, given what `leaf` says of its atoms and comparisons.
    pub(crate) fn holds(
        &self,
        condition: &Condition,
        binding: &mut [Object],
        leaf: &mut dyn FnMut(&Condition, &[Object]) -> bool,
    ) -> bool {
        match condition {
            Condition::Same([left, right], value) => {
                (left.object(binding) == right.object(binding)) == *value
            }
            Condition::Join(junction, variables, parts) => {
                // One true part decides a disjunction, and one false part a conjunction.
                let decisive = *junction == Junction::Any;
                let search = self.for_each_binding(variables, binding, &mut |binding| {
                    let found = parts
                        .iter()
                        .any(|part| self.holds(part, binding, leaf) == decisive);
                    if found {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                });
                search.is_break() == decisive
            }
            Condition::Atom(..) | Condition::Compare(..) => leaf(condition, binding),
        }
    }

    /// Visits the conditions that `condition` is the conjunction of, until `visit` breaks.
    pub(crate) fn for_each_conjunct<'c, B>(
        &self,
        condition: &'c Condition,
        binding: &mut [Object],
        visit: &mut dyn FnMut(&'c Condition, &mut [Object]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Condition::Join(Junction::All, variables, parts) = condition else {
            return visit(condition, binding);
        };
        self.for_each_binding(variables, binding, &mut |binding| {
            for part in parts {
                self.for_each_conjunct(part, binding, visit)?;
            }
            ControlFlow::Continue(())
        })
    }

    /// Like [`Pddl::for_each_binding`], for a visitor that can fail.
    pub(crate) fn try_each_binding<E>(
        &self,
        variables: &[Variable],
        binding: &mut [Object],
        mut visit: impl FnMut(&mut [Object]) -> Result<(), E>,
    ) -> Result<(), E> {
        let walk = self.for_each_binding(variables, binding, &mut |binding| {
            break_on_error(visit(binding))
        });
        walk.break_value().map_or(Ok(()), Err)
    }

    /// Like [`Pddl::for_each_conjunct`], for a visitor that can fail.
    pub(crate) fn try_each_conjunct<E>(
        &self,
        condition: &Condition,
        binding: &mut [Object],
        mut visit: impl FnMut(&Condition, &mut [Object]) -> Result<(), E>,
    ) -> Result<(), E> {
        let walk = self.for_each_conjunct(condition, binding, &mut |part, binding| {
            break_on_error(visit(part, binding))
        });
        walk.break_value().map_or(Ok(()), Err)
    }
}

fn break_on_error<E>(result: Result<(), E>) -> ControlFlow<E> {
    result.map_or_else(ControlFlow::Break, ControlFlow::Continue)
}
