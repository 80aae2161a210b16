//! `circuit`: the arcs that are used form one cycle through all nodes. `routes`: any number of cycles, each through a depot.
//!
//! A node whose loop is used is left out, and a circuit may leave out all. The side conditions give each node but the depot
//! one arc in and one out. The instances are the subtour constraints of Dantzig, Fulkerson and Johnson (1954): a set of
//! nodes has fewer arcs within it than members, if both one of them and a node outside it are visited.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{InstanceClause, SideCondition, Valuation, constant, sum_of};
use crate::{Constraint, LinearExpr, Lit, Problem, Relation};

/// An arc that may be used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leg {
    /// The node that it leaves.
    pub tail: usize,
    /// The node that it enters.
    pub head: usize,
    /// Whether it is used.
    pub is_used: Lit,
    /// The same, as 1 or 0.
    pub number: LinearExpr,
}

/// A graph in which one tour is sought, or several from a depot.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Circuit {
    /// The nodes count from 0, in the order of the numbers that they were given.
    pub node_count: usize,
    /// Sorted by tail.
    pub legs: Vec<Leg>,
    /// Whether any number of cycles may go through node 0.
    pub has_depot: bool,
}

/// Numbers the nodes of some arcs from 0 without gaps, and gives how many there are. The depot is always one.
fn renumber<T>(arcs: &mut [(usize, usize, T)], has_depot: bool) -> usize {
    let ends = arcs.iter().flat_map(|(tail, head, _)| [*tail, *head]);
    let nodes = Vec::from_iter(BTreeSet::from_iter(ends.chain(has_depot.then_some(0))));
    for (tail, head, _) in arcs {
        for end in [tail, head] {
            *end = nodes.binary_search(end).expect("it is a node");
        }
    }
    nodes.len()
}

/// The definition, over arcs that each say whether they are used.
pub(crate) fn is_tour(mut arcs: Vec<(usize, usize, bool)>, has_depot: bool) -> bool {
    let node_count = renumber(&mut arcs, has_depot);
    let used = arcs.iter().filter(|(.., is_used)| *is_used);
    let used: Vec<[usize; 2]> = used.map(|(tail, head, _)| [*tail, *head]).collect();
    let mut degrees = vec![[0; 2]; node_count];
    for [tail, head] in &used {
        degrees[*tail][0] += 1;
        degrees[*head][1] += 1;
    }
    let mut degrees = degrees.into_iter().skip(usize::from(has_depot));
    degrees.all(|degree| degree == [1, 1])
        && cycles(&used, node_count, has_depot).len() <= usize::from(!has_depot)
}

/// The cycles of two or more nodes that do not go through a depot. No other node may have two arcs in or out.
fn cycles(used: &[[usize; 2]], node_count: usize, has_depot: bool) -> Vec<Vec<usize>> {
    let mut next = vec![None; node_count];
    for [tail, head] in used.iter().filter(|[tail, _]| !has_depot || *tail != 0) {
        next[*tail] = Some(*head);
    }
    let mut cycles = Vec::new();
    for first in 0..node_count {
        let (mut path, mut node) = (Vec::new(), first);
        while let Some(head) = next[node].take() {
            path.push(node);
            node = head;
        }
        if node == first && path.len() > 1 {
            cycles.push(path);
        }
    }
    cycles
}

impl Circuit {
    /// A graph of `problem`, from the tail, the head and the literal of each arc.
    pub fn new(
        mut arcs: Vec<(usize, usize, Lit)>,
        has_depot: bool,
        problem: &mut Problem,
    ) -> Circuit {
        let node_count = renumber(&mut arcs, has_depot);
        arcs.retain(|(.., is_used)| *is_used != Lit::FALSE);
        arcs.sort_by_key(|(tail, ..)| *tail);
        let leg = |(tail, head, is_used)| Leg {
            tail,
            head,
            is_used,
            number: problem.indicator(is_used),
        };
        Circuit {
            node_count,
            legs: arcs.into_iter().map(leg).collect(),
            has_depot,
        }
    }

    /// The arcs that leave a node.
    pub fn leaving(&self, node: usize) -> &[Leg] {
        let [start, end] =
            [node, node + 1].map(|tail| self.legs.partition_point(|leg| leg.tail < tail));
        &self.legs[start..end]
    }

    /// The arcs by which a node can be left out. The depot never is.
    pub fn loops(&self, node: usize) -> impl Iterator<Item = &Leg> {
        let may_go = !self.has_depot || node != 0;
        let legs = self.leaving(node).iter();
        legs.filter(move |leg| may_go && leg.head == node)
    }

