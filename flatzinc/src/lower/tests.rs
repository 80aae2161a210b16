//! Random small models have the same solutions after the lowering as by brute force.

use std::collections::BTreeSet;

use lpsat_engine::{Limits, Options, Outcome, Solver};
use lpsat_lcnf::{Constraint, Relation, Source};
use lpsat_rational::Rational;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::predicates::{Parameter, Predicate, SIGNATURES, Signature};
use crate::{Image, Model, Sort};

const CASES_OF_EACH_FORM: u64 = 25;
const MIXED_CASES: u64 = 1500;
/// Each is solved once for every solution, so a constant is used once a model has this many assignments.
const MAX_ASSIGNMENTS: usize = 100;

struct Generator {
    random: Xoshiro256PlusPlus,
    /// The sort and the values of each variable.
    variables: Vec<(Sort, Vec<Rational>)>,
    constraints: String,
    /// Integers are from here to 3.
    least: i64,
}

fn literal(sort: Sort, value: &Rational) -> String {
    match sort {
        Sort::Bool => value.is_one().to_string(),
        Sort::Int => value.to_string(),
        Sort::Float => format!("{:?}", value.to_f64()),
    }
}

fn joined(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

impl Generator {
    fn new(seed: u64) -> Generator {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let least = *[-3, -1, 0, 0, 1].choose(&mut random).unwrap();
        Generator {
            random,
            variables: Vec::new(),
            constraints: String::new(),
            least,
        }
    }

    fn value(&mut self, sort: Sort) -> Rational {
        match sort {
            Sort::Bool => self.random.random_range(0..=1i64).into(),
            Sort::Int => self.random.random_range(self.least..=3).into(),
            Sort::Float => Rational::new(self.random.random_range(-2..=3), 2),
        }
    }

    fn constant(&mut self, sort: Sort) -> String {
        literal(sort, &self.value(sort))
    }

    /// A new variable, one that is in use, or a constant.
    fn operand(&mut self, sort: Sort) -> String {
        let assignments: usize = self
            .variables
            .iter()
            .map(|(_, values)| values.len())
            .product();
        let fits = |position: &usize| self.variables[*position].0 == sort;
        let known: Vec<usize> = (0..self.variables.len()).filter(fits).collect();
        if assignments < MAX_ASSIGNMENTS && self.random.random_bool(0.7) {
            let values: BTreeSet<Rational> = match (sort, self.random.random_range(0..6)) {
                (Sort::Bool, _) | (Sort::Int, 0) => [0, 1].map(Rational::from).into(),
                (_, size) => (0..2 * size + 1).map(|_| self.value(sort)).collect(),
            };
            self.variables.push((sort, values.into_iter().collect()));
            return format!("x{}", self.variables.len() - 1);
        }
        match known.choose(&mut self.random) {
            Some(position) if self.random.random_bool(0.6) => format!("x{position}"),
            _ => self.constant(sort),
        }
    }

    fn argument(&mut self, parameter: Parameter, length: usize) -> String {
        match parameter {
            Parameter::Var(sort) => self.operand(sort),
            Parameter::Constant(sort) => self.constant(sort),
            Parameter::Vars(sort) => {
                format!("[{}]", joined((0..length).map(|_| self.operand(sort))))
            }
            Parameter::Constants(sort) => {
                format!("[{}]", joined((0..length).map(|_| self.constant(sort))))
            }
            Parameter::Set if self.random.random() => {
                format!("{}..{}", self.constant(Sort::Int), self.constant(Sort::Int))
            }
            Parameter::Set => format!(
                "{{{}}}",
                joined((0..2 * length).map(|_| self.constant(Sort::Int)))
            ),
        }
    }

    fn add(&mut self, (name, predicate, parameters): &Signature, suffix: &str) {
        use Predicate::*;
        let shortest = usize::from(
            matches!(predicate, ArrayMin | ArrayMax | Table) || self.random.random_bool(0.9),
        );
        let length = self.random.random_range(shortest..=4);
        let mut arguments = Vec::new();
        for (position, parameter) in parameters.iter().enumerate() {
            arguments.push(match (predicate, position) {
                (Table, 1) => {
                    let rows = self.random.random_range(0..12);
                    self.argument(*parameter, length * rows)
                }
                (Circuit | Subcircuit | Inverse, 1 | 3) | (Regular, 2) => {
                    self.least.max(0).to_string()
                }
                (Regular, 1) => "3".to_owned(),
                (Regular, 3) => format!(
                    "[{}]",
                    joined((0..9).map(|_| self.random.random_range(0..=3).to_string()))
                ),
                (Regular, 4) => "2".to_owned(),
                _ => self.argument(*parameter, length),
            });
        }
        if !suffix.is_empty() {
            arguments.push(self.operand(Sort::Bool));
        }
        self.constraints += &format!("constraint {name}{suffix}({});\n", arguments.join(", "));
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for (position, (sort, values)) in self.variables.iter().enumerate() {
            let domain = match sort {
                Sort::Bool => "bool".to_owned(),
                _ => format!(
                    "{{{}}}",
                    joined(values.iter().map(|value| literal(*sort, value)))
                ),
            };
            text += &format!("var {domain}: x{position} :: output_var;\n");
        }
        text + &self.constraints + "solve satisfy;"
    }

    fn by_brute_force(&self, model: &Model) -> BTreeSet<Vec<Rational>> {
        let mut assignments = vec![Vec::new()];
        for (_, values) in &self.variables {
            let extended = |start: &Vec<Rational>| {
                let longer = values
                    .iter()
                    .map(|value| [&start[..], std::slice::from_ref(value)].concat());
                longer.collect::<Vec<_>>()
            };
            assignments = assignments.iter().flat_map(extended).collect();
        }
        assignments.retain(|values| model.check(values.clone()).is_ok());
        assignments.into_iter().collect()
    }

    /// Gives the number of solutions, or none if the model multiplies floats.
    fn compare(&self) -> Option<usize> {
        let text = self.text();
        let model = crate::read(&Source::new("random", &*text)).unwrap();
        let lowered = match self.variables.len() % 2 {
            0 => model.lower(),
            _ => model.lower_with_outputs(),
        };
        let Ok((problem, images)) = lowered else {
            assert!(
                text.contains("float_times") || text.contains("float_div"),
                "{text}"
            );
            return None;
        };
        let mut solver = Solver::new(problem, &Options::default());
        let mut solutions = BTreeSet::new();
        while let Outcome::Sat(found) = solver.solve(&[], &Limits::default()) {
            let values = images.values(solver.problem(), &found);
            assert!(model.check(values.clone()).is_ok(), "{text}\n{values:?}");
            let problem = solver.problem_mut();
            let differs = |((_, cell), value): ((_, _), &Rational)| match images.of(cell) {
                Image::Bool(lit) if value.is_one() => !lit,
                Image::Bool(lit) => lit,
                Image::Number(number) => {
                    problem.constraint(Constraint::new(number, Relation::Ne, value.clone().into()))
                }
            };
            let clause: Vec<_> = model.output_cells().zip(&values).map(differs).collect();
            problem.add_clause(clause);
            assert!(solutions.insert(values), "{text}");
        }
        assert_eq!(solutions, self.by_brute_force(&model), "{text}");
        Some(solutions.len())
    }
}

fn suffixes(predicate: Predicate) -> &'static [&'static str] {
    match predicate.can_be_reified() {
        true => &["", "_reif", "_imp"],
        false => &[""],
    }
}

