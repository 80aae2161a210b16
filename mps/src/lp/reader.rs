//! Reads the sections of an LP file.

use lpsat_lcnf::{
    Diagnostic, LinearExpr, Mistake, NumVar, Objective, Relation, Source, nearest_name,
};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::keyword::{self, HEADINGS, Section};
use super::lexer::{Kind, Token};
use crate::number::{self, Extended, Reading};
use crate::program::{Bound, OrderedSet, Program, Row, Trigger};

/// Reads an LP file.
pub fn read(source: &Source) -> Result<Program, Diagnostic> {
    read_by(source, Reading::default())
}

/// The same, with its numbers taken by this `reading`.
pub fn read_by(source: &Source, reading: Reading) -> Result<Program, Diagnostic> {
    let token = Token::first(source.text());
    let reader = Reader {
        file: source.name(),
        reading,
        token,
        heading: token,
        section: Section::Objective,
        program: Program::default(),
        columns: FxHashMap::default(),
        row_lines: FxHashMap::default(),
        binaries: Vec::new(),
        triggers: Vec::new(),
    };
    reader.read().map_err(|mistake| source.locate(mistake))
}

struct Reader<'a> {
    file: &'a str,
    reading: Reading,
    /// The first token that is not yet read.
    token: Token<'a>,
    /// The first token of the current section.
    heading: Token<'a>,
    section: Section,
    program: Program,
    columns: FxHashMap<&'a str, NumVar>,
    row_lines: FxHashMap<&'a str, u32>,
    /// The columns that are listed as binary, each with its line.
    binaries: Vec<(NumVar, u32)>,
    /// The columns that trigger a row, each with the token that says so.
    triggers: Vec<(NumVar, Token<'a>)>,
}

/// A comparison with a number, as it reads with the number on the right.
struct Limit<'a> {
    relation: Relation,
    value: Extended,
    token: Token<'a>,
}

impl Limit<'_> {
    /// Sets the ends that it speaks of.
    fn apply(
        &self,
        set_lower: impl FnOnce(Option<Rational>),
        set_upper: impl FnOnce(Option<Rational>),
    ) -> Result<(), Mistake> {
        let locate = |message| self.token.mistake(message);
        if self.relation != Relation::Le {
            set_lower(self.value.clone().into_lower().map_err(locate)?);
        }
        if self.relation != Relation::Ge {
            set_upper(self.value.clone().into_upper().map_err(locate)?);
        }
        Ok(())
    }
}

