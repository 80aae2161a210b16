//! Writes a refutation as the search goes. `docs/proofs.md` has the format.

use std::fmt;
use std::io::{self, Write};

use lpsat_lcnf::terms::LoweringVersion;
use lpsat_lcnf::{Constraint, NumVar, Problem};
use lpsat_rational::Rational;
use lpsat_sat::{Lit, Var};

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
    /// How many resources have been stated.
    resources: usize,
}

/// A task of an overloaded resource.
#[derive(Debug)]
pub(crate) struct TaskWindow {
    /// Its position in the resource.
    pub(crate) task: usize,
    /// Constraints that add up to a lower bound on its start, and others that add up to an upper bound.
    pub(crate) paths: [Vec<Lit>; 2],
}

/// A solver's proof, if it logs one. A copy of the solver logs none.
#[derive(Debug, Default)]
pub(crate) struct ProofSlot(pub(crate) Option<ProofWriter>);

impl Clone for ProofSlot {
    fn clone(&self) -> ProofSlot {
        ProofSlot(None)
    }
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
            resources: 0,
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
                "lpsat-proof 2\nlowering {lowering}\n{claim}p {bools} {nums} {}\n",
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

    fn integer(&mut self, value: i64) {
        self.buffer
            .extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
        self.buffer.push(b' ');
    }

    fn number(&mut self, value: &Rational) {
        match value.to_i64() {
            Some(small) => self.integer(small),
            None => self.text(format_args!("{value} ")),
        }
    }

    fn lit(&mut self, lit: Lit) {
        self.integer(if lit.is_positive() { 1 } else { -1 } * lit.var().index() as i64);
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
                this.lit(lit);
                this.number(&coefficient);
            }
        });
    }

    /// A conflict set with its Farkas coefficients, for the next derived clause.
    pub(crate) fn conflict(&mut self, set: impl Iterator<Item = (Lit, Rational)>) {
        self.farkas(b"c ", set);
    }

    /// Constraints that cannot hold together, with their Farkas coefficients. It lasts until the next derived clause.
    pub(crate) fn explanation(&mut self, set: impl Iterator<Item = (Lit, Rational)>) {
        self.farkas(b"t ", set);
    }

    /// Tasks that exclude each other, each with its duration and its conditions, by the literal that puts one before
    /// another. Gives the number of the resource.
    pub(crate) fn resource<'a>(
        &mut self,
        tasks: impl ExactSizeIterator<Item = (Rational, &'a [Lit])>,
        precedence: impl Fn(usize, usize) -> Lit,
    ) -> usize {
        let count = tasks.len();
        self.step(b"r ", |this| {
            for (duration, conditions) in tasks {
                this.number(&duration);
                this.lits(conditions);
                this.buffer.extend_from_slice(b"; ");
            }
            for second in 0..count {
                for first in 0..second {
                    this.lits(&[precedence(first, second), precedence(second, first)]);
                }
            }
        });
        self.resources += 1;
        self.resources
    }

    /// Tasks of a resource that do not fit into their window. It lasts until the next derived clause.
    pub(crate) fn overload(&mut self, resource: usize, windows: &[TaskWindow]) {
        self.step(b"o ", |this| {
            this.integer(resource as i64);
            for TaskWindow {
                task,
                paths: [below, above],
            } in windows
            {
                this.text(format_args!("; {} ", task + 1));
                this.lits(below);
                this.buffer.extend_from_slice(b"/ ");
                this.lits(above);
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
