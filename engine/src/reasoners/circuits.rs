//! Propagation for `circuit` and `routes`: the arc that would close a short cycle is not used.
//!
//! The arcs that are used form paths. A path must not be closed while it lacks the depot, or some node that is known to be
//! visited (Caseau and Laburthe, 1997). Where a cycle has been closed all the same, every other node is left out. Counting
//! has already seen to it that each node has one arc in and one out.
//!
//! Invariant: the links are those of the first `seen` literals of the trail.

use lpsat_lcnf::globals::Instance;
use lpsat_sat::{Assignment, Check, Lit, Past};
use rustc_hash::FxHashMap;

use super::interface::{Findings, News, Node, Reasoner};
use crate::domains::{Domains, PlacedCircuit, Shape};
use crate::proof::{Evidence, Premise, Step};

#[derive(Clone, Debug)]
struct Graph {
    record: usize,
    guard: Lit,
    circuit: PlacedCircuit,
    /// For each node but the depot: the arc by which it is left and where that leads, and where it is entered from.
    next: Vec<Option<(usize, Lit)>>,
    previous: Vec<Option<usize>>,
}

/// What a literal's truth means to a graph.
#[derive(Clone, Copy, Debug)]
enum Event {
    Uses {
        tail: usize,
        head: usize,
    },
    /// The guard holds, or a node is visited. Any path may have to stay open now.
    Tightens,
}

/// A path of `length` nodes, which with a `closing` arc leaves out a node whose loops are all false.
#[derive(Clone, Copy, Debug)]
struct Subtour {
    graph: usize,
    first: usize,
    length: usize,
    closing: Lit,
    outsider: usize,
    /// The one of those literals that is only supposed.
    supposed: Lit,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Circuits {
    graphs: Vec<Graph>,
    events: FxHashMap<Lit, Vec<(usize, Event)>>,
    /// The links that have been made: the position on the trail, the graph and the two ends.
    links: Vec<(usize, usize, [usize; 2])>,
    seen: usize,
    /// For each literal that was implied, with the length of the trail then. Its cause is its position here.
    subtours: Vec<(Subtour, usize)>,
    work: u64,
}

impl Graph {
    fn is_depot(&self, node: usize) -> bool {
        self.circuit.has_depot && node == 0
    }

    /// The nodes of the path through `node`, in order, if it has an arc. The arcs of the depot are no part of any.
    fn path(&self, node: usize) -> Option<Vec<usize>> {
        let mut first = node;
        while let Some(earlier) = self.previous[first].filter(|earlier| *earlier != node) {
            first = earlier;
        }
        let later = |node: &usize| {
            self.next[*node]
                .map(|(head, _)| head)
                .filter(|head| *head != first)
        };
        let path: Vec<usize> = std::iter::successors(Some(first), later).collect();
        (path.len() > 1).then_some(path)
    }

    /// The literals that cannot be true, given a `path`, each with a node outside it and the arc that closes it.
    fn ruled_out(&self, path: &[usize], assignment: Assignment<'_>) -> Vec<(Lit, usize, Lit)> {
        let (first, last) = (path[0], path[path.len() - 1]);
        let mut is_outside = vec![true; self.next.len()];
        path.iter().for_each(|node| is_outside[*node] = false);
        let node_count = if self.circuit.has_depot {
            1
        } else {
            self.next.len()
        };
        let outsiders = (0..node_count).filter(|node| is_outside[*node]);
        let open_loops = |node: usize| {
            let loops = self.circuit.loops(node).iter().map(|leg| leg.is_used);
            loops.filter(move |lit| assignment.value(*lit) != Some(false))
        };
        if let Some(visited) = outsiders
            .clone()
            .find(|node| open_loops(*node).next().is_none())
        {
            let closing = self.circuit.legs(last, first).iter();
            return closing
                .map(|leg| (leg.is_used, visited, leg.is_used))
                .collect();
        }
        let Some((_, closing)) = self.next[last] else {
            return Vec::new();
        };
        let left_out = |node: usize| {
            let mut loops = open_loops(node);
            let only = loops.next().filter(|_| loops.next().is_none())?;
            Some((!only, node, closing))
        };
        outsiders.filter_map(left_out).collect()
    }
}

impl Circuits {
    /// Makes the links of the new literals, and gives the nodes whose paths have to be looked at.
    fn link(&mut self, trail: &[Lit]) -> Vec<(usize, usize)> {
        let mut changed = Vec::new();
        for (position, lit) in trail.iter().enumerate().skip(self.seen) {
            for &(number, event) in self.events.get(lit).into_iter().flatten() {
                let graph = &mut self.graphs[number];
                match event {
                    Event::Tightens => {
                        changed.extend((0..graph.next.len()).map(|node| (number, node)))
                    }
                    // While the guard is open, a node may have any number of arcs. The first is as good as any.
                    Event::Uses { tail, head }
                        if graph.next[tail].is_some() || graph.previous[head].is_some() => {}
                    Event::Uses { tail, head } => {
                        (graph.next[tail], graph.previous[head]) = (Some((head, *lit)), Some(tail));
                        self.links.push((position, number, [tail, head]));
                        changed.push((number, tail));
                    }
                }
            }
        }
        self.seen = trail.len();
        changed.sort_unstable();
        changed.dedup();
        changed
    }
}

impl Reasoner for Circuits {
    fn enlist(&mut self, news: &News<'_>, _: &mut Evidence) {
        for global in news.globals {
            let Shape::Circuit(circuit) = &global.shape else {
                continue;
            };
            // Some of its literals may have been passed over as meaningless.
            self.backtrack(0, news.domains);
            let graph = Graph {
                record: global.record,
                guard: global.guard,
                circuit: circuit.clone(),
                next: vec![None; circuit.leaving.len()],
                previous: vec![None; circuit.leaving.len()],
            };
            let mut watch = |lit, event| {
                self.events
                    .entry(lit)
                    .or_default()
                    .push((self.graphs.len(), event))
            };
            watch(global.guard, Event::Tightens);
            for (tail, legs) in circuit.leaving.iter().enumerate() {
                for leg in legs
                    .iter()
                    .filter(|leg| !graph.is_depot(tail) && !graph.is_depot(leg.head))
                {
                    match leg.head {
                        head if head == tail => watch(!leg.is_used, Event::Tightens),
                        head => watch(leg.is_used, Event::Uses { tail, head }),
                    }
                }
            }
            self.graphs.push(graph);
        }
    }

