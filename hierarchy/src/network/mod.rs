//! Local propagation: SkyBlue and UltraBlue. `graph` and `vine` choose the methods, and this file runs them.

mod graph;
mod rule;
mod vine;

use std::fmt;

use lpsat_lcnf::{self as lcnf, LinearExpr};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::slots::Slots;
use crate::stamp::Stamp;
use crate::variable::Roster;
use crate::{Cassowary, Constraint, ConstraintId, Error, Strength, Variable};
use graph::{Graph, Node, RuleId};
use rule::Linear;
pub use rule::Rule;

type Assertion<T> = Box<dyn Fn(&T) -> bool + Send + Sync>;

/// What has become of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It holds.
    Satisfied,
    /// It gives way to rules that are at least as strong.
    Unenforced,
    /// Its method is on a cycle that could not be solved.
    InCycle,
    /// Its method failed, for this reason.
    Failed(String),
    /// Its method was not run, because an input is not valid.
    Blocked,
}

struct Cell<T> {
    value: T,
    is_valid: bool,
    assertions: Vec<Assertion<T>>,
}

/// Variables of any type, and a hierarchy of multi-way rules that is kept up by local propagation.
///
/// A rule is left unenforced only where enforcing it would mean giving up one that is at least as strong. That goes for
/// required rules too, so look at [`Network::status`] after adding one.
pub struct Network<T> {
    graph: Graph,
    roster: Roster,
    cells: Vec<Cell<T>>,
    rules: Slots<(Rule<T>, Status)>,
    /// Renewed at each change to the rules.
    version: Stamp,
}

/// The methods to run when some variables change, in order. It lasts until a rule is added or removed,
/// and fits only the network that made it.
#[derive(Clone, Debug)]
pub struct Plan {
    inputs: Vec<Variable>,
    /// Each is one rule, or a cycle.
    steps: Vec<Vec<RuleId>>,
    version: Stamp,
}

impl<T> fmt::Debug for Network<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Network")
            .field("graph", &self.graph)
            .finish_non_exhaustive()
    }
}

impl<T> Network<T> {
    /// SkyBlue (Sannella, 1993). Methods may have several outputs, and may form cycles. A cycle of
    /// [linear](Rule::linear) rules is solved; after any other, the variables are not valid.
    pub fn skyblue() -> Network<T> {
        Network {
            graph: Graph::default(),
            roster: Roster::default(),
            cells: Vec::new(),
            rules: Slots::default(),
            version: Stamp::fresh(),
        }
    }

    /// UltraBlue (McCartney, 1995). Methods have one output and never form a cycle: its weakest rule gives way.
    pub fn ultrablue() -> Network<T> {
        Network {
            graph: Graph {
                avoids_cycles: true,
                ..Graph::default()
            },
            ..Network::skyblue()
        }
    }

    /// A new variable.
    pub fn variable(&mut self, value: T) -> Variable {
        self.graph.add_variable();
        self.cells.push(Cell {
            value,
            is_valid: true,
            assertions: Vec::new(),
        });
        self.roster.issue()
    }

    /// The current value. This and the other queries panic if the variable is not one of this network's.
    pub fn value(&self, var: Variable) -> &T {
        &self.cells[self.roster.expect_index_of(var)].value
    }

    /// Whether the value is what the rules say. After a failed method or an unsolved cycle it is an old one.
    pub fn is_valid(&self, var: Variable) -> bool {
        self.cells[self.roster.expect_index_of(var)].is_valid
    }

    /// Adds a rule, and runs the methods that it affects.
    pub fn add(&mut self, rule: Rule<T>, strength: Strength) -> Result<ConstraintId, Error> {
        rule.check(&self.roster, !self.graph.avoids_cycles)?;
        let changed = self.graph.add(
            self.rules.next_id().slot,
            strength,
            rule.variables.clone(),
            rule.outputs.clone(),
        );
        let id = self.rules.insert((rule, Status::Blocked));
        self.update(&changed);
        Ok(id)
    }

