//! An answer, and the three ways to print it: for people, as JSON, and as SAT tools do.

use std::io::{self, Write};
use std::time::Duration;

use indexmap::IndexMap;
use lpsat_engine::{Core, Optimum, Stats};
use lpsat_lcnf::terms::Value;
use lpsat_lcnf::{Model, Problem, Source, Strength, Variable, text};
use lpsat_rational::{Notation, Rational};
use serde::{Serialize, Serializer};

use crate::shared::output;

/// DIMACS gives this many literals to a `v` line.
const LITERALS_PER_LINE: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Sat,
    Unsat,
    Optimal,
    Unbounded,
    Unknown,
}

impl Status {
    fn word(self) -> &'static str {
        match self {
            Status::Sat => "sat",
            Status::Unsat => "unsat",
            Status::Optimal => "optimal",
            Status::Unbounded => "unbounded",
            Status::Unknown => "unknown",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain(Notation),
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

/// A number that is exact in JSON, and that text output may round.
#[derive(Debug)]
pub struct Number(pub Rational);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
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
        let Stats {
            conflicts,
            theory_conflicts,
            pivots,
            restarts,
            decisions,
            propagations,
            ..
        } = *stats;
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
    #[serde(skip_serializing_if = "Option::is_none")]
    objectives: Option<Vec<Extent>>,
    #[serde(flatten)]
    preferences: Option<Preferences>,
    #[serde(flatten)]
    core: Option<CoreLines>,
    stats: JsonStats,
}

/// The best value of an objective. An unbounded one has none.
#[derive(Debug, Serialize)]
struct Extent {
    value: Option<Number>,
    attained: bool,
}

impl From<&Optimum> for Extent {
    fn from(optimum: &Optimum) -> Extent {
        match optimum {
            Optimum::Attained(value) => Extent {
                value: Some(Number(value.clone())),
                attained: true,
            },
            Optimum::Approached(value) => Extent {
                value: Some(Number(value.clone())),
                attained: false,
            },
            Optimum::Unbounded => Extent {
                value: None,
                attained: false,
            },
        }
    }
}

#[derive(Debug, Serialize)]
struct Preferences {
    penalties: IndexMap<&'static str, Option<Number>>,
    penalties_attained: bool,
    violated: Vec<u32>,
    #[serde(skip)]
    are_stated: bool,
}

#[derive(Debug, Serialize)]
struct CoreLines {
    core: Vec<u32>,
    core_is_minimal: bool,
    /// The assumptions of an SMT-LIB check that belong to the core, as they were written.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    core_assumptions: Vec<String>,
    #[serde(skip)]
    texts: Vec<String>,
}

/// The values of the variables that have a name.
fn named_values<'a>(problem: &'a Problem, model: &Model) -> IndexMap<&'a str, Exact> {
    let value = |variable: Variable| match variable {
        Variable::Bool(var) => Value::Bool(model.bool(var)),
        Variable::Num(var) => Value::Number(model.num(var).clone()),
    };
    problem
        .named_variables()
        .map(|(name, variable)| (name, Exact(value(variable))))
        .collect()
}

