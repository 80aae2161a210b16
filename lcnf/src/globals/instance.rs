//! The name of one clause of a global constraint, as a proof writes it, and that clause.

use std::fmt;

use lpsat_rational::Rational;

use super::Valuation;
use crate::{Constraint, Lit, Problem, Relation};

/// Picks one clause of a global constraint.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Instance {
    /// Some tasks, nodes or numbers, by their positions.
    Members(Vec<usize>),
    /// A bound on each factor of a product. The relations are `<=` or `>=`.
    Corner([(Relation, Rational); 2]),
}

/// Where a global constraint holds, so does one of these literals or constraints.
#[derive(Clone, Debug, Default)]
pub struct InstanceClause {
    /// Literals that the problem has.
    pub lits: Vec<Lit>,
    /// Inequalities that may have no literal yet.
    pub constraints: Vec<Constraint>,
}

impl InstanceClause {
    /// Whether it is true at `values`.
    pub fn holds(&self, values: &dyn Valuation) -> bool {
        let is_met = |Constraint { expr, relation }: &Constraint| {
            relation.holds(values.number(expr).cmp(&Rational::ZERO.into()))
        };
        self.lits.iter().any(|lit| values.holds(*lit)) || self.constraints.iter().any(is_met)
    }

    /// Gives each constraint a literal.
    pub fn into_lits(mut self, problem: &mut Problem) -> Vec<Lit> {
        let constraints = self.constraints.into_iter();
        self.lits
            .extend(constraints.map(|constraint| problem.constraint(constraint)));
        self.lits
    }
}

impl Instance {
    /// Reads the words that [`Display`](fmt::Display) writes.
    pub fn parse(words: &[&str]) -> Option<Instance> {
        let bound = |symbol: &str, value: &str| {
            let mut relations = [Relation::Le, Relation::Ge].into_iter();
            let relation = relations.find(|relation| relation.symbol() == symbol)?;
            Some((relation, value.parse().ok()?))
        };
        if let [first @ ("<=" | ">="), left, second, right] = words {
            return Some(Instance::Corner([
                bound(first, left)?,
                bound(second, right)?,
            ]));
        }
        let position = |word: &&str| word.parse::<usize>().ok()?.checked_sub(1);
        let members: Option<Vec<usize>> = words.iter().map(position).collect();
        members.map(Instance::Members)
    }
}

/// Each word is followed by a space. Members count from 1.
impl fmt::Display for Instance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Instance::Members(members) => members
                .iter()
                .try_for_each(|member| write!(out, "{} ", member + 1)),
            Instance::Corner(bounds) => bounds
                .iter()
                .try_for_each(|(relation, value)| write!(out, "{} {value} ", relation.symbol())),
        }
    }
}
