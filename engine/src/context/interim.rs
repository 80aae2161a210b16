//! Tells a caller how a check with costs is going, in the terms of the context.

use std::time::{Duration, Instant};

use lpsat_lcnf::terms::{Evaluator, Lowering, Term, Terms, Value};

use super::costs::Costs;
use super::{Assertion, confirm};
use crate::optimize::{Progress, Standing};

/// Each report evaluates all terms. Once they have taken this long, they get only a share of the time.
const FREE_TIME: Duration = Duration::from_millis(20);
/// That share is one part in this many.
const TIME_PER_REPORTING_TIME: u32 = 30;

/// The answer that a check would give if it were stopped now.
#[derive(Debug)]
pub struct Interim<'a> {
    /// The terms of the context.
    pub terms: &'a Terms,
    /// For each of their variables. They have been checked against the assertions.
    pub values: Vec<Value>,
    /// For each rank.
    pub standings: Vec<Standing>,
}

/// Who is told of the interim answers, if anyone is.
pub type Watcher<'a> = Option<&'a mut dyn FnMut(Interim<'_>)>;

/// What it takes to read the solver's models.
pub(super) struct Decoder<'a> {
    pub(super) terms: &'a Terms,
    pub(super) lowering: &'a Lowering,
    pub(super) assertions: &'a [Assertion],
    pub(super) assumptions: &'a [Term],
    pub(super) costs: &'a Costs,
}

impl Decoder<'_> {
    /// Passes the optimiser's progress on to the `watcher`. Each report is whole, so any may be left out.
    pub(super) fn relay(self, mut watcher: Watcher<'_>) -> impl FnMut(Progress<'_>) {
        let (start, mut spent) = (Instant::now(), Duration::ZERO);
        move |progress| {
            let Some(watcher) = &mut watcher else {
                return;
            };
            let now = Instant::now();
            if spent <= FREE_TIME + (now - start) / TIME_PER_REPORTING_TIME {
                watcher(self.decode(progress));
                spent += now.elapsed();
            }
        }
    }

    fn decode(&self, progress: Progress<'_>) -> Interim<'_> {
        let terms = self.terms;
        let values = self
            .lowering
            .values(terms, progress.problem, progress.model);
        confirm(terms, self.assertions, self.assumptions, &values);
        let costs = self.costs.evaluate(&mut Evaluator::new(terms, &values));
        Interim {
            terms,
            values,
            standings: Standing::of_costs(costs, progress.optima, progress.bound),
        }
    }
}
