"""The warning about numbers that floating point has rounded."""

import inspect
import os
import warnings
from types import FrameType

from ._files import InputWarning

PACKAGE = os.path.dirname(__file__) + os.sep


class RoundingWarning(InputWarning):
    """Numbers look rounded, so the exact answer may not be the one that was meant. `tolerance=` allows for them."""


def _users_frame() -> tuple[FrameType | None, int]:
    """The innermost frame outside this package, and how far it is above the caller of this function."""
    frame, depth = inspect.currentframe(), -1
    while frame is not None and frame.f_code.co_filename.startswith(PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return frame, depth


def users_line() -> str:
    """The place of the call that led here, as `file:line`."""
    frame, _ = _users_frame()
    return "<model>" if frame is None else f"{frame.f_code.co_filename}:{frame.f_lineno}"


def warn_of_rounding(*remarks: str | None) -> None:
    """One warning with all the remarks that there are."""
    if any(remarks):
        warnings.warn("\n".join(filter(None, remarks)), RoundingWarning, stacklevel=_users_frame()[1] + 1)
