//! Lowers `table`, `element` and `piecewise`. Each is one clause over its cases, and each case implies what holds in it.
//! The engine propagates bounds through that shape and takes its convex hull, which it could not for a chain of `ite`s.

use indexmap::IndexMap;
use lpsat_rational::Rational;
use rustc_hash::FxBuildHasher;

use super::formulas::Formula;
use super::{Lowering, new_variable};
use crate::terms::{Sort, Term, Terms};
use crate::{Constraint, LinearExpr, Problem, Relation};

impl Lowering {
    /// One tuple is taken. Where that must hold, each value also needs a tuple that supports it, which makes unit
    /// propagation arc consistent (Bacchus, 2007).
    pub(super) fn table(
        &mut self,
        numbers: &[Term],
        entries: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> Formula {
        // For each number and each of its values: that it has the value, and the tuples in which it does.
        let mut columns = vec![IndexMap::<_, _, FxBuildHasher>::default(); numbers.len()];
        let mut tuples = Vec::new();
        for tuple in entries.chunks(numbers.len()) {
            let mut matches = Vec::with_capacity(tuple.len());
            for ((column, number), entry) in columns.iter_mut().zip(numbers).zip(tuple) {
                let (has_value, supports) = column.entry(*entry).or_insert_with(|| {
                    let has_value = self.compare(*number, Relation::Eq, *entry, terms, problem);
                    (has_value, Vec::new())
                });
                supports.push(tuples.len());
                matches.push(*has_value);
            }
            tuples.push(self.formulas.and(matches));
        }
        let is_listed = self.formulas.or(tuples.iter().copied());
        let mut consequences = vec![is_listed];
        for column in columns {
            consequences.push(self.formulas.or(column.values().map(|value| value.0)));
            for (has_value, supports) in column.into_values() {
                let supports = supports.into_iter().map(|position| tuples[position]);
                consequences.push(self.formulas.or(supports.chain([!has_value])));
            }
        }
        let in_full = self.formulas.and(consequences);
        self.formulas.redundant(is_listed, in_full)
    }

    /// A new variable that equals the item at an index, or beyond the ends the nearest item.
    pub(super) fn element(
        &mut self,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> LinearExpr {
        problem.note_global();
        let sum = |term: &Term| self.make_short(*term, terms, problem).clone();
        let sums: Vec<LinearExpr> = arguments.iter().map(sum).collect();
        let (index, items) = (&sums[0], &sums[1..]);
        let result = new_variable(terms.joint_sort(&arguments[1..]), problem);
        let within = (0..items.len()).map(|position| (Relation::Eq, position));
        let mut cases = Vec::new();
        for (relation, position) in
            within.chain([(Relation::Lt, 0), (Relation::Gt, items.len() - 1)])
        {
            let case = atom(index, relation, Rational::from(position), problem);
            let is_item = atom(&result, Relation::Eq, items[position].clone(), problem);
            self.definitions.push(self.formulas.or([!case, is_item]));
            cases.push(case);
        }
        self.definitions.push(self.formulas.or(cases));
        if let Some(values) = items
            .iter()
            .map(LinearExpr::as_constant)
            .collect::<Option<Vec<_>>>()
        {
            self.bound_by_values(&result, &values, problem);
        }
        result
    }

    /// A new variable that lies on the line through some points, or beyond the ends at the height of the nearest.
    pub(super) fn piecewise(
        &mut self,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> LinearExpr {
        problem.note_global();
        let x = self.make_short(arguments[0], terms, problem).clone();
        let constant = |term: &Term| terms.as_number(*term).expect("a point is constant");
        let coordinates: Vec<&Rational> = arguments[1..].iter().map(constant).collect();
        let points = coordinates.as_chunks::<2>().0;
        let result = new_variable(Sort::Real, problem);
        let mut cases = Vec::new();
        for ends in points.windows(2) {
            let ([left, from], [right, to]) = (ends[0], ends[1]);
            let slope = (to - from) / (right - left);
            let line = (x.clone() - left.clone().into()) * &slope + from.clone().into();
            cases.push(self.formulas.and([
                atom(&x, Relation::Ge, left.clone(), problem),
                atom(&x, Relation::Le, right.clone(), problem),
                atom(&result, Relation::Eq, line, problem),
            ]));
        }
        for (relation, [end, height]) in [
            (Relation::Lt, points[0]),
            (Relation::Gt, points[points.len() - 1]),
        ] {
            let is_beyond = atom(&x, relation, end.clone(), problem);
            let is_level = atom(&result, Relation::Eq, height.clone(), problem);
            self.definitions
                .push(self.formulas.or([!is_beyond, is_level]));
            cases.push(is_beyond);
        }
        self.definitions.push(self.formulas.or(cases));
        let heights: Vec<&Rational> = points.iter().map(|[_, height]| *height).collect();
        self.bound_by_values(&result, &heights, problem);
        result
    }

    /// Keeps `result` from the least to the greatest of `values`, before any case is decided.
    fn bound_by_values(
        &mut self,
        result: &LinearExpr,
        values: &[&Rational],
        problem: &mut Problem,
    ) {
        for (relation, end) in [
            (Relation::Ge, values.iter().min()),
            (Relation::Le, values.iter().max()),
        ] {
            let bound = end.map(|end| atom(result, relation, (*end).clone(), problem));
            self.definitions.extend(bound);
        }
    }
}

fn atom(
    left: &LinearExpr,
    relation: Relation,
    right: impl Into<LinearExpr>,
    problem: &mut Problem,
) -> Formula {
    let constraint = Constraint::new(left.clone(), relation, right.into());
    problem.constraint(constraint).into()
}
