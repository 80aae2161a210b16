"""Plans with times under the rules of unified-planning: its epsilon, floats, and random problems."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest
import unified_planning.shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.plan_validator import TimeTriggeredPlanValidator
from unified_planning.plans import TimeTriggeredPlan

from lpsat.up import LpsatEngine

START, END = up.StartTiming(), up.EndTiming()
THROUGHOUT = up.OpenTimeInterval(START, END)
EPSILONS = [None, 0.01, 0.1, 0.3, Fraction(1, 10), Fraction(1, 3), Fraction(1, 2), "0.25", 1e-12]
DURATIONS = [1, 2, 1.1, 2.05, 0.7, Fraction(10, 3), Fraction("1.93"), Fraction("4.8")]


def problem_with(epsilon):
    problem = up.Problem("jobs")
    problem.epsilon = epsilon
    return problem


def fact(problem, name, value=False):
    return problem.add_fluent(name, default_initial_value=value)


def job(problem, duration, done=None):
    """An action that gives `done` at its end. That is a new goal unless it is given."""
    action = up.DurativeAction(f"job{len(problem.actions)}")
    action.set_fixed_duration(duration)
    if done is None:
        done = fact(problem, f"done{len(problem.actions)}")
        problem.add_goal(done)
    action.add_effect(END, done, True)
    problem.add_action(action)
    return action, done


def lamp(problem, duration, lit):
    action = up.DurativeAction(f"lamp{len(problem.actions)}")
    action.set_fixed_duration(duration)
    action.add_effect(START, lit, True)
    action.add_effect(END, lit, False)
    problem.add_action(action)


def check(problem, plan):
    assert plan is not None
    assert LpsatEngine().validate(problem, plan)
    assert TimeTriggeredPlanValidator().validate(problem, plan)
    assert (plan.extract_epsilon(problem) or 1) >= (problem.epsilon or 0)


def solved(problem):
    plan = LpsatEngine().solve(problem, timeout=60).plan
    check(problem, plan)
    return plan


def makespan(plan):
    return max(start + (duration or 0) for start, _, duration in plan.timed_actions)


@pytest.mark.parametrize("epsilon", EPSILONS)
def test_jobs_that_end_close_together_still_run_side_by_side(epsilon):
    problem = problem_with(epsilon)
    for duration in ("2.05", "2", "1.93"):
        job(problem, Fraction(duration))
    assert makespan(solved(problem)) < 4


def test_many_jobs_that_all_set_one_fact_are_spaced_out():
    problem, rng = problem_with(0.1), random.Random(0)
    begun = fact(problem, "begun")
    for _ in range(30):
        job(problem, 1 + rng.random())[0].add_effect(START, begun, True)
    assert makespan(solved(problem)) < 15


def test_a_job_waits_for_the_whole_of_a_duration_that_is_a_float():
    problem = problem_with(None)
    _, done = job(problem, 0.1)
    job(problem, 1)[0].add_condition(THROUGHOUT, done)
    assert makespan(solved(problem)) == Fraction(0.1) + 1


def test_a_job_stays_within_the_action_that_it_needs():
    problem = problem_with(Fraction(1, 2))
    lit = fact(problem, "lit")
    job(problem, 5)[0].add_condition(THROUGHOUT, lit)
    lamp(problem, 20, lit)
    job(problem, Fraction("4.8"))
    solved(problem)


def test_other_actions_are_found_where_the_first_have_no_times():
    problem = problem_with(Fraction(1, 2))
    lit = fact(problem, "lit")
    mend, done = job(problem, 5)
    mend.add_condition(THROUGHOUT, lit)
    job(problem, Fraction(1, 10), done)
    lamp(problem, Fraction("5.3"), lit)
    lamp(problem, 20, lit)
    assert makespan(solved(problem)) == 20


def test_a_duration_that_depends_on_the_state_is_exact():
    problem = problem_with(0.1)
    load = problem.add_fluent("load", up.RealType(), default_initial_value=1)
    first, done = job(problem, 1)
    first.add_increase_effect(END, load, 9)
    job(problem, load / 3)[0].add_condition(START, done)
    assert solved(problem).timed_actions[1][2] == Fraction(10, 3)


def test_an_action_may_take_no_time():
    problem = problem_with(None)
    job(problem, 0)
    assert makespan(solved(problem)) == 0


def test_the_validator_takes_a_float_epsilon_for_its_decimal():
    problem = problem_with(0.01)
    action, _ = job(problem, 1)
    for start, is_valid in ((Fraction(1, 100), True), (Fraction(1, 101), False)):
        plan = TimeTriggeredPlan([(start, action(), Fraction(1))])
        assert bool(LpsatEngine().validate(problem, plan)) == is_valid


def random_problem(rng):
    """It has a plan: the jobs one after another, each under the lamp if it needs light."""
    problem = problem_with(rng.choice(EPSILONS))
    lit, begun, free = fact(problem, "lit"), fact(problem, "begun"), fact(problem, "free", True)
    is_open = fact(problem, "open")
    count = problem.add_fluent("count", up.IntType(), default_initial_value=0)
    problem.add_timed_effect(up.GlobalStartTiming(rng.choice(DURATIONS)), is_open, True)
    lamp(problem, rng.choice([7, 7.1, 20]), lit)
    earlier = [is_open]
    for _ in range(rng.randint(2, 5)):
        action, done = job(problem, duration := rng.choice(DURATIONS))
        if rng.random() < 0.2:
            action.set_open_duration_interval(duration, duration + Fraction(1, 5))
        if rng.random() < 0.5:
            when = rng.choice([START, END, THROUGHOUT, up.ClosedTimeInterval(START, END)])
            action.add_condition(when, rng.choice(earlier))
        if rng.random() < 0.3:
            action.add_condition(THROUGHOUT, lit)
        if rng.random() < 0.3:
            action.add_condition(START, free)
            action.add_effect(START, free, False)
            action.add_effect(END, free, True)
        if rng.random() < 0.4:
            action.add_effect(rng.choice([START, END]), begun, True)
        if rng.random() < 0.3:
            action.add_increase_effect(rng.choice([START, END]), count, 1)
        earlier.append(done)
    return problem


@pytest.mark.parametrize("seed", range(40))
def test_random_problems_get_valid_plans(seed):
    solved(random_problem(random.Random(seed)))


@pytest.mark.parametrize("seed", range(40, 46))
def test_each_plan_of_an_anytime_search_is_valid_and_better(seed):
    problem = random_problem(random.Random(seed))
    results = list(LpsatEngine().get_solutions(problem, timeout=0.3))
    plans = [result.plan for result in results if result.status == Status.INTERMEDIATE]
    for plan in plans:
        check(problem, plan)
    assert all(makespan(later) < makespan(earlier) for earlier, later in pairwise(plans))
