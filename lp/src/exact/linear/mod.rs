//! The exact solution of a sparse square system of equations with whole coefficients.
//!
//! Most of a basis is triangular: an equation with one unknown is solved first, and an unknown in one equation last. Such
//! *singletons* are peeled off and solved by substitution. What remains is the *nucleus*. Eliminating there would make long
//! fractions, so it is factored only modulo a prime (`modular`, `lu`). Its solution is found digit by digit (`lifting`), and
//! the digits give away the denominator (`reconstruct`).

mod lifting;
mod lu;
mod modular;
mod reconstruct;

use lpsat_rational::{Rational, big};

use super::clock::{Clock, Interrupted};
use super::scaled::{Scaled, dot};
use super::sparse::{Sparse, places};
use lu::Lu;
pub use modular::Prime;

/// What came of factoring a matrix.
pub enum Factoring<T> {
    Regular(T),
    /// The rows and columns that got no pivot. The matrix without them is regular.
    Singular {
        rows: Vec<usize>,
        columns: Vec<usize>,
    },
}

/// A regular matrix, ready for solving.
pub struct System<'a> {
    rows: Lines<'a>,
    columns: Lines<'a>,
    nucleus: Lu,
}

/// The matrix by its rows or by its columns.
struct Lines<'a> {
    entries: Sparse<&'a Rational>,
    /// The lines that were peeled off for having one entry left, in that order.
    singletons: Vec<Singleton<'a>>,
    /// The lines that cross the nucleus.
    nucleus: Vec<usize>,
}

struct Singleton<'a> {
    line: usize,
    position: usize,
    pivot: &'a Rational,
}

impl<'a> System<'a> {
    /// Factors a matrix that is given by its columns. It may take a regular matrix for singular, if `prime` divides the
    /// determinant, but never the other way round.
    pub fn factor(
        columns: Sparse<&'a Rational>,
        row_count: usize,
        prime: Prime,
        clock: &mut Clock,
    ) -> Result<Factoring<System<'a>>, Interrupted> {
        let rows = columns.transposed(row_count);
        let mut has_row = vec![true; row_count];
        let mut has_column = vec![true; columns.line_count()];
        // Peeling a column takes its row along and shortens no other row, so one turn for each is enough.
        let row_singletons = peel(&rows, &columns, &mut has_row, &mut has_column);
        let column_singletons = peel(&columns, &rows, &mut has_column, &mut has_row);
        let rows = Lines::new(rows, row_singletons, &has_row);
        let columns = Lines::new(columns, column_singletons, &has_column);

        let matrix = rows.within_nucleus(&columns);
        Ok(
            match Lu::factor(&matrix, columns.nucleus.len(), prime, clock)? {
                Factoring::Regular(nucleus) => Factoring::Regular(System {
                    rows,
                    columns,
                    nucleus,
                }),
                Factoring::Singular {
                    rows: spare_rows,
                    columns: spare_columns,
                } => Factoring::Singular {
                    rows: spare_rows
                        .iter()
                        .map(|&place| rows.nucleus[place])
                        .collect(),
                    columns: spare_columns
                        .iter()
                        .map(|&place| columns.nucleus[place])
                        .collect(),
                },
            },
        )
    }

    /// The value for each column that makes the rows add up to `sides`.
    pub fn solve(&self, sides: &[Rational], clock: &mut Clock) -> Result<Scaled, Interrupted> {
        solve(&self.rows, &self.columns, &self.nucleus, sides, clock)
    }

    /// The value for each row that makes the columns add up to `sides`.
    pub fn solve_transposed(
        &self,
        sides: &[Rational],
        clock: &mut Clock,
    ) -> Result<Scaled, Interrupted> {
        solve(
            &self.columns,
            &self.rows,
            &self.nucleus.transposed(),
            sides,
            clock,
        )
    }
}