    pub(super) fn side_conditions(&self, problem: &mut Problem) -> Vec<SideCondition> {
        let mut ends = vec![[Vec::new(), Vec::new()]; self.node_count];
        for leg in &self.legs {
            ends[leg.tail][0].push(&leg.number);
            ends[leg.head][1].push(&leg.number);
        }
        let degrees = ends.into_iter().skip(usize::from(self.has_depot)).flatten();
        let is_one = |numbers| problem.compare(&sum_of(numbers), Relation::Eq, &constant(1));
        degrees.map(is_one).map(|lit| [Lit::TRUE, lit]).collect()
    }

    pub(super) fn violations(&self, values: &dyn Valuation) -> Vec<Vec<usize>> {
        let used = self.legs.iter().filter(|leg| values.holds(leg.is_used));
        let used: Vec<[usize; 2]> = used.map(|leg| [leg.tail, leg.head]).collect();
        let cycles = cycles(&used, self.node_count, self.has_depot);
        if !self.has_depot && cycles.len() == 1 {
            return Vec::new();
        }
        let members = |(position, cycle): (usize, &Vec<usize>)| {
            let outsider = match self.has_depot {
                true => 0,
                false => cycles[(position + 1) % cycles.len()][0],
            };
            [&[outsider], &cycle[..]].concat()
        };
        cycles.iter().enumerate().map(members).collect()
    }

    /// The members are the node outside, which must be the depot if there is one, then the visited node inside, then the
    /// rest of the set. Where the first is left out its loop makes room for one more arc, and the loop of the second
    /// does not count.
    pub(super) fn clause(&self, members: &[usize]) -> Option<InstanceClause> {
        let [outsider, set @ ..] = members else {
            return None;
        };
        let visited = *set.first()?;
        if members.iter().any(|node| *node >= self.node_count) || (self.has_depot && *outsider != 0)
        {
            return None;
        }
        let is_member: FxHashSet<usize> = set.iter().copied().collect();
        let legs = set.iter().flat_map(|tail| self.leaving(*tail));
        let within = legs
            .filter(|leg| is_member.contains(&leg.head) && [leg.tail, leg.head] != [visited; 2]);
        let count = sum_of(within.map(|leg| &leg.number));
        let most = sum_of(self.loops(*outsider).map(|leg| &leg.number)) + constant(set.len() - 1);
        Some(InstanceClause {
            lits: Vec::new(),
            constraints: vec![Constraint::new(count, Relation::Le, most)],
        })
    }

    /// Each arc leads to a higher rank, unless it enters the root (Miller, Tucker and Zemlin, 1960).
    pub(super) fn decompose(&self, guard: Lit, problem: &mut Problem) {
        let nodes = 0..self.node_count;
        let is_root: Vec<Lit> = match nodes.clone().find(|node| self.loops(*node).count() == 0) {
            Some(root) => nodes
                .clone()
                .map(|node| Lit::constant(node == root))
                .collect(),
            None => {
                let roots: Vec<Lit> = nodes
                    .clone()
                    .map(|_| problem.new_bool().positive())
                    .collect();
                let numbers: Vec<_> = roots.iter().map(|root| problem.indicator(*root)).collect();
                let has_one_root = problem.compare(&sum_of(&numbers), Relation::Le, &constant(1));
                problem.add_clause([has_one_root]);
                roots
            }
        };
        let ranks: Vec<LinearExpr> = nodes.map(|_| problem.new_real().into()).collect();
        for rank in &ranks {
            for (relation, limit) in [(Relation::Ge, 1), (Relation::Le, self.node_count)] {
                let is_within = problem.compare(rank, relation, &constant(limit));
                problem.add_clause([is_within]);
            }
        }
        for leg in self.legs.iter().filter(|leg| leg.tail != leg.head) {
            let next = ranks[leg.tail].clone() + constant(1);
            let rises = problem.compare(&ranks[leg.head], Relation::Ge, &next);
            problem.add_clause([!guard, !leg.is_used, is_root[leg.head], rises]);
        }
    }

    /// A literal which implies that no arc leaves some set of nodes, though there are visited ones inside and outside it.
    pub(super) fn failure(&self, problem: &mut Problem) -> Lit {
        let nodes = 0..self.node_count;
        let is_inside: Vec<Lit> = nodes.map(|_| problem.new_bool().positive()).collect();
        for leg in &self.legs {
            problem.add_clause([!leg.is_used, !is_inside[leg.tail], is_inside[leg.head]]);
        }
        let mut has_visit = |side: bool| {
            let is_visited_there = |(node, inside): (usize, &Lit)| {
                let mut lits: Vec<Lit> = self.loops(node).map(|leg| !leg.is_used).collect();
                lits.push(if side { *inside } else { !*inside });
                problem.implicant_of_all(&lits)
            };
            let ways: Vec<Lit> = is_inside.iter().enumerate().map(is_visited_there).collect();
            problem.implicant_of_any(ways)
        };
        let outside = match self.has_depot {
            true => !is_inside[0],
            false => has_visit(false),
        };
        let inside = has_visit(true);
        problem.implicant_of_all(&[inside, outside])
    }
}
