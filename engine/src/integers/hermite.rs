//! The GCD test and cuts, both from the Hermite normal form (cuts from proofs: Dillig, Dillig and Aiken, 2009).
//!
//! Euclid's algorithm on the columns of some tight constraints changes the integers for new ones, which are whole
//! exactly when the old are, until each constraint fixes one. If that one is not whole, no integer point lies on
//! those constraints, and a split on it removes their whole face and not just the current point.

use lpsat_rational::{DeltaRational, Rational, big};
use lpsat_simplex::{Side, Simplex, Tag, Var};
use rustc_hash::FxHashSet;

use crate::tuning::{
    MAX_CUT_COEFFICIENT, MAX_LATTICE_BITS, MAX_LATTICE_COLUMNS, MAX_LATTICE_ROWS, NARROW,
};

/// What kind of form is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// One that shows that the equalities have no integer solution. This is the GCD test, for several at once.
    Refute,
    /// Or else one that steps along their solutions and along thin strips, where the old variables would creep (Aardal and Lenstra).
    Reformulate,
    /// Or else one that cuts off the face of the tight inequalities.
    Cut,
}

/// Rows are taken in this order. A face of the problem's own constraints is cut off for good, and one that a
/// branch bounds only until the next branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Equality,
    Inequality,
    Branch,
}

/// What kind of row `var` gives, if it gives one.
fn kind_of(var: Var, aim: Aim, simplex: &Simplex, branches: &FxHashSet<Tag>) -> Option<Kind> {
    let bounds = [Side::Lower, Side::Upper]
        .into_iter()
        .filter_map(|side| simplex.bound(var, side));
    let width = bounds
        .clone()
        .zip(bounds.clone().skip(1))
        .next()
        .map(|(low, high)| &high.0.real - &low.0.real);
    let is_fixed = width == Some(Rational::ZERO);
    match aim {
        Aim::Refute => return is_fixed.then_some(Kind::Equality),
        Aim::Reformulate if is_fixed => return Some(Kind::Equality),
        Aim::Reformulate => {
            let is_own = bounds.clone().all(|(_, tag)| !branches.contains(&tag));
            return width
                .filter(|width| is_own && *width < NARROW.into())
                .map(|_| Kind::Inequality);
        }
        Aim::Cut => {}
    }
    let kind = |(_, tag): (_, Tag)| {
        if branches.contains(&tag) {
            Kind::Branch
        } else if is_fixed {
            Kind::Equality
        } else {
            Kind::Inequality
        }
    };
    bounds
        .filter(|(bound, _)| **bound == simplex.value(var))
        .map(kind)
        .max()
}

#[derive(Debug)]
struct Column {
    /// The new integer as a sum of the old ones. It is empty for a real.
    form: Vec<Rational>,
    /// Its coefficient in each row.
    entries: Vec<Rational>,
}

#[derive(Debug)]
pub(crate) struct Lattice<'a> {
    simplex: &'a Simplex,
    aim: Aim,
    unknowns: Vec<Var>,
    /// Those that no row has fixed yet.
    columns: Vec<Column>,
    /// The rows that are equalities, which come first, and all rows.
    equalities: usize,
    rows: usize,
    pub(crate) work: usize,
}

fn add_multiple(target: &mut [Rational], factor: &Rational, source: &[Rational]) {
    for (sum, own) in target
        .iter_mut()
        .zip(source)
        .filter(|(_, own)| !own.is_zero())
    {
        *sum += factor * own;
    }
}

