//! Reads statements into a problem.
//!
//! Variables, atoms and clauses are numbered in the order in which they are met, and stored proofs rely on that.

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::KEYWORDS;
use super::compound::Draft;
use super::expression::Sum;
use super::formula::{Formula, Operand};
use super::lexer::Token;
use super::products::StatedBounds;
use super::tokens::Tokens;
use super::variables::{DeclaredBooleans, declared_booleans};
use crate::terms::LoweringVersion;
use crate::{
    BoolVar, Condition, Constraint, Diagnostic, Mistake, NumVar, Objective, Preference, Problem,
    Source, Strength,
};

/// Reads a problem.
pub fn read(source: &Source) -> Result<Problem, Diagnostic> {
    read_with_version(source, LoweringVersion::CURRENT)
}

/// Reads a problem by the version of the lowering that a proof names.
pub fn read_with_version(source: &Source, version: LoweringVersion) -> Result<Problem, Diagnostic> {
    let mut reader = Reader {
        tokens: Tokens::new(source.text()),
        problem: Problem::new(),
        declared_integer: FxHashMap::default(),
        declared_booleans: declared_booleans(source.text()),
        counted_booleans: FxHashMap::default(),
        bounds: StatedBounds::default(),
        draft: Draft::new(version),
        operands: Vec::new(),
        keeps_constraints: false,
        last_constraint: None,
    };
    while reader.tokens.rest().is_some() {
        reader
            .next_statement()
            .map_err(|mistake| source.locate(mistake))?;
    }
    Ok(reader.problem)
}

pub(super) struct Reader<'a> {
    pub(super) tokens: Tokens<'a>,
    pub(super) problem: Problem,
    /// For each number that has a declaration, whether that says `int`.
    pub(super) declared_integer: FxHashMap<NumVar, bool>,
    pub(super) declared_booleans: DeclaredBooleans<'a>,
    /// The Boolean that each of some integers counts.
    pub(super) counted_booleans: FxHashMap<NumVar, BoolVar>,
    pub(super) bounds: StatedBounds,
    /// The terms of the statement that is being read.
    pub(super) draft: Draft,
    /// The parts of the formula that is being read that wait for the rest of their connective.
    pub(super) operands: Vec<Operand>,
    /// In a preference, the last constraint is kept as it was written, because its scale sets its distance.
    pub(super) keeps_constraints: bool,
    pub(super) last_constraint: Option<Constraint>,
}

