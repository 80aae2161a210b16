//! Writes an LP file, in the part of the format that all its readers share.

use std::io::{self, Write};

use lpsat_lcnf::Summand;
use lpsat_rational::Rational;

use super::{keyword, lexer};
use crate::labels::labels;
use crate::number::show;
use crate::program::{Column, Program, Row};
use crate::requirement::Side;

/// Some readers cut long lines off.
const TERMS_PER_LINE: usize = 6;

fn lp_labels(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let is_allowed = |character| lexer::is_in_name(character) && !"[]/".contains(character);
    let is_reserved = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_digit() || ".,;".contains(first))
            || keyword::is_reserved(name)
    };
    labels(names, is_allowed, is_reserved)
}

/// Writes a program. A name that the format cannot hold is changed, and a ranged row becomes two.
pub fn write(program: &Program, out: &mut dyn Write) -> io::Result<()> {
    let columns = lp_labels(program.column_names());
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
        if let Some(any) = columns.first().filter(|_| row.terms.is_empty()) {
            write!(out, " 0 {any}")?;
        }
        writeln!(out, " {} {}", side.relation.symbol(), show(side.value))?;
    }
    writeln!(out, "Bounds")?;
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
    writeln!(out, "End")
}

fn signed(value: &Rational) -> String {
    let sign = if value.is_negative() { '-' } else { '+' };
    format!("{sign} {}", show(&value.abs()))
}

fn write_terms(terms: &[Summand], columns: &[String], out: &mut dyn Write) -> io::Result<()> {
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
    write_terms(&program.objective_terms_with_unused_columns(), columns, out)?;
    if !objective.expr.constant().is_zero() {
        write!(out, " {}", signed(objective.expr.constant()))?;
    }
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
