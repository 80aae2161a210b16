//! Checks a saved solution or a proof with a tolerance.

use lpsat_checker::{PROOF_HEADER, Refusal};
use lpsat_lcnf::text::{Writer, quoted};
use lpsat_lcnf::{Constraint, Lit, Model, Problem, Relation, Source, Variable};

use super::check::{self, Verdict};
use super::document::{Document, Warn};
use super::saved_model::SavedModel;
use super::tolerance::ToleranceLine;
use crate::rounding::{self, Allowance, Reach, Unrounded};
use crate::support::text::bad_input;
use crate::{Error, Format, Rational};

/// The `tolerance` line of a proof and its number, if there is one.
pub fn tolerance_line(proof: &str) -> Option<(&str, usize)> {
    let mut header = proof
        .lines()
        .map(str::trim)
        .zip(1..)
        .take_while(|(line, _)| !line.starts_with("p "));
    header.find(|(line, _)| line.starts_with(ToleranceLine::FIRST_WORD))
}

impl Document {
    /// Like [`Document::check`], for what `solve` gives with this tolerance.
    pub fn check_within(
        &self,
        tolerance: &Rational,
        certificate: &Source,
        warn: Warn<'_>,
    ) -> Result<Verdict, Error> {
        rounding::check_tolerance(tolerance)?;
        let text = certificate.text();
        if !text.trim_start().starts_with(PROOF_HEADER) {
            let verdict = self.check(certificate, &mut |_| {})?;
            if verdict.is_valid() || self.format == Format::Cnf {
                return Ok(verdict);
            }
            let saved = SavedModel::read(certificate).map_err(bad_input)?;
            let checked = check_solution(
                &self.read_clauses(warn)?.as_clauses(),
                tolerance,
                &saved,
                self.source.name(),
            );
            return Ok(checked.map_or_else(Verdict::Invalid, |()| Verdict::Solution));
        }
        let versions = match lpsat_checker::versions_of(text) {
            Ok(versions) => versions,
            Err(refusal) => return Ok(check::refused(certificate, &refusal)),
        };
        let written = match self.format {
            Format::Smt2 => self.load_script(versions.lowering)?.to_problem(),
            _ => self.read_lowered_by(versions, warn)?,
        };
        let unrounded = unround(&written, tolerance);
        let Some((stated, line)) = tolerance_line(text) else {
            let reach = if lpsat_checker::claims_optimum(text) {
                Reach::Long
            } else {
                Reach::Fractional
            };
            let size = tolerance.clone();
            if unrounded.is_as_written(&Allowance { reach, size }) {
                return self.check(certificate, &mut |_| {});
            }
            let reason = "the proof was made without a tolerance, so it is of the numbers as they are written";
            return Ok(check::refused(certificate, &Refusal { line: 1, reason }));
        };
        // The checker does not know the line. A blank one keeps the numbers of the others.
        let proof = text.replacen(stated, "", 1);
        Ok(check_proof(&unrounded, stated, line, &proof)
            .unwrap_or_else(|refusal| check::refused(certificate, &refusal)))
    }
}

fn unround<'a>(written: &'a Problem, tolerance: &Rational) -> Unrounded<'a> {
    Unrounded::new(written, tolerance, || false).expect("nothing stops it")
}

