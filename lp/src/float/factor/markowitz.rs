//! Elimination of the kernel of a basis, with the pivots that Markowitz's rule chooses.
//!
//! A pivot with `r` other entries in its row and `c` in its column fills in at most `r c` entries. The search looks for a
//! low product among the shortest rows and columns, and takes only entries that are large in their column.

use crate::float::sparse::{Entry, Lists, Matrix};
use crate::float::tuning::{MARKOWITZ_CANDIDATES, SINGULAR_PIVOT};

const NONE: u32 = u32::MAX;

/// Rows or columns, in a doubly linked list for each length.
#[derive(Clone, Debug, Default)]
struct ByLength {
    first: Vec<u32>,
    links: Vec<Link>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Link {
    previous: u32,
    next: u32,
    /// Zero for an item that is in no list.
    length: u32,
}

impl ByLength {
    fn reset(&mut self, items: usize, longest: usize) {
        self.first.clear();
        self.first.resize(longest + 1, NONE);
        self.links.clear();
        self.links.resize(items, Link::default());
    }

    fn set_length(&mut self, item: usize, length: usize) {
        let old = self.links[item];
        if old.length != 0 {
            match old.previous {
                NONE => self.first[old.length as usize] = old.next,
                previous => self.links[previous as usize].next = old.next,
            }
            if old.next != NONE {
                self.links[old.next as usize].previous = old.previous;
            }
        }
        let next = self.first[length];
        self.links[item] = Link {
            previous: NONE,
            next,
            length: length as u32,
        };
        if length != 0 {
            self.first[length] = item as u32;
            if next != NONE {
                self.links[next as usize].previous = item as u32;
            }
        }
    }

