//! Says which constraints bounds are passed through, and whether that is done at all.

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::Bounds;
use super::build::{Builder, length_of, small_weight};
use super::propagate::Propagation;
use super::scale::Scale;
use crate::domains::{Cases, Domains, Placed, Role, Shape, Term, as_difference};
use crate::proof::Evidence;
use crate::reasoners::interface::News;
use crate::tuning::{OTHER_CONSTRAINTS_PER_DIFFERENCE, PROPAGATED_PER_OTHER_CONSTRAINT};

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
pub(super) struct Backlog {
    triggers: (Vec<(Lit, Kind)>, usize),
    globals: (Vec<Placed>, usize),
    alternatives: (Vec<Cases>, usize),
    clauses_searched: usize,
}

impl Bounds {
    pub(super) fn take_on(&mut self, news: &News<'_>, evidence: &mut Evidence) {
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
            propagation.find_resources(&clauses, news.shift, evidence);
        }
        self.count_at_trial = self.difference_count;
        self.propagation =
            (is_wanted || !propagation.agenda.resources.is_empty()).then_some(propagation);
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
    pub(crate) fn adopt(&mut self, trigger: Lit, domains: &Domains) -> bool {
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
}

/// The items of a list from its mark on, which moves to the end.
fn take_new<T>((items, mark): &mut (Vec<T>, usize)) -> &[T] {
    &items[std::mem::replace(mark, items.len())..]
}
