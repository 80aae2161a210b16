//! An inequality that follows from the problem, with the cases of its proof.
//!
//! Implied bounds, cuts and all that presolve derives take this one form. Each becomes an atom and a clause, like any
//! constraint of the problem, so explanations, cores and proofs need to know nothing more about them.

use lpsat_lcnf::collect_terms;
use lpsat_rational::Rational;
use lpsat_sat::Lit;

use super::{Domains, Term};
use crate::proof::Reasons;

/// `form <= bound`, over unknowns, each of which comes once.
#[derive(Clone, Debug)]
pub(crate) struct Upper {
    pub(crate) form: Vec<Term>,
    pub(crate) bound: Rational,
}

impl Upper {
    /// Collects like terms.
    pub(crate) fn new(form: Vec<Term>, bound: Rational) -> Upper {
        let form = collect_terms(form);
        Upper { form, bound }
    }

    /// What a trigger says. A strict bound counts as a weak one.
    pub(crate) fn of_trigger(trigger: Lit, domains: &Domains) -> Upper {
        let (marker, side, value) = domains.atoms.bound_of(trigger);
        let sign = side.sign();
        let terms = domains.forms.of(marker).iter();
        Upper {
            form: terms
                .map(|(unknown, factor)| (*unknown, factor * &sign))
                .collect(),
            bound: &value.real * &sign,
        }
    }
}

/// Triggers that conflict with the negation of a lemma, as that is written.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) reasons: Reasons,
    /// For a cut: the factor of its side of the split. The split holds in the first case, and not in the second.
    pub(crate) split_factor: Rational,
}

impl From<Reasons> for Case {
    fn from(reasons: Reasons) -> Case {
        Case {
            reasons,
            split_factor: Rational::ZERO,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub(crate) inequality: Upper,
    /// Whether the inequality is strict. Only one that restates a strict constraint is.
    pub(crate) is_strict: bool,
    /// It holds wherever these all do.
    pub(crate) premises: Vec<Lit>,
    /// With the clauses, these lead from its negation and its premises to a conflict by unit propagation.
    pub(crate) cases: Vec<Case>,
    pub(crate) split: Option<Upper>,
}

impl Lemma {
    /// One that holds always, by these cases.
    pub(crate) fn new(inequality: Upper, cases: Vec<Case>) -> Lemma {
        Lemma {
            inequality,
            is_strict: false,
            premises: Vec::new(),
            cases,
            split: None,
        }
    }

    /// One that holds wherever all the reasons of its cases do.
    pub(crate) fn under_reasons(inequality: Upper, cases: Vec<Case>) -> Lemma {
        let reasons = cases.iter().flat_map(|case| &case.reasons);
        Lemma {
            premises: reasons.map(|(lit, _)| *lit).collect(),
            ..Lemma::new(inequality, cases)
        }
    }
}
