//! The `--tolerance` option, which `solve` and `check` share.

use crate::{Rational, rounding};

#[derive(Debug, clap::Args)]
pub struct ToleranceArg {
    /// Allow for numbers that floating point has rounded, and answer for the unrounded model; 1e-9 suits most data
    #[arg(long, value_name = "T", value_parser = parse, allow_hyphen_values = true)]
    tolerance: Option<Rational>,
}

impl ToleranceArg {
    pub fn get(&self) -> Option<&Rational> {
        self.tolerance.as_ref()
    }
}

fn parse(text: &str) -> Result<Rational, &'static str> {
    let tolerance = text.parse().ok();
    tolerance
        .filter(|tolerance| rounding::check_tolerance(tolerance).is_ok())
        .ok_or("expected a number from 0 to below 1, such as 1e-9")
}
