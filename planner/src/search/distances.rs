//! The relaxed planning graph with costs: how many actions each condition is away from a state.
//!
//! The cost of several conditions is their sum (Bonet and Geffner, 2001), and a numeric condition takes as many
//! repetitions as close its gap (Scala, Haslum and Thiébaux, 2016). The costs only guide, so they are floating point.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use lpsat_lcnf::{Constraint, LinearExpr, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxBuildHasher;

use crate::pddl::Junction;
use crate::task::{
    ActionId, Change, Condition, Effect, Fact, State, Task, fluents_of, increment_by,
};

/// The positions of a condition, of a linear form and of an operator.
pub(super) type Node = usize;
pub(super) type Form = usize;
pub(super) type OperatorId = usize;

/// Past this many operators, further ways to raise a form are left out.
const MAX_OPERATORS: usize = 2_000_000;

/// A linear form is at least a bound, or above it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Threshold {
    pub(super) form: Form,
    pub(super) bound: Rational,
    pub(super) is_strict: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Fact(Fact, bool),
    Threshold(Threshold),
    /// A disjunction, by a number of its own. Operators without an action give it.
    Any(usize),
}

/// An action, with the condition of some of its effects.
#[derive(Debug)]
pub(super) struct Operator {
    pub(super) action: Option<ActionId>,
    pub(super) needs: Box<[Node]>,
    pub(super) gives: Vec<Node>,
    pub(super) raises: Vec<(Form, Amount)>,
}

/// The position of an expression in [`Graph::amounts`].
type Amount = usize;

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub(super) nodes: IndexSet<Meaning, FxBuildHasher>,
    pub(super) forms: IndexSet<LinearExpr, FxBuildHasher>,
    pub(super) operators: Vec<Operator>,
    /// For each conjunct of the goal.
    pub(super) goals: Vec<Vec<Node>>,
    /// The distinct expressions by which forms are raised.
    amounts: IndexSet<LinearExpr, FxBuildHasher>,
    /// For each node, the operators that need it, and those that give it.
    users: Vec<Vec<OperatorId>>,
    givers: Vec<Vec<OperatorId>>,
    /// For each form.
    raisers: Vec<Vec<OperatorId>>,
}

/// The costs from one state. What cannot be reached costs infinity.
#[derive(Debug, Default)]
pub(super) struct Distances {
    pub(super) nodes: Vec<f64>,
    /// Of the needs of each operator.
    pub(super) operators: Vec<f64>,
    /// For each node that is false and can be reached, the cheapest way.
    pub(super) supporters: Vec<OperatorId>,
}

impl Distances {
    pub(super) fn sum(&self, nodes: &[Node]) -> f64 {
        nodes.iter().map(|node| self.nodes[*node]).sum()
    }
}

impl Graph {
    pub(super) fn new(task: &Task) -> Graph {
        let mut graph = Graph::default();
        graph.goals = task.goal_parts().map(|part| graph.nodes_of(part)).collect();
        // For each fluent, the operators that change it, each with its effect.
        let mut changers = vec![Vec::new(); task.fluents.len()];
        for (id, action) in task.actions.iter().enumerate() {
            let needs = graph.nodes_of(&action.precondition);
            for group in action.effects.chunk_by(|a, b| a.condition == b.condition) {
                let needs = [needs.clone(), graph.nodes_of(&group[0].condition)].concat();
                let operator = graph.add_operator(Some(id), needs);
                for effect in group {
                    match effect.change {
                        Change::Set(fact, value) => {
                            let node = graph.node(Meaning::Fact(fact, value));
                            graph.operators[operator].gives.push(node);
                        }
                        Change::Increase(fluent, _) | Change::Assign(fluent, _) => {
                            changers[fluent.index()].push((operator, effect))
                        }
                    }
                }
            }
        }
        // An increment that varies must be positive, which is a condition on a further form.
        let stated = graph.forms.len();
        (0..stated).for_each(|form| graph.add_raisers(form, &changers, true));
        (stated..graph.forms.len()).for_each(|form| graph.add_raisers(form, &changers, false));
        graph.index();
        graph
    }

