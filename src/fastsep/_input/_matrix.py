"""A user's matrix in, and arrays out that a kernel may walk without testing anything.

SciPy accepts indices out of range and an `indptr` that decreases, and its flag for the canonical format can be stale.
So nothing that a sparse matrix says of itself is believed, and its structure is checked before SciPy walks it.
"""

import math
import sys
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastsep_kernels import scan

from . import _arrays, _frames
from ._arrays import Floats, frozen
from ._limits import check_memory, check_shape
from ._scan import NO_SUMS, scan_dense, scan_entries

_FLOAT32 = np.dtype(np.float32)
_FLOAT64 = np.dtype(np.float64)
_FLOATS = (_FLOAT64, _FLOAT32)
_INT32 = np.dtype(np.int32)
_INT64 = np.dtype(np.int64)
_NO_VALUES = frozen(np.empty(0, np.float32))
# The values of a pattern are a slice of this, which takes one byte.
_ALL_TRUE = np.broadcast_to(True, sys.maxsize)


class Csr(NamedTuple):
    """Read-only CSR arrays with every index in range, and none twice in a row."""

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray
    shape: tuple[int, int]

    def to_scipy(self) -> Any:
        return sp.csr_array((self.data, self.indices, self.indptr), shape=self.shape)

    def place(self, at: int) -> str:
        """The row and column of stored entry number `at`, for a message."""
        return f"[{np.searchsorted(self.indptr, at, side='right') - 1}, {self.indices[at]}]"


def _plain(array: np.ndarray, dtype: np.dtype, copy: bool = False) -> np.ndarray:
    """A contiguous, aligned, read-only array; a view where the given one allows."""
    flags = array.flags
    if copy:
        array = np.array(array, dtype, order="C")
    elif array.dtype is not dtype or not (flags.c_contiguous and flags.aligned):
        array = np.require(array, dtype, ["C", "A"])
    view = array.view() if type(array) is np.ndarray else array.view(np.ndarray)
    view.setflags(write=False)
    return view


def unchecked(matrix: Any, *, pattern: bool = False) -> Csr:
    """The arrays of a CSR matrix that fastsep has built itself, with no duplicates. Objectives take them on trust."""
    index_type = _INT32 if max(matrix.nnz, *matrix.shape) < 2**31 else _INT64
    data = _ALL_TRUE[: matrix.nnz] if pattern else _plain(matrix.data, _FLOAT64)
    return Csr(_plain(matrix.indptr, index_type), _plain(matrix.indices, index_type), data, matrix.shape)


def float_type(dtype: np.dtype) -> np.dtype:
    """float32 where it holds every value of this type exactly, and float64 otherwise."""
    widest_exact = 4 if dtype.kind == "f" else 2
    return _FLOAT32 if dtype.itemsize <= widest_exact else _FLOAT64


