//! Which variable to decide next, and which value to try.
//!
//! Variables of recent conflicts come first (VSIDS). A variable gets the value that it last had or, in the
//! stable mode, its value in the longest assignment without a conflict (Biere and Fleury, 2020).
//!
//! Invariant: the heap has every variable without a value. It may have others, which are dropped when they surface.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::eliminated::Eliminated;
use crate::heap::Heap;
use crate::restart::Mode;
use crate::trail::Trail;
use crate::tuning::{FOCUSED_DECAY, RANDOM_TRIES, REPHASINGS_PER_CYCLE, STABLE_DECAY};
use crate::{Lit, Options, Strategy, Var};

/// Activities are scaled down together before they can overflow.
const RESCALE_ABOVE: f64 = 1e100;
/// The greatest initial activity. It is far below one bump.
const TIE_BREAK: f64 = 1e-6;

/// The values of the longest assignment that has been offered since it was last reset.
#[derive(Clone, Debug, Default)]
struct Record {
    values: Vec<Option<bool>>,
    len: usize,
}

impl Record {
    fn offer(&mut self, lits: &[Lit]) {
        if lits.len() > self.len {
            self.len = lits.len();
            for lit in lits.iter() {
                self.values[lit.var().index()] = Some(lit.is_positive());
            }
        }
    }

