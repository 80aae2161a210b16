//! A set of facts with a bit for each, so that the search for mutexes handles 64 facts in one operation.

use crate::task::Fact;

#[derive(Clone, Debug)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    /// A set with room for `len` facts.
    pub(super) fn of(len: usize, members: impl Iterator<Item = Fact>) -> Bits {
        let mut bits = Bits(vec![0; len.div_ceil(64)]);
        for fact in members {
            bits.set(fact, true);
        }
        bits
    }

    pub(super) fn word_count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn has(&self, fact: Fact) -> bool {
        self.0[fact / 64] >> (fact % 64) & 1 == 1
    }

    pub(super) fn set(&mut self, fact: Fact, value: bool) {
        let (word, bit) = (&mut self.0[fact / 64], 1 << (fact % 64));
        *word = if value { *word | bit } else { *word & !bit };
    }

    pub(super) fn intersect(&mut self, other: &Bits) {
        debug_assert_eq!(self.0.len(), other.0.len());
        for (own, theirs) in self.0.iter_mut().zip(&other.0) {
            *own &= theirs;
        }
    }

    /// The members that `other` lacks, in order.
    pub(super) fn without<'a>(&'a self, other: &'a Bits) -> impl Iterator<Item = Fact> {
        debug_assert_eq!(self.0.len(), other.0.len());
        let words = self
            .0
            .iter()
            .zip(&other.0)
            .map(|(own, theirs)| own & !theirs);
        words
            .enumerate()
            .flat_map(|(index, word)| ones(word).map(move |bit| 64 * index + bit))
    }
}

/// The positions of the bits that are set, lowest first.
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if word == 0 {
            return None;
        }
        let lowest = word.trailing_zeros() as usize;
        // This clears the lowest bit that is set.
        word &= word - 1;
        Some(lowest)
    })
}
