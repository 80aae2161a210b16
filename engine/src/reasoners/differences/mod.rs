//! Propagation over bounds and difference constraints, as schedules are made of.
//!
//! The tableau can only say that the active constraints conflict. This reasoner keeps each variable's earliest and
//! latest time (`network.rs`), and rules out the constraints that those leave no room for (`propagate.rs`). Where tasks
//! share a resource it also adds up their durations (`resource.rs`). It works in machine integers, which `scale.rs`
//! makes exact. This file turns triggers into edges.
//!
//! An explanation is made of paths, so the search learns clauses about the order of tasks and never about their times
//! (disjunctive-based learning: Siala, Artigues and Hebrard, 2015).

mod cliques;
mod dispatch;
mod network;
mod order;
mod presence;
mod propagate;
mod resource;
mod scale;
mod sums;

use indexmap::IndexMap;
use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::{Assignment, Check, Lit};
use lpsat_simplex::{Side, Var};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::interface::{self, Findings, Lead, News, Proposal, Reasoner, Request};
use crate::domains::{AtomBounds, Domains, Role, as_difference};
use crate::proof::Evidence;
use crate::tuning::{DIFFERENCES_PER_OTHER_CONSTRAINT, OTHER_CONSTRAINTS_PER_DIFFERENCE};
use network::{Edge, Node};
use propagate::Differences;
use scale::Scale;

