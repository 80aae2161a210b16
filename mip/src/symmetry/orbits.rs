//! Finds automorphisms along a chain of stabilisers, as nauty does (McKay, 1981), but without going back on a choice.
//!
//! Vertices are singled out until each is alone. Then the choices are undone, the last first. At each, the other members
//! of the cell are tried in the chosen one's place. If that refines in the same way, it suggests a permutation, and that
//! is checked on the graph. So a symmetry may be missed, but none is made up.

use super::graph::Graph;
use super::partition::Partition;
use crate::clock::Clock;

/// One vertex that was singled out.
struct Level {
    leader: usize,
    /// Its cell and the number of splits before that, and the hash of those that followed.
    cell: usize,
    split_count: usize,
    trace: u64,
}

/// Sets of vertices that can be joined.
struct Classes(Vec<u32>);

impl Classes {
    fn find(&mut self, mut vertex: usize) -> usize {
        while self.0[vertex] as usize != vertex {
            self.0[vertex] = self.0[self.0[vertex] as usize];
            vertex = self.0[vertex] as usize;
        }
        vertex
    }

    fn join(&mut self, first: usize, second: usize) {
        let (first, second) = (self.find(first), self.find(second));
        self.0[first] = second as u32;
    }
}

/// The vertices that symmetries can put in the place of a `leader`, while they keep all earlier leaders in theirs.
pub struct Orbit {
    pub leader: usize,
    pub others: Vec<usize>,
}

pub struct Chain<'a> {
    graph: &'a Graph,
    pub partition: Partition<'a>,
    levels: Vec<Level>,
}

impl<'a> Chain<'a> {
    pub fn new(graph: &'a Graph, clock: &mut Clock<'_>) -> Chain<'a> {
        Chain {
            graph,
            partition: Partition::new(graph, clock),
            levels: Vec::new(),
        }
    }

    /// Makes a vertex the next leader, unless it is alone already.
    pub fn lead_with(&mut self, leader: usize, clock: &mut Clock<'_>) {
        if !self.partition.is_alone(leader) {
            self.levels.push(Level {
                leader,
                cell: self.partition.cell_of(leader),
                split_count: self.partition.split_count(),
                trace: self.partition.single_out(leader, clock),
            });
        }
    }

    /// The orbits of the leaders, the last one's first.
    pub fn orbits(mut self, clock: &mut Clock<'_>) -> Vec<Orbit> {
        let count = self.graph.colours.len();
        for vertex in 0..count {
            self.lead_with(vertex, clock);
        }
        let leaf = self.partition.order.clone();
        let mut classes = Classes((0..count as u32).collect());
        let mut orbits = Vec::new();
        for depth in (0..self.levels.len()).rev() {
            let Level {
                leader,
                cell,
                split_count,
                ..
            } = self.levels[depth];
            self.partition.undo(split_count, clock);
            let mut others: Vec<usize> = self
                .partition
                .members(cell)
                .iter()
                .map(|vertex| *vertex as usize)
                .collect();
            clock.charge(2 * others.len());
            let mut refused = Vec::new();
            for &other in &others {
                clock.charge(refused.len());
                let class = classes.find(other);
                let is_known = refused
                    .iter()
                    .chain([&leader])
                    .any(|vertex| classes.find(*vertex) == class);
                if is_known || clock.is_up() {
                    continue;
                }
                match self.automorphism(depth, other, &leaf, clock) {
                    Some(images) => {
                        (0..count).for_each(|vertex| classes.join(vertex, images[vertex] as usize))
                    }
                    None => refused.push(other),
                }
                self.partition.undo(split_count, clock);
            }
            others.retain(|other| *other != leader && classes.find(*other) == classes.find(leader));
            orbits.push(Orbit { leader, others });
            if clock.is_up() {
                break;
            }
        }
        orbits
    }

    /// One that puts `image` in the place of the leader at a `depth`, and keeps the earlier leaders in theirs.
    fn automorphism(
        &mut self,
        depth: usize,
        image: usize,
        leaf: &[u32],
        clock: &mut Clock<'_>,
    ) -> Option<Vec<u32>> {
        for (steps, level) in self.levels[depth..].iter().enumerate() {
            let members = self.partition.members(level.cell);
            let vertex = match steps {
                0 => image,
                // Most symmetries move little.
                _ if self.partition.cell_of(level.leader) == level.cell => level.leader,
                _ => *members.first()? as usize,
            };
            if self.partition.single_out(vertex, clock) != level.trace || clock.is_up() {
                return None;
            }
            if (steps + 1).is_power_of_two() || depth + steps + 1 == self.levels.len() {
                clock.charge(2 * leaf.len());
                let images = self.suggested_permutation(leaf);
                let keeps = |level: &Level| images[level.leader] as usize == level.leader;
                if self.levels[..depth].iter().all(keeps) && self.graph.is_automorphism(&images) {
                    return Some(images);
                }
            }
        }
        None
    }

    /// Maps the vertices of the `leaf` to those that are alone in the same places now. Each chain of that is closed to a
    /// cycle, and all other vertices stay.
    fn suggested_permutation(&self, leaf: &[u32]) -> Vec<u32> {
        let mut images: Vec<u32> = (0..leaf.len() as u32).collect();
        let mut sources = images.clone();
        for (vertex, image) in leaf.iter().zip(&self.partition.order) {
            if self.partition.is_alone(*image as usize) {
                // An exchange of two images keeps it a permutation.
                let (old, source) = (images[*vertex as usize], sources[*image as usize]);
                images.swap(*vertex as usize, source as usize);
                (sources[old as usize], sources[*image as usize]) = (source, *vertex);
            }
        }
        images
    }
}
