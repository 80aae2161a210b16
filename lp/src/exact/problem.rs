//! A model as the exact solver reads it. Its variables are numbered in one sequence: the columns, and then the rows.

use lpsat_rational::{DeltaRational, Rational};

use super::sparse::Sparse;
use crate::{Basis, Bounds, Model, Standing, Var};

pub struct Problem<'a> {
    pub model: &'a Model,
    pub rows: Sparse<&'a Rational>,
    pub columns: Sparse<&'a Rational>,
    /// For each variable. Those of rows are zero.
    pub costs: Vec<Rational>,
}

impl<'a> Problem<'a> {
    pub fn new(model: &'a Model) -> Problem<'a> {
        let terms =
            |row: &'a crate::Row| row.terms.iter().map(|(column, factor)| (*column, factor));
        let rows = Sparse::from_lines(model.rows.iter().map(terms));
        let mut costs = vec![Rational::ZERO; model.columns.len() + model.rows.len()];
        for (column, cost) in &model.costs {
            costs[*column] = cost.clone();
        }
        Problem {
            model,
            columns: rows.transposed(model.columns.len()),
            rows,
            costs,
        }
    }

    pub fn column_count(&self) -> usize {
        self.model.columns.len()
    }

    pub fn row_count(&self) -> usize {
        self.model.rows.len()
    }

    pub fn var_count(&self) -> usize {
        self.column_count() + self.row_count()
    }

    /// The number of a row's variable.
    pub fn var_of_row(&self, row: usize) -> usize {
        self.column_count() + row
    }

    /// What callers call a variable.
    pub fn name(&self, var: usize) -> Var {
        var.checked_sub(self.column_count())
            .map_or(Var::Column(var), Var::Row)
    }

    pub fn bounds(&self, var: usize) -> &'a Bounds {
        self.model.bounds(self.name(var))
    }

    pub fn is_fixed(&self, var: usize) -> bool {
        let bounds = self.bounds(var);
        bounds.lower.is_some() && bounds.lower == bounds.upper
    }

    /// The bound at which a variable with this standing is, if there is one.
    pub fn bound_at(&self, var: usize, standing: Standing) -> Option<&'a DeltaRational> {
        match standing {
            Standing::AtLower => self.bounds(var).lower.as_ref(),
            Standing::AtUpper => self.bounds(var).upper.as_ref(),
            Standing::Basic | Standing::Free => None,
        }
    }

    /// A standing that a nonbasic variable can have: the wished one, if its bounds allow.
    pub fn nonbasic_standing(&self, var: usize, wish: Standing) -> Standing {
        [wish, Standing::AtLower, Standing::AtUpper]
            .into_iter()
            .find(|&standing| self.bound_at(var, standing).is_some())
            .unwrap_or(Standing::Free)
    }

    /// The standing of each variable in a basis. Without one, the rows are basic.
    pub fn standings_of(&self, basis: Option<&Basis>) -> Vec<Standing> {
        if let Some(basis) = basis {
            debug_assert_eq!(basis.columns.len(), self.column_count());
            debug_assert_eq!(basis.rows.len(), self.row_count());
            return [&basis.columns[..], &basis.rows[..]].concat();
        }
        let mut standings: Vec<Standing> = (0..self.column_count())
            .map(|column| self.nonbasic_standing(column, Standing::AtLower))
            .collect();
        standings.resize(self.var_count(), Standing::Basic);
        standings
    }

    pub fn basis_of(&self, standings: &[Standing]) -> Basis {
        let (columns, rows) = standings.split_at(self.column_count());
        Basis {
            columns: columns.to_vec(),
            rows: rows.to_vec(),
        }
    }
}

/// The side on which a multiplier other than zero leans.
pub fn side_of(multiplier: &Rational) -> Standing {
    if multiplier.is_positive() {
        Standing::AtLower
    } else {
        Standing::AtUpper
    }
}
