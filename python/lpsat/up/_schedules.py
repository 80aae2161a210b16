"""From lpsat's plans with times to those of the library, whose rules differ from PDDL's in small ways."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from unified_planning.engines.plan_validator import TimeTriggeredPlanValidator
from unified_planning.exceptions import UPException
from unified_planning.model import Problem
from unified_planning.plans import TimeTriggeredPlan

from ._happenings import Schedule
from ._kind import Unsupported
from ._retiming import retimed
from ._translation import DEFAULT_EPSILON, FINEST_EPSILON
from ._validation import validate


def accepted_plan(problem: Problem, schedule: Schedule) -> TimeTriggeredPlan | None:
    """The actions of the schedule, at times that both our exact validator and the library's accept."""
    library = TimeTriggeredPlanValidator(environment=problem.environment)
    library.skip_checks = True
    for candidate in _candidates(problem, schedule):
        plan = TimeTriggeredPlan(candidate, problem.environment)
        # Our validator forgives the hair between a float and its decimal, but the library's tools do not.
        if problem.epsilon and (plan.extract_epsilon(problem) or problem.epsilon) < problem.epsilon:
            continue
        # Either validator may be unable to tell.
        with suppress(Unsupported, UPException):
            if validate(problem, plan) and library.validate(problem, plan):
                return plan
    return None


def _candidates(problem: Problem, schedule: Schedule) -> Iterator[Schedule]:
    yield schedule
    # Without an epsilon any gap will do, and exact durations may leave no room for the usual one.
    for gap in [problem.epsilon] if problem.epsilon else [DEFAULT_EPSILON, FINEST_EPSILON]:
        # The library raises this on an undefined value.
        with suppress(UPException):
            if moved := retimed(problem, schedule, Fraction(gap)):
                yield moved
