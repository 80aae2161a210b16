//! The vertices of a graph in *cells* of those that cannot be told apart yet, and colour refinement on them.
//!
//! A cell is a run of `order`, and is known by where that starts. Where a cell comes depends only on the graph's shape and
//! on what was singled out, and not on how the vertices are numbered. So two refinements can be compared place by place.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::graph::Graph;
use crate::clock::Clock;

pub struct Partition<'a> {
    graph: &'a Graph,
    pub order: Vec<u32>,
    /// For each vertex, where it is in `order`, and its cell.
    places: Vec<u32>,
    cells: Vec<u32>,
    /// For each cell, where it ends.
    ends: Vec<u32>,
    /// The cells that were split off, oldest first.
    splits: Vec<u32>,
    /// The cells whose edges may still tell others apart.
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    /// For each vertex, a hash of its edges to the current cell of the queue. It is zero if there are none.
    keys: Vec<u64>,
}

/// Spreads the bits of a label, so that sums of different ones seldom agree. If they do, a symmetry is merely missed.
fn scatter(label: u32) -> u64 {
    let product = (u64::from(label) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (product ^ (product >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 24 | 1
}

impl<'a> Partition<'a> {
    /// The coarsest one in which the vertices of a cell have the same colour, and the same edges to each cell.
    pub fn new(graph: &'a Graph, clock: &mut Clock<'_>) -> Partition<'a> {
        let count = graph.colours.len() as u32;
        let mut partition = Partition {
            graph,
            order: (0..count).collect(),
            places: (0..count).collect(),
            cells: vec![0; count as usize],
            ends: vec![count; count as usize],
            splits: Vec::new(),
            queue: VecDeque::new(),
            is_queued: vec![false; count as usize],
            keys: graph
                .colours
                .iter()
                .map(|colour| u64::from(*colour) + 1)
                .collect(),
        };
        if count > 0 {
            partition.enqueue(0);
            partition.split_by_keys((0..count).collect());
            partition.refine(clock);
        }
        partition
    }

    pub fn cell_of(&self, vertex: usize) -> usize {
        self.cells[vertex] as usize
    }

    pub fn members(&self, cell: usize) -> &[u32] {
        &self.order[cell..self.ends[cell] as usize]
    }

    pub fn is_alone(&self, vertex: usize) -> bool {
        self.members(self.cell_of(vertex)).len() == 1
    }

    /// A mark to [go back](Partition::undo) to.
    pub fn split_count(&self) -> usize {
        self.splits.len()
    }

    /// Gives a vertex a cell of its own, and refines. The result is a hash of all the splits.
    pub fn single_out(&mut self, vertex: usize, clock: &mut Clock<'_>) -> u64 {
        let start = self.splits.len();
        self.keys[vertex] = 1;
        self.split_by_keys(vec![vertex as u32]);
        self.refine(clock);
        FxBuildHasher.hash_one(&self.splits[start..])
    }

    pub fn undo(&mut self, split_count: usize, clock: &mut Clock<'_>) {
        for cell in self.splits.drain(split_count..).rev() {
            let (before, end) = (
                self.cells[self.order[cell as usize - 1] as usize],
                self.ends[cell as usize],
            );
            clock.charge(1 + (end - cell) as usize / 2);
            for vertex in &self.order[cell as usize..end as usize] {
                self.cells[*vertex as usize] = before;
            }
            self.ends[before as usize] = end;
        }
    }

    fn enqueue(&mut self, cell: u32) {
        if !std::mem::replace(&mut self.is_queued[cell as usize], true) {
            self.queue.push_back(cell);
        }
    }

    fn refine(&mut self, clock: &mut Clock<'_>) {
        while let Some(cell) = self.queue.pop_front() {
            self.is_queued[cell as usize] = false;
            let mut touched = Vec::new();
            for vertex in &self.order[cell as usize..self.ends[cell as usize] as usize] {
                let edges = &self.graph.edges[*vertex as usize];
                clock.charge(2 + edges.len() / 2);
                for (other, label) in edges {
                    let key = &mut self.keys[*other as usize];
                    if *key == 0 {
                        touched.push(*other);
                    }
                    *key = key.wrapping_add(scatter(*label));
                }
            }
            clock.charge(3 * touched.len());
            self.split_by_keys(touched);
        }
    }

    /// Splits the cells of the vertices that have a key, and clears those keys.
    fn split_by_keys(&mut self, mut touched: Vec<u32>) {
        touched.sort_unstable_by_key(|vertex| {
            (self.cells[*vertex as usize], self.keys[*vertex as usize])
        });
        let mut rest = &touched[..];
        while let Some(first) = rest.first() {
            let cell = self.cells[*first as usize];
            let members;
            (members, rest) =
                rest.split_at(rest.partition_point(|vertex| self.cells[*vertex as usize] == cell));
            self.split_cell(cell, members);
        }
        for vertex in touched {
            self.keys[vertex as usize] = 0;
        }
    }

    /// The `touched` members go to the end of the cell, in the order of their keys.
    fn split_cell(&mut self, cell: u32, touched: &[u32]) {
        let end = self.ends[cell as usize];
        let mut starts = vec![cell];
        let mut last_key = 0;
        for (place, &vertex) in (end - touched.len() as u32..).zip(touched) {
            let (old, displaced) = (self.places[vertex as usize], self.order[place as usize]);
            self.order.swap(old as usize, place as usize);
            (
                self.places[displaced as usize],
                self.places[vertex as usize],
            ) = (old, place);
            let key = self.keys[vertex as usize];
            if std::mem::replace(&mut last_key, key) != key && place > cell {
                starts.push(place);
            }
            self.cells[vertex as usize] = starts[starts.len() - 1];
        }
        self.splits.extend(&starts[1..]);
        for (position, start) in starts.iter().enumerate() {
            self.ends[*start as usize] = starts.get(position + 1).copied().unwrap_or(end);
        }
        // The edges to one part follow from those to the whole and to the others, so the largest can be spared (Hopcroft).
        let largest = starts
            .iter()
            .copied()
            .max_by_key(|start| self.ends[*start as usize] - start);
        let spared = largest.filter(|_| !self.is_queued[cell as usize]);
        for start in starts.into_iter().filter(|start| Some(*start) != spared) {
            self.enqueue(start);
        }
    }
}
