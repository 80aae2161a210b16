//! What other solvers and modelling tools write, against what their models meant.

mod common;

use common::{read_lp, summary};
use lpsat_lcnf::{Diagnostic, Source};
use lpsat_mps::{Program, Reading, lp, mps};

const GUROBI: &str =
    "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n";
const PULP: &str = "\\* model *\\\n";

fn with_bounds(bounds: &str) -> Result<Program, Diagnostic> {
    let text = format!("ROWS\n N cost\nCOLUMNS\n x cost 1\nBOUNDS\n {bounds}\nENDATA\n");
    mps::read(&Source::new("test", text))
}

fn names(program: &Program) -> Vec<&str> {
    program.column_names().collect()
}

fn is_called_ambiguous(program: &Program) -> bool {
    program
        .warnings()
        .iter()
        .any(|warning| warning.contains("ambiguous"))
}

#[test]
fn a_name_from_data_or_a_keyword_is_one_integer_column() {
    let data = [
        "x[2031-05-04]",
        "x[New-York,-1]",
        "a-b",
        "2nd",
        "at_08:00",
        "w*h",
        "C++",
        "u[>5]",
        "x{1}",
    ];
    let keywords = [
        "Bin", "Binaries", "Gen", "Generals", "Bounds", "St", "End", "SOS", "semi", "free", "inf",
    ];
    for name in data.into_iter().chain(keywords) {
        let gurobi = format!(
            "Minimize\n  {name} + z\nSubject To\n {name}: 2 {name} >= 3\nBounds\n {name} <= 9\nGenerals\n {name} z\nEnd\n"
        );
        let pulp = format!(
            "Minimize\nOBJ: {name} + z\nSubject To\n{name}: 2 {name} >= 3\nBounds\n 0 <= {name} <= 9\n 0 <= z\nGenerals\n{name}\nz\nEnd\n"
        );
        let expected = read_lp(&gurobi.replace(&format!(" {name}"), " n")).unwrap();
        for text in [format!("{GUROBI}{gurobi}"), format!("{PULP}{pulp}"), gurobi] {
            let program = read_lp(&text).unwrap_or_else(|error| panic!("{text}{error}"));
            assert_eq!(names(&program), [name, "z"], "{text}");
            assert_eq!(program.warnings(), [""; 0], "{text}");
            let roles = |program: &Program| {
                program
                    .requirements()
                    .map(|each| each.role())
                    .collect::<Vec<_>>()
            };
            assert_eq!(roles(&program), roles(&expected), "{text}");
            assert!(summary(&program).ends_with(">= 3"), "{text}");
        }
    }
}

#[test]
fn a_word_that_may_be_a_sum_is_a_name_only_if_the_file_shows_it() {
    let file = |word: &str| format!("Minimize\n  {word}\nSubject To\n r: {word} >= 2\nEnd\n");
    for (word, columns, is_ambiguous) in [
        ("New-York", &["New", "York"][..], true),
        ("2nd_shift", &["nd_shift"], true),
        ("2x", &["x"], false),
        ("x[a-b]", &["x[a-b]"], false),
        ("x[1]-x[2] + x[1] + x[2]", &["x[1]", "x[2]"], false),
        ("flow_2031-05-04", &["flow_2031-05-04"], false),
    ] {
        let program = read_lp(&file(word)).unwrap();
        assert_eq!(
            (&names(&program)[..], is_called_ambiguous(&program)),
            (columns, is_ambiguous),
            "{word}"
        );
    }
    let signed = Source::new("test", GUROBI.to_owned() + &file("New-York"));
    assert_eq!(names(&lp::read(&signed).unwrap()), ["New-York"]);
    assert_eq!(
        names(&lp::read_by(&signed, Reading::Literal).unwrap()),
        ["New", "York"]
    );

    let typed =
        read_lp("\\* plan.lp *\\\nMinimize\n cost: 2x + 3y\nSubject To\n r: 4x + 5y >= 2\nEnd\n")
            .unwrap();
    assert!(names(&typed) == ["x", "y"] && typed.warnings().is_empty());
    assert!(read_lp(&file("2 (x - y)")).unwrap().warnings()[0].contains("has no brackets"));

    // Someone has added a row to a file that Gurobi wrote.
    let edited = read_lp(&format!(
        "{GUROBI}Minimize\n  x + y\nSubject To\n r: x-y >= 2\nEnd\n"
    ))
    .unwrap();
    assert!(names(&edited) == ["x", "y"] && is_called_ambiguous(&edited));
    for mistake in ["3*x", "x*y", "[x^2]", "1/2x", "1,5x", "x + nan"] {
        assert!(read_lp(&file(mistake)).is_err(), "{mistake}");
    }
}

