//! What literals say of numbers.
//!
//! A literal whose truth puts a bound on a marker is a *trigger*. It is a constraint of the problem, or a Boolean that
//! counts as a number: that is one variable of the search, which bounds an integer from 0 to 1.

use lpsat_rational::DeltaRational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

/// A whole bound up to this size is exact as a float, and leaves room for long sums of its multiples in 128 bits.
const MAX_WHOLE_BOUND: u64 = 1 << 36;

/// What the two literals of a variable mean: one is an upper bound on its marker, and the other the lower bound that
/// leaves exactly the other values.
#[derive(Clone, Debug)]
pub(crate) struct AtomBounds {
    pub(crate) marker: Var,
    /// The literal that says "at most". Its negation says "at least".
    pub(crate) upper_lit: Lit,
    /// By [`Side`].
    bounds: [DeltaRational; 2],
    /// Roughly their real parts, and whether those are exactly small whole numbers.
    pub(super) estimates: [f64; 2],
    pub(super) are_whole: bool,
}

impl AtomBounds {
    pub(crate) fn new(marker: Var, upper_lit: Lit, bounds: [DeltaRational; 2]) -> AtomBounds {
        let is_whole = |bound: &DeltaRational| {
            let whole = bound.real.to_i64();
            whole.is_some_and(|whole| whole.unsigned_abs() <= MAX_WHOLE_BOUND)
        };
        AtomBounds {
            marker,
            upper_lit,
            estimates: bounds.each_ref().map(|bound| bound.real.to_f64()),
            are_whole: bounds.iter().all(is_whole),
            bounds,
        }
    }

    #[inline]
    pub(crate) fn on(&self, side: Side) -> &DeltaRational {
        &self.bounds[side as usize]
    }

    /// Roughly where one literal gives way to the other.
    pub(crate) fn watershed(&self) -> f64 {
        self.estimates[0].midpoint(self.estimates[1])
    }

    /// The side that one of the two literals restricts.
    #[inline]
    pub(crate) fn side_of(&self, lit: Lit) -> Side {
        Side::Lower.flipped_if(lit == self.upper_lit)
    }
}

/// Why a literal is a trigger. A model has to meet only the stated bounds. Any other may be used or ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// It is none.
    Idle,
    /// Only its negation is stated. Its bound brings conflicts sooner, but would keep a cost from its least value.
    Converse,
    /// It follows from what is stated, and is there to tighten the relaxation.
    Derived,
    /// A clause, an assumption or a split needs it.
    Stated,
}

/// The meaning of each literal that has one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Atoms {
    /// By variable of the search.
    bounds: Vec<Option<Box<AtomBounds>>>,
    /// By literal.
    pub(super) roles: Vec<Role>,
}

impl Atoms {
    pub(crate) fn add_var(&mut self) {
        self.bounds.push(None);
        self.roles.extend([Role::Idle; 2]);
    }

    pub(super) fn insert(&mut self, atom: AtomBounds) {
        let var = atom.upper_lit.var();
        self.bounds[var.index()] = Some(Box::new(atom));
    }

    #[inline]
    pub(crate) fn role(&self, lit: Lit) -> Role {
        self.roles[lit.index()]
    }

    /// The literals that have `role`.
    pub(crate) fn with_role(&self, role: Role) -> impl Iterator<Item = Lit> {
        let lits = (0..self.roles.len()).map(Lit::from_index);
        lits.filter(move |lit| self.role(*lit) == role)
    }

    #[inline]
    pub(crate) fn of_var(&self, var: lpsat_sat::Var) -> Option<&AtomBounds> {
        self.bounds[var.index()].as_deref()
    }

    /// The marker that a trigger restricts, the side, and the value.
    #[inline]
    pub(crate) fn bound_of(&self, trigger: Lit) -> (Var, Side, &DeltaRational) {
        let atom = self.of_var(trigger.var()).expect("a trigger has bounds");
        let side = atom.side_of(trigger);
        (atom.marker, side, atom.on(side))
    }

    /// The value alone.
    #[inline]
    pub(crate) fn bound(&self, trigger: Lit) -> &DeltaRational {
        self.bound_of(trigger).2
    }
}