    fn reset(&mut self) {
        self.values.fill(None);
        self.len = 0;
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Branching {
    heap: Heap,
    /// What a bump adds. It grows after each conflict, which is cheaper than making every activity decay.
    increment: f64,
    /// The phases that the caller asked for. A phase is the value that a decision tries.
    initial: Vec<bool>,
    /// The value that each variable last had.
    saved: Vec<bool>,
    /// What the stable mode aims for.
    target: Record,
    /// What the next rephasing goes back to.
    best: Record,
    /// The values in the best model so far, while better ones are sought. It is empty otherwise.
    incumbent: Vec<Option<bool>>,
    rephasings: u32,
    /// Whether ties between new variables are broken at random, and not by age.
    shuffle: bool,
    strategy: Strategy,
    /// For each variable, whether the trigger bias applies to it.
    biased: Vec<bool>,
    random: Xoshiro256PlusPlus,
}

impl Branching {
    pub(crate) fn new(options: &Options) -> Branching {
        Branching {
            heap: Heap::default(),
            increment: 1.0,
            initial: Vec::new(),
            saved: Vec::new(),
            target: Record::default(),
            best: Record::default(),
            incumbent: Vec::new(),
            rephasings: 0,
            shuffle: options.seed != 0,
            strategy: options.strategy,
            biased: Vec::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(options.seed),
        }
    }

    pub(crate) fn add_var(&mut self) {
        let rank = if self.shuffle {
            self.random.random()
        } else {
            1.0 / (1.0 + self.saved.len() as f64)
        };
        self.heap.add_var(TIE_BREAK * rank);
        self.biased.push(false);
        self.initial.push(false);
        self.saved.push(false);
        self.target.values.push(None);
        self.best.values.push(None);
    }

    pub(crate) fn set_phase(&mut self, lit: Lit) {
        self.initial[lit.var().index()] = lit.is_positive();
        self.saved[lit.var().index()] = lit.is_positive();
    }

    pub(crate) fn set_incumbent(&mut self, lits: &[Lit]) {
        self.incumbent.clear();
        if !lits.is_empty() {
            self.incumbent.resize(self.saved.len(), None);
        }
        for lit in lits {
            self.incumbent[lit.var().index()] = Some(lit.is_positive());
        }
    }

    /// The value of `var` in the best model so far.
    #[inline]
    pub(crate) fn incumbent(&self, var: Var) -> Option<bool> {
        *self.incumbent.get(var.index())?
    }

    /// Applies the trigger bias to `var`, once.
    pub(crate) fn mark_trigger(&mut self, var: Var) {
        if self.strategy.trigger_bias != 1.0
            && !std::mem::replace(&mut self.biased[var.index()], true)
        {
            self.heap
                .set_activity(var, self.heap.activity(var) * self.strategy.trigger_bias);
        }
    }

    #[inline]
    fn weight(&self, var: Var) -> f64 {
        if self.biased[var.index()] {
            self.strategy.trigger_bias
        } else {
            1.0
        }
    }

    /// Notes that `var` took part in a conflict.
    #[inline]
    pub(crate) fn bump(&mut self, var: Var) {
        self.heap.raise(var, self.increment * self.weight(var));
    }

    /// Forgets the activities and the phases, and shuffles the variables anew.
    pub(crate) fn start_afresh(&mut self) {
        (self.heap, self.increment) = (Heap::default(), 1.0);
        for var in (0..self.saved.len()).map(Var::from_index) {
            self.heap
                .add_var(TIE_BREAK * self.weight(var) * self.random.random::<f64>());
        }
        self.saved.clone_from(&self.initial);
        self.target.reset();
        self.best.reset();
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.random = Xoshiro256PlusPlus::seed_from_u64(seed ^ self.random.random::<u64>());
        self.start_afresh();
    }

    #[inline]
    pub(crate) fn activity(&self, var: Var) -> f64 {
        self.heap.activity(var)
    }

    /// Now and then, a random literal without a value.
    #[inline]
    pub(crate) fn noisy_decision(&mut self, trail: &Trail, eliminated: &Eliminated) -> Option<Lit> {
        if self.strategy.noise == 0.0 || !self.random.random_bool(self.strategy.noise) {
            return None;
        }
        let lits = std::iter::repeat_with(|| {
            Lit(self.random.random_range(0..2 * trail.var_count() as u32))
        });
        lits.take(RANDOM_TRIES)
            .find(|lit| trail.value(*lit).is_none() && !eliminated.contains(lit.var()))
    }

    /// Makes later bumps count for more than earlier ones.
    pub(crate) fn decay(&mut self, mode: Mode) {
        self.increment /= match mode {
            Mode::Focused => FOCUSED_DECAY,
            Mode::Stable => STABLE_DECAY,
        };
        if self.increment > RESCALE_ABOVE {
            self.heap.scale(1.0 / RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
        }
    }

    /// Saves the phase, so that a backjump does not lose the parts of the problem that were solved.
    #[inline]
    pub(crate) fn on_unassign(&mut self, lit: Lit) {
        self.saved[lit.var().index()] = lit.is_positive();
        self.heap.insert(lit.var());
    }

    /// Makes a variable that was eliminated a candidate again.
    pub(crate) fn on_restore(&mut self, var: Var) {
        self.heap.insert(var);
    }

    /// Notes an assignment that led to no conflict.
    pub(crate) fn offer_target(&mut self, lits: &[Lit]) {
        self.target.offer(lits);
        self.best.offer(lits);
    }

    /// Sets the saved phases to the best ones and to the initial ones by turns, to leave a barren region.
    pub(crate) fn rephase(&mut self) {
        self.rephasings += 1;
        if self.rephasings.is_multiple_of(REPHASINGS_PER_CYCLE) {
            self.saved.clone_from(&self.initial);
        } else {
            for (saved, best) in self.saved.iter_mut().zip(&self.best.values) {
                *saved = best.unwrap_or(*saved);
            }
        }
        self.target.reset();
        self.best.reset();
    }

    /// The most active variable without a value.
    #[inline]
    pub(crate) fn next_var(&mut self, trail: &Trail, eliminated: &Eliminated) -> Option<Var> {
        loop {
            let var = self.heap.top()?;
            if trail.value(var.lit(true)).is_none() && !eliminated.contains(var) {
                return Some(var);
            }
            self.heap.pop();
        }
    }

    #[inline]
    pub(crate) fn phase(&self, var: Var, mode: Mode) -> bool {
        self.target.values[var.index()]
            .filter(|_| mode == Mode::Stable)
            .unwrap_or(self.saved[var.index()])
    }

    /// The level to restart to: the decisions above `floor` that would be made again at once can stay (van der
    /// Tak, Ramos and Heule, 2011).
    pub(crate) fn reusable_level(
        &mut self,
        floor: u32,
        trail: &Trail,
        eliminated: &Eliminated,
    ) -> u32 {
        let Some(next) = self.next_var(trail, eliminated) else {
            return trail.level();
        };
        let stays = |level: &u32| {
            trail
                .decision(*level)
                .is_some_and(|lit| self.heap.activity(lit.var()) > self.heap.activity(next))
        };
        (floor + 1..=trail.level())
            .take_while(stays)
            .last()
            .unwrap_or(floor)
    }
}
