//! What literals say of numbers, and when they cannot hold together.

use std::collections::BTreeMap;

use lpsat_lcnf::{BoolVar, Constraint, LinearExpr, Lit, NumVar, Problem, Relation, Summand};
use lpsat_rational::{DeltaRational, Rational, big};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::accumulator::{Accumulator, Factor};

/// `terms <= bound`, or `<` if it is strict.
#[derive(Debug)]
struct Inequality {
    terms: Vec<Summand>,
    bound: Rational,
    is_strict: bool,
}

#[derive(Debug)]
pub(crate) struct Arithmetic<'a> {
    problem: &'a Problem,
    /// For the variables that come after the problem's.
    new_atoms: Vec<Constraint>,
    /// Expressions that are zero in every model. Each has its variable with the factor 1, and no earlier one's.
    zeros: Vec<(NumVar, LinearExpr)>,
    /// For each variable that has one, its position in `zeros`.
    ranks: FxHashMap<NumVar, usize>,
    inequalities: FxHashMap<Lit, Inequality>,
    /// The numbers that are 1 where a literal holds, and otherwise 0.
    indicators: FxHashSet<NumVar>,
    /// Those that the proof has added, by their literals.
    new_indicators: FxHashMap<Lit, NumVar>,
    /// For each variable. All are zero between calls.
    sums: Vec<Accumulator>,
}

