//! The LCNF problem. It only grows, so a solver can take in what was added since it last looked.
//!
//! Everything but a [global constraint](crate::globals) is a clause. Each distinct constraint gets a Boolean variable that stands for it, so the
//! trigger `T => C` is the clause `!T | C`, as footnote 3 of the LPSAT paper observes.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use lpsat_rational::Rational;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::globals::Record;
use crate::text::Compound;
use crate::{
    Atom, AtomKind, BoolVar, Branching, Constraint, FormId, LinearExpr, Lit, NumVar, Objective,
    Preference, Relation, Summand,
};

/// A variable of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    /// A Boolean variable.
    Bool(BoolVar),
    /// A numeric variable.
    Num(NumVar),
}

/// A name was given to a second variable.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the name `{0}` is already in use")]
pub struct NameTaken(pub String);

/// A clause of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clause<'a> {
    /// One of these must hold. None is a constant; they may repeat.
    pub lits: &'a [Lit],
    /// The source line that the clause came from, or 0.
    pub line: u32,
}

/// What a Boolean variable is, with a position in the table of names or of atoms.
#[derive(Clone, Copy, Debug)]
enum Meaning {
    Unnamed,
    Named(u32),
    Atom(u32),
}

/// Clauses over Boolean variables and linear constraints.
#[derive(Clone, Debug)]
pub struct Problem {
    names: IndexMap<Box<str>, Variable, FxBuildHasher>,
    bools: Vec<Meaning>,
    /// For each numeric variable, the position of its name.
    nums: Vec<Option<u32>>,
    /// For each numeric variable that is an integer, the source line that says so, or 0.
    integer_lines: Vec<Option<u32>>,
    /// The integers that would be whole anyway, because they equal one of some others.
    implied_integers: FxHashSet<NumVar>,
    forms: IndexSet<Box<[Summand]>, FxBuildHasher>,
    atoms: IndexMap<Atom, BoolVar, FxBuildHasher>,
    /// For each atom that was stated as a multiple of its form other than 1, the largest such factor.
    scales: FxHashMap<BoolVar, Rational>,
    /// The Boolean variables that are also used as numbers.
    indicators: FxHashMap<BoolVar, NumVar>,
    lits: Vec<Lit>,
    /// For each clause, where it ends in `lits` and its source line.
    clauses: Vec<(usize, u32)>,
    records: Vec<Record>,
    /// Whether a global constraint was stated, even if it has become clauses.
    has_global: bool,
    /// The variables that stand for sums in global constraints.
    sum_variables: FxHashMap<LinearExpr, NumVar>,
    line: u32,
    comments: Vec<(usize, String)>,
    compounds: Vec<Arc<Compound>>,
    /// Pairs of a source line and an earlier one without which it could not be read, in order.
    prerequisites: Vec<[u32; 2]>,
    /// In order of rank. They come after the preferences.
    pub objectives: Vec<Objective>,
    /// What should hold if it can.
    pub preferences: Vec<Preference>,
    /// How to search, in order.
    pub advice: Vec<Branching>,
}

impl Default for Problem {
    fn default() -> Problem {
        Problem::new()
    }
}

impl Problem {
    /// A problem with no clause, whose only variable is the constant [`Lit::TRUE`].
    pub fn new() -> Problem {
        Problem {
            names: IndexMap::default(),
            bools: vec![Meaning::Unnamed],
            nums: Vec::new(),
            integer_lines: Vec::new(),
            implied_integers: FxHashSet::default(),
            forms: IndexSet::default(),
            atoms: IndexMap::default(),
            scales: FxHashMap::default(),
            indicators: FxHashMap::default(),
            lits: Vec::new(),
            clauses: Vec::new(),
            records: Vec::new(),
            has_global: false,
            sum_variables: FxHashMap::default(),
            line: 0,
            comments: Vec::new(),
            compounds: Vec::new(),
            prerequisites: Vec::new(),
            objectives: Vec::new(),
            preferences: Vec::new(),
            advice: Vec::new(),
        }
    }

    /// Adds a Boolean variable that has no name.
    pub fn new_bool(&mut self) -> BoolVar {
        self.bools.push(Meaning::Unnamed);
        BoolVar::from_index(self.bools.len() - 1)
    }

    /// Adds a real variable that has no name.
    pub fn new_real(&mut self) -> NumVar {
        self.nums.push(None);
        NumVar::from_index(self.nums.len() - 1)
    }

    /// Adds a Boolean variable with a name that no other variable has.
    pub fn named_bool(&mut self, name: &str) -> Result<BoolVar, NameTaken> {
        let var = BoolVar::from_index(self.bools.len());
        let position = self.claim_name(name, Variable::Bool(var))?;
        self.bools.push(Meaning::Named(position));
        Ok(var)
    }

