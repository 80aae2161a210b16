//! Which goal to go for next.

use rustc_hash::FxHashMap;

use super::distances::{Distances, Graph, Meaning, Node};
use crate::analysis::Analysis;
use crate::task::Fact;

#[derive(Debug)]
pub(super) struct Agenda {
    /// For each goal, those that cannot be met while it holds, and so should come first (Koehler and Hoffmann, 2000).
    earlier: Vec<Vec<usize>>,
    /// For each goal, how often it was to blame for a dead end.
    blame: Vec<u32>,
}

impl Agenda {
    pub(super) fn new(analysis: &Analysis, graph: &Graph) -> Agenda {
        let fact_of = |node: &Node| {
            if let Meaning::Fact(fact, true) = graph.nodes[*node] {
                Some(fact)
            } else {
                None
            }
        };
        let facts = graph
            .goals
            .iter()
            .enumerate()
            .filter_map(|(goal, nodes)| Some((fact_of(nodes.first()?)?, goal)));
        let goal_of: FxHashMap<Fact, usize> = facts.clone().collect();
        // For each fact, the goals that are never true with it.
        let mut rivals: FxHashMap<Fact, Vec<usize>> = FxHashMap::default();
        for group in &analysis.mutex_groups {
            for (member, goal) in group
                .iter()
                .filter_map(|member| Some((member, *goal_of.get(member)?)))
            {
                group
                    .iter()
                    .filter(|other| *other != member)
                    .for_each(|other| rivals.entry(*other).or_default().push(goal));
            }
        }
        let mut earlier = vec![Vec::new(); graph.goals.len()];
        for (_, goal) in facts {
            let achievers = graph.achievers(graph.goals[goal][0]);
            let is_always_needed = |node: &&Node| {
                achievers
                    .iter()
                    .all(|id| graph.operators[*id].needs.contains(node))
            };
            let needs = achievers
                .iter()
                .take(1)
                .flat_map(|id| &graph.operators[*id].needs)
                .filter(is_always_needed);
            let later = needs
                .filter_map(fact_of)
                .filter_map(|fact| rivals.get(&fact))
                .flatten();
            later
                .filter(|other| **other != goal)
                .for_each(|other| earlier[*other].push(goal));
        }
        Agenda {
            earlier,
            blame: vec![0; graph.goals.len()],
        }
    }

    /// Of the `open` goals, which are in order: one that waits for no other, has been blamed most, and is nearest.
    pub(super) fn choose(
        &self,
        open: &[usize],
        graph: &Graph,
        distances: &Distances,
    ) -> Option<usize> {
        let waits = self.waiting(open);
        let rank = |goal: &usize| {
            (
                waits[*goal],
                u32::MAX - self.blame[*goal],
                distances.sum(&graph.goals[*goal]).abs().to_bits(),
            )
        };
        open.iter().copied().min_by_key(rank)
    }

    /// For each goal, whether an open one should come before it, directly or not.
    fn waiting(&self, open: &[usize]) -> Vec<bool> {
        let mut waits = vec![false; self.earlier.len()];
        loop {
            let is_held_up = |goal: &usize| {
                !waits[*goal]
                    && self.earlier[*goal]
                        .iter()
                        .any(|other| waits[*other] || open.binary_search(other).is_ok())
            };
            let found: Vec<usize> = (0..waits.len()).filter(is_held_up).collect();
            if found.is_empty() {
                return waits;
            }
            found.into_iter().for_each(|goal| waits[goal] = true);
        }
    }

    pub(super) fn blame(&mut self, goal: usize) {
        self.blame[goal] += 1;
    }
}
