//! Writes an expression or a formula for people to read, much as LCNF would.

use std::borrow::Cow;

use lpsat_lcnf::terms::{GlobalOp, Op};

use super::graph::{Graph, Id, Kind, Node, Operator};
use crate::Rational;

/// The text is cut short after this many bytes. A shared graph can stand for a text of any length.
const MAX_LENGTH: usize = 400;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Iff,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

enum Piece<'a> {
    Text(Cow<'a, str>),
    /// It gets parentheses if it binds less tightly than this.
    Part(&'a Graph, Binding),
}

pub(super) fn show<'a>(graph: &'a Graph, name_of: impl Fn(Id) -> Option<&'a str>) -> String {
    let mut text = String::new();
    let mut pending = vec![Piece::Part(graph, Binding::Iff)];
    while let Some(piece) = pending.pop() {
        if text.len() > MAX_LENGTH {
            return text + " ...";
        }
        match piece {
            Piece::Text(more) => text += &more,
            Piece::Part(Graph::Constant(value), _) => text += &value.to_string(),
            Piece::Part(Graph::Variable(id), _) => match name_of(*id) {
                Some(name) => text += name,
                None if id.kind == Kind::Bool => text += &format!("_b{}", id.number),
                None => text += &format!("_n{}", id.number),
            },
            Piece::Part(Graph::Node(node), least) => {
                let (binding, mut pieces) = pieces_of(node);
                if binding < least {
                    text.push('(');
                    pieces.push(words(")"));
                }
                pending.extend(pieces.into_iter().rev());
            }
        }
    }
    text
}

fn words<'a>(text: impl Into<Cow<'a, str>>) -> Piece<'a> {
    Piece::Text(text.into())
}

fn pieces_of(node: &Node) -> (Binding, Vec<Piece<'_>>) {
    // More operands than this cannot be shown.
    let operands = &node.operands[..node.operands.len().min(MAX_LENGTH)];
    let separated = |separator, binding| separated(operands, separator, binding);
    let call = |opening| (Binding::Atom, enclosed(opening, operands));
    match &node.operator {
        Operator::Sum => (Binding::Sum, summands(operands)),
        Operator::Scale(factor) if factor.is_negative() => {
            (Binding::Sum, product("-", &factor.abs(), &operands[0]))
        }
        Operator::Scale(factor) => (Binding::Product, product("", factor, &operands[0])),
        Operator::Product => (Binding::Product, separated(" * ", Binding::Product)),
        Operator::DivideDown(Op::Quotient) => call("div("),
        Operator::DivideDown(_) => call("mod("),
        Operator::Element => call("element("),
        Operator::Piecewise => {
            let x = vec![Piece::Part(&operands[0], Binding::Iff)];
            call_with(
                "piecewise(",
                [x].into_iter().chain(tuples(&operands[1..], 2)),
            )
        }
        Operator::Global(GlobalOp::Cumulative) => resource(&node.operands),
        Operator::Global(GlobalOp::Circuit) => call_with("circuit(", tuples(operands, 3)),
        Operator::Global(GlobalOp::Routes) => call_with("routes(", tuples(operands, 3)),
        Operator::Global(GlobalOp::Table(width)) => {
            call_with("table(", tuples(operands, *width as usize))
        }
        Operator::Min => call("min("),
        Operator::Max => call("max("),
        Operator::Abs => call("abs("),
        Operator::IfElse => call("if_else("),
        Operator::Distinct | Operator::Global(GlobalOp::Distinct) => call("distinct("),
        Operator::Indicator => (Binding::Atom, separated("", Binding::Atom)),
        Operator::Compare(relation) => {
            let [left, right] = [0, 1].map(|side| Piece::Part(&operands[side], Binding::Sum));
            let symbol = words(format!(" {} ", relation.symbol()));
            (Binding::Comparison, vec![left, symbol, right])
        }
        Operator::Connect(Op::Not) => (
            Binding::Atom,
            vec![words("!"), Piece::Part(&operands[0], Binding::Atom)],
        ),
        Operator::Connect(Op::Iff) => (Binding::Iff, separated(" <=> ", Binding::Or)),
        Operator::Connect(connective) if operands.is_empty() => (
            Binding::Atom,
            vec![words((*connective == Op::And).to_string())],
        ),
        Operator::Connect(Op::And) => (Binding::And, separated(" & ", Binding::And)),
        Operator::Connect(_) => (Binding::Or, separated(" | ", Binding::Or)),
    }
}

