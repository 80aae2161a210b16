//! The arithmetic behind a conflict set or an explanation, in a form that can be checked without the reasoner.
//!
//! A reasoner hands over a closure for each step. It is called only if someone listens, and listening changes nothing
//! about the search.

use lpsat_rational::Rational;
use lpsat_sat::Lit;

/// True triggers, each with its Farkas factor.
pub(crate) type Reasons = Vec<(Lit, Rational)>;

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
    pub(crate) paths: [Vec<Lit>; 2],
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// These constraints, times their factors, add up to a contradiction.
    Farkas(Reasons),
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
