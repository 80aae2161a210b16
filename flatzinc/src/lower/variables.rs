//! The variables of the problem, and their domains.

use lpsat_lcnf::{Constraint, LinearExpr, Lit, NumVar, Relation};
use lpsat_rational::Rational;

use super::{Image, Lowering};
use crate::Sort;
use crate::domain::Domain;
use crate::model::Variable;

impl Lowering<'_> {
    pub(super) fn free_variable(&mut self, variable: &Variable, name: Option<&String>) -> Image {
        self.problem.set_line(variable.line);
        let name = name.map(String::as_str);
        match (variable.sort, variable.domain.ends()) {
            (Sort::Bool, _) => Image::Bool(self.new_bool(name)),
            (_, Some((low, high))) if low >= high => {
                self.clause([Lit::constant(low == high)]);
                Image::Number(low.clone().into())
            }
            // With two values far apart it is a multiple of a flag, which no bound can fall between.
            (Sort::Int, Some((low, high)))
                if !(high - low).is_one() && variable.domain.integers(2).is_some() =>
            {
                let flag = self.new_number(Sort::Int, &Domain::between(0, 1), None);
                Image::Number(flag * &(high - low) + low.clone().into())
            }
            (sort, _) => Image::Number(self.new_number(sort, &variable.domain, name)),
        }
    }

    fn new_bool(&mut self, name: Option<&str>) -> Lit {
        let named = name.and_then(|name| self.problem.named_bool(name).ok());
        named.unwrap_or_else(|| self.problem.new_bool()).positive()
    }

    pub(super) fn new_number(
        &mut self,
        sort: Sort,
        domain: &Domain,
        name: Option<&str>,
    ) -> LinearExpr {
        let named = name.and_then(|name| self.problem.named_real(name).ok());
        let var = named.unwrap_or_else(|| self.problem.new_real());
        let number = LinearExpr::from(var);
        if sort == Sort::Int {
            self.problem.make_integer(var);
        }
        let versus = |relation, value: &Rational| {
            Constraint::new(var.into(), relation, value.clone().into())
        };
        for (relation, end) in [(Relation::Ge, &domain.low), (Relation::Le, &domain.high)] {
            if let Some(end) = end {
                self.problem.add_trigger(Lit::TRUE, versus(relation, end));
            }
        }
        // The holes are stated before they are known, or else their clauses would be folded away.
        self.set_domain(var, Domain::default());
        for hole in &domain.holes {
            let sides = self.sides_of(&number, hole);
            self.clause(sides);
        }
        self.set_domain(var, domain.clone());
        if sort == Sort::Int && *domain == Domain::between(0, 1) {
            let flag = self.new_lit();
            let is_one = self
                .problem
                .constraint(versus(Relation::Ge, &Rational::ONE));
            self.require_same(Lit::TRUE, flag, is_one);
            self.problem.adopt_indicator(flag.var(), var);
            self.flags.insert(var, flag);
        }
        number
    }

    fn set_domain(&mut self, var: NumVar, domain: Domain) {
        self.domains
            .resize(self.problem.num_count(), Domain::default());
        self.domains[var.index()] = domain;
    }

    /// A literal as 1 or 0.
    pub(super) fn indicator(&mut self, lit: Lit) -> LinearExpr {
        let number = self.problem.indicator(lit);
        if let [(var, _)] = number.terms()
            && self.flags.insert(*var, lit.var().positive()).is_none()
        {
            self.set_domain(*var, Domain::between(0, 1));
        }
        number
    }

    /// Keeps the image of a defined number in its `domain`, whose bounds then hold for the variable behind it too.
    pub(super) fn narrow(&mut self, number: &LinearExpr, domain: &Domain) {
        self.require_member(number, domain);
        let [(var, factor)] = number.terms() else {
            return;
        };
        let mut ends = [&domain.low, &domain.high]
            .map(|end| Some((end.as_ref()? - number.constant()) / factor));
        if factor.is_negative() {
            ends.reverse();
        }
        let [mut low, mut high] = ends;
        let known = &self.domains[var.index()];
        if self.problem.is_integer(*var) {
            (low, high) = (low.map(|low| low.ceil()), high.map(|high| high.floor()));
        }
        let past_hole = |end: Rational, side: usize| {
            known
                .hole_around(&end)
                .map_or(end, |hole| hole[side].clone())
        };
        let low = low.map(|low| past_hole(low, 1)).max(known.low.clone());
        let high = high
            .map(|high| past_hole(high, 0))
            .into_iter()
            .chain(known.high.clone())
            .min();
        // If no value is left, the clauses say so already.
        if low
            .as_ref()
            .zip(high.as_ref())
            .is_none_or(|(low, high)| low <= high)
        {
            let known = &mut self.domains[var.index()];
            (known.low, known.high) = (low, high);
        }
    }

    pub(super) fn copy_outputs(&mut self) {
        for (name, cell) in self.model.output_cells() {
            if self.problem.lookup(&name).is_some() {
                continue;
            }
            match self.image(cell) {
                Image::Bool(lit) => {
                    let copy = self.new_bool(Some(&name));
                    self.require_same(Lit::TRUE, copy, lit);
                }
                Image::Number(number) => {
                    let copy =
                        self.new_number(self.model.sort(cell), &self.range(&number), Some(&name));
                    self.require(&copy, Relation::Eq, &number);
                }
            }
        }
    }
}
