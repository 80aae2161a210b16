//! From LCNF to a program, and back.
//!
//! A unit clause is a row or a bound, and any other is a choice. A Boolean and the integer that counts it are one column.
//! On the way back each keeps its kind, so the engine sees a program as it would have seen the problem.

use lpsat_lcnf::{BoolVar, Constraint, LinearExpr, Lit, Model, NumVar, Problem, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::program::{Column, Condition, Program, Row, Term};
use crate::range::{Range, Side};

/// The variables of a problem that a column stands for. There is at least one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// The numeric one.
    pub number: Option<NumVar>,
    /// The Boolean one.
    pub boolean: Option<BoolVar>,
}

/// Where the columns of a program are in a problem.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// By column.
    pub places: Vec<Place>,
    bool_count: usize,
    num_count: usize,
}

impl Layout {
    /// The model that has the values of a `point`.
    pub fn model(&self, point: &[Rational]) -> Model {
        let mut bools = vec![false; self.bool_count];
        let mut nums = vec![Rational::ZERO; self.num_count];
        for (place, value) in self.places.iter().zip(point) {
            if let Some(var) = place.boolean {
                bools[var.index()] = value.is_one();
            }
            if let Some(var) = place.number {
                nums[var.index()] = value.clone();
            }
        }
        Model::new(bools, nums)
    }

    /// The value of a column in a model, unless the model is older than its variables.
    pub fn value(&self, column: usize, model: &Model) -> Option<Rational> {
        let Place { number, boolean } = self.places[column];
        match (number, boolean) {
            (Some(var), _) if model.has(var) => Some(model.num(var).clone()),
            (_, Some(var)) if model.has_bool(var) => Some(i64::from(model.bool(var)).into()),
            _ => None,
        }
    }

    /// The values of all columns in a model, with zero for those that have none.
    pub fn point(&self, model: &Model) -> Vec<Rational> {
        let value = |column| self.value(column, model).unwrap_or_default();
        (0..self.places.len()).map(value).collect()
    }

    /// Literals which together say that a column is in a `range`. For a Boolean, that has whole ends.
    pub fn literals(&self, column: usize, range: &Range, problem: &mut Problem) -> Vec<Lit> {
        let Place { number, boolean } = self.places[column];
        if let Some(var) = boolean {
            let is_ruled_out = |value: &bool| !range.contains(&i64::from(*value).into());
            let ruled_out = [false, true].into_iter().filter(is_ruled_out);
            return ruled_out.map(|value| var.lit(!value)).collect();
        }
        let var = number.expect("a column has a variable");
        let literal = |side| {
            let end = range.end(side)?;
            // The upper bounds of an integer are the negations of its lower ones, as in a branch.
            let (relation, bound) = match side {
                Side::Lower => (Relation::Ge, end.clone()),
                Side::Upper if problem.is_integer(var) => {
                    (Relation::Lt, end.floor() + Rational::ONE)
                }
                Side::Upper => (Relation::Le, end.clone()),
            };
            Some(problem.constraint(Constraint::new(var.into(), relation, bound.into())))
        };
        Side::BOTH.into_iter().filter_map(literal).collect()
    }
}

/// A program that is being read off a problem. The first columns are the problem's numbers.
struct Reader<'a> {
    problem: &'a Problem,
    program: Program,
    places: Vec<Place>,
    boolean_columns: FxHashMap<BoolVar, usize>,
    /// The position of each literal's condition.
    conditions: FxHashMap<Lit, usize>,
}

impl Reader<'_> {
    fn make_boolean(&mut self, column: usize, var: BoolVar) {
        self.places[column].boolean = Some(var);
        self.boolean_columns.insert(var, column);
        let column = &mut self.program.columns[column];
        (column.is_integer, column.is_boolean) = (true, true);
        column.range = Range::between(Rational::ZERO, Rational::ONE);
    }

    fn column_of(&mut self, var: BoolVar) -> usize {
        if !self.boolean_columns.contains_key(&var) {
            self.program.columns.push(Column::default());
            self.places.push(Place::default());
            self.make_boolean(self.places.len() - 1, var);
        }
        self.boolean_columns[&var]
    }

    fn condition(&mut self, lit: Lit) -> Condition {
        if lit.var() == Lit::TRUE.var() {
            let relation = if lit == Lit::TRUE {
                Relation::Le
            } else {
                Relation::Lt
            };
            return Condition::new(Vec::new(), relation, Rational::ZERO);
        }
        let Some(atom) = self.problem.atom(lit.var()) else {
            let terms = vec![(self.column_of(lit.var()), Rational::ONE)];
            return match lit.is_positive() {
                true => Condition::new(terms, Relation::Ge, Rational::ONE),
                false => Condition::new(terms, Relation::Le, Rational::ZERO),
            };
        };
        let form = self.problem.form(atom.form).iter();
        let terms = form.map(|(var, factor)| (var.index(), factor.clone()));
        let relation = atom.kind.relation(lit.is_positive());
        Condition::new(terms.collect(), relation, atom.bound.clone())
    }

    fn add_clause(&mut self, lits: &[Lit]) {
        if let [lit] = lits {
            let condition = self.condition(*lit);
            if let Some(range) = condition.range(&self.program.columns) {
                return self.add_row(condition.terms, range);
            }
        }
        let choice = lits.iter().map(|lit| self.position_of(*lit)).collect();
        self.program.choices.push(choice);
    }

    fn add_row(&mut self, terms: Vec<Term>, range: Range) {
        match &terms[..] {
            [(column, factor)] => {
                self.program.columns[*column].restrict(&range.times(&(Rational::ONE / factor)));
            }
            _ => self.program.rows.push(Row { terms, range }),
        }
    }

    fn position_of(&mut self, lit: Lit) -> usize {
        if !self.conditions.contains_key(&lit) {
            let condition = self.condition(lit);
            self.conditions.insert(lit, self.program.conditions.len());
            self.program.conditions.push(condition);
        }
        self.conditions[&lit]
    }
}

