//! Bounded variable elimination with subsumption (Eén and Biere, 2005).
//!
//! A variable goes when its resolvents are no more than its clauses. That removes most of the helper
//! variables of an encoding, and with them long chains of propagation.

use crate::arena::Meta;
use crate::database::Database;
use crate::eliminated::Eliminated;
use crate::trail::Trail;
use crate::tuning::{ELIMINATION_EFFORT, MAX_COMPARISONS, MAX_RESOLVED_PAIRS, MAX_RESOLVENT_LEN};
use crate::{Listener, Lit, Var};

/// At level 0, eliminates variables that are not `frozen`. Returns false if that refutes the problem.
pub(crate) fn eliminate(
    database: &mut Database,
    trail: &mut Trail,
    frozen: &[bool],
    eliminated: &mut Eliminated,
    listener: &mut dyn Listener,
) -> bool {
    let mut round = Round::new(trail.var_count(), listener);
    let mut learnt = Vec::new();
    database.drain(|lits, meta| {
        if lits.iter().all(|lit| trail.value(*lit) != Some(true)) {
            let open: Vec<Lit> = lits
                .iter()
                .copied()
                .filter(|lit| trail.value(*lit).is_none())
                .collect();
            round.budget += ELIMINATION_EFFORT * open.len() as i64;
            if meta.is_learnt() {
                learnt.push((open, meta))
            } else {
                round.add(open)
            }
        }
    });
    round.run(frozen, eliminated);
    // A learnt clause follows from the others, so it can simply go with its variable.
    learnt.retain(|(lits, _)| lits.iter().all(|lit| !eliminated.contains(lit.var())));
    let given = round
        .clauses
        .into_iter()
        .flatten()
        .map(|lits| (lits, Meta::default()));
    given
        .chain(learnt)
        .all(|(mut lits, meta)| database.add_at_root(&mut lits, meta, trail))
}

/// The given clauses with full occurrence lists. Units and the empty clause are clauses like any other here.
struct Round<'a> {
    /// It is not told of the clauses that go, because they may be restored.
    listener: &'a mut dyn Listener,
    clauses: Vec<Option<Vec<Lit>>>,
    /// For each literal, the clauses that have it. Some may be gone.
    occurrences: Vec<Vec<u32>>,
    /// The clauses that have not yet been tried as subsumers.
    unchecked: Vec<u32>,
    /// For each variable, whether its clauses have changed since it was last tried.
    touched: Vec<bool>,
    /// For each literal, whether it is in the clause at hand. All are false between steps.
    marked: Vec<bool>,
    /// How many more literals may be looked at.
    budget: i64,
}

