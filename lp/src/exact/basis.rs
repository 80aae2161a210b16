//! The exact point and reduced costs of a basis.
//!
//! A basic row only reports a sum. So the equations to solve are the nonbasic rows, which are *tight*, in the basic columns.
//! There are as many of each, and their square matrix is the *kernel*.

use lpsat_rational::{DeltaRational, Rational};

use super::clock::{Clock, Interrupted};
use super::linear::{Factoring, Prime, System};
use super::problem::Problem;
use super::scaled::{Scaled, dot};
use super::sparse::{Sparse, places};
use crate::Standing;

/// A basis whose kernel is regular, and whose nonbasic variables are at bounds that exist or have none.
pub struct ExactBasis<'a> {
    pub problem: &'a Problem<'a>,
    pub standings: Vec<Standing>,
    tight_rows: Vec<usize>,
    basic_columns: Vec<usize>,
    kernel: System<'a>,
}

impl<'a> ExactBasis<'a> {
    /// Makes a basis of any standings, by changing those that do not fit.
    pub fn repaired(
        problem: &'a Problem<'a>,
        standings: &mut [Standing],
        clock: &mut Clock,
    ) -> Result<ExactBasis<'a>, Interrupted> {
        for (var, standing) in standings.iter_mut().enumerate() {
            if *standing != Standing::Basic {
                *standing = problem.nonbasic_standing(var, *standing);
            }
        }
        loop {
            let spare = match ExactBasis::factor(problem, standings, Prime::FIRST, clock)? {
                Ok(basis) => return Ok(basis),
                Err(spare) => spare,
            };
            // Each change shrinks the kernel, and the empty kernel is regular.
            for var in spare {
                standings[var] = match standings[var] {
                    Standing::Basic => problem.nonbasic_standing(var, Standing::AtLower),
                    _ => Standing::Basic,
                };
            }
        }
    }

    /// For standings that are known to be a basis, as after an exact pivot.
    pub fn regular(
        problem: &'a Problem<'a>,
        standings: &[Standing],
        clock: &mut Clock,
    ) -> Result<ExactBasis<'a>, Interrupted> {
        // The kernel seems singular only to the few primes that divide its determinant.
        let mut prime = Prime::FIRST;
        loop {
            if let Ok(basis) = ExactBasis::factor(problem, standings, prime, clock)? {
                return Ok(basis);
            }
            prime = prime.next();
        }
    }

    /// The basis, or else the variables that must leave the kernel for it to be regular.
    fn factor(
        problem: &'a Problem<'a>,
        standings: &[Standing],
        prime: Prime,
        clock: &mut Clock,
    ) -> Result<Result<ExactBasis<'a>, Vec<usize>>, Interrupted> {
        let tight_rows: Vec<usize> = (0..problem.row_count())
            .filter(|&row| standings[problem.var_of_row(row)] != Standing::Basic)
            .collect();
        let basic_columns: Vec<usize> = (0..problem.column_count())
            .filter(|&column| standings[column] == Standing::Basic)
            .collect();
        let place_of_row = places(&tight_rows, problem.row_count());
        let columns = Sparse::from_lines(basic_columns.iter().map(|&column| {
            let entries = problem.columns.line(column).iter();
            entries.filter_map(|&(row, factor)| Some((place_of_row[row]?, factor)))
        }));
        clock.spend(problem.var_count() + 2 * columns.entry_count())?;

        Ok(
            match System::factor(columns, tight_rows.len(), prime, clock)? {
                Factoring::Regular(kernel) => Ok(ExactBasis {
                    problem,
                    standings: standings.to_vec(),
                    tight_rows,
                    basic_columns,
                    kernel,
                }),
                Factoring::Singular { rows, columns } => {
                    let rows = rows
                        .iter()
                        .map(|&place| problem.var_of_row(tight_rows[place]));
                    let columns = columns.iter().map(|&place| basic_columns[place]);
                    Err(rows.chain(columns).collect())
                }
            },
        )
    }

    /// The point at which each nonbasic variable is at its bound.
    pub fn point(&self, clock: &mut Clock) -> Result<Point, Interrupted> {
        let mut solve_part = |part: fn(&DeltaRational) -> &Rational| {
            let values = self.standings.iter().enumerate().map(|(var, &standing)| {
                let bound = self.problem.bound_at(var, standing);
                bound.map_or(Rational::ZERO, |bound| part(bound).clone())
            });
            self.complete(values.collect(), clock)
        };
        Ok(Point {
            real: solve_part(|bound| &bound.real)?,
            delta: solve_part(|bound| &bound.delta)?,
        })
    }

    /// The values of all variables, given those of the nonbasic ones. The given values of basic ones must be zero.
    ///
    /// Every row's value is summed from the columns, so the result is a point even if the kernel was solved wrongly.
    pub fn complete(&self, given: Vec<Rational>, clock: &mut Clock) -> Result<Scaled, Interrupted> {
        let problem = self.problem;
        if given.iter().all(Rational::is_zero) {
            return Ok(Scaled::zeros(given.len()));
        }
        let sides: Vec<Rational> = self
            .tight_rows
            .iter()
            .map(|&row| &given[problem.var_of_row(row)] - dot(problem.rows.line(row), &given))
            .collect();
        let solved = self.kernel.solve(&sides, clock)?;

        let mut numerators: Vec<Rational> = given[..problem.column_count()]
            .iter()
            .map(|value| solved.numerator_of(value))
            .collect();
        let ticks_per_term = solved.ticks_per_term();
        for (&column, numerator) in self.basic_columns.iter().zip(solved.numerators) {
            numerators[column] = numerator;
        }
        for row in problem.rows.lines() {
            numerators.push(dot(row, &numerators));
            clock.spend(1 + row.len() * ticks_per_term)?;
        }
        Ok(Scaled {
            numerators,
            denominator: solved.denominator,
        })
    }

    /// Writes a sum, given by a factor for each variable, as a sum of the nonbasic variables. For the costs, that gives the
    /// reduced costs.
    ///
    /// It only adds multiples of "a row minus its terms", so the sum is the same even if the kernel was solved wrongly.
    pub fn reduce(&self, factors: &[Rational], clock: &mut Clock) -> Result<Scaled, Interrupted> {
        let problem = self.problem;
        let (of_columns, of_rows) = factors.split_at(problem.column_count());

        // The multiple for each row is its dual value. That of a basic row cancels the row's own factor.
        let mut duals: Vec<Rational> = of_rows.iter().map(|factor| -factor).collect();
        for &row in &self.tight_rows {
            duals[row] = Rational::ZERO;
        }
        let sides: Vec<Rational> = self
            .basic_columns
            .iter()
            .map(|&column| &of_columns[column] - dot(problem.columns.line(column), &duals))
            .collect();
        let mut solved = self.kernel.solve_transposed(&sides, clock)?;
        for dual in &mut duals {
            *dual = solved.numerator_of(dual);
        }
        for (&row, numerator) in self.tight_rows.iter().zip(solved.numerators.drain(..)) {
            duals[row] = numerator;
        }

        let ticks_per_term = solved.ticks_per_term();
        let mut numerators = Vec::with_capacity(factors.len());
        for (factor, column) in of_columns.iter().zip(problem.columns.lines()) {
            numerators.push(solved.numerator_of(factor) - dot(column, &duals));
            clock.spend(1 + column.len() * ticks_per_term)?;
        }
        for (factor, dual) in of_rows.iter().zip(duals) {
            numerators.push(solved.numerator_of(factor) + dual);
        }
        Ok(Scaled {
            numerators,
            denominator: solved.denominator,
        })
    }

    /// Whether moving a nonbasic variable off its bound lowers the cost, given its reduced cost.
    pub fn can_gain(&self, var: usize, reduced_cost: &Rational) -> bool {
        match self.standings[var] {
            Standing::Basic => false,
            Standing::AtLower => reduced_cost.is_negative() && !self.problem.is_fixed(var),
            Standing::AtUpper => reduced_cost.is_positive() && !self.problem.is_fixed(var),
            Standing::Free => !reduced_cost.is_zero(),
        }
    }
}

