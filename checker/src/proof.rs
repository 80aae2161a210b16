//! Reads a proof and checks it step by step. `docs/proofs.md` has the format.

use std::iter::Peekable;

use lpsat_lcnf::globals::{Instance, Record};
use lpsat_lcnf::{BoolVar, Constraint, LinearExpr, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::arithmetic::Arithmetic;
use crate::clauses::Clauses;
use crate::header::{header_line, read_versions};
use crate::resources::Resource;
use crate::sums::Sums;
use crate::{globals, pigeonholes};

/// Why a proof is not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Refusal {
    /// The line of the proof, from 1.
    pub line: usize,
    /// What is wrong there.
    pub reason: &'static str,
}

/// Checks that a proof in lpsat's format shows that `problem` has no model.
pub fn check_proof(problem: &Problem, text: &str) -> Result<(), Refusal> {
    let mut lines = steps(text);
    read_versions(&mut lines)?;
    check_refutation(problem, None, lines)
}

/// Checks the `p` line and the steps after it. They may take it for granted that a solution is `better`.
pub(crate) fn check_refutation<'t>(
    problem: &Problem,
    better: Option<Constraint>,
    mut lines: impl Iterator<Item = (&'t str, usize)>,
) -> Result<(), Refusal> {
    // The constant `true` is a variable of the problem, but not of the proof.
    let sizes = format!(
        "p {} {} {}",
        problem.bool_count() - 1,
        problem.num_count(),
        problem.clause_count()
    );
    let (words, line) = header_line(&mut lines);
    if words.join(" ") != sizes {
        return Err(Refusal {
            line,
            reason: "the proof is of another problem",
        });
    }
    let mut checker = Checker::new(problem);
    checker.better = better.map(|better| checker.new_variable(better));
    checker.run(lines)
}

/// Checks a DRAT proof in text whose clauses all follow by unit propagation, as lpsat's do.
pub fn check_drat(problem: &Problem, text: &str) -> Result<(), Refusal> {
    Checker::new(problem).run(steps(text).filter(|(line, _)| !line.starts_with('c')))
}

pub(crate) fn steps(text: &str) -> Peekable<impl Iterator<Item = (&str, usize)>> {
    text.lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty())
        .peekable()
}

struct Checker<'a> {
    clauses: Clauses,
    arithmetic: Arithmetic<'a>,
    /// The newest literals that were shown not to hold together.
    conflict_set: Option<Vec<Lit>>,
    sums: Sums,
    /// In a proof whose claim comes last: that a solution is better than it says.
    better: Option<Lit>,
    resources: Vec<Resource>,
    records: &'a [Record],
    /// The variable that each number stands for. Those of bounds that are written out have no number.
    numbered: Vec<BoolVar>,
    /// The variables of those: `number <= value` or `number >= value`.
    bounds: FxHashMap<(NumVar, Relation, Rational), Lit>,
}

