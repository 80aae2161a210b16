//! A ground task: numbered facts, fluents and actions, with everything that never changes folded away.
//!
//! Grounding makes it, analysis prunes it, and the encodings and searches read it. All of its expressions are linear,
//! with a fluent of its own for each [`Product`], and all are defined wherever they are read.

use lpsat_lcnf::{Constraint, LinearExpr, NumVar};
use lpsat_rational::{Rational, big};

use crate::MAX_TRIED_BITS;
use crate::pddl::{Junction, Key};
use crate::rules::Rules;
use crate::timed::Time;

/// A ground atom that can change, by its position in the task.
pub(crate) type Fact = usize;
/// A ground function that can change, by its position in the task.
pub(crate) type Fluent = NumVar;
/// The position of an action.
pub(crate) type ActionId = usize;
/// A plan, step by step.
pub(crate) type Steps = Vec<Vec<ActionId>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FactName {
    Atom(Key),
    /// The fluent of this key, which starts undefined, has been assigned.
    Defined(Key),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Fact(Fact, bool),
    Compare(Box<Constraint>),
    /// Without parts, it is a constant. Otherwise it has two or more, and none is a constant or joined in the same way.
    Join(Junction, Vec<Condition>),
}

impl Condition {
    pub(crate) const TRUE: Condition = Condition::Join(Junction::All, Vec::new());
    pub(crate) const FALSE: Condition = Condition::Join(Junction::Any, Vec::new());

    pub(crate) fn constant(value: bool) -> Condition {
        if value {
            Condition::TRUE
        } else {
            Condition::FALSE
        }
    }

    /// Whether this is the constant `value`.
    pub(crate) fn is(&self, value: bool) -> bool {
        matches!(self, Condition::Join(junction, parts) if parts.is_empty() && (*junction == Junction::All) == value)
    }

    /// Joins the parts, flattening nested joins and folding constants.
    pub(crate) fn join(
        junction: Junction,
        parts: impl IntoIterator<Item = Condition>,
    ) -> Condition {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                // This also drops the neutral constant, which is a join of this kind without parts.
                Condition::Join(inner, parts) if inner == junction => kept.extend(parts),
                // True decides a disjunction, and false a conjunction.
                _ if part.is(junction == Junction::Any) => return part,
                _ => kept.push(part),
            }
        }
        if kept.len() == 1 {
            kept.remove(0)
        } else {
            Condition::Join(junction, kept)
        }
    }

    pub(crate) fn negated(&self) -> Condition {
        match self {
            Condition::Fact(fact, value) => Condition::Fact(*fact, !value),
            Condition::Compare(constraint) => Condition::Compare(Box::new(Constraint {
                relation: constraint.relation.negated(),
                ..*constraint.clone()
            })),
            Condition::Join(junction, parts) => {
                let dual = if *junction == Junction::All {
                    Junction::Any
                } else {
                    Junction::All
                };
                Condition::Join(dual, parts.iter().map(Condition::negated).collect())
            }
        }
    }

    pub(crate) fn conjuncts(&self) -> &[Condition] {
        if let Condition::Join(Junction::All, parts) = self {
            parts
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The facts that are true whenever this holds, as far as its conjuncts show.
    pub(crate) fn needed_facts(&self) -> impl Iterator<Item = Fact> + Clone {
        self.conjuncts().iter().filter_map(|part| {
            if let Condition::Fact(fact, true) = part {
                Some(*fact)
            } else {
                None
            }
        })
    }

    /// The constraints among its conjuncts.
    pub(crate) fn needed_constraints(&self) -> impl Iterator<Item = &Constraint> + Clone {
        self.conjuncts().iter().filter_map(|part| {
            if let Condition::Compare(inner) = part {
                Some(&**inner)
            } else {
                None
            }
        })
    }

    pub(crate) fn for_each_read(&self, visit: &mut impl FnMut(Read)) {
        match self {
            Condition::Fact(fact, value) => visit(Read::Fact(*fact, *value)),
            Condition::Compare(constraint) => {
                for fluent in fluents_of(&constraint.expr) {
                    visit(Read::Fluent(fluent));
                }
            }
            Condition::Join(_, parts) => {
                for part in parts {
                    part.for_each_read(visit);
                }
            }
        }
    }
}

/// Something that a condition or an effect depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Read {
    /// That the fact keeps this value.
    Fact(Fact, bool),
    Fluent(Fluent),
}

pub(crate) fn fluents_of(expr: &LinearExpr) -> impl Iterator<Item = Fluent> {
    expr.terms().iter().map(|term| term.0)
}

