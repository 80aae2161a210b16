//! Writes out each ground action, and folds the facts and numbers that never change.
//!
//! A fluent that starts undefined and may be assigned gets a fact that says whether it has been. Whatever reads
//! the fluent needs that fact.

use std::ops::ControlFlow;

use indexmap::IndexSet;
use lpsat_lcnf::{Constraint, Diagnostic, LinearExpr, Mistake, Relation, Span};
use lpsat_rational::{Rational, big};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::reach::{Reach, too_large};
use super::tallies::tallies;
use crate::pddl::{self, Call, Expr, Junction, Key, KeySet, Metric, Object, Operator, Vocabulary};
use crate::task::{Action, Change, Condition, Effect, FactName, Fluent, Goal, State, Task};
use crate::{MAX_PARTS, Pddl};

struct Instantiator<'a> {
    pddl: &'a Pddl,
    reach: Reach,
    facts: IndexSet<FactName, FxBuildHasher>,
    fluents: KeySet,
    /// For each function, whether nothing depends on its values.
    is_tally: Vec<bool>,
    /// The leaves and effects that were kept so far, and the place to blame if they get too many.
    parts: u64,
    place: Span,
}

/// Lets `?` leave a visitor, whose break is the error.
fn flow<T>(result: Result<T, Mistake>) -> ControlFlow<Mistake, T> {
    result.map_or_else(ControlFlow::Break, ControlFlow::Continue)
}

fn result(flow: ControlFlow<Mistake>) -> Result<(), Mistake> {
    flow.break_value().map_or(Ok(()), Err)
}

pub(super) fn instantiate(
    pddl: &Pddl,
    mut reach: Reach,
    with_cost: bool,
) -> Result<Task, Diagnostic> {
    let mut keys: Vec<Key> = std::mem::take(&mut reach.actions).into_iter().collect();
    keys.sort_unstable();
    let mut this = Instantiator {
        pddl,
        reach,
        facts: IndexSet::default(),
        fluents: KeySet::default(),
        is_tally: tallies(pddl, with_cost),
        parts: 0,
        place: Span::at(0),
    };
    let actions = keys
        .into_iter()
        .filter_map(|key| this.action(key).transpose());
    let mut actions: Vec<Action> = actions
        .collect::<Result<_, _>>()
        .map_err(|mistake| pddl.domain.locate(mistake))?;
    let goals = this
        .goals()
        .map_err(|mistake| pddl.problem.locate(mistake))?;
    let cost = with_cost
        .then(|| this.cost(&mut actions))
        .transpose()
        .map_err(|mistake| pddl.problem.locate(mistake))?;
    let is_initial =
        |name: &FactName| matches!(name, FactName::Atom(key) if pddl.initial_facts.contains(key));
    let initial = State {
        facts: this.facts.iter().map(is_initial).collect(),
        values: this
            .fluents
            .iter()
            .map(|key| pddl.initial_values.get(key).cloned().unwrap_or_default())
            .collect(),
    };
    Ok(Task {
        facts: this.facts.into_iter().collect(),
        fluents: this.fluents.into_iter().collect(),
        initial,
        actions,
        goals,
        cost,
    })
}

