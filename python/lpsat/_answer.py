"""What a search gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Literal, overload

from ._native import Formula, Model, Term

if TYPE_CHECKING:
    from ._native import _Numeric

Status = Literal["optimal", "sat", "unsat", "unbounded", "unknown"]
Value = bool | int | Fraction

STRENGTHS = ("strong", "medium", "weak")
VALUES_IN_REPR = 8


class NoSolutionError(LookupError):
    """A value was asked of an answer that has no solution."""


@dataclass(frozen=True)
class Objective:
    """How far a search got with one objective."""

    value: Fraction | None
    """The best value that was found, or `None` if the objective is unbounded."""
    attained: bool
    """False if solutions only approach `value`, as for the least `x` with `x > 0`."""
    bound: Fraction | None
    """The best value that is not ruled out, if one is known. At an optimum it equals `value`."""
    gap: Fraction | None
    """`abs(value - bound) / abs(value)`, or `None` if that is infinite."""


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """The result of a search. `answer[x]` is the value of a variable, of its name, or of any expression or formula.

    An answer is true if it has a solution, and stays as it is when its solver goes on.
    """

    status: Status
    """One of "optimal", "sat", "unsat", "unbounded" and "unknown". With an objective, "sat" is the best so far."""
    objectives: list[Objective] = field(default_factory=list)
    """One for each objective, in order, if there is a solution."""
    penalties: dict[str, Fraction] = field(default_factory=dict)
    """What the missed preferences cost, for each of "strong", "medium" and "weak"."""
    core: list[str] = field(default_factory=list)
    """After "unsat": the names of requirements that cannot hold together with the unnamed ones. For a file, lines."""
    failed_assumptions: list[Formula | bool] = field(default_factory=list)
    """After "unsat": the assumptions that belong to the core."""
    core_is_minimal: bool = False
    """Whether each member of the core was shown to be needed."""
    proof: str | None = None
    """The file that a proof was written to, if one was."""
    interrupted: bool = False
    """Whether Ctrl-C or `Solver.interrupt` came during the search."""
    stats: dict[str, int] = field(default_factory=dict)
    """Counts of the solver's work so far, such as "conflicts" and "pivots"."""
    seconds: float = 0.0
    """How long the call took."""
    _model: Model | None = None
    _read_values: Callable[[], dict[str, Value]] = dict
    largest_miss: Fraction | None = None
    """With a solution and a `tolerance`: the most by which it misses a constraint as that was given."""

    def __bool__(self) -> bool:
        return self.status not in ("unsat", "unknown")

    @cached_property
    def values(self) -> Mapping[str, Value]:
        """The value of each variable that has a name. It is empty if there is no solution."""
        return self._read_values()

    @overload
    def __getitem__(self, key: Formula) -> bool: ...
    @overload
    def __getitem__(self, key: _Numeric | str) -> int | Fraction: ...
    def __getitem__(self, key: _Numeric | str) -> Value:
        """A `bool` for a formula, an `int` for an expression of integers, and otherwise a `Fraction`."""
        if not self:
            raise NoSolutionError(f"there are no values, since the status is {self.status!r}")
        if isinstance(key, str):
            return self.values[key]
        if self._model is None:
            kind = "a term" if isinstance(key, Term) else type(key).__name__
            raise TypeError(f"the answer for a file takes the name of a variable, not {kind}")
        return self._model.value(key)

    # Without this, Python would iterate for ever by `answer[0]`, `answer[1]` and so on.
    __iter__ = None

    def __repr__(self) -> str:
        parts = [f"objective {objective.value}" for objective in self.objectives if objective.value is not None]
        parts += [f"{name}={value}" for name, value in islice(self.values.items(), VALUES_IN_REPR)]
        if len(self.values) > VALUES_IN_REPR:
            parts.append("...")
        if self.core:
            parts.append(f"core {self.core}")
        return f"<Answer {self.status}{': ' if parts else ''}{', '.join(parts)}>"
