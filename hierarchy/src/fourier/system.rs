//! A conjunction of constraints from which variables are eliminated one at a time.
//!
//! Each lower bound of a variable is paired with each upper one, so the system can square at every step. Most of those
//! pairs are redundant, and removing them as it goes is what keeps elimination usable.

use std::collections::{BTreeMap, BTreeSet};

use lpsat_lcnf::{Constraint, LinearExpr, NumVar, Relation, Summand};
use lpsat_rational::Rational;
use lpsat_simplex::Var;
use rustc_hash::FxHashMap;

use crate::Error;
use crate::required::Exact;

/// One step may make this many constraints, and a system may have this many more than at first.
const MAX_NEW_CONSTRAINTS: usize = 2000;

/// The position of a constraint in the order of adding.
type Id = usize;

/// A variable in terms of those that were left when it was eliminated.
#[derive(Debug)]
pub(super) enum Range {
    Equal(LinearExpr),
    /// Its lower and its upper bounds.
    Between([Vec<LinearExpr>; 2]),
}

/// It can always be satisfied.
#[derive(Debug, Default)]
pub(super) struct System {
    /// Each is `=`, `<=` or `<`, with whole coefficients that have no common factor.
    constraints: BTreeMap<Id, Constraint>,
    /// The one constraint that limits each sum from above, and so an equality under both of its signs.
    by_sum: FxHashMap<Vec<Summand>, Id>,
    users: BTreeMap<NumVar, BTreeSet<Id>>,
    added: usize,
    capacity: usize,
}

fn opposite(terms: &[Summand]) -> Vec<Summand> {
    terms.iter().map(|(var, factor)| (*var, -factor)).collect()
}

impl System {
    /// Gives `None` if the constraints cannot hold together.
    pub(super) fn new(constraints: Vec<Constraint>) -> Option<System> {
        let mut exact = Exact::default();
        for Constraint { expr, relation } in &constraints {
            match expr.as_constant() {
                Some(value) => relation.holds(value.sign()).then_some(())?,
                None => {
                    let marker = exact.marker(expr.terms());
                    exact.restrict(marker, *relation, &-expr.constant(), 0);
                }
            }
        }
        exact.is_feasible().then_some(())?;
        let mut system = System {
            capacity: constraints.len() + MAX_NEW_CONSTRAINTS,
            ..System::default()
        };
        constraints
            .into_iter()
            .for_each(|constraint| system.insert(constraint));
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
        let rival = |terms: &[Summand]| {
            self.by_sum
                .get(terms)
                .map(|id| (*id, &self.constraints[id]))
        };
        let is_tighter = |(_, old): (Id, &Constraint)| {
            old.relation != Relation::Eq
                && (relation == Relation::Eq
                    || (expr.constant(), relation == Relation::Lt)
                        > (old.expr.constant(), old.relation == Relation::Lt))
        };
        if expr.terms().is_empty() || !rival(expr.terms()).is_none_or(is_tighter) {
            return;
        }
        let reversed = opposite(expr.terms());
        if rival(&reversed)
            .is_some_and(|(_, old)| (old.expr.constant() + expr.constant()).is_zero())
        {
            relation = Relation::Eq;
        }
        let sums: Vec<Vec<Summand>> = [expr.terms().to_vec()]
            .into_iter()
            .chain((relation == Relation::Eq).then_some(reversed))
            .collect();
        for sum in sums {
            self.by_sum.get(&sum).copied().map(|old| self.remove(old));
            self.by_sum.insert(sum, self.added);
        }
        expr.terms()
            .iter()
            .for_each(|(var, _)| _ = self.users.entry(*var).or_default().insert(self.added));
        self.constraints
            .insert(self.added, Constraint { expr, relation });
        self.added += 1;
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
        terms
            .iter()
            .for_each(|(var, _)| _ = self.users.entry(*var).or_default().remove(&id));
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
        let growth = |position: &usize| {
            let var = candidates[*position];
            if let Some((_, definition)) = self.definition(var) {
                return (definition.expr.terms().len() as i64 - 2)
                    * (self.users(var).count() as i64 - 1)
                    - 2;
            }
            // By the sign of the variable, the numbers of constraints and of their other terms.
            let mut sides = [(0, 0); 2];
            for (_, user) in self.users(var) {
                let side = &mut sides[usize::from(user.expr.coefficient(var).is_positive())];
                *side = (side.0 + 1, side.1 + user.expr.terms().len() as i64 - 1);
            }
            let [(lower, lower_terms), (upper, upper_terms)] = sides;
            lower * upper_terms + upper * lower_terms - lower_terms - upper_terms
        };
        (0..candidates.len())
            .min_by_key(growth)
            .map(|position| candidates.remove(position))
    }

