//! The arithmetic behind a conflict set or an explanation, in a form that can be checked without the reasoner.
//!
//! A reasoner hands over a closure for each step. It is called only if someone listens, and listening changes nothing
//! about the search.

use lpsat_lcnf::globals::Instance;
use lpsat_rational::Rational;
use lpsat_sat::Lit;

use super::Limit;

/// Whether each step is confirmed from scratch as it is made.
pub(crate) const AUDITS: bool = cfg!(debug_assertions);

/// True triggers, each with its Farkas factor.
pub(crate) type Reasons = Vec<(Lit, Rational)>;

/// What a step rests on: a literal, or a bound that has none.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Premise {
    Lit(Lit),
    Limit(Limit),
}

impl Premise {
    pub(crate) fn negated(&self) -> Premise {
        match self {
            Premise::Lit(lit) => Premise::Lit(!*lit),
            Premise::Limit(limit) => Premise::Limit(limit.clone().negated()),
        }
    }
}

/// A task of a resource.
#[derive(Clone, Debug)]
pub(crate) struct ResourceTask {
    pub(crate) duration: Rational,
    /// It needs the resource only while these are all true.
    pub(crate) conditions: Vec<Lit>,
}

/// A task of an overloaded resource.
#[derive(Clone, Debug)]
pub(crate) struct TaskWindow {
    /// Its position in the resource.
    pub(crate) task: usize,
    /// Constraints that add up to a lower bound on its start, and others that add up to an upper bound.
    pub(crate) paths: [Vec<Premise>; 2],
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// These constraints, times their factors, add up to a contradiction.
    Farkas(Vec<(Premise, Rational)>),
    /// The same, if the bounds that always hold are added as they are needed. No variable is bounded twice.
    Abridged(Vec<(Premise, Rational)>),
    /// These premises contradict every constraint in an instance of a global constraint.
    Instance {
        record: usize,
        instance: Instance,
        premises: Vec<Premise>,
    },
    /// With the clauses and the steps before, these premises lead to a conflict by unit propagation.
    Cases(Vec<Premise>),
    /// In the same way, this bound always holds.
    Fact(Limit),
    /// This bound follows from the premise of the search. A search with a proof has none.
    Given(Limit),
    /// These tasks exclude each other. Each pair has the literal that puts the first before the second, and the
    /// one for the other way round. The pairs come in the order (0, 1), (0, 2), (1, 2) and so on.
    Resource {
        tasks: Vec<ResourceTask>,
        precedences: Vec<[Lit; 2]>,
    },
    /// These tasks do not fit into their window. Resources count from 0 in the order of their steps.
    Overload {
        resource: usize,
        windows: Vec<TaskWindow>,
    },
}

impl Step {
    pub(crate) fn farkas(set: impl IntoIterator<Item = (Lit, Rational)>) -> Step {
        let premise = |(lit, factor)| (Premise::Lit(lit), factor);
        Step::Farkas(set.into_iter().map(premise).collect())
    }

    /// Like [`Step::farkas`], for a set that has the bounds which always hold only if there are [audits](AUDITS).
    pub(crate) fn abridged(set: impl IntoIterator<Item = (Lit, Rational)>) -> Step {
        match Step::farkas(set) {
            Step::Farkas(set) if !AUDITS => Step::Abridged(set),
            whole => whole,
        }
    }
}

/// The steps that have yet to be heard.
#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) is_wanted: bool,
    pub(crate) steps: Vec<Step>,
    resources: usize,
}

impl Evidence {
    #[inline]
    pub(crate) fn add(&mut self, step: impl FnOnce() -> Step) {
        if self.is_wanted {
            self.steps.push(step());
        }
    }

    /// Adds a [`Step::Resource`], and gives its number.
    pub(crate) fn add_resource(&mut self, step: impl FnOnce() -> Step) -> usize {
        self.add(step);
        self.resources += 1;
        self.resources - 1
    }
}
