//! The declarations of parameters, variables and arrays.

use std::sync::Arc;

use lpsat_lcnf::{Mistake, Relation};

use super::lexer::{Kind, Token};
use super::{FLATTEN, Reader};
use crate::domain::Domain;
use crate::model::{Argument, Constraint, Form, Output, Variable};
use crate::predicates::{Parameter, Predicate};
use crate::{Operand, Sort};

struct Type {
    is_variable: bool,
    /// A set has none.
    sort: Option<Sort>,
    domain: Domain,
}

impl<'a> Reader<'a> {
    pub(super) fn declaration(&mut self) -> Result<(), Mistake> {
        let length = self.array_prefix()?;
        let declared = self.scalar_type()?;
        self.lexer.expect(":")?;
        let name = self.lexer.name()?;
        if self.names.contains_key(name.text) || matches!(name.text, "true" | "false") {
            return Err(Mistake::new(
                name.span,
                format!("the name `{}` is already in use", name.text),
            ));
        }
        let dimensions = self.output_annotations()?;
        let value = match (length, declared.sort) {
            // Only constraints on set variables could use it.
            (Some(_), None) => return self.skip_array_of_sets(),
            (Some(length), Some(sort)) => self.array(name, length, sort, declared)?,
            (None, Some(sort)) if declared.is_variable => {
                self.variable(name, sort, declared.domain)?
            }
            (None, sort) => self.value(name, sort.map_or(Parameter::Set, Parameter::Constant))?,
        };
        if let Some(dimensions) = dimensions {
            self.add_output(name, dimensions, &value)?;
        }
        self.names.insert(name.text, value);
        Ok(())
    }

    /// Reads `array [1..n] of`, if that comes next, and gives the length.
    fn array_prefix(&mut self) -> Result<Option<usize>, Mistake> {
        if !self.lexer.accept("array")? {
            return Ok(None);
        }
        self.lexer.expect("[")?;
        let start = self.lexer.next;
        let [1, last] = self.index_range()? else {
            return Err(Mistake::new(
                start.span,
                "the indices of an array must start at 1",
            ));
        };
        self.lexer.expect("]")?;
        self.lexer.expect("of")?;
        Ok(Some(last.max(0) as usize))
    }

    fn scalar_type(&mut self) -> Result<Type, Mistake> {
        let is_variable = self.lexer.accept("var")?;
        let token = self.lexer.next;
        if is_variable && token.kind != Kind::Word {
            let (sort, domain) = self.set()?;
            return Ok(Type {
                is_variable,
                sort: Some(sort),
                domain,
            });
        }
        self.lexer.take()?;
        let sort = match token.text {
            "bool" => Some(Sort::Bool),
            "int" => Some(Sort::Int),
            "float" => Some(Sort::Float),
            "set" if is_variable => {
                return Err(Mistake::new(
                    token.span,
                    "lpsat has no set variables, so MiniZinc must take them apart",
                )
                .help(FLATTEN));
            }
            "set" => {
                self.lexer.expect("of")?;
                self.lexer.expect("int")?;
                None
            }
            _ if is_variable => return Err(token.unexpected("a type")),
            _ => return Err(token.unexpected("a declaration, a constraint or the solve item")),
        };
        Ok(Type {
            is_variable,
            sort,
            domain: Domain::default(),
        })
    }

    fn value(&mut self, name: Token<'_>, parameter: Parameter) -> Result<Argument, Mistake> {
        self.lexer.expect("=")?;
        let span = self.lexer.next.span;
        let value = self.expression()?;
        match self.fits(&value, parameter) {
            true => Ok(value),
            false => Err(Mistake::new(
                span,
                format!("the value of `{}` must be {parameter}", name.text),
            )),
        }
    }

    fn variable(
        &mut self,
        name: Token<'_>,
        sort: Sort,
        domain: Domain,
    ) -> Result<Argument, Mistake> {
        let variable = Argument::Scalar(Operand::Variable(self.model.variables.len() as u32));
        self.model.variables.push(Variable {
            name: name.text.into(),
            sort,
            domain: if sort == Sort::Bool {
                Domain::between(0, 1)
            } else {
                domain
            },
            line: name.line,
        });
        if self.lexer.next.text == "=" {
            let value = self.value(name, Parameter::Var(sort))?;
            self.add_implicit(
                name,
                Predicate::Compare(Relation::Eq),
                [value, variable.clone()],
            );
        }
        Ok(variable)
    }

    fn array(
        &mut self,
        name: Token<'_>,
        length: usize,
        sort: Sort,
        declared: Type,
    ) -> Result<Argument, Mistake> {
        let parameter = match declared.is_variable {
            true => Parameter::Vars(sort),
            false => Parameter::Constants(sort),
        };
        let value = self.value(name, parameter)?;
        let items = value.operands();
        if items.len() != length {
            let message = format!(
                "`{}` is declared with {length} items, but has {}",
                name.text,
                items.len()
            );
            return Err(Mistake::new(name.span, message));
        }
        if declared.domain != Domain::default() {
            let set = Argument::Set(Arc::new(declared.domain));
            for item in items {
                self.add_implicit(
                    name,
                    Predicate::Member,
                    [Argument::Scalar(item.clone()), set.clone()],
                );
            }
        }
        Ok(value)
    }

    fn skip_array_of_sets(&mut self) -> Result<(), Mistake> {
        self.lexer.expect("=")?;
        self.lexer.expect("[")?;
        self.list("]", Self::expression).map(drop)
    }

    /// Adds a constraint that the declaration of `name` states.
    fn add_implicit(&mut self, name: Token<'_>, predicate: Predicate, arguments: [Argument; 2]) {
        self.model.constraints.push(Constraint {
            predicate,
            arguments: arguments.into(),
            form: Form::Plain,
            line: name.line,
            span: name.span,
        });
    }

    fn add_output(
        &mut self,
        name: Token<'_>,
        dimensions: Vec<[i64; 2]>,
        value: &Argument,
    ) -> Result<(), Mistake> {
        let lengths = dimensions
            .iter()
            .map(|[first, last]| (i128::from(*last) - i128::from(*first) + 1).max(0));
        let size = lengths.fold(1, i128::saturating_mul);
        let cells = match value {
            Argument::Scalar(operand) if dimensions.is_empty() => Arc::from([operand.clone()]),
            Argument::Array(cells) if !dimensions.is_empty() && size == cells.len() as i128 => {
                Arc::clone(cells)
            }
            _ => {
                let message = format!(
                    "the output annotation of `{}` does not fit its shape",
                    name.text
                );
                return Err(Mistake::new(name.span, message));
            }
        };
        self.model.outputs.push(Output {
            name: name.text.into(),
            dimensions,
            cells,
        });
        Ok(())
    }
}
