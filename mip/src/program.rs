//! Columns, rows and choices, with a cost to minimise.

use lpsat_lcnf::Relation;
use lpsat_rational::{Rational, big};

use crate::range::{Range, Side};
use crate::tuning::LARGEST_NUMBER;

/// A column and its coefficient, which is not zero. The terms of a sum are in the order of their columns.
pub type Term = (usize, Rational);

/// A variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Column {
    /// The values that it may take.
    pub range: Range,
    /// Whether those must be whole.
    pub is_integer: bool,
    /// Whether it was stated as a Boolean. It is then an integer within 0 and 1.
    pub is_boolean: bool,
    /// What one unit of it costs.
    pub cost: Rational,
}

impl Column {
    /// Whether it is an integer with two values.
    #[inline]
    pub(crate) fn is_flag(&self) -> bool {
        self.is_integer && self.range.width().is_some_and(|width| width.is_one())
    }

    /// Whether it is an integer with several values.
    pub fn is_open_integer(&self) -> bool {
        self.is_integer && self.range.value().is_none()
    }

    /// Keeps only the values that are in `range` too. Says whether they are fewer.
    pub fn restrict(&mut self, range: &Range) -> bool {
        match self.is_integer {
            true => self.range.intersect(&range.rounded_inwards()),
            false => self.range.intersect(range),
        }
    }
}

/// A sum that must lie in a range.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row {
    /// The sum.
    pub terms: Vec<Term>,
    /// The range.
    pub range: Range,
}

impl Row {
    #[inline]
    pub(crate) fn coefficient(&self, column: usize) -> Option<&Rational> {
        let position = self.terms.binary_search_by_key(&column, |term| term.0);
        Some(&self.terms[position.ok()?].1)
    }

    /// Gives it whole coefficients without a common factor. One with a single end gets an upper end.
    pub(crate) fn normalize(&mut self) {
        let Some((_, first)) = self.terms.first() else {
            return;
        };
        let is_reversed = match (&self.range.lower, &self.range.upper) {
            (Some(_), Some(_)) => first.is_negative(),
            (lower, _) => lower.is_some(),
        };
        let measure = big::common_measure(self.terms.iter().map(|term| &term.1));
        let factor = Rational::from(if is_reversed { -1 } else { 1 }) / measure;
        if !factor.is_one() {
            for (_, coefficient) in &mut self.terms {
                *coefficient *= &factor;
            }
            self.range = self.range.times(&factor);
        }
    }
}

/// `terms RELATION bound`, which need not hold. The relation is not `>=` or `>`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    /// The left side.
    pub terms: Vec<Term>,
    /// How the two sides compare.
    pub relation: Relation,
    /// The right side.
    pub bound: Rational,
}

impl Condition {
    /// Takes any relation.
    pub fn new(mut terms: Vec<Term>, mut relation: Relation, mut bound: Rational) -> Condition {
        if matches!(relation, Relation::Ge | Relation::Gt) {
            for (_, coefficient) in &mut terms {
                *coefficient = -&*coefficient;
            }
            (relation, bound) = (relation.mirrored(), -bound);
        }
        Condition {
            terms,
            relation,
            bound,
        }
    }

    /// The range in which its sum makes it hold, if that is a closed one.
    pub(crate) fn range(&self, columns: &[Column]) -> Option<Range> {
        let most = match self.relation {
            Relation::Eq => return Some(Range::only(self.bound.clone())),
            Relation::Le => self.bound.clone(),
            Relation::Lt if is_whole(&self.terms, columns) => self.bound.ceil() - Rational::ONE,
            _ => return None,
        };
        Some(Range::up_to(Side::Upper, most))
    }

    /// If it is about one flag alone, and holds for one of its values: the flag, and the end at which it holds.
    pub(crate) fn as_flag(&self, columns: &[Column]) -> Option<(usize, Side)> {
        let [(column, factor)] = &self.terms[..] else {
            return None;
        };
        let flag = Some(&columns[*column]).filter(|column| column.is_flag())?;
        let holds_at = |side| {
            let value = flag.range.end(side).expect("a flag has two ends") * factor;
            self.relation.holds(value.cmp(&self.bound))
        };
        match Side::BOTH.map(holds_at) {
            [true, false] => Some((*column, Side::Lower)),
            [false, true] => Some((*column, Side::Upper)),
            _ => None,
        }
    }
}

/// Whether a sum takes only whole values.
pub(crate) fn is_whole(terms: &[Term], columns: &[Column]) -> bool {
    let is_whole = |(column, factor): &Term| columns[*column].is_integer && factor.is_integer();
    terms.iter().all(is_whole)
}

/// Whether a number has more digits than presolve may give one.
pub(crate) fn is_long(value: &Rational) -> bool {
    let parts = [value.numerator(), value.denominator()];
    parts
        .iter()
        .any(|part| part.to_f64().abs() > LARGEST_NUMBER)
}

pub(crate) fn evaluate(terms: &[Term], point: &[Rational]) -> Rational {
    big::dot(
        terms
            .iter()
            .map(|(column, factor)| (factor, &point[*column])),
    )
}

/// A problem in which every variable is a number.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The variables.
    pub columns: Vec<Column>,
    /// All of these must hold.
    pub rows: Vec<Row>,
    /// What the choices are among.
    pub conditions: Vec<Condition>,
    /// Each lists the positions of some conditions, one of which must hold.
    pub choices: Vec<Vec<usize>>,
    /// What is added to the cost of the columns.
    pub fixed_cost: Rational,
}

impl Program {
    /// Its columns, terms and members of choices together.
    pub fn size(&self) -> usize {
        let rows = self.rows.iter().map(|row| row.terms.len());
        let conditions = self
            .conditions
            .iter()
            .map(|condition| condition.terms.len());
        let choices = self.choices.iter().map(Vec::len);
        self.columns.len() + rows.chain(conditions).chain(choices).sum::<usize>()
    }

    /// The cost of a `point`, which has a value for each column.
    pub fn cost(&self, point: &[Rational]) -> Rational {
        let costs = self.columns.iter().map(|column| &column.cost);
        big::dot(costs.zip(point)) + &self.fixed_cost
    }

    /// Whether a point is a solution.
    pub fn admits(&self, point: &[Rational]) -> bool {
        let fits = |(column, value): (&Column, &Rational)| {
            column.range.contains(value) && (value.is_integer() || !column.is_integer)
        };
        let meets_row = |row: &Row| row.range.contains(&evaluate(&row.terms, point));
        let meets_condition = |position: &usize| {
            let condition = &self.conditions[*position];
            let order = evaluate(&condition.terms, point).cmp(&condition.bound);
            condition.relation.holds(order)
        };
        let meets_choice = |choice: &Vec<usize>| choice.iter().any(meets_condition);
        self.columns.iter().zip(point).all(fits)
            && self.rows.iter().all(meets_row)
            && self.choices.iter().all(meets_choice)
    }
}
