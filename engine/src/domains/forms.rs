//! The numeric variables that the reasoners share.
//!
//! An *unknown* is a variable of the problem. A *marker* stands for a sum of unknowns, its *form*, so that every
//! constraint is a bound on one variable. The form of an unknown is that unknown alone.
//!
//! Invariant: a form has whole coefficients without a common factor, and no two variables have the same form.

use indexmap::IndexSet;
use lpsat_rational::Rational;
use lpsat_simplex::Var;
use rustc_hash::FxBuildHasher;

/// An unknown and its coefficient.
pub(crate) type Term = (Var, Rational);

#[derive(Clone, Debug, Default)]
pub(crate) struct Forms {
    /// By variable.
    forms: IndexSet<Box<[Term]>, FxBuildHasher>,
    is_integral: Vec<bool>,
    /// The unknowns that are integers, in order.
    integers: Vec<Var>,
    has_reals: bool,
    term_count: usize,
}

impl Forms {
    pub(super) fn add_unknown(&mut self, is_integer: bool) -> Var {
        let unknown = Var::from_index(self.len());
        self.forms.insert([(unknown, Rational::ONE)].into());
        self.is_integral.push(is_integer);
        self.integers.extend(is_integer.then_some(unknown));
        self.has_reals |= !is_integer;
        self.term_count += 1;
        unknown
    }

    /// The variable of a form, which is added if it is new.
    pub(super) fn variable_of(&mut self, form: Vec<Term>) -> Var {
        let (index, is_new) = self.forms.insert_full(form.into());
        if is_new {
            let form = &self.forms[index];
            let is_integral = form.iter().all(|(unknown, _)| self.is_integral(*unknown));
            self.is_integral.push(is_integral);
            self.term_count += form.len();
        }
        Var::from_index(index)
    }

    /// The number of variables.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.is_integral.len()
    }

    /// The number of terms in all forms together.
    pub(crate) fn term_count(&self) -> usize {
        self.term_count
    }

    /// All unknowns and markers, oldest first. A marker comes after the unknowns of its form.
    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.len()).map(Var::from_index)
    }

    #[inline]
    pub(crate) fn of(&self, var: Var) -> &[Term] {
        &self.forms[var.index()]
    }

    #[inline]
    pub(crate) fn is_unknown(&self, var: Var) -> bool {
        self.of(var).len() == 1
    }

    /// Whether a variable takes only whole numbers.
    #[inline]
    pub(crate) fn is_integral(&self, var: Var) -> bool {
        self.is_integral[var.index()]
    }

    /// Whether no unknown is a real.
    pub(crate) fn is_all_integer(&self) -> bool {
        !self.has_reals
    }

    /// The unknowns that are integers, in order.
    pub(crate) fn integers(&self) -> &[Var] {
        &self.integers
    }
}

/// If `terms` are one unknown less another, or a positive multiple of that: those two.
pub(crate) fn as_difference(terms: &[Term]) -> Option<[Var; 2]> {
    match terms {
        [(first, a), (second, b)] if *a == -b && a.is_positive() => Some([*first, *second]),
        [(first, a), (second, b)] if *a == -b => Some([*second, *first]),
        _ => None,
    }
}
