//! The active bounds, mirrored in a floating-point program.
//!
//! An unknown is a column, and a marker is a row. Each gets into the program when a bound on it is first activated, so
//! nothing has to be announced beforehand. Every row slows every solve, and most of those that are derived or that
//! a decision switches on are never tight. So these wait in a *pool* until the point violates them.
//!
//! Invariant: each variable's bounds in the program are its tightest among the store's that have been taken. The
//! exception is the cost, which is the program's objective. A bound on it is a cutoff and no row.

use lpsat_lp::{self as lp, Program, Standing};
use lpsat_simplex::{Side, Var};

use crate::domains::{Bound, Domains, Goal, Term};
use crate::tuning::{FEASIBILITY_TOLERANCE, POOL_TOLERANCE, TERMS_PER_POOL_TICK};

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
    /// At this position in the pool.
    Pooled(usize),
    /// It is a cut that did not pay, and stays out.
    Dropped,
}

/// What becomes of a row of the program that is slack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Kept,
    Pooled,
    Dropped,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Mirror {
    pub(super) program: Program,
    /// By variable.
    places: Vec<Place>,
    /// The variable of each bound that has been taken.
    taken: Vec<Var>,
    pub(super) columns: Vec<Var>,
    /// For each column.
    pub(super) is_integer: Vec<bool>,
    pub(super) rows: Vec<(Var, Terms)>,
    pool: Vec<(Var, Vec<(usize, f64)>)>,
    goal: Option<Goal>,
    /// The goal's form, negated if it is to be large.
    pub(super) costs: Terms,
    /// Whether the program's last point is optimal for the current bounds, and meets the rows of the pool.
    pub(super) is_solved: bool,
    pub(super) work: u64,
}

impl Mirror {
    /// Takes over the store's goal, and says whether that is a new one.
    pub(super) fn set_goal(&mut self, domains: &Domains) -> bool {
        if self.goal == domains.goal {
            return false;
        }
        // The old goal's bounds must become a row, and the new one's must stop being one.
        self.goal = domains.goal;
        self.retract_to(0, domains);
        for column in 0..self.columns.len() {
            self.program.set_cost(column, 0.0);
        }
        let form = self.goal.map(|goal| goal.form(&domains.forms));
        let form = form.unwrap_or_default();
        let estimates = self.estimates(&form, domains);
        self.costs = whole_terms(&form, &estimates);
        for (column, cost) in estimates {
            self.program.set_cost(column, cost);
        }
        self.is_solved = false;
        true
    }

    /// Where a variable is in the program, if it is.
    #[inline]
    pub(super) fn place(&self, var: Var) -> Option<lp::Var> {
        match self.places.get(var.index()) {
            Some(Place::In(place)) => Some(*place),
            _ => None,
        }
    }

    /// The column of an unknown, if it has one.
    #[inline]
    pub(super) fn column_of(&self, unknown: Var) -> Option<usize> {
        match self.place(unknown)? {
            lp::Var::Column(column) => Some(column),
            lp::Var::Row(_) => None,
        }
    }

    /// The inverse of [`Mirror::place`].
    #[inline]
    pub(super) fn var(&self, place: lp::Var) -> Var {
        match place {
            lp::Var::Column(column) => self.columns[column],
            lp::Var::Row(row) => self.rows[row].0,
        }
    }

    /// The value of a variable at the program's point, if that is optimal and has all its unknowns.
    #[inline]
    pub(super) fn value(&self, var: Var, domains: &Domains) -> Option<f64> {
        let term = |(unknown, factor): &Term| {
            Some(factor.to_f64() * self.program.value(self.place(*unknown)?))
        };
        if !self.is_solved {
            return None;
        }
        match self.place(var) {
            Some(place) => Some(self.program.value(place)),
            None => domains.forms.of(var).iter().map(term).sum(),
        }
    }

    /// Lifts all but the first `count` bounds.
    #[inline]
    pub(super) fn retract_to(&mut self, count: usize, domains: &Domains) {
        while self.taken.len() > count
            && let Some(var) = self.taken.pop()
        {
            self.update_program(var, domains);
            self.is_solved = false;
        }
    }

    /// Takes the store's new bounds. A new row goes into the program if its first bound `is_eager`, and else to the pool.
    pub(super) fn take_bounds(&mut self, domains: &Domains, is_eager: impl Fn(&Bound) -> bool) {
        self.places.resize(domains.forms.len(), Place::Absent);
        for bound in &domains.stack()[self.taken.len()..] {
            let var = bound.var;
            self.taken.push(var);
            match self.places[var.index()] {
                Place::In(_) | Place::Pooled(_) => {}
                Place::Dropped if !domains.is_stated(var) => continue,
                _ if domains.forms.is_unknown(var) => _ = self.column(var, domains),
                _ if self.goal.is_some_and(|goal| goal.marker == var) => continue,
                _ if is_eager(bound) => self.add_row(var, domains),
                _ => self.add_to_pool(var, domains),
            }
            self.update_program(var, domains);
            // A bound that the point meets leaves it optimal.
            self.is_solved = self.is_solved
                && match self.places[var.index()] {
                    Place::In(place) => {
                        let value = self.program.value(place);
                        !is_beyond(value, bound, FEASIBILITY_TOLERANCE) || self.is_cutoff(bound)
                    }
                    Place::Pooled(position) => !self.is_violated(position, domains),
                    Place::Absent | Place::Dropped => true,
                };
        }
    }

    fn is_cutoff(&self, bound: &Bound) -> bool {
        let goal = self.goal;
        goal.is_some_and(|goal| goal.marker == bound.var && goal.towards != bound.side)
    }

