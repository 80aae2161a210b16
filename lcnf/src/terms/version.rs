//! Versions of the lowering, which let it improve while stored proofs still check.
//!
//! A proof speaks of variables and clauses by number, and names the version that made them. Its checker lowers the
//! problem again by that version. So a released version must never change what it produces, not even the order.
//!
//! To add a version, add a variant, list it in `ALL` and make it `CURRENT`. The compiler then points at each `match`
//! on the version. Store proofs of the outgoing version in `tests/stored/` first.

/// One way to turn terms into clauses. It covers how terms are built as well, so the graph carries it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LoweringVersion {
    /// A numeric `ite` in a sum is a new variable that equals the branch taken. `distinct` compares each pair.
    V1 = 1,
    /// An `ite` whose branches differ by constants is a sum of indicators, and any other has the bounds of its
    /// branches. Comparisons with numbers are pushed through shared `ite`s. Long sums of integers are copied.
    V2 = 2,
    /// `min`, `max` and `abs` are bounded by all their arguments and attained by one, with no `ite`.
    V3 = 3,
    /// `distinct` stays whole, as a global constraint.
    V4 = 4,
}

impl LoweringVersion {
    /// The version that new problems are lowered by.
    pub const CURRENT: LoweringVersion = LoweringVersion::V4;

    const ALL: [LoweringVersion; 4] = [
        LoweringVersion::V1,
        LoweringVersion::V2,
        LoweringVersion::V3,
        LoweringVersion::V4,
    ];

    /// The number that a proof names it by.
    pub fn number(self) -> u32 {
        self as u32
    }

    /// The version of that number, if this release has it.
    pub fn from_number(number: u32) -> Option<LoweringVersion> {
        LoweringVersion::ALL
            .into_iter()
            .find(|version| version.number() == number)
    }
}

impl Default for LoweringVersion {
    fn default() -> LoweringVersion {
        LoweringVersion::CURRENT
    }
}
