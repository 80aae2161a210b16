//! A problem without Boolean choices, which is what `project` and `codegen` take.

use crate::Rational;
use lpsat_lcnf::{
    self as lcnf, LinearExpr, Mistake, NumVar, Problem, Relation, Source, Span, Summand, Variable,
};

use crate::cli::shared::exit::Failure;
use crate::cli::shared::input::Input;
use crate::cli::shared::output;

pub struct Conjunction {
    pub source: Source,
    pub problem: Problem,
    /// The constraint of each clause, in order.
    pub required: Vec<lcnf::Constraint>,
}

impl Conjunction {
    pub fn read(input: &Input) -> Result<Conjunction, Failure> {
        let document = input.read()?;
        let problem = document.read_clauses(&mut output::warn)?;
        let mut this = Conjunction {
            source: document.source,
            problem,
            required: Vec::new(),
        };
        if let Some(record) = this.problem.records().first() {
            return Err(this.refuse(record.line, "a global constraint cannot be eliminated"));
        }
        if let Some((_, line)) = this.problem.integers().next() {
            return Err(this.refuse(line, "only real variables can be eliminated"));
        }
        if !this.problem.objectives.is_empty() {
            let help = "to minimise `x` in `codegen`, prefer a bound that it cannot pass, as in `weak: x <= 0`";
            return Err(Failure::Message(format!(
                "{} has an objective, which cannot be eliminated\n  help: {help}",
                this.source.name()
            )));
        }
        for clause in this.problem.clauses() {
            let stated = match clause.lits {
                // The empty clause is false, like 1 = 0.
                [] => Some(lcnf::Constraint {
                    expr: Rational::ONE.into(),
                    relation: Relation::Eq,
                }),
                [lit, others @ ..] if others.iter().all(|other| other == lit) => {
                    this.problem.constraint_of(*lit)
                }
                _ => None,
            };
            let Some(stated) = stated.filter(|stated| stated.relation != Relation::Ne) else {
                return Err(this.refuse(
                    clause.line,
                    "expected one constraint, without Booleans, `|` or `!=`",
                ));
            };
            this.required.push(stated);
        }
        Ok(this)
    }

    /// An error that points at a whole line, counted from 1.
    pub fn refuse(&self, line: u32, message: impl Into<String>) -> Failure {
        let mut lines = self.source.text().split_inclusive('\n');
        let start: usize = lines
            .by_ref()
            .take((line as usize).saturating_sub(1))
            .map(str::len)
            .sum();
        let end = start + lines.next().map_or(0, |text| text.trim_end().len());
        self.source
            .locate(Mistake::new(Span { start, end }, message))
            .into()
    }

    /// The variables that an option lists, with commas between them.
    pub fn variables(&self, option: &str, lists: &[String]) -> Result<Vec<NumVar>, Failure> {
        // A quoted name may have a comma of its own.
        let names = lists
            .iter()
            .flat_map(|list| match self.problem.lookup(list) {
                Some(_) => vec![&**list],
                None => list
                    .split(',')
                    .map(str::trim)
                    .filter(|name| !name.is_empty())
                    .collect(),
            });
        let find = |name: &str| match self.problem.lookup(name) {
            Some(Variable::Num(var)) => Ok(var),
            _ => {
                let nearest =
                    lcnf::nearest_name(name, self.problem.named_variables().map(|(own, _)| own));
                let hint = nearest.map_or(String::new(), |nearest| {
                    format!("; did you mean `{nearest}`?")
                });
                Err(Failure::Message(format!(
                    "{option}: {} has no number called `{name}`{hint}",
                    self.source.name()
                )))
            }
        };
        let variables: Vec<NumVar> = names.map(find).collect::<Result<_, _>>()?;
        let mut seen: std::collections::BTreeSet<NumVar> = Default::default();
        match variables.iter().find(|var| !seen.insert(**var)) {
            Some(var) => Err(Failure::Message(format!(
                "{option}: `{}` is listed twice",
                self.name(*var)
            ))),
            None => Ok(variables),
        }
    }

    pub fn name(&self, var: NumVar) -> &str {
        self.problem.name(Variable::Num(var)).unwrap_or("")
    }
}

/// The constraint with each variable replaced.
pub fn renamed(
    lcnf::Constraint { expr, relation }: &lcnf::Constraint,
    new: impl Fn(NumVar) -> NumVar,
) -> lcnf::Constraint {
    let terms: Vec<Summand> = expr
        .terms()
        .iter()
        .map(|(var, factor)| (new(*var), factor.clone()))
        .collect();
    lcnf::Constraint {
        expr: LinearExpr::new(terms, expr.constant().clone()),
        relation: *relation,
    }
}
