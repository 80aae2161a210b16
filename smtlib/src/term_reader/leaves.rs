//! The terms that are one token: names and numbers.

use lpsat_lcnf::terms::{Sort, Term};
use lpsat_lcnf::{Mistake, nearest_name};
use lpsat_rational::Rational;

use super::TermReader;
use crate::lacking::theory_of;
use crate::operators::Operator;

impl TermReader<'_, '_> {
    /// The meaning of a name that stands alone.
    pub(super) fn constant(&mut self, name: &str) -> Result<Term, Mistake> {
        if let Some(term) = self.locals.get(name) {
            return Ok(*term);
        }
        match (self.symbols.get(name), name.as_bytes()) {
            (Some(symbol), _) if symbol.parameters.is_empty() => Ok(symbol.body),
            (None, b"true" | b"false") => Ok(self.terms.truth(name == "true")),
            // Z3 prints an empty conjunction or disjunction without parentheses.
            (None, b"and" | b"or") => Ok(self.terms.truth(name == "and")),
            // The standard has only `(- 1)`, but many files have `-1`.
            (None, [b'-', b'0'..=b'9', ..]) => self.number(name),
            (None, _) if Operator::standard(name).is_none() => Err(self.unknown("name", name)),
            _ => Err(Mistake::new(
                self.lexer.span,
                format!("`{name}` needs arguments"),
            )),
        }
    }

    pub(super) fn number(&mut self, text: &str) -> Result<Term, Mistake> {
        let refuse = |message: String| Mistake::new(self.lexer.span, message);
        if let Some(theory) = theory_of(text) {
            return Err(refuse(format!("{theory} are not supported")));
        }
        if text.contains(',') {
            return Err(refuse("a number has a decimal comma".to_owned())
                .help("write a decimal point, as in 1.5"));
        }
        match Rational::from_decimal(text) {
            Ok(value) if self.numerals == Sort::Real || text.contains('.') => {
                Ok(self.terms.real(value))
            }
            Ok(value) => Ok(self.terms.number(value)),
            Err(lpsat_rational::ParseNumberError::Malformed) => {
                Err(self.lexer.unexpected("a number such as 3, 0.25 or (/ 1 3)"))
            }
            Err(error) => Err(refuse(error.to_string())),
        }
    }

    /// The mistake of an unknown name or operator, with the likeliest cause.
    pub(super) fn unknown(&self, kind: &str, name: &str) -> Mistake {
        // A name that stands alone is more likely a misspelt variable, unless it has the dot of a theory's name.
        if let Some(theory) = theory_of(name).filter(|_| kind == "operator" || name.contains('.')) {
            return Mistake::new(
                self.lexer.span,
                format!("{theory} are not supported, and so neither is `{name}`"),
            );
        }
        let known = self
            .symbols
            .keys()
            .map(|name| &**name)
            .chain(self.locals.keys().copied());
        Mistake::new(self.lexer.span, format!("unknown {kind} `{name}`"))
            .suggest(nearest_name(name, known))
    }
}
