//! The objectives and soft assertions of a context. Those of one rank add up to one cost.

use lpsat_lcnf::terms::{Evaluator, Lowering, Term, Terms};
use lpsat_lcnf::{Constraint, Lit, NumVar, Objective, Problem, Relation};
use lpsat_rational::Rational;

use crate::optimize::cost::{Cost, CostBuilder, add_distance};

/// A part of a cost.
#[derive(Clone, Debug)]
pub enum CostPart {
    /// The value of a numeric term.
    Minimize(Term),
    /// The negated value of a numeric term.
    Maximize(Term),
    /// The weight, if the formula is false. A negative weight is a gain.
    Soft(Term, Rational),
    /// The weight, which is above zero, times the distance by which `term RELATION 0` is missed.
    Distance(Term, Relation, Rational),
}

impl CostPart {
    /// What it costs in the evaluator's model.
    fn value(&self, evaluator: &mut Evaluator<'_>) -> Rational {
        match self {
            CostPart::Minimize(term) => evaluator.number(*term),
            CostPart::Maximize(term) => -evaluator.number(*term),
            CostPart::Soft(formula, _) if evaluator.holds(*formula) => Rational::ZERO,
            CostPart::Soft(_, weight) => weight.clone(),
            CostPart::Distance(term, relation, weight) => {
                relation.distance(&evaluator.number(*term)) * weight
            }
        }
    }

    /// If it is a distance, makes its variable, which is bounded while `guard` holds.
    pub(super) fn define_distance(
        &self,
        guard: Lit,
        terms: &Terms,
        lowering: &mut Lowering,
        problem: &mut Problem,
    ) -> Option<NumVar> {
        let CostPart::Distance(term, relation, _) = *self else {
            return None;
        };
        let expr = lowering.number(term, terms, problem);
        Some(add_distance(guard, &Constraint { expr, relation }, problem))
    }
}

/// How several costs go together. The names are those of Z3's option `:opt.priority`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Priority {
    /// In rank order: a later cost only breaks the ties of the earlier ones.
    #[default]
    Lex,
    /// Each on its own.
    Box,
    /// Each check gives another solution in which no cost can be lowered without raising another.
    Pareto,
}

impl Priority {
    /// Every priority.
    pub const ALL: [Priority; 3] = [Priority::Lex, Priority::Box, Priority::Pareto];

    /// As a script writes it.
    pub fn name(self) -> &'static str {
        match self {
            Priority::Lex => "lex",
            Priority::Box => "box",
            Priority::Pareto => "pareto",
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct RankedPart {
    pub(super) part: CostPart,
    pub(super) rank: usize,
    /// The number of scopes that were open when it was added.
    pub(super) depth: usize,
}

/// The parts of all costs, oldest first.
#[derive(Clone, Debug, Default)]
pub(super) struct Costs {
    pub(super) parts: Vec<RankedPart>,
}

impl Costs {
    pub(super) fn rank_count(&self) -> usize {
        self.parts.iter().map(|own| own.rank + 1).max().unwrap_or(0)
    }

    fn of_rank(&self, rank: usize) -> impl Iterator<Item = &CostPart> {
        self.parts
            .iter()
            .filter(move |own| own.rank == rank)
            .map(|own| &own.part)
    }

    /// The least that the soft assertions of a rank can cost, whatever holds.
    pub(super) fn sum_of_gains(&self, rank: usize) -> Rational {
        let gains = self.of_rank(rank).filter_map(|part| match part {
            CostPart::Soft(_, weight) if weight.is_negative() => Some(weight.clone()),
            _ => None,
        });
        gains.sum()
    }

    /// The cost of each rank in the evaluator's model.
    pub(super) fn evaluate(&self, evaluator: &mut Evaluator<'_>) -> Vec<Rational> {
        let mut costs = vec![Rational::ZERO; self.rank_count()];
        for RankedPart { part, rank, .. } in &self.parts {
            costs[*rank] += part.value(evaluator);
        }
        costs
    }

    /// The cost of each rank, for the optimiser. `distances` has the [`CostPart::define_distance`] of each part.
    pub(super) fn lower(
        &self,
        distances: &[Option<NumVar>],
        terms: &Terms,
        lowering: &mut Lowering,
        problem: &mut Problem,
    ) -> Vec<Cost> {
        debug_assert_eq!(distances.len(), self.parts.len());
        let mut costs = vec![CostBuilder::default(); self.rank_count()];
        for (RankedPart { part, rank, .. }, distance) in self.parts.iter().zip(distances) {
            let cost = &mut costs[*rank];
            match part {
                CostPart::Minimize(term) => cost.add(&lowering.number(*term, terms, problem)),
                CostPart::Maximize(term) => cost.add(&-lowering.number(*term, terms, problem)),
                // A gain for missing a formula is that gain outright, and a cost of the same size for meeting it.
                CostPart::Soft(formula, weight) if weight.is_negative() => {
                    cost.add(&weight.clone().into());
                    cost.add_soft(
                        lowering.implicant(*formula, false, terms, problem),
                        weight.abs(),
                    );
                }
                CostPart::Soft(formula, weight) => cost.add_soft(
                    lowering.implicant(*formula, true, terms, problem),
                    weight.clone(),
                ),
                CostPart::Distance(_, _, weight) => {
                    cost.add_weighted(distance.expect("a distance has a variable"), weight.clone())
                }
            }
        }
        costs.into_iter().map(CostBuilder::finish).collect()
    }

    /// Like [`Costs::lower`], for a problem that has no scopes.
    fn lower_outright(
        &self,
        terms: &Terms,
        lowering: &mut Lowering,
        problem: &mut Problem,
    ) -> Vec<Cost> {
        let mut distances = Vec::new();
        for RankedPart { part, .. } in &self.parts {
            distances.push(part.define_distance(Lit::TRUE, terms, lowering, problem));
        }
        self.lower(&distances, terms, lowering, problem)
    }

    /// Gives a problem an objective for each rank.
    pub(super) fn add_objectives(
        &self,
        terms: &Terms,
        lowering: &mut Lowering,
        problem: &mut Problem,
    ) {
        for (rank, cost) in self
            .lower_outright(terms, lowering, problem)
            .into_iter()
            .enumerate()
        {
            let total = cost.into_sum(problem);
            let maximize = self
                .of_rank(rank)
                .any(|part| matches!(part, CostPart::Maximize(_)));
            problem.objectives.push(Objective {
                expr: if maximize { -total } else { total },
                maximize,
            });
        }
    }
}
