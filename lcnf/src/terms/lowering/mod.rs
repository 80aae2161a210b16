//! From terms to the clauses of a problem, in three steps.
//!
//! 1. Each numeric term becomes a linear sum, and each comparison an atom (`numbers`; for `ite`, `branches` and `summands`;
//!    for `min` and `max`, `extremes`; for lists, `lookups`; for records, `globals`).
//! 2. The connectives over those atoms are simplified and shared (`formulas`).
//! 3. The formulas become clauses (`clauses`).
//!
//! Each term is lowered once, and the result is linear in the size of the graph. A helper variable comes with a
//! definition that some value always meets. So definitions restrict nothing else, and hold in every scope.

mod branches;
mod clauses;
mod extremes;
mod formulas;
mod globals;
mod lookups;
mod numbers;
mod summands;

/// The last two steps of the lowering alone, for the planner, which makes its own atoms.
pub mod propositional {
    pub use super::clauses::Clausifier;
    pub use super::formulas::{Formula, Formulas};
}

use lpsat_rational::Rational;

use self::branches::Branches;
use self::clauses::Clausifier;
use self::extremes::as_extreme;
use self::formulas::{Formula, Formulas};
use super::graph::Node;
use super::walk::Walk;
use super::{LoweringVersion, Op, Sort, Term, Terms, Value, Variable};
use crate::{LinearExpr, Lit, Model, NumVar, Problem};

/// What a term has been lowered to.
#[derive(Clone, Debug, Default)]
enum Image {
    #[default]
    Missing,
    Formula(Formula),
    Sum(LinearExpr),
    /// A numeric `ite` that has no sum yet. If it is only compared, it may never need one.
    Cases,
    /// The same for a `min` or a `max`.
    Extreme,
}

/// Remembers what the terms of one graph stand for in one problem. Every call must be given the same two.
#[derive(Debug, Default)]
pub struct Lowering {
    formulas: Formulas,
    clausifier: Clausifier,
    /// By the position of the term.
    images: Vec<Image>,
    /// The definitions of helper variables that have no clauses yet.
    definitions: Vec<Formula>,
    branches: Branches,
    /// How many summands of long sums have been copied.
    copied_summands: usize,
    /// Whether it may not lean on the indicators that others have made, since a core may leave those out.
    stands_alone: bool,
    /// The helpers that nothing but their own sort makes whole: quotients and indicators.
    own_integers: Vec<NumVar>,
}

impl Lowering {
    /// The lowering of one LCNF statement. A Boolean that has a name and an indicator has that from its declaration.
    pub(crate) fn of_statement(version: LoweringVersion) -> Lowering {
        Lowering {
            stands_alone: version >= LoweringVersion::V4,
            ..Lowering::default()
        }
    }

    /// The helpers that would not be whole if they were real.
    pub(crate) fn own_integers(&self) -> &[NumVar] {
        &self.own_integers
    }

    /// Whether it has lowered a global constraint that stays whole.
    pub(crate) fn has_records(&self) -> bool {
        !self.formulas.globals.is_empty()
    }

    /// Lowers each variable under its own name, unless another has taken that. It must be the first call.
    pub fn name_variables(&mut self, terms: &Terms, problem: &mut Problem) {
        debug_assert!(self.images.is_empty());
        self.images.resize(terms.count(), Image::Missing);
        for Variable { name, sort, term } in terms.variables() {
            if name.is_empty() {
                continue;
            }
            let image = match sort {
                Sort::Bool => problem
                    .named_bool(name)
                    .map(|var| Image::Formula(var.positive().into())),
                Sort::Real | Sort::Int => problem
                    .named_real(name)
                    .map(|var| Image::Sum(with_sort(var, *sort, problem))),
            };
            self.images[term.index()] = image.unwrap_or(Image::Missing);
        }
    }

    /// Makes a Boolean variable that has not been lowered stand for a literal that the problem has already.
    pub(crate) fn bind_formula(&mut self, variable: Term, lit: Lit) {
        self.bind(variable, Image::Formula(lit.into()));
    }

