//! The parts of a program that can fail one by one: each side of a row or a column, each integer, set and general constraint.
//!
//! They are what a core names, and what a wrong solution is said to break.

use std::fmt;

use lpsat_lcnf::{NumVar, Relation, Summand};
use lpsat_rational::Rational;

use crate::definition::Definition;
use crate::number;
use crate::program::{Column, OrderedSet, Program, Row};

/// What kind of thing a requirement is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// One side of a row, an equation, or a general constraint.
    Row,
    /// One bound of a column, or its fixed value.
    Bound,
    /// That a column is a whole number.
    Integer,
    /// A special ordered set.
    Set,
}

impl Role {
    /// One lower-case word.
    pub fn word(self) -> &'static str {
        match self {
            Role::Row => "row",
            Role::Bound => "bound",
            Role::Integer => "integer",
            Role::Set => "set",
        }
    }
}

/// One thing that a solution must meet. It prints as `row supply <= 30` or `bound x >= 0`.
#[derive(Clone, Copy, Debug)]
pub struct Requirement<'a> {
    program: &'a Program,
    pub(crate) demand: Demand<'a>,
    line: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Demand<'a> {
    Row(&'a Row, Side<'a>),
    /// Of the column at this position.
    Bound(usize, Side<'a>),
    Integer(usize),
    Set(&'a OrderedSet),
    Definition(&'a Definition),
}

/// `<= value`, `= value` or `>= value`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Side<'a> {
    pub relation: Relation,
    pub value: &'a Rational,
}

impl<'a> Side<'a> {
    /// The finite sides of a range. Two that meet are one equation.
    pub fn of_range(
        lower: &'a Option<Rational>,
        upper: &'a Option<Rational>,
    ) -> impl Iterator<Item = Side<'a>> {
        let side = |relation, end: &'a Option<Rational>| {
            end.as_ref().map(|value| Side { relation, value })
        };
        let sides = if lower == upper {
            [side(Relation::Eq, lower), None]
        } else {
            [side(Relation::Ge, lower), side(Relation::Le, upper)]
        };
        sides.into_iter().flatten()
    }

    pub fn admits(self, value: &Rational) -> bool {
        self.relation.holds(value.cmp(self.value))
    }
}

impl Program {
    /// All that a solution must meet: column by column, then row by row, then sets and general constraints.
    pub fn requirements(&self) -> impl Iterator<Item = Requirement<'_>> {
        let columns = self.columns.iter().enumerate().flat_map(demands_of_column);
        let rows = self.rows.iter().flat_map(|row| {
            Side::of_range(&row.lower, &row.upper)
                .map(move |side| (Demand::Row(row, side), row.line))
        });
        let sets = self.sets.iter().map(|set| (Demand::Set(set), set.line));
        let definitions = self.definitions.iter();
        columns
            .chain(rows)
            .chain(sets)
            .chain(definitions.map(|definition| (Demand::Definition(definition), definition.line)))
            .map(|(demand, line)| Requirement {
                program: self,
                demand,
                line,
            })
    }
}

fn demands_of_column((index, column): (usize, &Column)) -> impl Iterator<Item = (Demand<'_>, u32)> {
    let bounds = Side::of_range(&column.lower.value, &column.upper.value).map(move |side| {
        let line = match side.relation {
            Relation::Ge => column.lower.line,
            _ => column.upper.line,
        };
        (Demand::Bound(index, side), line)
    });
    let integer = column
        .integer_line
        .map(|line| (Demand::Integer(index), line));
    integer.into_iter().chain(bounds)
}

impl<'a> Requirement<'a> {
    /// What kind of thing it is.
    pub fn role(&self) -> Role {
        match self.demand {
            Demand::Row(..) | Demand::Definition(_) => Role::Row,
            Demand::Bound(..) => Role::Bound,
            Demand::Integer(_) => Role::Integer,
            Demand::Set(_) => Role::Set,
        }
    }

    /// The name of its row, column or set.
    pub fn name(&self) -> &'a str {
        match self.demand {
            Demand::Row(row, _) => &row.name,
            Demand::Bound(index, _) | Demand::Integer(index) => &self.program.columns[index].name,
            Demand::Set(set) => &set.name,
            Demand::Definition(definition) => &definition.name,
        }
    }

    /// For a row or a bound, how it compares with which number.
    pub fn comparison(&self) -> Option<(Relation, &'a Rational)> {
        match self.demand {
            Demand::Row(_, side) | Demand::Bound(_, side) => Some((side.relation, side.value)),
            Demand::Integer(_) | Demand::Set(_) | Demand::Definition(_) => None,
        }
    }

    /// The line of the file that declares it.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The positions of the columns that it speaks of.
    pub fn columns(&self) -> Vec<usize> {
        let of_terms = |terms: &'a [Summand]| terms.iter().map(|term| term.0.index());
        match self.demand {
            Demand::Row(row, _) => of_terms(&row.terms)
                .chain(row.trigger.map(|trigger| trigger.column.index()))
                .collect(),
            Demand::Bound(index, _) | Demand::Integer(index) => vec![index],
            Demand::Set(set) => of_terms(&set.members).collect(),
            Demand::Definition(definition) => definition.columns().map(NumVar::index).collect(),
        }
    }

    /// Whether it holds when the columns have `values`. This goes by the definitions, and not by the clauses.
    pub fn holds(&self, values: &[Rational]) -> bool {
        match self.demand {
            Demand::Row(row, side) => {
                let is_off = row.trigger.is_some_and(|trigger| {
                    (values[trigger.column.index()] >= Rational::ONE) != trigger.value
                });
                let activity = row.terms.iter().fold(Rational::ZERO, |sum, term| {
                    sum + &term.1 * &values[term.0.index()]
                });
                is_off || side.admits(&activity)
            }
            Demand::Bound(index, side) => {
                let may_be_zero = self.program.columns[index].is_semi_continuous;
                side.admits(&values[index]) || (may_be_zero && values[index].is_zero())
            }
            Demand::Integer(index) => values[index].is_integer(),
            Demand::Definition(definition) => definition.holds(values),
            Demand::Set(set) => {
                let is_used = |member: &Summand| !values[member.0.index()].is_zero();
                let first = set.members.iter().position(is_used);
                let last = set.members.iter().rposition(is_used);
                first
                    .zip(last)
                    .is_none_or(|(first, last)| last - first < set.width)
            }
        }
    }
}

impl fmt::Display for Requirement<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = &self.program.columns;
        write!(
            out,
            "{} {}",
            self.role().word(),
            lpsat_lcnf::text::quoted(self.name())
        )?;
        if let Some((relation, value)) = self.comparison() {
            write!(out, " {} {}", relation.symbol(), number::show(value))?;
        }
        match self.demand {
            Demand::Row(
                Row {
                    trigger: Some(trigger),
                    ..
                },
                _,
            ) => {
                let name = lpsat_lcnf::text::quoted(&columns[trigger.column.index()].name);
                write!(out, ", if {name} = {}", u8::from(trigger.value))
            }
            Demand::Bound(index, _) if columns[index].is_semi_continuous => write!(out, ", or 0"),
            Demand::Set(set) => write!(out, " of type {}", set.width),
            Demand::Definition(definition) => {
                let result = lpsat_lcnf::text::quoted(&columns[definition.result.index()].name);
                write!(
                    out,
                    ", which defines {result} by {}",
                    definition.function.words().0
                )
            }
            _ => Ok(()),
        }
    }
}
