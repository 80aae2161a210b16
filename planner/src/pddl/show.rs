//! Puts parts of a task back into words, for messages and for the names of variables.
//!
//! A *key* stands for a ground fact, fluent or action: the position of its name, and then those of its objects.

use lpsat_lcnf::Relation;

use super::names::Table;
use super::{
    Argument, Call, Condition, Expr, Junction, Object, Operator, Pddl, Variable, Vocabulary,
};

fn name<V>(table: &Table<V>, position: u32) -> &str {
    table
        .get_index(position as usize)
        .map_or("", |(name, _)| name)
}

/// The words, of which there is at least one, in parentheses.
pub(crate) fn list<T: AsRef<str>>(words: impl IntoIterator<Item = T>) -> String {
    let mut text = String::new();
    for word in words {
        text.push(if text.is_empty() { '(' } else { ' ' });
        text.push_str(word.as_ref());
    }
    text + ")"
}

impl Pddl {
    fn words<'a, V>(&'a self, table: &'a Table<V>, key: &[u32]) -> Vec<&'a str> {
        let objects = key[1..]
            .iter()
            .map(|object| name(&self.vocabulary.objects, *object));
        std::iter::once(name(table, key[0]))
            .chain(objects)
            .collect()
    }

    /// A ground atom as its predicate and its objects.
    pub(crate) fn fact_words(&self, key: &[u32]) -> Vec<&str> {
        self.words(&self.vocabulary.predicates, key)
    }

    pub(crate) fn fluent_words(&self, key: &[u32]) -> Vec<&str> {
        let mut words = self.words(&self.vocabulary.functions, key);
        // An object that is itself a number goes by its own name alone.
        if key[0] == Vocabulary::VALUE_OF {
            words.remove(0);
        }
        words
    }

    pub(crate) fn action_words(&self, key: &[u32]) -> Vec<&str> {
        self.words(&self.schemas, key)
    }

    /// A condition, with objects for the variables that are free in it.
    pub(crate) fn show(&self, condition: &Condition, binding: &[Object]) -> String {
        Shower {
            pddl: self,
            binding,
            quantified: Vec::new(),
        }
        .condition(condition)
    }

    /// A side of a comparison, or the amount of an effect.
    pub(crate) fn show_side(&self, expr: &Expr, binding: &[Object]) -> String {
        Shower {
            pddl: self,
            binding,
            quantified: Vec::new(),
        }
        .expr(expr)
    }

    pub(crate) fn show_fluent(&self, key: &[u32]) -> String {
        list(self.fluent_words(key))
    }

    pub(crate) fn show_fact(&self, key: &[u32]) -> String {
        list(self.fact_words(key))
    }
}

/// Shows a variable by its name inside its quantifier, and otherwise as the object that `binding` gives it.
struct Shower<'a> {
    pddl: &'a Pddl,
    binding: &'a [Object],
    quantified: Vec<&'a Variable>,
}

impl<'a> Shower<'a> {
    fn argument(&self, argument: Argument) -> &'a str {
        let is_it = |variable: &&&Variable| matches!(argument, Argument::Slot(slot) if slot == variable.slot);
        match self.quantified.iter().find(is_it) {
            Some(variable) => &variable.name,
            None => name(&self.pddl.vocabulary.objects, argument.object(self.binding)),
        }
    }

    fn call<V>(&self, table: &Table<V>, call: &Call) -> String {
        let arguments = call
            .arguments
            .iter()
            .map(|argument| self.argument(*argument));
        list(
            std::iter::once(name(table, call.symbol))
                .chain(arguments)
                .filter(|word| !word.is_empty()),
        )
    }

    fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Number(value) => value.to_string(),
            Expr::Fluent(call) => self.call(&self.pddl.vocabulary.functions, call),
            Expr::Apply(operator, operands, _) => {
                let symbol = Operator::ALL[*operator as usize].0.to_owned();
                list(
                    std::iter::once(symbol)
                        .chain(operands.iter().map(|operand| self.expr(operand))),
                )
            }
        }
    }

    fn condition(&mut self, condition: &'a Condition) -> String {
        let signed = |text: String, value: bool| if value { text } else { list(["not", &text]) };
        match condition {
            Condition::Atom(call, value) => {
                signed(self.call(&self.pddl.vocabulary.predicates, call), *value)
            }
            Condition::Same([left, right], value) => signed(
                list(["=", self.argument(*left), self.argument(*right)]),
                *value,
            ),
            Condition::Compare(left, relation, right) => {
                // PDDL has no sign for "not equal".
                let (symbol, value) = match relation {
                    Relation::Ne => ("=", false),
                    _ => (relation.symbol(), true),
                };
                signed(list([symbol, &self.expr(left), &self.expr(right)]), value)
            }
            Condition::Join(junction, variables, parts) => {
                self.quantified.extend(variables);
                let mut words = match (junction, variables.is_empty()) {
                    (Junction::All, true) => vec!["and".to_owned()],
                    (Junction::Any, true) => vec!["or".to_owned()],
                    (Junction::All, false) => vec!["forall".to_owned(), self.variables(variables)],
                    (Junction::Any, false) => vec!["exists".to_owned(), self.variables(variables)],
                };
                words.extend(parts.iter().map(|part| self.condition(part)));
                self.quantified
                    .truncate(self.quantified.len() - variables.len());
                list(words)
            }
        }
    }

    fn variables(&self, variables: &[Variable]) -> String {
        let typed = |variable: &Variable| {
            format!(
                "{} - {}",
                variable.name,
                self.pddl.vocabulary.type_name(variable)
            )
        };
        list(variables.iter().map(typed))
    }
}
