//! Looks for better models by keeping most integers of the best one (large neighbourhood search).
//!
//! What is left is a small problem, which a few conflicts often settle. The integers on which the best model and the
//! relaxation agree are kept first (RINS: Danna, Rothberg and Le Pape, 2005). A schedule keeps the order of
//! its tasks instead (`windows.rs`), and a tour most of its arcs (`stretches.rs`).
//! The share that is kept adapts, so that the
//! small problems are neither empty nor too hard.

use lpsat_lcnf::{Constraint, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cost::Cost;
use super::descent::{Descent, Probe};
use super::stretches::{has_tour, kept_arcs};
use super::tighten::Tightening;
use super::windows::{has_schedule, kept_order};
use crate::control::Stop;
use crate::tuning::{FIRST_FREE_SHARE, FREE_SHARE_FACTOR, NEIGHBOURHOOD_CONFLICTS};

#[derive(Clone, Debug)]
pub(super) struct Neighbourhoods {
    /// The share of the integers that may change.
    free_share: f64,
    random: Xoshiro256PlusPlus,
}

impl Default for Neighbourhoods {
    fn default() -> Neighbourhoods {
        Neighbourhoods {
            free_share: FIRST_FREE_SHARE,
            random: Xoshiro256PlusPlus::seed_from_u64(0),
        }
    }
}

impl Neighbourhoods {
    /// The integers to keep, given how far each is in the best model from the relaxation.
    fn kept(&mut self, integers: impl Iterator<Item = (NumVar, f64)>) -> Vec<NumVar> {
        // The noise is as large as a disagreement now and then, so that no two neighbourhoods are the same.
        let noise = self.random.random_range(0.0..2.0);
        let mut scored: Vec<(f64, NumVar)> = integers
            .map(|(var, distance)| {
                (
                    distance.min(1.0).sqrt() + noise * self.random.random::<f64>(),
                    var,
                )
            })
            .collect();
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        scored.truncate((scored.len() as f64 * (1.0 - self.free_share)) as usize);
        scored.into_iter().map(|(_, var)| var).collect()
    }
}

/// Whether a problem has global constraints that say what belongs together.
pub(super) fn has_structure(problem: &Problem) -> bool {
    has_schedule(problem) || has_tour(problem)
}

impl Descent<'_> {
    /// Tries neighbourhoods of the best model until they have taken some `work` without a better one.
    pub(super) fn search_neighbourhoods(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        work: u64,
    ) -> Result<(), Stop> {
        let relaxed = self.solver.relaxed_integers();
        let mut last_work = self.solver.stats().work.saturating_add(work);
        while self.solver.stats().work < last_work
            && !self.is_turn_over()
            && let Some(better) = self.premise_to_beat_best(sum)
        {
            let Neighbourhoods { free_share, random } = &mut sum.neighbourhoods;
            let problem = self.solver.problem_mut();
            let kept = if has_structure(problem) {
                let mut kept = kept_order(problem, &self.model, *free_share, random);
                kept.extend(kept_arcs(problem, &self.model, *free_share, random));
                kept
            } else {
                let distance = |(var, value): &(NumVar, f64)| {
                    (*var, (self.model.num(*var).to_f64() - value).abs())
                };
                let integers = sum.neighbourhoods.kept(relaxed.iter().map(distance));
                self.kept_values(&integers)
            };
            let problem = self.solver.problem_mut();
            let premise = problem.new_bool().positive();
            for lit in std::iter::once(&better).chain(&kept) {
                problem.add_clause([!premise, *lit]);
            }
            let start = self.solver.stats().work;
            let probe = self.probe_premise(sum, premise, cost, NEIGHBOURHOOD_CONFLICTS)?;
            // The bound of the relaxation holds only in this neighbourhood.
            self.solver.cost_bound = None;
            // That lets the search drop all that it has learnt about this neighbourhood.
            self.solver.problem_mut().add_clause([!premise]);
            let share = &mut sum.neighbourhoods.free_share;
            match probe {
                Probe::Found(_) => {
                    last_work = last_work.saturating_add(self.solver.stats().work - start)
                }
                Probe::Refuted if kept.is_empty() => break,
                Probe::Refuted => *share = (*share * FREE_SHARE_FACTOR).min(1.0),
                Probe::TooHard => *share /= FREE_SHARE_FACTOR,
            }
        }
        Ok(())
    }

    /// Literals which say that some `integers` are as in the best model.
    fn kept_values(&mut self, integers: &[NumVar]) -> Vec<Lit> {
        let (problem, mut lits) = (self.solver.problem_mut(), Vec::new());
        for var in integers {
            let value = self.model.num(*var);
            // These are the atoms that branching uses too.
            for (relation, bound) in [
                (Relation::Ge, value.clone()),
                (Relation::Lt, value + Rational::ONE),
            ] {
                lits.push(problem.constraint(Constraint::new(
                    (*var).into(),
                    relation,
                    bound.into(),
                )));
            }
        }
        lits
    }
}
