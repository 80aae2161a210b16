//! The pattern encoding (Cardellini, Giunchiglia and Maratea, 2024).
//!
//! A pattern is a sequence of actions, and a step is one pass through it in which each is taken any number of times.
//! The state is threaded through the pass, so an action sees what those before it did and nothing needs excluding.
//!
//! A fluent's value is a growing sum over the counts of the actions so far. A fact gets a new variable only when it is
//! read or set the other way, so a row of effects that agree shares one.

use std::collections::BTreeMap;

use lpsat_lcnf::{BoolVar, Constraint, LinearExpr, Lit, Model, NumVar, Problem, Relation, Summand};
use lpsat_rational::Rational;

use super::Encoder;
use super::builder::{Builder, Causes, action_name};
use super::clauses::{bound, indicator, relate_unless};
use super::repetition::can_repeat;
use crate::MAX_PLAN_LENGTH;
use crate::analysis::Analysis;
use crate::analysis::interval::End;
use crate::task::{
    Action, ActionId, Change, Condition, Effect, Fact, Fluent, Read, State, Steps, increment_by,
};
use crate::tuning::encoding::{MAX_TERMS, SCALES};

/// How often an action is taken at one place of a pass.
#[derive(Clone, Copy, Debug)]
enum Count {
    Integer(NumVar),
    /// So many times, or not at all.
    Fixed(BoolVar, i64),
}

#[derive(Debug)]
pub(crate) struct PatternEncoder<'a> {
    builder: Builder<'a>,
    pattern: Vec<ActionId>,
    /// Of all passes, in order.
    counts: Vec<(ActionId, Count)>,
    /// The terms of [`Encoder::length`].
    length: Vec<Summand>,
    /// For each fact, the effects that are not yet in the builder's state. They all give the same value.
    pending: Vec<Causes>,
}

impl<'a> Encoder<'a> for PatternEncoder<'a> {
    fn builder(&self) -> &Builder<'a> {
        &self.builder
    }

    fn builder_mut(&mut self) -> &mut Builder<'a> {
        &mut self.builder
    }

    fn add_step(&mut self, problem: &mut Problem) {
        self.builder.step += 1;
        self.builder.heading(
            "each action in turn, with its preconditions and effects",
            problem,
        );
        for position in 0..self.pattern.len() {
            if self.builder.analysis.alarm.rings() {
                return;
            }
            self.add_action(self.pattern[position], problem);
        }
        // The goal may read any fact.
        for fact in 0..self.pending.len() {
            self.flush(fact, problem);
        }
        self.builder.add_mutex_invariants(problem);
    }

    fn length(&self) -> LinearExpr {
        LinearExpr::new(self.length.clone(), Rational::ZERO)
    }

    fn decode(&self, model: &Model) -> Steps {
        let times = |count: &Count| match count {
            Count::Integer(var) => model.num(*var).to_i64().unwrap_or(0).max(0) as usize,
            Count::Fixed(var, times) => usize::from(model.bool(*var)) * *times as usize,
        };
        // A model from a file may have any counts, so the plan is cut off past the longest that the formula allows.
        let steps = self
            .counts
            .iter()
            .flat_map(|(id, count)| std::iter::repeat_n(vec![*id], times(count)));
        steps.take(MAX_PLAN_LENGTH + self.counts.len()).collect()
    }
}

