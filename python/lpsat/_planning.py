"""Numeric planning: tasks in PDDL, the search for a plan, and the replay of one."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Literal

from . import _native
from ._files import FilePath, existing, time_left, warn_of
from ._options import check_options
from ._problem import Verdict

Semantics = Literal["sequential", "simultaneous"]
Epsilon = Fraction | Decimal | float | None

_TIME_PLACES = 100


class Action(str):
    """An action of a plan. It is the string "(drive truck depot)", with its parts as attributes."""

    name: str
    """The name of the action in the domain, in lower case."""
    arguments: tuple[str, ...]
    """The objects that its parameters stand for, in lower case."""
    step: int
    """The parallel step that it belongs to, counted from 1."""
    start: Fraction | None
    """When it starts, if the task has time."""
    duration: Fraction | None
    """How long it takes, if it is a durative action."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """The result of planning. It is true if there is a plan, and prints as `lpsat plan` prints it."""

    status: Literal["optimal", "sat", "unbounded", "unsat", "unknown"]
    """With "optimal", "sat" and "unbounded" there is a plan, which has been replayed. With "unbounded", the metric has
    no best value. With "unsat", no plan of any length exists."""
    actions: list[Action] = field(default_factory=list)
    """In an order in which they can be run, or in order of their starts."""
    steps: int = 0
    """The number of parallel steps."""
    makespan: Fraction | None = None
    """When the last action ends, if the task has time."""
    metric: Fraction | None = None
    """The value of the task's metric, if it has one."""
    bound: Fraction | None = None
    """With `optimize`: no plan of any length has a better metric, or fewer actions where there is no metric."""
    gap: Fraction | None = None
    """The distance from the plan's value to the bound, as a share of that value. None stands for infinity."""
    reason: str | None = None
    """After "unsat": which goals are out of reach, and the root cause."""
    interrupted: bool = False
    """Whether Ctrl-C came during the search."""
    stats: dict[str, int] = field(default_factory=dict)
    """Counts of the work, such as "conflicts" and "pivots"."""
    seconds: float = 0.0
    """How long the search took."""
    _text: str = ""

    def __bool__(self) -> bool:
        return self.status in ("optimal", "sat", "unbounded")

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        span = f"steps {self.steps}" if self.makespan is None else f"makespan {_decimal(self.makespan)}"
        size = f": length {len(self.actions)}, {span}" if self else ""
        metric = "" if self.metric is None else f", metric {self.metric}"
        return f"<Plan {self.status}{size}{metric}>"


class Task:
    """A domain and a problem in PDDL. It comes from `Task.read` or `Task.parse`.

    Under the "sequential" semantics, the actions of a step can be run in any order. Under the "simultaneous" one, they
    all read the numbers from before the step. In a task with time, `epsilon` is the least time between events that
    interfere, and None stands for 0.001.
    """

    def __init__(self, native: _native.Task) -> None:
        if not isinstance(native, _native.Task):
            raise TypeError("a task comes from `Task.read` or `Task.parse`")
        self._native = native

    @staticmethod
    def read(
        domain: FilePath, problem: FilePath, semantics: Semantics = "sequential", *, epsilon: Epsilon = None
    ) -> Task:
        """Read two files, gzipped or not."""
        native = _native.Task.read(existing(domain), existing(problem), semantics, epsilon)
        warn_of(native.warnings())
        return Task(native)

    @staticmethod
    def parse(domain: str, problem: str, semantics: Semantics = "sequential", *, epsilon: Epsilon = None) -> Task:
        """Read two strings."""
        native = _native.Task.parse(domain, problem, semantics, epsilon)
        warn_of(native.warnings())
        return Task(native)

    def plan(
        self,
        *,
        timeout: float | None = None,
        optimize: bool = False,
        shortest: bool = False,
        max_steps: int | None = None,
        threads: int = 1,
        seed: int = 0,
        on_plan: Callable[[Plan], object] | None = None,
    ) -> Plan:
        """Search for a plan. Without a limit, that may never end.

        Args:
            optimize: Improve the metric, or else the makespan or the length, until a limit or a proof.
            shortest: The plan must have the fewest parallel steps.
            max_steps: Give up if no plan has this many parallel steps or fewer.
            on_plan: Is called with the first plan, and with each that replaces it.

        The other arguments, and Ctrl-C, are as for `Solver.solve`.
        """
        check_options(timeout, threads, seed)
        if max_steps is not None and max_steps < 0:
            raise ValueError(f"max_steps must be at least 0, not {max_steps}")
        started = time.monotonic()
        report = None if on_plan is None else lambda better: on_plan(_plan(better, started))
        answer, interrupted = self._native.plan((timeout, threads, seed), optimize, shortest, max_steps, report)
        found, reason = answer.plan(), answer.reason()
        if found is None:
            result = Plan(status="unsat" if reason else "unknown", reason=reason, seconds=time.monotonic() - started)
        else:
            result = _plan(found, started)
        return replace(result, interrupted=interrupted, stats=dict(answer.stats()), _text=answer.text())

    def validate(self, plan: Plan | str | Iterable[str] | os.PathLike[str]) -> Verdict:
        """Replay a plan exactly. It is a `Plan`, the text of one, a list of actions, or the `Path` of a file."""
        if isinstance(plan, os.PathLike):
            fields, remarks = self._native.validate_file(existing(plan))
        else:
            fields, remarks = self._native.validate(_text(plan))
        warn_of(remarks)
        return Verdict(*fields)

    def write_timeline(self, plan: Plan | str | Iterable[str] | os.PathLike[str], path: FilePath) -> None:
        """Draw a plan as an HTML page, with its flaw if it has one. The plan is as for `validate`."""
        if isinstance(plan, os.PathLike):
            source = existing(plan)
        elif isinstance(plan, Plan) and not plan:
            raise ValueError(f"there is no plan to draw, since the status is {plan.status!r}")
        elif isinstance(plan, Plan) and plan.actions and plan.makespan is None:
            source = _text_with_steps(plan.actions)
        else:
            source = _text(plan)
        warn_of(self._native.write_timeline(source, isinstance(plan, os.PathLike), os.fspath(path)))


