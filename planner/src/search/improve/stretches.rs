//! Rewrites a random stretch of the best plan, with the solver. That still works where the whole task is too hard.

use lpsat_engine::{Limits, Options, Stats};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::neighbourhood::Neighbourhood;
use super::whole::{Cheaper, find_cheaper};
use super::{Best, Finding, Optimiser};
use crate::analysis::Analysis;
use crate::encode::patterns::PatternEncoder;
use crate::search::unrolling::{Branching, Unrolling, with_work};
use crate::tuning::improving::{LEAST_GAIN_DIVISOR, WORK_PER_TURN};
use crate::tuning::work;

pub(super) struct Stretches<'a> {
    analysis: &'a Analysis,
    options: Options,
    random: Xoshiro256PlusPlus,
    stats: Stats,
}

impl<'a> Stretches<'a> {
    pub(super) fn new(analysis: &'a Analysis, options: &Options) -> Self {
        Stretches {
            analysis,
            options: options.clone(),
            random: Xoshiro256PlusPlus::seed_from_u64(options.seed),
            stats: Stats::default(),
        }
    }
}

impl Optimiser for Stretches<'_> {
    fn stats(&self) -> Stats {
        self.stats
    }

    fn take_turn(&mut self, best: &Best<'_>, limits: &Limits) -> Finding {
        let task = &self.analysis.task;
        let Neighbourhood {
            prefix,
            start,
            pattern,
        } = Neighbourhood::random(&best.steps, task, &mut self.random);
        let options = Options {
            seed: self.random.random(),
            ..self.options.clone()
        };
        let encoder = PatternEncoder::new(self.analysis, &start, pattern);
        let mut unrolling = Unrolling::new(Box::new(encoder), &options, Branching::FromGoals);
        unrolling.add_step();

        let bound = &best.cost - best.cost.abs() / Rational::from(LEAST_GAIN_DIVISOR);
        let limits = with_work(limits, Some(WORK_PER_TURN));
        let max_length = best.max_length.map(|most| most - prefix.len());
        let found = find_cheaper(
            &mut unrolling,
            self.analysis,
            best.metric,
            bound,
            max_length,
            &limits,
        );

        let setup_items = task.actions.len() + best.steps.len() + work::SETUP_ITEMS;
        self.stats = self.stats + unrolling.stats();
        self.stats.work += work::PER_NEIGHBOURHOOD_ACTION * setup_items as u64;
        match found {
            Cheaper::Plan(rest) => Finding::Plan([prefix, rest].concat()),
            // A refutation here says nothing of the plans outside the neighbourhood.
            Cheaper::Refuted | Cheaper::Unknown => Finding::Nothing,
        }
    }
}