    /// Like [`Lowering::bind_formula`], for a number.
    pub(crate) fn bind_number(&mut self, variable: Term, var: NumVar) {
        self.bind(variable, Image::Sum(var.into()));
    }

    fn bind(&mut self, variable: Term, image: Image) {
        let len = self.images.len().max(variable.index() + 1);
        self.images.resize(len, Image::Missing);
        self.images[variable.index()] = image;
    }

    /// Requires that `formulas` hold whenever `guard` does. Each comes with the source line for its clauses, or 0.
    pub fn require(
        &mut self,
        guard: Lit,
        formulas: &[(Term, u32)],
        terms: &Terms,
        problem: &mut Problem,
    ) {
        self.require_until(guard, formulas, terms, problem, &mut |_| false);
    }

    /// Like [`Lowering::require`], but `should_stop` is asked before each step, with its number from 1. Gives how many of
    /// the formulas are done.
    pub fn require_until(
        &mut self,
        guard: Lit,
        formulas: &[(Term, u32)],
        terms: &Terms,
        problem: &mut Problem,
        should_stop: &mut dyn FnMut(usize) -> bool,
    ) -> usize {
        // All are lowered before any gets clauses, so that it is known which parts they share.
        for (position, (formula, _)) in formulas.iter().enumerate() {
            if should_stop(1 + position) {
                return 0;
            }
            self.lower(*formula, terms, problem);
        }
        for (position, (formula, line)) in formulas.iter().enumerate() {
            if should_stop(1 + position) {
                return position;
            }
            problem.set_line(*line);
            self.define_helpers(problem);
            self.clausifier
                .require(guard, self.formula_image(*formula), &self.formulas, problem);
        }
        formulas.len()
    }

    /// A literal that implies that `formula` has `value`, and that can be true whenever it has.
    pub fn implicant(
        &mut self,
        formula: Term,
        value: bool,
        terms: &Terms,
        problem: &mut Problem,
    ) -> Lit {
        let formula = self.formula(formula, terms, problem).negated_if(!value);
        self.define_helpers(problem);
        self.clausifier.implicant(formula, &self.formulas, problem)
    }

    /// A sum that equals a numeric term.
    pub fn number(&mut self, root: Term, terms: &Terms, problem: &mut Problem) -> LinearExpr {
        self.lower(root, terms, problem);
        self.define_extreme(root, terms, problem);
        let sum = if self.is_cases(root) {
            self.make_short(root, terms, problem)
        } else {
            self.sum(root)
        }
        .clone();
        self.define_helpers(problem);
        sum
    }

    /// Forgets the terms from position `len` on.
    pub fn truncate(&mut self, len: usize) {
        self.images.truncate(len);
        self.branches.truncate(len);
    }

    /// The value of each of [`Terms::variables`] in a model of the problem. One that was never lowered is false, or 0.
    pub fn values(&self, terms: &Terms, problem: &Problem, model: &Model) -> Vec<Value> {
        terms
            .variables()
            .iter()
            .map(|variable| self.value(variable, model, problem))
            .collect()
    }

    fn value(&self, variable: &Variable, model: &Model, problem: &Problem) -> Value {
        match (self.images.get(variable.term.index()), variable.sort) {
            (Some(Image::Formula(formula)), _) => Value::Bool(
                formula
                    .as_lit()
                    .is_some_and(|lit| model.holds(problem, lit)),
            ),
            (Some(Image::Sum(sum)), _) => Value::Number(model.evaluate(sum)),
            (_, Sort::Bool) => Value::Bool(false),
            (_, _) => Value::Number(Rational::ZERO),
        }
    }

    fn formula(&mut self, root: Term, terms: &Terms, problem: &mut Problem) -> Formula {
        self.lower(root, terms, problem);
        self.formula_image(root)
    }

