//! Random incremental use of the solver, with varisat as the oracle.

use lpsat_sat::{
    Assignment, Cause, Check, Inferences, Intervals, Lit, NoTheory, Options, Outcome, Solver,
    Strategy, Theory, Var,
};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use varisat::ExtendFormula;

fn random_clause(random: &mut Random, vars: usize, len: usize) -> Vec<Lit> {
    (0..len)
        .map(|_| Var::from_index(random.random_range(0..vars)).lit(random.random()))
        .collect()
}

fn oracle(clauses: &[Vec<Lit>], assumptions: &[Lit]) -> bool {
    let convert = |lit: &Lit| varisat::Lit::from_index(lit.var().index(), lit.is_positive());
    let mut solver = varisat::Solver::new();
    clauses
        .iter()
        .for_each(|clause| solver.add_clause(&clause.iter().map(convert).collect::<Vec<_>>()));
    assumptions
        .iter()
        .for_each(|lit| solver.add_clause(&[convert(lit)]));
    solver.solve().unwrap()
}

fn solver_with(vars: usize, seed: u64, learn: bool) -> Solver {
    let restarts = [
        "adaptive",
        "adaptive",
        "none",
        "doubling:1",
        "luby:2",
        "geometric:1:1.2",
        "doubling:1e-5s",
    ];
    let restarts = restarts[seed as usize % 7].parse().unwrap();
    let strategy = match seed % 3 {
        0 => Strategy {
            restarts,
            forget: seed % 7 > 1,
            noise: 0.2,
            trigger_bias: 1.0,
        },
        _ => Strategy {
            restarts,
            ..Strategy::default()
        },
    };
    let mut solver = Solver::new(Options {
        seed,
        learn,
        strategy,
        intervals: Intervals::SHORT,
    });
    (0..vars).for_each(|_| _ = solver.new_var());
    solver
}

trait WithLemmas: Theory {
    /// After a pause, the clause to add.
    fn lemma(&mut self) -> Vec<Lit> {
        unreachable!("it never pauses")
    }
}

impl WithLemmas for NoTheory {}

fn solve_and_compare(
    solver: &mut Solver,
    theory: &mut impl WithLemmas,
    clauses: &[Vec<Lit>],
    assumptions: &[Lit],
) -> bool {
    // Stopping and going on must not change the answer.
    let pause = solver.stats().conflicts + 3;
    solver.solve(theory, assumptions, &mut |stats| stats.conflicts >= pause);
    let mut outcome = solver.solve(theory, assumptions, &mut |_| false);
    while outcome == Outcome::Paused {
        solver.add_lemma(&theory.lemma());
        outcome = solver.resume(theory, assumptions, &mut |_| false);
    }
    match outcome {
        Outcome::Sat => {
            let model = solver.model();
            let holds = |lit: &Lit| model[lit.var().index()] == lit.is_positive();
            assert!(clauses.iter().all(|clause| clause.iter().any(holds)));
            assert!(assumptions.iter().all(holds));
            true
        }
        Outcome::Unsat => {
            assert!(
                solver
                    .failed_assumptions()
                    .iter()
                    .all(|lit| assumptions.contains(lit))
            );
            assert!(!oracle(clauses, solver.failed_assumptions()));
            false
        }
        Outcome::Interrupted | Outcome::Paused => panic!("nothing asked to stop"),
    }
}

#[test]
fn growing_formulas_under_assumptions() {
    let mut answers = [0; 2];
    for seed in 0..600 {
        let mut random = Random::seed_from_u64(seed);
        let learn = seed % 4 != 0;
        let vars = random.random_range(3..if learn { 120 } else { 30 });
        let mut solver = solver_with(vars, seed, learn);
        let mut clauses = Vec::new();
        for round in 0..6 {
            for _ in 0..if round == 0 { 3 * vars } else { vars / 4 } {
                let len = [2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 4, 6][random.random_range(0..12)];
                clauses.push(random_clause(&mut random, vars, len));
                solver.add_clause(clauses.last().unwrap());
            }
            let count = random.random_range(0..4);
            let assumptions = random_clause(&mut random, vars, count);
            answers[usize::from(solve_and_compare(
                &mut solver,
                &mut NoTheory,
                &clauses,
                &assumptions,
            ))] += 1;
        }
    }
    assert!(answers.iter().all(|count| *count > 500), "{answers:?}");
}

