//! From formulas to clauses, in linear size and without recursion.
//!
//! A part gets a helper variable that implies it, and not the converse unless that is needed too (Plaisted and
//! Greenbaum, 1986). So a constraint keeps its polarity, and the tableau sees only what matters.

use rustc_hash::FxHashMap;

use super::formulas::{Formula, Formulas, Node};
use crate::tuning::{MAX_REPEATED_LITERALS, MAX_SEARCHED_CONJUNCTS};
use crate::{Lit, Problem};

/// What has been done for a node. The arrays are indexed by whether the formula is positive.
#[derive(Clone, Copy, Debug, Default)]
struct State {
    helper: Option<Lit>,
    /// Whether the helper literal implies the formula.
    defined: [bool; 2],
    /// Whether the formula has been required outright.
    required: [bool; 2],
}

/// Remembers which formulas of one [`Formulas`] have clauses in one [`Problem`].
#[derive(Debug, Default)]
pub struct Clausifier {
    states: Vec<State>,
    /// Each stands for the clause "one of these literals, or the formula".
    pending: Vec<(Vec<Lit>, Formula)>,
}

impl Clausifier {
    /// Requires that `formula` holds whenever `guard` does.
    pub fn require(
        &mut self,
        guard: Lit,
        formula: Formula,
        formulas: &Formulas,
        problem: &mut Problem,
    ) {
        self.states.resize(formulas.len(), State::default());
        self.pending.push((
            if guard == Lit::TRUE {
                Vec::new()
            } else {
                vec![!guard]
            },
            formula,
        ));
        self.finish(formulas, problem);
    }

    /// A literal that implies `formula`, and that can be true whenever the formula is.
    pub fn implicant(
        &mut self,
        formula: Formula,
        formulas: &Formulas,
        problem: &mut Problem,
    ) -> Lit {
        self.states.resize(formulas.len(), State::default());
        let lit = self.helper(formula, problem);
        self.finish(formulas, problem);
        lit
    }

    /// A literal that implies `formula`. The clauses that say so are left pending.
    fn helper(&mut self, formula: Formula, problem: &mut Problem) -> Lit {
        let Some(index) = formula.node_index() else {
            return formula.as_lit().expect("it is no node");
        };
        let state = &mut self.states[index];
        let positive = *state
            .helper
            .get_or_insert_with(|| problem.new_bool().positive());
        let lit = if formula.is_positive() {
            positive
        } else {
            !positive
        };
        if !std::mem::replace(&mut state.defined[usize::from(formula.is_positive())], true) {
            self.pending.push((vec![!lit], formula));
        }
        lit
    }

    /// Turns all that is pending into clauses.
    fn finish(&mut self, formulas: &Formulas, problem: &mut Problem) {
        while let Some((prefix, formula)) = self.pending.pop() {
            // A formula that is required outright needs its clauses only once.
            if let Some(index) = formula.node_index().filter(|_| prefix.is_empty())
                && std::mem::replace(
                    &mut self.states[index].required[usize::from(formula.is_positive())],
                    true,
                )
            {
                continue;
            }
            match formulas.node(formula) {
                None => problem.add_clause(prefix.into_iter().chain(formula.as_lit())),
                Some(Node::And(parts)) if formula.is_positive() => {
                    // `pending` is a stack, so this order keeps the parts in theirs.
                    for part in parts.iter().rev() {
                        self.clause(&prefix, &[*part], formulas, problem);
                    }
                }
                Some(Node::And(parts)) => {
                    let alternatives: Vec<Formula> = parts.iter().map(|part| !*part).collect();
                    self.clause(&prefix, &alternatives, formulas, problem);
                }
                Some(&Node::Global(position)) => {
                    let (guard, global) = (unless(&prefix, problem), &formulas.globals[position]);
                    match formula.is_positive() {
                        true => problem.require_global(guard, global.clone()),
                        false => problem.forbid_global(guard, global),
                    }
                }
                Some(&Node::Redundant([plain, in_full])) => {
                    let stated = if formula.is_positive() {
                        in_full
                    } else {
                        !plain
                    };
                    self.pending.push((prefix, stated));
                }
                Some(&Node::Ite([condition, then, otherwise])) => {
                    for (case, branch) in [(condition, then), (!condition, otherwise)] {
                        self.clause(
                            &prefix,
                            &[!case, branch.negated_if(!formula.is_positive())],
                            formulas,
                            problem,
                        );
                    }
                }
            }
        }
    }

