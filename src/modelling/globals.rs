//! Global constraints: intervals on a resource, tours, and looking things up in lists.

use lpsat_lcnf::terms::{GlobalOp, interpolate, position};

use super::graph::{Graph, Operator};
use super::{Expr, Formula};
use crate::{Error, ErrorKind, Rational};

/// A task that runs from its start up to but not including its end, if it is present.
///
/// It restricts nothing by itself. Give it to [`Formula::no_overlap`] or [`Formula::cumulative`].
#[derive(Clone, Debug)]
pub struct Interval {
    start: Expr,
    length: Expr,
    present: Formula,
}

impl Interval {
    /// A task that always takes place. It is an error if the length is a negative constant.
    pub fn new(start: impl Into<Expr>, length: impl Into<Expr>) -> Result<Interval, Error> {
        Interval::optional(start, length, true)
    }

    /// A task that takes place only where `present` holds.
    pub fn optional(
        start: impl Into<Expr>,
        length: impl Into<Expr>,
        present: impl Into<Formula>,
    ) -> Result<Interval, Error> {
        Ok(Interval {
            start: start.into(),
            length: not_negative(length, || "the length of an interval".to_owned())?,
            present: present.into(),
        })
    }

    /// When it starts.
    pub fn start(&self) -> Expr {
        self.start.clone()
    }

    /// How long it runs.
    pub fn length(&self) -> Expr {
        self.length.clone()
    }

    /// The sum of its start and its length.
    pub fn end(&self) -> Expr {
        self.start() + self.length()
    }

    /// Whether it takes place.
    pub fn present(&self) -> Formula {
        self.present.clone()
    }

    fn with_demand(self, demand: Expr) -> [Graph; 4] {
        [self.start.0, self.length.0, demand.0, self.present.0]
    }
}

impl From<&Interval> for Interval {
    fn from(interval: &Interval) -> Interval {
        interval.clone()
    }
}

fn refuse<T>(message: String) -> Result<T, Error> {
    Err(Error::new(ErrorKind::Argument, message))
}

fn not_negative(amount: impl Into<Expr>, place: impl Fn() -> String) -> Result<Expr, Error> {
    let amount = amount.into();
    match amount.as_constant() {
        Some(value) if value.is_negative() => {
            refuse(format!("{} is {value}, and cannot be negative", place()))
        }
        _ => Ok(amount),
    }
}

fn global(op: GlobalOp, operands: impl IntoIterator<Item = Graph>) -> Formula {
    let operands = operands.into_iter().collect();
    Formula(Graph::apply(Operator::Global(op), operands))
}

fn tour<T: Into<Formula>>(
    op: GlobalOp,
    arcs: impl IntoIterator<Item = (usize, usize, T)>,
) -> Result<Formula, Error> {
    let mut operands = Vec::new();
    for (position, (tail, head, is_used)) in arcs.into_iter().enumerate() {
        if op == GlobalOp::Routes && [tail, head] == [0, 0] {
            return refuse(format!(
                "arc {position} of `routes` is a loop at node 0, but the depot cannot be left out"
            ));
        }
        if u32::try_from(tail.max(head)).is_err() {
            return refuse(format!("arc {position} has a node above {}", u32::MAX));
        }
        operands.extend([Expr::from(tail).0, Expr::from(head).0, is_used.into().0]);
    }
    Ok(global(op, operands))
}

impl Formula {
    /// Holds when no two of `tasks` run at the same time.
    pub fn no_overlap<T: Into<Interval>>(tasks: impl IntoIterator<Item = T>) -> Formula {
        let tasks = tasks.into_iter();
        let tasks = tasks.flat_map(|task| task.into().with_demand(1.into()));
        global(
            GlobalOp::Cumulative,
            [Expr::from(1).0].into_iter().chain(tasks),
        )
    }

    /// Holds when the `demands` of the tasks that run at any one time add up to at most `capacity`.
    ///
    /// It is an error unless there is one demand for each task, or if a constant is negative.
    pub fn cumulative<T: Into<Interval>, D: Into<Expr>>(
        tasks: impl IntoIterator<Item = T>,
        demands: impl IntoIterator<Item = D>,
        capacity: impl Into<Expr>,
    ) -> Result<Formula, Error> {
        let (tasks, demands) = (Vec::from_iter(tasks), Vec::from_iter(demands));
        if tasks.len() != demands.len() {
            let (tasks, demands) = (tasks.len(), demands.len());
            return refuse(format!(
                "`cumulative` needs one demand for each task, but has {demands} for {tasks}"
            ));
        }
        let capacity = not_negative(capacity, || "the capacity of `cumulative`".to_owned())?;
        let mut operands = vec![capacity.0];
        for (position, (task, demand)) in tasks.into_iter().zip(demands).enumerate() {
            let demand = not_negative(demand, || format!("demand {position} of `cumulative`"))?;
            operands.extend(task.into().with_demand(demand));
        }
        Ok(global(GlobalOp::Cumulative, operands))
    }