/// A weight that is positive, and small enough that a sum of times by such weights fits in 128 bits.
fn small_weight(weight: &Rational) -> Option<i64> {
    let weight = weight.to_i64();
    weight.filter(|weight| (1..1 << 32).contains(weight))
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scheduler {
    /// There is none until differences are most of the problem, or some of them make a resource.
    differences: Option<Differences>,
    /// The unknowns of differences and of limits on sums. Each is a variable of the network, in this order, and
    /// comes with whether it is in a difference.
    times: IndexMap<Var, bool, FxBuildHasher>,
    /// The stated triggers about those, and how many the network has been offered.
    triggers: Vec<Lit>,
    offered: usize,
    /// The bounds on other unknowns. They matter only if their unknown turns out to be a time.
    parked: FxHashMap<Var, Vec<Lit>>,
    /// How many stated triggers are differences, and how many are counts, which are neither its job nor in its way.
    difference_count: usize,
    count_count: usize,
    /// The first of those when the network was last built. It must double before another trial.
    count_at_trial: usize,
    coverage: usize,
    /// Whether an edge was too long for the network.
    has_left_out: bool,
    clauses_searched: usize,
}

impl Scheduler {
    /// Whether it finds every conflict among all of the problem's constraints, which are this many.
    pub(super) fn decides(&self, constraint_count: usize) -> bool {
        self.coverage() == constraint_count && !self.has_left_out
    }

    /// Whether it is running, and all the unknowns of a marker are in differences.
    pub(crate) fn knows(&self, marker: Var, domains: &Domains) -> bool {
        let mut terms = domains.forms.of(marker).iter();
        self.differences.is_some()
            && terms.all(|(unknown, _)| self.times.get(unknown) == Some(&true))
    }

    /// Keeps a trigger if it is a bound, a difference, or a limit on a sum with small positive weights.
    fn sort_trigger(&mut self, trigger: Lit, domains: &Domains) {
        // Converses would double the edges, and no schedule needs them.
        if domains.atoms.role(trigger) != Role::Stated {
            return;
        }
        let (marker, side, _) = domains.atoms.bound_of(trigger);
        let form = domains.forms.of(marker);
        if form.len() == 1 && !self.times.contains_key(&marker) {
            return self.parked.entry(marker).or_default().push(trigger);
        }
        if domains.is_count(marker) {
            self.count_count += 1;
            return;
        }
        let is_difference = as_difference(form).is_some();
        let is_positive = || {
            form.iter()
                .all(|(_, weight)| small_weight(weight).is_some())
        };
        if form.len() == 1 || is_difference || (side == Side::Upper && is_positive()) {
            self.difference_count += usize::from(is_difference);
            for (unknown, _) in form {
                *self.times.entry(*unknown).or_default() |= is_difference;
                let bounds = self.parked.remove(unknown);
                self.triggers.extend(bounds.into_iter().flatten());
            }
            self.triggers.push(trigger);
        }
    }

    fn node(&self, unknown: Var) -> Node {
        Node::of_variable(self.times.get_index_of(&unknown).expect("it is a time"))
    }

    /// Gives the network the edges that it lacks. If those need another scale, it is started anew.
    fn add_edges(&mut self, news: &News<'_>) -> Differences {
        let known = self.differences.take();
        let mut scale = known.as_ref().map_or_else(Scale::default, |old| old.scale);
        scale.admit_variables(self.times.len());
        for trigger in &self.triggers[self.offered..] {
            scale.admit_length(&length_of(*trigger, news.domains));
        }
        let mut differences = match known {
            Some(old) if old.scale == scale => old,
            old => {
                (self.offered, self.coverage, self.clauses_searched) = (0, 0, 0);
                self.has_left_out = false;
                Differences::new(scale, old.map_or(0, |old| old.work()))
            }
        };
        differences.grow_to(self.times.len());
        for position in self.offered..self.triggers.len() {
            self.add_edge(self.triggers[position], &mut differences, news);
        }
        self.offered = self.triggers.len();
        differences
    }

    fn add_edge(&mut self, lit: Lit, differences: &mut Differences, news: &News<'_>) {
        let Some(length) = differences.scale.encode(&length_of(lit, news.domains)) else {
            self.has_left_out = true;
            return;
        };
        let (marker, side, _) = news.domains.atoms.bound_of(lit);
        let (form, value) = (news.domains.forms.of(marker), news.assignment.value(lit));
        self.coverage += usize::from(form.len() > 1);
        let mut ends = match as_difference(form) {
            Some(ends) => ends.map(|unknown| self.node(unknown)),
            None if form.len() == 1 => [self.node(marker), Node::ORIGIN],
            None => {
                let term =
                    |(unknown, weight): &_| Some((self.node(*unknown), small_weight(weight)?));
                let terms = form.iter().filter_map(term).collect();
                return differences.add_sum(lit, terms, length, value.is_some());
            }
        };
        if side == Side::Lower {
            ends.reverse();
        }
        let [tail, head] = ends;
        let edge = Edge {
            lit,
            tail,
            head,
            length,
        };
        differences.add_edge(edge, value.is_some());
        if value.is_none() {
            differences.watch(lit);
        }
    }

    /// At a complete assignment: the earliest times, which the tableau would take a pivot or more for each to reach.
    fn propose(&self, differences: &Differences, domains: &Domains, findings: &mut Findings<'_>) {
        let mut point = vec![DeltaRational::ZERO; domains.forms.len()];
        for (unknown, time) in self.times.keys().zip(differences.earliest_times()) {
            point[unknown.index()] = time;
        }
        // No variable can be below its lower bound, so a cost that only grows with such variables is least here.
        let is_least = |(unknown, weight): &(Var, Rational)| {
            weight.is_positive()
                && self.times.contains_key(unknown)
                && differences.has_lower_bound(self.node(*unknown))
        };
        let is_best = domains
            .goal
            .is_some_and(|goal| goal.form(&domains.forms).iter().all(is_least));
        findings.proposal = Some(Proposal { point, is_best });
    }
}

/// What a trigger's edge must add to its tail to be at most its head.
fn length_of(trigger: Lit, domains: &Domains) -> DeltaRational {
    match domains.atoms.bound_of(trigger) {
        (_, Side::Upper, most) => -most,
        (_, Side::Lower, least) => least.clone(),
    }
}

impl Reasoner for Scheduler {
    fn enlist(&mut self, news: &News<'_>, evidence: &mut Evidence) {
        for trigger in news.triggers {
            self.sort_trigger(*trigger, news.domains);
        }
        let others = news.constraint_count - self.difference_count - self.count_count;
        let is_wanted = self.differences.is_some()
            || self.difference_count > DIFFERENCES_PER_OTHER_CONSTRAINT * others;
        // A resource tells more than the tableau ever could, so even a few differences are searched for one.
        let is_worth_a_trial = self.difference_count
            > (2 * self.count_at_trial).max(others / OTHER_CONSTRAINTS_PER_DIFFERENCE);
        if !is_wanted && !is_worth_a_trial {
            return;
        }
        let mut differences = self.add_edges(news);
        // What a limit leaves no time for waits until the next search.
        if news.limits.reached().is_none() {
            let unsearched = self.clauses_searched..news.clause_count;
            let clauses: Vec<Vec<Lit>> = unsearched.filter_map(news.short_clause).collect();
            self.clauses_searched = news.clause_count;
            differences.find_resources(&clauses, evidence);
        }
        self.count_at_trial = self.difference_count;
        self.differences = (is_wanted || differences.has_resources()).then_some(differences);
    }

    fn coverage(&self) -> usize {
        match &self.differences {
            Some(differences) if !differences.has_given_up => self.coverage,
            _ => 0,
        }
    }

    #[inline]
    fn backtrack(&mut self, position: usize, _: &Domains) {
        if let Some(differences) = &mut self.differences {
            differences.retract_from(position);
        }
    }

    #[inline]
    fn propagate(&mut self, node: &mut interface::Node<'_>, findings: &mut Findings<'_>) -> Check {
        let Some(differences) = self
            .differences
            .as_mut()
            .filter(|running| !running.has_given_up)
        else {
            return Check::Consistent;
        };
        let check = differences.propagate(node.assignment, node.allowance.limits, findings);
        if differences.has_given_up {
            return findings.pause_for(Request::Resign);
        }
        if check == Check::Consistent && node.assignment.complete {
            // A solution is a better guide from now on.
            differences.dispatcher.retire();
            if let (Some(differences), Lead::Clauses) = (&self.differences, node.lead) {
                self.propose(differences, node.domains, findings);
            }
        }
        check
    }

    fn explain(&mut self, number: usize, reasons: &mut Vec<Lit>, evidence: &mut Evidence) {
        let differences = self.differences.as_mut().expect("it implied the literal");
        differences.explain(number, reasons, evidence);
    }

    #[inline]
    fn suggest(&mut self, assignment: Assignment<'_>, _: &Domains) -> Option<Lit> {
        self.differences.as_mut()?.suggest(assignment)
    }

    #[inline]
    fn is_at_most(&self, atom: &AtomBounds, _: &Domains) -> Option<bool> {
        let is_met = |lit| self.differences.as_ref()?.is_met(lit);
        is_met(atom.upper_lit).or_else(|| Some(!is_met(!atom.upper_lit)?))
    }

    #[inline]
    fn work(&self) -> u64 {
        self.differences.as_ref().map_or(0, Differences::work)
    }
}
