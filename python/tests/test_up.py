"""The engine for unified-planning, with that library's own validators as the judges."""

import io
import runpy
import threading
from fractions import Fraction

import pytest
import unified_planning.shortcuts as up
from conftest import ROOT
from unified_planning.engines import FailedValidationReason as Reason
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines import ValidationResultStatus as Validity
from unified_planning.io import PDDLReader
from unified_planning.plans import SequentialPlan, TimeTriggeredPlan
from unified_planning.test.examples import get_example_problems

import lpsat.up

lpsat.up.register()
BENCH = runpy.run_path(str(ROOT / "benches" / "up_examples.py"))
EXAMPLES = get_example_problems()


def solve(problem, timeout=60, **params):
    with up.OneshotPlanner(name="lpsat", params=params) as planner:
        result = planner.solve(problem, timeout=timeout)
    assert result.plan is None or BENCH["judge"](problem, result.plan)
    return result


def validate(problem, plan):
    with up.PlanValidator(name="lpsat") as validator:
        return validator.validate(problem, plan)


def counter(step, goal, type_):
    problem = up.Problem("counter")
    level = problem.add_fluent("level", type_, default_initial_value=0)
    raise_ = up.InstantaneousAction("raise")
    raise_.add_increase_effect(level, step)
    problem.add_action(raise_)
    problem.add_goal(goal(level))
    return problem


def jobs(*durations):
    """Each job has an action of its own, and all set one further fact at their starts."""
    problem = up.Problem("jobs")
    begun = problem.add_fluent("begun", default_initial_value=False)
    for number, duration in enumerate(durations):
        done = problem.add_fluent(f"done{number}", default_initial_value=False)
        job = up.DurativeAction(f"job{number}")
        job.set_fixed_duration(duration)
        job.add_effect(up.StartTiming(), begun, True)
        job.add_effect(up.EndTiming(), done, True)
        problem.add_action(job)
        problem.add_goal(done)
    return problem


def test_the_examples_of_the_library_are_solved_and_their_plans_judged():
    outcomes = {name: list(BENCH["outcomes"](example, 60)) for name, example in EXAMPLES.items()}
    supported = {name: own for name, own in outcomes.items() if "supported" in own}
    assert len(supported) >= 48
    assert [name for name, own in supported.items() if "wrong" in own or "solved" not in own] == []


def test_the_factory_chooses_it_by_kind_and_registering_twice_does_nothing():
    lpsat.up.register()
    factory = up.get_environment().factory
    assert factory.preference_list.count("lpsat") == 1
    assert "lpsat" in up.get_all_applicable_engines(EXAMPLES["matchcellar"].problem.kind)
    assert "lpsat" not in up.get_all_applicable_engines(EXAMPLES["htn-go"].problem.kind)


def test_numbers_are_not_rounded():
    result = solve(counter(Fraction(1, 3), lambda level: up.Equals(level, 1), up.RealType()))
    assert (result.status, len(result.plan.actions)) == (Status.SOLVED_SATISFICING, 3)


def test_the_bounds_of_a_type_hold():
    result = solve(counter(2, lambda level: up.GE(level, 5), up.IntType(0, 5)))
    assert (result.status, result.plan) == (Status.UNSOLVABLE_PROVEN, None)
    assert "level" in result.log_messages[0].message


def test_names_that_pddl_does_not_allow_come_back_as_they_were():
    thing = up.UserType("object")
    problem = up.Problem("odd names")
    seen = problem.add_fluent("not", thing=thing, default_initial_value=False)
    look = up.InstantaneousAction("look (twice)", at=thing)
    look.add_effect(seen(look.at), True)
    problem.add_action(look)
    names = {"A", "a", "a_1", "1", "?x", "é", "è", "b-", "start", "number-of"}
    for name in sorted(names):
        problem.add_goal(seen(problem.add_object(name, thing)))
    assert {own.actual_parameters[0].object().name for own in solve(problem).plan.actions} == names


def test_an_unsupported_problem_is_named_as_such():
    with pytest.warns(UserWarning, match="cannot establish"):
        result = solve(EXAMPLES["robot_continuous"].problem)
    assert result.status == Status.UNSUPPORTED_PROBLEM
    assert "DECREASE_CONTINUOUS_EFFECTS" in result.log_messages[0].message


def test_a_timeout_is_no_proof():
    assert solve(EXAMPLES["counter_to_50"].problem, timeout=0).status == Status.TIMEOUT


def test_what_is_ignored_gets_a_warning_and_the_stream_gets_the_result():
    stream = io.StringIO()
    with pytest.warns(UserWarning, match="ignores `heuristic`"):
        lpsat.up.LpsatEngine().solve(EXAMPLES["basic"].problem, heuristic=lambda _: 0, output_stream=stream)
    assert "SOLVED_SATISFICING" in stream.getvalue()


