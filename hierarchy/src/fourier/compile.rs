//! From a hierarchy to a list of assignments.
//!
//! Variables are eliminated from the least preferred to the most. Going back through that order, each can take any value
//! between its bounds and still leave room for the rest, so it takes the one nearest to what it prefers.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use lpsat_lcnf::{self as lcnf, LinearExpr, NumVar, Relation};
use lpsat_rational::Rational;

use super::system::{Range, System};
use crate::cassowary::checked_weight;
use crate::variable::Roster;
use crate::{Constraint, Error, Strength, Variable};

/// Inputs may miss a required constraint by this share of the numbers in it, since their sums are rounded.
pub(super) const TOLERANCE: f64 = 1e-12;

/// Preferences are met in this order.
type Rank = (Strength, Reverse<Rational>);

/// A constraint hierarchy to be compiled, with inputs whose values come later.
#[derive(Clone, Debug, Default)]
pub struct Hierarchy {
    /// Of each variable, with whether it is an input.
    names: Vec<(String, bool)>,
    roster: Roster,
    constraints: Vec<(lcnf::Constraint, Rank)>,
}

/// A sum of registers, in floating point.
#[derive(Clone, Debug)]
pub(super) struct Sum {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) constant: f64,
}

/// A register gets the wanted value, raised to the lower bounds and then cut to the upper ones.
#[derive(Clone, Debug)]
pub(super) struct Assignment {
    pub(super) register: usize,
    pub(super) wanted: Sum,
    pub(super) bounds: [Vec<Sum>; 2],
}

/// A hierarchy as straight-line code, which can be run or written out.
///
/// Its result is *locally-error-better*: no other solution is nearer to one preference without being further from
/// another of the same or a greater strength. Within a strength, a greater weight goes first, but errors are not summed.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// The names and the registers.
    pub(super) inputs: Vec<(String, usize)>,
    pub(super) outputs: Vec<(String, usize)>,
    /// The required constraints can hold where none of these is above zero.
    pub(super) guards: Vec<Sum>,
    pub(super) assignments: Vec<Assignment>,
    registers: usize,
}

impl Hierarchy {
    /// A hierarchy with no variable.
    pub fn new() -> Hierarchy {
        Hierarchy::default()
    }

    /// A new variable whose value the caller gives.
    pub fn input(&mut self, name: impl Into<String>) -> Variable {
        self.names.push((name.into(), true));
        self.roster.issue()
    }

    /// A new variable whose value is computed. One that no preference decides is as near to zero as it can be.
    pub fn output(&mut self, name: impl Into<String>) -> Variable {
        self.names.push((name.into(), false));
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
        let rank = (strength, Reverse(checked_weight(weight)?));
        self.constraints
            .push((constraint.checked(&self.roster)?.clone(), rank));
        Ok(())
    }

    /// Compiles it.
    pub fn compile(&self) -> Result<Compiled, Error> {
        let NormalForm {
            required,
            wishes,
            registers,
        } = self.normal_form();
        let mut system = System::new(required).ok_or(Error::Unsatisfiable)?;
        // `None` sorts first, and is for the variables that prefer nothing.
        let mut groups: BTreeMap<Option<Reverse<&Rank>>, Vec<NumVar>> = BTreeMap::new();
        for var in (0..registers)
            .map(NumVar::from_index)
            .filter(|var| !self.is_input(*var))
        {
            groups
                .entry(wishes.get(&var).map(|(rank, _)| Reverse(rank)))
                .or_default()
                .push(var);
        }
        let mut assignments = Vec::new();
        for mut group in groups.into_values() {
            while let Some(var) = system.take_easiest(&mut group) {
                let (wanted, [lower, upper]) = match system.eliminate(var)? {
                    Range::Equal(value) => (value, Default::default()),
                    Range::Between(bounds) => (
                        wishes
                            .get(&var)
                            .map(|(_, wanted)| wanted.clone())
                            .unwrap_or_default(),
                        bounds,
                    ),
                };
                let bounds = [rounded_all(&lower)?, rounded_all(&upper)?];
                assignments.push(Assignment {
                    register: var.index(),
                    wanted: rounded(&wanted)?,
                    bounds,
                });
            }
        }
        let assignments = without_idle_helpers(assignments, self.names.len(), registers);
        let sides = |lcnf::Constraint { expr, relation }| {
            relation
                .barred_signs()
                .map(move |sign| expr.clone() * &sign)
        };
        let guards: Vec<LinearExpr> = system
            .into_irredundant()
            .into_iter()
            .flat_map(sides)
            .collect();
        let [inputs, outputs] = [true, false].map(|wanted| {
            let own = self
                .names
                .iter()
                .enumerate()
                .filter(|(_, (_, is_input))| *is_input == wanted);
            own.map(|(register, (name, _))| (name.clone(), register))
                .collect()
        });
        Ok(Compiled {
            inputs,
            outputs,
            guards: rounded_all(&guards)?,
            assignments,
            registers,
        })
    }