    fn node(&mut self, meaning: Meaning) -> Node {
        self.nodes.insert_full(meaning).0
    }

    fn add_operator(&mut self, action: Option<ActionId>, needs: Vec<Node>) -> OperatorId {
        self.operators.push(Operator {
            action,
            needs: needs.into(),
            gives: Vec::new(),
            raises: Vec::new(),
        });
        self.operators.len() - 1
    }

    /// `expr >= 0`, or `expr > 0`.
    fn threshold(&mut self, expr: LinearExpr, is_strict: bool) -> Node {
        let scale = expr
            .terms()
            .first()
            .map_or(Rational::ONE, |(_, factor)| Rational::ONE / factor.abs());
        let expr = expr * &scale;
        let bound = -expr.constant();
        let form = self.forms.insert_full(expr + bound.clone().into()).0;
        self.node(Meaning::Threshold(Threshold {
            form,
            bound,
            is_strict,
        }))
    }

    fn any(&mut self, alternatives: Vec<Vec<Node>>) -> Node {
        let node = self.node(Meaning::Any(self.nodes.len()));
        for needs in alternatives {
            let operator = self.add_operator(None, needs);
            self.operators[operator].gives.push(node);
        }
        node
    }

    /// The nodes that must all hold for `condition` to.
    fn nodes_of(&mut self, condition: &Condition) -> Vec<Node> {
        match condition {
            Condition::Fact(fact, value) => vec![self.node(Meaning::Fact(*fact, *value))],
            Condition::Compare(constraint) => {
                let Constraint { expr, relation }: &Constraint = constraint;
                let sides = [
                    (expr.clone(), std::cmp::Ordering::Less),
                    (-expr.clone(), std::cmp::Ordering::Greater),
                ];
                if *relation == Relation::Ne {
                    let alternatives = sides.map(|(side, _)| vec![self.threshold(side, true)]);
                    return vec![self.any(alternatives.into())];
                }
                let is_strict = matches!(relation, Relation::Lt | Relation::Gt);
                let barred = sides.into_iter().filter(|(_, sign)| !relation.holds(*sign));
                barred
                    .map(|(side, _)| self.threshold(side, is_strict))
                    .collect()
            }
            Condition::Join(Junction::All, parts) => {
                parts.iter().flat_map(|part| self.nodes_of(part)).collect()
            }
            Condition::Join(Junction::Any, parts) => {
                let alternatives: Vec<Vec<Node>> =
                    parts.iter().map(|part| self.nodes_of(part)).collect();
                vec![self.any(alternatives)]
            }
        }
    }

    fn add_raisers(
        &mut self,
        form: Form,
        changers: &[Vec<(OperatorId, &Effect)>],
        may_add_forms: bool,
    ) {
        let expr = self.forms[form].clone();
        let mut effects: Vec<(OperatorId, &Effect)> = fluents_of(&expr)
            .flat_map(|fluent| &changers[fluent.index()])
            .copied()
            .collect();
        effects.sort_by_key(|(operator, _)| *operator);
        for group in effects.chunk_by(|a, b| a.0 == b.0) {
            let mut operator = group[0].0;
            let amount = increment_by(group.iter().map(|(_, effect)| *effect), &expr);
            if amount
                .as_constant()
                .is_some_and(|amount| !amount.is_positive())
                || self.operators.len() > MAX_OPERATORS
            {
                continue;
            }
            if may_add_forms && amount.as_constant().is_none() {
                let is_positive = self.threshold(amount.clone(), true);
                let Operator { action, needs, .. } = &self.operators[operator];
                operator = self.add_operator(*action, [needs, &[is_positive][..]].concat());
            }
            self.operators[operator]
                .raises
                .push((form, self.amounts.insert_full(amount).0));
        }
    }

