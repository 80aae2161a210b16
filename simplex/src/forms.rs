//! What each marker stands for. Forms are over unknowns only.

use lpsat_rational::Rational;

use crate::Var;
use crate::row::Row;

#[derive(Clone, Debug, Default)]
pub(crate) struct Forms {
    forms: Vec<Option<Row>>,
    /// For each unknown, the markers whose form has it, with roughly its coefficient there.
    users: Vec<Vec<(Var, f64)>>,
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
            self.users[unknown.index()].push((marker, coefficient.to_f64()));
        }
    }

    /// Leaves a marker with an empty form.
    pub(crate) fn detach(&mut self, marker: Var) {
        for unknown in self.forms[marker.index()]
            .replace(Row::default())
            .unwrap_or_default()
            .vars()
        {
            self.users[unknown.index()].retain(|(user, _)| *user != marker);
        }
    }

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
    pub(crate) fn users(&self, unknown: Var) -> &[(Var, f64)] {
        &self.users[unknown.index()]
    }
}
