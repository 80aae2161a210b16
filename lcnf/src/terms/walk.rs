//! A post-order walk over a term, with its stack on the heap.
//!
//! It is not an iterator, because it borrows the graph only for a step. So its user can add terms on the way.

use super::{Term, Terms};

/// Visits the parts of a term, arguments first, with a stack on the heap.
pub(super) struct Walk {
    /// Each term with the number of its arguments that have been entered.
    path: Vec<(Term, usize)>,
}

impl From<Term> for Walk {
    fn from(root: Term) -> Walk {
        Walk {
            path: vec![(root, 0)],
        }
    }
}

impl Walk {
    /// The next term that is not done although its arguments are. The caller must then make it done.
    pub(super) fn next(&mut self, terms: &Terms, is_done: impl Fn(Term) -> bool) -> Option<Term> {
        self.next_by(|term| terms.arguments(term), is_done)
    }

    /// The same, where `arguments` says what the arguments of a term are.
    pub(super) fn next_by<'a>(
        &mut self,
        arguments: impl Fn(Term) -> &'a [Term],
        is_done: impl Fn(Term) -> bool,
    ) -> Option<Term> {
        loop {
            let (term, entered) = self.path.pop()?;
            if entered == 0 && is_done(term) {
                continue;
            }
            let Some(argument) = arguments(term).get(entered) else {
                return Some(term);
            };
            self.path.extend([(term, entered + 1), (*argument, 0)]);
        }
    }
}