    /// Adds a real variable with a name that no other variable has.
    pub fn named_real(&mut self, name: &str) -> Result<NumVar, NameTaken> {
        let var = NumVar::from_index(self.nums.len());
        let position = self.claim_name(name, Variable::Num(var))?;
        self.nums.push(Some(position));
        Ok(var)
    }

    /// Restricts a variable to whole numbers. No solver may have seen it yet.
    pub fn make_integer(&mut self, var: NumVar) {
        self.integer_lines
            .resize(self.integer_lines.len().max(var.index() + 1), None);
        self.integer_lines[var.index()].get_or_insert(self.line);
    }

    /// Whether a variable takes only whole numbers.
    pub fn is_integer(&self, var: NumVar) -> bool {
        self.integer_lines
            .get(var.index())
            .is_some_and(Option::is_some)
    }

    /// The integer variables, each with the source line that says so, or 0.
    pub fn integers(&self) -> impl Iterator<Item = (NumVar, u32)> {
        self.integer_lines
            .iter()
            .enumerate()
            .filter_map(|(index, line)| Some((NumVar::from_index(index), (*line)?)))
    }

    /// Like [`Problem::integers`], without the helpers that are whole only because other variables are.
    pub fn declared_integers(&self) -> impl Iterator<Item = (NumVar, u32)> {
        self.integers()
            .filter(|(var, _)| !self.implied_integers.contains(var))
    }

    /// The LCNF statements whose clauses have helper variables, in the order of their lines.
    pub fn compounds(&self) -> impl Iterator<Item = &Compound> {
        self.compounds.iter().map(|compound| &**compound)
    }

    /// Records a statement that has made the numeric variables from position `first_helper` on. Of those, only
    /// `own_integers` would not be whole anyway.
    pub(crate) fn add_compound(
        &mut self,
        compound: Compound,
        first_helper: usize,
        own_integers: &[NumVar],
    ) {
        for var in (first_helper..self.num_count()).map(NumVar::from_index) {
            if self.is_integer(var) {
                self.implied_integers.insert(var);
            }
        }
        for var in own_integers {
            self.implied_integers.remove(var);
        }
        self.compounds.push(Arc::new(compound));
    }

    /// Pairs of a source line and an earlier one without which it could not be read, in order. A product needs the
    /// declarations and the bounds of its variables, and means nothing in a core that lacks them.
    pub fn prerequisites(&self) -> &[[u32; 2]] {
        &self.prerequisites
    }

    /// Records that the current line could not be read without an `earlier` one.
    pub(crate) fn add_prerequisite(&mut self, earlier: u32) {
        self.prerequisites.push([self.line, earlier]);
    }

    /// Records that the current line could not be read unless `var` was declared an integer, if it was.
    pub(crate) fn rely_on_integer(&mut self, var: NumVar) {
        if let Some(&Some(declaration)) = self.integer_lines.get(var.index()) {
            self.add_prerequisite(declaration);
        }
    }

    /// Whether there are objectives or preferences.
    pub fn has_costs(&self) -> bool {
        !self.objectives.is_empty() || !self.preferences.is_empty()
    }

    /// A problem with the same variables and atoms, and nothing else: no clause, cost or integer.
    pub fn vocabulary(&self) -> Problem {
        Problem {
            names: self.names.clone(),
            bools: self.bools.clone(),
            nums: self.nums.clone(),
            forms: self.forms.clone(),
            atoms: self.atoms.clone(),
            ..Problem::new()
        }
    }

    /// Gives `name` to a new variable, and returns its position in the table of names.
    fn claim_name(&mut self, name: &str, variable: Variable) -> Result<u32, NameTaken> {
        let position = self.names.len() as u32;
        let owner = *self.names.entry(name.into()).or_insert(variable);
        if owner == variable {
            Ok(position)
        } else {
            Err(NameTaken(name.to_owned()))
        }
    }

    /// The literal that holds exactly when `constraint` does. Equivalent constraints share a variable, and
    /// one without variables gives [`Lit::TRUE`] or [`Lit::FALSE`].
    pub fn constraint(&mut self, constraint: Constraint) -> Lit {
        let stated_first = constraint.expr.terms().first().map(|term| term.1.abs());
        let (terms, relation, bound) = constraint.normalize();
        let Some(stated_first) = stated_first else {
            return Lit::constant(relation.holds(Rational::ZERO.cmp(&bound)));
        };
        let scale = stated_first / &terms[0].1;
        let form = FormId(self.forms.insert_full(terms.into()).0 as u32);
        let (kind, value) = AtomKind::of(relation);
        let known = self.bools.len();
        let var = self.atom_var(Atom { form, kind, bound });
        let is_new = var.index() >= known;
        if (is_new && !scale.is_one()) || (!is_new && scale > self.scale(var)) {
            self.scales.insert(var, scale);
        }
        var.lit(value)
    }

