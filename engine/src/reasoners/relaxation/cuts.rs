//! Rounds of cuts, which tighten the relaxation before the search branches. They go on while they raise the bound.
//!
//! They are derived from the bounds that always hold, wherever there are such.

use lpsat_lp as lp;
use lpsat_lp::exact::Multipliers;
use lpsat_rational::Rational;
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::mirror::{Fate, Mirror};
use crate::domains::{Case, Facts, Lemma, Term, Upper};
use crate::tuning::{CUT_STALL_ROUNDS, LEAST_CUT_PROGRESS, MAX_CUT_ROUNDS, MAX_CYCLE_ROUNDS};

#[derive(Clone, Debug, Default)]
pub(super) struct CutLoop {
    /// The objective before each round.
    objectives: Vec<f64>,
    /// The rows that the program had before the first, and the work at which the last must have begun.
    own_rows: usize,
    last_work: u64,
    /// The markers of the cuts, each with the rounds in a row for which it has been slack.
    idle_rounds: FxHashMap<Var, u32>,
    /// The number of variables when cuts were last asked for, until those have come.
    vars_before_cuts: Option<usize>,
    cycle_rounds: usize,
    pub(super) work: u64,
    pub(super) is_over: bool,
}

impl CutLoop {
    /// Starts again, since the problem or the goal has changed. The rounds may take this much `work`.
    pub(super) fn renew(&mut self, mirror: &Mirror, work: u64) {
        self.objectives.clear();
        self.last_work = self.work + mirror.program.work() + work;
        (self.is_over, self.cycle_rounds) = (false, 0);
    }

    /// Counts a round of cuts against cycles, and says whether there may be another.
    pub(super) fn allows_cycle_round(&mut self) -> bool {
        self.cycle_rounds += 1;
        self.cycle_rounds <= MAX_CYCLE_ROUNDS
    }

    /// Notes the markers of the last round's cuts, when there are `var_count` variables.
    pub(super) fn note_markers(&mut self, var_count: usize) {
        let markers = self.vars_before_cuts.take().unwrap_or(var_count)..var_count;
        self.idle_rounds
            .extend(markers.map(|index| (Var::from_index(index), 0)));
    }

    pub(super) fn is_cut(&self, marker: Var) -> bool {
        self.idle_rounds.contains_key(&marker)
    }

    /// Notes the program's optimum, and says whether another round is worth it.
    pub(super) fn goes_on(&mut self, mirror: &Mirror) -> bool {
        if self.objectives.is_empty() {
            self.own_rows = mirror.rows.len();
        }
        let now = mirror.program.objective();
        self.objectives.push(now);
        let earlier = self.objectives.iter().rev().nth(CUT_STALL_ROUNDS);
        let has_stalled = earlier.is_some_and(|earlier| {
            now - earlier <= LEAST_CUT_PROGRESS * (now - self.objectives[0])
        });
        !has_stalled
            && self.objectives.len() <= MAX_CUT_ROUNDS
            && self.work + mirror.program.work() < self.last_work
    }

    /// One round: cuts that the program's point violates.
    pub(super) fn separate(&mut self, mirror: &mut Mirror, facts: Facts<'_>) -> Vec<Lemma> {
        let (model, own_rows) = (
            exact_model(mirror, facts),
            self.own_rows.min(mirror.rows.len()),
        );
        let round = lp::cuts::separate(&model, &mirror.is_integer, own_rows, &mut mirror.program);
        self.work += round.work;
        self.vars_before_cuts = Some(facts.domains.forms.len());
        let cuts = round.cuts.into_iter();
        cuts.filter_map(|cut| as_lemma(cut, mirror, facts))
            .collect()
    }

    /// If a marker is a cut: drops it once it has been slack for more than some `rounds`.
    pub(super) fn fate(&mut self, marker: Var, is_slack: bool, rounds: u32) -> Option<Fate> {
        let idle = self.idle_rounds.get_mut(&marker)?;
        *idle = if is_slack { *idle + 1 } else { 0 };
        Some(if *idle <= rounds {
            Fate::Kept
        } else {
            Fate::Dropped
        })
    }
}

/// The program in exact numbers, with the bounds that lemmas may use.
fn exact_model(mirror: &Mirror, facts: Facts<'_>) -> lp::Model {
    let domains = facts.domains;
    let bounds = |var: Var| {
        let value = |side| Some(domains.atoms.bound(facts.bound(var, side)?.lit).clone());
        let [lower, upper] = Side::BOTH.map(value);
        lp::Bounds { lower, upper }
    };
    let over_columns = |form: &[Term]| {
        let column = |unknown| mirror.column_of(unknown).expect("a form has its columns");
        let terms = form.iter();
        terms
            .map(|(unknown, factor)| (column(*unknown), factor.clone()))
            .collect()
    };
    let row = |(marker, _): &(Var, _)| lp::Row {
        terms: over_columns(domains.forms.of(*marker)),
        bounds: bounds(*marker),
    };
    let costs = domains
        .goal
        .map(|goal| over_columns(&goal.form(&domains.forms)));
    lp::Model {
        columns: mirror.columns.iter().copied().map(bounds).collect(),
        rows: mirror.rows.iter().map(row).collect(),
        costs: costs.unwrap_or_default(),
    }
}

/// A cut of [`exact_model`] in terms of unknowns and triggers.
fn as_lemma(cut: lp::cuts::Cut, mirror: &Mirror, facts: Facts<'_>) -> Option<Lemma> {
    let upper = |terms: Vec<(usize, Rational)>, bound| {
        let term = |(column, factor): (usize, Rational)| (mirror.columns[column], factor);
        Upper::new(terms.into_iter().map(term).collect(), bound)
    };
    let reason = |(place, multiplier): (lp::Var, Rational)| {
        let side = Side::Lower.flipped_if(multiplier.is_negative());
        Some((facts.bound(mirror.var(place), side)?.lit, multiplier.abs()))
    };
    let case = |(split_factor, multipliers): (Rational, Multipliers)| {
        let reasons = multipliers.into_iter().map(reason).collect::<Option<_>>()?;
        Some(Case {
            reasons,
            split_factor,
        })
    };
    let cases = cut.cases.into_iter().map(case).collect::<Option<_>>()?;
    Some(Lemma {
        split: Some(upper(cut.split.0, cut.split.1)),
        ..Lemma::under_reasons(upper(cut.terms, cut.bound), cases)
    })
}
