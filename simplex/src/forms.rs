//! What each marker stands for: its *form*, a sum of unknowns with no constant.
//!
//! Pivots never change a form. Each unknown also lists the forms that have it, so that a move of the
//! unknown can be passed on to their markers.

use lpsat_rational::Rational;

use crate::Var;
use crate::row::Row;

/// A marker whose form has some unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct User {
    pub(crate) marker: Var,
    /// Roughly the unknown's coefficient in that form.
    pub(crate) coefficient: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Forms {
    /// By variable; `None` for an unknown.
    forms: Vec<Option<Row>>,
    /// By variable; empty for a marker.
    users: Vec<Vec<User>>,
}

impl Forms {
    pub(crate) fn add_unknown(&mut self) -> Var {
        self.forms.push(None);
        self.users.push(Vec::new());
        Var(self.forms.len() as u32 - 1)
    }

    pub(crate) fn add_marker(&mut self, terms: &[(Var, Rational)]) -> Var {
        let marker = self.add_unknown();
        self.define(marker, terms);
        marker
    }

    /// Gives a form to a marker that has none, or was [detached](Forms::detach).
    pub(crate) fn define(&mut self, marker: Var, terms: &[(Var, Rational)]) {
        self.forms[marker.index()] = Some(Row::new(terms));
        for (unknown, coefficient) in terms {
            assert!(self.is_unknown(*unknown), "a form is made of unknowns");
            self.users[unknown.index()].push(User {
                marker,
                coefficient: coefficient.to_f64(),
            });
        }
    }

    /// Leaves a marker with an empty form.
    pub(crate) fn detach(&mut self, marker: Var) {
        let form = self.forms[marker.index()].replace(Row::default());
        for unknown in form.unwrap_or_default().vars() {
            self.users[unknown.index()].retain(|user| user.marker != marker);
        }
    }

    /// Every variable, oldest first.
    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.forms.len() as u32).map(Var)
    }

    /// The number of variables, markers and unknowns alike.
    pub(crate) fn len(&self) -> usize {
        self.forms.len()
    }

    #[inline]
    pub(crate) fn is_unknown(&self, var: Var) -> bool {
        self.forms[var.index()].is_none()
    }

    /// The form of a marker; `None` for an unknown.
    #[inline]
    pub(crate) fn of(&self, var: Var) -> Option<&Row> {
        self.forms[var.index()].as_ref()
    }

    #[inline]
    pub(crate) fn users(&self, unknown: Var) -> &[User] {
        &self.users[unknown.index()]
    }
}