    /// Requires one of `prefix` or one of `alternatives`.
    fn clause(
        &mut self,
        prefix: &[Lit],
        alternatives: &[Formula],
        formulas: &Formulas,
        problem: &mut Problem,
    ) {
        if let ([], [only]) = (prefix, alternatives) {
            return self.pending.push((Vec::new(), *only));
        }
        // By De Morgan, opening the conjunctions among the negations flattens nested disjunctions.
        let negations = conjuncts(alternatives.iter().map(|part| !*part), formulas);
        let mut alternatives: Vec<Formula> = negations.into_iter().map(|part| !part).collect();
        if alternatives.len() > 1 && prefix.len() <= MAX_REPEATED_LITERALS {
            for common in common_conjuncts(&alternatives, formulas) {
                match prefix {
                    [] => self.pending.push((Vec::new(), common)),
                    _ => {
                        let lit = self.helper(common, problem);
                        problem.add_clause(prefix.iter().copied().chain([lit]));
                    }
                }
            }
        }
        // If just one alternative would need a helper that nothing else uses, the other literals are repeated in
        // each of its clauses instead.
        let is_unshared_node =
            |part: &Formula| part.node_index().is_some() && !formulas.is_shared(*part);
        let unshared: Vec<usize> = (0..alternatives.len())
            .filter(|index| is_unshared_node(&alternatives[*index]))
            .collect();
        let inlined = match unshared[..] {
            [index] if prefix.len() + alternatives.len() - 1 <= MAX_REPEATED_LITERALS => {
                Some(alternatives.remove(index))
            }
            _ => None,
        };
        let mut lits = prefix.to_vec();
        lits.extend(
            alternatives
                .into_iter()
                .map(|part| self.helper(part, problem)),
        );
        match inlined {
            Some(formula) => self.pending.push((lits, formula)),
            None => problem.add_clause(lits),
        }
    }
}

/// A literal that holds wherever none of `lits` does, and that need not hold elsewhere.
fn unless(lits: &[Lit], problem: &mut Problem) -> Lit {
    match lits {
        [] => Lit::TRUE,
        [only] => !*only,
        _ => {
            let guard = problem.new_bool().positive();
            problem.add_clause(lits.iter().copied().chain([guard]));
            guard
        }
    }
}

/// The parts of a conjunction, with the conjunctions among them opened unless they are shared.
fn conjuncts(parts: impl DoubleEndedIterator<Item = Formula>, formulas: &Formulas) -> Vec<Formula> {
    let mut found = Vec::new();
    let mut pending: Vec<Formula> = parts.rev().collect();
    while let Some(part) = pending.pop() {
        match formulas.node(part) {
            Some(Node::And(inner)) if part.is_positive() && !formulas.is_shared(part) => {
                pending.extend(inner.iter().rev())
            }
            _ => found.push(part),
        }
    }
    found
}

/// What every one of `alternatives` has as a conjunct. It holds whichever is chosen, which unit propagation
/// would not see.
fn common_conjuncts(alternatives: &[Formula], formulas: &Formulas) -> Vec<Formula> {
    // For each conjunct, how many alternatives in a row from the first have it.
    let mut streaks = FxHashMap::default();
    let mut common = Vec::new();
    for (index, alternative) in alternatives.iter().enumerate() {
        let Some(Node::And(parts)) = formulas
            .node(*alternative)
            .filter(|_| alternative.is_positive())
        else {
            return Vec::new();
        };
        let is_shared = formulas.is_shared(*alternative);
        if is_shared && parts.len() > MAX_SEARCHED_CONJUNCTS {
            return Vec::new();
        }
        common = if is_shared {
            parts.to_vec()
        } else {
            conjuncts(parts.iter().copied(), formulas)
        };
        common.retain(|part| {
            let streak: &mut usize = streaks.entry(*part).or_default();
            let goes_on = *streak == index;
            *streak += usize::from(goes_on);
            goes_on
        });
        if common.is_empty() {
            break;
        }
    }
    common
}
