//! What every reasoner is given, and what it gives back.

use lpsat_lcnf::globals::Instance;
use lpsat_rational::Rational;
use lpsat_sat::{Assignment, Cause, Check, Inferences, Lit, Past};
use lpsat_simplex::Var;

use super::allowance::Allowance;
use super::exact::ExactSolver;
use crate::control::Limits;
use crate::domains::{AtomBounds, Domains, Lemma, Placed, Point};
use crate::proof::{Evidence, Limit, Reasons, Step};

/// A cause names its reasoner in this many low bits.
pub(super) const REASONER_BITS: u32 = 3;

/// Draws conclusions from the triggers that are true, and explains them by triggers.
pub(crate) trait Reasoner {
    /// Between searches, takes on the constraints that it can use.
    fn enlist(&mut self, _news: &News<'_>, _evidence: &mut Evidence) {}

    /// The number of stated triggers on markers that it has taken on.
    fn coverage(&self) -> usize {
        0
    }

    /// Takes back the literals of the trail from `position` on, and the bounds that `domains` no longer has.
    fn backtrack(&mut self, position: usize, domains: &Domains);

    /// Catches up with the trail, and writes down what follows. It runs only if the cheaper reasoners found nothing.
    fn propagate(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check;

    /// Adds the reasons for the literal that it [implied](Findings::imply) under `number`.
    fn explain(
        &mut self,
        _number: usize,
        _past: Past<'_>,
        _reasons: &mut Vec<Lit>,
        _evidence: &mut Evidence,
    ) {
    }

    /// The next decision, if it has one in mind.
    fn suggest(&mut self, _assignment: Assignment<'_>, _domains: &Domains) -> Option<Lit> {
        None
    }

    /// Whether the point that it has in mind meets the upper bound of an atom. Deciding that way costs it nothing.
    fn is_at_most(&self, _atom: &AtomBounds, _domains: &Domains) -> Option<bool> {
        None
    }

    /// By the clock that runs the same in every run.
    fn work(&self) -> u64;
}

/// What the problem has gained since the last search. No decision has been made, and `domains` has caught up.
pub(crate) struct News<'a> {
    /// The literals that have become stated triggers or converses. None is false.
    pub(crate) triggers: &'a [Lit],
    pub(crate) globals: &'a [Placed],
    /// The number of stated triggers on markers so far, those included.
    pub(crate) constraint_count: usize,
    /// The number of the problem's clauses so far, and the one at a position if it is short, in the search's literals.
    pub(crate) clause_count: usize,
    pub(crate) short_clause: &'a dyn Fn(usize) -> Option<Vec<Lit>>,
    /// What presolve has taken off the variable of an unknown, to bring it near zero.
    pub(crate) shift: &'a dyn Fn(Var) -> Rational,
    pub(crate) assignment: Assignment<'a>,
    pub(crate) domains: &'a Domains,
    pub(crate) limits: &'a Limits,
}

/// Who makes the decisions of a search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Lead {
    /// The variables of recent conflicts come first, as in the LPSAT paper.
    #[default]
    Clauses,
    /// The relaxation is solved at every node and chooses the branches, which makes the search a branch and bound.
    Relaxation,
}

impl Lead {
    pub(crate) fn other(self) -> Lead {
        match self {
            Lead::Clauses => Lead::Relaxation,
            Lead::Relaxation => Lead::Clauses,
        }
    }
}

/// A point of the search.
pub(crate) struct Node<'a> {
    pub(crate) assignment: Assignment<'a>,
    pub(crate) domains: &'a mut Domains,
    pub(crate) exact: &'a mut ExactSolver,
    pub(crate) lead: Lead,
    pub(crate) allowance: Allowance<'a>,
}

/// What a reasoner needs of the solver, which alone can add to the problem.
#[derive(Clone, Debug)]
pub(crate) enum Request {
    /// A [threshold](Domains::threshold) for each `unknown >= value`.
    Thresholds(Vec<(Var, i64)>),
    /// A literal for each of these bounds, which is best made before any decision.
    Literals(Vec<Limit>),
    /// A literal for this bound, which is to be the next decision.
    Split(Limit),
    Lemmas(Vec<Lemma>),
    /// Instances of global constraints, each with the position of its record, as rows of the relaxation.
    Cuts(Vec<(usize, Instance)>),
    /// It is of no use for this problem, so the others are to do its work from now on.
    Resign,
}

/// A point that is likely to meet all bounds of a complete assignment. It saves the tableau its pivots.
pub(crate) struct Proposal {
    pub(crate) point: Point,
    /// Whether the goal can go no further if it does meet them.
    pub(crate) is_best: bool,
}

/// Where a reasoner writes down what it has found.
pub(crate) struct Findings<'a> {
    pub(super) inferences: &'a mut Inferences,
    pub(crate) evidence: &'a mut Evidence,
    /// What the search is to pause for.
    pub(super) request: &'a mut Option<Request>,
    pub(crate) proposal: Option<Proposal>,
    /// The position of the reasoner that is running.
    pub(super) reasoner: u32,
}

impl Findings<'_> {
    /// Implies a literal. The reasoner is handed its own `number` again if an explanation is needed.
    #[inline]
    pub(crate) fn imply(&mut self, lit: Lit, number: usize) {
        let cause = Cause((number as u32) << REASONER_BITS | self.reasoner);
        self.inferences.implied.push((lit, cause));
    }

    /// How a check ends that has found no conflict.
    #[inline]
    pub(crate) fn outcome(&self) -> Check {
        match self.inferences.implied.is_empty() {
            true => Check::Consistent,
            false => Check::Implied,
        }
    }

    /// The conflict set to fill, and the evidence for it.
    #[inline]
    pub(crate) fn conflict_parts(&mut self) -> (&mut Vec<Lit>, &mut Evidence) {
        (&mut self.inferences.conflict_set, self.evidence)
    }

    /// Reports triggers that add up to a contradiction.
    pub(crate) fn conflict(&mut self, reasons: Reasons) -> Check {
        let triggers = reasons.iter().map(|(lit, _)| *lit);
        self.inferences.conflict_set.extend(triggers);
        self.evidence.add(|| Step::farkas(reasons));
        Check::Conflict
    }

    pub(crate) fn pause_for(&mut self, request: Request) -> Check {
        *self.request = Some(request);
        Check::Paused
    }
}
