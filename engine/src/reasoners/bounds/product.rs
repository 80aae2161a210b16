//! Bounds propagation on `x · y = z`, once the signs of the factors are known.
//!
//! Negating a factor negates the product, so the code is written for factors that are not negative. There `x >= a` and
//! `y >= b` give `z >= ab`, and `x <= a` and `y <= b` give `z <= ab`. Each inference denies one of the three bounds in
//! one of these two rules.

use lpsat_lcnf::Relation;
use lpsat_lcnf::globals::Instance;
use lpsat_sat::{Assignment, Lit};

use super::explain::{Claim, Explainer};
use super::network::{Clash, Hint, Network, is_real};
use super::node::{Amount, Node};
use super::propagator::{Inferrer, Propagator};
use super::scale::MAX_PATH_LENGTH;

#[derive(Clone, Debug)]
pub(super) struct Product {
    pub(super) record: usize,
    pub(super) guard: Lit,
    pub(super) factors: [Amount; 2],
    pub(super) result: Amount,
}

/// The bits of a hint's detail. The first three say how the amounts were arranged.
const NEGATES: [u32; 2] = [1, 2];
const SWAPS: u32 = 4;
/// Whether the rule is the one for upper bounds, and whether it bounds `x` rather than `z`.
const IS_UPPER: u32 = 8;
const BOUNDS_FACTOR: u32 = 16;

impl Product {
    /// `x`, `y` and `z`, as the bits of `detail` have them.
    fn arranged(&self, detail: u32) -> [Amount; 3] {
        let signed = |amount: Amount, negates: bool| if negates { -amount } else { amount };
        let negates = NEGATES.map(|bit| detail & bit != 0);
        let [x, y] = [0, 1].map(|at| signed(self.factors[at], negates[at]));
        let z = signed(self.result, negates[0] != negates[1]);
        if detail & SWAPS == 0 {
            [x, y, z]
        } else {
            [y, x, z]
        }
    }
}

/// A lower bound as a whole number, if it is a real bound.
fn whole(least: i64, one: i64) -> Option<i128> {
    is_real(least).then(|| i128::from(least.div_euclid(one)))
}

impl Propagator for Product {
    fn watched(&self) -> (Vec<Node>, Vec<Lit>) {
        let nodes = self
            .arranged(0)
            .map(|amount| [amount.node, amount.node.negated()]);
        (nodes.concat(), vec![self.guard])
    }

    fn propagate(&mut self, inferrer: &mut Inferrer<'_>) -> Result<(), Clash> {
        let mut signs = 0;
        for (factor, bit) in self.factors.into_iter().zip(NEGATES) {
            match [factor, -factor].map(|amount| inferrer.least(amount) >= 0) {
                [true, _] => {}
                [_, true] => signs |= bit,
                _ => return Ok(()),
            }
        }
        if inferrer.assignment.value(self.guard) != Some(true) {
            return Ok(());
        }
        inferrer.network.work += 8;
        let one = inferrer.network.scale.one();
        for arrangement in [signs, signs | SWAPS] {
            let [x, y, z] = self.arranged(arrangement);
            let [x_low, y_low, z_low] = [x, y, z].map(|amount| whole(inferrer.least(amount), one));
            let [x_high, y_high, z_high] =
                [x, y, z].map(|amount| Some(-whole(inferrer.least(-amount), one)?));
            let is_positive = |value: &i128| *value > 0;
            let inferences = [
                (0, z, x_low.zip(y_low).map(|(a, b)| a * b)),
                (IS_UPPER, -z, x_high.zip(y_high).map(|(a, b)| -a * b)),
                (
                    BOUNDS_FACTOR,
                    -x,
                    z_high
                        .zip(y_low.filter(is_positive))
                        .map(|(c, b)| -(c.max(-1).div_euclid(b))),
                ),
                (
                    BOUNDS_FACTOR | IS_UPPER,
                    x,
                    z_low
                        .filter(is_positive)
                        .zip(y_high.filter(is_positive))
                        .map(|(c, b)| (c + b - 1) / b),
                ),
            ];
            for (rule, amount, least) in inferences {
                let least = least.and_then(|least| i64::try_from(least).ok()?.checked_mul(one));
                if let Some(least) =
                    least.filter(|least| least.unsigned_abs() < MAX_PATH_LENGTH as u64)
                    && inferrer.raise(amount, least, arrangement | rule, 0)?
                {
                    // The other inferences rest on bounds that are out of date. Its own raise wakes it again.
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn explain(&self, hint: Hint, claim: Option<Claim>, why: &mut Explainer<'_>) {
        let Claim { node, value, .. } = claim.expect("it implies no literal");
        let ([x, y, z], one) = (self.arranged(hint.detail), why.network.scale.one());
        let is_upper = hint.detail & IS_UPPER != 0;
        why.blame(self.guard);
        why.deny(node, value, 1);
        // Each rule reads the lower bounds of these three, and they contradict each other.
        let [left, right, product] = if is_upper { [-x, -y, z] } else { [x, y, -z] };
        let need = |amount: Amount, why: &mut Explainer<'_>| {
            let least = why.least(amount).div_euclid(one) * one;
            why.need_amount(amount, least);
            least / one
        };
        let a = match hint.detail & BOUNDS_FACTOR {
            0 => need(left, why),
            _ => {
                need(product, why);
                (one - value + left.offset) / one
            }
        };
        let b = need(right, why);
        if is_upper {
            why.need_amount(y, 0);
        }
        why.conclude_instance(self.record, || {
            // With `x <= a` and `y >= 0`, the product is at most `a · y`.
            let mut corner = match is_upper {
                true => [(Relation::Le, -a), (Relation::Ge, 0)],
                false => [(Relation::Ge, a), (Relation::Ge, b)],
            };
            if hint.detail & SWAPS != 0 {
                corner.reverse();
            }
            Instance::Corner(
                [0, 1].map(|at| match (corner[at], hint.detail & NEGATES[at]) {
                    ((relation, value), 0) => (relation, value.into()),
                    ((relation, value), _) => (relation.mirrored(), (-value).into()),
                }),
            )
        });
    }

    /// The factor with the fewest values, unless the lower bounds are a solution. Tasks go first.
    fn loose_end(&self, network: &Network, _: Assignment<'_>) -> Option<([i64; 2], Node)> {
        let [x, y, z] = self
            .arranged(0)
            .map(|amount| i128::from(network.earliest(amount)));
        let width = |factor: &Amount| {
            let node = factor.node.negated_if(factor.node.is_negation());
            Some(([i64::MAX, network.high(node) - network.low(node)], node))
                .filter(|([_, width], _)| *width > 0)
        };
        let is_solution = x * y == z * i128::from(network.scale.one());
        self.factors
            .iter()
            .filter(|_| !is_solution)
            .filter_map(width)
            .min()
    }

    fn boxed_clone(&self) -> Box<dyn Propagator> {
        Box::new(self.clone())
    }
}
