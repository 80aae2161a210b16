//! Writes a refutation as the search goes. `docs/proofs.md` has the format.

use std::fmt;
use std::io::{self, Write};

use lpsat_lcnf::globals::Instance;
use lpsat_lcnf::terms::LoweringVersion;
use lpsat_lcnf::{Constraint, NumVar, Problem};
use lpsat_rational::Rational;
use lpsat_sat::{Lit, Var};
use lpsat_simplex::Side;
use rustc_hash::FxHashMap;

use super::sums::{Numbers, Parts, Subject, split};
use super::{Premise, ResourceTask, Step, TaskWindow};

const BUFFER_BYTES: usize = 1 << 16;

/// The language of a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProofFormat {
    /// lpsat's own, which covers arithmetic.
    Lpsat,
    /// For problems without constraints.
    Drat,
}

/// Where a solver logs its steps.
pub struct ProofWriter {
    format: ProofFormat,
    /// How the problem became the clauses that the proof is about.
    lowering: LoweringVersion,
    /// The lines that state an optimum, if the refutation is of a better solution.
    claim: String,
    out: Box<dyn Write + Send>,
    buffer: Vec<u8>,
    /// The first failure to write. The search goes on, and its caller hears of it at the end.
    result: io::Result<()>,
    /// For each Boolean that the search uses as a bound: the constraint that equals it, which is what a sum must name.
    constraints: FxHashMap<Var, Lit>,
    /// For each unknown: its variable, and by how much that is more.
    variables: FxHashMap<lpsat_simplex::Var, (NumVar, Rational)>,
    sums: Numbers,
}

impl fmt::Debug for ProofWriter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ProofWriter")
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}

impl ProofWriter {
    /// A proof that goes to `out`, which needs no buffer.
    pub fn new(format: ProofFormat, out: Box<dyn Write + Send>) -> ProofWriter {
        ProofWriter {
            format,
            lowering: LoweringVersion::CURRENT,
            claim: String::new(),
            out,
            buffer: Vec::new(),
            result: Ok(()),
            constraints: FxHashMap::default(),
            variables: FxHashMap::default(),
            sums: Numbers::default(),
        }
    }

    /// The same, with the lines that state an optimum in its header.
    pub fn with_claim(self, claim: String) -> ProofWriter {
        ProofWriter { claim, ..self }
    }

    pub(crate) fn start(&mut self, problem: &Problem) {
        if self.format == ProofFormat::Lpsat {
            let lowering = self.lowering.number();
            let claim = std::mem::take(&mut self.claim);
            let (bools, nums) = (problem.bool_count() - 1, problem.num_count());
            self.text(format_args!(
                "lpsat-proof 4\nlowering {lowering}\n{claim}p {bools} {nums} {}\n",
                problem.clause_count()
            ));
        }
    }

    /// The same, for a problem that was lowered by `lowering`.
    pub(crate) fn with_lowering(self, lowering: LoweringVersion) -> ProofWriter {
        ProofWriter { lowering, ..self }
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.result
            .and_then(|()| self.out.write_all(&self.buffer))
            .and_then(|()| self.out.flush())
    }

    fn text(&mut self, text: fmt::Arguments<'_>) {
        self.buffer
            .write_fmt(text)
            .expect("a vector takes any bytes");
    }

    fn integer(&mut self, value: impl itoa::Integer) {
        self.buffer
            .extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
        self.buffer.push(b' ');
    }

    fn number(&mut self, value: &Rational) {
        match value.to_i128() {
            Some(whole) => self.integer(whole),
            None => self.text(format_args!("{value} ")),
        }
    }

    fn lit(&mut self, lit: Lit) {
        self.integer(if lit.is_positive() { 1 } else { -1 } * lit.var().index() as i64);
    }

    fn constraint(&mut self, lit: Lit) {
        self.lit(match self.constraints.get(&lit.var()) {
            Some(constraint) if lit.is_positive() => *constraint,
            Some(constraint) => !*constraint,
            None => lit,
        });
    }

    /// Notes that the clauses make `boolean` equal to `constraint`, and that the search has it in that one's place.
    pub(crate) fn stand_in(&mut self, boolean: Var, constraint: Lit) {
        self.constraints.insert(boolean, constraint);
    }

