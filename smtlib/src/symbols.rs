//! The names that a script has declared or defined. They are kept in order, so that `pop` can drop the newest.

use indexmap::IndexMap;
use lpsat_lcnf::terms::{Sort, Term};
use lpsat_lcnf::{Mistake, Span};
use rustc_hash::FxBuildHasher;

use crate::operators::Operator;

/// What a name stands for: a declared constant, or a defined constant or function.
#[derive(Debug)]
pub(crate) struct Symbol {
    pub(crate) parameters: Vec<Sort>,
    pub(crate) body: Term,
    /// Whether it comes from a `:named` annotation.
    pub(crate) is_label: bool,
}

/// The names in scope, oldest first.
pub(crate) type Symbols = IndexMap<Box<str>, Symbol, FxBuildHasher>;

/// Gives a meaning to a name that has none.
pub(crate) fn define(
    symbols: &mut Symbols,
    name: &str,
    span: Span,
    symbol: Symbol,
) -> Result<(), Mistake> {
    if Operator::is_reserved(name) || matches!(name, "true" | "false") {
        return Err(Mistake::new(
            span,
            format!("`{name}` is built in, and cannot be declared"),
        ));
    }
    if symbols.contains_key(name) {
        return Err(Mistake::new(span, format!("`{name}` is already declared")));
    }
    symbols.insert(name.into(), symbol);
    Ok(())
}
