//! Adds the rows of `presolve/loads.rs`: the work on each resource fits in before the makespan.

use std::collections::BTreeSet;

use lpsat_lcnf::globals::{Cumulative, Global, Record};
use lpsat_lcnf::{Constraint, LinearExpr, Lit, Relation};
use lpsat_rational::Rational;
use lpsat_simplex::{Side, Var};

use super::Solver;
use crate::domains::Goal;
use crate::literals::{from_sat, to_sat};
use crate::presolve::loads::{Distances, Path};
use crate::presolve::view::implied_triggers;

/// A task whose work is linear, and the paths from 0 to its start and from its end to the makespan.
struct Member {
    task: usize,
    is_optional: bool,
    head: Path,
    tail: Path,
}

impl Solver {
    /// If the goal is to make one unknown small: adds the rows of the resources that have none for it. Says whether
    /// there were any.
    pub(super) fn add_load_rows(&mut self, goal: Option<Goal>) -> bool {
        let forms = &self.arithmetic.domains.forms;
        let Some(Goal {
            marker: makespan, ..
        }) = goal.filter(|goal| goal.towards == Side::Lower && forms.is_unknown(goal.marker))
        else {
            return false;
        };
        let count = self.problem.records().len();
        let first = self.globals.loaded.insert(makespan, count).unwrap_or(0);
        let records = self.problem.records()[first..].iter().cloned().zip(first..);
        let resources: Vec<_> = records
            .filter(|(record, _)| matches!(*record.global, Global::Cumulative(_)))
            .collect();
        if resources.is_empty() || !self.settle() {
            return false;
        }
        let clause_count = self.problem.clause_count();
        for ((record, position), members) in resources
            .iter()
            .zip(self.members(&resources, makespan).unwrap_or_default())
        {
            // An optional task with a short head or tail would weaken the row for all the others.
            let least = |length: fn(&Member) -> &Rational| -> BTreeSet<Rational> {
                let of_all = members.iter().map(length).min();
                let of_mandatory = members
                    .iter()
                    .filter(|member| !member.is_optional)
                    .map(length)
                    .min();
                of_all.into_iter().chain(of_mandatory).cloned().collect()
            };
            for head in least(|member| &member.head.length) {
                for tail in least(|member| &member.tail.length) {
                    let within = members
                        .iter()
                        .filter(|member| member.head.length >= head && member.tail.length >= tail);
                    self.add_load_row(
                        *position,
                        record,
                        &within.collect::<Vec<_>>(),
                        [head.clone(), tail],
                        makespan,
                    );
                }
            }
        }
        self.problem.clause_count() > clause_count
    }

    /// For each resource, its tasks that have both paths.
    fn members(&self, resources: &[(Record, usize)], makespan: Var) -> Option<Vec<Vec<Member>>> {
        let view = self.view();
        let (heads, tails) = (
            Distances::find(None, view)?,
            Distances::find(Some(makespan), view)?,
        );
        let all: Vec<usize> = (0..self.problem.clause_count()).collect();
        let implied = implied_triggers(&self.open_clauses(&all, &[]), view);
        let members = |resource: &Cumulative| {
            let member = |position: usize| {
                let task = &resource.tasks[position];
                let presence = self.images.of(task.presence);
                let triggers = implied.get(&presence).map_or(&[][..], Vec::as_slice);
                let value = view.assignment.value(presence);
                (value != Some(false) && task.has_linear_work()).then_some(())?;
                Some(Member {
                    task: position,
                    is_optional: value.is_none(),
                    head: heads.of(&task.start, triggers)?,
                    tail: tails.of(&task.end, triggers)?,
                })
            };
            (0..resource.tasks.len()).filter_map(member).collect()
        };
        let of_record = |(record, _): &(Record, usize)| match &*record.global {
            Global::Cumulative(resource) => members(resource),
            _ => Vec::new(),
        };
        Some(resources.iter().map(of_record).collect())
    }

    fn add_load_row(
        &mut self,
        position: usize,
        record: &Record,
        members: &[&Member],
        [head, tail]: [Rational; 2],
        makespan: Var,
    ) {
        let Global::Cumulative(resource) = &*record.global else {
            return;
        };
        let var = self.markers.variable(makespan);
        let to = LinearExpr::from(var) - (self.markers.shift(var) + tail).into();
        let tasks: Vec<usize> = members.iter().map(|member| member.task).collect();
        let Some(constraints) = resource.load(&tasks, &head, &to, |presence| {
            Some(self.logged_indicator(presence))
        }) else {
            return;
        };
        let lits = constraints.map(|constraint| self.problem.constraint(constraint));
        if lits
            .iter()
            .any(|lit| self.problem.atom(lit.var()).is_none())
        {
            return;
        }
        self.take_in_variables();
        let clause = [lits[0], lits[1], !record.guard];
        if self.logs_proof() {
            let within = |member: &&Member| {
                let task = &resource.tasks[member.task];
                let after = Constraint::new(task.start.clone(), Relation::Ge, head.clone().into());
                let before = Constraint::new(task.end.clone(), Relation::Le, to.clone());
                let lits = [(after, &member.head), (before, &member.tail)]
                    .map(|(goal, path)| self.prove_by_path(goal, path));
                (member.task, lits.map(to_sat))
            };
            let members: Vec<_> = members.iter().map(within).collect();
            self.log(|proof| {
                proof.load(
                    position,
                    (&head, var, to.constant()),
                    lits.map(|lit| to_sat(!lit)),
                    &members,
                )
            });
            self.log_derived(&clause[..if record.guard == Lit::TRUE { 2 } else { 3 }]);
        }
        self.problem.add_clause(clause);
    }

    /// The literal of a bound or a difference. Until the next derived clause, the triggers of `path` imply it.
    fn prove_by_path(&mut self, goal: Constraint, path: &Path) -> Lit {
        let lit = self.problem.constraint(goal);
        self.take_in_variables();
        let triggers = path.triggers.iter().copied().map(from_sat);
        self.log_explanation(triggers.chain([!lit]).map(|lit| (lit, Rational::ONE)));
        lit
    }
}
