//! Turns triggers into edges, thresholds and rows, and global constraints into propagators.

use indexmap::IndexMap;
use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::agenda::Watcher;
use super::alternatives::Alternatives;
use super::dispatch::Dispatcher;
use super::network::NO_BOUND;
use super::node::{Amount, Edge, Node};
use super::product::Product;
use super::propagate::{Candidate, Meaning, Propagation};
use super::propagator::Propagator;
use super::resource::Resource;
use super::rows::Cap;
use super::thresholds::Threshold;
use super::timetable::Timetable;
use crate::domains::{Cases, Domains, Placed, Shape, Shifted, as_difference};

/// A weight that is small enough for a sum of bounds by such weights to fit in 128 bits.
pub(super) fn small_weight(weight: &Rational) -> Option<i64> {
    weight
        .to_i64()
        .filter(|weight| weight.unsigned_abs() < 1 << 32)
}

/// What a trigger's edge must add to its tail to be at most its head. For a row: to its sum, to be at most zero.
pub(super) fn length_of(trigger: Lit, domains: &Domains) -> DeltaRational {
    match domains.atoms.bound_of(trigger) {
        (_, Side::Upper, most) => -most,
        (_, Side::Lower, least) => least.clone(),
    }
}

/// The unknowns that the network has, in the order of its variables. Each comes with whether it is a *time*: whether a
/// difference or a resource has it.
pub(super) type Unknowns = IndexMap<Var, bool, FxBuildHasher>;

pub(super) fn node_of(unknown: Var, unknowns: &Unknowns) -> Node {
    Node::of_variable(unknowns.get_index_of(&unknown).expect("the network has it"))
}

/// Adds to a propagation. Only a bound may be added after a decision.
pub(super) struct Builder<'a> {
    pub(super) propagation: &'a mut Propagation,
    pub(super) unknowns: &'a Unknowns,
    /// The row of each side of a marker.
    pub(super) rows: &'a mut FxHashMap<(Var, Side), u32>,
    pub(super) domains: &'a Domains,
}

