//! From a hierarchy to a list of assignments.
//!
//! Variables are eliminated from the least preferred to the most. Going back through that order, each can take any value
//! between its bounds and still leave room for the rest, so it takes the one nearest to what it prefers.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use lpsat_lcnf::{self as lcnf, LinearExpr, NumVar, Relation};
use lpsat_rational::Rational;

use super::program::{Assignment, Compiled, Port, Sum};
use super::system::{Range, System};
use crate::linear::checked_weight;
use crate::variable::Roster;
use crate::{Constraint, Error, Strength, Variable};

/// Preferences are met in this order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    strength: Strength,
    weight: Reverse<Rational>,
}

#[derive(Clone, Debug)]
struct Declaration {
    name: String,
    is_input: bool,
}

/// The value that a variable should have, in terms of the inputs.
struct Preference {
    rank: Rank,
    wanted: LinearExpr,
}

/// A constraint hierarchy to be compiled, with inputs whose values come later.
#[derive(Clone, Debug, Default)]
pub struct Hierarchy {
    /// By the number of the variable.
    variables: Vec<Declaration>,
    roster: Roster,
    constraints: Vec<(lcnf::Constraint, Rank)>,
}

impl Hierarchy {
    /// A hierarchy with no variable.
    pub fn new() -> Hierarchy {
        Hierarchy::default()
    }

    /// A new variable whose value the caller gives.
    pub fn input(&mut self, name: impl Into<String>) -> Variable {
        self.variables.push(Declaration {
            name: name.into(),
            is_input: true,
        });
        self.roster.issue()
    }

    /// A new variable whose value is computed. One that no preference decides is as near to zero as it can be.
    pub fn output(&mut self, name: impl Into<String>) -> Variable {
        self.variables.push(Declaration {
            name: name.into(),
            is_input: false,
        });
        self.roster.issue()
    }

    /// Adds a constraint. An edit is a preference for an input, and so is a stay, with the old value as the input.
    pub fn add(&mut self, constraint: Constraint, strength: Strength) -> Result<(), Error> {
        self.add_weighted(constraint, strength, 1.0)
    }

    /// Adds a constraint that goes before the lighter ones of its strength.
    pub fn add_weighted(
        &mut self,
        constraint: Constraint,
        strength: Strength,
        weight: f64,
    ) -> Result<(), Error> {
        let rank = Rank {
            strength,
            weight: Reverse(checked_weight(weight)?),
        };
        self.constraints
            .push((constraint.into_checked(&self.roster)?, rank));
        Ok(())
    }

    /// Compiles it.
    pub fn compile(&self) -> Result<Compiled, Error> {
        let NormalForm {
            required,
            preferences,
            registers,
        } = self.normal_form();
        let mut system = System::new(required).ok_or(Error::Unsatisfiable)?;

        // The least preferred go first. `None` sorts before all, and is for those that prefer nothing.
        let mut groups: BTreeMap<Option<Reverse<&Rank>>, Vec<NumVar>> = BTreeMap::new();
        for var in (0..registers).map(NumVar::from_index) {
            if !self.is_input(var) {
                let rank = preferences
                    .get(&var)
                    .map(|preference| Reverse(&preference.rank));
                groups.entry(rank).or_default().push(var);
            }
        }
        let mut backwards = Vec::new();
        for mut group in groups.into_values() {
            // Within a rank any order is right, so the cheapest is taken.
            while let Some(var) = system.take_easiest(&mut group) {
                backwards.push(assignment(
                    var,
                    system.eliminate(var)?,
                    preferences.get(&var),
                )?);
            }
        }

        // What is left has only inputs, and says for which of them there is a solution.
        let mut guards = Vec::new();
        for lcnf::Constraint { expr, relation } in system.into_irredundant() {
            for sign in relation.barred_signs() {
                guards.push(rounded(&(expr.clone() * &sign))?);
            }
        }
        Ok(Compiled {
            inputs: self.ports(|declared| declared.is_input),
            outputs: self.ports(|declared| !declared.is_input),
            guards,
            assignments: without_idle_helpers(backwards, self.variables.len(), registers),
            registers,
        })
    }

    fn ports(&self, is_wanted: impl Fn(&Declaration) -> bool) -> Vec<Port> {
        self.variables
            .iter()
            .enumerate()
            .filter(|(_, declared)| is_wanted(declared))
            .map(|(register, declared)| Port {
                name: declared.name.clone(),
                register,
            })
            .collect()
    }

