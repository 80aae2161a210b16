//! Writes global constraints as statements.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::Writer;
use crate::globals::{Global, Record, Task};
use crate::{BoolVar, LinearExpr, Lit, NumVar, Problem, Variable};

/// The problem as it is written: a global constraint that no statement can say is replaced by its decomposition.
pub fn as_written(problem: &Problem) -> Cow<'_, Problem> {
    if problem.records().iter().all(has_statement) {
        return Cow::Borrowed(problem);
    }
    let mut written = problem.clone();
    for record in written.take_records() {
        match has_statement(&record) {
            true => written.add_record(record),
            false => record.decompose(&mut written),
        }
    }
    Cow::Owned(written)
}

/// The Booleans of arcs, by their integers. Under one name for both, a tour that is read back shares its integers with the
/// costs again, which the relaxation needs.
pub(super) fn counted_arcs(problem: &Problem) -> BTreeMap<NumVar, BoolVar> {
    let tours = problem
        .records()
        .iter()
        .filter(|record| matches!(*record.global, Global::Circuit(_)));
    let booleans = tours.flat_map(|record| record.global.lits()).map(Lit::var);
    let booleans = booleans.filter(|boolean| problem.atom(*boolean).is_none());
    let counted = booleans.filter_map(|boolean| Some((problem.indicator_of(boolean)?, boolean)));
    counted
        .filter(|(var, _)| problem.name(Variable::Num(*var)).is_none())
        .collect()
}

fn has_statement(record: &Record) -> bool {
    let is_negative = |amount: &LinearExpr| {
        amount
            .as_constant()
            .is_some_and(|value| value.is_negative())
    };
    match &*record.global {
        Global::Cumulative(resource) => {
            let amounts = resource
                .tasks
                .iter()
                .flat_map(|task| [&task.length, &task.demand]);
            !amounts.chain([&resource.capacity]).any(is_negative)
        }
        Global::Circuit(circuit) => {
            !circuit.has_depot || circuit.leaving(0).iter().all(|leg| leg.head != 0)
        }
        Global::Distinct(numbers) => !numbers.is_empty(),
        // The reader would want bounds on the factors, and the decomposition is small.
        Global::Product(_) => false,
    }
}

impl Writer<'_> {
    /// A global constraint that [`as_written`] keeps, on one line.
    pub(super) fn record(&self, Record { guard, global, .. }: &Record) -> String {
        let arguments: Vec<String> = match &**global {
            Global::Cumulative(resource) if resource.is_no_overlap() => resource
                .tasks
                .iter()
                .map(|task| self.interval(task))
                .collect(),
            Global::Cumulative(resource) => {
                let with_demand = |task: &Task| {
                    format!("{}: {}", self.interval(task), self.expression(&task.demand))
                };
                let tasks = resource.tasks.iter().map(with_demand);
                [self.expression(&resource.capacity)]
                    .into_iter()
                    .chain(tasks)
                    .collect()
            }
            Global::Circuit(circuit) => {
                let legs = circuit.legs.iter();
                legs.map(|leg| format!("({}, {}, {})", leg.tail, leg.head, self.item(leg.is_used)))
                    .collect()
            }
            Global::Distinct(numbers) => numbers
                .iter()
                .map(|number| self.expression(number))
                .collect(),
            Global::Product(_) => unreachable!("a product is written as its decomposition"),
        };
        let call = format!("{}({})", global.name(), arguments.join(", "));
        match *guard {
            Lit::TRUE => call,
            guard => format!("{} => {call}", self.item(guard)),
        }
    }

    fn interval(&self, task: &Task) -> String {
        let (start, length) = (self.expression(&task.start), self.expression(&task.length));
        match task.presence {
            Lit::TRUE => format!("interval({start}, {length})"),
            presence => format!("interval({start}, {length}, {})", self.item(presence)),
        }
    }
}
