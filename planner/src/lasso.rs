//! The proof that a cost has no least value: a cycle of actions that can be repeated for ever, and gains each time.
//!
//! One pass of the cycle moves the numbers in some direction. The states that lie further that way are a *cone*. The
//! cycle is run on all of them at once, with each number a linear function of the cone's parameters. If it applies
//! throughout and leads back into the cone, it can be repeated, by induction. If the tail leads from each state of the
//! cone to the goal, and each pass takes at least a fixed amount off the cost there, no plan is the best.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use lpsat_lcnf::{LinearExpr, NumVar};
use lpsat_rational::Rational;

use crate::pddl::Junction;
use crate::task::{Action, ActionId, Condition, Fluent, Operation, Read, State, Task};

/// The plans that are the stem, the cycle any number of times, and the tail.
#[derive(Clone, Debug)]
pub(crate) struct Lasso {
    pub(crate) stem: Vec<ActionId>,
    pub(crate) cycle: Vec<ActionId>,
    pub(crate) tail: Vec<ActionId>,
}

impl Lasso {
    pub(crate) fn with_passes(&self, passes: usize) -> Vec<ActionId> {
        [&self.stem[..], &self.cycle.repeat(passes), &self.tail].concat()
    }
}

/// Whether the task's cost falls without end, if `cycle` is run ever more often between `start` and `tail`.
pub(crate) fn gains_for_ever<'a>(
    task: &Task,
    start: &State,
    cycle: impl Iterator<Item = &'a Action> + Clone,
    tail: impl Iterator<Item = &'a Action> + Clone,
) -> bool {
    let once = Cone::new(task, start, &[]).and_then(|point| point.after(cycle.clone()));
    let Some(once) = once.filter(|once| once.apex.facts == start.facts) else {
        return false;
    };
    let mut moved: BTreeMap<Fluent, Rational> = (0..task.fluents.len())
        .filter(|at| once.apex.values[*at] != start.values[*at])
        .map(|at| {
            (
                Fluent::from_index(at),
                &once.apex.values[at] - &start.values[at],
            )
        })
        .collect();
    for product in &task.products {
        moved.remove(&product.fluent);
    }
    // One edge keeps the relations between the numbers. An edge for each number allows passes that move ever further.
    let moved = Vec::from_iter(moved);
    let shapes: [Vec<Edge<'_>>; 2] = [vec![&moved], moved.chunks(1).collect()];
    let proves = |edges: &Vec<Edge<'_>>| {
        let gain = gain_of_pass(task, start, edges, cycle.clone(), tail.clone());
        gain.is_some_and(|gain| gain.constant().is_positive() && never_falls(&gain))
    };
    !moved.is_empty() && shapes.iter().any(proves)
}

/// A direction in which a cone extends. The edges of one cone share no fluent, and add up to the move of the first pass.
type Edge<'a> = &'a [(Fluent, Rational)];

/// What one more pass takes off the cost, by the parameters of the state that it starts from. `None` unless the cycle
/// keeps to the cone, and the tail reaches the goal from all of it.
fn gain_of_pass<'a>(
    task: &Task,
    start: &State,
    edges: &[Edge<'_>],
    cycle: impl Iterator<Item = &'a Action>,
    tail: impl Iterator<Item = &'a Action>,
) -> Option<LinearExpr> {
    let cone = Cone::new(task, start, edges)?;
    let mut passed = cone.clone().after(cycle)?;

    // The parameters after the pass, as functions of those before it, less their constants. Each constant is 1.
    let mut next = Vec::new();
    for product in &task.products {
        passed.slopes.remove(&product.fluent);
    }
    for edge in edges {
        let mut per_length = edge.iter().map(|(fluent, length)| {
            passed.slopes.remove(fluent).unwrap_or_default() * &(Rational::ONE / length)
        });
        let parameter = per_length.next()?;
        (never_falls(&parameter) && per_length.all(|other| other == parameter)).then_some(())?;
        next.push(parameter);
    }
    passed.slopes.is_empty().then_some(())?;

    let end = cone.after(tail)?;
    let mut goals = task.goals.iter();
    goals
        .all(|goal| end.truth(&goal.condition) == Some(true))
        .then_some(())?;
    let price = end.slope(task.cost.as_ref()?);
    let mut gain = price.clone();
    for (parameter, factor) in price.terms() {
        gain = gain - (next[parameter.index()].clone() + Rational::ONE.into()) * factor;
    }
    Some(gain)
}

fn never_falls(expr: &LinearExpr) -> bool {
    expr.terms().iter().all(|(_, factor)| !factor.is_negative())
}