    fn iter(&self, length: usize) -> impl Iterator<Item = usize> {
        let item = |link: u32| (link != NONE).then_some(link as usize);
        std::iter::successors(item(self.first[length]), move |&at| {
            item(self.links[at].next)
        })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Kernel {
    /// By column: the entries in the rows that lack a pivot.
    active: Matrix,
    /// By column: the entries in the other rows, which are its part of `U`.
    settled: Matrix,
    /// By column: the size of the largest active entry.
    largest: Vec<f64>,
    /// By row: the columns with an active entry there.
    patterns: Lists<u32>,
    columns_by_length: ByLength,
    rows_by_length: ByLength,
    /// By row: the current column of `L`. It is zero between pivots.
    multipliers: Vec<f64>,
    /// By row: the last `visit` that found an entry there.
    seen: Vec<usize>,
    visit: usize,
    pivot_row: Vec<u32>,
    pub operations: usize,
}

fn largest_size(entries: &[Entry]) -> f64 {
    entries
        .iter()
        .fold(0.0, |largest, entry| entry.value.abs().max(largest))
}

impl Kernel {
    pub fn load<'a>(
        &mut self,
        size: usize,
        columns: impl Iterator<Item = &'a [Entry]>,
        is_open: impl Fn(usize) -> bool,
    ) {
        self.active.reset(0);
        self.settled.reset(0);
        self.patterns.reset(size);
        self.largest.clear();
        for (column, entries) in columns.enumerate() {
            self.active.add_list(
                entries
                    .iter()
                    .copied()
                    .filter(|entry| is_open(entry.index())),
            );
            self.settled.add_list(
                entries
                    .iter()
                    .copied()
                    .filter(|entry| !is_open(entry.index())),
            );
            self.largest.push(largest_size(self.active.get(column)));
            for entry in self.active.get(column) {
                self.patterns.push(entry.index(), column as u32);
            }
        }
        let count = self.active.count();
        self.columns_by_length.reset(count, size.max(count));
        self.rows_by_length.reset(size, size.max(count));
        for column in 0..count {
            self.columns_by_length
                .set_length(column, self.active.len(column));
        }
        for row in 0..size {
            self.rows_by_length.set_length(row, self.patterns.len(row));
        }
        self.multipliers.resize(size, 0.0);
        self.seen.resize(size, 0);
        self.operations = 3 * size + 10 * self.active.size();
    }

    /// The row and the column of the next pivot, unless all that is left is as good as zero.
    pub fn choose_pivot(&self, threshold: f64) -> Option<(usize, usize)> {
        let is_stable = |entry: &Entry, column: usize| {
            entry.value.abs() >= SINGULAR_PIVOT.max(threshold * self.largest[column])
        };
        let (mut best, mut least_fill) = (None, usize::MAX);
        let mut searched = 0;
        for length in 1..self.rows_by_length.first.len() {
            // All shorter rows and columns have been searched, so no pivot to come beats this.
            let unbeatable = (length - 1) * (length - 1);
            for column in self.columns_by_length.iter(length) {
                for entry in self.active.get(column) {
                    let fill = (length - 1) * (self.patterns.len(entry.index()) - 1);
                    if fill < least_fill && is_stable(entry, column) {
                        (best, least_fill) = (Some((entry.index(), column)), fill);
                    }
                }
                searched += 1;
                if best.is_some() && (searched >= MARKOWITZ_CANDIDATES || least_fill <= unbeatable)
                {
                    return best;
                }
            }
            for row in self.rows_by_length.iter(length) {
                for column in self.patterns.get(row).iter().map(|&column| column as usize) {
                    let entries = self.active.get(column);
                    let fill = (length - 1) * (entries.len() - 1);
                    if fill < least_fill
                        && entries
                            .iter()
                            .any(|entry| entry.index() == row && is_stable(entry, column))
                    {
                        (best, least_fill) = (Some((row, column)), fill);
                    }
                }
                searched += 1;
                if best.is_some() && (searched >= MARKOWITZ_CANDIDATES || least_fill <= unbeatable)
                {
                    return best;
                }
            }
        }
        best
    }

    /// Writes the pivot's columns of `L` and `U`, and updates the rest of the kernel. Returns the pivot.
    pub fn eliminate(
        &mut self,
        row: usize,
        column: usize,
        lower: &mut Matrix,
        upper: &mut Matrix,
    ) -> f64 {
        let pivot = self.take_entry(row, column).value;
        upper.set(row, self.settled.get(column).iter().copied());
        let below = self.active.get(column).iter();
        lower.set(
            row,
            below.map(|entry| Entry::new(entry.index(), entry.value / pivot)),
        );
        let multipliers = lower.get(row);
        for entry in multipliers {
            self.multipliers[entry.index()] = entry.value;
            self.patterns
                .remove(entry.index(), |&other| other as usize == column);
        }
        self.columns_by_length.set_length(column, 0);
        self.rows_by_length.set_length(row, 0);

        self.pivot_row.clear();
        self.pivot_row.extend(
            self.patterns
                .get(row)
                .iter()
                .filter(|&&other| other as usize != column),
        );
        for place in 0..self.pivot_row.len() {
            self.update_column(self.pivot_row[place] as usize, row, multipliers);
        }

        for entry in multipliers {
            self.multipliers[entry.index()] = 0.0;
            self.rows_by_length
                .set_length(entry.index(), self.patterns.len(entry.index()));
        }
        self.operations += 100 + 20 * multipliers.len();
        pivot
    }

    fn take_entry(&mut self, row: usize, column: usize) -> Entry {
        let entry = self.active.remove(column, |entry| entry.index() == row);
        entry.expect("the patterns list only active entries")
    }

    /// Subtracts the multiple of the pivot's column that clears a column's entry in the pivot's row.
    fn update_column(&mut self, column: usize, pivot_row: usize, multipliers: &[Entry]) {
        let top = self.take_entry(pivot_row, column);
        if top.value != 0.0 {
            self.settled.push(column, top);
        }
        self.visit += 1;
        let mut largest = 0.0;
        for entry in self.active.get_mut(column) {
            entry.value -= top.value * self.multipliers[entry.index()];
            self.seen[entry.index()] = self.visit;
            if entry.value.abs() > largest {
                largest = entry.value.abs();
            }
        }
        for entry in multipliers {
            if self.seen[entry.index()] != self.visit && top.value != 0.0 {
                let fill = -top.value * entry.value;
                self.active.push(column, Entry::new(entry.index(), fill));
                self.patterns.push(entry.index(), column as u32);
                largest = fill.abs().max(largest);
            }
        }
        self.largest[column] = largest;
        self.columns_by_length
            .set_length(column, self.active.len(column));
        self.operations += 20 + 2 * self.active.len(column) + multipliers.len();
    }
}
