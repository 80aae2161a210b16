//! Rules out all but some of the solutions that differ only by a renaming of columns, as among identical bins.
//!
//! If symmetries can put each column of an *orbit* in the place of its *leader*, then the leader may as well be the
//! largest. The same goes for the next leader, by the symmetries that keep the first in its place, and so on (Schreier-Sims
//! cuts: Salvagnin, 2018). Where at most one of two flags is set, the one that is no leader
//! is then never set. So the first item goes into the first bin, the second into one of the first two, and so on.

mod graph;
mod orbits;
mod partition;

use lpsat_lcnf::collect_terms;
use lpsat_rational::Rational;

use self::graph::Graph;
use self::orbits::{Chain, Orbit};
use crate::clock::Clock;
use crate::presolve::Activity;
use crate::program::{Program, Row};
use crate::range::{Range, Side};
use crate::tuning::{SYMMETRY_WORK, TICKS_PER_TERM};

/// Adds rows and bounds that leave a program its optimum. Says whether there were any.
pub fn break_symmetry(program: &mut Program, clock: &mut Clock<'_>) -> bool {
    clock.allow_for(SYMMETRY_WORK, program.size());
    clock.charge(2 * TICKS_PER_TERM * program.size());
    let graph = Graph::of(program);
    let mut chain = Chain::new(&graph, clock);
    let is_candidate =
        |column: &usize| program.columns[*column].is_flag() && !chain.partition.is_alone(*column);
    let mut candidates: Vec<usize> = (0..program.columns.len()).filter(is_candidate).collect();
    if candidates.is_empty() {
        return false;
    }

    // The best leaders rule out others of their cell, and weigh much in their rows.
    let exclusions = Exclusions::of(program);
    let rivals = |column: usize, chain: &Chain<'_>| {
        let is_alike =
            |other: &usize| chain.partition.cell_of(*other) == chain.partition.cell_of(column);
        exclusions
            .excluded_by(column)
            .filter(is_alike)
            .collect::<Vec<usize>>()
    };
    let weights = weights(program);
    let has_rivals = exclusions.flags_with_rivals(|column| chain.partition.cell_of(column));
    candidates.sort_by(|a, b| {
        has_rivals[*b]
            .cmp(&has_rivals[*a])
            .then(weights[*b].total_cmp(&weights[*a]))
    });
    let mut is_ruled_out = vec![false; program.columns.len()];
    for leader in candidates {
        if !is_ruled_out[leader] && !chain.partition.is_alone(leader) {
            for rival in rivals(leader, &chain) {
                is_ruled_out[rival] = true;
            }
            chain.lead_with(leader, clock);
        }
    }
    let orbits = chain.orbits(clock);
    let (rows, unset) = cuts(&orbits, &exclusions, program);
    let has_found = !rows.is_empty() || !unset.is_empty();
    program.rows.extend(rows);
    for flag in unset {
        let range = &mut program.columns[flag].range;
        range.upper = range.lower.clone();
    }
    has_found
}

/// The rows that keep each leader the largest of its orbit, and the flags that they keep at their lower ends.
fn cuts(orbits: &[Orbit], exclusions: &Exclusions, program: &Program) -> (Vec<Row>, Vec<usize>) {
    let (mut rows, mut unset) = (Vec::new(), Vec::new());
    let mut has_row = vec![false; program.columns.len()];
    // An order among other columns gains little, and gets in the way of finding solutions.
    let is_flag = |vertex: usize| {
        program
            .columns
            .get(vertex)
            .is_some_and(|column| column.is_flag())
    };
    for Orbit { leader, others } in orbits.iter().filter(|orbit| is_flag(orbit.leader)) {
        let mut excluded: Vec<usize> = exclusions.excluded_by(*leader).collect();
        excluded.sort_unstable();
        for &other in others {
            if excluded.binary_search(&other).is_ok() {
                unset.push(other);
            // One row for each column is enough. It is below a later leader, which is below this one.
            } else if !std::mem::replace(&mut has_row[other], true) {
                rows.push(Row {
                    terms: collect_terms(vec![(other, Rational::ONE), (*leader, -Rational::ONE)]),
                    range: Range::up_to(Side::Upper, Rational::ZERO),
                });
            }
        }
    }
    (rows, unset)
}

/// For each column, the shares that it has of its rows, added up.
fn weights(program: &Program) -> Vec<f64> {
    let mut weights = vec![0.0; program.columns.len()];
    for row in &program.rows {
        let total: f64 = row.terms.iter().map(|term| term.1.to_f64().abs()).sum();
        for (column, factor) in &row.terms {
            weights[*column] += factor.to_f64().abs() / total;
        }
    }
    weights
}

/// Sets of flags of which at most one is at its upper end.
struct Exclusions {
    sets: Vec<Vec<usize>>,
    /// For each column, the positions of its sets.
    sets_of: Vec<Vec<usize>>,
}

impl Exclusions {
    fn of(program: &Program) -> Exclusions {
        let mut sets = Vec::new();
        for row in &program.rows {
            let activity = Activity::of(&row.terms, &program.columns);
            for side in Side::BOTH {
                let Some((limit, start)) = row.range.end(side).zip(activity.end(side.opposite()))
                else {
                    continue;
                };
                let room = (limit - start).abs();
                let takes_most = |column: usize, factor: &Rational| {
                    Side::Upper.times(factor) == side
                        && (factor + factor).abs() > room
                        && program.columns[column].is_flag()
                };
                let terms = row
                    .terms
                    .iter()
                    .filter(|(column, factor)| takes_most(*column, factor));
                sets.push(terms.map(|term| term.0).collect::<Vec<usize>>());
            }
        }
        sets.retain(|set| set.len() > 1);
        let mut sets_of = vec![Vec::new(); program.columns.len()];
        for (position, set) in sets.iter().enumerate() {
            for flag in set {
                sets_of[*flag].push(position);
            }
        }
        Exclusions { sets, sets_of }
    }

    /// The other flags that are at their lower ends whenever this one is at its upper end.
    fn excluded_by(&self, flag: usize) -> impl Iterator<Item = usize> {
        let members = self.sets_of[flag].iter().flat_map(|set| &self.sets[*set]);
        members.copied().filter(move |other| *other != flag)
    }

    /// For each column, whether it shares a set with another of its cell.
    fn flags_with_rivals(&self, cell_of: impl Fn(usize) -> usize) -> Vec<bool> {
        let mut has_rival = vec![false; self.sets_of.len()];
        for mut set in self.sets.iter().cloned() {
            set.sort_unstable_by_key(|flag| cell_of(*flag));
            let groups = set.chunk_by(|a, b| cell_of(*a) == cell_of(*b));
            for flag in groups.filter(|group| group.len() > 1).flatten() {
                has_rival[*flag] = true;
            }
        }
        has_rival
    }
}
