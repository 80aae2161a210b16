//! Turns the sums of rows that the separators propose into candidates: recipes for cuts, with a preview in floats.

use rustc_hash::FxHashSet;

use super::fractions::floor;
use super::rounding::{Equation, round_coefficient};
use super::snapshot::{Side, Snapshot, norm};
use super::sparse_sum::SparseSum;
use super::substitution::{Substitution, VariableBound, bounded_column, nearest_variable_bounds};
use super::tuning::{MIN_EFFICACY, TOLERANCE};

/// All that the exact derivation needs to know.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// Distinct rows with their multipliers, already divided by the divisor.
    pub rows: Vec<(usize, f64)>,
    /// The variables that are measured from their farther bound. None of them is at a bound.
    pub flipped: Vec<usize>,
}

impl Recipe {
    /// The bound from which a variable is measured.
    pub fn side(&self, snapshot: &Snapshot, variable: usize) -> Side {
        let own = &snapshot.variables[variable];
        if own.slack > TOLERANCE && self.flipped.contains(&variable) {
            own.side.opposite()
        } else {
            own.side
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
    /// The same before any variable bound was added.
    plain_identity: Vec<(usize, f64)>,
    /// What a unit of each variable adds to the length of a cut. The integer of a variable bound is counted by itself.
    weights: Vec<f64>,
    equation: Equation,
    /// The fingerprints of the roundings so far.
    seen: FxHashSet<u64>,
    cut: SparseSum<f64>,
}

impl<'a> Candidates<'a> {
    pub fn new(snapshot: &'a Snapshot<'a>) -> Candidates<'a> {
        let mut weights: Vec<_> = snapshot.variables.iter().map(|own| own.norm).collect();
        for row in 0..snapshot.rows.len() {
            if let Some((_, coefficient)) = bounded_column(snapshot, row) {
                weights[snapshot.columns + row] = coefficient.abs();
            }
        }
        Candidates {
            snapshot,
            variable_bounds: nearest_variable_bounds(snapshot),
            found: Vec::new(),
            identity: SparseSum::new(snapshot.variables.len()),
            plain_identity: Vec::new(),
            weights,
            equation: Equation::default(),
            seen: FxHashSet::default(),
            cut: SparseSum::new(snapshot.columns),
        }
    }

    /// Rounds a sum of rows, and keeps the result if it is a violated cut. Tells whether it is a new one.
    pub fn try_sum(&mut self, rows: &[(usize, f64)], search: Search) -> bool {
        self.identity.clear();
        for &(row, multiplier) in rows {
            self.add_row(row, multiplier);
        }
        self.plain_identity.clear();
        let terms = self.identity.terms();
        self.plain_identity
            .extend(terms.map(|(variable, &factor)| (variable, factor)));

        let substitutions: &[Substitution] = match search {
            Search::None => &[Substitution::None],
            Search::AroundUnit => &[Substitution::None, Substitution::All],
            Search::Full => &[
                Substitution::All,
                Substitution::Positive,
                Substitution::Negative,
            ],
        };
        let known = self.found.len();
        // Substitutions that come to the same are tried once.
        let mut is_plain = true;
        let mut choices = Vec::new();
        for &substitution in substitutions {
            let choice = self.choice(substitution);
            if choices.contains(&choice) {
                continue;
            }
            if !is_plain {
                self.identity.clear();
                self.identity.add_multiple(1.0, &self.plain_identity);
            }
            is_plain = choice.is_empty();
            for &(row, multiplier) in &choice {
                self.add_row(row, multiplier);
            }
            choices.push(choice);
            let candidate = self.round(search);
            self.found.extend(candidate);
        }
        self.found.len() > known
    }

    fn add_row(&mut self, row: usize, multiplier: f64) {
        let terms = &self.snapshot.rows[row];
        self.identity.add_multiple(multiplier, terms);
        self.identity.add(self.snapshot.columns + row, -multiplier);
        self.snapshot.charge(2 + terms.len());
    }

    /// The multiples of variable bounds that a substitution adds to the plain identity.
    fn choice(&self, substitution: Substitution) -> Vec<(usize, f64)> {
        let multiple = |&(variable, factor): &(usize, f64)| {
            let bound = (*self.variable_bounds.get(variable)?)?;
            substitution
                .covers(&self.snapshot.variables[variable], factor)
                .then(|| (bound.row, -factor / bound.coefficient))
        };
        self.plain_identity.iter().filter_map(multiple).collect()
    }

    fn round(&mut self, search: Search) -> Option<Candidate> {
        let snapshot = self.snapshot;
        self.equation.clear();
        snapshot.charge(20 + 2 * self.plain_identity.len());
        for (variable, &factor) in self.identity.terms() {
            if !self
                .equation
                .add(snapshot, variable, factor, self.weights[variable])
            {
                return None;
            }
        }
        let rounding = match search {
            Search::None => self.equation.round(snapshot, 1.0),
            Search::AroundUnit => self.equation.best_rounding(snapshot, Some(1.0)),
            Search::Full => self.equation.best_rounding(snapshot, None),
        }?;
        // Different paths often reach the same cut, which then has the same depth and the same integers.
        let integers = self
            .equation
            .integers
            .iter()
            .map(|term| snapshot.tie_break(term.variable));
        let fingerprint = integers.fold(rounding.efficacy.to_bits() >> 20, u64::wrapping_add);
        if !self.seen.insert(fingerprint) {
            return None;
        }
        let rows = self.identity.terms().filter_map(|(variable, factor)| {
            let row = variable.checked_sub(snapshot.columns)?;
            Some((row, -factor / rounding.divisor))
        });
        let flipped = self.equation.integers.iter().filter_map(|term| {
            let nearer = snapshot.variables[term.variable].side;
            (term.side != nearer).then_some(term.variable)
        });
        let recipe = Recipe {
            rows: rows.collect(),
            flipped: flipped.collect(),
        };
        self.preview(recipe, rounding.divisor.recip())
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
            if own.slack.is_infinite() && (coefficient - whole).abs() > TOLERANCE {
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
        for (_, coefficient) in &mut direction {
            *coefficient /= length;
        }
        let is_useful = efficacy.is_finite() && efficacy >= MIN_EFFICACY;
        (is_useful && direction.len() <= snapshot.max_terms).then_some(Candidate {
            recipe,
            direction,
            efficacy,
        })
    }
}