    fn is_input(&self, var: NumVar) -> bool {
        self.names
            .get(var.index())
            .is_some_and(|(_, is_input)| *is_input)
    }

    fn normal_form(&self) -> NormalForm {
        let mut form = NormalForm {
            required: Vec::new(),
            wishes: BTreeMap::new(),
            registers: self.names.len(),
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
                _ if rank.0 == Strength::Required => {
                    form.required.push(constraint.clone());
                    continue;
                }
                ([], _) => continue,
                ([(var, factor)], Relation::Eq) => (*var, wanted * &(Rational::ONE / factor)),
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
            form.wishes.entry(var).or_insert((rank.clone(), wanted));
        }
        form
    }
}

/// A hierarchy in which each preference is for a value of one variable, and each variable has one at most.
struct NormalForm {
    required: Vec<lcnf::Constraint>,
    wishes: BTreeMap<NumVar, (Rank, LinearExpr)>,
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
    for own in backwards {
        if is_read[own.register] {
            let sums = own.bounds.iter().flatten().chain([&own.wanted]);
            sums.flat_map(|sum| &sum.terms)
                .for_each(|(register, _)| is_read[*register] = true);
            kept.push(own);
        }
    }
    kept.reverse();
    kept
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

impl Sum {
    /// In the order of the generated code, so that both round alike.
    #[inline]
    fn value(&self, registers: &[f64]) -> f64 {
        self.terms
            .iter()
            .fold(self.constant, |sum, (register, factor)| {
                sum + factor * registers[*register]
            })
    }

    fn size(&self, registers: &[f64]) -> f64 {
        self.terms
            .iter()
            .fold(self.constant.abs(), |sum, (register, factor)| {
                sum + (factor * registers[*register]).abs()
            })
    }
}

impl Compiled {
    /// The outputs for some values of the inputs, both in the order in which the variables were made.
    pub fn run(&self, inputs: &[f64]) -> Result<Vec<f64>, Error> {
        if inputs.len() != self.inputs.len() {
            return Err(Error::InputCount);
        }
        if !inputs.iter().all(|value| value.is_finite()) {
            return Err(Error::NotFinite);
        }
        let mut registers = vec![0.0; self.registers];
        self.inputs
            .iter()
            .zip(inputs)
            .for_each(|((_, register), value)| registers[*register] = *value);
        if !self
            .guards
            .iter()
            .all(|guard| guard.value(&registers) <= TOLERANCE * guard.size(&registers))
        {
            return Err(Error::InputsOutOfRange);
        }
        for Assignment {
            register,
            wanted,
            bounds: [lower, upper],
        } in &self.assignments
        {
            let raised = lower.iter().fold(wanted.value(&registers), |value, bound| {
                value.max(bound.value(&registers))
            });
            registers[*register] = upper
                .iter()
                .fold(raised, |value, bound| value.min(bound.value(&registers)));
        }
        let finite = |(_, register): &(String, usize)| {
            Some(registers[*register]).filter(|value| value.is_finite())
        };
        self.outputs
            .iter()
            .map(finite)
            .collect::<Option<Vec<f64>>>()
            .ok_or(Error::NotFinite)
    }
}
