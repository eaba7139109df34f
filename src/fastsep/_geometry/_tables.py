"""Distances that the user has already: a dense table, or a sparse one in which an absent pair has no route."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.runtime.jit import WORK_PER_CALL
from fastsep_kernels.search import distances as kernels

from .._input._arrays import Floats, Rows, entries_where
from .._input._matrix import float_type
from .._input._no_route import largest_below
from . import _tuning
from ._space import PlacedTile, Space, Tile


class DistanceTable(Space):
    """A matrix of sites by clients, searched in place.

    The distance is `sign` times the entry, so that with -1 the nearest site is the one of the largest similarity.
    """

    holds_every_pair = True

    def __init__(self, matrix: Any, sign: float = 1.0) -> None:
        self.matrix = matrix
        self.sign = sign
        self.shape = matrix.shape
        self._sparse = sp.issparse(matrix)
        self._longest: float | None = None
        if self._sparse:  # a stored entry takes two reads, its index and its value
            self.pair_work = 2 * matrix.nnz / max(matrix.shape[0] * matrix.shape[1], 1)

    def _tiles(self, sites: Rows) -> Iterator[PlacedTile]:
        if self.shape[1] == 0:
            return
        matrix = self.matrix
        dtype = float_type(matrix.dtype)
        in_place = matrix.dtype == dtype and matrix.flags.c_contiguous and matrix.flags.aligned
        step = max((WORK_PER_CALL if in_place else _tuning.BLOCK_NUMBERS) // self.shape[1], 1)
        client_terms = np.zeros(self.shape[1])
        for start in range(0, len(sites), step):
            rows = np.array(sites[start : start + step])
            places = start + np.arange(len(rows))
            if in_place:
                values = np.asarray(matrix)
            else:
                values = np.ascontiguousarray(matrix[rows], dtype)
                rows = np.arange(len(rows))
            yield PlacedTile(Tile(values, rows, self.sign, np.zeros(len(rows)), client_terms), places, slice(0, None))

    def _sparse_rows(self, sites: Rows) -> Any:
        """The distances of these sites, as a float64 copy."""
        rows = self.matrix[sites]
        rows.data = np.multiply(rows.data, self.sign, dtype=np.float64)
        return rows

    def _nearest_keys(self, sites: Rows, count: int) -> tuple[Floats, np.ndarray]:
        if not self._sparse:
            return super()._nearest_keys(sites, count)
        keys, places = self._empty_heaps(count)
        rows = self._sparse_rows(sites)
        indptr = rows.indptr.astype(np.int64)
        indices = rows.indices.astype(np.int64)
        kernels.keep_nearest_sparse(indptr, indices, rows.data, keys, places)
        return keys, places

    def within(self, sites: Rows, radii: Floats) -> Any:
        if not self._sparse:
            return super().within(sites, radii)
        rows = self._sparse_rows(sites)
        return entries_where(rows, rows.data < radii[rows.indices])

    def has_zero_diagonal(self) -> bool:
        """Whether client j is at site j, for every j."""
        n, matrix = self.shape[0], self.matrix
        if n != self.shape[1] or matrix.diagonal().any():
            return False
        if not self._sparse:
            return True
        # An absent entry reads as 0 in `diagonal()`, but it means that there is no route.
        entry_rows = np.arange(n).repeat(np.diff(matrix.indptr))
        return bool(np.count_nonzero(matrix.indices == entry_rows) == n)

    def longest(self) -> float:
        if self._longest is None:
            self._longest = largest_below(self.matrix.data if self._sparse else self.matrix, np.inf)
        return self._longest

    def among(self, clients: Rows) -> "DistanceTable":
        columns = self.matrix[:, clients] if self._sparse else self.matrix.take(clients, axis=1)
        return DistanceTable(columns, self.sign)