def test_anytime_plans_get_better_and_end_in_a_proof():
    example = EXAMPLES["locations_connected_cost_minimize"]
    with up.AnytimePlanner(name="lpsat") as planner:
        *earlier, last = planner.get_solutions(example.problem, timeout=60)
    costs = [cost for own in earlier for cost in validate(example.problem, own.plan).metric_evaluations.values()]
    assert {own.status for own in earlier} == {Status.INTERMEDIATE}
    assert costs == sorted(set(costs), reverse=True) and costs[-1] == example.optimum
    assert (last.status, last.plan) == (Status.SOLVED_OPTIMALLY, earlier[-1].plan)


def test_leaving_the_planner_stops_a_search_without_a_limit():
    folder = ROOT / "problems" / "timed-logistics"
    problem = PDDLReader().parse_problem(folder / "domain.pddl", folder / "deadline.pddl")
    with up.AnytimePlanner(name="lpsat") as planner:
        results = planner.get_solutions(problem)
        assert BENCH["judge"](problem, next(results).plan)
    assert "lpsat" not in [thread.name for thread in threading.enumerate()]


def test_a_metric_that_is_not_linear_still_gets_a_plan():
    problem = counter(1, lambda level: up.GE(level, 2), up.IntType())
    level = problem.fluent("level")
    problem.add_quality_metric(up.MinimizeExpressionOnFinalState(level * level))
    result = solve(problem, optimize=True)
    assert result.status == Status.SOLVED_SATISFICING
    assert "not improved" in result.log_messages[0].message


def test_durations_are_exact_and_two_actions_do_not_set_a_fact_at_once():
    plan = solve(jobs(Fraction(10, 3), 2)).plan
    assert {duration for _, _, duration in plan.timed_actions} == {Fraction(10, 3), 2}
    assert max(start for start, _, _ in plan.timed_actions) < 1


def test_the_epsilon_of_a_problem_is_kept():
    problem = jobs(1, 2)
    problem.epsilon = Fraction(1, 4)
    assert solve(problem).plan.extract_epsilon(problem) >= problem.epsilon


def test_an_open_bound_on_a_duration_is_not_touched():
    problem = jobs(1)
    problem.action("job0").set_open_duration_interval(1, 2)
    ((_, job, duration),) = solve(problem).plan.timed_actions
    assert 1 < duration < 2
    assert validate(problem, TimeTriggeredPlan([(Fraction(0), job, Fraction(1))])).status == Validity.INVALID


def test_an_action_overlaps_itself_only_where_that_is_allowed():
    problem = up.Problem("baking")
    loaves = problem.add_fluent("loaves", up.IntType(), default_initial_value=0)
    bake = up.DurativeAction("bake")
    bake.set_fixed_duration(5)
    bake.add_increase_effect(up.EndTiming(), loaves, 1)
    problem.add_action(bake)
    problem.add_goal(up.GE(loaves, 2))
    first, second = (start for start, _, _ in solve(problem).plan.timed_actions)
    assert second - first >= 5
    together = TimeTriggeredPlan([(Fraction(start), bake(), Fraction(5)) for start in (0, 1)])
    assert validate(problem, together).status == Validity.INVALID
    problem.self_overlapping = True
    assert validate(problem, together).status == Validity.VALID


def test_the_validator_names_the_action_or_the_goal():
    problem = counter(2, lambda level: up.GE(level, 4), up.IntType(0, 5))
    steps = [problem.action("raise")() for _ in range(3)]
    assert validate(problem, SequentialPlan(steps[:2])).status == Validity.VALID
    assert validate(problem, SequentialPlan([])).reason == Reason.UNSATISFIED_GOALS
    assert validate(problem, SequentialPlan(steps)).inapplicable_action is steps[2]
    stranger = up.InstantaneousAction("raise")()
    assert validate(problem, SequentialPlan([stranger])).inapplicable_action is stranger


def test_the_validator_takes_times_exactly():
    third = Fraction(1, 3)
    problem = jobs(third, 1)
    problem.add_quality_metric(up.MinimizeMakespan())
    first, second = (action() for action in problem.actions)

    def verdict(start, duration):
        return validate(problem, TimeTriggeredPlan([(third, first, duration), (start, second, Fraction(1))]))

    assert list(verdict(Fraction(1, 7), third).metric_evaluations.values()) == [Fraction(8, 7)]
    assert verdict(Fraction(0), third + Fraction(1, 10**12)).inapplicable_action is first
    assert verdict(third, third).status == Validity.UNKNOWN


def test_a_metric_without_a_best_value_ends_the_search_and_is_named():
    problem = counter(2, lambda level: up.GE(level, 4), up.IntType())
    problem.add_quality_metric(up.MaximizeExpressionOnFinalState(problem.fluent("level")))
    result = solve(problem, timeout=None, optimize=True)
    assert result.status == Status.SOLVED_SATISFICING
    assert len(result.plan.actions) < 10
    assert "no best value" in result.log_messages[0].message
