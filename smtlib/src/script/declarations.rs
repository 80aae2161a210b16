//! The commands that give names a meaning: constants, functions and aliases of sorts.

use lpsat_lcnf::Mistake;
use lpsat_lcnf::terms::Sort;
use rustc_hash::FxHashMap;

use super::{Request, Script};
use crate::lexer::{Lexer, Token};
use crate::symbols::{Symbol, define};

impl Script {
    /// `declare-const`, or `declare-fun`, which `has_list` of parameters.
    pub(super) fn declare<'a>(
        &mut self,
        has_list: bool,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let (name, span) = (lexer.symbol()?, lexer.span);
        if has_list {
            no_parameters(lexer, "uninterpreted functions are not supported")?;
        }
        let sort = self.sort(lexer)?;
        let body = self.context.terms_mut().declare(name, sort);
        define(
            &mut self.symbols,
            name,
            span,
            Symbol {
                parameters: Vec::new(),
                body,
                is_label: false,
            },
        )?;
        Ok(Request::Changed)
    }

    /// `define-const`, or `define-fun`, which `has_list` of parameters.
    pub(super) fn define<'a>(
        &mut self,
        has_list: bool,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let (name, span) = (lexer.symbol()?, lexer.span);
        let mut parameters = Vec::new();
        let mut locals = FxHashMap::default();
        if has_list {
            lexer.open()?;
        }
        while has_list && !lexer.accept_close() {
            lexer.open()?;
            let (parameter, span) = (lexer.symbol()?, lexer.span);
            let sort = self.sort(lexer)?;
            lexer.close()?;
            if locals
                .insert(
                    parameter,
                    self.context.terms_mut().parameter(parameters.len(), sort),
                )
                .is_some()
            {
                return Err(Mistake::new(
                    span,
                    format!("there are two parameters named `{parameter}`"),
                ));
            }
            parameters.push(sort);
        }
        let sort = self.sort(lexer)?;
        let (body, _) = self.reader(lexer).with_locals(locals).read(Some(sort))?;
        let body = if sort == Sort::Real {
            self.context.terms_mut().widen(body)
        } else {
            body
        };
        define(
            &mut self.symbols,
            name,
            span,
            Symbol {
                parameters,
                body,
                is_label: false,
            },
        )?;
        Ok(Request::Nothing)
    }

    pub(super) fn define_sort<'a>(
        &mut self,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let name = lexer.symbol()?;
        if self.sort_named(name).is_some() {
            return Err(Mistake::new(
                lexer.span,
                format!("the sort `{name}` is already defined"),
            ));
        }
        no_parameters(lexer, "sorts with parameters are not supported")?;
        let sort = self.sort(lexer)?;
        lexer.close()?;
        self.sorts.push((name.into(), sort));
        Ok(Request::Nothing)
    }

    fn sort(&self, lexer: &mut Lexer<'_>) -> Result<Sort, Mistake> {
        let token = lexer.next()?;
        if let Token::Symbol(name) = token
            && let Some(sort) = self.sort_named(name)
        {
            return Ok(sort);
        }
        if token == Token::Open {
            // In `(Array Int Int)` or `(_ BitVec 8)`, the name is what the reader needs to see.
            while matches!(lexer.next()?, Token::Symbol("_")) {}
        }
        Err(lexer.unexpected("the sort `Bool`, `Int` or `Real`"))
    }

    fn sort_named(&self, name: &str) -> Option<Sort> {
        let built_in = [Sort::Bool, Sort::Int, Sort::Real]
            .into_iter()
            .find(|sort| sort.name() == name);
        built_in.or_else(|| {
            self.sorts
                .iter()
                .find(|(alias, _)| **alias == *name)
                .map(|(_, sort)| *sort)
        })
    }
}

/// Reads an empty list of parameters. Any other is refused with the given words.
fn no_parameters(lexer: &mut Lexer<'_>, refusal: &str) -> Result<(), Mistake> {
    lexer.open()?;
    match lexer.next()? {
        Token::Close => Ok(()),
        Token::End => Err(lexer.unexpected("`)`")),
        _ => Err(Mistake::new(lexer.span, refusal)),
    }
}
