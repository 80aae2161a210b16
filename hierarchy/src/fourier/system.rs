//! A conjunction of constraints from which variables are eliminated one at a time.
//!
//! Each lower bound of a variable is paired with each upper one, so the system can square at every step. Most of those
//! pairs are redundant, and removing them as it goes is what keeps elimination usable.

use std::collections::{BTreeMap, BTreeSet};

use lpsat_lcnf::{Constraint, LinearExpr, NumVar, Relation, Summand};
use lpsat_rational::Rational;

use rustc_hash::FxHashMap;

use super::redundancy::redundant;
use crate::Error;
use crate::exact::Exact;
use crate::tuning::{MAX_ITEMS_FOR_INVARIANTS, MAX_NEW_CONSTRAINTS};

/// The position of a constraint in the order of adding.
type Id = usize;

/// A variable in terms of those that were left when it was eliminated.
#[derive(Debug)]
pub(super) enum Range {
    Equal(LinearExpr),
    Between {
        lower: Vec<LinearExpr>,
        upper: Vec<LinearExpr>,
    },
}

/// Constraints that can hold together. That is checked once, and elimination keeps it so.
#[derive(Debug, Default)]
pub(super) struct System {
    /// Each is `=`, `<=` or `<`, with whole coefficients that have no common factor.
    constraints: BTreeMap<Id, Constraint>,
    /// The one constraint that limits each sum from above, and so an equality under both of its signs.
    by_sum: FxHashMap<Vec<Summand>, Id>,
    /// For each variable, the constraints that have it.
    users: BTreeMap<NumVar, BTreeSet<Id>>,
    /// The next [`Id`].
    added: usize,
    /// The most constraints that it may have after an elimination.
    capacity: usize,
}

fn opposite(terms: &[Summand]) -> Vec<Summand> {
    terms.iter().map(|(var, factor)| (*var, -factor)).collect()
}

/// Whether `new` says more than `old`, which limits the same sum and can hold with it.
fn is_tighter(new: &Constraint, old: &Constraint) -> bool {
    // In sum + constant <= 0 a greater constant is tighter, and at equal ones `<` is.
    let is_strict = |constraint: &Constraint| constraint.relation == Relation::Lt;
    match (new.relation, old.relation) {
        (_, Relation::Eq) => false,
        (Relation::Eq, _) => true,
        _ => (new.expr.constant(), is_strict(new)) > (old.expr.constant(), is_strict(old)),
    }
}

/// What a constraint compares `var` with.
fn solved_for(var: NumVar, constraint: &Constraint) -> LinearExpr {
    let scale = -Rational::ONE / constraint.expr.coefficient(var);
    constraint.expr.clone() * &scale + var.into()
}

/// The bounds on one side of a variable.
#[derive(Default)]
struct Tally {
    bounds: i64,
    other_terms: i64,
}

