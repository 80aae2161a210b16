"""A copy shares nothing that can change."""

import copy

import pytest

import lpsat


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lpsat.Solver.copy])
def test_a_copy_of_a_solver_is_independent(duplicate):
    s = lpsat.Solver()
    x = s.int("x", 0, 10)
    s.maximize(x)
    s.push()
    s.require(x <= 8)
    twin = duplicate(s)
    twin.require(x <= twin.int("y", 0, 3))
    assert (s.solve().values, twin.solve().values) == ({"x": 8}, {"x": 3, "y": 3})
    twin.pop()
    twin.interrupt()
    assert s.solve()[x] == 8 and not s.solve().interrupted
    s.pop()


def test_a_later_variable_belongs_to_one_solver():
    s = lpsat.Solver()
    twin = s.copy()
    ours, theirs = s.real("x"), twin.real("x")
    with pytest.raises(ValueError, match="does not belong"):
        twin.require(ours <= 1)
    with pytest.raises(ValueError, match="does not belong"):
        s.solve()[theirs]


def test_a_deep_copy_of_a_model_with_its_answer_works():
    s = lpsat.Solver()
    x = s.int("x", 2, 2)
    model = copy.deepcopy({"solver": s, "x": x, "answer": s.solve(), "problem": s.to_problem()})
    assert model["solver"].solve()[model["x"]] == model["answer"][x] == model["problem"].solve()["x"] == 2
