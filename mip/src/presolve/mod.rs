//! Makes a program smaller and tighter, in exact numbers (Achterberg, Bixby, Gu, Rothberg and Weninger, 2020).
//!
//! | File | Its rules |
//! |---|---|
//! | `rows.rs` | Redundant, forcing and parallel rows; bounds; smaller coefficients |
//! | `choices.rs` | Conditions that the bounds decide |
//! | `columns.rs` | Columns that nothing holds back; implied integers |
//! | `substitution.rs` | An equation defines one of its columns |
//! | `dominance.rs` | Columns that others can stand in for |
//! | `probing.rs` | What follows from each value of a flag |
//!
//! Some rules lose solutions, but only where one that costs no more is left. A column goes by being fixed or defined, so
//! each solution of the smaller program *lifts* to one of the same cost.

mod activity;
mod choices;
mod columns;
mod dominance;
mod postsolve;
mod probing;
mod rows;
mod substitution;

use lpsat_rational::Rational;

pub(crate) use self::activity::Activity;
use self::postsolve::Definition;
pub use self::postsolve::Postsolve;
use self::substitution::CostDigits;
use crate::clock::Clock;
use crate::program::{Column, Program, Row};
use crate::range::Range;
use crate::tuning::{CHEAP_RULES_WORK, LEAST_SHRINKAGE, MAX_ROUNDS, PROBING_WORK};

/// The program has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Infeasible;

/// A program with the same optimum, and the way back from its solutions.
pub fn presolve(
    program: Program,
    clock: &mut Clock<'_>,
) -> Result<(Program, Postsolve), Infeasible> {
    let mut presolver = Presolver::new(program, clock)?;
    presolver.apply_cheap_rules()?;
    for _ in 0..MAX_ROUNDS {
        let size = presolver.program.size();
        presolver.merge_parallel_rows()?;
        presolver.apply_cheap_rules()?;
        presolver.fix_dominated_columns()?;
        presolver.apply_cheap_rules()?;
        presolver.probe_flags()?;
        presolver.apply_cheap_rules()?;
        if presolver.program.size() + size / LEAST_SHRINKAGE >= size {
            break;
        }
    }
    Ok(Postsolve::split(presolver.program, presolver.definitions))
}

/// Like [`presolve`], with the cheap rules alone.
pub fn tidy(program: Program, clock: &mut Clock<'_>) -> Result<(Program, Postsolve), Infeasible> {
    let mut presolver = Presolver::new(program, clock)?;
    presolver.apply_cheap_rules()?;
    Ok(Postsolve::split(presolver.program, presolver.definitions))
}

/// Positions that are to be looked at again.
#[derive(Default)]
struct Agenda {
    positions: Vec<usize>,
    is_listed: Vec<bool>,
}

impl Agenda {
    #[inline]
    fn add(&mut self, position: usize) {
        if position >= self.is_listed.len() {
            self.is_listed.resize(position + 1, false);
        }
        if !std::mem::replace(&mut self.is_listed[position], true) {
            self.positions.push(position);
        }
    }
}

/// Nothing is renumbered until the end. A row that has gone is empty, and a column that has gone is fixed.
struct Presolver<'a, 'b> {
    program: Program,
    /// For each column, the rows that have it. It may list some that had it once.
    rows_of: Vec<Vec<usize>>,
    /// For each row, unless it or the range of one of its columns has changed since that was worked out.
    activities: Vec<Option<Activity>>,
    /// For each column and side, whether a choice may object to a move that way.
    choice_locks: Vec<[bool; 2]>,
    definitions: Vec<Definition>,
    cost_digits: CostDigits,
    rows_to_visit: Agenda,
    columns_to_visit: Agenda,
    /// Whether a column of a choice has changed since the choices were looked at.
    are_choices_stale: bool,
    is_probed: Vec<bool>,
    /// The work that probing has left.
    probing_credit: u64,
    clock: &'a mut Clock<'b>,
}

