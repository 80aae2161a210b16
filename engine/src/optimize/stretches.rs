//! Neighbourhoods of a tour: a few stretches of it are set free, and all other arcs stay (string removal: Christiaens and
//! Vanden Berghe, 2020).

use lpsat_lcnf::globals::{Circuit, Global, Leg};
use lpsat_lcnf::{Lit, Model, Problem};
use rand::Rng;

use crate::tuning::MAX_FREE_STRETCH;

/// The arcs of `model` that are left when about this `share` of the nodes is free. There are none without a tour.
pub(super) fn kept_arcs(
    problem: &Problem,
    model: &Model,
    share: f64,
    random: &mut impl Rng,
) -> Vec<Lit> {
    let mut kept = Vec::new();
    for circuit in circuits(problem) {
        let used = circuit
            .legs
            .iter()
            .filter(|leg| model.holds(problem, leg.is_used));
        let used: Vec<&Leg> = used.collect();
        let mut is_free = vec![false; circuit.node_count];
        let mut left = (share * circuit.node_count as f64).ceil() as usize;
        while left > 0 {
            let (mut node, length) = (
                random.random_range(0..circuit.node_count),
                random.random_range(1..=left.min(MAX_FREE_STRETCH)),
            );
            left -= length;
            for _ in 0..length {
                // A free depot would take the first and the last arc from every route.
                is_free[node] = !circuit.has_depot || node != 0;
                let leaving = used.get(used.partition_point(|leg| leg.tail < node));
                node = leaving.map_or(node, |leg| leg.head);
            }
        }
        let stays = used
            .iter()
            .filter(|leg| !is_free[leg.tail] && !is_free[leg.head]);
        kept.extend(stays.map(|leg| leg.is_used));
    }
    kept
}

/// Whether a problem has a tour.
pub(super) fn has_tour(problem: &Problem) -> bool {
    circuits(problem).next().is_some()
}

fn circuits(problem: &Problem) -> impl Iterator<Item = &Circuit> {
    problem
        .records()
        .iter()
        .filter_map(|record| match &*record.global {
            Global::Circuit(circuit) => Some(circuit),
            _ => None,
        })
}
