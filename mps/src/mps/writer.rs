//! Writes a free MPS file. While names and numbers are short, its fields are also where the fixed layout has them.

use std::io::{self, Write};

use lpsat_lcnf::Relation;
use lpsat_rational::Rational;

use super::section::HEADINGS;
use crate::definition::{Definition, Function};
use crate::labels::labels;
use crate::number::{counts_as_infinite, show};
use crate::program::{Column, OrderedSet, Program, Row};
use crate::requirement::Side;

fn mps_labels(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let is_allowed = |character: char| {
        !character.is_whitespace() && !character.is_control() && character != '\''
    };
    let is_reserved = |name: &str| {
        name.starts_with(['*', '$'])
            || OrderedSet::width_of(name).is_some()
            || HEADINGS
                .iter()
                .any(|(heading, _)| heading.eq_ignore_ascii_case(name))
    };
    labels(names, is_allowed, is_reserved)
}

/// A row as the file has it.
struct Record<'a> {
    row: &'a Row,
    side: Side<'a>,
    range: Option<Rational>,
}

/// One record, or two for sides that no range can state.
fn records(row: &Row) -> impl Iterator<Item = Record<'_>> {
    let range = row
        .lower
        .as_ref()
        .zip(row.upper.as_ref())
        .map(|(lower, upper)| upper - lower);
    let range = range.filter(|range| range.is_positive() && !counts_as_infinite(range));
    Side::of_range(&row.lower, &row.upper)
        .take(if range.is_some() { 1 } else { 2 })
        .map(move |side| Record {
            row,
            side,
            range: range.clone(),
        })
}

fn line(kind: &str, first: &str, second: &str, value: Option<&Rational>) -> String {
    let value = value.map(show).unwrap_or_default();
    format!(" {kind:<2} {first:<8}  {second:<8}  {value}")
        .trim_end()
        .to_owned()
        + "\n"
}

/// Writes a section, unless it is empty.
fn write_section(
    heading: &str,
    lines: impl Iterator<Item = String>,
    out: &mut dyn Write,
) -> io::Result<()> {
    for (position, line) in lines.enumerate() {
        if position == 0 {
            writeln!(out, "{heading}")?;
        }
        out.write_all(line.as_bytes())?;
    }
    Ok(())
}

/// Writes a program. A name that the format cannot hold is changed.
pub fn write(program: &Program, out: &mut dyn Write) -> io::Result<()> {
    let objective = program.objective_or_zero();
    let records: Vec<_> = program.rows.iter().flat_map(records).collect();
    let columns = mps_labels(program.column_names());
    let rows = mps_labels(
        records
            .iter()
            .map(|record| &*record.row.name)
            .chain(["obj"]),
    );
    let objective_name = &rows[records.len()];
    let named_records = || records.iter().zip(&rows);

    writeln!(out, "NAME")?;
    if objective.maximize {
        writeln!(out, "OBJSENSE\n    MAX")?;
    }
    writeln!(out, "ROWS\n N  {objective_name}")?;
    for (record, name) in named_records() {
        let kind = match record.side.relation {
            Relation::Le => 'L',
            Relation::Ge => 'G',
            _ => 'E',
        };
        writeln!(out, " {kind}  {name}")?;
    }
    write_columns(program, &records, &rows, &columns, out)?;

    let constant = -objective.expr.constant();
    let right_sides = named_records().map(|(record, name)| (name, record.side.value));
    writeln!(out, "RHS")?;
    for (name, value) in right_sides.chain([(objective_name, &constant)]) {
        if !value.is_zero() {
            write!(out, "{}", line("", "RHS", name, Some(value)))?;
        }
    }
    let ranges = named_records()
        .filter_map(|(record, name)| Some(line("", "RANGE", name, Some(record.range.as_ref()?))));
    write_section("RANGES", ranges, out)?;
    let bounds = program
        .columns
        .iter()
        .zip(&columns)
        .flat_map(|(column, name)| bound_lines(column, name));
    write_section("BOUNDS", bounds, out)?;

    let set_names = mps_labels(program.sets.iter().map(|set| &set.name));
    let sets = program.sets.iter().zip(&set_names).flat_map(|(set, name)| {
        let members = set
            .members
            .iter()
            .map(|(var, weight)| line("", &columns[var.index()], "", Some(weight)));
        std::iter::once(line(&format!("S{}", set.width), "SOS", name, None)).chain(members)
    });
    write_section("SOS", sets, out)?;
    let indicators = named_records().filter_map(|(record, name)| {
        let trigger = record.row.trigger?;
        let value = Rational::from(i64::from(trigger.value));
        Some(line(
            "IF",
            name,
            &columns[trigger.column.index()],
            Some(&value),
        ))
    });
    write_section("INDICATORS", indicators, out)?;
    let names = mps_labels(
        program
            .definitions
            .iter()
            .map(|definition| &definition.name),
    );
    let definitions = program.definitions.iter().zip(&names);
    let definitions =
        definitions.flat_map(|(definition, name)| definition_lines(definition, name, &columns));
    write_section("GENCONS", definitions, out)?;
    writeln!(out, "ENDATA")
}

