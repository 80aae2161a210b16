//! Reads statements, one a line, straight into a problem.
//!
//! A name needs no declaration: its first use settles whether it is a Boolean or a number. Variables are numbered in
//! the order in which they are met, and stored proofs rely on that.

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::KEYWORDS;
use super::lexer::{Token, Tokens};
use crate::{
    BoolVar, Condition, Constraint, Diagnostic, Lit, Mistake, NumVar, Objective, Preference,
    Problem, Relation, Source, Span, Strength, Variable,
};

/// Reads a problem.
pub fn read(source: &Source) -> Result<Problem, Diagnostic> {
    let mut reader = Reader {
        tokens: Tokens::new(source.text()),
        problem: Problem::new(),
        declared_integer: FxHashMap::default(),
        keeps_constraints: false,
        last_constraint: None,
    };
    let mut start = 0;
    for (line, number) in source.text().split('\n').zip(1..) {
        reader.problem.set_line(number);
        let span = Span {
            start,
            end: start + line.len(),
        };
        reader
            .tokens
            .load(span)
            .and_then(|()| reader.statement())
            .map_err(|mistake| source.locate(mistake))?;
        start = span.end + 1;
    }
    Ok(reader.problem)
}

pub(super) struct Reader<'a> {
    pub(super) tokens: Tokens<'a>,
    problem: Problem,
    /// For each number that has a declaration, whether that says `int`.
    declared_integer: FxHashMap<NumVar, bool>,
    /// In a preference, the last constraint is kept as it was written, because its scale sets its distance.
    keeps_constraints: bool,
    last_constraint: Option<Constraint>,
}

/// A member of a clause.
#[derive(Clone, Copy)]
struct Item {
    lit: Lit,
    is_constraint: bool,
    span: Span,
}

