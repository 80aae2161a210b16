//! Branching that works back from the assumptions, as goals (Rintanen, 2012).
//!
//! A fact is traced back to a cause that is true, whose needs are then goals too, or to the last point at which it is
//! false. There one of its causes is made true. So the search makes only decisions that some goal calls for.

use crate::Lit;
use crate::branching::Branching;
use crate::trail::Trail;

#[derive(Clone, Debug, Default)]
struct Support {
    /// For a fact, the same fact one step before.
    earlier: Option<Lit>,
    /// The causes of a fact, or the needs of a cause.
    lits: Box<[Lit]>,
    /// The last walk that met it.
    walk: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Guide {
    /// By literal.
    supports: Vec<Support>,
    /// What the current walk has yet to trace. It goes on from decision to decision.
    goals: Vec<Lit>,
    walk: u64,
    /// Whether `goals` belongs to the current trail. Backtracking ends a walk.
    is_walking: bool,
    pub(crate) work: u64,
}

impl Guide {
    pub(crate) fn set(&mut self, lit: Lit, earlier: Option<Lit>, lits: &[Lit]) {
        self.supports
            .resize_with(self.supports.len().max(lit.index() + 1), Support::default);
        self.supports[lit.index()] = Support {
            earlier,
            lits: lits.into(),
            walk: 0,
        };
    }

    #[inline]
    pub(crate) fn start_over(&mut self) {
        self.is_walking = false;
    }

    /// The most active cause of the first goal that lacks one.
    #[inline]
    pub(crate) fn open_cause(
        &mut self,
        assumptions: &[Lit],
        trail: &Trail,
        branching: &Branching,
    ) -> Option<Lit> {
        let activity = |a: &Lit, b: &Lit| {
            branching
                .activity(a.var())
                .total_cmp(&branching.activity(b.var()))
        };
        if !self.supports.is_empty() && !std::mem::replace(&mut self.is_walking, true) {
            self.walk += 1;
            assumptions.clone_into(&mut self.goals);
            self.goals.sort_by(activity);
        }
        while let Some(goal) = self.goals.pop() {
            let Some(support) = self.supports.get_mut(goal.index()) else {
                continue;
            };
            if std::mem::replace(&mut support.walk, self.walk) == self.walk {
                continue;
            }
            self.work += 1 + support.lits.len() as u64 / 4;
            let with_value = |value: Option<bool>| {
                support
                    .lits
                    .iter()
                    .filter(move |lit| trail.value(**lit) == value)
            };
            match (support.earlier, with_value(Some(true)).next()) {
                // It is a cause, so each of its needs must have a reason.
                (None, _) => self.goals.extend(&support.lits),
                // The fact has its cause already.
                (_, Some(cause)) => self.goals.push(*cause),
                // It may simply have stayed true.
                (Some(earlier), None) if trail.value(earlier) != Some(false) => {
                    self.goals.push(earlier)
                }
                // It was false a step before, so something must make it true now.
                _ => {
                    if let Some(cause) = with_value(None).copied().max_by(activity) {
                        self.goals.push(cause);
                        return Some(cause);
                    }
                }
            }
        }
        None
    }
}
