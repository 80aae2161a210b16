//! The one store of bounds: the variables, the literals that bound them, and the bounds that are active.
//!
//! A true trigger *activates* its bound. The active bounds are a stack that follows the search's trail. A bound is
//! pushed only if it is tighter than the one in force, and remembers which one it hides. So reading the tightest bound
//! and lifting the newest both take constant time. The stack catches up only when a reasoner asks.
//!
//! Invariant: the stack has the bounds of the triggers among the first `seen` literals of the trail.

mod atoms;
mod forms;
mod goal;
mod implied;
mod lemma;
mod order;
mod placed;

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::{Assignment, Lit};
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

pub(crate) use atoms::{AtomBounds, Atoms, Role};
pub(crate) use forms::{Forms, Term, as_difference};
pub(crate) use goal::Goal;
pub(crate) use implied::Facts;
pub(crate) use lemma::{Case, Lemma, Upper};
use order::BoundOrder;
pub(crate) use placed::{
    Cases, Placed, PlacedCircuit, PlacedLeg, PlacedTask, Preferred, Shape, Shifted,
};

/// A value for each unknown, by [`Var::index`].
pub(crate) type Point = Vec<DeltaRational>;

/// The place of a bound that is absent. It lies beyond any stack, so one range check finds out.
const NONE: u32 = u32::MAX;

/// An active bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    pub(crate) var: Var,
    pub(crate) side: Side,
    pub(crate) lit: Lit,
    /// Roughly its real part.
    pub(crate) estimate: f64,
    is_whole: bool,
    /// Where its trigger is on the trail.
    position: u32,
    /// The place on the stack of the looser bound that it hides.
    hidden: u32,
}

impl Bound {
    /// Its real part, if that is a small whole number.
    #[inline]
    pub(crate) fn whole(&self) -> Option<i64> {
        self.is_whole.then_some(self.estimate as i64)
    }