impl<'a> Arithmetic<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Arithmetic<'a> {
        Arithmetic {
            problem,
            new_atoms: Vec::new(),
            zeros: Vec::new(),
            ranks: FxHashMap::default(),
            inequalities: FxHashMap::default(),
            indicators: problem.indicators().map(|(_, var)| var).collect(),
            new_indicators: FxHashMap::default(),
            sums: vec![Accumulator::default(); problem.num_count()],
        }
    }

    /// Gives the next Boolean variable its meaning.
    pub(crate) fn add_atom(&mut self, constraint: Constraint) {
        self.new_atoms.push(constraint);
    }

    /// Adds a numeric variable after the problem's, as the indicator of `lit`. All of those are integers.
    pub(crate) fn add_indicator(&mut self, lit: Lit) -> NumVar {
        let number = NumVar::from_index(self.num_count());
        self.sums.push(Accumulator::default());
        self.indicators.insert(number);
        self.new_indicators.insert(lit, number);
        number
    }

    /// A literal as a number, if it has an indicator or its negation has one.
    pub(crate) fn indicator(&self, lit: Lit) -> Option<LinearExpr> {
        let of = |lit: Lit| {
            let stated = self
                .problem
                .indicator_of(lit.var())
                .filter(|_| lit.is_positive());
            stated
                .or(self.new_indicators.get(&lit).copied())
                .map(LinearExpr::from)
        };
        of(lit).or_else(|| Some(LinearExpr::from(Rational::ONE) - of(!lit)?))
    }

    pub(crate) fn num_count(&self) -> usize {
        self.sums.len()
    }

    pub(crate) fn is_indicator(&self, var: NumVar) -> bool {
        self.indicators.contains(&var)
    }

    fn is_integer(&self, var: NumVar) -> bool {
        var.index() >= self.problem.num_count() || self.problem.is_integer(var)
    }

    fn constraint(&self, lit: Lit) -> Result<Constraint, &'static str> {
        let Some(position) = lit.var().index().checked_sub(self.problem.bool_count()) else {
            return self
                .problem
                .constraint_of(lit)
                .ok_or("a literal is no constraint");
        };
        let Constraint { expr, relation } = self.new_atoms[position].clone();
        Ok(Constraint {
            expr,
            relation: if lit.is_positive() {
                relation
            } else {
                relation.negated()
            },
        })
    }

    /// Checks that three variables compare the same two sides by `=`, `<=` and `>=`.
    pub(crate) fn check_equality(&self, vars: [BoolVar; 3]) -> Result<(), &'static str> {
        let expr = self.constraint(vars[0].positive())?.expr;
        let fits = |(var, relation): (BoolVar, Relation)| {
            self.constraint(var.positive())
                == Ok(Constraint {
                    expr: expr.clone(),
                    relation,
                })
        };
        let all_fit = vars
            .into_iter()
            .zip([Relation::Eq, Relation::Le, Relation::Ge])
            .all(fits);
        all_fit
            .then_some(())
            .ok_or("these are not an equality and its two halves")
    }

    /// From now on, replaces `var` by what the `equality`, which must hold in every model, says that it is.
    pub(crate) fn substitute(&mut self, equality: Lit, var: NumVar) -> Result<(), &'static str> {
        let Constraint {
            expr,
            relation: Relation::Eq,
        } = self.constraint(equality)?
        else {
            return Err("the literal is no equality");
        };
        let zero = self.reduce(&expr);
        let (_, factor) = zero
            .terms()
            .iter()
            .find(|term| term.0 == var)
            .ok_or("the equality lacks the variable")?
            .clone();
        self.ranks.insert(var, self.zeros.len());
        self.zeros.push((var, zero * &(Rational::ONE / factor)));
        self.inequalities.clear();
        Ok(())
    }

    /// An expression of the same value without the replaced variables.
    fn reduce(&self, expr: &LinearExpr) -> LinearExpr {
        let (mut kept, mut constant) = (Vec::new(), Rational::ZERO);
        // By rank, the factors of the replaced variables that are still there.
        let mut pending: BTreeMap<usize, Rational> = BTreeMap::new();
        let (mut addend, mut multiple, mut done) = (expr, Rational::ONE, None);
        loop {
            constant += addend.constant() * &multiple;
            for (var, factor) in addend.terms().iter().filter(|term| Some(term.0) != done) {
                match self.ranks.get(var) {
                    Some(rank) => *pending.entry(*rank).or_default() += factor * &multiple,
                    None => kept.push((*var, factor * &multiple)),
                }
            }
            // An expression has no variable of an earlier one, so going by rank replaces each variable once.
            let Some((rank, factor)) = pending.pop_first() else {
                return LinearExpr::new(kept, constant);
            };
            (addend, multiple, done) = (&self.zeros[rank].1, -factor, Some(self.zeros[rank].0));
        }
    }

    fn inequality(&self, lit: Lit) -> Result<Inequality, &'static str> {
        self.normalize(self.constraint(lit)?)
    }

    /// A constraint as `sum <= most`, like the result of [`Arithmetic::add_up`].
    pub(crate) fn upper_bound(
        &self,
        constraint: Constraint,
    ) -> Result<(LinearExpr, DeltaRational), &'static str> {
        Ok(add_up([self.normalize(constraint)?]))
    }

    /// Gives a constraint whole coefficients that have no common factor. For integers it is rounded.
    fn normalize(
        &self,
        Constraint { expr, relation }: Constraint,
    ) -> Result<Inequality, &'static str> {
        let expr = match relation {
            Relation::Le | Relation::Lt => self.reduce(&expr),
            Relation::Ge | Relation::Gt => -self.reduce(&expr),
            Relation::Eq | Relation::Ne => return Err("a literal is no inequality"),
        };
        let measure = big::common_measure(expr.terms().iter().map(|term| &term.1));
        let expr = if measure.is_zero() {
            expr
        } else {
            expr * &(Rational::ONE / measure)
        };
        let (terms, bound) = (expr.terms().to_vec(), -expr.constant());
        let is_strict = matches!(relation, Relation::Lt | Relation::Gt);
        Ok(if terms.iter().all(|term| self.is_integer(term.0)) {
            Inequality {
                terms,
                bound: if is_strict {
                    bound.ceil() - Rational::ONE
                } else {
                    bound.floor()
                },
                is_strict: false,
            }
        } else {
            Inequality {
                terms,
                bound,
                is_strict,
            }
        })
    }

    /// The sum of what the literals say, as `sum <= most`. A strict bound is short of its value by an infinitesimal.
    pub(crate) fn add_up(&self, lits: &[Lit]) -> Result<(LinearExpr, DeltaRational), &'static str> {
        let inequalities: Result<Vec<_>, _> =
            lits.iter().map(|lit| self.inequality(*lit)).collect();
        Ok(add_up(inequalities?))
    }

    /// The inequality of a literal, which is worked out only once.
    fn remembered(&mut self, lit: Lit) -> Result<&Inequality, &'static str> {
        if !self.inequalities.contains_key(&lit) {
            self.inequalities.insert(lit, self.inequality(lit)?);
        }
        Ok(&self.inequalities[&lit])
    }

    /// If a literal is about one variable: that, whether it bounds it from above, and the most that the variable or else its
    /// negation can be.
    pub(crate) fn as_bound(&mut self, lit: Lit) -> Option<(NumVar, bool, DeltaRational)> {
        let Inequality {
            terms,
            bound,
            is_strict,
        } = self.remembered(lit).ok()?;
        let [(var, sign)] = &terms[..] else {
            return None;
        };
        Some((*var, sign.is_positive(), most(bound.clone(), *is_strict)))
    }

    /// What the literals say, times their coefficients, added up to `terms <= most`.
    pub(crate) fn combine(
        &mut self,
        set: &[(Lit, Rational)],
    ) -> Result<(Vec<Summand>, DeltaRational), &'static str> {
        for (lit, coefficient) in set {
            if !coefficient.is_positive() {
                return Err("a coefficient is not above zero");
            }
            self.remembered(*lit)?;
        }
        let (mut bound, mut is_strict, mut touched) = (Accumulator::default(), false, Vec::new());
        for (lit, coefficient) in set {
            let (inequality, coefficient) = (&self.inequalities[lit], Factor::new(coefficient));
            for (var, factor) in &inequality.terms {
                let sum = &mut self.sums[var.index()];
                if sum.is_empty() {
                    touched.push(*var);
                }
                sum.add(&coefficient, factor);
            }
            bound.add(&coefficient, &inequality.bound);
            is_strict |= inequality.is_strict;
        }
        // Reading the sums clears them for the next call.
        touched.sort_unstable();
        let terms = touched
            .into_iter()
            .map(|var| (var, self.sums[var.index()].take()));
        let terms = terms.filter(|term| !term.1.is_zero()).collect();
        Ok((terms, most(bound.take(), is_strict)))
    }

    /// Checks that the literals, times their coefficients, add up to `0 <= negative` or `0 < 0` (Farkas's lemma).
    pub(crate) fn check_farkas(&mut self, set: &[(Lit, Rational)]) -> Result<(), &'static str> {
        let (terms, most) = self.combine(set)?;
        (terms.is_empty() && most < DeltaRational::ZERO)
            .then_some(())
            .ok_or("the constraints do not add up to a contradiction")
    }
}

/// A strict bound is short of its value by an infinitesimal.
fn most(bound: Rational, is_strict: bool) -> DeltaRational {
    match is_strict {
        true => DeltaRational::below(bound),
        false => bound.into(),
    }
}

fn add_up(inequalities: impl IntoIterator<Item = Inequality>) -> (LinearExpr, DeltaRational) {
    let (mut terms, mut bound, mut is_strict) = (Vec::new(), Rational::ZERO, false);
    for inequality in inequalities {
        terms.extend(inequality.terms);
        bound += inequality.bound;
        is_strict |= inequality.is_strict;
    }
    (
        LinearExpr::new(terms, Rational::ZERO),
        most(bound, is_strict),
    )
}
