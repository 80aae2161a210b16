//! The costs that rank below one whose optimum is only approached.
//!
//! No solution is at that optimum, so the earlier cost cannot be held there. The optimum of a later cost is then its
//! limit, as the solutions approach the earlier optimum. The *excess* measures how far they are from it.

use lpsat_lcnf::{LinearExpr, Relation};
use lpsat_rational::Rational;

use super::cost::Cost;
use super::descent::Descent;
use crate::control::Stop;
use crate::solver::Optimum;
use crate::tuning::NEARNESS;

impl Descent<'_> {
    /// The limit of the least `cost` as the `excess` goes to zero.
    ///
    /// Any fixed tolerance on the excess could be spent on this cost, so the excess is given a price instead. The least
    /// priced total is concave in the price and rises to the limit. So once doubling the price changes nothing, it is
    /// the limit. The solutions are finitely many polyhedra, so the price gets there, or a ray shows that there is none.
    pub(super) fn minimize_in_the_limit(
        &mut self,
        cost: &Cost,
        excess: &LinearExpr,
    ) -> Result<Optimum, Stop> {
        let total = cost.clone().into_sum(self.solver.problem_mut());
        let mut price = Rational::from(NEARNESS);
        loop {
            self.hold(excess, Relation::Le, Rational::ONE / &price);
            let [once, twice] =
                [&price, &(&price + &price)].map(|price| excess.clone() * price + total.clone());
            match self.descend(&once, cost)?.value() {
                Some(least) if self.descend(&twice, cost)?.value().as_ref() == Some(&least) => {
                    return self.settle(&total, least, twice, excess, cost);
                }
                None if self.last_region_reaches_zero(excess, cost)? => break,
                _ => price = &price * &price,
            }
        }
        self.value = None;
        self.find_model(&total, cost)?;
        self.hold(&total, Relation::Le, self.model.evaluate(&total));
        Ok(Optimum::Unbounded)
    }

    /// Whether the `excess` comes as near to zero as one likes in the polyhedron of the last probe.
    ///
    /// The excess is held between two bounds, so no ray changes it. A ray of that polyhedron can then be followed from
    /// points of ever smaller excess.
    fn last_region_reaches_zero(&mut self, excess: &LinearExpr, cost: &Cost) -> Result<bool, Stop> {
        let held = self.held.len();
        let region = self.solver.last_region();
        self.held.extend(region);
        let least = self.descend(excess, cost);
        self.held.truncate(held);
        Ok(least?.value() == Some(Rational::ZERO))
    }

    /// Holds `total` at or near its `limit`, which is also the least of `priced`, and finds a model there.
    fn settle(
        &mut self,
        total: &LinearExpr,
        limit: Rational,
        priced: LinearExpr,
        excess: &LinearExpr,
        cost: &Cost,
    ) -> Result<Optimum, Stop> {
        self.hold(total, Relation::Eq, limit.clone());
        // The limit is attained if the excess can still vanish with the total exactly there.
        let is_attained = self.find_model(excess, cost)?.is_some()
            && self.descend(excess, cost)?.value() == Some(Rational::ZERO);
        if !is_attained {
            self.held.pop();
        }
        let excess: LinearExpr = priced - limit.clone().into();
        self.hold(&excess, Relation::Le, Rational::new(1, NEARNESS));
        self.value = None;
        self.find_model(&excess, cost)?;
        self.excess = Some(excess);
        Ok(if is_attained {
            Optimum::Attained(limit)
        } else {
            Optimum::Approached(limit)
        })
    }
}
