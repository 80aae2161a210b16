//! What the threads of one optimisation share: the best model, their best clauses, and the parts of the search tree.
//!
//! A part is a *cube*: some literals to assume. A thread that has none asks the others, and one splits its own by its first
//! decision (guiding paths: Zhang, Bonacina and Hsiang, 1996).
//!
//! Invariant: each model that is better than the best one here meets a cube that is open, and all clauses that are posted.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lpsat_lcnf::{Lit, Model};
use lpsat_rational::Rational;

use crate::reasoners::Learnt;
use crate::solver::Optimum;

#[derive(Clone, Debug, Default)]
struct Cube {
    lits: Vec<Lit>,
    /// What the cost is at least in it.
    bound: Option<Rational>,
    owner: Option<usize>,
}

#[derive(Debug)]
struct Notes {
    best: (Optimum, Arc<Model>),
    /// Those that have not been refuted.
    cubes: Vec<Cube>,
    /// Whether a thread is waiting for one.
    is_wanted: bool,
    /// For each thread.
    inboxes: Vec<Vec<Learnt>>,
}

#[derive(Debug)]
pub(super) struct Board {
    notes: Mutex<Notes>,
    /// For each thread, what ends its probe when there is news.
    alarms: Vec<Arc<AtomicBool>>,
}

/// One thread's place at the board.
#[derive(Clone, Debug)]
pub(super) struct Seat {
    board: Arc<Board>,
    pub(super) number: usize,
}

impl Seat {
    /// The first of some `count` seats at a new board.
    pub(super) fn first(count: usize, best: Optimum, model: Model) -> Seat {
        let notes = Notes {
            best: (best, Arc::new(model)),
            cubes: vec![Cube::default()],
            is_wanted: false,
            inboxes: vec![Vec::new(); count],
        };
        let board = Board {
            notes: Mutex::new(notes),
            alarms: (0..count).map(|_| Arc::default()).collect(),
        };
        Seat {
            board: Arc::new(board),
            number: 0,
        }
    }

    pub(super) fn other(&self, number: usize) -> Seat {
        Seat {
            number,
            ..self.clone()
        }
    }

    pub(super) fn alarm(&self) -> &Arc<AtomicBool> {
        &self.board.alarms[self.number]
    }

    pub(super) fn is_alarmed(&self) -> bool {
        self.alarm().load(Ordering::Relaxed)
    }

    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.board
            .notes
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn wake_others(&self) {
        let others = self
            .board
            .alarms
            .iter()
            .enumerate()
            .filter(|(number, _)| *number != self.number);
        others.for_each(|(_, alarm)| alarm.store(true, Ordering::Relaxed));
    }

    /// Posts this thread's `best`, and the `clauses` that hold in all that is better. Gives the best of all if that is another's,
    /// and the clauses that hold in all that is better than that.
    pub(super) fn exchange(
        &self,
        best: &Optimum,
        model: impl FnOnce() -> Model,
        clauses: &[Learnt],
    ) -> (Option<(Optimum, Arc<Model>)>, Vec<Learnt>) {
        self.alarm().store(false, Ordering::Relaxed);
        let mut notes = self.notes();
        if best.is_better_than(&notes.best.0) {
            notes.best = (best.clone(), Arc::new(model()));
            self.wake_others();
        }
        let received = std::mem::take(&mut notes.inboxes[self.number]);
        for (number, inbox) in notes.inboxes.iter_mut().enumerate() {
            if number != self.number {
                inbox.extend_from_slice(clauses);
            }
        }
        (
            notes
                .best
                .0
                .is_better_than(best)
                .then(|| notes.best.clone()),
            received,
        )
    }

    /// The cube that this thread has, or else one that none has.
    pub(super) fn take_cube(&self) -> Option<Vec<Lit>> {
        let mut notes = self.notes();
        let owned_by = |owner| notes.cubes.iter().rposition(|cube| cube.owner == owner);
        let position = owned_by(Some(self.number)).or(owned_by(None))?;
        notes.cubes[position].owner = Some(self.number);
        Some(notes.cubes[position].lits.clone())
    }

    pub(super) fn ask_for_cube(&self) {
        self.notes().is_wanted = true;
        self.wake_others();
    }

    /// Lets another thread take its cube.
    pub(super) fn put_cube_back(&self) {
        for cube in &mut self.notes().cubes {
            cube.owner.take_if(|owner| *owner == self.number);
        }
    }

    /// Its cube has no model that is better than one which it has posted.
    pub(super) fn close_cube(&self) {
        self.notes()
            .cubes
            .retain(|cube| cube.owner != Some(self.number));
    }

    /// If a thread is waiting: keeps the part of its cube in which a `decision` holds, and gives up the rest.
    pub(super) fn share_cube(&self, decision: Option<Lit>) {
        let mut notes = self.notes();
        let position = notes
            .cubes
            .iter()
            .position(|cube| cube.owner == Some(self.number));
        if std::mem::take(&mut notes.is_wanted)
            && let Some((position, decision)) = position.zip(decision)
        {
            let mut rest = notes.cubes[position].clone();
            notes.cubes[position].lits.push(decision);
            rest.lits.push(!decision);
            rest.owner = None;
            notes.cubes.push(rest);
        }
    }

    /// Notes a `bound` that holds in its cube, and gives one that holds in all.
    pub(super) fn combine_bound(&self, bound: Option<Rational>) -> Option<Rational> {
        let mut notes = self.notes();
        if let Some(cube) = notes
            .cubes
            .iter_mut()
            .find(|cube| cube.owner == Some(self.number))
        {
            cube.bound = cube.bound.take().max(bound);
        }
        // The cubes have only the models that are better than the best.
        let least = notes.cubes.iter().map(|cube| &cube.bound).min()?.clone();
        least.min(notes.best.0.clone().value())
    }

    /// If all cubes are closed: the optimum.
    pub(super) fn optimum(&self) -> Option<Optimum> {
        let notes = self.notes();
        notes.cubes.is_empty().then(|| notes.best.0.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_does_not_pass_a_model_from_a_closed_cube() {
        let attained = |value: i64| Optimum::Attained(value.into());
        let first = Seat::first(2, attained(10), Model::default());
        let second = first.other(1);
        assert_eq!(
            (first.take_cube(), second.take_cube()),
            (Some(Vec::new()), None)
        );
        second.ask_for_cube();
        first.share_cube(Some(Lit::TRUE));
        assert_eq!(second.take_cube(), Some(vec![Lit::FALSE]));
        assert_eq!(first.combine_bound(Some(8.into())), None);
        second.exchange(&attained(5), Model::default, &[]);
        second.close_cube();
        assert_eq!(first.combine_bound(None), Some(5.into()));
        assert_eq!(first.optimum(), None);
        first.close_cube();
        assert_eq!(first.optimum(), Some(attained(5)));
    }
}
