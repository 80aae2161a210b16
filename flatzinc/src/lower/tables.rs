//! The constraints that are clauses over the literals `x = v`: element, table, inverse and regular.
//!
//! A value implies one of its supports (Gent, 2002; Bacchus, 2007), so unit propagation removes every value that has none.

use std::collections::BTreeMap;

use lpsat_lcnf::{Lit, Relation};
use lpsat_rational::Rational;

use super::{Image, Lowering};
use crate::domain::Domain;
use crate::model::Constraint;
use crate::{Operand, Sort};

/// The result of an element with more distinct constants than this gets no supports. It is a cost, on which bounds matter.
const MAX_SUPPORTED_VALUES: usize = 256;

/// A move of an automaton: the state before, the literal of the symbol, and the state after.
type Transition = (usize, Lit, usize);

impl Lowering<'_> {
    /// The literals that say that an operand is `first`, `first + 1` and so on.
    pub(super) fn value_lits(
        &mut self,
        operand: &Operand,
        first: &Rational,
        count: usize,
    ) -> Vec<Lit> {
        let values = (0..count).map(|offset| first + &Rational::from(offset));
        values
            .map(|value| self.has_value(operand, &value))
            .collect()
    }

    /// Like [`Lowering::value_lits`], and requires one of them.
    fn index_lits(&mut self, index: &Operand, first: &Rational, count: usize) -> Vec<Lit> {
        let number = self.number(index);
        let last = first + &Rational::from(count) - Rational::ONE;
        self.require_member(&number, &Domain::between(first.clone(), last));
        let lits = self.value_lits(index, first, count);
        self.clause(lits.iter().copied());
        lits
    }

    /// Says by bounds and holes that a number has one of these values.
    fn limit_to(&mut self, operand: &Operand, values: Vec<Rational>) {
        if let Image::Number(number) = self.image(operand) {
            let set = Domain::of_values(values, self.model.sort(operand) == Sort::Int);
            self.require_member(&number, &set);
        }
    }

    /// The first literal of a pair implies one of those that it is paired with.
    fn support(&mut self, mut pairs: Vec<[Lit; 2]>) {
        pairs.sort_unstable();
        for group in pairs.chunk_by(|one, other| one[0] == other[0]) {
            self.clause(group.iter().map(|pair| pair[1]).chain([!group[0][0]]));
        }
    }

    pub(super) fn element(&mut self, constraint: &Constraint) {
        let (items, result) = (constraint.array(1), constraint.scalar(2));
        let picks = self.index_lits(constraint.scalar(0), &Rational::ONE, items.len());
        let cases = picks
            .into_iter()
            .zip(items)
            .filter(|(pick, _)| *pick != Lit::FALSE);
        let cases: Vec<(Lit, Image)> = cases.map(|(pick, item)| (pick, self.image(item))).collect();
        let (mut supports, mut values) = (Vec::new(), Vec::new());
        for (pick, item) in &cases {
            match (item, self.image(result)) {
                (Image::Bool(item), Image::Bool(result)) => {
                    self.require_same(*pick, *item, result);
                    let outcomes = [(*item, result), (!*item, !result)].into_iter();
                    supports.extend(outcomes.map(|(given, outcome)| {
                        [outcome, if given == Lit::FALSE { given } else { *pick }]
                    }));
                }
                (Image::Number(item), Image::Number(result)) => {
                    let is_equal = self.compare(&result, Relation::Eq, item);
                    self.clause([!*pick, is_equal]);
                    supports.push([is_equal, *pick]);
                    values.extend(item.as_constant().cloned());
                }
                _ => unreachable!("the reader has checked the types"),
            }
        }
        let is_constant =
            |(_, item): &(Lit, Image)| matches!(item, Image::Bool(Lit::TRUE | Lit::FALSE));
        if values.len() == cases.len() {
            values.sort_unstable();
            values.dedup();
            if values.len() <= MAX_SUPPORTED_VALUES {
                self.support(supports);
            }
            self.limit_to(result, values);
        } else if cases.iter().any(is_constant) {
            self.support(supports);
        }
    }

    /// The rows of a table that the domains allow, each as the literals of its values.
    pub(super) fn possible_rows(&mut self, constraint: &Constraint) -> Vec<Vec<Lit>> {
        let rows = self.rows_with_values(constraint).into_iter();
        rows.map(|(lits, _)| lits).collect()
    }

    fn rows_with_values<'c>(
        &mut self,
        constraint: &'c Constraint,
    ) -> Vec<(Vec<Lit>, &'c [Operand])> {
        let columns = constraint.array(0);
        let mut lits_of = |row: &[Operand]| {
            let cells = columns.iter().zip(row.iter().filter_map(Operand::constant));
            let lits = cells.map(|(column, value)| self.has_value(column, value));
            lits.map(|lit| (lit != Lit::FALSE).then_some(lit))
                .collect::<Option<Vec<Lit>>>()
        };
        let rows = constraint.array(1).chunks(columns.len());
        rows.filter_map(|row| Some((lits_of(row)?, row))).collect()
    }

    pub(super) fn table(&mut self, constraint: &Constraint) {
        let (rows, cells): (Vec<Vec<Lit>>, Vec<_>) =
            self.rows_with_values(constraint).into_iter().unzip();
        let mut open = Vec::new();
        for (column, operand) in constraint.array(0).iter().enumerate() {
            let values = cells
                .iter()
                .filter_map(|row| row[column].constant().cloned());
            self.limit_to(operand, values.collect());
            self.clause(rows.iter().map(|row| row[column]));
            if rows.iter().any(|row| row[column] != rows[0][column]) {
                open.push(column);
            }
        }
        // A column with one value has just been fixed. Up to two others need no selectors.
        match open[..] {
            [] | [_] => {}
            [left, right] => {
                self.support(rows.iter().map(|row| [row[left], row[right]]).collect());
                self.support(rows.iter().map(|row| [row[right], row[left]]).collect());
            }
            _ => self.select_row(
                rows.iter()
                    .map(|row| open.iter().map(|column| row[*column]).collect())
                    .collect(),
            ),
        }
    }

    /// Requires all literals of some row, and that a literal holds only as a part of such a row.
    fn select_row(&mut self, mut rows: Vec<Vec<Lit>>) {
        rows.sort_unstable();
        rows.dedup();
        let mut uses: BTreeMap<(usize, Lit), usize> = BTreeMap::new();
        for cell in rows.iter().flat_map(|row| row.iter().copied().enumerate()) {
            *uses.entry(cell).or_default() += 1;
        }
        let mut selectors = Vec::new();
        for row in &rows {
            // A literal that only this row has in its column selects it.
            let own = row.iter().copied().enumerate().find(|cell| uses[cell] == 1);
            let selector = own.map_or_else(|| self.new_lit(), |(_, lit)| lit);
            for lit in row {
                self.clause([!selector, *lit]);
            }
            selectors.push(selector);
        }
        for column in 0..rows.first().map_or(0, Vec::len) {
            let pairs = rows.iter().zip(&selectors);
            self.support(
                pairs
                    .map(|(row, selector)| [row[column], *selector])
                    .collect(),
            );
        }
        self.clause(selectors);
    }

    pub(super) fn inverse(&mut self, constraint: &Constraint) {
        let [there, back] = [(0, 2), (2, 0)].map(|(own, other)| {
            let (first, count) = (
                constraint.constant(other + 1),
                constraint.array(other).len(),
            );
            let images = constraint.array(own).iter();
            images
                .map(|image| self.index_lits(image, first, count))
                .collect::<Vec<_>>()
        });
        for (source, lits) in there.iter().enumerate() {
            for (target, lit) in lits.iter().enumerate() {
                self.require_same(Lit::TRUE, *lit, back[target][source]);
            }
        }
    }

    /// For each symbol of the word, the transitions that lie on a way from the start to an accepting state.
    fn unroll(&mut self, constraint: &Constraint) -> Vec<Vec<Transition>> {
        let small = |number: &Rational| {
            number
                .to_i64()
                .expect("the reader has checked the automaton") as usize
        };
        let (symbols, mut reached) = (
            small(constraint.constant(1)),
            vec![small(constraint.constant(4))],
        );
        let next: Vec<usize> = constraint.constants(3).map(small).collect();
        let mut layers: Vec<Vec<Transition>> = Vec::new();
        for symbol in constraint.array(0) {
            let lits = self.index_lits(symbol, constraint.constant(2), symbols);
            let mut layer = Vec::new();
            for source in reached {
                let moves = lits.iter().zip(&next[(source - 1) * symbols..]);
                let possible = moves.filter(|(lit, target)| **lit != Lit::FALSE && **target != 0);
                layer.extend(possible.map(|(lit, target)| (source, *lit, *target)));
            }
            reached = distinct(layer.iter().map(|(.., target)| *target));
            layers.push(layer);
        }
        reached.retain(|state| constraint.set(5).contains(&Rational::from(*state)));
        self.clause([Lit::constant(!reached.is_empty())]);
        for layer in layers.iter_mut().rev() {
            layer.retain(|(.., target)| reached.binary_search(target).is_ok());
            reached = distinct(layer.iter().map(|(source, ..)| *source));
        }
        layers
    }

    /// Each step is a table over the symbol and a literal for each state. Since the symbols have one value each, no
    /// clause needs to say that the states have.
    pub(super) fn regular(&mut self, constraint: &Constraint) {
        let mut before: BTreeMap<usize, Lit> = BTreeMap::new();
        for layer in self.unroll(constraint) {
            let targets = distinct(layer.iter().map(|(.., target)| *target));
            let mut state_lit = || {
                if targets.len() == 1 {
                    Lit::TRUE
                } else {
                    self.new_lit()
                }
            };
            let after: BTreeMap<usize, Lit> =
                targets.iter().map(|state| (*state, state_lit())).collect();
            // Only the start has no literal.
            let row = |(source, symbol, target): &Transition| {
                vec![
                    *before.get(source).unwrap_or(&Lit::TRUE),
                    *symbol,
                    after[target],
                ]
            };
            self.clause(layer.iter().map(|(_, symbol, _)| *symbol));
            self.select_row(layer.iter().map(row).collect());
            before = after;
        }
    }
}

fn distinct(states: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut states: Vec<usize> = states.collect();
    states.sort_unstable();
    states.dedup();
    states
}