impl Round<'_> {
    fn new(var_count: usize, listener: &mut dyn Listener) -> Round<'_> {
        Round {
            listener,
            clauses: Vec::new(),
            occurrences: vec![Vec::new(); 2 * var_count],
            unchecked: Vec::new(),
            touched: vec![false; var_count],
            marked: vec![false; 2 * var_count],
            budget: 0,
        }
    }

    fn run(&mut self, frozen: &[bool], eliminated: &mut Eliminated) {
        while self.budget > 0 {
            self.subsume_all();
            let is_candidate =
                |index: &usize| std::mem::take(&mut self.touched[*index]) && !frozen[*index];
            let mut vars: Vec<Var> = (0..frozen.len())
                .filter(is_candidate)
                .map(Var::from_index)
                .collect();
            if vars.is_empty() {
                return;
            }
            self.budget -= frozen.len() as i64;
            // Variables with few resolvents go first, since they are the most likely to go.
            vars.sort_by_cached_key(|var| {
                self.live(var.lit(true)).len() * self.live(var.lit(false)).len()
            });
            for var in vars {
                if self.budget > 0 && !eliminated.contains(var) {
                    self.try_to_eliminate(var, eliminated);
                    self.subsume_all();
                }
            }
        }
    }

    fn lits(&self, clause: u32) -> &[Lit] {
        self.clauses[clause as usize].as_deref().unwrap_or_default()
    }

    /// The clauses that have `lit`.
    fn live(&mut self, lit: Lit) -> &[u32] {
        self.budget -= self.occurrences[lit.index()].len() as i64;
        self.occurrences[lit.index()].retain(|clause| self.clauses[*clause as usize].is_some());
        &self.occurrences[lit.index()]
    }

    fn add(&mut self, lits: Vec<Lit>) {
        let clause = self.clauses.len() as u32;
        for lit in &lits {
            self.occurrences[lit.index()].push(clause);
            self.touched[lit.var().index()] = true;
        }
        self.clauses.push(Some(lits));
        self.unchecked.push(clause);
    }

    fn derive(&mut self, lits: Vec<Lit>) {
        self.listener.derived(&lits);
        self.add(lits);
    }

    fn remove(&mut self, clause: u32) -> Vec<Lit> {
        let lits = self.clauses[clause as usize].take().unwrap_or_default();
        for lit in lits.iter() {
            self.touched[lit.var().index()] = true;
        }
        lits
    }

    fn set_marks(&mut self, clause: u32, value: bool) {
        for lit in self.clauses[clause as usize].iter().flatten() {
            self.marked[lit.index()] = value;
        }
    }

    fn subsume_all(&mut self) {
        while let Some(clause) = self.unchecked.pop().filter(|_| self.budget > 0) {
            self.subsume_with(clause);
        }
    }

    /// Removes the clauses that contain `clause`, and shortens those that do so but for one negated literal.
    fn subsume_with(&mut self, clause: u32) {
        let count = |lit: &Lit| {
            self.occurrences[lit.index()].len() + self.occurrences[(!*lit).index()].len()
        };
        // Any clause that this one subsumes or shortens has each of its variables, so the shortest list will do.
        let rarest = self.lits(clause).iter().copied().min_by_key(count);
        let Some(rarest) = rarest.filter(|lit| count(lit) <= MAX_COMPARISONS) else {
            return;
        };
        let len = self.lits(clause).len();
        self.set_marks(clause, true);
        for other in [
            &self.occurrences[rarest.index()][..],
            &self.occurrences[(!rarest).index()],
        ]
        .concat()
        {
            let lits = self.lits(other);
            if other == clause || lits.len() < len {
                continue;
            }
            let shared = lits.iter().filter(|lit| self.marked[lit.index()]).count();
            let negated = lits
                .iter()
                .copied()
                .find(|lit| shared + 1 == len && self.marked[(!*lit).index()]);
            self.budget -= lits.len() as i64;
            if shared == len {
                self.remove(other);
            } else if let Some(negated) = negated {
                // Resolving the two gives the other clause without that literal.
                let mut shorter = self.remove(other);
                shorter.retain(|lit| *lit != negated);
                self.derive(shorter);
            }
        }
        self.set_marks(clause, false);
    }

    /// Replaces the clauses of `var` by their resolvents on it, unless that makes the problem larger.
    fn try_to_eliminate(&mut self, var: Var, eliminated: &mut Eliminated) {
        let positive = self.live(var.lit(true)).to_vec();
        let negative = self.live(var.lit(false)).to_vec();
        if positive.len() * negative.len() > MAX_RESOLVED_PAIRS {
            return;
        }
        let Some(resolvents) = self.resolvents(var, &positive, &negative) else {
            return;
        };
        let clauses: Vec<Vec<Lit>> = positive
            .iter()
            .chain(&negative)
            .map(|clause| self.remove(*clause))
            .collect();
        eliminated.insert(var, clauses);
        for lits in resolvents {
            self.derive(lits);
        }
    }

    /// The resolvents on `var` that are needed, unless they are too many or too long.
    fn resolvents(
        &mut self,
        var: Var,
        positive: &[u32],
        negative: &[u32],
    ) -> Option<Vec<Vec<Lit>>> {
        let gate = self
            .and_gate(var.lit(true), positive, negative)
            .or_else(|| self.and_gate(var.lit(false), negative, positive));
        // Where some clauses define `var`, the resolvents among the others follow from the rest.
        let is_needed = |a: &u32, b: &u32| {
            gate.as_ref()
                .is_none_or(|gate| gate.contains(a) != gate.contains(b))
        };
        let mut resolvents = Vec::new();
        for left in positive {
            self.set_marks(*left, true);
            let fits = negative
                .iter()
                .filter(|right| is_needed(left, right))
                .all(|right| {
                    self.budget -= self.lits(*right).len() as i64;
                    let others = self.lits(*right).iter().filter(|lit| lit.var() != var);
                    if others.clone().any(|lit| self.marked[(!*lit).index()]) {
                        // The resolvent has a literal and its negation, so it always holds.
                        return true;
                    }
                    let kept = self.lits(*left).iter().filter(|lit| lit.var() != var);
                    let resolvent: Vec<Lit> = kept
                        .chain(others.filter(|lit| !self.marked[lit.index()]))
                        .copied()
                        .collect();
                    let is_short = resolvent.len() <= MAX_RESOLVENT_LEN;
                    self.budget -= resolvent.len() as i64;
                    resolvents.push(resolvent);
                    is_short && resolvents.len() <= positive.len() + negative.len()
                });
            self.set_marks(*left, false);
            if !fits {
                return None;
            }
        }
        Some(resolvents)
    }

    /// Clauses that define `output` as a conjunction, given those that have it and those that have its negation.
    fn and_gate(&self, output: Lit, with: &[u32], with_negation: &[u32]) -> Option<Vec<u32>> {
        let implying = |input: Lit| {
            with_negation
                .iter()
                .copied()
                .find(|clause| matches!(self.lits(*clause), [a, b] if *a == input || *b == input))
        };
        with.iter().find_map(|long| {
            let inputs = self.lits(*long).iter().filter(|lit| **lit != output);
            inputs
                .map(|lit| implying(!*lit))
                .chain([Some(*long)])
                .collect()
        })
    }
}