    #[inline]
    fn backtrack(&mut self, position: usize, _: &Domains) {
        if position < self.seen {
            self.seen = position;
            while self.subtours.pop_if(|(_, seen)| *seen > position).is_some() {}
            while let Some((_, graph, [tail, head])) = self.links.pop_if(|(at, ..)| *at >= position)
            {
                (
                    self.graphs[graph].next[tail],
                    self.graphs[graph].previous[head],
                ) = (None, None);
            }
        }
    }

    #[inline]
    fn propagate(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check {
        if self.graphs.is_empty() {
            return Check::Consistent;
        }
        let assignment = node.assignment;
        for changed in self.link(assignment.trail).chunk_by(|a, b| a.0 == b.0) {
            let graph = &self.graphs[changed[0].0];
            let mut is_done = vec![assignment.value(graph.guard) != Some(true); graph.next.len()];
            for &(number, node) in changed {
                let Some(path) = Some(node)
                    .filter(|node| !is_done[*node])
                    .and_then(|node| graph.path(node))
                else {
                    continue;
                };
                path.iter().for_each(|node| is_done[*node] = true);
                self.work += 4 + path.len() as u64;
                for (supposed, outsider, closing) in graph.ruled_out(&path, assignment) {
                    if assignment.value(supposed) != Some(false) {
                        findings.imply(!supposed, self.subtours.len());
                        let (graph, first, length) = (number, path[0], path.len());
                        let subtour = Subtour {
                            graph,
                            first,
                            length,
                            closing,
                            outsider,
                            supposed,
                        };
                        self.subtours.push((subtour, self.seen));
                    }
                }
            }
        }
        findings.outcome()
    }

    fn explain(
        &mut self,
        number: usize,
        _: Past<'_>,
        reasons: &mut Vec<Lit>,
        evidence: &mut Evidence,
    ) {
        let (subtour, _) = self.subtours[number];
        let graph = &self.graphs[subtour.graph];
        let (mut members, mut lits) =
            (vec![subtour.outsider, subtour.first], vec![subtour.closing]);
        for _ in 1..subtour.length {
            let (head, lit) =
                graph.next[members[members.len() - 1]].expect("the path is still there");
            members.push(head);
            lits.push(lit);
        }
        lits.extend(
            graph
                .circuit
                .loops(subtour.outsider)
                .iter()
                .map(|leg| !leg.is_used),
        );
        self.work += lits.len() as u64;
        reasons.extend(lits.iter().filter(|lit| **lit != subtour.supposed));
        reasons.push(graph.guard);
        evidence.add(|| Step::Instance {
            record: graph.record,
            instance: Instance::Members(members),
            premises: lits
                .into_iter()
                .filter(|lit| lit.var().index() > 0)
                .map(Premise::Lit)
                .collect(),
        });
    }

    #[inline]
    fn work(&self) -> u64 {
        self.work
    }
}