fn definition_lines(definition: &Definition, name: &str, columns: &[String]) -> Vec<String> {
    let (word, order) = definition.function.words();
    let order = order.map_or(String::new(), |order| format!(" {order}"));
    let mut lines = vec![format!(" {word}{order} {name}\n")];
    let result = &columns[definition.result.index()];
    let arguments = definition.arguments.iter().map(|var| &columns[var.index()]);
    if let Function::Piecewise(curve) = &definition.function {
        lines.extend(arguments.map(|x| line("", x, result, None)));
        lines.extend(
            curve
                .points
                .iter()
                .map(|point| line("", &show(&point.x), &show(&point.y), None)),
        );
    } else {
        let constant = definition.function.constant().map(show);
        let fields = [result].into_iter().chain(arguments).chain(&constant);
        lines.extend(fields.map(|field| line("", field, "", None)));
    }
    lines
}

/// `rows` has the names of the records, and then that of the objective.
fn write_columns(
    program: &Program,
    records: &[Record<'_>],
    rows: &[String],
    columns: &[String],
    out: &mut dyn Write,
) -> io::Result<()> {
    let objective = program.objective_terms_with_unused_columns();
    let mut entries = vec![Vec::new(); columns.len()];
    for (terms, row) in records
        .iter()
        .map(|record| &record.row.terms)
        .chain([&objective])
        .zip(rows)
    {
        for (var, coefficient) in terms {
            entries[var.index()].push((row, coefficient));
        }
    }
    let marker = |word: &str| format!("    MARKER    'MARKER'                 '{word}'\n");
    writeln!(out, "COLUMNS")?;
    let mut is_between_markers = false;
    for ((column, name), entries) in program.columns.iter().zip(columns).zip(entries) {
        if column.integer_line.is_some() != is_between_markers {
            is_between_markers = !is_between_markers;
            write!(
                out,
                "{}",
                marker(if is_between_markers {
                    "INTORG"
                } else {
                    "INTEND"
                })
            )?;
        }
        for (row, coefficient) in entries {
            write!(out, "{}", line("", name, row, Some(coefficient)))?;
        }
    }
    if is_between_markers {
        write!(out, "{}", marker("INTEND"))?;
    }
    Ok(())
}

/// Leaves nothing to the defaults on which readers differ: those of integers, and of negative upper bounds.
fn bound_lines(column: &Column, name: &str) -> Vec<String> {
    let bound = |kind, value| line(kind, "BOUND", name, value);
    let (lower, upper) = (column.lower.value.as_ref(), column.upper.value.as_ref());
    if lower == upper && !column.is_semi_continuous {
        return vec![bound(if lower.is_some() { "FX" } else { "FR" }, lower)];
    }
    let lower_line = match lower {
        None => Some(bound("MI", None)),
        Some(value) if value.is_zero() && !upper.is_some_and(Rational::is_negative) => None,
        Some(_) => Some(bound("LO", lower)),
    };
    let upper_line = match upper {
        None if column.is_semi_continuous => Some(format!(" SC BOUND     {name:<8}  1e30\n")),
        None => column.integer_line.map(|_| bound("PL", None)),
        Some(_) => Some(bound(
            if column.is_semi_continuous {
                "SC"
            } else {
                "UP"
            },
            upper,
        )),
    };
    lower_line.into_iter().chain(upper_line).collect()
}