    /// Gives an image to `root` and to each of its parts that has none.
    fn lower(&mut self, root: Term, terms: &Terms, problem: &mut Problem) {
        self.images.resize(terms.count(), Image::Missing);
        let mut quotient_definitions = Vec::new();
        let mut walk = Walk::from(root);
        let arguments = |term| {
            as_extreme(term, terms).map_or(terms.arguments(term), |(_, arguments)| arguments)
        };
        while let Some(term) = walk.next_by(arguments, |term| {
            !matches!(self.images[term.index()], Image::Missing)
        }) {
            self.images[term.index()] = match terms.node(term) {
                Node::Number(value, _) => Image::Sum(value.clone().into()),
                Node::Variable(_) if terms.sort(term) == Sort::Bool => {
                    Image::Formula(problem.new_bool().positive().into())
                }
                Node::Variable(_) => Image::Sum(new_variable(terms.sort(term), problem)),
                Node::Parameter(..) => {
                    unreachable!("parameters occur only in the bodies of functions")
                }
                Node::Apply(op, arguments) if terms.sort(term) == Sort::Bool => {
                    Image::Formula(self.connective(*op, arguments, terms, problem))
                }
                Node::Apply(Op::Ite, _) if as_extreme(term, terms).is_some() => Image::Extreme,
                Node::Apply(Op::Ite, _) => match terms.version() {
                    LoweringVersion::V1 => Image::Cases,
                    LoweringVersion::V2 | LoweringVersion::V3 | LoweringVersion::V4 => {
                        self.choice(term, terms, problem)
                    }
                },
                Node::Apply(Op::Divide | Op::Quotient | Op::Remainder, _) => {
                    match terms.quotient_definition(term) {
                        Some(definition) => {
                            quotient_definitions.push(definition);
                            let quotient = new_variable(terms.sort(term), problem);
                            self.own_integers.push(quotient.terms()[0].0);
                            Image::Sum(quotient)
                        }
                        // The divisor is the number 0.
                        None => Image::Sum(Rational::ZERO.into()),
                    }
                }
                Node::Apply(op, arguments) => {
                    Image::Sum(self.arithmetic(*op, arguments, terms, problem))
                }
            };
            // Each user copies the image, so a shared one must be short. From version 2 on, cases wait for their users.
            let waits = self.is_cases(term) && terms.version() >= LoweringVersion::V2;
            if terms.is_shared(term) && terms.sort(term) != Sort::Bool && !waits {
                self.make_short(term, terms, problem);
            }
        }
        // A definition holds no quotient that is still not lowered, so this goes one level deep.
        for definition in quotient_definitions {
            let formula = self.formula(definition, terms, problem);
            self.definitions.push(formula);
        }
    }

    /// Gives clauses to the definitions that have none yet.
    fn define_helpers(&mut self, problem: &mut Problem) {
        for definition in self.definitions.drain(..) {
            self.clausifier
                .require(Lit::TRUE, definition, &self.formulas, problem);
        }
    }

    fn formula_image(&self, term: Term) -> Formula {
        let Image::Formula(formula) = self.images[term.index()] else {
            unreachable!("arguments are lowered first")
        };
        formula
    }

    /// The image of a formula whose arguments have theirs.
    fn connective(
        &mut self,
        op: Op,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> Formula {
        match op {
            Op::Compare(relation) => {
                return self.compare(arguments[0], relation, arguments[1], terms, problem);
            }
            Op::Global(op) => return self.global(op, arguments, terms, problem),
            _ => {}
        }
        let parts: Vec<Formula> = arguments
            .iter()
            .map(|term| self.formula_image(*term))
            .collect();
        match op {
            Op::Not => !parts[0],
            Op::And => self.formulas.and(parts),
            Op::Or => self.formulas.or(parts),
            Op::Iff => self.formulas.iff(parts[0], parts[1]),
            _ => self.formulas.ite(parts[0], parts[1], parts[2]),
        }
    }
}

fn with_sort(var: NumVar, sort: Sort, problem: &mut Problem) -> LinearExpr {
    if sort == Sort::Int {
        problem.make_integer(var);
    }
    var.into()
}

fn new_variable(sort: Sort, problem: &mut Problem) -> LinearExpr {
    with_sort(problem.new_real(), sort, problem)
}
