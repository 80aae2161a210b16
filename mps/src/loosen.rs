//! The program that asks by how much another one is infeasible.

use lpsat_lcnf::{NumVar, Objective, Summand};
use lpsat_rational::Rational;

use crate::program::{Program, Row};

impl Program {
    /// A program in which all rows and bounds may be missed by one common amount of at most `most`, and whose
    /// objective is to minimise that amount.
    ///
    /// Sets, general constraints, and the bounds of integer and semi-continuous columns, stay as they are.
    pub fn loosened(&self, most: &Rational) -> Program {
        let mut loose = Program {
            columns: self.columns.clone(),
            sets: self.sets.clone(),
            definitions: self.definitions.clone(),
            ..Program::default()
        };
        // Neither format can have a line end in a name, so this one is new.
        let miss = loose.add_column("miss\n", 0);
        loose.columns[miss.index()].upper.value = Some(most.clone());
        loose.objective = Some(Objective {
            expr: miss.into(),
            maximize: false,
        });

        for (index, column) in self.columns.iter().enumerate() {
            if column.integer_line.is_some() || column.is_semi_continuous {
                continue;
            }
            let bounds = Row {
                terms: vec![(NumVar::from_index(index), Rational::ONE)],
                lower: column.lower.value.clone(),
                upper: column.upper.value.clone(),
                ..Row::default()
            };
            loose.rows.extend(loose_sides(&bounds, miss));
            // The rows imply these bounds, but the search is quicker for being told.
            let column = &mut loose.columns[index];
            column.lower.value = bounds.lower.map(|lower| lower - most);
            column.upper.value = bounds.upper.map(|upper| upper + most);
        }
        loose
            .rows
            .extend(self.rows.iter().flat_map(|row| loose_sides(row, miss)));
        loose
    }
}

/// `terms + miss >= lower` and `terms - miss <= upper`, as far as the row has these sides.
fn loose_sides(row: &Row, miss: NumVar) -> impl Iterator<Item = Row> {
    let with = |term: Summand| {
        let mut row = row.clone();
        row.terms.push(term);
        row
    };
    let sides = [
        Row {
            upper: None,
            ..with((miss, Rational::ONE))
        },
        Row {
            lower: None,
            ..with((miss, -Rational::ONE))
        },
    ];
    sides.into_iter().filter(Row::has_side)
}
