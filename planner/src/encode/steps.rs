//! The parallel-step encoding of the LPSAT paper (section 5.2).
//!
//! Each action has a variable at each step, which implies its preconditions and effects; numeric ones are triggers.
//! Explanatory frame axioms say that nothing changes without a cause, and actions that interfere exclude each
//! other. A step may be empty, so `n` steps stand for every plan of at most `n`.

use lpsat_lcnf::{BoolVar, LinearExpr, Lit, Model, Problem, Relation};
use lpsat_rational::Rational;

use super::Encoder;
use super::builder::{Builder, Causes, action_name};
use super::clauses::{exclude, relate_unless, within};
use crate::analysis::interval::End;
use crate::task::{Action, ActionId, Change, Fluent, Read, Steps};
use crate::{Pddl, Semantics};

/// Gives the name of the variable of an action.
type Naming<'a> = dyn Fn(ActionId, &Pddl) -> String + 'a;

/// An effect at one step.
#[derive(Clone)]
struct Firing<'a> {
    /// True exactly when the effect fires.
    lit: Lit,
    action: &'a Action,
    change: &'a Change,
}

/// An action that a step may have, and the variable that says whether it does.
#[derive(Debug)]
struct Choice {
    action: ActionId,
    var: BoolVar,
}

#[derive(Debug)]
pub(crate) struct StepEncoder<'a> {
    builder: Builder<'a>,
    /// For each step, the actions that it may have.
    steps: Vec<Vec<Choice>>,
}

impl<'a> Encoder<'a> for StepEncoder<'a> {
    fn builder(&self) -> &Builder<'a> {
        &self.builder
    }

    fn builder_mut(&mut self) -> &mut Builder<'a> {
        &mut self.builder
    }

    fn add_step(&mut self, problem: &mut Problem) {
        self.builder.step += 1;
        let actions = &self.builder.analysis.task.actions;
        let name = |id: ActionId, pddl: &Pddl| format!("do:{}", action_name(&actions[id], pddl));
        self.fill_step(&name, problem);
    }

    fn decode(&self, model: &Model) -> Steps {
        let taken = |choices: &Vec<Choice>| {
            let chosen = choices.iter().filter(|choice| model.bool(choice.var));
            chosen.map(|choice| choice.action).collect()
        };
        self.steps.iter().map(taken).collect()
    }
}

impl<'a> StepEncoder<'a> {
    pub(super) fn new(builder: Builder<'a>) -> StepEncoder<'a> {
        StepEncoder {
            builder,
            steps: Vec::new(),
        }
    }

    /// Encodes the step that the builder is at. For each action, it gives the literal that says that the step has it.
    pub(super) fn fill_step(&mut self, name: &Naming<'_>, problem: &mut Problem) -> Vec<Lit> {
        // Conditions read the state before the step, so they are all encoded before any effect moves it on.
        let choices = self.add_actions(name, problem);
        let firings = self.add_firings(&choices, problem);
        let (on_facts, on_fluents) = firings.split_at(self.builder.state.facts.len());
        self.change_facts(on_facts, problem);
        self.change_fluents(on_fluents, problem);
        // An action without a variable is not taken.
        let mut is_taken = vec![Lit::FALSE; self.builder.analysis.task.actions.len()];
        for choice in &choices {
            is_taken[choice.action] = choice.var.positive();
        }
        self.add_exclusions(&is_taken, problem);
        self.builder.add_mutex_invariants(problem);
        self.steps.push(choices);
        debug_assert_eq!(self.steps.len(), self.horizon());
        is_taken
    }

    /// Gives a variable to each action that the relaxed graph allows at this step.
    fn add_actions(&mut self, name: &Naming<'_>, problem: &mut Problem) -> Vec<Choice> {
        self.builder
            .heading("an action needs its preconditions", problem);
        let analysis = self.builder.analysis;
        let mut choices = Vec::new();
        let actions = analysis.task.actions.iter().enumerate();
        for (id, action) in actions.take_while(|_| !analysis.alarm.rings()) {
            // An action of layer n needs n steps before it.
            if analysis.graph.action_layers[id].is_none_or(|layer| layer >= self.builder.step) {
                continue;
            }
            let var = self.builder.new_bool(|pddl| name(id, pddl), problem);
            let conjuncts = action.precondition.conjuncts().iter();
            let needs = conjuncts
                .map(|part| self.builder.implicant(part, problem))
                .collect();
            self.builder.require(var.positive(), needs, problem);
            choices.push(Choice { action: id, var });
        }
        choices
    }

    /// For each fact and then each fluent, the effects on it that may fire.
    fn add_firings(&mut self, choices: &[Choice], problem: &mut Problem) -> Vec<Vec<Firing<'a>>> {
        self.builder.heading(
            "a conditional effect fires when its action is taken and its condition holds",
            problem,
        );
        let task = &self.builder.analysis.task;
        let mut firings = vec![Vec::new(); task.facts.len() + task.fluents.len()];
        for choice in choices {
            let action = &task.actions[choice.action];
            for effect in &action.effects {
                let lit = self
                    .builder
                    .firing(choice.var.positive(), &effect.condition, problem);
                if lit != Lit::FALSE {
                    let change = &effect.change;
                    firings[task.slot_of(change)].push(Firing {
                        lit,
                        action,
                        change,
                    });
                }
            }
        }
        firings
    }

