//! Cassowary (Badros, Borning and Stuckey, 2001): linear constraints that come and go.
//!
//! Each constraint, edit and stay is one marker of the simplex crate's optimiser, priced by its
//! strength and weight. Every call that changes a marker solves again, so the values are always
//! optimal. [`required`] sees to it that the required constraints can hold, and [`misses`] tells how
//! well the others do.

mod misses;
mod required;

use std::cmp::Ordering;

use lpsat_lcnf::{self as lcnf, LinearExpr, Relation};
use lpsat_rational::Rational;
use lpsat_simplex::{Level, Optimizer, Price, Var};

use self::required::Required;
use crate::linear::checked_weight;
use crate::slots::Slots;
use crate::variable::Roster;
use crate::{Constraint, ConstraintId, Error, Strength, Variable};

#[derive(Clone, Debug)]
enum Kind {
    Stated(lcnf::Constraint),
    /// With the value that it asks for.
    Edit(Variable, f64),
    Stay(Variable),
}

/// A constraint, an edit or a stay.
#[derive(Clone, Debug)]
struct Entry {
    kind: Kind,
    strength: Strength,
    weight: f64,
    /// A constraint without variables has none.
    marker: Option<Var>,
}

/// What the solver knows of a variable.
#[derive(Clone, Debug)]
struct Slot {
    unknown: Var,
    /// The number of stated constraints that have it.
    uses: usize,
    edit: Option<ConstraintId>,
    /// The markers of its stays.
    stays: Vec<Var>,
    /// The value that its stays ask for.
    anchor: f64,
    /// Its value when changes were last fetched.
    reported: f64,
    /// Whether its number is in [`Cassowary::moved`].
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
    /// By number. A released variable's slot waits for the next variable.
    variables: Vec<Slot>,
    /// For each unknown of the optimiser, the number of its variable.
    owners: Vec<Option<usize>>,
    /// The numbers of the variables with stays that have moved in the last call.
    strayed: Vec<usize>,
    /// The numbers of those that may have moved since changes were last fetched.
    moved: Vec<usize>,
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
        let unknown = self.optimizer.new_unknown(value);
        let var = self.roster.issue();
        let slot = Slot {
            unknown,
            uses: 0,
            edit: None,
            stays: Vec::new(),
            anchor: value,
            reported: value,
            is_listed: false,
        };
        match self.variables.get_mut(var.index()) {
            // The number may still be listed for the released variable, and must not be listed twice.
            Some(released) => {
                *released = Slot {
                    is_listed: released.is_listed,
                    ..slot
                }
            }
            None => self.variables.push(slot),
        }
        self.owners.resize(self.optimizer.size(), None);
        self.owners[unknown.index()] = Some(var.index());
        var
    }

    /// Gives up a variable, so that a later one can have its memory and its
    /// [number](Variable::index). No value changes, and the handle is refused from then on.
    ///
    /// Fails with [`Error::VariableInUse`] while a constraint, an edit or a stay has the variable.
    pub fn release(&mut self, var: Variable) -> Result<(), Error> {
        let slot = self.slot(var)?;
        if slot.uses > 0 || slot.edit.is_some() || !slot.stays.is_empty() {
            return Err(Error::VariableInUse);
        }
        let unknown = slot.unknown;
        self.optimizer.remove_unknown(unknown);
        self.owners[unknown.index()] = None;
        self.roster.release(var.index());
        Ok(())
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
        let stated = constraint.into_checked(&self.roster)?;
        let scale = scale_of(&stated.expr);
        // Dividing the constraint by the scale divides its error too, so the price makes up for it.
        let price = price(strength, checked_weight(weight)? * &scale);
        let id = self.entries.next_id();
        if strength == Strength::Required {
            self.required.add(id, &stated).map_err(Error::Conflict)?;
        }

        // Nothing can fail from here on, so a refused call has changed nothing.
        let mut terms = Vec::with_capacity(stated.expr.terms().len());
        for (var, coefficient) in stated.expr.terms() {
            let slot = &mut self.variables[var.index()];
            slot.uses += 1;
            terms.push((slot.unknown, coefficient / &scale));
        }
        self.move_stays();
        let level = Level::from(-stated.expr.constant() / &scale);
        let marker =
            (!terms.is_empty()).then(|| self.add_marker(&terms, stated.relation, level, price));
        let entry = Entry {
            kind: Kind::Stated(stated),
            strength,
            weight,
            marker,
        };
        Ok(self.entries.insert_as(id, entry))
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
        let price = price(strength, checked_weight(weight)?);
        if price == Price::Barred {
            return Err(Error::RequiredEdit);
        }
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
        // A marker pays on each side of its level where the relation fails.
        let prices = [Ordering::Less, Ordering::Greater].map(|side| {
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
            Kind::Stated(stated) => {
                for (var, _) in stated.expr.terms() {
                    self.variables[var.index()].uses -= 1;
                }
                self.required.remove(id);
            }
            Kind::Edit(var, _) => self.variables[var.index()].edit = None,
            Kind::Stay(var) => self.variables[var.index()]
                .stays
                .retain(|stay| Some(*stay) != marker),
        }
        if let Some(marker) = marker {
            self.optimizer.remove_marker(marker);
        }
        self.solve();
        Ok(())
    }

    /// Asks for a new value of an edit variable.
    pub fn suggest_value(&mut self, var: Variable, value: f64) -> Result<(), Error> {
        self.suggest_values(&[(var, value)])
    }

    /// Asks for several at once, such as the two coordinates of the mouse.
    pub fn suggest_values(&mut self, values: &[(Variable, f64)]) -> Result<(), Error> {
        // All are checked before any is used, so that a refused call changes nothing.
        for &(var, value) in values {
            self.slot(var)?.edit.ok_or(Error::NotEditable)?;
            finite(value)?;
        }
        self.move_stays();
        for &(var, value) in values {
            let edit = self.variables[var.index()].edit.expect("it was checked");
            let entry = &mut self.entries[edit.slot];
            entry.kind = Kind::Edit(var, value);
            self.optimizer
                .set_level(entry.marker.expect("an edit has a marker"), value);
        }
        self.solve();
        Ok(())
    }

    /// The current value.
    ///
    /// # Panics
    ///
    /// If the variable was released, or is not one of this solver's.
    pub fn value(&self, var: Variable) -> f64 {
        self.optimizer
            .value(self.variables[self.roster.expect_index_of(var)].unknown)
    }

    /// The variables whose values differ from when this was last called, each with its new value.
    pub fn fetch_changes(&mut self) -> &[(Variable, f64)] {
        self.changes.clear();
        for index in self.moved.drain(..) {
            let slot = &mut self.variables[index];
            slot.is_listed = false;
            // It may have been released since it moved.
            let Some(var) = self.roster.get(index) else {
                continue;
            };
            let value = self.optimizer.value(slot.unknown);
            if std::mem::replace(&mut slot.reported, value) != value {
                self.changes.push((var, value));
            }
        }
        &self.changes
    }

    fn slot(&self, var: Variable) -> Result<&Slot, Error> {
        Ok(&self.variables[self.roster.index_of(var)?])
    }

    /// Lets the stays ask for the current values. That moves nothing, as in section 2.4 of the paper.
    fn move_stays(&mut self) {
        for index in self.strayed.drain(..) {
            let slot = &mut self.variables[index];
            slot.anchor = self.optimizer.value(slot.unknown);
            for &stay in &slot.stays {
                self.optimizer.set_level(stay, self.optimizer.value(stay));
            }
        }
    }

    /// Finds the best values again, and notes which variables have moved.
    fn solve(&mut self) {
        self.optimizer.solve();
        for moved in self.optimizer.drain_moved() {
            // Markers move too, and have no owner.
            let Some(&Some(index)) = self.owners.get(moved.index()) else {
                continue;
            };
            let slot = &mut self.variables[index];
            if !std::mem::replace(&mut slot.is_listed, true) {
                self.moved.push(index);
            }
            if !slot.stays.is_empty() {
                self.strayed.push(index);
            }
        }
        debug_assert!(self.moved.len() <= self.variables.len());
    }

    /// For tests: makes the solver fall back on Bland's rule after so many steps, and gives the size of its tableau.
    #[doc(hidden)]
    pub fn probe(&mut self, steps_before_bland: Option<usize>) -> usize {
        if let Some(steps) = steps_before_bland {
            self.optimizer.set_steps_before_bland(steps);
        }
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

fn price(strength: Strength, weight: Rational) -> Price {
    match strength {
        Strength::Required => Price::Barred,
        Strength::Strong => Price::Ranked(0, weight),
        Strength::Medium => Price::Ranked(1, weight),
        Strength::Weak => Price::Ranked(2, weight),
    }
}

/// What to divide by so that some coefficient is at least 1. Otherwise a tolerance would hide large errors in the values.
fn scale_of(expr: &LinearExpr) -> Rational {
    expr.terms()
        .iter()
        .map(|(_, factor)| factor.abs())
        .max()
        .map_or(Rational::ONE, |largest| largest.min(Rational::ONE))
}
