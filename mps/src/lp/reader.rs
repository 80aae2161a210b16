//! Reads the sections of an LP file.

use lpsat_lcnf::{LinearExpr, Mistake, NumVar, Objective, Relation, Source, Summand, nearest_name};
use lpsat_rational::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::keyword::{self, CONSTANT_REMARK, HEADINGS, Section};
use super::lexer::{Dialect, Kind, Token};
use crate::definition::{Drafts, cost_name};
use crate::number::{self, Extended, Reading};
use crate::origin;
use crate::program::{Bound, Column, Program, Row, Trigger};

pub(super) struct Reader<'a> {
    pub file: &'a str,
    dialect: Dialect,
    pub reading: Reading,
    /// Whether a known program wrote the file.
    pub is_generated: bool,
    /// The name that stands for 1 in the objective of a file that lpsat wrote.
    constant_name: Option<&'a str>,
    /// The first token that is not yet read.
    pub token: Token<'a>,
    /// The first token of the current section.
    pub heading: Token<'a>,
    pub section: Section,
    /// Those that have been started, the current one included.
    pub sections_read: Vec<Section>,
    /// Whether a row, or a name in a list, has been further in than its heading.
    pub has_indents: bool,
    pub program: Program,
    pub columns: FxHashMap<&'a str, NumVar>,
    pub drafts: Drafts<Token<'a>>,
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
pub(super) fn after_number(mut token: Token<'_>) -> Option<Token<'_>> {
    while token.is_sign() {
        token = token.next();
    }
    (token.kind == Kind::Number || number::is_infinity(token.text)).then(|| token.next())
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source, dialect: Dialect, reading: Reading) -> Reader<'a> {
        let text = source.text();
        let token = Token::first(text, dialect);
        let first_line = text.lines().next().unwrap_or_default();
        Reader {
            file: source.name(),
            dialect,
            reading,
            is_generated: origin::is_generated(text),
            constant_name: first_line.strip_prefix(CONSTANT_REMARK).map(str::trim),
            token,
            heading: token,
            section: Section::Objective,
            sections_read: Vec::new(),
            has_indents: false,
            program: Program::default(),
            columns: FxHashMap::default(),
            drafts: Drafts::new(),
            binaries: Vec::new(),
            triggers: Vec::new(),
        }
    }

    pub fn read(mut self) -> Result<Program, Mistake> {
        self.read_objective()?;
        while self.section != Section::End {
            if let Some((section, after)) = self.next_section() {
                self.start_section(section, after)?;
                continue;
            }
            // PuLP indents its bounds, and nothing else.
            self.has_indents |=
                self.section != Section::Bounds && self.token.indent > self.heading.indent;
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
                Section::Definitions => self.read_definition()?,
                Section::Costs => self.read_cost()?,
                _ => return Err(self.token.expected("`+`, `-` or `Subject To`")),
            }
        }
        if self.token.kind != Kind::EndOfFile {
            return Err(self.token.expected("nothing after `End`"));
        }
        self.finish()
    }

    pub(super) fn advance(&mut self) -> Token<'a> {
        let next = self.token.next();
        std::mem::replace(&mut self.token, next)
    }

    pub(super) fn take(&mut self, kind: Kind, what: &str) -> Result<Token<'a>, Mistake> {
        if self.token.kind == kind {
            Ok(self.advance())
        } else {
            Err(self.token.expected(what))
        }
    }

    fn start_section(&mut self, section: Section, mut after: Token<'a>) -> Result<(), Mistake> {
        if let Section::Unsupported(what) = section {
            return Err(self.token.mistake(format!(
                "this section has {what}, which lpsat does not solve"
            )));
        }
        // The level of lazy rows is a hint to Gurobi's search.
        let has_level =
            after.kind == Kind::Number && after.continues_line() && !after.next().continues_line();
        if self.token.is_word("lazy") && has_level {
            after = after.next();
        }
        (self.heading, self.section, self.token) = (self.token, section, after);
        if !self.sections_read.contains(&section) {
            self.sections_read.push(section);
        }
        Ok(())
    }

    fn is_at_column(&self) -> bool {
        self.token.kind == Kind::Name && !self.token.is_label() && self.next_section().is_none()
    }

    pub(super) fn read_label(&mut self) -> Option<Token<'a>> {
        let label = self.token.is_label().then(|| self.advance())?;
        self.advance();
        Some(label)
    }

    pub(super) fn read_row_label(&mut self) -> Option<Token<'a>> {
        self.token = self.token.line_label().unwrap_or(self.token);
        self.read_label()
    }

    /// The column of this name, which is new if the name is.
    pub(super) fn column(&mut self, name: Token<'a>) -> NumVar {
        *self
            .columns
            .entry(name.text)
            .or_insert_with(|| self.program.add_column(name.text, name.line))
    }

    /// Reads a column outside the objective and the rows. Tools list columns there that they use nowhere.
    pub(super) fn read_declared_column(&mut self) -> Result<NumVar, Mistake> {
        let name = self.take(Kind::Name, "the name of a variable")?;
        let is_new = !self.columns.contains_key(name.text)
            && !self.columns.contains_key(&*cost_name(name.text));
        if is_new && !self.is_generated && self.section != Section::Definitions {
            self.program.warn_of_unused(self.file, name.line, name.text);
        }
        Ok(self.column(name))
    }

    /// Reads any number of signs, and tells whether they amount to a minus.
    pub(super) fn read_signs(&mut self) -> bool {
        let mut is_negative = false;
        while self.token.is_sign() {
            is_negative ^= self.advance().kind == Kind::Minus;
        }
        is_negative
    }

    pub(super) fn read_unsigned(&mut self) -> Result<Rational, Mistake> {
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
        let line = self.token.line;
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
                if number::is_not_finite(name.text) && self.dialect != Dialect::Spaced {
                    return Err(name.expected("a finite number or a variable"));
                }
                if Some(name.text) == self.constant_name {
                    constant += coefficient;
                } else {
                    terms.push((self.column(name), coefficient));
                }
            }
            goes_on = self.token.is_sign();
        }
        if self.is_generated && self.is_at_column() && self.token.continues_line() {
            let advice = "in an LP file, a name with a space in it is ambiguous; rename it, or write an MPS file";
            return Err(self.token.expected("a sign or a comparison").help(advice));
        }
        if self.is_generated {
            self.warn_of_lost_names(&terms, &constant, line);
        }
        Ok(LinearExpr::new(terms, constant))
    }

    /// Writers add up the terms of a variable and move constants to the right, but do not check its name.
    fn warn_of_lost_names(&mut self, terms: &[Summand], constant: &Rational, line: u32) {
        let mut seen = FxHashSet::default();
        if let Some((var, _)) = terms.iter().find(|(var, _)| !seen.insert(*var)) {
            let name = self.program.columns[var.index()].name.clone();
            self.program.warn(self.file, line, || {
                format!("`{name}` is in this sum twice, which is ambiguous: if two variables have that name, they are read as one")
            });
        }
        if self.section == Section::Rows && !constant.is_zero() {
            self.program.warn(self.file, line, || {
                "a number by itself in this sum is ambiguous: it is read as a constant, not as a name".to_owned()
            });
        }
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
        if self
            .token
            .lexed_in(Dialect::Spaced)
            .is_word("multi-objectives")
        {
            let message = "lpsat reads only one objective from an LP file";
            return Err(self.token.mistake(message).help("LCNF can rank several"));
        }
        if self.next_section().is_none() {
            self.read_row_label();
        }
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
        let is_column =
            self.section == Section::Bounds && self.columns.contains_key(relation.next().text);
        if !is_column && after_number(relation.next()).is_some_and(|after| !after.continues_line())
        {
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
        // Nothing refers to a row by its name, so two may share one.
        let name = self.read_row_label().map_or_else(
            || format!("c{}", self.program.rows.len() + 1),
            |label| label.text.to_owned(),
        );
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
        let name = self.token;
        if left.is_none() && Some(name.text) == self.constant_name {
            return self.read_bound_of_constant();
        }
        let index = self.read_declared_column()?.index();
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

    fn read_bound_of_constant(&mut self) -> Result<(), Mistake> {
        let name = self.advance();
        if self.read_relation()? != Relation::Eq || !self.read_unsigned()?.is_one() {
            return Err(name.mistake(
                "the first line says that this stands for the constant, so it must be 1",
            ));
        }
        Ok(())
    }

    /// One name in a list of integer, binary or semi-continuous columns.
    fn read_listed(&mut self) -> Result<(), Mistake> {
        let (name, line) = (self.token, self.token.line);
        let is_placed_as_heading = name.indent.is_some() && name.indent <= self.heading.indent;
        if name.kind == Kind::Name && is_placed_as_heading && !self.columns.contains_key(name.text)
        {
            let near = nearest_name(
                &name.text.to_lowercase(),
                HEADINGS.iter().map(|(words, _)| words[0]),
            );
            if self.has_indents || (near.is_some() && !self.is_generated) {
                let message = format!(
                    "`{}` is neither a heading nor a variable of the model",
                    name.text
                );
                return Err(name.mistake(message).suggest(near));
            }
        }
        if !self.is_generated && is_placed_as_heading && self.reading != Reading::Literal {
            self.warn_of_heading_as_name();
        }
        let var = self.read_declared_column()?;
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

    fn finish(mut self) -> Result<Program, Mistake> {
        let is_bracket =
            |column: &&Column| column.name.starts_with('(') && !column.name.contains(')');
        if let Some(Column { name, lower, .. }) =
            self.program.columns.iter().find(is_bracket).cloned()
        {
            self.program.warn(self.file, lower.line, || {
                format!("`{name}` is read as the name of a variable, since a sum in an LP file has no brackets")
            });
        }
        for &(var, line) in &self.binaries {
            self.program.columns[var.index()].make_binary(line);
        }
        let added = self.drafts.add_to(&mut self.program, self.file);
        added.map_err(|(start, cause)| start.mistake(cause))?;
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
