//! Exact feasibility of linear constraints, for the decisions that rounding must have no say in.

use lpsat_lcnf::{Relation, Summand};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Rigor, Side, Simplex, Tag, Var, Verdict};

/// An exact tableau over numbered variables, in which each constraint has a marker of its own.
#[derive(Clone, Debug)]
pub(crate) struct Exact {
    pub(crate) simplex: Simplex,
    unknowns: Vec<Option<Var>>,
}

impl Default for Exact {
    fn default() -> Exact {
        Exact {
            simplex: Simplex::new(0),
            unknowns: Vec::new(),
        }
    }
}

impl Exact {
    /// A new marker for a sum. A variable joins the tableau when a sum first has it.
    pub(crate) fn marker(&mut self, terms: &[Summand]) -> Var {
        let mut form = Vec::with_capacity(terms.len());
        for (var, coefficient) in terms {
            if self.unknowns.len() <= var.index() {
                self.unknowns.resize(var.index() + 1, None);
            }
            let unknown =
                self.unknowns[var.index()].get_or_insert_with(|| self.simplex.new_unknown());
            form.push((*unknown, coefficient.clone()));
        }
        self.simplex.new_marker(&form)
    }

    /// Activates `marker RELATION bound`, for a marker that has no bound now.
    pub(crate) fn restrict(&mut self, marker: Var, relation: Relation, bound: &Rational, tag: Tag) {
        for sign in relation.barred_signs() {
            let side = Side::Lower.flipped_if(sign.is_positive());
            // A strict bound lies an infinitesimal inside the weak one.
            let delta = if relation.has_distance() {
                Rational::ZERO
            } else {
                -sign
            };
            let value = DeltaRational {
                real: bound.clone(),
                delta,
            };
            self.simplex
                .restrict(marker, side, &value, tag)
                .expect("the marker has no other bound");
        }
    }

    pub(crate) fn is_feasible(&mut self) -> bool {
        self.simplex.check(Rigor::Exact, &mut |_| false) == Verdict::Feasible
    }
}
