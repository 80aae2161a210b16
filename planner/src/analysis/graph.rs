//! The relaxed task as a graph of conditions and operators, in which nothing that holds is ever lost.
//!
//! Every numeric condition becomes a *threshold*: a linear *form* of the fluents is at least some bound. An operator
//! brings it nearer by raising the form, and whatever lowers a form is ignored. The graph is the same for all states.
//!
//! An *achiever* of a condition is an operator that gives it, or that raises its form.

use std::ops::Range;

use indexmap::IndexSet;
use lpsat_lcnf::{Constraint, LinearExpr, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxBuildHasher;

use super::Analysis;
use crate::pddl::Junction;
use crate::rules::{Rule, Rules};
use crate::task::{ActionId, Change, Condition, Effect, Fact, Task, fluents_of, increment_by};
use crate::tuning::memory::MAX_RAISES;

/// A position in [`Graph::nodes`].
pub(crate) type Node = usize;
/// A position in [`Graph::forms`].
pub(crate) type Form = usize;
/// A position in [`Graph::operators`].
pub(crate) type OperatorId = usize;

/// A linear form is at least a bound, or above it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Threshold {
    pub(crate) form: Form,
    pub(crate) bound: Rational,
    pub(crate) is_strict: bool,
}

impl Threshold {
    pub(crate) fn is_met_by(&self, value: &Rational) -> bool {
        if self.is_strict {
            *value > self.bound
        } else {
            *value >= self.bound
        }
    }
}

/// The condition that a node stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Meaning {
    Fact(Fact, bool),
    Threshold(Threshold),
    /// A disjunction, by a number of its own. Operators without an action give it.
    Any(usize),
}

/// An action, with the condition of some of its effects.
#[derive(Debug)]
pub(crate) struct Operator {
    pub(crate) action: Option<ActionId>,
    pub(crate) needs: Box<[Node]>,
    pub(crate) gives: Vec<Node>,
    pub(crate) raises: Vec<Raise>,
    /// Whether it gives more than the task would, so that a relaxed plan should do without it if it can.
    pub(crate) is_last_resort: bool,
}

/// What an operator adds to a form.
#[derive(Debug)]
pub(crate) struct Raise {
    pub(crate) form: Form,
    /// A position in [`Graph::amounts`].
    pub(crate) amount: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub(crate) nodes: IndexSet<Meaning, FxBuildHasher>,
    pub(crate) forms: IndexSet<LinearExpr, FxBuildHasher>,
    pub(crate) operators: Vec<Operator>,
    /// For each conjunct of the goal.
    pub(crate) goals: Vec<Vec<Node>>,
    /// The distinct expressions by which forms are raised.
    pub(crate) amounts: IndexSet<LinearExpr, FxBuildHasher>,
    /// For each node, the operators that need it, and those that give it.
    users: Vec<Vec<OperatorId>>,
    givers: Vec<Vec<OperatorId>>,
    /// For each form, the operators that raise it.
    raisers: Vec<Vec<OperatorId>>,
}

impl Graph {
    pub(crate) fn new(analysis: &Analysis) -> Graph {
        Graph::of_some_actions(analysis, &|_| true)
    }