impl Reader<'_> {
    fn statement(&mut self) -> Result<(), Mistake> {
        match self.keyword() {
            _ if self.tokens.peek() == &Token::End => return Ok(()),
            Some(kind @ ("real" | "int" | "bool")) => self.declaration(kind)?,
            Some(word) => match Strength::ALL
                .into_iter()
                .find(|strength| strength.name() == word)
            {
                Some(strength) => self.preference(strength)?,
                None => {
                    self.tokens.position += 1;
                    self.tokens.accept(&Token::Colon);
                    let expr = self.expression()?;
                    self.problem.objectives.push(Objective {
                        expr,
                        maximize: word.starts_with("max"),
                    });
                }
            },
            None => self.clause_or_trigger()?,
        }
        match self.tokens.peek() {
            Token::End => Ok(()),
            Token::Relation(_) => Err(self
                .tokens
                .unexpected("the end of the line")
                .help("write a range as two lines")),
            _ => Err(self.tokens.unexpected("the end of the line")),
        }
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
                    | Token::Or
                    | Token::Implies
                    | Token::Iff
                    | Token::Times
                    | Token::Over
            ),
        };
        is_keyword.then_some(word)
    }

    fn declaration(&mut self, kind: &str) -> Result<(), Mistake> {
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

    /// Reads `STRENGTH [WEIGHT]: CLAUSE`. A lone `<=`, `=` or `>=` is missed by a distance.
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
                self.expression()?.as_constant().cloned()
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
        self.keeps_constraints = true;
        let items = self.items()?;
        self.keeps_constraints = false;
        let condition = match (only(&items, true), self.last_constraint.take()) {
            (Some(_), Some(constraint)) if constraint.relation.has_distance() => {
                Condition::Near(constraint)
            }
            _ => Condition::Clause(items.iter().map(|item| item.lit).collect()),
        };
        self.problem.preferences.push(Preference {
            strength,
            weight,
            condition,
            line: self.problem.line(),
        });
        Ok(())
    }

    /// Reads a clause, or `LITERAL => CONSTRAINT`, or the same with `<=>`.
    fn clause_or_trigger(&mut self) -> Result<(), Mistake> {
        let items = self.items()?;
        let is_definition = self.tokens.peek() == &Token::Iff;
        if !is_definition && self.tokens.peek() != &Token::Implies {
            self.problem.add_clause(items.iter().map(|item| item.lit));
            return Ok(());
        }
        let trigger = only(&items, false).ok_or_else(|| {
            Mistake::new(
                span_of(&items),
                format!("expected one literal before `{}`", self.tokens.spelling()),
            )
            .help("a clause can say this: `x > 3 | y <= 2` means that `x <= 3` implies `y <= 2`")
        })?;
        self.tokens.position += 1;
        let items = self.items()?;
        let constraint = only(&items, true).ok_or_else(|| {
            Mistake::new(span_of(&items), "expected one constraint after the arrow")
                .help("write \"A implies B\" as the clause `!A | B`, and \"at least\" as `>=`")
        })?;
        self.problem.add_clause([!trigger, constraint]);
        if is_definition {
            self.problem.add_clause([trigger, !constraint]);
        }
        Ok(())
    }

    /// One or more items with `|` between them.
    fn items(&mut self) -> Result<Vec<Item>, Mistake> {
        let mut items = Vec::new();
        loop {
            self.item(&mut items)?;
            if !self.tokens.accept(&Token::Or) {
                return Ok(items);
            }
        }
    }

    /// Reads a literal, a constraint or a clause in parentheses, and adds its members to `items`.
    fn item(&mut self, items: &mut Vec<Item>) -> Result<(), Mistake> {
        let start = self.tokens.span();
        let mut negations = 0;
        while self.tokens.accept(&Token::Not) {
            negations += 1;
        }
        let ends_item = |position: usize| {
            matches!(
                self.tokens.at(position),
                Token::Or | Token::Close | Token::Implies | Token::Iff | Token::End
            )
        };
        let (lit, is_constraint) = match *self.tokens.peek() {
            Token::Name(_) if ends_item(self.tokens.position + 1) => {
                (self.boolean_name()?.positive(), false)
            }
            // Parentheses around the whole item hold a clause. Any others start an expression, as in `(x + 1) <= 2`.
            Token::Open(close) if ends_item(close + 1) => {
                self.tokens.position += 1;
                let group = self.items()?;
                if !self.tokens.accept(&Token::Close) {
                    return Err(self.tokens.unexpected("`|` or `)`"));
                }
                match group[..] {
                    [item] => (item.lit, item.is_constraint),
                    _ if negations > 0 => {
                        return Err(Mistake::new(
                            self.tokens.span_from(start),
                            "a clause cannot be negated",
                        ));
                    }
                    _ => {
                        items.extend(group);
                        return Ok(());
                    }
                }
            }
            Token::Name(_) if negations > 0 => {
                self.tokens.position += 1;
                return Err(self
                    .tokens
                    .unexpected("`|`, `=>` or the end of the line")
                    .help("negate a constraint as in `!(x <= 3)`"));
            }
            _ if negations > 0 => {
                return Err(self
                    .tokens
                    .unexpected("a name, or a constraint in parentheses"));
            }
            Token::End | Token::Or | Token::Close => {
                return Err(self.tokens.unexpected("a literal or a constraint"));
            }
            _ => {
                let constraint = self.constraint()?;
                self.last_constraint = self.keeps_constraints.then(|| constraint.clone());
                (self.problem.constraint(constraint), true)
            }
        };
        if let Some(constraint) = self.last_constraint.as_mut().filter(|_| negations % 2 == 1) {
            constraint.relation = constraint.relation.negated();
        }
        items.push(Item {
            lit: if negations % 2 == 1 { !lit } else { lit },
            is_constraint,
            span: self.tokens.span_from(start),
        });
        Ok(())
    }

    fn constraint(&mut self) -> Result<Constraint, Mistake> {
        let left = self.expression()?;
        let Token::Relation(relation) = *self.tokens.peek() else {
            return Err(self
                .tokens
                .unexpected("an operator or one of `<= < = >= > !=`"));
        };
        self.tokens.position += 1;
        if relation == Relation::Eq && self.tokens.peek() == &Token::Relation(Relation::Lt) {
            return Err(self
                .tokens
                .unexpected("an expression")
                .help("write \"at most\" as `<=`"));
        }
        Ok(Constraint::new(left, relation, self.expression()?))
    }

    fn boolean_name(&mut self) -> Result<BoolVar, Mistake> {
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

    pub(super) fn numeric_name(&mut self) -> Result<NumVar, Mistake> {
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

    /// The mistake of using one name for a Boolean and for a number.
    fn two_kinds(&self, name: &str, here: &str, earlier: &str) -> Mistake {
        Mistake::new(
            self.tokens.span(),
            format!("`{name}` is used as {here} here, but earlier as {earlier}"),
        )
    }
}

/// The literal of the only item, if there is just one and it is of the wanted kind.
fn only(items: &[Item], is_constraint: bool) -> Option<Lit> {
    matches!(items, [item] if item.is_constraint == is_constraint).then(|| items[0].lit)
}

fn span_of(items: &[Item]) -> Span {
    items[0].span.to(items[items.len() - 1].span)
}