    /// Removes a rule, and runs the methods that it affects.
    pub fn remove(&mut self, id: ConstraintId) -> Result<(), Error> {
        self.rules.remove(id)?;
        let changed = self.graph.remove(id.slot);
        self.update(&changed);
        Ok(())
    }

    /// What has become of a rule.
    pub fn status(&self, id: ConstraintId) -> Result<Status, Error> {
        let (_, status) = self.rules.get(id)?;
        Ok(self.graph.nodes[id.slot]
            .selected
            .map_or(Status::Unenforced, |_| status.clone()))
    }

    /// The outputs of a rule's selected method. An unenforced rule has none.
    pub fn outputs(&self, id: ConstraintId) -> Result<&[Variable], Error> {
        self.rules
            .get(id)
            .map(|_| self.graph.nodes[id.slot].outputs())
    }

    /// Asks that a variable's value always passes a test, such as an inequality. A change of inputs that would break it
    /// is taken back; see [`Network::replay`].
    pub fn assert(
        &mut self,
        var: Variable,
        test: impl Fn(&T) -> bool + Send + Sync + 'static,
    ) -> Result<(), Error> {
        self.cells[self.roster.index_of(var)?]
            .assertions
            .push(Box::new(test));
        Ok(())
    }

    /// Changes one variable, by a plan that is used once. Says whether the assertions let the value stay.
    pub fn set(&mut self, var: Variable, value: T) -> Result<bool, Error> {
        Ok(self.replay(&self.plan(&[var])?, [value])?.is_empty())
    }

    /// The plan for changing `inputs`, each of which must be computed by no rule but a [stay](Rule::stay).
    pub fn plan(&self, inputs: &[Variable]) -> Result<Plan, Error> {
        for (position, var) in inputs.iter().enumerate() {
            let determiner = self.graph.vertices[self.roster.index_of(*var)?].determiner;
            if determiner.is_some_and(|id| !self.rules[id].0.is_stay()) {
                return Err(Error::NotEditable);
            }
            if inputs[..position].contains(var) {
                return Err(Error::DuplicateEdit);
            }
        }
        Ok(Plan {
            inputs: inputs.to_vec(),
            steps: self.graph.downstream(inputs),
            version: self.version,
        })
    }

    /// Gives a plan's inputs new values, and runs its methods.
    ///
    /// If more assertions then fail than before, inputs get their old values back: one at a time where that helps, and
    /// in the end all. The result lists those inputs. This is UltraBlue's value consistency.
    pub fn replay(
        &mut self,
        plan: &Plan,
        values: impl IntoIterator<Item = T>,
    ) -> Result<Vec<Variable>, Error> {
        // For each input, the value that is not in use.
        let mut others: Vec<T> = values.into_iter().take(plan.inputs.len() + 1).collect();
        if plan.version.clashes_with(self.version) {
            return Err(Error::StalePlan);
        } else if others.len() != plan.inputs.len() {
            return Err(Error::InputCount);
        }
        let tolerated = self.failed_assertions(plan);
        let mut swap = |this: &mut Network<T>, positions: &[usize]| {
            positions.iter().for_each(|at| {
                std::mem::swap(
                    &mut this.cells[plan.inputs[*at].index()].value,
                    &mut others[*at],
                )
            });
            plan.steps.iter().for_each(|step| this.run(step));
            this.failed_assertions(plan)
        };
        let (mut kept, mut reverted): (Vec<usize>, Vec<usize>) =
            ((0..plan.inputs.len()).collect(), Vec::new());
        let mut failures = swap(self, &kept);
        kept.retain(|position| {
            if failures <= tolerated {
                return true;
            }
            let count = swap(self, &[*position]);
            if count >= failures {
                swap(self, &[*position]);
                return true;
            }
            failures = count;
            reverted.push(*position);
            false
        });
        if failures > tolerated {
            swap(self, &kept);
            return Ok(plan.inputs.clone());
        }
        Ok(reverted
            .into_iter()
            .map(|position| plan.inputs[position])
            .collect())
    }

