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
//! | `propagate.rs` | Follows the trail, and runs all of those |
//! | `explain.rs`, `thresholds.rs` | From bounds back to literals, and which bounds get a literal |
//! | `dispatch.rs`, `completion.rs` | Decisions that lead to a solution |
//! | `build.rs` | Makes edges, rows and propagators |
//!
//! Only rows and propagators ask for literals of bounds. So where tasks only exclude each other in pairs, the search
//! learns about their order and never about their times (disjunctive-based learning: Siala, Artigues and Hebrard, 2015).
//!
//! This file says which constraints it takes, and whether it runs at all.

mod alternatives;
mod build;
mod cliques;
mod completion;
mod dispatch;
mod explain;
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

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::{Assignment, Check, Lit, Past};
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::interface::{self, Findings, Lead, News, Proposal, Reasoner, Request};
use crate::domains::{AtomBounds, Cases, Domains, Placed, Role, Shape, Term, as_difference};
use crate::proof::Evidence;
use crate::tuning::{OTHER_CONSTRAINTS_PER_DIFFERENCE, PROPAGATED_PER_OTHER_CONSTRAINT};
use build::{Builder, Unknowns, length_of, node_of, small_weight};
use node::Node;
use propagate::Propagation;
use scale::Scale;

/// What kind of constraint a trigger is, as far as bounds go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Bound,
    Difference,
    /// An upper limit on a sum with positive weights. The lower bounds decide it.
    Total,
    /// Any other sum of integers that have bounds. Splitting their domains decides it.
    FiniteRow,
    /// Bounds pass through it, but only the tableau decides it.
    OpenRow,
}

