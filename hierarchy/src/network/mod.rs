//! Local propagation: SkyBlue (Sannella, 1993) and UltraBlue (McCartney, 1995).
//!
//! A change to the rules is handled in two steps. First methods are chosen, without a look at any
//! value: [`enforce`] grows a [`vine`] in the method [`graph`] for each rule that may fit. Then
//! [`execute`] runs the methods downstream of the change. A [`Plan`] skips the first step.

mod components;
mod enforce;
mod execute;
mod graph;
mod rule;
mod vine;

use std::fmt;

use crate::slots::Slots;
use crate::stamp::Stamp;
use crate::variable::Roster;
use crate::{ConstraintId, Error, Strength, Variable};
use graph::{Graph, RuleId};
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

struct Entry<T> {
    rule: Rule<T>,
    /// How its method last ran. It means nothing while the rule is unenforced.
    status: Status,
}

/// The value of a variable.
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
    rules: Slots<Entry<T>>,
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
        let id = self.rules.insert(Entry {
            rule,
            status: Status::Blocked,
        });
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
        let Entry { status, .. } = self.rules.get(id)?;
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
            if determiner.is_some_and(|id| !self.rules[id].rule.is_stay()) {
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
        // One more than is needed shows that there are too many, even in an endless iterator.
        let values: Vec<T> = values.into_iter().take(plan.inputs.len() + 1).collect();
        if plan.version.clashes_with(self.version) {
            return Err(Error::StalePlan);
        } else if values.len() != plan.inputs.len() {
            return Err(Error::InputCount);
        }
        Ok(self.try_values(plan, values))
    }

    /// Runs the methods after a change to the rules gave some variables other determiners.
    fn update(&mut self, changed: &[Variable]) {
        self.version = Stamp::fresh();
        // A variable that nothing determines any more is valid at whatever value it has.
        for var in changed {
            self.cells[var.index()].is_valid = true;
        }
        for step in self.graph.downstream(changed) {
            self.run(&step);
        }
    }
}
