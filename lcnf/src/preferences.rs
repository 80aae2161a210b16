//! What a problem asks for beyond a solution: objectives and preferences.
//!
//! Preferences form a constraint hierarchy (Borning, Freeman-Benson and Wilson, 1992). The penalties of one strength
//! are added up, and the sums are minimised from the strongest down. Objectives come after them.

use lpsat_rational::Rational;

use crate::{Constraint, LinearExpr, Lit, Model, Problem, Relation};

/// Something to make as small or as large as possible.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objective {
    /// The quantity.
    pub expr: LinearExpr,
    /// Whether it is to be large.
    pub maximize: bool,
}

/// The rank of a preference. No number of weaker preferences outweighs a stronger one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strength {
    /// Is met first.
    Strong,
    /// Is met as far as the strong ones allow.
    Medium,
    /// Is met as far as all others allow.
    Weak,
}

impl Strength {
    /// Strongest first.
    pub const ALL: [Strength; 3] = [Strength::Strong, Strength::Medium, Strength::Weak];

    /// As LCNF writes it.
    pub fn name(self) -> &'static str {
        ["strong", "medium", "weak"][self as usize]
    }
}

/// What a preference asks for, and so what it costs to miss it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// One of these literals. Missing it costs the weight.
    Clause(Vec<Lit>),
    /// A constraint that [has a distance](Relation::has_distance). Missing it costs the weight times that.
    Near(Constraint),
}

/// Something that should hold if it can.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Preference {
    /// Its rank.
    pub strength: Strength,
    /// Its weight among those of its rank, which is above zero.
    pub weight: Rational,
    /// What should hold.
    pub condition: Condition,
    /// Its source line, or 0.
    pub line: u32,
}

impl Relation {
    /// Whether a point that misses the constraint has a nearest one that meets it.
    pub fn has_distance(self) -> bool {
        matches!(self, Relation::Le | Relation::Eq | Relation::Ge)
    }

    /// By how much `difference RELATION 0` is missed.
    pub fn distance(self, difference: &Rational) -> Rational {
        if self.holds(difference.sign()) {
            Rational::ZERO
        } else {
            difference.abs()
        }
    }

    /// Of 1 and -1, the signs that `expr` must not have for `expr RELATION 0` to hold.
    pub fn barred_signs(self) -> impl Iterator<Item = Rational> {
        [Rational::ONE, -Rational::ONE]
            .into_iter()
            .filter(move |sign| !self.holds(sign.sign()))
    }
}

impl Preference {
    /// What it costs in a model of `problem`.
    pub fn penalty(&self, problem: &Problem, model: &Model) -> Rational {
        match &self.condition {
            Condition::Clause(lits) if lits.iter().any(|lit| model.holds(problem, *lit)) => {
                Rational::ZERO
            }
            Condition::Clause(_) => self.weight.clone(),
            Condition::Near(Constraint { expr, relation }) => {
                relation.distance(&model.evaluate(expr)) * &self.weight
            }
        }
    }
}
