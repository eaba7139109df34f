"""Warnings about input that is accepted, but may not give what was meant."""

import inspect
import warnings
from types import FrameType


class InputWarning(UserWarning):
    """The input was accepted, but it can mean two things, or does not suit the search that was asked for.

    The message says how it was read, and how to settle the matter.

    Examples:
        >>> import warnings
        >>> import fastsep as fs
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always")
        ...     f = fs.Coverage.from_sets([["a", None]])
        >>> caught[0].category is fs.InputWarning
        True
    """


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the user's own line, however deep inside the package it arose.

    `warnings.warn` can skip a package's frames by itself only from Python 3.12.
    """
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_back is not None and _is_in_this_package(frame):
        frame = frame.f_back
        level += 1
    warnings.warn(message, InputWarning, stacklevel=level)


def _is_in_this_package(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").partition(".")[0] == "fastsep"
