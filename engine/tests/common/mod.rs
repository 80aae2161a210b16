//! Random problems, and a brute-force solver that shares no code with the engine.

#![allow(dead_code, reason = "each test file uses a part")]

pub mod proofs;

use lpsat_lcnf::{BoolVar, Constraint, LinearExpr, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;
use rand::Rng;
pub use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub const NUMS: usize = 3;
const BOOLS: usize = 4;

pub fn empty_problem() -> Problem {
    let mut problem = Problem::new();
    (0..BOOLS).for_each(|index| _ = problem.named_bool(&format!("B{index}")));
    (0..NUMS).for_each(|index| _ = problem.named_real(&format!("x{index}")));
    problem
}

pub fn random_expr(random: &mut Random) -> LinearExpr {
    let term = |random: &mut Random| {
        (
            NumVar::from_index(random.random_range(0..NUMS)),
            random.random_range(-2..=3).into(),
        )
    };
    let terms = (0..random.random_range(1..=3))
        .map(|_| term(random))
        .collect();
    LinearExpr::new(
        terms,
        Rational::new(random.random_range(-4..=4), random.random_range(1..=2)),
    )
}

pub fn random_constraint(random: &mut Random) -> Constraint {
    use Relation::*;
    Constraint {
        expr: random_expr(random),
        relation: [Le, Lt, Eq, Eq, Ge, Gt, Ne][random.random_range(0..7)],
    }
}

pub fn random_lit(random: &mut Random, problem: &mut Problem) -> Lit {
    match random.random_range(0..4) {
        0 => BoolVar::from_index(random.random_range(1..=BOOLS)).lit(random.random()),
        1 => {
            let var = BoolVar::from_index(random.random_range(1..problem.bool_count()));
            if problem.atom(var).is_some() {
                var.lit(random.random())
            } else {
                Lit::FALSE
            }
        }
        _ => problem.constraint(random_constraint(random)),
    }
}

pub fn random_clause(random: &mut Random, problem: &mut Problem) -> Vec<Lit> {
    (0..[1, 2, 2, 2, 3][random.random_range(0..5)])
        .map(|_| random_lit(random, problem))
        .collect()
}

/// `expr < 0` if strict, and otherwise `expr <= 0`.
type Inequality = (LinearExpr, bool);

fn fourier_motzkin(mut system: Vec<Inequality>) -> bool {
    while let Some(var) = system
        .iter()
        .find_map(|(expr, _)| expr.terms().first())
        .map(|term| term.0)
    {
        let coefficient = |row: &Inequality| {
            row.0
                .terms()
                .iter()
                .find(|term| term.0 == var)
                .map_or(Rational::ZERO, |term| term.1.clone())
        };
        let mut next: Vec<_> = system
            .iter()
            .filter(|row| coefficient(row).is_zero())
            .cloned()
            .collect();
        for upper in system.iter().filter(|row| coefficient(row).is_positive()) {
            for lower in system.iter().filter(|row| coefficient(row).is_negative()) {
                let row = (
                    upper.0.clone() * &(Rational::ONE / coefficient(upper))
                        - lower.0.clone() * &(Rational::ONE / coefficient(lower)),
                    upper.1 || lower.1,
                );
                if !next.contains(&row) {
                    next.push(row);
                }
            }
        }
        system = next;
    }
    system.iter().all(|(expr, strict)| {
        expr.constant().is_negative() || (expr.constant().is_zero() && !strict)
    })
}

/// The ways in which a literal can hold, each a conjunction.
fn cases(problem: &Problem, lit: Lit) -> Vec<Vec<Inequality>> {
    let Some(atom) = problem.atom(lit.var()) else {
        return vec![vec![]];
    };
    let expr = LinearExpr::new(problem.form(atom.form).to_vec(), -&atom.bound);
    match atom.kind.relation(lit.is_positive()) {
        Relation::Le => vec![vec![(expr, false)]],
        Relation::Lt => vec![vec![(expr, true)]],
        Relation::Ge => vec![vec![(-expr, false)]],
        Relation::Gt => vec![vec![(-expr, true)]],
        Relation::Eq => vec![vec![(expr.clone(), false), (-expr, false)]],
        Relation::Ne => vec![vec![(expr.clone(), true)], vec![(-expr, true)]],
    }
}

/// Tries every way to pick a literal of each clause.
pub fn is_satisfiable(problem: &Problem, clauses: &[Vec<Lit>]) -> bool {
    fn extend(
        problem: &Problem,
        clauses: &[Vec<Lit>],
        chosen: &[Lit],
        system: &[Inequality],
    ) -> bool {
        let Some((clause, rest)) = clauses.split_first() else {
            return true;
        };
        if clause.iter().any(|lit| chosen.contains(lit)) {
            return extend(problem, rest, chosen, system);
        }
        clause
            .iter()
            .filter(|lit| !chosen.contains(&!**lit))
            .any(|lit| {
                cases(problem, *lit).into_iter().any(|case| {
                    let system = [system, &case].concat();
                    fourier_motzkin(system.clone())
                        && extend(problem, rest, &[chosen, &[*lit]].concat(), &system)
                })
            })
    }
    let mut clauses = clauses.to_vec();
    clauses.sort_by_key(Vec::len);
    extend(problem, &clauses, &[Lit::TRUE], &[])
}
