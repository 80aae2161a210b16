//! Turns a complete assignment into a model, or else into a split on the advice of `integers/` or the clauses that it violates.

use lpsat_lcnf::{Model, Relation};
use lpsat_rational::Rational;
use lpsat_simplex::{Simplex, Var, Verdict};

use super::Solver;
use super::cost::{Optimum, PlacedCost};
use super::globals::Instances;
use crate::integers::{Integers, Region, Split};
use crate::reasoners::tag_of;

/// What a complete assignment has led to.
pub(super) enum Finding {
    /// A model, and a value of the cost that models attain or approach.
    Model(Model, Optimum),
    Split(Split),
    /// The point violates these instances of global constraints.
    Violations(Instances),
}

impl Solver {
    /// The tableau must be at a point that meets all bounds, where the cost has the given `optimum`.
    pub(super) fn examine_integers(
        &mut self,
        optimum: Optimum,
        cost: Option<&PlacedCost>,
    ) -> Finding {
        let integers = Integers(self.arithmetic.domains.forms.integers());
        if integers.fractional(self.simplex()).next().is_none() {
            let finding = self.conclude(None, optimum, cost);
            if matches!(finding, Finding::Model(..)) {
                self.arithmetic.on_solution();
            }
            return finding;
        }
        let region = self
            .brancher
            .survey
            .is_due(self.simplex())
            .then(|| self.region());
        let simplex = &mut self.arithmetic.reasoners.tableau.simplex;
        if let Some(region) = region {
            self.brancher.survey.fit(&region, simplex, integers);
        }
        let advice = self.brancher.advise(simplex, integers);
        if let Some(guess) = advice.guess {
            let start = self.simplex().work();
            if let Some((copy, optimum)) = self.solve_region(&self.region(), &guess, cost) {
                return self.conclude(Some(&copy), optimum, cost);
            }
            let simplex = &self.arithmetic.reasoners.tableau.simplex;
            self.brancher
                .survey
                .on_wrong_guess(simplex.work() - start, simplex);
        }
        Finding::Split(advice.split)
    }

    fn simplex(&self) -> &Simplex {
        &self.arithmetic.reasoners.tableau.simplex
    }

    /// The point is that of a `copy` of the tableau, or else of the tableau itself. Its integers are whole.
    fn conclude(
        &mut self,
        copy: Option<&Simplex>,
        optimum: Optimum,
        cost: Option<&PlacedCost>,
    ) -> Finding {
        let simplex = copy.unwrap_or(self.simplex());
        let model = self.model_at(simplex);
        let limit = matches!(optimum, Optimum::Approached(_)).then_some(simplex);
        let violated = self.violated_instances(&model, limit);
        if !violated.is_empty() {
            return Finding::Violations(violated);
        }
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
        if self.brancher.branches.is_empty() || self.arithmetic.relaxed_bound().is_some() {
            return false;
        }
        let region = self.region();
        // A ray that moves no integer is stopped by no split, and has been seen already.
        let mut integers = self.arithmetic.domains.forms.integers().iter();
        if integers.all(|unknown| region.encloses(*unknown)) {
            return false;
        }
        let bound = |var, side| region.bound(var, side);
        let exactly = self
            .arithmetic
            .is_unbounded_within(bound, self.search.assignment());
        exactly.unwrap_or_else(|| {
            matches!(
                self.solve_region(&region, &[], cost),
                Some((_, Optimum::Unbounded))
            )
        })
    }

    /// The bounds that the assignment switches on in the tableau, but for those of splits.
    fn region(&self) -> Region {
        let domains = &self.arithmetic.domains;
        let lits = self.search.assignment().trail.iter();
        let triggers = lits.filter(|lit| {
            domains.activates(**lit) && !self.brancher.branches.contains(&tag_of(**lit))
        });
        let bounds = triggers.map(|lit| domains.atoms.bound_of(*lit));
        Region::new(bounds.filter(|(var, ..)| domains.is_stated(*var)))
    }

    /// A copy of the tableau at the least cost in the `region`, with some unknowns `pinned`. There is none if they miss
    /// the region, or if a limit comes first.
    fn solve_region(
        &mut self,
        region: &Region,
        pinned: &[(Var, Rational)],
        cost: Option<&PlacedCost>,
    ) -> Option<(Simplex, Optimum)> {
        self.arithmetic
            .with_tableau(self.search.assignment(), |tableau, node| {
                let start = tableau.simplex.work();
                let mut should_stop = |work| node.allowance.is_used_up(work - start);
                let (mut copy, verdict) =
                    region.tableau(&tableau.simplex, pinned, &mut should_stop);
                let optimum = match (verdict, cost) {
                    (Verdict::Feasible, Some(cost)) => cost.minimize(&mut copy, &mut should_stop),
                    (Verdict::Feasible, None) => Some(Optimum::Unbounded),
                    (Verdict::Infeasible | Verdict::Interrupted, _) => None,
                };
                tableau.simplex.count_work(copy.work() - start);
                Some((copy, optimum?))
            })
    }

    fn model_at(&self, simplex: &Simplex) -> Model {
        let numbers = self.markers.values(&simplex.solution_of(|_| false));
        Model::new(self.search.model(), numbers)
    }

    /// Makes the search choose between the two sides of a split.
    pub(super) fn branch_on(&mut self, split: Split) {
        let lit = self.literal_of(&split.inequality, Relation::Le);
        self.allow_both_sides(lit);
        self.order_new_bounds();
        self.arithmetic.preferred = Some(if split.holds_first { lit } else { !lit });
    }
}
