//! Turns a big-M row into the triggers that it means.
//!
//! `a + 3 <= b + 500 (1 - first)` is a sum of three variables, which only the tableau can use. But for each value of
//! `first` it is a difference, and for one of them the bounds make it true. So it is `first => a + 3 <= b`, which the
//! network and the resources see. The triggers imply the row, so from then on it is only derived.

use std::cell::OnceCell;

use lpsat_rational::Rational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::flags::{Flag, Group, Groups};
use super::view::View;
use crate::domains::{Lemma, Role, Term, Upper, as_difference};
use crate::tuning::{MAX_CASES_OF_ROW, MAX_FREE_FLAGS};

/// A row, and lemmas that say the same.
pub(crate) struct SplitRow {
    pub(crate) trigger: Lit,
    pub(crate) lemmas: Vec<Lemma>,
    /// The row of a group, if they rest on one.
    pub(crate) group: Option<Lit>,
}

/// A row as `rest + switches <= bound`. The rest is one unknown or a difference, and each switch has two values.
struct Row {
    trigger: Lit,
    rest: Vec<Term>,
    switches: Vec<Term>,
    bound: Rational,
}

impl Row {
    fn of(trigger: Lit, view: View<'_>) -> Option<Row> {
        let domains = view.domains;
        let marker = domains.atoms.of_var(trigger.var())?.marker;
        let form = domains.forms.of(marker);
        let is_wide = |(unknown, _): &&Term| domains.higher_of_two_values(*unknown).is_none();
        let wide = form.iter().filter(is_wide).take(3).count();
        if domains.atoms.role(trigger) != Role::Stated
            || !(1..=2).contains(&wide)
            || wide == form.len()
        {
            return None;
        }
        let Upper { form, mut bound } = Upper::of_trigger(trigger, domains);
        let (rest, mut switches): (Vec<Term>, Vec<Term>) =
            form.into_iter().partition(|term| is_wide(&term));
        for (unknown, factor) in switches.extract_if(.., |(unknown, _)| view.is_fixed(*unknown)) {
            bound -= factor * &domains.value(unknown, Side::Lower)?.real;
        }
        (rest.len() == 1 || as_difference(&rest).is_some()).then_some(Row {
            trigger,
            rest,
            switches,
            bound,
        })
    }

    /// What it says where the `held` flags hold and the others of `flags` do not. There is a flag for each switch.
    fn inequality(&self, flags: &[Flag], held: &[Flag]) -> Upper {
        let mut bound = self.bound.clone();
        for (flag, (_, factor)) in flags.iter().zip(&self.switches) {
            bound -= factor * flag.rest_value();
            if held.contains(flag) {
                bound -= flag.weight(factor);
            }
        }
        Upper::new(self.rest.clone(), bound)
    }

    /// The lemma for one case, unless the bounds make it true.
    fn lemma(
        &self,
        inequality: Upper,
        premises: Vec<Lit>,
        extra: Option<(Lit, Rational)>,
        view: View<'_>,
    ) -> Option<Lemma> {
        let is_strict = !view.domains.atoms.bound(self.trigger).delta.is_zero();
        let is_true =
            |most: Rational| most < inequality.bound || (most == inequality.bound && !is_strict);
        if view.most(&self.rest).is_some_and(is_true) {
            return None;
        }
        let sources: Vec<_> = [(self.trigger, Rational::ONE)]
            .into_iter()
            .chain(extra)
            .collect();
        let case = view.case(&inequality, &sources, &premises);
        Some(Lemma {
            is_strict,
            premises,
            ..Lemma::new(inequality, Vec::from_iter(case))
        })
    }

    /// A case for each set of the flags that make the row tighter.
    fn by_subsets(&self, highs: &[Flag], view: View<'_>) -> Option<Vec<Lemma>> {
        if highs.len() > MAX_FREE_FLAGS {
            return None;
        }
        let tighter =
            |(flag, (_, factor)): (&Flag, &Term)| if factor.is_positive() { *flag } else { !*flag };
        let flags: Vec<Flag> = highs.iter().zip(&self.switches).map(tighter).collect();
        let lemma = |subset: usize| {
            let members = flags
                .iter()
                .enumerate()
                .filter(|(bit, _)| subset >> bit & 1 == 1);
            let held: Vec<Flag> = members.map(|(_, flag)| *flag).collect();
            let premises = held.iter().map(|flag| flag.lit).collect();
            self.lemma(self.inequality(&flags, &held), premises, None, view)
        };
        let lemmas: Vec<Lemma> = (0..1 << flags.len()).filter_map(lemma).collect();
        (lemmas.len() <= MAX_CASES_OF_ROW).then_some(lemmas)
    }

    /// Where at most one of the flags can hold, as in `end = start + 3 fast + 5 slow`: a case for each, and one for none.
    /// It comes with the row that says so.
    fn by_members(
        &self,
        highs: &[Flag],
        groups: &Groups,
        view: View<'_>,
    ) -> Option<(Vec<Lemma>, Lit)> {
        let members_in = |position: &usize| {
            let is_member = |flag: &Flag| groups.of(*flag).contains(position);
            let member = |high: &Flag| [*high, !*high].into_iter().find(is_member);
            Some((
                &groups.all[*position],
                highs.iter().map(member).collect::<Option<Vec<_>>>()?,
            ))
        };
        let mut candidates = groups.of(highs[0]).iter().chain(groups.of(!highs[0]));
        let (Group { trigger, .. }, flags) = candidates.find_map(members_in)?;
        // Enough of the group's row makes up for whatever the other flags could give.
        let enough = self.switches.iter().map(|(_, factor)| factor.abs()).max()?;
        let one = |flag: &Flag| {
            let extra = Some((*trigger, enough.clone()));
            self.lemma(
                self.inequality(&flags, &[*flag]),
                vec![flag.lit],
                extra,
                view,
            )
        };
        let negations = flags.iter().map(|flag| !flag.lit).collect();
        let none = self.lemma(self.inequality(&flags, &[]), negations, None, view);
        Some((flags.iter().filter_map(one).chain(none).collect(), *trigger))
    }
}

/// The unknowns that need a threshold before the rows among some true literals can be [split](split_rows).
pub(crate) fn switches(facts: &[Lit], view: View<'_>) -> Vec<Var> {
    let rows = facts.iter().filter_map(|lit| Row::of(*lit, view));
    let terms = rows.flat_map(|row| row.switches);
    terms.map(|(unknown, _)| unknown).collect()
}

/// The big-M rows among some true literals.
pub(crate) fn split_rows(facts: &[Lit], view: View<'_>) -> Vec<SplitRow> {
    let groups = OnceCell::new();
    let split = |&trigger: &Lit| {
        let row = Row::of(trigger, view)?;
        let highs = row
            .switches
            .iter()
            .map(|(unknown, _)| view.high_flag(*unknown));
        let highs: Vec<Flag> = highs.collect::<Option<_>>()?;
        let by_subsets = row.by_subsets(&highs, view);
        let is_simple =
            highs.len() < 2 || by_subsets.as_ref().is_some_and(|lemmas| lemmas.len() <= 1);
        let by_members = || row.by_members(&highs, groups.get_or_init(|| Groups::find(view)), view);
        let (lemmas, group) = match (!is_simple).then(by_members).flatten() {
            Some((lemmas, group)) => (lemmas, Some(group)),
            None => (by_subsets?, None),
        };
        Some(SplitRow {
            trigger,
            lemmas,
            group,
        })
    };
    facts.iter().filter_map(split).collect()
}