    fn update_program(&mut self, var: Var, domains: &Domains) {
        let Some(place) = self.place(var) else { return };
        let estimate = |side| Some(domains.bound_but_cutoff(var, side)?.estimate);
        let lower = estimate(Side::Lower).unwrap_or(f64::NEG_INFINITY);
        let upper = estimate(Side::Upper).unwrap_or(f64::INFINITY);
        // Bounds cross only until the clauses between them have been propagated.
        self.program.set_bounds(place, lower.min(upper), upper);
    }

    fn add_row(&mut self, marker: Var, domains: &Domains) {
        let form = domains.forms.of(marker);
        let estimates = self.estimates(form, domains);
        let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
        let row = self.program.add_row(&estimates, lower, upper);
        self.rows.push((marker, whole_terms(form, &estimates)));
        self.places[marker.index()] = Place::In(lp::Var::Row(row));
        self.update_program(marker, domains);
        self.is_solved = false;
    }

    fn add_to_pool(&mut self, marker: Var, domains: &Domains) {
        let estimates = self.estimates(domains.forms.of(marker), domains);
        self.places[marker.index()] = Place::Pooled(self.pool.len());
        self.pool.push((marker, estimates));
    }

    /// The column of an unknown, which is added if it has none.
    fn column(&mut self, unknown: Var, domains: &Domains) -> usize {
        if let Some(column) = self.column_of(unknown) {
            return column;
        }
        let column = self.program.add_column(f64::NEG_INFINITY, f64::INFINITY);
        self.columns.push(unknown);
        self.is_integer.push(domains.forms.is_integral(unknown));
        self.places.resize(domains.forms.len(), Place::Absent);
        self.places[unknown.index()] = Place::In(lp::Var::Column(column));
        self.is_solved = false;
        column
    }

    /// A form over the columns, in floats.
    fn estimates(&mut self, form: &[Term], domains: &Domains) -> Vec<(usize, f64)> {
        let term = |(unknown, factor): &Term| (self.column(*unknown, domains), factor.to_f64());
        form.iter().map(term).collect()
    }

    /// Whether the program's point violates the row at a position in the pool.
    fn is_violated(&self, position: usize, domains: &Domains) -> bool {
        let (marker, terms) = &self.pool[position];
        if !domains.is_bounded(*marker) {
            return false;
        }
        let term =
            |(column, factor): &(usize, f64)| factor * self.program.value(lp::Var::Column(*column));
        let value = terms.iter().map(term).sum();
        let bounds = Side::BOTH.map(|side| domains.bound_but_cutoff(*marker, side));
        let mut bounds = bounds.into_iter().flatten();
        bounds.any(|bound| is_beyond(value, bound, POOL_TOLERANCE))
    }

    /// Moves rows from the pool to the program: those that the point violates, or without a point all that have a
    /// bound. Says whether there were any.
    pub(super) fn draw_from_pool(&mut self, has_point: bool, domains: &Domains) -> bool {
        let (rows, mut terms) = (self.rows.len(), 0);
        for position in (0..self.pool.len()).rev() {
            terms += self.pool[position].1.len() as u64;
            let is_wanted = match has_point {
                true => self.is_violated(position, domains),
                false => domains.is_bounded(self.pool[position].0),
            };
            if is_wanted {
                let (marker, _) = self.pool.swap_remove(position);
                if let Some((moved, _)) = self.pool.get(position) {
                    self.places[moved.index()] = Place::Pooled(position);
                }
                self.add_row(marker, domains);
            }
        }
        self.work += terms / TERMS_PER_POOL_TICK;
        self.rows.len() > rows
    }

    /// Takes rows out of the program, as their `fate` says. It is told each marker, and whether its row is slack.
    pub(super) fn thin_out(&mut self, domains: &Domains, mut fate: impl FnMut(Var, bool) -> Fate) {
        let is_slack = |row| self.program.standing(lp::Var::Row(row)) == Standing::Basic;
        let markers = self.rows.iter().map(|(marker, _)| *marker).enumerate();
        let fates: Vec<Fate> = markers
            .map(|(row, marker)| fate(marker, is_slack(row)))
            .collect();
        let keep: Vec<bool> = fates.iter().map(|fate| *fate == Fate::Kept).collect();
        if !keep.contains(&false) {
            return;
        }
        self.program.retain_rows(&keep);
        for ((marker, terms), fate) in std::mem::take(&mut self.rows).into_iter().zip(fates) {
            match fate {
                Fate::Kept => {
                    self.places[marker.index()] = Place::In(lp::Var::Row(self.rows.len()));
                    self.rows.push((marker, terms));
                }
                Fate::Pooled => self.add_to_pool(marker, domains),
                Fate::Dropped => self.places[marker.index()] = Place::Dropped,
            }
        }
        self.is_solved = false;
    }
}

/// Whether a value misses a bound by more than some share of that.
fn is_beyond(value: f64, bound: &Bound, share: f64) -> bool {
    let excess = match bound.side {
        Side::Lower => bound.estimate - value,
        Side::Upper => value - bound.estimate,
    };
    excess > share * (1.0 + bound.estimate.abs())
}

/// A form in whole numbers, given its `estimates`.
fn whole_terms(form: &[Term], estimates: &[(usize, f64)]) -> Terms {
    let pairs = estimates.iter().zip(form);
    let whole = pairs.map(|((column, _), (_, factor))| Some((*column as u32, factor.to_i64()?)));
    let sizes = estimates.iter().map(|(_, factor)| factor.abs());
    Terms {
        whole: whole.collect::<Option<_>>().unwrap_or_default(),
        largest: sizes.fold(0.0, f64::max),
    }
}
