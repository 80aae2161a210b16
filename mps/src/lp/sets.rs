//! Reads the special ordered sets of an LP file.

use lpsat_lcnf::Mistake;

use super::lexer::{Kind, Token};
use super::reader::{Reader, after_number};
use crate::program::OrderedSet;

/// Whether `token` is followed by `::`, as the type of a set is.
fn is_set_type(token: Token<'_>) -> bool {
    token.is_label() && token.next().next().kind == Kind::Colon
}

/// The name in `name:weight`, if that starts at `token`.
fn member_at(token: Token<'_>) -> Option<Token<'_>> {
    // Where only a space ends a name, the token has the weight in it.
    let without_weight = token.text.rfind(':').map(|colon| token.cut(colon));
    let mut names = [token].into_iter().chain(without_weight);
    names.find(|name| name.is_label() && after_number(name.next().next()).is_some())
}

impl Reader<'_> {
    /// `name: S1:: x:1 y:2`, where the name may be left out.
    pub(super) fn read_set(&mut self) -> Result<(), Mistake> {
        let start = self.token;
        let label = if is_set_type(start) {
            None
        } else {
            self.read_row_label()
        };
        let width = OrderedSet::width_of(self.token.text)
            .filter(|_| is_set_type(self.token))
            .ok_or_else(|| self.token.expected("`S1::` or `S2::`"))?;
        self.token = self.token.next().next().next();
        let mut members = Vec::new();
        while let Some(member) = member_at(self.token) {
            self.token = member;
            let var = self.read_declared_column()?;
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
}
