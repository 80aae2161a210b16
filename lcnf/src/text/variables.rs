//! Reads declarations, and finds the variable that a name stands for.
//!
//! A name needs no declaration: its first use settles whether it is a Boolean or a number. Only one that is declared
//! `bool`, on any line of the file, may be used as both.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::lexer::Token;
use super::reader::Reader;
use super::tokens::{Tokens, is_blank};
use super::writer::quoted;
use crate::{BoolVar, Lit, Mistake, NumVar, Span, Variable};

/// Advice where `=>` stands beside a number.
pub(super) const MISTYPED_ARROW: &str = "`=>` means \"implies\"; write \"at least\" as `>=`";

/// The names that are declared `bool`, each with the first line that says so.
pub(super) type DeclaredBooleans<'a> = FxHashMap<Cow<'a, str>, u32>;

/// Looks ahead for the `bool` declarations. Mistakes are left for the reader to find.
pub(super) fn declared_booleans(text: &str) -> DeclaredBooleans<'_> {
    let mut declared = DeclaredBooleans::default();
    // Searching for two letters of the keyword is much quicker than going through the lines.
    if !["ol", "oL", "Ol", "OL"]
        .iter()
        .any(|pair| text.contains(pair))
    {
        return declared;
    }
    let mut tokens = Tokens::new(text);
    while let Some(rest) = tokens.rest() {
        let start = rest
            .trim_start_matches(|own| own != '\n' && is_blank(own))
            .get(..4);
        if !start.is_some_and(|word| word.eq_ignore_ascii_case("bool")) {
            tokens.pass_line();
            continue;
        }
        let line = tokens.next_line;
        if tokens.load_next().is_err() {
            // The line may be the middle of a statement, and close what an earlier one opened.
            continue;
        }
        // Two names in a row are never the middle of a statement.
        let mut goes_on = tokens.spelling().eq_ignore_ascii_case("bool");
        while goes_on && let Token::Name(name) = tokens.at(tokens.position + 1) {
            declared.entry(name.clone()).or_insert(line);
            tokens.position += 2;
            goes_on = tokens.peek() == &Token::Comma;
        }
    }
    declared
}

impl Reader<'_> {
    pub(super) fn declaration(&mut self, kind: &str) -> Result<(), Mistake> {
        self.tokens.position += 1;
        loop {
            if kind == "bool" {
                self.boolean_name().map(drop)?
            } else {
                self.declare_number(kind == "int")?
            }
            if self.tokens.peek() == &Token::End {
                return Ok(());
            }
            if !self.tokens.accept(&Token::Comma) {
                return Err(self.tokens.unexpected("`,` or the end of the line"));
            }
        }
    }

    fn declare_number(&mut self, is_integer: bool) -> Result<(), Mistake> {
        let span = self.tokens.span();
        let var = self.numeric_name()?;
        if *self.declared_integer.entry(var).or_insert(is_integer) != is_integer {
            return Err(Mistake::new(
                span,
                "this name is declared both as `int` and as `real`",
            ));
        }
        if is_integer {
            self.problem.make_integer(var);
        }
        Ok(())
    }

    pub(super) fn boolean_name(&mut self) -> Result<BoolVar, Mistake> {
        let Token::Name(name) = self.tokens.peek() else {
            return Err(self.tokens.unexpected("a name"));
        };
        let var = match self.problem.lookup(name) {
            Some(Variable::Bool(var)) => var,
            Some(Variable::Num(_)) => return Err(self.two_kinds(name, "a Boolean", "a number")),
            None => self.problem.named_bool(name).expect("the name is new"),
        };
        self.tokens.position += 1;
        Ok(var)
    }

    fn numeric_name(&mut self) -> Result<NumVar, Mistake> {
        let Token::Name(name) = self.tokens.peek() else {
            return Err(self.tokens.unexpected("a name"));
        };
        let var = match self.problem.lookup(name) {
            Some(Variable::Num(var)) => var,
            Some(Variable::Bool(_)) => return Err(self.two_kinds(name, "a number", "a Boolean")),
            None => self.problem.named_real(name).expect("the name is new"),
        };
        self.tokens.position += 1;
        Ok(var)
    }

    /// Reads a name in a sum. For a declared Boolean it gives the integer that is 1 or 0 with it.
    pub(super) fn summand_name(&mut self) -> Result<NumVar, Mistake> {
        let declaration = match self.tokens.peek() {
            Token::Name(name) => self.declared_booleans.get(name),
            _ => None,
        };
        let Some(&declaration) = declaration else {
            return self.numeric_name();
        };
        let boolean = self.boolean_name()?;
        Ok(self.count(boolean, declaration))
    }

    /// Gives a Boolean its integer if it is declared. Any other gets one from each statement that needs it.
    pub(super) fn count_if_declared(&mut self, boolean: BoolVar) {
        let name = self.problem.name(Variable::Bool(boolean));
        if let Some(&declaration) = name.and_then(|name| self.declared_booleans.get(name)) {
            self.count(boolean, declaration);
        }
    }

    /// The integer of a Boolean that is declared on the line `declaration`.
    fn count(&mut self, boolean: BoolVar, declaration: u32) -> NumVar {
        // All sums share the integer. So its clauses belong to the declaration, which a core names as it does `int`.
        let line = self.problem.line();
        self.problem.set_line(declaration);
        let var = self.problem.indicator(boolean.positive()).terms()[0].0;
        self.problem.set_line(line);
        self.counted_booleans.insert(var, boolean);
        var
    }

    /// Refuses `A => B` unless both are declared, since it may be `A >= B` mistyped.
    pub(super) fn check_implication(&self, sides: [Lit; 2], span: Span) -> Result<(), Mistake> {
        let names = sides.map(|lit| {
            self.problem
                .name(Variable::Bool(lit.var()))
                .unwrap_or_default()
        });
        if names
            .iter()
            .all(|name| self.declared_booleans.contains_key(*name))
        {
            return Ok(());
        }
        let [left, right] = names.map(quoted);
        let message = "`=>` between two names needs both to be declared `bool`";
        Err(Mistake::new(span, message).help(format!(
            "for \"implies\", add the line `bool {left}, {right}`; write \"at least\" as `>=`"
        )))
    }

    /// The mistake of using one name for a Boolean and for a number.
    fn two_kinds(&self, name: &str, here: &str, earlier: &str) -> Mistake {
        let message = format!("`{name}` is used as {here} here, but earlier as {earlier}");
        let mistake = Mistake::new(self.tokens.span(), message);
        if self.declared_booleans.contains_key(name) {
            return mistake
                .help("a name that is declared `bool` cannot be declared `int` or `real` too");
        }
        let neighbours = [
            self.tokens.position.saturating_sub(1),
            self.tokens.position + 1,
        ];
        if here == "a Boolean"
            && neighbours
                .iter()
                .any(|at| self.tokens.at(*at) == &Token::Implies)
        {
            return mistake.help(MISTYPED_ARROW);
        }
        mistake.help(format!(
            "to count a Boolean as 0 or 1 in a sum, declare it with the line `bool {}`",
            quoted(name)
        ))
    }
}
