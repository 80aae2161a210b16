//! The [`Optimizer`](crate::Optimizer)'s current point, in floating point.
//!
//! The parametric variables define it. The basic ones follow by increments, and are worked out afresh before the rounding
//! errors can add up, so nothing drifts.

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::Var;
use crate::forms::Forms;
use crate::row::Row;
use crate::tableau::{Cell, Tableau};

/// The share of the largest value that rounding errors may add up to.
const MAX_DRIFT: f64 = 1e-12;

/// A number that a marker is compared with.
#[derive(Clone, Debug, Default)]
pub struct Level {
    pub(crate) value: f64,
    /// Without it, the number is the one that is [meant by](Rational::meant_by) the float.
    exact: Option<Rational>,
}

impl From<f64> for Level {
    fn from(value: f64) -> Level {
        Level { value, exact: None }
    }
}

impl From<Rational> for Level {
    fn from(exact: Rational) -> Level {
        Level {
            value: exact.to_f64(),
            exact: Some(exact),
        }
    }
}

impl Level {
    pub(crate) fn exact(&self) -> Rational {
        self.exact
            .clone()
            .or_else(|| Rational::meant_by(self.value))
            .unwrap_or_default()
    }
}

/// How fast each variable moves with one parametric variable, itself included.
pub(crate) type Rates = Vec<(Var, f64)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Point {
    pub(crate) values: Vec<f64>,
    pub(crate) is_basic: Vec<bool>,
    /// Kept until the basis changes, so that dragging touches no row.
    pub(crate) known_rates: FxHashMap<Var, Rates>,
    /// For each marker, its position in the rates that are being worked out.
    positions: Vec<Option<u32>>,
    drift: f64,
}

impl Point {
    pub(crate) fn add_var(&mut self) {
        self.values.push(0.0);
        self.is_basic.push(false);
        self.positions.push(None);
    }

    /// The value of a row, and the size of its terms.
    pub(crate) fn evaluate(&self, row: &Row) -> (f64, f64) {
        let terms = row
            .vars()
            .iter()
            .enumerate()
            .map(|(position, var)| (position, self.values[var.index()]));
        let terms = terms
            .filter(|(_, value)| *value != 0.0)
            .map(|(position, value)| value * row.estimate(position));
        terms.fold((0.0, 0.0), |(sum, size), term| {
            (sum + term, size + term.abs())
        })
    }

    /// The rates of `var`, whose column is `cells`.
    pub(crate) fn rates(
        &mut self,
        var: Var,
        cells: &[Cell],
        tableau: &Tableau,
        forms: &Forms,
    ) -> Rates {
        let of_cell = |cell: &Cell| {
            (
                cell.owner,
                tableau
                    .stored_row(cell.owner)
                    .estimate(cell.position as usize),
            )
        };
        let mut rates: Rates = std::iter::once((var, 1.0))
            .chain(cells.iter().map(of_cell))
            .collect();
        let unknowns = rates.len();
        for index in 0..unknowns {
            let (unknown, rate) = rates[index];
            for (marker, coefficient) in forms
                .users(unknown)
                .iter()
                .filter(|(marker, _)| self.is_basic[marker.index()])
            {
                let position = *self.positions[marker.index()].get_or_insert_with(|| {
                    rates.push((*marker, 0.0));
                    rates.len() as u32 - 1
                });
                rates[position as usize].1 += rate * coefficient;
            }
        }
        rates[unknowns..]
            .iter()
            .for_each(|(marker, _)| self.positions[marker.index()] = None);
        rates.retain(|(_, rate)| *rate != 0.0);
        rates
    }

    /// Moves a parametric variable by `step`, and shows `on_move` each new value. Says whether a refresh is due.
    #[inline]
    pub(crate) fn shift(
        &mut self,
        rates: &Rates,
        step: f64,
        mut on_move: impl FnMut(Var, f64),
    ) -> bool {
        let (mut largest, mut longest) = (0.0, 0.0);
        for (var, rate) in rates {
            let value = &mut self.values[var.index()];
            *value += step * rate;
            largest = if value.abs() <= largest {
                largest
            } else {
                value.abs()
            };
            longest = if rate.abs() <= longest {
                longest
            } else {
                rate.abs()
            };
            on_move(*var, *value);
        }
        self.drift += f64::EPSILON * (largest + longest * step.abs());
        !self.drift.is_finite() || self.drift > MAX_DRIFT * largest.max(1.0)
    }

    /// Works out all basic variables afresh.
    pub(crate) fn refresh(
        &mut self,
        tableau: &Tableau,
        forms: &Forms,
        mut on_move: impl FnMut(Var, f64),
    ) {
        self.drift = 0.0;
        for of_unknowns in [true, false] {
            for var in (0..self.values.len() as u32).map(Var) {
                if self.is_basic[var.index()] && forms.is_unknown(var) == of_unknowns {
                    self.values[var.index()] = self
                        .evaluate(forms.of(var).unwrap_or(tableau.stored_row(var)))
                        .0;
                    on_move(var, self.values[var.index()]);
                }
            }
        }
    }
}

/// The variables that need looking at after the point has moved.
#[derive(Clone, Debug, Default)]
pub(crate) struct Watch {
    entries: Vec<Entry>,
    /// Has every marker that is outside its range.
    pub(crate) suspects: Vec<Var>,
    pub(crate) moved: Vec<Var>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    range: [f64; 2],
    is_suspect: bool,
    has_moved: bool,
}

impl Watch {
    pub(crate) const ANYWHERE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    pub(crate) fn add_var(&mut self) {
        self.entries.push(Entry {
            range: Watch::ANYWHERE,
            is_suspect: false,
            has_moved: false,
        });
    }

    pub(crate) fn set_range(&mut self, var: Var, range: [f64; 2], value: f64) {
        self.entries[var.index()].range = range;
        self.note(var, value);
    }

    #[inline]
    pub(crate) fn note(&mut self, var: Var, value: f64) {
        let entry = &mut self.entries[var.index()];
        if !std::mem::replace(&mut entry.has_moved, true) {
            self.moved.push(var);
        }
        if (value < entry.range[0] || value > entry.range[1])
            && !std::mem::replace(&mut entry.is_suspect, true)
        {
            self.suspects.push(var);
        }
    }

    /// Takes out the marker that is furthest outside its range.
    pub(crate) fn pop_worst(&mut self, values: &[f64]) -> Option<Var> {
        let excess = |var: &Var, entries: &[Entry]| {
            let ([low, high], value) = (entries[var.index()].range, values[var.index()]);
            (low - value).max(value - high)
        };
        self.suspects.retain(|var| {
            self.entries[var.index()].is_suspect = excess(var, &self.entries) > 0.0;
            self.entries[var.index()].is_suspect
        });
        let by_excess = |a: &usize, b: &usize| {
            excess(&self.suspects[*a], &self.entries)
                .total_cmp(&excess(&self.suspects[*b], &self.entries))
        };
        let worst = self
            .suspects
            .swap_remove((0..self.suspects.len()).max_by(by_excess)?);
        self.entries[worst.index()].is_suspect = false;
        Some(worst)
    }

    pub(crate) fn drain_moved(&mut self) -> impl Iterator<Item = Var> {
        self.moved
            .drain(..)
            .inspect(|var| self.entries[var.index()].has_moved = false)
    }
}
