//! Bounds for integers that were declared without, from the linear constraints that always hold.
//!
//! A product needs bounded factors, and MiniZinc gives none to `var int: cost` where a constraint says what the cost is.

use lpsat_lcnf::{Constraint, LinearExpr, Relation};

use super::Lowering;
use crate::domain::Domain;

impl Lowering<'_> {
    /// Fills in missing bounds, in one pass over the facts. Gives the lines of those that yielded any.
    pub(super) fn imply_bounds(&mut self) -> Vec<u32> {
        self.domains
            .resize(self.problem.num_count(), Domain::default());
        let mut lines = Vec::new();
        for position in 0..self.problem.clause_count() {
            let clause = self.problem.clause(position);
            let ([fact], line) = (clause.lits, clause.line) else {
                continue;
            };
            let sides = match self.problem.constraint_of(*fact) {
                Some(Constraint { expr, relation }) => match relation {
                    Relation::Le | Relation::Lt => vec![expr],
                    Relation::Ge | Relation::Gt => vec![-expr],
                    Relation::Eq => vec![expr.clone(), -expr],
                    Relation::Ne => continue,
                },
                None => continue,
            };
            self.problem.set_line(line);
            for side in sides {
                if self.bound_terms_of(&side) {
                    lines.push(line);
                }
            }
        }
        lines
    }

    /// `sum` is at most zero, so each term is at most what the least of the others leave. Says whether that was news.
    fn bound_terms_of(&mut self, sum: &LinearExpr) -> bool {
        let mut has_gained = false;
        for (var, factor) in sum.terms() {
            let (known, is_upper) = (&self.domains[var.index()], factor.is_positive());
            let end = if is_upper { &known.high } else { &known.low };
            if end.is_some() || !self.problem.is_integer(*var) {
                continue;
            }
            let others = sum.clone() - LinearExpr::from(*var) * factor;
            let Some(least) = self.range(&others).low else {
                continue;
            };
            // A bound is never set beyond the opposite one, since the facts refute that by themselves.
            let (limit, mut implied) = (-least / factor, known.clone());
            match is_upper {
                true => implied.high = Some(limit.floor()).max(known.low.clone()),
                false => implied.low = known.high.iter().cloned().chain([limit.ceil()]).min(),
            }
            self.narrow(&(*var).into(), &implied);
            has_gained = true;
        }
        has_gained
    }
}
