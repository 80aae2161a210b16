//! `lpsat check`: checks a model or a proof against its problem.

use std::path::PathBuf;

use lpsat_checker::{PROOF_HEADER, Refusal};
use lpsat_engine::Context;
use lpsat_lcnf::terms::{Sort, Value, Variable};
use lpsat_lcnf::{Problem, Source};
use lpsat_mps::Program;

use crate::shared::exit::{Exit, Failure};
use crate::shared::input::{self, Format, Input};
use crate::shared::output;
use crate::shared::saved_model::SavedModel;

const EXAMPLES: &str = "\
Examples:
  lpsat solve problems/overbooked.lcnf --proof p.proof && lpsat check problems/overbooked.lcnf p.proof
  lpsat solve problems/truck.lcnf --json | lpsat check problems/truck.lcnf -";

/// Verify a model or a proof without the solver
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The output of `solve --json` or `solve --proof`, or - for standard input
    certificate: PathBuf,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    input::at_most_one_stdin([&*args.input.file, &*args.certificate])?;
    let (source, format) = args.input.read()?;
    let certificate = input::read(&args.certificate)?;
    let start = certificate.text().trim_start();
    let at_line = |refusal: Refusal| format!("{}:{}: {refusal}", certificate.name(), refusal.line);
    let verdict = if start.starts_with(PROOF_HEADER) {
        check_proof(&source, format, certificate.text())?.map_err(at_line)
    } else if format == Format::Cnf && !start.starts_with('{') {
        lpsat_checker::check_drat(&format.read_clauses(&source)?, certificate.text())
            .map_err(at_line)
    } else if format == Format::Smt2 {
        check_assertions(
            &lpsat_smtlib::load(&source)?,
            &SavedModel::read(&certificate)?,
            source.name(),
        )
    } else if format.is_program() {
        check_requirements(
            &format.read_program(&source)?,
            &SavedModel::read(&certificate)?,
            source.name(),
        )
    } else {
        check_clauses(
            &format.read_clauses(&source)?,
            &SavedModel::read(&certificate)?,
            source.name(),
        )
    };
    match verdict {
        Ok(()) => output::print_line("valid").map(|()| Exit::Answered),
        Err(reason) => {
            // A refusal must show in the exit code even if nobody reads the reason.
            _ = output::print_line(format_args!("invalid\n{reason}"));
            Ok(Exit::Refused)
        }
    }
}

/// Lowers the problem by the version that the proof names, and gives the checker's verdict. It fails only if the
/// problem cannot be read.
fn check_proof(
    source: &Source,
    format: Format,
    proof: &str,
) -> Result<Result<(), Refusal>, Failure> {
    let version = match lpsat_checker::lowering_of(proof) {
        Ok(version) => version,
        Err(refusal) => return Ok(Err(refusal)),
    };
    let problem = match format {
        Format::Smt2 => lpsat_smtlib::load_with_version(source, version)?.lowered(),
        _ => format.read_clauses(source)?,
    };
    Ok(lpsat_checker::check_proof(&problem, proof))
}

fn check_clauses(problem: &Problem, saved: &SavedModel, file: &str) -> Result<(), String> {
    lpsat_checker::check_model(problem, &saved.for_problem(problem)?)
        .map_err(|clause| format!("{file}:{}: {clause}", clause.line))
}

fn check_requirements(program: &Program, saved: &SavedModel, file: &str) -> Result<(), String> {
    let values: Vec<_> = program
        .column_names()
        .map(|name| saved.number(name))
        .collect::<Result<_, _>>()?;
    match program.requirements().find(|each| !each.holds(&values)) {
        Some(broken) => Err(format!(
            "{file}:{}: the model breaks {broken}",
            broken.line()
        )),
        None => Ok(()),
    }
}

fn check_assertions(context: &Context, saved: &SavedModel, file: &str) -> Result<(), String> {
    let value = |variable: &Variable| match variable.sort {
        Sort::Bool => saved.bool(&variable.name).map(Value::Bool),
        Sort::Real | Sort::Int => saved.number(&variable.name).map(Value::Number),
    };
    let values: Vec<Value> = context
        .terms()
        .variables()
        .iter()
        .map(value)
        .collect::<Result<_, _>>()?;
    if let Some(variable) = context.fractional_integer(&values) {
        return Err(format!(
            "the model does not make `{}` a whole number",
            variable.name
        ));
    }
    context
        .first_false_assertion(&values)
        .map_or(Ok(()), |line| {
            Err(format!(
                "{file}:{line}: the model makes this assertion false"
            ))
        })
}
