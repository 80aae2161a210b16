//! Clauses and counts in one form: literals with weights, and a limit on the weight of those that are true.

use lpsat_sat::Lit;

use super::flags::weighted_flags;
use super::view::View;

/// The weights of the true items add up to at most `most`. A clause is one too, over its negated literals.
#[derive(Clone, Debug)]
pub(crate) struct Packing {
    pub(crate) items: Vec<(Lit, i64)>,
    pub(crate) most: i64,
}

/// The counts that always hold, and those `clauses` that have only Booleans and flags.
pub(crate) fn packings(clauses: impl Iterator<Item = Vec<Lit>>, view: View<'_>) -> Vec<Packing> {
    let of_clause = |clause: Vec<Lit>| {
        let item = |lit: &Lit| match view.flag(*lit) {
            Some(flag) => Some((!flag.lit, 1)),
            None => view.is_plain_boolean(*lit).then_some((!*lit, 1)),
        };
        Some(Packing {
            items: clause.iter().map(item).collect::<Option<_>>()?,
            most: clause.len() as i64 - 1,
        })
    };
    let domains = view.domains;
    let bounds = domains
        .stack()
        .iter()
        .filter(|bound| domains.is_stated(bound.var) && domains.is_count(bound.var));
    let counts = bounds.filter_map(|bound| {
        let (flags, most) = weighted_flags(bound.lit, view)?;
        let items = flags
            .into_iter()
            .map(|(flag, weight)| (flag.lit, weight))
            .collect();
        Some(Packing { items, most })
    });
    counts.chain(clauses.filter_map(of_clause)).collect()
}