    fn scale(&self, atom: BoolVar) -> Rational {
        self.scales.get(&atom).cloned().unwrap_or(Rational::ONE)
    }

    /// The variable that stands for an atom over a form of this problem.
    pub fn atom_var(&mut self, atom: Atom) -> BoolVar {
        let position = self.atoms.len() as u32;
        *self.atoms.entry(atom).or_insert_with(|| {
            self.bools.push(Meaning::Atom(position));
            BoolVar::from_index(self.bools.len() - 1)
        })
    }

    /// The variable that stands for an atom, if there is one yet.
    pub fn find_atom(&self, atom: &Atom) -> Option<BoolVar> {
        self.atoms.get(atom).copied()
    }

    /// Requires that one of `lits` holds. Constants are folded: a clause with [`Lit::TRUE`] is not kept.
    pub fn add_clause(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let start = self.lits.len();
        self.lits
            .extend(lits.into_iter().filter(|lit| *lit != Lit::FALSE));
        if self.lits[start..].contains(&Lit::TRUE) {
            self.lits.truncate(start);
        } else {
            self.clauses.push((self.lits.len(), self.line));
        }
    }

    /// A literal as a number: 1 where it holds, and otherwise 0. All uses of a Boolean variable share one integer, so
    /// that the arithmetic can add up sums that count the same things.
    pub fn indicator(&mut self, lit: Lit) -> LinearExpr {
        let number: LinearExpr = match self.indicators.get(&lit.var()) {
            _ if lit.var() == Lit::TRUE.var() => Rational::ONE.into(),
            Some(var) => (*var).into(),
            None => self.new_indicator(lit.var()).into(),
        };
        if lit.is_positive() {
            number
        } else {
            LinearExpr::from(Rational::ONE) - number
        }
    }

    /// The Boolean variables that have been used as numbers, each with its integer, in no order.
    pub fn indicators(&self) -> impl ExactSizeIterator<Item = (BoolVar, NumVar)> {
        self.indicators
            .iter()
            .map(|(boolean, var)| (*boolean, *var))
    }

    /// The integer of a Boolean variable that has been used as a number.
    pub fn indicator_of(&self, boolean: BoolVar) -> Option<NumVar> {
        self.indicators.get(&boolean).copied()
    }

    /// Takes `var` as the integer of `boolean`, unless that has one. The clauses must make the two agree already.
    pub fn adopt_indicator(&mut self, boolean: BoolVar, var: NumVar) {
        self.indicators.entry(boolean).or_insert(var);
    }

    fn new_indicator(&mut self, boolean: BoolVar) -> NumVar {
        let var = self.new_real();
        self.make_integer(var);
        self.indicators.insert(boolean, var);
        let compare =
            |relation, value: Rational| Constraint::new(var.into(), relation, value.into());
        self.add_trigger(Lit::TRUE, compare(Relation::Ge, Rational::ZERO));
        self.add_trigger(Lit::TRUE, compare(Relation::Le, Rational::ONE));
        let is_one = self.constraint(compare(Relation::Ge, Rational::ONE));
        self.add_clause([!boolean.positive(), is_one]);
        self.add_clause([boolean.positive(), !is_one]);
        var
    }

    /// Requires that `constraint` holds whenever `trigger` does.
    pub fn add_trigger(&mut self, trigger: Lit, constraint: Constraint) {
        let holds = self.constraint(constraint);
        self.add_clause([!trigger, holds]);
    }

    /// Adds a global constraint whose side conditions are clauses already, as in a copy of another problem.
    pub fn add_record(&mut self, record: Record) {
        if record.guard != Lit::FALSE {
            self.records.push(record);
        }
    }

    /// The global constraints, in the order in which they were added.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// Whether a global constraint, an `element`, a `piecewise` or a product was stated, in whatever form it is kept.
    pub fn has_global(&self) -> bool {
        self.has_global || !self.records.is_empty()
    }

    /// Makes [`Problem::has_global`] true.
    pub fn note_global(&mut self) {
        self.has_global = true;
    }

