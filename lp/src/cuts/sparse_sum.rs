//! A sparse vector that is summed in a dense array, so that adding a term takes constant time.

use std::ops::AddAssign;

use lpsat_rational::Rational;

use super::tuning::CANCELLATION;

pub struct SparseSum<T> {
    values: Vec<T>,
    is_listed: Vec<bool>,
    /// Every position whose value is not zero, and some whose value has cancelled.
    listed: Vec<usize>,
}

impl<T: Clone + Default + PartialEq + AddAssign> SparseSum<T> {
    pub fn new(length: usize) -> SparseSum<T> {
        SparseSum {
            values: vec![T::default(); length],
            is_listed: vec![false; length],
            listed: Vec::new(),
        }
    }

    #[inline]
    fn entry(&mut self, position: usize) -> &mut T {
        if !self.is_listed[position] {
            self.is_listed[position] = true;
            self.listed.push(position);
        }
        &mut self.values[position]
    }

    /// The terms that are not zero, in the order of their first addition.
    pub fn terms(&self) -> impl Iterator<Item = (usize, &T)> {
        self.listed
            .iter()
            .map(|&position| (position, &self.values[position]))
            .filter(|(_, value)| **value != T::default())
    }

    pub fn clear(&mut self) {
        for position in self.listed.drain(..) {
            self.is_listed[position] = false;
            self.values[position] = T::default();
        }
    }

    /// Moves out the terms that are not zero, which leaves the sum empty.
    pub fn take(&mut self) -> Vec<(usize, T)> {
        let mut terms = Vec::with_capacity(self.listed.len());
        for position in self.listed.drain(..) {
            self.is_listed[position] = false;
            let value = std::mem::take(&mut self.values[position]);
            if value != T::default() {
                terms.push((position, value));
            }
        }
        terms
    }
}

impl SparseSum<f64> {
    /// What is left of a cancellation is taken for zero.
    #[inline]
    pub fn add(&mut self, position: usize, addend: f64) {
        let value = self.entry(position);
        *value += addend;
        if value.abs() < CANCELLATION * addend.abs() {
            *value = 0.0;
        }
    }

    pub fn add_multiple(&mut self, factor: f64, terms: &[(usize, f64)]) {
        for &(position, value) in terms {
            self.add(position, factor * value);
        }
    }
}

impl SparseSum<Rational> {
    #[inline]
    pub fn add(&mut self, position: usize, addend: Rational) {
        let value = self.entry(position);
        if value.is_zero() {
            *value = addend;
        } else {
            *value += addend;
        }
    }

    pub fn add_multiple(&mut self, factor: &Rational, terms: &[(usize, Rational)]) {
        for (position, value) in terms {
            self.add(*position, factor * value);
        }
    }
}
