"""Checks a plan of the library with lpsat's exact replay."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction

from unified_planning.engines import (
    FailedValidationReason,
    LogLevel,
    LogMessage,
    ValidationResult,
    ValidationResultStatus,
)
from unified_planning.model import DurativeAction, Problem
from unified_planning.plans import ActionInstance, Plan, SequentialPlan, TimeTriggeredPlan

from .. import Verdict
from ._happenings import Happenings, Schedule, Use
from ._kind import NAME, Unsupported, require_support
from ._translation import Translation


def validate(problem: Problem, plan: Plan) -> ValidationResult:
    """Raises `Unsupported` where it cannot tell."""
    kind = problem.kind
    require_support(kind)
    wanted = TimeTriggeredPlan if kind.has_continuous_time() else SequentialPlan
    if not isinstance(plan, wanted):
        raise Unsupported(f"for this problem, lpsat checks only a {wanted.__name__}")
    return _validate_sequence(problem, plan) if wanted is SequentialPlan else _validate_schedule(problem, plan)


def _validate_sequence(problem: Problem, plan: SequentialPlan) -> ValidationResult:
    translation = Translation(problem)
    lines = []
    for instance in plan.actions:
        if not (text := translation.text(instance)):
            return _invalid(f"{instance} is not an action of the problem", instance)
        lines.append(text)
    verdict = translation.replay(lines)
    if verdict:
        return _valid(problem, verdict.objectives)
    step = re.match(r"step (\d+),", _flaw(verdict))
    return _failure(translation, _flaw(verdict), plan.actions[int(step[1]) - 1] if step else None)


def _validate_schedule(problem: Problem, plan: TimeTriggeredPlan) -> ValidationResult:
    schedule = sorted(plan.timed_actions, key=lambda own: own[0])
    fixed_times = [timing.delay for timing in problem.timed_effects]
    ends = [start + (duration or 0) for start, _, duration in schedule]
    # With whole times nothing is rounded, and events that are apart at all are more than epsilon apart.
    scale = math.lcm(*(Fraction(own).denominator for own in [*fixed_times, *ends, *(own[0] for own in schedule)]))
    translation = Translation(problem, time_scale=scale)
    lines = []
    for start, instance, duration in schedule:
        if not (text := translation.text(instance)):
            return _invalid(f"{instance} is not an action of the problem", instance)
        if start < 0 or isinstance(instance.action, DurativeAction) and (duration is None or duration < 0):
            return _invalid(f"{instance} has the start {start} and the duration {duration}", instance)
        if (
            isinstance(instance.action, DurativeAction)
            and duration == 0
            and not _is_plain_in_no_time(problem, instance)
        ):
            raise Unsupported(f"{instance} has the duration 0, which PDDL and the library read differently")
        lines.append(f"{start * scale}: {text}" + (f" [{duration * scale}]" if duration is not None else ""))
    if broken := _broken_time_rule(problem, plan):
        return _invalid(broken)

    verdict = translation.replay(lines)
    if verdict:
        is_makespan = any(metric.is_minimize_makespan() for metric in problem.quality_metrics)
        return _valid(problem, [max([*ends, *fixed_times], default=Fraction(0))] if is_makespan else verdict.objectives)
    flaw, culprit = _flaw(verdict), None
    if place := re.match(r"time ([\d.]+), (\(.*?\))", flaw):
        time = Fraction(place[1]) / scale
        started = [own for start, own, _ in schedule if start <= time and translation.text(own) == place[2]]
        flaw, culprit = f"time {time}, {flaw[place.start(2) :]}", started[-1]
    if clash := re.match(r"(.*); they must be at least", flaw):
        raise Unsupported(f"{clash[1]}; PDDL forbids that, and the library only in some cases")
    if "?duration" in flaw and culprit:
        flaw = f"the duration of {culprit} is not in {culprit.action.duration}"
    return _failure(translation, flaw, culprit)


def forbidden_overlaps(problem: Problem, schedule: Schedule) -> Iterator[ActionInstance]:
    """The actions that start while they are still running, unless the problem allows that."""
    if problem.self_overlapping:
        return
    ends: dict[object, Fraction] = {}
    for start, instance, duration in sorted(schedule, key=lambda entry: entry[0]):
        key = instance.action.name, instance.actual_parameters
        if start < ends.get(key, start):
            yield instance
        ends[key] = start + (duration or 0)


def _broken_time_rule(problem: Problem, plan: TimeTriggeredPlan) -> str | None:
    """How a plan goes against the problem's `epsilon` or `self_overlapping`, if it does."""
    if epsilon := problem.epsilon:
        # The library turns the float 0.01 into a fraction just above the hundredth that was meant.
        if float(epsilon) == epsilon:
            epsilon = min(epsilon, Fraction(repr(float(epsilon))))
        if (gap := plan.extract_epsilon(problem)) is not None and gap < epsilon:
            return f"two events are {gap} apart, but the problem's epsilon is {epsilon}"
    for instance in forbidden_overlaps(problem, plan.timed_actions):
        return f"{instance} overlaps itself"
    return None


def _is_plain_in_no_time(problem: Problem, instance: ActionInstance) -> bool:
    """Whether the rules agree on it at a duration of 0. Only in PDDL do invariants count, and the end see the start."""
    events = Happenings(problem, [(Fraction(0), instance, Fraction(0))])
    (run,) = events.runs
    assert run.end
    written = {item for item, use in events.uses(run.start).items() if use is not Use.READ}
    return not run.invariants and written.isdisjoint(events.uses(run.end))


def _flaw(verdict: Verdict) -> str:
    return verdict.message.removeprefix("invalid").strip()


def _valid(problem: Problem, values: list[Fraction]) -> ValidationResult:
    evaluations = dict(zip(problem.quality_metrics, values, strict=False))
    return ValidationResult(ValidationResultStatus.VALID, NAME, [], evaluations or None)


def _failure(translation: Translation, flaw: str, culprit: ActionInstance | None) -> ValidationResult:
    # A broken invariant shows only at the next event, which is not to blame.
    if translation.invariants:
        return _invalid(flaw)
    result = _invalid(flaw, culprit)
    result.reason = result.reason or FailedValidationReason.UNSATISFIED_GOALS
    return result


def _invalid(flaw: str, culprit: ActionInstance | None = None) -> ValidationResult:
    return ValidationResult(
        ValidationResultStatus.INVALID,
        NAME,
        [LogMessage(LogLevel.INFO, flaw)],
        reason=FailedValidationReason.INAPPLICABLE_ACTION if culprit else None,
        inapplicable_action=culprit,
    )
