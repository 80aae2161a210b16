//! Numbers what presolve has left, and leads back from its solutions.

use lpsat_rational::Rational;

use super::rows::take_fixed;
use crate::program::{Program, Term, evaluate};
use crate::range::Range;

/// `column = terms + constant`
#[derive(Clone, Debug)]
pub struct Definition {
    pub column: usize,
    pub terms: Vec<Term>,
    pub constant: Rational,
}

/// The way from the solutions of a smaller program to those of the one that it was made from.
#[derive(Clone, Debug)]
pub struct Postsolve {
    /// For each column of the smaller program, which one it was.
    kept: Vec<usize>,
    /// For each column of the larger program, its value if it was fixed.
    values: Vec<Rational>,
    /// In the order in which they were made, so each may speak of the columns of later ones.
    definitions: Vec<Definition>,
}

impl Postsolve {
    /// Takes the fixed columns and the idle rows out of a program.
    pub(super) fn split(
        mut program: Program,
        definitions: Vec<Definition>,
    ) -> (Program, Postsolve) {
        let columns = std::mem::take(&mut program.columns);
        let is_kept = |column: &usize| columns[*column].range.value().is_none();
        let kept: Vec<usize> = (0..columns.len()).filter(is_kept).collect();
        let mut positions = vec![0; columns.len()];
        for (position, column) in kept.iter().enumerate() {
            positions[*column] = position;
        }
        let renumber = |terms: &mut Vec<Term>| {
            let fixed = take_fixed(terms, &columns);
            for (column, _) in terms {
                *column = positions[*column];
            }
            fixed
        };
        program.rows.retain(|row| row.range != Range::default());
        for row in &mut program.rows {
            row.range = row.range.plus(&-renumber(&mut row.terms));
        }
        for condition in &mut program.conditions {
            condition.bound -= renumber(&mut condition.terms);
        }
        let values = columns
            .iter()
            .map(|column| column.range.value().cloned().unwrap_or_default());
        let values: Vec<Rational> = values.collect();
        for (column, value) in columns.into_iter().zip(&values) {
            match column.range.value() {
                Some(_) => program.fixed_cost += column.cost * value,
                None => program.columns.push(column),
            }
        }
        let postsolve = Postsolve {
            kept,
            values,
            definitions,
        };
        (program, postsolve)
    }

    /// The solution that a `point` of the smaller program stands for. It costs the same.
    pub fn lift(&self, point: &[Rational]) -> Vec<Rational> {
        let mut values = self.values.clone();
        for (column, value) in self.kept.iter().zip(point) {
            values[*column] = value.clone();
        }
        for definition in self.definitions.iter().rev() {
            values[definition.column] = evaluate(&definition.terms, &values) + &definition.constant;
        }
        values
    }

    /// The values that the smaller program's columns have in a `point` of the larger one. They need not be a solution.
    pub fn project(&self, point: &[Rational]) -> Vec<Rational> {
        self.kept
            .iter()
            .map(|column| point[*column].clone())
            .collect()
    }

    /// Adds a `later` step, which has made the smaller program smaller still.
    pub fn append(&mut self, later: Postsolve) {
        for (column, value) in self.kept.iter().zip(later.values) {
            self.values[*column] = value;
        }
        for mut definition in later.definitions {
            definition.column = self.kept[definition.column];
            for (column, _) in &mut definition.terms {
                *column = self.kept[*column];
            }
            self.definitions.push(definition);
        }
        self.kept = later.kept.iter().map(|column| self.kept[*column]).collect();
    }
}