impl Instantiator<'_> {
    fn goals(&mut self) -> Result<Vec<Goal>, Mistake> {
        let pddl = self.pddl;
        let mut goals = Vec::new();
        self.place = pddl.goal_span;
        result(pddl.for_each_conjunct(
            &pddl.goal,
            &mut vec![0; pddl.goal_slots],
            &mut |part, binding| {
                let condition = flow(self.condition(part, binding))?;
                goals.extend((!condition.is(true)).then(|| Goal {
                    condition,
                    text: pddl.show(part, binding),
                }));
                flow(self.count_part())
            },
        ))?;
        Ok(goals)
    }

    /// What a better plan has less of. If that involves the length, each action counts itself in `total-time`.
    fn cost(&mut self, actions: &mut [Action]) -> Result<LinearExpr, Mistake> {
        let length: Key = [Vocabulary::TOTAL_TIME].into();
        let cost = match &{ self.pddl }.metric {
            None => self.fluent(length.clone()).into(),
            Some(Metric {
                expr,
                maximize,
                span,
            }) => {
                let mut needs = Vec::new();
                let advice = "only a linear metric can be optimised; without optimising, any metric is taken";
                let value = self
                    .expr(expr, &[], &mut needs)
                    .map_err(|mistake| mistake.help(advice))?;
                let value = value.filter(|_| needs.is_empty()).ok_or_else(|| {
                    Mistake::new(*span, "the metric cannot be optimised, because it is undefined in the initial state")
                })?;
                if *maximize { -value } else { value }
            }
        };
        if let Some(position) = self.fluents.get_index_of(&length) {
            let change = Change::Increase(Fluent::from_index(position), Rational::ONE.into());
            let count = Effect {
                condition: Condition::TRUE,
                change,
            };
            actions
                .iter_mut()
                .for_each(|action| action.effects.push(count.clone()));
        }
        Ok(cost)
    }

    fn action(&mut self, key: Key) -> Result<Option<Action>, Mistake> {
        let pddl = self.pddl;
        let schema = &pddl.schemas[key[0] as usize];
        let mut binding = schema.binding(&key);
        self.place = schema.span;
        let mut needs = vec![self.condition(&schema.precondition, &mut binding)?];
        if needs[0].is(false) {
            return Ok(None);
        }
        let mut effects = Vec::new();
        for effect in &schema.effects {
            result(
                pddl.for_each_binding(&effect.variables, &mut binding, &mut |binding| {
                    let condition = flow(self.condition(&effect.condition, binding))?;
                    effect
                        .changes
                        .iter()
                        .filter(|_| !condition.is(false))
                        .try_for_each(|change| {
                            let (changes, defined) = flow(self.change(change, binding))?;
                            effects.extend(changes.into_iter().map(|change| Effect {
                                condition: condition.clone(),
                                change,
                            }));
                            needs.extend((!defined.is(true)).then(|| {
                                Condition::join(Junction::Any, [condition.negated(), defined])
                            }));
                            flow(self.count_part())
                        })
                }),
            )?;
        }
        // Each assignment gets a condition that names the other changes of its fluent.
        let assignments = effects
            .iter()
            .filter(|effect| matches!(effect.change, Change::Assign(..)));
        let mut assigned = FxHashMap::default();
        assignments.for_each(|effect| *assigned.entry(effect.change.fluent()).or_default() += 1);
        self.parts += effects
            .iter()
            .filter_map(|effect| assigned.get(&effect.change.fluent()))
            .sum::<u64>();
        self.count_part()?;
        let effects = reconcile(effects, &mut needs);
        let precondition = Condition::join(Junction::All, needs);
        Ok((!precondition.is(false)).then_some(Action {
            key,
            precondition,
            effects,
        }))
    }

    fn count_part(&mut self) -> Result<(), Mistake> {
        self.parts += 1;
        if self.parts > MAX_PARTS {
            Err(Mistake::new(
                self.place,
                too_large("conditions and effects", MAX_PARTS),
            ))
        } else {
            Ok(())
        }
    }

    /// The fact for an atom, or else the value that it always has.
    fn atom(&mut self, key: Key) -> Result<usize, bool> {
        if !self.reach.facts.contains(&key) {
            return Err(false);
        }
        if !self.reach.deleted.contains(&key) && self.pddl.initial_facts.contains(&key) {
            return Err(true);
        }
        Ok(self.facts.insert_full(FactName::Atom(key)).0)
    }

    fn condition(
        &mut self,
        condition: &pddl::Condition,
        binding: &mut [Object],
    ) -> Result<Condition, Mistake> {
        let leaf = match condition {
            pddl::Condition::Atom(call, value) => match self.atom(call.key(binding)) {
                Ok(fact) => Condition::Fact(fact, *value),
                Err(constant) => return Ok(Condition::constant(constant == *value)),
            },
            pddl::Condition::Same([left, right], value) => {
                return Ok(Condition::constant(
                    (left.object(binding) == right.object(binding)) == *value,
                ));
            }
            pddl::Condition::Compare(left, relation, right) => {
                let mut needs = Vec::new();
                let sides = self
                    .expr(left, binding, &mut needs)?
                    .zip(self.expr(right, binding, &mut needs)?);
                let Some((left, right)) = sides else {
                    return Ok(Condition::FALSE);
                };
                let constraint = Constraint::new(left, *relation, right);
                needs.push(match constraint.expr.as_constant() {
                    Some(difference) => Condition::constant(relation.holds(difference.sign())),
                    None => Condition::Compare(Box::new(constraint)),
                });
                Condition::join(Junction::All, needs)
            }
            pddl::Condition::Join(junction, variables, parts) => {
                return self.join(*junction, variables, parts, binding);
            }
        };
        self.count_part().map(|()| leaf)
    }

    fn join(
        &mut self,
        junction: Junction,
        variables: &[pddl::Variable],
        parts: &[pddl::Condition],
        binding: &mut [Object],
    ) -> Result<Condition, Mistake> {
        let decisive = junction == Junction::Any;
        let mut kept = Vec::new();
        let search = { self.pddl }.for_each_binding(variables, binding, &mut |binding| {
            parts.iter().try_for_each(|part| {
                let part = flow(self.condition(part, binding)).map_break(Some)?;
                if part.is(decisive) {
                    return ControlFlow::Break(None);
                }
                kept.extend((!part.is(!decisive)).then_some(part));
                ControlFlow::Continue(())
            })
        });
        match search {
            ControlFlow::Continue(()) => Ok(Condition::join(junction, kept)),
            ControlFlow::Break(mistake) => mistake.map_or(Ok(Condition::constant(decisive)), Err),
        }
    }

    /// The value of a fluent, if it can have one. Adds to `needs` what it takes for it to have one.
    fn read(
        &mut self,
        call: &Call,
        binding: &[Object],
        needs: &mut Vec<Condition>,
    ) -> Option<LinearExpr> {
        let key = call.key(binding);
        match (
            self.pddl.initial_values.get(&key),
            self.reach.changed.get(&key),
        ) {
            (Some(value), None) => return Some(value.clone().into()),
            (Some(_), Some(_)) => {}
            _ if call.symbol == Vocabulary::TOTAL_TIME => {}
            (None, Some(true)) => needs.push(Condition::Fact(
                self.facts.insert_full(FactName::Defined(key.clone())).0,
                true,
            )),
            (None, _) => return None,
        }
        Some(self.fluent(key).into())
    }

    fn fluent(&mut self, key: Key) -> Fluent {
        Fluent::from_index(self.fluents.insert_full(key).0)
    }

    fn expr(
        &mut self,
        expr: &Expr,
        binding: &[Object],
        needs: &mut Vec<Condition>,
    ) -> Result<Option<LinearExpr>, Mistake> {
        let (operator, operands, span) = match expr {
            Expr::Number(value) => return Ok(Some(value.clone().into())),
            Expr::Fluent(call) => return Ok(self.read(call, binding, needs)),
            Expr::Apply(operator, operands, span) => (*operator, operands, *span),
        };
        let operands = operands
            .iter()
            .map(|operand| self.expr(operand, binding, needs));
        let Some(operands) = operands.collect::<Result<Option<Vec<LinearExpr>>, Mistake>>()? else {
            return Ok(None);
        };
        let mut operands = operands.into_iter();
        let mut value = operands.next().unwrap_or_default();
        for right in operands {
            value = match (operator, value.as_constant(), right.as_constant()) {
                (Operator::Plus, ..) => value + right,
                (Operator::Minus, ..) => value - right,
                (Operator::Times, Some(factor), _) => right * factor,
                (Operator::Times, _, Some(factor)) => value * factor,
                (Operator::Over, _, Some(divisor)) if divisor.is_zero() => return Ok(None),
                (Operator::Over, _, Some(divisor)) => value * &(Rational::ONE / divisor),
                (Operator::Times, ..) => {
                    return Err(Mistake::new(
                        span,
                        "a product of two changing fluents is not linear",
                    ));
                }
                (Operator::Over, ..) => {
                    return Err(Mistake::new(
                        span,
                        "a division by a changing fluent is not linear",
                    ));
                }
                (_, Some(left), Some(right)) => (operator.apply(left.clone(), right.clone()))
                    .ok_or_else(|| Mistake::new(span, "this has no exact value"))?
                    .into(),
                _ => {
                    return Err(Mistake::new(
                        span,
                        "this function of a changing fluent is not linear",
                    ));
                }
            };
            if value
                .terms()
                .iter()
                .map(|(_, factor)| factor)
                .chain([value.constant()])
                .any(big::is_oversized)
            {
                return Err(Mistake::new(
                    span,
                    "this works out to a number with too many digits",
                ));
            }
        }
        Ok(Some(value))
    }

    /// The amount of a change to `target`, if it can have a value.
    fn amount(
        &mut self,
        target: &Call,
        amount: &Expr,
        binding: &[Object],
        needs: &mut Vec<Condition>,
    ) -> Result<Option<LinearExpr>, Mistake> {
        match self.expr(amount, binding, needs) {
            // Nothing reads a tally, so all that matters is whether the amount is defined.
            Err(_)
                if self.is_tally[target.symbol as usize] && !self.is_constant(amount, binding) =>
            {
                Ok(self
                    .can_be_defined(amount, binding, needs)?
                    .then(LinearExpr::default))
            }
            linear => linear,
        }
    }

    fn is_constant(&self, expr: &Expr, binding: &[Object]) -> bool {
        let mut is_constant = true;
        expr.for_each_fluent(&mut |call| {
            is_constant &= !self.reach.changed.contains_key(&call.key(binding))
        });
        is_constant
    }

    /// Adds to `needs` what it takes for `expr` to have a value. Only its divisors must be linear.
    fn can_be_defined(
        &mut self,
        expr: &Expr,
        binding: &[Object],
        needs: &mut Vec<Condition>,
    ) -> Result<bool, Mistake> {
        let Expr::Apply(operator, operands, _) = expr else {
            return Ok(self.expr(expr, binding, needs)?.is_some());
        };
        let (others, divisors) = operands.split_at(if *operator == Operator::Over {
            1
        } else {
            operands.len()
        });
        for divisor in divisors {
            let Some(divisor) = self.expr(divisor, binding, needs)? else {
                return Ok(false);
            };
            needs.push(match divisor.as_constant() {
                Some(value) => Condition::constant(!value.is_zero()),
                None => Condition::Compare(Box::new(Constraint::new(
                    divisor,
                    Relation::Ne,
                    LinearExpr::default(),
                ))),
            });
        }
        others.iter().try_fold(true, |so_far, operand| {
            Ok(so_far && self.can_be_defined(operand, binding, needs)?)
        })
    }

    /// What a change does, and the condition under which all that it reads is defined.
    fn change(
        &mut self,
        change: &pddl::Change,
        binding: &[Object],
    ) -> Result<(Vec<Change>, Condition), Mistake> {
        let mut needs = Vec::new();
        let changes = match change {
            pddl::Change::Set(call, value) => Some(
                self.atom(call.key(binding))
                    .map(|fact| Change::Set(fact, *value))
                    .into_iter()
                    .collect(),
            ),
            pddl::Change::Increase(call, amount) => {
                let amount = self.amount(call, amount, binding, &mut needs)?;
                let amount = self.read(call, binding, &mut needs).and(amount);
                amount.map(|amount| vec![Change::Increase(self.fluent(call.key(binding)), amount)])
            }
            pddl::Change::Assign(call, amount) => self
                .amount(call, amount, binding, &mut needs)?
                .map(|amount| {
                    let key = call.key(binding);
                    let mut changes = vec![Change::Assign(self.fluent(key.clone()), amount)];
                    if !self.pddl.initial_values.contains_key(&key) {
                        changes.push(Change::Set(
                            self.facts.insert_full(FactName::Defined(key)).0,
                            true,
                        ));
                    }
                    changes
                }),
        };
        Ok(changes.map_or((Vec::new(), Condition::FALSE), |changes| {
            (changes, Condition::join(Junction::All, needs))
        }))
    }
}