impl<'a> Report<'a> {
    /// A report with no model.
    pub fn new(status: Status, stats: &Stats) -> Report<'a> {
        Report {
            status,
            model: None,
            objectives: None,
            preferences: None,
            core: None,
            stats: stats.into(),
        }
    }

    /// Checks a model, and reports it. `optima` has the least costs that were proved: of the strengths, and then of
    /// the objectives.
    pub fn of_model(
        problem: &'a Problem,
        model: &Model,
        optima: &[Optimum],
        stats: &Stats,
    ) -> Report<'a> {
        lpsat_checker::check_model(problem, model)
            .expect("a bug in lpsat: the model that it found is wrong");
        let mut report = Report {
            model: Some(named_values(problem, model)),
            ..Report::new(Status::Sat, stats)
        };
        if !problem.has_costs() {
            return report;
        }
        let mut values = vec![Rational::ZERO; Strength::ALL.len()];
        let mut violated = Vec::new();
        for preference in &problem.preferences {
            let penalty = preference.penalty(problem, model);
            violated.extend(penalty.is_positive().then_some(preference.line));
            values[preference.strength as usize] += penalty;
        }
        values.extend(
            problem
                .objectives
                .iter()
                .map(|objective| model.evaluate(&objective.expr)),
        );
        let signs = [false; Strength::ALL.len()].into_iter().chain(
            problem
                .objectives
                .iter()
                .map(|objective| objective.maximize),
        );
        let mut best: Vec<Optimum> = values.into_iter().map(Optimum::Attained).collect();
        for ((own, least), maximize) in best.iter_mut().zip(optima).zip(signs) {
            let proved = if maximize {
                -least.clone()
            } else {
                least.clone()
            };
            assert!(
                !matches!(proved, Optimum::Attained(_)) || proved == *own,
                "a bug in lpsat: its model is not optimal"
            );
            *own = proved;
        }
        let (penalties, objectives) = best.split_at(Strength::ALL.len());
        report.set_objectives(objectives, optima.len() == best.len());
        report.preferences = Some(Preferences {
            penalties: Strength::ALL
                .iter()
                .zip(penalties)
                .map(|(strength, least)| (strength.name(), Extent::from(least).value))
                .collect(),
            penalties_attained: penalties.iter().all(|least| Extent::from(least).attained),
            violated,
            are_stated: !problem.preferences.is_empty(),
        });
        report
    }

    pub fn set_objectives(&mut self, best: &[Optimum], is_proved: bool) {
        self.objectives = Some(best.iter().map(Extent::from).collect());
        self.status = match is_proved {
            _ if best.contains(&Optimum::Unbounded) => Status::Unbounded,
            true => Status::Optimal,
            false => Status::Sat,
        };
    }

    /// With `source`, the lines themselves can be printed.
    pub fn with_core(self, core: Option<Core<u32>>, source: Option<&Source>) -> Report<'a> {
        let with_texts = |core: Core<u32>| {
            let Core {
                members,
                is_minimal,
            } = core;
            let lines = source
                .into_iter()
                .flat_map(|source| source.text().split('\n'))
                .zip(1..);
            let texts = lines
                .filter(|(_, number)| members.binary_search(number).is_ok())
                .map(|(text, _)| text.trim().to_owned());
            CoreLines {
                texts: texts.collect(),
                core: members,
                core_is_minimal: is_minimal,
                core_assumptions: Vec::new(),
            }
        };
        Report {
            core: core.map(with_texts),
            ..self
        }
    }

    /// Adds to the core the assumptions that it needs.
    pub fn with_assumptions(self, core_assumptions: Vec<String>) -> Report<'a> {
        Report {
            core: self.core.map(|core| CoreLines {
                core_assumptions,
                ..core
            }),
            ..self
        }
    }

    /// Whether a limit kept this from being all that was asked for.
    pub fn was_cut_short(&self) -> bool {
        self.status == Status::Unknown
            || (self.status == Status::Sat && self.objectives.is_some())
            || self.core.as_ref().is_some_and(|core| !core.core_is_minimal)
    }

    /// `mark` starts a comment, and `prefix` every other line.
    fn write_core(&self, mark: &str, prefix: &str, out: &mut dyn Write) -> io::Result<()> {
        let Some(CoreLines {
            core,
            core_is_minimal,
            texts,
            ..
        }) = &self.core
        else {
            return Ok(());
        };
        let doubt = if *core_is_minimal {
            "none can be left out"
        } else {
            "the set may not be minimal"
        };
        writeln!(out, "{mark} These lines cannot hold together, and {doubt}:")?;
        for (number, text) in core.iter().zip(texts) {
            writeln!(out, "{prefix}{number}: {text}")?;
        }
        Ok(())
    }

    fn write_costs(&self, notation: Notation, out: &mut dyn Write) -> io::Result<()> {
        let caveat = |attained: bool| {
            if attained {
                ""
            } else {
                ", approached but not attained"
            }
        };
        if let Some(Preferences {
            penalties,
            penalties_attained,
            violated,
            are_stated: true,
        }) = &self.preferences
        {
            let sums: Vec<String> = penalties
                .iter()
                .flat_map(|(name, sum)| Some(format!("{name} {}", notation.show(&sum.as_ref()?.0))))
                .collect();
            writeln!(
                out,
                "# penalties: {}{}",
                sums.join(", "),
                caveat(*penalties_attained)
            )?;
            let lines: Vec<String> = violated.iter().map(u32::to_string).collect();
            let missed = if lines.is_empty() {
                "none".to_owned()
            } else {
                lines.join(", ")
            };
            writeln!(out, "# missed lines: {missed}")?;
        }
        for (Extent { value, attained }, number) in self.objectives.iter().flatten().zip(1..) {
            match value {
                Some(Number(value)) => {
                    let (value, caveat) = (notation.show(value), caveat(*attained));
                    writeln!(out, "# objective {number}: {value}{caveat}")?;
                }
                None => writeln!(out, "# objective {number}: unbounded")?,
            }
        }
        Ok(())
    }

    pub fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()> {
        match style {
            Style::Plain(notation) => self.write_plain(notation, out),
            Style::Json => output::write_json(self, out),
            Style::Dimacs => self.write_dimacs(out),
        }
    }

    fn write_plain(&self, notation: Notation, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", self.status.word())?;
        for (name, Exact(value)) in self.model.iter().flatten() {
            match value {
                Value::Bool(value) => writeln!(out, "{} = {value}", text::quoted(name))?,
                Value::Number(value) => {
                    writeln!(out, "{} = {}", text::quoted(name), notation.show(value))?
                }
            }
        }
        self.write_costs(notation, out)?;
        self.write_core("#", "", out)
    }

    fn write_dimacs(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(model) = &self.model else {
            let verdict = match self.status {
                Status::Unsat => "UNSATISFIABLE",
                _ => "UNKNOWN",
            };
            writeln!(out, "s {verdict}")?;
            return self.write_core("c", "c ", out);
        };
        writeln!(out, "s SATISFIABLE")?;
        let literal = |(Exact(value), number): (&Exact, i64)| {
            if *value == Value::Bool(true) {
                number
            } else {
                -number
            }
        };
        let literals: Vec<String> = model
            .values()
            .zip(1..)
            .map(literal)
            .chain([0])
            .map(|lit| lit.to_string())
            .collect();
        for line in literals.chunks(LITERALS_PER_LINE) {
            writeln!(out, "v {}", line.join(" "))?;
        }
        Ok(())
    }
}

pub fn stats_table(stats: &Stats, time: Duration) -> String {
    let rows = [
        ("seconds", format!("{:.3}", time.as_secs_f64())),
        ("decisions", stats.decisions.to_string()),
        ("propagations", stats.propagations.to_string()),
        ("conflicts", stats.conflicts.to_string()),
        ("theory conflicts", stats.theory_conflicts.to_string()),
        (
            "mean conflict set",
            format!("{:.1}", stats.mean_conflict_set()),
        ),
        ("pivots", stats.pivots.to_string()),
        ("restarts", stats.restarts.to_string()),
    ];
    rows.map(|(label, value)| format!("{label:<18}{value:>12}"))
        .join("\n")
}
