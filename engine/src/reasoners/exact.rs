//! Hands the active bounds to the exact solver of `lp`, for the reasoners that cannot decide them in good time.
//!
//! An explicit rational tableau fills in, and its numbers grow. That solver pivots in floating point instead, and pays for
//! exactness once. It gives a conflict set, or else a point, at which the tableau is started and which it confirms. With a
//! goal the point is optimal, and the multipliers that show it are kept, since the next question is whether it can be beaten.

use lpsat_lp::exact::{Answer, Multipliers};
use lpsat_lp::{self as lp, Basis, Standing};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::allowance::Allowance;
use crate::domains::{Domains, Goal, Point, Term};
use crate::proof::Reasons;

/// Where each variable stands in a basis to start from. A marker that is only derived is left out unless it has a place.
pub(super) type Start<'a> = &'a dyn Fn(Var) -> Option<Standing>;

/// What an exact solve came to.
#[derive(Clone, Debug)]
pub(super) enum Ruling {
    /// The bounds hold at a point. With a goal, that can go no further unless it is unbounded.
    Feasible {
        point: Point,
        is_unbounded: bool,
    },
    Conflict(Reasons),
    Interrupted,
}

/// Bounds by which a goal, as a cost, is at least `least`.
#[derive(Clone, Debug)]
struct Floor {
    goal: Goal,
    least: DeltaRational,
    reasons: Reasons,
    /// The multiple of the cost that they add up to.
    weight: Rational,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ExactSolver {
    /// By variable, where it stood in the last basis.
    standings: Vec<Option<Standing>>,
    floor: Option<Floor>,
    /// The work of the last solve that had a basis to start from.
    warm_work: u64,
    pub(super) work: u64,
    pub(super) iterations: u64,
}

/// Some bounds as a model.
struct Extract {
    model: lp::Model,
    columns: Vec<Var>,
    rows: Vec<Var>,
}

impl Extract {
    /// The markers without a bound are left out.
    fn new<'a>(
        domains: &Domains,
        bound: impl Fn(Var, Side) -> Option<&'a DeltaRational>,
    ) -> Extract {
        let bounds = |var: Var| lp::Bounds {
            lower: bound(var, Side::Lower).cloned(),
            upper: bound(var, Side::Upper).cloned(),
        };
        let forms = &domains.forms;
        let (columns, mut rows): (Vec<Var>, Vec<Var>) =
            forms.vars().partition(|var| forms.is_unknown(*var));
        rows.retain(|marker| {
            Side::BOTH
                .iter()
                .any(|side| bound(*marker, *side).is_some())
        });

        let over_columns = |form: &[Term]| {
            let column = |unknown| columns.binary_search(unknown).expect("it is a column");
            let terms = form.iter();
            terms
                .map(|(unknown, factor)| (column(unknown), factor.clone()))
                .collect()
        };
        let row = |marker: &Var| lp::Row {
            terms: over_columns(forms.of(*marker)),
            bounds: bounds(*marker),
        };
        let costs = domains.goal.map(|goal| over_columns(&goal.form(forms)));
        let model = lp::Model {
            columns: columns.iter().map(|unknown| bounds(*unknown)).collect(),
            rows: rows.iter().map(row).collect(),
            costs: costs.unwrap_or_default(),
        };
        Extract {
            model,
            columns,
            rows,
        }
    }

    fn reasons(&self, multipliers: Multipliers, domains: &Domains) -> Reasons {
        let reason = |(place, multiplier): (lp::Var, Rational)| {
            let var = match place {
                lp::Var::Column(column) => self.columns[column],
                lp::Var::Row(row) => self.rows[row],
            };
            let bound = domains.bound(var, Side::Lower.flipped_if(multiplier.is_negative()));
            let bound = bound.expect("a multiplier leans on a bound");
            (bound.lit, multiplier.abs())
        };
        multipliers.into_iter().map(reason).collect()
    }

    fn point(&self, values: Vec<DeltaRational>, domains: &Domains) -> Point {
        let mut point = vec![DeltaRational::ZERO; domains.forms.len()];
        for (unknown, value) in self.columns.iter().zip(values) {
            point[unknown.index()] = value;
        }
        point
    }

    fn basis(&self, standing: Start<'_>) -> Basis {
        let standings = |vars: &[Var], otherwise| {
            let vars = vars.iter();
            vars.map(|var| standing(*var).unwrap_or(otherwise))
                .collect()
        };
        Basis {
            columns: standings(&self.columns, Standing::AtLower),
            rows: standings(&self.rows, Standing::Basic),
        }
    }
}

impl ExactSolver {
    /// Roughly what the next solve will take, if that is known.
    pub(super) fn expected_work(&self) -> u64 {
        self.warm_work
    }

    /// Whether the tableau has been too slow for this problem before.
    pub(crate) fn has_run(&self) -> bool {
        self.work > 0
    }

