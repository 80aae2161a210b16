//! A mixed-integer program as a file states it: columns, rows, sets, general constraints and an objective.

use lpsat_lcnf::{LinearExpr, NumVar, Objective, Summand, nearest_name};
use lpsat_rational::Rational;

use crate::definition::Definition;

/// Generated files repeat a quirk thousands of times, so only the first few warnings are kept.
const MAX_WARNINGS: usize = 10;

/// A linear or mixed-integer program. Column `i` is the numeric variable `i` of its problem.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// No two have the same name.
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Row>,
    pub(crate) sets: Vec<OrderedSet>,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) objective: Option<Objective>,
    pub(crate) warnings: Vec<String>,
}

/// Warnings are about a file, and no part of what it states.
impl PartialEq for Program {
    fn eq(&self, other: &Program) -> bool {
        (&self.columns, &self.rows, &self.sets) == (&other.columns, &other.rows, &other.sets)
            && (&self.definitions, &self.objective) == (&other.definitions, &other.objective)
    }
}

impl Program {
    /// The places where the file may not mean what its author thinks, each as `file:line: remark`.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The names of the columns, in order.
    pub fn column_names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.name)
    }

    pub(crate) fn warn(&mut self, file: &str, line: u32, remark: impl FnOnce() -> String) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(format!("{file}:{line}: {}", remark()));
        }
    }

    /// Warns of a column that is declared but never used. Tools do write those, but it may be a misspelling.
    pub(crate) fn warn_of_unused(&mut self, file: &str, line: u32, name: &str) {
        if self.warnings.len() < MAX_WARNINGS {
            let guess = nearest_name(name, self.column_names());
            let guess = guess.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
            self.warn(file, line, || {
                format!("`{name}` is neither in the objective nor in a row{guess}")
            });
        }
    }

    /// Both formats always have an objective.
    pub(crate) fn objective_or_zero(&self) -> Objective {
        self.objective.clone().unwrap_or(Objective {
            expr: LinearExpr::default(),
            maximize: false,
        })
    }

    /// A file declares a column by using it, so one that is in no row gets a zero in the objective.
    pub(crate) fn objective_terms_with_unused_columns(&self) -> Vec<Summand> {
        let mut terms = self.objective_or_zero().expr.terms().to_vec();
        let mut is_used = vec![false; self.columns.len()];
        for (var, _) in self.rows.iter().flat_map(|row| &row.terms).chain(&terms) {
            is_used[var.index()] = true;
        }
        let unused = (0..is_used.len()).filter(|index| !is_used[*index]);
        terms.extend(unused.map(|index| (NumVar::from_index(index), Rational::ZERO)));
        terms
    }

    pub(crate) fn add_column(&mut self, name: &str, line: u32) -> NumVar {
        self.columns.push(Column {
            name: name.to_owned(),
            lower: Bound::new(Some(Rational::ZERO), line),
            upper: Bound::new(None, line),
            integer_line: None,
            is_semi_continuous: false,
        });
        NumVar::from_index(self.columns.len() - 1)
    }
}

/// One end of a column's range.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bound {
    /// `None` is infinite.
    pub value: Option<Rational>,
    /// The line that states it. A default bound has the line on which its column first appears.
    pub line: u32,
}

impl Bound {
    pub fn new(value: Option<Rational>, line: u32) -> Bound {
        Bound { value, line }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub name: String,
    pub lower: Bound,
    pub upper: Bound,
    /// The line that makes it an integer, if one does.
    pub integer_line: Option<u32>,
    /// Whether it may be zero as well as within its bounds.
    pub is_semi_continuous: bool,
}

impl Column {
    /// Whether its bounds are other than the default ones, or are stated apart from its first use.
    pub fn has_bounds(&self) -> bool {
        self.lower.value != Some(Rational::ZERO)
            || self.upper.value.is_some()
            || self.lower.line != self.upper.line
    }

    /// It keeps bounds that are tighter than 0 and 1, since that is how tools fix a binary column.
    pub fn make_binary(&mut self, line: u32) {
        self.integer_line.get_or_insert(line);
        if self.lower.value.as_ref().is_none_or(Rational::is_negative) {
            self.lower = Bound::new(Some(Rational::ZERO), line);
        }
        if self
            .upper
            .value
            .as_ref()
            .is_none_or(|upper| *upper > Rational::ONE)
        {
            self.upper = Bound::new(Some(Rational::ONE), line);
        }
    }

    /// Whether it can only be 0 or 1.
    pub fn is_binary(&self) -> bool {
        let (Some(lower), Some(upper)) = (&self.lower.value, &self.upper.value) else {
            return false;
        };
        self.integer_line.is_some() && !lower.is_negative() && *upper <= Rational::ONE
    }

    /// Whether it is binary, and its bounds say no more than that.
    pub fn is_zero_or_one(&self) -> bool {
        self.is_binary()
            && self.lower.value == Some(Rational::ZERO)
            && self.upper.value == Some(Rational::ONE)
    }
}

/// `lower <= terms <= upper`, where `None` is infinite.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Row {
    pub name: String,
    /// No column appears twice.
    pub terms: Vec<Summand>,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    /// With one, the row is an indicator constraint.
    pub trigger: Option<Trigger>,
    pub line: u32,
}

impl Row {
    /// A row without a finite side asks for nothing.
    pub fn has_side(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }
}

/// The condition that a binary column is 1, or that it is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trigger {
    pub column: NumVar,
    pub value: bool,
}

/// A special ordered set (Beale and Tomlin, 1970): the members that are not zero lie within `width` neighbours.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OrderedSet {
    pub name: String,
    /// The set's type, 1 or 2.
    pub width: usize,
    /// Each with its weight. Once the set is read, they are in order of weight.
    pub members: Vec<Summand>,
    pub line: u32,
}

impl OrderedSet {
    /// The width that `S1` or `S2` stands for.
    pub fn width_of(word: &str) -> Option<usize> {
        match word {
            "S1" | "s1" => Some(1),
            "S2" | "s2" => Some(2),
            _ => None,
        }
    }

    /// Puts the members in order, or says why they have none.
    pub fn sort(&mut self, columns: &[Column]) -> Result<(), String> {
        let name = |member: &Summand| &columns[member.0.index()].name;
        self.members.sort_by_key(|member| member.0);
        if let Some(pair) = self.members.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("`{}` is in this set twice", name(&pair[0])));
        }
        self.members.sort_by(|left, right| left.1.cmp(&right.1));
        // The order does not matter to a set of type 1.
        match self.members.windows(2).find(|pair| pair[0].1 == pair[1].1) {
            Some(pair) if self.width > 1 => Err(format!(
                "`{}` and `{}` have the same weight, so this set has no order",
                name(&pair[0]),
                name(&pair[1])
            )),
            _ => Ok(()),
        }
    }
}
