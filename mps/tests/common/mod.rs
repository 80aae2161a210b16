//! What the tests of the formats share.

use lpsat_lcnf::{Diagnostic, Source};
use lpsat_mps::{Program, lp};

pub fn read_lp(text: &str) -> Result<Program, Diagnostic> {
    lp::read(&Source::new("test", text))
}

pub fn summary(program: &Program) -> String {
    let requirements: Vec<_> = program
        .requirements()
        .map(|each| each.to_string())
        .collect();
    requirements.join("; ")
}
