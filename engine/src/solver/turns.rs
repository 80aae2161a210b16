//! Who leads a search: the clauses or the relaxation.
//!
//! No shape of a problem says for sure which is the better, so they take turns, and share all that they learn. The shape
//! only says who starts as the *leader*. The other gets a share of the leader's work, which grows while its turns gain
//! something and shrinks while they do not. Logic over integers may favour either by far, so there both keep a fair share.

use lpsat_lcnf::{Lit, Summand};
use lpsat_sat::Strategy;

use super::Solver;
use crate::control::Learning;
use crate::domains::Bound;
use crate::reasoners::Lead;
use crate::tuning::{
    EVEN_HANDICAPS, FIRST_HANDICAP, HANDICAP_PER_GAIN, MAX_HANDICAP, MIN_RELAXED_CHOICES,
    SETUP_WORK_PER_TERM,
};

/// How the work is split between the two leads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shares {
    pub(crate) leader: Lead,
    /// The other gets the leader's work halved this many times. Without a number, it gets none.
    pub(crate) handicap: Option<u32>,
    /// Whether the two stay near to even, and the clauses keep the lead.
    pub(crate) is_even: bool,
}

/// What a turn of the trailing lead has gained.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gain {
    None,
    /// Enough for more work, but not for the lead.
    Small,
    Large,
}

impl Shares {
    /// The other lead and the work for its turn, after the leader has done this much.
    pub(crate) fn trailing_turn(self, work: u64) -> Option<(Lead, u64)> {
        Some((self.leader.other(), work >> self.handicap?))
    }

    /// Settles such a turn. The trailing lead takes over if it keeps gaining.
    pub(crate) fn settle(&mut self, gain: Gain) {
        let most = if self.is_even {
            EVEN_HANDICAPS[1]
        } else {
            MAX_HANDICAP
        };
        self.handicap =
            self.handicap
                .map(|handicap| match handicap.checked_sub(HANDICAP_PER_GAIN) {
                    _ if gain == Gain::None => most.min(handicap + 1),
                    Some(smaller) => smaller,
                    None if self.is_even || gain == Gain::Small => 0,
                    None => {
                        self.leader = self.leader.other();
                        HANDICAP_PER_GAIN - handicap
                    }
                });
    }
}

impl Solver {
    /// The shares to start from, once the problem has been taken in and the goal set.
    pub(crate) fn first_shares(&mut self, assumptions: &[Lit]) -> Shares {
        let may_run_away =
            self.arithmetic.domains.goal.is_some() && self.has_mostly_free_integers();
        let arithmetic = &self.arithmetic;
        let (domains, is_propagated) = (&arithmetic.domains, arithmetic.is_mostly_propagated());
        let is_allowed = !self.options.one_way && !arithmetic.reasoners.relaxation.has_given_up();
        let is_usual = self.is_usual();
        let (leader, is_worth_a_turn) = match domains.goal {
            // Where the network sees the cost too, rows seldom say more than its bounds do.
            Some(goal)
                if is_propagated && arithmetic.reasoners.bounds.knows(goal.marker, domains) =>
            {
                (Lead::Clauses, true)
            }
            // Branches on single integers need not end where those have no bounds. The clauses' splits do.
            Some(_) if may_run_away => (Lead::Clauses, is_usual),
            Some(_) => (Lead::Relaxation, true),
            // Without a cost, the relaxation is only a faster tableau for the sums that counting sees one at a time.
            None => (
                Lead::Clauses,
                is_propagated
                    && is_usual
                    && (arithmetic.reasoners.counting.is_used()
                        || arithmetic.reasoners.bounds.has_finite_rows()),
            ),
        };
        let is_even = (leader == Lead::Relaxation
            || (domains.goal.is_some() && arithmetic.reasoners.bounds.is_mostly_rows()))
            && is_propagated
            && self.is_mostly_logic();
        match is_allowed && is_worth_a_turn && self.has_many_choices(assumptions) {
            true if is_even => Shares {
                leader: Lead::Clauses,
                handicap: Some(EVEN_HANDICAPS[0]),
                is_even,
            },
            true => Shares {
                leader,
                handicap: Some(FIRST_HANDICAP),
                is_even: false,
            },
            false => Shares {
                leader: Lead::Clauses,
                handicap: None,
                is_even: false,
            },
        }
    }

