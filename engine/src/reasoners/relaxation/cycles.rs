//! Cuts against cycles of successions. For a tour they are the subtour constraints of Dantzig, Fulkerson and Johnson (1954).
//!
//! Each variable has at most one successor, which is greater. In any set of variables the greatest has no successor
//! within the set, so fewer successions lie within it than it has members. The point violates that if less than one unit
//! of successions leaves the set or is missing, and a minimum cut finds such a set. The arcs of a `circuit` or of `routes`
//! are cut in the same way.

use std::collections::{BTreeSet, VecDeque};

use indexmap::IndexSet;
use lpsat_lcnf::globals::Instance;
use lpsat_rational::Rational;
use lpsat_sat::Assignment;
use lpsat_simplex::Var;
use rustc_hash::FxBuildHasher;

use crate::domains::{Lemma, Placed, PlacedCircuit, PlacedLeg, Shape, Upper};
use crate::tuning::{INTEGRALITY_TOLERANCE, LEAST_CYCLE_VIOLATION};

/// It is `factor · unknown + constant`, as `(unknown, factor, constant)`, and is 0 or 1.
type Number = (Var, i64, i64);

/// Where a number is 1, one unknown is less than another.
#[derive(Clone, Debug)]
pub(crate) struct Succession {
    pub(crate) earlier: Var,
    pub(crate) later: Var,
    pub(crate) number: Number,
}

/// Invariant: of the successions that leave one variable, at most one holds in any model.
#[derive(Clone, Debug, Default)]
pub(super) struct Cycles {
    nodes: IndexSet<Var, FxBuildHasher>,
    /// By node: where each of its successions leads, and its number.
    arcs: Vec<Vec<(usize, Number)>>,
    circuits: Vec<Placed>,
    pub(super) work: u64,
}

impl Cycles {
    /// Adds the successions of the variables that have none yet.
    pub(super) fn extend(&mut self, successions: Vec<Succession>) {
        let has_arcs: Vec<bool> = self.arcs.iter().map(|arcs| !arcs.is_empty()).collect();
        for succession in successions {
            let [tail, head] =
                [succession.earlier, succession.later].map(|var| self.nodes.insert_full(var).0);
            self.arcs.resize(self.nodes.len(), Vec::new());
            if has_arcs.get(tail) != Some(&true) {
                self.arcs[tail].push((head, succession.number));
            }
        }
    }

    /// Whether an unknown is at either end of a succession.
    pub(super) fn orders(&self, unknown: Var) -> bool {
        self.nodes.contains(&unknown)
    }

    /// Cuts that a point violates. Each set has a member that none of the earlier sets has.
    pub(super) fn separate(&mut self, value: impl Fn(Var) -> Option<f64>) -> Vec<Lemma> {
        let sink = self.nodes.len();
        let mut network = FlowNetwork::new(sink + 1);
        for (tail, arcs) in self.arcs.iter().enumerate() {
            let mut missing = 1.0;
            for (head, (unknown, factor, constant)) in arcs {
                let amount =
                    value(*unknown).map_or(0.0, |value| *factor as f64 * value + *constant as f64);
                network.add_arc(tail, *head, amount);
                missing -= amount;
            }
            network.add_arc(tail, sink, missing);
            self.work += arcs.len() as u64;
        }
        let (mut cuts, mut is_covered) = (Vec::new(), vec![false; sink]);
        for source in 0..sink {
            if !is_covered[source]
                && let Some(set) = network.thin_cut(source, sink, 1.0, &mut self.work)
            {
                set.iter().for_each(|node| is_covered[*node] = true);
                cuts.push(self.cut(&set));
            }
        }
        cuts
    }

    pub(super) fn add_circuits(&mut self, globals: &[Placed]) {
        let is_circuit = |global: &&Placed| matches!(global.shape, Shape::Circuit(_));
        self.circuits
            .extend(globals.iter().filter(is_circuit).cloned());
    }

    /// Instances that a point violates, of the circuits whose guards hold.
    pub(super) fn separate_subtours(
        &mut self,
        value: impl Fn(Var) -> Option<f64>,
        assignment: Assignment<'_>,
    ) -> Vec<(usize, Instance)> {
        let amount = |PlacedLeg { number, .. }: &PlacedLeg| {
            let value = number.unknown.and_then(&value).unwrap_or(0.0);
            number.offset.to_f64() + if number.is_negated { -value } else { value }
        };
        let mut cuts = Vec::new();
        for Placed {
            record,
            guard,
            shape,
        } in &self.circuits
        {
            if let (Shape::Circuit(circuit), Some(true)) = (shape, assignment.value(*guard)) {
                let sets = subtours(circuit, amount, &mut self.work).into_iter();
                cuts.extend(sets.map(|members| (*record, Instance::Members(members))));
            }
        }
        cuts
    }

