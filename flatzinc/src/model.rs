//! A FlatZinc model as it was read. Its constraints have arguments of the types and lengths that their predicates need.

use std::sync::Arc;

use lpsat_lcnf::Span;
use lpsat_rational::Rational;

use crate::Advice;
use crate::domain::Domain;
use crate::predicates::Predicate;

/// The type of a variable or a constant. Each has the values of those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    /// As a number, it is 0 or 1.
    Bool,
    /// A whole number.
    Int,
    /// Any rational number.
    Float,
}

/// A variable or a constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The variable with this position among the declared ones.
    Variable(u32),
    /// A constant.
    Constant(Sort, Rational),
}

impl Operand {
    pub(crate) fn variable(&self) -> Option<usize> {
        match self {
            Operand::Variable(position) => Some(*position as usize),
            Operand::Constant(..) => None,
        }
    }

    pub(crate) fn constant(&self) -> Option<&Rational> {
        match self {
            Operand::Variable(_) => None,
            Operand::Constant(_, value) => Some(value),
        }
    }
}

/// What the solve item asks for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// Any solution.
    #[default]
    Satisfy,
    /// One with the least value of this.
    Minimize(Operand),
    /// One with the greatest value of this.
    Maximize(Operand),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Box<str>,
    pub sort: Sort,
    pub domain: Domain,
    pub line: u32,
}

#[derive(Clone, Debug)]
pub enum Argument {
    Scalar(Operand),
    Array(Arc<[Operand]>),
    Set(Arc<Domain>),
}

impl Argument {
    /// A scalar has one, and a set none.
    pub fn operands(&self) -> &[Operand] {
        match self {
            Argument::Scalar(operand) => std::slice::from_ref(operand),
            Argument::Array(operands) => operands,
            Argument::Set(_) => &[],
        }
    }
}

/// How a constraint is tied to a Boolean, its control.
#[derive(Clone, Debug)]
pub enum Form {
    Plain,
    /// It holds exactly where the control does.
    Reified(Operand),
    /// It holds at least where the control does.
    Implied(Operand),
}

impl Form {
    pub fn control(&self) -> Option<&Operand> {
        match self {
            Form::Plain => None,
            Form::Reified(control) | Form::Implied(control) => Some(control),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub predicate: Predicate,
    /// Without the control.
    pub arguments: Box<[Argument]>,
    pub form: Form,
    pub line: u32,
    /// Of the predicate's name.
    pub span: Span,
}

/// The accessors rely on the predicate's signature, which the reader has checked.
impl Constraint {
    pub fn array(&self, position: usize) -> &[Operand] {
        self.arguments[position].operands()
    }

    pub fn scalar(&self, position: usize) -> &Operand {
        &self.array(position)[0]
    }

    pub fn constants(&self, position: usize) -> impl Iterator<Item = &Rational> {
        self.array(position).iter().filter_map(Operand::constant)
    }

    pub fn constant(&self, position: usize) -> &Rational {
        self.scalar(position).constant().expect("it is a constant")
    }

    pub fn set(&self, position: usize) -> &Domain {
        match &self.arguments[position] {
            Argument::Set(set) => set,
            _ => unreachable!("it is a set"),
        }
    }

    /// The operands of all arguments.
    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        self.arguments.iter().flat_map(Argument::operands)
    }
}

/// A variable or an array that solutions show.
#[derive(Clone, Debug)]
pub struct Output {
    pub name: Box<str>,
    /// The first and last index in each dimension. A scalar has none.
    pub dimensions: Vec<[i64; 2]>,
    /// Row by row.
    pub cells: Arc<[Operand]>,
}

impl Output {
    fn cell_name(&self, mut position: usize) -> String {
        if self.dimensions.is_empty() {
            return self.name.to_string();
        }
        let mut indices = Vec::new();
        for [first, last] in self.dimensions.iter().rev() {
            let length = (last - first + 1) as usize;
            indices.push((first + (position % length) as i64).to_string());
            position /= length;
        }
        indices.reverse();
        format!("{}[{}]", self.name, indices.join(","))
    }
}

/// A FlatZinc model.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) variables: Vec<Variable>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) outputs: Vec<Output>,
    /// What it asks for.
    pub goal: Goal,
    /// How it suggests to search.
    pub advice: Advice,
}

impl Model {
    /// The type of an operand.
    pub fn sort(&self, operand: &Operand) -> Sort {
        match operand {
            Operand::Variable(position) => self.variables[*position as usize].sort,
            Operand::Constant(sort, _) => *sort,
        }
    }

    /// What solutions show, with names such as `x` and `grid[2,3]`.
    pub fn output_cells(&self) -> impl Iterator<Item = (String, &Operand)> {
        self.outputs.iter().flat_map(|output| {
            let cells = output.cells.iter().enumerate();
            cells.map(|(position, cell)| (output.cell_name(position), cell))
        })
    }
}