    /// Substitutes for `var` by an equality if there is one, and otherwise pairs its bounds.
    pub(super) fn eliminate(&mut self, var: NumVar) -> Result<Range, Error> {
        // What the constraint compares the variable with.
        let solved = |own: &Constraint| {
            own.expr.clone() * &(-Rational::ONE / own.expr.coefficient(var)) + var.into()
        };
        if let Some((id, _)) = self.definition(var) {
            let value = solved(&self.remove(id));
            for user in self.take_users(var) {
                let change = (value.clone() - var.into()) * &user.expr.coefficient(var);
                self.insert(Constraint {
                    expr: user.expr + change,
                    relation: user.relation,
                });
            }
            return Ok(Range::Equal(value));
        }
        let is_upper = |own: &Constraint| own.expr.coefficient(var).is_positive();
        let uppers = self.users(var).filter(|(_, own)| is_upper(own)).count();
        if uppers > 1 || self.users(var).count() - uppers > 1 {
            self.remove_redundant(&self.users(var).map(|(id, _)| id).collect::<Vec<Id>>());
        }
        let (above, below): (Vec<Constraint>, Vec<Constraint>) =
            self.take_users(var).into_iter().partition(is_upper);
        if below.len() * above.len() > MAX_NEW_CONSTRAINTS {
            return Err(Error::TooLarge(MAX_NEW_CONSTRAINTS));
        }
        let first_new = self.added;
        for (low, high) in below
            .iter()
            .flat_map(|low| above.iter().map(move |high| (low, high)))
        {
            let relation = if low.relation == Relation::Lt {
                Relation::Lt
            } else {
                high.relation
            };
            self.insert(Constraint::new(solved(low), relation, solved(high)));
        }
        if self.constraints.len() > self.capacity {
            self.remove_redundant(
                &self
                    .constraints
                    .range(first_new..)
                    .map(|(id, _)| *id)
                    .collect::<Vec<Id>>(),
            );
        }
        if self.constraints.len() > self.capacity {
            return Err(Error::TooLarge(MAX_NEW_CONSTRAINTS));
        }
        Ok(Range::Between(
            [below, above].map(|side| side.iter().map(solved).collect()),
        ))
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
        let mut exact = Exact::default();
        let mut marked = Vec::new();
        for (id, constraint) in &self.constraints {
            let own = Marked {
                id: *id,
                constraint,
                marker: exact.marker(constraint.expr.terms()),
            };
            if candidates.binary_search(id).is_ok() {
                marked.push(own)
            } else {
                own.activate(constraint.relation, &mut exact)
            }
        }
        // Long constraints are tried first, so that of two equivalent ones the short one stays.
        marked.sort_by_key(|own| std::cmp::Reverse(own.constraint.expr.terms().len()));
        let needed: BTreeSet<Id> = needed(&marked, &mut exact)
            .into_iter()
            .map(|own| own.id)
            .collect();
        candidates
            .iter()
            .filter(|id| !needed.contains(id))
            .for_each(|id| _ = self.remove(*id));
    }

    pub(super) fn into_irredundant(mut self) -> Vec<Constraint> {
        self.remove_redundant(&self.constraints.keys().copied().collect::<Vec<Id>>());
        self.constraints.into_values().collect()
    }
}

#[derive(Clone, Copy)]
struct Marked<'a> {
    id: Id,
    constraint: &'a Constraint,
    marker: Var,
}

impl Marked<'_> {
    fn activate(&self, relation: Relation, exact: &mut Exact) {
        exact.restrict(self.marker, relation, &-self.constraint.expr.constant(), 0);
    }
}

/// Those of `candidates` that do not follow from the active bounds and the others that are kept. Bounds are a stack, so
/// each half is tested with the other half active.
fn needed<'a>(candidates: &[Marked<'a>], exact: &mut Exact) -> Vec<Marked<'a>> {
    let base = exact.simplex.bound_count();
    if let [only] = candidates {
        let own = only.constraint.relation;
        let breaches: &[Relation] = if own == Relation::Eq {
            &[Relation::Lt, Relation::Gt]
        } else {
            &[own.negated()]
        };
        let can_fail = breaches.iter().any(|breach| {
            only.activate(*breach, exact);
            let is_feasible = exact.is_feasible();
            exact.simplex.retract_to(base);
            is_feasible
        });
        return can_fail.then_some(*only).into_iter().collect();
    }
    let mut given = |active: &[Marked<'a>], tested: &[Marked<'a>]| {
        active
            .iter()
            .for_each(|own| own.activate(own.constraint.relation, exact));
        let kept = if tested.is_empty() {
            Vec::new()
        } else {
            needed(tested, exact)
        };
        exact.simplex.retract_to(base);
        kept
    };
    let (first, second) = candidates.split_at(candidates.len() / 2);
    let kept = given(second, first);
    [given(&kept, second), kept].concat()
}
