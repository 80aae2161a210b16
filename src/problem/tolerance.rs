//! Solves a problem of any format with a tolerance, and gives that its core and its proof.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use lpsat_engine::{Best, Progress};
use lpsat_lcnf::Problem;

use super::answer::Answer;
use super::document::Document;
use super::proof::{NoProof, Thesis};
use super::search::{Event, Listener, Search, SharedBest, Snapshot, State};
use super::{core, infeasible};
use crate::rounding::{self, Allowance, Found, Reach, Searcher, Settled, Unrounded, warning};
use crate::{Error, Format, Rational, Status, Stop};

/// The line of a proof that says which unrounded problem it is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ToleranceLine {
    pub tolerance: Rational,
    pub allowance: Allowance,
}

impl ToleranceLine {
    pub const FIRST_WORD: &str = "tolerance";
    /// That of the rules by which a problem is unrounded.
    const VERSION: &str = "1";
    const REACHES: [(&str, Reach); 2] = [("long", Reach::Long), ("fractional", Reach::Fractional)];

    pub fn parse(line: &str) -> Option<ToleranceLine> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let [Self::FIRST_WORD, Self::VERSION, tolerance, reach, size] = words[..] else {
            return None;
        };
        let (_, reach) = Self::REACHES.into_iter().find(|(word, _)| *word == reach)?;
        let (tolerance, size): (Rational, Rational) = (tolerance.parse().ok()?, size.parse().ok()?);
        (!size.is_negative() && size <= tolerance).then_some(ToleranceLine {
            tolerance,
            allowance: Allowance { reach, size },
        })
    }
}

impl fmt::Display for ToleranceLine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Allowance { reach, size } = &self.allowance;
        let (word, _) = Self::REACHES[usize::from(*reach != Reach::Long)];
        write!(
            out,
            "{} {} {} {word} {size}",
            Self::FIRST_WORD,
            Self::VERSION,
            self.tolerance
        )
    }
}

impl Search {
    /// Like [`Search::solve`], with the tolerance if there is one. If there is no solution, it also looks for a hair.
    pub fn solve_as_asked(
        self,
        tolerance: Option<&Rational>,
        document: &Document,
        written: Problem,
        started: Instant,
        listen: Listener<'_>,
    ) -> Result<Answer, Error> {
        let (options, limits) = (self.options.clone(), self.limits.clone());
        let finds_hair = self.wants_hair && document.format.is_program() && tolerance.is_none();
        let may_be_hair = !finds_hair && warning::has_fine_numbers(&written);
        let mut answer = match tolerance.filter(|_| document.format != Format::Cnf) {
            Some(tolerance) => self.solve_within(tolerance, document, written, listen)?,
            None => match document.translation.get() {
                Some(translation) => {
                    self.solve_flatzinc(translation, document, written, started, listen)?
                }
                None => self.solve(document, written, started, listen)?,
            },
        };
        if let Some(hair) = &answer.hair {
            answer.rounding_warning = Some(hair.note());
        } else if may_be_hair && answer.status == Status::Unsat && limits.reached().is_none() {
            listen(Event::Settled(&answer));
            // Reading again is quick, and saves holding the problem twice during the search.
            let written = document.read_clauses(&mut |_| {})?;
            answer.rounding_warning =
                warning::of_hair(&written, started.elapsed(), &options, &limits);
        }
        Ok(answer)
    }

    /// Solves the problem that the `written` one stands for.
    fn solve_within(
        mut self,
        tolerance: &Rational,
        document: &Document,
        written: Problem,
        listen: Listener<'_>,
    ) -> Result<Answer, Error> {
        // The largest miss is over the rows of the decompositions too.
        let written = if written.records().is_empty() {
            written
        } else {
            written.decomposed()
        };
        let (started, written) = (Instant::now(), Arc::new(written));
        let mut searcher = Searcher::new(&self.options, &self.limits);
        let Some(unrounded) =
            Unrounded::new(&written, tolerance, || self.limits.reached().is_some())
        else {
            let stop = self.limits.reached().unwrap_or(Stop::Time);
            return Ok(Answer {
                proof: Err(NoProof::Stopped),
                ..Answer::stopped(stop, searcher.stats)
            });
        };
        let mut kept = None;
        let settled = searcher.solve(&unrounded, &mut |problem, progress: Progress<'_>| {
            kept.take_if(|_| progress.is_new_model);
            let best = SharedBest {
                problem: Arc::clone(problem),
                model: Arc::clone(kept.get_or_insert_with(|| Arc::new(progress.model.clone()))),
                optima: progress.optima.to_vec(),
                bound: progress.bound.cloned(),
            };
            listen(Event::Improved(Snapshot {
                is_new: progress.is_new_model,
                state: State::Unrounded(best, Arc::clone(&written)),
            }));
        });
        let mut answer = answer_of(&settled, &written, searcher.stats);
        self.limits.gap = None;
        if let Some(mut file) = self.proof.take() {
            listen(Event::Settled(&answer));
            file.add_to_header(&ToleranceLine {
                tolerance: tolerance.clone(),
                allowance: settled.allowance.clone(),
            });
            let (thesis, problem) = (
                thesis_of(&settled, &unrounded),
                Problem::clone(&settled.problem),
            );
            answer.proof = file.prove(thesis, problem, &self.options, &self.limits, listen);
        }
        if answer.status != Status::Unsat {
            return Ok(answer);
        }
        listen(Event::Settled(&answer));
        if document.format.is_program() {
            let unround = |problem: Problem| match Unrounded::new(&problem, tolerance, || false) {
                Some(unrounded) => unrounded.problem(&settled.allowance),
                None => problem,
            };
            self.wants_hair = false;
            infeasible::explain_as(&mut answer, document, started, &self, &unround, listen)?;
        } else if self.wants_core {
            let lines = lpsat_engine::core_lines(&settled.problem, &self.options, &self.limits);
            answer.core = Some(core::of_lines(lines, Some(document)));
        }
        Ok(answer)
    }
}

fn answer_of(settled: &Settled, written: &Problem, stats: crate::Stats) -> Answer {
    let best = match &settled.found {
        Found::Solution(best) => best,
        Found::NoSolution => return Answer::new(Status::Unsat, stats),
        Found::Stopped(stop) => return Answer::stopped(*stop, stats),
    };
    let answer = if written.has_costs() {
        Answer::of_best(&settled.problem, best, stats)
    } else {
        Answer::of_model(&settled.problem, &best.model, stats)
    };
    Answer {
        largest_miss: Some(rounding::largest_miss(written, &best.model)),
        stop: settled.stop,
        rounding_warning: settled.wants_more.then(|| warning::UNSETTLED.to_owned()),
        ..answer
    }
}

fn thesis_of(settled: &Settled, unrounded: &Unrounded<'_>) -> Result<Thesis, NoProof> {
    match &settled.found {
        Found::Solution(_) if !unrounded.has_costs() => Err(NoProof::Satisfiable),
        Found::Solution(Best { model, optima, .. }) => {
            let solution = lpsat_checker::values_of(&settled.problem, model);
            Thesis::of_optima(&settled.problem, solution, optima)
        }
        Found::NoSolution if unrounded.is_loosest(&settled.allowance) => Ok(Thesis::NoSolution),
        Found::NoSolution => Err(NoProof::Blurred),
        Found::Stopped(_) => Err(NoProof::Stopped),
    }
}
