//! Annotations. Those for output and for search are read, and all others passed over.

use lpsat_lcnf::Mistake;

use super::Reader;
use crate::advice::{pick_named, target_named};
use crate::{Operand, Search};

/// Sequences of searches that nest more deeply are passed over, which keeps the stack small.
const MAX_DEPTH: usize = 100;

impl<'a> Reader<'a> {
    /// The name of the next annotation, if there is one. MiniZinc also writes a bare string for one.
    fn next_annotation(&mut self) -> Result<Option<&'a str>, Mistake> {
        if !self.lexer.accept("::")? {
            return Ok(None);
        }
        match self.lexer.next.text.starts_with('"') {
            true => Ok(Some(self.lexer.take()?.text)),
            false => Ok(Some(self.lexer.name()?.text)),
        }
    }

    pub(super) fn skip_annotations(&mut self) -> Result<(), Mistake> {
        while self.next_annotation()?.is_some() {
            self.lexer.skip_group()?;
        }
        Ok(())
    }

    /// The dimensions with which solutions show what is being declared, if they do.
    pub(super) fn output_annotations(&mut self) -> Result<Option<Vec<[i64; 2]>>, Mistake> {
        let mut dimensions = None;
        while let Some(name) = self.next_annotation()? {
            match name {
                "output_var" => dimensions = Some(Vec::new()),
                "output_array" => {
                    self.lexer.expect("(")?;
                    self.lexer.expect("[")?;
                    dimensions = Some(self.list("]", Self::index_range)?);
                    self.lexer.expect(")")?;
                }
                _ => self.lexer.skip_group()?,
            }
        }
        Ok(dimensions)
    }

    pub(super) fn search_annotations(&mut self) -> Result<(), Mistake> {
        while let Some(name) = self.next_annotation()? {
            self.search(name, 0)?;
        }
        Ok(())
    }

    /// Advice in a form that we do not know is no mistake, so it is passed over like an unknown annotation.
    fn search(&mut self, name: &str, depth: usize) -> Result<(), Mistake> {
        let start = self.lexer.clone();
        if self.known_search(name, depth).is_none() {
            self.lexer = start;
            self.lexer.skip_group()?;
        }
        Ok(())
    }

    fn known_search(&mut self, name: &str, depth: usize) -> Option<()> {
        self.lexer.expect("(").ok()?;
        match name {
            "seq_search" | "warm_start_array" if depth < MAX_DEPTH => {
                self.lexer.expect("[").ok()?;
                let member = |reader: &mut Self| {
                    let name = reader.lexer.name()?;
                    reader.search(name.text, depth + 1)
                };
                self.list("]", member).ok()?;
            }
            "int_search" | "bool_search" => {
                let mut variables = self.expression().ok()?.operands().to_vec();
                variables.retain(|operand| operand.variable().is_some());
                let search = Search {
                    variables,
                    pick: pick_named(self.choice()?),
                    target: target_named(self.choice()?),
                };
                self.model.advice.searches.push(search);
                if self.lexer.next.text == "," {
                    self.choice()?;
                }
            }
            "warm_start" => {
                let variables = self.expression().ok()?;
                self.lexer.expect(",").ok()?;
                let values = self.expression().ok()?;
                let hint = |(variable, value): (&Operand, &Operand)| {
                    variable.variable()?;
                    Some((variable.clone(), value.constant()?.clone()))
                };
                let pairs = variables.operands().iter().zip(values.operands());
                self.model.advice.warm_start.extend(pairs.filter_map(hint));
            }
            _ => return None,
        }
        self.lexer.expect(")").ok()
    }

    /// The name after the next comma.
    fn choice(&mut self) -> Option<&'a str> {
        self.lexer.expect(",").ok()?;
        let name = self.lexer.name().ok()?;
        self.lexer.skip_group().ok()?;
        Some(name.text)
    }
}