    /// Holds when the arcs that are used form one cycle through all the nodes that `arcs` name. Each arc is its tail,
    /// its head and whether it is used. A node whose loop is used is left out.
    ///
    /// It is an error if a node does not fit in 32 bits.
    pub fn circuit<T: Into<Formula>>(
        arcs: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Result<Formula, Error> {
        tour(GlobalOp::Circuit, arcs)
    }

    /// Like [`Formula::circuit`], with any number of cycles that meet only in node 0. It is an error if that has a loop.
    pub fn routes<T: Into<Formula>>(
        arcs: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Result<Formula, Error> {
        tour(GlobalOp::Routes, arcs)
    }

    /// Holds when `numbers` equal one of the `tuples`. It is an error if there is no number, or a tuple of another length.
    pub fn table<T: Into<Expr>, V: Into<Rational>>(
        numbers: impl IntoIterator<Item = T>,
        tuples: impl IntoIterator<Item = impl IntoIterator<Item = V>>,
    ) -> Result<Formula, Error> {
        let mut operands: Vec<Graph> = numbers.into_iter().map(|number| number.into().0).collect();
        let width = operands.len();
        if width == 0 {
            return refuse("`table` needs at least one expression".to_owned());
        }
        for (position, tuple) in tuples.into_iter().enumerate() {
            operands.extend(tuple.into_iter().map(|entry| Graph::Constant(entry.into())));
            let length = operands.len() - (position + 1) * width;
            if length != width {
                return refuse(format!(
                    "tuple {position} of `table` has length {length}, and must have length {width}"
                ));
            }
        }
        Ok(global(GlobalOp::Table(width as u32), operands))
    }
}

impl Expr {
    /// The item at `index`, which counts from 0. Outside the list it has [no value](Expr#where-there-is-no-value).
    ///
    /// It is an error if there is no item, if the index is not an integer, or if it is a constant outside the list.
    pub fn element<T: Into<Expr>>(
        index: impl Into<Expr>,
        items: impl IntoIterator<Item = T>,
    ) -> Result<Expr, Error> {
        let index = index.into();
        let mut items: Vec<Graph> = items.into_iter().map(|item| item.into().0).collect();
        let Some(last) = items.len().checked_sub(1) else {
            return refuse("`element` needs at least one item".to_owned());
        };
        if !index.is_integer() {
            return refuse("the index of `element` must be an integer".to_owned());
        }
        let Some(value) = index.as_constant() else {
            items.insert(0, index.0);
            return Ok(Expr(Graph::apply(Operator::Element, items)));
        };
        match position(value, items.len()) {
            Some(position) => Ok(Expr(items.swap_remove(position))),
            None => refuse(format!(
                "the index of `element` is {value}, and must be from 0 to {last}"
            )),
        }
    }

    /// The height at `x` of the line through `points`. Left of the first and right of the last it has
    /// [no value](Expr#where-there-is-no-value).
    ///
    /// It is an error unless there are two or more points, from left to right, or if `x` is a constant outside them.
    pub fn piecewise<X: Into<Rational>, Y: Into<Rational>>(
        x: impl Into<Expr>,
        points: impl IntoIterator<Item = (X, Y)>,
    ) -> Result<Expr, Error> {
        let points = points.into_iter().map(|(x, y)| [x.into(), y.into()]);
        let (x, points): (Expr, Vec<[Rational; 2]>) = (x.into(), points.collect());
        let [[first, _], .., [last, _]] = &points[..] else {
            return refuse("`piecewise` needs at least two points".to_owned());
        };
        if let Some(before) = points.windows(2).position(|pair| pair[0][0] >= pair[1][0]) {
            return refuse(format!(
                "the points of `piecewise` must go from left to right, but point {} has x = {} after {}",
                before + 1,
                points[before + 1][0],
                points[before][0]
            ));
        }
        let Some(value) = x.as_constant() else {
            let coordinates = points.into_iter().flatten().map(Graph::Constant);
            let operands = [x.0].into_iter().chain(coordinates).collect();
            return Ok(Expr(Graph::apply(Operator::Piecewise, operands)));
        };
        match interpolate(
            value,
            &Vec::from_iter(points.iter().map(<[_; 2]>::each_ref)),
        ) {
            Some(height) => Ok(height.into()),
            None => refuse(format!(
                "the x of `piecewise` is {value}, and must be from {first} to {last}"
            )),
        }
    }
}
