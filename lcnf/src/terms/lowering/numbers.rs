//! Lowers numeric terms to linear sums, and their comparisons to atoms.
//!
//! A new variable costs a row of the tableau, so one is made only where a sum cannot say the same: for a floor, for
//! an `ite` inside a sum, and for a sum that is too long to copy.

use lpsat_rational::{Rational, big};
use rustc_hash::FxHashMap;

use super::formulas::Formula;
use super::{Image, Lowering, new_variable};
use crate::terms::walk::Walk;
use crate::terms::{LoweringVersion, Op, Sort, Term, Terms};
use crate::tuning::{COPIES_PER_TERM, FREE_COPIES, MAX_COPIED_BITS, MAX_COPIED_SUMMANDS};
use crate::{Constraint, LinearExpr, NumVar, Problem, Relation};

impl Lowering {
    /// The image of a number other than an `ite` or a quotient, whose arguments have theirs.
    pub(super) fn arithmetic(
        &mut self,
        op: Op,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> LinearExpr {
        match op {
            Op::Multiply => {
                let factor = terms
                    .as_number(arguments[0])
                    .expect("a stored product has its constant first");
                self.make_short(arguments[1], terms, problem).clone() * factor
            }
            Op::Product => self.product(arguments, terms, problem),
            Op::Element => self.element(arguments, terms, problem),
            Op::Piecewise => self.piecewise(arguments, terms, problem),
            Op::Floor => self.floor(arguments[0], terms, problem),
            Op::Add => {
                let mut summands = Vec::with_capacity(arguments.len());
                let mut constant = Rational::ZERO;
                for argument in arguments {
                    let sum = self.make_short(*argument, terms, problem);
                    summands.extend_from_slice(sum.terms());
                    constant += sum.constant();
                }
                LinearExpr::new(summands, constant)
            }
            _ => unreachable!("{op:?} is reduced to other operators"),
        }
    }

    /// A new integer `k`, defined by `0 <= term - k < 1`.
    fn floor(&mut self, term: Term, terms: &Terms, problem: &mut Problem) -> LinearExpr {
        let exact = self.make_short(term, terms, problem).clone();
        let floor = new_variable(Sort::Int, problem);
        self.own_integers.push(floor.terms()[0].0);
        let fraction = exact - floor.clone();
        for (relation, limit) in [
            (Relation::Ge, Rational::ZERO),
            (Relation::Lt, Rational::ONE),
        ] {
            let bound = Constraint::new(fraction.clone(), relation, limit.into());
            self.definitions.push(problem.constraint(bound).into());
        }
        floor
    }

    /// The formula for `left RELATION right`. A comparison with an `ite` is an `ite` of comparisons.
    pub(super) fn compare(
        &mut self,
        left: Term,
        relation: Relation,
        right: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> Formula {
        let by_arguments = self
            .compare_with_extreme(left, relation, right, terms, problem)
            .or_else(|| {
                self.compare_with_extreme(right, relation.mirrored(), left, terms, problem)
            });
        if let Some(formula) = by_arguments {
            return formula;
        }
        if terms.version() >= LoweringVersion::V2 {
            let pushed = self
                .push_comparison(left, relation, right, terms, problem)
                .or_else(|| self.push_comparison(right, relation.mirrored(), left, terms, problem));
            if let Some(formula) = pushed {
                return formula;
            }
            for side in [left, right] {
                self.sum_up_shared_cases(side, terms, problem);
            }
        }
        if self.is_cases(right) {
            let left = self.make_short(left, terms, problem).clone();
            self.compare_with_cases(&left, relation, right, terms, problem)
        } else if self.is_cases(left) {
            self.compare(right, relation.mirrored(), left, terms, problem)
        } else {
            problem
                .constraint(Constraint::new(
                    self.sum(left).clone(),
                    relation,
                    self.sum(right).clone(),
                ))
                .into()
        }
    }

    /// The formula for `left RELATION right`, with a case for each branch of `right` if that has no variable.
    pub(super) fn compare_with_cases(
        &mut self,
        left: &LinearExpr,
        relation: Relation,
        right: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> Formula {
        let mut cases = FxHashMap::default();
        let mut walk = Walk::from(right);
        let mut case = |term: Term, this: &Lowering, cases: &FxHashMap<Term, Formula>| match cases
            .get(&term)
        {
            Some(formula) => *formula,
            None => problem
                .constraint(Constraint::new(
                    left.clone(),
                    relation,
                    this.sum(term).clone(),
                ))
                .into(),
        };
        while let Some(ite) = walk.next(terms, |term| {
            !self.is_cases(term) || cases.contains_key(&term)
        }) {
            let arguments = terms.arguments(ite);
            let [then, otherwise] =
                [arguments[1], arguments[2]].map(|branch| case(branch, self, &cases));
            cases.insert(
                ite,
                self.formulas
                    .ite(self.formula_image(arguments[0]), then, otherwise),
            );
        }
        case(right, self, &cases)
    }

    pub(super) fn is_cases(&self, term: Term) -> bool {
        matches!(self.images[term.index()], Image::Cases)
    }

    pub(super) fn sum(&self, term: Term) -> &LinearExpr {
        let Image::Sum(sum) = &self.images[term.index()] else {
            unreachable!("an `ite` gets a variable before it is summed")
        };
        sum
    }

    /// The image of a numeric term as a sum that is cheap to copy, through a new variable if need be.
    pub(super) fn make_short(
        &mut self,
        term: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> &LinearExpr {
        self.define_extreme(term, terms, problem);
        if self.is_cases(term) && terms.version() >= LoweringVersion::V2 {
            self.sum_up_cases(term, terms, problem);
        }
        if self.is_cases(term) || !self.may_copy(term, terms, problem) {
            self.define_variable(term, terms, problem);
        }
        self.sum(term)
    }

    /// Whether the sum of `term` is worth a copy. A long one is charged to a budget.
    fn may_copy(&mut self, term: Term, terms: &Terms, problem: &Problem) -> bool {
        let sum = self.sum(term);
        let is_long = |number| big::is_longer_than(number, MAX_COPIED_BITS);
        if sum
            .terms()
            .iter()
            .any(|(_, coefficient)| is_long(coefficient))
            || (is_long(sum.constant()) && terms.as_number(term).is_none())
        {
            return false;
        }
        let length = sum.terms().len();
        if length <= MAX_COPIED_SUMMANDS {
            return true;
        }
        // A sum of integers may be a count, which the engine cannot see behind a variable.
        let may_be_count = terms.version() >= LoweringVersion::V2
            && sum.terms().iter().all(|(var, _)| problem.is_integer(*var));
        let fits = self.copied_summands + length <= FREE_COPIES + COPIES_PER_TERM * terms.count();
        if may_be_count && fits {
            self.copied_summands += length;
        }
        may_be_count && fits
    }

    /// Makes a new variable the image of `term`, and defines it to equal the old image.
    pub(super) fn define_variable(
        &mut self,
        term: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> NumVar {
        let helper = new_variable(terms.sort(term), problem);
        let definition = self.compare_with_cases(&helper, Relation::Eq, term, terms, problem);
        self.definitions.push(definition);
        let var = helper.terms()[0].0;
        self.images[term.index()] = Image::Sum(helper);
        var
    }
}
