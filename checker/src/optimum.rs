//! Checks a proof of optimality: a solution, and a refutation of "the problem, and a solution that is better".
//!
//! The proof states only the solution and its costs. What "better" means is worked out here, from the problem.

use std::fmt;

use lpsat_lcnf::terms::Value;
use lpsat_lcnf::{
    BoolVar, Condition, Constraint, LinearExpr, Lit, Model, NumVar, Problem, Relation, Strength,
};
use lpsat_rational::Rational;

use crate::approach::approach;
use crate::header::{header_line, read_versions};
use crate::proof::{Refusal, check_refutation, number, steps};
use crate::{check_model, costs_in};

/// What a proof of optimality says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// A value for each variable: as [`values_of`] lists them, or for a script in the order of its declarations.
    pub solution: Vec<Value>,
    /// The optima that the solution attains, in the order of [`costs_in`].
    pub optima: Vec<Rational>,
    /// If those are not all: what the next cost stays above, and comes arbitrarily near. Nothing is claimed of the costs after it.
    pub floor: Option<Rational>,
}

impl Claim {
    /// Requires of `problem` a solution that the claim rules out. Gives the first cost that is not constant.
    ///
    /// Stored proofs rely on the order in which this adds variables and clauses.
    pub fn contradict(&self, problem: &mut Problem) -> LinearExpr {
        let costs = cost_sums(problem);
        let values = self.optima.iter().chain(&self.floor);
        // A better solution is no worse at any rank, unless it is better at an earlier one.
        let mut better_so_far = Vec::new();
        let ranks = self.optima.len() + usize::from(self.floor.is_some());
        let last = costs
            .iter()
            .take(ranks)
            .rposition(|cost| !cost.terms().is_empty());
        for (rank, (cost, value)) in costs.iter().zip(values).enumerate() {
            let mut compare = |relation| {
                problem.constraint(Constraint::new(
                    cost.clone(),
                    relation,
                    value.clone().into(),
                ))
            };
            let is_floor = rank == self.optima.len();
            let better = compare(if is_floor { Relation::Le } else { Relation::Lt });
            // At the last rank the final clause says more, and a single objective gets only that unit clause.
            if Some(rank) < last {
                let no_worse = compare(Relation::Le);
                problem.add_clause(better_so_far.iter().copied().chain([no_worse]));
            }
            better_so_far.push(better);
        }
        problem.add_clause(better_so_far);
        let mut varying = costs.into_iter().filter(|cost| !cost.terms().is_empty());
        varying.next().unwrap_or_default()
    }

    /// The constraint that a better solution meets, if the problem has one objective and no preferences.
    pub fn better(&self, problem: &Problem) -> Option<Constraint> {
        let ([objective], []) = (&problem.objectives[..], &problem.preferences[..]) else {
            return None;
        };
        let (relation, value) = match (self.optima.get(Strength::ALL.len()), &self.floor) {
            (Some(optimum), None) => (Relation::Lt, optimum),
            (None, Some(floor)) if self.optima.len() == Strength::ALL.len() => {
                (Relation::Le, floor)
            }
            _ => return None,
        };
        let cost = if objective.maximize {
            -objective.expr.clone()
        } else {
            objective.expr.clone()
        };
        // In the scale of the problem's own constraints, in case substitutions leave the cost no variable to scale by.
        let (terms, relation, bound) =
            Constraint::new(cost, relation, value.clone().into()).normalize();
        let expr = LinearExpr::new(terms, -bound);
        Some(Constraint { expr, relation })
    }

    /// If there is a floor: a problem that has a model only if solutions with these optima come arbitrarily near it.
    fn near_floor(&self, problem: &Problem) -> Option<Problem> {
        let floor = self.floor.as_ref()?;
        let mut problem = problem.clone();
        let costs = cost_sums(&mut problem);
        for (cost, optimum) in costs.iter().zip(&self.optima) {
            let no_worse = Constraint::new(cost.clone(), Relation::Le, optimum.clone().into());
            problem.add_trigger(Lit::TRUE, no_worse);
        }
        Some(approach(&problem, &costs[self.optima.len()], floor))
    }

