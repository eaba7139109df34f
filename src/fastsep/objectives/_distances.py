"""From a matrix of distances, dense or sparse, to the matrix of an objective."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import _checks
from .._limits import check_shape
from . import _storage

_JUST_ABOVE = 1 + 2**-20


def aligned(distances: Any, weights: Any, labels: Any) -> tuple[Any, Any]:
    """The weights in the order of a DataFrame's columns, and its index as the default labels."""
    index, columns = _storage.frame_labels(distances)
    if weights is not None and columns is not None:
        weights = _checks.by_label(weights, len(columns), columns, "weights")
    return weights, index if labels is None else labels


def checked(distances: Any) -> Any:
    """A `csr_array` that keeps its stored zeros, or an array. Infinity is allowed; NaN and negatives are not."""
    if sp.issparse(distances):
        if distances.format in ("dia", "bsr"):
            raise TypeError(
                f"distances in {distances.format.upper()} format cannot tell a distance of 0 from an absent one;"
                " build it as CSR or COO"
            )
        matrix = _storage.canonical(distances, "distances")
        values = matrix.data
    else:
        values = matrix = _storage.two_dimensional(distances, "distances")
    if values.size and not values.min() >= 0:
        at = int(np.argmin(values >= 0))
        if values is matrix:
            place = str(list(divmod(at, matrix.shape[1])))
        else:
            place = _storage.Csr(matrix.indptr, matrix.indices, values, matrix.shape).place(at)
        value = values.flat[at]
        raise ValueError(
            f"distances{place} is {'NaN' if np.isnan(value) else f'negative ({value:g})'}; a distance is at least 0,"
            " and infinity means out of reach"
        )
    return matrix


def _with_values(matrix: Any, values: np.ndarray) -> Any:
    if not sp.issparse(matrix):
        return values
    matrix.data = values  # the matrix is a private one, from `checked` or from a search
    matrix.eliminate_zeros()
    return matrix


def within(matrix: Any, radius: float) -> Any:
    values = matrix.data if sp.issparse(matrix) else matrix
    return sp.csr_array(_with_values(matrix, (values <= radius) & np.isfinite(values)))


def closeness(matrix: Any, radius: float | None) -> Any:
    """max(radius - distance, 0). The default radius leaves the farthest pair that is in reach worth something."""
    values = matrix.data if sp.issparse(matrix) else matrix
    if radius is None:
        reached = np.isfinite(values)
        complete = np.count_nonzero(reached) == matrix.shape[0] * matrix.shape[1]
        radius = float(values.max(initial=0, where=reached)) * (_JUST_ABOVE if complete else 2) or 1.0
    similarity = np.subtract(radius, values, dtype=np.float64)
    return _with_values(matrix, np.maximum(similarity, 0, out=similarity))


def transposed_graph(graph: Any, n_candidates: int | None) -> Any:
    """Candidates by items, from a graph or a (values, indices) pair that has a row per item."""
    if sp.issparse(graph):
        return _storage.canonical(graph, "graph").T
    if not isinstance(graph, tuple) or len(graph) != 2:
        raise TypeError(f"graph must be a sparse matrix or a pair (values, indices), got {type(graph).__name__}")
    values, indices = (_storage.two_dimensional(part, "graph") for part in graph)
    if indices.dtype.kind not in "iu" or values.shape != indices.shape:
        raise ValueError(
            f"graph must be (values, indices), of one shape and with integer indices; got {values.dtype}"
            f" {values.shape} and {indices.dtype} {indices.shape}"
        )
    if indices.min(initial=0) < -1:
        raise ValueError(f"graph has index {indices.min()}; only -1 may stand for a missing neighbour")
    found = (indices != -1) & ~np.isposinf(values)  # SciPy's trees mark a missing neighbour by infinity
    last = int(indices.max(initial=0, where=found)) if found.any() else -1
    shape = (last + 1 if n_candidates is None else n_candidates, len(indices))
    check_shape(shape, "graph")
    if last >= shape[0]:
        raise ValueError(f"graph has index {last}, but there are only {shape[0]} labels")
    matrix = sp.csr_array((values[found].astype(np.float64), (indices[found], np.nonzero(found)[0])), shape=shape)
    if matrix.nnz != np.count_nonzero(found):
        raise ValueError("graph lists the same neighbour twice for one item; mark the repeat with index -1")
    return matrix