/// A value for each variable, in its real and its infinitesimal part.
pub struct Point {
    pub real: Scaled,
    pub delta: Scaled,
}

impl Point {
    /// How a variable's value compares with `bound`.
    pub fn compare(&self, var: usize, bound: &DeltaRational) -> std::cmp::Ordering {
        let by_real = self.real.compare(var, &bound.real);
        by_real.then_with(|| self.delta.compare(var, &bound.delta))
    }

    /// The two numerators of `bound` minus a variable's value.
    pub fn gap(&self, var: usize, bound: &DeltaRational) -> DeltaRational {
        DeltaRational {
            real: self.real.numerator_of(&bound.real) - &self.real.numerators[var],
            delta: self.delta.numerator_of(&bound.delta) - &self.delta.numerators[var],
        }
    }

    /// The bound that a variable violates, if any, and its side.
    pub fn violation<'a>(
        &self,
        problem: &Problem<'a>,
        var: usize,
    ) -> Option<(Standing, &'a DeltaRational)> {
        let bounds = problem.bounds(var);
        match (&bounds.lower, &bounds.upper) {
            (Some(lower), _) if self.compare(var, lower).is_lt() => {
                Some((Standing::AtLower, lower))
            }
            (_, Some(upper)) if self.compare(var, upper).is_gt() => {
                Some((Standing::AtUpper, upper))
            }
            _ => None,
        }
    }

    pub fn is_feasible(&self, problem: &Problem) -> bool {
        (0..problem.var_count()).all(|var| self.violation(problem, var).is_none())
    }
}