    fn cut(&self, set: &BTreeSet<usize>) -> Lemma {
        let (mut terms, mut most) = (Vec::new(), Rational::from(set.len() - 1));
        let arcs = set.iter().flat_map(|tail| &self.arcs[*tail]);
        for (_, (unknown, factor, constant)) in arcs.filter(|(head, _)| set.contains(head)) {
            terms.push((*unknown, Rational::from(*factor)));
            most -= Rational::from(*constant);
        }
        Lemma::new(Upper::new(terms, most), Vec::new())
    }
}

/// The members of the instances that some `amount` of each arc violates.
fn subtours(
    circuit: &PlacedCircuit,
    amount: impl Fn(&PlacedLeg) -> f64,
    work: &mut u64,
) -> Vec<Vec<usize>> {
    let nodes = 0..circuit.leaving.len();
    let mut network = FlowNetwork::new(nodes.len());
    for (tail, legs) in circuit.leaving.iter().enumerate() {
        legs.iter()
            .for_each(|leg| network.add_arc(tail, leg.head, amount(leg)));
        *work += legs.len() as u64;
    }
    // Whatever visits a node has to get from there to the one that is visited most, which the depot is.
    let skipped: Vec<f64> = nodes
        .clone()
        .map(|node| circuit.loops(node).iter().map(&amount).sum())
        .collect();
    let most_visited = nodes
        .clone()
        .min_by(|a, b| skipped[*a].total_cmp(&skipped[*b]));
    let Some(root) = most_visited.map(|node| if circuit.has_depot { 0 } else { node }) else {
        return Vec::new();
    };
    let (mut sets, mut is_covered) = (Vec::new(), vec![false; nodes.len()]);
    for source in nodes.clone().filter(|node| *node != root) {
        let needed = 1.0 - skipped[source] - skipped[root];
        let Some(set) = (!is_covered[source])
            .then(|| network.thin_cut(source, root, needed, work))
            .flatten()
        else {
            continue;
        };
        set.iter().for_each(|node| is_covered[*node] = true);
        // Either side says the same, and the smaller one has fewer arcs.
        let is_flipped = !circuit.has_depot && 2 * set.len() > nodes.len();
        let mut members = if is_flipped {
            vec![source, root]
        } else {
            vec![root, source]
        };
        members.extend(
            nodes
                .clone()
                .filter(|node| set.contains(node) != is_flipped && ![source, root].contains(node)),
        );
        sets.push(members);
    }
    sets
}

/// Arcs with capacities. Each is stored next to its reverse, so their positions differ in the last bit.
struct FlowNetwork {
    leaving: Vec<Vec<usize>>,
    heads: Vec<usize>,
    capacities: Vec<f64>,
}

impl FlowNetwork {
    fn new(node_count: usize) -> FlowNetwork {
        FlowNetwork {
            leaving: vec![Vec::new(); node_count],
            heads: Vec::new(),
            capacities: Vec::new(),
        }
    }

    fn add_arc(&mut self, tail: usize, head: usize, capacity: f64) {
        if capacity > INTEGRALITY_TOLERANCE {
            for (from, to, capacity) in [(tail, head, capacity), (head, tail, 0.0)] {
                self.leaving[from].push(self.heads.len());
                self.heads.push(to);
                self.capacities.push(capacity);
            }
        }
    }

    /// The source's side of a cut whose capacity is clearly below what is `needed`, if there is one (Edmonds and Karp, 1972).
    fn thin_cut(
        &self,
        source: usize,
        sink: usize,
        needed: f64,
        work: &mut u64,
    ) -> Option<BTreeSet<usize>> {
        let (mut room, mut flow) = (self.capacities.clone(), 0.0);
        while flow < needed - LEAST_CYCLE_VIOLATION {
            // For each node that is reached, the arc that led there.
            let mut entered = vec![None; self.leaving.len()];
            let (mut reached, mut queue) = (BTreeSet::from([source]), VecDeque::from([source]));
            while let Some(node) = queue.pop_front().filter(|_| entered[sink].is_none()) {
                *work += self.leaving[node].len() as u64;
                for &arc in &self.leaving[node] {
                    if room[arc] > INTEGRALITY_TOLERANCE && reached.insert(self.heads[arc]) {
                        entered[self.heads[arc]] = Some(arc);
                        queue.push_back(self.heads[arc]);
                    }
                }
            }
            let path = std::iter::successors(entered[sink], |arc| entered[self.heads[arc ^ 1]]);
            let Some(amount) = path.clone().map(|arc| room[arc]).min_by(f64::total_cmp) else {
                return Some(reached);
            };
            for arc in path {
                room[arc] -= amount;
                room[arc ^ 1] += amount;
            }
            flow += amount;
        }
        None
    }
}
