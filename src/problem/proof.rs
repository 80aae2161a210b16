//! Writes a proof to its file.
//!
//! A search logs its own proof, and so does the optimisation of a single objective. For other costs a fresh solver refutes
//! "the problem, and a solution that is better" once the answer is known, or the problem alone if it has no solution. So
//! whatever a refutation can carry, an optimum can too.

use std::io;
use std::path::{Path, PathBuf};

use lpsat_checker::Claim;
use lpsat_engine::{Limits, Optimum, Options, Outcome, ProofFormat, ProofWriter, Solver};
use lpsat_lcnf::terms::Value;
use lpsat_lcnf::{Problem, Strength};
use lpsat_rational::Rational;

use super::search::{Event, Listener};
use crate::support::result_file::ResultFile;
use crate::{Error, ErrorKind, Format};

/// Why a run has no proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoProof {
    Unwanted,
    Satisfiable,
    NotOptimal,
    Unbounded,
    Unranked,
    Blurred,
    Stopped,
    Unwritable(Error),
}

impl NoProof {
    pub fn to_error(&self) -> Error {
        let reason = match self {
            NoProof::Unwritable(error) => return error.clone(),
            NoProof::Unwanted => "none was asked for",
            NoProof::Satisfiable => "there is a solution and nothing to optimise",
            NoProof::NotOptimal => "the solution is not known to be optimal",
            NoProof::Unbounded => "an objective is unbounded, and so has no optimum",
            NoProof::Unranked => "a proof covers ranked objectives only, not `box` or `pareto`",
            NoProof::Blurred => "only strict comparisons rule out a solution within the tolerance",
            NoProof::Stopped => "the run was stopped before the proof was whole",
        };
        Error::new(
            ErrorKind::NoProof,
            format!("no proof was written, since {reason}"),
        )
    }
}

/// What the answer to a problem with costs leaves to prove.
#[derive(Clone)]
pub enum Thesis {
    NoSolution,
    Optimum(Claim),
}

impl Thesis {
    /// `optima` has the least costs that were proved: of the strengths, and then of the problem's objectives.
    pub fn of_optima(
        problem: &Problem,
        solution: Vec<Value>,
        optima: &[Optimum],
    ) -> Result<Thesis, NoProof> {
        if optima.contains(&Optimum::Unbounded) {
            return Err(NoProof::Unbounded);
        }
        if optima.len() < Strength::ALL.len() + problem.objectives.len() {
            return Err(NoProof::NotOptimal);
        }
        let mut attained: Vec<Rational> = Vec::new();
        let mut floor = None;
        for optimum in optima {
            match optimum {
                Optimum::Attained(value) => attained.push(value.clone()),
                // No solution is at this optimum, so a refutation can say nothing of the later ranks.
                Optimum::Approached(value) => {
                    floor = Some(value.clone());
                    break;
                }
                Optimum::Unbounded => unreachable!("it has no proof"),
            }
        }
        Ok(Thesis::Optimum(Claim {
            solution,
            optima: attained,
            floor,
        }))
    }

    fn note_what_is_left_out(&self, listen: Listener<'_>) {
        if let Thesis::Optimum(Claim { floor: Some(_), .. }) = self {
            listen(Event::Note(
                "an optimum is only approached. The proof shows that no solution reaches it, and nothing of \
                 the costs that rank below it",
            ));
        }
    }
}

/// An open file for a proof.
pub struct ProofFile {
    file: ResultFile,
    /// `None` while a solver has it.
    writer: Option<ProofWriter>,
    /// The lines that say how numbers were taken: the reading of a program, and any tolerance.
    header: String,
}

impl ProofFile {
    /// Opens `file` for a proof about a problem in `format`, which may have been read from the file `input`.
    pub fn create(
        file: ResultFile,
        format: Format,
        input: Option<&Path>,
    ) -> Result<ProofFile, Error> {
        if input.is_some_and(|input| file.would_overwrite(input)) {
            let message = format!(
                "the proof would overwrite the problem, {}",
                file.given().display()
            );
            return Err(Error::new(ErrorKind::Argument, message));
        }
        let reading = if format.is_program() {
            "reading 2\n"
        } else {
            ""
        };
        let format = if format == Format::Cnf {
            ProofFormat::Drat
        } else {
            ProofFormat::Lpsat
        };
        let writer = ProofWriter::new(format, Box::new(file.create()?));
        Ok(ProofFile {
            file,
            writer: Some(writer.with_claim(reading.to_owned())),
            header: reading.to_owned(),
        })
    }

