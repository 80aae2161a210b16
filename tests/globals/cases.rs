//! Random global constraints over a small box. Each comes as a formula of the library, as LCNF, and as the set of
//! points where it holds. That is worked out here, in the plainest way and with none of lpsat's definitions.

use lpsat::{Bool, Expr, Formula, Interval, Num, Rational, Solver};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub const NAMES: [&str; 5] = ["x", "y", "z", "P", "Q"];
pub const DECLARATIONS: &str = "int x, y, z\nbool P, Q\n-1 <= x <= 2\n-1 <= y <= 2\n-1 <= z <= 2\n";
pub const POINTS: usize = 256;

/// The values of [`NAMES`] at a point.
pub fn coordinates(point: usize) -> [i64; 5] {
    let point = point as i64;
    [
        point % 4 - 1,
        point / 4 % 4 - 1,
        point / 16 % 4 - 1,
        point / 64 % 2,
        point / 128,
    ]
}

#[derive(Clone)]
pub struct Number {
    pub expr: Expr,
    pub text: String,
    /// By point.
    pub values: Vec<Option<Rational>>,
}

#[derive(Clone)]
pub struct Statement {
    pub formula: Formula,
    pub text: String,
    /// By point.
    pub holds: Vec<bool>,
}

impl Number {
    fn new(
        expr: impl Into<Expr>,
        text: String,
        value: impl Fn(usize) -> Option<Rational>,
    ) -> Number {
        let values = (0..POINTS).map(value).collect();
        Number {
            expr: expr.into(),
            text,
            values,
        }
    }

    fn constant(value: Rational) -> Number {
        Number::new(value.clone(), value.to_string(), |_| Some(value.clone()))
    }

    fn at(&self, point: usize) -> Option<Rational> {
        self.values[point].clone()
    }
}

impl Statement {
    fn new(
        formula: impl Into<Formula>,
        text: String,
        holds: impl Fn(usize) -> Option<bool>,
    ) -> Statement {
        let holds = (0..POINTS)
            .map(|point| holds(point) == Some(true))
            .collect();
        Statement {
            formula: formula.into(),
            text,
            holds,
        }
    }

    pub fn negated(&self) -> Statement {
        let text = format!("!({})", self.text);
        Statement::new(!self.formula.clone(), text, |point| {
            Some(!self.holds[point])
        })
    }

    pub fn implies(&self, other: &Statement) -> Statement {
        let text = format!("({}) => ({})", self.text, other.text);
        let holds = |point: usize| Some(!self.holds[point] || other.holds[point]);
        Statement::new(self.formula.clone().implies(&other.formula), text, holds)
    }
}

pub struct Generator {
    random: Random,
    /// It has the variables, and nothing else.
    pub solver: Solver,
    integers: [Num; 3],
    booleans: [Bool; 2],
}

pub type Kind = fn(&mut Generator) -> Statement;

pub const KINDS: [Kind; 10] = [
    |generator| generator.resource(true),
    |generator| generator.resource(false),
    |generator| generator.tour(false),
    |generator| generator.tour(true),
    Generator::distinct,
    Generator::table,
    |generator| generator.about(Generator::element),
    |generator| generator.about(Generator::piecewise),
    |generator| generator.about(Generator::product),
    |generator| generator.about(Generator::division),
];

