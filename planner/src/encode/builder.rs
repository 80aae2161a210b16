//! What every encoding needs: a state in terms of a problem's variables, and conditions on it as clauses.

use lpsat_lcnf::{Constraint, Formula, Formulas, LinearExpr, Lit, Lowering, Problem, Relation, Term};
use lpsat_rational::Rational;

use crate::analysis::interference::Role;
use crate::pddl::Junction;
use crate::task::{Condition, State};

/// Each new member of an exclusion gets a clause with at most this many earlier ones. A helper stands for more.
const MAX_PAIRED: usize = 6;

/// The value of each fact and each fluent at one point of a plan. What cannot have changed is a constant.
#[derive(Clone, Debug)]
pub(crate) struct SymbolicState {
    pub(crate) facts: Vec<Lit>,
    pub(crate) values: Vec<LinearExpr>,
}

impl From<&State> for SymbolicState {
    fn from(state: &State) -> SymbolicState {
        SymbolicState {
            facts: state.facts.iter().copied().map(Lit::constant).collect(),
            values: state.values.iter().cloned().map(LinearExpr::from).collect(),
        }
    }
}

impl SymbolicState {
    pub(crate) fn lit(&self, fact: usize, value: bool) -> Lit {
        if value { self.facts[fact] } else { !self.facts[fact] }
    }

    /// An expression over fluents, as one over the problem's variables.
    pub(crate) fn evaluate(&self, expr: &LinearExpr) -> LinearExpr {
        let mut terms: Vec<Term> = Vec::new();
        let mut constant: Rational = expr.constant().clone();
        for (fluent, factor) in expr.terms() {
            let value: &LinearExpr = &self.values[fluent.index()];
            terms.extend(value.terms().iter().map(|(var, coefficient)| (*var, coefficient * factor)));
            constant += value.constant() * factor;
        }
        LinearExpr::new(terms, constant)
    }
}

/// Lowers conditions. The parts that they share get one helper variable.
#[derive(Debug, Default)]
pub(crate) struct Builder {
    formulas: Formulas,
    lowering: Lowering,
}

impl Builder {
    fn formula(&mut self, condition: &Condition, state: &SymbolicState, problem: &mut Problem) -> Formula {
        match condition {
            Condition::Fact(fact, value) => state.lit(*fact, *value).into(),
            Condition::Compare(constraint) => problem
                .constraint(Constraint { expr: state.evaluate(&constraint.expr), relation: constraint.relation })
                .into(),
            Condition::Join(junction, parts) => {
                let parts: Vec<Formula> =
                    parts.iter().map(|part: &Condition| self.formula(part, state, problem)).collect();
                if *junction == Junction::All { self.formulas.and(parts) } else { self.formulas.or(parts) }
            }
        }
    }

    /// A literal that implies `condition`, and that can be true wherever it holds.
    pub(crate) fn implicant(&mut self, condition: &Condition, state: &SymbolicState, problem: &mut Problem) -> Lit {
        let formula: Formula = self.formula(condition, state, problem);
        self.lowering.implicant(formula, &self.formulas, problem)
    }

    /// Requires that `condition` holds whenever `guard` does.
    pub(crate) fn require(&mut self, guard: Lit, condition: &Condition, state: &SymbolicState, problem: &mut Problem) {
        for part in condition.conjuncts() {
            let holds: Lit = self.implicant(part, state, problem);
            problem.add_clause([!guard, holds]);
        }
    }

    /// A literal that is true exactly when `action` is taken and `condition` holds.
    pub(crate) fn firing(
        &mut self,
        action: Lit,
        condition: &Condition,
        state: &SymbolicState,
        problem: &mut Problem,
    ) -> Lit {
        if condition.is(true) {
            return action;
        }
        let holds: Formula = self.formula(condition, state, problem);
        let fires: Formula = self.formulas.and([action.into(), holds]);
        // Both directions share one helper, which is then equivalent to the formula.
        self.lowering.implicant(!fires, &self.formulas, problem);
        self.lowering.implicant(fires, &self.formulas, problem)
    }
}

/// Requires that `left RELATION right` unless one of `excuses` holds.
pub(crate) fn relate_unless(
    excuses: impl IntoIterator<Item = Lit>,
    left: &LinearExpr,
    relation: Relation,
    right: &LinearExpr,
    problem: &mut Problem,
) {
    let holds: Lit = problem.constraint(Constraint::new(left.clone(), relation, right.clone()));
    problem.add_clause(excuses.into_iter().chain([holds]));
}

/// Forbids that a literal that writes is true with another that reads, in a linear number of clauses.
pub(crate) fn exclude(members: impl Iterator<Item = (Lit, Role)>, problem: &mut Problem) {
    // The earlier members by role. A reader comes last, so no later member needs to know of it.
    let (mut writers, mut both): (Vec<Lit>, Vec<Lit>) = (Vec::new(), Vec::new());
    for (lit, role) in members.filter(|(lit, _)| *lit != Lit::FALSE) {
        if role == Role::Writes {
            writers.push(lit);
            continue;
        }
        for earlier in [&mut writers, &mut both] {
            if earlier.len() > MAX_PAIRED {
                let any: Lit = problem.new_bool().positive();
                earlier.drain(..).for_each(|member: Lit| problem.add_clause([!member, any]));
                earlier.push(any);
            }
            earlier.iter().for_each(|member: &Lit| problem.add_clause([!*member, !lit]));
        }
        both.extend((role == Role::Both).then_some(lit));
    }
}
