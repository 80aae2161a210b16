//! Sends each constraint to its lowering. The Boolean and the linear ones have theirs here.

use lpsat_lcnf::{LinearExpr, Lit, Relation};
use lpsat_rational::Rational;

use super::Lowering;
use super::arithmetic::Refusal;
use super::conditions::Condition;
use crate::domain::Domain;
use crate::model::{Constraint, Form};
use crate::predicates::Predicate;
use crate::{Operand, Sort};

impl Lowering<'_> {
    pub(super) fn add_constraint(&mut self, constraint: &Constraint) -> Result<(), Refusal> {
        let guard = constraint
            .form
            .control()
            .map_or(Lit::TRUE, |control| self.lit(control));
        match constraint.predicate {
            Predicate::Table if guard == Lit::TRUE => self.table(constraint),
            Predicate::Member if guard == Lit::TRUE => {
                let number = self.number(constraint.scalar(0));
                self.require_member(&number, constraint.set(1));
            }
            Predicate::Element => self.element(constraint),
            Predicate::Inverse => self.inverse(constraint),
            Predicate::Regular => self.regular(constraint),
            predicate if predicate.can_be_reified() => {
                let condition = self.condition(constraint);
                self.impose(guard, &condition);
                if let Form::Reified(_) = constraint.form {
                    self.forbid(!guard, &condition);
                }
            }
            _ => self.function(constraint)?,
        }
        Ok(())
    }

    /// What a constraint that can be reified says, apart from its control.
    pub(super) fn condition(&mut self, constraint: &Constraint) -> Condition {
        let lits = || constraint.operands().map(|operand| self.lit(operand));
        match constraint.predicate {
            Predicate::Compare(relation) => {
                self.comparison(constraint.scalar(0), relation, constraint.scalar(1))
            }
            Predicate::Linear(relation) => {
                let (sum, right) = (
                    self.weighted_sum(constraint),
                    self.number(constraint.scalar(2)),
                );
                Condition::all([self.compare(&sum, relation, &right)])
            }
            Predicate::Member => self.member(constraint.scalar(0), constraint.set(1)),
            Predicate::Between => {
                let [low, high] = [1, 2].map(|position| constraint.constant(position).clone());
                self.member(constraint.scalar(0), &Domain::between(low, high))
            }
            Predicate::All => Condition::all(lits()),
            Predicate::Any => Condition::of([lits().collect()]),
            Predicate::Clause => {
                let mut clause = self.lits(constraint.array(0));
                clause.extend(constraint.array(1).iter().map(|operand| !self.lit(operand)));
                Condition::of([clause])
            }
            Predicate::Odd => {
                let mut lits: Vec<Lit> = lits().collect();
                let last = lits.pop().unwrap_or(Lit::FALSE);
                let mut is_even = Lit::TRUE;
                for lit in lits {
                    is_even = self.literal(Condition::same(is_even, !lit));
                }
                Condition::same(is_even, last)
            }
            Predicate::Table => {
                let rows = self.possible_rows(constraint).into_iter();
                Condition::of([rows.map(|row| self.literal(Condition::all(row))).collect()])
            }
            _ => self.global(constraint),
        }
    }

    fn comparison(&mut self, left: &Operand, relation: Relation, right: &Operand) -> Condition {
        let Some([one, other]) = self.as_flags([left, right]) else {
            let (left, right) = (self.number(left), self.number(right));
            return Condition::all([self.compare(&left, relation, &right)]);
        };
        match relation {
            Relation::Eq => Condition::same(one, other),
            Relation::Ne => Condition::same(one, !other),
            Relation::Le => Condition::of([vec![!one, other]]),
            Relation::Ge => Condition::of([vec![one, !other]]),
            Relation::Lt => Condition::all([!one, other]),
            Relation::Gt => Condition::all([one, !other]),
        }
    }

    pub(super) fn as_flags<const N: usize>(&mut self, operands: [&Operand; N]) -> Option<[Lit; N]> {
        let mut flags = [Lit::FALSE; N];
        for (flag, operand) in flags.iter_mut().zip(operands) {
            *flag = self.as_flag(operand)?;
        }
        Some(flags)
    }

    fn weighted_sum(&mut self, constraint: &Constraint) -> LinearExpr {
        let (mut terms, mut offset) = (Vec::new(), Rational::ZERO);
        for (weight, operand) in constraint.constants(0).zip(constraint.array(1)) {
            let number = self.number(operand);
            terms.extend(
                number
                    .terms()
                    .iter()
                    .map(|(var, factor)| (*var, factor * weight)),
            );
            offset += &(number.constant() * weight);
        }
        LinearExpr::new(terms, offset)
    }

    /// A set of scattered values is a clause of them, and any other is its bounds and holes.
    fn member(&mut self, operand: &Operand, set: &Domain) -> Condition {
        let is_integer = self.model.sort(operand) == Sort::Int && set.is_of_integers();
        match set.integers(1 + 2 * set.holes.len()).filter(|_| is_integer) {
            Some(values) => Condition::of([values
                .iter()
                .map(|value| self.has_value(operand, value))
                .collect()]),
            None => {
                let number = self.number(operand);
                Condition::of(self.membership(&number, set))
            }
        }
    }
}
