//! From terms to LCNF. Each term is translated once, and the result is linear in the size of the graph.

use lpsat_lcnf::{
    Constraint, Formula, Formulas, LinearExpr, Lit, Lowering, Model, NumVar, Problem, Relation,
};
use lpsat_rational::{Rational, big};
use rustc_hash::FxHashMap;

use crate::terms::{Node, Walk};
use crate::{Op, Sort, Term, Terms, Value, Variable};

/// A sum with more terms, or longer coefficients, gets a variable of its own before it is copied.
const MAX_COPIED_TERMS: usize = 64;
const MAX_COPIED_BITS: usize = 4096;

#[derive(Clone, Debug, Default)]
enum Image {
    #[default]
    Untranslated,
    Formula(Formula),
    Sum(LinearExpr),
    /// A numeric `ite` with one user, who may be able to do without a variable for it.
    Choice,
}

#[derive(Debug, Default)]
pub(crate) struct Translation {
    formulas: Formulas,
    lowering: Lowering,
    images: Vec<Image>,
    /// The definitions of helper variables. They hold in every scope, since they restrict nothing else.
    definitions: Vec<Formula>,
}

fn of_sort(var: NumVar, sort: Sort, problem: &mut Problem) -> LinearExpr {
    if sort == Sort::Int {
        problem.make_integer(var);
    }
    var.into()
}

impl Translation {
    /// Translates a variable under its own name, if no other has taken it.
    pub(crate) fn name(&mut self, variable: &Variable, terms: &Terms, problem: &mut Problem) {
        self.images.resize(terms.len(), Image::Untranslated);
        self.images[variable.term.index()] = match variable.sort {
            Sort::Bool => problem
                .named_bool(&variable.name)
                .map(|var| Image::Formula(var.positive().into())),
            sort => problem
                .named_real(&variable.name)
                .map(|var| Image::Sum(of_sort(var, sort, problem))),
        }
        .unwrap_or_default();
    }

    /// Translates a formula. Doing that for all before any is required shows which parts they share.
    pub(crate) fn formula(&mut self, root: Term, terms: &Terms, problem: &mut Problem) -> Formula {
        self.translate(root, terms, problem);
        self.translated_formula(root)
    }

    /// Translates a numeric term.
    pub(crate) fn number(
        &mut self,
        root: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> LinearExpr {
        self.translate(root, terms, problem);
        let sum = if self.is_choice(root) {
            self.make_short(root, terms, problem)
        } else {
            self.sum(root)
        }
        .clone();
        self.define_helpers(problem);
        sum
    }

    fn translate(&mut self, root: Term, terms: &Terms, problem: &mut Problem) {
        self.images.resize(terms.len(), Image::Untranslated);
        let mut quotient_definitions = Vec::new();
        let mut walk = Walk::from(root);
        while let Some(term) = walk.next(terms, |term| {
            !matches!(self.images[term.index()], Image::Untranslated)
        }) {
            self.images[term.index()] = match terms.node(term) {
                Node::Number(value, _) => Image::Sum(value.clone().into()),
                Node::Variable(_) if terms.sort(term) == Sort::Bool => {
                    Image::Formula(problem.new_bool().positive().into())
                }
                Node::Variable(_) => {
                    Image::Sum(of_sort(problem.new_real(), terms.sort(term), problem))
                }
                Node::Parameter(..) => {
                    unreachable!("parameters occur only in the bodies of functions")
                }
                Node::Apply(op, arguments) if terms.sort(term) == Sort::Bool => {
                    Image::Formula(self.connective(*op, arguments, terms, problem))
                }
                Node::Apply(Op::Ite, _) => Image::Choice,
                Node::Apply(Op::Divide | Op::Quotient | Op::Remainder, _) => {
                    match terms.quotient_definition(term) {
                        Some(definition) => {
                            quotient_definitions.push(definition);
                            Image::Sum(of_sort(problem.new_real(), terms.sort(term), problem))
                        }
                        None => Image::Sum(Rational::ZERO.into()),
                    }
                }
                Node::Apply(op, arguments) => {
                    Image::Sum(self.arithmetic(*op, arguments, terms, problem))
                }
            };
            if terms.is_shared(term) && terms.sort(term) != Sort::Bool {
                self.make_short(term, terms, problem);
            }
        }
        // A definition holds no quotient that is still untranslated, so this goes one level deep.
        for definition in quotient_definitions {
            let formula = self.formula(definition, terms, problem);
            self.definitions.push(formula);
        }
    }

    /// Requires that `formula` holds whenever `guard` does.
    pub(crate) fn require(&mut self, guard: Lit, formula: Formula, problem: &mut Problem) {
        self.define_helpers(problem);
        self.lowering
            .require(guard, formula, &self.formulas, problem);
    }

    /// A literal to assume in order to assume `formula`.
    pub(crate) fn implicant(&mut self, formula: Formula, problem: &mut Problem) -> Lit {
        self.define_helpers(problem);
        self.lowering.implicant(formula, &self.formulas, problem)
    }

    fn define_helpers(&mut self, problem: &mut Problem) {
        for definition in self.definitions.drain(..) {
            self.lowering
                .require(Lit::TRUE, definition, &self.formulas, problem);
        }
    }

    /// Forgets the terms from position `len` on.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.images.truncate(len);
    }