/// States that agree on the facts, and whose numbers are linear in some parameters that are not negative.
#[derive(Clone)]
struct Cone<'a> {
    task: &'a Task,
    /// The state in which all parameters are 0.
    apex: State,
    /// What the parameters add to each fluent that depends on them.
    slopes: BTreeMap<Fluent, LinearExpr>,
}

impl<'a> Cone<'a> {
    /// Each edge gets a parameter.
    fn new(task: &'a Task, apex: &State, edges: &[Edge<'_>]) -> Option<Cone<'a>> {
        let mut cone = Cone {
            task,
            apex: apex.clone(),
            slopes: BTreeMap::new(),
        };
        for (parameter, edge) in edges.iter().enumerate() {
            for (fluent, length) in *edge {
                let slope = LinearExpr::from(NumVar::from_index(parameter)) * length;
                cone.set_slope(*fluent, slope);
            }
        }
        cone.follow_derived().map(|()| cone)
    }

    /// `None` unless the actions apply in all states, and have the same effects in all.
    fn after<'b>(mut self, actions: impl Iterator<Item = &'b Action>) -> Option<Cone<'a>> {
        for action in actions {
            self.truth(&action.precondition)?.then_some(())?;
            let mut additions = Vec::new();
            for effect in &action.effects {
                if self.truth(&effect.condition)?
                    && let Some((fluent, amount)) = effect.change.increment()
                {
                    additions.push((fluent, self.slope(&amount)));
                }
            }
            for (fluent, addition) in additions {
                self.set_slope(fluent, self.slope(&fluent.into()) + addition);
            }
            self.task.apply_all(&mut self.apex, [action]);
            (!self.apex.is_outgrown_by(action)).then_some(())?;
            self.follow_derived()?;
        }
        Some(self)
    }

    /// Gives the products their slopes. `None` if one is not linear, or if the derived facts may differ between states.
    fn follow_derived(&mut self) -> Option<()> {
        for product in &self.task.products {
            let [left, right] = &product.operands;
            let is_fixed = |operand| self.slope(operand).terms().is_empty();
            let value = |operand| self.apex.evaluate(operand);
            let slope = match product.operation {
                Operation::Multiply if is_fixed(left) => self.slope(right) * &value(left),
                _ if !is_fixed(right) => return None,
                Operation::Multiply => self.slope(left) * &value(right),
                Operation::Divide if value(right).is_zero() => LinearExpr::default(),
                Operation::Divide => self.slope(left) * &(Rational::ONE / value(right)),
            };
            self.set_slope(product.fluent, slope);
        }
        let mut is_steady = true;
        self.task.rules.for_each_read(&mut |read| {
            is_steady &= !matches!(read, Read::Fluent(fluent) if self.slopes.contains_key(&fluent));
        });
        is_steady.then_some(())
    }

    fn set_slope(&mut self, fluent: Fluent, slope: LinearExpr) {
        if slope.terms().is_empty() {
            self.slopes.remove(&fluent);
        } else {
            self.slopes.insert(fluent, slope);
        }
    }

    fn slope(&self, expr: &LinearExpr) -> LinearExpr {
        let terms = expr.terms().iter();
        let slopes =
            terms.filter_map(|(fluent, factor)| Some(self.slopes.get(fluent)?.clone() * factor));
        slopes.fold(LinearExpr::default(), |sum, slope| sum + slope)
    }

    /// The truth of a condition, if it is seen to be the same in all states.
    fn truth(&self, condition: &Condition) -> Option<bool> {
        match condition {
            Condition::Fact(..) => Some(self.apex.holds(condition)),
            Condition::Compare(constraint) => {
                let at_apex = self.apex.evaluate(&constraint.expr).sign();
                let truth = constraint.relation.holds(at_apex);
                // On the way to another sign, the value passes 0.
                let is_kept = |sign: Ordering| {
                    let on_the_way = [sign, Ordering::Equal];
                    sign == at_apex
                        || on_the_way.map(|way| constraint.relation.holds(way)) == [truth; 2]
                };
                let slope = self.slope(&constraint.expr);
                let mut factors = slope.terms().iter();
                factors
                    .all(|(_, factor)| is_kept(factor.sign()))
                    .then_some(truth)
            }
            Condition::Join(junction, parts) => {
                let decisive = *junction == Junction::Any;
                let mut whole = Some(!decisive);
                for part in parts {
                    match self.truth(part) {
                        Some(truth) if truth == decisive => return Some(decisive),
                        Some(_) => {}
                        None => whole = None,
                    }
                }
                whole
            }
        }
    }
}
