//! The commands that assert and optimise: `assert`, `assert-soft`, `minimize` and `maximize`.

use lpsat_engine::CostPart;
use lpsat_lcnf::terms::Sort;
use lpsat_lcnf::{Mistake, Span};
use lpsat_rational::Rational;

use super::{Request, Script};
use crate::goal::Goal;
use crate::lexer::Lexer;
use crate::words::symbol;

impl Script {
    pub(super) fn assert<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let (line, known) = (self.line(lexer), self.symbols.len());
        let (formula, span) = self.reader(lexer).read(Some(Sort::Bool))?;
        lexer.close()?;
        self.texts.push(
            self.settings
                .keeps_assertions
                .then(|| lexer.slice(span).into()),
        );
        // A `:named` term that this command defined labels the assertion if it is the whole formula.
        let label =
            (known..self.symbols.len()).rfind(|position| self.symbols[*position].body == formula);
        self.labels
            .extend(label.map(|label| (self.context.assertion_count(), label)));
        self.context.assert(formula, line);
        Ok(Request::Changed)
    }

    pub(super) fn objective<'a>(
        &mut self,
        maximize: bool,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let (term, span) = self.reader(lexer).read(Some(Sort::Real))?;
        lexer.close()?;
        self.context.add_cost(
            self.goals.len(),
            if maximize {
                CostPart::Maximize(term)
            } else {
                CostPart::Minimize(term)
            },
        );
        self.goals.push(Goal {
            name: lexer.slice(span).to_owned(),
            is_soft: false,
            maximize,
        });
        Ok(Request::Changed)
    }

    /// The soft assertions of one `:id` share the rank of the first.
    pub(super) fn assert_soft<'a>(
        &mut self,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let (formula, _) = self.reader(lexer).read(Some(Sort::Bool))?;
        let (mut weight, mut name) = (Rational::ONE, String::new());
        while !lexer.accept_close() {
            match lexer.keyword()? {
                ":id" => name = symbol(lexer.symbol()?).into_owned(),
                ":weight" | ":dweight" => {
                    let (term, span) = self.reader(lexer).read(Some(Sort::Real))?;
                    let value = self.context.terms().as_number(term);
                    weight = value
                        .ok_or_else(|| Mistake::new(span, "a weight must be a number"))?
                        .clone();
                }
                _ => return Err(lexer.unexpected("`:weight` or `:id`")),
            }
        }
        let rank = self
            .goals
            .iter()
            .position(|goal| goal.is_soft && goal.name == name)
            .unwrap_or(self.goals.len());
        if rank == self.goals.len() {
            self.goals.push(Goal {
                name,
                is_soft: true,
                maximize: false,
            });
        }
        self.context.add_cost(rank, CostPart::Soft(formula, weight));
        Ok(Request::Changed)
    }

    /// The line of the token that was read last.
    fn line(&mut self, lexer: &Lexer<'_>) -> u32 {
        let passed = lexer.slice(Span {
            start: self.counted.0,
            end: lexer.span.start,
        });
        self.counted = (
            lexer.span.start,
            self.counted.1 + passed.bytes().filter(|byte| *byte == b'\n').count() as u32,
        );
        self.counted.1
    }
}