    /// Decides the active bounds. Without a `start`, it goes on from its own last basis.
    pub(super) fn solve(
        &mut self,
        domains: &Domains,
        start: Option<Start<'_>>,
        allowance: Allowance<'_>,
    ) -> Ruling {
        if let Some(reasons) = self.floor_above_cutoff(domains) {
            return Ruling::Conflict(reasons);
        }
        let is_included =
            |var: Var| domains.is_stated(var) || start.is_some_and(|at| at(var).is_some());
        // Without its cutoff the model keeps an optimal basis, which a warm start needs.
        let mut extract = Extract::new(domains, |var, side| {
            let bound = domains.bound_but_cutoff(var, side)?;
            is_included(var).then(|| domains.atoms.bound(bound.lit))
        });
        let mut answer = self.solve_model(&extract, start, allowance);
        if matches!(answer, Answer::Unbounded { .. }) && domains.cutoff().is_some() {
            extract = Extract::new(domains, |var, side| {
                domains.value(var, side).filter(|_| is_included(var))
            });
            answer = self.solve_model(&extract, start, allowance);
        }
        let is_unbounded = matches!(answer, Answer::Unbounded { .. });
        let values = match answer {
            Answer::Interrupted => return Ruling::Interrupted,
            Answer::Infeasible { multipliers } => {
                return Ruling::Conflict(extract.reasons(multipliers, domains));
            }
            Answer::Unbounded { point } => point,
            Answer::Optimal {
                point,
                cost,
                multipliers,
                weight,
            } => {
                self.floor = domains.goal.map(|goal| Floor {
                    goal,
                    least: cost,
                    weight,
                    reasons: extract.reasons(multipliers, domains),
                });
                point
            }
        };
        match self.floor_above_cutoff(domains) {
            Some(reasons) => Ruling::Conflict(reasons),
            None => Ruling::Feasible {
                point: extract.point(values, domains),
                is_unbounded,
            },
        }
    }

    fn solve_model(
        &mut self,
        extract: &Extract,
        start: Option<Start<'_>>,
        allowance: Allowance<'_>,
    ) -> Answer {
        let last = |var: Var| *self.standings.get(var.index())?;
        let basis = match start {
            Some(start) => Some(extract.basis(start)),
            None => (!self.standings.is_empty()).then(|| extract.basis(&last)),
        };
        let mut should_stop = |work| allowance.is_used_up(work);
        let solution = lp::exact::solve(&extract.model, basis.as_ref(), &mut should_stop);

        let terms = extract.model.rows.iter().map(|row| row.terms.len() as u64);
        let work = solution.work + 2 * terms.sum::<u64>();
        self.warm_work = if basis.is_some() { work } else { 0 };
        self.work += work;
        self.iterations += solution.iterations;
        let vars = extract.columns.iter().chain(&extract.rows);
        self.standings = vec![None; vars.clone().max().map_or(0, |var| var.index() + 1)];
        for (var, standing) in vars.zip(solution.basis.columns.iter().chain(&solution.basis.rows)) {
            self.standings[var.index()] = Some(*standing);
        }
        solution.answer
    }

    /// Whether the goal can go on without end within some other bounds than the active ones. At a limit, the answer is no.
    pub(crate) fn is_unbounded_within<'a>(
        &mut self,
        domains: &Domains,
        bound: impl Fn(Var, Side) -> Option<&'a DeltaRational>,
        allowance: Allowance<'_>,
    ) -> bool {
        let model = Extract::new(domains, bound).model;
        let solution = lp::exact::solve(&model, None, &mut |work| allowance.is_used_up(work));
        self.work += solution.work;
        matches!(solution.answer, Answer::Unbounded { .. })
    }

    #[inline]
    pub(super) fn has_floor(&self) -> bool {
        self.floor.is_some()
    }

    /// The last optimum that was shown, if it is of the current goal and its bounds are still active.
    pub(super) fn least_cost(&self, domains: &Domains) -> Option<&DeltaRational> {
        let is_active = |lit: Lit| {
            let (marker, side, _) = domains.atoms.bound_of(lit);
            domains
                .bound(marker, side)
                .is_some_and(|bound| bound.lit == lit)
        };
        let floor = self.floor.as_ref()?;
        let stands = Some(floor.goal) == domains.goal
            && floor.reasons.iter().all(|(lit, _)| is_active(*lit));
        stands.then_some(&floor.least)
    }

    /// A conflict set, if the cutoff asks for less than the last optimum.
    pub(super) fn floor_above_cutoff(&self, domains: &Domains) -> Option<Reasons> {
        let (floor, cutoff) = (self.floor.as_ref()?, domains.cutoff()?.lit);
        let is_above = floor.goal.as_cost(domains.atoms.bound(cutoff)) < floor.least;
        (is_above && self.least_cost(domains).is_some())
            .then(|| [&floor.reasons[..], &[(cutoff, floor.weight.clone())]].concat())
    }
}
