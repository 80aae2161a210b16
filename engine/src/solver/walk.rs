//! Local search for values of the Booleans that meet the clauses and the counts.
//!
//! Clause learning is poor at spreading a load evenly, as a roster needs: it gives all the work to the same few, and then
//! takes exponentially many conflicts to see that they cannot do it. A walk flips one variable of a violated constraint
//! at a time. Where no flip helps, that constraint gains weight (Feasibility Jump: Luteberget and Sartor, 2023).
//!
//! It only proposes. The search checks the proposal, and finds the rest of the model.

use lpsat_sat::{Lit, Var};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::control::Limits;
use crate::presolve::packings::Packing;
use crate::tuning::WALK_CANDIDATES;

#[derive(Clone, Debug)]
struct Row {
    items: Vec<(Lit, i64)>,
    /// By how much the true items weigh more than they may. It is not positive where the row holds.
    excess: i64,
    /// What each unit of excess costs, and by how much that grows.
    penalty: f64,
    step: f64,
    is_listed: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Walk {
    rows: Vec<Row>,
    /// For each literal, the rows of which it is an item, with its weight in each.
    uses: Vec<Vec<(u32, i64)>>,
    values: Vec<bool>,
    /// Has every row that is violated.
    violated: Vec<u32>,
    random: Xoshiro256PlusPlus,
    pub(super) work: u64,
}

impl Walk {
    /// A walk that starts with all of `var_count` variables false.
    pub(super) fn new(packings: Vec<Packing>, var_count: usize, seed: u64) -> Walk {
        let mut uses = vec![Vec::new(); 2 * var_count];
        let row = |(number, Packing { items, most }): (usize, Packing)| {
            for (lit, weight) in &items {
                uses[lit.index()].push((number as u32, *weight));
            }
            let weights = items
                .iter()
                .map(|(lit, weight)| if lit.is_positive() { 0 } else { *weight });
            let heaviest = items.iter().map(|(_, weight)| *weight).max();
            let step = 1.0 / heaviest.unwrap_or(1) as f64;
            Row {
                excess: weights.sum::<i64>() - most,
                items,
                penalty: step,
                step,
                is_listed: true,
            }
        };
        let rows: Vec<Row> = packings.into_iter().enumerate().map(row).collect();
        Walk {
            violated: (0..rows.len() as u32).collect(),
            rows,
            uses,
            values: vec![false; var_count],
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            work: 0,
        }
    }

    /// Walks for some `work`. If all rows hold by then, gives the true literal of each variable that is in one.
    pub(super) fn run(&mut self, work: u64, limits: &Limits) -> Option<Vec<Lit>> {
        let mut steps = 0;
        while let Some(row) = self.pick_violated_row() {
            steps += 1;
            if self.work >= work || limits.poll(steps).is_err() {
                return None;
            }
            match self.best_flip(row) {
                Some(lit) => self.falsify(lit),
                None => self.rows[row].penalty += self.rows[row].step,
            }
        }
        let lits = self
            .values
            .iter()
            .enumerate()
            .map(|(index, value)| Var::from_index(index).lit(*value));
        let is_used = |lit: &Lit| {
            [*lit, !*lit]
                .iter()
                .any(|side| !self.uses[side.index()].is_empty())
        };
        Some(lits.filter(is_used).collect())
    }

    fn pick_violated_row(&mut self) -> Option<usize> {
        while !self.violated.is_empty() {
            let position = self.random.random_range(0..self.violated.len());
            let row = self.violated[position] as usize;
            if self.rows[row].excess > 0 {
                return Some(row);
            }
            self.rows[row].is_listed = false;
            self.violated.swap_remove(position);
        }
        None
    }

    /// Among some true items of a row, the one whose flip lowers the penalties most, if any does.
    fn best_flip(&mut self, row: usize) -> Option<Lit> {
        let items = &self.rows[row].items;
        let (before, after) = items.split_at(self.random.random_range(0..=items.len()));
        let is_true = |lit: &Lit| self.values[lit.var().index()] == lit.is_positive();
        let candidates = after
            .iter()
            .chain(before)
            .map(|(lit, _)| *lit)
            .filter(is_true);
        let (mut best, mut least) = (None, 0.0);
        for lit in candidates.take(WALK_CANDIDATES) {
            let change = |(row, weight): (u32, i64)| {
                let Row {
                    excess, penalty, ..
                } = self.rows[row as usize];
                penalty * ((excess + weight).max(0) - excess.max(0)) as f64
            };
            let total: f64 = changes(&self.uses, lit).map(change).sum();
            if total < least {
                (best, least) = (Some(lit), total);
            }
            self.work +=
                1 + (self.uses[lit.index()].len() + self.uses[(!lit).index()].len()) as u64 / 2;
        }
        self.work += 2 + items.len() as u64 / 8;
        best
    }

    fn falsify(&mut self, lit: Lit) {
        self.values[lit.var().index()] = !lit.is_positive();
        for (number, weight) in changes(&self.uses, lit) {
            let row = &mut self.rows[number as usize];
            row.excess += weight;
            if row.excess > 0 && !std::mem::replace(&mut row.is_listed, true) {
                self.violated.push(number);
            }
        }
    }
}

/// How the load of each row changes when a true literal becomes false.
fn changes(uses: &[Vec<(u32, i64)>], lit: Lit) -> impl Iterator<Item = (u32, i64)> {
    let lighter = uses[lit.index()]
        .iter()
        .map(|(row, weight)| (*row, -weight));
    lighter.chain(uses[(!lit).index()].iter().copied())
}
