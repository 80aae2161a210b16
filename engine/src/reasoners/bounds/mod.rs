//! Bounds propagation: the earliest and latest times of a schedule, and the least and greatest values of integers.
//!
//! The tableau can only say that the active constraints conflict. This reasoner keeps bounds on each variable, passes them
//! on through the constraints, and implies the literals that they decide. It works in machine integers, which `scale.rs`
//! makes exact.
//!
//! | File | Its job |
//! |---|---|
//! | `network.rs`, `node.rs` | The bounds with their reasons, passed on along differences |
//! | `rows.rs` | The same through any other linear constraint |
//! | `propagator.rs` | What all further propagators look like: `alternatives.rs`, `timetable.rs`, `product.rs` |
//! | `resource.rs`, `cliques.rs` | Tasks that exclude each other in pairs, and do not fit into a window |
//! | `propagate.rs`, `agenda.rs` | Follows the trail, and runs all of those |
//! | `inference.rs`, `explain.rs`, `thresholds.rs` | From bounds back to literals, and which bounds get a literal |
//! | `dispatch.rs`, `completion.rs` | Decisions that lead to a solution |
//! | `intake.rs`, `build.rs` | Which constraints it takes and whether it runs at all; the edges, rows and propagators for them |
//!
//! Only rows and propagators ask for literals of bounds. So where tasks only exclude each other in pairs, the search
//! learns about their order and never about their times (disjunctive-based learning: Siala, Artigues and Hebrard, 2015).

mod agenda;
mod alternatives;
mod build;
mod cliques;
mod completion;
mod dispatch;
mod explain;
mod inference;
mod intake;
mod network;
mod node;
mod order;
mod product;
mod propagate;
mod propagator;
mod resource;
mod rows;
mod scale;
mod thresholds;
mod timetable;

use lpsat_sat::{Assignment, Check, Lit, Past};
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::interface::{self, Findings, Lead, News, Proposal, Reasoner, Request};
use crate::domains::{AtomBounds, Domains, Term};
use crate::proof::Evidence;
use crate::tuning::PROPAGATED_PER_OTHER_CONSTRAINT;
use build::{Unknowns, node_of};
use intake::Backlog;
use node::Node;
use propagate::Propagation;

#[derive(Clone, Debug, Default)]
pub(crate) struct Bounds {
    /// There is none until it can propagate most of the problem, or a resource.
    propagation: Option<Propagation>,
    unknowns: Unknowns,
    rows: FxHashMap<(Var, Side), u32>,
    backlog: Backlog,
    /// The bounds on other unknowns. They matter only if their unknown turns out to be in a constraint that it takes.
    parked: FxHashMap<Var, Vec<Lit>>,
    /// How many stated triggers are differences, finite rows, and counts or totals of integers. The last are no
    /// reason to run, and none not to.
    difference_count: usize,
    finite_row_count: usize,
    neutral_count: usize,
    /// The first of those when the network was last built. It must double before another trial.
    count_at_trial: usize,
    coverage: usize,
    /// Whether a number was too long for the network.
    has_left_out: bool,
    /// Whether a global constraint has reals, whose bounds then get literals too.
    splits_reals: bool,
}

impl Bounds {
    pub(crate) fn is_running(&self) -> bool {
        self.propagation
            .as_ref()
            .is_some_and(|running| !running.has_given_up)
    }

    /// Whether it finds every conflict among all of the problem's constraints, which are this many, without any split.
    pub(super) fn decides(&self, constraint_count: usize) -> bool {
        self.coverage() == constraint_count && !self.has_left_out && !self.has_finite_rows()
    }

    /// Whether it propagates sums of integers.
    pub(crate) fn has_finite_rows(&self) -> bool {
        self.finite_row_count > 0 && self.is_running()
    }

    /// Whether those are more than a few among the differences.
    pub(crate) fn is_mostly_rows(&self) -> bool {
        self.finite_row_count * PROPAGATED_PER_OTHER_CONSTRAINT > self.difference_count
    }

    /// Whether it is running, and all the unknowns of a marker are times.
    pub(crate) fn knows(&self, marker: Var, domains: &Domains) -> bool {
        let mut terms = domains.forms.of(marker).iter();
        self.propagation.is_some()
            && terms.all(|(unknown, _)| self.unknowns.get(unknown) == Some(&true))
    }

