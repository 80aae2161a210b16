//! What is noted of each implied literal, and how the explanation of that or of a conflict begins.

use lpsat_sat::{Assignment, Lit, Past};

use super::agenda::Agenda;
use super::explain::{Claim, Explainer};
use super::network::{Author, Clash, Hint, is_real};
use super::node::Node;
use super::propagate::{Candidate, Propagation};
use super::resource::Overload;
use super::rows::Rows;
use super::thresholds::Threshold;
use crate::proof::{Evidence, Step};
use crate::reasoners::interface::Findings;

/// Why a literal was implied.
#[derive(Clone, Copy, Debug)]
pub(super) enum Inference {
    /// The bound of a node has reached it.
    Reached(Node, Threshold),
    /// Its negation is an edge for which the bounds leave no room.
    NoRoom(Node, Candidate),
    Hinted(Hint),
    /// Its negation would overload a resource.
    Overload(Overload),
}

/// An inference, with the number of raises and the length of the trail when it was made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Made {
    pub(super) inference: Inference,
    pub(super) raises: u32,
    pub(super) seen: u32,
}

impl Propagation {
    /// Without any decision: makes the bound of a node a fact, which no later explanation has to go into.
    #[cold]
    pub(super) fn establish(&mut self, node: Node, past: Past<'_>, evidence: &mut Evidence) {
        let low = self.network.low(node);
        if !is_real(low) || low <= self.ledger.facts[node.index()] {
            return;
        }
        if evidence.is_wanted {
            self.explain_by(past, &mut Vec::new(), evidence, |why, _| {
                why.need(node, low, 1);
                why.deny(node, low, 1);
                why.conclude_sum();
            });
            evidence.add(|| Step::Fact(self.network.limit(node, low)));
        }
        self.ledger.facts[node.index()] = low;
    }

    /// Has `start` say what an inference needs, and then explains the inferred bounds among that.
    #[inline]
    pub(super) fn explain_by(
        &mut self,
        past: Past<'_>,
        reasons: &mut Vec<Lit>,
        evidence: &mut Evidence,
        start: impl FnOnce(&mut Explainer<'_>, Authors<'_>),
    ) {
        let authors = (&self.rows, &self.agenda);
        let mut why = Explainer::new(&self.network, &mut self.ledger, past, reasons, evidence);
        start(&mut why, authors);
        why.finish(|hint, claim, why| ask_author(authors, hint, Some(claim), why));
    }

    pub(super) fn explain_clash(
        &mut self,
        clash: Clash,
        assignment: Assignment<'_>,
        findings: &mut Findings<'_>,
    ) {
        let (conflict_set, evidence) = findings.conflict_parts();
        self.explain_by(assignment.past(), conflict_set, evidence, |why, _| {
            match clash {
                Clash::Cycle(lits) => lits.into_iter().for_each(|lit| why.need_lit(lit, 1)),
                Clash::Excess(nodes, None) => why.need_excess(nodes, 0),
                Clash::Excess(nodes, Some((lit, length))) => {
                    why.need_lit(lit, 1);
                    why.need_excess(nodes, length);
                }
            }
            why.conclude_sum();
        });
    }

    /// Adds the reasons for the implied literal whose cause has this `number`.
    pub(super) fn explain(
        &mut self,
        number: usize,
        past: Past<'_>,
        reasons: &mut Vec<Lit>,
        evidence: &mut Evidence,
    ) {
        let Made {
            inference, raises, ..
        } = self.inferences[number];
        self.explain_by(past, reasons, evidence, |why, authors| {
            why.as_of = raises;
            match inference {
                Inference::Reached(node, threshold) => {
                    why.need(node, threshold.reached_at, 1);
                    why.suppose(!threshold.lit, 1);
                    why.conclude_sum();
                }
                Inference::NoRoom(node, Candidate { length, other, lit }) => {
                    why.need_excess([node, other], length);
                    why.suppose(lit, 1);
                    why.conclude_sum();
                }
                Inference::Hinted(hint) => ask_author(authors, hint, None, why),
                Inference::Overload(overload) => {
                    authors.1.resources[overload.resource as usize].explain(overload, why);
                }
            }
        });
    }
}

/// All who leave hints.
type Authors<'a> = (&'a Rows, &'a Agenda);

fn ask_author(
    (rows, agenda): Authors<'_>,
    hint: Hint,
    claim: Option<Claim>,
    why: &mut Explainer<'_>,
) {
    match hint.author {
        Author::Row(number) => rows.explain(number, hint, claim, why),
        Author::Propagator(number) => agenda.propagators[number as usize].explain(hint, claim, why),
    }
}
