//! The active bounds, mirrored in a floating-point program.
//!
//! An unknown of the tableau is a column, and a marker is a row. Each gets into the program when a bound on it is first
//! activated, so nothing has to be announced beforehand.
//!
//! Invariant: each variable's bounds in the program are its tightest among the first `seen` literals of the trail. The
//! exception is the cost, which is the program's objective. A bound on it is a cutoff and no row.

use lpsat_lp::{self as lp, Program};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Simplex, Var};

use crate::theory::Goal;
use crate::theory::markers::{AtomBounds, Atoms};
use crate::tuning::FEASIBILITY_TOLERANCE;

/// A whole bound up to this size is kept as a machine integer too, for the exact sums of `rounding.rs`.
const MAX_WHOLE_BOUND: i64 = 1 << 36;

/// An active bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    pub(super) lit: Lit,
    /// Where its trigger is on the trail.
    pub(super) position: usize,
    pub(super) estimate: f64,
    /// Its real part, if that is a small whole number.
    pub(super) whole: Option<i64>,
    var: Var,
    side: Side,
    /// The place on the stack of the looser bound that it hides.
    hidden: Option<u32>,
}

/// A form over columns.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    /// With whole coefficients. It is empty if one of them is too long for a machine integer.
    pub(super) whole: Vec<(u32, i64)>,
    /// The largest coefficient in size.
    pub(super) largest: f64,
}

#[derive(Clone, Copy, Debug, Default)]
enum Place {
    #[default]
    Absent,
    In(lp::Var),
    /// It is a cut that did not pay, and stays out.
    Dropped,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Mirror {
    pub(super) program: Program,
    /// By tableau variable: where it is in the program, and where its tightest bounds are on the stack.
    places: Vec<Place>,
    tightest: Vec<[Option<u32>; 2]>,
    stack: Vec<Bound>,
    pub(super) columns: Vec<Var>,
    pub(super) rows: Vec<(Var, Terms)>,
    pub(super) goal: Option<Goal>,
    /// The goal's form, negated if it is to be large.
    pub(super) costs: Terms,
    pub(super) seen: usize,
    /// Whether the program's last point is optimal for the current bounds.
    pub(super) is_solved: bool,
}

impl Mirror {
    pub(super) fn set_goal(&mut self, goal: Goal, simplex: &Simplex) {
        if self.goal == Some(goal) {
            return;
        }
        // The old goal's bounds must become a row, and the new one's must stop being one.
        self.retract_from(0);
        self.goal = Some(goal);
        for column in 0..self.columns.len() {
            self.program.set_cost(column, 0.0);
        }
        let estimates;
        (self.costs, estimates) = self.terms(goal.form(simplex));
        for (column, cost) in estimates {
            self.program.set_cost(column, cost);
        }
        self.is_solved = false;
    }

    /// Where a variable is in the program, if it is.
    #[inline]
    pub(super) fn place(&self, var: Var) -> Option<lp::Var> {
        match self.places.get(var.index()) {
            Some(Place::In(place)) => Some(*place),
            _ => None,
        }
    }

    pub(super) fn is_dropped(&self, var: Var) -> bool {
        matches!(self.places.get(var.index()), Some(Place::Dropped))
    }

    /// The inverse of [`Mirror::place`].
    #[inline]
    pub(super) fn var(&self, place: lp::Var) -> Var {
        match place {
            lp::Var::Column(column) => self.columns[column],
            lp::Var::Row(row) => self.rows[row].0,
        }
    }

    /// The tightest active bound.
    #[inline]
    pub(super) fn bound(&self, var: Var, side: Side) -> Option<&Bound> {
        Some(&self.stack[self.tightest.get(var.index())?[side as usize]? as usize])
    }

    /// The tightest bound on the same side that the first `seen` literals of the trail give.
    #[inline]
    pub(super) fn as_of<'a>(&'a self, mut bound: &'a Bound, seen: usize) -> Option<&'a Bound> {
        while bound.position >= seen {
            bound = &self.stack[bound.hidden? as usize];
        }
        Some(bound)
    }

    /// The bound that a solution's cost must not pass.
    pub(super) fn cutoff(&self) -> Option<&Bound> {
        let goal = self.goal?;
        self.bound(goal.marker, goal.towards.opposite())
    }

    pub(super) fn retract_from(&mut self, position: usize) {
        self.seen = self.seen.min(position);
        while let Some(Bound {
            var, side, hidden, ..
        }) = self.stack.pop_if(|bound| bound.position >= position)
        {
            self.tightest[var.index()][side as usize] = hidden;
            self.update_program(var);
            self.is_solved = false;
        }
    }

    /// Activates the bounds of the new triggers.
    pub(super) fn take_in(&mut self, trail: &[Lit], atoms: &Atoms, simplex: &Simplex) {
        for (position, lit) in trail.iter().enumerate().skip(self.seen) {
            if let Some(atom) = atoms.of_trigger(*lit) {
                self.activate(*lit, position, atom, atoms, simplex);
            }
        }
        self.seen = trail.len();
    }

