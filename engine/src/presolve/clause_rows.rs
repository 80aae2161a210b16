//! Clauses as rows, so that the relaxation sees them too.
//!
//! A clause over flags says that their sum is at least 1. For binary clauses that is weak: if `h` excludes each of `a`,
//! `b` and `c`, all four can still be a half. Where a count allows only one of the three, the four are a clique, and
//! `h + a + b + c <= 1` takes the place of the three rows.

use std::collections::{BTreeMap, BTreeSet};

use lpsat_rational::Rational;
use lpsat_sat::Lit;

use super::flags::{Flag, Groups, at_most};
use super::view::View;
use crate::domains::Lemma;
use crate::tuning::MAX_CLAUSE_ROWS_PER_INTEGER;

/// The rows of those `clauses` that have only flags.
pub(crate) fn clause_rows(clauses: &[Vec<Lit>], groups: &Groups, view: View<'_>) -> Vec<Lemma> {
    // Each list is of flags that cannot all hold.
    let mut clashes: Vec<Vec<Flag>> = Vec::new();
    let mut excluded: BTreeMap<Flag, BTreeSet<Flag>> = BTreeMap::new();
    for clause in clauses {
        let negations = clause.iter().map(|lit| view.flag(!*lit));
        match negations.collect::<Option<Vec<Flag>>>().unwrap_or_default()[..] {
            [] | [_] => {}
            [a, b] if a.unknown == b.unknown => {}
            [a, b] => {
                excluded.entry(a).or_default().insert(b);
                excluded.entry(b).or_default().insert(a);
            }
            ref several => clashes.push(several.to_vec()),
        }
    }

    let (mut rows, mut covered) = (Vec::new(), BTreeSet::new());
    for (flag, others) in &excluded {
        let mut by_group: BTreeMap<usize, Vec<Flag>> = BTreeMap::new();
        for other in others {
            for group in groups.of(*other) {
                by_group.entry(*group).or_default().push(*other);
            }
        }
        for (group, members) in by_group
            .into_iter()
            .filter(|(_, members)| members.len() > 1)
        {
            covered.extend(
                members
                    .iter()
                    .map(|other| (*flag.min(other), *flag.max(other))),
            );
            rows.push(clique_row(*flag, &members, groups.all[group].trigger, view));
        }
    }
    for (flag, others) in &excluded {
        let is_left = |other: &&Flag| flag < *other && !covered.contains(&(*flag, **other));
        clashes.extend(
            others
                .iter()
                .filter(is_left)
                .map(|other| vec![*flag, *other]),
        );
    }
    if rows.len() + clashes.len()
        > MAX_CLAUSE_ROWS_PER_INTEGER * view.domains.forms.integers().len()
    {
        return Vec::new();
    }
    rows.extend(clashes.iter().map(|flags| clash_row(flags, view)));
    rows
}

/// The row which says that not all of the `flags` hold.
fn clash_row(flags: &[Flag], view: View<'_>) -> Lemma {
    let inequality = at_most(flags.iter().copied(), flags.len() - 1);
    let case = |flag: &Flag| view.case(&inequality, &[], &[!flag.lit]);
    let cases = flags.iter().filter_map(case).collect();
    Lemma::new(inequality, cases)
}

/// The row for a flag that excludes some `members` of a group, whose own row is `group`.
fn clique_row(flag: Flag, members: &[Flag], group: Lit, view: View<'_>) -> Lemma {
    let inequality = at_most(members.iter().copied().chain([flag]), 1);
    let negations: Vec<Lit> = members.iter().map(|member| !member.lit).collect();
    let without_flag = view.case(&inequality, &[(group, Rational::ONE)], &[!flag.lit]);
    let with_flag = view.case(&inequality, &[], &negations);
    Lemma::new(
        inequality,
        without_flag.into_iter().chain(with_flag).collect(),
    )
}
