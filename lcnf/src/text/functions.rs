//! The names that can be called, and the calls of `min`, `max`, `abs` and `distinct`.

use super::compound::Call;
use super::expression::Sum;
use super::formula::Formula;
use super::lexer::{Token, decimal_comma};
use super::reader::Reader;
use crate::terms::{LoweringVersion, MAX_EXPANSION, Op, Partial, Term, TermError};
use crate::tuning::MAX_COPIED_SUMMANDS;
use crate::{Constraint, LinearExpr, Mistake, Relation, Span, nearest_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Min,
    Max,
    Abs,
    Div,
    Mod,
    Element,
    Piecewise,
    Interval,
    Distinct,
    NoOverlap,
    Cumulative,
    Circuit,
    Routes,
    Table,
}

const FUNCTIONS: [(&str, Function); 14] = [
    ("min", Function::Min),
    ("max", Function::Max),
    ("abs", Function::Abs),
    ("div", Function::Div),
    ("mod", Function::Mod),
    ("element", Function::Element),
    ("piecewise", Function::Piecewise),
    ("interval", Function::Interval),
    ("distinct", Function::Distinct),
    ("no_overlap", Function::NoOverlap),
    ("cumulative", Function::Cumulative),
    ("circuit", Function::Circuit),
    ("routes", Function::Routes),
    ("table", Function::Table),
];

impl Function {
    /// Like a keyword, it is read in any letter case.
    pub(super) fn named(word: &str) -> Option<Function> {
        let found = FUNCTIONS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|(_, function)| *function)
    }

    /// Whether a call is true or false.
    pub(super) fn is_formula(self) -> bool {
        use Function::{Circuit, Cumulative, Distinct, NoOverlap, Routes, Table};
        matches!(
            self,
            Distinct | NoOverlap | Cumulative | Circuit | Routes | Table
        )
    }

    /// Whether its arguments are lists in parentheses.
    pub(super) fn takes_tuples(self) -> bool {
        use Function::{Circuit, Piecewise, Routes, Table};
        matches!(self, Circuit | Routes | Table | Piecewise)
    }
}

/// The mistake of calling `name`, which is no function.
pub(super) fn unknown_function(name: &str, span: Span) -> Mistake {
    let names = FUNCTIONS.map(|(name, _)| name);
    // A short name is near to too many: `sin` is no slip for `min`.
    let help = match nearest_name(name, names).filter(|_| name.len() > 3) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!(
            "the functions are `{}`; write an index as in `x[1]`, and a product with `*`",
            names.join("`, `")
        ),
    };
    Mistake::new(span, format!("there is no function `{name}`")).help(help)
}

/// Tells `max(0,2)` from `max(x, 0,2)`, in which a comma that is written unlike the others is a decimal one.
#[derive(Default)]
pub(super) struct Commas {
    after_number: Option<Span>,
    has_spaced: bool,
}

