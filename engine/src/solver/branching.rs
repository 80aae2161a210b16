//! Turns a complete assignment into a model or a split, on the advice of `integers/`.

use lpsat_lcnf::{BoolVar, Constraint, Lit, Model};
use lpsat_rational::Rational;
use lpsat_simplex::{Simplex, Var, Verdict};

use super::Solver;
use crate::integers::{Integers, Region};
use crate::optimize::PlacedCost;
use crate::theory::tag_of;
use crate::{Optimum, to_sat};

/// What a complete assignment has led to.
pub(super) enum Finding {
    /// A model, and a value of the cost that models attain or approach.
    Model(Model, Optimum),
    /// The side to try first of a split that excludes the tableau's point.
    Split(Constraint),
}

impl Solver {
    /// The tableau must be at a point that meets all bounds, where the cost has the given `optimum`.
    pub(super) fn examine_integers(
        &mut self,
        optimum: Optimum,
        cost: Option<&PlacedCost>,
    ) -> Finding {
        let integers = Integers(&self.markers.integers);
        if integers
            .fractional(&self.arithmetic.simplex)
            .next()
            .is_none()
        {
            self.arithmetic.on_solution();
            let model = self.model_at(&self.arithmetic.simplex);
            return self.conclude(model, optimum, cost);
        }
        if self.brancher.survey.is_due(&self.arithmetic.simplex) {
            let region = self.region();
            self.brancher
                .survey
                .fit(&region, &mut self.arithmetic.simplex, integers);
        }
        let advice = self.brancher.advise(&mut self.arithmetic.simplex, integers);
        if let Some(guess) = advice.guess {
            let start = self.arithmetic.simplex.work();
            if let Some((copy, optimum)) = self.solve_region(&self.region(), &guess, cost) {
                return self.conclude(self.model_at(&copy), optimum, cost);
            }
            let simplex = &self.arithmetic.simplex;
            self.brancher
                .survey
                .on_wrong_guess(simplex.work() - start, simplex);
        }
        Finding::Split(advice.split)
    }

    fn conclude(&mut self, model: Model, optimum: Optimum, cost: Option<&PlacedCost>) -> Finding {
        self.brancher.survey.on_model();
        if cost.is_some() && optimum != Optimum::Unbounded && self.has_improving_ray(cost) {
            return Finding::Model(model, Optimum::Unbounded);
        }
        Finding::Model(model, optimum)
    }

    /// Whether the cost falls without end in the region, which splits or rounding may have hidden.
    ///
    /// A ray has rational slopes, so from a model it leads through ever more points where the integers are whole (Meyer, 1974).
    fn has_improving_ray(&mut self, cost: Option<&PlacedCost>) -> bool {
        if self.brancher.branches.is_empty() || self.arithmetic.root_bound().is_some() {
            return false;
        }
        let region = self.region();
        // A ray that moves no integer is stopped by no split, and has been seen already.
        let mut integers = self.markers.integers.iter();
        if integers.all(|(unknown, _)| region.encloses(*unknown)) {
            return false;
        }
        match cost.and_then(PlacedCost::goal) {
            Some(goal) if self.arithmetic.has_handed_over() => {
                // The tableau's point is in the region, so the copy needs no pivot.
                let (copy, _) = region.tableau(&self.arithmetic.simplex, &[], &mut |_| true);
                self.arithmetic.is_unbounded_in(&copy, goal)
            }
            _ => matches!(
                self.solve_region(&region, &[], cost),
                Some((_, Optimum::Unbounded))
            ),
        }
    }

    /// The bounds that the assignment switches on, but for those of splits.
    fn region(&self) -> Region {
        let values = self.search.model().into_iter().enumerate();
        let lits = values.map(|(index, value)| to_sat(BoolVar::from_index(index).lit(value)));
        let own = lits.filter(|lit| !self.brancher.branches.contains(&tag_of(*lit)));
        Region::new(own.filter_map(|lit| self.arithmetic.bound_of(lit)))
    }

    /// A copy of the tableau at the least cost in the `region`, with some unknowns `pinned`. There is none if they miss
    /// the region, or if a limit comes first.
    fn solve_region(
        &mut self,
        region: &Region,
        pinned: &[(Var, Rational)],
        cost: Option<&PlacedCost>,
    ) -> Option<(Simplex, Optimum)> {
        let (limits, simplex) = (&self.arithmetic.limits, &mut self.arithmetic.simplex);
        let last_work = self
            .arithmetic
            .last_work
            .saturating_sub(self.search.stats().work);
        let mut should_stop = |work| work > last_work || limits.reached().is_some();
        let (mut copy, verdict) = region.tableau(simplex, pinned, &mut should_stop);
        let optimum = match (verdict, cost) {
            (Verdict::Feasible, Some(cost)) => cost.minimize(&mut copy, limits, last_work),
            (Verdict::Feasible, None) => Some(Optimum::Unbounded),
            (Verdict::Infeasible | Verdict::Interrupted, _) => None,
        };
        simplex.count_work(copy.work() - simplex.work());
        Some((copy, optimum?))
    }

    fn model_at(&self, simplex: &Simplex) -> Model {
        let numbers = self.markers.values(&simplex.solution());
        Model::new(self.search.model(), numbers)
    }

    /// Makes the search choose between a constraint and its negation, and try the constraint first.
    pub(super) fn branch_on(&mut self, split: Constraint) {
        let lit = self.add_branch(split);
        self.order_new_bounds();
        self.arithmetic.preferred = Some(to_sat(lit));
    }

    /// The literal of a split that is no constraint of the problem's own.
    pub(super) fn add_branch(&mut self, split: Constraint) -> Lit {
        let known = self.problem.bool_count();
        let lit = self.problem.constraint(split.clone());
        for side in [lit, !lit] {
            if self.is_needed.get(side.index()) != Some(&true) {
                self.brancher.branches.insert(tag_of(to_sat(side)));
            }
        }
        self.add_split(split);
        if lit.var().index() < known {
            // It may have its value already, from when it was no trigger.
            self.arithmetic.retract_from(0);
        }
        lit
    }
}
