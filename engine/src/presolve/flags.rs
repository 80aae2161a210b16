//! Literals as numbers.
//!
//! A *flag* is a literal that decides an integer with two values. Its number is 1 where it holds, and 0 elsewhere. It
//! makes no difference whether the problem has a Boolean there or an integer.

use lpsat_rational::Rational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::view::View;
use crate::domains::{Term, Upper};
use crate::literals::from_sat;

/// A weight or a limit stays below this, so that no sum of them overflows.
const MAX_WEIGHT: u64 = 1 << 36;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Flag {
    pub(crate) unknown: Var,
    /// Whether it says that the unknown has the higher of its values.
    is_high: bool,
    high: i64,
    pub(crate) lit: Lit,
}

impl std::ops::Not for Flag {
    type Output = Flag;
    fn not(self) -> Flag {
        Flag {
            is_high: !self.is_high,
            lit: !self.lit,
            ..self
        }
    }
}

impl Flag {
    /// Its number, as its unknown times a factor, plus a constant.
    pub(crate) fn number(self) -> (Var, i64, i64) {
        match self.is_high {
            true => (self.unknown, 1, 1 - self.high),
            false => (self.unknown, -1, self.high),
        }
    }

    /// Adds its number, times `weight`, to the left side of an inequality. Like terms are left to [`Upper::new`].
    pub(crate) fn add_to(self, weight: &Rational, terms: &mut Vec<Term>, bound: &mut Rational) {
        let (unknown, factor, constant) = self.number();
        terms.push((unknown, weight * Rational::from(factor)));
        *bound -= weight * Rational::from(constant);
    }

    /// The factor of its number, where its unknown has `factor`.
    pub(crate) fn weight(self, factor: &Rational) -> Rational {
        if self.is_high {
            factor.clone()
        } else {
            -factor
        }
    }

    /// The value of its unknown where it does not hold.
    pub(crate) fn rest_value(self) -> Rational {
        (self.high - i64::from(self.is_high)).into()
    }
}

/// The inequality that says that at most `most` of the `flags` hold.
pub(crate) fn at_most(flags: impl IntoIterator<Item = Flag>, most: usize) -> Upper {
    let (mut terms, mut bound) = (Vec::new(), Rational::from(most));
    for flag in flags {
        flag.add_to(&Rational::ONE, &mut terms, &mut bound);
    }
    Upper::new(terms, bound)
}

impl View<'_> {
    /// The flag that gives an unknown its higher value, if it has just two.
    pub(crate) fn high_flag(self, unknown: Var) -> Option<Flag> {
        let high = self.domains.higher_of_two_values(unknown)?;
        let lit = !self.domains.find_below(unknown, high)?;
        self.assignment.value(lit).is_none().then_some(Flag {
            unknown,
            is_high: true,
            high,
            lit,
        })
    }

    /// The flag that a literal without a value is, or that the clauses make equal to it.
    pub(crate) fn flag(self, lit: Lit) -> Option<Flag> {
        let direct = self.domains.atoms.of_var(lit.var()).and_then(|atom| {
            let flag = self
                .high_flag(atom.marker)
                .filter(|_| self.domains.forms.is_unknown(atom.marker))?;
            Some(if atom.side_of(lit) == Side::Lower {
                flag
            } else {
                !flag
            })
        });
        direct.or_else(|| {
            let number = self.problem.indicator_of(from_sat(lit).var())?;
            let flag = self.high_flag(self.markers.unknown(number)?)?;
            Some(if lit.is_positive() { flag } else { !flag })
        })
    }

    /// The flags of which a trigger says that at most one holds, if that is what it says.
    fn exclusive_flags(self, trigger: Lit) -> Option<Vec<Flag>> {
        let (flags, most) = weighted_flags(trigger, self)?;
        let is_group = most == 1 && flags.len() > 1 && flags.iter().all(|(_, weight)| *weight == 1);
        is_group.then(|| flags.into_iter().map(|(flag, _)| flag).collect())
    }

    /// Whether the bounds of an unknown leave it one value.
    pub(crate) fn is_fixed(self, unknown: Var) -> bool {
        let [lower, upper] = Side::BOTH.map(|side| self.domains.value(unknown, side));
        lower.is_some() && lower == upper
    }
}

/// If a trigger is a count: its flags with their positive weights, and the most that those which hold may weigh.
pub(super) fn weighted_flags(trigger: Lit, view: View<'_>) -> Option<(Vec<(Flag, i64)>, i64)> {
    let small = |number: Rational| {
        number
            .to_i64()
            .filter(|number| number.unsigned_abs() < MAX_WEIGHT)
    };
    let Upper { form, mut bound } = Upper::of_trigger(trigger, view.domains);
    let mut flags = Vec::new();
    for (unknown, factor) in form {
        let least = view
            .domains
            .value(unknown, Side::Lower.flipped_if(factor.is_negative()))?;
        bound -= &factor * &least.real;
        if !view.is_fixed(unknown) {
            let high = view.high_flag(unknown)?;
            flags.push((
                if factor.is_positive() { high } else { !high },
                small(factor.abs())?,
            ));
        }
    }
    Some((flags, small(bound)?))
}

/// Flags of which at most one holds.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    /// The bound that says so.
    pub(crate) trigger: Lit,
    pub(crate) members: Vec<Flag>,
    /// The bound that says that one of them does hold, if there is one.
    pub(crate) cover: Option<Lit>,
}

/// The groups that the stated rows give.
#[derive(Debug, Default)]
pub(crate) struct Groups {
    pub(crate) all: Vec<Group>,
    by_member: FxHashMap<Flag, Vec<usize>>,
}

impl Groups {
    pub(crate) fn find(view: View<'_>) -> Groups {
        let (domains, mut groups) = (view.domains, Groups::default());
        for bound in domains.stack() {
            if !domains.is_stated(bound.var) || !domains.is_count(bound.var) {
                continue;
            }
            let Some(members) = view.exclusive_flags(bound.lit) else {
                continue;
            };
            for member in &members {
                groups
                    .by_member
                    .entry(*member)
                    .or_default()
                    .push(groups.all.len());
            }
            let opposite = domains.bound(bound.var, bound.side.opposite());
            let is_equal =
                |other: &Lit| domains.atoms.bound(*other) == domains.atoms.bound(bound.lit);
            groups.all.push(Group {
                trigger: bound.lit,
                members,
                cover: opposite.map(|other| other.lit).filter(is_equal),
            });
        }
        groups
    }

    /// The positions of the groups that have `flag`, in order.
    pub(crate) fn of(&self, flag: Flag) -> &[usize] {
        self.by_member.get(&flag).map_or(&[], Vec::as_slice)
    }
}