impl<'a> Checker<'a> {
    fn new(problem: &'a Problem) -> Checker<'a> {
        let mut clauses = Clauses::default();
        for _ in 0..problem.bool_count() {
            clauses.add_var();
        }
        for clause in problem.clauses() {
            clauses.add(clause.lits, false);
        }
        Checker {
            clauses,
            arithmetic: Arithmetic::new(problem),
            conflict_set: None,
            sums: Sums::default(),
            better: None,
            resources: Vec::new(),
            records: problem.records(),
            numbered: (0..problem.bool_count()).map(BoolVar::from_index).collect(),
            bounds: FxHashMap::default(),
        }
    }

    fn run<'t>(mut self, lines: impl Iterator<Item = (&'t str, usize)>) -> Result<(), Refusal> {
        let mut words = Vec::new();
        let mut last = 1;
        for (text, line) in lines {
            words.clear();
            words.extend(text.split_ascii_whitespace());
            last = line;
            let [step @ .., "0"] = &words[..] else {
                return Err(Refusal {
                    line,
                    reason: "the step does not end in 0",
                });
            };
            self.step(step).map_err(|reason| Refusal { line, reason })?;
            if step.is_empty() {
                return Ok(());
            }
        }
        Err(Refusal {
            line: last,
            reason: "the proof ends before the empty clause",
        })
    }

    fn step(&mut self, words: &[&str]) -> Result<(), &'static str> {
        match *words {
            ["d", ref lits @ ..] => {
                let clause = self.lits(lits)?;
                self.clauses.delete(&clause);
            }
            ["c", ref set @ ..] => self.conflict_set = Some(self.farkas(set)?),
            ["f", ref set @ ..] => {
                let clause: Vec<Lit> = self.farkas(set)?.into_iter().map(|lit| !lit).collect();
                self.clauses.add(&clause, false);
            }
            ["t", ref set @ ..] => {
                let clause: Vec<Lit> = self.farkas(set)?.into_iter().map(|lit| !lit).collect();
                self.clauses.add_temporary(&clause);
            }
            ["l", sum, ref set @ ..] => {
                let (sum, set) = (
                    position(sum).ok_or("expected the number of a sum")?,
                    pairs(set, |word| self.lit(word))?,
                );
                self.sums.define(sum, &set, &mut self.arithmetic)?;
            }
            ["m", sum, ref bounds @ ..] => {
                let (sum, bounds) = (
                    position(sum).ok_or("expected the number of a sum")?,
                    self.lits(bounds)?,
                );
                self.sums
                    .catch_up(self.clauses.facts(), &mut self.arithmetic);
                // Without a model, the known bounds are no longer kept up.
                if !self.clauses.are_refuted {
                    let clause = self.sums.refute(sum, &bounds, &mut self.arithmetic)?;
                    self.clauses.add_temporary(&clause);
                }
            }
            ["b", cutoff] => {
                let (cutoff, better) = (
                    self.lit(cutoff)?,
                    self.better.ok_or("no claim follows the proof")?,
                );
                let set = [(better, Rational::ONE), (!cutoff, Rational::ONE)];
                self.arithmetic
                    .check_farkas(&set)
                    .map_err(|_| "a better solution need not meet this constraint")?;
                self.clauses.add(&[cutoff], false);
            }
            ["u", ref lits @ ..] => {
                let clause = self.lits(lits)?;
                self.check_follows(&clause)?;
                self.clauses.add_temporary(&clause);
            }
            ["g", record, ref rest @ ..] => self.instance(record, rest)?,
            ["w", record, from, var, offset, ";", ref rest @ ..] => {
                let to = LinearExpr::from(self.num(var)?) + number(offset)?.into();
                self.load(record, (number(from)?, to), rest)?;
            }
            ["r", ref rest @ ..] => self.resource(rest)?,
            ["o", resource, ";", ref tasks @ ..] => self.overload(resource, tasks)?,
            ["h", ";", ref rows @ ..] => self.pigeonholes(rows)?,
            ["i", lit] => {
                let lit = self.lit(lit)?;
                self.indicator(lit);
            }
            ["a", var, relation, bound, ref terms @ ..] => {
                self.atom(var, relation, bound, terms)?
            }
            ["e", equal, at_most, at_least] => {
                let vars = [
                    self.lit(equal)?.var(),
                    self.lit(at_most)?.var(),
                    self.lit(at_least)?.var(),
                ];
                self.arithmetic.check_equality(vars)?;
                let [equal, at_most, at_least] = vars.map(BoolVar::positive);
                for clause in [
                    &[!equal, at_most][..],
                    &[!equal, at_least],
                    &[equal, !at_most, !at_least],
                ] {
                    self.clauses.add(clause, false);
                }
            }
            ["s", equality, var] => {
                let equality = self.lit(equality)?;
                if !self.clauses.are_refuted && !self.clauses.holds(equality) {
                    return Err("the equality is not known to hold");
                }
                self.arithmetic.substitute(equality, self.num(var)?)?;
                self.sums.look_again();
            }
            _ => {
                let clause = self.lits(words)?;
                self.check_follows(&clause)?;
                self.clauses.drop_temporary();
                self.clauses.add(&clause, true);
            }
        }
        Ok(())
    }

    fn check_follows(&mut self, clause: &[Lit]) -> Result<(), &'static str> {
        let follows =
            self.clauses.are_refuted || self.clauses.imply(clause, self.conflict_set.as_deref());
        follows
            .then_some(())
            .ok_or("the clause does not follow by unit propagation")
    }

    fn instance(&mut self, record: &str, words: &[&str]) -> Result<(), &'static str> {
        let record = position(record).and_then(|at| self.records.get(at));
        let [instance, premises] = words.split(|word| *word == ";").collect::<Vec<_>>()[..] else {
            return Err("expected an instance, `;` and its premises");
        };
        let (record, instance) = record
            .zip(Instance::parse(instance))
            .ok_or("expected a global constraint and an instance")?;
        let premises = self.lits(premises)?;
        let clause = globals::conclusion(record, &instance, &premises, &self.arithmetic)?;
        if !clause.contains(&Lit::TRUE) {
            self.clauses.add_temporary(&clause);
        }
        Ok(())
    }

    fn load(
        &mut self,
        record: &str,
        window: (Rational, LinearExpr),
        words: &[&str],
    ) -> Result<(), &'static str> {
        let record = position(record)
            .and_then(|at| self.records.get(at))
            .ok_or("expected a global constraint")?;
        let mut parts = words.split(|word| *word == ";");
        let premises = self.lits(parts.next().unwrap_or_default())?;
        let mut tasks = Vec::new();
        for part in parts {
            let [task, after, before] = part else {
                return Err("expected a task and its two literals");
            };
            tasks.push((
                position(task).ok_or("expected a task")?,
                [self.lit(after)?, self.lit(before)?],
            ));
        }
        let (assumed, clause) = globals::load(record, window, &tasks, &premises, &self.arithmetic)?;
        for within in assumed {
            self.check_follows(&within)?;
        }
        self.clauses.add_temporary(&clause);
        Ok(())
    }

    fn resource(&mut self, words: &[&str]) -> Result<(), &'static str> {
        let mut parts: Vec<&[&str]> = words.split(|word| *word == ";").collect();
        let (precedences, count) = (parts.pop().unwrap_or_default(), parts.len());
        if precedences.len() != count * count.saturating_sub(1) {
            return Err("expected two precedences for each pair of tasks");
        }
        let (mut durations, mut conditions) = (Vec::new(), Vec::new());
        for part in parts {
            let (duration, lits) = part.split_first().ok_or("expected a duration")?;
            durations.push(number(duration)?);
            conditions.push(self.lits(lits)?);
        }
        let mut resource = Resource::new(durations, conditions)?;
        let task_pairs =
            (0..count).flat_map(|second| (0..second).map(move |first| (first, second)));
        for ((first, second), pair) in task_pairs.zip(precedences.chunks(2)) {
            let mut clause = self.lits(pair)?;
            resource.check_precedence(first, second, clause[0], &self.arithmetic)?;
            resource.check_precedence(second, first, clause[1], &self.arithmetic)?;
            let conditions = resource.conditions[first]
                .iter()
                .chain(&resource.conditions[second]);
            clause.extend(conditions.map(|lit| !*lit));
            self.check_follows(&clause)?;
        }
        self.resources.push(resource);
        Ok(())
    }

    fn overload(&mut self, resource: &str, words: &[&str]) -> Result<(), &'static str> {
        let mut tasks = Vec::new();
        for part in words.split(|word| *word == ";") {
            let halves: Vec<&[&str]> = part.split(|word| *word == "/").collect();
            let [[task, below @ ..], above] = halves[..] else {
                return Err("expected a task and its two bounds");
            };
            tasks.push((
                position(task).ok_or("expected a task")?,
                [self.lits(below)?, self.lits(above)?],
            ));
        }
        let resource = position(resource)
            .and_then(|at| self.resources.get(at))
            .ok_or("expected a resource")?;
        resource.check_overload(&tasks, &self.arithmetic)?;
        let set = tasks
            .iter()
            .flat_map(|(task, bounds)| bounds.iter().flatten().chain(&resource.conditions[*task]));
        let clause: Vec<Lit> = set.map(|lit| !*lit).collect();
        self.clauses.add_temporary(&clause);
        Ok(())
    }

    fn pigeonholes(&mut self, words: &[&str]) -> Result<(), &'static str> {
        let mut cell = |word: &&str| (*word != "-").then(|| self.lit(word)).transpose();
        let rows = words
            .split(|word| *word == ";")
            .map(|row| row.iter().map(&mut cell).collect());
        let rows: Vec<_> = rows.collect::<Result<_, _>>()?;
        for clause in pigeonholes::conclusions(&rows, |clause| self.check_follows(clause))? {
            self.clauses.add(&clause, false);
        }
        Ok(())
    }

    /// Adds an integer that is 1 where `lit` holds, and 0 elsewhere. It is new, so every model can give it that value.
    fn indicator(&mut self, lit: Lit) {
        let number = self.arithmetic.add_indicator(lit);
        let bounds = [
            (Relation::Ge, Rational::ZERO),
            (Relation::Le, Rational::ONE),
            (Relation::Ge, Rational::ONE),
        ];
        let [lower, upper, is_one] = bounds.map(|(relation, limit)| {
            self.add_atom(Constraint::new(number.into(), relation, limit.into()))
        });
        for clause in [&[lower][..], &[upper], &[!lit, is_one], &[lit, !is_one]] {
            self.clauses.add(clause, false);
        }
    }

    /// Gives the next number its meaning.
    fn add_atom(&mut self, constraint: Constraint) -> Lit {
        let lit = self.new_variable(constraint);
        self.numbered.push(lit.var());
        lit
    }

    fn new_variable(&mut self, constraint: Constraint) -> Lit {
        self.arithmetic.add_atom(constraint);
        self.clauses.add_var();
        BoolVar::from_index(self.clauses.var_count() - 1).positive()
    }

    fn farkas(&mut self, words: &[&str]) -> Result<Vec<Lit>, &'static str> {
        let set = pairs(words, |word| self.lit(word))?;
        self.arithmetic.check_farkas(&set)?;
        Ok(set.into_iter().map(|(lit, _)| lit).collect())
    }

    fn atom(
        &mut self,
        var: &str,
        symbol: &str,
        bound: &str,
        terms: &[&str],
    ) -> Result<(), &'static str> {
        if var.parse() != Ok(self.numbered.len()) {
            return Err("a new atom must take the next variable");
        }
        let relation = [Relation::Le, Relation::Ge, Relation::Eq]
            .into_iter()
            .find(|own| own.symbol() == symbol);
        let terms = pairs(terms, |word| self.num(word))?;
        let expr = LinearExpr::new(terms, -number(bound)?);
        self.add_atom(Constraint {
            expr,
            relation: relation.ok_or("expected `<=`, `>=` or `=`")?,
        });
        Ok(())
    }

    fn lit(&mut self, word: &str) -> Result<Lit, &'static str> {
        if let Some(at) = word.find(['<', '>']) {
            return self.bound(&word[..at], &word[at..]);
        }
        let value = word.parse::<isize>().ok().filter(|value| *value != 0);
        value
            .and_then(|value| Some(self.numbered.get(value.unsigned_abs())?.lit(value > 0)))
            .ok_or("expected a literal of a known variable")
    }

    /// The literal of a bound that is written out, as in `7>=3`. It gets a variable when it is first met.
    fn bound(&mut self, var: &str, rest: &str) -> Result<Lit, &'static str> {
        let (is_upper, is_strict) = (rest.starts_with('<'), !rest[1..].starts_with('='));
        let value = number(&rest[if is_strict { 1 } else { 2 }..])?;
        // A strict bound is the negation of the opposite one.
        let relation = if is_upper != is_strict {
            Relation::Le
        } else {
            Relation::Ge
        };
        let key = (self.num(var)?, relation, value);
        let lit = self.bounds.get(&key).copied().unwrap_or_else(|| {
            let lit = self.new_variable(Constraint::new(
                key.0.into(),
                relation,
                key.2.clone().into(),
            ));
            *self.bounds.entry(key).or_insert(lit)
        });
        Ok(if is_strict { !lit } else { lit })
    }

    fn lits(&mut self, words: &[&str]) -> Result<Vec<Lit>, &'static str> {
        words.iter().map(|word| self.lit(word)).collect()
    }

    fn num(&self, word: &str) -> Result<NumVar, &'static str> {
        let position: Option<usize> = word
            .parse()
            .ok()
            .filter(|position| (1..=self.arithmetic.num_count()).contains(position));
        position
            .map(|position| NumVar::from_index(position - 1))
            .ok_or("expected a numeric variable of the problem")
    }
}

/// A number from 1, as a position from 0.
fn position(word: &str) -> Option<usize> {
    word.parse::<usize>().ok()?.checked_sub(1)
}

pub(crate) fn number(word: &str) -> Result<Rational, &'static str> {
    word.parse::<i64>()
        .map(Rational::from)
        .or_else(|_| word.parse::<i128>().map(Rational::from))
        .or_else(|_| word.parse())
        .map_err(|_| "expected a number")
}

/// Things, each followed by its coefficient.
fn pairs<T>(
    words: &[&str],
    mut read: impl FnMut(&str) -> Result<T, &'static str>,
) -> Result<Vec<(T, Rational)>, &'static str> {
    words
        .chunks(2)
        .map(|pair| {
            Ok((
                read(pair[0])?,
                number(pair.get(1).ok_or("a coefficient is missing")?)?,
            ))
        })
        .collect()
}