impl<'a, 'b> Presolver<'a, 'b> {
    fn new(
        mut program: Program,
        clock: &'a mut Clock<'b>,
    ) -> Result<Presolver<'a, 'b>, Infeasible> {
        let size = program.size();
        clock.charge(2 * size);
        let (rows, count) = (std::mem::take(&mut program.rows), program.columns.len());
        let mut columns_to_visit = Agenda::default();
        for (position, column) in program.columns.iter_mut().enumerate() {
            column.restrict(&column.range.clone());
            if column.range.is_empty() {
                return Err(Infeasible);
            }
            columns_to_visit.add(position);
        }
        let mut presolver = Presolver {
            cost_digits: CostDigits::of(&program.columns),
            program,
            rows_of: vec![Vec::new(); count],
            activities: Vec::new(),
            choice_locks: vec![[false; 2]; count],
            definitions: Vec::new(),
            rows_to_visit: Agenda::default(),
            columns_to_visit,
            are_choices_stale: true,
            is_probed: vec![false; count],
            probing_credit: PROBING_WORK.0 + PROBING_WORK.1 * size as u64,
            clock,
        };
        for row in rows {
            presolver.add_row(row);
        }
        // The rules on columns rely on its locks, so this must not wait for a loop that may be cut short.
        presolver.simplify_choices()?;
        Ok(presolver)
    }

    /// Looks at each row and column that has changed, until none has.
    fn apply_cheap_rules(&mut self) -> Result<(), Infeasible> {
        self.clock.allow_for(CHEAP_RULES_WORK, self.program.size());
        while !self.clock.is_up() {
            if !self.rows_to_visit.positions.is_empty() {
                for row in std::mem::take(&mut self.rows_to_visit.positions) {
                    self.rows_to_visit.is_listed[row] = false;
                    if !self.clock.is_up() {
                        self.visit_row(row)?;
                    }
                }
            } else if self.are_choices_stale {
                self.simplify_choices()?;
            } else if !self.columns_to_visit.positions.is_empty() {
                for column in std::mem::take(&mut self.columns_to_visit.positions) {
                    self.columns_to_visit.is_listed[column] = false;
                    if !self.clock.is_up() {
                        self.visit_column(column)?;
                    }
                }
            } else {
                break;
            }
        }
        Ok(())
    }

    fn column(&self, column: usize) -> &Column {
        &self.program.columns[column]
    }

    fn is_in_choice(&self, column: usize) -> bool {
        self.choice_locks[column] != [false; 2]
    }

    /// The rows that have a column, each with its coefficient there.
    fn entries(&self, column: usize) -> impl Iterator<Item = (usize, &Rational)> + Clone {
        let rows = self.rows_of[column].iter();
        rows.filter_map(move |row| Some((*row, self.program.rows[*row].coefficient(column)?)))
    }

    fn add_row(&mut self, row: Row) {
        let position = self.program.rows.len();
        for (column, _) in &row.terms {
            if self.column(*column).range.value().is_none() {
                self.rows_of[*column].push(position);
            }
        }
        self.program.rows.push(row);
        self.activities.push(None);
        self.rows_to_visit.add(position);
    }

    fn remove_row(&mut self, row: usize) {
        self.activities[row] = None;
        for (column, _) in std::mem::take(&mut self.program.rows[row]).terms {
            self.columns_to_visit.add(column);
        }
    }

    fn on_row_changed(&mut self, row: usize) {
        self.activities[row] = None;
        self.rows_to_visit.add(row);
    }

    fn on_column_changed(&mut self, column: usize) {
        self.clock.charge(self.rows_of[column].len());
        for position in 0..self.rows_of[column].len() {
            self.on_row_changed(self.rows_of[column][position]);
        }
        self.are_choices_stale |= self.is_in_choice(column);
    }

    /// Keeps only the values of a column that are in `range`.
    fn restrict(&mut self, column: usize, range: &Range) -> Result<(), Infeasible> {
        if self.program.columns[column].restrict(range) {
            self.on_column_changed(column);
        }
        match self.column(column).range.is_empty() {
            true => Err(Infeasible),
            false => Ok(()),
        }
    }
}