impl<'a> Lines<'a> {
    fn new(
        entries: Sparse<&'a Rational>,
        singletons: Vec<Singleton<'a>>,
        is_left: &[bool],
    ) -> Lines<'a> {
        Lines {
            entries,
            singletons,
            nucleus: (0..is_left.len()).filter(|&line| is_left[line]).collect(),
        }
    }

    /// The nucleus by these lines, with a numbering of its own.
    fn within_nucleus(&self, across: &Lines) -> Sparse<&'a Rational> {
        let places = places(&across.nucleus, across.entries.line_count());
        Sparse::from_lines(self.nucleus.iter().map(|&line| {
            let entries = self.entries.line(line).iter();
            entries.filter_map(|&(position, factor)| Some((places[position]?, factor)))
        }))
    }
}

/// Removes lines that have one entry left, each with the line across it at that entry, for as long as there are any.
fn peel<'a>(
    lines: &Sparse<&'a Rational>,
    across: &Sparse<&'a Rational>,
    has_line: &mut [bool],
    has_across: &mut [bool],
) -> Vec<Singleton<'a>> {
    let mut counts: Vec<usize> = lines
        .lines()
        .map(|line| {
            line.iter()
                .filter(|(position, _)| has_across[*position])
                .count()
        })
        .collect();
    let mut ready: Vec<usize> = (0..counts.len())
        .filter(|&line| has_line[line] && counts[line] == 1)
        .collect();
    let mut singletons = Vec::new();
    while let Some(line) = ready.pop() {
        // In a singular matrix, another line may have taken the last entry.
        let mut entries = lines.line(line).iter();
        let Some(&(position, pivot)) = entries.find(|(position, _)| has_across[*position]) else {
            continue;
        };
        has_line[line] = false;
        has_across[position] = false;
        singletons.push(Singleton {
            line,
            position,
            pivot,
        });
        for &(other, _) in across.line(position) {
            counts[other] -= 1;
            if has_line[other] && counts[other] == 1 {
                ready.push(other);
            }
        }
    }
    singletons
}

fn solve(
    equations: &Lines,
    unknowns: &Lines,
    nucleus: &Lu,
    sides: &[Rational],
    clock: &mut Clock,
) -> Result<Scaled, Interrupted> {
    // An unknown is zero until it is solved, so a sum over a whole equation counts only the solved ones.
    let mut values = Scaled::zeros(sides.len());
    let rest = |equation: usize, values: &Scaled| {
        values.numerator_of(&sides[equation])
            - dot(equations.entries.line(equation), &values.numerators)
    };
    let substitute = |equation: usize,
                      unknown: usize,
                      pivot: &Rational,
                      values: &mut Scaled,
                      clock: &mut Clock| {
        values.numerators[unknown] = rest(equation, values) / pivot;
        let length = super::scaled::words(&values.numerators[unknown]);
        clock.spend((2 + equations.entries.line(equation).len()) * (1 + length))
    };

    for singleton in &equations.singletons {
        substitute(
            singleton.line,
            singleton.position,
            singleton.pivot,
            &mut values,
            clock,
        )?;
    }

    let rests: Vec<Rational> = equations
        .nucleus
        .iter()
        .map(|&equation| rest(equation, &values))
        .collect();
    let measure = big::common_measure(&rests);
    if !measure.is_zero() {
        let whole: Vec<Rational> = rests.iter().map(|rest| rest / &measure).collect();
        let solved = lifting::solve(&equations.within_nucleus(unknowns), nucleus, &whole, clock)?;
        values.denominator = solved.denominator * measure.denominator();
        for singleton in &equations.singletons {
            values.numerators[singleton.position] =
                values.numerator_of(&values.numerators[singleton.position]);
        }
        let factor = measure.numerator();
        for (&unknown, numerator) in unknowns.nucleus.iter().zip(solved.numerators) {
            values.numerators[unknown] = numerator * &factor;
        }
    }

    for singleton in unknowns.singletons.iter().rev() {
        substitute(
            singleton.position,
            singleton.line,
            singleton.pivot,
            &mut values,
            clock,
        )?;
    }
    Ok(values)
}
