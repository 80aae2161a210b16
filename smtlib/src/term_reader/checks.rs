//! What a finished term must meet: it has the expected sort, and no division by zero affects it.

use lpsat_lcnf::terms::{Sort, Term, TermError};
use lpsat_lcnf::{Mistake, Span};
use lpsat_rational::Rational;

use super::TermReader;
use crate::zero_division::{Reach, reach};

impl TermReader<'_, '_> {
    pub(super) fn check_sort(
        &self,
        term: Term,
        expected: Option<Sort>,
        span: Span,
    ) -> Result<(), Mistake> {
        let found = self.terms.sort(term);
        let fits = |expected: Sort| {
            expected == found
                || expected == found.widened()
                || (expected == Sort::Int
                    && self.terms.as_number(term).is_some_and(Rational::is_integer))
        };
        match expected.filter(|expected| !fits(*expected)) {
            Some(expected) => Err(Mistake::new(
                span,
                format!(
                    "expected a term of sort {}, found one of sort {}",
                    expected.name(),
                    found.name()
                ),
            )),
            None => Ok(()),
        }
    }

    /// Refuses a term whose value can hang on a division by zero.
    pub(super) fn check_divisions(&self, term: Term, whole: Span) -> Result<(), Mistake> {
        if self.is_definition || !self.terms.is_partial(term) {
            return Ok(());
        }
        let path = match reach(term, self.terms) {
            Reach::Never => return Ok(()),
            Reach::Through(path) => path,
            Reach::Undecided => {
                return Err(Mistake::new(
                    whole,
                    "a division by zero in this could not be ruled out",
                ));
            }
        };
        // A term may be written in several places, so each step stays inside the last if it can.
        let place = path
            .iter()
            .filter_map(|step| self.partial_spans.get(step))
            .fold(whole, |outer, spans| {
                *spans
                    .iter()
                    .find(|span| outer.start <= span.start && span.end <= outer.end)
                    .unwrap_or(&spans[0])
            });
        Err(Mistake::new(place, TermError::ZeroDivisor.to_string())
            .help("guard it in the same term, as in `(ite (= d 0) 0 (/ x d))`"))
    }
}
