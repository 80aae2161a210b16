//! An answer, and the three ways to print it: for people, as JSON, and as SAT tools do.

use std::io::{self, Write};
use std::time::Duration;

use indexmap::IndexMap;
use lpsat_engine::Stats;
use lpsat_lcnf::{Model, Problem, Variable, text};
use lpsat_smtlib::Value;
use serde::{Serialize, Serializer};

use crate::output;

/// DIMACS gives this many literals to a `v` line.
const LITERALS_PER_LINE: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Sat,
    Unsat,
    Unknown,
}

impl Status {
    fn word(self) -> &'static str {
        match self {
            Status::Sat => "sat",
            Status::Unsat => "unsat",
            Status::Unknown => "unknown",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Json,
    Dimacs,
}

/// Numbers are strings in JSON, so that no reader rounds them.
#[derive(Debug)]
pub struct Exact(pub Value);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Value::Bool(value) => serializer.serialize_bool(*value),
            Value::Number(value) => serializer.collect_str(value),
        }
    }
}

#[derive(Debug, Serialize)]
pub struct JsonStats {
    conflicts: u64,
    theory_conflicts: u64,
    mean_conflict_set: f64,
    pivots: u64,
    restarts: u64,
    decisions: u64,
    propagations: u64,
}

impl From<&Stats> for JsonStats {
    fn from(stats: &Stats) -> JsonStats {
        let Stats { conflicts, theory_conflicts, pivots, restarts, decisions, propagations, .. } = *stats;
        JsonStats {
            conflicts,
            theory_conflicts,
            mean_conflict_set: stats.mean_conflict_set(),
            pivots,
            restarts,
            decisions,
            propagations,
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Report<'a> {
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<IndexMap<&'a str, Exact>>,
    pub stats: JsonStats,
}

/// The values of the variables that have a name.
pub fn named_values<'a>(problem: &'a Problem, model: &Model) -> IndexMap<&'a str, Exact> {
    let value = |variable: Variable| match variable {
        Variable::Bool(var) => Value::Bool(model.bool(var)),
        Variable::Num(var) => Value::Number(model.num(var).clone()),
    };
    problem.named_variables().map(|(name, variable)| (name, Exact(value(variable)))).collect()
}

impl<'a> Report<'a> {
    /// A report with no model.
    pub fn new(status: Status, stats: &Stats) -> Report<'a> {
        Report { status, model: None, stats: stats.into() }
    }

    pub fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()> {
        match style {
            Style::Plain => self.write_plain(out),
            Style::Json => output::write_json(self, out),
            Style::Dimacs => self.write_dimacs(out),
        }
    }

    fn write_plain(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", self.status.word())?;
        for (name, Exact(value)) in self.model.iter().flatten() {
            match value {
                Value::Bool(value) => writeln!(out, "{} = {value}", text::quoted(name))?,
                Value::Number(value) => writeln!(out, "{} = {value}", text::quoted(name))?,
            }
        }
        Ok(())
    }

    fn write_dimacs(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(model) = &self.model else {
            return writeln!(out, "s {}", if self.status == Status::Unsat { "UNSATISFIABLE" } else { "UNKNOWN" });
        };
        writeln!(out, "s SATISFIABLE")?;
        let literal =
            |(Exact(value), number): (&Exact, i64)| if *value == Value::Bool(true) { number } else { -number };
        let literals: Vec<String> =
            model.values().zip(1..).map(literal).chain([0]).map(|lit: i64| lit.to_string()).collect();
        literals.chunks(LITERALS_PER_LINE).try_for_each(|line: &[String]| writeln!(out, "v {}", line.join(" ")))
    }
}

pub fn stats_table(stats: &Stats, time: Duration) -> String {
    let rows: [(&str, String); 8] = [
        ("seconds", format!("{:.3}", time.as_secs_f64())),
        ("decisions", stats.decisions.to_string()),
        ("propagations", stats.propagations.to_string()),
        ("conflicts", stats.conflicts.to_string()),
        ("theory conflicts", stats.theory_conflicts.to_string()),
        ("mean conflict set", format!("{:.1}", stats.mean_conflict_set())),
        ("pivots", stats.pivots.to_string()),
        ("restarts", stats.restarts.to_string()),
    ];
    rows.map(|(label, value)| format!("{label:<18}{value:>12}")).join("\n")
}
