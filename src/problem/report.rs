//! The three ways to print an answer: for people, as JSON, and as SAT tools do.

use std::io::{self, Write};

use lpsat_lcnf::text::quoted;
use lpsat_rational::Notation;

use super::answer::{Answer, Value};
use super::json::{Extent, Json, Preferences};
use super::standing::Open;
use crate::support::json::{self, Number};
use crate::support::text;
use crate::{Status, Strength};

/// DIMACS gives this many literals to a `v` line.
const LITERALS_PER_LINE: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain(Notation),
    Json,
    Dimacs,
}

impl Answer {
    pub(crate) fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()> {
        match style {
            Style::Plain(notation) => self.write_plain(notation, out),
            Style::Json => json::write(&Json::from(self), out),
            Style::Dimacs => self.write_dimacs(out),
        }
    }

    pub(crate) fn to_text(&self, style: Style) -> String {
        text::to_text(|out| self.write(style, out))
    }

    /// The first cost whose optimum is not proved.
    pub(crate) fn open_cost(&self) -> Option<Open> {
        let costs = self.penalties.iter().chain(&self.objectives);
        let standings: Vec<_> = costs.map(|cost| cost.0.clone()).collect();
        Open::among(&standings, &Strength::ALL[..self.penalties.len()])
    }

    fn write_plain(&self, notation: Notation, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", self.status)?;
        for (name, value) in self.values() {
            match value.as_number() {
                Some(number) => writeln!(out, "{} = {}", quoted(name), notation.show(number))?,
                None => writeln!(out, "{} = {value}", quoted(name))?,
            }
        }
        self.write_penalties(notation, out)?;
        self.write_objectives(notation, out)?;
        match &self.largest_miss {
            Some(miss) if miss.is_zero() => writeln!(out, "# largest miss: 0")?,
            Some(miss) => writeln!(out, "# largest miss: {:.2e}", miss.to_f64())?,
            None => {}
        }
        self.write_core("#", "", out)
    }

    fn write_penalties(&self, notation: Notation, out: &mut dyn Write) -> io::Result<()> {
        let Some(missed) = &self.missed else {
            return Ok(());
        };
        let Preferences {
            penalties,
            penalties_attained,
            ..
        } = self.into();
        let sums: Vec<String> = penalties
            .iter()
            .flat_map(|(name, sum)| Some(format!("{name} {}", notation.show(&sum.as_ref()?.0))))
            .collect();
        writeln!(
            out,
            "# penalties: {}{}",
            sums.join(", "),
            caveat(penalties_attained)
        )?;
        let lines: Vec<String> = missed.iter().map(u32::to_string).collect();
        if lines.is_empty() {
            writeln!(out, "# missed lines: none")
        } else {
            writeln!(out, "# missed lines: {}", lines.join(", "))
        }
    }

    fn write_objectives(&self, notation: Notation, out: &mut dyn Write) -> io::Result<()> {
        for (extent, number) in self.objectives.iter().map(Extent::from).zip(1..) {
            match &extent.value {
                Some(Number(value)) => {
                    let (value, caveat) = (notation.show(value), caveat(extent.attained));
                    writeln!(out, "# objective {number}: {value}{caveat}")?;
                }
                None => writeln!(out, "# objective {number}: unbounded")?,
            }
        }
        if let Some(open) = self.open_cost() {
            writeln!(out, "# {}", open.summary(notation))?;
        }
        Ok(())
    }

    /// `mark` starts a comment, and `prefix` every other line.
    fn write_core(&self, mark: &str, prefix: &str, out: &mut dyn Write) -> io::Result<()> {
        let Some(core) = &self.core else {
            return Ok(());
        };
        let things = if self.is_of_program {
            "rows and bounds"
        } else {
            "lines"
        };
        let doubt = if core.is_minimal {
            "none can be left out"
        } else {
            "the set may not be minimal"
        };
        writeln!(
            out,
            "{mark} These {things} cannot hold together, and {doubt}:"
        )?;
        for member in &core.members {
            writeln!(out, "{prefix}{member}")?;
        }
        Ok(())
    }

    fn write_dimacs(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(model) = &self.values else {
            let verdict = match self.status {
                Status::Unsat => "UNSATISFIABLE",
                _ => "UNKNOWN",
            };
            writeln!(out, "s {verdict}")?;
            return self.write_core("c", "c ", out);
        };
        writeln!(out, "s SATISFIABLE")?;
        let literal = |(value, number): (&Value, i64)| {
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

fn caveat(attained: bool) -> &'static str {
    if attained {
        ""
    } else {
        ", approached but not attained"
    }
}