    /// It lacks further actions if the alarm rings. That can only mislead a search, which is about to stop anyway.
    pub(crate) fn of_some_actions(
        analysis: &Analysis,
        is_kept: &dyn Fn(ActionId) -> bool,
    ) -> Graph {
        let Analysis { task, alarm, .. } = analysis;
        let mut graph = Graph::default();
        graph.goals = task.goal_parts().map(|part| graph.nodes_of(part)).collect();
        // For each fluent, the operators that change it, each with its effect.
        let mut changers = vec![Vec::new(); task.fluents.len()];
        for (id, action) in task
            .actions
            .iter()
            .enumerate()
            .filter(|(id, _)| is_kept(*id))
            .take_while(|_| !alarm.rings())
        {
            let needs = graph.nodes_of(&action.precondition);
            // Effects under one condition fire together, so they share an operator.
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
        graph.add_rules(&task.rules);
        // An increment that varies must be positive, which is a condition on a further form. Those forms get no such
        // conditions in turn, or there might be no end to them.
        let stated = graph.forms.len();
        let mut room = MAX_RAISES;
        for is_stated in [true, false] {
            let forms = if is_stated {
                0..stated
            } else {
                stated..graph.forms.len()
            };
            let forms = graph.affordable(forms, &changers, &mut room).into_iter();
            for form in forms.take_while(|_| !alarm.rings()) {
                graph.add_raisers(form, &changers, is_stated);
            }
        }
        graph.add_raisers_of_products(task, &changers);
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
            is_last_resort: false,
        });
        self.operators.len() - 1
    }

    /// `expr >= 0`, or `expr > 0`.
    fn threshold(&mut self, expr: LinearExpr, is_strict: bool) -> Node {
        // With a first factor of 1 or -1 and no constant, multiples of one expression share a form.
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

    /// A node for a disjunction, each of whose `alternatives` is a conjunction.
    fn any(&mut self, alternatives: Vec<Vec<Node>>) -> Node {
        let node = self.node(Meaning::Any(self.nodes.len()));
        for needs in alternatives {
            let operator = self.add_operator(None, needs);
            self.operators[operator].gives.push(node);
        }
        node
    }

    /// A rule gives its head, and the negation of its body gives the negation of its head.
    fn add_rules(&mut self, rules: &Rules) {
        // Readers come first, so that it is known which negations are needed.
        for component in rules.components().iter().rev() {
            let members = &rules.all()[component.clone()];
            for Rule { head, body } in members {
                self.add_rule(body, Meaning::Fact(*head, true));
            }
            let is_negated = |rule: &Rule| self.nodes.contains(&Meaning::Fact(rule.head, false));
            if !members.iter().any(is_negated) {
                continue;
            }
            let is_in_loop = |fact| {
                rules
                    .position(fact)
                    .is_some_and(|at| component.contains(&at))
            };
            for Rule { head, body } in members {
                let negation = body.negated();
                self.add_rule(&negation, Meaning::Fact(*head, false));
                // The facts of a loop can also turn false together, with none waiting for another.
                let together = negation.with_literals(&mut |fact, value| {
                    if is_in_loop(fact) {
                        Condition::TRUE
                    } else {
                        Condition::Fact(fact, value)
                    }
                });
                if together != negation {
                    let operator = self.add_rule(&together, Meaning::Fact(*head, false));
                    self.operators[operator].is_last_resort = true;
                }
            }
        }
    }

    fn add_rule(&mut self, body: &Condition, head: Meaning) -> OperatorId {
        let (needs, node) = (self.nodes_of(body), self.node(head));
        let operator = self.add_operator(None, needs);
        self.operators[operator].gives.push(node);
        operator
    }

    /// The nodes that must all hold for `condition` to.
    fn nodes_of(&mut self, condition: &Condition) -> Vec<Node> {
        match condition {
            Condition::Fact(fact, value) => vec![self.node(Meaning::Fact(*fact, *value))],
            Condition::Compare(constraint) => {
                let Constraint { expr, relation }: &Constraint = constraint;
                if *relation == Relation::Ne {
                    let above = self.threshold(expr.clone(), true);
                    let below = self.threshold(-expr.clone(), true);
                    return vec![self.any(vec![vec![above], vec![below]])];
                }
                let is_strict = matches!(relation, Relation::Lt | Relation::Gt);
                // Each sign that `expr` must not have gives a threshold, so an equality has two: the lower bound first.
                let mut barred: Vec<Rational> = relation.barred_signs().collect();
                barred.sort();
                barred
                    .iter()
                    .map(|sign| self.threshold(-expr.clone() * sign, is_strict))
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

    /// Those of `forms` whose raisers fit into `room`, in order. The thresholds of the others are given for free.
    ///
    /// The raisers can number the forms times the actions. The forms with the most are left out, except the goal's.
    fn affordable(
        &mut self,
        forms: Range<Form>,
        changers: &[Vec<(OperatorId, &Effect)>],
        room: &mut usize,
    ) -> Vec<Form> {
        let form_of = |node: Node| match &self.nodes[node] {
            Meaning::Threshold(threshold) => Some(threshold.form),
            _ => None,
        };
        let mut sizes: Vec<usize> = self
            .forms
            .iter()
            .map(|form| {
                fluents_of(form)
                    .map(|fluent| changers[fluent.index()].len())
                    .sum()
            })
            .collect();
        for form in self
            .goals
            .iter()
            .flatten()
            .filter_map(|node| form_of(*node))
        {
            sizes[form] = 0;
        }
        let mut by_size: Vec<Form> = forms.clone().collect();
        by_size.sort_by_key(|form| sizes[*form]);
        let mut is_free = vec![false; self.forms.len()];
        for form in by_size {
            is_free[form] = sizes[form] > *room;
            *room = room.saturating_sub(sizes[form]);
        }
        let nodes = 0..self.nodes.len();
        let free: Vec<Node> = nodes
            .filter(|node| form_of(*node).is_some_and(|form| is_free[form]))
            .collect();
        if !free.is_empty() {
            let operator = self.add_operator(None, Vec::new());
            self.operators[operator].gives = free;
        }
        forms.filter(|form| !is_free[*form]).collect()
    }

    /// Records which operators may raise `form`, given the `changers` of each fluent.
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
        // An operator may change several fluents of the form, and only the net change counts.
        effects.sort_by_key(|(operator, _)| *operator);
        for group in effects.chunk_by(|a, b| a.0 == b.0) {
            let mut operator = group[0].0;
            let amount = increment_by(group.iter().map(|(_, effect)| *effect), &expr);
            let never_raises = amount
                .as_constant()
                .is_some_and(|amount| !amount.is_positive());
            if never_raises {
                continue;
            }
            if may_add_forms && amount.as_constant().is_none() {
                // The new need goes on a copy, since the operator's other effects do without it.
                let is_positive = self.threshold(amount.clone(), true);
                let Operator { action, needs, .. } = &self.operators[operator];
                operator = self.add_operator(*action, [needs, &[is_positive][..]].concat());
            }
            let amount = self.amounts.insert_full(amount).0;
            self.operators[operator].raises.push(Raise { form, amount });
        }
    }

    /// Whatever changes an operand of a product may raise the forms with that product, and is guessed to do so by 1.
    fn add_raisers_of_products(&mut self, task: &Task, changers: &[Vec<(OperatorId, &Effect)>]) {
        let mut movers: Vec<Vec<OperatorId>> = vec![Vec::new(); task.fluents.len()];
        for product in &task.products {
            let mut own = Vec::new();
            for fluent in product.operands.iter().flat_map(fluents_of) {
                own.extend(changers[fluent.index()].iter().map(|changer| changer.0));
                own.extend(&movers[fluent.index()]);
            }
            own.sort_unstable();
            own.dedup();
            movers[product.fluent.index()] = own;
        }
        for (form, expr) in self.forms.iter().enumerate() {
            for operator in fluents_of(expr).flat_map(|fluent| &movers[fluent.index()]) {
                let amount = self.amounts.insert_full(Rational::ONE.into()).0;
                self.operators[*operator]
                    .raises
                    .push(Raise { form, amount });
            }
        }
    }

    /// Fills the tables that lead from nodes and forms back to operators.
    fn index(&mut self) {
        self.users = vec![Vec::new(); self.nodes.len()];
        self.givers = vec![Vec::new(); self.nodes.len()];
        self.raisers = vec![Vec::new(); self.forms.len()];
        for (id, operator) in self.operators.iter().enumerate() {
            for node in &operator.needs {
                self.users[*node].push(id);
            }
            for node in &operator.gives {
                self.givers[*node].push(id);
            }
            for raise in &operator.raises {
                self.raisers[raise.form].push(id);
            }
        }
    }

    /// The operators that give a node, or bring it nearer.
    pub(crate) fn achievers(&self, node: Node) -> &[OperatorId] {
        match &self.nodes[node] {
            Meaning::Threshold(threshold) => &self.raisers[threshold.form],
            _ => &self.givers[node],
        }
    }

    /// The operators that need `node`, each as often as it lists it.
    pub(crate) fn users(&self, node: Node) -> &[OperatorId] {
        &self.users[node]
    }

    /// The fact that `node` asks to be true, if it is of that kind.
    pub(crate) fn true_fact(&self, node: Node) -> Option<Fact> {
        match self.nodes[node] {
            Meaning::Fact(fact, true) => Some(fact),
            _ => None,
        }
    }
}
