//! Cassowary's interface: constraints, edits and stays, as markers of the simplex crate's optimiser.

use lpsat_lcnf::{self as lcnf, LinearExpr, Relation};
use lpsat_rational::Rational;
use lpsat_simplex::{Level, Optimizer, Price, Var};

use crate::required::Required;
use crate::slots::Slots;
use crate::variable::Roster;
use crate::{Constraint, ConstraintId, Error, Strength, Variable};

/// A preference counts as missed if it is off by this share of the numbers in it.
const TOLERANCE: f64 = 1e-9;

#[derive(Clone, Debug)]
enum Kind {
    Stated(lcnf::Constraint),
    /// With the value that it asks for.
    Edit(Variable, f64),
    Stay(Variable),
}

#[derive(Clone, Debug)]
struct Entry {
    kind: Kind,
    strength: Strength,
    weight: f64,
    /// A constraint without variables has none.
    marker: Option<Var>,
}

#[derive(Clone, Debug)]
struct Slot {
    unknown: Var,
    edit: Option<ConstraintId>,
    /// The markers of its stays, and the value that they ask for.
    stays: Vec<Var>,
    anchor: f64,
    /// Its value when changes were last fetched.
    reported: f64,
    is_listed: bool,
}

/// An incremental solver for linear constraint hierarchies (Badros, Borning and Stuckey, 2001).
///
/// After every call, the values meet the required constraints and have the least weighted sum of errors for each
/// [`Strength`] in turn. The same calls always give the same values.
///
/// Whether a required constraint is accepted is decided exactly. Values are floats, right to within 10⁻⁹ of the largest
/// number involved, or of 1 if all are smaller, and their errors do not grow with use.
#[derive(Clone, Debug, Default)]
pub struct Cassowary {
    optimizer: Optimizer,
    required: Required,
    entries: Slots<Entry>,
    roster: Roster,
    variables: Vec<Slot>,
    /// By the optimiser's numbering.
    owners: Vec<Option<Variable>>,
    /// The variables with stays that have moved in the last call.
    strayed: Vec<Variable>,
    /// Those that have moved since changes were last fetched.
    moved: Vec<Variable>,
    changes: Vec<(Variable, f64)>,
}

impl Cassowary {
    /// A solver with no variable.
    pub fn new() -> Cassowary {
        Cassowary::default()
    }

    /// A new variable at zero.
    pub fn variable(&mut self) -> Variable {
        self.new_variable(0.0)
    }

    /// A new variable, which keeps its first value until a constraint moves it.
    pub fn variable_at(&mut self, value: f64) -> Result<Variable, Error> {
        Ok(self.new_variable(finite(value)?))
    }

    fn new_variable(&mut self, value: f64) -> Variable {
        let (unknown, var) = (self.optimizer.new_unknown(value), self.roster.issue());
        self.variables.push(Slot {
            unknown,
            edit: None,
            stays: Vec::new(),
            anchor: value,
            reported: value,
            is_listed: false,
        });
        self.owners.resize(unknown.index(), None);
        self.owners.push(Some(var));
        var
    }

    /// Adds a constraint with the weight 1.
    pub fn add(
        &mut self,
        constraint: Constraint,
        strength: Strength,
    ) -> Result<ConstraintId, Error> {
        self.add_weighted(constraint, strength, 1.0)
    }

    /// Adds a constraint whose error counts `weight` times among those of its strength.
    pub fn add_weighted(
        &mut self,
        constraint: Constraint,
        strength: Strength,
        weight: f64,
    ) -> Result<ConstraintId, Error> {
        let stated = constraint.checked(&self.roster)?;
        let scale = scale_of(&stated.expr);
        let price = price(strength, checked_weight(weight)? * &scale);
        let id = self.entries.next_id();
        if strength == Strength::Required {
            self.required.add(id, stated).map_err(Error::Conflict)?;
        }
        let terms = stated
            .expr
            .terms()
            .iter()
            .map(|(var, factor)| (self.variables[var.index()].unknown, factor / &scale));
        let terms: Vec<(Var, Rational)> = terms.collect();
        self.move_stays();
        let level: Level = (-stated.expr.constant() / &scale).into();
        let marker =
            (!terms.is_empty()).then(|| self.add_marker(&terms, stated.relation, level, price));
        Ok(self.entries.insert_as(
            id,
            Entry {
                kind: Kind::Stated(stated.clone()),
                strength,
                weight,
                marker,
            },
        ))
    }

