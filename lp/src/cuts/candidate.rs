//! Turns the sums of rows that the separators propose into candidates: recipes for cuts, with a preview in floats.

use super::rounding::{Equation, floor, round_coefficient};
use super::snapshot::{Side, Snapshot, norm};
use super::sparse_sum::SparseSum;
use super::substitution::{VariableBound, nearest_variable_bounds};
use super::tuning::{MAX_TERMS, MIN_EFFICACY, TOLERANCE};

/// All that the exact derivation needs to know.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// Distinct rows with their multipliers, already divided by the divisor.
    pub rows: Vec<(usize, f64)>,
    /// The variables that are measured from their farther bound.
    pub flipped: Vec<usize>,
}

impl Recipe {
    /// The bound from which a variable is measured.
    pub fn side(&self, snapshot: &Snapshot, variable: usize) -> Side {
        let nearer = snapshot.variables[variable].nearer_side();
        if self.flipped.contains(&variable) {
            nearer.opposite()
        } else {
            nearer
        }
    }
}

pub struct Candidate {
    pub recipe: Recipe,
    /// The cut's coefficients on the columns, scaled to length 1.
    pub direction: Vec<(usize, f64)>,
    /// The distance by which the cut misses the point.
    pub efficacy: f64,
}

/// What a sum of rows may undergo before it is rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// The sum is made to be rounded as it is.
    None,
    /// The sum is made to be rounded as it is, but other divisors and variable bounds may do better.
    AroundUnit,
    /// The sum's scale means nothing.
    Full,
}

/// The candidates of a round, and the space in which they are made.
pub struct Candidates<'a> {
    snapshot: &'a Snapshot<'a>,
    pub variable_bounds: Vec<Option<VariableBound>>,
    pub found: Vec<Candidate>,
    /// A sum of rows, less the same sum of their variables.
    identity: SparseSum<f64>,
    /// The variable bounds that are part of the identity.
    substituted: Vec<(VariableBound, f64)>,
    equation: Equation,
    cut: SparseSum<f64>,
}

impl<'a> Candidates<'a> {
    pub fn new(snapshot: &'a Snapshot<'a>) -> Candidates<'a> {
        Candidates {
            snapshot,
            variable_bounds: nearest_variable_bounds(snapshot),
            found: Vec::new(),
            identity: SparseSum::new(snapshot.variables.len()),
            substituted: Vec::new(),
            equation: Equation::default(),
            cut: SparseSum::new(snapshot.columns),
        }
    }

    /// Rounds a sum of rows, and keeps the result if it is a violated cut. Tells whether it is.
    pub fn try_sum(&mut self, rows: &[(usize, f64)], search: Search) -> bool {
        self.identity.clear();
        self.substituted.clear();
        for &(row, multiplier) in rows {
            self.add_row(row, multiplier);
        }
        if search != Search::None {
            self.substitute_variable_bounds();
        }
        let candidate = self.round(search);
        let is_found = candidate.is_some();
        self.found.extend(candidate);
        is_found
    }

    fn add_row(&mut self, row: usize, multiplier: f64) {
        let terms = &self.snapshot.rows[row];
        self.identity.add_multiple(multiplier, terms);
        self.identity.add(self.snapshot.columns + row, -multiplier);
        self.snapshot.charge(2 + terms.len());
    }

    fn substitute_variable_bounds(&mut self) {
        for (variable, factor) in self.identity.terms() {
            if let Some(&Some(bound)) = self.variable_bounds.get(variable) {
                self.substituted.push((bound, -factor / bound.coefficient));
            }
        }
        for position in 0..self.substituted.len() {
            let (bound, multiplier) = self.substituted[position];
            self.add_row(bound.row, multiplier);
        }
    }

    fn round(&mut self, search: Search) -> Option<Candidate> {
        let snapshot = self.snapshot;
        self.equation.clear();
        for (variable, &factor) in self.identity.terms() {
            if !self
                .equation
                .add(snapshot, variable, factor, self.weight(variable))
            {
                return None;
            }
        }
        let rounding = match search {
            Search::None => self.equation.round(snapshot, 1.0),
            Search::AroundUnit => self.equation.best_rounding(snapshot, Some(1.0)),
            Search::Full => self.equation.best_rounding(snapshot, None),
        }?;
        let rows = self.identity.terms().filter_map(|(variable, factor)| {
            let row = variable.checked_sub(snapshot.columns)?;
            Some((row, -factor / rounding.divisor))
        });
        let flipped = self.equation.integers.iter().filter_map(|term| {
            let nearer = snapshot.variables[term.variable].nearer_side();
            (term.side != nearer).then_some(term.variable)
        });
        let recipe = Recipe {
            rows: rows.collect(),
            flipped: flipped.collect(),
        };
        self.preview(recipe, rounding.divisor.recip())
    }

    /// What a unit of a variable adds to the length of a cut. The integer of a variable bound is counted by itself.
    fn weight(&self, variable: usize) -> f64 {
        let snapshot = self.snapshot;
        variable
            .checked_sub(snapshot.columns)
            .and_then(|row| super::substitution::bounded_column(snapshot, row))
            .map_or(snapshot.variables[variable].norm, |term| term.1.abs())
    }

    /// Writes out `(1 - f)·T - N <= (1 - f)·k` on the columns, for the identity times `scale`.
    fn preview(&mut self, recipe: Recipe, scale: f64) -> Option<Candidate> {
        let snapshot = self.snapshot;
        let origin = |variable: usize| {
            let side = recipe.side(snapshot, variable);
            let bound = snapshot.variables[variable].bound(side);
            (side.sign(), if bound.is_finite() { bound } else { 0.0 })
        };
        let at_origin = |(variable, factor): (usize, &f64)| factor * scale * origin(variable).1;
        let right_side = -self.identity.terms().map(at_origin).sum::<f64>();
        let fraction = right_side - floor(right_side);
        let mut violation = -(1.0 - fraction) * floor(right_side);

        self.cut.clear();
        for (variable, factor) in self.identity.terms() {
            let own = &snapshot.variables[variable];
            if own.is_fixed() {
                continue;
            }
            let (sign, bound) = origin(variable);
            let coefficient = sign * factor * scale;
            let whole = if own.is_integer {
                round_coefficient(coefficient, fraction)
            } else {
                0.0
            };
            if own.slack().is_infinite() && (coefficient - whole).abs() > TOLERANCE {
                return None;
            }
            let in_cut = sign * ((1.0 - fraction) * whole - (whole - coefficient).max(0.0));
            if in_cut.abs() * own.largest < 1e-11 {
                continue;
            }
            violation += in_cut * (own.value - bound);
            match variable.checked_sub(snapshot.columns) {
                Some(row) => {
                    self.cut.add_multiple(in_cut, &snapshot.rows[row]);
                    snapshot.charge(snapshot.rows[row].len() / 2);
                }
                None => self.cut.add(variable, in_cut),
            }
            snapshot.charge(2);
        }

        let mut direction = self.cut.take();
        let length = norm(&direction);
        let efficacy = violation / length;
        let max_terms = MAX_TERMS.0 + (MAX_TERMS.1 * snapshot.columns as f64) as usize;
        for (_, coefficient) in &mut direction {
            *coefficient /= length;
        }
        let is_useful = efficacy.is_finite() && efficacy >= MIN_EFFICACY;
        (is_useful && direction.len() <= max_terms).then_some(Candidate {
            recipe,
            direction,
            efficacy,
        })
    }
}