def _decimal(time: Fraction) -> str:
    """A time as a decimal. One that has no end is cut off far below any epsilon."""
    whole, part = divmod(round(abs(time) * 10**_TIME_PLACES), 10**_TIME_PLACES)
    return f"{'-' if time < 0 else ''}{whole}.{part:0{_TIME_PLACES}}".rstrip("0").rstrip(".")


def _line(action: str) -> str:
    start, duration = getattr(action, "start", None), getattr(action, "duration", None)
    stamp = "" if start is None else f"{_decimal(start)}: "
    return stamp + action + ("" if duration is None else f" [{_decimal(duration)}]")


def _text(plan: Plan | str | Iterable[str]) -> str:
    return str(plan) if isinstance(plan, Plan | str) else "\n".join(map(_line, plan))


def _text_with_steps(actions: Iterable[Action]) -> str:
    steps = groupby(actions, key=lambda action: action.step)
    return "".join(f"; step {number}\n{' '.join(step)}\n" for number, step in steps)


def _plan(native: _native.Plan, started: float) -> Plan:
    actions = []
    for (text, name, arguments, step), times in zip(native.actions(), native.times(), strict=True):
        action = Action(text)
        action.name, action.arguments, action.step = name, tuple(arguments), step
        action.start, action.duration = times
        actions.append(action)
    return Plan(
        status="optimal" if native.is_optimal() else "unbounded" if native.is_unbounded() else "sat",
        actions=actions,
        steps=native.steps(),
        makespan=native.makespan(),
        metric=native.metric(),
        bound=native.bound(),
        gap=native.gap(),
        seconds=time.monotonic() - started,
        _text=native.text(),
    )


def plan(
    domain: FilePath,
    problem: FilePath,
    *,
    semantics: Semantics = "sequential",
    epsilon: Epsilon = None,
    timeout: float | None = None,
    optimize: bool = False,
    shortest: bool = False,
    max_steps: int | None = None,
    threads: int = 1,
    seed: int = 0,
    on_plan: Callable[[Plan], object] | None = None,
) -> Plan:
    """`Task.read` and then `Task.plan`. For PDDL in strings, use `Task.parse`."""
    check_options(timeout, threads, seed)
    started = time.monotonic()
    return Task.read(domain, problem, semantics, epsilon=epsilon).plan(
        timeout=time_left(timeout, started),
        optimize=optimize,
        shortest=shortest,
        max_steps=max_steps,
        threads=threads,
        seed=seed,
        on_plan=on_plan,
    )


def validate(
    domain: FilePath,
    problem: FilePath,
    plan: Plan | FilePath | Iterable[str],
    *,
    semantics: Semantics = "sequential",
    epsilon: Epsilon = None,
) -> Verdict:
    """`Task.read` and then `Task.validate`. Here a string is the name of a file, for the plan too."""
    return Task.read(domain, problem, semantics, epsilon=epsilon).validate(
        Path(plan) if isinstance(plan, str) else plan
    )