    /// Notes that the search has found a model.
    pub(super) fn on_model(&mut self) {
        if let Some(propagation) = &mut self.propagation {
            propagation.completion.on_model(&propagation.network);
        }
    }

    /// At a complete assignment: asks for a split, or else proposes a point.
    fn complete(&mut self, node: &interface::Node<'_>, findings: &mut Findings<'_>) -> Check {
        let (domains, propagation) = (&*node.domains, self.propagation.as_mut().expect("it runs"));
        let cost = |(unknown, weight): &Term| {
            let is_known = self.unknowns.contains_key(unknown);
            is_known.then(|| node_of(*unknown, &self.unknowns).negated_if(weight.is_negative()))
        };
        let form = domains
            .goal
            .map(|goal| goal.form(&domains.forms))
            .unwrap_or_default();
        let costs: Vec<Node> = form.iter().filter_map(cost).collect();
        if let Some(split) = propagation.next_split(&costs, node.assignment) {
            return findings.pause_for(Request::Split(split));
        }
        findings.proposal = Some(Proposal {
            point: propagation.point(domains),
            is_best: !form.is_empty()
                && costs.len() == form.len()
                && costs.iter().all(|node| propagation.is_least(*node)),
        });
        Check::Consistent
    }
}

impl Reasoner for Bounds {
    fn enlist(&mut self, news: &News<'_>, evidence: &mut Evidence) {
        self.take_on(news, evidence);
    }

    fn coverage(&self) -> usize {
        if self.is_running() { self.coverage } else { 0 }
    }

    #[inline]
    fn backtrack(&mut self, position: usize, _: &Domains) {
        if let Some(propagation) = &mut self.propagation {
            propagation.retract_from(position);
        }
    }

    #[inline]
    fn propagate(&mut self, node: &mut interface::Node<'_>, findings: &mut Findings<'_>) -> Check {
        let Some(propagation) = self
            .propagation
            .as_mut()
            .filter(|running| !running.has_given_up)
        else {
            return Check::Consistent;
        };
        if let Some(wanted) = propagation.ledger.thresholds.take_wanted() {
            let network = &propagation.network;
            let wanted = wanted
                .into_iter()
                .filter(|(node, _)| self.splits_reals || network.is_integer(*node));
            let limits: Vec<_> = wanted
                .map(|(node, value)| network.limit(node, value))
                .collect();
            if node.lead == Lead::Clauses && !limits.is_empty() {
                return findings.pause_for(Request::Literals(limits));
            }
        }
        let check = propagation.propagate(node.assignment, node.allowance.limits, findings);
        if propagation.has_given_up {
            return findings.pause_for(Request::Resign);
        }
        if check != Check::Consistent || !node.assignment.complete {
            return check;
        }
        // A solution is a better guide from now on.
        propagation.dispatcher.retire();
        match node.lead {
            Lead::Clauses => self.complete(node, findings),
            Lead::Relaxation => check,
        }
    }

    fn explain(
        &mut self,
        number: usize,
        past: Past<'_>,
        reasons: &mut Vec<Lit>,
        evidence: &mut Evidence,
    ) {
        let propagation = self.propagation.as_mut().expect("it implied the literal");
        propagation.explain(number, past, reasons, evidence);
    }

    #[inline]
    fn suggest(&mut self, assignment: Assignment<'_>, _: &Domains) -> Option<Lit> {
        let Propagation {
            dispatcher,
            agenda,
            network,
            ..
        } = self.propagation.as_mut()?;
        dispatcher.next_decision(&agenda.resources, network, assignment)
    }

    /// On the way to a first schedule, an edge that the earliest times meet closes no cycle. Later, a bound is as in the
    /// last model, though its literal may be newer than that.
    #[inline]
    fn is_at_most(&self, atom: &AtomBounds, _: &Domains) -> Option<bool> {
        let propagation = self.propagation.as_ref()?;
        let value = |node: Node| propagation.network.earliest(node.into());
        let is_met = |lit| match propagation.edge(lit)? {
            edge if propagation.dispatcher.is_active() => {
                Some(value(edge.tail) + edge.length <= value(edge.head))
            }
            edge if edge.tail.is_origin() => {
                Some(edge.length <= propagation.completion.incumbent(edge.head)?)
            }
            _ => None,
        };
        is_met(atom.upper_lit).or_else(|| Some(!is_met(!atom.upper_lit)?))
    }

    #[inline]
    fn work(&self) -> u64 {
        self.propagation.as_ref().map_or(0, Propagation::work)
    }
}
