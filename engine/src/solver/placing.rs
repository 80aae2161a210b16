//! Puts global constraints into the unknowns and literals that the reasoners share.

use lpsat_lcnf::globals::{Circuit, Global, Product, Record, Task};
use lpsat_lcnf::{Constraint, LinearExpr, Lit, Relation};
use lpsat_rational::Rational;

use super::Solver;
use crate::domains::{Placed, PlacedCircuit, PlacedLeg, PlacedTask, Shape, Shifted};
use crate::literals::to_sat;

impl Solver {
    /// The new records whose clauses do not say all, as the reasoners need them.
    pub(super) fn place_globals(&mut self) -> Vec<Placed> {
        let mut placed = Vec::new();
        for (record, is_stated) in std::mem::take(&mut self.globals.unplaced) {
            let Record { guard, global, .. } = self.problem.records()[record].clone();
            for lit in global.lits().into_iter().chain([guard]) {
                self.search.freeze(self.images.of(lit).var());
            }
            let shape = (!is_stated).then(|| self.shape(&global)).flatten();
            let guard = self.images.of(guard);
            placed.extend(shape.map(|shape| Placed {
                record,
                guard,
                shape,
            }));
        }
        placed
    }

    /// There is none if an equality has replaced one of its variables by a sum.
    fn shape(&mut self, global: &Global) -> Option<Shape> {
        let one = LinearExpr::from(Rational::ONE);
        let (tasks, capacity): (Vec<_>, _) = match global {
            Global::Cumulative(resource) => {
                let task = |task: &Task| PlacedTask {
                    start: task.start.clone(),
                    length: task.length.clone(),
                    end: task.end.clone(),
                    demand: task.demand.clone(),
                    presence: self.images.of(task.presence),
                };
                (
                    resource.tasks.iter().map(task).collect(),
                    &resource.capacity,
                )
            }
            Global::Distinct(numbers) if numbers.iter().all(|number| self.is_whole(number)) => {
                let task = |number: &LinearExpr| PlacedTask {
                    start: number.clone(),
                    length: one.clone(),
                    end: number.clone() + one.clone(),
                    demand: one.clone(),
                    presence: to_sat(Lit::TRUE),
                };
                (numbers.iter().map(task).collect(), &one)
            }
            Global::Product(Product {
                factors, result, ..
            }) if factors.iter().all(|factor| self.is_whole(factor)) => {
                let factors = [self.shifted(&factors[0])?, self.shifted(&factors[1])?];
                return Some(Shape::Product {
                    factors,
                    result: self.shifted(result)?,
                });
            }
            Global::Circuit(circuit) => return self.placed_circuit(circuit).map(Shape::Circuit),
            Global::Distinct(_) | Global::Product(_) => return None,
        };
        let tasks = tasks
            .iter()
            .map(|task| task.try_map(|number| self.shifted(number)));
        let tasks = tasks.collect::<Option<_>>()?;
        Some(Shape::Resource {
            tasks,
            capacity: self.shifted(capacity)?,
        })
    }

    pub(super) fn is_whole(&self, number: &LinearExpr) -> bool {
        number.constant().is_integer()
            && number
                .terms()
                .iter()
                .all(|(var, _)| self.problem.is_integer(*var))
    }

    pub(super) fn shifted(&mut self, number: &LinearExpr) -> Option<Shifted> {
        self.markers.grow_to(&self.problem);
        let domains = &mut self.arithmetic.domains;
        let placement = self.markers.place(number.terms(), &self.problem, domains);
        let is_simple = |marker| domains.forms.is_unknown(marker) && placement.scale.abs().is_one();
        placement.marker.is_none_or(is_simple).then(|| Shifted {
            unknown: placement.marker,
            is_negated: placement.scale.is_negative(),
            offset: &placement.offset + number.constant(),
        })
    }

    fn placed_circuit(&mut self, circuit: &Circuit) -> Option<PlacedCircuit> {
        let mut leaving = vec![Vec::new(); circuit.node_count];
        for leg in &circuit.legs {
            // Either way this is the atom by which the indicator is 1, or its negation.
            let (relation, value) = match leg.is_used.is_positive() {
                true => (Relation::Ge, Rational::ONE),
                false => (Relation::Gt, Rational::ZERO),
            };
            let is_used = self.problem.constraint(Constraint::new(
                leg.number.clone(),
                relation,
                value.into(),
            ));
            self.take_in_variables();
            leaving[leg.tail].push(PlacedLeg {
                head: leg.head,
                is_used: self.images.of(is_used),
                number: self.shifted(&leg.number)?,
            });
        }
        leaving
            .iter_mut()
            .for_each(|legs| legs.sort_by_key(|leg| leg.head));
        Some(PlacedCircuit {
            leaving,
            has_depot: circuit.has_depot,
        })
    }
}
