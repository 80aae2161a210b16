//! The problem as presolve sees it: in the literals of the search, with what is known before any decision.

use lpsat_lcnf::{Atom, AtomKind, Problem};
use lpsat_rational::Rational;
use lpsat_sat::{Assignment, Lit};
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::images::Images;
use super::markers::Markers;
use crate::domains::{Case, Domains, Term, Upper};
use crate::literals::from_sat;
use crate::reasoners::Bounds;

/// Invariant: no decision has been made, so each active bound of `domains` always holds.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) images: &'a Images,
    pub(crate) markers: &'a Markers,
    pub(crate) domains: &'a Domains,
    pub(crate) bounds: &'a Bounds,
    pub(crate) assignment: Assignment<'a>,
    /// Whether anyone will read the cases of a lemma.
    pub(crate) wants_cases: bool,
}

/// The literals of a clause that have no value yet, sorted. There are none to give if the clause is met already.
pub(crate) fn open_clause(
    lits: &[lpsat_lcnf::Lit],
    images: &Images,
    assignment: Assignment<'_>,
) -> Option<Vec<Lit>> {
    let lits = lits.iter().map(|lit| images.of(*lit));
    if lits.clone().any(|lit| assignment.value(lit) == Some(true)) {
        return None;
    }
    let mut open: Vec<Lit> = lits
        .filter(|lit| assignment.value(*lit).is_none())
        .collect();
    open.sort_unstable();
    open.dedup();
    let is_tautology = open.windows(2).any(|pair| pair[0] == !pair[1]);
    (!is_tautology).then_some(open)
}

/// For each literal, the triggers that binary `clauses` have it imply.
pub(crate) fn implied_triggers(clauses: &[Vec<Lit>], view: View<'_>) -> FxHashMap<Lit, Vec<Lit>> {
    let mut implied: FxHashMap<Lit, Vec<Lit>> = FxHashMap::default();
    for clause in clauses {
        if let [a, b] = clause[..] {
            for (cause, consequence) in [(!a, b), (!b, a)] {
                view.triggers(consequence)
                    .for_each(|trigger| implied.entry(cause).or_default().push(trigger));
            }
        }
    }
    implied
}

impl View<'_> {
    /// Whether a literal is neither a constraint nor counted as a number.
    pub(crate) fn is_plain_boolean(self, lit: Lit) -> bool {
        self.problem.atom(from_sat(lit).var()).is_none()
            && self.domains.atoms.of_var(lit.var()).is_none()
    }

    /// Whether a variable is made of the times of a schedule.
    pub(crate) fn is_scheduled(self, var: Var) -> bool {
        self.bounds.knows(var, self.domains)
    }

    /// The triggers that a literal comes to: itself, or the two halves of an equality.
    pub(crate) fn triggers(self, lit: Lit) -> impl Iterator<Item = Lit> {
        let equality = self.problem.atom(from_sat(lit).var());
        let equality = equality.filter(|atom| atom.kind == AtomKind::Equal && lit.is_positive());
        let halves = [AtomKind::AtMost, AtomKind::AtLeast].map(|kind| {
            let half = Atom {
                kind,
                ..equality?.clone()
            };
            Some(self.images.of(self.problem.find_atom(&half)?.positive()))
        });
        let lits = halves.into_iter().flatten().chain([lit]);
        lits.filter(move |lit| self.domains.atoms.of_var(lit.var()).is_some())
    }

    /// The bounds of the unknowns of a trigger.
    pub(crate) fn bounds_under(self, trigger: Lit) -> impl Iterator<Item = Lit> {
        let terms = self
            .domains
            .forms
            .of(self.domains.atoms.bound_of(trigger).0)
            .iter();
        let bounds = terms.flat_map(move |(unknown, _)| {
            Side::BOTH.map(|side| self.domains.bound(*unknown, side))
        });
        bounds.flatten().map(|bound| bound.lit)
    }

    /// The most that some terms can come to within the bounds of their unknowns.
    pub(crate) fn most(self, terms: &[Term]) -> Option<Rational> {
        let most = |(unknown, factor): &Term| {
            let side = Side::Upper.flipped_if(factor.is_negative());
            Some(factor * &self.domains.value(*unknown, side)?.real)
        };
        terms.iter().map(most).sum()
    }

    /// A case in the proof of `goal`. Its negation and the `sources` are added up, and each unknown that is left is
    /// charged to a bound: to one of the `pinned` triggers if that is on the right side, or else to its fixed bound.
    pub(crate) fn case(
        self,
        goal: &Upper,
        sources: &[(Lit, Rational)],
        pinned: &[Lit],
    ) -> Option<Case> {
        if !self.wants_cases {
            return None;
        }
        let mut left: Vec<Term> = goal
            .form
            .iter()
            .map(|(unknown, factor)| (*unknown, -factor))
            .collect();
        for (source, weight) in sources {
            let terms = Upper::of_trigger(*source, self.domains).form.into_iter();
            left.extend(terms.map(|(unknown, factor)| (unknown, factor * weight)));
        }
        let mut reasons = sources.to_vec();
        for (unknown, factor) in Upper::new(left, Rational::ZERO).form {
            let side = Side::Lower.flipped_if(factor.is_negative());
            let fits = |lit: &Lit| {
                let (marker, own_side, _) = self.domains.atoms.bound_of(*lit);
                (marker, own_side) == (unknown, side)
            };
            let fixed = || Some(self.domains.bound(unknown, side)?.lit);
            let bound = pinned.iter().copied().find(fits).or_else(fixed);
            reasons.push((bound.expect("a lemma rests on bounds"), factor.abs()));
        }
        Some(reasons.into())
    }
}
