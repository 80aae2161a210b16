//! The order in which to activate many edges at once, as at the start of a search.
//!
//! Each edge passes its raises on along the edges before it. A chain that is activated from its far end would raise every
//! node once for each link, which is quadratic. In topological order a raise finds nothing to pass on to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::node::{Edge, Node};

/// Sorts edges so that, cycles aside, each comes before those that leave its head.
pub(super) fn sort_topologically(edges: &mut [Edge]) {
    let mut heads: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
    for edge in edges.iter().filter(|edge| !edge.head.is_negation()) {
        heads.entry(edge.tail).or_default().push(edge.head);
    }

    // A depth-first search finishes a node after all that it leads to.
    let mut finished: FxHashMap<Node, i64> = FxHashMap::default();
    let mut entered = FxHashSet::default();
    for edge in edges.iter() {
        let mut path = Vec::from_iter(entered.insert(edge.tail).then_some(edge.tail));
        while let Some(&node) = path.last() {
            match heads.get_mut(&node).and_then(Vec::pop) {
                Some(head) => path.extend(entered.insert(head).then_some(head)),
                None => {
                    finished.insert(node, finished.len() as i64);
                    path.pop();
                }
            }
        }
    }

    // Upper bounds spread the other way, so they come last, and the last node's first.
    let rank = |node: Node| finished.get(&node).copied().unwrap_or(0);
    edges.sort_by_cached_key(|edge| match edge.head.is_negation() {
        true => rank(edge.head.negated()) + 1,
        false => -rank(edge.tail),
    });
}