    /// Like [`Problem::decomposed`], but with no copy if it has clauses alone.
    pub fn as_clauses(&self) -> Cow<'_, Problem> {
        match self.records.is_empty() {
            true => Cow::Borrowed(self),
            false => Cow::Owned(self.decomposed()),
        }
    }

    pub(crate) fn take_records(&mut self) -> Vec<Record> {
        std::mem::take(&mut self.records)
    }

    /// The variable that all global constraints have in the place of `sum`. The caller must make the two equal.
    pub(crate) fn variable_for(&mut self, sum: &LinearExpr) -> NumVar {
        if let Some(known) = self.sum_variables.get(sum) {
            return *known;
        }
        let var = self.new_real();
        let is_whole = |(var, factor): &Summand| self.is_integer(*var) && factor.is_integer();
        if sum.terms().iter().all(is_whole) {
            self.make_integer(var);
        }
        self.sum_variables.insert(sum.clone(), var);
        var
    }

    /// The source line of what is added now.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// Sets the source line of what is added from now on.
    pub fn set_line(&mut self, line: u32) {
        self.line = line;
    }

    /// Adds a comment, which a writer prints before the next clause.
    pub fn add_comment(&mut self, text: impl Into<String>) {
        self.comments.push((self.clauses.len(), text.into()));
    }

    /// The comments in order, each with the position of the clause that follows it.
    pub fn comments(&self) -> &[(usize, String)] {
        &self.comments
    }

    /// The number of Boolean variables, with the constant and those that stand for atoms.
    pub fn bool_count(&self) -> usize {
        self.bools.len()
    }

    /// The number of numeric variables.
    pub fn num_count(&self) -> usize {
        self.nums.len()
    }

    /// The number of distinct linear forms.
    pub fn form_count(&self) -> usize {
        self.forms.len()
    }

    /// The number of atoms.
    pub fn atom_count(&self) -> usize {
        self.atoms.len()
    }

    /// The number of clauses.
    pub fn clause_count(&self) -> usize {
        self.clauses.len()
    }

    /// The number of literals in all clauses together.
    pub fn literal_count(&self) -> usize {
        self.lits.len()
    }

    /// The clause at a position below [`Problem::clause_count`].
    pub fn clause(&self, index: usize) -> Clause<'_> {
        let start = index
            .checked_sub(1)
            .map_or(0, |previous| self.clauses[previous].0);
        let (end, line) = self.clauses[index];
        Clause {
            lits: &self.lits[start..end],
            line,
        }
    }

    /// The clauses, in the order in which they were added.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = Clause<'_>> {
        (0..self.clauses.len()).map(|index| self.clause(index))
    }

    /// The atom that `var` stands for, if any.
    pub fn atom(&self, var: BoolVar) -> Option<&Atom> {
        let Meaning::Atom(position) = self.bools[var.index()] else {
            return None;
        };
        self.atoms
            .get_index(position as usize)
            .map(|(atom, _)| atom)
    }

    /// The constraint that `lit` states, if it stands for one.
    pub fn constraint_of(&self, lit: Lit) -> Option<Constraint> {
        let Atom { form, kind, bound } = self.atom(lit.var())?;
        Some(Constraint {
            expr: LinearExpr::new(self.form(*form).to_vec(), -bound),
            relation: kind.relation(lit.is_positive()),
        })
    }

    /// Like [`Problem::constraint_of`], with the numbers that it was stated in, up to their sign. A tolerance is in
    /// those units. Of several multiples of one constraint, this is the largest.
    pub fn stated_constraint(&self, lit: Lit) -> Option<Constraint> {
        let Constraint { expr, relation } = self.constraint_of(lit)?;
        Some(Constraint {
            expr: expr * &self.scale(lit.var()),
            relation,
        })
    }

    /// The [stated constraint](Problem::stated_constraint), if its normal form has a long number. Writers prefer it,
    /// since rounded numbers that are scaled to whole ones can no longer be told from exact ones.
    pub fn long_constraint(&self, lit: Lit) -> Option<Constraint> {
        const LONG_NUMBER: i64 = 100_000;
        let (atom, long) = (self.atom(lit.var())?, Rational::from(LONG_NUMBER));
        let mut coefficients = self.form(atom.form).iter();
        let is_long =
            atom.bound.denominator() >= long || coefficients.any(|term| term.1.abs() >= long);
        is_long.then(|| self.stated_constraint(lit))?
    }

    /// The terms of a form: sorted by variable, with integer coefficients that have no common factor.
    pub fn form(&self, form: FormId) -> &[Summand] {
        &self.forms[form.index()]
    }

    /// The forms from position `start` on.
    pub fn forms_from(&self, start: usize) -> impl Iterator<Item = &[Summand]> {
        self.forms[start..].iter().map(|form| &**form)
    }

    /// The variable that has this name.
    pub fn lookup(&self, name: &str) -> Option<Variable> {
        self.names.get(name).copied()
    }

    /// The name of a variable, if it has one.
    pub fn name(&self, variable: Variable) -> Option<&str> {
        let position = match variable {
            Variable::Num(var) => self.nums[var.index()]?,
            Variable::Bool(var) => match self.bools[var.index()] {
                Meaning::Named(position) => position,
                Meaning::Unnamed | Meaning::Atom(_) => return None,
            },
        };
        self.names
            .get_index(position as usize)
            .map(|(name, _)| &**name)
    }

    /// The named variables, in the order in which they were added.
    pub fn named_variables(&self) -> impl ExactSizeIterator<Item = (&str, Variable)> {
        self.names
            .iter()
            .map(|(name, variable)| (&**name, *variable))
    }
}
