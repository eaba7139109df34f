"""Checks on arguments. Each returns the value in the one form that the rest of the package uses."""

import math
import numbers
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastsep_kernels.scan import VALUE_LIMIT, all_allowed

Floats = NDArray[np.float64]
Rows = NDArray[np.int64]
Labels = Sequence[Hashable]
Seed = int | Sequence[int] | np.random.Generator | np.random.SeedSequence | np.random.BitGenerator | None


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view. Writability is part of an array's Numba type, so constant arrays always go in this way."""
    view = array.view()
    view.setflags(write=False)
    return view


NO_FLOATS = frozen(np.empty(0))


def count(value: Any, name: str, least: int = 0) -> int:
    if type(value) is not int:
        if isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise TypeError(f"{name} must be an integer, got {value!r}")
        value = int(value)
    if value < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    return value


def number(value: Any, name: str, *, finite: bool = True, least: float = 0.0) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    result = float(value)
    if not result >= least or (finite and math.isinf(result)):
        wanted = ("a finite number" if finite else "a number") + (f", at least {least:g}" if least > -math.inf else "")
        raise ValueError(f"{name} must be {wanted}, got {value!r}")
    return result


def fraction(value: Any, name: str, below: float = 1.0) -> float:
    result = number(value, name, finite=False, least=-math.inf)
    if not 0 < result < below:
        raise ValueError(f"{name} must be above 0 and below {below:.4g}, got {value!r}")
    return result


def threads(value: Any) -> int | None:
    return None if value is None else count(value, "n_threads", least=1)


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed (an integer from 0), a numpy Generator or None, got {rng!r}") from None


def seed(rng: Any) -> Seed:
    """Refuse a bad `rng` without the cost of building a generator that a method may never use."""
    return rng if type(rng) is int and rng >= 0 else generator(rng)


def rows(values: Any, n: int, name: str, *, distinct: bool = False) -> Rows:
    """A new array of row numbers, from integers or from a boolean mask of length n."""
    if isinstance(values, Set):
        values = sorted(values)
    elif isinstance(values, Iterator):
        values = list(values)
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be a flat list of indices or a boolean mask, got shape {array.shape}")
    if array.size == 0:
        return np.empty(0, np.int64)
    if array.dtype == bool:
        if len(array) != n:
            raise ValueError(f"{name} is a boolean mask of length {len(array)}; it needs one entry per candidate, {n}")
        return np.flatnonzero(array).astype(np.int64, copy=False)
    if array.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold integer indices or booleans, got {array[:1].tolist()[0]!r} ({array.dtype})")
    if array.min() < 0 or array.max() >= n:
        at = int(np.argmax((array < 0) | (array >= n)))
        raise ValueError(f"{name}[{at}] is {array[at]}, out of range: indices run from 0 to {n - 1}")
    if distinct:
        ordered = np.sort(array)
        repeats = ordered[1:][ordered[1:] == ordered[:-1]]
        if len(repeats):
            raise ValueError(f"{name} repeats index {repeats[0]}; list each once, or pass a boolean mask")
    return array.astype(np.int64)


def real_array(values: Any, name: str) -> np.ndarray:
    """An array of booleans, integers or floats; not copied if it is one already."""
    if type(values) is not np.ndarray and isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; say what they stand for with .filled(value)")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: its rows must have equal lengths") from error
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind == "O":
        for place, entry in np.ndenumerate(array):
            if not isinstance(entry, numbers.Real | np.bool_):
                raise TypeError(f"{name}{list(place) or ''} is {entry!r}; it must hold real numbers")
        return array.astype(np.float64)
    raise TypeError(f"{name} must hold real numbers, got {array.dtype}")


def first_bad(values: np.ndarray) -> int:
    """The flat place of the first value that is not in [0, VALUE_LIMIT), or -1."""
    flat = values.reshape(-1)
    for start in range(0, len(flat), 1 << 20):
        piece = flat[start : start + (1 << 20)].astype(np.float64)
        bad = ~((piece >= 0) & (piece < VALUE_LIMIT))
        if bad.any():
            return start + int(np.argmax(bad))
    return -1


def bad_value(place: str, value: float) -> ValueError:
    if math.isnan(value):
        return ValueError(f"{place} is NaN; replace missing values, for instance with 0")
    if value < 0:
        return ValueError(
            f"{place} is negative ({value:g}); values must be non-negative, so shift or clip them"
            " (for distances, use from_distances instead of negating them)"
        )
    size = "infinite" if math.isinf(value) else f"too large ({value:g})"
    return ValueError(f"{place} is {size}; values must be finite and below {VALUE_LIMIT:g}, so rescale or clip them")


def by_label(values: Any, n: int, labels: Labels | None, name: str) -> Any:
    """Put a mapping, or a Series with labels of its own, in the order of `labels`. Anything else is in order."""
    if not isinstance(values, Mapping):
        index = getattr(values, "index", None)
        if labels is None or not hasattr(index, "is_unique") or list(values.index) == list(labels):
            return values
        if type(index).__name__ == "RangeIndex" and set(values.index) != set(labels):
            return values
        if not values.index.is_unique:
            raise ValueError(f"{name} repeats a label in its index; pass an array in order instead")
        values = values.to_dict()
    try:
        return [values[label] for label in (range(n) if labels is None else labels)]
    except KeyError as error:
        raise ValueError(f"{name} has no entry for {error.args[0]!r}; give one for every label") from None


def vector(values: Any, n: int, name: str, each: str, labels: Labels | None = None) -> Floats:
    """A private, read-only copy of n finite non-negative numbers."""
    if type(values) is not np.ndarray:
        values = by_label(values, n, labels, name)
    array = real_array(values, name)
    if array.shape != (n,):
        raise ValueError(f"{name} has shape {array.shape}; it needs one number per {each}, a length of {n}")
    array = array.astype(np.float64)
    if not all_allowed(array):
        at = first_bad(array)
        raise bad_value(f"{name}[{at}]", array[at])
    array.setflags(write=False)
    return array


def label_list(labels: Any, n: int, name: str = "labels") -> Labels | None:
    if labels is None:
        return None
    if isinstance(labels, str | bytes | Set):
        raise TypeError(f"{name} must be a sequence in row order, got {type(labels).__name__}")
    result = tuple(labels.tolist() if hasattr(labels, "tolist") else labels)
    if len(result) != n:
        raise ValueError(f"{name} has {len(result)} entries; it needs one per row, {n}")
    return result