#[derive(Clone, Debug)]
pub(crate) enum Change {
    Set(Fact, bool),
    Increase(Fluent, LinearExpr),
    Assign(Fluent, LinearExpr),
}

/// Conditions and amounts are read from the state before the action. Where the precondition holds, no two effects
/// that fire disagree on a fact, and one that assigns a fluent is the only one on it.
#[derive(Clone, Debug)]
pub(crate) struct Effect {
    pub(crate) condition: Condition,
    pub(crate) change: Change,
}

impl Change {
    /// For a change of a number, the fluent and what is added to it.
    pub(crate) fn increment(&self) -> Option<(Fluent, LinearExpr)> {
        match self {
            Change::Set(..) => None,
            Change::Increase(fluent, amount) => Some((*fluent, amount.clone())),
            Change::Assign(fluent, value) => Some((*fluent, value.clone() - (*fluent).into())),
        }
    }

    pub(crate) fn fluent(&self) -> Option<Fluent> {
        if let Change::Increase(fluent, _) | Change::Assign(fluent, _) = self {
            Some(*fluent)
        } else {
            None
        }
    }
}

impl Effect {
    pub(crate) fn for_each_read(&self, visit: &mut impl FnMut(Read)) {
        self.condition.for_each_read(&mut |read| {
            visit(read);
            // It matters both that the effect fires and that it does not, so either value of the fact is read.
            if let Read::Fact(fact, value) = read {
                visit(Read::Fact(fact, !value));
            }
        });
        if let Change::Increase(_, amount) | Change::Assign(_, amount) = &self.change {
            for fluent in fluents_of(amount) {
                visit(Read::Fluent(fluent));
            }
        }
    }
}

/// What `effects` add to `expr` if they all fire.
pub(crate) fn increment_by<'a>(
    effects: impl IntoIterator<Item = &'a Effect>,
    expr: &LinearExpr,
) -> LinearExpr {
    let mut sum = LinearExpr::default();
    for Effect { change, .. } in effects {
        let factor = change
            .fluent()
            .map_or(Rational::ZERO, |fluent| expr.coefficient(fluent));
        if !factor.is_zero()
            && let Some((_, increment)) = change.increment()
        {
            sum = sum + increment * &factor;
        }
    }
    sum
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub(crate) key: Key,
    pub(crate) precondition: Condition,
    pub(crate) effects: Vec<Effect>,
}

impl Action {
    /// Whether exactly one effect is on `fluent`.
    pub(crate) fn changes_once(&self, fluent: Fluent) -> bool {
        self.effects
            .iter()
            .filter(|effect| effect.change.fluent() == Some(fluent))
            .count()
            == 1
    }

    pub(crate) fn for_each_read(&self, visit: &mut impl FnMut(Read)) {
        self.precondition.for_each_read(visit);
        for effect in &self.effects {
            effect.for_each_read(visit);
        }
    }
}

/// A fluent that no effect changes, and that in each state is the product or the quotient of two expressions.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    pub(crate) fluent: Fluent,
    pub(crate) operation: Operation,
    /// They may read earlier products.
    pub(crate) operands: [LinearExpr; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Multiply,
    /// Whatever reads a quotient also needs the divisor not to be zero.
    Divide,
}

/// A conjunct of the goal.
#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub(crate) condition: Condition,
    /// How it reads in PDDL, for messages.
    pub(crate) text: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) facts: Vec<bool>,
    /// An undefined fluent is zero here, and no condition looks at it.
    pub(crate) values: Vec<Rational>,
}

impl State {
    pub(crate) fn evaluate(&self, expr: &LinearExpr) -> Rational {
        let products = expr
            .terms()
            .iter()
            .map(|(fluent, factor)| factor * &self.values[fluent.index()]);
        products.sum::<Rational>() + expr.constant()
    }

