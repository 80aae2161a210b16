//! The convex hull of a choice in which each case bounds the same result (Balas, 1979).
//!
//! Let exactly one of the flags `p1` and `p2` hold, with `p1 => cost >= 3 x` and `p2 => cost >= x + 50`. Big-M rows say
//! little while the flags are fractions, and there are none if the cost has no bound. So the amount `x` gets a *copy*
//! for each case, which is `x` where that case holds and 0 elsewhere. Then `cost >= 3 x1 + x2 + 50 p2` always holds,
//! and no rows over these cases could be tighter.

use std::collections::BTreeMap;

use lpsat_rational::Rational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::flags::{Flag, Groups};
use super::trigger_rows::as_trigger;
use super::view::View;
use crate::domains::{Term, Upper};
use crate::tuning::{MAX_IMPLIED_BOUND, SMALL_CHOICE};

/// The rows of some hulls. They hold in every model, once each copy is given the value that it is meant to have.
#[derive(Debug, Default)]
pub(crate) struct Hulls {
    /// The copies are new real unknowns, which the rows number on from the variables that there are.
    pub(crate) copy_count: usize,
    pub(crate) rows: Vec<Upper>,
}

/// One of several cases, of which exactly one holds.
struct Case {
    flag: Flag,
    constraints: Vec<Upper>,
}

impl Case {
    /// The least and the greatest value of an amount in this case, if it has them and they are of a fair size.
    fn range(&self, amount: Var, view: View<'_>) -> Option<[Rational; 2]> {
        let [lower, upper] = Side::BOTH.map(|side| {
            let sign = side.sign();
            let own = self
                .constraints
                .iter()
                .filter(|upper| upper.form == [(amount, sign.clone())]);
            let fixed = view
                .domains
                .value(amount, side)
                .map(|fixed| &fixed.real * &sign);
            let most = own.map(|upper| upper.bound.clone()).chain(fixed).min()?;
            (most.to_f64().abs() < MAX_IMPLIED_BOUND).then(|| most * sign)
        });
        Some([lower?, upper?])
    }
}

/// The hulls of the choices whose triggers are among `clauses`.
pub(crate) fn find_hulls(clauses: &[Vec<Lit>], groups: &Groups, view: View<'_>) -> Hulls {
    let mut triggered: BTreeMap<Flag, Vec<Lit>> = BTreeMap::new();
    for (constraint, excuses) in clauses.iter().filter_map(|clause| as_trigger(clause, view)) {
        if let [excuse] = excuses[..] {
            triggered
                .entry(!excuse)
                .or_default()
                .extend(view.triggers(constraint));
        }
    }
    let pairs = triggered
        .keys()
        .filter(|flag| **flag < !**flag)
        .map(|flag| vec![*flag, !*flag]);
    let covers = groups.all.iter().filter(|group| group.cover.is_some());
    let case = |flag: Flag| {
        let triggers = triggered.get(&flag)?.iter();
        let constraints = triggers
            .map(|trigger| Upper::of_trigger(*trigger, view.domains))
            .collect();
        Some(Case { flag, constraints })
    };
    let mut hulls = Hulls::default();
    for flags in pairs.chain(covers.map(|group| group.members.clone())) {
        if let Some(cases) = flags.into_iter().map(case).collect::<Option<Vec<Case>>>() {
            Choice {
                cases: &cases,
                copies: BTreeMap::new(),
                hulls: &mut hulls,
                view,
            }
            .add_hulls();
        }
    }
    hulls
}

/// A choice whose rows are being made.
struct Choice<'a> {
    cases: &'a [Case],
    /// For each amount, its copy in each case that has needed one, by the position of the case.
    copies: BTreeMap<Var, BTreeMap<usize, Var>>,
    hulls: &'a mut Hulls,
    view: View<'a>,
}