    /// Asks that a variable moves as little as it can: in each call, it prefers the value that it had before.
    pub fn add_stay(
        &mut self,
        var: Variable,
        strength: Strength,
        weight: f64,
    ) -> Result<ConstraintId, Error> {
        let marker = self.hold(var, strength, weight)?;
        self.variables[var.index()].anchor = self.value(var);
        self.variables[var.index()].stays.push(marker);
        Ok(self.entries.insert(Entry {
            kind: Kind::Stay(var),
            strength,
            weight,
            marker: Some(marker),
        }))
    }

    /// Makes a variable one that [`Cassowary::suggest_value`] can move, until the result is removed.
    pub fn add_edit(
        &mut self,
        var: Variable,
        strength: Strength,
        weight: f64,
    ) -> Result<ConstraintId, Error> {
        if self.slot(var)?.edit.is_some() {
            return Err(Error::DuplicateEdit);
        }
        let marker = Some(self.hold(var, strength, weight)?);
        let id = self.entries.insert(Entry {
            kind: Kind::Edit(var, self.value(var)),
            strength,
            weight,
            marker,
        });
        self.variables[var.index()].edit = Some(id);
        Ok(id)
    }

    /// A marker that prefers the current value of `var`.
    fn hold(&mut self, var: Variable, strength: Strength, weight: f64) -> Result<Var, Error> {
        let price = Some(price(strength, checked_weight(weight)?))
            .filter(|price| *price != Price::Barred)
            .ok_or(Error::RequiredEdit)?;
        let unknown = self.slot(var)?.unknown;
        self.move_stays();
        Ok(self.add_marker(
            &[(unknown, Rational::ONE)],
            Relation::Eq,
            self.value(var).into(),
            price,
        ))
    }

    fn add_marker(
        &mut self,
        terms: &[(Var, Rational)],
        relation: Relation,
        level: Level,
        price: Price,
    ) -> Var {
        let prices = [std::cmp::Ordering::Less, std::cmp::Ordering::Greater].map(|side| {
            if relation.holds(side) {
                Price::Free
            } else {
                price.clone()
            }
        });
        let marker = self.optimizer.add_marker(terms, level, prices);
        self.solve();
        marker
    }

    /// Removes a constraint, a stay or an edit.
    pub fn remove(&mut self, id: ConstraintId) -> Result<(), Error> {
        let Entry { kind, marker, .. } = self.entries.remove(id)?;
        self.move_stays();
        match kind {
            Kind::Stated(_) => self.required.remove(id),
            Kind::Edit(var, _) => self.variables[var.index()].edit = None,
            Kind::Stay(var) => self.variables[var.index()]
                .stays
                .retain(|stay| Some(*stay) != marker),
        }
        marker
            .into_iter()
            .for_each(|marker| self.optimizer.remove_marker(marker));
        self.solve();
        Ok(())
    }

    /// Asks for a new value of an edit variable.
    pub fn suggest_value(&mut self, var: Variable, value: f64) -> Result<(), Error> {
        self.suggest_values(&[(var, value)])
    }

    /// Asks for several at once, such as the two coordinates of the mouse.
    pub fn suggest_values(&mut self, values: &[(Variable, f64)]) -> Result<(), Error> {
        for (var, value) in values {
            self.slot(*var)?
                .edit
                .ok_or(Error::NotEditable)
                .and(finite(*value))?;
        }
        self.move_stays();
        for (var, value) in values {
            let entry = &mut self.entries[self.variables[var.index()]
                .edit
                .ok_or(Error::NotEditable)?
                .slot];
            entry.kind = Kind::Edit(*var, *value);
            entry
                .marker
                .into_iter()
                .for_each(|marker| self.optimizer.set_level(marker, *value));
        }
        self.solve();
        Ok(())
    }

    /// The current value.
    ///
    /// # Panics
    ///
    /// If the variable is not one of this solver's.
    pub fn value(&self, var: Variable) -> f64 {
        self.optimizer
            .value(self.variables[self.roster.expect_index_of(var)].unknown)
    }

    /// The variables whose values differ from when this was last called, each with its new value.
    pub fn fetch_changes(&mut self) -> &[(Variable, f64)] {
        self.changes.clear();
        for var in self.moved.drain(..) {
            let slot = &mut self.variables[var.index()];
            let value = self.optimizer.value(slot.unknown);
            slot.is_listed = false;
            if std::mem::replace(&mut slot.reported, value) != value {
                self.changes.push((var, value));
            }
        }
        &self.changes
    }

