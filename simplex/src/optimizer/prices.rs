//! What it costs to miss a constraint, and Cassowary's symbolic weights, which keep strengths from leaking.

use lpsat_rational::Rational;

use crate::row::Row;

/// What each unit of distance costs on one side of a marker's level.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Price {
    /// Nothing.
    #[default]
    Free,
    /// A weight above zero, at a rank from 0 to 2. Any cost at a rank outweighs all costs at later ones.
    Ranked(usize, Rational),
    /// The marker cannot go there.
    Barred,
}

/// A cost for each rank. They compare lexicographically.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost([Rational; 3]);

impl Cost {
    /// `None` stands for an infinite cost.
    pub(crate) fn of(price: &Price) -> Option<Cost> {
        let mut cost = Cost::default();
        match price {
            Price::Free => {}
            Price::Ranked(rank, weight) => cost.0[*rank] = weight.clone(),
            Price::Barred => return None,
        }
        Some(cost)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.iter().all(Rational::is_zero)
    }

    /// Whether this is a gain: the first rank that is not zero decides.
    pub(crate) fn is_negative(&self) -> bool {
        self.0
            .iter()
            .find(|part| !part.is_zero())
            .is_some_and(Rational::is_negative)
    }

    pub(crate) fn add_product(&mut self, factor: &Rational, other: &Cost) {
        for (own, part) in self.0.iter_mut().zip(&other.0) {
            if !part.is_zero() {
                *own += factor * part;
            }
        }
    }

    pub(crate) fn times(&self, factor: &Rational) -> Cost {
        let mut product = Cost::default();
        product.add_product(factor, self);
        product
    }
}

/// The objective row: how the basic markers' costs change with each parametric variable. It is exact.
#[derive(Clone, Debug, Default)]
pub(crate) struct Objective {
    pub(crate) slopes: Vec<Cost>,
}

impl Objective {
    /// Adds `cost` times a basic variable, given by its row.
    pub(crate) fn add(&mut self, cost: &Cost, row: &Row) {
        if !cost.is_zero() {
            let cost = cost.times(&(Rational::ONE / row.denominator()));
            for (position, var) in row.vars().iter().enumerate() {
                self.slopes[var.index()].add_product(&row.numerator(position), &cost);
            }
        }
    }
}
