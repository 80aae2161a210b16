//! The ratio test of the primal simplex: how far a parametric variable can move before a bound stops it. It is exact.

use lpsat_rational::{DeltaRational, Rational};
use rustc_hash::FxHashMap;

use crate::bounds::Bounds;
use crate::forms::Forms;
use crate::tableau::{Cell, Tableau};
use crate::values::Values;
use crate::{Side, Var};

/// The variable that reaches a bound first.
#[derive(Clone, Debug)]
pub(crate) struct Blocker {
    pub(crate) var: Var,
    pub(crate) side: Side,
    /// Whether it is at that bound already.
    pub(crate) is_degenerate: bool,
}

/// How fast each variable that has a bound changes as `entering`, whose column is `cells`, grows.
pub(crate) fn rates(
    entering: Var,
    cells: &[Cell],
    tableau: &Tableau,
    forms: &Forms,
    values: &Values,
    bounds: &Bounds,
) -> Vec<(Var, Rational)> {
    let of_cell = |cell: &Cell| {
        let row = tableau.stored_row(cell.owner);
        (
            cell.owner,
            row.numerator(cell.position as usize) / row.denominator(),
        )
    };
    let mut rates: Vec<(Var, Rational)> = cells
        .iter()
        .map(of_cell)
        .chain([(entering, Rational::ONE)])
        .collect();
    let is_bounded = |var: Var| {
        bounds
            .get(var, Side::Lower)
            .or(bounds.get(var, Side::Upper))
            .is_some()
    };
    let users = rates
        .iter()
        .flat_map(|(var, _)| forms.users(*var))
        .map(|(marker, _)| *marker);
    let mut markers: Vec<Var> = users
        .filter(|marker| values.is_basic(*marker) && is_bounded(*marker))
        .collect();
    markers.sort_unstable();
    markers.dedup();
    let known: FxHashMap<Var, Rational> = rates.iter().cloned().collect();
    for (marker, form) in markers
        .into_iter()
        .filter_map(|marker| Some((marker, forms.of(marker)?)))
    {
        let parts = form
            .vars()
            .iter()
            .enumerate()
            .filter_map(|(position, var)| Some(known.get(var)? * form.numerator(position)));
        rates.push((marker, parts.sum::<Rational>() / form.denominator()));
    }
    rates.retain(|(var, rate)| !rate.is_zero() && is_bounded(*var));
    rates
}

/// What stops a move `towards` a side first, if anything does. Ties go to the least variable, as Bland's rule needs.
pub(crate) fn first_blocker(
    rates: &[(Var, Rational)],
    towards: Side,
    bounds: &Bounds,
    value: impl Fn(Var) -> DeltaRational,
) -> Option<Blocker> {
    let room = |(var, rate): &(Var, Rational)| {
        let side = towards.flipped_if(rate.is_negative());
        let gap = &bounds.get(*var, side)?.value - &value(*var);
        let per_unit = if side == Side::Upper {
            Rational::ONE
        } else {
            -Rational::ONE
        } / rate.abs();
        Some((&gap * &per_unit, *var, side))
    };
    let (room, var, side) = rates
        .iter()
        .filter_map(room)
        .min_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)))?;
    Some(Blocker {
        var,
        side,
        is_degenerate: room == DeltaRational::ZERO,
    })
}
