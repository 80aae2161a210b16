//! Small files, against what the descriptions of the formats say that they mean.

mod common;

use common::{read_lp, summary};
use lpsat_lcnf::{Diagnostic, Model, NumVar, Source, text};
use lpsat_mps::{Program, lp, mps};
use lpsat_rational::Rational;

fn read_mps(text: &str) -> Result<Program, Diagnostic> {
    mps::read(&Source::new("test", text))
}

/// An MPS file with the column `x` in the objective and in the row `r`.
fn one_row(kind: char, rest: &str) -> String {
    format!("NAME\nROWS\n N cost\n {kind} r\nCOLUMNS\n x cost 2 r 1\n{rest}\nENDATA\n")
}

/// Whether the objective is maximised, and its constant and coefficients.
fn objective(program: &Program) -> (bool, String) {
    let problem = program.to_problem();
    let objective = &problem.objectives[0];
    let coefficients =
        (0..problem.num_count()).map(|index| objective.expr.coefficient(NumVar::from_index(index)));
    let numbers: Vec<_> = [objective.expr.constant().clone()]
        .into_iter()
        .chain(coefficients)
        .map(|value| value.to_string())
        .collect();
    (objective.maximize, numbers.join(" "))
}

#[test]
fn ranges_depend_on_the_type_of_row() {
    let cases = [
        ('L', "3", "row r >= 7; row r <= 10"),
        ('L', "-3", "row r >= 7; row r <= 10"),
        ('G', "3", "row r >= 10; row r <= 13"),
        ('G', "-3", "row r >= 10; row r <= 13"),
        ('E', "3", "row r >= 10; row r <= 13"),
        ('E', "-3", "row r >= 7; row r <= 10"),
        ('L', "0", "row r = 10"),
        ('E', "-1e30", "row r <= 10"),
        ('N', "3", ""),
    ];
    for (kind, range, expected) in cases {
        let text = one_row(
            kind,
            &format!("RHS\n rhs r 10\nRANGES\n r {range}\nBOUNDS\n FR x"),
        );
        assert_eq!(summary(&read_mps(&text).unwrap()), expected, "{text}");
    }
}

#[test]
fn each_type_of_bound_is_read() {
    let cases = [
        ("", "bound x >= 0"),
        ("UP b x .1", "bound x >= 0; bound x <= 0.1"),
        ("UP x 1.5D1", "bound x >= 0; bound x <= 15"),
        ("UP b x 0", "bound x = 0"),
        ("UP b x -2", "bound x <= -2"),
        ("UP b x -2\n LO b x 0", "bound x >= 0; bound x <= -2"),
        ("LO b x -1e30\n UP b x 10E20", ""),
        ("MI b x", ""),
        ("PL b x", "bound x >= 0"),
        ("FX b x -3.", "bound x = -3"),
        ("BV b x 1", "integer x; bound x >= 0; bound x <= 1"),
        ("LI b x 2", "integer x; bound x >= 2"),
        (
            "UI b x 9 $ a remark",
            "integer x; bound x >= 0; bound x <= 9",
        ),
        (
            "SC b x 9\n LO b x 2",
            "bound x >= 2, or 0; bound x <= 9, or 0",
        ),
        ("UP first x 1\n UP second x 2", "bound x >= 0; bound x <= 1"),
    ];
    for (bounds, expected) in cases {
        let text = one_row('N', &format!("BOUNDS\n {bounds}"));
        assert_eq!(summary(&read_mps(&text).unwrap()), expected, "{text}");
    }
}

#[test]
fn a_marked_column_is_binary_unless_it_has_a_bound() {
    let text = "ROWS\n N o\nCOLUMNS\n m 'MARKER' 'INTORG'\n a o 1\n b o 1\n m 'MARKER' 'INTEND'\n c o 1\nBOUNDS\n LO B b 0\nENDATA";
    assert_eq!(
        summary(&read_mps(text).unwrap()),
        "integer a; bound a >= 0; bound a <= 1; integer b; bound b >= 0; bound c >= 0"
    );
}

#[test]
fn the_objective_has_a_sense_and_a_constant() {
    let cases = [
        ("", false, "-5 2"),
        ("OBJSENSE\n MAX\n", true, "-5 2"),
        ("OBJSENSE MAXIMIZE\n", true, "-5 2"),
        ("*SENSE:Maximize\n", true, "-5 2"),
        ("*SENSE:Maximize\nOBJSENSE\nMIN\n", false, "-5 2"),
        ("OBJNAME r\n", false, "0 1"),
    ];
    for (start, maximize, numbers) in cases {
        let text = start.to_owned() + &one_row('N', "RHS\n rhs cost 5");
        assert_eq!(
            objective(&read_mps(&text).unwrap()),
            (maximize, numbers.to_owned()),
            "{text}"
        );
    }
}

const FIXED: &str = "\
NAME          TWO WORDS
ROWS
 N  COST
 L  MY ROW
COLUMNS
    COL  1    COST                1.   MY ROW             2.5
