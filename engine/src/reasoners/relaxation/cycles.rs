//! Cuts against cycles of successions. For a tour they are the subtour constraints of Dantzig, Fulkerson and Johnson (1954).
//!
//! Each variable has at most one successor, which is greater. In any set of variables the greatest has no successor
//! within the set, so fewer successions lie within it than it has members. The point violates that if less than one unit
//! of successions leaves the set or is missing, and a minimum cut finds such a set.

use std::collections::{BTreeSet, VecDeque};

use indexmap::IndexSet;
use lpsat_rational::Rational;
use lpsat_simplex::Var;
use rustc_hash::FxBuildHasher;

use crate::domains::{Lemma, Upper};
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
                && let Some(set) = network.thin_cut(source, sink, &mut self.work)
            {
                set.iter().for_each(|node| is_covered[*node] = true);
                cuts.push(self.cut(&set));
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

    /// The source's side of a cut whose capacity is clearly below 1, if there is one (Edmonds and Karp, 1972).
    fn thin_cut(&self, source: usize, sink: usize, work: &mut u64) -> Option<BTreeSet<usize>> {
        let (mut room, mut flow) = (self.capacities.clone(), 0.0);
        while flow < 1.0 - LEAST_CYCLE_VIOLATION {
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