/// The parts of the problem that it has taken, and how many of each the propagation has been offered.
#[derive(Clone, Debug, Default)]
struct Backlog {
    triggers: (Vec<(Lit, Kind)>, usize),
    globals: (Vec<Placed>, usize),
    alternatives: (Vec<Cases>, usize),
    clauses_searched: usize,
}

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

    /// Between searches, while it is running: takes on some clauses that bound a variable.
    pub(crate) fn add_alternatives(&mut self, alternatives: Vec<Cases>, domains: &Domains) {
        self.backlog.alternatives.0.extend(alternatives);
        let propagation = self.propagation.as_mut().expect("it is running");
        let (unknowns, rows) = (&self.unknowns, &mut self.rows);
        let mut builder = Builder {
            propagation,
            unknowns,
            rows,
            domains,
        };
        for cases in take_new(&mut self.backlog.alternatives) {
            builder.add_alternatives(cases);
        }
    }

    /// At any time: takes on a new bound that has no value. Says whether it does.
    pub(super) fn adopt(&mut self, trigger: Lit, domains: &Domains) -> bool {
        let unknown = domains.atoms.bound_of(trigger).0;
        self.unknowns.contains_key(&unknown)
            && self.propagation.as_mut().is_some_and(|propagation| {
                let (unknowns, rows) = (&self.unknowns, &mut self.rows);
                !propagation.has_given_up
                    && Builder {
                        propagation,
                        unknowns,
                        rows,
                        domains,
                    }
                    .add_trigger(trigger)
            })
    }

    /// Notes that the search has found a model.
    pub(super) fn on_model(&mut self) {
        if let Some(propagation) = &mut self.propagation {
            propagation.completion.on_model(&propagation.network);
        }
    }

    fn sort_trigger(&mut self, trigger: Lit, domains: &Domains) {
        let (marker, side, _) = domains.atoms.bound_of(trigger);
        let form = domains.forms.of(marker);
        // Converses would double the edges, and no schedule needs them. Those of an integer's bounds make up its domain.
        let is_domain = form.len() == 1 && domains.forms.is_integral(marker);
        if domains.atoms.role(trigger) != Role::Stated && !is_domain {
            return;
        }
        if form.len() == 1 && !self.unknowns.contains_key(&marker) {
            return self.parked.entry(marker).or_default().push(trigger);
        }
        if domains.is_count(marker) {
            self.neutral_count += 1;
            return;
        }
        let is_free = |(unknown, _): &&Term| {
            Side::BOTH
                .iter()
                .any(|side| domains.bound(*unknown, *side).is_none())
        };
        let kind = match form {
            [_] => Kind::Bound,
            _ if as_difference(form).is_some() => Kind::Difference,
            _ if form
                .iter()
                .any(|(_, weight)| small_weight(weight).is_none()) =>
            {
                return;
            }
            _ if side == Side::Upper && form.iter().all(|(_, weight)| weight.is_positive()) => {
                Kind::Total
            }
            _ if domains.forms.is_integral(marker) && form.iter().filter(is_free).count() <= 1 => {
                Kind::FiniteRow
            }
            _ => Kind::OpenRow,
        };
        self.difference_count += usize::from(kind == Kind::Difference);
        self.neutral_count += usize::from(kind == Kind::Total && domains.forms.is_integral(marker));
        self.finite_row_count += usize::from(kind == Kind::FiniteRow);
        for (unknown, _) in form {
            self.take_unknown(*unknown, kind == Kind::Difference);
        }
        self.backlog.triggers.0.push((trigger, kind));
    }

    fn take_unknown(&mut self, unknown: Var, is_time: bool) {
        *self.unknowns.entry(unknown).or_default() |= is_time;
        let bounds = self.parked.remove(&unknown).into_iter().flatten();
        self.backlog
            .triggers
            .0
            .extend(bounds.map(|bound| (bound, Kind::Bound)));
    }

    fn sort_global(&mut self, global: &Placed, domains: &Domains) {
        if !matches!(global.shape, Shape::Circuit(_)) {
            for unknown in global.shape.numbers().filter_map(|number| number.unknown) {
                self.take_unknown(unknown, matches!(global.shape, Shape::Resource { .. }));
                self.splits_reals |= !domains.forms.is_integral(unknown);
            }
            self.backlog.globals.0.push(global.clone());
        }
    }

    /// A scale that has room for all that a `known` one has, and for the backlog.
    fn widen(&self, mut scale: Scale, domains: &Domains) -> Scale {
        let Backlog {
            triggers, globals, ..
        } = &self.backlog;
        scale.admit_variables(self.unknowns.len());
        for (trigger, _) in &triggers.0[triggers.1..] {
            scale.admit_length(&length_of(*trigger, domains));
        }
        for number in globals.0[globals.1..]
            .iter()
            .flat_map(|global| global.shape.numbers())
        {
            scale.admit_length(&number.offset.clone().into());
        }
        if self.splits_reals {
            scale.admit_length(&DeltaRational::above(Rational::ZERO));
        }
        scale
    }

    /// Gives the propagation what it lacks. If that needs another scale, it is started anew.
    fn build(&mut self, news: &News<'_>) -> Propagation {
        let known = self.propagation.take();
        let scale = known
            .as_ref()
            .map_or_else(Scale::default, |old| old.network.scale);
        if known.is_none() {
            (self.backlog.triggers.1, self.backlog.globals.1) = (0, 0);
        }
        let scale = self.widen(scale, news.domains);
        let Backlog {
            triggers,
            globals,
            alternatives,
            clauses_searched,
        } = &mut self.backlog;
        let mut propagation = match known {
            Some(old) if old.network.scale == scale => old,
            old => {
                (triggers.1, globals.1, alternatives.1, *clauses_searched) = (0, 0, 0, 0);
                (self.coverage, self.has_left_out) = (0, false);
                self.rows.clear();
                Propagation::new(scale, old.map_or(0, |old| old.work()))
            }
        };
        let triggers = take_new(triggers);
        // A literal that is true already has been passed over.
        if triggers
            .iter()
            .any(|(lit, _)| news.assignment.value(*lit) == Some(true))
        {
            propagation.retract_from(0);
        }
        let mut builder = Builder {
            propagation: &mut propagation,
            unknowns: &self.unknowns,
            rows: &mut self.rows,
            domains: news.domains,
        };
        builder.add_variables();
        for (lit, kind) in triggers {
            let is_taken = builder.add_trigger(*lit);
            self.has_left_out |= !is_taken;
            self.coverage += usize::from(is_taken && !matches!(kind, Kind::Bound | Kind::OpenRow));
        }
        for global in take_new(globals) {
            builder.add_global(global);
        }
        for cases in take_new(alternatives) {
            builder.add_alternatives(cases);
        }
        propagation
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

/// The items of a list from its mark on, which moves to the end.
fn take_new<T>((items, mark): &mut (Vec<T>, usize)) -> &[T] {
    &items[std::mem::replace(mark, items.len())..]
}

impl Reasoner for Bounds {
    fn enlist(&mut self, news: &News<'_>, evidence: &mut Evidence) {
        for trigger in news.triggers {
            self.sort_trigger(*trigger, news.domains);
        }
        for global in news.globals {
            self.sort_global(global, news.domains);
        }
        let propagated = self.difference_count + self.finite_row_count;
        let others = news.constraint_count - propagated - self.neutral_count;
        let is_wanted = self.propagation.is_some()
            || !self.backlog.globals.0.is_empty()
            || propagated > PROPAGATED_PER_OTHER_CONSTRAINT * others;
        // A resource tells more than the tableau ever could, so even a few differences are searched for one.
        let is_worth_a_trial = self.difference_count
            > (2 * self.count_at_trial).max(others / OTHER_CONSTRAINTS_PER_DIFFERENCE);
        if !is_wanted && !is_worth_a_trial {
            return;
        }
        let mut propagation = self.build(news);
        // What a limit leaves no time for waits until the next search.
        if news.limits.reached().is_none() {
            let unsearched = self.backlog.clauses_searched..news.clause_count;
            let clauses: Vec<Vec<Lit>> = unsearched.filter_map(news.short_clause).collect();
            self.backlog.clauses_searched = news.clause_count;
            propagation.find_resources(&clauses, evidence);
        }
        self.count_at_trial = self.difference_count;
        self.propagation =
            (is_wanted || !propagation.agenda.resources.is_empty()).then_some(propagation);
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
