//! The names and bounds of a solver's variables.

use std::collections::{HashMap, HashSet};
use std::ops::{RangeFrom, RangeFull, RangeInclusive, RangeToInclusive};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use lpsat_lcnf::terms::Ends;

use super::graph::{Id, Kind, foreign_variable};
use crate::{Error, ErrorKind, Rational};

/// The least and the greatest value of a variable, where it has them.
///
/// Write `0..=5`, `0..`, `..=5` or `..`, or a pair of options.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    pub(super) lower: Option<Rational>,
    pub(super) upper: Option<Rational>,
}

impl From<(Option<Rational>, Option<Rational>)> for Bounds {
    fn from((lower, upper): (Option<Rational>, Option<Rational>)) -> Bounds {
        Bounds { lower, upper }
    }
}

impl<T: Into<Rational>> From<RangeInclusive<T>> for Bounds {
    fn from(range: RangeInclusive<T>) -> Bounds {
        let (lower, upper) = range.into_inner();
        (Some(lower.into()), Some(upper.into())).into()
    }
}

impl<T: Into<Rational>> From<RangeFrom<T>> for Bounds {
    fn from(range: RangeFrom<T>) -> Bounds {
        (Some(range.start.into()), None).into()
    }
}

impl<T: Into<Rational>> From<RangeToInclusive<T>> for Bounds {
    fn from(range: RangeToInclusive<T>) -> Bounds {
        (None, Some(range.end.into())).into()
    }
}

impl From<RangeFull> for Bounds {
    fn from(_: RangeFull) -> Bounds {
        Bounds::default()
    }
}

/// What a variable was given when it was made.
#[derive(Clone, Debug)]
pub(super) struct Description {
    pub(super) name: Arc<str>,
    pub(super) bounds: Bounds,
}

/// Tells a solver's variables from those of others. It has no effect on the search.
///
/// A copy has the variables that its original had at the time. Those that either makes later are its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Lineage {
    /// A solver shares this with its copies.
    pub(super) solver: u64,
    maker: u32,
    /// Each solver that this one descends from, with the number of the last variable that it passed on.
    ancestors: Arc<[(u32, u64)]>,
}

impl Lineage {
    /// Fails unless a variable of the same family is this solver's.
    pub(super) fn check(&self, id: Id) -> Result<(), Error> {
        let passed_on = |(maker, last): &(u32, u64)| id.maker == *maker && id.number <= *last;
        if id.maker == self.maker || self.ancestors.iter().any(passed_on) {
            Ok(())
        } else {
            Err(foreign_variable())
        }
    }
}

/// The variables that a solver has handed out.
#[derive(Debug)]
pub(super) struct Variables {
    pub(super) lineage: Lineage,
    count: u64,
    /// By their numbers. A plain variable has no entry, so that one which is no longer used costs nothing.
    descriptions: HashMap<u64, Description>,
    names: HashSet<Arc<str>>,
}

impl Variables {
    pub(super) fn new(solver: u64) -> Variables {
        Variables {
            lineage: Lineage {
                solver,
                maker: 0,
                ancestors: Arc::default(),
            },
            count: 0,
            descriptions: HashMap::new(),
            names: HashSet::new(),
        }
    }

    /// The same variables, for a copy of the solver.
    pub(super) fn fork(&self) -> Variables {
        static COPIES: AtomicU32 = AtomicU32::new(1);
        let Lineage {
            solver,
            maker,
            ancestors,
        } = &self.lineage;
        Variables {
            lineage: Lineage {
                solver: *solver,
                maker: COPIES.fetch_add(1, Ordering::Relaxed),
                ancestors: ancestors
                    .iter()
                    .copied()
                    .chain([(*maker, self.count)])
                    .collect(),
            },
            count: self.count,
            descriptions: self.descriptions.clone(),
            names: self.names.clone(),
        }
    }

    pub(super) fn add_plain(&mut self, kind: Kind) -> Id {
        self.count += 1;
        Id {
            solver: self.lineage.solver,
            maker: self.lineage.maker,
            number: self.count,
            kind,
        }
    }

    pub(super) fn add(&mut self, kind: Kind, name: &str, bounds: Bounds) -> Result<Id, Error> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Argument, message));
        if let (Some(lower), Some(upper)) = (&bounds.lower, &bounds.upper) {
            let least = if kind == Kind::Int {
                lower.ceil()
            } else {
                lower.clone()
            };
            if least > *upper {
                let subject = if name.is_empty() { "a variable" } else { name };
                return refuse(format!(
                    "the bounds {lower} and {upper} leave {subject} no value"
                ));
            }
        }
        let name: Arc<str> = name.into();
        if !name.is_empty() && !self.names.insert(Arc::clone(&name)) {
            return refuse(format!("there is already a variable named {name}"));
        }
        let id = self.add_plain(kind);
        self.descriptions
            .insert(id.number, Description { name, bounds });
        Ok(id)
    }

    pub(super) fn description(&self, id: Id) -> Option<&Description> {
        self.descriptions
            .get(&id.number)
            .filter(|_| id.solver == self.lineage.solver && self.lineage.check(id).is_ok())
    }

    /// The bounds that a variable was made with.
    pub(super) fn ends(&self, id: Id) -> Ends {
        let bounds = self
            .description(id)
            .map(|description| description.bounds.clone());
        let Bounds { lower, upper } = bounds.unwrap_or_default();
        [lower, upper]
    }

    pub(super) fn name(&self, id: Id) -> Option<&str> {
        Some(&*self.description(id)?.name).filter(|name| !name.is_empty())
    }
}
