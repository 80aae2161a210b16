//! The parallel-step encoding of the LPSAT paper (section 5.2).
//!
//! Each action has a variable at each step, which implies its preconditions and effects; numeric ones are triggers.
//! Explanatory frame axioms say that nothing changes without a cause, and actions that interfere exclude each
//! other. A step may be empty, so `n` steps stand for every plan of at most `n`.

use lpsat_lcnf::{BoolVar, LinearExpr, Lit, Model, NumVar, Problem, Relation};
use lpsat_rational::Rational;

use super::builder::{Builder, SymbolicState, exclude, relate_unless};
use crate::analysis::Analysis;
use crate::analysis::interference::Role;
use crate::analysis::interval::End;
use crate::task::{Action, ActionId, Change, FactName, Fluent, Read, Task};
use crate::{Pddl, Semantics};

/// An effect at one step.
struct Firing<'a> {
    lit: Lit,
    action: &'a Action,
    change: &'a Change,
}

#[derive(Debug)]
pub(crate) struct StepEncoder<'a> {
    analysis: &'a Analysis,
    /// With it, the variables get names and the axioms get comments.
    names: Option<&'a Pddl>,
    builder: Builder,
    /// After the last step.
    state: SymbolicState,
    /// For each step, the actions that it may have.
    steps: Vec<Vec<(ActionId, BoolVar)>>,
}

