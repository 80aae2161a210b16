//! Sparse vectors and matrices that keep their memory from one use to the next.

use super::tuning::NEGLIGIBLE;

/// A nonzero of a row or of a column. It is packed, as the speed of most loops is that of reading these.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub struct Entry {
    index: u32,
    pub value: f64,
}

impl Entry {
    pub fn new(index: usize, value: f64) -> Entry {
        Entry {
            index: index as u32,
            value,
        }
    }

    pub fn index(self) -> usize {
        self.index as usize
    }
}

/// Stands for a listed value that has cancelled, so that its index is not listed twice.
const CANCELLED: f64 = 1e-200;

/// A dense array with a list of the places where it may not be zero.
#[derive(Clone, Debug, Default)]
pub struct Vector {
    pub values: Vec<f64>,
    pub support: Vec<u32>,
}

impl Vector {
    /// Makes it the zero vector of a new size.
    pub fn reset(&mut self, size: usize) {
        self.clear();
        self.values.resize(size, 0.0);
    }

    pub fn clear(&mut self) {
        if self.support.len() * 6 > self.values.len() {
            self.values.fill(0.0);
        } else {
            for &index in &self.support {
                self.values[index as usize] = 0.0;
            }
        }
        self.support.clear();
    }

    #[inline]
    pub fn add(&mut self, index: usize, amount: f64) {
        let value = &mut self.values[index];
        if *value == 0.0 {
            self.support.push(index as u32);
        }
        let sum = *value + amount;
        *value = if sum == 0.0 { CANCELLED } else { sum };
    }

    #[inline]
    pub fn add_multiple(&mut self, factor: f64, entries: &[Entry]) {
        for entry in entries {
            self.add(entry.index(), factor * entry.value);
        }
    }

    pub fn copy_from(&mut self, other: &Vector) {
        self.clear();
        self.support.extend_from_slice(&other.support);
        for (index, value) in other.iter() {
            self.values[index] = value;
        }
    }

    /// Lists the nonzeros anew, after the values were written directly.
    pub fn find_support(&mut self) {
        self.support.resize(self.values.len(), 0);
        let support = self.support.as_mut_slice();
        let mut count = 0;
        // There is no branch here, since none could be predicted.
        for (index, value) in self.values.iter_mut().enumerate() {
            let counts = value.abs() > NEGLIGIBLE;
            *value = f64::from_bits(value.to_bits() & u64::from(counts).wrapping_neg());
            support[count] = index as u32;
            count += usize::from(counts);
        }
        self.support.truncate(count);
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        self.support
            .iter()
            .map(|&index| (index as usize, self.values[index as usize]))
    }

    pub fn squared_norm(&self) -> f64 {
        self.iter().map(|(_, value)| value * value).sum()
    }
}

#[inline]
pub fn dot(entries: &[Entry], dense: &[f64]) -> f64 {
    entries
        .iter()
        .map(|entry| entry.value * dense[entry.index()])
        .sum()
}

#[inline]
pub fn add_multiple(dense: &mut [f64], factor: f64, entries: &[Entry]) {
    for entry in entries {
        dense[entry.index()] += factor * entry.value;
    }
}

/// Where a list lies in the pool: its items are `start..end`, and it may grow up to `limit`.
#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    end: u32,
    limit: u32,
}

/// Many lists in one pool. A list that outgrows its place moves to the end of the pool.
#[derive(Clone, Debug, Default)]
pub struct Lists<T> {
    spans: Vec<Span>,
    pool: Vec<T>,
}

/// A matrix, by rows or by columns.
pub type Matrix = Lists<Entry>;

impl<T: Copy + Default> Lists<T> {
    /// Makes it `count` empty lists.
    pub fn reset(&mut self, count: usize) {
        self.pool.clear();
        self.spans.clear();
        self.spans.resize(count, Span::default());
    }

    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// The size of the pool, which is the number of items if no list has changed.
    pub fn size(&self) -> usize {
        self.pool.len()
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        let span = self.spans[list];
        &self.pool[span.start as usize..span.end as usize]
    }

