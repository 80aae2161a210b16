//! The pattern encoding (Cardellini, Giunchiglia and Maratea, 2024).
//!
//! A pattern is a sequence of actions, and a step is one pass through it in which each is taken any number of times.
//! The state is threaded through the pass, so an action sees what those before it did and nothing needs excluding.

use lpsat_lcnf::{BoolVar, Constraint, LinearExpr, Lit, Model, NumVar, Problem, Relation, Summand};
use lpsat_rational::Rational;

use super::Encoder;
use super::builder::{Builder, action_name, at_most, relate_unless};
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
    length: Vec<Summand>,
    /// For each fact, a value and the effects that have given it since the fact was last read. They share a variable.
    unsettled: Vec<(bool, Vec<Lit>)>,
}

impl<'a> Encoder<'a> for PatternEncoder<'a> {
    fn builder(&mut self) -> &mut Builder<'a> {
        &mut self.builder
    }

    fn horizon(&self) -> usize {
        self.builder.step
    }

    fn add_step(&mut self, problem: &mut Problem) {
        self.builder.step += 1;
        self.builder.heading(
            "each action in turn, with its preconditions and effects",
            problem,
        );
        (0..self.pattern.len())
            .for_each(|position| self.add_action(self.pattern[position], problem));
        (0..self.unsettled.len()).for_each(|fact| self.settle(fact, problem));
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
        // A model from a file may have any counts.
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
        let unsettled = vec![Default::default(); builder.state.facts.len()];
        PatternEncoder {
            builder,
            pattern,
            counts: Vec::new(),
            length: Vec::new(),
            unsettled,
        }
    }

    fn add_action(&mut self, id: ActionId, problem: &mut Problem) {
        let action = &self.builder.analysis.task.actions[id];
        let is_fixed = |effect: &Effect| match &effect.change {
            Change::Increase(_, amount) => {
                self.builder.state.evaluate(amount).as_constant().is_some()
            }
            _ => true,
        };
        let scales: &[i64] = match (can_repeat(action), action.effects.iter().all(is_fixed)) {
            (true, true) => return self.add_repeated(id, action, problem),
            (true, false) => &SCALES,
            (false, _) => &[1],
        };
        scales
            .iter()
            .for_each(|times| self.add_fixed(id, action, *times, problem));
    }

    /// Literals for the preconditions in the current state, unless one is false for certain.
    fn needs(&mut self, action: &Action, problem: &mut Problem) -> Option<Vec<Lit>> {
        action.for_each_read(&mut |read| {
            if let Read::Fact(fact, _) = read {
                self.settle(fact, problem);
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
        for (position, part) in action.precondition.conjuncts().iter().enumerate() {
            let Condition::Compare(first) = part else {
                continue;
            };
            let step = increment_by(&action.effects, &first.expr);
            let slope = self.builder.state.evaluate(&step).constant().clone();
            if slope.is_zero() || !End::High.times(&slope).is_barred_by(first.relation) {
                continue;
            }
            // Each repetition brings the condition nearer to failing, so the last one is what counts.
            let before_last = (LinearExpr::from(count) - Rational::ONE.into()) * &slope;
            let expr = self.builder.state.evaluate(&first.expr) + before_last;
            let last = problem.constraint(Constraint {
                expr,
                relation: first.relation,
            });
            let if_unused = Constraint {
                expr: first.expr.clone() - slope.into(),
                relation: first.relation,
            };
            if first.relation == Relation::Eq {
                needs.push(last);
            } else if self.builder.analysis.graph.ranges.ensure(&if_unused) {
                // Then it needs no trigger, and the simplex alone finds the count.
                problem.add_clause([last]);
                needs[position] = Lit::TRUE;
            } else {
                needs[position] = last;
            }
        }
        let taken = !at_most(count.into(), Rational::ZERO, problem);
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

    /// An action taken `times` times or not at all.
    fn add_fixed(&mut self, id: ActionId, action: &Action, times: i64, problem: &mut Problem) {
        let Some(mut needs) = self.needs(action, problem) else {
            return;
        };
        for first in action
            .precondition
            .needed_constraints()
            .filter(|_| times > 1)
        {
            let last = increment_by(&action.effects, &first.expr) * &(times - 1).into()
                + first.expr.clone();
            needs.push(problem.constraint(Constraint {
                expr: self.builder.state.evaluate(&last),
                relation: first.relation,
            }));
        }
        let prefix = if times == 1 {
            "do".to_owned()
        } else {
            format!("do{times}")
        };
        let taken = self.builder.new_bool(
            |pddl| format!("{prefix}:{}", action_name(action, pddl)),
            problem,
        );
        self.builder.require(taken.positive(), needs, problem);
        self.counts.push((id, Count::Fixed(taken, times)));
        let is_numeric = action
            .effects
            .iter()
            .any(|effect| effect.change.fluent().is_some());
        let as_number = is_numeric.then(|| zero_or_one(taken.positive(), problem));
        self.length.extend(as_number.map(|var| (var, times.into())));

        // Every effect reads the state from before the action.
        let mut firings = Vec::new();
        let mut increments = Vec::new();
        for Effect { condition, change } in &action.effects {
            let fires = self.builder.firing(taken.positive(), condition, problem);
            match change.increment() {
                _ if fires == Lit::FALSE => {}
                None => firings.push((fires, change)),
                Some((fluent, amount)) => {
                    let amount: LinearExpr = amount * &times.into();
                    let now = self.builder.state.evaluate(&amount);
                    increments.push(
                        match now
                            .as_constant()
                            .zip(as_number)
                            .filter(|_| fires == taken.positive())
                        {
                            Some((constant, var)) => (fluent, LinearExpr::from(var) * constant),
                            None => (
                                fluent,
                                self.builder
                                    .influence(fires, action, fluent, &amount, problem)
                                    .into(),
                            ),
                        },
                    );
                }
            }
        }
        firings
            .into_iter()
            .for_each(|(fires, change)| self.set(change, fires, problem));
        // A fluent is within its range only once all its increments are in.
        increments.sort_by_key(|(fluent, _)| *fluent);
        for group in increments.chunk_by(|a, b| a.0 == b.0) {
            let total = group
                .iter()
                .fold(LinearExpr::default(), |sum, (_, part)| sum + part.clone());
            self.increase(group[0].0, total, problem);
        }
    }

    fn increase(&mut self, fluent: Fluent, amount: LinearExpr, problem: &mut Problem) {
        let mut value = std::mem::take(&mut self.builder.state.values[fluent.index()]) + amount;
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
        if self.unsettled[fact].0 != value {
            self.settle(fact, problem);
        }
        self.unsettled[fact].0 = value;
        self.unsettled[fact].1.push(fires);
    }

    fn settle(&mut self, fact: Fact, problem: &mut Problem) {
        let (value, causes) = std::mem::take(&mut self.unsettled[fact]);
        let causes: [&[Lit]; 2] = if value {
            [&[], &causes]
        } else {
            [&causes, &[]]
        };
        self.builder.state.facts[fact] = self.builder.next_fact(fact, causes, problem);
    }
}

/// A number that is 1 if `lit` is true, and else 0.
fn zero_or_one(lit: Lit, problem: &mut Problem) -> NumVar {
    let var = problem.new_real();
    for (excuse, relation, bound) in [
        (Lit::FALSE, Relation::Ge, 0),
        (Lit::FALSE, Relation::Le, 1),
        (!lit, Relation::Ge, 1),
        (lit, Relation::Le, 0),
    ] {
        relate_unless(
            [excuse],
            &var.into(),
            relation,
            &Rational::from(bound).into(),
            problem,
        );
    }
    var
}
