//! The head of a call: finds out what is called, and applies it once its arguments have been read.

use lpsat_lcnf::terms::Term;
use lpsat_lcnf::{Mistake, Span};
use lpsat_rational::Rational;

use super::{Callee, Frame, TermReader};
use crate::indexed::Indexed;
use crate::lexer::Token;
use crate::operators::Operator;

impl TermReader<'_, '_> {
    /// The meaning of the name that was just read, at the head of a call.
    pub(super) fn callee(&self, name: &str) -> Result<Callee, Mistake> {
        let operator = Operator::named(name);
        let is_local = self.locals.contains_key(name);
        if let Some(operator) = operator.filter(|_| !is_local && Operator::is_reserved(name)) {
            return Ok(Callee::Operator(operator));
        }
        // A script's own function hides an operator. Its constant does not, since that takes no arguments.
        match (self.symbols.get_full(name).filter(|_| !is_local), operator) {
            (Some((index, _, own)), Some(_))
                if !own.parameters.is_empty() || self.lexer.peek()? == Token::Close =>
            {
                Ok(Callee::Function(index))
            }
            (_, Some(operator)) => Ok(Callee::Operator(operator)),
            (Some((index, ..)), None) => Ok(Callee::Function(index)),
            (None, None) if is_local => Err(Mistake::new(
                self.lexer.span,
                format!("`{name}` is not a function"),
            )),
            (None, None) => Err(self.unknown("operator", name)),
        }
    }

    /// Reads the rest of `(_ NAME INDEX ...)` or `(as NAME SORT)` at the head of a call.
    pub(super) fn compound_operator(&mut self) -> Result<Frame, Mistake> {
        self.lexer.next()?;
        let form = self.lexer.slice(self.lexer.span);
        if !matches!(form, "_" | "as") {
            return Err(self
                .lexer
                .unexpected("`_` or `as`")
                .help("is there a `(` too many?"));
        }
        let (name, head) = (self.lexer.symbol()?, self.lexer.span);
        if form == "as" {
            let callee = self.callee(name)?;
            self.ascribed_sort()?;
            return Ok(Frame::Call {
                callee,
                head,
                first: self.operands.len(),
            });
        }
        let operator = Indexed::named(name).ok_or_else(|| self.unknown("operator", name))?;
        let mut indices = Vec::new();
        while !self.lexer.accept_close() {
            self.lexer.next()?;
            let index = Rational::from_decimal(self.lexer.slice(self.lexer.span));
            indices.push(index.map_err(|_| self.lexer.unexpected("a number such as 3 or -2"))?);
        }
        operator
            .check(&indices)
            .map_err(|wanted| Mistake::new(head, format!("`{name}` takes {wanted}")))?;
        let (callee, first) = (
            Callee::Indexed(operator, indices.len()),
            self.operands.len(),
        );
        self.operands
            .extend(indices.into_iter().map(|index| self.terms.number(index)));
        Ok(Frame::Call {
            callee,
            head,
            first,
        })
    }

    /// Builds a call whose `)` has been read, from the operands from `first` on.
    pub(super) fn call(
        &mut self,
        callee: Callee,
        head: Span,
        first: usize,
        span: Span,
    ) -> Result<Term, Mistake> {
        let index_count = if let Callee::Indexed(_, count) = callee {
            count
        } else {
            0
        };
        let (indices, arguments) = self.operands[first..].split_at_mut(index_count);
        let (least, most) = match callee {
            Callee::Operator(operator) => operator.arity(),
            Callee::Indexed(operator, count) => operator.arity(count),
            Callee::Function(index) => (
                self.symbols[index].parameters.len(),
                self.symbols[index].parameters.len(),
            ),
        };
        if !(least..=most).contains(&arguments.len()) {
            let wanted = format!(
                "{}{least} argument{}",
                if least < most { "at least " } else { "" },
                if least == 1 { "" } else { "s" }
            );
            return Err(Mistake::new(
                head,
                format!(
                    "`{}` takes {wanted}, but has {}",
                    self.lexer.slice(head),
                    arguments.len()
                ),
            ));
        }
        let result = match callee {
            Callee::Operator(operator) => operator
                .coerce(arguments, self.terms)
                .and_then(|()| operator.apply(arguments, self.terms, &mut self.budget)),
            Callee::Indexed(operator, _) => operator.apply(indices, arguments, self.terms),
            Callee::Function(index) => {
                self.terms
                    .instantiate(self.symbols[index].body, arguments, &mut self.budget)
            }
        };
        result.map_err(|error| Mistake::new(span, error.to_string()))
    }
}