impl<'a> StepEncoder<'a> {
    pub(crate) fn new(analysis: &'a Analysis, names: Option<&'a Pddl>) -> StepEncoder<'a> {
        let state: SymbolicState = (&analysis.task.initial).into();
        StepEncoder { analysis, names, builder: Builder::default(), state, steps: Vec::new() }
    }

    /// The number of steps so far.
    pub(crate) fn horizon(&self) -> usize {
        self.steps.len()
    }

    pub(crate) fn add_step(&mut self, problem: &mut Problem) {
        let task: &Task = &self.analysis.task;
        self.heading("an action needs its preconditions", problem);
        let taken: Vec<(ActionId, BoolVar)> = self.choose_actions(problem);

        self.heading("a conditional effect fires when its action is taken and its condition holds", problem);
        let mut firings: Vec<Vec<Firing<'_>>> =
            (0..task.facts.len() + task.fluents.len()).map(|_| Vec::new()).collect();
        let mut lits: Vec<Lit> = vec![Lit::FALSE; task.actions.len()];
        for (id, var) in &taken {
            let action: &Action = &task.actions[*id];
            lits[*id] = var.positive();
            for effect in &action.effects {
                let lit: Lit = self.builder.firing(var.positive(), &effect.condition, &self.state, problem);
                let firing: Firing<'_> = Firing { lit, action, change: &effect.change };
                firings[task.slot_of(&effect.change)].extend((lit != Lit::FALSE).then_some(firing));
            }
        }
        let (on_facts, on_fluents): (&[Vec<Firing<'_>>], &[Vec<Firing<'_>>]) = firings.split_at(task.facts.len());

        self.heading("effects on facts, and frame axioms: a fact changes only if an effect explains it", problem);
        let facts = on_facts.iter().enumerate().map(|(fact, firings)| self.next_fact(fact, firings, problem));
        let facts: Vec<Lit> = facts.collect();

        self.heading("effects on numbers, their frame axioms, and bounds that always hold", problem);
        let fluents = (0..).map(Fluent::from_index).zip(on_fluents);
        let values: Vec<LinearExpr> =
            fluents.map(|(fluent, firings)| self.next_value(fluent, firings, problem)).collect();

        self.heading("actions that interfere exclude each other", problem);
        for exclusion in &self.analysis.exclusions {
            exclude(exclusion.iter().map(|(id, role)| (lits[*id], *role)), problem);
        }
        self.heading("mutex invariants: facts that are never true together", problem);
        for group in &self.analysis.mutex_groups {
            exclude(group.iter().map(|fact: &usize| (facts[*fact], Role::Both)), problem);
        }
        self.state = SymbolicState { facts, values };
        self.steps.push(taken);
    }

    /// Gives a variable to each action that the relaxed graph allows at this step.
    fn choose_actions(&mut self, problem: &mut Problem) -> Vec<(ActionId, BoolVar)> {
        let mut taken: Vec<(ActionId, BoolVar)> = Vec::new();
        for (id, action) in self.analysis.task.actions.iter().enumerate() {
            if self.analysis.graph.action_layers[id].is_some_and(|layer: usize| layer <= self.horizon()) {
                let var: BoolVar =
                    self.new_bool(|pddl: &Pddl| format!("do:{}", term(&pddl.action_words(&action.key))), problem);
                self.builder.require(var.positive(), &action.precondition, &self.state, problem);
                taken.push((id, var));
            }
        }
        taken
    }

    fn next_fact(&self, fact: usize, firings: &[Firing<'_>], problem: &mut Problem) -> Lit {
        let causes = |value: bool| {
            let sets = move |firing: &&Firing<'_>| matches!(firing.change, Change::Set(_, set) if *set == value);
            firings.iter().filter(sets).map(|firing: &Firing<'_>| firing.lit)
        };
        let can_become = |value: bool| self.state.lit(fact, value) != Lit::TRUE && causes(value).next().is_some();
        if !can_become(true) && !can_become(false) {
            return self.state.facts[fact];
        }
        let name = |pddl: &Pddl| match &self.analysis.task.facts[fact] {
            FactName::Atom(key) => term(&pddl.fact_words(key)),
            FactName::Defined(key) => format!("defined:{}", term(&pddl.fluent_words(key))),
        };
        let next: BoolVar = self.new_bool(name, problem);
        for value in [true, false] {
            causes(value).for_each(|cause: Lit| problem.add_clause([!cause, next.lit(value)]));
            problem.add_clause([self.state.lit(fact, value), next.lit(!value)].into_iter().chain(causes(value)));
        }
        next.positive()
    }

    /// An effect that has the step to itself sets the next value. The others each have a variable for their
    /// influence, which is zero unless they fire, and the frame axiom adds those up.
    fn next_value(&self, fluent: Fluent, firings: &[Firing<'_>], problem: &mut Problem) -> LinearExpr {
        let now: &LinearExpr = &self.state.values[fluent.index()];
        if firings.is_empty() {
            return now.clone();
        }
        let name = |pddl: &Pddl| term(&pddl.fluent_words(&self.analysis.task.fluents[fluent.index()]));
        let next: LinearExpr = self.new_real(name, problem);
        let sharers: usize = firings.iter().filter(|firing: &&Firing<'_>| !self.is_alone(firing, fluent)).count();
        let mut influences: Vec<(NumVar, Rational)> = Vec::new();
        // By direction, the effects that may move the fluent that way on their own.
        let mut movers: [Vec<Lit>; 2] = [Vec::new(), Vec::new()];
        for firing in firings {
            let amount: LinearExpr = match firing.change {
                Change::Assign(_, value) => value.clone() - fluent.into(),
                Change::Increase(_, amount) => amount.clone(),
                Change::Set(..) => continue,
            };
            let ends =
                End::BOTH.into_iter().filter(|end: &End| self.analysis.graph.ranges.can_pass_zero(&amount, *end));
            if sharers < 2 || self.is_alone(firing, fluent) {
                relate_unless(
                    [!firing.lit],
                    &next,
                    Relation::Eq,
                    &(self.state.evaluate(&amount) + now.clone()),
                    problem,
                );
                ends.for_each(|end: End| movers[end as usize].push(firing.lit));
                continue;
            }
            let influence: LinearExpr = self.new_real(
                |pddl: &Pddl| format!("{}:by:{}", name(pddl), term(&pddl.action_words(&firing.action.key))),
                problem,
            );
            relate_unless([!firing.lit], &influence, Relation::Eq, &self.state.evaluate(&amount), problem);
            for end in End::BOTH {
                let excuse: Option<Lit> = ends.clone().any(|own: End| own == end).then_some(firing.lit);
                relate_unless(excuse, &influence, within(end), &LinearExpr::default(), problem);
            }
            influences.extend_from_slice(influence.terms());
        }
        let sum: LinearExpr = LinearExpr::new(influences, Rational::ZERO) + now.clone();
        for (end, movers) in End::BOTH.into_iter().zip(movers) {
            relate_unless(movers, &next, within(end), &sum, problem);
            if let Some(bound) = &self.analysis.graph.ranges.0[fluent.index()][end as usize] {
                relate_unless([], &next, within(end), &bound.clone().into(), problem);
            }
        }
        next
    }

    /// Whether the exclusions keep every other effect on `fluent` out of the step.
    fn is_alone(&self, firing: &Firing<'_>, fluent: Fluent) -> bool {
        let mut is_read: bool = false;
        firing.action.for_each_read(&mut |read: Read| is_read |= matches!(read, Read::Fluent(own) if own == fluent));
        matches!(firing.change, Change::Assign(..))
            || (is_read && self.analysis.semantics == Semantics::Sequential && firing.action.changes_once(fluent))
    }

    /// Literals that say that the goal holds after the last step.
    pub(crate) fn goal(&mut self, problem: &mut Problem) -> Vec<Lit> {
        let parts = self.analysis.task.goals.iter().flat_map(|goal| goal.condition.conjuncts());
        parts.map(|part| self.builder.implicant(part, &self.state, problem)).collect()
    }

    /// The actions of each step in a model.
    pub(crate) fn decode(&self, model: &Model) -> Vec<Vec<ActionId>> {
        let taken = |step: &Vec<(ActionId, BoolVar)>| {
            step.iter().filter(|(_, var)| model.bool(*var)).map(|(id, _)| *id).collect()
        };
        self.steps.iter().map(taken).collect()
    }

    fn heading(&self, text: &str, problem: &mut Problem) {
        if self.names.is_some() {
            problem.add_comment(format!("Step {}: {text}", self.horizon() + 1));
        }
    }

    /// A name with the current step, and with primes if a predicate and a function are spelt alike.
    fn fresh_name(&self, name: impl Fn(&Pddl) -> String, problem: &Problem) -> Option<String> {
        let mut name: String = format!("{}@{}", name(self.names?), self.horizon() + 1);
        while problem.lookup(&name).is_some() {
            name.push('\'');
        }
        Some(name)
    }

    fn new_bool(&self, name: impl Fn(&Pddl) -> String, problem: &mut Problem) -> BoolVar {
        let named: Option<BoolVar> =
            self.fresh_name(name, problem).and_then(|name: String| problem.named_bool(&name).ok());
        named.unwrap_or_else(|| problem.new_bool())
    }

    fn new_real(&self, name: impl Fn(&Pddl) -> String, problem: &mut Problem) -> LinearExpr {
        let named: Option<NumVar> =
            self.fresh_name(name, problem).and_then(|name: String| problem.named_real(&name).ok());
        named.unwrap_or_else(|| problem.new_real()).into()
    }
}

/// The relation that keeps its left side from passing its right side towards `end`.
fn within(end: End) -> Relation {
    if end == End::High { Relation::Le } else { Relation::Ge }
}

/// `at(p1,bos)`
fn term(words: &[&str]) -> String {
    if words.len() == 1 { words[0].to_owned() } else { format!("{}({})", words[0], words[1..].join(",")) }
}