    fn activate(
        &mut self,
        lit: Lit,
        position: usize,
        atom: &AtomBounds,
        atoms: &Atoms,
        simplex: &Simplex,
    ) {
        let (var, side) = (atom.marker, atom.side_of(lit));
        let value = atom.on(side);
        if self
            .bound(var, side)
            .is_some_and(|old| !side.excludes(value, atoms.bound(old.lit)))
        {
            return;
        }
        self.make_room(var);
        let hidden = self.tightest[var.index()][side as usize].replace(self.stack.len() as u32);
        let (estimate, whole) = (value.real.to_f64(), small_whole(value));
        self.stack.push(Bound {
            lit,
            position,
            estimate,
            whole,
            var,
            side,
            hidden,
        });

        if matches!(self.places[var.index()], Place::Absent) && !self.is_cost_row(var) {
            self.add(var, simplex);
        }
        if let Some(place) = self.update_program(var) {
            // A bound that the point meets leaves it optimal.
            self.is_solved = self.is_solved && {
                let beyond = self.program.value(place) - estimate;
                let excess = if side == Side::Upper { beyond } else { -beyond };
                excess <= FEASIBILITY_TOLERANCE * (1.0 + estimate.abs())
            };
        }
    }

    /// Whether a variable is the goal and no column, which the goal's own form would have put in the program.
    fn is_cost_row(&self, var: Var) -> bool {
        self.goal.is_some_and(|goal| goal.marker == var)
            && !matches!(self.place(var), Some(lp::Var::Column(_)))
    }

    fn update_program(&mut self, var: Var) -> Option<lp::Var> {
        let place = self.place(var)?;
        let estimate = |side: Side, none: f64| {
            let is_cutoff = self
                .goal
                .is_some_and(|goal| goal.marker == var && goal.towards != side);
            self.bound(var, side)
                .filter(|_| !is_cutoff)
                .map_or(none, |bound| bound.estimate)
        };
        let (lower, upper) = (
            estimate(Side::Lower, f64::NEG_INFINITY),
            estimate(Side::Upper, f64::INFINITY),
        );
        // Bounds cross only until the clauses between them have been propagated.
        self.program.set_bounds(place, lower.min(upper), upper);
        Some(place)
    }

    fn make_room(&mut self, var: Var) {
        if self.places.len() <= var.index() {
            self.places.resize(var.index() + 1, Place::Absent);
            self.tightest.resize(var.index() + 1, [None; 2]);
        }
    }

    fn add(&mut self, var: Var, simplex: &Simplex) {
        let form = simplex.form(var);
        if form.len() == 1 {
            self.column(var);
            return;
        }
        let (terms, estimates) = self.terms(form);
        let row = self
            .program
            .add_row(&estimates, f64::NEG_INFINITY, f64::INFINITY);
        self.rows.push((var, terms));
        self.places[var.index()] = Place::In(lp::Var::Row(row));
        self.is_solved = false;
    }

    /// The column of an unknown, which is added if it has none.
    fn column(&mut self, unknown: Var) -> usize {
        if let Some(lp::Var::Column(column)) = self.place(unknown) {
            return column;
        }
        self.make_room(unknown);
        let column = self.program.add_column(f64::NEG_INFINITY, f64::INFINITY);
        self.columns.push(unknown);
        self.places[unknown.index()] = Place::In(lp::Var::Column(column));
        self.is_solved = false;
        column
    }

    /// A form over the columns, in whole numbers and in floats.
    fn terms(&mut self, form: Vec<(Var, Rational)>) -> (Terms, Vec<(usize, f64)>) {
        let estimates: Vec<(usize, f64)> = form
            .iter()
            .map(|(unknown, factor)| (self.column(*unknown), factor.to_f64()))
            .collect();
        let whole = estimates
            .iter()
            .zip(&form)
            .map(|((column, _), (_, factor))| Some((*column as u32, factor.to_i64()?)));
        let terms = Terms {
            whole: whole.collect::<Option<_>>().unwrap_or_default(),
            largest: estimates
                .iter()
                .map(|(_, factor)| factor.abs())
                .fold(0.0, f64::max),
        };
        (terms, estimates)
    }

    /// Takes rows out of the program for good.
    pub(super) fn retain_rows(&mut self, keep: &[bool]) {
        self.program.retain_rows(keep);
        for ((marker, terms), keep) in std::mem::take(&mut self.rows).into_iter().zip(keep) {
            self.places[marker.index()] = Place::Dropped;
            if *keep {
                self.places[marker.index()] = Place::In(lp::Var::Row(self.rows.len()));
                self.rows.push((marker, terms));
            }
        }
        self.is_solved = false;
    }
}

fn small_whole(value: &DeltaRational) -> Option<i64> {
    value
        .real
        .to_i64()
        .filter(|whole| (-MAX_WHOLE_BOUND..=MAX_WHOLE_BOUND).contains(whole))
}
