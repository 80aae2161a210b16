//! Clauses of three or more literals, end to end in one vector, so that a visit costs one cache miss.
//!
//! Each has a header of three words: its length, its [`Meta`], and where the last search for a watch ended.

use crate::Lit;

const HEADER: usize = 3;

/// Where a clause starts. It stays valid until [`Arena::compact`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ClauseRef(pub(crate) u32);

/// What is known of a clause besides its literals.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Meta {
    /// For a learnt clause, the fewest levels that it has spanned (Audemard and Simon, 2009); otherwise 0.
    pub(crate) glue: u8,
    /// How many more reductions it survives without being used.
    pub(crate) lives: u8,
    pub(crate) vivified: bool,
    /// It goes at the next compaction.
    pub(crate) garbage: bool,
}

impl Meta {
    #[inline]
    pub(crate) fn is_learnt(self) -> bool {
        self.glue > 0
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Arena {
    /// Headers are stored as literals too, so that a clause can be lent out as a slice without a cast.
    words: Vec<Lit>,
}

impl Arena {
    pub(crate) fn push(&mut self, lits: &[Lit], meta: Meta) -> ClauseRef {
        // The top values stand for binary clauses in a watch.
        assert!(
            self.words.len() < u32::MAX as usize - 2,
            "the clauses take more than 16 GiB"
        );
        let clause = ClauseRef(self.words.len() as u32);
        // The search for a watch starts after the two literals that are watched.
        self.words.extend([Lit(lits.len() as u32), Lit(0), Lit(2)]);
        self.words.extend_from_slice(lits);
        self.set_meta(clause, meta);
        clause
    }

    #[inline]
    pub(crate) fn lits(&self, clause: ClauseRef) -> &[Lit] {
        let start = clause.0 as usize;
        &self.words[start + HEADER..][..self.words[start].index()]
    }

    /// The literals, and the position at which to go on looking for a watch.
    #[inline]
    pub(crate) fn open(&mut self, clause: ClauseRef) -> (&mut [Lit], &mut u32) {
        let (header, rest) = self.words[clause.0 as usize..].split_at_mut(HEADER);
        (&mut rest[..header[0].index()], &mut header[2].0)
    }

    #[inline]
    pub(crate) fn meta(&self, clause: ClauseRef) -> Meta {
        let [glue, lives, vivified, garbage] = self.words[clause.0 as usize + 1].0.to_le_bytes();
        Meta {
            glue,
            lives,
            vivified: vivified != 0,
            garbage: garbage != 0,
        }
    }

    #[inline]
    pub(crate) fn set_meta(&mut self, clause: ClauseRef, meta: Meta) {
        let bytes = [
            meta.glue,
            meta.lives,
            meta.vivified.into(),
            meta.garbage.into(),
        ];
        self.words[clause.0 as usize + 1] = Lit(u32::from_le_bytes(bytes));
    }

    pub(crate) fn discard(&mut self, clause: ClauseRef) {
        self.set_meta(
            clause,
            Meta {
                garbage: true,
                ..self.meta(clause)
            },
        );
    }

    /// All clauses, oldest first.
    pub(crate) fn clauses(&self) -> impl Iterator<Item = ClauseRef> {
        let at = |start: usize| (start < self.words.len()).then_some(ClauseRef(start as u32));
        std::iter::successors(at(0), move |clause| {
            at(clause.0 as usize + HEADER + self.lits(*clause).len())
        })
    }

    /// Drops the garbage. `on_keep` hears the old and the new place of each other clause, and its literals.
    pub(crate) fn compact(&mut self, mut on_keep: impl FnMut(ClauseRef, ClauseRef, &[Lit])) {
        let (mut from, mut to) = (0, 0);
        while from < self.words.len() {
            let (old, new) = (ClauseRef(from as u32), ClauseRef(to as u32));
            let size = HEADER + self.lits(old).len();
            if !self.meta(old).garbage {
                self.words.copy_within(from..from + size, to);
                on_keep(old, new, self.lits(new));
                to += size;
            }
            from += size;
        }
        self.words.truncate(to);
    }
}