#[test]
fn each_form_of_each_predicate() {
    for (signature, position) in SIGNATURES.iter().zip(0..) {
        for suffix in suffixes(signature.1) {
            let count = |case| {
                let mut generator = Generator::new(position << 32 | case);
                generator.add(signature, suffix);
                generator.compare()
            };
            let solutions: usize = (0..CASES_OF_EACH_FORM).filter_map(count).sum();
            assert!(
                solutions > 0,
                "{}{suffix} never has a solution",
                signature.0
            );
        }
    }
}

/// Most of these constraints can define a variable, so there are chains and cycles of definitions.
#[test]
fn constraints_that_share_variables() {
    let may_define = |(_, predicate, _): &&Signature| {
        matches!(
            predicate,
            Predicate::Compare(_) | Predicate::Linear(Relation::Eq) | Predicate::Any
        )
    };
    let pools: [Vec<&Signature>; 2] = [
        SIGNATURES.iter().collect(),
        SIGNATURES.iter().filter(may_define).collect(),
    ];
    let mut satisfiable = 0;
    for seed in 0..MIXED_CASES {
        let mut generator = Generator::new(seed);
        for position in 0..generator.random.random_range(2..=4) {
            let signature = pools[usize::from(position != 1)]
                .choose(&mut generator.random)
                .unwrap();
            let suffix = suffixes(signature.1).choose(&mut generator.random).unwrap();
            generator.add(signature, suffix);
        }
        satisfiable += u64::from(generator.compare() > Some(0));
    }
    assert!(satisfiable > MIXED_CASES / 4);
}
