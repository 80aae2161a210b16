//! Gives the relaxation the rows of `preprocess/clause_rows.rs`.

use lpsat_lcnf::Lit;

use super::Solver;
use crate::preprocess::clause_rows::{ClauseRow, clause_rows};
use crate::tuning::{MIN_RELAXED_INTEGERS, ROW_PROOF_CONFLICTS};
use crate::{Limits, to_sat};

impl Solver {
    /// Adds the rows of the new clauses. A proof cannot take them on trust, so then they are returned instead.
    pub(super) fn add_clause_rows(&mut self) -> Vec<ClauseRow> {
        // An encoding that is tuned to the tableau has no use for them.
        let is_wanted =
            !self.options.one_way && self.problem.indicators().len() >= MIN_RELAXED_INTEGERS;
        if !is_wanted || self.clauses_with_rows == self.problem.clause_count() {
            return Vec::new();
        }
        let mut rows = clause_rows(&mut self.problem, self.clauses_with_rows);
        if !self.logs_proof() {
            for row in rows.drain(..) {
                self.problem.add_trigger(Lit::TRUE, row.constraint);
            }
        }
        self.clauses_with_rows = self.problem.clause_count();
        rows
    }

    /// Has the search itself refute the negation of each row, which leaves the row as a fact with its steps in the proof.
    pub(super) fn prove_rows(&mut self, rows: Vec<ClauseRow>, limits: &Limits) {
        if rows.is_empty() {
            return;
        }
        self.arithmetic.set_goal(None, std::iter::empty());
        let claims: Vec<(Lit, Vec<Lit>)> = rows
            .into_iter()
            .map(|row| (self.add_split(row.constraint), row.lits))
            .collect();
        self.order_new_bounds();
        let limits = Limits {
            conflicts: Some(ROW_PROOF_CONFLICTS),
            ..limits.clone()
        };
        for (row, lits) in claims {
            // Assuming one of its literals keeps the search on the row.
            for lit in lits.into_iter().rev() {
                if self.search.fixed_value(to_sat(row)).is_none() && limits.reached().is_none() {
                    self.search(&[!row, lit], None, &limits);
                }
            }
        }
    }
}