def _checked_layout(matrix: Any, lines: int, name: str, copy: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `indptr`, `indices` and `data` of a compressed matrix of so many rows or columns, with `indptr` checked."""
    indptr, indices, data = matrix.indptr, matrix.indices, matrix.data
    index_type = _INT32 if indices.dtype == _INT32 and indptr.dtype == _INT32 else _INT64
    if index_type is _INT64 and (indptr.dtype.kind not in "iu" or indices.dtype.kind not in "iu"):
        raise TypeError(f"{name} is malformed: its indptr and indices must hold integers")
    if indptr.shape != (lines + 1,) or indptr.item(0) != 0:
        raise ValueError(f"{name} is malformed: its indptr must start at 0 and have {lines + 1} entries")
    if indices.ndim != 1 or data.ndim != (3 if matrix.format == "bsr" else 1):
        raise ValueError(f"{name} is malformed: its indices and data have shapes {indices.shape} and {data.shape}")
    indptr = _plain(indptr, index_type, copy)
    if not scan.is_rising[index_type.char](indptr):
        at = int(np.argmax(indptr[1:] < indptr[:-1]))
        raise ValueError(f"{name} is malformed: its indptr decreases after position {at}; rebuild the matrix")
    size = indptr.item(-1)
    if size != len(indices) or size != len(data):
        if size > min(len(indices), len(data)):
            raise ValueError(f"{name} is malformed: its indptr ends at {size}, past the end of its indices or data")
        indices = indices[:size]
        data = data[:size]
    return indptr, _plain(indices, index_type, copy), _plain(data, data.dtype, copy)


def _compressed(
    matrix: Any, lines: int, width: int, name: str, copy: bool = False, sums: Floats = NO_SUMS
) -> tuple[Any, Any, Any, int]:
    """Check the structure of a CSR, CSC or BSR matrix, whose `lines` each have indices below `width`.

    Return its `indptr`, `indices` and `data`, and the flags of what the scan found. If its values are float32 or
    float64 and `sums` is not empty, that gets the sum of each line.
    """
    indptr, indices, data = _checked_layout(matrix, lines, name, copy)
    if data.ndim == 1 and data.dtype in _FLOATS:
        found = scan_entries(indptr, indices, data, width, sums)
    else:
        found = scan_entries(indptr, indices, _NO_VALUES, width) | _scan_other_values(data)
    if found & scan.OUT_OF_RANGE:
        at = int(np.argmax((indices < 0) | (indices >= width)))
        line = f"{'column' if matrix.format == 'csc' else 'row'} {np.searchsorted(indptr, at, side='right') - 1}"
        raise ValueError(
            f"{name} is malformed: index {indices[at]} in {line} is out of range (0 to {width - 1}); rebuild the matrix"
        )
    return indptr, indices, data, found


def _scan_other_values(data: np.ndarray) -> int:
    """The scan's flags for values of a type that no kernel is compiled for."""
    if len(data) == 0:
        return 0
    least = data.min()
    # The comparisons are negated so that NaN fails them.
    is_bad = not least >= 0 or (data.dtype.kind == "f" and not float(data.max()) < scan.VALUE_LIMIT)
    return (scan.BAD_VALUE if is_bad else 0) | (scan.HAS_ZERO if least == 0 else 0)


def _checked_shape(matrix: Any, name: str) -> tuple[int, int]:
    shape = matrix.shape
    if len(shape) != 2:
        raise ValueError(f"{name} must be 2-D (candidates by items), got shape {shape}")
    check_shape(shape, name)
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got {matrix.dtype}")
    return shape


def _coordinates(matrix: Any, name: str) -> Any:
    """A private float copy of a COO matrix, with its coordinates checked."""
    for places, size in zip((matrix.row, matrix.col), matrix.shape, strict=True):
        if places.shape != matrix.data.shape:
            raise ValueError(f"{name} is malformed: its row, col and data differ in length")
        if len(places) and (places.min() < 0 or places.max() >= size):
            bad = places[(places < 0) | (places >= size)][0]
            raise ValueError(f"{name} is malformed: index {bad} is out of range (0 to {size - 1}); rebuild the matrix")
    return sp.coo_array((_summable(matrix.data), (matrix.row, matrix.col)), shape=matrix.shape)


def _summable(data: np.ndarray) -> np.ndarray:
    """A copy in which adding up duplicates cannot wrap around."""
    return np.array(data, dtype=_FLOAT32 if data.dtype == _FLOAT32 else _FLOAT64)


def canonical(matrix: Any, name: str) -> Any:
    """A private float `csr_array` with duplicates summed. Its structure is checked; its values are not."""
    rows, columns = _checked_shape(matrix, name)
    if matrix.format in ("csr", "csc", "bsr"):
        block_height, block_width = matrix.data.shape[1:] if matrix.data.ndim == 3 else (1, 1)
        lines, width = (columns, rows) if matrix.format == "csc" else (rows // block_height, columns // block_width)
        indptr, indices, data, _ = _compressed(matrix, lines, width, name)
        build = getattr(sp, f"{matrix.format}_array")
        result = build((_summable(data), indices.copy(), indptr.copy()), shape=matrix.shape).tocsr()
    else:
        result = _coordinates(matrix if matrix.format == "coo" else matrix.tocoo(), name).tocsr()
    result.sum_duplicates()
    return result


def sparse(matrix: Any, name: str, *, pattern: bool, copy: bool) -> Csr:
    """Validated CSR arrays, shared with the caller's where those are canonical.

    With `pattern`, only the places of the non-zeros matter: stored zeros go, and every value reads as True.
    """
    return _sparse(matrix, name, pattern, copy, with_sums=False)[0]


def _sparse(matrix: Any, name: str, pattern: bool, copy: bool, with_sums: bool) -> tuple[Csr, Floats | None]:
    shape = _checked_shape(matrix, name)
    sums = np.empty(shape[0]) if with_sums else NO_SUMS
    is_canonical = False
    if matrix.format == "csr":
        indptr, indices, data, found = _compressed(matrix, shape[0], shape[1], name, copy, sums)
        is_canonical = not (found & scan.UNSORTED or (pattern and found & scan.HAS_ZERO))
    if not is_canonical:
        matrix = canonical(matrix, name)
        matrix.eliminate_zeros()
        indptr, indices, data, found = _compressed(matrix, shape[0], shape[1], name, sums=sums)
    was_summed = with_sums and data.dtype in _FLOATS
    if not pattern and data.dtype not in _FLOATS:
        data = _plain(data, float_type(data.dtype))
    result = Csr(indptr, indices, _ALL_TRUE[: len(indices)] if pattern else data, shape)
    if found & scan.BAD_VALUE:
        at = _arrays.first_bad(data)
        raise _arrays.bad_value(name + result.place(at), float(data[at]))
    return result, sums if was_summed else None


def two_dimensional(matrix: Any, name: str) -> np.ndarray:
    """A 2-D array of real numbers, whose values are not yet checked."""
    array: Any = _arrays.real_array(matrix, name) if type(matrix) is np.ndarray else _frames.table(matrix, name).values
    if type(array) is not np.ndarray:  # It came from a sparse frame.
        check_memory(8 * math.prod(array.shape), f"{name} as a dense array", "pass fewer rows")
        array = array.toarray()
    if array.ndim != 2:
        raise ValueError(f"{name} must be a 2-D array or a SciPy sparse matrix, got shape {array.shape}")
    check_shape(array.shape, name)
    return array


def dense(matrix: Any, name: str, *, copy: bool) -> np.ndarray:
    """A validated C-ordered float array, shared with the caller's where that is one."""
    return _dense(matrix, name, copy, with_sums=False)[0]


def _dense(matrix: Any, name: str, copy: bool, with_sums: bool) -> tuple[np.ndarray, Floats | None]:
    array = two_dimensional(matrix, name)
    dtype = float_type(array.dtype)
    if copy or array.dtype != dtype or not array.flags.c_contiguous:
        check_memory(array.size * dtype.itemsize, f"a copy of {name} as {dtype}", "pass a sparse matrix")
    array = _plain(array, dtype, copy)
    sums = np.empty(len(array)) if with_sums else NO_SUMS
    if scan_dense(array, sums) & scan.BAD_VALUE:
        row, column = divmod(_arrays.first_bad(array), array.shape[1])
        raise _arrays.bad_value(f"{name}[{row}, {column}]", float(array[row, column]))
    return array, sums if with_sums else None


def with_row_sums(matrix: Any, name: str, *, copy: bool) -> tuple[Csr | np.ndarray, Floats | None]:
    """What `dense` or `sparse` gives, and each row's sum from the same read. Sparse integers give None for the sums."""
    if type(matrix) is np.ndarray:
        return _dense(matrix, name, copy, with_sums=True)
    return _sparse(matrix, name, False, copy, with_sums=True)
