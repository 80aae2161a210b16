//! The public API.

use std::time::Duration;

use lpsat::{Expr, Formula, Outcome, Rational, Solver, Stop};

#[test]
fn operators_build_what_they_say() {
    let mut solver = Solver::new();
    let (x, y, unused, p, q) = (solver.real(), solver.real(), solver.real(), solver.bool(), solver.bool());
    solver.require((3 * x - y / 2).equals(1) & (10 - x).equals(-y * Rational::new(1, 3)));
    solver.require((p ^ q) & q.iff(x.gt(y)) & Formula::any([x.differs_from(0), false.into()]));
    let Outcome::Sat(model) = solver.solve() else { panic!() };
    assert_eq!([x, y, unused].map(|var| model.value(var).to_string()), ["-28/3", "-58", "0"]);
    assert_eq!(model.value([x, x, x].iter().sum::<Expr>() + 28), Rational::ZERO);
    assert!(model.holds(q & !p & y.lt(x)));
    solver.require(p);
    assert_eq!(solver.solve(), Outcome::Unsat);
}

#[test]
fn a_formula_may_be_very_deep() {
    let mut solver = Solver::new();
    let x = solver.real();
    let deep = (0..50_000)
        .fold(x.lt(0), |formula, step| if step % 2 == 0 { solver.bool() & formula } else { formula | x.equals(step) });
    solver.require(&deep);
    assert!(matches!(solver.solve(), Outcome::Sat(model) if model.holds(&deep)));
}

#[test]
fn a_time_limit_stops_a_hard_search() {
    let mut solver = Solver::new();
    let starts: Vec<_> = (0..30).map(|_| solver.real()).collect();
    for (index, &a) in starts.iter().enumerate() {
        solver.require(a.ge(0) & a.le(28) & Formula::all(starts[..index].iter().map(|&b| a.ge(b + 1) | b.ge(a + 1))));
    }
    solver.set_time_limit(Some(Duration::from_millis(20)));
    assert_eq!(solver.solve(), Outcome::Unknown(Stop::Time));
}

#[test]
#[should_panic(expected = "does not belong")]
fn a_variable_of_another_solver_is_noticed() {
    let foreign = Solver::new().bool();
    Solver::new().require(foreign);
}
