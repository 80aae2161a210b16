//! Reads FlatZinc, by the grammar in the MiniZinc handbook. Items may come in any order that declares a name before its use.

mod annotations;
mod constraints;
mod declarations;
mod expressions;
mod lexer;

use lpsat_lcnf::{Diagnostic, Mistake, Source};
use rustc_hash::FxHashMap;

use self::lexer::{Kind, Lexer};
use crate::model::Argument;
use crate::predicates::{SIGNATURES, Signature};
use crate::{Goal, Model};

/// What to do about a file that was flattened for another solver.
const FLATTEN: &str = "flatten the model with `minizinc --compile --solver lpsat`";

struct Reader<'a> {
    lexer: Lexer<'a>,
    names: FxHashMap<&'a str, Argument>,
    signatures: FxHashMap<&'static str, &'static Signature>,
    model: Model,
}

/// Reads a model, and checks its types.
pub fn read(source: &Source) -> Result<Model, Diagnostic> {
    read_text(source.text()).map_err(|mistake| source.locate(mistake))
}

/// Whether a text that starts with this line is likely to be FlatZinc.
pub fn is_first_line(line: &str) -> bool {
    let word = line.split([' ', '\t', '[']).next();
    let starts_item = matches!(
        word,
        Some("predicate" | "var" | "array" | "solve" | "int:" | "float:" | "bool:" | "set")
    );
    line.starts_with('%') || (starts_item && line.contains(';'))
}

fn read_text(text: &str) -> Result<Model, Mistake> {
    let signatures = SIGNATURES.iter().map(|signature| (signature.0, signature));
    let mut reader = Reader {
        lexer: Lexer::new(text)?,
        names: FxHashMap::default(),
        signatures: signatures.collect(),
        model: Model::default(),
    };
    loop {
        match reader.lexer.next.text {
            "" => return Err(reader.lexer.next.unexpected("a solve item")),
            "solve" => break,
            "predicate" => reader.predicate_item()?,
            "constraint" => reader.constraint_item()?,
            _ => reader.declaration()?,
        }
        reader.lexer.expect(";")?;
    }
    reader.solve_item()?;
    Ok(reader.model)
}

impl Reader<'_> {
    /// A declaration says nothing new: the signatures of the predicates that we take are known.
    fn predicate_item(&mut self) -> Result<(), Mistake> {
        self.lexer.take()?;
        self.lexer.name()?;
        self.lexer.skip_group()
    }

    fn solve_item(&mut self) -> Result<(), Mistake> {
        self.lexer.take()?;
        self.search_annotations()?;
        let goal = self.lexer.take()?;
        self.model.goal = match goal.text {
            "satisfy" => Goal::Satisfy,
            "minimize" => Goal::Minimize(self.operand()?),
            "maximize" => Goal::Maximize(self.operand()?),
            _ => return Err(goal.unexpected("`satisfy`, `minimize` or `maximize`")),
        };
        self.lexer.expect(";")?;
        match self.lexer.next.kind {
            Kind::End => Ok(()),
            _ => Err(self.lexer.next.unexpected("nothing after the solve item")),
        }
    }
}
