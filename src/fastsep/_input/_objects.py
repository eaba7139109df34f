"""Points that are no vectors of floats, such as strings or series of unequal length, for a metric of the user's own.

They are held as an array of objects with one column, so that they have rows as other points do.
"""

import numbers
from collections.abc import Iterable, Set
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _frames
from ._arrays import EXACT_INTEGERS, frozen
from ._frames import Keyed, LabelledMatrix
from ._labels import is_integer, listed


def are_objects(values: Any) -> bool:
    return values.dtype == object


def read_objects(data: Any, name: str) -> LabelledMatrix:
    """The entries of a sequence, a Series or a mapping; or the rows of a frame, each as an array of objects."""
    if _frames.is_frame(data) and hasattr(type(data), "geometry"):
        data = data.geometry
    if _frames.is_frame(data):
        frame, labels, columns = _frames.split(data)
        cells = np.hstack([as_column(listed(_frames.column(frame, at))) for at in range(frame.shape[1])])
        return LabelledMatrix(as_column(frozen(cells)), labels, columns)
    if isinstance(data, str | bytes | Set) or not hasattr(data, "__len__"):
        raise TypeError(f"{name} must be a sequence of points, got {type(data).__name__}; put them in a list")
    given = _frames.keyed(data, name)
    entries, labels = (given.values, given.keys) if isinstance(given, Keyed) else (given, None)
    if isinstance(entries, np.ndarray) and entries.ndim > 1:
        entries = frozen(entries)
    elif not isinstance(entries, list | tuple):
        entries = listed(entries)
    return LabelledMatrix(as_column(entries), labels)


def as_column(entries: Iterable[Any]) -> np.ndarray:
    """Unlike `np.array`, this never looks inside an entry."""
    return np.fromiter(entries, object)[:, None]


def vectors_as_objects(values: Any) -> np.ndarray:
    """Points that are vectors, for comparison with others that are not. Integers stay integers."""
    values = values.toarray() if sp.issparse(values) else values
    return as_column(frozen(values if values.dtype.kind in "iu" else values.astype(np.float64)))


def are_bare_numbers(objects: np.ndarray) -> bool:
    return len(objects) > 0 and isinstance(objects[0, 0], numbers.Number)


def has_long_integer(objects: np.ndarray) -> bool:
    """Whether some coordinate of these vectors is an integer that a float would round."""
    coordinates = (x for point in objects[:, 0] for x in np.array(point, object).flat)
    return any(is_integer(x) and abs(int(x)) > EXACT_INTEGERS for x in coordinates)
