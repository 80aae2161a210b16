"""Problems in files and strings: reading, solving, proving, checking and converting."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from . import _native
from ._answer import STRENGTHS, Answer, Objective
from ._files import FilePath, existing, time_left, warn_of
from ._options import check_options, check_tolerance
from ._rounding import warn_of_rounding

if TYPE_CHECKING:
    from ._native import _Number


@dataclass(frozen=True)
class Verdict:
    """What a check found. It is true if what was checked is valid."""

    valid: bool
    message: str
    """What the `lpsat` command would print."""
    objectives: list[Fraction] = field(default_factory=list)
    """The optima that a proof shows, or the metric of a plan."""

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return self.message


class Problem:
    """A problem in one of the formats "lcnf", "smt2", "cnf", "mps", "lp" and "fzn". It never changes.

    It comes from `Problem.read`, `Problem.parse` or `Solver.to_problem`.
    """

    def __init__(self, native: _native.Problem) -> None:
        if not isinstance(native, _native.Problem):
            raise TypeError("a problem comes from `Problem.read(path)` or `Problem.parse(text)`")
        self._native = native

    def __repr__(self) -> str:
        return f"<Problem in {self.format}>"

    @staticmethod
    def read(path: FilePath, format: str | None = None) -> Problem:
        """Read a file, gzipped or not. Without a `format`, it goes by the extension, or else by how the text starts."""
        native = _native.Problem.read(existing(path), format)
        warn_of(_warnings_on_reading(native))
        return Problem(native)

    @staticmethod
    def parse(text: str, format: str | None = None) -> Problem:
        """Read a string. Without a `format`, it goes by how the text starts."""
        native = _native.Problem.parse(text, format)
        warn_of(_warnings_on_reading(native))
        return Problem(native)

    @property
    def format(self) -> str:
        """The format that it was read in."""
        return self._native.format()

    def to_text(self, format: str = "lcnf") -> str:
        """The problem in a format. MPS and LP can state few clauses, and nothing converts to DIMACS."""
        return self._native.to_text(format)

    def write(self, path: FilePath, format: str | None = None) -> None:
        """Write `to_text` to a file. Without a `format`, it goes by the extension. A name in ".gz" is gzipped."""
        self._native.write(os.fspath(path), format)

    def check(self, certificate: FilePath, *, tolerance: _Number | None = None) -> Verdict:
        """Check a file with a proof, or with the solution of `lpsat solve --json`, by none of the solver's code.

        One that was found with a `tolerance` needs it here too.
        """
        check_tolerance(tolerance)
        return Verdict(*self._native.check(existing(certificate), tolerance))

    def solve(
        self,
        *,
        timeout: float | None = None,
        gap: _Number | None = None,
        tolerance: _Number | None = None,
        threads: int = 1,
        seed: int = 0,
        core: bool = False,
        proof: FilePath | None = None,
        on_solution: Callable[[Answer], object] | None = None,
    ) -> Answer:
        """Look for the best solution. The answer takes the names of variables, as in `answer["x"]`.

        Args:
            core: Whether to explain "unsat" by the lines, or the rows and bounds, that cannot hold together.
            proof: A file for the proof that there is no solution, or none better. If there is no proof, a warning
                says why, and an old file stays.

        The other arguments, and Ctrl-C, are as for `Solver.solve`.
        """
        check_options(timeout, threads, seed, gap, tolerance)
        started = time.monotonic()
        proof_file = None if proof is None else os.fspath(proof)
        report = None if on_solution is None else lambda better: on_solution(_answer(better, started))
        native, interrupted = self._native.solve((timeout, threads, seed), (gap, tolerance), core, proof_file, report)
        warn_of_rounding(self._native.rounding_warning() if tolerance is None else None, native.rounding_warning())
        if proof_file is not None and (reason := native.why_no_proof()):
            warnings.warn(reason, stacklevel=2)
            proof_file = None
        return replace(_answer(native, started), proof=proof_file, interrupted=interrupted)


def _warnings_on_reading(native: _native.Problem) -> list[str]:
    """That of rounded numbers waits for a search, since a tolerance makes it needless."""
    return [remark for remark in native.warnings() if remark != native.rounding_warning()]


def _answer(native: _native.FileAnswer, started: float) -> Answer:
    core, is_minimal = native.core()
    answer = Answer(
        native.status(),
        objectives=[Objective(*fields) for fields in native.objectives()],
        largest_miss=native.largest_miss(),
        core=core,
        core_is_minimal=is_minimal,
        stats=dict(native.stats()),
        seconds=time.monotonic() - started,
        _read_values=lambda: dict(native.values()),
    )
    return replace(answer, penalties=dict(zip(STRENGTHS, native.penalties(), strict=True))) if answer else answer


def solve_file(
    path: FilePath,
    *,
    format: str | None = None,
    timeout: float | None = None,
    gap: _Number | None = None,
    tolerance: _Number | None = None,
    threads: int = 1,
    seed: int = 0,
    core: bool = False,
    proof: FilePath | None = None,
    on_solution: Callable[[Answer], object] | None = None,
) -> Answer:
    """`Problem.read` and then `Problem.solve`. The time for reading counts towards `timeout`."""
    check_options(timeout, threads, seed, gap, tolerance)
    started = time.monotonic()
    problem = Problem.read(path, format)
    left = time_left(timeout, started)
    return problem.solve(
        timeout=left,
        gap=gap,
        tolerance=tolerance,
        threads=threads,
        seed=seed,
        core=core,
        proof=proof,
        on_solution=on_solution,
    )
