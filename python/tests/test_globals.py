"""Global constraints and products, as Python states them. The library's own tests compare them with brute force."""

import copy
import time
from fractions import Fraction
from itertools import permutations, product

import pytest

import lpsat


def test_an_interval_has_its_parts(s):
    start, extra = s.real("start", 2, 2), s.bool("extra")
    task = lpsat.Interval(start, 1.5, present=extra)
    assert task.start is start and task.present is extra and copy.deepcopy(task) is task
    assert s.solve()[task.end] == Fraction(7, 2)
    assert s.solve()[lpsat.Interval(0, 1).present] is True
    assert repr([task, lpsat.Interval(start + 1, 2)]) == "[Interval(start, 3/2, extra), Interval(start + 1, 2)]"
    assert repr(lpsat.no_overlap([task])) == "no_overlap(interval(start, 3/2, extra))"


def test_a_resource_takes_real_times_and_variable_amounts(s):
    capacity, length = s.real("capacity", 0, 9), s.real("length", 0.5, 2)
    tasks = [lpsat.Interval(s.real(lower=0), length) for _ in range(3)]
    s.require(lpsat.all_of(task.end <= 1 for task in tasks))
    s.require(lpsat.cumulative(tasks, [1, 1.5, length], capacity))
    s.minimize(capacity)
    assert s.solve()[capacity] == Fraction(3, 2)


def test_a_core_names_a_constraint_under_a_trigger(s):
    shared = s.bool("shared")
    tasks = [lpsat.Interval(s.int(lower=0, upper=3), 2) for _ in range(3)]
    s.require(shared.implies(lpsat.no_overlap(tasks)), name="machine")
    s.require(lpsat.distinct(task.start for task in tasks), name="staggered")
    assert s.solve()[shared] is False
    assert s.solve([shared]).core == ["machine"]


@pytest.mark.parametrize(("constraint", "count"), [(lpsat.circuit, 6), (lpsat.routes, 13)])
def test_all_tours_of_four_nodes_are_found(s, constraint, count):
    arcs = [(tail, head, s.bool()) for tail, head in permutations(range(4), 2)]
    s.require(constraint(arcs))
    found = 0
    while answer := s.solve():
        found += 1
        s.require(lpsat.any_of(used != answer[used] for *_, used in arcs))
    assert found == count


def test_lookups_restrict_only_where_they_apply(s):
    index, x, applies = s.int("index"), s.real("x"), s.bool("applies")
    item, price = lpsat.element(index, [x, 4, 7]), lpsat.piecewise(x, [(0, 0), (15, 450), (40, 950)])
    s.require(applies.implies((item >= 7) & (price == 550)))
    s.require(applies.implies(lpsat.table([index, x], [(1, 20), (2, 20), (2, 21)])))
    answer = s.solve([applies])
    assert (answer[index], answer[x], answer[item], answer[price]) == (2, 20, 7, 550)
    answer = s.solve([index == -1, x == 41])
    assert not any(answer[formula] for formula in [applies, item == 7, item != 7, price >= 0])
    with pytest.raises(ValueError, match="no value.*`element`"):
        answer[item]
    with s.scope():
        s.maximize(price + x)
        assert s.solve()[x] == 40
    assert s.solve([x == 41])


def test_arithmetic_means_what_it_does_in_python(s):
    a, b, on, x = s.int("a", -7, 7), s.int("b", -3, 3), s.bool("on"), s.real("x", 2.5, 2.5)
    results = [s.real() for _ in range(7)]

    def work_out(a, b, on, x):
        return [a * b, a // b, a % b, 7 // b, a % -2, 2 * on * x, x // 2 + x % 2]

    s.require(lpsat.all_of(result == term for result, term in zip(results, work_out(a, b, on, x), strict=True)))
    for left, right in product([-7, -4, 0, 5], [-3, -1, 2]):
        answer = s.solve([a == left, b == right, on == (left > 0)])
        assert [answer[result] for result in results] == work_out(left, right, left > 0, 2.5)
    assert s.solve([b == 0]).status == "unsat"


def test_a_missing_bound_is_named(s):
    width, height = s.int("width", 0, 9), s.int("height", 0)
    with pytest.raises(ValueError, match="`height` was made with no upper bound"):
        s.require(width * (height + 1) >= 20)
    s.require(width * lpsat.min_of(height, 4) == 21)
    assert s.solve().values == {"width": 7, "height": 3}


def test_a_tolerance_reaches_into_a_constraint(s):
    tasks = [lpsat.Interval(s.real(lower=0), 0.666666666667) for _ in range(3)]
    s.require(lpsat.no_overlap(tasks) & lpsat.all_of(task.end <= 2 for task in tasks))
    assert s.solve(tolerance=1e-9).status == "sat"
    s.require(tasks[0].start == 0.1)
    assert s.solve(tolerance=1e-9).status == "unsat"


def test_large_constraints_are_stated_quickly(s):
    started = time.process_time()
    s.require(lpsat.no_overlap(lpsat.Interval(s.int(lower=0, upper=10**5), 7) for _ in range(2_000)))
    s.require(lpsat.circuit((tail, head, s.bool()) for tail, head in permutations(range(131), 2)))
    assert time.process_time() - started < 2