    /// The preferences, edits and stays that the values miss, oldest first, each with the distance by which it is missed.
    pub fn missed(&self) -> Vec<(ConstraintId, f64)> {
        let preferred = self
            .entries
            .iter()
            .filter(|(_, entry)| entry.strength != Strength::Required);
        let mut missed: Vec<(ConstraintId, f64)> = preferred
            .filter_map(|(id, entry)| Some((id, self.error(entry)?)))
            .collect();
        missed.sort_unstable_by_key(|(id, _)| *id);
        missed
    }

    /// The weighted sum of the distances by which the constraints of a strength are missed.
    pub fn penalty(&self, strength: Strength) -> f64 {
        let own = self
            .entries
            .iter()
            .filter(|(_, entry)| entry.strength == strength);
        own.filter_map(|(_, entry)| Some(self.error(entry)? * entry.weight))
            .fold(0.0, |sum, part| sum + part)
    }

    fn error(&self, entry: &Entry) -> Option<f64> {
        let (terms, relation) = match &entry.kind {
            Kind::Stated(lcnf::Constraint { expr, relation }) => {
                let products = expr.terms().iter().map(|(var, factor)| {
                    factor.to_f64() * self.value(Variable::from_index(var.index()))
                });
                (
                    products.chain([expr.constant().to_f64()]).collect(),
                    *relation,
                )
            }
            Kind::Edit(var, wanted) => (vec![self.value(*var), -wanted], Relation::Eq),
            Kind::Stay(var) => (
                vec![self.value(*var), -self.variables[var.index()].anchor],
                Relation::Eq,
            ),
        };
        let (sum, size): (f64, f64) = (
            terms.iter().sum(),
            terms.iter().map(|term| term.abs()).sum(),
        );
        let unit = if let Kind::Stated(stated) = &entry.kind {
            scale_of(&stated.expr).to_f64()
        } else {
            1.0
        };
        (sum.abs() > TOLERANCE * (unit + size) && !relation.holds(sum.total_cmp(&0.0)))
            .then_some(sum.abs())
    }

    fn slot(&self, var: Variable) -> Result<&Slot, Error> {
        Ok(&self.variables[self.roster.index_of(var)?])
    }

    /// Lets the stays ask for the current values. That moves nothing, as in section 2.4 of the paper.
    fn move_stays(&mut self) {
        for var in self.strayed.drain(..) {
            let slot = &mut self.variables[var.index()];
            slot.anchor = self.optimizer.value(slot.unknown);
            slot.stays
                .iter()
                .for_each(|stay| self.optimizer.set_level(*stay, self.optimizer.value(*stay)));
        }
    }

    fn solve(&mut self) {
        self.optimizer.solve();
        for var in self
            .optimizer
            .drain_moved()
            .filter_map(|var| *self.owners.get(var.index())?)
        {
            let slot = &mut self.variables[var.index()];
            if !std::mem::replace(&mut slot.is_listed, true) {
                self.moved.push(var);
            }
            if !slot.stays.is_empty() {
                self.strayed.push(var);
            }
        }
    }

    /// For tests: makes the solver fall back on Bland's rule after so many steps, and gives the size of its tableau.
    #[doc(hidden)]
    pub fn probe(&mut self, patience: Option<usize>) -> usize {
        patience
            .into_iter()
            .for_each(|steps| self.optimizer.set_steps_before_bland(steps));
        self.optimizer.size()
    }
}

fn finite(value: f64) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::NotFinite)
    }
}

pub(crate) fn checked_weight(weight: f64) -> Result<Rational, Error> {
    Some(Rational::meant_by(weight).ok_or(Error::NotFinite)?)
        .filter(Rational::is_positive)
        .ok_or(Error::Weight)
}

fn price(strength: Strength, weight: Rational) -> Price {
    (strength as usize)
        .checked_sub(1)
        .map_or(Price::Barred, |rank| Price::Ranked(rank, weight))
}

/// What to divide by so that some coefficient is at least 1. Otherwise a tolerance would hide large errors in the values.
fn scale_of(expr: &LinearExpr) -> Rational {
    expr.terms()
        .iter()
        .map(|(_, factor)| factor.abs())
        .max()
        .map_or(Rational::ONE, |largest| largest.min(Rational::ONE))
}
