//! Global constraints: those that a problem keeps whole, because their clauses would be too many or would say too little.
//!
//! Each file has all that there is to know about one of them:
//!
//! | Part | What it is | Who uses it |
//! |---|---|---|
//! | The definition | A function of the values of its arguments | Every check of a model |
//! | The side conditions | The few clauses that go with the record, such as "no length is negative" | Everyone, as clauses |
//! | The *instances* | A family of clauses. Given the side conditions, the constraint holds exactly when they all do. | The engine adds those that it needs, and a proof names them |
//! | The decomposition | Clauses with helper variables that say the same, in polynomial size | Formats that have no such constraint |
//! | The negation | Clauses with helper variables that say that it fails | A formula that has it under a `not` |
//!
//! The order of the side conditions and of the negation shows in stored proofs. A change needs a new
//! [`LoweringVersion`](crate::terms::LoweringVersion).

mod circuit;
mod cumulative;
mod distinct;
mod instance;
mod product;

use std::sync::Arc;

use lpsat_rational::{DeltaRational, Rational};

pub(crate) use self::circuit::is_tour;
pub use self::circuit::{Circuit, Leg};
pub use self::cumulative::{Cumulative, Task};
pub(crate) use self::cumulative::{Load, fits};
pub(crate) use self::distinct::are_distinct;
pub use self::instance::{Instance, InstanceClause};
pub use self::product::Product;
use crate::{Constraint, LinearExpr, Lit, Model, Problem, Relation};

/// A global constraint. Each of its numbers is a constant, or one variable plus a constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Global {
    /// Also `no_overlap`, where each demand and the capacity are 1.
    Cumulative(Cumulative),
    /// Also `routes`.
    Circuit(Circuit),
    /// No two of these are equal.
    Distinct(Vec<LinearExpr>),
    /// One integer is the product of two others.
    Product(Product),
}

/// A global constraint of a problem.
#[derive(Clone, Debug)]
pub struct Record {
    /// The constraint must hold wherever this does.
    pub guard: Lit,
    /// The source line that it came from, or 0.
    pub line: u32,
    /// The constraint.
    pub global: Arc<Global>,
}

/// Where the arguments of a global constraint get their values.
pub trait Valuation {
    /// The value of a number. With an infinitesimal part, it stands for all points near enough to its real part.
    fn number(&self, expr: &LinearExpr) -> DeltaRational;

    /// Whether a literal holds.
    fn holds(&self, lit: Lit) -> bool;
}

impl Valuation for (&Problem, &Model) {
    fn number(&self, expr: &LinearExpr) -> DeltaRational {
        self.1.evaluate(expr).into()
    }

    fn holds(&self, lit: Lit) -> bool {
        self.1.holds(self.0, lit)
    }
}

impl Global {
    /// No two of `numbers` are equal.
    pub fn distinct(numbers: Vec<LinearExpr>, problem: &mut Problem) -> Global {
        let numbers = numbers.into_iter();
        Global::Distinct(numbers.map(|number| problem.shifted(number)).collect())
    }

    /// What users call it.
    pub fn name(&self) -> &'static str {
        match self {
            Global::Cumulative(resource) if resource.is_no_overlap() => "no_overlap",
            Global::Cumulative(_) => "cumulative",
            Global::Circuit(circuit) if circuit.has_depot => "routes",
            Global::Circuit(_) => "circuit",
            Global::Distinct(_) => "distinct",
            Global::Product(_) => "product",
        }
    }

    /// The numbers that it is about.
    pub fn numbers(&self) -> Vec<&LinearExpr> {
        match self {
            Global::Cumulative(resource) => {
                let tasks = resource.tasks.iter();
                let numbers =
                    tasks.flat_map(|task| [&task.start, &task.length, &task.end, &task.demand]);
                numbers.chain([&resource.capacity]).collect()
            }
            Global::Circuit(circuit) => circuit.legs.iter().map(|leg| &leg.number).collect(),
            Global::Distinct(numbers) => numbers.iter().collect(),
            Global::Product(product) => product.factors.iter().chain([&product.result]).collect(),
        }
    }

    /// The literals that it is about.
    pub fn lits(&self) -> Vec<Lit> {
        match self {
            Global::Cumulative(resource) => {
                resource.tasks.iter().map(|task| task.presence).collect()
            }
            Global::Circuit(circuit) => circuit.legs.iter().map(|leg| leg.is_used).collect(),
            Global::Distinct(_) | Global::Product(_) => Vec::new(),
        }
    }

    /// Some instances that are false at `values`, which must meet the side conditions. There are none only if it holds.
    pub fn violations(&self, values: &dyn Valuation) -> Vec<Instance> {
        let members = match self {
            Global::Cumulative(resource) => resource.violations(values),
            Global::Circuit(circuit) => circuit.violations(values),
            Global::Distinct(numbers) => distinct::violations(numbers, values),
            Global::Product(product) => return product.violations(values),
        };
        members.into_iter().map(Instance::Members).collect()
    }

    /// The clause of an instance, unless it has no such instance.
    pub fn clause(&self, instance: &Instance) -> Option<InstanceClause> {
        match (self, instance) {
            (Global::Product(product), Instance::Corner(corner)) => Some(product.clause(corner)),
            (_, Instance::Members(members)) if !are_distinct(members.iter()) => None,
            (Global::Cumulative(resource), Instance::Members(members)) => resource.clause(members),
            (Global::Circuit(circuit), Instance::Members(members)) => circuit.clause(members),
            (Global::Distinct(numbers), Instance::Members(members)) => {
                distinct::clause(numbers, members)
            }
            _ => None,
        }
    }

    fn side_conditions(&self, problem: &mut Problem) -> Vec<SideCondition> {
        match self {
            Global::Cumulative(resource) => resource.side_conditions(problem),
            Global::Circuit(circuit) => circuit.side_conditions(problem),
            Global::Distinct(_) | Global::Product(_) => Vec::new(),
        }
    }
}