impl System {
    /// Gives `None` if the constraints cannot hold together.
    pub(super) fn new(constraints: Vec<Constraint>) -> Option<System> {
        let mut exact = Exact::default();
        for Constraint { expr, relation } in &constraints {
            match expr.as_constant() {
                Some(value) if relation.holds(value.sign()) => {}
                Some(_) => return None,
                None => {
                    let marker = exact.marker(expr.terms());
                    exact.restrict(marker, *relation, &-expr.constant(), 0);
                }
            }
        }
        if !exact.is_feasible() {
            return None;
        }
        let mut system = System {
            capacity: constraints.len() + MAX_NEW_CONSTRAINTS,
            ..System::default()
        };
        for constraint in constraints {
            system.insert(constraint);
        }
        Some(system)
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = NumVar> {
        self.users.keys().copied()
    }

    /// Keeps only the tightest constraint on each sum, and joins two that meet into an equality.
    fn insert(&mut self, constraint: Constraint) {
        let (terms, mut relation, bound) = constraint.normalize();
        let mut expr = LinearExpr::new(terms, -bound);
        if matches!(relation, Relation::Ge | Relation::Gt) {
            (expr, relation) = (-expr, relation.mirrored());
        }
        // As the system can hold, a constraint without variables is true.
        if expr.terms().is_empty() {
            return;
        }
        let mut new = Constraint { expr, relation };
        if self
            .limit_on(new.expr.terms())
            .is_some_and(|old| !is_tighter(&new, old))
        {
            return;
        }

        // Together, sum <= c and -sum <= -c say that sum = c.
        let reversed = opposite(new.expr.terms());
        let meets = |old: &Constraint| (old.expr.constant() + new.expr.constant()).is_zero();
        if self.limit_on(&reversed).is_some_and(meets) {
            new.relation = Relation::Eq;
        }

        let id = self.added;
        self.added += 1;
        self.replace_limit(new.expr.terms().to_vec(), id);
        if new.relation == Relation::Eq {
            self.replace_limit(reversed, id);
        }
        for (var, _) in new.expr.terms() {
            self.users.entry(*var).or_default().insert(id);
        }
        self.constraints.insert(id, new);
    }

    /// The constraint that limits a sum from above.
    fn limit_on(&self, sum: &[Summand]) -> Option<&Constraint> {
        self.by_sum.get(sum).map(|id| &self.constraints[id])
    }

    fn replace_limit(&mut self, sum: Vec<Summand>, id: Id) {
        if let Some(&old) = self.by_sum.get(&sum) {
            self.remove(old);
        }
        self.by_sum.insert(sum, id);
    }

    /// Checks that the indexes agree with the constraints, in a debug build and if they are few.
    fn debug_assert_invariants(&self) {
        if !cfg!(debug_assertions) || self.constraints.len() > MAX_ITEMS_FOR_INVARIANTS {
            return;
        }
        for (id, Constraint { expr, relation }) in &self.constraints {
            assert!(matches!(
                relation,
                Relation::Eq | Relation::Le | Relation::Lt
            ));
            assert_eq!(self.by_sum.get(expr.terms()), Some(id));
            assert!(
                expr.terms()
                    .iter()
                    .all(|(var, _)| self.users[var].contains(id))
            );
        }
        assert!(
            self.by_sum
                .values()
                .all(|id| self.constraints.contains_key(id))
        );
    }

    fn remove(&mut self, id: Id) -> Constraint {
        let constraint = self
            .constraints
            .remove(&id)
            .expect("only constraints of the system are removed");
        let terms = constraint.expr.terms();
        self.by_sum.remove(terms);
        if constraint.relation == Relation::Eq {
            self.by_sum.remove(&opposite(terms));
        }
        for (var, _) in terms {
            self.users.entry(*var).or_default().remove(&id);
        }
        constraint
    }

    fn users(&self, var: NumVar) -> impl Iterator<Item = (Id, &Constraint)> + Clone {
        self.users
            .get(&var)
            .into_iter()
            .flatten()
            .map(|id| (*id, &self.constraints[id]))
    }

    /// The shortest equality that has `var`.
    fn definition(&self, var: NumVar) -> Option<(Id, &Constraint)> {
        self.users(var)
            .filter(|(_, own)| own.relation == Relation::Eq)
            .min_by_key(|(_, own)| own.expr.terms().len())
    }

    /// Takes out of `candidates` the variable whose elimination writes the fewest terms.
    pub(super) fn take_easiest(&self, candidates: &mut Vec<NumVar>) -> Option<NumVar> {
        let easiest = (0..candidates.len()).min_by_key(|&at| self.growth(candidates[at]))?;
        Some(candidates.remove(easiest))
    }

    /// Roughly how many terms the system gains if `var` is eliminated.
    fn growth(&self, var: NumVar) -> i64 {
        let other_terms = |constraint: &Constraint| constraint.expr.terms().len() as i64 - 1;
        if let Some((_, definition)) = self.definition(var) {
            // Each other user trades the variable for the rest of the definition, which then goes.
            let other_users = self.users(var).count() as i64 - 1;
            return (other_terms(definition) - 1) * other_users - 2;
        }
        let (mut lower, mut upper) = (Tally::default(), Tally::default());
        for (_, user) in self.users(var) {
            let side = if user.expr.coefficient(var).is_positive() {
                &mut upper
            } else {
                &mut lower
            };
            side.bounds += 1;
            side.other_terms += other_terms(user);
        }
        // Each bound is copied once for each opposite one, and then goes.
        lower.other_terms * (upper.bounds - 1) + upper.other_terms * (lower.bounds - 1)
    }

    /// Substitutes for `var` by an equality if there is one, and otherwise pairs its bounds.
    pub(super) fn eliminate(&mut self, var: NumVar) -> Result<Range, Error> {
        let range = match self.definition(var) {
            Some((id, _)) => Range::Equal(self.substitute(var, id)),
            None => self.pair_bounds(var)?,
        };
        debug_assert!(self.users(var).next().is_none());
        self.debug_assert_invariants();
        Ok(range)
    }

    /// Replaces `var` everywhere by what an equality says it is, and gives that.
    fn substitute(&mut self, var: NumVar, equality: Id) -> LinearExpr {
        let value = solved_for(var, &self.remove(equality));
        for user in self.take_users(var) {
            let change = (value.clone() - var.into()) * &user.expr.coefficient(var);
            self.insert(Constraint {
                expr: user.expr + change,
                relation: user.relation,
            });
        }
        value
    }

    /// Fourier's step: `var` has a value just if each lower bound is below each upper one.
    fn pair_bounds(&mut self, var: NumVar) -> Result<Range, Error> {
        let is_upper = |user: &Constraint| user.expr.coefficient(var).is_positive();
        let uppers = self.users(var).filter(|(_, user)| is_upper(user)).count();
        let lowers = self.users(var).count() - uppers;
        // A redundant bound is cheaper to remove now than all its pairs are afterwards.
        if uppers > 1 || lowers > 1 {
            let bounds: Vec<Id> = self.users(var).map(|(id, _)| id).collect();
            self.remove_redundant(&bounds);
        }
        let (above, below): (Vec<_>, Vec<_>) = self.take_users(var).into_iter().partition(is_upper);
        if below.len() * above.len() > MAX_NEW_CONSTRAINTS {
            return Err(Error::TooLarge(MAX_NEW_CONSTRAINTS));
        }

        let first_new = self.added;
        for low in &below {
            for high in &above {
                let is_strict = low.relation == Relation::Lt || high.relation == Relation::Lt;
                let relation = if is_strict {
                    Relation::Lt
                } else {
                    Relation::Le
                };
                self.insert(Constraint::new(
                    solved_for(var, low),
                    relation,
                    solved_for(var, high),
                ));
            }
        }
        // Testing the pairs takes a check each, so it is the last resort before giving up.
        if self.constraints.len() > self.capacity {
            let pairs: Vec<Id> = self
                .constraints
                .range(first_new..)
                .map(|(id, _)| *id)
                .collect();
            self.remove_redundant(&pairs);
        }
        if self.constraints.len() > self.capacity {
            return Err(Error::TooLarge(MAX_NEW_CONSTRAINTS));
        }
        let solved =
            |side: &[Constraint]| side.iter().map(|bound| solved_for(var, bound)).collect();
        Ok(Range::Between {
            lower: solved(&below),
            upper: solved(&above),
        })
    }

    fn take_users(&mut self, var: NumVar) -> Vec<Constraint> {
        self.users
            .get(&var)
            .cloned()
            .unwrap_or_default()
            .into_iter()
            .map(|id| self.remove(id))
            .collect()
    }

    /// Removes those of the `candidates`, which are in order, that follow from what is left.
    fn remove_redundant(&mut self, candidates: &[Id]) {
        for id in redundant(&self.constraints, candidates) {
            self.remove(id);
        }
    }

    pub(super) fn into_irredundant(mut self) -> Vec<Constraint> {
        self.remove_redundant(&self.constraints.keys().copied().collect::<Vec<Id>>());
        self.constraints.into_values().collect()
    }
}
