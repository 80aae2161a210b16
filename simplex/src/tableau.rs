//! The tableau: each basic variable in terms of the parametric ones.
//!
//! Only the rows of basic *unknowns* are stored. A basic marker's row is its form with those rows put in, and
//! it is worked out when the marker is violated. Problems have many more markers than unknowns, and most
//! markers are unrestricted or satisfied at any moment, so a pivot touches far fewer rows this way.

use crate::Var;
use crate::forms::Forms;
use crate::row::{Row, RowObserver, Scatter};

/// The stored rows that have a parametric variable.
#[derive(Clone, Debug, Default)]
struct Column {
    /// One for each such row. Updates are lazy, so there may be others and repeats, and a position is only a hint.
    cells: Vec<Cell>,
    len: u32,
}

/// Keeps the columns in step with the row of `owner`.
struct ColumnUpdate<'a> {
    columns: &'a mut [Column],
    owner: Var,
}

impl RowObserver for ColumnUpdate<'_> {
    #[inline]
    fn gained(&mut self, var: Var, position: usize) {
        let column = &mut self.columns[var.index()];
        column.cells.push(Cell {
            owner: self.owner,
            position: position as u32,
        });
        column.len += 1;
    }

    #[inline]
    fn lost(&mut self, var: Var) {
        self.columns[var.index()].len -= 1;
    }
}

/// Where a variable stands in the row of a basic unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub(crate) owner: Var,
    pub(crate) position: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tableau {
    /// Empty except for basic unknowns. Their rows never are, since forms have no constant.
    rows: Vec<Row>,
    columns: Vec<Column>,
    scatter: Scatter,
    listed: Vec<bool>,
    /// See [`Simplex::work`](crate::Simplex::work).
    pub(crate) work: u64,
}

impl Tableau {
    pub(crate) fn add_var(&mut self) {
        self.rows.push(Row::default());
        self.columns.push(Column::default());
        self.scatter.add_var();
        self.listed.push(false);
    }

    /// The row of a basic unknown.
    #[inline]
    pub(crate) fn stored_row(&self, unknown: Var) -> &Row {
        &self.rows[unknown.index()]
    }

    /// Writes the row of any basic variable into `row`.
    pub(crate) fn load_row(&mut self, basic: Var, forms: &Forms, row: &mut Row) {
        let Some(form) = forms.of(basic) else {
            return row.clone_from(&self.rows[basic.index()]);
        };
        let row_of = |var: Var| Some(&self.rows[var.index()]).filter(|row| !row.vars().is_empty());
        row.expand(form, row_of, &mut self.scatter);
        self.work += 4 * (form.weight() + row.weight());
    }

    /// The number of stored rows that have `var`.
    #[inline]
    pub(crate) fn column_len(&self, var: Var) -> u32 {
        self.columns[var.index()].len
    }

    /// Lists the stored rows that have `var`, and drops what was stale from its column.
    pub(crate) fn load_column(&mut self, var: Var, cells: &mut Vec<Cell>) {
        cells.clear();
        let column = &mut self.columns[var.index()];
        // The newest cells are the most likely to be right, so the rest are often not searched for at all.
        for hint in column.cells.iter().rev() {
            if cells.len() == column.len as usize {
                break;
            }
            if self.listed[hint.owner.index()] {
                continue;
            }
            let row = &self.rows[hint.owner.index()];
            let is_right = row.vars().get(hint.position as usize) == Some(&var);
            if let Some(position) = if is_right {
                Some(hint.position as usize)
            } else {
                row.position(var)
            } {
                self.listed[hint.owner.index()] = true;
                cells.push(Cell {
                    owner: hint.owner,
                    position: position as u32,
                });
            }
        }
        column.cells.clone_from(cells);
        cells
            .iter()
            .for_each(|cell| self.listed[cell.owner.index()] = false);
    }

    /// Exchanges `leaving`, whose row is `row`, with the variable at `position`, whose column is `cells`.
    /// Both buffers are used up.
    pub(crate) fn pivot(
        &mut self,
        leaving: Var,
        row: &mut Row,
        position: usize,
        cells: &mut Vec<Cell>,
        forms: &Forms,
    ) {
        let entering = row.vars()[position];
        row.solve_for(position, leaving);
        for var in std::mem::take(&mut self.rows[leaving.index()]).vars() {
            self.columns[var.index()].len -= 1;
        }
        self.scatter.load(row);
        for cell in cells.iter().filter(|cell| cell.owner != leaving) {
            let mut update = ColumnUpdate {
                columns: &mut self.columns,
                owner: cell.owner,
            };
            self.rows[cell.owner.index()].substitute(
                cell.position as usize,
                row,
                &mut self.scatter,
                &mut update,
            );
            self.work += self.rows[cell.owner.index()].weight() + row.weight();
        }
        self.scatter.unload(row.vars());
        self.columns[entering.index()].cells.clear();
        self.columns[entering.index()].len = 0;
        if forms.is_unknown(entering) {
            let mut update = ColumnUpdate {
                columns: &mut self.columns,
                owner: entering,
            };
            row.vars()
                .iter()
                .enumerate()
                .for_each(|(position, var)| update.gained(*var, position));
            self.rows[entering.index()] = row.clone();
        }
        // Only these columns have grown. Sweeping them keeps stale entries in proportion to live ones.
        for var in row.vars() {
            let column = &self.columns[var.index()];
            if column.cells.len() > 4 * column.len as usize + 16 {
                self.load_column(*var, cells);
            }
        }
    }
}
