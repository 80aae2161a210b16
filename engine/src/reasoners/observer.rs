//! The one place that hears of all that a search derives: for the proof, for other threads, and for the audit.

use lpsat_sat::{Assignment, Cause, Check, Inferences, Lit};

use super::audit::Audit;
use crate::domains::Domains;
use crate::proof::{AUDITS, Evidence, ProofWriter, Subject};
use crate::tuning::{MAX_SHARED_GLUE, MAX_SHARED_LEN};

/// Literals, and their glue.
pub(crate) type Learnt = (Vec<Lit>, u32);

/// The clauses that a copy of the solver has yet to tell the others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outbox {
    /// How many Boolean and numeric variables all copies have. Each numbers the later ones for itself.
    pub(crate) common_vars: usize,
    pub(crate) common_nums: usize,
    /// That a model is better than the best. Each copy has its own literal for that, so it is left out of the clauses.
    pub(crate) premise: Option<Lit>,
    pub(crate) clauses: Vec<Learnt>,
}

#[derive(Debug)]
pub(crate) struct Observer {
    pub(super) evidence: Evidence,
    proof: Option<ProofWriter>,
    pub(crate) outbox: Outbox,
    audit: Audit,
    /// While a proof is logged: for each literal whether it always holds, as far as this many of the trail say.
    is_fixed: Vec<bool>,
    fixed_count: usize,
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
            is_fixed: Vec::new(),
            fixed_count: 0,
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
            outbox: self.outbox.clone(),
            audit: self.audit.clone(),
            ..Observer::default()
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

    pub(super) fn on_enlisted(&mut self, domains: &Domains) {
        if AUDITS {
            self.audit.note_resources(&self.evidence.steps);
        }
        self.log_evidence(false, domains);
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
        if self.logs_proof() {
            for lit in &assignment.trail[self.fixed_count..assignment.fixed] {
                self.is_fixed
                    .resize(self.is_fixed.len().max(lit.index() + 1), false);
                self.is_fixed[lit.index()] = true;
            }
            self.fixed_count = assignment.fixed;
        }
        self.log_evidence(
            check == Check::Conflict && self.evidence.steps.len() == 1,
            domains,
        );
    }

    #[inline]
    pub(super) fn on_explained(&mut self, cause: Cause, reasons: &[Lit], domains: &Domains) {
        if AUDITS {
            self.audit
                .confirm(&self.evidence.steps, reasons, Some(cause), domains);
        }
        self.log_evidence(false, domains);
    }

    #[inline]
    pub(super) fn on_learnt(&mut self, clause: &[Lit], glue: u32) {
        let is_short = glue <= MAX_SHARED_GLUE && clause.len() <= MAX_SHARED_LEN;
        let outbox = &mut self.outbox;
        let lits = clause
            .iter()
            .copied()
            .filter(|lit| Some(!*lit) != outbox.premise);
        if is_short
            && outbox.common_vars > 0
            && lits
                .clone()
                .all(|lit| lit.var().index() < outbox.common_vars)
        {
            outbox.clauses.push((lits.collect(), glue));
        }
    }

    #[inline]
    fn log_evidence(&mut self, is_conflict: bool, domains: &Domains) {
        if self.evidence.steps.is_empty() {
            return;
        }
        let subject = |lit: Lit| match domains.atoms.bound_of(lit).0 {
            var if domains.forms.is_unknown(var) => {
                Subject::Unknown(var, self.is_fixed.get(lit.index()) == Some(&true))
            }
            _ => Subject::Row,
        };
        for step in self.evidence.steps.drain(..) {
            if let Some(proof) = &mut self.proof {
                proof.evidence(step, is_conflict, subject);
            }
        }
    }
}
