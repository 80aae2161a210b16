//! The words that SMT-LIB keeps for itself, and how other names are written so as not to be taken for them.

use std::borrow::Cow;

/// The commands that a misspelt one is compared with.
pub(crate) const COMMANDS: [&str; 29] = [
    "check-sat-using",
    "eval",
    "get-assertions",
    "assert-soft",
    "get-objectives",
    "get-unsat-assumptions",
    "get-unsat-core",
    "maximize",
    "minimize",
    "assert",
    "check-sat",
    "check-sat-assuming",
    "declare-const",
    "declare-fun",
    "define-const",
    "define-fun",
    "define-sort",
    "echo",
    "exit",
    "get-assignment",
    "get-info",
    "get-model",
    "get-option",
    "get-value",
    "pop",
    "push",
    "reset",
    "reset-assertions",
    "set-info",
];

/// The reserved words of the standard, apart from the names of commands.
const RESERVED: [&str; 14] = [
    "!",
    "_",
    "as",
    "BINARY",
    "DECIMAL",
    "exists",
    "forall",
    "HEXADECIMAL",
    "lambda",
    "let",
    "match",
    "NUMERAL",
    "par",
    "STRING",
];

/// Whether `word` names a command, which tells a script from a file of another format.
pub fn is_command(word: &str) -> bool {
    COMMANDS.contains(&word)
        || ["set-", "get-", "declare-", "define-"]
            .iter()
            .any(|prefix| word.starts_with(prefix))
}

/// A name as a symbol: between bars unless it is plain.
pub(crate) fn symbol(name: &str) -> Cow<'_, str> {
    let is_plain = |character: char| {
        character.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(character)
    };
    let starts_well = name.starts_with(|first: char| !first.is_ascii_digit() && first != '-');
    if starts_well && name.chars().all(is_plain) && !RESERVED.contains(&name) && !is_command(name) {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(format!("|{name}|"))
    }
}