impl Choice<'_> {
    /// Adds a row for each result that every case bounds on the same side. A constraint goes into one row at most.
    fn add_hulls(mut self) {
        let mut unused: Vec<Vec<&Upper>> = self
            .cases
            .iter()
            .map(|case| case.constraints.iter().collect())
            .collect();
        let terms = self.cases[0]
            .constraints
            .iter()
            .flat_map(|upper| &upper.form);
        let mut results: Vec<(Var, bool)> = terms
            .map(|(unknown, factor)| (*unknown, factor.is_positive()))
            .collect();
        // An unknown without bounds can have no copy, so it can only be the result. A result is newer than its amounts.
        results.sort_by_key(|(unknown, _)| {
            (
                self.cases[0].range(*unknown, self.view).is_some(),
                std::cmp::Reverse(*unknown),
            )
        });
        for (result, is_positive) in results {
            let bounds_result = |upper: &&Upper| {
                factor_of(result, upper).is_some_and(|factor| factor.is_positive() == is_positive)
            };
            let positions = unused
                .iter()
                .map(|constraints| constraints.iter().position(bounds_result));
            let Some(positions) = positions.collect::<Option<Vec<usize>>>() else {
                continue;
            };
            let chosen: Vec<&Upper> = unused
                .iter()
                .zip(&positions)
                .map(|(constraints, at)| constraints[*at])
                .collect();
            if self.add_hull(result, &chosen).is_some() {
                for (constraints, position) in unused.iter_mut().zip(positions) {
                    constraints.remove(position);
                }
            }
        }
        for (amount, copies) in std::mem::take(&mut self.copies) {
            self.tie_copies(amount, &copies);
        }
    }

    /// Adds up one constraint of each case, with copies for the amounts whose factors differ among them.
    fn add_hull(&mut self, result: Var, constraints: &[&Upper]) -> Option<()> {
        let (mut terms, mut bound) = (Vec::new(), Rational::ZERO);
        let mut factors: BTreeMap<Var, Vec<(usize, Rational)>> = BTreeMap::new();
        for (position, upper) in constraints.iter().enumerate() {
            let scale = factor_of(result, upper)?.abs();
            self.cases[position]
                .flag
                .add_to(&-(&upper.bound / &scale), &mut terms, &mut bound);
            for (unknown, factor) in &upper.form {
                factors
                    .entry(*unknown)
                    .or_default()
                    .push((position, factor / &scale));
            }
        }
        let is_common = |uses: &[(usize, Rational)]| {
            uses.len() == constraints.len() && uses.iter().all(|(_, factor)| *factor == uses[0].1)
        };
        let mut amounts = factors.iter().filter(|(_, uses)| !is_common(uses));
        if !amounts.all(|(amount, _)| self.can_copy(*amount)) {
            return None;
        }
        for (unknown, uses) in factors {
            match is_common(&uses) {
                true => terms.push((unknown, uses[0].1.clone())),
                false => terms.extend(
                    uses.into_iter()
                        .map(|(case, factor)| (self.copy(unknown, case), factor)),
                ),
            }
        }
        self.hulls.rows.push(Upper::new(terms, bound));
        Some(())
    }

    /// Whether an amount has bounds in every case. Copies of a time would be many, and say little of a schedule.
    fn can_copy(&self, amount: Var) -> bool {
        let in_each_case = || {
            self.cases
                .iter()
                .all(|case| case.range(amount, self.view).is_some())
        };
        !self.view.is_scheduled(amount)
            && (self.fixed_range(amount).is_some()
                || (self.cases.len() <= SMALL_CHOICE && in_each_case()))
    }

    fn fixed_range(&self, amount: Var) -> Option<[Rational; 2]> {
        let without_constraints = Case {
            flag: self.cases[0].flag,
            constraints: Vec::new(),
        };
        without_constraints.range(amount, self.view)
    }

    fn copy(&mut self, amount: Var, case: usize) -> Var {
        *self
            .copies
            .entry(amount)
            .or_default()
            .entry(case)
            .or_insert_with(|| {
                self.hulls.copy_count += 1;
                Var::from_index(self.view.domains.forms.len() + self.hulls.copy_count - 1)
            })
    }

    /// Bounds each copy by the flag of its case, and what they leave of the amount by the other cases.
    fn tie_copies(&mut self, amount: Var, copies: &BTreeMap<usize, Var>) {
        let range = |case: &Case| {
            (
                case.flag,
                case.range(amount, self.view).expect("it can be copied"),
            )
        };
        for (position, copy) in copies {
            let range = range(&self.cases[*position]);
            self.hulls
                .rows
                .extend(within(&[(*copy, Rational::ONE)], None, &[range]));
        }
        let taken = copies.values().map(|copy| (*copy, -Rational::ONE));
        let rest: Vec<Term> = taken.chain([(amount, Rational::ONE)]).collect();
        let rows = match self
            .fixed_range(amount)
            .filter(|_| self.cases.len() > SMALL_CHOICE)
        {
            // To name all other cases for each amount would take quadratic size.
            Some(fixed) => {
                let negated = fixed.each_ref().map(|bound| -bound);
                let ranges: Vec<_> = copies
                    .keys()
                    .map(|at| (self.cases[*at].flag, negated.clone()))
                    .collect();
                within(&rest, Some(fixed), &ranges)
            }
            None => {
                let others = self
                    .cases
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| !copies.contains_key(at));
                within(
                    &rest,
                    None,
                    &others.map(|(_, case)| range(case)).collect::<Vec<_>>(),
                )
            }
        };
        self.hulls.rows.extend(rows);
    }
}

/// The two rows that keep a sum within the range `base`, to which each flag that holds adds its own.
fn within(
    sum: &[Term],
    base: Option<[Rational; 2]>,
    ranges: &[(Flag, [Rational; 2])],
) -> [Upper; 2] {
    Side::BOTH.map(|side| {
        let sign = side.sign();
        let mut terms = sum
            .iter()
            .map(|(unknown, factor)| (*unknown, factor * &sign))
            .collect();
        let mut bound = base
            .as_ref()
            .map_or(Rational::ZERO, |base| &base[side as usize] * &sign);
        for (flag, range) in ranges {
            flag.add_to(&-(&range[side as usize] * &sign), &mut terms, &mut bound);
        }
        Upper::new(terms, bound)
    })
}

fn factor_of(unknown: Var, upper: &Upper) -> Option<&Rational> {
    let term = upper.form.iter().find(|(other, _)| *other == unknown);
    term.map(|(_, factor)| factor)
}