/// The token after a number with its signs, if one starts at `token`.
fn after_number(mut token: Token<'_>) -> Option<Token<'_>> {
    while token.is_sign() {
        token = token.next();
    }
    (token.kind == Kind::Number || number::is_infinity(token.text)).then(|| token.next())
}

/// Whether `token` is followed by `::`, as the type of a set is.
fn is_set_type(token: Token<'_>) -> bool {
    token.is_label() && token.next().next().kind == Kind::Colon
}

impl<'a> Reader<'a> {
    fn read(mut self) -> Result<Program, Mistake> {
        self.read_objective()?;
        while self.section != Section::End {
            if let Some((section, after)) = self.next_section() {
                if let Section::Unsupported(what) = section {
                    let message =
                        format!("this section has {what}, but lpsat solves only linear models");
                    return Err(self.token.mistake(message));
                }
                (self.heading, self.section, self.token) = (self.token, section, after);
                continue;
            }
            match self.section {
                _ if self.token.kind == Kind::EndOfFile => {
                    return Err(self.token.expected("`End`"));
                }
                Section::Rows => self.read_row()?,
                Section::Bounds => self.read_bound()?,
                Section::Generals | Section::Binaries | Section::SemiContinuous => {
                    self.read_listed()?
                }
                Section::Sets => self.read_set()?,
                _ => return Err(self.token.expected("`+`, `-` or `Subject To`")),
            }
        }
        if self.token.kind != Kind::EndOfFile {
            return Err(self.token.expected("nothing after `End`"));
        }
        self.finish()
    }

    fn advance(&mut self) -> Token<'a> {
        let next = self.token.next();
        std::mem::replace(&mut self.token, next)
    }

    fn take(&mut self, kind: Kind, what: &str) -> Result<Token<'a>, Mistake> {
        if self.token.kind == kind {
            Ok(self.advance())
        } else {
            Err(self.token.expected(what))
        }
    }

    /// The section that starts here, and the token after its heading.
    ///
    /// The format forbids columns with the names of headings, but modelling tools write them all the same.
    fn next_section(&self) -> Option<(Section, Token<'a>)> {
        let indent = self.token.indent?;
        let (section, after) = HEADINGS.iter().find_map(|(words, section)| {
            let step = |token: Token<'a>, word: &&str| token.is_word(word).then(|| token.next());
            Some((*section, words.iter().try_fold(self.token, step)?))
        })?;
        let is_in_formula = after.continues_line()
            && match after.kind {
                Kind::Colon | Kind::Relation(_) => true,
                // The first row may follow its heading on the same line.
                Kind::Plus | Kind::Minus => {
                    (self.section, section) != (Section::Objective, Section::Rows)
                }
                _ => after.is_word("free"),
            };
        // The headings of one file are alike in their indent and their case.
        let is_capital = |token: Token<'_>| token.text.starts_with(char::is_uppercase);
        let looks_like_heading = Some(indent) <= self.heading.indent
            && is_capital(self.token) == is_capital(self.heading);
        let is_column = self.columns.contains_key(self.token.text)
            && match section {
                Section::End => after.kind != Kind::EndOfFile,
                _ => !looks_like_heading,
            };
        (!is_in_formula && !is_column).then_some((section, after))
    }

    fn is_at_column(&self) -> bool {
        self.token.kind == Kind::Name && !self.token.is_label() && self.next_section().is_none()
    }

    fn read_label(&mut self) -> Option<Token<'a>> {
        let label = self.token.is_label().then(|| self.advance())?;
        self.advance();
        Some(label)
    }

    /// The column of this name, which is new if the name is.
    fn column(&mut self, name: Token<'a>) -> NumVar {
        *self
            .columns
            .entry(name.text)
            .or_insert_with(|| self.program.add_column(name.text, name.line))
    }

    fn read_known_column(&mut self) -> Result<NumVar, Mistake> {
        let name = self.take(Kind::Name, "the name of a variable")?;
        self.columns.get(name.text).copied().ok_or_else(|| {
            name.mistake(format!(
                "there is no variable `{}` in the objective, the rows or the bounds",
                name.text
            ))
            .suggest(nearest_name(name.text, self.columns.keys().copied()))
        })
    }

    /// Reads any number of signs, and tells whether they amount to a minus.
    fn read_signs(&mut self) -> bool {
        let mut is_negative = false;
        while self.token.is_sign() {
            is_negative ^= self.advance().kind == Kind::Minus;
        }
        is_negative
    }

    fn read_unsigned(&mut self) -> Result<Rational, Mistake> {
        let token = self.take(Kind::Number, "a number")?;
        number::parse(token.text, self.reading).map_err(|message| token.mistake(message))
    }

    fn read_extended(&mut self) -> Result<Extended, Mistake> {
        let is_negative = self.read_signs();
        if number::is_infinity(self.token.text) {
            self.advance();
            return Ok(if is_negative {
                Extended::MinusInfinity
            } else {
                Extended::PlusInfinity
            });
        }
        let size = self.read_unsigned()?;
        Ok(Extended::from(if is_negative { -size } else { size }))
    }

    fn read_relation(&mut self) -> Result<Relation, Mistake> {
        let Kind::Relation(relation) = self.token.kind else {
            return Err(self.token.expected("`<=`, `>=` or `=`"));
        };
        self.advance();
        Ok(relation)
    }

    /// A sum, which may be empty.
    fn read_sum(&mut self) -> Result<LinearExpr, Mistake> {
        let (mut terms, mut constant) = (Vec::new(), Rational::ZERO);
        let mut goes_on =
            self.token.is_sign() || self.token.kind == Kind::Number || self.is_at_column();
        while goes_on {
            let is_negative = self.read_signs();
            let has_number = self.token.kind == Kind::Number;
            let size = if has_number {
                self.read_unsigned()?
            } else {
                Rational::ONE
            };
            let coefficient = if is_negative { -size } else { size };
            if has_number && !self.is_at_column() {
                constant += coefficient;
            } else {
                let name = self.take(Kind::Name, "a number or a variable")?;
                if number::is_infinity(name.text) || name.is_word("nan") {
                    return Err(name.expected("a finite number or a variable"));
                }
                terms.push((self.column(name), coefficient));
            }
            goes_on = self.token.is_sign();
        }
        Ok(LinearExpr::new(terms, constant))
    }

    fn read_objective(&mut self) -> Result<(), Mistake> {
        let Some(maximize) = keyword::sense(self.token.text) else {
            return Err(self.token.expected("`Minimize` or `Maximize`"));
        };
        self.advance();
        if self.token.kind == Kind::Colon {
            let advice = "lpsat reads the LP format of CPLEX, not that of lp_solve";
            return Err(self.token.expected("the objective").help(advice));
        }
        if self.token.is_word("multi") && self.token.next().next().is_word("objectives") {
            let message = "lpsat reads only one objective from an LP file";
            return Err(self.token.mistake(message).help("LCNF can rank several"));
        }
        self.read_label();
        let expr = self.read_sum()?;
        self.program.objective = Some(Objective { expr, maximize });
        Ok(())
    }

    /// Reads `number relation`, if that comes next.
    fn read_left_limit(&mut self) -> Result<Option<Limit<'a>>, Mistake> {
        let token = self.token;
        let Some(relation) =
            after_number(token).filter(|after| matches!(after.kind, Kind::Relation(_)))
        else {
            return Ok(None);
        };
        // In `0 >= -1`, the first number is a sum without variables.
        if after_number(relation.next()).is_some_and(|after| !after.continues_line()) {
            return Ok(None);
        }
        let value = self.read_extended()?;
        let relation = self.read_relation()?.mirrored();
        Ok(Some(Limit {
            relation,
            value,
            token,
        }))
    }

    /// Reads `relation number`, which may be missing after a limit on the `left`. Gives all the limits.
    fn read_limits(&mut self, left: Option<Limit<'a>>) -> Result<Vec<Limit<'a>>, Mistake> {
        if left.is_some() && !matches!(self.token.kind, Kind::Relation(_)) {
            return Ok(Vec::from_iter(left));
        }
        let symbol = self.token;
        let relation = self.read_relation()?;
        if left
            .as_ref()
            .is_some_and(|left| relation == Relation::Eq || left.relation != relation.mirrored())
        {
            return Err(symbol.mistake("a range needs `<=` twice, or `>=` twice"));
        }
        let token = self.token;
        let value = self.read_extended()?;
        Ok(left
            .into_iter()
            .chain([Limit {
                relation,
                value,
                token,
            }])
            .collect())
    }

    /// Reads `column = 0 ->` or `column = 1 ->`, if that comes next.
    fn read_trigger(&mut self) -> Result<Option<Trigger>, Mistake> {
        let (name, equals) = (self.token, self.token.next());
        if name.kind != Kind::Name
            || equals.kind != Kind::Relation(Relation::Eq)
            || equals.next().next().kind != Kind::Arrow
        {
            return Ok(None);
        }
        let digit = equals.next();
        let value = match number::parse_literally(digit.text) {
            Ok(number) if number.is_zero() || number.is_one() => number.is_one(),
            _ => return Err(digit.expected("0 or 1")),
        };
        self.token = digit.next().next();
        let column = self.column(name);
        self.triggers.push((column, name));
        Ok(Some(Trigger { column, value }))
    }

    fn read_row(&mut self) -> Result<(), Mistake> {
        let line = self.token.line;
        let name = match self.read_label() {
            Some(label) => {
                if let Some(earlier) = self.row_lines.insert(label.text, line) {
                    return Err(label.mistake(format!(
                        "there is already a row `{}`, on line {earlier}",
                        label.text
                    )));
                }
                label.text.to_owned()
            }
            None => format!("c{}", self.program.rows.len() + 1),
        };
        let trigger = self.read_trigger()?;
        let left = self.read_left_limit()?;
        let sum = self.read_sum()?;
        let (mut lower, mut upper) = (None, None);
        let shift = |end: Option<Rational>| end.map(|end| end - sum.constant());
        for limit in self.read_limits(left)? {
            limit.apply(|end| lower = shift(end), |end| upper = shift(end))?;
        }
        // Otherwise the `y` of `x <= 2 y` would start the next row.
        if self.token.continues_line() && !self.token.is_label() {
            let mistake = self.token.expected("the end of the line");
            return Err(match self.token.kind {
                Kind::Other => mistake,
                _ => {
                    mistake.help("a row has its variables on the left, and one number on the right")
                }
            });
        }
        let terms = sum.terms().to_vec();
        self.program.rows.push(Row {
            name,
            terms,
            lower,
            upper,
            trigger,
            line,
        });
        Ok(())
    }

    /// A later bound replaces an earlier one.
    fn read_bound(&mut self) -> Result<(), Mistake> {
        let left = self.read_left_limit()?;
        let name = self.take(Kind::Name, "the name of a variable")?;
        // It may be misspelt, but some tools do write the bounds of a column that is in no row.
        if !self.columns.contains_key(name.text) {
            self.program.warn(self.file, name.line, || {
                format!(
                    "`{}` has a bound, but is neither in the objective nor in a row",
                    name.text
                )
            });
        }
        let index = self.column(name).index();
        let bound = |end| Bound::new(end, name.line);
        if left.is_none() && self.token.is_word("free") {
            self.advance();
            let column = &mut self.program.columns[index];
            (column.lower, column.upper) = (bound(None), bound(None));
            return Ok(());
        }
        for limit in self.read_limits(left)? {
            let column = &mut self.program.columns[index];
            limit.apply(
                |end| column.lower = bound(end),
                |end| column.upper = bound(end),
            )?;
        }
        Ok(())
    }

    /// One name in a list of integer, binary or semi-continuous columns.
    fn read_listed(&mut self) -> Result<(), Mistake> {
        let line = self.token.line;
        let var = self.read_known_column()?;
        let column = &mut self.program.columns[var.index()];
        if self.section == Section::SemiContinuous {
            column.is_semi_continuous = true;
        } else {
            column.integer_line.get_or_insert(line);
        }
        if self.section == Section::Binaries {
            self.binaries.push((var, line));
        }
        Ok(())
    }

    /// `name: S1:: x:1 y:2`, where the name may be left out.
    fn read_set(&mut self) -> Result<(), Mistake> {
        let start = self.token;
        let label = if is_set_type(start) {
            None
        } else {
            self.read_label()
        };
        let width = OrderedSet::width_of(self.token.text)
            .filter(|_| is_set_type(self.token))
            .ok_or_else(|| self.token.expected("`S1::` or `S2::`"))?;
        self.token = self.token.next().next().next();
        let mut members = Vec::new();
        while self.token.is_label() && after_number(self.token.next().next()).is_some() {
            let var = self.read_known_column()?;
            self.advance();
            let (is_negative, size) = (self.read_signs(), self.read_unsigned()?);
            members.push((var, if is_negative { -size } else { size }));
        }
        let name = label.map_or_else(
            || format!("s{}", self.program.sets.len() + 1),
            |label| label.text.to_owned(),
        );
        let mut set = OrderedSet {
            name,
            width,
            members,
            line: start.line,
        };
        set.sort(&self.program.columns)
            .map_err(|message| start.mistake(message))?;
        self.program.sets.push(set);
        Ok(())
    }

    fn finish(mut self) -> Result<Program, Mistake> {
        // A binary column keeps bounds that are tighter, since that is how tools fix one.
        for &(var, line) in &self.binaries {
            let column = &mut self.program.columns[var.index()];
            if column
                .lower
                .value
                .as_ref()
                .is_none_or(Rational::is_negative)
            {
                column.lower = Bound::new(Some(Rational::ZERO), line);
            }
            if column
                .upper
                .value
                .as_ref()
                .is_none_or(|upper| *upper > Rational::ONE)
            {
                column.upper = Bound::new(Some(Rational::ONE), line);
            }
        }
        for (var, name) in &self.triggers {
            if !self.program.columns[var.index()].is_binary() {
                return Err(name.mistake(format!(
                    "the indicator `{}` is not a binary variable",
                    name.text
                )));
            }
        }
        self.program.rows.retain(Row::has_side);
        Ok(self.program)
    }
}
