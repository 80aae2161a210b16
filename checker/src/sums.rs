//! Farkas's lemma in two parts: a *sum* of constraints, and the bounds on variables that go against it.
//!
//! A sum serves many conflicts, and most of the bounds that it needs hold in every model. Those are not written down. The
//! checker keeps the tightest that it knows for each variable, and works out once how small they let the sum be.

use lpsat_lcnf::{Lit, NumVar, Summand};
use lpsat_rational::{DeltaRational, Rational};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::arithmetic::Arithmetic;

/// `terms <= most`, wherever the `premises` hold.
#[derive(Debug)]
struct Sum {
    premises: Vec<Lit>,
    /// In the order of their variables.
    terms: Vec<Summand>,
    most: DeltaRational,
    /// The least that the terms can be by the known bounds, when there were this many.
    floor: Option<(Floor, usize)>,
}

/// What the terms that have a least value add up to, and how many have none.
#[derive(Clone, Debug, Default)]
struct Floor {
    total: DeltaRational,
    missing: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Sums {
    by_number: FxHashMap<usize, Sum>,
    /// For a variable and `true`, the most that it is in any model. For `false`, the most that its negation is.
    known: FxHashMap<(NumVar, bool), DeltaRational>,
    /// How many of the literals that hold in every model have been searched for bounds, and how often one was tighter.
    literals_seen: usize,
    bounds_seen: usize,
}

impl Sums {
    /// Adds up some constraints with their factors. The result takes the place of any earlier sum of this `number`.
    pub(crate) fn define(
        &mut self,
        number: usize,
        set: &[(Lit, Rational)],
        arithmetic: &mut Arithmetic<'_>,
    ) -> Result<(), &'static str> {
        let (terms, most) = arithmetic.combine(set)?;
        let premises = set.iter().map(|(lit, _)| *lit).collect();
        let floor = None;
        self.by_number.insert(
            number,
            Sum {
                premises,
                terms,
                most,
                floor,
            },
        );
        Ok(())
    }

    /// After a substitution, a constraint that was on several variables may be a bound.
    pub(crate) fn look_again(&mut self) {
        self.literals_seen = 0;
    }

    /// Takes note of the bounds among the literals that hold in every model. The list only grows.
    pub(crate) fn catch_up(&mut self, facts: &[Lit], arithmetic: &mut Arithmetic<'_>) {
        for lit in &facts[self.literals_seen..] {
            if let Some((var, is_upper, most)) = arithmetic.as_bound(*lit)
                && self
                    .known
                    .get(&(var, is_upper))
                    .is_none_or(|known| most < *known)
            {
                self.known.insert((var, is_upper), most);
                self.bounds_seen += 1;
            }
        }
        self.literals_seen = facts.len();
    }

    /// Checks that a sum cannot hold with some `bounds` and the known ones. Gives the clause that says so.
    pub(crate) fn refute(
        &mut self,
        number: usize,
        bounds: &[Lit],
        arithmetic: &mut Arithmetic<'_>,
    ) -> Result<Vec<Lit>, &'static str> {
        let sum = self
            .by_number
            .get_mut(&number)
            .ok_or("expected the number of a sum")?;
        // A term with a positive factor is least at its lower bound.
        let known = |(var, factor): &Summand| self.known.get(&(*var, factor.is_negative()));
        if sum
            .floor
            .as_ref()
            .is_none_or(|(_, seen)| *seen != self.bounds_seen)
        {
            let mut floor = Floor::default();
            for term in &sum.terms {
                match known(term) {
                    Some(most) => floor.add(&term.1, most),
                    None => floor.missing += 1,
                }
            }
            sum.floor = Some((floor, self.bounds_seen));
        }

        let (mut floor, _) = sum.floor.clone().expect("it was just worked out");
        let mut bounded = FxHashSet::default();
        for lit in bounds {
            let (var, is_upper, most) = arithmetic
                .as_bound(*lit)
                .ok_or("a literal is no bound on a variable")?;
            let position = sum.terms.binary_search_by_key(&var, |term| term.0);
            let term = position.ok().map(|position| &sum.terms[position]);
            let term = term.filter(|term| term.1.is_negative() == is_upper && bounded.insert(var));
            let term = term.ok_or("a bound is of no use against the sum")?;
            match known(term) {
                Some(known) if *known <= most => {}
                Some(known) => floor.add(&term.1, &(&most - known)),
                None => {
                    floor.add(&term.1, &most);
                    floor.missing -= 1;
                }
            }
        }
        if floor.missing > 0 || floor.total <= sum.most {
            return Err("the bounds do not contradict the sum");
        }
        Ok(sum.premises.iter().chain(bounds).map(|lit| !*lit).collect())
    }
}

impl Floor {
    /// Adds the least value of a term with this `factor`, whose variable or its negation is at `most` this.
    fn add(&mut self, factor: &Rational, most: &DeltaRational) {
        if *most != DeltaRational::ZERO {
            self.total.add_product(&-factor.abs(), most);
        }
    }
}
