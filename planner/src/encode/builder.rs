//! What every encoding needs: a state in terms of a problem's variables, conditions on it as clauses, and names.

use lpsat_lcnf::{
    BoolVar, Constraint, Formula, Formulas, LinearExpr, Lit, Lowering, NumVar, Problem, Relation,
};
use lpsat_rational::Rational;

use crate::Pddl;
use crate::analysis::Analysis;
use crate::analysis::interference::Role;
use crate::analysis::interval::End;
use crate::pddl::Junction;
use crate::task::{Action, Condition, Fact, FactName, Fluent, State};
use crate::tuning::encoding::MAX_PAIRED;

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
        if value {
            self.facts[fact]
        } else {
            !self.facts[fact]
        }
    }

    /// An expression over fluents, as one over the problem's variables.
    pub(crate) fn evaluate(&self, expr: &LinearExpr) -> LinearExpr {
        let mut terms = Vec::new();
        let mut constant = expr.constant().clone();
        for (fluent, factor) in expr.terms() {
            let value = &self.values[fluent.index()];
            terms.extend(
                value
                    .terms()
                    .iter()
                    .map(|(var, coefficient)| (*var, coefficient * factor)),
            );
            constant += value.constant() * factor;
        }
        LinearExpr::new(terms, constant)
    }
}

/// What the encoding knows of why a literal is true, which lets a solver work back from the goal.
#[derive(Debug)]
pub(crate) enum Hint {
    /// A fact, the same fact earlier, and what can make it true in between.
    Causes(Lit, Lit, Vec<Lit>),
    /// An action or an effect, and its conditions.
    Needs(Lit, Vec<Lit>),
}

#[derive(Debug)]
pub(crate) struct Builder<'a> {
    pub(super) analysis: &'a Analysis,
    /// At the end of what has been encoded.
    pub(crate) state: SymbolicState,
    pub(crate) hints: Vec<Hint>,
    /// The number of the step that is being encoded, from 1.
    pub(super) step: usize,
    names: Option<&'a Pddl>,
    /// The parts that conditions share get one helper variable.
    formulas: Formulas,
    lowering: Lowering,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        analysis: &'a Analysis,
        start: &State,
        names: Option<&'a Pddl>,
    ) -> Builder<'a> {
        let (formulas, lowering): (Formulas, Lowering) = Default::default();
        Builder {
            analysis,
            state: start.into(),
            hints: Vec::new(),
            step: 0,
            names,
            formulas,
            lowering,
        }
    }

    fn formula(&mut self, condition: &Condition, problem: &mut Problem) -> Formula {
        match condition {
            Condition::Fact(fact, value) => self.state.lit(*fact, *value).into(),
            Condition::Compare(constraint) => problem
                .constraint(Constraint {
                    expr: self.state.evaluate(&constraint.expr),
                    relation: constraint.relation,
                })
                .into(),
            Condition::Join(junction, parts) => {
                let parts: Vec<Formula> = parts
                    .iter()
                    .map(|part| self.formula(part, problem))
                    .collect();
                if *junction == Junction::All {
                    self.formulas.and(parts)
                } else {
                    self.formulas.or(parts)
                }
            }
        }
    }

    /// A literal that implies `condition`, and that can be true wherever it holds.
    pub(crate) fn implicant(&mut self, condition: &Condition, problem: &mut Problem) -> Lit {
        let formula = self.formula(condition, problem);
        self.lowering.implicant(formula, &self.formulas, problem)
    }

    /// Requires that all of `needs` hold whenever `action` does.
    pub(super) fn require(&mut self, action: Lit, needs: Vec<Lit>, problem: &mut Problem) {
        needs
            .iter()
            .for_each(|need| problem.add_clause([!action, *need]));
        self.hints.push(Hint::Needs(action, needs));
    }

    /// A literal that is true exactly when `action` is taken and `condition` holds.
    pub(super) fn firing(
        &mut self,
        action: Lit,
        condition: &Condition,
        problem: &mut Problem,
    ) -> Lit {
        if condition.is(true) {
            return action;
        }
        let holds = self.formula(condition, problem);
        let fires = self.formulas.and([action.into(), holds]);
        // Both directions share one helper, which is then equivalent to the formula.
        self.lowering.implicant(!fires, &self.formulas, problem);
        let lit = self.lowering.implicant(fires, &self.formulas, problem);
        if lit != action {
            let facts = condition.needed_facts().map(|fact| self.state.facts[fact]);
            self.hints
                .push(Hint::Needs(lit, facts.chain([action]).collect()));
        }
        lit
    }

    /// The fact after effects that make it false and true, of which no two that disagree may fire. It changes only if
    /// one of them explains it.
    pub(super) fn next_fact(
        &mut self,
        fact: Fact,
        causes: [&[Lit]; 2],
        problem: &mut Problem,
    ) -> Lit {
        let can_become = |value: bool| {
            self.state.lit(fact, value) != Lit::TRUE && !causes[usize::from(value)].is_empty()
        };
        if !can_become(true) && !can_become(false) {
            return self.state.facts[fact];
        }
        let name = |pddl: &Pddl| match &self.analysis.task.facts[fact] {
            FactName::Atom(key) => term(&pddl.fact_words(key)),
            FactName::Defined(key) => format!("defined:{}", term(&pddl.fluent_words(key))),
        };
        let next = self.new_bool(name, problem);
        for value in [true, false] {
            let (earlier, causes) = (self.state.lit(fact, value), causes[usize::from(value)]);
            causes
                .iter()
                .for_each(|cause| problem.add_clause([!*cause, next.lit(value)]));
            problem.add_clause([earlier, next.lit(!value)].iter().chain(causes).copied());
            self.hints
                .push(Hint::Causes(next.lit(value), earlier, causes.to_vec()));
        }
        next.positive()
    }

    /// A variable for the next value of a fluent, within the range that the fluent never leaves.
    pub(super) fn next_value(&self, fluent: Fluent, problem: &mut Problem) -> LinearExpr {
        let next: LinearExpr = self
            .new_real(|pddl| self.fluent_name(fluent, pddl), problem)
            .into();
        for end in End::BOTH {
            if let Some(bound) = &self.analysis.graph.ranges.0[fluent.index()][end as usize] {
                relate_unless([], &next, within(end), &bound.clone().into(), problem);
            }
        }
        next
    }

    /// A variable for what one effect adds to a fluent: `amount` if it fires, and else zero.
    pub(super) fn influence(
        &self,
        fires: Lit,
        action: &Action,
        fluent: Fluent,
        amount: &LinearExpr,
        problem: &mut Problem,
    ) -> NumVar {
        let name = |pddl: &Pddl| {
            format!(
                "{}:by:{}",
                self.fluent_name(fluent, pddl),
                action_name(action, pddl)
            )
        };
        let influence = self.new_real(name, problem);
        relate_unless(
            [!fires],
            &influence.into(),
            Relation::Eq,
            &self.state.evaluate(amount),
            problem,
        );
        for end in End::BOTH {
            let excuse = self
                .analysis
                .graph
                .ranges
                .can_pass_zero(amount, end)
                .then_some(fires);
            relate_unless(
                excuse,
                &influence.into(),
                within(end),
                &LinearExpr::default(),
                problem,
            );
        }
        influence
    }

    pub(super) fn add_mutex_invariants(&self, problem: &mut Problem) {
        self.heading(
            "mutex invariants: facts that are never true together",
            problem,
        );
        for group in &self.analysis.mutex_groups {
            exclude(
                group
                    .iter()
                    .map(|fact| (self.state.facts[*fact], Role::Both)),
                problem,
            );
        }
    }

    pub(super) fn heading(&self, text: &str, problem: &mut Problem) {
        if self.names.is_some() {
            problem.add_comment(format!("Step {}: {text}", self.step));
        }
    }

    fn fluent_name(&self, fluent: Fluent, pddl: &Pddl) -> String {
        term(&pddl.fluent_words(&self.analysis.task.fluents[fluent.index()]))
    }

    /// A name with the current step, and with a further number if that is taken.
    fn fresh_name(&self, name: impl Fn(&Pddl) -> String, problem: &Problem) -> Option<String> {
        let name = format!("{}@{}", name(self.names?), self.step);
        let is_taken = problem.lookup(&name).is_some();
        Some(if is_taken {
            format!("{name}.{}", problem.bool_count() + problem.num_count())
        } else {
            name
        })
    }

    pub(super) fn new_bool(
        &self,
        name: impl Fn(&Pddl) -> String,
        problem: &mut Problem,
    ) -> BoolVar {
        let named = self
            .fresh_name(name, problem)
            .and_then(|name| problem.named_bool(&name).ok());
        named.unwrap_or_else(|| problem.new_bool())
    }

    pub(super) fn new_real(&self, name: impl Fn(&Pddl) -> String, problem: &mut Problem) -> NumVar {
        let named = self
            .fresh_name(name, problem)
            .and_then(|name| problem.named_real(&name).ok());
        named.unwrap_or_else(|| problem.new_real())
    }
}

