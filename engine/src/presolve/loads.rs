//! Finds how much room a resource has before the makespan.
//!
//! Each task has a *head*, before which it cannot start, and a *tail*, which must pass between its end and the makespan.
//! Both are longest paths through the differences that hold if the task takes place. All work on the resource must fit
//! between the least head and the makespan less the least tail. As a row, that tells the relaxation what no order does:
//! that work which leaves one machine has to go to another.

use std::collections::VecDeque;

use lpsat_lcnf::LinearExpr;
use lpsat_rational::Rational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::view::View;
use crate::domains::{Term, Upper, as_difference};
use crate::tuning::PATH_STEPS_PER_EDGE;

/// A difference, as seen from the end whose distance it adds to.
#[derive(Clone, Debug)]
struct Link {
    /// A sum of three is a difference too, given a bound on one of them, such as the length of a task.
    lits: [Option<Lit>; 2],
    /// The other end. A bound has none.
    from: Option<Var>,
    length: Rational,
}

/// A length, and the triggers that add up to it.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) length: Rational,
    pub(crate) triggers: Vec<Lit>,
}

/// The longest paths from 0 to each unknown, or from each unknown to the makespan.
pub(crate) struct Distances<'a> {
    view: View<'a>,
    /// The side on which the paths bound an unknown.
    side: Side,
    /// For each unknown that is reached: its distance, and the last link of its path.
    best: FxHashMap<Var, (Rational, Option<Link>)>,
}

impl<'a> Distances<'a> {
    /// The heads or, with a `makespan`, the tails. There are none if they do not settle soon, as with a cycle.
    pub(crate) fn find(makespan: Option<Var>, view: View<'a>) -> Option<Distances<'a>> {
        let mut distances = Distances {
            view,
            side: Side::Lower.flipped_if(makespan.is_some()),
            best: makespan
                .into_iter()
                .map(|end| (end, (Rational::ZERO, None)))
                .collect(),
        };
        let mut leaving: FxHashMap<Option<Var>, Vec<(Var, Link)>> = FxHashMap::default();
        for (to, link) in view
            .domains
            .stack()
            .iter()
            .flat_map(|bound| distances.links(bound.lit))
        {
            leaving.entry(link.from).or_default().push((to, link));
        }
        let mut steps = PATH_STEPS_PER_EDGE * view.domains.stack().len();
        let mut queue = VecDeque::from([(makespan, Rational::ZERO)]);
        while let Some((from, distance)) = queue.pop_front() {
            let is_current = from.is_none_or(|from| distances.best[&from].0 == distance);
            for (to, link) in leaving
                .get(&from)
                .filter(|_| is_current)
                .into_iter()
                .flatten()
            {
                steps = steps.checked_sub(1)?;
                let distance = &distance + &link.length;
                if distances
                    .best
                    .get(to)
                    .is_none_or(|(known, _)| distance > *known)
                {
                    queue.push_back((Some(*to), distance.clone()));
                    distances.best.insert(*to, (distance, Some(link.clone())));
                }
            }
        }
        Some(distances)
    }

    /// The unknowns that a trigger bounds on the side at hand, and how.
    fn links(&self, lit: Lit) -> Vec<(Var, Link)> {
        let domains = self.view.domains;
        if domains.forms.of(domains.atoms.bound_of(lit).0).len() > 3 {
            return Vec::new();
        }
        let Upper { form, bound } = Upper::of_trigger(lit, domains);
        let link = |terms: &[Term], length: Rational, second: Option<Lit>| {
            let (to, from) = match (terms, as_difference(terms), self.side) {
                ([(unknown, factor)], _, Side::Lower) if factor.is_negative() => (*unknown, None),
                (_, Some([plus, minus]), Side::Lower) => (minus, Some(plus)),
                (_, Some([plus, minus]), Side::Upper) => (plus, Some(minus)),
                _ => return None,
            };
            let lits = [Some(lit), second];
            Some((to, Link { lits, from, length }))
        };
        if form.len() < 3 {
            return Vec::from_iter(link(&form, -bound, None));
        }
        let without = |position: usize| {
            let mut rest = form.clone();
            let (third, factor) = rest.remove(position);
            let least = domains
                .bound(third, Side::Lower.flipped_if(factor.is_negative()))?
                .lit;
            link(
                &rest,
                factor * &domains.atoms.bound(least).real - &bound,
                Some(least),
            )
        };
        let is_plain = form.iter().all(|(_, factor)| factor.abs().is_one());
        (0..3).filter(|_| is_plain).filter_map(without).collect()
    }

    /// The longest path of a variable plus a constant, which may end in one of some further `triggers`.
    pub(crate) fn of(&self, number: &LinearExpr, triggers: &[Lit]) -> Option<Path> {
        let ((var, _), markers) = (number.terms().first()?, self.view.markers);
        let is_makespan = |unknown: &Var| matches!(self.best.get(unknown), Some((_, None)));
        let mut path = self.path(
            markers
                .unknown(*var)
                .filter(|unknown| !is_makespan(unknown))?,
            triggers,
        )?;
        path.length -= (number.constant() + markers.shift(*var)) * self.side.sign();
        Some(path)
    }

    fn path(&self, unknown: Var, triggers: &[Lit]) -> Option<Path> {
        let further = triggers.iter().flat_map(|trigger| self.links(*trigger));
        let further = further
            .filter(|(to, _)| *to == unknown)
            .map(|(_, link)| link);
        let through = |link: Link| {
            let before = link
                .from
                .map_or(Some(&Rational::ZERO), |from| Some(&self.best.get(&from)?.0))?;
            Some((before + &link.length, link))
        };
        let own = self.best.get(&unknown).and_then(|(_, link)| link.clone());
        let (length, last) = own
            .into_iter()
            .chain(further)
            .filter_map(through)
            .max_by(|a, b| a.0.cmp(&b.0))?;
        let links = std::iter::successors(Some(&last), |link| self.best[&link.from?].1.as_ref());
        // Only a proof reads the triggers.
        let triggers = links
            .take_while(|_| self.view.wants_cases)
            .flat_map(|link| link.lits.into_iter().flatten())
            .collect();
        Some(Path { length, triggers })
    }
}
