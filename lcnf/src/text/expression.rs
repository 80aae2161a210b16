//! Reads linear expressions, by recursive descent. The lexer has bounded the depth of the parentheses.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed factors, joined by "*" or "/", or by nothing after a constant, as in `3 x`
//! factor  = number | name | "(" sum ")"
//! ```

use lpsat_rational::{MAX_DIGITS, Rational, big};

use super::lexer::Token;
use super::reader::Reader;
use crate::{LinearExpr, Mistake, Span, Summand};

/// An expression whose like terms are not yet collected, so that adding to it is cheap.
#[derive(Default)]
struct Sum {
    terms: Vec<Summand>,
    constant: Rational,
}

fn check_size(value: &Rational, span: Span) -> Result<(), Mistake> {
    if big::is_oversized(value) {
        return Err(Mistake::new(
            span,
            format!("this works out to a number of more than {MAX_DIGITS} digits"),
        ));
    }
    Ok(())
}

impl Reader<'_> {
    pub(super) fn expression(&mut self) -> Result<LinearExpr, Mistake> {
        let sum = self.sum()?;
        Ok(LinearExpr::new(sum.terms, sum.constant))
    }

    fn sum(&mut self) -> Result<Sum, Mistake> {
        let start = self.tokens.span();
        let mut sum = self.product()?;
        // The sign is left for the next factor to read.
        while matches!(self.tokens.peek(), Token::Plus | Token::Minus) {
            let next = self.product()?;
            sum.terms.extend(next.terms);
            sum.constant += next.constant;
            check_size(&sum.constant, self.tokens.span_from(start))?;
        }
        Ok(sum)
    }

    /// At most one factor may have variables. The others are gathered in one scale, which is applied at the end.
    fn product(&mut self) -> Result<Sum, Mistake> {
        let start = self.tokens.span();
        let mut scale = Rational::ONE;
        let mut variable_part = None;
        let mut divides = false;
        loop {
            while matches!(self.tokens.peek(), Token::Plus | Token::Minus) {
                scale = if self.tokens.peek() == &Token::Minus {
                    -scale
                } else {
                    scale
                };
                self.tokens.position += 1;
            }
            let factor_start = self.tokens.span();
            let factor = self.factor()?;
            let (span, so_far) = (
                self.tokens.span_from(factor_start),
                self.tokens.span_from(start),
            );
            let is_constant = factor.terms.is_empty();
            match (is_constant, divides) {
                (true, true) if factor.constant.is_zero() => {
                    return Err(Mistake::new(span, "division by zero"));
                }
                (true, true) => scale /= factor.constant,
                (true, false) => scale *= factor.constant,
                (false, true) => {
                    return Err(Mistake::new(span, "division by a variable is not linear"));
                }
                (false, false) if variable_part.is_some() => {
                    return Err(Mistake::new(so_far, "a product of variables is not linear"));
                }
                (false, false) => variable_part = Some(factor),
            }
            check_size(&scale, so_far)?;
            divides = self.tokens.accept(&Token::Over);
            let is_implicit =
                is_constant && matches!(self.tokens.peek(), Token::Name(_) | Token::Open(_));
            if !(divides || is_implicit || self.tokens.accept(&Token::Times)) {
                break;
            }
        }
        let Some(mut sum) = variable_part else {
            return Ok(Sum {
                terms: Vec::new(),
                constant: scale,
            });
        };
        if !scale.is_one() {
            for value in sum
                .terms
                .iter_mut()
                .map(|term| &mut term.1)
                .chain([&mut sum.constant])
            {
                *value *= &scale;
                check_size(value, self.tokens.span_from(start))?;
            }
        }
        Ok(sum)
    }

    fn factor(&mut self) -> Result<Sum, Mistake> {
        match self.tokens.peek() {
            Token::Number(value) => {
                let constant = value.clone();
                self.tokens.position += 1;
                Ok(Sum {
                    terms: Vec::new(),
                    constant,
                })
            }
            Token::Name(_) => {
                let var = self.numeric_name()?;
                Ok(Sum {
                    terms: vec![(var, Rational::ONE)],
                    constant: Rational::ZERO,
                })
            }
            Token::Open(_) => {
                self.tokens.position += 1;
                let inner = self.sum()?;
                if self.tokens.accept(&Token::Close) {
                    Ok(inner)
                } else {
                    Err(self.tokens.unexpected("an operator or `)`"))
                }
            }
            _ => Err(self.tokens.unexpected("a number, a name or `(`")),
        }
    }
}
