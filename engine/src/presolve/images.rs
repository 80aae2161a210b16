//! The literal of the search for each literal of the problem.
//!
//! They are the same, with two exceptions. A Boolean that counts as a number comes with an integer `n`, and with clauses
//! that make it equal to the atom `n >= 1`. The search has the Boolean in that atom's place, so one variable does for both.
//! And the half `x >= v` of an equality on an integer is the negation of `x <= v - 1`.

use lpsat_lcnf::{AtomKind, BoolVar, Lit, Problem};
use lpsat_sat as sat;
use rustc_hash::FxHashSet;

use crate::literals::to_sat;

#[derive(Clone, Debug, Default)]
pub(crate) struct Images {
    /// By variable, the image of its positive literal.
    images: Vec<sat::Lit>,
    /// The Booleans that stand for an atom.
    stand_ins: FxHashSet<BoolVar>,
}

impl Images {
    pub(crate) fn add_var(&mut self, var: sat::Var) {
        self.images.push(var.lit(true));
    }

    #[inline]
    pub(crate) fn of(&self, lit: Lit) -> sat::Lit {
        let image = self.images[lit.var().index()];
        if lit.is_positive() { image } else { !image }
    }

    /// From now on, the search has `image` in the place of `atom`.
    pub(crate) fn alias(&mut self, atom: BoolVar, image: sat::Lit) {
        self.images[atom.index()] = image;
    }

    /// From now on, the search has `boolean` in the place of `atom`. Returns false if it stands for another already.
    pub(crate) fn replace(&mut self, atom: Lit, boolean: BoolVar) -> bool {
        let is_free = self.stand_ins.insert(boolean);
        if is_free {
            self.images[atom.var().index()] = to_sat(boolean.lit(atom.is_positive()));
        }
        is_free
    }
}

/// The Booleans that the clauses from position `start` on make equal to a bound on an integer, each with that bound.
pub(crate) fn equal_bounds(problem: &Problem, start: usize) -> Vec<(BoolVar, Lit)> {
    let is_integer_bound = |lit: Lit| {
        problem.atom(lit.var()).is_some_and(|atom| {
            matches!(problem.form(atom.form), [(var, _)] if problem.is_integer(*var))
                && atom.kind != AtomKind::Equal
        })
    };
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    for index in start..problem.clause_count() {
        let [first, second] = *problem.clause(index).lits else {
            continue;
        };
        for (boolean, bound) in [(first, second), (second, first)] {
            if problem.atom(boolean.var()).is_some() || !is_integer_bound(bound) {
                continue;
            }
            if seen.insert((boolean, bound)) && seen.contains(&(!boolean, !bound)) {
                found.push((
                    boolean.var(),
                    if boolean.is_positive() { !bound } else { bound },
                ));
            }
        }
    }
    found
}
