//! Runs the selected methods: one at a time, a cycle at once, or a whole plan under the assertions.

use lpsat_lcnf::{self as lcnf, LinearExpr};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::graph::{Node, RuleId};
use super::rule::Linear;
use super::{Network, Plan, Status};
use crate::{Cassowary, Constraint, Strength, Variable};

impl<T> Network<T> {
    /// Gives a plan's inputs new values, and takes back those that break assertions. Lists those inputs.
    pub(super) fn try_values(&mut self, plan: &Plan, values: Vec<T>) -> Vec<Variable> {
        // For each input, the value that is not in use: first the new one, then the old.
        let mut spare = values;
        // Assertions that fail already are not held against this change.
        let tolerated = self.failed_assertions(plan);
        let all: Vec<usize> = (0..plan.inputs.len()).collect();
        let mut failures = self.swap_and_run(plan, &all, &mut spare);
        if failures <= tolerated {
            return Vec::new();
        }

        let mut kept = Vec::new();
        let mut reverted = Vec::new();
        for position in all {
            let failures_without = self.swap_and_run(plan, &[position], &mut spare);
            if failures_without < failures {
                failures = failures_without;
                reverted.push(plan.inputs[position]);
                if failures <= tolerated {
                    return reverted;
                }
            } else {
                // The old value is no better, so the new one goes back in.
                self.swap_and_run(plan, &[position], &mut spare);
                kept.push(position);
            }
        }
        // Single inputs were not enough, so the whole change is taken back.
        self.swap_and_run(plan, &kept, &mut spare);
        plan.inputs.clone()
    }

    /// Swaps the inputs at `positions` with their spare values, runs the plan, and counts the failures.
    fn swap_and_run(&mut self, plan: &Plan, positions: &[usize], spare: &mut [T]) -> usize {
        for &position in positions {
            let cell = &mut self.cells[plan.inputs[position].index()];
            std::mem::swap(&mut cell.value, &mut spare[position]);
        }
        for step in &plan.steps {
            self.run(step);
        }
        self.failed_assertions(plan)
    }

    /// The number of variables that a plan sets and that fail an assertion.
    fn failed_assertions(&self, plan: &Plan) -> usize {
        // The output of a stay is an input, or is not set at all.
        let rules = plan.steps.iter().flatten();
        let computing = rules.filter(|id| !self.rules[**id].rule.is_stay());
        let outputs = computing.flat_map(|id| self.graph.nodes[*id].outputs());
        let cells = outputs
            .chain(&plan.inputs)
            .map(|var| &self.cells[var.index()]);
        cells
            .filter(|cell| !cell.assertions.iter().all(|test| test(&cell.value)))
            .count()
    }

    /// Runs one method, or solves a cycle. If that fails, the outputs keep their values and are not valid.
    pub(super) fn run(&mut self, step: &[RuleId]) {
        let nodes = step.iter().map(|id| &self.graph.nodes[*id]);
        let outputs = nodes.clone().flat_map(Node::outputs);
        // In a cycle the outputs are inputs too, and an earlier failure must not block them for ever.
        for var in outputs.clone() {
            self.cells[var.index()].is_valid = true;
        }
        let has_valid_inputs = nodes.flat_map(Node::inputs).all(|var| self.is_valid(var));
        let result = match *step {
            _ if !has_valid_inputs => Err(Status::Blocked),
            [id] => self.run_method(id),
            _ => self.solve_cycle(step).ok_or(Status::InCycle),
        };
        let status = match result {
            Ok(values) => {
                for (var, value) in outputs.zip(values) {
                    self.cells[var.index()].value = value;
                }
                Status::Satisfied
            }
            Err(status) => {
                for var in outputs {
                    self.cells[var.index()].is_valid = false;
                }
                status
            }
        };
        for &id in step {
            self.rules[id].status = status.clone();
        }
    }

    /// The new values of a rule's outputs. A stay gives none, so its output keeps its value.
    fn run_method(&self, id: RuleId) -> Result<Vec<T>, Status> {
        let node = &self.graph.nodes[id];
        let method = node.selected.expect("only enforced rules are run");
        let Some(function) = self.rules[id].rule.functions.get(method) else {
            return Ok(Vec::new());
        };
        let inputs: Vec<&T> = node.inputs().map(|var| self.value(var)).collect();
        let values = function(&inputs).map_err(Status::Failed)?;
        let (given, needed) = (values.len(), node.outputs().len());
        if given != needed {
            return Err(Status::Failed(format!(
                "it gave {given} values for {needed} outputs"
            )));
        }
        Ok(values)
    }

    /// Hands a cycle of linear rules to the simplex. Where they leave room, some variables keep their values.
    fn solve_cycle(&self, rules: &[RuleId]) -> Option<Vec<T>> {
        let equations: Vec<&Linear<T>> = rules
            .iter()
            .map(|id| self.rules[*id].rule.linear.as_ref())
            .collect::<Option<_>>()?;
        let Linear { read, write, .. } = equations[0];

        // The cycle's outputs are the unknowns, numbered in the order in which `run` stores them.
        let mut solver = Cassowary::new();
        let mut unknowns = FxHashMap::default();
        for output in rules.iter().flat_map(|id| self.graph.nodes[*id].outputs()) {
            let start = read(self.value(*output)).unwrap_or(0.0);
            unknowns.insert(output.0, solver.variable_at(start).ok()?);
        }
        for Linear { equation, .. } in equations {
            let mut terms = Vec::new();
            let mut constant = equation.expr.constant().clone();
            for (var, coefficient) in equation.expr.terms() {
                if let Some(unknown) = unknowns.get(var) {
                    terms.push((unknown.0, coefficient.clone()));
                } else {
                    // A variable from outside the cycle is a constant here.
                    let value = read(self.value(Variable::from_index(var.index())))?;
                    constant += Rational::meant_by(value)? * coefficient;
                }
            }
            let equation = lcnf::Constraint {
                expr: LinearExpr::new(terms, constant),
                relation: equation.relation,
            };
            solver
                .add(Constraint::from_lcnf(equation), Strength::Required)
                .ok()?;
        }
        let solved = (0..unknowns.len()).map(|index| solver.value(Variable::from_index(index)));
        Some(solved.map(write).collect())
    }
}
