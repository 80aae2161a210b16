//! What to do at a point where an integer is not whole: split it off, or round it to a model.
//!
//! A split is `form <= k` or `form >= k + 1`, for a form of integers with whole coefficients. Any such split loses
//! no solution, and the tableau confirms each rounded point. So nothing here can make an answer wrong, and a proof
//! needs no rule for it but rounding.
//!
//! Most problems need only splits on single variables (`local.rs`), with a look at the tight constraints nearby
//! (`hermite.rs`). Where those go on for long, `survey.rs` looks at the whole region:
//!
//! 1. `region.rs` gathers the bounds that the problem itself has switched on.
//! 2. `ellipsoid.rs` finds their centre and their shape.
//! 3. `basis.rs` finds forms along which that shape is thin.
//! 4. `frame.rs` splits on those forms, and rounds along them.

mod basis;
mod ellipsoid;
mod frame;
mod hermite;
mod local;
mod region;
mod survey;
mod triangle;

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::Lit;
use lpsat_simplex::{Simplex, Tag, Var};
use rustc_hash::FxHashSet;

pub(crate) use region::Region;

use crate::domains::Upper;
use crate::reasoners::tag_of;
use local::LocalSplits;
use survey::{Lead, Survey};

/// Unknowns of the tableau, each with a number.
type Form = Vec<(Var, Rational)>;

fn value_of(form: &Form, simplex: &Simplex) -> DeltaRational {
    let mut value = DeltaRational::ZERO;
    for (unknown, coefficient) in form {
        value.add_product(coefficient, &simplex.value(*unknown));
    }
    value
}

/// The unknowns that are integers, in order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Integers<'a>(pub(crate) &'a [Var]);

impl Integers<'_> {
    fn contains(self, unknown: Var) -> bool {
        self.0.binary_search(&unknown).is_ok()
    }

    /// Those that are not whole at the tableau's point.
    pub(crate) fn fractional(self, simplex: &Simplex) -> impl Iterator<Item = Var> {
        let unknowns = self.0.iter().copied();
        unknowns.filter(|unknown| !simplex.value(*unknown).is_integer())
    }
}

/// How to go on from a point where an integer is not whole.
#[derive(Debug)]
pub(crate) struct Advice {
    /// A value for each integer. It is worth asking the tableau whether that is a model.
    pub(crate) guess: Option<Form>,
    pub(crate) split: Split,
}

/// An inequality and its negation, of which neither allows the point.
#[derive(Debug)]
pub(crate) struct Split {
    pub(crate) inequality: Upper,
    /// Whether the inequality is the side to try first.
    pub(crate) holds_first: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Brancher {
    /// The literals that only splits need. No clause or assumption has them.
    pub(crate) branches: FxHashSet<Tag>,
    local: LocalSplits,
    pub(crate) survey: Survey,
}

impl Brancher {
    /// Notes that a clause or an assumption has `lit`, so that its bound is the problem's own from now on.
    #[inline]
    pub(crate) fn on_needed(&mut self, lit: Lit) {
        if !self.branches.is_empty() {
            self.branches.remove(&tag_of(lit));
        }
    }

    /// Some integer must be fractional at the tableau's point.
    pub(crate) fn advise(&mut self, simplex: &mut Simplex, integers: Integers<'_>) -> Advice {
        simplex.count_work(200 + integers.0.len() as u64);
        let Lead { form, aim, guess } = self.survey.lead(simplex).unwrap_or_else(|| Lead {
            form: self.local.choose(simplex, integers, &self.branches),
            // Without a frame, the solutions of an unbounded problem are most likely near zero.
            aim: Rational::ZERO,
            guess: None,
        });
        Advice {
            guess: guess.map(|rounded| with_other_integers(&rounded, simplex, integers)),
            split: split_towards(aim, form, simplex),
        }
    }
}

/// The `rounded` integers, and the others as near to the tableau's point as they can be.
fn with_other_integers(rounded: &Form, simplex: &Simplex, integers: Integers<'_>) -> Form {
    let value = |unknown: Var| match rounded.binary_search_by_key(&unknown, |(rounded, _)| *rounded)
    {
        Ok(position) => rounded[position].1.clone(),
        Err(_) => simplex.value(unknown).floor(),
    };
    let unknowns = integers.0.iter().copied();
    unknowns.map(|unknown| (unknown, value(unknown))).collect()
}

/// The split on `form` whose first side is the one nearer to the value `aim`.
fn split_towards(aim: Rational, form: Form, simplex: &Simplex) -> Split {
    let value = value_of(&form, simplex);
    debug_assert!(!value.is_integer(), "a split excludes the current point");
    let below = value.floor();
    Split {
        holds_first: aim < &below + Rational::new(1, 2),
        inequality: Upper::new(form, below),
    }
}
