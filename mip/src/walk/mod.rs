//! Local search on violations, in floating point (Feasibility Jump: Luteberget and Sartor, 2023; Local-MIP: Lin, Zou and
//! Cai, 2024).
//!
//! Each step moves one column of a violated row just so far that the row holds. Where no such move helps, the violated
//! rows gain weight. Once there is a solution, the cost is one more row, which asks for a better one.
//!
//! It needs no relaxation, and it is good at spreading a load evenly, where clause learning is poor. It only proposes.

mod rows;

use lpsat_rational::{Rational, big};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use self::rows::{Inequality, inequalities};
use crate::clock::Clock;
use crate::program::Program;
use crate::tuning::{
    LEAST_IMPROVEMENT, LEAST_TABU_STEPS, MORE_TABU_STEPS, SAMPLED_MOVES, SAMPLED_ROWS,
    SHAKEN_SHARE, WALK_TOLERANCE,
};

/// The position of the cost among the rows.
const COST: usize = 0;

#[derive(Clone, Debug)]
struct Variable {
    value: f64,
    range: (f64, f64),
    is_integer: bool,
    /// Its rows, each with its coefficient there.
    entries: Vec<(u32, f64)>,
    /// The steps from which it may fall, and rise.
    tabu: [u64; 2],
}

#[derive(Clone, Copy, Debug)]
struct State {
    /// By how much the sum is above its limit.
    excess: f64,
    weight: f32,
    /// Where it is among the violated rows, if it is one.
    position: u32,
}

#[derive(Clone, Copy, Debug)]
struct Move {
    column: usize,
    step: f64,
    gain: f64,
}

/// A point that moves through a program.
#[derive(Clone, Debug)]
pub struct Walk {
    variables: Vec<Variable>,
    rows: Vec<Inequality>,
    states: Vec<State>,
    violated: Vec<u32>,
    /// What the cost's row is divided by, and the steps in which that row changes, if it has any.
    cost_scale: f64,
    cost_step: f64,
    steps: u64,
    random: Xoshiro256PlusPlus,
}

impl Walk {
    /// One that starts as near to zero as the ranges allow, and takes any solution.
    pub fn new(program: &Program, seed: u64) -> Walk {
        let priced = program
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| !column.cost.is_zero());
        let costs = priced
            .clone()
            .map(|(position, column)| (position as u32, column.cost.to_f64()));
        let cost_scale = costs
            .clone()
            .fold(f64::MIN_POSITIVE, |largest, term| largest.max(term.1.abs()));
        let has_steps = priced.clone().all(|(_, column)| column.is_integer);
        let measure = big::common_measure(priced.map(|(_, column)| &column.cost));
        let mut rows = vec![Inequality {
            terms: costs
                .map(|(column, cost)| (column, cost / cost_scale))
                .collect(),
            limit: f64::MAX.sqrt(),
        }];
        rows.extend(inequalities(program));