    pub(crate) fn holds(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Fact(fact, value) => self.facts[*fact] == *value,
            Condition::Compare(constraint) => constraint
                .relation
                .holds(self.evaluate(&constraint.expr).sign()),
            Condition::Join(Junction::All, parts) => parts.iter().all(|part| self.holds(part)),
            Condition::Join(Junction::Any, parts) => parts.iter().any(|part| self.holds(part)),
        }
    }

    /// Whether a number has grown so long that work on the state is slow.
    pub(crate) fn has_long_number(&self) -> bool {
        self.values
            .iter()
            .any(|value| big::is_longer_than(value, 256))
    }

    /// Whether `action`, which led here, has left a number too long to go on trying a plan.
    pub(crate) fn is_outgrown_by(&self, action: &Action) -> bool {
        let mut changed = action
            .effects
            .iter()
            .filter_map(|effect| effect.change.fluent());
        changed.any(|fluent| big::is_longer_than(&self.values[fluent.index()], MAX_TRIED_BITS))
    }

    /// Gives each product its value.
    pub(crate) fn multiply_out(&mut self, products: &[Product]) {
        for product in products {
            let [left, right] = product.operands.each_ref().map(|expr| self.evaluate(expr));
            self.values[product.fluent.index()] = match product.operation {
                Operation::Multiply => left * right,
                Operation::Divide if right.is_zero() => Rational::ZERO,
                Operation::Divide => left / right,
            };
        }
    }

    /// Runs the effects of actions that apply and may share a step.
    fn apply<'a>(&mut self, step: impl IntoIterator<Item = &'a Action>) {
        // Every condition and amount is read before anything changes.
        let effects = step.into_iter().flat_map(|action| &action.effects);
        let with_amount = |effect: &'a Effect| match &effect.change {
            Change::Set(..) => (&effect.change, Rational::ZERO),
            Change::Increase(_, amount) | Change::Assign(_, amount) => {
                (&effect.change, self.evaluate(amount))
            }
        };
        let changes: Vec<(&Change, Rational)> = effects
            .filter(|effect| self.holds(&effect.condition))
            .map(with_amount)
            .collect();
        for (change, amount) in changes {
            match change {
                Change::Set(fact, value) => self.facts[*fact] = *value,
                Change::Increase(fluent, _) => self.values[fluent.index()] += amount,
                Change::Assign(fluent, _) => self.values[fluent.index()] = amount,
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(crate) facts: Vec<FactName>,
    pub(crate) fluents: Vec<Key>,
    pub(crate) products: Vec<Product>,
    /// For the derived facts that were not inlined.
    pub(crate) rules: Rules,
    pub(crate) initial: State,
    pub(crate) actions: Vec<Action>,
    pub(crate) goals: Vec<Goal>,
    /// What to minimise in the last state, if better plans are wanted.
    pub(crate) cost: Option<LinearExpr>,
    /// With it, `actions` has only the starts of durative actions. `timed` makes tasks without time from such a one.
    pub(crate) time: Option<Time>,
}

impl Task {
    /// Whether it can be encoded, as it has neither products nor rules. Otherwise only the searches that run actions can take it.
    pub(crate) fn is_linear(&self) -> bool {
        self.products.is_empty() && self.rules.all().is_empty()
    }

    /// A copy that has neither actions nor time.
    pub(crate) fn without_actions(&self) -> Task {
        Task {
            facts: self.facts.clone(),
            fluents: self.fluents.clone(),
            products: self.products.clone(),
            rules: self.rules.clone(),
            initial: self.initial.clone(),
            actions: Vec::new(),
            goals: self.goals.clone(),
            cost: self.cost.clone(),
            time: None,
        }
    }

    /// Runs actions that apply and may share a step.
    pub(crate) fn apply(&self, state: &mut State, step: &[ActionId]) {
        self.apply_all(state, step.iter().map(|id| &self.actions[*id]));
    }

    /// The same for actions that need not be the task's own.
    pub(crate) fn apply_all<'a>(
        &self,
        state: &mut State,
        step: impl IntoIterator<Item = &'a Action>,
    ) {
        state.apply(step);
        state.multiply_out(&self.products);
        self.rules.derive(state);
    }

    /// Whether `step`, which led to `state`, has left a number too long to go on trying a plan.
    pub(crate) fn has_outgrown(&self, state: &State, step: &[ActionId]) -> bool {
        step.iter()
            .any(|id| state.is_outgrown_by(&self.actions[*id]))
    }

    /// The position of what `change` changes, in a table of the facts and then the fluents.
    pub(crate) fn slot_of(&self, change: &Change) -> usize {
        match change {
            Change::Set(fact, _) => *fact,
            Change::Increase(fluent, _) | Change::Assign(fluent, _) => {
                self.facts.len() + fluent.index()
            }
        }
    }

    /// The conjuncts of all goals.
    pub(crate) fn goal_parts(&self) -> impl Iterator<Item = &Condition> {
        self.goals
            .iter()
            .flat_map(|goal| goal.condition.conjuncts())
    }

    /// The state that `plan`, which must apply, leads to from `start`.
    pub(crate) fn run<'a>(
        &self,
        start: &State,
        plan: impl IntoIterator<Item = &'a ActionId>,
    ) -> State {
        let mut state = start.clone();
        for id in plan {
            self.apply(&mut state, &[*id]);
        }
        state
    }

    pub(crate) fn is_goal(&self, state: &State) -> bool {
        self.goals.iter().all(|goal| state.holds(&goal.condition))
    }
}
