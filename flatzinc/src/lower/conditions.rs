//! A constraint that can be reified is first a condition, which is then imposed, forbidden, or both.

use std::sync::Arc;

use lpsat_lcnf::Lit;
use lpsat_lcnf::globals::Global;

use super::Lowering;

pub enum Condition {
    /// All of these clauses hold, and the global too if there is one.
    Clauses(Vec<Vec<Lit>>, Option<Arc<Global>>),
    /// The two have the same value.
    Same(Lit, Lit),
}

/// A clause without constants and repetitions, unless it always holds.
pub fn simplified(mut clause: Vec<Lit>) -> Option<Vec<Lit>> {
    clause.retain(|lit| *lit != Lit::FALSE);
    clause.sort_unstable();
    clause.dedup();
    let has_both = clause.windows(2).any(|pair| pair[0] == !pair[1]);
    (!has_both && clause.first() != Some(&Lit::TRUE)).then_some(clause)
}

impl Condition {
    pub fn of(clauses: impl IntoIterator<Item = Vec<Lit>>) -> Condition {
        Condition::with(None, clauses)
    }

    pub fn with(global: Option<Global>, clauses: impl IntoIterator<Item = Vec<Lit>>) -> Condition {
        let clauses: Vec<Vec<Lit>> = clauses.into_iter().filter_map(simplified).collect();
        match clauses.iter().any(Vec::is_empty) {
            true => Condition::Clauses(vec![Vec::new()], None),
            false => Condition::Clauses(clauses, global.map(Arc::new)),
        }
    }

    pub fn all(lits: impl IntoIterator<Item = Lit>) -> Condition {
        Condition::of(lits.into_iter().map(|lit| vec![lit]))
    }

    pub fn same(one: Lit, other: Lit) -> Condition {
        match (one.min(other), one.max(other)) {
            (Lit::TRUE, lit) => Condition::all([lit]),
            (Lit::FALSE, lit) => Condition::all([!lit]),
            _ if one.var() == other.var() => Condition::all([Lit::constant(one == other)]),
            _ => Condition::Same(one, other),
        }
    }

    fn as_lit(&self) -> Option<Lit> {
        match self {
            Condition::Clauses(clauses, None) => match &clauses[..] {
                [] => Some(Lit::TRUE),
                [clause] if clause.len() <= 1 => Some(*clause.first().unwrap_or(&Lit::FALSE)),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Lowering<'_> {
    /// A literal that holds exactly where the condition does.
    pub(super) fn literal(&mut self, condition: Condition) -> Lit {
        condition.as_lit().unwrap_or_else(|| {
            let holds = self.new_lit();
            self.impose(holds, &condition);
            self.forbid(!holds, &condition);
            holds
        })
    }

    pub(super) fn require_same(&mut self, guard: Lit, one: Lit, other: Lit) {
        self.clause([!guard, !one, other]);
        self.clause([!guard, one, !other]);
    }

    /// Requires that the condition holds wherever `guard` does.
    pub(super) fn impose(&mut self, guard: Lit, condition: &Condition) {
        match condition {
            _ if guard == Lit::FALSE => {}
            Condition::Same(one, other) => self.require_same(guard, *one, *other),
            Condition::Clauses(clauses, global) => {
                for clause in clauses {
                    self.clause(clause.iter().copied().chain([!guard]));
                }
                if let Some(global) = global {
                    self.problem.require_global(guard, Arc::clone(global));
                }
            }
        }
    }

    /// Requires that the condition fails wherever `guard` holds.
    pub(super) fn forbid(&mut self, guard: Lit, condition: &Condition) {
        match condition {
            _ if guard == Lit::FALSE => {}
            Condition::Same(one, other) => self.require_same(guard, *one, !*other),
            Condition::Clauses(clauses, None) if clauses.len() == 1 => {
                self.forbid_each(guard, &clauses[0])
            }
            Condition::Clauses(clauses, Some(global)) if clauses.is_empty() => {
                self.problem.forbid_global(guard, global)
            }
            Condition::Clauses(clauses, global) => {
                let mut ways = vec![!guard];
                for clause in clauses {
                    ways.push(self.failure_of(clause));
                }
                if let Some(global) = global {
                    let fails = self.new_lit();
                    self.problem.forbid_global(fails, global);
                    ways.push(fails);
                }
                self.clause(ways);
            }
        }
    }

    fn forbid_each(&mut self, guard: Lit, lits: &[Lit]) {
        for lit in lits {
            self.clause([!guard, !*lit]);
        }
    }

    /// A literal which implies that a clause is false, and can be true whenever it is.
    fn failure_of(&mut self, clause: &[Lit]) -> Lit {
        if let [only] = clause {
            return !*only;
        }
        let fails = self.new_lit();
        self.forbid_each(fails, clause);
        fails
    }
}
