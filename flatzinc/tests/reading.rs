//! The grammar, the annotations, and the messages about bad input.

use lpsat_flatzinc::{Goal, LIBRARY, Model, Operand, Search};
use lpsat_lcnf::Source;
use lpsat_lcnf::{Pick, Target};
use lpsat_rational::Rational;

fn read(text: &str) -> Result<Model, String> {
    let source = Source::new("m", text);
    let model = lpsat_flatzinc::read(&source).map_err(|error| error.summary())?;
    model
        .lower()
        .map_err(|mistake| source.locate(mistake).summary())?;
    Ok(model)
}

const EVERYTHING: &str = r#"% A comment; with "a quote
predicate own(array [int] of var int: x, set of 1..3: s, var {1, 2}: y);
bool: yes = true;
int: hex = -0x1F;
float: small = 25E-2;
set of int: odd = {5, 1, 3,};
array [1..2] of set of int: sets = [1..2, {}];
array [1..2] of int: weights = [0o10, -1];
array [1..0] of int: none = [];
var -40..infinity: größe :: output_var :: mzn_path("a;b) \"c\"") = hex;
var {1, 3, 4}: _n :: var_is_introduced;
var 0.0..1.0e1: 'the share' :: output_var;
var bool: b;
array [1..4] of var 0..9: grid :: output_array([0..1, 2..3]) = [_n, 2, 0, _n];
array [1..2] of var bool: flags :: output_array([1..2]) = [b, yes];
array [1..0] of var int: empty :: output_array([1..0]) = [];
constraint int_lin_le(weights, [_n, größe], 60) :: domain :: defines_var(_n);
constraint set_in_reif(_n, odd, b) :: "a name";
constraint float_eq('the share', small);
solve :: seq_search([int_search(grid, first_fail, indomain_split, complete), own([1, 2], f(x)),
    bool_search([b], dom_w_deg, indomain_max)]) :: restart_luby(100)
    :: warm_start_array([warm_start([_n], [3]), warm_start([b], [true])]) maximize _n;
"#;

#[test]
fn every_part_of_the_grammar_is_read() {
    let model = read(EVERYTHING).unwrap();
    let values = |n: i64, b: i64| vec![(-31).into(), n.into(), Rational::new(1, 4), b.into()];
    assert_eq!(
        model.check(values(3, 1)).unwrap().to_string(),
        "größe = -31;\n'the share' = 0.25;\ngrid = array2d(0..1, 2..3, [3, 2, 0, 3]);\n\
         flags = array1d(1..2, [true, true]);\nempty = array1d(1..0, []);\n"
    );
    let lines = [(2, 0), (4, 0), (3, 0)].map(|(n, b)| model.check(values(n, b)).unwrap_err().line);
    assert_eq!(lines, [11, 17, 18]);
    let names: Vec<String> = model.output_cells().map(|(name, _)| name).collect();
    assert_eq!(
        names[2..6],
        ["grid[0,2]", "grid[0,3]", "grid[1,2]", "grid[1,3]"]
    );
}

#[test]
fn search_annotations_are_advice() {
    let model = read(EVERYTHING).unwrap();
    let [n, b] = [1, 3].map(Operand::Variable);
    let branching = |variables: &[&Operand], pick, target| Search {
        variables: variables.iter().copied().cloned().collect(),
        pick,
        target,
    };
    assert_eq!(
        model.advice.searches,
        [
            branching(&[&n, &n], Pick::FewestValues, Target::Least),
            branching(&[&b], Pick::FewestValues, Target::Greatest),
        ]
    );
    assert_eq!(
        model.advice.warm_start,
        [(n.clone(), 3.into()), (b, 1.into())]
    );
    assert_eq!(model.goal, Goal::Maximize(n));
}

