//! Variables, and the record by which a solver knows its own.

use lpsat_lcnf::NumVar;

use crate::Error;
use crate::stamp::Stamp;

/// A variable of one solver. Every other solver refuses it, except a clone that was made after the variable.
///
/// Variables compare and hash by their [numbers](Variable::index), so keep those of two solvers in separate maps.
/// The number of a [released](crate::Cassowary::release) variable is used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(crate) NumVar, Stamp);

impl Variable {
    /// The variable that a solver makes as its number `index`, counted from 0. Any solver takes it as its own.
    pub fn from_index(index: usize) -> Variable {
        Variable(NumVar::from_index(index), Stamp::BLANK)
    }

    /// Its number, so that a program can keep its own data about variables in a vector.
    pub fn index(self) -> usize {
        self.0.index()
    }
}

/// The variables that a solver has made.
#[derive(Clone, Debug, Default)]
pub(crate) struct Roster {
    /// By number. That of a released variable is blank.
    stamps: Vec<Stamp>,
    /// The numbers of the released variables.
    free: Vec<usize>,
}

impl Roster {
    /// A new variable. It may get a released one's number, but never its stamp.
    pub(crate) fn issue(&mut self) -> Variable {
        let index = self.free.pop().unwrap_or_else(|| {
            self.stamps.push(Stamp::BLANK);
            self.stamps.len() - 1
        });
        self.stamps[index] = Stamp::fresh();
        Variable(NumVar::from_index(index), self.stamps[index])
    }

    pub(crate) fn release(&mut self, index: usize) {
        debug_assert!(self.get(index).is_some());
        self.stamps[index] = Stamp::BLANK;
        self.free.push(index);
    }

    /// The variable that has this number now.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<Variable> {
        let stamp = *self.stamps.get(index)?;
        (!stamp.is_blank()).then_some(Variable(NumVar::from_index(index), stamp))
    }

    /// The number of a variable, if it is one of these.
    #[inline]
    pub(crate) fn index_of(&self, var: Variable) -> Result<usize, Error> {
        match self.get(var.index()) {
            Some(own) if !own.1.clashes_with(var.1) => Ok(var.index()),
            _ => Err(Error::UnknownVariable),
        }
    }

    /// For queries that have no way to return an error.
    #[inline]
    #[track_caller]
    pub(crate) fn expect_index_of(&self, var: Variable) -> usize {
        self.index_of(var)
            .expect("the variable belongs to another solver, or was released")
    }

    pub(crate) fn check<'a>(
        &self,
        variables: impl IntoIterator<Item = &'a Variable>,
    ) -> Result<(), Error> {
        for var in variables {
            self.index_of(*var)?;
        }
        Ok(())
    }
}

/// The variables that something was made of, in the order of their numbers.
///
/// It includes those whose terms cancel, since the first variables of two solvers would cancel each other.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mentions(Vec<Variable>);

impl Mentions {
    pub(crate) fn new(variables: impl IntoIterator<Item = Variable>) -> Mentions {
        let mut stamped: Vec<Variable> = variables
            .into_iter()
            .filter(|var| !var.1.is_blank())
            .collect();
        stamped.sort_unstable();
        // Two that share a number but not a stamp both stay, so that the clash can be found.
        stamped.dedup_by(|a, b| a.0 == b.0 && !a.1.clashes_with(b.1));
        Mentions(stamped)
    }

    /// Those that a solver made.
    pub(crate) fn variables(&self) -> &[Variable] {
        &self.0
    }

    /// Whether two of them come from different solvers and would be taken for one.
    pub(crate) fn is_ambiguous(&self) -> bool {
        self.0.windows(2).any(|pair| pair[0].0 == pair[1].0)
    }

    /// The variable that a number stands for.
    pub(crate) fn variable(&self, number: NumVar) -> Variable {
        self.0
            .binary_search_by_key(&number, |var| var.0)
            .map_or(Variable(number, Stamp::BLANK), |at| self.0[at])
    }
}
