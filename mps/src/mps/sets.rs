//! Reads the special ordered sets of an MPS file.

use lpsat_lcnf::Mistake;
use lpsat_rational::Rational;

use super::reader::Reader;
use crate::number;
use crate::program::OrderedSet;

impl<'a> Reader<'a> {
    /// Either the start of a set, `S1 SOS name priority`, or a member with its weight.
    pub(super) fn read_set(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        // A column or a set may itself be called `S1`.
        let is_member = match fields {
            [name, weight] | [_, name, weight] => {
                self.columns.contains_key(name) && number::parse_literally(weight).is_ok()
            }
            _ => false,
        };
        if let Some(width) = OrderedSet::width_of(fields[0]).filter(|_| !is_member) {
            let name = match fields[1..] {
                ["SOS", name, ..] | [name, ..] => name.to_owned(),
                [] => format!("s{}", self.program.sets.len() + 1),
            };
            let (members, line) = (Vec::new(), self.line);
            self.program.sets.push(OrderedSet {
                name,
                width,
                members,
                line,
            });
            self.set_starts.push(fields[0]);
            return Ok(());
        }
        let Some(set) = self.program.sets.last() else {
            return Err(self.expected(fields, "the type of a set: S1 or S2"));
        };
        let with_colon = fields[fields.len() - 1].rsplit_once(':');
        let (name, weight) = match (fields, with_colon) {
            ([_] | [_, _], Some((name, weight))) => (name, self.number(weight)?),
            (&[name], None) => (name, Rational::from(set.members.len() as i64 + 1)),
            (&[name, weight], _) => (name, self.number(weight)?),
            (&[owner, name, weight], _) if owner == set.name => (name, self.number(weight)?),
            _ => return Err(self.expected(fields, "a column and its weight")),
        };
        let member = (self.column(name)?, weight);
        let last = self.program.sets.len() - 1;
        self.program.sets[last].members.push(member);
        Ok(())
    }
}