impl Builder<'_> {
    /// Gives the network the variables that it lacks.
    pub(super) fn add_variables(&mut self) {
        let propagation = &mut *self.propagation;
        for unknown in self
            .unknowns
            .keys()
            .skip(propagation.network.node_count() / 2 - 1)
        {
            propagation
                .network
                .add_variable(*unknown, self.domains.forms.is_integral(*unknown));
        }
        let count = propagation.network.node_count();
        propagation.candidates.resize(count, Vec::new());
        propagation.node_watchers.resize(count, Vec::new());
        propagation.rows.grow_to(count);
        propagation.ledger.thresholds.grow_to(count);
        propagation.ledger.facts.resize(count, NO_BOUND);
        propagation.ledger.facts[..2].fill(0);
    }

    fn length(&self, trigger: Lit) -> Option<i64> {
        let scale = self.propagation.network.scale;
        scale.encode(&length_of(trigger, self.domains))
    }

    /// The edge of a trigger that is a bound or a difference. A bound leaves the origin.
    fn edge(&self, lit: Lit) -> Option<Edge> {
        let length = self.length(lit)?;
        let (marker, side, _) = self.domains.atoms.bound_of(lit);
        let node = |unknown| Some(Node::of_variable(self.unknowns.get_index_of(&unknown)?));
        let [tail, head] = match (as_difference(self.domains.forms.of(marker)), side) {
            (Some([plus, minus]), Side::Upper) => [node(plus)?, node(minus)?],
            (Some([plus, minus]), Side::Lower) => [node(minus)?, node(plus)?],
            (None, _) => [Node::ORIGIN, node(marker)?.negated_if(side == Side::Upper)],
        };
        Some(Edge {
            lit,
            tail,
            head,
            length,
        })
    }

    /// Gives a trigger its meaning, unless it has one. Returns false if its numbers are too long for that.
    pub(super) fn add_trigger(&mut self, lit: Lit) -> bool {
        let meanings = &mut self.propagation.meanings;
        meanings.resize(meanings.len().max(lit.index() + 1), Meaning::Nothing);
        if !matches!(meanings[lit.index()], Meaning::Nothing) {
            return true;
        }
        let form = self.domains.forms.of(self.domains.atoms.bound_of(lit).0);
        let meaning = match form.len() == 1 || as_difference(form).is_some() {
            true => self.edge(lit).map(|edge| self.add_edge(edge)),
            false => self.add_cap(lit),
        };
        self.propagation.meanings[lit.index()] = meaning.unwrap_or_default();
        meaning.is_some()
    }

    fn add_edge(&mut self, edge: Edge) -> Meaning {
        let negation = edge
            .tail
            .is_origin()
            .then(|| self.edge(!edge.lit))
            .flatten();
        let propagation = &mut *self.propagation;
        if let Some(Edge {
            lit, head, length, ..
        }) = negation
        {
            let (value, reached_at) = (length, 1 - edge.length);
            propagation.ledger.thresholds.insert(
                head,
                Threshold {
                    lit,
                    value,
                    reached_at,
                },
            );
            propagation.changed.push(head);
        } else {
            // The origin is never raised, so it needs no candidates.
            for arc in [edge, edge.mirrored()]
                .into_iter()
                .filter(|arc| !arc.tail.is_origin())
            {
                propagation.candidates[arc.tail.index()].push(Candidate {
                    length: arc.length,
                    other: arc.head.negated(),
                    lit: edge.lit,
                });
                propagation.changed.push(arc.tail);
            }
        }
        let pair = *propagation
            .pairs
            .entry((edge.tail, edge.head))
            .or_insert_with(|| {
                propagation.longest.push(i64::MIN);
                propagation.longest.len() as u32 - 1
            });
        Meaning::Edge(edge, pair)
    }

    fn add_cap(&mut self, lit: Lit) -> Option<Meaning> {
        let length = self.length(lit)?;
        let (marker, side, _) = self.domains.atoms.bound_of(lit);
        if !self.rows.contains_key(&(marker, side)) {
            let term = |(unknown, factor): &(Var, Rational)| {
                let negates = factor.is_negative() == (side == Side::Upper);
                let node = node_of(*unknown, self.unknowns).negated_if(negates);
                Some((node, small_weight(factor)?.abs()))
            };
            let terms: Vec<_> = self
                .domains
                .forms
                .of(marker)
                .iter()
                .map(term)
                .collect::<Option<_>>()?;
            self.propagation.retract_from(0);
            self.rows
                .insert((marker, side), self.propagation.rows.add(&terms));
        }
        let row = self.rows[&(marker, side)];
        self.propagation.rows.add_cap(row, Cap { lit, length });
        Some(Meaning::Cap(row, length))
    }

    fn amount(&self, number: &Shifted) -> Option<Amount> {
        let node = number
            .unknown
            .map_or(Node::ORIGIN, |unknown| node_of(unknown, self.unknowns));
        Some(Amount {
            node: node.negated_if(number.is_negated),
            offset: self
                .propagation
                .network
                .scale
                .encode(&number.offset.clone().into())?,
        })
    }

    /// Adds the propagator of a global constraint, unless its numbers are too long.
    pub(super) fn add_global(
        &mut self,
        &Placed {
            record,
            guard,
            ref shape,
        }: &Placed,
    ) -> Option<()> {
        let propagator: Box<dyn Propagator> = match shape {
            Shape::Resource { tasks, capacity } => {
                let tasks = tasks
                    .iter()
                    .map(|task| task.try_map(|number| self.amount(number)));
                let tasks = tasks.collect::<Option<_>>()?;
                Box::new(Timetable::new(record, guard, tasks, self.amount(capacity)?))
            }
            Shape::Product { factors, result } => {
                let factors = [self.amount(&factors[0])?, self.amount(&factors[1])?];
                let result = self.amount(result)?;
                Box::new(Product {
                    record,
                    guard,
                    factors,
                    result,
                })
            }
            Shape::Circuit(_) => return None,
        };
        let number = self.propagation.add_propagator(propagator);
        self.propagation.completion.globals.push(number);
        Some(())
    }

    pub(super) fn add_alternatives(
        &mut self,
        Cases {
            unknown,
            side,
            cases,
        }: &Cases,
    ) -> Option<()> {
        let head = Node::of_variable(self.unknowns.get_index_of(unknown)?)
            .negated_if(*side == Side::Upper);
        let case = |&(lit, trigger): &(Lit, Lit)| {
            let edge = self.edge(trigger)?;
            Some((
                lit,
                if edge.head == head {
                    edge
                } else {
                    edge.mirrored()
                },
            ))
        };
        let cases = cases.iter().map(case).collect::<Option<_>>()?;
        self.propagation
            .add_propagator(Box::new(Alternatives::new(cases)));
        Some(())
    }
}

impl Propagation {
    pub(super) fn edge(&self, lit: Lit) -> Option<Edge> {
        match self.meanings.get(lit.index())? {
            Meaning::Edge(edge, _) => Some(*edge),
            _ => None,
        }
    }

    fn add_propagator(&mut self, propagator: Box<dyn Propagator>) -> u32 {
        let (nodes, lits) = propagator.watched();
        let number = self.agenda.add(propagator);
        self.watch(Watcher::Propagator(number), &nodes, &lits);
        number
    }

    pub(super) fn add_resource(&mut self, resource: Resource) {
        let tasks = resource.tasks.iter();
        let nodes: Vec<Node> = tasks
            .clone()
            .flat_map(|task| [task.node, task.node.negated()])
            .collect();
        let lits: Vec<Lit> = tasks.flat_map(|task| task.conditions.clone()).collect();
        self.watch(
            Watcher::Resource(self.agenda.resources.len() as u32),
            &nodes,
            &lits,
        );
        self.agenda.resources.push(resource);
        self.dispatcher = Dispatcher::default();
    }

    fn watch(&mut self, watcher: Watcher, nodes: &[Node], lits: &[Lit]) {
        let add = |watchers: &mut Vec<Watcher>| {
            if watchers.last() != Some(&watcher) {
                watchers.push(watcher);
            }
        };
        for node in nodes.iter().filter(|node| !node.is_origin()) {
            add(&mut self.node_watchers[node.index()]);
        }
        for lit in lits {
            self.lit_watchers
                .resize(self.lit_watchers.len().max(lit.index() + 1), Vec::new());
            add(&mut self.lit_watchers[lit.index()]);
        }
    }
}
