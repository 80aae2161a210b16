//! The pigeonhole principle, for which a proof by clauses alone would be exponentially long.

use lpsat_lcnf::Lit;

/// The clauses that the principle gives. Each row has, for each hole, the literal that puts its pigeon there, if any.
/// `check_follows` must confirm that each pigeon has a hole, and that no two share one.
pub(crate) fn conclusions(
    rows: &[Vec<Option<Lit>>],
    mut check_follows: impl FnMut(&[Lit]) -> Result<(), &'static str>,
) -> Result<Vec<Vec<Lit>>, &'static str> {
    let holes = rows.first().ok_or("expected a pigeon")?.len();
    if holes > rows.len() || rows.iter().any(|row| row.len() != holes) {
        return Err("expected the same holes for each pigeon, and no more holes than pigeons");
    }
    for row in rows {
        check_follows(&row.iter().flatten().copied().collect::<Vec<Lit>>())?;
    }
    let column = |hole: usize| rows.iter().filter_map(|row| row[hole]).collect();
    let columns: Vec<Vec<Lit>> = (0..holes).map(column).collect();
    for column in &columns {
        for (position, second) in column.iter().enumerate() {
            for first in &column[..position] {
                check_follows(&[!*first, !*second])?;
            }
        }
    }
    // With as many holes as pigeons, each hole is taken. With fewer there is no model.
    Ok(if holes == rows.len() {
        columns
    } else {
        vec![Vec::new()]
    })
}
