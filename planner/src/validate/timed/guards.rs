//! A condition that holds goes on holding until one of its *guards* is tripped.
//!
//! A disjunction is guarded by one true part, as a clause is by its watched literal. A linear comparison shares its
//! slack out among its fluents, and each may move that far. Anything else is guarded against every change to what it
//! mentions.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use lpsat_lcnf::Relation;
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::interference::Item;
use super::mentions::{Changeable, Mentions};
use crate::pddl::{Condition, Expr, Junction, Key, Object, Operator};
use crate::validate::world::World;

/// What a guard measures of its item.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gauge {
    /// Nothing: any change trips it.
    Change,
    Value,
    NegatedValue,
}

/// The least that a gauge may show.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Floor {
    level: Rational,
    is_strict: bool,
}

pub(super) struct Guard {
    item: Item,
    gauge: Gauge,
    floor: Floor,
}

/// The guards of many conditions, each with the number of its condition.
#[derive(Default)]
pub(super) struct Guards(FxHashMap<(Item, Gauge), BTreeSet<(Floor, usize)>>);

impl Guards {
    pub(super) fn post(&mut self, number: usize, guards: &[Guard]) {
        for Guard { item, gauge, floor } in guards {
            let posted = self.0.entry((item.clone(), *gauge)).or_default();
            posted.insert((floor.clone(), number));
        }
    }

    pub(super) fn lift(&mut self, number: usize, guards: Vec<Guard>) {
        for Guard { item, gauge, floor } in guards {
            if let Some(posted) = self.0.get_mut(&(item, gauge)) {
                posted.remove(&(floor, number));
            }
        }
    }

    /// Lifts the guards that the new value of `item` trips, and gives the numbers of their conditions.
    pub(super) fn tripped(&mut self, item: Item, world: &World<'_>) -> Vec<usize> {
        let mut numbers = Vec::new();
        if let Item::Fluent(fluent) = &item {
            let value = &world.values[fluent];
            for (gauge, level) in [(Gauge::Value, value.clone()), (Gauge::NegatedValue, -value)] {
                if let Some(posted) = self.0.get_mut(&(item.clone(), gauge)) {
                    let is_strict = true;
                    let above = posted.split_off(&(Floor { level, is_strict }, 0));
                    numbers.extend(above.into_iter().map(|(_, number)| number));
                }
            }
        }
        let on_change = self.0.remove(&(item, Gauge::Change)).unwrap_or_default();
        numbers.extend(on_change.into_iter().map(|(_, number)| number));
        numbers
    }
}

impl Guard {
    /// The guards of a condition that holds.
    pub(super) fn all_for(
        condition: &Condition,
        binding: &mut [Object],
        world: &World<'_>,
        changeable: &Changeable,
    ) -> Vec<Guard> {
        let mut finder = Finder {
            world,
            changeable,
            guards: Vec::new(),
        };
        finder.guard(condition, binding);
        finder.guards
    }
}

/// Fluents that can change, with their factors.
type Terms = Vec<(Key, Rational)>;

struct Finder<'a> {
    world: &'a World<'a>,
    changeable: &'a Changeable,
    guards: Vec<Guard>,
}

impl Finder<'_> {
    /// `condition` must hold.
    fn guard(&mut self, condition: &Condition, binding: &mut [Object]) {
        let world = self.world;
        let is_guarded = match condition {
            Condition::Join(junction, variables, parts) => {
                let is_any = *junction == Junction::Any;
                let mut visit = |binding: &mut [Object]| {
                    for part in parts {
                        if !is_any {
                            self.guard(part, binding);
                        } else if world.holds(part, binding).unwrap_or(false) {
                            self.guard(part, binding);
                            return ControlFlow::Break(());
                        }
                    }
                    ControlFlow::Continue(())
                };
                let walk = world.pddl.for_each_binding(variables, binding, &mut visit);
                walk.is_break() == is_any
            }
            Condition::Compare(left, relation, right) => self
                .guard_linear([left, right], *relation, binding)
                .is_some(),
            Condition::Atom(..) | Condition::Same(..) => false,
        };
        if !is_guarded {
            let mut mentions = Mentions::new(world, self.changeable);
            mentions.condition(condition, binding);
            let against_change = |item| Guard {
                item,
                gauge: Gauge::Change,
                floor: Floor::default(),
            };
            self.guards
                .extend(mentions.items.into_iter().map(against_change));
        }
    }

    /// `None` if the comparison is not linear.
    fn guard_linear(
        &mut self,
        sides: [&Expr; 2],
        relation: Relation,
        binding: &[Object],
    ) -> Option<()> {
        let values = &self.world.values;
        let [left, right] = Expr::evaluate_both(sides, binding, values).ok()?;
        let difference = left - right;
        let mut terms = self.terms(sides[0], binding)?;
        terms.extend(scaled(self.terms(sides[1], binding)?, &-Rational::ONE));
        let relation = match relation {
            Relation::Ne if difference.is_positive() => Relation::Gt,
            Relation::Ne => Relation::Lt,
            other => other,
        };
        let is_strict = matches!(relation, Relation::Lt | Relation::Gt);
        for barred in relation.barred_signs() {
            for (fluent, factor) in &terms {
                let room = difference.abs() / (factor.abs() * Rational::from(terms.len()));
                let (gauge, shown) = if (&barred * factor).is_negative() {
                    (Gauge::Value, values[fluent].clone())
                } else {
                    (Gauge::NegatedValue, -&values[fluent])
                };
                let level = shown - room;
                self.guards.push(Guard {
                    item: Item::Fluent(fluent.clone()),
                    gauge,
                    floor: Floor { level, is_strict },
                });
            }
        }
        Some(())
    }

    /// What can change in an expression that has a value. `None` if it is not linear in that.
    fn terms(&self, expr: &Expr, binding: &[Object]) -> Option<Terms> {
        let (operator, operands) = match expr {
            Expr::Fluent(call) if self.changeable.has_fluent(call) => {
                return Some(vec![(call.key(binding), Rational::ONE)]);
            }
            Expr::Number(_) | Expr::Fluent(_) => return Some(Vec::new()),
            Expr::Apply(operator, operands, _) => (*operator, operands),
        };
        let value = |operand: &Expr| operand.evaluate(binding, &self.world.values).ok();
        let mut terms = self.terms(&operands[0], binding)?;
        for (position, operand) in operands.iter().enumerate().skip(1) {
            let next = self.terms(operand, binding)?;
            match operator {
                Operator::Plus => terms.extend(next),
                Operator::Minus => terms.extend(scaled(next, &-Rational::ONE)),
                Operator::Times if next.is_empty() => terms = scaled(terms, &value(operand)?),
                Operator::Times if terms.is_empty() => {
                    let mut factors = operands[..position].iter().map(value);
                    terms =
                        factors.try_fold(next, |terms, factor| Some(scaled(terms, &factor?)))?;
                }
                Operator::Over if next.is_empty() => {
                    terms = scaled(terms, &(Rational::ONE / value(operand)?))
                }
                _ => return None,
            }
        }
        Some(terms)
    }
}

/// Terms that vanish are dropped.
fn scaled(mut terms: Terms, scale: &Rational) -> Terms {
    terms.retain(|_| !scale.is_zero());
    for (_, factor) in &mut terms {
        *factor *= scale;
    }
    terms
}
