//! Reads expressions, by recursive descent. The lexer has bounded the depth of the parentheses.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed factors, joined by "*" or "/", or by nothing after a constant, as in `3 x`
//! factor  = number | name | "(" sum ")" | function "(" sum { "," sum } ")"
//! ```

use lpsat_rational::{MAX_DIGITS, Rational, big};

use super::functions::unknown_function;
use super::lexer::Token;
use super::reader::Reader;
use crate::{LinearExpr, Mistake, Span, Summand};

/// An expression whose like terms are not yet collected, so that adding to it is cheap.
#[derive(Clone, Default)]
pub(super) struct Sum {
    pub(super) terms: Vec<Summand>,
    /// Each part that is not linear, by its position among the statement's calls, with its coefficient.
    pub(super) calls: Vec<(usize, Rational)>,
    pub(super) constant: Rational,
}

impl Sum {
    pub(super) fn of(constant: Rational) -> Sum {
        Sum {
            constant,
            ..Sum::default()
        }
    }

    pub(super) fn is_constant(&self) -> bool {
        self.terms.is_empty() && self.is_linear()
    }

    pub(super) fn is_linear(&self) -> bool {
        self.calls.is_empty()
    }

    pub(super) fn into_linear(self) -> LinearExpr {
        debug_assert!(self.is_linear());
        LinearExpr::new(self.terms, self.constant)
    }

    /// `span` is that of the product.
    fn scale(&mut self, factor: &Rational, span: Span) -> Result<(), Mistake> {
        let coefficients = self.terms.iter_mut().map(|term| &mut term.1);
        let of_calls = self.calls.iter_mut().map(|call| &mut call.1);
        for value in coefficients.chain(of_calls).chain([&mut self.constant]) {
            *value *= factor;
            check_size(value, span)?;
        }
        Ok(())
    }
}

/// The factors so far. Those with variables are multiplied at once. The others are gathered in a scale, which is applied at the end.
struct Product {
    scale: Rational,
    variable_part: Option<Sum>,
    /// Whether the next factor is a divisor.
    divides: bool,
    start: Span,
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

// The first three functions call each other. They leave the work to others, so that their frames on the stack are small.
impl Reader<'_> {
    pub(super) fn sum(&mut self) -> Result<Sum, Mistake> {
        let start = self.tokens.span();
        let mut sum = Sum::default();
        loop {
            let mut product = Product {
                scale: Rational::ONE,
                variable_part: None,
                divides: false,
                start: self.tokens.span(),
            };
            // A message points past the sign, which may be on the line before.
            self.signs(&mut product);
            product.start = self.tokens.span();
            loop {
                let factor_start = self.tokens.span();
                let factor = self.factor()?;
                if !self.multiply(&mut product, factor, factor_start)? {
                    break;
                }
                self.signs(&mut product);
            }
            self.add(&mut sum, product, start)?;
            // The sign is left for the next factor to read.
            if !matches!(self.tokens.peek(), Token::Plus | Token::Minus) {
                return Ok(sum);
            }
        }
    }

    fn factor(&mut self) -> Result<Sum, Mistake> {
        match (self.tokens.peek(), self.tokens.function()) {
            (_, Some(function)) => self.call(function),
            (Token::Open(_), _) => self.sum_in_parentheses(),
            _ => self.number_or_name(),
        }
    }

    fn sum_in_parentheses(&mut self) -> Result<Sum, Mistake> {
        self.tokens.position += 1;
        let inner = self.sum();
        if inner.is_err() || self.tokens.accept(&Token::Close) {
            return inner;
        }
        Err(self.tokens.unexpected("an operator or `)`"))
    }

    #[inline(never)]
    fn number_or_name(&mut self) -> Result<Sum, Mistake> {
        let unexpected = || self.tokens.unexpected("a number, a name or `(`");
        match self.tokens.peek() {
            Token::Number(value) => {
                let constant = value.clone();
                self.tokens.position += 1;
                Ok(Sum::of(constant))
            }
            Token::Name(name)
                if matches!(self.tokens.at(self.tokens.position + 1), Token::Open(_)) =>
            {
                Err(unknown_function(name, self.tokens.span()))
            }
            Token::Name(_) => Ok(Sum {
                terms: vec![(self.summand_name()?, Rational::ONE)],
                ..Sum::default()
            }),
            Token::Not => Err(unexpected().help("in a sum, write `(1 - A)` for `!A`")),
            _ => Err(unexpected()),
        }
    }

    fn signs(&mut self, product: &mut Product) {
        while matches!(self.tokens.peek(), Token::Plus | Token::Minus) {
            if self.tokens.peek().is(&Token::Minus) {
                product.scale = -&product.scale;
            }
            self.tokens.position += 1;
        }
    }

    /// Takes in the factor that was just read from `start` on, and the operator after it. Says whether there is one.
    #[inline(never)]
    fn multiply(
        &mut self,
        product: &mut Product,
        factor: Sum,
        start: Span,
    ) -> Result<bool, Mistake> {
        let (span, so_far) = (
            self.tokens.span_from(start),
            self.tokens.span_from(product.start),
        );
        let is_constant = factor.is_constant();
        match (is_constant, product.divides) {
            (true, true) if factor.constant.is_zero() => {
                return Err(Mistake::new(span, "division by zero"));
            }
            (true, true) => product.scale /= factor.constant,
            (true, false) if product.scale.is_one() => product.scale = factor.constant,
            (true, false) => product.scale *= factor.constant,
            (false, true) => {
                return Err(Mistake::new(span, "division by a variable is not linear")
                    .help("for bounded integers, `div(a, b)` is the quotient rounded down"));
            }
            (false, false) => {
                product.variable_part = Some(match product.variable_part.take() {
                    Some(earlier) => self.product_of([earlier, factor], so_far)?,
                    None => factor,
                });
            }
        }
        check_size(&product.scale, so_far)?;
        product.divides = self.tokens.accept(&Token::Over);
        let is_implicit =
            is_constant && matches!(self.tokens.peek(), Token::Name(_) | Token::Open(_));
        Ok(product.divides || is_implicit || self.tokens.accept(&Token::Times))
    }

    /// Adds the product that was just read to the sum that begins at `start`.
    #[inline(never)]
    fn add(&self, sum: &mut Sum, product: Product, start: Span) -> Result<(), Mistake> {
        match product.variable_part {
            None => sum.constant += product.scale,
            Some(mut part) => {
                if !product.scale.is_one() {
                    part.scale(&product.scale, self.tokens.span_from(product.start))?;
                }
                if sum.terms.is_empty() {
                    sum.terms = part.terms;
                } else {
                    sum.terms.extend(part.terms);
                }
                sum.calls.extend(part.calls);
                if part.constant.is_zero() {
                    return Ok(());
                }
                sum.constant += part.constant;
            }
        }
        check_size(&sum.constant, self.tokens.span_from(start))
    }
}
