//! Orders the columns so that those which belong together come together. A neighbourhood sets the first ones free.

use std::collections::VecDeque;

use rand::Rng;
use rand::seq::SliceRandom;

use crate::program::Program;

/// Which columns share a constraint, which is a row or a choice.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    columns_of: Vec<Vec<u32>>,
    constraints_of: Vec<Vec<u32>>,
}

/// The columns that have been taken so far, in order.
struct Taken {
    order: Vec<usize>,
    is_taken: Vec<bool>,
}

impl Taken {
    fn new(count: usize) -> Taken {
        Taken {
            order: Vec::with_capacity(count),
            is_taken: vec![false; count],
        }
    }

    /// Says whether the column is new.
    fn take(&mut self, column: usize) -> bool {
        let is_new = !std::mem::replace(&mut self.is_taken[column], true);
        if is_new {
            self.order.push(column);
        }
        is_new
    }
}

fn shuffled(count: usize, random: &mut impl Rng) -> Vec<usize> {
    let mut items: Vec<usize> = (0..count).collect();
    items.shuffle(random);
    items
}

impl Graph {
    /// Fixed columns tie nothing together, and are in no constraint here.
    pub fn of(program: &Program) -> Graph {
        let rows = program
            .rows
            .iter()
            .map(|row| row.terms.iter().collect::<Vec<_>>());
        let choices = program.choices.iter().map(|choice| {
            choice
                .iter()
                .flat_map(|member| &program.conditions[*member].terms)
                .collect()
        });
        let mut graph = Graph {
            columns_of: Vec::new(),
            constraints_of: vec![Vec::new(); program.columns.len()],
        };
        for terms in rows.chain(choices) {
            let open = terms
                .iter()
                .filter(|term| program.columns[term.0].range.value().is_none());
            let columns: Vec<u32> = open.map(|term| term.0 as u32).collect();
            for column in &columns {
                graph.constraints_of[*column as usize].push(graph.columns_of.len() as u32);
            }
            graph.columns_of.push(columns);
        }
        graph
    }

    /// From a random column outwards, breadth first.
    pub fn by_distance(&self, random: &mut impl Rng) -> Vec<usize> {
        let mut taken = Taken::new(self.constraints_of.len());
        let mut is_visited = vec![false; self.columns_of.len()];
        for start in shuffled(self.constraints_of.len(), random) {
            let mut queue: VecDeque<usize> =
                taken.take(start).then_some(start).into_iter().collect();
            while let Some(column) = queue.pop_front() {
                for constraint in self.constraints_of[column]
                    .iter()
                    .map(|constraint| *constraint as usize)
                {
                    if !std::mem::replace(&mut is_visited[constraint], true) {
                        queue.extend(self.take_from(constraint, &mut taken, random));
                    }
                }
            }
        }
        taken.order
    }

    /// Whole constraints, each of which shares a column with an earlier one if `are_connected`.
    pub fn by_constraints(&self, are_connected: bool, random: &mut impl Rng) -> Vec<usize> {
        let mut taken = Taken::new(self.constraints_of.len());
        let mut is_reached = vec![false; self.columns_of.len()];
        for start in shuffled(self.columns_of.len(), random) {
            let mut frontier = vec![start];
            while !frontier.is_empty() {
                let constraint = frontier.swap_remove(random.random_range(0..frontier.len()));
                let columns = self.take_from(constraint, &mut taken, random);
                let next = columns
                    .iter()
                    .filter(|_| are_connected)
                    .flat_map(|column| &self.constraints_of[*column]);
                let next = next.map(|constraint| *constraint as usize);
                frontier.extend(
                    next.filter(|constraint| {
                        !std::mem::replace(&mut is_reached[*constraint], true)
                    }),
                );
            }
        }
        for column in 0..self.constraints_of.len() {
            taken.take(column);
        }
        taken.order
    }

    /// Takes the new columns of a constraint in a random order, and gives them.
    fn take_from(&self, constraint: usize, taken: &mut Taken, random: &mut impl Rng) -> Vec<usize> {
        let start = taken.order.len();
        for column in &self.columns_of[constraint] {
            taken.take(*column as usize);
        }
        taken.order[start..].shuffle(random);
        taken.order[start..].to_vec()
    }
}