impl Program {
    /// Some `clauses` over the variables of a `problem`, with a `cost`. Global constraints are left out.
    pub fn of_clauses<'a>(
        problem: &Problem,
        clauses: impl IntoIterator<Item = &'a [Lit]>,
        cost: &LinearExpr,
    ) -> (Program, Layout) {
        let numbers = (0..problem.num_count()).map(NumVar::from_index);
        let column = |var| Column {
            is_integer: problem.is_integer(var),
            ..Column::default()
        };
        let place = |var| Place {
            number: Some(var),
            boolean: None,
        };
        let mut reader = Reader {
            problem,
            program: Program {
                columns: numbers.clone().map(column).collect(),
                fixed_cost: cost.constant().clone(),
                ..Program::default()
            },
            places: numbers.map(place).collect(),
            boolean_columns: FxHashMap::default(),
            conditions: FxHashMap::default(),
        };
        for (var, factor) in cost.terms() {
            reader.program.columns[var.index()].cost = factor.clone();
        }
        for (boolean, number) in problem.indicators() {
            if problem.atom(boolean).is_none() && reader.places[number.index()].boolean.is_none() {
                reader.make_boolean(number.index(), boolean);
            }
        }
        for lits in clauses {
            reader.add_clause(lits);
        }
        let layout = Layout {
            places: reader.places,
            bool_count: problem.bool_count(),
            num_count: problem.num_count(),
        };
        (reader.program, layout)
    }

    /// The same program as a problem, and its cost.
    pub fn into_problem(self) -> (Problem, LinearExpr, Layout) {
        let mut problem = Problem::new();
        let mut layout = Layout::default();
        for (column, is_summed) in self.columns.iter().zip(self.summed_columns()) {
            layout.places.push(declare(column, is_summed, &mut problem));
        }
        let sum = |terms: Vec<Term>, constant: Rational| {
            let number = |column: usize| layout.places[column].number.expect("it is in a sum");
            let terms = terms
                .into_iter()
                .map(|(column, factor)| (number(column), factor));
            LinearExpr::new(terms.collect(), constant)
        };
        for Row { terms, range } in self.rows {
            require_within(sum(terms, Rational::ZERO), &range, &mut problem);
        }
        let mut lits = Vec::with_capacity(self.conditions.len());
        for condition in self.conditions {
            lits.push(match condition.as_flag(&self.columns) {
                Some((column, side)) => {
                    let upper = self.columns[column].range.upper.clone();
                    let at_upper = Range {
                        lower: upper,
                        upper: None,
                    };
                    let lit = layout.literals(column, &at_upper, &mut problem)[0];
                    if side == Side::Upper { lit } else { !lit }
                }
                None => problem.constraint(Constraint {
                    expr: sum(condition.terms, -condition.bound),
                    relation: condition.relation,
                }),
            });
        }
        for choice in self.choices {
            problem.add_clause(choice.into_iter().map(|position| lits[position]));
        }
        let costs = self
            .columns
            .into_iter()
            .map(|column| column.cost)
            .enumerate();
        let cost = sum(
            costs.filter(|term| !term.1.is_zero()).collect(),
            self.fixed_cost,
        );
        (layout.bool_count, layout.num_count) = (problem.bool_count(), problem.num_count());
        (problem, cost, layout)
    }

    /// For each column, whether it is needed as a number.
    fn summed_columns(&self) -> Vec<bool> {
        let has_cost = |column: &Column| !column.cost.is_zero();
        let mut is_summed: Vec<bool> = self.columns.iter().map(has_cost).collect();
        let sums = self
            .conditions
            .iter()
            .filter(|condition| condition.as_flag(&self.columns).is_none());
        let sums = sums.map(|condition| &condition.terms);
        for (column, _) in self.rows.iter().map(|row| &row.terms).chain(sums).flatten() {
            is_summed[*column] = true;
        }
        is_summed
    }
}

fn declare(column: &Column, is_summed: bool, problem: &mut Problem) -> Place {
    if column.is_boolean && column.is_flag() {
        let boolean = problem.new_bool();
        let number = is_summed.then(|| problem.indicator(boolean.positive()).terms()[0].0);
        return Place {
            number,
            boolean: Some(boolean),
        };
    }
    let number = problem.new_real();
    if column.is_integer {
        problem.make_integer(number);
    }
    require_within(number.into(), &column.range, problem);
    Place {
        number: Some(number),
        boolean: None,
    }
}

fn require_within(sum: LinearExpr, range: &Range, problem: &mut Problem) {
    let mut require = |relation, end: &Rational| {
        let expr = LinearExpr::new(sum.terms().to_vec(), -end);
        problem.add_trigger(Lit::TRUE, Constraint { expr, relation });
    };
    if let Some(value) = range.value() {
        return require(Relation::Eq, value);
    }
    for (relation, end) in [(Relation::Ge, &range.lower), (Relation::Le, &range.upper)] {
        if let Some(end) = end {
            require(relation, end);
        }
    }
}
