//! Strong branching: a few iterations with other bounds, which are then taken back.
//!
//! The vertex is copied once for a whole series of probes. The factorisation is not copied at all, since a probe only
//! appends to it. A probe that needs a fresh one sets the old one aside.

use super::factor::Factor;
use super::solve::Stale;
use super::sparse::IndexSet;
use super::vertex::Vertex;
use super::{Program, SolveLimits, Status};
use crate::Var;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    NoProbe,
    SharedFactor,
    OwnFactor,
}

#[derive(Clone, Debug, Default)]
pub struct Probing {
    stage: Stage,
    vertex: Vertex,
    vertex_is_saved: bool,
    spare_factor: Factor,
    changed_bounds: IndexSet,
    farkas: Vec<(usize, f64)>,
}

impl Probing {
    /// Whether updates of the factorisation will have to be undone.
    pub fn is_tentative(&self) -> bool {
        self.stage == Stage::SharedFactor
    }

    pub fn forget_vertex(&mut self) {
        self.vertex_is_saved = false;
    }
}

impl Program {
    /// Strong branching: right after `Optimal`, the status and the objective that the dual simplex reaches with other
    /// bounds on one variable. The program is then exactly as before, values and duals included. After `Stopped` the
    /// objective is an estimate, and after `Infeasible` it is infinite.
    pub fn probe(
        &mut self,
        var: Var,
        lower: f64,
        upper: f64,
        limits: SolveLimits,
    ) -> (Status, f64) {
        if self.stale != Stale::default() {
            return self.probe_copy(var, lower, upper, limits);
        }
        let variable = self.problem.variable(var);
        let old_bounds = std::mem::replace(&mut self.problem.bounds[variable], (lower, upper));
        self.begin_probe();
        self.changed_bounds.insert(variable);
        let (status, objective) = match self.refusal() {
            Some(status) => (status, f64::NEG_INFINITY),
            None => {
                self.begin_run(limits);
                self.catch_up();
                match self.optimise(limits, &mut |_| false) {
                    // Perturbed costs may prove no bound at all, and an estimate serves a choice of branch better.
                    (Status::Stopped, _) if self.vertex.is_dual_feasible => {
                        (Status::Stopped, self.true_cost())
                    }
                    outcome => outcome,
                }
            }
        };
        self.end_probe();
        self.problem.bounds[variable] = old_bounds;
        (
            status,
            if status == Status::Infeasible {
                f64::INFINITY
            } else {
                objective
            },
        )
    }

    fn true_cost(&self) -> f64 {
        let terms = self
            .scaled
            .costs
            .iter()
            .zip(&self.vertex.values)
            .map(|(cost, value)| cost * value);
        terms.sum::<f64>() * self.scaled.cost_unit
    }

    /// The slow way, for a program that has changed in more than its bounds since it was solved.
    fn probe_copy(
        &mut self,
        var: Var,
        lower: f64,
        upper: f64,
        limits: SolveLimits,
    ) -> (Status, f64) {
        let mut copy = self.clone();
        copy.set_bounds(var, lower, upper);
        let status = copy.solve(limits, &mut |_| false);
        (self.iterations, self.operations) = (copy.iterations, copy.operations);
        (
            status,
            if status == Status::Infeasible {
                f64::INFINITY
            } else {
                copy.objective
            },
        )
    }

    fn begin_probe(&mut self) {
        let probing = &mut self.probing;
        if !probing.vertex_is_saved {
            probing.vertex.copy_from(&self.vertex);
            probing.vertex_is_saved = true;
        }
        probing.changed_bounds.clear();
        for variable in self.changed_bounds.iter() {
            probing.changed_bounds.insert(variable);
        }
        std::mem::swap(&mut self.farkas, &mut probing.farkas);
        probing.stage = Stage::SharedFactor;
    }

    pub(super) fn set_factor_aside_in_probe(&mut self) {
        if self.probing.stage == Stage::SharedFactor {
            std::mem::swap(&mut self.factor, &mut self.probing.spare_factor);
            self.probing.stage = Stage::OwnFactor;
        }
    }

    fn end_probe(&mut self) {
        let probing = &mut self.probing;
        if probing.stage == Stage::OwnFactor {
            std::mem::swap(&mut self.factor, &mut probing.spare_factor);
        }
        probing.stage = Stage::NoProbe;
        self.factor.undo_tentative_updates();
        self.vertex.copy_from(&probing.vertex);
        std::mem::swap(&mut self.changed_bounds, &mut probing.changed_bounds);
        std::mem::swap(&mut self.farkas, &mut probing.farkas);
        self.operations += self.vertex.values.len() as u64;
    }
}
