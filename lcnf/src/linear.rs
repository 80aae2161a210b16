//! Linear expressions, constraints as people state them, and atoms, which are constraints in normal form.
//!
//! An atom compares a *form*, a sum with no constant and a fixed scale, with a bound. So `2x + 2y <= 6` and
//! `-x - y < 1` share the form `x + y`. The engine gives each form one marker, and each atom is then a bound on that
//! (Dutertre and de Moura, 2006).

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use lpsat_rational::{Rational, big};

/// A numeric variable of a [`Problem`](crate::Problem).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NumVar(u32);

impl NumVar {
    /// The variable at a position below [`Problem::num_count`](crate::Problem::num_count).
    pub fn from_index(index: usize) -> NumVar {
        NumVar(index as u32)
    }

    /// The variable's position, counted from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable and its coefficient.
pub type Summand = (NumVar, Rational);

/// A sum of terms and a constant. The terms are sorted by variable, one each, and none is zero.
///
/// Each `+` takes time in proportion to both operands, so build a long sum with [`LinearExpr::new`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LinearExpr {
    terms: Vec<Summand>,
    constant: Rational,
}

/// Sorts terms by their variables, adds up those of one variable, and drops those that come to zero.
pub fn collect_terms<V: Copy + Ord>(mut terms: Vec<(V, Rational)>) -> Vec<(V, Rational)> {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, kept| {
        let is_repeated = later.0 == kept.0;
        if is_repeated {
            kept.1 += &later.1;
        }
        is_repeated
    });
    terms.retain(|term| !term.1.is_zero());
    terms
}

impl LinearExpr {
    /// The sum of `constant` and `terms`, which may come in any order and repeat a variable.
    pub fn new(terms: Vec<Summand>, constant: Rational) -> LinearExpr {
        let terms = collect_terms(terms);
        LinearExpr { terms, constant }
    }

    /// The terms, sorted by variable.
    pub fn terms(&self) -> &[Summand] {
        &self.terms
    }

    /// The coefficient of `var`, which is zero if the expression does not have it.
    pub fn coefficient(&self, var: NumVar) -> Rational {
        match self.terms.binary_search_by_key(&var, |term| term.0) {
            Ok(position) => self.terms[position].1.clone(),
            Err(_) => Rational::ZERO,
        }
    }

    /// The constant part.
    pub fn constant(&self) -> &Rational {
        &self.constant
    }

    /// The value, if the expression has no variable.
    pub fn as_constant(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }
}

impl From<NumVar> for LinearExpr {
    fn from(var: NumVar) -> LinearExpr {
        LinearExpr {
            terms: vec![(var, Rational::ONE)],
            constant: Rational::ZERO,
        }
    }
}

impl From<Rational> for LinearExpr {
    fn from(constant: Rational) -> LinearExpr {
        LinearExpr {
            terms: Vec::new(),
            constant,
        }
    }
}

impl Add for LinearExpr {
    type Output = LinearExpr;
    fn add(mut self, other: LinearExpr) -> LinearExpr {
        self.terms.extend(other.terms);
        LinearExpr::new(self.terms, self.constant + other.constant)
    }
}

impl Sub for LinearExpr {
    type Output = LinearExpr;
    fn sub(self, other: LinearExpr) -> LinearExpr {
        self + -other
    }
}

impl Neg for LinearExpr {
    type Output = LinearExpr;
    fn neg(self) -> LinearExpr {
        self * &-Rational::ONE
    }
}

impl Mul<&Rational> for LinearExpr {
    type Output = LinearExpr;
    fn mul(mut self, factor: &Rational) -> LinearExpr {
        if factor.is_zero() {
            return LinearExpr::default();
        }
        for (_, coefficient) in &mut self.terms {
            *coefficient *= factor;
        }
        self.constant *= factor;
        self
    }
}

/// How the two sides of a constraint compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `<=`
    Le,
    /// `<`
    Lt,
    /// `=`
    Eq,
    /// `>=`
    Ge,
    /// `>`
    Gt,
    /// `!=`
    Ne,
}

