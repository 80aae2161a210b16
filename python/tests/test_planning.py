"""Planning and validation, on a task whose answers can be worked out by hand."""

from fractions import Fraction
from pathlib import Path

import pytest
from conftest import press_ctrl_c, soon

import lpsat

DOMAIN = """(define (domain tank) (:requirements :typing :fluents) (:types tank)
  (:functions (level ?t - tank) (cost))
  (:action cup :parameters (?t - tank) :effect (and (increase (level ?t) 2) (increase (cost) 1)))
  (:action bucket :parameters (?t - tank) :effect (and (increase (level ?t) 6) (increase (cost) 5))))"""
PROBLEM = """(define (problem fill) (:domain tank) (:objects left - tank)
  (:init (= (level left) 0) (= (cost) 0)) (:goal (= (level left) {})) (:metric minimize (cost)))"""
LOGISTICS = "problems/logistics/domain.pddl"
TIMED = "problems/timed-logistics/domain.pddl", "problems/timed-logistics/deadline.pddl"


def test_the_shortest_plan_is_not_the_cheapest():
    task = lpsat.Task.parse(DOMAIN, PROBLEM.format(6))
    shortest = task.plan(shortest=True, timeout=60)
    (action,) = shortest.actions
    assert (action, action.name, action.arguments, action.step) == ("(bucket left)", "bucket", ("left",), 1)
    assert repr(shortest) == "<Plan sat: length 1, steps 1, metric 5>"

    seen = []
    cheapest = task.plan(optimize=True, max_steps=4, timeout=60, on_plan=seen.append)
    assert (cheapest.actions, cheapest.metric, seen[-1].metric) == (["(cup left)"] * 3, 3, 3)
    assert (cheapest.bound, cheapest.gap, shortest.bound, shortest.gap) == (3, 0, None, None)


def test_an_impossible_task_has_a_reason():
    answer = lpsat.Task.parse(DOMAIN, PROBLEM.format(-1)).plan(timeout=60)
    assert (answer.status, bool(answer), answer.actions) == ("unsat", False, [])
    assert "level" in answer.reason


def test_a_limit_leaves_the_answer_unknown():
    assert lpsat.Task.parse(DOMAIN, PROBLEM.format(600)).plan(max_steps=0).status == "unknown"


def test_a_plan_is_validated_in_each_form(scratch):
    files = LOGISTICS, "problems/logistics/easy-1.pddl"
    found = lpsat.plan(*files, timeout=60)
    Path("plan.txt").write_text(str(found))
    for form in [found, found.actions, "plan.txt", Path("plan.txt")]:
        assert lpsat.validate(*files, form).objectives == [found.metric]
    verdict = lpsat.Task.read(*files).validate("\n".join(found.actions[:-1]))
    assert not verdict and "goal" in verdict.message


def test_ctrl_c_keeps_the_best_plan(scratch):
    files = LOGISTICS, "problems/logistics/log-a.pddl"
    found = lpsat.plan(*files, optimize=True, timeout=120, on_plan=soon(press_ctrl_c))
    assert (found.status, found.interrupted) == ("sat", True)
    assert lpsat.validate(*files, found)


def test_bad_pddl_is_named():
    with pytest.raises(lpsat.InputError, match="<problem>:2:"):
        lpsat.Task.parse(DOMAIN, PROBLEM.format("(depth left)"))
    with pytest.raises(ValueError, match="semantics"):
        lpsat.Task.parse(DOMAIN, PROBLEM.format(6), "parallel")


def test_a_plan_with_time_has_exact_times(scratch):
    found = lpsat.plan(*TIMED, epsilon=0.25, timeout=60)
    assert {action.duration for action in found.actions if action.name == "load"} == {Fraction(10)}
    assert found.makespan == found.metric == max(action.start + action.duration for action in found.actions)
    for form in [found, found.actions]:
        assert lpsat.validate(*TIMED, form, epsilon=Fraction(1, 4)).objectives == [found.makespan]
    hasty = "0: (drive van farm harbour) [12] 12.1: (drive van harbour farm) [12]"
    assert "at least 0.250 apart" in lpsat.Task.read(*TIMED, epsilon=0.25).validate(hasty).message


def test_options_that_do_not_fit_time_are_refused(scratch):
    with pytest.raises(ValueError, match="positive decimal"):
        lpsat.Task.read(*TIMED, epsilon=0)
    with pytest.raises(ValueError, match="is about steps"):
        lpsat.plan(*TIMED, shortest=True)


def test_a_timeline_is_drawn_from_a_result_or_a_file(scratch):
    task = lpsat.Task.read(LOGISTICS, "problems/logistics/log-a.pddl")
    found = task.plan(timeout=60)
    task.write_timeline(found, "plan.html")
    page = Path("plan.html").read_text(encoding="utf-8")
    assert f"length {len(found.actions)} · steps {found.steps}" in page and "Invalid" not in page

    Path("short.plan").write_text(found.actions[0])
    task.write_timeline(Path("short.plan"), Path("plan.html"))
    assert "at the end: the goal" in Path("plan.html").read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="no plan to draw"):
        task.write_timeline(task.plan(max_steps=0), "plan.html")


def test_a_metric_without_a_best_value_is_unbounded():
    problem = PROBLEM.format(6).replace("(= (level left) 6)", "(>= (level left) 6)").replace("minimize", "maximize")
    found = lpsat.Task.parse(DOMAIN, problem).plan(optimize=True)
    assert found and found.status == "unbounded" and found.bound is None
    assert len(found.actions) < 10