RHS
              MY ROW              4.
BOUNDS
 UP BND 1     COL  1              3.
ENDATA
";

#[test]
fn fixed_names_may_have_spaces() {
    assert_eq!(
        summary(&read_mps(FIXED).unwrap()),
        r#"bound "COL  1" >= 0; bound "COL  1" <= 3; row "MY ROW" <= 4"#
    );
    let error =
        read_mps(&FIXED.replace("MY ROW              4.", "MY RAW              4.")).unwrap_err();
    assert_eq!(
        (error.line(), error.message()),
        (8, "there is no row `MY RAW` in `ROWS`")
    );
}

#[test]
fn mistakes_in_mps_have_their_line() {
    let cases = [
        ("QUADOBJ\n x x 1", 7, "quadratic"),
        ("ENDATA\nNAME\nQMATRIX", 9, "quadratic"),
        (" y s 1", 7, "no row `s`"),
        (" x r 2", 7, "already has a coefficient"),
        (" y r 1\n x r 1", 8, "already a column"),
        (" y r 1,5", 7, "expected a number"),
        ("ROWS\n E r", 8, "already a row"),
        ("RHS\n b r 1 r 2", 8, "already has a right-hand side"),
        ("RHS\n b r 1e30", 8, "infinity"),
        ("BONDS", 7, "not a section"),
        ("SOS\n S1 s\n y 1", 9, "no column `y`"),
        ("BOUNDS\n UP b x", 8, "a number"),
        ("BOUNDS\n UP b x 1\n FX b x 2", 9, "another upper bound"),
        ("SOS\n S1 s\n x 1\n x 2", 8, "twice"),
        ("INDICATORS\n IF r x 1", 8, "not a binary"),
    ];
    for (rest, line, cause) in cases {
        let error = read_mps(&one_row('G', rest)).unwrap_err();
        assert!(
            error.line() == line && error.message().contains(cause),
            "{error}"
        );
    }
}

#[test]
fn rows_and_bounds_of_lp_have_many_forms() {
    let cases = [
        ("r: 2x + 3 x\n - 1 =< 1e1", "bound x >= 0; row r <= 11"),
        ("x > - 2\n-x = +3", "bound x >= 0; row c1 >= -2; row c2 = 3"),
        ("r: 5 >= x >= -2", "bound x >= 0; row r >= -2; row r <= 5"),
        ("r: 0 >= -1\ns: x <= 1e30", "bound x >= 0; row r >= -1"),
        ("bounds\n x free", ""),
        ("bounds\n -inf <= x <= -1", "bound x <= -1"),
        ("bounds\n x <= -1", "bound x >= 0; bound x <= -1"),
        ("bounds\n 2 <= x\n x <= +Infinity", "bound x >= 2"),
        ("bounds\n x = 1\nbinary\n x", "integer x; bound x = 1"),
        (
            "bounds\n 2 <= x <= 3\nsemi-continuous\n x",
            "bound x >= 2, or 0; bound x <= 3, or 0",
        ),
        (
            "r: x = 0 -> x >= 1\nbin\n x",
            "integer x; bound x >= 0; bound x <= 1; row r >= 1, if x = 0",
        ),
    ];
    for (rest, expected) in cases {
        let text = format!("min x \\ a remark\nsubject to\n{rest}\nend");
        assert_eq!(summary(&read_lp(&text).unwrap()), expected, "{text}");
    }
}

#[test]
fn columns_of_lp_may_have_the_names_of_headings() {
    let program = read_lp("Maximize\nOBJ: 2e1 end + 2ex - bin + 7\nSubject To\nbin + end <= 3\nGenerals\nbin\nend\nEnd").unwrap();
    assert_eq!(objective(&program), (true, "7 20 2 -1".to_owned()));
    assert_eq!(
        summary(&program),
        "integer end; bound end >= 0; bound ex >= 0; integer bin; bound bin >= 0; row c1 <= 3"
    );
}

#[test]
fn mistakes_in_lp_have_their_line() {
    let cases = [
        ("r: x + [ x ^ 2 ] <= 1", 3, "quadratic"),
        ("r: x <= 2 y", 3, "end of the line"),
        ("r: x y <= 2", 3, "expected `<=`"),
        ("r: 1,5x <= 2", 3, "expected `<=`"),
        ("r: x−y <= 2", 3, "expected `<=`"),
        ("r: 1 <= x >= 2", 3, "a range needs"),
        ("r: x = 1 -> x >= 0", 3, "not a binary"),
        ("general\n x\nBinarys\n x", 5, "neither a heading"),
        ("x + y >= 1\nsos\n s: S2:: x:1 y:1", 5, "same weight"),
        ("General Constraints\n g: x = EXP ( y )", 4, "nonlinear"),
        ("end\nx >= 1", 4, "nothing after"),
    ];
    for (rest, line, cause) in cases {
        let error = read_lp(&format!("min x\nst\n{rest}\nend")).unwrap_err();
        assert!(
            error.line() == line && error.message().contains(cause),
            "{error}"
        );
    }
}