fn separated<'a>(parts: &'a [Graph], separator: &'static str, binding: Binding) -> Vec<Piece<'a>> {
    let pairs = parts
        .iter()
        .flat_map(|part| [words(separator), Piece::Part(part, binding)]);
    pairs.skip(1).collect()
}

/// Some parts with commas between them, and the `)` that closes `opening`.
fn enclosed<'a>(opening: &'static str, parts: &'a [Graph]) -> Vec<Piece<'a>> {
    call_with(opening, [separated(parts, ", ", Binding::Iff)]).1
}

fn tuples(parts: &[Graph], width: usize) -> impl Iterator<Item = Vec<Piece<'_>>> {
    parts.chunks(width).map(|tuple| enclosed("(", tuple))
}

fn call_with<'a>(
    opening: &'static str,
    arguments: impl IntoIterator<Item = Vec<Piece<'a>>>,
) -> (Binding, Vec<Piece<'a>>) {
    let mut pieces = vec![words(opening)];
    for (position, argument) in arguments.into_iter().enumerate() {
        pieces.extend((position > 0).then(|| words(", ")));
        pieces.extend(argument);
    }
    pieces.push(words(")"));
    (Binding::Atom, pieces)
}

/// `no_overlap` or `cumulative`.
fn resource(operands: &[Graph]) -> (Binding, Vec<Piece<'_>>) {
    let (capacity, tasks) = (&operands[0], operands[1..].as_chunks::<4>().0);
    let is_one = |amount: &Graph| matches!(amount, Graph::Constant(value) if value.is_one());
    let is_no_overlap = is_one(capacity) && tasks.iter().all(|task| is_one(&task[2]));
    let tasks = tasks
        .iter()
        .take(MAX_LENGTH)
        .map(|[start, length, demand, present]| {
            let is_true = |node: &Node| {
                node.operator == Operator::Connect(Op::And) && node.operands.is_empty()
            };
            let count = if present.as_node().is_some_and(is_true) {
                2
            } else {
                3
            };
            let parts = [start, length, present].map(|part| vec![Piece::Part(part, Binding::Iff)]);
            let (_, mut pieces) = call_with("interval(", parts.into_iter().take(count));
            if !is_no_overlap {
                pieces.extend([words(": "), Piece::Part(demand, Binding::Iff)]);
            }
            pieces
        });
    if is_no_overlap {
        return call_with("no_overlap(", tasks);
    }
    let capacity = vec![Piece::Part(capacity, Binding::Iff)];
    call_with("cumulative(", [capacity].into_iter().chain(tasks))
}

fn product<'a>(sign: &'static str, size: &Rational, factor: &'a Graph) -> Vec<Piece<'a>> {
    let start = if size.is_one() {
        sign.to_owned()
    } else {
        format!("{sign}{size} * ")
    };
    vec![words(start), Piece::Part(factor, Binding::Product)]
}

/// A negative summand is written as a subtraction.
fn summands(operands: &[Graph]) -> Vec<Piece<'_>> {
    let mut pieces = vec![Piece::Part(&operands[0], Binding::Sum)];
    for operand in &operands[1..] {
        match (operand, operand.as_node()) {
            (Graph::Constant(value), _) if value.is_negative() => {
                pieces.push(words(format!(" - {}", value.abs())));
            }
            (
                _,
                Some(Node {
                    operator: Operator::Scale(factor),
                    operands,
                    ..
                }),
            ) if factor.is_negative() => {
                pieces.extend(product(" - ", &factor.abs(), &operands[0]));
            }
            _ => pieces.extend([words(" + "), Piece::Part(operand, Binding::Sum)]),
        }
    }
    pieces
}
