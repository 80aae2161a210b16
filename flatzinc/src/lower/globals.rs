//! The constraints that stay whole in the problem.

use lpsat_lcnf::globals::{Circuit, Cumulative, Global, Task};
use lpsat_lcnf::{LinearExpr, Lit, Relation};

use super::conditions::Condition;
use super::{Lowering, constant};
use crate::model::Constraint;
use crate::predicates::Predicate;

impl Lowering<'_> {
    pub(super) fn global(&mut self, constraint: &Constraint) -> Condition {
        let (global, clauses) = match constraint.predicate {
            Predicate::AllDifferent => {
                let numbers = self.numbers(constraint.array(0));
                (Global::distinct(numbers, &mut self.problem), Vec::new())
            }
            Predicate::Cumulative => {
                let (demands, capacity) = (
                    self.numbers(constraint.array(2)),
                    self.number(constraint.scalar(4)),
                );
                let presences = self.lits(constraint.array(3));
                (
                    self.resource(constraint, demands, &presences, capacity),
                    Vec::new(),
                )
            }
            Predicate::Disjunctive | Predicate::StrictDisjunctive => {
                let presences = self.lits(constraint.array(2));
                let machine = self.resource(
                    constraint,
                    vec![constant(1); presences.len()],
                    &presences,
                    constant(1),
                );
                match constraint.predicate {
                    Predicate::Disjunctive => (machine, Vec::new()),
                    _ => (machine, self.orders_of_instants(constraint, &presences)),
                }
            }
            Predicate::Circuit | Predicate::Subcircuit => (self.circuit(constraint), Vec::new()),
            _ => unreachable!("the other predicates are no globals"),
        };
        Condition::with(Some(global), clauses)
    }

    fn resource(
        &mut self,
        constraint: &Constraint,
        demands: Vec<LinearExpr>,
        presences: &[Lit],
        capacity: LinearExpr,
    ) -> Global {
        let mut tasks = Vec::new();
        for (position, (demand, presence)) in demands.into_iter().zip(presences).enumerate() {
            let [start, length] =
                [0, 1].map(|array| self.number(&constraint.array(array)[position]));
            let ranges = [&length, &demand].map(|amount| self.range(amount));
            let is_proper = ranges
                .iter()
                .all(|range| range.low.as_ref().is_some_and(|low| !low.is_negative()));
            let is_idle = ranges
                .iter()
                .any(|range| range.high.as_ref().is_some_and(|high| high.is_zero()));
            if *presence != Lit::FALSE && !(is_proper && is_idle) {
                tasks.push(Task::new(
                    [start, length, demand],
                    *presence,
                    &mut self.problem,
                ));
            }
        }
        Global::Cumulative(Cumulative::new(tasks, capacity, &mut self.problem))
    }

    /// A resource lets a task of length zero lie within another, so each task that may be one needs clauses.
    fn orders_of_instants(&mut self, constraint: &Constraint, presences: &[Lit]) -> Vec<Vec<Lit>> {
        let [starts, lengths] = [0, 1].map(|array| self.numbers(constraint.array(array)));
        let may_be_zero = |length| self.range(length).contains(&0.into());
        let is_instant: Vec<bool> = lengths.iter().map(may_be_zero).collect();
        let mut clauses = Vec::new();
        for instant in (0..starts.len()).filter(|task| is_instant[*task]) {
            for other in (0..starts.len()).filter(|task| !is_instant[*task] || *task < instant) {
                let mut clause = vec![!presences[instant], !presences[other]];
                for (first, second) in [(instant, other), (other, instant)] {
                    let end = starts[first].clone() + lengths[first].clone();
                    clause.push(self.compare(&end, Relation::Le, &starts[second]));
                }
                clauses.push(clause);
            }
        }
        clauses
    }

    fn circuit(&mut self, constraint: &Constraint) -> Global {
        let successors = constraint.array(0);
        let mut arcs = Vec::new();
        for (tail, successor) in successors.iter().enumerate() {
            let mut lits = self.value_lits(successor, constraint.constant(1), successors.len());
            if constraint.predicate == Predicate::Circuit {
                lits[tail] = Lit::FALSE;
            }
            // A loop is listed even if it cannot be used, so that its node is one of the graph.
            let listed = lits
                .into_iter()
                .enumerate()
                .filter(|(head, lit)| *lit != Lit::FALSE || *head == tail);
            arcs.extend(listed.map(|(head, lit)| (tail, head, lit)));
        }
        Global::Circuit(Circuit::new(arcs, false, &mut self.problem))
    }
}
