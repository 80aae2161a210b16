//! A change of the integers for new ones, and its reduction by the method of Lenstra, Lenstra and Lovász (LLL, 1982).
//!
//! Each new integer, a *coordinate*, is a form of the old ones. Swapping two forms, or taking a whole multiple of one
//! from another, keeps the coordinates whole exactly when the old integers are. Reduction does so until the forms are
//! short, where the length of a form is the width of a region along it. It is Euclid's algorithm in many dimensions.
//!
//! Invariant: each step changes its own form by one, and no other form. Floating point only chooses the operations.

use super::triangle::{Rotation, Triangle};
use crate::tuning::{LOVASZ_FACTOR, MAX_BASIS_ENTRY, MAX_SWAPS_PER_PAIR};

#[derive(Clone, Debug)]
pub(super) struct Basis {
    /// Each coordinate in terms of the old integers.
    pub(super) forms: Vec<Vec<i64>>,
    /// For each coordinate, how the old integers change when it alone grows by one.
    pub(super) steps: Vec<Vec<i64>>,
}

impl Basis {
    /// The old integers themselves.
    pub(super) fn identity(size: usize) -> Basis {
        let unit = |one: usize| (0..size).map(|index| i64::from(index == one)).collect();
        let forms: Vec<Vec<i64>> = (0..size).map(unit).collect();
        Basis {
            steps: forms.clone(),
            forms,
        }
    }

    /// The basis of the points at which the first `count` coordinates do not change.
    pub(super) fn without_first(&self, count: usize) -> Basis {
        Basis {
            forms: self.forms[count..].to_vec(),
            steps: self.steps[count..].to_vec(),
        }
    }

    /// Reduces the basis, given a vector for each form. Thin forms end up first. Says whether any changed places.
    ///
    /// As the vectors are a triangle, the diagonal has the width that is left to each form once the earlier ones are fixed.
    pub(super) fn reduce(&mut self, mut vectors: Triangle, work: &mut u64) -> bool {
        let size = self.forms.len();
        let (mut current, mut swaps) = (1, 0);
        while current < size && swaps < MAX_SWAPS_PER_PAIR * size * size {
            for earlier in (0..current).rev() {
                self.shorten(current, earlier, &mut vectors, work);
            }
            let (previous, row) = (current - 1, &vectors.rows[current]);
            let width_if_swapped = row[previous].powi(2) + row[current].powi(2);
            if width_if_swapped < LOVASZ_FACTOR * vectors.rows[previous][previous].powi(2) {
                self.swap_with_next(previous, &mut vectors);
                *work += 2 * size as u64;
                swaps += 1;
                current = previous.max(1);
            } else {
                current += 1;
            }
        }
        swaps > 0
    }

    /// Takes from one form the multiple of an `earlier` one that leaves it shortest, unless its numbers would get too long.
    fn shorten(&mut self, form: usize, earlier: usize, vectors: &mut Triangle, work: &mut u64) {
        *work += 2;
        let ratio = vectors.rows[form][earlier] / vectors.rows[earlier][earlier];
        // At one half, both choices are as good, and the form that is there already is likely the sparser.
        if ratio.abs() < 0.51 {
            return;
        }
        let multiple = ratio.round() as i64;
        *work += 6 * self.forms.len() as u64;
        let new_form = plus_multiple(
            &self.forms[form],
            -i128::from(multiple),
            &self.forms[earlier],
        );
        let new_step = plus_multiple(&self.steps[earlier], multiple.into(), &self.steps[form]);
        let Some(changed) = new_form.zip(new_step) else {
            return;
        };
        (self.forms[form], self.steps[earlier]) = changed;
        let (before, rest) = vectors.rows.split_at_mut(form);
        for (entry, other) in rest[0].iter_mut().zip(&before[earlier]) {
            *entry -= multiple as f64 * other;
        }
    }

    fn swap_with_next(&mut self, first: usize, vectors: &mut Triangle) {
        let second = first + 1;
        self.forms.swap(first, second);
        self.steps.swap(first, second);
        // The longer row now sticks out of the triangle, until all vectors are turned.
        let rows = &mut vectors.rows;
        rows[first].push(0.0);
        rows.swap(first, second);
        let rotation = Rotation::onto_axis(rows[first][first], rows[first][second]);
        for row in &mut rows[first..] {
            let (left, right) = row.split_at_mut(second);
            rotation.apply(&mut left[first], &mut right[0]);
        }
        rows[first].pop();
    }
}

fn plus_multiple(target: &[i64], multiple: i128, source: &[i64]) -> Option<Vec<i64>> {
    let mut sums = Vec::with_capacity(target.len());
    for (own, other) in target.iter().zip(source) {
        let sum = i128::from(*own) + multiple * i128::from(*other);
        if sum.abs() > MAX_BASIS_ENTRY.into() {
            return None;
        }
        sums.push(sum as i64);
    }
    Some(sums)
}