impl<'a> PatternEncoder<'a> {
    /// For the plans from `start` that follow `pattern`.
    pub(crate) fn new(
        analysis: &'a Analysis,
        start: &State,
        pattern: Vec<ActionId>,
    ) -> PatternEncoder<'a> {
        PatternEncoder::with(Builder::new(analysis, start, None), pattern)
    }

    pub(super) fn with(builder: Builder<'a>, pattern: Vec<ActionId>) -> PatternEncoder<'a> {
        let pending = vec![Causes::default(); builder.state.facts.len()];
        PatternEncoder {
            builder,
            pattern,
            counts: Vec::new(),
            length: Vec::new(),
            pending,
        }
    }

    fn add_action(&mut self, id: ActionId, problem: &mut Problem) {
        let action = &self.builder.analysis.task.actions[id];
        let is_constant = |effect: &Effect| match &effect.change {
            Change::Increase(_, amount) => {
                self.builder.state.evaluate(amount).as_constant().is_some()
            }
            _ => true,
        };
        if !can_repeat(action) {
            self.add_fixed(id, action, 1, problem);
        } else if action.effects.iter().all(is_constant) {
            self.add_repeated(id, action, problem);
        } else {
            // A count times an increment that varies is not linear, so the count is spelt out in binary.
            for times in SCALES {
                self.add_fixed(id, action, times, problem);
            }
        }
    }

    /// A literal for each conjunct of the precondition in the current state, unless one is false for certain.
    fn needs(&mut self, action: &Action, problem: &mut Problem) -> Option<Vec<Lit>> {
        action.for_each_read(&mut |read| {
            if let Read::Fact(fact, _) = read {
                self.flush(fact, problem);
            }
        });
        let lits = action
            .precondition
            .conjuncts()
            .iter()
            .map(|part| self.builder.implicant(part, problem));
        lits.map(|lit| (lit != Lit::FALSE).then_some(lit)).collect()
    }

    /// An action with constant increments, taken an integer number of times.
    fn add_repeated(&mut self, id: ActionId, action: &Action, problem: &mut Problem) {
        let Some(mut needs) = self.needs(action, problem) else {
            return;
        };
        let count = self.builder.new_real(
            |pddl| format!("times:{}", action_name(action, pddl)),
            problem,
        );
        problem.make_integer(count);
        relate_unless(
            [],
            &count.into(),
            Relation::Ge,
            &LinearExpr::default(),
            problem,
        );
        self.check_last_repetition(action, count, &mut needs, problem);
        let taken = !bound(count.into(), Relation::Le, Rational::ZERO, problem);
        self.builder.require(taken, needs, problem);
        for effect in &action.effects {
            match effect.change.increment() {
                Some((fluent, amount)) => {
                    let total =
                        LinearExpr::from(count) * self.builder.state.evaluate(&amount).constant();
                    self.increase(fluent, total, problem);
                }
                None => self.set(&effect.change, taken, problem),
            }
        }
        self.counts.push((id, Count::Integer(count)));
        self.length.push((count, Rational::ONE));
    }

    /// Makes `needs`, which has a literal for each conjunct before the first repetition, cover all `count` of them.
    fn check_last_repetition(
        &self,
        action: &Action,
        count: NumVar,
        needs: &mut Vec<Lit>,
        problem: &mut Problem,
    ) {
        for (position, part) in action.precondition.conjuncts().iter().enumerate() {
            let Condition::Compare(first) = part else {
                continue;
            };
            let relation = first.relation;
            let increment = increment_by(&action.effects, &first.expr);
            let slope = self.builder.state.evaluate(&increment).constant().clone();
            // If repeating brings the condition no nearer to failing, the first check is enough.
            if slope.is_zero() || !End::High.times(&slope).is_barred_by(relation) {
                continue;
            }
            let drift = (LinearExpr::from(count) - Rational::ONE.into()) * &slope;
            let expr = self.builder.state.evaluate(&first.expr) + drift;
            let last = problem.constraint(Constraint { expr, relation });
            // What `last` says when the count is 0.
            let if_unused = Constraint {
                expr: first.expr.clone() - slope.into(),
                relation,
            };
            if relation == Relation::Eq {
                // An equality can fail on either side, so both ends are checked.
                needs.push(last);
            } else if self.builder.analysis.graph.ranges.ensure(&if_unused) {
                // It holds even if the action is not taken. So it needs no trigger, and the simplex alone finds the count.
                problem.add_clause([last]);
                needs[position] = Lit::TRUE;
            } else {
                // The last check implies the first.
                needs[position] = last;
            }
        }
    }

    /// An action taken `times` times or not at all.
    fn add_fixed(&mut self, id: ActionId, action: &Action, times: i64, problem: &mut Problem) {
        let Some(mut needs) = self.needs(action, problem) else {
            return;
        };
        if times > 1 {
            // The numeric conditions must also hold before the last repetition.
            for first in action.precondition.needed_constraints() {
                let drift = increment_by(&action.effects, &first.expr) * &(times - 1).into();
                let expr = self.builder.state.evaluate(&(drift + first.expr.clone()));
                needs.push(problem.constraint(Constraint {
                    expr,
                    relation: first.relation,
                }));
            }
        }
        let name = |pddl: &_| match times {
            1 => format!("do:{}", action_name(action, pddl)),
            _ => format!("do{times}:{}", action_name(action, pddl)),
        };
        let taken = self.builder.new_bool(name, problem);
        self.builder.require(taken.positive(), needs, problem);
        self.counts.push((id, Count::Fixed(taken, times)));
        self.add_fixed_effects(action, taken.positive(), times, problem);
    }

    /// The effects of taking `action` `times` times, if `taken` is true.
    fn add_fixed_effects(
        &mut self,
        action: &Action,
        taken: Lit,
        times: i64,
        problem: &mut Problem,
    ) {
        // An action on facts alone stays out of the simplex, and so out of the length.
        let is_numeric = action
            .effects
            .iter()
            .any(|effect| effect.change.fluent().is_some());
        let as_number = is_numeric.then(|| indicator(taken, problem));
        self.length.extend(as_number.map(|var| (var, times.into())));

        // Every effect reads the state from before the action, so they are gathered first and applied afterwards.
        let mut on_facts = Vec::new();
        // A fluent is within its range only once all its increments are in, so they are added up.
        let mut totals: BTreeMap<Fluent, LinearExpr> = BTreeMap::new();
        for Effect { condition, change } in &action.effects {
            let fires = self.builder.firing(taken, condition, problem);
            if fires == Lit::FALSE {
                continue;
            }
            let Some((fluent, amount)) = change.increment() else {
                on_facts.push((change, fires));
                continue;
            };
            let amount = amount * &times.into();
            let increment = match (
                self.builder.state.evaluate(&amount).as_constant(),
                as_number,
            ) {
                // A constant times the indicator is linear, and needs no further variable.
                (Some(constant), Some(var)) if fires == taken => LinearExpr::from(var) * constant,
                _ => self
                    .builder
                    .influence(fires, action, fluent, &amount, problem)
                    .into(),
            };
            let total = totals.entry(fluent).or_default();
            *total = std::mem::take(total) + increment;
        }
        for (change, fires) in on_facts {
            self.set(change, fires, problem);
        }
        for (fluent, total) in totals {
            self.increase(fluent, total, problem);
        }
    }

    fn increase(&mut self, fluent: Fluent, amount: LinearExpr, problem: &mut Problem) {
        let mut value = std::mem::take(&mut self.builder.state.values[fluent.index()]) + amount;
        // Every condition on the fluent copies the sum, so a long one is given a variable.
        if value.terms().len() > MAX_TERMS {
            let sum = std::mem::replace(&mut value, self.builder.next_value(fluent, problem));
            relate_unless([], &value, Relation::Eq, &sum, problem);
        }
        self.builder.state.values[fluent.index()] = value;
    }

    fn set(&mut self, change: &Change, fires: Lit, problem: &mut Problem) {
        let Change::Set(fact, value) = *change else {
            return;
        };
        // Of two effects that disagree the later one wins, which takes a variable between them.
        if !self.pending[fact].of(!value).is_empty() {
            self.flush(fact, problem);
        }
        self.pending[fact].push(value, fires);
    }

    /// Brings the builder's state up to date for `fact`.
    fn flush(&mut self, fact: Fact, problem: &mut Problem) {
        let causes = std::mem::take(&mut self.pending[fact]);
        debug_assert!(causes.of(true).is_empty() || causes.of(false).is_empty());
        self.builder.change_fact(fact, &causes, problem);
    }
}
