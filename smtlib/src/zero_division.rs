//! Decides whether a division by zero can have a say in the value of a term.
//!
//! The standard leaves the result of such a division open, and lpsat gives it a fixed one. That is sound only where the
//! result never matters: in a branch that is not taken, or beside an argument that settles an `and` or an `or`.
//! The condition for that is a formula, and a solver of its own shows that it always holds.

use std::time::{Duration, Instant};

use lpsat_engine::{Limits, Options, Outcome, Solver};
use lpsat_lcnf::{Lit, Problem, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::terms::{Node, Walk};
use crate::translate::Translation;
use crate::{Evaluator, Op, Term, TermError, Terms};

/// Reading a term must end. A guard that takes more than this to prove is refused.
const MAX_CONFLICTS: u64 = 20_000;
const MAX_TIME: Duration = Duration::from_secs(10);

pub(crate) enum Reach {
    Never,
    /// With the terms that lead from the root down to the division.
    Through(Vec<Term>),
    Undecided,
}

pub(crate) fn reach(root: Term, terms: &Terms) -> Reach {
    let Ok(mut copy) = GuardedCopy::of(root, terms) else {
        return Reach::Undecided;
    };
    let is_open = copy.terms.connect(Op::Not, vec![copy.settled[&root]]);
    let (mut translation, mut problem) = (Translation::default(), Problem::new());
    let formula = translation.formula(is_open, &copy.terms, &mut problem);
    translation.require(Lit::TRUE, formula, &mut problem);
    let mut solver = Solver::new(problem, &Options::default());
    let limits = Limits {
        conflicts: Some(MAX_CONFLICTS),
        deadline: Some(Instant::now() + MAX_TIME),
        ..Limits::default()
    };
    match solver.solve(&[], &limits) {
        Outcome::Unsat => Reach::Never,
        Outcome::Unknown(_) => Reach::Undecided,
        Outcome::Sat(model) => {
            let variables = copy.terms.variables().iter();
            let values: Vec<_> = variables
                .map(|own| translation.value(own, &model, solver.problem()))
                .collect();
            Reach::Through(copy.path(root, terms, &mut Evaluator::new(&copy.terms, &values)))
        }
    }
}

/// A term in a graph of its own, so that the work does not grow with the script, and leaves no trace in it.
#[derive(Default)]
struct GuardedCopy {
    terms: Terms,
    images: FxHashMap<Term, Term>,
    /// For each partial term of the original, the formula that says that its value hangs on no division by zero.
    settled: FxHashMap<Term, Term>,
}

impl GuardedCopy {
    fn of(root: Term, original: &Terms) -> Result<GuardedCopy, TermError> {
        let mut copy = GuardedCopy::default();
        let mut walk = Walk::from(root);
        while let Some(term) = walk.next(original, |term| copy.images.contains_key(&term)) {
            let image = match original.node(term) {
                Node::Number(value, sort) => {
                    copy.terms.intern(Node::Number(value.clone(), *sort), *sort)
                }
                Node::Variable(_) | Node::Parameter(..) => {
                    copy.terms.declare("", original.sort(term))
                }
                Node::Apply(op, arguments) => {
                    if original.is_partial(term) {
                        let settled = copy.settles(*op, arguments);
                        copy.settled.insert(term, settled);
                    }
                    copy.terms.apply(
                        *op,
                        arguments
                            .iter()
                            .map(|argument| copy.images[argument])
                            .collect(),
                    )?
                }
            };
            copy.images.insert(term, image);
        }
        Ok(copy)
    }

    /// The formula that says that the arguments settle the result.
    fn settles(&mut self, op: Op, arguments: &[Term]) -> Term {
        let always = self.terms.truth(true);
        let mut needed: Vec<_> = arguments
            .iter()
            .map(|own| *self.settled.get(own).unwrap_or(&always))
            .collect();
        match op {
            Op::Ite => {
                let branch = self.terms.connect(
                    Op::Ite,
                    vec![self.images[&arguments[0]], needed[1], needed[2]],
                );
                needed = vec![needed[0], branch];
            }
            Op::And | Op::Or => {
                let mut ways = vec![self.terms.connect(Op::And, needed.clone())];
                for (argument, settled) in arguments.iter().zip(needed) {
                    let image = self.images[argument];
                    let decides = if op == Op::Or {
                        image
                    } else {
                        self.terms.connect(Op::Not, vec![image])
                    };
                    ways.push(self.terms.connect(Op::And, vec![settled, decides]));
                }
                return self.terms.connect(Op::Or, ways);
            }
            Op::Divide | Op::Quotient | Op::Remainder => {
                let zero = self.terms.number(Rational::ZERO);
                needed.push(
                    self.terms
                        .compare(self.images[&arguments[1]], Relation::Ne, zero),
                );
            }
            _ => {}
        }
        self.terms.connect(Op::And, needed)
    }

    /// Follows the terms that a model leaves open, down to the division that is the cause.
    fn path(&self, root: Term, original: &Terms, model: &mut Evaluator<'_>) -> Vec<Term> {
        let cause = |term: &Term| {
            let mut arguments = original.arguments(*term).to_vec();
            if matches!(original.node(*term), Node::Apply(Op::Ite, _)) {
                arguments.remove(if model.holds(self.images[&arguments[0]]) {
                    2
                } else {
                    1
                });
            }
            arguments.into_iter().find(|own| {
                self.settled
                    .get(own)
                    .is_some_and(|settled| !model.holds(*settled))
            })
        };
        std::iter::successors(Some(root), cause).collect()
    }
}