/// Where the first literal holds, so must the second.
type SideCondition = [Lit; 2];

impl Record {
    /// Whether a model that meets the clauses of `problem` meets this too.
    pub fn holds(&self, problem: &Problem, model: &Model) -> bool {
        !model.holds(problem, self.guard) || self.global.violations(&(problem, model)).is_empty()
    }

    /// Adds clauses that say the same.
    pub fn decompose(&self, problem: &mut Problem) {
        problem.set_line(self.line);
        match &*self.global {
            Global::Cumulative(resource) => resource.decompose(self.guard, problem),
            Global::Circuit(circuit) => circuit.decompose(self.guard, problem),
            Global::Distinct(numbers) => distinct::decompose(numbers, self.guard, problem),
            Global::Product(product) => product.decompose(self.guard, problem),
        }
    }
}

impl Problem {
    /// Requires that `global` holds whenever `guard` does.
    pub fn require_global(&mut self, guard: Lit, global: Arc<Global>) {
        for [premise, conclusion] in global.side_conditions(self) {
            self.add_clause([!guard, !premise, conclusion]);
        }
        let line = self.line();
        self.add_record(Record {
            guard,
            line,
            global,
        });
    }

    /// Requires that `global` fails whenever `guard` holds.
    pub fn forbid_global(&mut self, guard: Lit, global: &Global) {
        let mut ways = vec![!guard];
        for [premise, conclusion] in global.side_conditions(self) {
            ways.push(self.implicant_of_all(&[premise, !conclusion]));
        }
        ways.push(match global {
            Global::Cumulative(resource) => resource.failure(self),
            Global::Circuit(circuit) => circuit.failure(self),
            Global::Distinct(numbers) => distinct::failure(numbers, self),
            Global::Product(_) => unreachable!("a product only defines its result"),
        });
        self.add_clause(ways);
    }

    /// A copy with the decomposition of each global constraint in its place.
    pub fn decomposed(&self) -> Problem {
        let mut problem = self.clone();
        for record in problem.take_records() {
            record.decompose(&mut problem);
        }
        problem
    }

    /// A number that equals `expr`, and is a constant or one variable plus a constant.
    fn shifted(&mut self, expr: LinearExpr) -> LinearExpr {
        match expr.terms() {
            [] => return expr,
            [(_, factor)] if factor.is_one() => return expr,
            _ => {}
        }
        let sum = LinearExpr::new(expr.terms().to_vec(), Rational::ZERO);
        let helper = LinearExpr::from(self.variable_for(&sum));
        // Each statement gets the defining clause again, so that a core can leave out any other.
        let definition = self.compare(&helper, Relation::Eq, &sum);
        self.add_clause([definition]);
        helper + expr.constant().clone().into()
    }

    fn compare(&mut self, left: &LinearExpr, relation: Relation, right: &LinearExpr) -> Lit {
        self.constraint(Constraint::new(left.clone(), relation, right.clone()))
    }

    /// A literal that implies all of `lits`, and that can be true whenever they all are.
    fn implicant_of_all(&mut self, lits: &[Lit]) -> Lit {
        let mut open = lits.iter().filter(|lit| **lit != Lit::TRUE);
        match (open.next(), open.next()) {
            _ if lits.contains(&Lit::FALSE) => Lit::FALSE,
            (None, _) => Lit::TRUE,
            (Some(only), None) => *only,
            _ => {
                let all = self.new_bool().positive();
                for lit in lits {
                    self.add_clause([!all, *lit]);
                }
                all
            }
        }
    }

    /// A literal that implies one of `lits`, and that can be true whenever one is.
    fn implicant_of_any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let any = self.new_bool().positive();
        self.add_clause(lits.into_iter().chain([!any]));
        any
    }
}

fn constant(value: impl Into<Rational>) -> LinearExpr {
    value.into().into()
}

/// Adds up many numbers in one go.
fn sum_of<'a>(numbers: impl IntoIterator<Item = &'a LinearExpr>) -> LinearExpr {
    let (mut terms, mut constant) = (Vec::new(), Rational::ZERO);
    for number in numbers {
        terms.extend_from_slice(number.terms());
        constant += number.constant();
    }
    LinearExpr::new(terms, constant)
}