impl<'a> Lattice<'a> {
    /// Gathers the tight constraints that are connected to `start`, nearest first.
    pub(crate) fn around(
        start: Var,
        aim: Aim,
        simplex: &'a Simplex,
        is_integer: &dyn Fn(Var) -> bool,
        branches: &FxHashSet<Tag>,
    ) -> Lattice<'a> {
        let mut unknowns = vec![start];
        let mut tight = Vec::new();
        let (mut next, mut work) = (0, 0);
        while let Some(&unknown) = unknowns
            .get(next)
            .filter(|_| tight.len() < MAX_LATTICE_ROWS)
        {
            next += 1;
            for var in simplex.users(unknown).chain([unknown]) {
                work += 1;
                let kind = kind_of(var, aim, simplex, branches);
                let Some(kind) = kind.filter(|kind| {
                    tight.len() < MAX_LATTICE_ROWS && !tight.contains(&(*kind, var))
                }) else {
                    continue;
                };
                let new: Vec<Var> = simplex
                    .form(var)
                    .into_iter()
                    .map(|(own, _)| own)
                    .filter(|own| !unknowns.contains(own))
                    .collect();
                if unknowns.len() + new.len() <= MAX_LATTICE_COLUMNS {
                    unknowns.extend(new);
                    tight.push((kind, var));
                }
            }
        }
        tight.sort_by_key(|(kind, _)| *kind);
        let forms: Vec<Vec<(Var, Rational)>> =
            tight.iter().map(|(_, var)| simplex.form(*var)).collect();
        let column = |unknown: &Var| Column {
            form: unknowns
                .iter()
                .filter(|_| is_integer(*unknown))
                .map(|other| u32::from(other == unknown).into())
                .collect(),
            entries: forms
                .iter()
                .map(|form| {
                    form.iter()
                        .find(|term| term.0 == *unknown)
                        .map_or(Rational::ZERO, |term| term.1.clone())
                })
                .collect(),
        };
        let columns: Vec<Column> = unknowns.iter().map(column).collect();
        work += unknowns.len() * (unknowns.len() + tight.len());
        let equalities = tight.partition_point(|(kind, _)| *kind == Kind::Equality);
        Lattice {
            simplex,
            aim,
            unknowns,
            columns,
            equalities,
            rows: tight.len(),
            work,
        }
    }

    /// A form of integers that serves the aim and is not whole at the current point.
    pub(crate) fn fractional_form(&mut self) -> Option<Vec<(Var, Rational)>> {
        for row in 0..self.rows {
            let Some(fixed) = self.isolate(row)? else {
                continue;
            };
            let is_small = |coefficient: &Rational| coefficient.abs() <= MAX_CUT_COEFFICIENT.into();
            if let Some(form) = self.if_fractional(&fixed) {
                return (row < self.equalities
                    || self.aim == Aim::Reformulate
                    || fixed.form.iter().all(is_small))
                .then_some(form);
            }
        }
        self.columns
            .iter()
            .filter(|_| self.aim == Aim::Reformulate)
            .find_map(|column| self.if_fractional(column))
    }

    fn if_fractional(&self, column: &Column) -> Option<Vec<(Var, Rational)>> {
        let terms = self
            .unknowns
            .iter()
            .copied()
            .zip(column.form.iter().cloned())
            .filter(|(_, factor)| !factor.is_zero());
        let mut value = DeltaRational::ZERO;
        for (unknown, factor) in terms.clone() {
            value.add_product(&factor, &self.simplex.value(unknown));
        }
        (!value.is_integer()).then(|| terms.collect())
    }

    /// Clears `row` in all columns but one, which it fixes, and takes that out. Fails if the numbers get too long.
    fn isolate(&mut self, row: usize) -> Option<Option<Column>> {
        loop {
            // A real absorbs the whole row at once, so it goes first.
            let used = self
                .columns
                .iter()
                .enumerate()
                .filter(|(_, column)| !column.entries[row].is_zero());
            let Some((least, _)) =
                used.min_by_key(|(_, column)| (!column.form.is_empty(), column.entries[row].abs()))
            else {
                return Some(None);
            };
            let mut pivot = self.columns.swap_remove(least);
            for column in self
                .columns
                .iter_mut()
                .filter(|column| !column.entries[row].is_zero())
            {
                let ratio = &column.entries[row] / &pivot.entries[row];
                let multiple = if pivot.form.is_empty() {
                    ratio
                } else {
                    (ratio + Rational::new(1, 2)).floor()
                };
                if big::is_longer_than(&multiple, MAX_LATTICE_BITS) {
                    return None;
                }
                add_multiple(
                    &mut column.entries[row..],
                    &-&multiple,
                    &pivot.entries[row..],
                );
                add_multiple(&mut pivot.form, &multiple, &column.form);
                self.work += self.rows + self.unknowns.len();
            }
            if self
                .columns
                .iter()
                .all(|column| column.entries[row].is_zero())
            {
                return Some(Some(pivot));
            }
            self.columns.push(pivot);
        }
    }
}