    /// Notes what an unknown stands for, so that a step may have a bound on it.
    pub(crate) fn name_unknown(
        &mut self,
        unknown: lpsat_simplex::Var,
        var: NumVar,
        shift: Rational,
    ) {
        self.variables.insert(unknown, (var, shift));
    }

    pub(crate) fn unknown_count(&self) -> usize {
        self.variables.len()
    }

    fn premise(&mut self, premise: &Premise) {
        let limit = match premise {
            Premise::Lit(lit) => return self.constraint(*lit),
            Premise::Limit(limit) => limit,
        };
        let (var, shift) = &self.variables[&limit.unknown];
        let (number, value) = (1 + var.index(), &limit.value + shift);
        self.buffer
            .extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        self.buffer.push(if limit.side == Side::Upper {
            b'<'
        } else {
            b'>'
        });
        self.buffer.extend((!limit.is_strict).then_some(b'='));
        self.number(&value);
    }

    fn lits(&mut self, lits: &[Lit]) {
        for lit in lits {
            self.lit(*lit);
        }
    }

    /// A line of the `kind`, what `write` writes, and 0.
    fn step(&mut self, kind: &[u8], write: impl FnOnce(&mut ProofWriter)) {
        self.buffer.extend_from_slice(kind);
        write(self);
        self.buffer.extend_from_slice(b"0\n");
        if self.buffer.len() >= BUFFER_BYTES {
            if self.result.is_ok() {
                self.result = self.out.write_all(&self.buffer);
            }
            self.buffer.clear();
        }
    }

    pub(crate) fn derived(&mut self, clause: &[Lit]) {
        self.step(b"", |this| this.lits(clause));
    }

    pub(crate) fn forgot(&mut self, clause: &[Lit]) {
        self.step(b"d ", |this| this.lits(clause));
    }

    fn farkas(&mut self, kind: &[u8], set: impl Iterator<Item = (Lit, Rational)>) {
        self.step(kind, |this| {
            for (lit, coefficient) in set {
                this.constraint(lit);
                this.number(&coefficient);
            }
        });
    }

    /// Writes a reasoner's step. It lasts until the next derived clause, unless it states a resource or a fact.
    pub(crate) fn evidence(
        &mut self,
        step: Step,
        is_conflict: bool,
        subject: impl Fn(Lit) -> Subject,
    ) {
        let is_whole = matches!(step, Step::Farkas(_));
        match step {
            Step::Farkas(set) | Step::Abridged(set) => match split(set, is_whole, subject) {
                Ok(parts) => self.sum_and_bounds(parts),
                Err(set) => self.step(if is_conflict { b"c " } else { b"t " }, |this| {
                    for (premise, factor) in &set {
                        this.premise(premise);
                        this.number(factor);
                    }
                }),
            },
            Step::Instance {
                record,
                instance,
                premises,
            } => self.instance(record, &instance, &premises),
            Step::Cases(premises) => self.step(b"u ", |this| {
                premises
                    .iter()
                    .for_each(|premise| this.premise(&premise.negated()));
            }),
            Step::Fact(limit) => self.step(b"", |this| this.premise(&Premise::Limit(limit))),
            Step::Given(_) => unreachable!("a search with a proof has no premise"),
            Step::Resource { tasks, precedences } => self.resource(&tasks, &precedences),
            Step::Overload { resource, windows } => self.overload(resource, &windows),
        }
    }

    /// The `premises` contradict every constraint in an instance of a global constraint.
    pub(crate) fn instance(&mut self, record: usize, instance: &Instance, premises: &[Premise]) {
        self.step(b"g ", |this| {
            this.text(format_args!("{} {instance}; ", record + 1));
            premises.iter().for_each(|premise| this.premise(premise));
        });
    }

    fn sum_and_bounds(&mut self, Parts { rows, bounds }: Parts) {
        let number = self.sums.find(&rows).unwrap_or_else(|| {
            let number = self.sums.next();
            self.step(b"l ", |this| {
                this.integer(number);
                for (lit, factor) in &rows {
                    this.constraint(*lit);
                    this.number(factor);
                }
            });
            self.sums.add(rows, number);
            number
        });
        self.step(b"m ", |this| {
            this.integer(number);
            bounds.iter().for_each(|premise| this.premise(premise));
        });
    }

