//! Strongly connected components (Tarjan, 1972), without recursion, since chains of rules are long.

use rustc_hash::FxHashMap;

/// The position of a node whose component is complete. It is too large to lower any low link.
const DONE: usize = usize::MAX;

/// A node on the path of the depth-first search.
struct Frame {
    /// Among the open nodes.
    position: usize,
    /// The least position that it is known to reach.
    low_link: usize,
    unvisited: Vec<usize>,
}

/// The components that can be reached from `roots`, each before those that it leads to.
pub(super) fn components(
    roots: impl Iterator<Item = usize>,
    successors: impl Fn(usize) -> Vec<usize>,
) -> Vec<Vec<usize>> {
    let mut found = Vec::new();
    // The nodes whose component is not yet complete, and the position of each among them.
    let mut open = Vec::new();
    let mut positions = FxHashMap::default();
    // The first frame stands for no node. It only leads to the roots.
    let mut path = vec![Frame {
        position: DONE,
        low_link: DONE,
        unvisited: roots.collect(),
    }];
    while let Some(frame) = path.last_mut() {
        if let Some(next) = frame.unvisited.pop() {
            if let Some(&known) = positions.get(&next) {
                frame.low_link = frame.low_link.min(known);
            } else {
                let position = open.len();
                open.push(next);
                positions.insert(next, position);
                path.push(Frame {
                    position,
                    low_link: position,
                    unvisited: successors(next),
                });
            }
            continue;
        }
        let Frame {
            position, low_link, ..
        } = *frame;
        path.pop();
        let Some(parent) = path.last_mut() else {
            break;
        };
        if low_link < position {
            parent.low_link = parent.low_link.min(low_link);
        } else {
            // It reaches nothing older, so it and the nodes opened after it are a component.
            let component = open.split_off(position);
            for &node in &component {
                positions.insert(node, DONE);
            }
            found.push(component);
        }
    }
    // A component is completed after all those that it leads to.
    found.reverse();
    found
}
