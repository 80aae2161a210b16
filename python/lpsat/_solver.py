"""The solver that a program builds its model in."""

from __future__ import annotations

import builtins
import copy
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Literal

from ._answer import STRENGTHS, Answer, Objective, Status
from ._files import FilePath, time_left
from ._native import Engine, Expr, Formula, Model, Term
from ._options import check_options
from ._problem import Problem
from ._rounding import users_line, warn_of_rounding

if TYPE_CHECKING:
    from typing_extensions import Self

    from ._native import _Counts, _Logical, _Number, _Numeric

HAIR_SECONDS = 1.0
"""A solver spends this long on asking whether it is infeasible only by a hair, and then as long as on refuting."""


class Solver:
    """Variables, what is required of them, and a search for their values.

    More can be added after a search, and the next one goes on with what was learnt.
    """

    def __init__(self) -> None:
        self._engine = Engine()
        self._named: dict[str, Term] = {}
        self._has_costs = False
        # For each open scope, `_has_costs` as it was before.
        self._scopes: list[builtins.bool] = []
        # The warning about the first number that looks rounded, with its place. It is empty once it has been given.
        self._rounded: str | None = None
        self._hair_seconds = HAIR_SECONDS

    def copy(self) -> Self:
        """An independent solver with the same model and scopes. `copy.copy` and `copy.deepcopy` give one too.

        The variables that there are work in both. A later one works only in the solver that made it.
        """
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **self._state_for_copy())
        return twin

    def _state_for_copy(self) -> dict[str, object]:
        return {"_engine": self._engine.copy(), "_named": dict(self._named), "_scopes": list(self._scopes)}

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: dict[builtins.int, object]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        state = self._state_for_copy()
        # A subclass may have attributes of its own.
        others = {name: value for name, value in vars(self).items() if name not in state}
        vars(twin).update(copy.deepcopy(others, memo), **state)
        return twin

    def _note_rounded_number(self) -> None:
        if self._rounded is None and (words := self._engine.rounding_warning()):
            self._rounded = f"{users_line()}: {words}"

    def __repr__(self) -> str:
        return f"<Solver with {len(self._named)} named variables and {len(self._scopes)} open scopes>"

    def bool(self, name: str = "") -> Formula:
        """A new Boolean variable. In arithmetic it counts as 0 or 1. No two variables may share a name."""
        variable = self._engine.new_bool(name)
        if name:
            self._named[name] = variable
        return variable

    def int(self, name: str = "", lower: _Number | None = None, upper: _Number | None = None) -> Expr:
        """A new variable that takes whole numbers from `lower` to `upper`. A bound that is left out is infinite."""
        return self._number(name, lower, upper, True)

    def real(self, name: str = "", lower: _Number | None = None, upper: _Number | None = None) -> Expr:
        """A new variable that takes any number from `lower` to `upper`. A bound that is left out is infinite."""
        return self._number(name, lower, upper, False)

    def _number(self, name: str, lower: _Number | None, upper: _Number | None, is_integer: builtins.bool) -> Expr:
        if isinstance(lower, Term) or isinstance(upper, Term):
            raise TypeError("a bound must be a number: for any other limit, write `require(x <= y)`")
        lower = None if lower == -math.inf else lower
        upper = None if upper == math.inf else upper
        variable = self._engine.new_number(name, lower, upper, is_integer)
        self._note_rounded_number()
        if name:
            self._named[name] = variable
        return variable

    def require(self, formula: _Logical, name: str | None = None) -> None:
        """Require that `formula` holds. With a `name`, it can be blamed in `Answer.core`."""
        self._engine.require(formula, name)
        self._note_rounded_number()

    def prefer(
        self, formula: _Logical, strength: Literal["strong", "medium", "weak"] = "medium", weight: _Number = 1
    ) -> None:
        """Ask that `formula` holds if it can.

        Missing a single `<=`, `==` or `>=` costs `weight` times the distance between its sides, and missing any other
        formula costs `weight`. No weight makes up for a higher strength, and all strengths outrank the objectives.
        """
        self._engine.prefer(formula, strength, weight)
        self._note_rounded_number()
        self._has_costs = True

    def minimize(self, expr: _Numeric) -> None:
        """Add an objective. It ranks below the preferences and the earlier objectives."""
        self._engine.minimize(expr)
        self._note_rounded_number()
        self._has_costs = True

    def maximize(self, expr: _Numeric) -> None:
        """Like `minimize`, the other way."""
        self._engine.maximize(expr)
        self._note_rounded_number()
        self._has_costs = True

    def push(self) -> None:
        """Open a scope. Its requirements, preferences and objectives end at `pop`. Variables and bounds stay."""
        self._engine.push()
        self._scopes.append(self._has_costs)

    def pop(self) -> None:
        """Close the newest scope."""
        if not self._engine.pop():
            raise IndexError("pop() without a push()")
        self._has_costs = self._scopes.pop()

    @contextmanager
    def scope(self) -> Iterator[None]:
        """`push` and `pop` around a `with` block."""
        self.push()
        try:
            yield
        finally:
            self.pop()

    def to_problem(self) -> Problem:
        """The model as it is now, to be written in any format, or solved with a proof."""
        return Problem(self._engine.to_problem())

    def write(self, path: FilePath, format: str | None = None) -> None:
        """Write the model to a file. See `Problem.write`."""
        self.to_problem().write(path, format)

    def interrupt(self) -> None:
        """End the search that is running, or else the next one. Any thread may call this, and so may `on_solution`."""
        self._engine.interrupt()

    def solve(
        self,
        assumptions: Iterable[_Logical] = (),
        *,
        timeout: float | None = None,
        gap: _Number | None = None,
        tolerance: _Number | None = None,
        conflicts: builtins.int | None = None,
        threads: builtins.int = 1,
        seed: builtins.int = 0,
        core: builtins.bool = True,
        on_solution: Callable[[Answer], object] | None = None,
    ) -> Answer:
        """Look for the best values that meet all that is required.

        Other threads run meanwhile. A limit or Ctrl-C ends the search, and the answer has the best solution so far.

        Args:
            assumptions: Formulas that are required for this call only.
            timeout: The limit in seconds.
            gap: Stop once the best value is proved to be within this share of the optimum, such as 0.01.
            tolerance: For data that floating point has rounded, such as 1e-9. The answer is that of the unrounded
                model, and `Answer.largest_miss` says by how much it misses this one.
            conflicts: A limit that stops the search at the same point on every machine.
            threads: How many threads a long search may use.
            seed: With one thread, the same calls with the same seed give the same answers.
            core: Whether to explain "unsat" by names and assumptions, which takes a second search.
            on_solution: Is called with each better solution. An exception in it ends the search, and is raised here.
        """
        check_options(timeout, threads, seed, gap, tolerance)
        if conflicts is not None and conflicts < 0:
            raise ValueError(f"conflicts must be at least 0, not {conflicts}")
        if not isinstance(assumptions, Iterable):
            raise TypeError("assumptions come in a list, as in `solve([a, x >= 1], timeout=10)`")
        assumed = list(assumptions)
        started = time.monotonic()

        def report(model: Model, stats: _Counts) -> None:
            if on_solution is not None:
                on_solution(replace(self._solution(model, stats, started, tolerance), status="sat"))

        self._engine.configure(timeout, conflicts, gap, tolerance, threads, seed)
        model, is_refuted, interrupted = self._engine.solve(assumed, None if on_solution is None else report)
        if model is not None:
            self._warn(tolerance, model.rounding_warning())
            return replace(self._solution(model, self._engine.stats(), started, tolerance), interrupted=interrupted)

        hair = None
        if is_refuted and not interrupted:
            hair, interrupted = self._find_hair(timeout, started)
        self._warn(tolerance, hair)

        answer = Answer("unsat" if is_refuted else "unknown", interrupted=interrupted)
        if is_refuted and core:
            # After an interrupt there is no time to shrink the core, but it must still be one.
            left = 0 if interrupted else time_left(timeout, started)
            names, positions, is_minimal, interrupted_now = self._engine.core(left)
            answer = Answer(
                "unsat",
                core=names,
                failed_assumptions=[assumed[position] for position in positions],
                core_is_minimal=is_minimal,
                interrupted=interrupted or interrupted_now,
            )
        return replace(answer, stats=dict(self._engine.stats()), seconds=time.monotonic() - started)

    def _find_hair(self, timeout: float | None, started: float) -> tuple[str | None, builtins.bool]:
        """Words if there is no solution only by a hair, and whether the search for that was interrupted."""
        refuted = time.monotonic()
        self._hair_seconds += refuted - started
        if self._hair_seconds <= 0:
            return None, False
        # The core needs time too.
        left = time_left(timeout, started)
        words, interrupted = self._engine.infeasibility_warning(left and left / 2, refuted - started)
        self._hair_seconds -= time.monotonic() - refuted
        return words, interrupted

    def _warn(self, tolerance: _Number | None, about_answer: str | None) -> None:
        about_number = None
        self._note_rounded_number()
        if tolerance is None and self._rounded:
            about_number, self._rounded = self._rounded, ""
        warn_of_rounding(about_number, about_answer)

    def _solution(self, model: Model, stats: _Counts, started: float, tolerance: _Number | None) -> Answer:
        objectives = [Objective(*fields) for fields in model.objectives()]
        status: Status = "optimal" if self._has_costs and model.is_optimal() else "sat"
        if any(objective.value is None for objective in objectives):
            status = "unbounded"
        # The values are read when they are first asked for, and by then there may be more variables.
        named, count = self._named, len(self._named)
        return Answer(
            status,
            objectives=objectives,
            penalties=dict(zip(STRENGTHS, model.penalties(), strict=True)),
            stats=dict(stats),
            seconds=time.monotonic() - started,
            largest_miss=None if tolerance is None else model.largest_miss(),
            _model=model,
            _read_values=lambda: {name: model.value(variable) for name, variable in islice(named.items(), count)},
        )
