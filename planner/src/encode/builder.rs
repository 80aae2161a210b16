//! What every encoding needs: a state in terms of a problem's variables, conditions on it as clauses, and names.
//!
//! Constants are folded as the state moves on, so a fact or a fluent gets a variable only where it may change.

use lpsat_lcnf::terms::propositional::{Clausifier, Formula, Formulas};
use lpsat_lcnf::{BoolVar, Constraint, LinearExpr, Lit, NumVar, Problem, Relation};

use super::clauses::{exclude, relate_unless, within};
use crate::Pddl;
use crate::analysis::Analysis;
use crate::analysis::interference::Role;
use crate::analysis::interval::End;
use crate::pddl::Junction;
use crate::task::{Action, Condition, Fact, FactName, Fluent, State};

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
    pub(crate) fn lit(&self, fact: Fact, value: bool) -> Lit {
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
    Causes {
        fact: Lit,
        earlier: Lit,
        causes: Vec<Lit>,
    },
    /// An action or an effect, and its conditions.
    Needs { cause: Lit, needs: Vec<Lit> },
}

/// The effects that may set one fact, each as the literal that says that it fires.
#[derive(Clone, Debug, Default)]
pub(super) struct Causes {
    deletions: Vec<Lit>,
    additions: Vec<Lit>,
}

impl Causes {
    pub(super) fn push(&mut self, value: bool, fires: Lit) {
        if value {
            self.additions.push(fires);
        } else {
            self.deletions.push(fires);
        }
    }

    /// Those that set the fact to `value`.
    pub(super) fn of(&self, value: bool) -> &[Lit] {
        if value {
            &self.additions
        } else {
            &self.deletions
        }
    }
}

#[derive(Debug)]
pub(crate) struct Builder<'a> {
    pub(crate) analysis: &'a Analysis,
    /// At the end of what has been encoded.
    pub(crate) state: SymbolicState,
    pub(crate) hints: Vec<Hint>,
    /// The number of the step that is being encoded, from 1. Between steps, it is how many there are.
    pub(super) step: usize,
    /// Where the names of variables come from, if the formula is for people.
    names: Option<&'a Pddl>,
    /// The parts that conditions share get one helper variable.
    formulas: Formulas,
    lowering: Clausifier,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        analysis: &'a Analysis,
        start: &State,
        names: Option<&'a Pddl>,
    ) -> Builder<'a> {
        Builder {
            analysis,
            state: start.into(),
            hints: Vec::new(),
            step: 0,
            names,
            formulas: Formulas::default(),
            lowering: Clausifier::default(),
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
        for need in &needs {
            problem.add_clause([!action, *need]);
        }
        self.hints.push(Hint::Needs {
            cause: action,
            needs,
        });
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
            self.hints.push(Hint::Needs {
                cause: lit,
                needs: facts.chain([action]).collect(),
            });
        }
        lit
    }

    /// Moves `fact` on to its value after `causes`, of which no two that disagree may fire.
    pub(super) fn change_fact(&mut self, fact: Fact, causes: &Causes, problem: &mut Problem) {
        let can_become =
            |value| self.state.lit(fact, value) != Lit::TRUE && !causes.of(value).is_empty();
        if !can_become(true) && !can_become(false) {
            return;
        }
        let name = |pddl: &Pddl| match &self.analysis.task.facts[fact] {
            FactName::Atom(key) => term(&pddl.fact_words(key)),
            FactName::Defined(key) => format!("defined:{}", term(&pddl.fluent_words(key))),
        };
        let next = self.new_bool(name, problem);
        for value in [true, false] {
            let earlier = self.state.lit(fact, value);
            let causes = causes.of(value);
            // An effect that fires holds afterwards.
            for cause in causes {
                problem.add_clause([!*cause, next.lit(value)]);
            }
            // The explanatory frame axiom: the fact has this value only if it had it before, or an effect gave it.
            problem.add_clause([earlier, next.lit(!value)].iter().chain(causes).copied());
            self.hints.push(Hint::Causes {
                fact: next.lit(value),
                earlier,
                causes: causes.to_vec(),
            });
        }
        self.state.facts[fact] = next.positive();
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
        // Being zero is two bounds. The one on a side that the amount never takes holds whether or not the effect fires.
        for end in End::BOTH {
            let can_pass = self.analysis.graph.ranges.can_pass_zero(amount, end);
            relate_unless(
                can_pass.then_some(fires),
                &influence.into(),
                within(end),
                &LinearExpr::default(),
                problem,
            );
        }
        influence
    }

    /// They follow from the other clauses, but the solver would have to learn them anew at every step.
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

    /// A comment on the clauses that follow, if the formula is for people.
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

/// Words as one LCNF name, such as `at(p1,bos)`.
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
