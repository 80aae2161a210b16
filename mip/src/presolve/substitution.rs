//! Uses an equation to define one of its columns, and puts that definition in the column's place everywhere.
//!
//! The equation stays as a row for the range of the column. So a slack turns its equation into an inequality, and an
//! equation of two columns becomes a bound.

use lpsat_lcnf::collect_terms;
use lpsat_rational::{Rational, big};

use super::Presolver;
use super::postsolve::Definition;
use crate::program::{Column, Row, Term, is_long};
use crate::range::{Range, Side};
use crate::tuning::{MAX_FILL, TICKS_PER_TERM};

/// How long the costs are as whole numbers: each is a multiple of `measure`, and none is larger than `largest`.
#[derive(Clone, Debug, Default)]
pub struct CostDigits {
    measure: Rational,
    largest: Rational,
}

impl CostDigits {
    pub fn of(columns: &[Column]) -> CostDigits {
        let costs: Vec<Rational> = columns.iter().map(|column| column.cost.clone()).collect();
        CostDigits::default().with(&costs)
    }

    fn with(&self, costs: &[Rational]) -> CostDigits {
        let sizes = costs.iter().map(Rational::abs);
        CostDigits {
            measure: big::common_measure(costs.iter().chain([&self.measure])),
            largest: sizes.fold(self.largest.clone(), Rational::max),
        }
    }

    fn are_long(&self) -> bool {
        !self.measure.is_zero() && is_long(&(&self.largest / &self.measure))
    }
}

impl Presolver<'_, '_> {
    /// Defines a column by its shortest equation, if that makes the program simpler. Says whether it did.
    pub(super) fn substitute(&mut self, column: usize) -> bool {
        let rows = &self.program.rows;
        let is_equation =
            |row: &usize| rows[*row].range.value().is_some() && self.activities[*row].is_some();
        let equations = self.rows_of[column].iter().copied().filter(is_equation);
        let Some(position) = equations.min_by_key(|row| rows[*row].terms.len()) else {
            return false;
        };
        let (length, height) = (rows[position].terms.len(), self.rows_of[column].len());
        let is_sparse = (length - 1) * (height - 1) < length + height + MAX_FILL;
        if !is_sparse {
            return false;
        }
        let is_implied = Side::BOTH.map(|side| self.is_end_implied(column, side));
        // An integer that sums up others is good to branch on.
        let is_free_real = is_implied == [true; 2] && !self.column(column).is_integer;
        if length > 2 && height > 1 && !is_free_real {
            return false;
        }
        let Some(definition) = self.definition(column, position) else {
            return false;
        };
        self.clock.charge(2 * TICKS_PER_TERM * length);
        let others = self.rows_of[column]
            .iter()
            .copied()
            .filter(|row| *row != position);
        let others: Vec<usize> = others.collect();
        let Some(new_rows) = others
            .iter()
            .map(|row| self.substituted(*row, &definition))
            .collect::<Option<Vec<Row>>>()
        else {
            return false;
        };
        if !self.move_cost(&definition) {
            return false;
        }

        // The rows that imply the range of a free real still do so.
        let range = match is_free_real {
            true => Range::default(),
            false => self.column(column).range.plus(&-&definition.constant),
        };
        let terms = definition.terms.clone();
        self.program.rows[position] = Row { terms, range };
        self.on_row_changed(position);
        for (position, row) in others.into_iter().zip(new_rows) {
            for (other, _) in &definition.terms {
                if self.program.rows[position].coefficient(*other).is_none() {
                    self.rows_of[*other].push(position);
                }
            }
            self.program.rows[position] = row;
            self.on_row_changed(position);
        }
        self.rows_of[column] = Vec::new();
        self.program.columns[column].range = Range::only(Rational::ZERO);
        self.definitions.push(definition);
        true
    }

    /// What the equation at a `position` says that a column is. An integer must stay whole by that.
    fn definition(&self, column: usize, position: usize) -> Option<Definition> {
        let row = &self.program.rows[position];
        let (value, pivot) = (row.range.value()?, row.coefficient(column)?);
        if self.column(column).is_integer && !self.keeps_whole(row, column, value) {
            return None;
        }
        let others = row.terms.iter().filter(|term| term.0 != column);
        Some(Definition {
            column,
            terms: others
                .map(|(other, factor)| (*other, -factor / pivot))
                .collect(),
            constant: value / pivot,
        })
    }

    /// A row with a definition in the place of its column, unless that has long numbers.
    fn substituted(&mut self, position: usize, definition: &Definition) -> Option<Row> {
        let old = &self.program.rows[position];
        self.clock.charge(2 * TICKS_PER_TERM * old.terms.len());
        let multiple = old.coefficient(definition.column)?;
        let kept = old
            .terms
            .iter()
            .filter(|term| term.0 != definition.column)
            .cloned();
        let added = definition
            .terms
            .iter()
            .map(|(other, factor)| (*other, factor * multiple));
        let mut row = Row {
            terms: collect_terms(kept.chain(added).collect()),
            range: old.range.plus(&-(&definition.constant * multiple)),
        };
        row.normalize();
        (!row.terms.iter().any(|term| is_long(&term.1))).then_some(row)
    }

    /// Charges the cost of a column to those that define it, unless that makes the costs long.
    fn move_cost(&mut self, definition: &Definition) -> bool {
        let columns = &mut self.program.columns;
        let cost = columns[definition.column].cost.clone();
        if cost.is_zero() {
            return true;
        }
        let new_cost = |(other, factor): &Term| &columns[*other].cost + factor * &cost;
        let costs: Vec<Rational> = definition.terms.iter().map(new_cost).collect();
        let digits = self.cost_digits.with(&costs);
        if digits.are_long() {
            return false;
        }
        for ((other, _), cost) in definition.terms.iter().zip(costs) {
            columns[*other].cost = cost;
        }
        columns[definition.column].cost = Rational::ZERO;
        self.program.fixed_cost += &definition.constant * cost;
        self.cost_digits = digits;
        true
    }
}