#[test]
fn circuits_whose_gates_get_eliminated_and_restored() {
    for seed in 0..300 {
        let mut random = Random::seed_from_u64(seed);
        let (inputs, vars) = (25, 150);
        let mut solver = solver_with(vars, seed, true);
        let mut clauses = Vec::new();
        for gate in inputs..vars {
            let output = Var::from_index(gate).lit(random.random());
            let [a, b] = random_clause(&mut random, gate, 2)[..] else {
                unreachable!()
            };
            if random.random() {
                clauses.extend([vec![!output, a], vec![!output, b], vec![output, !a, !b]]);
            } else {
                clauses.extend([
                    vec![!output, a, b],
                    vec![!output, !a, !b],
                    vec![output, !a, b],
                    vec![output, a, !b],
                ]);
            }
        }
        clauses.iter().for_each(|clause| solver.add_clause(clause));
        for _ in 0..8 {
            for _ in 0..15 {
                clauses.push(random_clause(&mut random, vars, 3));
                solver.add_clause(clauses.last().unwrap());
            }
            let assumptions = random_clause(&mut random, vars, 3);
            solve_and_compare(&mut solver, &mut NoTheory, &clauses, &assumptions);
        }
    }
}

/// Enforces clauses that the solver is not given, in every way that the hook allows, and often late.
struct HiddenClauses {
    clauses: Vec<Vec<Lit>>,
    seen: Vec<Lit>,
    random: Random,
    /// For each literal that it has implied, the reasons.
    explanations: Vec<Vec<Lit>>,
}

impl HiddenClauses {
    fn imply(&mut self, assignment: Assignment<'_>, inferences: &mut Inferences) -> Check {
        for clause in &self.clauses {
            let (open, falsified): (Vec<Lit>, Vec<Lit>) = clause
                .iter()
                .partition(|lit| assignment.value(**lit) != Some(false));
            if open.len() == 1 && assignment.value(open[0]).is_none() {
                inferences
                    .implied
                    .push((open[0], Cause(self.explanations.len() as u32)));
                self.explanations
                    .push(falsified.iter().map(|lit| !*lit).collect());
            }
        }
        if inferences.implied.is_empty() {
            Check::Consistent
        } else {
            Check::Implied
        }
    }
}

impl WithLemmas for HiddenClauses {
    fn lemma(&mut self) -> Vec<Lit> {
        let mut clause = self.clauses[self.random.random_range(0..self.clauses.len())].clone();
        clause.sort_unstable();
        clause.dedup();
        clause
    }
}

impl lpsat_sat::Listener for HiddenClauses {}

impl Theory for HiddenClauses {
    fn check(&mut self, assignment: Assignment<'_>, inferences: &mut Inferences) -> Check {
        assert_eq!(
            self.seen[..assignment.unchanged],
            assignment.trail[..assignment.unchanged]
        );
        self.seen = assignment.trail.to_vec();
        let violated = self
            .clauses
            .iter()
            .find(|clause| clause.iter().all(|lit| self.seen.contains(&!*lit)));
        match violated {
            Some(clause) if assignment.complete || self.random.random() => {
                inferences
                    .conflict_set
                    .extend(clause.iter().map(|lit| !*lit));
                Check::Conflict
            }
            _ if assignment.complete || self.random.random() => Check::Consistent,
            _ if self.random.random_range(0..20) == 0 => Check::Paused,
            _ => self.imply(assignment, inferences),
        }
    }

    fn explain(&mut self, cause: Cause, _: lpsat_sat::Past<'_>, reasons: &mut Vec<Lit>) {
        reasons.extend(&self.explanations[cause.0 as usize]);
    }

    fn suggest(&mut self, assignment: Assignment<'_>) -> Option<Lit> {
        let lit = self.clauses[self.random.random_range(0..self.clauses.len())][0];
        assignment.value(lit).is_none().then_some(lit)
    }

    fn phase(&self, var: Var) -> Option<bool> {
        var.index().is_multiple_of(3).then_some(true)
    }
}

#[test]
fn a_theory_that_hides_clauses() {
    for seed in 0..400 {
        let mut random = Random::seed_from_u64(seed);
        let vars = random.random_range(4..24);
        let mut solver = solver_with(2 * vars, seed, seed % 3 != 0 || vars > 10);
        (0..vars).for_each(|index| solver.freeze(Var::from_index(index)));
        let given: Vec<_> = (0..5 * vars)
            .map(|_| random_clause(&mut random, 2 * vars, 3))
            .collect();
        let hidden: Vec<_> = (0..2 * vars)
            .map(|_| random_clause(&mut random, vars, 3))
            .collect();
        given.iter().for_each(|clause| solver.add_clause(clause));
        let all = [given, hidden.clone()].concat();
        let assumptions = random_clause(&mut random, 2 * vars, 2);
        let mut theory = HiddenClauses {
            clauses: hidden,
            seen: Vec::new(),
            explanations: Vec::new(),
            random,
        };
        solve_and_compare(&mut solver, &mut theory, &all, &assumptions);
        solver.set_premise(true);
        solve_and_compare(&mut solver, &mut theory, &all, &assumptions[..1]);
        solver.set_premise(false);
        solve_and_compare(&mut solver, &mut theory, &all, &[]);
    }
}
