//! The shapes that the lowering gives, and the meaning of the predicates in their corners.

use lpsat_engine::{Limits, Options, Outcome, Solver};
use lpsat_flatzinc::Model;
use lpsat_lcnf::{Problem, Source};

fn read(items: &str) -> Model {
    lpsat_flatzinc::read(&Source::new("m", format!("{items}\nsolve satisfy;"))).unwrap()
}

fn lower(items: &str) -> Problem {
    read(items).lower().unwrap().0
}

fn solve(items: &str) -> Option<String> {
    let model = read(items);
    let (problem, images) = model.lower().unwrap();
    let mut solver = Solver::new(problem, &Options::default());
    let Outcome::Sat(found) = solver.solve(&[], &Limits::default()) else {
        return None;
    };
    let values = images.values(solver.problem(), &found);
    Some(model.check(values).unwrap().to_string())
}

#[test]
fn a_defined_variable_is_replaced_and_a_split_has_one_atom() {
    let problem = lower(
        "var bool: a; var bool: b; var bool: c; var bool: d; var bool: e; var 1..9: x; var 3..11: y;
         constraint bool_clause([a, b, c], [d]);
         constraint bool_not(d, e);
         constraint int_le_reif(x, 1, a);
         constraint int_eq_reif(y, 3, b);
         constraint int_lin_le_reif([-2], [x], -9, e);
         constraint int_lt_reif(4, x, c);
         constraint int_lin_eq([1, -1], [y, x], 2);",
    );
    // The atoms are the two bounds, `x <= 1` and `x <= 4`.
    assert_eq!(
        (
            problem.num_count(),
            problem.atom_count(),
            problem.bool_count()
        ),
        (1, 4, 5)
    );
    let last = problem.clauses().last().unwrap();
    assert_eq!(
        (problem.clause_count(), last.lits.len(), last.line),
        (3, 2, 2)
    );
}

#[test]
fn globals_stay_whole() {
    let problem = lower(
        "var 1..3: x; var 1..3: y; var 1..3: z;
         constraint lpsat_all_different([x, y, z]);
         constraint lpsat_circuit([x, y, z], 1);
         constraint lpsat_disjunctive([x, y], [1, 2], [true, true]);
         constraint lpsat_cumulative([x, y], [1, 2], [2, z], [true, true], 4);
         constraint int_times(x, y, z);",
    );
    let names: Vec<_> = problem
        .records()
        .iter()
        .map(|record| record.global.name())
        .collect();
    assert_eq!(
        names,
        ["distinct", "circuit", "no_overlap", "cumulative", "product"]
    );
}

#[test]
fn the_corners_are_as_minizinc_defines_them() {
    for (call, holds) in [
        ("int_div(-7, 2, -3)", true),
        ("int_div(7, -2, -4)", false),
        ("int_div(0, 0, 0)", false),
        ("int_mod(-7, 2, -1)", true),
        ("int_mod(7, -2, 1)", true),
        ("int_pow(0, 0, 1)", true),
        ("int_pow(-1, -3, -1)", true),
        ("int_pow(2, -1, 0)", true),
        ("int_pow(0, -1, 0)", false),
        ("int_pow(2, 70, 1180591620717411303424)", true),
        ("float_lin_eq([0.1, 0.2], [1.0, 1.0], 0.3)", true),
        ("array_int_element(0, [5], 5)", false),
        ("array_bool_and([true, false], false)", true),
        ("bool_xor(true, true, false)", true),
        ("lpsat_disjunctive([0, 1], [2, 0], [true, true])", true),
        (
            "lpsat_disjunctive_strict([0, 1], [2, 0], [true, true])",
            false,
        ),
        (
            "lpsat_disjunctive_strict([0, 0], [2, 0], [true, true])",
            true,
        ),
        ("lpsat_circuit([1], 1)", false),
        ("lpsat_subcircuit([0, 1], 0)", true),
        ("lpsat_subcircuit([2, 1, 4, 3], 1)", false),
    ] {
        let items = format!("constraint {call};");
        assert_eq!(read(&items).check(Vec::new()).is_ok(), holds, "{call}");
        assert_eq!(solve(&items).is_some(), holds, "{call}");
    }
}

#[test]
fn integers_need_no_bounds_outside_products() {
    let items = "var int: x :: output_var; var int: q; var int: size;
        constraint int_div(x, 1000000007, q); constraint int_mod(x, 1000000007, -5);
        constraint int_abs(q, size); constraint int_eq(size, 4000000000000);";
    assert_eq!(solve(items).unwrap(), "x = -4000000028000000000005;\n");
}

#[test]
fn linear_constraints_give_factors_their_bounds() {
    let items =
        "var int: sum :: output_var; var int: square; var int: cube; var int: a; var 0..5: b;
        constraint int_times(square, sum, cube); constraint int_times(sum, sum, square);
        constraint int_lin_eq([1, 2, -1], [a, b, sum], 0);
        constraint int_le(-9, a); constraint int_lt(a, b); constraint int_le(cube, -700);";
    assert_eq!(solve(items).unwrap(), "sum = -9;\n");
    assert_eq!(solve(&format!("{items} constraint int_le(20, sum);")), None);
}