    /// The value of a variable in a model of the translation.
    pub(crate) fn value(&self, variable: &Variable, model: &Model, problem: &Problem) -> Value {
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

    fn translated_formula(&self, term: Term) -> Formula {
        let Image::Formula(formula) = self.images[term.index()] else {
            unreachable!("arguments are translated first")
        };
        formula
    }

    fn is_choice(&self, term: Term) -> bool {
        matches!(self.images[term.index()], Image::Choice)
    }

    fn connective(
        &mut self,
        op: Op,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> Formula {
        if let Op::Compare(relation) = op {
            return self.compare(arguments[0], relation, arguments[1], terms, problem);
        }
        let parts: Vec<Formula> = arguments
            .iter()
            .map(|term| self.translated_formula(*term))
            .collect();
        match op {
            Op::Not => !parts[0],
            Op::And => self.formulas.and(parts),
            Op::Or => self.formulas.or(parts),
            Op::Iff => self.formulas.iff(parts[0], parts[1]),
            _ => self.formulas.ite(parts[0], parts[1], parts[2]),
        }
    }

    fn arithmetic(
        &mut self,
        op: Op,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> LinearExpr {
        if let (Op::Multiply, Some(factor)) = (op, terms.as_number(arguments[0])) {
            return self.make_short(arguments[1], terms, problem).clone() * factor;
        }
        if op == Op::Floor {
            let exact = self.make_short(arguments[0], terms, problem).clone();
            let floor = of_sort(problem.new_real(), Sort::Int, problem);
            for (relation, limit) in [
                (Relation::Ge, Rational::ZERO),
                (Relation::Lt, Rational::ONE),
            ] {
                self.definitions.push(
                    problem
                        .constraint(Constraint::new(
                            exact.clone() - floor.clone(),
                            relation,
                            limit.into(),
                        ))
                        .into(),
                );
            }
            return floor;
        }
        debug_assert_eq!(op, Op::Add);
        let mut summands = Vec::with_capacity(arguments.len());
        let mut constant = Rational::ZERO;
        for argument in arguments {
            let sum = self.make_short(*argument, terms, problem);
            summands.extend_from_slice(sum.terms());
            constant += sum.constant();
        }
        LinearExpr::new(summands, constant)
    }

    /// A comparison with a choice is a choice of comparisons, which needs no variable.
    fn compare(
        &mut self,
        left: Term,
        relation: Relation,
        right: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> Formula {
        if self.is_choice(right) {
            let left = self.make_short(left, terms, problem).clone();
            self.compare_with_cases(&left, relation, right, terms, problem)
        } else if self.is_choice(left) {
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

    /// The formula for `left RELATION right`, with a case for each branch of `right` if that is a choice.
    fn compare_with_cases(
        &mut self,
        left: &LinearExpr,
        relation: Relation,
        right: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> Formula {
        let mut cases = FxHashMap::default();
        let mut walk = Walk::from(right);
        let mut case =
            |term: Term, this: &Translation, cases: &FxHashMap<Term, Formula>| match cases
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
        while let Some(choice) = walk.next(terms, |term| {
            !self.is_choice(term) || cases.contains_key(&term)
        }) {
            let arguments = terms.arguments(choice);
            let [then, otherwise] =
                [arguments[1], arguments[2]].map(|branch| case(branch, self, &cases));
            cases.insert(
                choice,
                self.formulas
                    .ite(self.translated_formula(arguments[0]), then, otherwise),
            );
        }
        case(right, self, &cases)
    }

    fn sum(&self, term: Term) -> &LinearExpr {
        let Image::Sum(sum) = &self.images[term.index()] else {
            unreachable!("a choice is named before it is summed")
        };
        sum
    }

    /// The image of a numeric term as a sum that is cheap to copy, through a new variable if need be.
    fn make_short(&mut self, term: Term, terms: &Terms, problem: &mut Problem) -> &LinearExpr {
        let is_long = |sum: &LinearExpr| {
            sum.terms().len() > MAX_COPIED_TERMS
                || sum
                    .terms()
                    .iter()
                    .any(|(_, coefficient)| big::is_longer_than(coefficient, MAX_COPIED_BITS))
                || (big::is_longer_than(sum.constant(), MAX_COPIED_BITS)
                    && terms.as_number(term).is_none())
        };
        if self.is_choice(term) || is_long(self.sum(term)) {
            let helper = of_sort(problem.new_real(), terms.sort(term), problem);
            let definition = self.compare_with_cases(&helper, Relation::Eq, term, terms, problem);
            self.definitions.push(definition);
            self.images[term.index()] = Image::Sum(helper);
        }
        self.sum(term)
    }
}
