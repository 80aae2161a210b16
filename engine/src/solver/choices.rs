//! Tells the arithmetic what the tables of `presolve/tables.rs` imply, and proves it case by case.

use lpsat_lcnf::{Constraint, LinearExpr, Lit, NumVar, Relation};
use lpsat_rational::Rational;

use super::Solver;
use crate::control::{Limits, Stop};
use crate::presolve::tables::{Table, counted_variables, find_tables};

impl Solver {
    /// Adds a linear equation for each new table that has one and is part of a count, and bounds for each of the others.
    pub(super) fn relax_tables(
        &mut self,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> Result<(), Stop> {
        // The steps of the proof below have no room for a guard.
        let guards = if self.logs_proof() { &[] } else { assumptions };
        let tables = find_tables(&self.problem, self.clauses_taken, guards);
        let counted = counted_variables(&tables, &self.problem);
        for (position, table) in tables.into_iter().enumerate() {
            limits.poll(1 + position)?;
            match table.weights().filter(|_| counted.contains(&table.var)) {
                Some(weights) => self.equate_with_indicators(&table, &weights),
                None => self.bound_by_entries(&table),
            }
        }
        Ok(())
    }

    fn equate_with_indicators(&mut self, table: &Table, weights: &[Rational]) {
        let mut sum = LinearExpr::from(table.rows[0].1.clone());
        let mut indicators = Vec::new();
        for (position, weight) in weights
            .iter()
            .enumerate()
            .filter(|(_, weight)| !weight.is_zero())
        {
            let indicator = self.logged_indicator(table.inputs[position].positive());
            indicators.push((indicator.terms()[0].0, position));
            sum = sum + indicator * weight;
        }
        // The variable may be an indicator itself, and the equation then says nothing.
        if indicators.iter().any(|(number, _)| *number == table.var) {
            return;
        }
        let equation =
            self.problem
                .constraint(Constraint::new(table.var.into(), Relation::Eq, sum));
        self.take_in_variables();
        if self.logs_proof() {
            for half in self.halves(equation) {
                self.prove_by_cases(half, table, &indicators);
            }
        }
        self.problem.add_clause([!table.guard, equation]);
    }

    fn bound_by_entries(&mut self, table: &Table) {
        let values = table.rows.iter().map(|(_, value)| value);
        for (relation, limit) in [
            (Relation::Ge, values.clone().min()),
            (Relation::Le, values.max()),
        ] {
            let limit = limit.expect("a table has a row").clone();
            let bound =
                self.problem
                    .constraint(Constraint::new(table.var.into(), relation, limit.into()));
            self.take_in_variables();
            if self.logs_proof() {
                self.prove_by_cases(bound, table, &[]);
            }
            self.problem.add_clause([!table.guard, bound]);
        }
    }

    /// Derives an inequality about the table's variable and its `indicators`, each with the position of its input.
    fn prove_by_cases(&mut self, goal: Lit, table: &Table, indicators: &[(NumVar, usize)]) {
        let Constraint { expr, relation } = self
            .problem
            .constraint_of(goal)
            .expect("the goal is an atom");
        let clause = |row: usize, depth: usize| -> Vec<Lit> {
            let others = (0..depth).map(|input| table.inputs[input].lit(row >> input & 1 == 0));
            others.chain([goal]).collect()
        };
        for (row, (equality, _)) in table.rows.iter().enumerate() {
            let mut set = vec![(!goal, Rational::ONE)];
            for (var, factor) in expr.terms() {
                let is_upper = factor.is_positive() == (relation == Relation::Le);
                let bound = match indicators.iter().find(|(number, _)| number == var) {
                    Some((_, input)) => self.indicator_bound(*var, row >> input & 1 == 1, is_upper),
                    None => self.halves(*equality)[usize::from(!is_upper)],
                };
                set.push((bound, factor.abs()));
            }
            self.log_explanation(set);
            self.log_derived(&clause(row, table.inputs.len()));
        }
        // Resolution takes the inputs out again, the last first.
        for depth in (0..table.inputs.len()).rev() {
            for row in 0..1 << depth {
                self.log_derived(&clause(row, depth));
            }
        }
    }

    /// The atom of an indicator that bounds it on one side by its value.
    fn indicator_bound(&mut self, indicator: NumVar, is_one: bool, is_upper: bool) -> Lit {
        let (relation, limit) = match (is_upper, is_one) {
            (true, true) => (Relation::Le, Rational::ONE),
            (true, false) => (Relation::Lt, Rational::ONE),
            (false, true) => (Relation::Ge, Rational::ONE),
            (false, false) => (Relation::Ge, Rational::ZERO),
        };
        self.problem
            .constraint(Constraint::new(indicator.into(), relation, limit.into()))
    }
}
