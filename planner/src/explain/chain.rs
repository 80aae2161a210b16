//! Picks the path through the graph of causes that ends at the likeliest slip.
//!
//! A repair of an obstacle is a set of root causes that would remove it. Obstacles are settled in order of their
//! lightest repairs, as in Dijkstra's algorithm. Each rests on those that were settled before it, so no path loops.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::causes::{Node, Way};
use super::obstacles::Weight;
use super::{Link, LinkKind};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Repair {
    weight: Weight,
    depth: usize,
    /// The way that it takes, unless the obstacle is a root cause itself.
    way: Option<usize>,
    /// Sorted. A cause that blocks several needs counts once.
    roots: Vec<(usize, Weight)>,
}

/// The chain from the first node.
pub(super) fn likeliest(nodes: &[Node]) -> Vec<Link> {
    let repairs = lightest_repairs(nodes);
    let mut chain = Vec::new();
    let mut is_visited = vec![false; nodes.len()];
    let mut position = 0;
    while let Some(node) = nodes.get(position) {
        is_visited[position] = true;
        let (way, next) = match &repairs[position] {
            Some(Repair { way: Some(way), .. }) => {
                let way = &node.ways[*way];
                let rank = |need: &&usize| {
                    repairs[**need]
                        .as_ref()
                        .map(|repair| (repair.weight, repair.depth))
                };
                (
                    way,
                    *way.needs
                        .iter()
                        .min_by_key(rank)
                        .expect("a way has an obstacle"),
                )
            }
            Some(_) => {
                chain.extend(node.root.iter().map(|(_, link)| link.clone()));
                break;
            }
            // Every way from here leads into a loop. The chain follows one, and stops before it closes.
            None => {
                let steps = node
                    .ways
                    .iter()
                    .flat_map(|way| way.needs.iter().map(move |need| (way, *need)));
                let unsettled = steps.filter(|(_, need)| repairs[*need].is_none());
                unsettled
                    .min_by_key(|(way, need)| (is_visited[*need], way.needs.len()))
                    .expect("it has no repair")
            }
        };
        if is_visited[next] {
            let needs = if next == position {
                "it"
            } else {
                &nodes[next].text
            };
            let text = format!(
                "{} does not hold at the start, and the nearest way to it needs {needs} first",
                node.text
            );
            chain.push(Link::new(LinkKind::Circle, &node.text, text));
            break;
        }
        chain.extend(node.preface.clone());
        chain.push(step(node, way, &nodes[next].text));
        position = next;
    }
    chain
}

fn step(node: &Node, way: &Way, needs: &str) -> Link {
    let (kind, text) = match &way.action {
        Some((action, deed)) => (
            LinkKind::Action,
            format!("{action} would {deed}, but it needs {needs}"),
        ),
        None => (
            LinkKind::Alternative,
            format!(
                "no case of {} ever holds; the nearest needs {needs}",
                node.text
            ),
        ),
    };
    let action = way.action.as_ref().map(|(action, _)| action.clone());
    Link {
        action,
        needs: Some(needs.to_owned()),
        ..Link::new(kind, &node.text, text)
    }
}

fn lightest_repairs(nodes: &[Node]) -> Vec<Option<Repair>> {
    // For each node, the ways that it blocks.
    let mut blocked = vec![Vec::new(); nodes.len()];
    let mut open = BinaryHeap::new();
    // The facts of one circle have the same words, and are one cause.
    let mut causes = FxHashMap::default();
    for (position, node) in nodes.iter().enumerate() {
        for (number, way) in node.ways.iter().enumerate() {
            for need in &way.needs {
                blocked[*need].push((position, number));
            }
        }
        if let Some((weight, ref link)) = node.root {
            let cause = *causes.entry(&link.text).or_insert(position);
            open.push(Reverse((
                Repair {
                    weight,
                    depth: 0,
                    way: None,
                    roots: vec![(cause, weight)],
                },
                position,
            )));
        }
    }
    let mut repairs = vec![None; nodes.len()];
    while let Some(Reverse((repair, position))) = open.pop() {
        if repairs[position].is_some() {
            continue;
        }
        repairs[position] = Some(repair);
        for (owner, way) in blocked[position]
            .iter()
            .copied()
            .filter(|(owner, _)| repairs[*owner].is_none())
        {
            open.extend(
                combined(&nodes[owner].ways[way], way, &repairs)
                    .map(|repair| Reverse((repair, owner))),
            );
        }
    }
    repairs
}

/// The repair that takes a way, once all of its obstacles have one.
fn combined(way: &Way, number: usize, repairs: &[Option<Repair>]) -> Option<Repair> {
    let parts: Vec<&Repair> = way
        .needs
        .iter()
        .map(|need| repairs[*need].as_ref())
        .collect::<Option<_>>()?;
    let mut roots: Vec<_> = parts.iter().flat_map(|part| &part.roots).copied().collect();
    roots.sort_unstable();
    roots.dedup();
    let depth = 1 + parts.iter().map(|part| part.depth).max()?;
    Some(Repair {
        weight: roots.iter().map(|(_, weight)| weight).sum(),
        depth,
        way: Some(number),
        roots,
    })
}
