//! Lowers a model to LCNF, with few variables.
//!
//! A variable that a constraint defines is replaced by its definition, so the Boolean of a reified comparison is that
//! comparison's atom. Stored proofs rely on the result: the same model must always give the same problem.

mod advice;
mod arithmetic;
mod atoms;
mod conditions;
mod constraints;
mod definitions;
mod globals;
mod implied_bounds;
mod tables;
#[cfg(test)]
mod tests;
mod variables;

use lpsat_lcnf::{LinearExpr, Lit, Mistake, NumVar, Objective, Problem};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::domain::Domain;
use crate::{Goal, Model, Operand, Sort};

/// What an operand of the model is in the problem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Image {
    /// A Boolean is a literal.
    Bool(Lit),
    /// A number is a constant, or a multiple of one variable plus a constant.
    Number(LinearExpr),
}

impl Image {
    fn of_constant(sort: Sort, value: &Rational) -> Image {
        match sort {
            Sort::Bool => Image::Bool(Lit::constant(value.is_one())),
            Sort::Int | Sort::Float => Image::Number(value.clone().into()),
        }
    }
}

/// The images of all variables of a model.
#[derive(Clone, Debug)]
pub struct Images {
    images: Vec<Image>,
    /// For each variable, the position of the constraint by which it was replaced.
    definitions: Vec<Option<usize>>,
    /// The lines from which bounds were worked out.
    bounding_lines: Vec<u32>,
}

impl Images {
    /// The image of an operand.
    pub fn of(&self, operand: &Operand) -> Image {
        match operand {
            Operand::Variable(position) => self.images[*position as usize].clone(),
            Operand::Constant(sort, value) => Image::of_constant(*sort, value),
        }
    }

    /// The values that a model of the problem gives to the variables, for [`Model::check`].
    pub fn values(&self, problem: &Problem, model: &lpsat_lcnf::Model) -> Vec<Rational> {
        let value = |image: &Image| match image {
            Image::Bool(lit) => i64::from(model.holds(problem, *lit)).into(),
            Image::Number(number) => model.evaluate(number),
        };
        self.images.iter().map(value).collect()
    }
}

struct Lowering<'a> {
    model: &'a Model,
    problem: Problem,
    images: Vec<Option<Image>>,
    /// For each numeric variable of the problem, the values that its clauses leave to it.
    domains: Vec<Domain>,
    /// The integers from 0 to 1, each with the literal that holds where it is 1.
    flags: FxHashMap<NumVar, Lit>,
    /// The atoms `x = v` so far. Tables ask for the same few over and over.
    value_atoms: FxHashMap<(NumVar, Rational), Lit>,
}

impl Model {
    /// The problem that has the same solutions. It fails on a product that is not linear or not bounded.
    ///
    /// An output that is a variable of the problem has its name there.
    pub fn lower(&self) -> Result<(Problem, Images), Mistake> {
        self.lower_and(|_| {})
    }

    /// Like [`Model::lower`], with a named copy of each output that is no variable of the problem.
    pub fn lower_with_outputs(&self) -> Result<(Problem, Images), Mistake> {
        self.lower_and(|lowering| lowering.copy_outputs())
    }

    fn lower_and(&self, finish: fn(&mut Lowering<'_>)) -> Result<(Problem, Images), Mistake> {
        let mut lowering = Lowering {
            model: self,
            problem: Problem::new(),
            images: vec![None; self.variables.len()],
            domains: Vec::new(),
            flags: FxHashMap::default(),
            value_atoms: FxHashMap::default(),
        };
        let definitions = lowering.add_variables();
        let bounding_lines = lowering.add_constraints(&definitions)?;
        lowering.problem.set_line(0);
        if let Goal::Minimize(objective) | Goal::Maximize(objective) = &self.goal {
            let expr = lowering.number(objective);
            let maximize = matches!(self.goal, Goal::Maximize(_));
            lowering
                .problem
                .objectives
                .push(Objective { expr, maximize });
        }
        finish(&mut lowering);
        let images = Images {
            images: lowering.images.into_iter().flatten().collect(),
            definitions,
            bounding_lines,
        };
        lowering.problem.advice = advice::branchings(&self.advice, &images);
        Ok((lowering.problem, images))
    }
}

impl Lowering<'_> {
    /// Adds the constraints that are no definitions. One that lacks bounds waits for those that the others imply, and the
    /// lines of these are returned.
    fn add_constraints(&mut self, definitions: &[Option<usize>]) -> Result<Vec<u32>, Mistake> {
        let mut waiting: Vec<_> = self.model.constraints.iter().map(Some).collect();
        for position in definitions.iter().flatten() {
            waiting[*position] = None;
        }
        let mut bounding_lines = Vec::new();
        loop {
            let mut first_refusal = None;
            for slot in &mut waiting {
                let Some(constraint) = *slot else { continue };
                self.problem.set_line(constraint.line);
                match self.add_constraint(constraint) {
                    Ok(()) => *slot = None,
                    Err(refusal) => _ = first_refusal.get_or_insert(refusal.at(constraint.span)),
                }
            }
            let Some(mistake) = first_refusal else {
                return Ok(bounding_lines);
            };
            let lines = self.imply_bounds();
            if lines.is_empty() {
                return Err(mistake);
            }
            bounding_lines.extend(lines);
        }
    }

    fn image(&self, operand: &Operand) -> Image {
        match operand {
            Operand::Variable(position) => self.images[*position as usize]
                .clone()
                .expect("inputs are lowered first"),
            Operand::Constant(sort, value) => Image::of_constant(*sort, value),
        }
    }

    fn lit(&self, operand: &Operand) -> Lit {
        match self.image(operand) {
            Image::Bool(lit) => lit,
            Image::Number(_) => unreachable!("the reader has checked the type"),
        }
    }

    fn lits(&self, operands: &[Operand]) -> Vec<Lit> {
        operands.iter().map(|operand| self.lit(operand)).collect()
    }

    fn number(&mut self, operand: &Operand) -> LinearExpr {
        match self.image(operand) {
            Image::Bool(lit) => self.indicator(lit),
            Image::Number(number) => number,
        }
    }

    fn numbers(&mut self, operands: &[Operand]) -> Vec<LinearExpr> {
        operands
            .iter()
            .map(|operand| self.number(operand))
            .collect()
    }

    /// Adds a clause without repeated literals, unless it always holds.
    fn clause(&mut self, lits: impl IntoIterator<Item = Lit>) {
        if let Some(clause) = conditions::simplified(lits.into_iter().collect()) {
            self.problem.add_clause(clause);
        }
    }

    fn new_lit(&mut self) -> Lit {
        self.problem.new_bool().positive()
    }
}

fn constant(value: impl Into<Rational>) -> LinearExpr {
    value.into().into()
}
