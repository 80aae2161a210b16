//! Forgetting learnt clauses, in three tiers by glue (Oh, 2016). Without it propagation slows to a crawl.
//!
//! The glue of a clause is the number of levels that it spans. One of low glue is likely to imply something again.

use std::cmp::Reverse;

use crate::Listener;
use crate::arena::{ClauseRef, Meta};
use crate::database::Database;
use crate::trail::Trail;
use crate::tuning::{CORE_GLUE, IDLE_PERCENT_DROPPED, MIDDLE_GLUE};

/// The record of a learnt clause that has just been made or used.
#[inline]
pub(crate) fn fresh(glue: u32) -> Meta {
    let glue = glue.clamp(1, u8::MAX.into()) as u8;
    Meta {
        glue,
        lives: 1 + u8::from(glue <= MIDDLE_GLUE),
        ..Meta::default()
    }
}

/// Drops the clauses that are satisfied for good, and the worse part of the learnt ones that lay idle.
pub(crate) fn reduce(database: &mut Database, trail: &mut Trail, listener: &mut impl Listener) {
    let mut idle = Vec::new();
    for clause in database.arena.clauses().collect::<Vec<ClauseRef>>() {
        let meta = database.arena.meta(clause);
        if database
            .arena
            .lits(clause)
            .iter()
            .any(|lit| trail.fixed_value(*lit) == Some(true))
        {
            database.arena.discard(clause);
        } else if meta.lives > 0 {
            database.arena.set_meta(
                clause,
                Meta {
                    lives: meta.lives - 1,
                    ..meta
                },
            );
        } else if meta.glue > CORE_GLUE && !database.is_reason(clause, trail) {
            idle.push(clause);
        }
    }
    // The worst come first: those of high glue, and among them the long ones.
    idle.sort_by_key(|clause| {
        Reverse((
            database.arena.meta(*clause).glue,
            database.arena.lits(*clause).len(),
        ))
    });
    for clause in &idle[..idle.len() * IDLE_PERCENT_DROPPED / 100] {
        listener.forgot(database.arena.lits(*clause));
        database.arena.discard(*clause);
    }
    database.collect_garbage(trail);
}
