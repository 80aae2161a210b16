//! States a choice between constraints, with a new binary column and an indicator constraint for each way.

use lpsat_lcnf::{Constraint, Lit, Problem, Relation};
use rustc_hash::FxHashSet;

use super::{Raiser, add_binary, at_least_one};
use crate::program::Trigger;

/// The literals that are clauses by themselves. They rule out ways that no program could state, such as the strict
/// inequality for an `x` beyond the ends of a `piecewise`.
pub(super) struct Facts(FxHashSet<Lit>);

impl Facts {
    pub(super) fn of(problem: &Problem) -> Facts {
        let units = problem.clauses().filter(|clause| clause.lits.len() == 1);
        Facts(units.map(|clause| clause.lits[0]).collect())
    }
}

impl Raiser<'_> {
    /// Like [`Raiser::add_clause`], for a clause with any number of constraints.
    pub(super) fn add_choice(
        &mut self,
        lits: &[Lit],
        facts: &Facts,
        name: Option<&str>,
    ) -> Result<(), &'static str> {
        let mut lits = lits.to_vec();
        if lits.len() > 1 {
            if lits.iter().any(|lit| facts.0.contains(lit)) {
                return Ok(());
            }
            lits.retain(|lit| !facts.0.contains(&!*lit));
        }
        let (mut values, constraints) = self.ways_of(&lits, name);
        match (&values[..], &constraints[..]) {
            (_, []) => return self.add_clause(&lits, name),
            ([] | [_], [only]) if only.relation != Relation::Ne => {
                return self.add_clause(&lits, name);
            }
            _ => {}
        }
        for Constraint { expr, relation } in constraints {
            let relations = match relation {
                Relation::Ne => &[Relation::Lt, Relation::Gt],
                _ => std::slice::from_ref(&relation),
            };
            for &relation in relations {
                let way = self.new_way();
                let expr = expr.clone();
                self.add_constraint(&Constraint { expr, relation }, Some(way), name)?;
                values.push(way);
            }
        }
        self.add_constraint(&at_least_one(&values), None, name)
    }

    fn new_way(&mut self) -> Trigger {
        let mut name = format!("_w{}", self.program.columns.len());
        while self.problem.lookup(&name).is_some() {
            name.insert(0, '_');
        }
        Trigger {
            column: add_binary(&mut self.program, &name),
            value: true,
        }
    }
}
