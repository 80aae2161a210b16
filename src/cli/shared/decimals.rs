//! The `--decimals` option, which `solve`, `plan` and `validate` share.

use lpsat_rational::Notation;

/// Each number is scaled by ten to the power of the places, so they need a bound.
const MAX_PLACES: i64 = 10_000;

#[derive(Debug, clap::Args)]
pub struct DecimalsArg {
    /// Print numbers as decimals, rounded to N places; JSON stays exact
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(u16).range(0..=MAX_PLACES))]
    decimals: Option<u16>,
}

impl DecimalsArg {
    /// How text output writes numbers.
    pub fn notation(&self) -> Notation {
        self.decimals.map_or(Notation::Exact, Notation::Decimals)
    }
}
