//! In debug builds, confirms each conflict set and explanation from scratch, by the meanings of its literals alone.

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::{Assignment, Cause, Lit};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::domains::{Domains, Term, Upper};
use crate::proof::{ResourceTask, Step, TaskWindow};

#[derive(Clone, Debug, Default)]
pub(super) struct Audit {
    /// The literals that always hold. A step may use them though the explanation does not name them.
    fixed: FxHashSet<Lit>,
    /// The literal that each cause was last given for.
    implied: FxHashMap<u32, Lit>,
    resources: Vec<Vec<ResourceTask>>,
}

impl Audit {
    pub(super) fn note_check(&mut self, assignment: Assignment<'_>, implied: &[(Lit, Cause)]) {
        self.fixed
            .extend(&assignment.trail[self.fixed.len()..assignment.fixed]);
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

    /// Panics unless `steps` show that the `reasons` imply the literal of `cause`, or without one that they conflict.
    pub(super) fn confirm(
        &self,
        steps: &[Step],
        reasons: &[Lit],
        cause: Option<Cause>,
        domains: &Domains,
    ) {
        let mut named: FxHashSet<Lit> = reasons.iter().copied().collect();
        named.extend(cause.map(|cause| !self.implied[&cause.0]));
        let used = match steps {
            [Step::Farkas(set)] => {
                assert!(is_contradiction(set, domains), "{set:?} can hold");
                set.iter().map(|(lit, _)| *lit).collect()
            }
            [Step::Overload { resource, windows }] => {
                confirm_overload(&self.resources[*resource], windows, domains)
            }
            _ => panic!("an inference has one step, not {steps:?}"),
        };
        let is_given = |lit: &Lit| named.contains(lit) || self.fixed.contains(lit);
        assert!(
            used.iter().all(is_given),
            "{reasons:?} lacks one of {used:?}"
        );
    }
}

/// Whether some triggers, times their factors, add up to `0 <= negative`.
pub(crate) fn is_contradiction(set: &[(Lit, Rational)], domains: &Domains) -> bool {
    let (form, most) = add_up(set.iter().cloned(), domains);
    let are_positive = set.iter().all(|(_, factor)| factor.is_positive());
    are_positive && form.is_empty() && most < DeltaRational::ZERO
}

/// The sum of some triggers, as `form <= most`.
fn add_up(
    set: impl Iterator<Item = (Lit, Rational)>,
    domains: &Domains,
) -> (Vec<Term>, DeltaRational) {
    let (mut terms, mut most) = (Vec::new(), DeltaRational::ZERO);
    for (lit, factor) in set {
        let (marker, side, value) = domains.atoms.bound_of(lit);
        let factor = factor * side.sign();
        let form = domains.forms.of(marker).iter();
        terms.extend(form.map(|(unknown, coefficient)| (*unknown, coefficient * &factor)));
        most.add_product(&factor, value);
    }
    (Upper::new(terms, Rational::ZERO).form, most)
}

/// Panics unless the tasks take longer than their window. Gives the literals that this rests on.
fn confirm_overload(tasks: &[ResourceTask], windows: &[TaskWindow], domains: &Domains) -> Vec<Lit> {
    let (mut releases, mut deadlines, mut used) = (Vec::new(), Vec::new(), Vec::new());
    let mut load = Rational::ZERO;
    for TaskWindow { task, paths } in windows {
        let [(negated_start, most_negated), (start, most)] = paths
            .each_ref()
            .map(|path| add_up(path.iter().map(|lit| (*lit, Rational::ONE)), domains));
        assert!(matches!(&start[..], [(_, factor)] if factor.is_one()));
        assert_eq!(negated_start, [(start[0].0, -Rational::ONE)]);
        let task = &tasks[*task];
        releases.push(-&most_negated);
        deadlines.push(&most + &task.duration.clone().into());
        load += &task.duration;
        used.extend(paths.iter().flatten().chain(&task.conditions));
    }
    let window = deadlines.iter().max().zip(releases.iter().min());
    assert!(window.is_some_and(|(deadline, release)| deadline - release < load.into()));
    used
}