    fn change_facts(&mut self, firings: &[Vec<Firing<'_>>], problem: &mut Problem) {
        self.builder.heading(
            "effects on facts, and frame axioms: a fact changes only if an effect explains it",
            problem,
        );
        for (fact, firings) in firings.iter().enumerate() {
            let mut causes = Causes::default();
            for firing in firings {
                if let Change::Set(_, value) = firing.change {
                    causes.push(*value, firing.lit);
                }
            }
            self.builder.change_fact(fact, &causes, problem);
        }
    }

    fn change_fluents(&mut self, firings: &[Vec<Firing<'_>>], problem: &mut Problem) {
        self.builder.heading(
            "effects on numbers, their frame axioms, and bounds that always hold",
            problem,
        );
        // An amount may read any fluent, so the old values stay in place until all the new ones are known.
        let mut values = Vec::new();
        for (index, firings) in firings.iter().enumerate() {
            values.push(self.next_value(Fluent::from_index(index), firings, problem));
        }
        self.builder.state.values = values;
    }

    fn add_exclusions(&self, is_taken: &[Lit], problem: &mut Problem) {
        self.builder
            .heading("actions that interfere exclude each other", problem);
        for exclusion in &self.builder.analysis.exclusions {
            exclude(
                exclusion.iter().map(|(id, role)| (is_taken[*id], *role)),
                problem,
            );
        }
    }

    /// The value of `fluent` after the step.
    ///
    /// An effect that has the step to itself sets the next value. The others each have a variable for their
    /// influence, and the frame axiom adds those up.
    fn next_value(
        &self,
        fluent: Fluent,
        firings: &[Firing<'_>],
        problem: &mut Problem,
    ) -> LinearExpr {
        let now = &self.builder.state.values[fluent.index()];
        if firings.is_empty() {
            return now.clone();
        }
        let next = self.builder.next_value(fluent, problem);
        let sharers = firings
            .iter()
            .filter(|firing| !self.is_alone(firing, fluent))
            .count();
        let mut influences = Vec::new();
        // By direction, the effects that may move the fluent that way on their own.
        let mut movers = [Vec::new(), Vec::new()];
        for firing in firings {
            let Some((_, amount)) = firing.change.increment() else {
                continue;
            };
            // A single effect that could share the step has nothing to share it with.
            if sharers < 2 || self.is_alone(firing, fluent) {
                let result = self.builder.state.evaluate(&amount) + now.clone();
                relate_unless([!firing.lit], &next, Relation::Eq, &result, problem);
                let ranges = &self.builder.analysis.graph.ranges;
                for end in End::BOTH {
                    if ranges.can_pass_zero(&amount, end) {
                        movers[end as usize].push(firing.lit);
                    }
                }
            } else {
                let influence =
                    self.builder
                        .influence(firing.lit, firing.action, fluent, &amount, problem);
                influences.push((influence, Rational::ONE));
            }
        }
        // The frame axiom is an equality in two halves. Each is waived only by the effects that may move the fluent its
        // way, so a fluent that can only fall is known not to rise before any action is chosen.
        let sum = LinearExpr::new(influences, Rational::ZERO) + now.clone();
        for (end, movers) in End::BOTH.into_iter().zip(movers) {
            relate_unless(movers, &next, within(end), &sum, problem);
        }
        next
    }

    /// Whether the exclusions keep every other effect on `fluent` out of the step.
    fn is_alone(&self, firing: &Firing<'_>, fluent: Fluent) -> bool {
        let mut is_read = false;
        firing.action.for_each_read(&mut |read| {
            is_read |= matches!(read, Read::Fluent(own) if own == fluent)
        });
        let is_sequential = self.builder.analysis.semantics == Semantics::Sequential;
        // An assignment excludes every other change. So does reading the fluent, but only in the sequential semantics,
        // and not a second effect of the same action.
        matches!(firing.change, Change::Assign(..))
            || (is_read && is_sequential && firing.action.changes_once(fluent))
    }
}