    /// Whether a solution with these `costs` is as good as the claim says.
    fn fits(&self, costs: &[Rational]) -> bool {
        match (costs.strip_prefix(&self.optima[..]), &self.floor) {
            (Some([]), None) => true,
            (Some([next, ..]), Some(floor)) => next > floor,
            _ => false,
        }
    }
}

/// The two lines of a proof that state it.
impl fmt::Display for Claim {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "costs")?;
        for optimum in &self.optima {
            write!(out, " {optimum}")?;
        }
        if let Some(floor) = &self.floor {
            write!(out, " above {floor}")?;
        }
        write!(out, "\nsolution")?;
        for value in &self.solution {
            match value {
                Value::Bool(value) => write!(out, " {value}")?,
                Value::Number(value) => write!(out, " {value}")?,
            }
        }
        writeln!(out)
    }
}

/// For each rank, a sum that is never below its cost, and that equals it for some values of the new variables.
fn cost_sums(problem: &mut Problem) -> Vec<LinearExpr> {
    let mut penalties = vec![Vec::new(); Strength::ALL.len()];
    for preference in problem.preferences.clone() {
        let penalty = problem.new_real();
        let at_least = |least| Constraint::new(penalty.into(), Relation::Ge, least);
        problem.add_trigger(Lit::TRUE, at_least(LinearExpr::default()));
        match preference.condition {
            Condition::Clause(lits) => {
                problem.make_integer(penalty);
                problem.add_trigger(
                    Lit::TRUE,
                    Constraint::new(penalty.into(), Relation::Le, Rational::ONE.into()),
                );
                let is_paid = problem.constraint(at_least(Rational::ONE.into()));
                problem.add_clause(lits.into_iter().chain([is_paid]));
            }
            Condition::Near(Constraint { expr, relation }) => {
                for sign in relation.barred_signs() {
                    problem.add_trigger(Lit::TRUE, at_least(expr.clone() * &sign));
                }
            }
        }
        penalties[preference.strength as usize].push((penalty, preference.weight));
    }
    let objectives = problem
        .objectives
        .iter()
        .map(|objective| match objective.maximize {
            true => -objective.expr.clone(),
            false => objective.expr.clone(),
        });
    let penalties = penalties
        .into_iter()
        .map(|terms| LinearExpr::new(terms, Rational::ZERO));
    penalties.chain(objectives).collect()
}

/// The Boolean variables that stand neither for a constraint nor for `true`.
fn free_bools(problem: &Problem) -> impl Iterator<Item = BoolVar> {
    let vars = (1..problem.bool_count()).map(BoolVar::from_index);
    vars.filter(|var| problem.atom(*var).is_none())
}

/// A model as a proof states it: the Booleans that stand for no constraint, and then the numbers.
pub fn values_of(problem: &Problem, model: &Model) -> Vec<Value> {
    let bools = free_bools(problem).map(|var| Value::Bool(model.bool(var)));
    let nums = (0..problem.num_count()).map(|at| model.num(NumVar::from_index(at)).clone());
    bools.chain(nums.map(Value::Number)).collect()
}

/// The costs of the model that [`values_of`] listed, if it is one.
pub fn evaluate_solution(problem: &Problem, values: &[Value]) -> Option<Vec<Rational>> {
    let mut values = values.iter();
    let mut bools = vec![false; problem.bool_count()];
    for var in free_bools(problem) {
        let Value::Bool(value) = values.next()? else {
            return None;
        };
        bools[var.index()] = *value;
    }
    let nums = values.map(|value| match value {
        Value::Number(value) => Some(value.clone()),
        Value::Bool(_) => None,
    });
    let nums: Vec<_> = nums.collect::<Option<_>>()?;
    let is_whole = nums.len() == problem.num_count();
    let model = Model::new(bools, nums);
    (is_whole && check_model(problem, &model).is_ok()).then(|| costs_in(problem, &model))
}