/// `stated` is the `tolerance` line, which has been taken out of the `proof`.
fn check_proof(
    unrounded: &Unrounded<'_>,
    stated: &str,
    line: usize,
    proof: &str,
) -> Result<Verdict, Refusal> {
    let refuse = |reason| Refusal { line, reason };
    let ToleranceLine { tolerance, allowance } = ToleranceLine::parse(stated).ok_or(refuse(
        "expected `tolerance 1`, the tolerance, `long` or `fractional`, and an allowance within the tolerance",
    ))?;
    if tolerance != *unrounded.tolerance() {
        return Err(refuse(
            "the proof was made with another tolerance, which this line gives",
        ));
    }
    let problem = unrounded.problem(&allowance);
    if !lpsat_checker::claims_optimum(proof) {
        if !unrounded.is_loosest(&allowance) {
            return Err(refuse(
                "the proof rules out fewer solutions than the tolerance allows",
            ));
        }
        return lpsat_checker::check_proof(&problem, proof).map(|()| Verdict::NoSolution);
    }
    let evaluate = |values: &[_]| lpsat_checker::evaluate_solution(&problem, values);
    let (claim, costs) =
        lpsat_checker::check_optimum(&problem, proof, evaluate, check::find_model)?;
    let mut verdict = check::describe_optimum(&problem, &claim, &costs);
    if let Verdict::Optimum { findings, .. } = &mut verdict
        && allowance.size.is_positive()
    {
        findings.push(format!(
            "rounded rows may be missed by: {:e}",
            allowance.size.to_f64()
        ));
    }
    Ok(verdict)
}

/// Each clause needs a row that is missed by at most the tolerance, as it is written or with its simple numbers.
fn check_solution(
    written: &Problem,
    tolerance: &Rational,
    saved: &SavedModel,
    file: &str,
) -> Result<(), String> {
    let (unrounded, named) = (unround(written, tolerance), saved.for_problem(written)?);
    for (var, line) in written.integers() {
        if let Some(name) = written.name(Variable::Num(var))
            && !named.num(var).is_integer()
        {
            return Err(format!(
                "{file}:{line}: the model does not make `{}` a whole number",
                quoted(name)
            ));
        }
    }
    let is_helper = |variable: &Variable| written.name(*variable).is_none();
    let has_helper = |lit: &Lit| match written.atom(lit.var()) {
        Some(atom) => written
            .form(atom.form)
            .iter()
            .any(|term| is_helper(&Variable::Num(term.0))),
        None => is_helper(&Variable::Bool(lit.var())),
    };
    let (with_helpers, plain): (Vec<_>, Vec<_>) = written
        .clauses()
        .partition(|clause| clause.lits.iter().any(has_helper));
    let check_clauses = |clauses: &[lpsat_lcnf::Clause<'_>], model: &Model| {
        let is_met = |lit: &Lit| {
            let misses = [
                rounding::miss_of(written, *lit, model),
                unrounded.miss_of(*lit, model),
            ];
            misses.iter().flatten().any(|miss| miss <= tolerance)
        };
        clauses
            .iter()
            .find(|clause| !clause.lits.iter().any(is_met))
            .map_or(Ok(()), |clause| {
                let text = Writer::new(written).clause(clause.lits);
                Err(format!(
                    "{file}:{}: the model misses `{text}` by more than the tolerance",
                    clause.line
                ))
            })
    };
    check_clauses(&plain, &named)?;
    if with_helpers.is_empty() {
        return Ok(());
    }
    let whole = complete(&unrounded, written, &named)
        .ok_or_else(|| format!("{file}: the model misses a formula by more than the tolerance"))?;
    check_clauses(&with_helpers, &whole)
}

/// Searches for values of the helper variables. They are verified afterwards, so a valid verdict does not rest on this.
fn complete(unrounded: &Unrounded<'_>, written: &Problem, named: &Model) -> Option<Model> {
    let mut problem = unrounded.problem(&Allowance {
        reach: Reach::All,
        size: unrounded.tolerance().clone(),
    });
    for (_, variable) in written.named_variables() {
        match variable {
            Variable::Bool(var) => problem.add_clause([var.lit(named.bool(var))]),
            Variable::Num(var) => {
                let is_as_saved =
                    Constraint::new(var.into(), Relation::Eq, named.num(var).clone().into());
                problem.add_trigger(Lit::TRUE, is_as_saved);
            }
        }
    }
    check::find_model(&problem).filter(|model| lpsat_checker::check_model(&problem, model).is_ok())
}
