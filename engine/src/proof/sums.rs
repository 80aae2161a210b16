//! Shortens Farkas steps. The constraints on several variables are a *sum*, which is written once for all the steps that
//! have it. Of the bounds on single variables, those that always hold are left out, and the others need no factor.

use lpsat_rational::Rational;
use lpsat_sat::Lit;
use rustc_hash::FxHashMap;

use super::{Premise, Reasons};
use crate::tuning::{LIVE_SUMS, MIN_SHORTENED_STEP};

/// What a literal of a Farkas step is about.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject {
    Row,
    /// One unknown, and whether the literal always holds.
    Unknown(lpsat_simplex::Var, bool),
}

/// A Farkas step in two parts.
pub(super) struct Parts {
    pub(super) rows: Reasons,
    pub(super) bounds: Vec<Premise>,
}

/// The step itself is given back where its parts would be no shorter, or would not say the same.
pub(super) fn split(
    set: Vec<(Premise, Rational)>,
    is_whole: bool,
    subject: impl Fn(Lit) -> Subject,
) -> Result<Parts, Vec<(Premise, Rational)>> {
    let subject = |premise: &Premise| match premise {
        Premise::Lit(lit) => subject(*lit),
        Premise::Limit(limit) => Subject::Unknown(limit.unknown, false),
    };
    if is_whole {
        let unknown = |(premise, _): &(Premise, Rational)| match subject(premise) {
            Subject::Row => None,
            Subject::Unknown(unknown, _) => Some(unknown),
        };
        let mut unknowns: Vec<_> = set.iter().filter_map(unknown).collect();
        unknowns.sort_unstable();
        // A sum says how much of each bound it needs only if there is one for each variable.
        if unknowns.len() < MIN_SHORTENED_STEP || unknowns.windows(2).any(|pair| pair[0] == pair[1])
        {
            return Err(set);
        }
    }
    let (mut rows, mut bounds) = (Vec::new(), Vec::new());
    for (premise, factor) in set {
        match (subject(&premise), premise) {
            (Subject::Row, Premise::Lit(lit)) => rows.push((lit, factor)),
            (Subject::Unknown(_, true), _) => {}
            (_, premise) => bounds.push(premise),
        }
    }
    rows.sort_unstable_by_key(|(lit, _)| *lit);
    Ok(Parts { rows, bounds })
}

/// The numbers of the newest sums. They are used again in turn, which bounds the memory of writer and checker.
#[derive(Debug, Default)]
pub(super) struct Numbers {
    by_sum: FxHashMap<Reasons, usize>,
}

impl Numbers {
    pub(super) fn find(&self, sum: &Reasons) -> Option<usize> {
        self.by_sum.get(sum).copied()
    }

    /// The number for the next new sum.
    pub(super) fn next(&mut self) -> usize {
        if self.by_sum.len() == LIVE_SUMS {
            self.by_sum.clear();
        }
        self.by_sum.len() + 1
    }

    pub(super) fn add(&mut self, sum: Reasons, number: usize) {
        self.by_sum.insert(sum, number);
    }
}