    /// A bound on the cost that every solution meets which is better than the claim at the end of the proof.
    pub(crate) fn cutoff(&mut self, lit: Lit) {
        self.step(b"b ", |this| this.lit(lit));
    }

    /// Writes the lines that state an optimum, after the last step.
    pub(crate) fn claim(&mut self, claim: &str) {
        self.buffer.extend_from_slice(claim.as_bytes());
    }

    /// Constraints that cannot hold together, with their Farkas coefficients. It lasts until the next derived clause.
    pub(crate) fn explanation(&mut self, set: impl Iterator<Item = (Lit, Rational)>) {
        self.farkas(b"t ", set);
    }

    fn resource(&mut self, tasks: &[ResourceTask], precedences: &[[Lit; 2]]) {
        self.step(b"r ", |this| {
            for task in tasks {
                this.number(&task.duration);
                this.lits(&task.conditions);
                this.buffer.extend_from_slice(b"; ");
            }
            this.lits(precedences.as_flattened());
        });
    }

    fn overload(&mut self, resource: usize, windows: &[TaskWindow]) {
        self.step(b"o ", |this| {
            this.integer(1 + resource as i64);
            for TaskWindow { task, paths } in windows {
                this.text(format_args!("; {} ", task + 1));
                for (path, end) in paths.iter().zip([&b"/ "[..], b""]) {
                    path.iter().for_each(|premise| this.premise(premise));
                    this.buffer.extend_from_slice(end);
                }
            }
        });
    }

    /// The work of some tasks of a record fits between a time and a variable plus a constant, which the `premises` deny.
    /// Each task comes with the literals that keep it within those.
    pub(crate) fn load(
        &mut self,
        record: usize,
        (from, var, offset): (&Rational, NumVar, &Rational),
        premises: [Lit; 2],
        tasks: &[(usize, [Lit; 2])],
    ) {
        self.step(b"w ", |this| {
            this.text(format_args!(
                "{} {from} {} {offset} ; ",
                record + 1,
                var.index() + 1
            ));
            this.lits(&premises);
            for (task, within) in tasks {
                this.text(format_args!("; {} ", task + 1));
                this.lits(within);
            }
        });
    }

    /// For each pigeon and each hole, the literal that puts it there, if there is one.
    pub(crate) fn pigeonholes(&mut self, rows: &[Vec<Option<Lit>>]) {
        self.step(b"h ", |this| {
            for row in rows {
                this.buffer.extend_from_slice(b"; ");
                for cell in row {
                    match cell {
                        Some(lit) => this.lit(*lit),
                        None => this.buffer.extend_from_slice(b"- "),
                    }
                }
            }
        });
    }

    /// A new integer for `lit`, with the atoms and clauses that [`Problem::indicator`] gives it.
    pub(crate) fn indicator(&mut self, lit: Lit) {
        self.step(b"i ", |this| this.lit(lit));
    }

    /// A clause that is kept, about one marker or none.
    pub(crate) fn lemma(&mut self, clause: &[Lit]) {
        self.farkas(b"f ", clause.iter().map(|lit| (!*lit, Rational::ONE)));
    }

    pub(crate) fn atom(&mut self, var: Var, Constraint { expr, relation }: &Constraint) {
        self.step(b"a ", |this| {
            this.text(format_args!(
                "{} {} {} ",
                var.index(),
                relation.symbol(),
                -expr.constant()
            ));
            for (unknown, coefficient) in expr.terms() {
                this.integer(1 + unknown.index() as i64);
                this.number(coefficient);
            }
        });
    }

    /// The variables of an equality, of its "at most" and of its "at least".
    pub(crate) fn equality(&mut self, vars: [Var; 3]) {
        self.step(b"e ", |this| this.lits(&vars.map(|var| var.lit(true))));
    }

    pub(crate) fn substitution(&mut self, equality: Lit, var: NumVar) {
        self.step(b"s ", |this| {
            this.lit(equality);
            this.integer(1 + var.index() as i64);
        });
    }
}
