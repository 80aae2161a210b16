//! Numbers that may have no value: an `element` or a `piecewise` outside its range, or a division by zero.
//!
//! A constraint on such a number is false where it has none (the relational semantics of Frisch and Stuckey, 2009). The
//! terms themselves always have a value, so that their definitions restrict nothing. A front end keeps the domain beside
//! each term, and it becomes a part of the nearest formula.

use super::{Op, Sort, Term, Terms};

/// A term, and where it has a value.
#[derive(Clone, Copy, Debug)]
pub struct Partial {
    /// Its value means nothing outside the domain.
    pub term: Term,
    /// There is none if it has a value everywhere, as each formula does.
    pub domain: Option<Term>,
}

impl From<Term> for Partial {
    fn from(term: Term) -> Partial {
        Partial { term, domain: None }
    }
}

impl Terms {
    /// The `result` of an operator that needs the values of all its `operands`. Where one has none, a number has none
    /// either, and a formula is false.
    pub fn strict(&mut self, result: impl Into<Partial>, operands: &[Partial]) -> Partial {
        let Partial { term, domain } = result.into();
        let domains = operands.iter().filter_map(|operand| operand.domain);
        let mut conditions: Vec<Term> = domains.chain(domain).collect();
        if self.sort(term) == Sort::Bool && !conditions.is_empty() {
            conditions.push(term);
            return self.connect(Op::And, conditions).into();
        }
        let domain = match conditions[..] {
            [] => None,
            [only] => Some(only),
            _ => Some(self.connect(Op::And, conditions)),
        };
        Partial { term, domain }
    }

    /// Like [`Terms::cumulative`]. The numbers of an absent task need no value.
    pub fn partial_cumulative(&mut self, tasks: &[[Partial; 4]], capacity: Partial) -> Term {
        let mut needed = vec![capacity];
        for task in tasks {
            needed.extend(task.map(|part| self.needed_if(task[3].term, true, part)));
        }
        let tasks = tasks.iter().map(|task| task.map(|part| part.term));
        let formula = self.cumulative(&tasks.collect::<Vec<_>>(), capacity.term);
        self.strict(formula, &needed).term
    }

    /// An operand whose value is needed only where `condition` is `value`.
    pub fn needed_if(&mut self, condition: Term, value: bool, operand: Partial) -> Partial {
        let Some(domain) = operand.domain else {
            return operand;
        };
        let is_spared = match value {
            true => self.connect(Op::Not, vec![condition]),
            false => condition,
        };
        Partial {
            term: operand.term,
            domain: Some(self.connect(Op::Or, vec![is_spared, domain])),
        }
    }
}
