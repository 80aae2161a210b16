//! The definitions of the global constraints.

use std::collections::BTreeSet;

use lpsat_rational::Rational;

use super::Call;

/// The start and the end of a task, and its position in the arrays.
type Task<'a> = (&'a Rational, Rational, usize);

impl<'a> Call<'a> {
    pub(super) fn are_different(&self) -> bool {
        let mut seen = BTreeSet::new();
        self.array(0).all(|value| seen.insert(value))
    }

    /// The tasks that are present by the array at `position`.
    fn tasks(&self, position: usize) -> Vec<Task<'a>> {
        let tasks = self.array(0).zip(self.array(1)).zip(0..);
        let present = tasks
            .zip(self.array(position))
            .filter(|(_, presence)| presence.is_one());
        present
            .map(|(((start, length), task), _)| (start, start + length, task))
            .collect()
    }

    pub(super) fn is_within_capacity(&self) -> bool {
        let demands: Vec<&Rational> = self.array(2).collect();
        let mut changes = Vec::new();
        for (start, end, task) in self.tasks(3) {
            if end < *start || demands[task].is_negative() {
                return false;
            }
            changes.extend([
                (start.clone(), demands[task].clone()),
                (end, -demands[task]),
            ]);
        }
        // At each time, what is given back comes before what is taken.
        changes.sort();
        let mut load = Rational::ZERO;
        !self.scalar(4).is_negative()
            && changes.iter().all(|(_, change)| {
                load += change;
                load <= *self.scalar(4)
            })
    }

    /// Only the strict form keeps a task of length zero out of the others.
    pub(super) fn are_disjoint(&self, is_strict: bool) -> bool {
        let mut tasks = self.tasks(2);
        tasks.retain(|(start, end, _)| is_strict || *start != end);
        tasks.sort();
        tasks.iter().all(|(start, end, _)| *start <= end)
            && tasks.windows(2).all(|pair| pair[0].1 <= *pair[1].0)
    }

    pub(super) fn is_circuit(&self, may_skip: bool) -> bool {
        let first = self.scalar(1);
        let nodes = (0..).map(|offset: i64| first + &Rational::from(offset));
        let moves = nodes
            .zip(self.array(0))
            .filter(|(node, next)| node != *next);
        let visited: Vec<Rational> = moves.map(|(node, _)| node).collect();
        if !may_skip && visited.len() < self.constraint.array(0).len() {
            return false;
        }
        let Some(home) = visited.first() else {
            return true;
        };
        let tour = std::iter::successors(Some(home), |node| self.item(0, node, first));
        let steps = tour
            .skip(1)
            .take(visited.len())
            .position(|node| node == home);
        steps == Some(visited.len() - 1)
    }

    pub(super) fn is_in_table(&self) -> bool {
        let mut rows = self
            .constraint
            .array(1)
            .chunks(self.constraint.array(0).len());
        rows.any(|row| row.iter().map(|cell| self.value(cell)).eq(self.array(0)))
    }

    /// Whether the function at the position `back` undoes the one at `there`. Each is followed by its first index.
    pub(super) fn is_undone(&self, there: usize, back: usize) -> bool {
        self.array(there).zip(0..).all(|(image, offset): (_, i64)| {
            let index = self.scalar(there + 1) + &Rational::from(offset);
            self.item(back, image, self.scalar(back + 1)) == Some(&index)
        })
    }

    pub(super) fn is_accepted(&self) -> bool {
        let (symbols, first_symbol) = (self.scalar(1), self.scalar(2));
        let step = |state: &'a Rational, symbol: &Rational| {
            let column = Some(symbol - first_symbol)
                .filter(|column| !column.is_negative() && column < symbols)?;
            let next = self.item(3, &(state * symbols + column), symbols)?;
            next.is_positive().then_some(next)
        };
        let last = self.array(0).try_fold(self.scalar(4), step);
        last.is_some_and(|state| self.constraint.set(5).contains(state))
    }
}
