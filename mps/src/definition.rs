//! Gurobi's general constraints, as far as they are piecewise linear: a column equals a function of others.

use lpsat_lcnf::{LinearExpr, NumVar, Objective};
use lpsat_rational::Rational;

use crate::piecewise::Curve;
use crate::program::{Column, Program};

/// `result = function(arguments)`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Definition {
    pub name: String,
    pub result: NumVar,
    pub function: Function,
    pub arguments: Vec<NumVar>,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Function {
    /// The largest of the arguments and the constant.
    Max(Option<Rational>),
    /// The least of the arguments and the constant.
    Min(Option<Rational>),
    Abs,
    And,
    Or,
    /// The sum of the arguments' sizes.
    OneNorm,
    /// The largest of the arguments' sizes.
    InfinityNorm,
    Piecewise(Curve),
}

/// Gurobi's other functions.
const NONLINEAR: [&str; 12] = [
    "POLY", "POW", "EXP", "EXPA", "LOG", "LOGA", "LOGISTIC", "SIN", "COS", "TAN", "NL", "TANH",
];

impl Function {
    /// Whether `word` starts a general constraint, be it one that lpsat solves or not.
    pub fn is_keyword(word: &str) -> bool {
        let mut others = NONLINEAR.iter().chain(&["NORM"]);
        Function::named(word).is_ok() || others.any(|other| other.eq_ignore_ascii_case(word))
    }

    /// The function of this name, as yet without a constant or points. For `NORM`, see [`Function::norm`].
    pub fn named(word: &str) -> Result<Function, String> {
        Ok(match &*word.to_ascii_uppercase() {
            "MAX" => Function::Max(None),
            "MIN" => Function::Min(None),
            "ABS" => Function::Abs,
            "AND" => Function::And,
            "OR" => Function::Or,
            "PWL" => Function::Piecewise(Curve::default()),
            other if NONLINEAR.contains(&other) || other.starts_with("LOG_") => {
                return Err(format!(
                    "`{word}` is a nonlinear function, but lpsat solves only linear models"
                ));
            }
            _ => {
                return Err(format!(
                    "expected MAX, MIN, ABS, AND, OR, NORM or PWL, but found `{word}`; lpsat solves only linear models"
                ));
            }
        })
    }

    pub fn norm(order: &str) -> Result<Function, String> {
        match &*order.to_ascii_uppercase() {
            "1" => Ok(Function::OneNorm),
            "INF" | "INFINITY" => Ok(Function::InfinityNorm),
            _ => Err(format!(
                "the {order}-norm is nonlinear; lpsat solves only the 1-norm and the infinity norm"
            )),
        }
    }

    /// Its word in a file, and for a norm the order.
    pub fn words(&self) -> (&'static str, Option<&'static str>) {
        match self {
            Function::Max(_) => ("MAX", None),
            Function::Min(_) => ("MIN", None),
            Function::Abs => ("ABS", None),
            Function::And => ("AND", None),
            Function::Or => ("OR", None),
            Function::OneNorm => ("NORM", Some("1")),
            Function::InfinityNorm => ("NORM", Some("INF")),
            Function::Piecewise(_) => ("PWL", None),
        }
    }

    pub fn constant(&self) -> Option<&Rational> {
        match self {
            Function::Max(constant) | Function::Min(constant) => constant.as_ref(),
            _ => None,
        }
    }

    /// Takes a number among the arguments.
    pub fn add_constant(&mut self, value: Rational) -> Result<(), &'static str> {
        match self {
            Function::Max(constant) => *constant = constant.take().into_iter().chain([value]).max(),
            Function::Min(constant) => *constant = constant.take().into_iter().chain([value]).min(),
            _ => return Err("only MAX and MIN take a number among their variables"),
        }
        Ok(())
    }
}