/// Settles effects on the same thing as PDDL 2.1 does: an addition beats a deletion, increments add up, and an
/// action does not apply where an assignment meets another change. That last goes to `needs`.
fn reconcile(mut effects: Vec<Effect>, needs: &mut Vec<Condition>) -> Vec<Effect> {
    let target = |effect: &Effect| match effect.change {
        Change::Set(fact, _) => (false, fact),
        Change::Increase(fluent, _) | Change::Assign(fluent, _) => (true, fluent.index()),
    };
    let when = |group: &[Effect], wanted: &dyn Fn(&Change) -> bool| {
        let conditions = group
            .iter()
            .filter(|effect| wanted(&effect.change))
            .map(|effect| effect.condition.clone());
        Condition::join(Junction::Any, conditions)
    };
    effects.sort_by_key(target);
    if effects
        .windows(2)
        .all(|pair| target(&pair[0]) != target(&pair[1]))
    {
        return effects;
    }
    let mut settled = Vec::new();
    for group in effects.chunk_by(|a, b| target(a) == target(b)) {
        if let Change::Set(fact, _) = group[0].change {
            let added = when(group, &|change| matches!(change, Change::Set(_, true)));
            let deleted = when(group, &|change| matches!(change, Change::Set(_, false)));
            let deleted = Condition::join(Junction::All, [deleted, added.negated()]);
            let both = [(added, true), (deleted, false)];
            settled.extend(both.map(|(condition, value)| Effect {
                condition,
                change: Change::Set(fact, value),
            }));
            continue;
        }
        let first = settled.len();
        for (position, effect) in group.iter().enumerate() {
            if matches!(effect.change, Change::Assign(..)) {
                let earlier = when(&group[..position], &|_| true);
                let later = when(&group[position..], &|change| {
                    matches!(change, Change::Increase(..))
                });
                let other = Condition::join(Junction::Any, [earlier, later]);
                needs.push(
                    Condition::join(Junction::All, [effect.condition.clone(), other]).negated(),
                );
            }
            match (settled[first..].last_mut(), &effect.change) {
                (
                    Some(Effect {
                        condition,
                        change: Change::Increase(_, sum),
                    }),
                    Change::Increase(_, amount),
                ) if *condition == effect.condition => {
                    *sum = std::mem::take(sum) + amount.clone();
                }
                _ => settled.push(effect.clone()),
            }
        }
    }
    settled.retain(|effect| !effect.condition.is(false));
    settled
}