    /// Whether its trigger is among the first `count` literals of the trail.
    #[inline]
    pub(crate) fn is_within(&self, count: usize) -> bool {
        (self.position as usize) < count
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Domains {
    pub(crate) forms: Forms,
    pub(crate) atoms: Atoms,
    order: BoundOrder,
    pub(crate) goal: Option<Goal>,
    /// For each variable, the number of its stated triggers. An unknown and a goal have one more.
    stated: Vec<u32>,
    /// The literals that say `unknown >= value`, and that are stated both ways.
    thresholds: FxHashMap<(Var, i64), Lit>,
    stack: Vec<Bound>,
    /// For each variable and side, the place of the tightest bound.
    tightest: Vec<[u32; 2]>,
    seen: usize,
    skips_converses: bool,
}

impl Domains {
    pub(crate) fn add_unknown(&mut self, is_integer: bool) -> Var {
        self.stated.push(1);
        self.tightest.push([NONE; 2]);
        self.forms.add_unknown(is_integer)
    }

    /// The variable of a form, which is added if it is new.
    pub(crate) fn variable_of(&mut self, form: Vec<Term>) -> Var {
        let var = self.forms.variable_of(form);
        self.stated.resize(self.forms.len(), 0);
        self.tightest.resize(self.forms.len(), [NONE; 2]);
        var
    }

    /// Gives a variable of the search its meaning. Its literals are idle until they get a role.
    pub(crate) fn add_atom(&mut self, atom: AtomBounds) {
        let upper_lit = atom.upper_lit;
        self.atoms.insert(atom);
        self.order.insert(upper_lit, &self.atoms);
    }

    /// The clauses by which the new atoms imply their weaker neighbours, and are implied by their stronger ones.
    pub(crate) fn order_new_atoms(&mut self) -> Vec<[Lit; 2]> {
        self.order.new_clauses(&self.atoms)
    }

    /// A literal that says `unknown < value` of an integer, if there is one.
    pub(crate) fn find_below(&self, unknown: Var, value: i64) -> Option<Lit> {
        self.order
            .find(unknown, &Rational::from(value - 1).into(), &self.atoms)
    }

    /// The tightest and the loosest upper bound on a variable that have no value yet, and how many such bounds there are.
    pub(crate) fn open_upper_bounds(
        &self,
        var: Var,
        assignment: Assignment<'_>,
    ) -> Option<([Lit; 2], usize)> {
        self.order.open(var, assignment)
    }

    /// The stack must be [emptied](Domains::retract_from) if it has passed over the trigger, or taken it.
    pub(crate) fn set_role(&mut self, trigger: Lit, role: Role) {
        let earlier = std::mem::replace(&mut self.atoms.roles[trigger.index()], role);
        let count = &mut self.stated[self.atoms.bound_of(trigger).0.index()];
        *count = *count + u32::from(role == Role::Stated) - u32::from(earlier == Role::Stated);
    }

    /// Makes a marker [stated](Domains::is_stated) for good.
    pub(crate) fn state(&mut self, marker: Var) {
        self.stated[marker.index()] += 1;
    }

    /// Whether a model depends on the bounds of a variable. The other markers are for the relaxation alone.
    #[inline]
    pub(crate) fn is_stated(&self, var: Var) -> bool {
        self.stated[var.index()] > 0
    }

    /// Says whether [converses](Role::Converse) are left out of the stack, which must be empty.
    pub(crate) fn skip_converses(&mut self, skips: bool) {
        debug_assert_eq!(self.seen, 0);
        self.skips_converses = skips;
    }

    pub(crate) fn skips_converses(&self) -> bool {
        self.skips_converses
    }

    /// Whether a literal activates a bound when it is true.
    #[inline]
    pub(crate) fn activates(&self, lit: Lit) -> bool {
        match self.atoms.role(lit) {
            Role::Idle => false,
            Role::Converse => !self.skips_converses,
            Role::Derived | Role::Stated => true,
        }
    }

    /// Activates the bounds of the new triggers.
    #[inline]
    pub(crate) fn catch_up(&mut self, trail: &[Lit]) {
        for (position, &lit) in trail.iter().enumerate().skip(self.seen) {
            if self.activates(lit) {
                self.activate(lit, position);
            }
        }
        self.seen = trail.len();
    }

    #[inline]
    fn activate(&mut self, lit: Lit, position: usize) {
        let atom = self.atoms.of_var(lit.var()).expect("a trigger has bounds");
        let (var, side) = (atom.marker, atom.side_of(lit));
        let is_tighter = |old: &Bound| side.excludes(atom.on(side), self.atoms.bound(old.lit));
        if self.bound(var, side).is_none_or(is_tighter) {
            let tightest = &mut self.tightest[var.index()][side as usize];
            let hidden = std::mem::replace(tightest, self.stack.len() as u32);
            self.stack.push(Bound {
                var,
                side,
                lit,
                estimate: atom.estimates[side as usize],
                is_whole: atom.are_whole,
                position: position as u32,
                hidden,
            });
        }
    }

    /// Lifts the bounds of the triggers from `position` on.
    #[inline]
    pub(crate) fn retract_from(&mut self, position: usize) {
        if position < self.seen {
            self.seen = position;
            while let Some(bound) = self.stack.pop_if(|bound| !bound.is_within(position)) {
                self.tightest[bound.var.index()][bound.side as usize] = bound.hidden;
            }
        }
    }

    /// The active bounds, oldest first.
    #[inline]
    pub(crate) fn stack(&self) -> &[Bound] {
        &self.stack
    }

    /// The tightest active bound.
    #[inline]
    pub(crate) fn bound(&self, var: Var, side: Side) -> Option<&Bound> {
        self.stack
            .get(self.tightest[var.index()][side as usize] as usize)
    }

    /// Its value.
    #[inline]
    pub(crate) fn value(&self, var: Var, side: Side) -> Option<&DeltaRational> {
        Some(self.atoms.bound(self.bound(var, side)?.lit))
    }

    pub(crate) fn is_bounded(&self, var: Var) -> bool {
        self.tightest[var.index()] != [NONE; 2]
    }

    /// The bound that a solution's cost must not pass.
    #[inline]
    pub(crate) fn cutoff(&self) -> Option<&Bound> {
        let goal = self.goal?;
        self.bound(goal.marker, goal.towards.opposite())
    }

    /// Like [`Domains::bound`], but there is none on the side of the cutoff.
    #[inline]
    pub(crate) fn bound_but_cutoff(&self, var: Var, side: Side) -> Option<&Bound> {
        let is_cutoff = |goal: Goal| goal.marker == var && goal.towards != side;
        self.bound(var, side)
            .filter(|_| !self.goal.is_some_and(is_cutoff))
    }

    /// The tightest bound on the same side that the first `count` literals of the trail give.
    #[inline]
    pub(crate) fn as_of<'a>(&'a self, mut bound: &'a Bound, count: usize) -> Option<&'a Bound> {
        while !bound.is_within(count) {
            bound = self.stack.get(bound.hidden as usize)?;
        }
        Some(bound)
    }

    /// If an unknown is an integer whose active bounds leave it at most two values: the upper one.
    pub(crate) fn higher_of_two_values(&self, unknown: Var) -> Option<i64> {
        let [low, high] = Side::BOTH.map(|side| self.bound(unknown, side)?.whole());
        (high? - low? <= 1 && self.forms.is_integral(unknown)).then_some(high?)
    }

    /// Whether a marker is a *count*: a sum of several integers that have two values.
    pub(crate) fn is_count(&self, marker: Var) -> bool {
        let form = self.forms.of(marker);
        let has_two_values = |(unknown, _): &Term| self.higher_of_two_values(*unknown).is_some();
        form.len() > 1 && self.forms.is_integral(marker) && form.iter().all(has_two_values)
    }

    /// The literal that says `unknown >= value`, if the search can decide it either way.
    #[inline]
    pub(crate) fn threshold(&self, unknown: Var, value: i64) -> Option<Lit> {
        self.thresholds.get(&(unknown, value)).copied()
    }

    /// The thresholds between the two values of those `unknowns` that have two, unless they are there already.
    pub(crate) fn missing_thresholds(&self, unknowns: &[Var]) -> Vec<(Var, i64)> {
        let missing = |unknown: &Var| {
            let high = self.higher_of_two_values(*unknown)?;
            let is_open = self.bound(*unknown, Side::Lower)?.whole() != Some(high);
            (is_open && self.threshold(*unknown, high).is_none()).then_some((*unknown, high))
        };
        unknowns.iter().filter_map(missing).collect()
    }

    pub(crate) fn set_threshold(&mut self, unknown: Var, value: i64, lit: Lit) {
        debug_assert_eq!(self.atoms.bound(lit).real, Rational::from(value));
        self.thresholds.insert((unknown, value), lit);
    }
}