    fn index(&mut self) {
        self.users = vec![Vec::new(); self.nodes.len()];
        self.givers = vec![Vec::new(); self.nodes.len()];
        self.raisers = vec![Vec::new(); self.forms.len()];
        for (id, operator) in self.operators.iter().enumerate() {
            operator
                .needs
                .iter()
                .for_each(|node| self.users[*node].push(id));
            operator
                .gives
                .iter()
                .for_each(|node| self.givers[*node].push(id));
            operator
                .raises
                .iter()
                .for_each(|(form, _)| self.raisers[*form].push(id));
        }
    }

    /// The operators that give a node, or bring it nearer.
    pub(super) fn achievers(&self, node: Node) -> &[OperatorId] {
        match &self.nodes[node] {
            Meaning::Threshold(threshold) => &self.raisers[threshold.form],
            _ => &self.givers[node],
        }
    }

    /// Dijkstra's algorithm from `state`, where each action has a `price`.
    pub(super) fn distances(&self, state: &State, price: impl Fn(ActionId) -> f64) -> Distances {
        let values: Vec<Rational> = self.forms.iter().map(|form| state.evaluate(form)).collect();
        let step_of = |amount: &LinearExpr| {
            Some(state.evaluate(amount).to_f64())
                .filter(|step| *step > 0.0)
                .unwrap_or(1.0)
        };
        let steps: Vec<f64> = self.amounts.iter().map(step_of).collect();
        // For each form, the thresholds that it is below, with their gaps.
        let mut gaps = vec![Vec::new(); self.forms.len()];
        let mut found = Distances {
            nodes: vec![f64::INFINITY; self.nodes.len()],
            operators: vec![f64::INFINITY; self.operators.len()],
            supporters: vec![0; self.nodes.len()],
        };
        let mut missing: Vec<usize> = self
            .operators
            .iter()
            .map(|operator| operator.needs.len())
            .collect();
        for (node, meaning) in self.nodes.iter().enumerate() {
            match meaning {
                Meaning::Threshold(Threshold {
                    form,
                    bound,
                    is_strict,
                }) if values[*form] < *bound || (*is_strict && values[*form] == *bound) => {
                    gaps[*form].push((node, (bound - &values[*form]).to_f64()));
                }
                Meaning::Any(_) => {}
                Meaning::Fact(fact, value) if state.facts[*fact] != *value => {}
                _ => {
                    found.nodes[node] = 0.0;
                    self.users[node].iter().for_each(|user| missing[*user] -= 1);
                }
            }
        }
        let mut ready: Vec<OperatorId> = (0..missing.len())
            .rev()
            .filter(|id| missing[*id] == 0)
            .collect();
        // Costs are not negative, so their bits sort as they do.
        let mut queue = BinaryHeap::new();
        loop {
            while let Some(id) = ready.pop() {
                let Operator {
                    action,
                    needs,
                    gives,
                    raises,
                } = &self.operators[id];
                let (base, price) = (found.sum(needs), action.map_or(0.0, &price));
                found.operators[id] = base;
                let mut offer = |node: Node, times: f64| {
                    let cost = (base + price * times).min(f64::MAX);
                    if cost < found.nodes[node] {
                        (found.nodes[node], found.supporters[node]) = (cost, id);
                        queue.push(Reverse((cost.to_bits(), node)));
                    }
                };
                gives.iter().for_each(|node| offer(*node, 1.0));
                for (form, amount) in raises.iter().filter(|(form, _)| !gaps[*form].is_empty()) {
                    gaps[*form]
                        .iter()
                        .for_each(|(node, gap)| offer(*node, (gap / steps[*amount]).max(1.0)));
                }
            }
            let Some(Reverse((cost, node))) = queue.pop() else {
                return found;
            };
            for user in self.users[node]
                .iter()
                .filter(|_| cost == found.nodes[node].to_bits())
            {
                missing[*user] -= 1;
                ready.extend((missing[*user] == 0).then_some(*user));
            }
        }
    }
}