/// Whether a proof is one for [`check_optimum`], and not for [`check_proof`](crate::check_proof).
pub fn claims_optimum(text: &str) -> bool {
    let mut lines = steps(text);
    read_versions(&mut lines).is_ok()
        && (header_line(&mut lines).0.first() == Some(&"costs") || closing_claim(text).is_some())
}

/// The last two lines, each with its number, if they state a claim. A search that logs as it goes knows it only then.
fn closing_claim(text: &str) -> Option<[(&str, usize); 2]> {
    let (before, solution) = text.trim_end().rsplit_once('\n')?;
    let (before, costs) = before.rsplit_once('\n')?;
    costs.starts_with("costs").then(|| {
        let line = before.bytes().filter(|byte| *byte == b'\n').count() + 2;
        [(costs, line), (solution, line + 1)]
    })
}

/// Checks a proof of optimality. Gives what it shows, and the costs of its solution.
///
/// `evaluate` gives the costs of a solution, or `None` if it is none. For clauses that is [`evaluate_solution`].
/// `search` looks for a model, which is needed only where an optimum is approached. What it finds is not trusted.
pub fn check_optimum(
    problem: &Problem,
    text: &str,
    evaluate: impl FnOnce(&[Value]) -> Option<Vec<Rational>>,
    search: impl FnOnce(&Problem) -> Option<Model>,
) -> Result<(Claim, Vec<Rational>), Refusal> {
    let mut lines = steps(text);
    read_versions(&mut lines)?;
    let opens_with_claim = lines
        .peek()
        .is_some_and(|(line, _)| line.starts_with("costs"));
    let mut claim_lines = match closing_claim(text).filter(|_| !opens_with_claim) {
        Some(closing) => closing.to_vec(),
        None => lines.by_ref().take(2).collect(),
    }
    .into_iter();
    let (words, costs_line) = header_line(&mut claim_lines);
    let refuse_costs = |reason| Refusal {
        line: costs_line,
        reason,
    };
    let (optima, floor) = read_costs(&words).map_err(refuse_costs)?;
    let (words, line) = header_line(&mut claim_lines);
    let solution = read_solution(&words).map_err(|reason| Refusal { line, reason })?;
    let claim = Claim {
        solution,
        optima,
        floor,
    };

    let reason = "this is not a solution of the problem";
    let costs = evaluate(&claim.solution).ok_or(Refusal { line, reason })?;
    if !problem.has_costs() || !claim.fits(&costs) {
        return Err(refuse_costs("these are not the costs of the solution"));
    }
    if opens_with_claim {
        let mut with_better = problem.clone();
        claim.contradict(&mut with_better);
        check_refutation(&with_better, None, lines)?;
    } else {
        let better = claim.better(problem).ok_or(refuse_costs(
            "only a claim about a single objective can come last",
        ))?;
        check_refutation(problem, Some(better), lines)?;
    }
    if let Some(near) = claim.near_floor(problem)
        && search(&near).is_none_or(|model| check_model(&near, &model).is_err())
    {
        return Err(refuse_costs(
            "no solution comes near the value after `above`, so this is no proof of an optimum",
        ));
    }
    Ok((claim, costs))
}

fn read_costs(words: &[&str]) -> Result<(Vec<Rational>, Option<Rational>), &'static str> {
    let (optima, floor) = match words {
        ["costs", optima @ .., "above", floor] => (optima, Some(number(floor)?)),
        ["costs", optima @ ..] => (optima, None),
        _ => return Err("expected `costs`"),
    };
    let optima: Result<_, _> = optima.iter().map(|word| number(word)).collect();
    Ok((optima?, floor))
}

fn read_solution(words: &[&str]) -> Result<Vec<Value>, &'static str> {
    let ["solution", values @ ..] = words else {
        return Err("expected `solution`");
    };
    let value = |word: &&str| match word.parse() {
        Ok(truth) => Ok(Value::Bool(truth)),
        Err(_) => number(word).map(Value::Number),
    };
    values.iter().map(value).collect()
}
