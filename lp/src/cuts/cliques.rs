//! Grows cliques: rows which say that at most one of some 0/1 columns, or of their complements, is 1.
//!
//! Let `h` exclude each member of a clique `K`, by `n` rows `h + Kᵢ <= 1` whose parts `Kᵢ` cover `K`. Adding `n - 1`
//! times `K <= 1` and dividing by `n` gives `h + K <= 2 - 1/n`, which rounds to `h + K <= 1`. A split adds one member, so
//! larger cliques take several rounds.

use super::candidate::{Candidates, Search};
use super::snapshot::{Side, Snapshot};
use super::sparse_sum::SparseSum;
use super::tuning::{MAX_GROWN_CLIQUES, MIN_CLIQUE_VIOLATION, TOLERANCE};

/// Twice a column, plus one for its complement.
type Literal = usize;

struct Clique {
    row: usize,
    /// The multiplier that turns the row into an upper bound on the sum of the literals.
    sign: f64,
    literals: Vec<Literal>,
}

struct Graph<'a> {
    snapshot: &'a Snapshot<'a>,
    cliques: Vec<Clique>,
    /// The cliques that each literal is in.
    memberships: Vec<Vec<usize>>,
}

pub fn separate(snapshot: &Snapshot, candidates: &mut Candidates) {
    let deadline = snapshot.separator_deadline();
    let graph = Graph::new(snapshot);
    let mut newcomers: Vec<_> = (0..2 * snapshot.columns)
        .filter(|&literal| graph.memberships[literal].len() > 1)
        .filter(|&literal| snapshot.is_fractional(literal / 2))
        .collect();
    newcomers.sort_by_key(|&literal| snapshot.tie_break(literal));
    let mut excluded_by = vec![None; 2 * snapshot.columns];
    let mut weights = SparseSum::<f64>::new(graph.cliques.len());
    let mut tries = 0;
    for newcomer in newcomers {
        if snapshot.work() > deadline || tries >= MAX_GROWN_CLIQUES {
            break;
        }
        let neighbours = graph.mark_neighbours(newcomer, &mut excluded_by);
        for &literal in neighbours
            .iter()
            .filter(|&&own| graph.value(own) > TOLERANCE)
        {
            for &clique in &graph.memberships[literal] {
                weights.add(clique, graph.value(literal));
            }
            snapshot.charge(graph.memberships[literal].len());
        }
        // The cliques in which the newcomer's neighbours weigh the most give the most violated cuts.
        let mut heaviest = weights.take();
        heaviest.retain(|(_, weight)| weight + graph.value(newcomer) > 1.0 + MIN_CLIQUE_VIOLATION);
        heaviest.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (clique, _) in heaviest.into_iter().take(2) {
            candidates.try_sum(&graph.growth(clique, &excluded_by), Search::None);
            tries += 1;
        }
        for literal in neighbours {
            excluded_by[literal] = None;
        }
    }
}

/// The clique that one bound of a row states, if it does.
fn clique_of(snapshot: &Snapshot, row: usize, side: Side) -> Option<Clique> {
    let own = snapshot.row(row);
    if !own.is_integer || own.largest != 1.0 {
        return None;
    }
    let sign = -side.sign();
    let mut room = sign * own.bound(side);
    let mut literals = Vec::new();
    for &(column, coefficient) in &snapshot.rows[row] {
        let member = &snapshot.variables[column];
        let is_complement = sign * coefficient < 0.0;
        room -= sign * coefficient * member.bound(Side::leaned_on(!is_complement));
        if (member.lower, member.upper) == (0.0, 1.0) {
            literals.push(2 * column + usize::from(is_complement));
        }
    }
    (room == 1.0 && literals.len() > 1).then_some(Clique {
        row,
        sign,
        literals,
    })
}

impl<'a> Graph<'a> {
    fn new(snapshot: &'a Snapshot<'a>) -> Graph<'a> {
        let cliques: Vec<_> = (0..snapshot.rows.len())
            .flat_map(|row| [Side::Lower, Side::Upper].map(|side| clique_of(snapshot, row, side)))
            .flatten()
            .collect();
        let mut memberships = vec![Vec::new(); 2 * snapshot.columns];
        for (index, clique) in cliques.iter().enumerate() {
            for &literal in &clique.literals {
                memberships[literal].push(index);
            }
            snapshot.charge(2 * clique.literals.len());
        }
        Graph {
            snapshot,
            cliques,
            memberships,
        }
    }

    fn value(&self, literal: Literal) -> f64 {
        let value = self.snapshot.variables[literal / 2].value;
        if literal % 2 == 1 { 1.0 - value } else { value }
    }

    /// Lists the literals that share a clique with this one, and notes the newest such clique for each.
    fn mark_neighbours(&self, literal: Literal, excluded_by: &mut [Option<usize>]) -> Vec<Literal> {
        let mut neighbours = Vec::new();
        for &clique in &self.memberships[literal] {
            for &other in &self.cliques[clique].literals {
                if other != literal && excluded_by[other].replace(clique).is_none() {
                    neighbours.push(other);
                }
            }
            self.snapshot
                .charge(self.cliques[clique].literals.len() / 2);
        }
        neighbours
    }

    /// The sum of rows that adds the newcomer to those members of a clique that it excludes.
    fn growth(&self, clique: usize, excluded_by: &[Option<usize>]) -> Vec<(usize, f64)> {
        let mut parts: Vec<_> = (self.cliques[clique].literals.iter())
            .filter_map(|&literal| excluded_by[literal])
            .collect();
        parts.sort_unstable();
        parts.dedup();
        let share = (parts.len() as f64).recip();
        let multiple = |index: usize, factor: f64| {
            let own = &self.cliques[index];
            (own.row, own.sign * factor)
        };
        (parts.iter().map(|&part| multiple(part, share)))
            .chain([multiple(clique, 1.0 - share)])
            .collect()
    }
}
