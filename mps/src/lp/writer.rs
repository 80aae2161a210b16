//! Writes an LP file, in the part of the format that all its readers share.

use std::io::{self, Write};

use lpsat_lcnf::{NumVar, Summand};
use lpsat_rational::Rational;

use super::keyword::{self, CONSTANT_REMARK};
use super::lexer;
use crate::definition::Function;
use crate::labels::labels;
use crate::number::show;
use crate::program::{Column, Program, Row};
use crate::requirement::Side;

/// Some readers cut long lines off.
const TERMS_PER_LINE: usize = 6;

fn lp_labels(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let is_allowed = |character| lexer::is_in_name(character) && !"[]/".contains(character);
    let is_reserved = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_digit() || ".,;()".contains(first))
            || keyword::is_reserved(name)
    };
    labels(names, is_allowed, is_reserved)
}

/// Writes a program. A name that the format cannot hold is changed, and a ranged row becomes two.
pub fn write(program: &Program, out: &mut dyn Write) -> io::Result<()> {
    let objective = program.objective_or_zero();
    // Gurobi and GLPK take no constant in an objective, so it is the cost of a last column that is fixed at 1.
    let has_constant = !objective.expr.constant().is_zero() || program.columns.is_empty();
    let columns = lp_labels(
        program
            .column_names()
            .chain(has_constant.then_some("Constant")),
    );
    let constant = columns.get(program.columns.len());
    if let Some(name) = constant {
        writeln!(out, "{CONSTANT_REMARK}{name}")?;
    }
    let sides: Vec<(&Row, Side<'_>)> = program
        .rows
        .iter()
        .flat_map(|row| Side::of_range(&row.lower, &row.upper).map(move |side| (row, side)))
        .collect();
    let rows = lp_labels(sides.iter().map(|(row, _)| &*row.name).chain(["obj"]));

    write_objective(program, &rows[sides.len()], &columns, out)?;
    writeln!(out, "Subject To")?;
    for ((row, side), name) in sides.iter().zip(&rows) {
        write!(out, " {name}:")?;
        if let Some(trigger) = row.trigger {
            write!(
                out,
                " {} = {} ->",
                columns[trigger.column.index()],
                u8::from(trigger.value)
            )?;
        }
        write_terms(&row.terms, &columns, out)?;
        writeln!(out, " {} {}", side.relation.symbol(), show(side.value))?;
    }
    if sides.is_empty() {
        // GLPK needs a row.
        writeln!(out, " 0 {} >= 0", columns[0])?;
    }
    writeln!(out, "Bounds")?;
    if let Some(name) = constant {
        writeln!(out, " {name} = 1")?;
    }
    for (column, name) in program.columns.iter().zip(&columns) {
        write_bounds(column, name, out)?;
    }
    let names_where = |test: fn(&Column) -> bool| {
        let named = program.columns.iter().zip(&columns);
        named
            .filter(|(column, _)| test(column))
            .map(|(_, name)| format!(" {name}\n"))
            .collect::<String>()
    };
    let lists = [
        (
            "Generals",
            names_where(|column| column.integer_line.is_some() && !column.is_zero_or_one()),
        ),
        ("Binaries", names_where(Column::is_zero_or_one)),
        (
            "Semi-continuous",
            names_where(|column| column.is_semi_continuous),
        ),
    ];
    for (heading, names) in lists.iter().filter(|(_, names)| !names.is_empty()) {
        write!(out, "{heading}\n{names}")?;
    }
    write_sets(program, &columns, out)?;
    write_definitions(program, &columns, out)?;
    writeln!(out, "End")
}

fn signed(value: &Rational) -> String {
    let sign = if value.is_negative() { '-' } else { '+' };
    format!("{sign} {}", show(&value.abs()))
}

fn write_terms(terms: &[Summand], columns: &[String], out: &mut dyn Write) -> io::Result<()> {
    if terms.is_empty() {
        write!(out, " 0 {}", columns[0])?;
    }
    for (position, (var, coefficient)) in terms.iter().enumerate() {
        if position > 0 && position % TERMS_PER_LINE == 0 {
            write!(out, "\n  ")?;
        }
        write!(out, " {} {}", signed(coefficient), columns[var.index()])?;
    }
    Ok(())
}

fn write_objective(
    program: &Program,
    name: &str,
    columns: &[String],
    out: &mut dyn Write,
) -> io::Result<()> {
    let objective = program.objective_or_zero();
    let sense = if objective.maximize {
        "Maximize"
    } else {
        "Minimize"
    };
    write!(out, "{sense}\n {name}:")?;
    let mut terms = program.objective_terms_with_unused_columns();
    if columns.len() > program.columns.len() {
        terms.push((
            NumVar::from_index(program.columns.len()),
            objective.expr.constant().clone(),
        ));
    }
    write_terms(&terms, columns, out)?;
    writeln!(out)
}

fn write_bounds(column: &Column, name: &str, out: &mut dyn Write) -> io::Result<()> {
    match (&column.lower.value, &column.upper.value) {
        _ if column.is_zero_or_one() => Ok(()),
        (None, None) => writeln!(out, " {name} free"),
        (Some(lower), None) if lower.is_zero() => Ok(()),
        (Some(lower), None) => writeln!(out, " {name} >= {}", show(lower)),
        (None, Some(upper)) => writeln!(out, " -inf <= {name} <= {}", show(upper)),
        (Some(lower), Some(upper)) if lower == upper => writeln!(out, " {name} = {}", show(lower)),
        (Some(lower), Some(upper)) => {
            writeln!(out, " {} <= {name} <= {}", show(lower), show(upper))
        }
    }
}

fn write_sets(program: &Program, columns: &[String], out: &mut dyn Write) -> io::Result<()> {
    if !program.sets.is_empty() {
        writeln!(out, "SOS")?;
    }
    let names = lp_labels(program.sets.iter().map(|set| &set.name));
    for (set, name) in program.sets.iter().zip(names) {
        writeln!(out, " {name}: S{}::", set.width)?;
        for (var, weight) in &set.members {
            writeln!(out, "  {}:{}", columns[var.index()], show(weight))?;
        }
    }
    Ok(())
}

fn write_definitions(program: &Program, columns: &[String], out: &mut dyn Write) -> io::Result<()> {
    if !program.definitions.is_empty() {
        writeln!(out, "General Constraints")?;
    }
    let names = lp_labels(
        program
            .definitions
            .iter()
            .map(|definition| &definition.name),
    );
    for (definition, name) in program.definitions.iter().zip(names) {
        let (word, order) = definition.function.words();
        let order = order.map_or(String::new(), |order| format!(" ( {order} )"));
        let arguments = definition
            .arguments
            .iter()
            .map(|var| columns[var.index()].clone());
        let arguments: Vec<String> = arguments
            .chain(definition.function.constant().map(show))
            .collect();
        let lines: Vec<String> = arguments
            .chunks(TERMS_PER_LINE)
            .map(|line| line.join(" , "))
            .collect();
        let result = &columns[definition.result.index()];
        write!(
            out,
            " {name}: {result} = {word}{order} ( {} )",
            lines.join(" ,\n   ")
        )?;
        if let Function::Piecewise(curve) = &definition.function {
            write!(out, " :")?;
            for point in &curve.points {
                write!(out, "\n   ({}, {})", show(&point.x), show(&point.y))?;
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
