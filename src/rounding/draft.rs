//! An unrounded problem in the making. It has the variables of the written one in the same places, and any new ones after.

use lpsat_lcnf::{BoolVar, Constraint, LinearExpr, Lit, NumVar, Problem, Relation, Variable};

pub struct Draft {
    pub problem: Problem,
    /// What each Boolean variable of the written problem has become.
    lits: Vec<Lit>,
}

impl Draft {
    /// The variables of the `written` problem. An atom gets the row that `row_of` gives, or else an idle variable.
    pub fn new(written: &Problem, row_of: impl Fn(Lit) -> Option<Constraint>) -> Draft {
        const DISTINCT: &str = "the written problem has distinct names";
        let mut draft = Draft {
            problem: Problem::new(),
            lits: vec![Lit::TRUE],
        };
        // Names keep their order, which is that of an answer's values.
        for (name, variable) in written.named_variables() {
            match variable {
                Variable::Num(var) => {
                    draft.add_numbers_up_to(var.index());
                    draft.problem.named_real(name).expect(DISTINCT);
                }
                Variable::Bool(var) => {
                    draft.add_bools_up_to(var.index(), &row_of);
                    draft
                        .lits
                        .push(draft.problem.named_bool(name).expect(DISTINCT).positive());
                }
            }
        }
        draft.add_numbers_up_to(written.num_count());
        draft.add_bools_up_to(written.bool_count(), &row_of);
        draft
    }

    fn add_numbers_up_to(&mut self, count: usize) {
        while self.problem.num_count() < count {
            self.problem.new_real();
        }
    }

    fn add_bools_up_to(&mut self, count: usize, row_of: impl Fn(Lit) -> Option<Constraint>) {
        for var in (self.lits.len()..count).map(BoolVar::from_index) {
            let atom = row_of(var.positive()).map(|row| self.problem.constraint(row));
            // Two rows may have become one, and then the second has made no variable.
            if self.problem.bool_count() == var.index() {
                self.problem.new_bool();
            }
            self.lits.push(atom.unwrap_or(var.positive()));
        }
    }

    pub fn exact_lit(&self, lit: Lit) -> Lit {
        let image = self.lits[lit.var().index()];
        if lit.is_positive() { image } else { !image }
    }

    pub fn new_miss(&mut self) -> NumVar {
        let miss = self.problem.new_real();
        let is_no_gain = Constraint::new(miss.into(), Relation::Ge, LinearExpr::default());
        self.problem.add_trigger(Lit::TRUE, is_no_gain);
        miss
    }

    /// Requires that `row` is missed by at most `miss` while `trigger` holds.
    pub fn add_loose(&mut self, trigger: Lit, row: &Constraint, miss: &LinearExpr) {
        for side in loose_sides(row, miss) {
            self.problem.add_trigger(trigger, side);
        }
    }

    /// A literal that implies that `row` is missed by at most `miss`.
    pub fn loose_lit(&mut self, row: &Constraint, miss: &LinearExpr) -> Lit {
        if row.relation == Relation::Eq {
            let trigger = self.problem.new_bool().positive();
            self.add_loose(trigger, row, miss);
            return trigger;
        }
        let side = loose_sides(row, miss)
            .next()
            .expect("an inequality has a side");
        self.problem.constraint(side)
    }
}

fn loose_sides(row: &Constraint, miss: &LinearExpr) -> impl Iterator<Item = Constraint> {
    let side = |sign| Constraint::new(row.expr.clone() * &sign, Relation::Le, miss.clone());
    row.relation.barred_signs().map(side)
}
