//! Reads Gurobi's sections `General Constraints` and `PWLObj`.
//!
//! A name may have brackets and commas in it, so these are taken off the front of a token, one at a time.

use lpsat_lcnf::{Mistake, Relation};
use lpsat_rational::Rational;

use super::lexer::{Dialect, Kind};
use super::reader::Reader;
use crate::definition::{Definition, Function, cost_name};
use crate::piecewise::{Curve, Point};

/// The length of the argument that starts `word`: up to a comma or a closing bracket that is not its own.
fn argument_len(word: &str) -> usize {
    let mut depth = 0_usize;
    let is_end = |character| {
        match character {
            ',' | ')' if depth == 0 => return true,
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        false
    };
    word.find(is_end).unwrap_or(word.len())
}

impl Reader<'_> {
    /// `name: z = MAX ( x , y , 3 )`, `z = NORM ( 1 ) ( x , y )` or `y = PWL ( x ) : (0, 0) (1, 5)`.
    pub(super) fn read_definition(&mut self) -> Result<(), Mistake> {
        let start = self.token;
        let name = self.read_row_label().map_or_else(
            || format!("GC{}", self.drafts.constraints.len()),
            |label| label.text.to_owned(),
        );
        let result = self.read_declared_column()?;
        self.take(Kind::Relation(Relation::Eq), "`=`")?;
        let mut function = self.read_function()?;
        let mut arguments = Vec::new();
        self.expect_mark('(')?;
        while self.columns.contains_key(self.token.text) || !self.skip_mark(')') {
            self.trim_argument();
            let argument = self.token;
            if argument.is_sign() || argument.kind == Kind::Number {
                let value = self.read_coordinate()?;
                function
                    .add_constant(value)
                    .map_err(|cause| argument.mistake(cause))?;
            } else {
                arguments.push(self.read_declared_column()?);
            }
            if !self.skip_mark(',') {
                self.expect_mark(')')?;
                break;
            }
        }
        if let Function::Piecewise(curve) = &mut function {
            self.expect_mark(':')?;
            *curve = self.read_curve()?;
        }
        let definition = Definition {
            name,
            result,
            function,
            arguments,
            line: start.line,
        };
        self.drafts.constraints.push((definition, start));
        Ok(())
    }

    /// `x: (0, 0) (1, 5)`.
    pub(super) fn read_cost(&mut self) -> Result<(), Mistake> {
        let label = self
            .read_label()
            .ok_or_else(|| self.token.expected("a variable and `:`"))?;
        let argument = self.column(label);
        let name = cost_name(label.text);
        // Newer files have the cost in their objective, by this name.
        let result = match self.columns.get(&*name) {
            Some(result) => *result,
            None => self.program.add_column(&name, label.line),
        };
        let cost = Definition::cost(name, result, argument, self.read_curve()?, label.line);
        self.drafts.costs.push((cost, label));
        Ok(())
    }

    fn read_function(&mut self) -> Result<Function, Mistake> {
        let word = self
            .token
            .cut(self.token.text.find('(').unwrap_or(self.token.text.len()));
        if word.kind != Kind::Name {
            return Err(self.token.expected("a function such as `MAX`"));
        }
        self.token = word.next();
        if !word.is_word("norm") {
            return Function::named(word.text).map_err(|cause| word.mistake(cause));
        }
        self.expect_mark('(')?;
        self.trim_argument();
        let order = self.advance();
        self.expect_mark(')')?;
        Function::norm(order.text).map_err(|cause| order.mistake(cause))
    }

    fn read_curve(&mut self) -> Result<Curve, Mistake> {
        let mut points = Vec::new();
        while self.token.line_label().is_none() && self.skip_mark('(') {
            let x = self.read_coordinate()?;
            self.expect_mark(',')?;
            let y = self.read_coordinate()?;
            self.expect_mark(')')?;
            points.push(Point { x, y });
        }
        Ok(Curve { points })
    }

    /// A number that a mark may follow without a space.
    fn read_coordinate(&mut self) -> Result<Rational, Mistake> {
        let is_negative = self.read_signs();
        self.token = self.token.lexed_in(Dialect::Plain);
        let size = self.read_unsigned()?;
        Ok(if is_negative { -size } else { size })
    }

    fn trim_argument(&mut self) {
        if self.token.kind == Kind::Name && !self.columns.contains_key(self.token.text) {
            self.token = self.token.cut(argument_len(self.token.text));
        }
    }

    fn skip_mark(&mut self, mark: char) -> bool {
        let is_there = self.token.text.starts_with(mark);
        if is_there {
            self.token = self.token.cut(1).next();
        }
        is_there
    }

    fn expect_mark(&mut self, mark: char) -> Result<(), Mistake> {
        match self.skip_mark(mark) {
            true => Ok(()),
            false => Err(self.token.expected(&format!("`{mark}`"))),
        }
    }
}
