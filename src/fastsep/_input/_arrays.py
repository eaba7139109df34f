"""The types of checked arrays, and the checks that every array of numbers shares.

The file readers use this module, so it imports the kernels only inside functions: reading a file must not load Numba.
"""

import math
import numbers
import reprlib
from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rows = NDArray[np.int64]
Labels = Sequence[Hashable]
Seed = int | Sequence[int] | np.random.Generator | np.random.SeedSequence | np.random.BitGenerator | None

REAL_KINDS = "biuf"  # NumPy's codes for booleans, signed and unsigned integers, and floats.
EXACT_INTEGERS = 2**53  # A float holds every integer below this.
VALUES_PER_CHUNK = 1 << 20  # Large arrays are checked in chunks, so that the temporary arrays stay small.


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view. Writability is part of an array's Numba type, so constant arrays always go in this way."""
    view = array.view()
    view.setflags(write=False)
    return view


NO_FLOATS = frozen(np.empty(0))
NO_ROWS = np.empty(0, np.int64)


def real_array(values: Any, name: str, *, allow_missing: bool = False) -> np.ndarray:
    """An array of booleans, integers or floats; not copied if it is one already.

    With `allow_missing`, None, pandas' NA and masked entries become NaN instead of being refused.
    """
    if type(values) is np.ndarray:
        if values.dtype.kind in REAL_KINDS:
            return values
    elif isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        if not allow_missing:
            raise ValueError(f"{name} has masked entries; say what they stand for with .filled(value)")
        return np.where(values.mask, np.nan, real_array(values.data, name, allow_missing=True))
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: its rows must have equal lengths") from error
    if array.dtype.kind in REAL_KINDS:
        return array
    if array.dtype.kind == "V" and np.can_cast(array.dtype, np.float32):  # such as bfloat16, which NumPy itself lacks
        return array.astype(np.float32)
    if array.dtype == object:
        return _floats_from_objects(array, name, allow_missing)
    remedy = "; divide it by a unit, such as np.timedelta64(1, 's')" if array.dtype.kind == "m" else ""
    raise TypeError(f"{name} must hold real numbers, got {array.dtype}{remedy}")


def _floats_from_objects(array: np.ndarray, name: str, allow_missing: bool) -> Floats:
    """NumPy alone would also convert text such as "1.5", so the types of the entries are checked first."""
    types = set(map(type, array.flat))
    non_numbers = {kind for kind in types if not issubclass(kind, numbers.Real | np.bool_ | Decimal)}
    if not non_numbers:
        return array.astype(np.float64)
    missing = {kind for kind in non_numbers if allow_missing and kind.__name__ in ("NoneType", "NAType")}
    refused = non_numbers - missing
    if refused:
        index, entry = next((index, entry) for index, entry in np.ndenumerate(array) if type(entry) in refused)
        place = str(list(index)) if index else ""
        remedy = ", so make a frame of it" if isinstance(entry, dict) else ""
        raise TypeError(f"{name}{place} is {reprlib.repr(entry)}; it must hold real numbers{remedy}")
    entries = [np.nan if type(entry) in missing else entry for entry in array.flat]
    return np.array(entries, np.float64).reshape(array.shape)


def first_bad(values: np.ndarray) -> int:
    """The flat index of the first value that is not in [0, VALUE_LIMIT), or -1."""
    from fastsep_kernels.scan import VALUE_LIMIT

    flat = values.reshape(-1)
    for start in range(0, len(flat), VALUES_PER_CHUNK):
        chunk = flat[start : start + VALUES_PER_CHUNK].astype(np.float64)
        allowed = (chunk >= 0) & (chunk < VALUE_LIMIT)
        if not allowed.all():
            return start + int(np.argmin(allowed))
    return -1


def bad_value(place: str, value: float) -> ValueError:
    """The error for a value that `first_bad` found. `place` names the argument and the entry."""
    from fastsep_kernels.scan import VALUE_LIMIT

    if math.isnan(value):
        return ValueError(f"{place} is NaN; replace missing values, for instance with 0")
    if value < 0:
        return ValueError(
            f"{place} is negative ({value:g}); values must be non-negative, so shift or clip them"
            " (for distances, use from_distances instead of negating them)"
        )
    size = "infinite" if math.isinf(value) else f"too large ({value:g})"
    return ValueError(f"{place} is {size}; values must be finite and below {VALUE_LIMIT:g}, so rescale or clip them")


def entry_position(matrix: Any, at: int) -> str:
    """The text "[row, column]" for a flat index into a dense matrix, or into the stored values of a CSR one."""
    if sp.issparse(matrix):
        row, column = np.searchsorted(matrix.indptr, at, side="right") - 1, matrix.indices[at]
    else:
        row, column = divmod(at, matrix.shape[1])
    return f"[{row}, {column}]"


def entries_where(matrix: Any, is_kept: np.ndarray) -> Any:
    """A CSR matrix with only these of its stored entries, zeros too; the same object if all are kept."""
    if is_kept.all():
        return matrix
    kept = np.flatnonzero(is_kept)
    indptr = np.searchsorted(kept, matrix.indptr).astype(matrix.indptr.dtype)
    return sp.csr_array((matrix.data[kept], matrix.indices[kept], indptr), shape=matrix.shape)


def without_infinities(matrix: Any) -> Any:
    """A CSR matrix less its infinite and NaN entries."""
    return entries_where(matrix, np.isfinite(matrix.data))
