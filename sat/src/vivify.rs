//! Vivification (Luo and others, 2017): falsify a learnt clause literal by literal, and keep only the literals
//! that propagation needed. Shorter clauses propagate sooner, so it pays on the clauses that are kept long.

use std::cmp::Reverse;

use crate::analyze::Analyzer;
use crate::arena::{ClauseRef, Meta};
use crate::database::Database;
use crate::trail::Trail;
use crate::tuning::MIDDLE_GLUE;
use crate::{Listener, Lit, NoTheory};

/// At level 0, shortens clauses for about `ticks`. Returns false if that refutes the problem.
pub(crate) fn vivify(
    database: &mut Database,
    trail: &mut Trail,
    analyzer: &mut Analyzer,
    ticks: u64,
    listener: &mut impl Listener,
) -> bool {
    let deadline = database.ticks + ticks;
    for (lits, clause) in candidates(database, trail) {
        if database.ticks > deadline {
            break;
        }
        let meta = Meta {
            vivified: true,
            ..database.arena.meta(clause)
        };
        database.arena.set_meta(clause, meta);
        let Some(mut shorter) = shorten(&lits, database, trail, analyzer) else {
            continue;
        };
        trail.backtrack(0, |_| {});
        listener.derived(&shorter);
        listener.forgot(&lits);
        database.arena.discard(clause);
        let glue = usize::from(meta.glue).min(shorter.len().max(1)) as u8;
        if !database.add_at_root(&mut shorter, Meta { glue, ..meta }, trail)
            || database.propagate(trail).is_some()
        {
            return false;
        }
    }
    trail.backtrack(0, |_| {});
    database.collect_garbage(trail);
    true
}

/// The clauses to try, with common literals first and sorted, so that neighbours can share decisions.
fn candidates(database: &Database, trail: &Trail) -> Vec<(Vec<Lit>, ClauseRef)> {
    let is_candidate = |clause: &ClauseRef| {
        let meta = database.arena.meta(*clause);
        meta.is_learnt() && meta.glue <= MIDDLE_GLUE && !meta.vivified
    };
    let with_lits = |clause: ClauseRef| (database.arena.lits(clause).to_vec(), clause);
    let mut clauses: Vec<(Vec<Lit>, ClauseRef)> = database
        .arena
        .clauses()
        .filter(is_candidate)
        .map(with_lits)
        .collect();
    let mut counts: Vec<u32> = vec![0; 2 * trail.var_count()];
    for lit in clauses.iter().flat_map(|(lits, _)| lits) {
        counts[lit.index()] += 1;
    }
    let rank = |lit: &Lit| (Reverse(counts[lit.index()]), *lit);
    for (lits, _) in clauses.iter_mut() {
        lits.sort_unstable_by_key(rank);
    }
    clauses.sort_by(|(left, _), (right, _)| left.iter().map(rank).cmp(right.iter().map(rank)));
    clauses
}

/// A proper part of `lits` that the clauses imply, if propagation shows one. Leaves its decisions in place.
fn shorten(
    lits: &[Lit],
    database: &mut Database,
    trail: &mut Trail,
    analyzer: &mut Analyzer,
) -> Option<Vec<Lit>> {
    // The levels up to this one have decided only negations of `lits`.
    let mut level: u32 = 0;
    let mut implied = None;
    let mut grounds = lits.to_vec();
    for &lit in lits {
        // The last clause may have started with the same literal, and then its decision is used again.
        if level < trail.level() && trail.decision(level + 1) == Some(!lit) {
            level += 1;
            continue;
        }
        if trail.value(lit).is_none() || trail.level_of(lit.var()) > level {
            trail.backtrack(level, |_| {});
            trail.decide(!lit);
            level += 1;
            if let Some(conflict) = database.propagate(trail) {
                // The literals so far cannot all be false, so those that the conflict needs are a clause.
                let decisions = analyzer.decisions_behind(
                    database.conflicting(&conflict),
                    trail,
                    database,
                    &mut NoTheory,
                );
                trail.backtrack(level - 1, |_| {});
                return (decisions.len() < lits.len())
                    .then(|| decisions.iter().map(|lit| !*lit).collect());
            }
        } else if trail.value(lit) == Some(true) {
            // The literals so far imply this one, so the rest are not needed.
            (implied, grounds) = (Some(lit), vec![lit]);
            break;
        }
        // A literal that is false already follows from the earlier ones. It is not decided, and so drops out.
    }
    let decisions = analyzer.decisions_behind(&grounds, trail, database, &mut NoTheory);
    let shorter: Vec<Lit> = decisions.iter().map(|lit| !*lit).chain(implied).collect();
    (shorter.len() < lits.len()).then_some(shorter)
}