#[test]
fn a_mistake_has_a_place_and_a_cause() {
    #[rustfmt::skip]
    let cases = [
        ("var 1..3 z;", "2:10: expected `:`, but found `z`"),
        ("var int: x;", "2:10: the name `x` is already in use"),
        ("var set of 1..3: s;", "2:5: lpsat has no set variables"),
        ("int: k = x;", "2:10: the value of `k` must be of type `int`"),
        ("int: k = 12ab;", "2:10: `12ab` is no number"),
        ("int: k = 0x;", "2:10: expected an integer of 64 bits"),
        ("array [0..1] of int: a = [1, 2];", "2:8: the indices of an array must start at 1"),
        ("array [1..3] of int: a = [1, 2];", "2:22: `a` is declared with 3 items, but has 2"),
        ("array [1..1] of var int: a :: output_array([1..2]) = [x];", "2:26: the output annotation of `a`"),
        ("constraint int_le(x, z);", "2:22: `z` is not declared"),
        ("constraint int_le(x);", "2:12: `int_le` takes 2 arguments, but has 1"),
        ("constraint int_le(x, f);", "2:22: this argument of `int_le` must be of type `var int`"),
        ("constraint set_in(x, 0.5..1.5);", "2:22: this argument of `set_in` must be of type `set of int`"),
        ("constraint int_lin_le([x], [y], 1);", "2:23: this argument of `int_lin_le` must be of type `array of int`"),
        ("constraint int_lin_le([1], [x, y], 1);", "2:12: `int_lin_le` needs one coefficient for each variable"),
        ("constraint lpsat_table_int([x, y], [1]);", "2:12: `lpsat_table_int` needs one or more variables"),
        ("constraint lpsat_regular([x], 1, 1, [2], 1, {1});", "2:12: `lpsat_regular` needs a next state"),
        ("constraint gecode_nooverlap([x]);", "2:12: lpsat has no predicate `gecode_nooverlap`"),
        ("constraint int_max_reif(x, y, x, true);", "2:12: lpsat has no predicate `int_max_reif`"),
        ("constraint float_sin(f, f);", "2:12: `float_sin` is not linear"),
        ("constraint float_times(f, f, 2.0);", "2:12: this is not linear"),
        ("constraint int_times(x, y, 6);", "2:12: this multiplies or divides two variables, so both need bounds"),
        ("constraint int_pow(2, x, y);", "2:12: an exponent needs bounds"),
        ("constraint x < y;", "2:14: `<` has no meaning in FlatZinc"),
        ("constraint int_le(x, y) :: path(\"open);", "2:33: this quote is not closed on its line"),
        ("solve satisfy;", "3:1: expected nothing after the solve item, but found `solve`"),
    ];
    for (line, message) in cases {
        let error = read(&format!(
            "var int: x; var 1..9: y; var float: f;\n{line}\nsolve satisfy;"
        ))
        .unwrap_err();
        assert!(
            error.starts_with(&format!("m:{message}")),
            "{line}\n{error}"
        );
    }
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    let whole = EVERYTHING.trim_end();
    for (end, _) in whole.char_indices() {
        assert!(read(&whole[..end]).is_err(), "{}", &whole[..end]);
    }
}

#[test]
fn damage_gives_a_model_or_a_place() {
    for (start, character) in EVERYTHING.char_indices() {
        for replacement in [
            "",
            "0",
            "-",
            "\\",
            "é",
            "[",
            ")",
            "\0",
            "9223372036854775807",
        ] {
            let (before, after) = (
                &EVERYTHING[..start],
                &EVERYTHING[start + character.len_utf8()..],
            );
            if let Err(error) = read(&format!("{before}{replacement}{after}")) {
                assert!(error.starts_with("m:"), "{error}");
            }
        }
    }
}

#[test]
fn long_chains_and_deep_annotations_need_no_deep_stack() {
    let length = 50_000;
    let mut text: String = (0..=length)
        .map(|link| format!("var bool: b{link};\n"))
        .collect();
    text.extend(
        (0..length)
            .map(|link| format!("constraint bool_eq_reif(b{}, false, b{link});\n", link + 1)),
    );
    text += &format!(
        "solve :: {}x{} satisfy;",
        "seq_search([".repeat(length),
        "])".repeat(length)
    );
    let (problem, _) = read(&text).unwrap().lower().unwrap();
    assert_eq!((problem.bool_count(), problem.clause_count()), (2, 0));
}

#[test]
fn the_library_has_every_file_of_its_folder() {
    let entries = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/mznlib")).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
    files.sort();
    assert_eq!(
        files,
        LIBRARY.iter().map(|(name, _)| *name).collect::<Vec<_>>()
    );
}
