//! What is minimised: objectives and preferences, as ranked costs.

use lpsat_lcnf::{
    Condition, Constraint, LinearExpr, Lit, Objective, Preference, Problem, Relation, Strength,
    Summand,
};
use lpsat_rational::Rational;

/// Something to minimise: `expr`, and the weight of each literal that is false.
#[derive(Clone, Debug, Default)]
pub struct Cost {
    /// The arithmetic part.
    pub expr: LinearExpr,
    /// With weights that are not negative.
    pub softs: Vec<(Lit, Rational)>,
}

impl Cost {
    /// A sum that is at least the cost, and equal to it at best. Each literal gets a variable for its price.
    pub fn into_sum(self, problem: &mut Problem) -> LinearExpr {
        let price = |(lit, weight): (Lit, Rational)| {
            let share = problem.new_real();
            for (trigger, least) in [(Lit::TRUE, Rational::ZERO), (!lit, Rational::ONE)] {
                problem.add_trigger(
                    trigger,
                    Constraint::new(share.into(), Relation::Ge, least.into()),
                );
            }
            (share, weight)
        };
        LinearExpr::new(self.softs.into_iter().map(price).collect(), Rational::ZERO) + self.expr
    }
}

/// The costs that a problem's wishes come to: one for each strength, and then one for each objective.
pub fn costs_of(problem: &mut Problem) -> Vec<Cost> {
    let mut distances: [Vec<Summand>; 3] = Default::default();
    let mut costs = vec![Cost::default(); Strength::ALL.len()];
    for Preference {
        strength,
        weight,
        condition,
        ..
    } in problem.preferences.clone()
    {
        match condition {
            Condition::Clause(lits) => {
                let holds = problem.new_bool().positive();
                problem.add_clause(lits.into_iter().chain([!holds]));
                costs[strength as usize].softs.push((holds, weight));
            }
            Condition::Near(Constraint { expr, relation }) => {
                let distance = problem.new_real();
                for least in relation
                    .barred_signs()
                    .map(|sign| expr.clone() * &sign)
                    .chain([LinearExpr::default()])
                {
                    problem.add_trigger(
                        Lit::TRUE,
                        Constraint::new(distance.into(), Relation::Ge, least),
                    );
                }
                distances[strength as usize].push((distance, weight));
            }
        }
    }
    costs
        .iter_mut()
        .zip(distances)
        .for_each(|(cost, terms)| cost.expr = LinearExpr::new(terms, Rational::ZERO));
    let cost = |Objective { expr, maximize }: &Objective| Cost {
        expr: if *maximize {
            -expr.clone()
        } else {
            expr.clone()
        },
        softs: Vec::new(),
    };
    costs
        .into_iter()
        .chain(problem.objectives.iter().map(cost))
        .collect()
}
