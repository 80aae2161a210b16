//! A program as a coloured graph, whose automorphisms are its symmetries.
//!
//! The columns are the first vertices. Each row, condition and choice is one more, with an edge to each of its parts.

use std::hash::Hash;

use lpsat_lcnf::Relation;
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::program::{Column, Program, Term};
use crate::range::Range;

/// All that tells a vertex from others, apart from its edges.
#[derive(PartialEq, Eq, Hash)]
enum Kind<'a> {
    Column(&'a Column),
    Row(Range),
    Condition(Relation, &'a Rational),
    Choice,
}

/// The vertex that it leads to, and the number of its coefficient.
pub type Edge = (u32, u32);

pub struct Graph {
    pub colours: Vec<u32>,
    /// For each vertex, in order.
    pub edges: Vec<Vec<Edge>>,
}

/// Equal things get equal numbers, and no others do.
fn number_of<T: Eq + Hash>(thing: T, numbers: &mut FxHashMap<T, u32>) -> u32 {
    let next = numbers.len() as u32;
    *numbers.entry(thing).or_insert(next)
}

impl Graph {
    pub fn of(program: &Program) -> Graph {
        let (mut kinds, mut labels) = (FxHashMap::default(), FxHashMap::default());
        let (mut colours, mut edges) = (Vec::new(), Vec::<Vec<Edge>>::new());
        let mut add = |kind, parts: &mut dyn Iterator<Item = Term>| {
            let vertex = edges.len();
            colours.push(number_of(kind, &mut kinds));
            edges.push(Vec::new());
            for (part, factor) in parts {
                let label = number_of(factor, &mut labels);
                edges[vertex].push((part as u32, label));
                edges[part].push((vertex as u32, label));
            }
        };
        for column in &program.columns {
            add(Kind::Column(column), &mut std::iter::empty());
        }
        for row in &program.rows {
            // A row with two ends may be written with either sign, and its first term is no ground for the choice.
            let total: Rational = row.terms.iter().map(|term| term.1.clone()).sum();
            let is_reversed = row.range.lower.is_some() && total.is_negative();
            let sign = Rational::from(if is_reversed { -1 } else { 1 });
            let mut terms = row
                .terms
                .iter()
                .map(|(column, factor)| (*column, factor * &sign));
            add(Kind::Row(row.range.times(&sign)), &mut terms);
        }
        for condition in &program.conditions {
            add(
                Kind::Condition(condition.relation, &condition.bound),
                &mut condition.terms.iter().cloned(),
            );
        }
        let first_condition = program.columns.len() + program.rows.len();
        for choice in &program.choices {
            add(
                Kind::Choice,
                &mut choice
                    .iter()
                    .map(|member| (first_condition + member, Rational::ONE)),
            );
        }
        for edges in &mut edges {
            edges.sort_unstable();
        }
        Graph { colours, edges }
    }

    /// Whether a permutation, which gives the image of each vertex, keeps all colours and edges.
    pub fn is_automorphism(&self, images: &[u32]) -> bool {
        let mut mapped = Vec::new();
        let mut moved = (0..images.len()).filter(|vertex| images[*vertex] as usize != *vertex);
        moved.all(|vertex| {
            let image = images[vertex] as usize;
            mapped.clear();
            mapped.extend(
                self.edges[vertex]
                    .iter()
                    .map(|(other, label)| (images[*other as usize], *label)),
            );
            mapped.sort_unstable();
            self.colours[vertex] == self.colours[image] && mapped == self.edges[image]
        })
    }
}