    fn failed_assertions(&self, plan: &Plan) -> usize {
        let computed = plan
            .steps
            .iter()
            .flatten()
            .filter(|id| !self.rules[**id].0.is_stay());
        let cells = computed
            .flat_map(|id| self.graph.nodes[*id].outputs())
            .chain(&plan.inputs)
            .map(|var| &self.cells[var.index()]);
        cells
            .filter(|cell| !cell.assertions.iter().all(|test| test(&cell.value)))
            .count()
    }

    fn update(&mut self, changed: &[Variable]) {
        self.version = Stamp::fresh();
        changed
            .iter()
            .for_each(|var| self.cells[var.index()].is_valid = true);
        self.graph
            .downstream(changed)
            .iter()
            .for_each(|step| self.run(step));
    }

    /// Runs one method, or solves a cycle. If that fails, the outputs keep their values and are not valid.
    fn run(&mut self, step: &[RuleId]) {
        let nodes = step.iter().map(|id| &self.graph.nodes[*id]);
        let outputs = nodes.clone().flat_map(Node::outputs);
        outputs
            .clone()
            .for_each(|var| self.cells[var.index()].is_valid = true);
        let result = match *step {
            _ if !nodes.flat_map(Node::inputs).all(|var| self.is_valid(var)) => {
                Err(Status::Blocked)
            }
            [id] => self.run_method(id),
            _ => self.solve_cycle(step).ok_or(Status::InCycle),
        };
        let status = result.as_ref().err().cloned().unwrap_or(Status::Satisfied);
        match result {
            Ok(values) => outputs
                .zip(values)
                .for_each(|(var, value)| self.cells[var.index()].value = value),
            Err(_) => outputs.for_each(|var| self.cells[var.index()].is_valid = false),
        }
        step.iter()
            .for_each(|id| self.rules[*id].1 = status.clone());
    }

    fn run_method(&self, id: RuleId) -> Result<Vec<T>, Status> {
        let node = &self.graph.nodes[id];
        let Some(function) = node
            .selected
            .and_then(|method| self.rules[id].0.functions.get(method))
        else {
            return Ok(Vec::new());
        };
        match function(
            &node
                .inputs()
                .map(|var| self.value(var))
                .collect::<Vec<&T>>(),
        ) {
            Ok(values) if values.len() == node.outputs().len() => Ok(values),
            Ok(values) => Err(Status::Failed(format!(
                "it gave {} values for {} outputs",
                values.len(),
                node.outputs().len()
            ))),
            Err(reason) => Err(Status::Failed(reason)),
        }
    }

    /// Hands a cycle of linear rules to the simplex. Where they leave room, some variables keep their values.
    fn solve_cycle(&self, rules: &[RuleId]) -> Option<Vec<T>> {
        let equations: Vec<&Linear<T>> = rules
            .iter()
            .map(|id| self.rules[*id].0.linear.as_ref())
            .collect::<Option<_>>()?;
        let Linear { read, write, .. } = equations[0];
        let mut solver = Cassowary::new();
        let mut unknowns = FxHashMap::default();
        for output in rules.iter().flat_map(|id| self.graph.nodes[*id].outputs()) {
            let unknown = solver
                .variable_at(read(self.value(*output)).unwrap_or(0.0))
                .ok()?;
            unknowns.insert(output.0, unknown);
        }
        for Linear {
            equation: lcnf::Constraint { expr, relation },
            ..
        } in equations
        {
            let (mut terms, mut constant) = (Vec::new(), expr.constant().clone());
            for (var, factor) in expr.terms() {
                match unknowns.get(var) {
                    Some(unknown) => terms.push((unknown.0, factor.clone())),
                    None => {
                        constant += Rational::meant_by(read(
                            self.value(Variable::from_index(var.index())),
                        )?)? * factor
                    }
                }
            }
            let equation = lcnf::Constraint {
                expr: LinearExpr::new(terms, constant),
                relation: *relation,
            };
            solver
                .add(Constraint::from_lcnf(equation), Strength::Required)
                .ok()?;
        }
        Some(
            (0..unknowns.len())
                .map(|index| write(solver.value(Variable::from_index(index))))
                .collect(),
        )
    }
}
