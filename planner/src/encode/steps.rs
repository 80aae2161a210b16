//! The parallel-step encoding of the LPSAT paper (section 5.2).
//!
//! Each action has a variable at each step, which implies its preconditions and effects; numeric ones are triggers.
//! Explanatory frame axioms say that nothing changes without a cause, and actions that interfere exclude each
//! other. A step may be empty, so `n` steps stand for every plan of at most `n`.

use lpsat_lcnf::{BoolVar, LinearExpr, Lit, Model, Problem, Relation};
use lpsat_rational::Rational;

use super::Encoder;
use super::builder::{Builder, action_name, exclude, relate_unless, within};
use crate::Semantics;
use crate::analysis::Analysis;
use crate::analysis::interval::End;
use crate::task::{Action, ActionId, Change, Fact, Fluent, Read, Steps, Task};

/// An effect at one step.
struct Firing<'a> {
    lit: Lit,
    action: &'a Action,
    change: &'a Change,
}

#[derive(Debug)]
pub(crate) struct StepEncoder<'a> {
    builder: Builder<'a>,
    /// For each step, the actions that it may have.
    steps: Vec<Vec<(ActionId, BoolVar)>>,
}

impl<'a> Encoder<'a> for StepEncoder<'a> {
    fn builder(&mut self) -> &mut Builder<'a> {
        &mut self.builder
    }

    fn horizon(&self) -> usize {
        self.steps.len()
    }

    fn add_step(&mut self, problem: &mut Problem) {
        let Analysis {
            task, exclusions, ..
        } = self.builder.analysis;
        self.builder.step += 1;
        self.builder
            .heading("an action needs its preconditions", problem);
        let taken = self.choose_actions(task, problem);

        self.builder.heading(
            "a conditional effect fires when its action is taken and its condition holds",
            problem,
        );
        let mut firings: Vec<Vec<Firing<'_>>> = (0..task.facts.len() + task.fluents.len())
            .map(|_| Vec::new())
            .collect();
        let mut lits = vec![Lit::FALSE; task.actions.len()];
        for (id, var) in &taken {
            let action = &task.actions[*id];
            lits[*id] = var.positive();
            for effect in &action.effects {
                let lit = self
                    .builder
                    .firing(var.positive(), &effect.condition, problem);
                let firing = Firing {
                    lit,
                    action,
                    change: &effect.change,
                };
                firings[task.slot_of(&effect.change)].extend((lit != Lit::FALSE).then_some(firing));
            }
        }
        let (on_facts, on_fluents) = firings.split_at(task.facts.len());

        self.builder.heading(
            "effects on facts, and frame axioms: a fact changes only if an effect explains it",
            problem,
        );
        on_facts
            .iter()
            .enumerate()
            .for_each(|(fact, firings)| self.change_fact(fact, firings, problem));

        self.builder.heading(
            "effects on numbers, their frame axioms, and bounds that always hold",
            problem,
        );
        let fluents = (0..).map(Fluent::from_index).zip(on_fluents);
        self.builder.state.values = fluents
            .map(|(fluent, firings)| self.next_value(fluent, firings, problem))
            .collect();

        self.builder
            .heading("actions that interfere exclude each other", problem);
        for exclusion in exclusions {
            exclude(
                exclusion.iter().map(|(id, role)| (lits[*id], *role)),
                problem,
            );
        }
        self.builder.add_mutex_invariants(problem);
        self.steps.push(taken);
    }

    fn decode(&self, model: &Model) -> Steps {
        let taken = |step: &Vec<(ActionId, BoolVar)>| {
            step.iter()
                .filter(|(_, var)| model.bool(*var))
                .map(|(id, _)| *id)
                .collect()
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

    /// Gives a variable to each action that the relaxed graph allows at this step.
    fn choose_actions(&mut self, task: &Task, problem: &mut Problem) -> Vec<(ActionId, BoolVar)> {
        let mut taken = Vec::new();
        for (id, action) in task.actions.iter().enumerate() {
            if self.builder.analysis.graph.action_layers[id]
                .is_some_and(|layer| layer <= self.horizon())
            {
                let var = self
                    .builder
                    .new_bool(|pddl| format!("do:{}", action_name(action, pddl)), problem);
                let needs = action
                    .precondition
                    .conjuncts()
                    .iter()
                    .map(|part| self.builder.implicant(part, problem));
                let needs: Vec<Lit> = needs.collect();
                self.builder.require(var.positive(), needs, problem);
                taken.push((id, var));
            }
        }
        taken
    }

    fn change_fact(&mut self, fact: Fact, firings: &[Firing<'_>], problem: &mut Problem) {
        let [deletions, additions]: [Vec<Lit>; 2] = [false, true].map(|value: bool| {
            let sets = |firing: &&Firing<'_>| matches!(firing.change, Change::Set(_, set) if *set == value);
            firings.iter().filter(sets).map(|firing: &Firing<'_>| firing.lit).collect()
        });
        self.builder.state.facts[fact] =
            self.builder
                .next_fact(fact, [&deletions, &additions], problem);
    }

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
            if sharers < 2 || self.is_alone(firing, fluent) {
                let result = self.builder.state.evaluate(&amount) + now.clone();
                relate_unless([!firing.lit], &next, Relation::Eq, &result, problem);
                let can_move = |end: &End| {
                    self.builder
                        .analysis
                        .graph
                        .ranges
                        .can_pass_zero(&amount, *end)
                };
                End::BOTH
                    .into_iter()
                    .filter(can_move)
                    .for_each(|end| movers[end as usize].push(firing.lit));
            } else {
                influences.push((
                    self.builder
                        .influence(firing.lit, firing.action, fluent, &amount, problem),
                    Rational::ONE,
                ));
            }
        }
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
        matches!(firing.change, Change::Assign(..))
            || (is_read && is_sequential && firing.action.changes_once(fluent))
    }
}