/// `at(p1,bos)`
fn term(words: &[&str]) -> String {
    if words.len() == 1 {
        words[0].to_owned()
    } else {
        format!("{}({})", words[0], words[1..].join(","))
    }
}

pub(super) fn action_name(action: &Action, pddl: &Pddl) -> String {
    term(&pddl.action_words(&action.key))
}

/// The relation that keeps its left side from passing its right side towards `end`.
pub(super) fn within(end: End) -> Relation {
    if end == End::High {
        Relation::Le
    } else {
        Relation::Ge
    }
}

pub(super) fn at_most(expr: LinearExpr, bound: Rational, problem: &mut Problem) -> Lit {
    problem.constraint(Constraint::new(expr, Relation::Le, bound.into()))
}

/// Requires that `left RELATION right` unless one of `excuses` holds.
pub(crate) fn relate_unless(
    excuses: impl IntoIterator<Item = Lit>,
    left: &LinearExpr,
    relation: Relation,
    right: &LinearExpr,
    problem: &mut Problem,
) {
    let holds = problem.constraint(Constraint::new(left.clone(), relation, right.clone()));
    problem.add_clause(excuses.into_iter().chain([holds]));
}

/// Forbids that a literal that writes is true with another that reads, in a linear number of clauses.
pub(crate) fn exclude(members: impl Iterator<Item = (Lit, Role)>, problem: &mut Problem) {
    // The earlier members by role. A reader comes last, so no later member needs to know of it.
    let (mut writers, mut both) = (Vec::new(), Vec::new());
    for (lit, role) in members.filter(|(lit, _)| *lit != Lit::FALSE) {
        if role == Role::Writes {
            writers.push(lit);
            continue;
        }
        for earlier in [&mut writers, &mut both] {
            if earlier.len() > MAX_PAIRED {
                let any = problem.new_bool().positive();
                earlier
                    .drain(..)
                    .for_each(|member| problem.add_clause([!member, any]));
                earlier.push(any);
            }
            earlier
                .iter()
                .for_each(|member| problem.add_clause([!*member, !lit]));
        }
        both.extend((role == Role::Both).then_some(lit));
    }
}