impl Reader<'_> {
    /// Reads a call that is a factor.
    pub(super) fn call(&mut self, function: Function) -> Result<Sum, Mistake> {
        let start = self.tokens.span();
        match function {
            Function::Element => self.element(),
            Function::Piecewise => self.piecewise(),
            _ if function.is_formula() || function == Function::Interval => {
                Err(self.no_number(function))
            }
            _ => {
                let arguments = self.arguments()?;
                self.apply(function, arguments, start)
            }
        }
    }

    /// The mistake of the call that comes next, where a number belongs.
    #[inline(never)]
    fn no_number(&self, function: Function) -> Mistake {
        let Token::Open(close) = *self.tokens.at(self.tokens.position + 1) else {
            unreachable!("a call has arguments")
        };
        let message = match function {
            Function::Interval => {
                "an `interval` belongs in `no_overlap` or `cumulative`".to_owned()
            }
            _ => format!(
                "`{}` is true or false, and not a number",
                self.tokens.spelling().to_lowercase()
            ),
        };
        Mistake::new(self.tokens.span_up_to(close), message)
    }

    /// Reads `distinct(...)`.
    pub(super) fn distinct(&mut self) -> Result<Formula, Mistake> {
        let start = self.tokens.span();
        let arguments = self.arguments()?;
        let operands = self.terms_of(arguments)?;
        let numbers: Vec<Term> = operands.iter().map(|operand| operand.term).collect();
        let mut budget = MAX_EXPANSION;
        let Ok(formula) = self.draft.terms.distinct(&numbers, &mut budget) else {
            let message = format!("this compares more than {MAX_EXPANSION} pairs");
            return Err(Mistake::new(self.tokens.span_from(start), message));
        };
        Ok(Formula::Term(
            self.draft.terms.strict(formula, &operands).term,
        ))
    }

    /// Passes the function's name, and reads one or more arguments in parentheses.
    fn arguments(&mut self) -> Result<Vec<Sum>, Mistake> {
        self.tokens.position += 2;
        let mut commas = Commas::default();
        let mut arguments = Vec::new();
        loop {
            arguments.push(self.sum()?);
            if self.tokens.accept(&Token::Close) {
                return Ok(arguments);
            }
            self.comma(&mut commas)?;
        }
    }

    pub(super) fn comma(&mut self, commas: &mut Commas) -> Result<(), Mistake> {
        if self.tokens.peek() != &Token::Comma {
            return Err(self.tokens.unexpected("an operator, `,` or `)`"));
        }
        let follows_number = matches!(self.tokens.at(self.tokens.position - 1), Token::Number(_));
        match self.tokens.neighbours() {
            [Some('0'..='9'), Some('0'..='9')] if follows_number => {
                commas.after_number = Some(self.tokens.span());
            }
            [_, Some(' ' | '\t')] => commas.has_spaced = true,
            _ => {}
        }
        self.tokens.position += 1;
        match commas.after_number {
            Some(comma) if commas.has_spaced => Err(decimal_comma(comma).help(
                "write a decimal point, as in 1.5, or a space after a comma between arguments",
            )),
            _ => Ok(()),
        }
    }

    /// The value of the call that was just read from `start` on.
    #[inline(never)]
    fn apply(
        &mut self,
        function: Function,
        arguments: Vec<Sum>,
        start: Span,
    ) -> Result<Sum, Mistake> {
        let span = self.tokens.span_from(start);
        match function {
            Function::Div => return self.division(Op::Quotient, arguments, span),
            Function::Mod => return self.division(Op::Remainder, arguments, span),
            _ => {}
        }
        if function == Function::Abs && arguments.len() > 1 {
            return Err(Mistake::new(span, "`abs` takes one argument"));
        }
        // A call on numbers is a number, so it may be a coefficient or a divisor.
        if arguments.iter().all(Sum::is_constant) {
            let values = arguments.into_iter().map(|sum| sum.constant);
            let value = match function {
                Function::Min => values.min(),
                Function::Max => values.max(),
                _ => values.map(|value| value.abs()).next(),
            };
            return Ok(Sum::of(value.expect("a call has an argument")));
        }
        let call = self.make_call(function, arguments);
        Ok(self
            .draft
            .add_call(call.map_err(|error| refusal(error, span))?))
    }

    fn make_call(&mut self, function: Function, sums: Vec<Sum>) -> Result<Call, TermError> {
        let linear = |sum: &Sum| sum.is_linear().then(|| sum.clone().into_linear());
        let mut linear_arguments: Option<Vec<_>> = sums.iter().map(linear).collect();
        let arguments = sums
            .into_iter()
            .map(|sum| self.draft.number(sum, &self.problem));
        let operands: Vec<Partial> = arguments.collect::<Result<_, _>>()?;
        let mut arguments: Vec<Term> = operands.iter().map(|operand| operand.term).collect();
        let terms = &mut self.draft.terms;
        let relation = match function {
            Function::Min => Relation::Le,
            _ => Relation::Ge,
        };
        let term = match function {
            Function::Min | Function::Max if terms.version() < LoweringVersion::V3 => {
                terms.chain_of_extremes(relation, &arguments)?
            }
            Function::Min | Function::Max => terms.extreme(relation, &arguments)?,
            _ => {
                let first = arguments[0];
                arguments.push(terms.negate(first)?);
                if let Some(linear) = &mut linear_arguments {
                    linear.push(-linear[0].clone());
                }
                terms.absolute(first)?
            }
        };
        Ok(Call {
            value: terms.strict(term, &operands),
            relation,
            arguments,
            linear_arguments,
            is_summed: false,
        })
    }

    /// An inequality with just one call, as one for each argument: `max(a, b) <= c` is `a <= c & b <= c`, and
    /// `max(a, b) >= c` is `a >= c | b >= c`. That needs no helper, and keeps a linear model linear.
    pub(super) fn by_arguments(
        &mut self,
        left: &Sum,
        relation: Relation,
        right: &Sum,
    ) -> Option<Formula> {
        let (position, factor) = match (&left.calls[..], &right.calls[..]) {
            ([(position, factor)], []) => (*position, factor.clone()),
            ([], [(position, factor)]) => (*position, -factor),
            _ => return None,
        };
        let caps_left = match relation {
            Relation::Le | Relation::Lt => true,
            Relation::Ge | Relation::Gt => false,
            Relation::Eq | Relation::Ne => return None,
        };
        let call = &self.draft.calls[position];
        let linear_part = |sum: &Sum| LinearExpr::new(sum.terms.clone(), sum.constant.clone());
        let rest = linear_part(left) - linear_part(right);
        if rest.terms().len() > MAX_COPIED_SUMMANDS {
            return None;
        }
        let compare = |argument: &LinearExpr| {
            let expr = argument.clone() * &factor + rest.clone();
            self.problem.constraint(Constraint { expr, relation })
        };
        let lits: Vec<_> = call
            .linear_arguments
            .as_ref()?
            .iter()
            .map(compare)
            .collect();
        // A cap on a `max` is one on all of its arguments, and so is a floor under a `min`.
        let caps_call = caps_left == factor.is_positive();
        Some(if caps_call == (call.relation == Relation::Ge) {
            self.draft
                .connect(Op::And, lits.into_iter().map(Formula::Constraint))
        } else {
            Formula::Clause(lits)
        })
    }

    pub(super) fn terms_of(&mut self, sums: Vec<Sum>) -> Result<Vec<Partial>, Mistake> {
        sums.into_iter().map(|sum| self.term_of(sum)).collect()
    }

    /// The term of an expression that was just read.
    pub(super) fn term_of(&mut self, sum: Sum) -> Result<Partial, Mistake> {
        let term = self.draft.number(sum, &self.problem);
        term.map_err(|error| refusal(error, self.tokens.span()))
    }
}

fn refusal(error: TermError, span: Span) -> Mistake {
    Mistake::new(span, error.to_string())
}
