//! In debug builds, confirms each conflict set and explanation from scratch, by the meanings of its literals alone.
//!
//! Each step of the evidence says that some premises cannot hold together. The audit does the arithmetic of each, and then
//! sees that with the reasons they lead to a conflict. A step that rests on clauses or on a global constraint is taken at
//! its word here, and confirmed by the checker of proofs.

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::{Assignment, Cause, Lit};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::domains::{Domains, Term, Upper};
use crate::proof::{Premise, ResourceTask, Step, TaskWindow};

#[derive(Clone, Debug, Default)]
pub(super) struct Audit {
    /// What always holds. A step may use it though the explanation does not name it.
    fixed: FxHashSet<Premise>,
    fixed_lits: usize,
    /// The literal that each cause was last given for.
    implied: FxHashMap<u32, Lit>,
    resources: Vec<Vec<ResourceTask>>,
}

impl Audit {
    pub(super) fn note_check(&mut self, assignment: Assignment<'_>, implied: &[(Lit, Cause)]) {
        let new = &assignment.trail
            [std::mem::replace(&mut self.fixed_lits, assignment.fixed)..assignment.fixed];
        self.fixed.extend(new.iter().copied().map(Premise::Lit));
        let causes = implied.iter().map(|(lit, cause)| (cause.0, *lit));
        self.implied.extend(causes);
    }

    pub(super) fn note_resources(&mut self, steps: &[Step]) {
        for step in steps {
            if let Step::Resource { tasks, .. } = step {
                self.resources.push(tasks.clone());
            }
        }
    }

    /// Confirms and keeps the facts among `steps`, and gives the steps after the last of them.
    pub(super) fn confirm_facts<'a>(
        &mut self,
        mut steps: &'a [Step],
        domains: &Domains,
    ) -> &'a [Step] {
        while let Some(end) = steps.iter().position(|step| matches!(step, Step::Fact(_))) {
            if let Step::Fact(limit) = &steps[end] {
                self.refute(
                    &steps[..end],
                    [Premise::Limit(limit.clone().negated())]
                        .into_iter()
                        .collect(),
                    domains,
                );
                self.fixed.insert(Premise::Limit(limit.clone()));
            }
            steps = &steps[end + 1..];
        }
        steps
    }

    /// Panics unless `steps` show that the `reasons` imply the literal of `cause`, or without one that they conflict.
    pub(super) fn confirm(
        &self,
        steps: &[Step],
        reasons: &[Lit],
        cause: Option<Cause>,
        domains: &Domains,
    ) {
        let named = reasons
            .iter()
            .copied()
            .chain(cause.map(|cause| !self.implied[&cause.0]));
        self.refute(steps, named.map(Premise::Lit).collect(), domains);
    }

    /// Panics unless `steps` lead from what is `known` to a conflict, by unit propagation.
    fn refute(&self, steps: &[Step], mut known: FxHashSet<Premise>, domains: &Domains) {
        let mut sets: Vec<Vec<Premise>> = steps
            .iter()
            .rev()
            .map(|step| self.clashing(step, domains))
            .collect();
        loop {
            let count = sets.len();
            let mut has_conflict = false;
            sets.retain_mut(|set| {
                set.retain(|premise| !known.contains(premise) && !self.fixed.contains(premise));
                set.dedup();
                has_conflict |= set.is_empty();
                known.extend(set.first().filter(|_| set.len() == 1).map(Premise::negated));
                set.len() > 1
            });
            if has_conflict {
                return;
            }
            assert!(sets.len() < count, "{steps:?} do not refute {known:?}");
        }
    }

    /// The premises that a step shows not to hold together.
    fn clashing(&self, step: &Step, domains: &Domains) -> Vec<Premise> {
        match step {
            Step::Farkas(set) => {
                assert!(
                    adds_up_to_absurdity(set.iter().cloned(), domains),
                    "{set:?} can hold"
                );
                set.iter().map(|(premise, _)| premise.clone()).collect()
            }
            Step::Overload { resource, windows } => {
                confirm_overload(&self.resources[*resource], windows, domains)
            }
            Step::Instance { premises, .. } | Step::Cases(premises) => premises.clone(),
            Step::Given(limit) => vec![Premise::Limit(limit.clone().negated())],
            Step::Abridged(_) => unreachable!("a step that is audited is whole"),
            Step::Resource { .. } | Step::Fact(_) => {
                unreachable!("these are no part of an inference")
            }
        }
    }
}

/// Whether some triggers, times their factors, add up to `0 <= negative`.
pub(crate) fn is_contradiction(set: &[(Lit, Rational)], domains: &Domains) -> bool {
    adds_up_to_absurdity(
        set.iter()
            .map(|(lit, factor)| (Premise::Lit(*lit), factor.clone())),
        domains,
    )
}

fn adds_up_to_absurdity(
    set: impl Iterator<Item = (Premise, Rational)> + Clone,
    domains: &Domains,
) -> bool {
    let (form, most) = add_up(set.clone(), domains);
    set.into_iter().all(|(_, factor)| factor.is_positive())
        && form.is_empty()
        && most < DeltaRational::ZERO
}

/// The sum of some premises, as `form <= most`.
fn add_up(
    set: impl Iterator<Item = (Premise, Rational)>,
    domains: &Domains,
) -> (Vec<Term>, DeltaRational) {
    let (mut terms, mut most) = (Vec::new(), DeltaRational::ZERO);
    for (premise, factor) in set {
        let (marker, side, bound) = match premise {
            Premise::Lit(lit) => {
                let (marker, side, value) = domains.atoms.bound_of(lit);
                (marker, side, value * &side.sign())
            }
            Premise::Limit(limit) => {
                let value = &limit.value * limit.side.sign();
                let bound = if limit.is_strict {
                    DeltaRational::below(value)
                } else {
                    value.into()
                };
                let is_rounded = domains.forms.is_integral(limit.unknown);
                (
                    limit.unknown,
                    limit.side,
                    if is_rounded {
                        bound.floor().into()
                    } else {
                        bound
                    },
                )
            }
        };
        most.add_product(&factor, &bound);
        let (factor, form) = (factor * side.sign(), domains.forms.of(marker).iter());
        terms.extend(form.map(|(unknown, coefficient)| (*unknown, coefficient * &factor)));
    }
    (Upper::new(terms, Rational::ZERO).form, most)
}

/// Panics unless the tasks take longer than their window. Gives the premises that this rests on.
fn confirm_overload(
    tasks: &[ResourceTask],
    windows: &[TaskWindow],
    domains: &Domains,
) -> Vec<Premise> {
    let (mut releases, mut deadlines, mut used) = (Vec::new(), Vec::new(), Vec::new());
    let mut load = Rational::ZERO;
    for TaskWindow { task, paths } in windows {
        let [(negated_start, most_negated), (start, most)] = paths.each_ref().map(|path| {
            add_up(
                path.iter().map(|premise| (premise.clone(), Rational::ONE)),
                domains,
            )
        });
        assert!(matches!(&start[..], [(_, factor)] if factor.is_one()));
        assert_eq!(negated_start, [(start[0].0, -Rational::ONE)]);
        let task = &tasks[*task];
        releases.push(-&most_negated);
        deadlines.push(&most + &task.duration.clone().into());
        load += &task.duration;
        used.extend(paths.iter().flatten().cloned());
        used.extend(task.conditions.iter().copied().map(Premise::Lit));
    }
    let window = deadlines.iter().max().zip(releases.iter().min());
    assert!(window.is_some_and(|(deadline, release)| deadline - release < load.into()));
    used
}