    /// An experiment is to get the very search that it has asked for, wherever that search has a chance.
    pub(super) fn is_usual(&self) -> bool {
        self.options.strategy == Strategy::default()
            && self.options.learning == Learning::Minimal
            && !self.options.one_way
    }

    /// Whether all numbers are integers, and the rows that always hold are fewer than the choices about those that are
    /// more than flags. Rows say little of such choices.
    fn is_mostly_logic(&self) -> bool {
        let domains = &self.arithmetic.domains;
        let is_wide = |(var, _): &Summand| {
            let unknown = self.markers.unknown(*var);
            unknown.is_none_or(|unknown| domains.higher_of_two_values(unknown).is_none())
        };
        let is_about_wide = |lit: &Lit| {
            let atom = self.problem.atom(lit.var());
            atom.is_some_and(|atom| self.problem.form(atom.form).iter().any(is_wide))
        };
        let is_choice = |lits: &&[Lit]| lits.len() > 1 && lits.iter().any(is_about_wide);
        let choices = self
            .problem
            .clauses()
            .map(|clause| clause.lits)
            .filter(is_choice);
        let is_row =
            |bound: &&Bound| !domains.forms.is_unknown(bound.var) && domains.is_stated(bound.var);
        let rows = domains.stack().iter().filter(is_row);
        domains.forms.is_all_integer() && choices.count() > rows.count()
    }

    fn has_mostly_free_integers(&mut self) -> bool {
        self.settle();
        let domains = &self.arithmetic.domains;
        let integers = domains.forms.integers();
        let free = integers
            .iter()
            .filter(|unknown| !domains.is_bounded(**unknown));
        2 * free.count() > integers.len()
    }

    /// Whether there are enough integers and triggers for a branch and bound to pay.
    fn has_many_choices(&self, assumptions: &[Lit]) -> bool {
        let is_trigger = |lits: &&[Lit]| {
            let is_guarded_fact =
                || lits.len() == 2 && lits.iter().any(|lit| assumptions.contains(&!*lit));
            lits.len() > 1
                && lits
                    .iter()
                    .any(|lit| self.problem.atom(lit.var()).is_some())
                && !is_guarded_fact()
        };
        let clauses = self
            .problem
            .clauses()
            .take(self.users_clauses)
            .map(|clause| clause.lits);
        let integers = self.arithmetic.domains.forms.integers().len();
        let missing = MIN_RELAXED_CHOICES.saturating_sub(integers);
        clauses.filter(is_trigger).take(missing).count() == missing
    }

    /// Roughly what it takes to look at the whole problem once.
    pub(crate) fn size(&self) -> u64 {
        (self.problem.literal_count() + self.arithmetic.domains.forms.term_count()) as u64
    }

    /// Whether a turn of this much `work` is long enough for a lead to get going.
    pub(crate) fn is_worth_a_turn(&self, lead: Lead, work: u64) -> bool {
        let relaxation = &self.arithmetic.reasoners.relaxation;
        match lead {
            Lead::Clauses => work >= self.size(),
            Lead::Relaxation => {
                !relaxation.has_given_up() && work >= SETUP_WORK_PER_TERM * self.size()
            }
        }
    }
}

/// A stretch of search under one lead.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    pub(crate) lead: Lead,
    /// It ends after this much work as if it were out of conflicts.
    pub(crate) work: Option<u64>,
}

impl Turn {
    /// One that only the caller's limits end.
    pub(crate) fn whole(lead: Lead) -> Turn {
        Turn { lead, work: None }
    }
}
