//! Literals that should hold, by core-guided search (PMRES: Narodytska and Bacchus, 2014).
//!
//! A set of them that cannot all hold costs at least its least weight. That much is paid at once, and new literals
//! stand for missing more than one of the set. A bound on their sum would have to try every combination of such sets.

use lpsat_lcnf::Lit;
use lpsat_rational::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::control::Limits;
use crate::cores::minimal_core;
use crate::solver::Solver;
use crate::tuning::{CONFLICTS_TO_SHRINK, MAX_SHRUNK_CORE};

/// The cost of a model is `paid` and the weights of the `lits` that are false in it, at best.
#[derive(Debug)]
pub(crate) struct SoftLits {
    pub(crate) paid: Rational,
    pub(crate) lits: Vec<(Lit, Rational)>,
    /// Only the literals of at least this weight are asked for yet. Heavy ones first gives good models early.
    threshold: Option<Rational>,
}

impl SoftLits {
    pub(crate) fn new(weighted: &[(Lit, Rational)]) -> SoftLits {
        let mut lits = Vec::new();
        let mut positions = FxHashMap::default();
        for (lit, weight) in weighted.iter().filter(|(_, weight)| weight.is_positive()) {
            let position = *positions.entry(*lit).or_insert(lits.len());
            if position == lits.len() {
                lits.push((*lit, weight.clone()))
            } else {
                lits[position].1 += weight
            }
        }
        let mut softs = SoftLits {
            paid: Rational::ZERO,
            lits,
            threshold: None,
        };
        softs.threshold = softs.threshold_below(None);
        softs
    }

    /// Those that weigh at least the threshold. There are none to give once all have been found to hold together.
    pub(crate) fn heavy(&self) -> Option<Vec<Lit>> {
        let threshold = self.threshold.as_ref()?;
        let heavy = self.lits.iter().filter(|(_, weight)| weight >= threshold);
        Some(heavy.map(|(lit, _)| *lit).collect())
    }

    /// Takes in lighter literals, since the heavy ones can all hold.
    pub(crate) fn lower_threshold(&mut self) {
        self.threshold = self.threshold_below(self.threshold.as_ref());
    }

    fn threshold_below(&self, last: Option<&Rational>) -> Option<Rational> {
        let weights = self.lits.iter().map(|(_, weight)| weight);
        let heaviest = weights
            .filter(|weight| last.is_none_or(|last| *weight < last))
            .max()?;
        Some(heaviest / Rational::from(2))
    }

    /// Pays for the literals that the solver's last search, under `given`, showed cannot all hold. Gives
    /// their number.
    pub(crate) fn pay_for_failure(
        &mut self,
        solver: &mut Solver,
        given: &[Lit],
        limits: &Limits,
    ) -> u64 {
        let (failed, held): (FxHashSet<Lit>, FxHashSet<&Lit>) = (
            solver.failed_assumptions().into_iter().collect(),
            given.iter().collect(),
        );
        let mut core: Vec<Lit> = self
            .lits
            .iter()
            .map(|(lit, _)| *lit)
            .filter(|lit| failed.contains(lit) && !held.contains(lit))
            .collect();
        if (2..=MAX_SHRUNK_CORE).contains(&core.len()) {
            core = minimal_core(
                solver,
                given,
                &core,
                &Limits {
                    conflicts: Some(CONFLICTS_TO_SHRINK),
                    ..limits.clone()
                },
            )
            .members;
        }

        // One member at least is missed, so the least of their weights is certain.
        let members: FxHashSet<&Lit> = core.iter().collect();
        let weights = self
            .lits
            .iter()
            .filter(|(lit, _)| members.contains(lit))
            .map(|(_, weight)| weight);
        let price = weights.min().expect("what is given has a model").clone();
        for (_, weight) in self
            .lits
            .iter_mut()
            .filter(|(lit, _)| members.contains(lit))
        {
            *weight -= &price;
        }
        self.lits.retain(|(_, weight)| weight.is_positive());

        let problem = solver.problem_mut();
        let mut all_before = core[0];
        for lit in &core[1..] {
            // The first member that is missed is paid for. Each later one costs again.
            let [no_second_miss, all] = [(); 2].map(|()| problem.new_bool().positive());
            problem.add_clause([!no_second_miss, all_before, *lit]);
            for part in [all_before, *lit] {
                problem.add_clause([!all, part]);
            }
            self.lits.push((no_second_miss, price.clone()));
            all_before = all;
        }
        self.paid += price;
        core.len() as u64
    }
}
