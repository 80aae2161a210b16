//! Literals, names and arrays of them.

use std::sync::Arc;

use lpsat_lcnf::{Mistake, nearest_name};
use lpsat_rational::Rational;

use super::Reader;
use super::lexer::{Kind, Token};
use crate::domain::Domain;
use crate::model::Argument;
use crate::{Operand, Sort};

impl<'a> Reader<'a> {
    /// The items up to and including `close`, with commas between them and perhaps after the last.
    pub(super) fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Mistake>,
    ) -> Result<Vec<T>, Mistake> {
        let mut items = Vec::new();
        while !self.lexer.accept(close)? {
            items.push(item(self)?);
            if !self.lexer.accept(",")? && self.lexer.next.text != close {
                return Err(self.lexer.next.unexpected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    pub(super) fn expression(&mut self) -> Result<Argument, Mistake> {
        if self.lexer.accept("[")? {
            return Ok(Argument::Array(self.list("]", Self::operand)?.into()));
        }
        self.basic_expression()
    }

    pub(super) fn operand(&mut self) -> Result<Operand, Mistake> {
        let first = self.lexer.next;
        match self.basic_expression()? {
            Argument::Scalar(operand) => Ok(operand),
            _ => Err(Mistake::new(
                first.span,
                "expected a Boolean or a number, not an array or a set",
            )),
        }
    }

    fn basic_expression(&mut self) -> Result<Argument, Mistake> {
        let token = self.lexer.next;
        let constant = |sort, value| Ok(Argument::Scalar(Operand::Constant(sort, value)));
        match (token.kind, token.text) {
            (_, "true" | "false") => {
                self.lexer.take()?;
                constant(Sort::Bool, i64::from(token.text == "true").into())
            }
            (Kind::Word, _) => {
                self.lexer.take()?;
                self.look_up(token)
            }
            (Kind::Integer | Kind::Float, _) => {
                let (sort, value) = self.number()?;
                if self.lexer.next.text != ".." {
                    return constant(sort, value);
                }
                Ok(Argument::Set(Arc::new(
                    self.range_from(Some((sort, value)))?.1,
                )))
            }
            (_, "{" | "-") => Ok(Argument::Set(Arc::new(self.set()?.1))),
            _ => Err(token.unexpected("a value or a name")),
        }
    }

    fn look_up(&self, name: Token<'_>) -> Result<Argument, Mistake> {
        self.names.get(name.text).cloned().ok_or_else(|| {
            Mistake::new(name.span, format!("`{}` is not declared", name.text))
                .suggest(nearest_name(name.text, self.names.keys().copied()))
        })
    }

    fn number(&mut self) -> Result<(Sort, Rational), Mistake> {
        let token = self.lexer.take()?;
        match token.kind {
            Kind::Integer => Ok((Sort::Int, token.number()?)),
            Kind::Float => Ok((Sort::Float, token.number()?)),
            _ => Err(token.unexpected("a number")),
        }
    }

    /// A range or a set in braces, and the type of its members.
    pub(super) fn set(&mut self) -> Result<(Sort, Domain), Mistake> {
        if self.lexer.accept("{")? {
            let (sorts, values): (Vec<Sort>, _) = self.list("}", Self::number)?.into_iter().unzip();
            let sort = common_sort(sorts);
            return Ok((sort, Domain::of_values(values, sort == Sort::Int)));
        }
        let low = match self.lexer.accept("-")? {
            true => self.lexer.expect("infinity").map(|()| None)?,
            false => Some(self.number()?),
        };
        self.range_from(low)
    }

    fn range_from(&mut self, low: Option<(Sort, Rational)>) -> Result<(Sort, Domain), Mistake> {
        self.lexer.expect("..")?;
        let high = match self.lexer.accept("infinity")? {
            true => None,
            false => Some(self.number()?),
        };
        let ((low_sort, low), (high_sort, high)) = (low.unzip(), high.unzip());
        let sort = common_sort(low_sort.into_iter().chain(high_sort));
        Ok((
            sort,
            Domain {
                low,
                high,
                holes: Vec::new(),
            },
        ))
    }

    /// The first and the last index of an array.
    pub(super) fn index_range(&mut self) -> Result<[i64; 2], Mistake> {
        let first = self.lexer.next;
        let (sort, set) = self.set()?;
        let is_range = sort == Sort::Int && set.holes.is_empty();
        let ends = set.ends().filter(|_| is_range);
        ends.and_then(|(low, high)| Some([low.to_i64()?, high.to_i64()?]))
            .ok_or_else(|| {
                Mistake::new(
                    first.span,
                    "the indices of an array must be a range of integers",
                )
            })
    }
}

fn common_sort(sorts: impl IntoIterator<Item = Sort>) -> Sort {
    let float = sorts.into_iter().find(|sort| *sort == Sort::Float);
    float.unwrap_or(Sort::Int)
}
