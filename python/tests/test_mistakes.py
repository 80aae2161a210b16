"""A mistake raises an exception that says what to write, and never changes the model."""

import pytest

import lpsat

MISTAKES = [
    ("0 <= x <= 1", TypeError, r"\(0 <= x\) & \(x <= 1\)"),
    ("x == y == 1", TypeError, "neither true nor false"),
    ("a and b", TypeError, "a & b"),
    ("a or b", TypeError, r"a \| b"),
    ("not a", TypeError, "~a"),
    ("x if a else y", TypeError, "if_else"),
    ("max(x, y)", TypeError, "max_of"),
    ("any([a, b])", TypeError, "any_of"),
    ("x <= 1 | a", TypeError, "bind tighter"),
    ("a & x <= 1", TypeError, "bind tighter"),
    ("x >= 0 & y >= 0", TypeError, "bind tighter"),
    ("~x", TypeError, "expected a formula"),
    ("x != None", TypeError, "NoneType"),
    ("'3' == x", TypeError, "str"),
    ("x + 'y'", TypeError, "unsupported"),
    ("x * y", TypeError, "not linear"),
    ("x // y", TypeError, "bounded integers"),
    ("x % 0", ZeroDivisionError, "zero"),
    ("lpsat.Interval(x, -1)", ValueError, "length of an interval is -1"),
    ("lpsat.Interval(x, 1, y)", TypeError, "expected a formula"),
    ("lpsat.Interval(x, foreign)", ValueError, "another solver"),
    ("lpsat.no_overlap([(x, 1)])", TypeError, "task 0 of `no_overlap`: expected an Interval"),
    ("lpsat.no_overlap(lpsat.Interval(x, 1))", TypeError, "a list for the tasks"),
    ("lpsat.no_overlap(lpsat.Interval(t, 1) for t in [x, foreign])", ValueError, "task 1 .* another solver"),
    ("lpsat.cumulative([lpsat.Interval(x, 1)], [1, 2], 3)", ValueError, "has 2 for 1"),
    ("lpsat.cumulative([lpsat.Interval(x, 1)], [-2], 3)", ValueError, "demand 0 of `cumulative` is -2"),
    ("lpsat.cumulative([], [], -1)", ValueError, "capacity"),
    ("lpsat.circuit([(0, 1, a), (1, 0)])", ValueError, r"arc 1 of `circuit`: expected \(tail, head, used\)"),
    ("lpsat.circuit([(0, -1, a)])", ValueError, "a node is a whole number from 0 up, not -1"),
    ("lpsat.circuit([(0, 2**40, a)])", ValueError, "arc 0 has a node above"),
    ("lpsat.circuit([(0, 1, x)])", TypeError, "arc 0 .* expected a formula"),
    ("lpsat.routes([(0, 1, a), (0, 0, b)])", ValueError, "arc 1 .* depot"),
    ("lpsat.table([x, y], [(1, 2), (3,)])", ValueError, "tuple 1 of `table` has length 1"),
    ("lpsat.table([x], [(y,)])", TypeError, "tuple 0 .* expected a number"),
    ("lpsat.table([], [])", ValueError, "at least one"),
    ("lpsat.element(x, [1, 2])", ValueError, "must be an integer"),
    ("lpsat.element(-1, [x, y])", ValueError, "from 0 to 1"),
    ("lpsat.element(a, [])", ValueError, "at least one"),
    ("lpsat.piecewise(x, [(0, 0)])", ValueError, "two points"),
    ("lpsat.piecewise(x, [(0, 0), (2, 1), (2, 3)])", ValueError, "point 2 has x = 2 after 2"),
    ("lpsat.piecewise(3, [(0, 0), (2, 1)])", ValueError, "from 0 to 2"),
    ("1 / x", TypeError, "not linear"),
    ("x / 0", ZeroDivisionError, "zero"),
    ("x / 0.0", ZeroDivisionError, "zero"),
    ("s.require(x)", TypeError, "compare it"),
    ("s.require(1)", TypeError, "formula"),
    ("s.require(~True)", TypeError, "formula"),
    ("s.require([a, b])", TypeError, "all_of"),
    ("s.minimize(None)", TypeError, "expression"),
    ("s.real('x')", ValueError, "x"),
    ("s.int(0, 5)", TypeError, "str"),
    ("s.int('z', 0, x)", TypeError, "bound"),
    ("s.prefer(a, 'firm')", ValueError, "strength"),
    ("s.prefer(a, weight=0)", ValueError, "weight"),
    ("s.pop()", IndexError, "push"),
    ("lpsat.min_of([])", ValueError, ""),
    ("lpsat.all_of([a, x])", TypeError, "formula"),
    ("s.solve(10)", TypeError, "timeout=10"),
    ("s.solve(a)", TypeError, "list"),
    ("s.solve(timeout=-1)", ValueError, "timeout"),
    ("s.solve(timeout=float('nan'))", ValueError, "timeout"),
    ("s.solve(threads=10**6)", ValueError, "threads"),
    ("s.solve(seed=-1)", ValueError, "seed"),
    ("s.solve(gap=1)", ValueError, "gap"),
    ("s.solve([False])[x]", lpsat.NoSolutionError, "unsat"),
    ("s.solve()['z']", KeyError, "z"),
    ("list(s.solve())", TypeError, "not iterable"),
    ("x + foreign", ValueError, "`foreign` belongs to another solver"),
    ("lpsat.max_of(1, x, foreign)", ValueError, "another solver"),
    ("s.require(foreign >= 1)", ValueError, "another solver"),
    ("s.prefer(foreign >= 1)", ValueError, "another solver"),
    ("s.maximize(foreign)", ValueError, "another solver"),
    ("s.solve([foreign >= 1])", ValueError, "another solver"),
    ("s.solve()[foreign]", ValueError, "another solver"),
    ("lpsat.Expr()", TypeError, ""),
]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("code", "error", "message"), MISTAKES)
def test_a_mistake_is_named(s, code, error, message):
    names = {"x": s.real("x"), "y": s.real("y"), "a": s.bool("a"), "b": s.bool("b")}
    with pytest.raises(error, match=message or None):
        eval(code, {"lpsat": lpsat, "s": s, "foreign": lpsat.Solver().real("foreign"), **names})
    answer = s.solve([~names["a"], names["x"] == -5])
    assert (answer.status, list(answer.values)) == ("sat", list(names))
