//! Hands the problem's advice to the reasoner that follows it.

use lpsat_lcnf::{Decision, LinearExpr, Target};

use super::Solver;
use crate::domains::Preferred;

impl Solver {
    pub(super) fn take_advice(&mut self) {
        for branching in std::mem::take(&mut self.problem.advice) {
            let decisions = branching.decisions.iter();
            let preferred = decisions
                .filter_map(|decision| self.preferred(decision))
                .collect();
            let branchings = &mut self.arithmetic.reasoners.advice.branchings;
            branchings.push((branching.pick, preferred));
        }
    }

    /// There is none for a literal that no clause has, or a number that an equality has replaced by a sum.
    fn preferred(&mut self, decision: &Decision) -> Option<Preferred> {
        match decision {
            Decision::Holds(lit) => {
                let image = self.images.of(*lit);
                (self.is_needed[lit.index()] || self.is_needed[(!*lit).index()]).then(|| {
                    self.search.freeze(image.var());
                    Preferred::Holds(image)
                })
            }
            Decision::Number(var, target) => {
                let number = self.shifted(&LinearExpr::from(*var))?;
                let target = match target {
                    Target::Least => f64::NEG_INFINITY,
                    Target::Greatest => f64::INFINITY,
                    Target::Value(value) => (value - &number.offset).to_f64(),
                };
                Some(Preferred::Near(
                    number.unknown?,
                    if number.is_negated { -target } else { target },
                ))
            }
        }
    }
}
