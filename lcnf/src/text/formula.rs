//! Reads formulas, by operator precedence. Only a formula inside a global constraint takes recursion.
//!
//! ```text
//! formula = operands, joined by "&", "|", "=>" and "<=>", of which the first binds tightest
//! operand = { "!" } ( name | "(" formula ")" | global constraint ) | sum relation sum { relation sum }
//! ```
//!
//! A formula stays a list of literals for as long as it is a clause, so a plain file makes no terms.

use std::mem;

use super::Function;
use super::expression::Sum;
use super::lexer::Token;
use super::reader::Reader;
use super::variables::MISTYPED_ARROW;
use crate::terms::{Op, Partial, Term};
use crate::{Constraint, Lit, Mistake, Relation, Span};

pub(super) enum Formula {
    /// A Boolean variable, or its negation.
    Name(Lit),
    /// A linear constraint.
    Constraint(Lit),
    /// A constraint that is not linear. Its sides are kept apart, for a preference to measure their distance.
    Comparison {
        sides: [Partial; 2],
        relation: Relation,
        /// Whether it is the negation of one, and so holds where a side has no value.
        is_negated: bool,
    },
    Clause(Vec<Lit>),
    /// `<=>` between two literals.
    Definition(Lit, Lit),
    Term(Term),
}

impl Formula {
    /// Its literals, if it is a clause.
    fn lits(&self) -> Option<&[Lit]> {
        match self {
            Formula::Name(lit) | Formula::Constraint(lit) => Some(std::slice::from_ref(lit)),
            Formula::Clause(lits) => Some(lits),
            _ => None,
        }
    }
}

pub(super) struct Operand {
    formula: Formula,
    start: Span,
}

