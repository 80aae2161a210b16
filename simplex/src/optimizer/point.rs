//! The [`Optimizer`](crate::Optimizer)'s current point, in floating point.
//!
//! The parametric variables define it. The basic ones follow by increments, and are worked out afresh before the rounding
//! errors can add up, so nothing drifts.

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::Var;
use crate::forms::{Forms, User};
use crate::row::Row;
use crate::tableau::{Cell, Tableau};
use crate::tuning::MAX_DRIFT;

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

/// The value of a row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evaluation {
    pub(crate) value: f64,
    /// The sum of the terms' magnitudes, which the rounding error is in proportion to.
    pub(crate) magnitude: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Point {
    pub(crate) values: Vec<f64>,
    pub(crate) is_basic: Vec<bool>,
    /// Kept until the basis changes, so that dragging touches no row.
    pub(crate) known_rates: FxHashMap<Var, Rates>,
    /// For each marker, its position in the rates that are being worked out.
    positions: Vec<Option<u32>>,
    /// An estimate of the rounding error that has gathered since the last refresh.
    drift: f64,
}

impl Point {
    pub(crate) fn add_var(&mut self) {
        self.values.push(0.0);
        self.is_basic.push(false);
        self.positions.push(None);
    }

    /// The value of a row at this point.
    pub(crate) fn evaluate(&self, row: &Row) -> Evaluation {
        let mut sum = Evaluation::default();
        for (position, var) in row.vars().iter().enumerate() {
            let value = self.values[var.index()];
            // A coefficient may be too large for a float, and zero times infinity is NaN.
            if value != 0.0 {
                let term = value * row.estimate(position);
                sum.value += term;
                sum.magnitude += term.abs();
            }
        }
        sum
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
        // Basic markers have no stored row. Each sums the rates of the unknowns in its form.
        let unknowns = rates.len();
        for index in 0..unknowns {
            let (unknown, rate) = rates[index];
            for &User {
                marker,
                coefficient,
            } in forms.users(unknown)
            {
                if !self.is_basic[marker.index()] {
                    continue;
                }
                let position = *self.positions[marker.index()].get_or_insert_with(|| {
                    rates.push((marker, 0.0));
                    rates.len() as u32 - 1
                });
                rates[position as usize].1 += rate * coefficient;
            }
        }
        for (marker, _) in &rates[unknowns..] {
            self.positions[marker.index()] = None;
        }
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
        let (mut largest, mut fastest) = (0.0, 0.0);
        for (var, rate) in rates {
            let value = &mut self.values[var.index()];
            *value += step * rate;
            // Not `f64::max`, which would hide a NaN from the test below.
            largest = if value.abs() <= largest {
                largest
            } else {
                value.abs()
            };
            fastest = if rate.abs() <= fastest {
                fastest
            } else {
                rate.abs()
            };
            on_move(*var, *value);
        }
        // The product and the sum are each rounded once.
        self.drift += f64::EPSILON * (largest + fastest * step.abs());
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
        // Unknowns first, since markers are evaluated from them. A reused marker may be older than
        // the unknowns of its form, so one pass would not do.
        for of_unknowns in [true, false] {
            for var in forms.vars() {
                if self.is_basic[var.index()] && forms.is_unknown(var) == of_unknowns {
                    let row = forms.of(var).unwrap_or(tableau.stored_row(var));
                    self.values[var.index()] = self.evaluate(row).value;
                    on_move(var, self.values[var.index()]);
                }
            }
        }
    }
}
