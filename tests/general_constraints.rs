//! Gurobi's general constraints and piecewise-linear objectives, in LP and MPS files.

use lpsat::problem::{Settings, Verdict};
use lpsat::{Format, Problem, Rational, Status};

fn lp(objective: &str, bounds: &str, rest: &str) -> String {
    format!("{objective}\nSubject To\nBounds\n{bounds}\n{rest}\nEnd\n")
}

/// The optimum, which must be the same in each format, and whose solution must pass the check.
fn optimum(problem: &Problem) -> Option<Rational> {
    let texts = [Format::Lp, Format::Mps, Format::Lcnf]
        .map(|format| (problem.to_text(format).unwrap(), format));
    let optima = texts.map(|(text, format)| {
        let problem =
            Problem::parse_as(&text, format).unwrap_or_else(|error| panic!("{text}{error}"));
        let answer = problem.solve(&Settings::default()).unwrap();
        (answer.status() != Status::Unsat).then(|| {
            assert_eq!(answer.status(), Status::Optimal, "{text}");
            assert_eq!(
                problem.check(&answer.to_json()).unwrap(),
                Verdict::Solution,
                "{text}"
            );
            answer.objectives()[0].bound().unwrap().clone()
        })
    });
    assert!(optima.iter().all(|other| *other == optima[0]), "{optima:?}");
    optima[0].clone()
}

/// The least and the greatest `z` for these values of `x` and `y`.
fn range(function: &str, x: i64, y: i64) -> [Rational; 2] {
    ["Minimize", "Maximize"].map(|sense| {
        let text = lp(
            &format!("{sense}\n z + 0 x + 0 y"),
            &format!(" x = {x}\n y = {y}\n z free"),
            &format!("General Constraints\n g: z = {function}"),
        );
        optimum(&Problem::parse_as(&text, Format::Lp).unwrap()).unwrap()
    })
}

#[test]
fn each_function_has_its_value_and_no_other() {
    for (x, y) in [(-3_i64, 2_i64), (0, 0), (1, -4), (5, 5)] {
        for (function, value) in [
            ("MAX ( x , y )", x.max(y)),
            ("MAX ( x , y , -1 , 1 )", x.max(y).max(1)),
            ("min(x, y, -1)", x.min(y).min(-1)),
            ("ABS ( x )", x.abs()),
            ("NORM ( 1 ) ( x , y )", x.abs() + y.abs()),
            ("NORM ( Inf ) ( x , y )", x.abs().max(y.abs())),
            ("PWL ( x ) : (-1, 1) (0, 0)\n (2, 4)", (-x).max(2 * x)),
            (
                "PWL ( x ) : (-1, 0) (0, 3) (1, 0) (2, 1)",
                if x <= 0 { 3 * x + 3 } else { x - 1 },
            ),
        ] {
            assert_eq!(
                range(function, x, y),
                [value, value].map(Rational::from),
                "{function} at {x}, {y}"
            );
        }
    }
    for (x, y) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        for (function, value) in [
            ("AND ( x , y )", x & y),
            ("OR ( x , y )", x | y),
            ("AND ( )", 1),
        ] {
            assert_eq!(
                range(function, x, y),
                [value, value].map(Rational::from),
                "{function} at {x}, {y}"
            );
        }
    }
}

#[test]
fn a_jump_has_its_points_and_nothing_between() {
    let jump = "PWL ( x ) : (0, 0) (1, 1) (1, 9) (1, 5) (2, 7)";
    assert_eq!(range(jump, 1, 0), [1, 9].map(Rational::from));
    let text = lp(
        "Minimize\n z + 0 x",
        " x = 1\n z >= 2",
        &format!("General Constraints\n z = {jump}"),
    );
    let problem = Problem::parse_as(&text, Format::Lp).unwrap();
    assert_eq!(optimum(&problem), Some(5.into()));
    assert!(
        !problem
            .check(r#"{"model": {"x": 1, "z": 3}}"#)
            .unwrap()
            .is_valid()
    );
}

const MPS: &str = "NAME
OBJSENSE MAX
ROWS
 N  OBJ
COLUMNS
    x         OBJ       0
    RHS       OBJ       -1
    y         OBJ       1
BOUNDS
 UP BND1      x         3
PWLOBJ
    x         0  -9
    x         2  -1
    x         3  -4
GENCONS
 MAX GC0
    RHS
    x
    2.5
 PWL GC1
    x  y
    0  0
    1  1
ENDATA
";

#[test]
fn a_piecewise_objective_is_read_in_each_form() {
    let rest = "PWLObj\n x: (0, -9) (2, -1) (3, -4)\nGeneral Constraints\n RHS = MAX ( x , 2.5 )\n y = ABS ( x )";
    for (text, format) in [
        (MPS.to_owned(), Format::Mps),
        (
            lp("Maximize\n __pwl(x) - RHS + y", " x <= 3", rest),
            Format::Lp,
        ),
        (lp("Maximize\n 0 x - RHS + y", " x <= 3", rest), Format::Lp),
    ] {
        let problem = Problem::parse_as(&text, format).unwrap();
        assert_eq!(problem.warnings(), [""; 0]);
        assert_eq!(optimum(&problem), Some(Rational::new(-3, 2)), "{text}");
    }
}

#[test]
fn a_core_names_a_general_constraint() {
    let text = lp(
        "Minimize\n x + z",
        " x >= 2\n z <= 1",
        "General Constraints\n peak: z = MAX ( x )",
    );
    let mut settings = Settings::default();
    settings.core = true;
    let answer = Problem::parse_as(&text, Format::Lp)
        .unwrap()
        .solve(&settings)
        .unwrap();
    let texts: Vec<&str> = answer
        .core()
        .unwrap()
        .iter()
        .map(|member| member.text())
        .collect();
    assert_eq!(
        texts,
        [
            "bound x >= 2",
            "bound z <= 1",
            "row peak, which defines z by MAX"
        ]
    );
}

#[test]
fn what_is_not_piecewise_linear_is_refused_with_its_line() {
    let general = |rest: &str| {
        (
            lp(
                "Minimize\n x + z",
                "",
                &format!("General Constraints\n g: z = {rest}"),
            ),
            Format::Lp,
        )
    };
    let changed = |old: &str, new: &str| (MPS.replace(old, new), Format::Mps);
    for ((text, format), line, cause) in [
        (general("EXP ( x )"), 7, "nonlinear"),
        (general("POLY ( 2 x ^ 2 )"), 7, "nonlinear"),
        (general("NORM ( 2 ) ( x )"), 7, "2-norm"),
        (general("MAX ( )"), 7, "needs an argument"),
        (general("ABS ( x , z )"), 7, "one variable"),
        (general("OR ( x , 1 )"), 7, "only MAX and MIN"),
        (general("PWL ( x ) : (0, 0)"), 7, "two points"),
        (general("PWL ( x ) : (1, 0) (0, 0)"), 7, "not in order"),
        (
            general("PWL ( x ) : (0, 0) (1, 0) (1, 1)"),
            7,
            "ends in a jump",
        ),
        (changed(" MAX GC0", " SIN GC0"), 16, "nonlinear"),
        (changed(" MAX GC0", " NORM 0 GC0"), 16, "0-norm"),
        (changed("OBJ       0", "OBJ       1"), 12, "ambiguous"),
        (changed("ENDATA", " ABS last\nENDATA"), 24, "no result"),
    ] {
        let error = Problem::parse_as(&text, format).unwrap_err().to_string();
        assert!(
            error.contains(&format!(":{line}:")) && error.contains(cause),
            "{text}{error}"
        );
    }
}
