//! Lowers global constraints and products to the records that a problem keeps.

use lpsat_rational::Rational;

use super::formulas::Formula;
use super::{Lowering, new_variable};
use crate::globals::{Circuit, Cumulative, Global, Task};
use crate::terms::globals::node;
use crate::terms::{GlobalOp, Sort, Term, Terms};
use crate::{LinearExpr, Problem};

impl Lowering {
    /// The image of a global constraint whose arguments have theirs. Its record waits until it is known which way it is used.
    pub(super) fn global(
        &mut self,
        op: GlobalOp,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> Formula {
        problem.note_global();
        let global = match op {
            GlobalOp::Cumulative => {
                let mut tasks = Vec::new();
                for &[start, length, demand, presence] in arguments[1..].as_chunks().0 {
                    let numbers = [start, length, demand]
                        .map(|number| self.make_short(number, terms, problem).clone());
                    let presence = self.name(self.formula_image(presence), problem);
                    tasks.push(Task::new(numbers, presence, problem));
                }
                let capacity = self.make_short(arguments[0], terms, problem).clone();
                Global::Cumulative(Cumulative::new(tasks, capacity, problem))
            }
            GlobalOp::Circuit | GlobalOp::Routes => {
                let mut arcs = Vec::new();
                for &[tail, head, is_used] in arguments.as_chunks().0 {
                    let [tail, head] = [tail, head].map(|end| node(self.sum(end).constant()));
                    arcs.push((
                        tail,
                        head,
                        self.countable_name(self.formula_image(is_used), problem),
                    ));
                }
                Global::Circuit(Circuit::new(arcs, op == GlobalOp::Routes, problem))
            }
            GlobalOp::Table(width) => {
                let (numbers, entries) = arguments.split_at(width as usize);
                return self.table(numbers, entries, terms, problem);
            }
            GlobalOp::Distinct => {
                let number = |number: &Term| self.make_short(*number, terms, problem).clone();
                Global::distinct(arguments.iter().map(number).collect(), problem)
            }
        };
        self.formulas.global(global)
    }

    /// A new integer that is the product of the first two arguments. The others are their bounds.
    pub(super) fn product(
        &mut self,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> LinearExpr {
        problem.note_global();
        let factors = [0, 1].map(|at| self.make_short(arguments[at], terms, problem).clone());
        let bound = |at: usize| -> Rational { self.sum(arguments[at]).constant().clone() };
        let ranges = [bound(2)..=bound(3), bound(4)..=bound(5)];
        let result = new_variable(Sort::Int, problem);
        problem.require_product(factors, ranges, result.clone());
        result
    }
}
