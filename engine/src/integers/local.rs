//! Chooses a split by looking at one integer and the tight constraints around it. This is cheap at any size of problem.

use lpsat_rational::Rational;
use lpsat_simplex::{Side, Simplex, Tag, Var};
use rustc_hash::FxHashSet;

use super::hermite::{Aim, Lattice};
use super::{Form, Integers};
use crate::tuning::{LATTICE_WORK_PER_BRANCH, MAX_LATTICE_DEBT, NARROW, PLAIN_BRANCHES};

#[derive(Clone, Debug, Default)]
pub(super) struct LocalSplits {
    /// For each integer in the tableau, how often it has been chosen.
    counts: Vec<u32>,
    /// The work on lattices beyond what was earned.
    debt: i64,
}

/// The distance between the bounds of `var`, as far as it counts as narrow.
fn width(var: Var, simplex: &Simplex) -> i64 {
    let bounds = simplex
        .bound(var, Side::Lower)
        .zip(simplex.bound(var, Side::Upper));
    let width = bounds.and_then(|((low, _), (high, _))| (&high.real - &low.real).to_i64());
    width.unwrap_or(NARROW).min(NARROW)
}

impl LocalSplits {
    /// A form of integers that is not whole at the tableau's point, where some integer is not.
    pub(super) fn choose(
        &mut self,
        simplex: &mut Simplex,
        integers: Integers<'_>,
        branches: &FxHashSet<Tag>,
    ) -> Form {
        self.counts.resize(integers.0.len(), 0);
        let unknowns = integers.0.iter().copied();
        // Among wide variables each gets its turn, so that none runs away while another is the obstacle.
        let (var, count) = unknowns
            .zip(&mut self.counts)
            .filter(|(var, _)| !simplex.value(*var).is_integer())
            .min_by_key(|(var, count)| (width(*var, simplex), **count))
            .expect("some integer is not whole");
        *count += 1;
        let aim = if *count <= PLAIN_BRANCHES || width(var, simplex) < NARROW {
            Aim::Refute
        } else {
            [Aim::Reformulate, Aim::Cut, Aim::Refute][*count as usize % 3]
        };

        let alone = vec![(var, Rational::ONE)];
        self.debt = (self.debt - LATTICE_WORK_PER_BRANCH).max(0);
        if self.debt >= MAX_LATTICE_DEBT {
            return alone;
        }
        let is_integer = |unknown| integers.contains(unknown);
        let mut lattice = Lattice::around(var, aim, simplex, &is_integer, branches);
        let (form, work) = (lattice.fractional_form(), lattice.work);
        self.debt += work as i64;
        simplex.count_work(2 * work as u64);
        form.unwrap_or(alone)
    }
}