#[test]
fn names_that_a_writer_has_lost_are_called_ambiguous() {
    for rows in [" r: x + x >= 1", " r: x + 7 >= 1"] {
        let program = read_lp(&format!("{GUROBI}Minimize\n  x\nSubject To\n{rows}\nEnd\n"));
        assert!(is_called_ambiguous(&program.unwrap()), "{rows}");
    }
    for rows in [" r: 2 New York >= 1", "Bounds\n 1 <= 7 <= 3"] {
        let error =
            read_lp(&format!("{GUROBI}Minimize\n  x\nSubject To\n{rows}\nEnd\n")).unwrap_err();
        assert!(error.to_string().contains("ambiguous"), "{error}");
    }
}

#[test]
fn rows_may_have_any_name_and_any_level_of_laziness() {
    let rows = "r: x >= 1\nr: x >= 2\n1st: x >= 3\nbin size: x >= 4\nLazy Constraints 2\na-b: x >= 5\nUser Cuts\nx >= 6";
    assert_eq!(
        summary(
            &read_lp(&format!(
                "min\ntotal cost: x\nst\n{rows}\nbounds\nx free\nend"
            ))
            .unwrap()
        ),
        r#"row r >= 1; row r >= 2; row "1st" >= 3; row "bin size" >= 4; row "a-b" >= 5; row c6 >= 6"#
    );
    let lazy = "ROWS\n N o\nLAZYCONS 3\n G r\nCOLUMNS\n x r 1\nENDATA";
    assert_eq!(
        summary(&mps::read(&Source::new("test", lazy)).unwrap()),
        "bound x >= 0; row r >= 0"
    );
}

#[test]
fn an_objective_may_be_one_column_that_is_spelt_like_a_heading() {
    for name in ["bin", "St", "End"] {
        let program = read_lp(&format!("Minimize\n  {name}\nSubject To\nBounds\nEnd\n")).unwrap();
        assert_eq!(
            program.to_problem().objectives[0].expr.terms().len(),
            1,
            "{name}"
        );
    }
}

#[test]
fn an_unused_column_gets_a_warning_unless_a_program_wrote_it() {
    let listed = "min\n obj: +2 spare1\nst\nbounds\nbin\ngen\n spare\nsemi\nend\n";
    let bounded = with_bounds("UI b spare 5").unwrap();
    for program in [&read_lp(listed).unwrap(), &bounded] {
        assert!(summary(program).contains("integer spare"));
        assert!(program.warnings()[0].contains("`spare` is neither in the objective nor in a row"));
    }
    let signed = read_lp(&format!(
        "\\ File written by HiGHS .lp file handler\n{listed}"
    ))
    .unwrap();
    assert_eq!(signed.warnings(), [""; 0]);
}

#[test]
fn a_bound_may_be_given_twice() {
    for (bounds, expected, is_ambiguous) in [
        ("FX b x 1\n BV b x", "integer x; bound x = 1", false),
        ("BV b x\n FX b x 0", "integer x; bound x = 0", false),
        ("BV b x\n LO b x 1", "integer x; bound x = 1", false),
        (
            "LO b x -1\n UP b x 5\n BV b x",
            "integer x; bound x >= 0; bound x <= 1",
            false,
        ),
        (
            "BV b x\n UP b x 5",
            "integer x; bound x >= 0; bound x <= 1",
            true,
        ),
        ("FR b x\n UP b x 5", "bound x <= 5", false),
        ("MI b x\n LO b x -2", "bound x >= -2", false),
        ("UP b x 5\n FX b x 2", "bound x = 2", true),
    ] {
        let program = with_bounds(bounds).unwrap();
        assert_eq!(
            (&*summary(&program), is_called_ambiguous(&program)),
            (expected, is_ambiguous),
            "{bounds}"
        );
    }
    for bounds in ["UP b x 2\n UP b x 5", "LO b x 2\n FR b x"] {
        assert!(
            with_bounds(bounds)
                .unwrap_err()
                .message()
                .contains("ambiguous"),
            "{bounds}"
        );
    }
}

#[test]
fn colour_codes_are_named_as_the_cause() {
    let error = read_lp("\u{1b}[32mMinimize\u{1b}[0m").unwrap_err();
    assert!(error.to_string().contains("colour codes"), "{error}");
}

#[test]
fn the_wide_fields_of_scip_may_have_spaces() {
    let text = "* SCIP STATISTICS\nROWS\n N  Obj \n L  room in the van \nCOLUMNS\n    large crates     room in the van      2 \n\
                BOUNDS\n UP Bound     large crates     3 \nENDATA";
    assert_eq!(
        summary(&mps::read(&Source::new("test", text)).unwrap()),
        r#"bound "large crates" >= 0; bound "large crates" <= 3; row "room in the van" <= 0"#
    );
}