impl Definition {
    /// The piecewise-linear cost of `argument`, which the column `result` of this `name` stands for.
    pub fn cost(
        name: String,
        result: NumVar,
        argument: NumVar,
        curve: Curve,
        line: u32,
    ) -> Definition {
        Definition {
            name,
            result,
            function: Function::Piecewise(curve),
            arguments: vec![argument],
            line,
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = NumVar> {
        self.arguments.iter().copied().chain([self.result])
    }

    /// Whether it holds when the columns have `values`.
    pub fn holds(&self, values: &[Rational]) -> bool {
        let result = &values[self.result.index()];
        let mut arguments = self.arguments.iter().map(|var| &values[var.index()]);
        let truth = |holds: bool| Some(Rational::from(i64::from(holds)));
        let value = match &self.function {
            Function::Max(constant) => arguments.chain(constant).max().cloned(),
            Function::Min(constant) => arguments.chain(constant).min().cloned(),
            Function::And => truth(arguments.all(Rational::is_one)),
            Function::Or => truth(arguments.any(Rational::is_one)),
            Function::Abs | Function::OneNorm => {
                Some(arguments.fold(Rational::ZERO, |sum, value| sum + value.abs()))
            }
            Function::InfinityNorm => arguments.map(Rational::abs).chain([Rational::ZERO]).max(),
            Function::Piecewise(curve) => return arguments.all(|x| curve.contains(x, result)),
        };
        value.as_ref() == Some(result)
    }

    fn check(&self, columns: &[Column]) -> Result<(), String> {
        match (&self.function, &self.arguments[..]) {
            (Function::Max(None) | Function::Min(None), []) => {
                Err("this function needs an argument".to_owned())
            }
            (Function::Piecewise(curve), [var]) => curve.check(&columns[var.index()]),
            (Function::Abs, [_]) => Ok(()),
            (Function::Abs | Function::Piecewise(_), _) => {
                Err("this function takes one variable".to_owned())
            }
            _ => Ok(()),
        }
    }
}

/// What Gurobi's LP files call the cost of a column that has a piecewise-linear objective.
pub(crate) fn cost_name(column: &str) -> String {
    format!("__pwl({column})")
}

/// The definitions that a reader has met, each with the place `P` that starts it.
pub(crate) struct Drafts<P> {
    pub constraints: Vec<(Definition, P)>,
    /// The result of each is a part of the objective.
    pub costs: Vec<(Definition, P)>,
}

impl<P: Copy> Drafts<P> {
    pub fn new() -> Drafts<P> {
        Drafts {
            constraints: Vec::new(),
            costs: Vec::new(),
        }
    }

    /// Adds them to a program that has its objective and its bounds. Fails with a place and a cause.
    pub fn add_to(self, program: &mut Program, file: &str) -> Result<(), (P, String)> {
        if !self.costs.is_empty() {
            self.add_costs(program)?;
        }
        for (definition, place) in self.constraints.into_iter().chain(self.costs) {
            definition
                .check(&program.columns)
                .map_err(|cause| (place, cause))?;
            if matches!(definition.function, Function::And | Function::Or) {
                make_binary(&definition, program, file);
            }
            program.definitions.push(definition);
        }
        Ok(())
    }

    fn add_costs(&self, program: &mut Program) -> Result<(), (P, String)> {
        let Objective { expr, maximize } = program.objective_or_zero();
        let mut terms = expr.terms().to_vec();
        for (cost, place) in &self.costs {
            let argument = cost.arguments[0];
            let result = &mut program.columns[cost.result.index()];
            let is_second = result.lower.value.take().is_none();
            if is_second || !expr.coefficient(argument).is_zero() {
                let name = &program.columns[argument.index()].name;
                let cause = format!(
                    "`{name}` has a cost already, so it is ambiguous whether this one adds to it or replaces it"
                );
                return Err((*place, cause));
            }
            if expr.coefficient(cost.result).is_zero() {
                terms.push((cost.result, Rational::ONE));
            }
        }
        let expr = LinearExpr::new(terms, expr.constant().clone());
        program.objective = Some(Objective { expr, maximize });
        Ok(())
    }
}

fn make_binary(definition: &Definition, program: &mut Program, file: &str) {
    for var in definition.columns() {
        let column = &mut program.columns[var.index()];
        if !column.is_binary() {
            column.make_binary(definition.line);
            let name = column.name.clone();
            program.warn(file, definition.line, || {
                format!(
                    "`{name}` is taken to be binary, as Gurobi takes the variables of AND and OR"
                )
            });
        }
    }
}