/// From the tightest to the loosest.
const CONNECTIVES: [Token<'static>; 4] = [Token::And, Token::Or, Token::Implies, Token::Iff];

/// The whole formula, or a part in parentheses, while it is being read.
struct Group {
    /// For each of the [`CONNECTIVES`], where its operands so far begin on the stack.
    bases: [usize; CONNECTIVES.len()],
    is_negated: bool,
}

impl Reader<'_> {
    pub(super) fn formula(&mut self) -> Result<Formula, Mistake> {
        let mut group = self.new_group(false);
        let mut outer_groups = Vec::new();
        loop {
            let start = self.tokens.span();
            let mut negations = 0;
            while self.tokens.accept(&Token::Not) {
                negations += 1;
            }
            // Parentheses around a whole operand hold a formula. Any others start an expression, as in `(x + 1) <= 2`.
            if matches!(*self.tokens.peek(), Token::Open(close) if self.ends_operand(close + 1)) {
                self.tokens.position += 1;
                outer_groups.push(mem::replace(&mut group, self.new_group(negations % 2 == 1)));
                continue;
            }
            let formula = self.operand(negations > 0)?;
            let formula = self.negated_if(negations % 2 == 1, formula);
            self.operands.push(Operand { formula, start });

            while !self.connective(&mut group)? {
                let Operand { formula, start } =
                    self.operands.pop().expect("the group is one operand now");
                let Some(outer) = outer_groups.pop() else {
                    return Ok(formula);
                };
                if !self.tokens.accept(&Token::Close) {
                    return Err(self.tokens.unexpected("`&`, `|`, an arrow or `)`"));
                }
                let formula = self.negated_if(group.is_negated, formula);
                self.operands.push(Operand { formula, start });
                group = outer;
            }
        }
    }

    fn new_group(&self, is_negated: bool) -> Group {
        Group {
            bases: [self.operands.len(); CONNECTIVES.len()],
            is_negated,
        }
    }

    fn ends_operand(&self, position: usize) -> bool {
        matches!(
            self.tokens.at(position),
            Token::And | Token::Or | Token::Implies | Token::Iff | Token::Close | Token::End
        )
    }

    /// Passes the next connective, and joins what binds tighter. If there is none, it joins the whole group.
    fn connective(&mut self, group: &mut Group) -> Result<bool, Mistake> {
        let next = CONNECTIVES
            .iter()
            .position(|own| self.tokens.peek().is(own));
        let tighter = next.unwrap_or(CONNECTIVES.len());
        for (connective, base) in CONNECTIVES.iter().zip(group.bases).take(tighter) {
            if self.operands.len() > base + 1 {
                let start = self.operands[base].start;
                let formula = self.join(connective, base)?;
                self.operands.push(Operand { formula, start });
            }
        }
        group.bases[..tighter].fill(self.operands.len());
        self.tokens.position += usize::from(next.is_some());
        Ok(next.is_some())
    }

    /// Takes the operands from `base` on off the stack, and joins them.
    fn join(&mut self, connective: &Token<'_>, base: usize) -> Result<Formula, Mistake> {
        if connective.is(&Token::Implies) {
            self.negate_premises(base)?;
        }
        let operands = &self.operands[base..];
        let is_disjunction = matches!(connective, Token::Or | Token::Implies);
        if is_disjunction && operands.iter().all(|own| own.formula.lits().is_some()) {
            let mut lits = Vec::with_capacity(operands.len());
            lits.extend(
                operands
                    .iter()
                    .filter_map(|own| own.formula.lits())
                    .flatten(),
            );
            self.operands.truncate(base);
            return Ok(Formula::Clause(lits));
        }
        let parts = self.operands.drain(base..).map(|own| own.formula);
        Ok(match connective {
            Token::And => self.draft.connect(Op::And, parts),
            Token::Iff => {
                let both_ways = |left: Formula, right: Formula| match (left.lits(), right.lits()) {
                    (Some(&[left]), Some(&[right])) => Formula::Definition(left, right),
                    _ => self.draft.connect(Op::Iff, [left, right]),
                };
                parts.reduce(both_ways).expect("there are two or more")
            }
            _ => self.draft.connect(Op::Or, parts),
        })
    }

    /// `A => B => C` is `A => (B => C)`, and so `!A | !B | C`.
    fn negate_premises(&mut self, base: usize) -> Result<(), Mistake> {
        if let [.., premise, conclusion] = &self.operands[base..]
            && let (Formula::Name(left), Formula::Name(right)) =
                (&premise.formula, &conclusion.formula)
        {
            self.check_implication([*left, *right], self.tokens.span_from(premise.start))?;
        }
        for position in base..self.operands.len() - 1 {
            let premise = mem::replace(
                &mut self.operands[position].formula,
                Formula::Name(Lit::TRUE),
            );
            self.operands[position].formula = self.negated_if(true, premise);
        }
        Ok(())
    }

    fn negated_if(&mut self, negates: bool, formula: Formula) -> Formula {
        match formula {
            _ if !negates => formula,
            Formula::Name(lit) => Formula::Name(!lit),
            Formula::Constraint(lit) => {
                if let Some(constraint) = &mut self.last_constraint {
                    constraint.relation = constraint.relation.negated();
                }
                Formula::Constraint(!lit)
            }
            Formula::Comparison {
                sides,
                relation,
                is_negated,
            } => Formula::Comparison {
                sides,
                relation: relation.negated(),
                is_negated: !is_negated,
            },
            _ => self.draft.connect(Op::Not, [formula]),
        }
    }

    /// Reads an operand that is not in parentheses.
    fn operand(&mut self, follows_not: bool) -> Result<Formula, Mistake> {
        match self.tokens.function() {
            Some(Function::Distinct) => return self.distinct(),
            Some(function) if function.is_formula() => return self.global(function),
            _ => {}
        }
        match self.tokens.peek() {
            Token::Name(_) if self.ends_operand(self.tokens.position + 1) => {
                Ok(Formula::Name(self.boolean_name()?.positive()))
            }
            Token::Name(_) if follows_not => {
                self.tokens.position += 1;
                let mistake = self
                    .tokens
                    .unexpected("`|`, `&`, an arrow or the end of the line");
                Err(mistake.help(
                    "negate a constraint as in `!(x <= 3)`, and write `(1 - A)` for `!A` in a sum",
                ))
            }
            _ if follows_not => Err(self
                .tokens
                .unexpected("a name, or a formula in parentheses")),
            _ if self.ends_operand(self.tokens.position) => {
                Err(self.tokens.unexpected("a literal or a constraint"))
            }
            _ => self.constraint(),
        }
    }

    /// Reads a constraint, or a chain of them such as a range.
    fn constraint(&mut self) -> Result<Formula, Mistake> {
        let first = self.tokens.position;
        let mut left = self.sum()?;
        let Token::Relation(mut relation) = *self.tokens.peek() else {
            return Err(self.missing_relation(first));
        };
        let mut links = Vec::new();
        let mut direction = relation;
        loop {
            let right = self.right_side(relation)?;
            let Token::Relation(next) = *self.tokens.peek() else {
                let last = self.compare(left, relation, right)?;
                if links.is_empty() {
                    return Ok(last);
                }
                return Ok(self.draft.connect(Op::And, links.into_iter().chain([last])));
            };
            direction = self.chain_direction(direction, next)?;
            links.push(self.compare(left, relation, right.clone())?);
            (left, relation) = (right, next);
        }
    }

    /// The mistake of leaving the expression from position `first` on without a comparison.
    fn missing_relation(&self, first: usize) -> Mistake {
        let mistake = self
            .tokens
            .unexpected("an operator or one of `<= < = >= > !=`");
        let before = first
            .checked_sub(1)
            .map(|position| self.tokens.at(position));
        match (before, self.tokens.at(first), self.tokens.peek()) {
            (None, Token::Plus | Token::Minus, Token::End) => mistake
                .help("to go on with a statement, put the operator at the end of the line before"),
            (Some(Token::Implies), _, Token::End) | (_, _, Token::Implies) => {
                mistake.help(MISTYPED_ARROW)
            }
            _ => mistake,
        }
    }

    /// Passes `relation`, and reads the expression after it.
    fn right_side(&mut self, relation: Relation) -> Result<Sum, Mistake> {
        self.tokens.position += 1;
        if relation == Relation::Eq && self.tokens.peek() == &Token::Relation(Relation::Lt) {
            return Err(self
                .tokens
                .unexpected("an expression")
                .help("write \"at most\" as `<=`"));
        }
        self.sum()
    }

    /// A relation that shows which way a chain runs, once `next` is added to it.
    fn chain_direction(&self, so_far: Relation, next: Relation) -> Result<Relation, Mistake> {
        use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
        let refuse = |message, help| Err(Mistake::new(self.tokens.span(), message).help(help));
        match (so_far, next) {
            (Ne, _) | (_, Ne) => refuse(
                "`!=` cannot be part of a chain",
                "write `distinct(a, b, c)`, or join constraints with `&`",
            ),
            (Le | Lt, Ge | Gt) | (Ge | Gt, Le | Lt) => refuse(
                "the comparisons of a chain must all run one way",
                "write a range as in `0 <= x <= 10`, or join constraints with `&`",
            ),
            (Eq, _) => Ok(next),
            _ => Ok(so_far),
        }
    }

    fn compare(&mut self, left: Sum, relation: Relation, right: Sum) -> Result<Formula, Mistake> {
        if !left.is_linear() || !right.is_linear() {
            // A preference may need the distance between the sides.
            if !self.keeps_constraints
                && let Some(formula) = self.by_arguments(&left, relation, &right)
            {
                return Ok(formula);
            }
            return Ok(Formula::Comparison {
                sides: [self.term_of(left)?, self.term_of(right)?],
                relation,
                is_negated: false,
            });
        }
        let constraint = Constraint::new(left.into_linear(), relation, right.into_linear());
        self.last_constraint = self.keeps_constraints.then(|| constraint.clone());
        Ok(Formula::Constraint(self.problem.constraint(constraint)))
    }
}