        let variable = |column: &crate::Column| Variable {
            value: 0.0,
            range: column.range.estimates(),
            is_integer: column.is_integer,
            entries: Vec::new(),
            tabu: [0; 2],
        };
        let mut variables: Vec<Variable> = program.columns.iter().map(variable).collect();
        for (position, row) in rows.iter().enumerate() {
            for (column, factor) in &row.terms {
                variables[*column as usize]
                    .entries
                    .push((position as u32, *factor));
            }
        }
        let state = State {
            excess: 0.0,
            weight: 1.0,
            position: 0,
        };
        let mut walk = Walk {
            variables,
            states: vec![state; rows.len()],
            rows,
            violated: Vec::new(),
            cost_scale,
            cost_step: if has_steps {
                measure.to_f64() / cost_scale
            } else {
                0.0
            },
            steps: 0,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        };
        walk.go_to(&vec![Rational::ZERO; program.columns.len()]);
        walk
    }

    /// Moves to a `point`, or as near as the ranges allow.
    pub fn go_to(&mut self, point: &[Rational]) {
        for (variable, value) in self.variables.iter_mut().zip(point) {
            variable.value = value.to_f64().max(variable.range.0).min(variable.range.1);
        }
        self.add_up_rows();
    }

    /// Moves some columns at random, so that it will not find the same solution again.
    pub fn shake(&mut self) {
        for variable in self
            .variables
            .iter_mut()
            .filter(|variable| variable.is_integer)
        {
            if self.random.random_bool(SHAKEN_SHARE) {
                let step = if variable.value < variable.range.1 {
                    1.0
                } else {
                    -1.0
                };
                variable.value = (variable.value + step).max(variable.range.0);
            }
        }
        self.add_up_rows();
    }

    /// From now on it takes only solutions whose columns cost less than this.
    pub fn beat(&mut self, cost: &Rational) {
        self.ask_for_less(cost.to_f64() / self.cost_scale);
    }

    fn ask_for_less(&mut self, cost: f64) {
        let least = LEAST_IMPROVEMENT * cost.abs() + 2.0 * WALK_TOLERANCE;
        self.rows[COST].limit = self.rows[COST].limit.min(cost - least.max(self.cost_step));
        self.set_excess(COST, self.sum(COST) - self.rows[COST].limit);
    }

    /// Walks until the clock is up, or until the first solution if it `is_content` with that. Gives the best one, with the
    /// values of its integers alone.
    pub fn run(
        &mut self,
        is_content: bool,
        clock: &mut Clock<'_>,
    ) -> Option<Vec<Option<Rational>>> {
        let mut best = None;
        while !clock.is_up() {
            if !self.violated.is_empty() {
                self.step(clock);
                continue;
            }
            clock.charge(self.variables.len());
            self.descend(clock);
            best = Some(
                self.variables
                    .iter()
                    .map(|variable| variable.value)
                    .collect::<Vec<f64>>(),
            );
            if is_content || self.rows[COST].terms.is_empty() {
                break;
            }
            self.ask_for_less(self.sum(COST));
        }
        let exact = |(value, variable): (f64, &Variable)| {
            Rational::from_f64(value.round()).filter(|_| variable.is_integer)
        };
        Some(best?.into_iter().zip(&self.variables).map(exact).collect())
    }

    fn sum(&self, row: usize) -> f64 {
        let terms = self.rows[row].terms.iter();
        terms
            .map(|(column, factor)| factor * self.variables[*column as usize].value)
            .sum()
    }

    fn add_up_rows(&mut self) {
        for row in 0..self.rows.len() {
            self.set_excess(row, self.sum(row) - self.rows[row].limit);
        }
    }

    #[inline]
    fn set_excess(&mut self, row: usize, excess: f64) {
        let state = &mut self.states[row];
        let was_violated = std::mem::replace(&mut state.excess, excess) > WALK_TOLERANCE;
        match (was_violated, excess > WALK_TOLERANCE) {
            (false, true) => {
                state.position = self.violated.len() as u32;
                self.violated.push(row as u32);
            }
            (true, false) => {
                let position = state.position;
                self.violated.swap_remove(position as usize);
                if let Some(moved) = self.violated.get(position as usize) {
                    self.states[*moved as usize].position = position;
                }
            }
            _ => {}
        }
    }

    fn step(&mut self, clock: &mut Clock<'_>) {
        self.steps += 1;
        let mut best: Option<Move> = None;
        for _ in 0..SAMPLED_ROWS.min(self.violated.len()) {
            let row = self.violated[self.random.random_range(0..self.violated.len())];
            let candidate = self.best_move(row as usize, clock);
            best = best
                .into_iter()
                .chain(candidate)
                .max_by(|a, b| a.gain.total_cmp(&b.gain));
        }
        if best.is_none_or(|best| best.gain <= 0.0) {
            clock.charge(2 + self.violated.len() / 4);
            // The cost must not outweigh the rows, or the walk would never come back to a solution.
            let is_feasible = self.violated == [COST as u32];
            for row in self
                .violated
                .iter()
                .filter(|row| is_feasible || **row as usize != COST)
            {
                self.states[*row as usize].weight += 1.0;
            }
        }
        if let Some(Move { column, step, .. }) = best {
            self.shift(column, step, clock);
            let wait = LEAST_TABU_STEPS + self.random.random_range(0..MORE_TABU_STEPS);
            self.variables[column].tabu[usize::from(step < 0.0)] = self.steps + wait;
        }
    }

    /// Among some moves that mend a violated row, or come as near to that as they can.
    fn best_move(&mut self, row: usize, clock: &mut Clock<'_>) -> Option<Move> {
        let (terms, excess) = (&self.rows[row].terms, self.states[row].excess);
        let (before, after) = terms.split_at(self.random.random_range(0..=terms.len()));
        let (mut best, mut tried, mut work) = (None::<Move>, 0, 8);
        for &(column, factor) in after.iter().chain(before) {
            let (variable, column) = (&self.variables[column as usize], column as usize);
            let mut distance = excess / factor.abs();
            if variable.is_integer {
                distance = (distance - WALK_TOLERANCE).ceil();
            }
            let step = match factor > 0.0 {
                true => -distance.min(variable.value - variable.range.0),
                false => distance.min(variable.range.1 - variable.value),
            };
            work += 1;
            if step == 0.0
                || !step.is_finite()
                || variable.tabu[usize::from(step > 0.0)] > self.steps
            {
                continue;
            }
            let gain = self.gain(variable, step);
            if best.is_none_or(|best| gain > best.gain) {
                best = Some(Move { column, step, gain });
            }
            (tried, work) = (tried + 1, work + 3 + variable.entries.len());
            if tried == SAMPLED_MOVES {
                break;
            }
        }
        clock.charge(work / 2);
        best
    }

    /// The weights of the rows that a move mends, less those that it breaks. One that stays violated counts half.
    #[inline]
    fn gain(&self, variable: &Variable, step: f64) -> f64 {
        let gain = |(row, factor): &(u32, f64)| {
            let (State { excess, weight, .. }, change) =
                (self.states[*row as usize], factor * step);
            let share = match (excess > WALK_TOLERANCE, excess + change > WALK_TOLERANCE) {
                (true, false) => 1.0,
                (false, true) => -1.0,
                (true, true) => -0.5_f64.copysign(change),
                (false, false) => 0.0,
            };
            share * f64::from(weight)
        };
        variable.entries.iter().map(gain).sum()
    }

    fn shift(&mut self, column: usize, step: f64, clock: &mut Clock<'_>) {
        self.variables[column].value += step;
        clock.charge(2 + self.variables[column].entries.len());
        for position in 0..self.variables[column].entries.len() {
            let (row, factor) = self.variables[column].entries[position];
            self.set_excess(
                row as usize,
                self.states[row as usize].excess + factor * step,
            );
        }
    }

    /// At a solution: moves each column that has a cost as far as the rows allow.
    fn descend(&mut self, clock: &mut Clock<'_>) {
        for position in 0..self.rows[COST].terms.len() {
            let (column, cost) = self.rows[COST].terms[position];
            let (variable, direction) = (&self.variables[column as usize], -cost.signum());
            let mut room = if direction > 0.0 {
                variable.range.1 - variable.value
            } else {
                variable.value - variable.range.0
            };
            if room > 0.0 {
                clock.charge(variable.entries.len() / 2);
                for (row, factor) in variable
                    .entries
                    .iter()
                    .filter(|(_, factor)| factor * direction > 0.0)
                {
                    room = room.min(-self.states[*row as usize].excess / factor.abs());
                }
            }
            if variable.is_integer {
                room = (room + WALK_TOLERANCE).floor();
            }
            if room > WALK_TOLERANCE && room.is_finite() {
                self.shift(column as usize, direction * room, clock);
            }
        }
    }
}
