//! Reads global constraints, `element` and `piecewise`. Each list may end in a comma.
//!
//! ```text
//! no_overlap(interval, ...)                  interval = "interval" "(" sum "," sum [ "," formula ] ")"
//! cumulative(sum, interval: sum, ...)
//! circuit((node, node, formula), ...)        and likewise routes
//! table((sum, ...), (number, ...), ...)
//! element(sum, sum, ...)
//! piecewise(sum, (number, number), ...)
//! ```

use lpsat_rational::Rational;

use super::expression::Sum;
use super::formula::Formula;
use super::functions::{Commas, Function};
use super::lexer::Token;
use super::reader::Reader;
use crate::terms::{Partial, Sort, Term, interpolate, position};
use crate::{Mistake, Span};

/// The start, the length, the demand and the presence.
type Task = [Partial; 4];

impl Reader<'_> {
    /// Reads a call that is true or false, other than `distinct`.
    pub(super) fn global(&mut self, function: Function) -> Result<Formula, Mistake> {
        self.tokens.position += 2;
        let term = match function {
            Function::NoOverlap | Function::Cumulative => self.resource(function)?,
            Function::Table => self.table()?,
            _ => self.tour(function == Function::Routes)?,
        };
        Ok(Formula::Term(term))
    }

    /// Reads items up to the `)`, and passes that.
    fn items<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Mistake>,
    ) -> Result<Vec<T>, Mistake> {
        let (mut items, mut commas) = (Vec::new(), Commas::default());
        while !self.tokens.accept(&Token::Close) {
            items.push(item(self)?);
            self.end_item(&mut commas)?;
        }
        Ok(items)
    }

    /// Passes the comma after an item, unless the list ends.
    fn end_item(&mut self, commas: &mut Commas) -> Result<(), Mistake> {
        match self.tokens.peek() {
            Token::Close => Ok(()),
            _ => self.comma(commas),
        }
    }

    /// Passes a symbol that must come next. The message has the `shape` of the whole.
    fn expect(&mut self, symbol: &Token<'_>, shape: &str) -> Result<(), Mistake> {
        match self.tokens.accept(symbol) {
            true => Ok(()),
            false => Err(self.tokens.unexpected(shape)),
        }
    }

    fn number(&mut self) -> Result<Partial, Mistake> {
        let sum = self.sum()?;
        self.term_of(sum)
    }

    fn constant(&mut self, what: &str) -> Result<(Rational, Span), Mistake> {
        let start = self.tokens.span();
        let sum = self.sum()?;
        let span = self.tokens.span_from(start);
        match sum.is_constant() {
            true => Ok((sum.constant, span)),
            false => Err(Mistake::new(span, format!("{what} must be a constant"))),
        }
    }

    /// A length, a demand or a capacity.
    fn amount(&mut self, what: &str) -> Result<Partial, Mistake> {
        let start = self.tokens.span();
        let sum = self.sum()?;
        if sum.is_constant() && sum.constant.is_negative() {
            let message = format!("{what} cannot be negative");
            return Err(Mistake::new(self.tokens.span_from(start), message));
        }
        self.term_of(sum)
    }

    fn resource(&mut self, function: Function) -> Result<Term, Mistake> {
        let one = Partial::from(self.draft.terms.number(Rational::ONE));
        let mut capacity = one;
        if function == Function::Cumulative {
            if self.tokens.function() == Some(Function::Interval) {
                return Err(self.tokens.unexpected("the capacity").help(CUMULATIVE));
            }
            capacity = self.amount("a capacity")?;
            self.end_item(&mut Commas::default())?;
        }
        let tasks = self.items(|reader| {
            let mut task = reader.interval(one)?;
            if function == Function::Cumulative {
                let colon = reader.expect(&Token::Colon, "`:` and the demand");
                colon.map_err(|mistake| mistake.help(CUMULATIVE))?;
                task[2] = reader.amount("a demand")?;
            }
            Ok(task)
        })?;
        Ok(self.draft.terms.partial_cumulative(&tasks, capacity))
    }

    fn interval(&mut self, demand: Partial) -> Result<Task, Mistake> {
        if self.tokens.function() != Some(Function::Interval) {
            return Err(self.tokens.unexpected("`interval(START, LENGTH)`"));
        }
        self.tokens.position += 2;
        let mut commas = Commas::default();
        let start = self.number()?;
        if self.tokens.peek() == &Token::Close {
            return Err(self.tokens.unexpected("`,` and the length"));
        }
        self.comma(&mut commas)?;
        let length = self.amount("a length")?;
        self.end_item(&mut commas)?;
        let presence = match self.tokens.peek() {
            Token::Close => self.draft.terms.truth(true),
            _ => {
                let formula = self.formula()?;
                self.draft.formula(formula)
            }
        };
        self.expect(&Token::Close, "`)`")?;
        Ok([start, length, demand, presence.into()])
    }

    fn tour(&mut self, has_depot: bool) -> Result<Term, Mistake> {
        let arcs = self.items(|reader| {
            let (start, mut commas) = (reader.tokens.span(), Commas::default());
            reader.expect(&Token::Open(0), "an arc, as in `(0, 1, Used)`")?;
            let (tail, head) = (reader.node(&mut commas)?, reader.node(&mut commas)?);
            let is_used = reader.formula()?;
            reader.expect(&Token::Close, "`)`")?;
            if has_depot && [tail, head] == [0, 0] {
                let message = "node 0 is the depot, which cannot be left out by a loop";
                return Err(Mistake::new(reader.tokens.span_from(start), message));
            }
            if let Formula::Name(lit) = is_used {
                reader.count_if_declared(lit.var());
            }
            Ok((tail, head, reader.draft.formula(is_used)))
        })?;
        Ok(self.draft.terms.circuit(&arcs, has_depot))
    }

    /// Reads a node, and passes the comma after it.
    fn node(&mut self, commas: &mut Commas) -> Result<u32, Mistake> {
        let (number, span) = self.constant("a node")?;
        let Some(node) = number.to_i64().and_then(|node| u32::try_from(node).ok()) else {
            let message = format!("a node must be a whole number from 0 to {}", u32::MAX);
            return Err(Mistake::new(span, message));
        };
        if self.tokens.peek() == &Token::Close {
            let mistake = self.tokens.unexpected("`,`");
            return Err(mistake.help("an arc is two nodes and a formula, as in `(0, 1, Used)`"));
        }
        self.comma(commas).map(|()| node)
    }

    /// Reads `width` constants in parentheses.
    fn tuple(&mut self, width: usize, what: &str) -> Result<(Vec<Rational>, Span), Mistake> {
        let start = self.tokens.span();
        self.expect(&Token::Open(0), &format!("a {what} in parentheses"))?;
        let entries = self.items(|reader| Ok(reader.constant("this")?.0))?;
        let (length, span) = (entries.len(), self.tokens.span_from(start));
        if length != width {
            let message = format!("this {what} has length {length}, and must have length {width}");
            return Err(Mistake::new(span, message));
        }
        Ok((entries, span))
    }

    fn table(&mut self) -> Result<Term, Mistake> {
        let shape = "expressions in parentheses, as in `table((x, y), (1, 2), (2, 4))`";
        self.expect(&Token::Open(0), shape)?;
        if self.tokens.peek() == &Token::Close {
            return Err(self.tokens.unexpected("an expression"));
        }
        let numbers = self.items(Self::number)?;
        self.end_item(&mut Commas::default())?;
        let tuples = self.items(|reader| Ok(reader.tuple(numbers.len(), "tuple")?.0))?;
        let terms = &mut self.draft.terms;
        let entries = tuples.into_iter().flatten();
        let entries: Vec<Term> = entries.map(|entry| terms.number(entry)).collect();
        let columns: Vec<Term> = numbers.iter().map(|number| number.term).collect();
        let table = terms.table(&columns, &entries);
        Ok(terms.strict(table, &numbers).term)
    }

    #[inline(never)]
    pub(super) fn element(&mut self) -> Result<Sum, Mistake> {
        self.tokens.position += 2;
        let start = self.tokens.span();
        let index = self.sum()?;
        let span = self.tokens.span_from(start);
        self.end_item(&mut Commas::default())?;
        let items = self.items(Self::sum)?;
        self.pick(index, items, span)
    }

    /// `span` is that of the index.
    fn pick(&mut self, index: Sum, mut items: Vec<Sum>, span: Span) -> Result<Sum, Mistake> {
        let Some(last) = items.len().checked_sub(1) else {
            return Err(Mistake::new(
                span,
                "`element` needs at least one item after its index",
            ));
        };
        if index.is_constant() {
            let message = || format!("this index must be a whole number from 0 to {last}");
            let picked = position(&index.constant, items.len());
            return Ok(items.swap_remove(picked.ok_or_else(|| Mistake::new(span, message()))?));
        }
        for (var, _) in &index.terms {
            self.problem.rely_on_integer(*var);
        }
        items.insert(0, index);
        let operands = self.terms_of(items)?;
        let terms: Vec<Term> = operands.iter().map(|operand| operand.term).collect();
        if self.draft.terms.sort(terms[0]) != Sort::Int {
            return Err(
                Mistake::new(span, "the index of `element` must be an integer")
                    .help("declare its variables `int` on an earlier line"),
            );
        }
        let element = self.draft.terms.element(terms[0], &terms[1..]);
        Ok(self.draft.as_sum(element, &operands))
    }

    #[inline(never)]
    pub(super) fn piecewise(&mut self) -> Result<Sum, Mistake> {
        self.tokens.position += 2;
        let start = self.tokens.span();
        let x = self.sum()?;
        self.curve(x, self.tokens.span_from(start))
    }

    /// Reads the points. `span` is that of `x`.
    fn curve(&mut self, x: Sum, span: Span) -> Result<Sum, Mistake> {
        self.end_item(&mut Commas::default())?;
        let points = self.items(|reader| reader.tuple(2, "point"))?;
        let [(first, _), .., (last, _)] = &points[..] else {
            return Err(Mistake::new(
                span,
                "`piecewise` needs at least two points after its x",
            ));
        };
        if let Some(pair) = points.windows(2).find(|pair| pair[0].0[0] >= pair[1].0[0]) {
            let message = "this point must lie to the right of the one before it";
            return Err(Mistake::new(pair[1].1, message));
        }
        let points: Vec<_> = points
            .iter()
            .map(|(point, _)| [&point[0], &point[1]])
            .collect();
        if x.is_constant() {
            let message = || format!("this must be from {} to {}", first[0], last[0]);
            let height = interpolate(&x.constant, &points);
            return height
                .map(Sum::of)
                .ok_or_else(|| Mistake::new(span, message()));
        }
        let x = self.term_of(x)?;
        let terms = &mut self.draft.terms;
        let as_terms = |point: [&Rational; 2]| point.map(|value| terms.number(value.clone()));
        let points: Vec<[Term; 2]> = points.into_iter().map(as_terms).collect();
        let height = terms.piecewise(x.term, &points);
        Ok(self.draft.as_sum(height, &[x]))
    }
}

const CUMULATIVE: &str = "write it as in `cumulative(4, interval(a, 3): 2, interval(b, 5): 1)`";
