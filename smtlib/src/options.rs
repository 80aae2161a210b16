//! What `set-option` sets and `get-option` gives back.
//!
//! An option that we do not have is answered `unsupported`, as the standard says, and the script goes on. That would
//! mislead if the option changed the answers, so those are errors.

use std::time::Duration;

use lpsat_engine::{Context, Priority};
use rustc_hash::FxHashMap;

/// Options that ask for something which is always on.
const ALWAYS_ON: [&str; 6] = [
    ":produce-unsat-cores",
    ":produce-unsat-assumptions",
    ":produce-models",
    ":produce-assignments",
    ":incremental",
    ":interactive-mode",
];

/// Options of the standard that change nothing here, with their defaults.
const IGNORED: [(&str, &str); 2] = [
    (":diagnostic-output-channel", "\"stderr\""),
    (":verbosity", "0"),
];

/// Options of the standard that can have only their default value.
const FIXED: [(&str, &str); 3] = [
    (":produce-proofs", "false"),
    (":regular-output-channel", "\"stdout\""),
    (":reproducible-resource-limit", "0"),
];

/// Options of Z3, cvc5 and OptiMathSAT that make a script pose another problem, unless they are `false` or 0.
const CHANGE_THE_PROBLEM: [&str; 6] = [
    ":smt.arith.ignore-int",
    ":solve-real-as-int",
    ":solve-int-as-bv",
    ":numeral-as-real",
    ":global-negate",
    ":opt.theory.no-optimization",
];

/// What is left to do for an option that has been set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Stored,
    Seed(u64),
    Priority(Priority),
    Unsupported,
}

/// The options of a script, apart from those that its [`Context`] keeps.
#[derive(Debug, Default)]
pub(crate) struct Settings {
    pub(crate) print_success: bool,
    /// Whether declarations and definitions outlive `pop` and `reset-assertions`.
    pub(crate) global_declarations: bool,
    /// Whether the text of assertions is kept for `get-assertions`.
    pub(crate) keeps_assertions: bool,
    pub(crate) time_per_check: Option<Duration>,
    /// The values of the options that change nothing, to give back.
    written: FxHashMap<String, String>,
}

/// Z3 ignores letter case in the names of options, and takes `_` for `-`.
fn normalized(option: &str) -> String {
    option.to_ascii_lowercase().replace('_', "-")
}

impl Settings {
    /// Sets an option to the `written` value, or says what is wrong with that.
    pub(crate) fn set(&mut self, option: &str, written: &str) -> Result<Effect, String> {
        let (name, value) = (normalized(option), written.trim_matches(['|', '"']));
        let expected = |what: &str| format!("expected {what} as the value of `{option}`");
        let switch = || {
            value
                .parse::<bool>()
                .map_err(|_| expected("`true` or `false`"))
        };
        let count = |what: &str| value.parse::<u64>().map_err(|_| expected(what));
        match name.as_str() {
            ":print-success" => self.print_success = switch()?,
            ":global-declarations" | ":global-decls" => self.global_declarations = switch()?,
            ":produce-assertions" | ":interactive-mode" => self.keeps_assertions = switch()?,
            ":timeout" | ":opt.timeout" | ":tlimit-per" => {
                let milliseconds = count("a number of milliseconds")?;
                self.time_per_check =
                    (milliseconds > 0).then(|| Duration::from_millis(milliseconds));
            }
            ":random-seed" | ":smt.random-seed" | ":sat.random-seed" | ":seed" => {
                return count("a whole number below 2^64").map(Effect::Seed);
            }
            ":opt.priority" | ":priority" => {
                let priority = Priority::ALL
                    .into_iter()
                    .find(|priority| priority.name() == value);
                return priority
                    .map(Effect::Priority)
                    .ok_or_else(|| expected("`lex`, `box` or `pareto`"));
            }
            // OptiMathSAT passes its own options on as `:config NAME=VALUE`.
            ":config" => match value.split_once('=') {
                Some((inner, value)) => return self.set(&format!(":{inner}"), value),
                None => return Ok(Effect::Unsupported),
            },
            name if CHANGE_THE_PROBLEM.contains(&name) && !matches!(value, "false" | "0") => {
                return Err(format!(
                    "the option `{option}` is not supported, and would change the answers"
                ));
            }
            name if ALWAYS_ON.contains(&name) || IGNORED.iter().any(|(own, _)| *own == name) => {}
            // `false` asks for nothing, whatever the option.
            name if value == "false" || FIXED.contains(&(name, written)) => {
                return Ok(Effect::Stored);
            }
            _ => return Ok(Effect::Unsupported),
        }
        self.written.insert(name, written.to_owned());
        Ok(Effect::Stored)
    }

    /// The value of an option, if we have it.
    pub(crate) fn get(&self, option: &str, context: &Context) -> Option<String> {
        let name = normalized(option);
        Some(match name.as_str() {
            ":print-success" => self.print_success.to_string(),
            ":global-declarations" | ":global-decls" => self.global_declarations.to_string(),
            ":produce-assertions" => self.keeps_assertions.to_string(),
            ":timeout" => self
                .time_per_check
                .map_or(0, |time| time.as_millis())
                .to_string(),
            ":random-seed" => context.seed().to_string(),
            ":opt.priority" => context.priority().name().to_owned(),
            name if self.written.contains_key(name) => self.written[name].clone(),
            name if ALWAYS_ON.contains(&name) => "true".to_owned(),
            name => IGNORED
                .iter()
                .chain(&FIXED)
                .find(|(own, _)| *own == name)?
                .1
                .to_owned(),
        })
    }
}