fn listed<T>(items: &[T], text: impl Fn(&T) -> String) -> String {
    items.iter().map(text).collect::<Vec<_>>().join(", ")
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let mut solver = Solver::new();
        Generator {
            random: Random::seed_from_u64(seed),
            integers: [0, 1, 2].map(|at| solver.new_int(NAMES[at], -1..=2).unwrap()),
            booleans: [3, 4].map(|at| solver.new_bool(NAMES[at]).unwrap()),
            solver,
        }
    }

    /// One of [`NAMES`], as a number.
    pub fn variable(&self, at: usize) -> Number {
        let expr: Expr = match self.integers.get(at) {
            Some(integer) => integer.into(),
            None => self.booleans[at - 3].into(),
        };
        Number::new(expr, NAMES[at].to_owned(), |point| {
            Some(coordinates(point)[at].into())
        })
    }

    fn small(&mut self, low: i64, high: i64) -> Rational {
        self.random.random_range(low..=high).into()
    }

    /// An integer that is no constant.
    fn integer(&mut self) -> Number {
        let at = self.random.random_range(0..3);
        let (first, at) = (self.variable(at), (at + self.random.random_range(1..5)) % 5);
        let second = match self.random.random_range(0..8) {
            0..3 => return first,
            3..6 => Number::constant(self.small(-2, 2)),
            _ => self.variable(at),
        };
        let text = format!("({} - {})", first.text, second.text);
        let difference = |point| Some(first.at(point)? - second.at(point)?);
        Number::new(first.expr.clone() - &second.expr, text, difference)
    }

    /// It may be a fraction, or have no value.
    fn number(&mut self) -> Number {
        match self.random.random_range(0..12) {
            0 => self.division(),
            1 | 2 => {
                let whole = self.integer();
                let half = |point| Some(whole.at(point)? * Rational::new(1, 2));
                Number::new(
                    whole.expr.clone() / 2,
                    format!("({} / 2)", whole.text),
                    half,
                )
            }
            _ => self.integer(),
        }
    }

    fn amount(&mut self) -> Number {
        match self.random.random_bool(0.7) {
            true => Number::constant(self.small(0, 4) * Rational::new(1, 2)),
            false => self.number(),
        }
    }

    fn boolean(&self, at: usize) -> Statement {
        let holds = |point| Some(coordinates(point)[3 + at] == 1);
        Statement::new(self.booleans[at], NAMES[3 + at].to_owned(), holds)
    }

    pub fn condition(&mut self) -> Statement {
        match self.random.random_range(0..5) {
            0 => self.boolean(0),
            1 => self.boolean(1).negated(),
            2 => self.boolean(0).implies(&self.boolean(1)),
            _ => self.about(Generator::integer),
        }
    }

    /// A comparison of some number with another.
    fn about(&mut self, number: fn(&mut Generator) -> Number) -> Statement {
        let left = number(self);
        let right = match self.random.random() {
            true => self.integer(),
            false => Number::constant(self.small(-1, 2)),
        };
        let symbol = ["<=", ">", "=", "!="][self.random.random_range(0..4)];
        compare(&left, symbol, &right)
    }

    /// The numbers with a global function or a product at their top.
    pub fn cost(&mut self) -> Number {
        let kinds = [
            Self::element,
            Self::piecewise,
            Self::product,
            Self::division,
        ];
        kinds[self.random.random_range(0..4)](self)
    }

    fn resource(&mut self, is_no_overlap: bool) -> Statement {
        let one = Number::constant(Rational::ONE);
        let amount = |generator: &mut Generator| {
            if is_no_overlap {
                one.clone()
            } else {
                generator.amount()
            }
        };
        let capacity = amount(self);
        let mut tasks = Vec::new();
        for _ in 0..self.random.random_range(2..5) {
            let present = self.random.random_bool(0.4).then(|| self.condition());
            tasks.push(([self.number(), self.amount(), amount(self)], present));
        }
        let intervals = tasks.iter().map(|([start, length, _], present)| {
            let present = present
                .as_ref()
                .map_or(true.into(), |present| present.formula.clone());
            Interval::optional(&start.expr, &length.expr, present).unwrap()
        });
        let list = listed(&tasks, |([start, length, demand], present)| {
            let present = present
                .as_ref()
                .map_or(String::new(), |present| format!(", {}", present.text));
            let demand = if is_no_overlap {
                String::new()
            } else {
                format!(": {}", demand.text)
            };
            format!("interval({}, {}{present}){demand}", start.text, length.text)
        });
        let demands = tasks.iter().map(|([.., demand], _)| &demand.expr);
        let (formula, text) = match is_no_overlap {
            true => (
                Formula::no_overlap(intervals),
                format!("no_overlap({list})"),
            ),
            false => (
                Formula::cumulative(intervals, demands, &capacity.expr).unwrap(),
                format!("cumulative({}, {list})", capacity.text),
            ),
        };
        Statement::new(formula, text, |point| {
            let mut loads = Vec::new();
            for ([start, length, demand], present) in &tasks {
                if present.as_ref().is_none_or(|present| present.holds[point]) {
                    loads.push([start.at(point)?, length.at(point)?, demand.at(point)?]);
                }
            }
            let capacity = capacity.at(point)?;
            let fits_at = |time: Rational| {
                let running = loads
                    .iter()
                    .filter(|[start, length, _]| *start <= time && time < start + length);
                running.map(|[.., demand]| demand.clone()).sum::<Rational>() <= capacity
            };
            let is_proper = |[_, length, demand]: &[Rational; 3]| {
                !length.is_negative() && !demand.is_negative()
            };
            Some(
                loads.iter().all(is_proper)
                    && (-20..20)
                        .map(|halves| Rational::new(halves, 2))
                        .all(fits_at),
            )
        })
    }

    /// Each integer says where one of the nodes 1 to 3 leads.
    fn tour(&mut self, has_depot: bool) -> Statement {
        let mut arcs = vec![
            (0, 1, self.boolean(0)),
            (0, 2, self.boolean(1)),
            (0, 3, self.condition()),
        ];
        if !has_depot && self.random.random() {
            arcs.push((
                0,
                0,
                self.boolean(0)
                    .negated()
                    .implies(&self.boolean(1))
                    .negated(),
            ));
        }
        let has_loops = self.random.random_bool(0.7);
        for (tail, head) in (1..4).flat_map(|tail| (0..4).map(move |head| (tail, head))) {
            if (has_loops || tail != head) && self.random.random_bool(0.9) {
                let target = Number::constant((head as i64 - 1).into());
                arcs.push((tail, head, compare(&self.variable(tail - 1), "=", &target)));
            }
        }
        // The numbers of the nodes have gaps.
        let triples = arcs
            .iter()
            .map(|(tail, head, used)| (3 * tail, 3 * head, &used.formula));
        let (formula, name) = match has_depot {
            true => (Formula::routes(triples), "routes"),
            false => (Formula::circuit(triples), "circuit"),
        };
        let list = listed(&arcs, |(tail, head, used)| {
            format!("({}, {}, {})", 3 * tail, 3 * head, used.text)
        });
        Statement::new(formula.unwrap(), format!("{name}({list})"), |point| {
            let used = arcs.iter().filter(|(.., used)| used.holds[point]);
            let used: Vec<(usize, usize)> = used.map(|(tail, head, _)| (*tail, *head)).collect();
            let has_one_each_way = |node: usize| {
                used.iter().filter(|arc| arc.0 == node).count() == 1
                    && used.iter().filter(|arc| arc.1 == node).count() == 1
            };
            let next = |node: &usize| used.iter().find(|arc| arc.0 == *node).map(|arc| arc.1);
            let visited: Vec<usize> = (0..4)
                .filter(|node| !used.contains(&(*node, *node)))
                .collect();
            let reaches_first = |node: &usize| {
                std::iter::successors(Some(*node), next)
                    .take(5)
                    .any(|later| later == visited[0])
            };
            Some(
                (usize::from(has_depot)..4).all(has_one_each_way)
                    && visited.iter().all(reaches_first),
            )
        })
    }

    fn distinct(&mut self) -> Statement {
        let numbers = [(); 3].map(|()| self.number());
        let text = format!(
            "distinct({})",
            listed(&numbers, |number| number.text.clone())
        );
        Statement::new(
            Formula::distinct(numbers.iter().map(|number| &number.expr)),
            text,
            |point| {
                let [a, b, c] = numbers.each_ref().map(|number| number.at(point));
                let (a, b, c) = (a?, b?, c?);
                Some(a != b && b != c && a != c)
            },
        )
    }

    fn table(&mut self) -> Statement {
        let mut numbers = vec![self.number(), self.integer(), self.variable(3)];
        numbers.truncate(self.random.random_range(1..4));
        let tuples: Vec<Vec<Rational>> = (0..self.random.random_range(0..9))
            .map(|_| numbers.iter().map(|_| self.small(-1, 2)).collect())
            .collect();
        let formula = Formula::table(numbers.iter().map(|number| &number.expr), tuples.clone());
        let list = listed(&tuples, |tuple| {
            format!("({})", listed(tuple, Rational::to_string))
        });
        let text = format!(
            "table(({}), {list})",
            listed(&numbers, |number| number.text.clone())
        );
        Statement::new(formula.unwrap(), text, |point| {
            let values: Option<Vec<_>> = numbers.iter().map(|number| number.at(point)).collect();
            Some(tuples.contains(&values?))
        })
    }

    fn element(&mut self) -> Number {
        let index = self.integer();
        let items: Vec<Number> = (0..self.random.random_range(1..5))
            .map(|_| self.amount())
            .collect();
        let expr = Expr::element(&index.expr, items.iter().map(|item| &item.expr)).unwrap();
        let text = format!(
            "element({}, {})",
            index.text,
            listed(&items, |item| item.text.clone())
        );
        Number::new(expr, text, |point| {
            let values: Option<Vec<_>> = items.iter().map(|item| item.at(point)).collect();
            values?
                .into_iter()
                .nth(index.at(point)?.to_i64()?.try_into().ok()?)
        })
    }

    fn piecewise(&mut self) -> Number {
        let (x, mut left) = (self.number(), self.small(-3, 0));
        let mut points = Vec::new();
        for _ in 0..self.random.random_range(2..5) {
            points.push((left.clone(), self.small(-2, 3)));
            left += self.small(1, 2);
        }
        let text = format!(
            "piecewise({}, {})",
            x.text,
            listed(&points, |(x, y)| format!("({x}, {y})"))
        );
        Number::new(
            Expr::piecewise(&x.expr, points.clone()).unwrap(),
            text,
            |point| {
                let x = x.at(point)?;
                let pair = points
                    .windows(2)
                    .rfind(|pair| pair[0].0 <= x && x <= pair[1].0)?;
                let share = (x - &pair[0].0) / (&pair[1].0 - &pair[0].0);
                Some(&share * &pair[1].1 + (Rational::ONE - &share) * &pair[0].1)
            },
        )
    }

    fn product(&mut self) -> Number {
        let (left, right, is_switch) = match self.random.random_range(0..6) {
            0 => (self.variable(3), self.cost(), true),
            1 => (self.division(), self.integer(), false),
            2 => (
                times(&self.integer(), &self.integer(), false),
                self.integer(),
                false,
            ),
            _ => (self.integer(), self.integer(), false),
        };
        times(&left, &right, is_switch)
    }

    fn division(&mut self) -> Number {
        let (mut dividend, mut divisor) = (self.integer(), self.integer());
        match self.random.random_range(0..6) {
            0 => divisor = Number::constant([-3, -2, 2, 3][self.random.random_range(0..4)].into()),
            1 => dividend = Number::constant(self.small(-7, 7)),
            2 => dividend = times(&dividend, &self.integer(), false),
            _ => {}
        }
        let is_quotient = self.random.random();
        let (expr, name) = match is_quotient {
            true => (dividend.expr.clone().div_floor(&divisor.expr), "div"),
            false => (dividend.expr.clone().mod_floor(&divisor.expr), "mod"),
        };
        Number::new(
            expr.unwrap(),
            format!("{name}({}, {})", dividend.text, divisor.text),
            |point| {
                let (a, b) = (dividend.at(point)?.to_i64()?, divisor.at(point)?.to_i64()?);
                let remainder = (a.checked_rem(b)? + b) % b;
                Some(
                    if is_quotient {
                        (a - remainder) / b
                    } else {
                        remainder
                    }
                    .into(),
                )
            },
        )
    }
}

/// A Boolean that `is_switch` spares the other factor the need for a value.
fn times(left: &Number, right: &Number, is_switch: bool) -> Number {
    let text = format!("({} * {})", left.text, right.text);
    Number::new(
        left.expr.clone() * right.expr.clone(),
        text,
        |point| match left.at(point)? {
            factor if is_switch && factor.is_zero() => Some(factor),
            factor => Some(factor * right.at(point)?),
        },
    )
}

fn compare(left: &Number, symbol: &str, right: &Number) -> Statement {
    type Test = fn(&Rational, &Rational) -> bool;
    let (expr, other) = (left.expr.clone(), &right.expr);
    let (formula, test): (Formula, Test) = match symbol {
        "<=" => (expr.le(other), PartialOrd::le),
        ">" => (expr.gt(other), PartialOrd::gt),
        "=" => (expr.equals(other), PartialEq::eq),
        _ => (expr.differs_from(other), PartialEq::ne),
    };
    let text = format!("{} {symbol} {}", left.text, right.text);
    Statement::new(formula, text, |point| {
        Some(test(&left.at(point)?, &right.at(point)?))
    })
}
