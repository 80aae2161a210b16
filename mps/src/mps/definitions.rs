//! Reads Gurobi's sections `GENCONS` and `PWLOBJ`.

use lpsat_lcnf::{Mistake, NumVar};

use super::reader::Reader;
use crate::definition::{Definition, Function, cost_name};
use crate::number;
use crate::piecewise::{Curve, Point};

/// A general constraint whose first line has been read, but not yet the line with its result.
pub(super) struct Opening<'a> {
    name: String,
    function: Function,
    line: u32,
    pub field: &'a str,
}

impl<'a> Reader<'a> {
    /// A line of `GENCONS`: a function and a name, then the result, then an argument or a point on each line.
    pub(super) fn read_definition(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        if let Some(opening) = self.opening.take() {
            return self.read_result(opening, fields);
        }
        let is_column = self.columns.contains_key(fields[0]);
        let is_number = number::parse_literally(fields[0]).is_ok();
        let is_opening = match fields {
            [word] => !is_column && Function::is_keyword(word),
            _ => !is_number,
        };
        if is_opening {
            return self.read_opening(fields);
        }
        let Some((mut definition, start)) = self.drafts.constraints.pop() else {
            return Err(self.expected(fields, "a function such as `MAX`, and a name"));
        };
        match (&mut definition.function, fields) {
            (Function::Piecewise(curve), [x, y]) => curve.points.push(self.point(x, y)?),
            (Function::Piecewise(_), _) => {
                return Err(self.expected(fields, "the two numbers of a point"));
            }
            (function, [value]) if is_number && !is_column => {
                let added = function.add_constant(self.number(value)?);
                added.map_err(|cause| self.mistake(value, cause))?;
            }
            (_, [name]) => definition.arguments.push(self.column(name)?),
            _ => return Err(self.expected(fields, "one column")),
        }
        self.drafts.constraints.push((definition, start));
        Ok(())
    }

    fn read_opening(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        let (function, rest) = match fields {
            [word, order, rest @ ..] if word.eq_ignore_ascii_case("NORM") => {
                (Function::norm(order), rest)
            }
            _ => (Function::named(fields[0]), &fields[1..]),
        };
        self.opening = Some(Opening {
            name: match rest {
                [] => format!("GC{}", self.drafts.constraints.len()),
                _ => rest.join(" "),
            },
            function: function.map_err(|cause| self.mistake(fields[0], cause))?,
            line: self.line,
            field: fields[0],
        });
        Ok(())
    }

    fn read_result(&mut self, opening: Opening<'a>, fields: &[&'a str]) -> Result<(), Mistake> {
        let Opening {
            name,
            function,
            line,
            field,
        } = opening;
        let (arguments, result) = match (&function, fields) {
            (Function::Piecewise(_), [x, y]) => (vec![self.column(x)?], y),
            (Function::Piecewise(_), _) => {
                return Err(self.expected(fields, "the columns of x and y"));
            }
            (_, [result]) => (Vec::new(), result),
            _ => return Err(self.expected(fields, "the column of the result")),
        };
        let definition = Definition {
            name,
            result: self.column(result)?,
            function,
            arguments,
            line,
        };
        self.drafts.constraints.push((definition, field));
        Ok(())
    }

    /// A line of `PWLOBJ`: a column, and a point of its cost.
    pub(super) fn read_cost(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        let &[name, x, y] = fields else {
            return Err(self.expected(fields, "a column, and the two numbers of a point"));
        };
        let (argument, point) = (self.column(name)?, self.point(x, y)?);
        let position = match self.cost_positions.get(&argument) {
            Some(position) => *position,
            None => self.start_cost(name, argument),
        };
        if let Function::Piecewise(curve) = &mut self.drafts.costs[position].0.function {
            curve.points.push(point);
        }
        Ok(())
    }

    fn start_cost(&mut self, field: &'a str, argument: NumVar) -> usize {
        let mut name = cost_name(field);
        while self.columns.contains_key(&*name) {
            name.insert(0, '_');
        }
        let result = self.add_column(&name);
        let cost = Definition::cost(name, result, argument, Curve::default(), self.line);
        self.cost_positions
            .insert(argument, self.drafts.costs.len());
        self.drafts.costs.push((cost, field));
        self.drafts.costs.len() - 1
    }

    fn point(&self, x: &str, y: &str) -> Result<Point, Mistake> {
        Ok(Point {
            x: self.number(x)?,
            y: self.number(y)?,
        })
    }
}