    pub fn add_to_header(&mut self, line: &dyn std::fmt::Display) {
        self.header += &format!("{line}\n");
        self.writer = Some(self.take_writer().with_claim(self.header.clone()));
    }

    pub fn take_writer(&mut self) -> ProofWriter {
        self.writer
            .take()
            .expect("one solver at a time logs a proof")
    }

    /// Takes back a writer that has logged nothing.
    pub fn return_writer(&mut self, writer: ProofWriter) {
        self.writer = Some(writer);
    }

    /// Puts a whole proof in its place, if it could be written, or says why there is none.
    pub fn finish(
        self,
        logged: Result<io::Result<()>, NoProof>,
        listen: Listener<'_>,
    ) -> Result<PathBuf, NoProof> {
        let written =
            logged.inspect_err(|reason| listen(Event::Note(&reason.to_error().to_string())))?;
        self.file.commit(written).map_err(NoProof::Unwritable)?;
        Ok(self.file.given().to_owned())
    }

    /// Ends the proof that a `solver` has logged on its way to the `thesis`, or says why there is none.
    pub fn conclude(
        self,
        thesis: Result<Thesis, NoProof>,
        solver: &mut Solver,
        limits: &Limits,
        listen: Listener<'_>,
    ) -> Result<PathBuf, NoProof> {
        let logged = match &thesis {
            Ok(Thesis::NoSolution) => Ok(solver.finish_proof()),
            Ok(Thesis::Optimum(claim)) => {
                let better = claim
                    .better(solver.problem())
                    .expect("it has a single objective");
                let written = solver.finish_proof_of_optimum(better, &claim.to_string(), limits);
                written.ok_or(NoProof::Stopped)
            }
            Err(reason) => Err(reason.clone()),
        };
        let path = self.finish(logged, listen)?;
        thesis?.note_what_is_left_out(listen);
        Ok(path)
    }

    /// Proves the `thesis` about `problem` by a search of its own, or says why there is no proof.
    pub fn prove(
        mut self,
        thesis: Result<Thesis, NoProof>,
        mut problem: Problem,
        options: &Options,
        limits: &Limits,
        listen: Listener<'_>,
    ) -> Result<PathBuf, NoProof> {
        let thesis = match thesis {
            Ok(thesis) => thesis,
            Err(reason) => return self.finish(Err(reason), listen),
        };
        listen(Event::Proving);
        let (mut solver, writer) = match &thesis {
            Thesis::NoSolution => (Solver::new(problem, options), self.take_writer()),
            Thesis::Optimum(claim) => {
                let cost = claim.contradict(&mut problem);
                let mut solver = Solver::new(problem, options);
                solver.expect_cost(&cost);
                let header = format!("{}{claim}", self.header);
                (solver, self.take_writer().with_claim(header))
            }
        };
        solver.start_proof(writer);
        let logged = match solver.solve(&[], limits) {
            Outcome::Unsat => Ok(solver.finish_proof()),
            Outcome::Unknown(_) => Err(NoProof::Stopped),
            Outcome::Sat(_) => panic!("a bug in lpsat: a second search contradicts its answer"),
        };
        listen(Event::DoneProving);
        let path = self.finish(logged, listen)?;
        thesis.note_what_is_left_out(listen);
        Ok(path)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::sync::Arc;

    use lpsat_lcnf::{Source, text};

    use super::*;

    #[test]
    fn a_proof_that_is_stopped_is_no_failure_and_leaves_the_old_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("proof");
        fs::write(&path, "old").unwrap();
        let problem = text::read(&Source::new(
            "p",
            "x + y >= 2 | x + y >= 3\nx >= y\nminimize x",
        ))
        .unwrap();
        let optima = [0, 0, 0, 1].map(|value| Optimum::Attained(value.into()));
        let thesis = Thesis::of_optima(&problem, vec![Value::Number(Rational::ONE); 2], &optima);
        let file = ProofFile::create(ResultFile::new("proof", &path), Format::Lcnf, None).unwrap();
        let limits = Limits {
            interrupt: Some(Arc::new(true.into())),
            ..Limits::default()
        };
        let proof = file.prove(thesis, problem, &Options::default(), &limits, &mut |_| {});
        assert_eq!(proof, Err(NoProof::Stopped));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