    #[inline]
    pub fn get_mut(&mut self, list: usize) -> &mut [T] {
        let span = self.spans[list];
        &mut self.pool[span.start as usize..span.end as usize]
    }

    #[inline]
    pub fn len(&self, list: usize) -> usize {
        (self.spans[list].end - self.spans[list].start) as usize
    }

    #[inline]
    pub fn set(&mut self, list: usize, items: impl IntoIterator<Item = T>) {
        let start = self.pool.len() as u32;
        self.pool.extend(items);
        let end = self.pool.len() as u32;
        self.spans[list] = Span {
            start,
            end,
            limit: end,
        };
    }

    pub fn add_list(&mut self, items: impl IntoIterator<Item = T>) {
        self.spans.push(Span::default());
        self.set(self.spans.len() - 1, items);
    }

    #[inline]
    pub fn push(&mut self, list: usize, item: T) {
        if self.spans[list].end == self.spans[list].limit {
            self.grow(list);
        }
        let span = &mut self.spans[list];
        self.pool[span.end as usize] = item;
        span.end += 1;
    }

    #[cold]
    fn grow(&mut self, list: usize) {
        let old = self.spans[list];
        let (start, length) = (self.pool.len() as u32, old.end - old.start);
        let limit = start + 2 * length + 4;
        self.pool
            .extend_from_within(old.start as usize..old.end as usize);
        self.pool.resize(limit as usize, T::default());
        self.spans[list] = Span {
            start,
            end: start + length,
            limit,
        };
    }

    /// Takes out the first item that matches. The last item takes its place.
    #[inline]
    pub fn remove(&mut self, list: usize, matches: impl Fn(&T) -> bool) -> Option<T> {
        let items = self.get_mut(list);
        let place = items.iter().position(matches)?;
        let item = items[place];
        items[place] = items[items.len() - 1];
        self.spans[list].end -= 1;
        Some(item)
    }

    pub fn clear(&mut self, list: usize) {
        self.spans[list].end = self.spans[list].start;
    }
}

impl Matrix {
    /// Makes it the transpose of `other`, whose indices are those of `order`. The lists lie in memory in the given order.
    pub fn transpose_from(&mut self, other: &Matrix, order: impl ExactSizeIterator<Item = usize>) {
        self.reset(order.len());
        for list in 0..other.count() {
            for entry in other.get(list) {
                self.spans[entry.index()].limit += 1;
            }
        }
        let mut start = 0;
        for list in order {
            let span = &mut self.spans[list];
            *span = Span {
                start,
                end: start,
                limit: start + span.limit,
            };
            start = span.limit;
        }
        self.pool.resize(start as usize, Entry::default());
        for list in 0..other.count() {
            for entry in other.get(list) {
                self.push(entry.index(), Entry::new(list, entry.value));
            }
        }
    }
}

/// A set of indices in no order, for which adding and going through the members are cheap.
#[derive(Clone, Debug, Default)]
pub struct IndexSet {
    members: Vec<u32>,
    is_member: Vec<bool>,
}

impl IndexSet {
    #[inline]
    pub fn insert(&mut self, index: usize) {
        if index >= self.is_member.len() {
            self.is_member.resize(index + 1, false);
        }
        if !self.is_member[index] {
            self.is_member[index] = true;
            self.members.push(index as u32);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.members.iter().map(|&index| index as usize)
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut count = 0;
        for place in 0..self.members.len() {
            let index = self.members[place];
            let stays = keep(index as usize);
            self.is_member[index as usize] = stays;
            self.members[count] = index;
            count += usize::from(stays);
        }
        self.members.truncate(count);
    }

    pub fn clear(&mut self) {
        self.retain(|_| false);
    }
}

/// Keeps the items whose flag is set.
pub fn retain_flagged<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut flags = keep.iter();
    items.retain(|_| flags.next() == Some(&true));
}
