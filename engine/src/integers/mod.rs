//! Chooses how to split a point at which an integer is not whole.
//!
//! A split is `form <= k` or `form >= k + 1`, for a form of integers with whole coefficients. Any such split loses
//! no solution, so nothing here can make an answer wrong, and a proof needs no rule for it but rounding.

mod lattice;

use lpsat_lcnf::{Constraint, LinearExpr, NumVar, Relation, Summand};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Side, Simplex, Tag, Var};
use rustc_hash::FxHashSet;

use crate::integers::lattice::{Aim, Lattice};

use crate::tuning::{LATTICE_WORK_PER_BRANCH, MAX_LATTICE_DEBT, NARROW, PLAIN_BRANCHES};

#[derive(Clone, Debug, Default)]
pub(crate) struct Brancher {
    /// For each integer in the tableau, how often it has been chosen.
    counts: Vec<u32>,
    /// The literals that were made for branches.
    pub(crate) branches: FxHashSet<Tag>,
    /// The work on lattices beyond what was earned.
    debt: i64,
}

impl Brancher {
    /// The side to try first of a split that excludes the current point, unless every integer is whole there.
    pub(crate) fn split(
        &mut self,
        simplex: &mut Simplex,
        integers: &[(Var, NumVar)],
    ) -> Option<Constraint> {
        let debt = self.debt;
        let split = self.choose(simplex, integers);
        simplex.count_work(200 + integers.len() as u64 + 2 * (self.debt - debt).max(0) as u64);
        split
    }

    fn choose(&mut self, simplex: &Simplex, integers: &[(Var, NumVar)]) -> Option<Constraint> {
        self.counts.resize(integers.len(), 0);
        let width = |var: Var| {
            let bounds = simplex
                .bound(var, Side::Lower)
                .zip(simplex.bound(var, Side::Upper));
            bounds
                .and_then(|((low, _), (high, _))| (&high.real - &low.real).to_i64())
                .unwrap_or(NARROW)
                .min(NARROW)
        };
        let fractional = (0..integers.len())
            .filter(|position| !simplex.value(integers[*position].0).is_integer());
        // Among wide variables each gets its turn, so that none runs away while another is the obstacle.
        let position = fractional
            .min_by_key(|position| (width(integers[*position].0), self.counts[*position]))?;
        let var = integers[position].0;
        self.counts[position] += 1;
        self.debt = (self.debt - LATTICE_WORK_PER_BRANCH).max(0);
        let aim = match self.counts[position] {
            count if count <= PLAIN_BRANCHES || width(var) < NARROW => Aim::Refute,
            count => [Aim::Reformulate, Aim::Cut, Aim::Refute][count as usize % 3],
        };
        let find = |unknown: Var| {
            integers
                .binary_search_by_key(&unknown, |(own, _)| *own)
                .ok()
                .map(|at| integers[at].1)
        };
        let form = (self.debt < MAX_LATTICE_DEBT)
            .then(|| {
                let mut lattice = Lattice::around(
                    var,
                    aim,
                    simplex,
                    &|unknown| find(unknown).is_some(),
                    &self.branches,
                );
                let form = lattice.fractional_form();
                self.debt += lattice.work as i64;
                form
            })
            .flatten();
        let form = form.unwrap_or_else(|| vec![(var, Rational::ONE)]);
        let mut value = DeltaRational::ZERO;
        for (unknown, coefficient) in form.iter() {
            value.add_product(coefficient, &simplex.value(*unknown))
        }
        let terms: Vec<Summand> = form
            .into_iter()
            .filter_map(|(unknown, coefficient)| Some((find(unknown)?, coefficient)))
            .collect();
        // Towards zero, where the solutions of an unbounded problem are most likely.
        let relation = if value > DeltaRational::ZERO {
            Relation::Le
        } else {
            Relation::Gt
        };
        Some(Constraint {
            expr: LinearExpr::new(terms, -value.floor()),
            relation,
        })
    }
}
