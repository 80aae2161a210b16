//! Neighbourhoods: most integers keep their values, and what is left is a small problem (large neighbourhood search).

use lpsat_lcnf::{Model, NumVar};
use lpsat_mip::{Graph, Layout, Program, Range};
use lpsat_rational::Rational;
use rand::Rng;

use crate::reasoners::RootValue;
use crate::solver::Solver;
use crate::tuning::INTEGRALITY_TOLERANCE;

/// How the integers that are set free are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Those on which the best model and the relaxation differ (RINS: Danna, Rothberg and Le Pape, 2005).
    Disputed,
    /// Those with small reduced costs. The others stay next to their values in the relaxation, whatever they are in the
    /// best model (RENS: Berthold, 2014).
    Rounded,
    /// Those that are few constraints away from one of them.
    Near,
    /// Those of some constraints that hang together.
    Connected,
    /// Those of any constraints.
    Scattered,
}

/// Ranges for some columns.
pub(super) type Restrictions = Vec<(usize, Range)>;

/// The problem as the improvers see it.
#[derive(Clone, Debug)]
pub(super) struct Space {
    pub(super) program: Program,
    pub(super) layout: Layout,
    graph: Graph,
}

impl Space {
    pub(super) fn new((program, layout): (Program, Layout)) -> Space {
        Space {
            graph: Graph::of(&program),
            program,
            layout,
        }
    }

    /// A neighbourhood of a `model` in which about this `share` of the integers is free.
    pub(super) fn neighbourhood(
        &self,
        kind: Kind,
        share: f64,
        model: &Model,
        solver: &Solver,
        random: &mut impl Rng,
    ) -> Restrictions {
        let relaxed = |column: usize| solver.relaxed(self.layout.places[column].number?);
        let mut order = match kind {
            Kind::Disputed | Kind::Rounded => self.by_relaxation(kind, model, relaxed, random),
            Kind::Near => self.graph.by_distance(random),
            Kind::Connected => self.graph.by_constraints(true, random),
            Kind::Scattered => self.graph.by_constraints(false, random),
        };
        order.retain(|column| self.program.columns[*column].is_open_integer());
        let free = (order.len() as f64 * share).ceil() as usize;
        let range = |column: usize| match kind {
            Kind::Rounded => {
                let value = relaxed(column)?.value;
                let ends = [
                    (value + INTEGRALITY_TOLERANCE).floor(),
                    (value - INTEGRALITY_TOLERANCE).ceil(),
                ];
                let [lower, upper] = ends.map(Rational::from_f64);
                Some(Range { lower, upper })
            }
            _ => self.layout.value(column, model).map(Range::only),
        };
        let kept = order.into_iter().skip(free);
        kept.filter_map(|column| Some((column, range(column)?)))
            .collect()
    }

    /// The integers that the relaxation has, those first that it would rather change.
    fn by_relaxation(
        &self,
        kind: Kind,
        model: &Model,
        relaxed: impl Fn(usize) -> Option<RootValue>,
        random: &mut impl Rng,
    ) -> Vec<usize> {
        let columns = (0..self.program.columns.len())
            .filter(|column| self.program.columns[*column].is_open_integer());
        let mut columns: Vec<(usize, RootValue)> = columns
            .filter_map(|column| Some((column, relaxed(column)?)))
            .collect();
        rand::seq::SliceRandom::shuffle(&mut columns[..], random);
        columns.sort_by(|a, b| a.1.reduced_cost.abs().total_cmp(&b.1.reduced_cost.abs()));
        // The noise is as large as a disagreement now and then, so that no two neighbourhoods are the same.
        let (noise, count) = (random.random_range(0.0..2.0), columns.len() as f64);
        let score = |(rank, (column, root)): (usize, (usize, RootValue))| {
            let cheapness = 1.0 - rank as f64 / count;
            let score = match kind {
                Kind::Rounded => 1.0 / (1.0 + rank as f64 * (1.0 + noise * random.random::<f64>())),
                _ => {
                    let distance =
                        (model.num(NumVar::from_index(column)).to_f64() - root.value).abs();
                    distance.min(1.0).sqrt() + noise * cheapness * random.random::<f64>()
                }
            };
            (score, column)
        };
        let mut scored: Vec<(f64, usize)> = columns.into_iter().enumerate().map(score).collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored.into_iter().map(|(_, column)| column).collect()
    }
}