impl Relation {
    /// Whether the relation holds between two sides that compare as `ordering`.
    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Relation::Le => ordering.is_le(),
            Relation::Lt => ordering.is_lt(),
            Relation::Eq => ordering.is_eq(),
            Relation::Ge => ordering.is_ge(),
            Relation::Gt => ordering.is_gt(),
            Relation::Ne => ordering.is_ne(),
        }
    }

    /// The relation that holds exactly when this one does not.
    pub fn negated(self) -> Relation {
        match self {
            Relation::Le => Relation::Gt,
            Relation::Lt => Relation::Ge,
            Relation::Eq => Relation::Ne,
            Relation::Ge => Relation::Lt,
            Relation::Gt => Relation::Le,
            Relation::Ne => Relation::Eq,
        }
    }

    /// The relation with its sides swapped.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Le => Relation::Ge,
            Relation::Lt => Relation::Gt,
            Relation::Ge => Relation::Le,
            Relation::Gt => Relation::Lt,
            Relation::Eq | Relation::Ne => self,
        }
    }

    /// The relation as LCNF writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            Relation::Le => "<=",
            Relation::Lt => "<",
            Relation::Eq => "=",
            Relation::Ge => ">=",
            Relation::Gt => ">",
            Relation::Ne => "!=",
        }
    }
}

/// The constraint `expr RELATION 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    /// The left side minus the right side.
    pub expr: LinearExpr,
    /// How `expr` compares with zero.
    pub relation: Relation,
}

impl Constraint {
    /// The constraint `left RELATION right`.
    pub fn new(left: LinearExpr, relation: Relation, right: LinearExpr) -> Constraint {
        Constraint {
            expr: left - right,
            relation,
        }
    }

    /// Scales the constraint to `form RELATION bound`, where the form's coefficients are integers with no
    /// common factor and the first is positive. Multiples of one sum get the same form.
    pub fn normalize(self) -> (Vec<Summand>, Relation, Rational) {
        let measure = big::common_measure(self.expr.terms.iter().map(|term| &term.1));
        let (expr, relation) = match self.expr.terms.first() {
            Some((_, first)) if first.is_negative() => (
                self.expr * &(-Rational::ONE / measure),
                self.relation.mirrored(),
            ),
            Some(_) if !measure.is_one() => (self.expr * &(Rational::ONE / measure), self.relation),
            _ => (self.expr, self.relation),
        };
        (expr.terms, relation, -expr.constant)
    }
}

/// Names a distinct linear form of a problem; see [`Problem::form`](crate::Problem::form).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FormId(pub(crate) u32);

impl FormId {
    /// The form's position, counted from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The relations that atoms use. The other three are their negations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomKind {
    /// `form <= bound`
    AtMost,
    /// `form >= bound`
    AtLeast,
    /// `form = bound`
    Equal,
}

impl AtomKind {
    /// The kind of atom that states `relation`, and the value that the atom must have for it.
    pub fn of(relation: Relation) -> (AtomKind, bool) {
        match relation {
            Relation::Le => (AtomKind::AtMost, true),
            Relation::Gt => (AtomKind::AtMost, false),
            Relation::Ge => (AtomKind::AtLeast, true),
            Relation::Lt => (AtomKind::AtLeast, false),
            Relation::Eq => (AtomKind::Equal, true),
            Relation::Ne => (AtomKind::Equal, false),
        }
    }

    /// What an atom of this kind states when it has `value`.
    pub fn relation(self, value: bool) -> Relation {
        let stated = match self {
            AtomKind::AtMost => Relation::Le,
            AtomKind::AtLeast => Relation::Ge,
            AtomKind::Equal => Relation::Eq,
        };
        if value { stated } else { stated.negated() }
    }
}

/// A constraint in the normal form of [`Constraint::normalize`]. Its form has at least one variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    /// The left side.
    pub form: FormId,
    /// The relation.
    pub kind: AtomKind,
    /// The right side.
    pub bound: Rational,
}