/// Each has its own columns `a` to `d`, in this order.
const LOGICAL: [&str; 6] = [
    "bounds\n a free\n b free\n c free\n d free\nsos\n s: S1:: a:1 b:2 c:3 d:4",
    "bounds\n a free\n b free\n c free\n d free\nsos\n s: S2:: a:3 b:1 c:4 d:2",
    "bounds\n 2 <= a <= 3\n -2 <= b <= -2\n -1 <= c <= 1\n d >= 2\nsemi\n a b c d",
    "bounds\n 2 <= a <= 1\n -inf <= b <= -2\nsemi\n a b",
    "r: a = 1 -> c - d = 1\ns: b = 0 -> c + d >= 2\nbounds\n d free\nbin\n a b",
    "r: -1 <= a - 0.5 b <= 1.5\nbounds\n -inf <= c <= -1\n d = 2\ngen\n a",
];

fn logical(rest: &str) -> Program {
    read_lp(&format!("max a + 2 b + 3 c + 4 d - 0.25\nst\n{rest}\nend")).unwrap()
}

/// All points of four columns from -2 to 3.
fn grid() -> impl Iterator<Item = Vec<Rational>> {
    (0..6_i64.pow(4)).map(|code| {
        (0..4)
            .map(|place| Rational::from(code / 6_i64.pow(place) % 6 - 2))
            .collect()
    })
}

fn solutions(program: &Program) -> Vec<Vec<Rational>> {
    grid()
        .filter(|point| program.requirements().all(|each| each.holds(point)))
        .collect()
}

#[test]
fn the_clauses_have_the_solutions_of_the_definitions() {
    // Counted by hand: for the first, zero and five other values in each of four places.
    let counts = [1 + 4 * 5, 1 + 4 * 5 + 3 * 25, 3 * 2 * 3 * 3, 2 * 4 * 4];
    for (rest, count) in LOGICAL.iter().zip(counts) {
        assert_eq!(solutions(&logical(rest)).len(), count, "{rest}");
    }
    for rest in LOGICAL {
        let program = logical(rest);
        let problem = program.to_problem();
        let free: Vec<_> = (1..problem.bool_count())
            .filter(|index| {
                problem
                    .atom(lpsat_lcnf::BoolVar::from_index(*index))
                    .is_none()
            })
            .collect();
        let is_solution = |point: &Vec<Rational>| {
            (0..1 << free.len()).any(|bits: u32| {
                let mut bools = vec![false; problem.bool_count()];
                for (place, index) in free.iter().enumerate() {
                    bools[*index] = bits >> place & 1 == 1;
                }
                let model = Model::new(bools, point.clone());
                problem
                    .clauses()
                    .all(|clause| clause.lits.iter().any(|lit| model.holds(&problem, *lit)))
            })
        };
        assert_eq!(
            grid().filter(is_solution).collect::<Vec<_>>(),
            solutions(&program),
            "{rest}"
        );
    }
}

fn as_mps(program: &Program) -> String {
    let mut bytes = Vec::new();
    mps::write(program, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn as_lp(program: &Program) -> String {
    let mut bytes = Vec::new();
    lp::write(program, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn what_is_written_reads_the_same() {
    for program in LOGICAL.map(logical) {
        for copy in [read_mps(&as_mps(&program)), read_lp(&as_lp(&program))] {
            let copy = copy.unwrap();
            assert_eq!(solutions(&copy), solutions(&program));
            assert_eq!(objective(&copy), objective(&program));
            assert_eq!(copy.warnings(), [""; 0]);
        }
    }
    let spaced = read_mps(FIXED).unwrap();
    for copy in [read_mps(&as_mps(&spaced)), read_lp(&as_lp(&spaced))] {
        assert_eq!(
            summary(&copy.unwrap()),
            "bound COL__1 >= 0; bound COL__1 <= 3; row MY_ROW <= 4"
        );
    }
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused() {
    for program in LOGICAL.map(logical) {
        let (mps, lp) = (as_mps(&program), as_lp(&program));
        assert!((0..mps.trim_end().len()).all(|end| read_mps(&mps[..end]).is_err()));
        assert!((0..lp.trim_end().len()).all(|end| read_lp(&lp[..end]).is_err()));
    }
}

#[test]
fn lcnf_becomes_a_program_where_it_can() {
    let raise =
        |text: &str| Program::from_problem(&text::read(&Source::new("test", text)).unwrap());
    assert_eq!(
        summary(&raise("int n\nn < 3\n3 x >= 1\nOn => x <= 0.5\n!On").unwrap()),
        "integer n; bound n <= 2; integer On; bound On >= 0; bound On <= 1; \
         row c1 >= 1; row c2 <= 0.5, if On = 1; row c3 >= 0"
    );
    for text in [
        "x > 1",
        "x != 1",
        "x >= 1 | y >= 1",
        "minimize x / 3",
        "x <= 1e25",
    ] {
        assert!(raise(text).is_err(), "{text}");
    }
}