    fn is_input(&self, var: NumVar) -> bool {
        self.variables
            .get(var.index())
            .is_some_and(|declared| declared.is_input)
    }

    /// Restates each preference as one for the value of a single variable. Where that takes a new
    /// variable, a *helper*, a required constraint defines it.
    fn normal_form(&self) -> NormalForm {
        let mut form = NormalForm {
            required: Vec::new(),
            preferences: BTreeMap::new(),
            registers: self.variables.len(),
        };
        let mut ranked: Vec<&(lcnf::Constraint, Rank)> = self.constraints.iter().collect();
        ranked.sort_by_key(|(_, rank)| rank);
        for (constraint @ lcnf::Constraint { expr, relation }, rank) in ranked {
            let (known, unknown) = expr
                .terms()
                .iter()
                .cloned()
                .partition(|term| self.is_input(term.0));
            let wanted = -LinearExpr::new(known, expr.constant().clone());
            let helper = NumVar::from_index(form.registers);
            let (var, wanted) = match (&unknown[..], relation) {
                _ if rank.strength == Strength::Required => {
                    form.required.push(constraint.clone());
                    continue;
                }
                // It has only inputs, so no choice can help it.
                ([], _) => continue,
                ([(var, factor)], Relation::Eq) => (*var, wanted * &(Rational::ONE / factor)),
                // The helper stands for the sum of the unknowns.
                (_, Relation::Eq) => {
                    form.required.push(lcnf::Constraint::new(
                        LinearExpr::new(unknown, Rational::ZERO),
                        Relation::Eq,
                        helper.into(),
                    ));
                    (helper, wanted)
                }
                // The helper is the distance by which the inequality may be missed. Zero leaves the others the most room.
                _ => {
                    let excess = |sign: Rational| {
                        lcnf::Constraint::new(expr.clone() * &sign, Relation::Le, helper.into())
                    };
                    form.required.extend(relation.barred_signs().map(excess));
                    (helper, LinearExpr::default())
                }
            };
            form.registers += usize::from(var == helper);
            // The first preference for a variable leaves it no freedom for a later one.
            form.preferences.entry(var).or_insert(Preference {
                rank: rank.clone(),
                wanted,
            });
        }
        form
    }
}

/// A hierarchy in which each preference is for a value of one variable, and each variable has one at most.
struct NormalForm {
    required: Vec<lcnf::Constraint>,
    preferences: BTreeMap<NumVar, Preference>,
    registers: usize,
}

/// Takes assignments from the last to the first, and gives them in order without the helpers that nothing reads.
fn without_idle_helpers(
    backwards: Vec<Assignment>,
    variables: usize,
    registers: usize,
) -> Vec<Assignment> {
    let mut is_read: Vec<bool> = (0..registers)
        .map(|register| register < variables)
        .collect();
    let mut kept = Vec::new();
    for assignment in backwards {
        if is_read[assignment.register] {
            for sum in assignment
                .lower
                .iter()
                .chain(&assignment.upper)
                .chain([&assignment.wanted])
            {
                for (register, _) in &sum.terms {
                    is_read[*register] = true;
                }
            }
            kept.push(assignment);
        }
    }
    kept.reverse();
    kept
}

/// The step that gives `var` the value in its range that is nearest to its preference, or to zero.
fn assignment(
    var: NumVar,
    range: Range,
    preference: Option<&Preference>,
) -> Result<Assignment, Error> {
    let (wanted, lower, upper) = match range {
        Range::Equal(value) => (value, Vec::new(), Vec::new()),
        Range::Between { lower, upper } => {
            let wanted = preference.map(|preference| preference.wanted.clone());
            (wanted.unwrap_or_default(), lower, upper)
        }
    };
    Ok(Assignment {
        register: var.index(),
        wanted: rounded(&wanted)?,
        lower: rounded_all(&lower)?,
        upper: rounded_all(&upper)?,
    })
}

fn rounded(expr: &LinearExpr) -> Result<Sum, Error> {
    let float = |exact: &Rational| {
        Some(exact.to_f64())
            .filter(|value| value.is_finite())
            .ok_or(Error::NotFinite)
    };
    let terms = expr
        .terms()
        .iter()
        .map(|(var, factor)| Ok((var.index(), float(factor)?)));
    Ok(Sum {
        terms: terms.collect::<Result<_, Error>>()?,
        constant: float(expr.constant())?,
    })
}

fn rounded_all(exprs: &[LinearExpr]) -> Result<Vec<Sum>, Error> {
    exprs.iter().map(rounded).collect()
}