impl Reader<'_> {
    fn next_statement(&mut self) -> Result<(), Mistake> {
        let line = self.tokens.next_line;
        self.problem.set_line(line);
        self.tokens.load_next()?;
        let last_line = self.tokens.next_line - 1;
        self.statement().map_err(|mistake| {
            // A stray operator at the end of a line shows only in the next.
            if last_line > line && self.tokens.peek() != &Token::End {
                mistake.or_help(format!(
                    "lines {line} to {last_line} are read as one statement"
                ))
            } else {
                mistake
            }
        })
    }

    fn statement(&mut self) -> Result<(), Mistake> {
        match self.keyword() {
            _ if self.tokens.peek() == &Token::End => return Ok(()),
            Some(kind @ ("real" | "int" | "bool")) => self.declaration(kind)?,
            Some(word) => match Strength::ALL
                .into_iter()
                .find(|strength| strength.name() == word)
            {
                Some(strength) => self.preference(strength)?,
                None => self.objective(word.starts_with("max"))?,
            },
            None => self.requirement()?,
        }
        if self.tokens.peek() != &Token::End {
            return Err(self.tokens.unexpected("the end of the line"));
        }
        self.draft
            .finish(|| self.tokens.on_one_line(), &mut self.problem);
        Ok(())
    }

    /// The keyword that the line starts with. What follows tells a keyword from a variable of that name.
    fn keyword(&self) -> Option<&'static str> {
        let word = KEYWORDS
            .into_iter()
            .find(|word| word.eq_ignore_ascii_case(self.tokens.spelling()))?;
        let is_keyword = match (word, self.tokens.at(1)) {
            ("strong" | "medium" | "weak", next) => {
                matches!(next, Token::Colon | Token::Number(_) | Token::Name(_))
                    || self.tokens.at(3) == &Token::Colon
            }
            ("real" | "int" | "bool", next) => {
                matches!(next, Token::Name(_) | Token::Number(_) | Token::End)
            }
            (_, next) => !matches!(
                next,
                Token::Relation(_)
                    | Token::And
                    | Token::Or
                    | Token::Implies
                    | Token::Iff
                    | Token::Times
                    | Token::Over
            ),
        };
        is_keyword.then_some(word)
    }

    fn requirement(&mut self) -> Result<(), Mistake> {
        match self.formula()? {
            Formula::Name(lit) | Formula::Constraint(lit) => self.problem.add_clause([lit]),
            Formula::Clause(lits) => self.problem.add_clause(lits),
            Formula::Definition(left, right) => {
                self.problem.add_clause([!left, right]);
                self.problem.add_clause([left, !right]);
            }
            formula => {
                let term = self.draft.formula(formula);
                self.draft.require(term, &mut self.problem);
            }
        }
        Ok(())
    }

    fn objective(&mut self, maximize: bool) -> Result<(), Mistake> {
        self.tokens.position += 1;
        self.tokens.accept(&Token::Colon);
        let sum = self.sum()?;
        let expr = if sum.is_linear() {
            sum.into_linear()
        } else {
            let number = self.term_of(sum)?;
            let [expr] = self.draft.lower_costs([number], &mut self.problem);
            expr
        };
        self.problem.objectives.push(Objective { expr, maximize });
        Ok(())
    }

    /// Reads `STRENGTH [WEIGHT]: FORMULA`.
    fn preference(&mut self, strength: Strength) -> Result<(), Mistake> {
        self.tokens.position += 1;
        let start = self.tokens.span();
        let has_colon = (1..)
            .map(|at| self.tokens.at(at))
            .take_while(|token| **token != Token::End)
            .any(|token| *token == Token::Colon);
        let weight = match self.tokens.peek() {
            Token::Colon => Some(Rational::ONE),
            Token::Number(_) | Token::Minus if has_colon => {
                let sum = Some(self.sum()?).filter(Sum::is_linear);
                sum.and_then(|sum| sum.into_linear().as_constant().cloned())
            }
            _ => return Err(Mistake::new(start, "expected `:`, or a weight and `:`")),
        };
        let weight = weight.filter(Rational::is_positive).ok_or_else(|| {
            Mistake::new(
                self.tokens.span_from(start),
                "a weight must be a number above zero",
            )
        })?;
        if !self.tokens.accept(&Token::Colon) {
            return Err(self.tokens.unexpected("`:`"));
        }
        let condition = self.condition()?;
        self.problem.preferences.push(Preference {
            strength,
            weight,
            condition,
            line: self.problem.line(),
        });
        Ok(())
    }

    /// What a preference asks for. A lone `<=`, `=` or `>=` is missed by a distance.
    fn condition(&mut self) -> Result<Condition, Mistake> {
        self.keeps_constraints = true;
        let formula = self.formula()?;
        self.keeps_constraints = false;
        Ok(match (formula, self.last_constraint.take()) {
            (Formula::Constraint(_), Some(constraint)) if constraint.relation.has_distance() => {
                Condition::Near(constraint)
            }
            (
                Formula::Comparison {
                    sides, relation, ..
                },
                _,
            ) if relation.has_distance() => {
                let [left, right] = self.draft.lower_costs(sides, &mut self.problem);
                Condition::Near(Constraint::new(left, relation, right))
            }
            (Formula::Name(lit) | Formula::Constraint(lit), _) => Condition::Clause(vec![lit]),
            (Formula::Clause(lits), _) => Condition::Clause(lits),
            (formula, _) => {
                let term = self.draft.formula(formula);
                Condition::Clause(vec![self.draft.lower_formula(term, &mut self.problem)])
            }
        })
    }
}
