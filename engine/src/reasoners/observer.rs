//! The one place that hears of all that a search derives: for the proof, for other threads, and for the audit.

use lpsat_sat::{Assignment, Cause, Check, Inferences, Lit};

use super::audit::Audit;
use crate::domains::Domains;
use crate::proof::{Evidence, ProofWriter};
use crate::tuning::{MAX_SHARED_GLUE, MAX_SHARED_LEN};

const AUDITS: bool = cfg!(debug_assertions);

/// Literals, and their glue.
pub(crate) type Learnt = (Vec<Lit>, u32);

/// The clauses that a copy of the solver has yet to tell the others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outbox {
    /// The variables that all copies have. Each numbers the later ones for itself.
    pub(crate) common_vars: usize,
    pub(crate) clauses: Vec<Learnt>,
}

#[derive(Debug)]
pub(crate) struct Observer {
    pub(super) evidence: Evidence,
    proof: Option<ProofWriter>,
    pub(crate) outbox: Outbox,
    audit: Audit,
}

impl Default for Observer {
    fn default() -> Observer {
        let mut evidence = Evidence::default();
        evidence.is_wanted = AUDITS;
        Observer {
            evidence,
            proof: None,
            outbox: Outbox::default(),
            audit: Audit::default(),
        }
    }
}

/// A copy logs no proof.
impl Clone for Observer {
    fn clone(&self) -> Observer {
        let mut evidence = self.evidence.clone();
        evidence.is_wanted = AUDITS;
        Observer {
            evidence,
            proof: None,
            outbox: self.outbox.clone(),
            audit: self.audit.clone(),
        }
    }
}

impl Observer {
    /// Starts or ends a proof, and gives the one that was being logged.
    pub(crate) fn replace_proof(&mut self, proof: Option<ProofWriter>) -> Option<ProofWriter> {
        self.evidence.is_wanted = AUDITS || proof.is_some();
        std::mem::replace(&mut self.proof, proof)
    }

    #[inline]
    pub(crate) fn logs_proof(&self) -> bool {
        self.proof.is_some()
    }

    /// Whether it is worth working out the cases of a lemma.
    pub(crate) fn wants_evidence(&self) -> bool {
        self.evidence.is_wanted
    }

    /// Writes to the proof, if there is one.
    #[inline]
    pub(crate) fn log(&mut self, step: impl FnOnce(&mut ProofWriter)) {
        if let Some(proof) = &mut self.proof {
            step(proof);
        }
    }

    pub(super) fn on_enlisted(&mut self) {
        if AUDITS {
            self.audit.note_resources(&self.evidence.steps);
        }
        self.log_evidence(false);
    }

    #[inline]
    pub(super) fn on_check(
        &mut self,
        check: Check,
        assignment: Assignment<'_>,
        inferences: &Inferences,
        domains: &Domains,
    ) {
        if AUDITS {
            self.audit.note_check(assignment, &inferences.implied);
            let steps = self.audit.confirm_facts(&self.evidence.steps, domains);
            if check == Check::Conflict {
                self.audit
                    .confirm(steps, &inferences.conflict_set, None, domains);
            }
        }
        self.log_evidence(check == Check::Conflict && self.evidence.steps.len() == 1);
    }

    #[inline]
    pub(super) fn on_explained(&mut self, cause: Cause, reasons: &[Lit], domains: &Domains) {
        if AUDITS {
            self.audit
                .confirm(&self.evidence.steps, reasons, Some(cause), domains);
        }
        self.log_evidence(false);
    }

    #[inline]
    pub(super) fn on_learnt(&mut self, clause: &[Lit], glue: u32) {
        let is_short = glue <= MAX_SHARED_GLUE && clause.len() <= MAX_SHARED_LEN;
        let is_common = |lit: &Lit| lit.var().index() < self.outbox.common_vars;
        if is_short && clause.iter().all(is_common) {
            self.outbox.clauses.push((clause.to_vec(), glue));
        }
    }

    #[inline]
    fn log_evidence(&mut self, is_conflict: bool) {
        if self.evidence.steps.is_empty() {
            return;
        }
        for step in self.evidence.steps.drain(..) {
            if let Some(proof) = &mut self.proof {
                proof.evidence(step, is_conflict);
            }
        }
    }
}
