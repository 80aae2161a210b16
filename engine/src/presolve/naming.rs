//! Decides which literals get a number, so that their clauses can become rows.
//!
//! A row can have one constraint, and flags for the rest of its clause. So the Booleans that guard constraints are
//! counted, and a choice among several constraints gets Booleans that pick one.

use std::collections::BTreeSet;

use lpsat_sat::{self as sat, Lit};
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::view::View;
use crate::domains::{Role, Upper};
use crate::tuning::HELPERS_PER_FLAG;

/// A clause with several constraints that need a pick.
#[derive(Debug)]
pub(crate) struct Choice {
    pub(crate) constraints: Vec<Lit>,
    /// The other literals of the clause.
    pub(crate) excuses: Vec<Lit>,
}

#[derive(Debug, Default)]
pub(crate) struct Names {
    /// The Booleans and constraints that are to be counted as numbers.
    pub(crate) counted: BTreeSet<sat::Var>,
    pub(crate) choices: Vec<Choice>,
}

/// The names that `clauses` need. Without `allows_picks`, a constraint is counted instead, which a proof can follow.
///
/// A clause is left alone if it has several constraints that are all about times, since rows say next to nothing
/// of the order of tasks.
pub(crate) fn find_names(clauses: &[Vec<Lit>], allows_picks: bool, view: View<'_>) -> Names {
    let (mut names, mut helpers, mut pushes) = (Names::default(), BTreeSet::new(), None);
    // An outer `max` comes after the inner ones, which it stops pushing if it is idle itself.
    for clause in clauses.iter().rev() {
        let unnamed = clause
            .iter()
            .copied()
            .filter(|lit| view.flag(*lit).is_none());
        let (booleans, mut constraints): (Vec<Lit>, Vec<Lit>) =
            unnamed.partition(|lit| view.is_plain_boolean(*lit));
        let booleans = booleans.iter().map(|lit| lit.var());
        if constraints.is_empty() {
            helpers.extend(booleans);
            continue;
        }
        if constraints
            .iter()
            .any(|lit| view.triggers(*lit).next().is_none())
        {
            continue;
        }
        if constraints.len() > 1 {
            let is_of_times = |lit: Lit| view.is_scheduled(view.domains.atoms.bound_of(lit).0);
            if constraints
                .iter()
                .flat_map(|lit| view.triggers(*lit))
                .all(is_of_times)
                || (is_extreme(clause, view)
                    && pushes
                        .get_or_insert_with(|| Pushes::count(view))
                        .release(clause, view))
            {
                continue;
            }
            // One that is stated both ways is a condition, and its two sides are to share a number.
            let is_condition = |lit: &mut Lit| view.domains.atoms.role(!*lit) == Role::Stated;
            let all_but_one = ..if allows_picks {
                0
            } else {
                constraints.len() - 1
            };
            names
                .counted
                .extend(constraints.drain(all_but_one).map(|lit| lit.var()));
            names.counted.extend(
                constraints
                    .extract_if(.., is_condition)
                    .map(|lit| lit.var()),
            );
        }
        names.counted.extend(booleans);
        if constraints.len() > 1 {
            let mut excuses = clause.clone();
            excuses.retain(|lit| constraints.binary_search(lit).is_err());
            names.choices.push(Choice {
                constraints,
                excuses,
            });
        }
    }
    helpers.retain(|var| !names.counted.contains(var));
    if helpers.len()
        <= HELPERS_PER_FLAG * (names.counted.len() + view.domains.forms.integers().len())
    {
        names.counted.extend(helpers);
    }
    names
}

/// Whether a clause says that one of some facts holds with equality. That is how `max` and `min` are defined.
fn is_extreme(clause: &[Lit], view: View<'_>) -> bool {
    clause.iter().all(|lit| {
        view.domains.atoms.of_var(lit.var()).is_some_and(|atom| {
            let side = atom.side_of(*lit);
            view.domains.value(atom.marker, side.opposite()) == Some(atom.on(side))
        })
    })
}

/// For each unknown and side, how many constraints and costs a move towards that side would help.
struct Pushes(FxHashMap<(Var, Side), usize>);

impl Pushes {
    fn count(view: View<'_>) -> Pushes {
        let domains = view.domains;
        let stated = domains.atoms.with_role(Role::Stated);
        let live = stated.filter(|lit| view.assignment.value(*lit) != Some(false));
        // A cutoff only repeats what the goal wants.
        let is_cutoff = |lit: &Lit| {
            let (marker, side, _) = domains.atoms.bound_of(*lit);
            domains
                .goal
                .is_some_and(|goal| goal.marker == marker && goal.towards != side)
        };
        let forms = live
            .filter(|lit| !is_cutoff(lit))
            .map(|lit| Upper::of_trigger(lit, domains).form);
        let goal = domains.goal.map(|goal| goal.form(&domains.forms));
        let mut pushes: FxHashMap<(Var, Side), usize> = FxHashMap::default();
        for (unknown, factor) in forms.chain(goal).flatten() {
            *pushes
                .entry((unknown, Side::Lower.flipped_if(factor.is_negative())))
                .or_default() += 1;
        }
        Pushes(pushes)
    }

    /// Says whether the clause of a `max` is idle, and if so stops counting it. It is if only the arguments push the
    /// result up: the relaxation then leaves that at the greatest of them anyway.
    fn release(&mut self, clause: &[Lit], view: View<'_>) -> bool {
        let mut own: FxHashMap<(Var, Side), usize> = FxHashMap::default();
        for (unknown, factor) in clause
            .iter()
            .flat_map(|lit| Upper::of_trigger(*lit, view.domains).form)
        {
            *own.entry((unknown, Side::Lower.flipped_if(factor.is_negative())))
                .or_default() += 1;
        }
        let is_idle = own.iter().any(|((unknown, side), count)| {
            *count == clause.len()
                && self
                    .0
                    .get(&(*unknown, side.opposite()))
                    .is_none_or(|pushes| pushes <= count)
        });
        for (key, count) in own.into_iter().filter(|_| is_idle) {
            self.0
                .entry(key)
                .and_modify(|pushes| *pushes = pushes.saturating_sub(count));
        }
        is_idle
    }
}
