//! What a propagator is: something that reads bounds, infers others, and can say why.
//!
//! To add one, implement [`Propagator`] in a file of its own, and have `build.rs` make it.

use std::fmt::Debug;

use lpsat_sat::{Assignment, Lit};

use super::explain::{Claim, Explainer};
use super::network::{Author, Clash, Hint, Network};
use super::node::{Amount, Node};

pub(super) trait Propagator: Debug + Send + Sync {
    /// The nodes whose raises, and the literals whose truth, may let it infer more.
    fn watched(&self) -> (Vec<Node>, Vec<Lit>);

    /// Whether it is to wait until the cheap ones have nothing left to infer.
    fn is_dear(&self) -> bool {
        false
    }

    fn propagate(&mut self, inferrer: &mut Inferrer<'_>) -> Result<(), Clash>;

    /// Gives the reasons for what it inferred under `hint`: for the bound of a `claim`, or else for a literal.
    fn explain(&self, hint: Hint, claim: Option<Claim>, why: &mut Explainer<'_>);

    /// At a complete assignment: a variable to fix at its lower bound, if the lower bounds may not meet the constraint.
    /// It comes with a rank, and the least goes first.
    fn loose_end(
        &self,
        _network: &Network,
        _assignment: Assignment<'_>,
    ) -> Option<([i64; 2], Node)> {
        None
    }

    fn boxed_clone(&self) -> Box<dyn Propagator>;
}

impl Clone for Box<dyn Propagator> {
    fn clone(&self) -> Box<dyn Propagator> {
        self.boxed_clone()
    }
}

/// Where a propagator reads bounds, and writes down what follows.
pub(super) struct Inferrer<'a> {
    pub(super) network: &'a mut Network,
    pub(super) assignment: Assignment<'a>,
    pub(super) author: Author,
    /// The literals that are implied, each with its hint and the number of raises then.
    pub(super) implied: &'a mut Vec<(Lit, Hint, u32)>,
}

impl Inferrer<'_> {
    /// The lower bound of an amount, without any infinitesimal.
    #[inline]
    pub(super) fn least(&self, amount: Amount) -> i64 {
        self.network.scale.real_part(self.network.low(amount.node)) + amount.offset
    }

    #[inline]
    fn hint(&self, detail: u32, point: i64) -> Hint {
        let author = self.author;
        Hint {
            author,
            detail,
            point,
        }
    }

    /// Infers `amount >= value`, and says whether that was news. The last two arguments are its hint.
    #[inline]
    pub(super) fn raise(
        &mut self,
        amount: Amount,
        value: i64,
        detail: u32,
        point: i64,
    ) -> Result<bool, Clash> {
        let hint = self.hint(detail, point);
        self.network.infer(amount.node, value - amount.offset, hint)
    }

    /// Infers that `lit` is false. If it is true, the search sees the conflict.
    #[inline]
    pub(super) fn rule_out(&mut self, lit: Lit, detail: u32, point: i64) {
        if self.assignment.value(lit) != Some(false) {
            let hint = self.hint(detail, point);
            self.implied.push((!lit, hint, self.network.raise_count()));
        }
    }
}
