"""Checks of the options that every kind of search takes."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._native import _Number

MAX_THREADS = 256


def check_options(
    timeout: float | None, threads: int, seed: int, gap: _Number | None = None, tolerance: _Number | None = None
) -> None:
    # Each test is written so that a NaN fails it.
    if timeout is not None and not timeout >= 0:
        raise ValueError(f"timeout must be a number of seconds that is at least 0, not {timeout}")
    if not 1 <= threads <= MAX_THREADS:
        raise ValueError(f"threads must be between 1 and {MAX_THREADS}, not {threads}")
    if not 0 <= seed < 2**64:
        raise ValueError(f"seed must be at least 0 and below 2**64, not {seed}")
    if gap is not None and not 0 <= gap < 1:  # type: ignore[operator]
        raise ValueError(f"gap must be a share that is at least 0 and below 1, such as 0.01, not {gap}")
    check_tolerance(tolerance)


def check_tolerance(tolerance: _Number | None) -> None:
    if tolerance is not None and not 0 <= tolerance < 1:  # type: ignore[operator]
        raise ValueError(f"tolerance must be at least 0 and below 1, such as 1e-9, not {tolerance}")
