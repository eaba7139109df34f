"""Objectives that are a sum over the columns of one matrix."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastsep_kernels import models

from .. import _checks
from .._checks import NO_FLOATS, Floats, Labels, Rows
from . import _storage
from ._compiled import Compiled
from ._storage import Csr

_CHUNK = 1 << 22  # entries that a NumPy pass over the matrix takes at a time


class MatrixObjective(Compiled):
    """Rows are candidates and columns are items. Subclasses say what an item is worth."""

    n_items: int
    _matrix: Csr | np.ndarray
    _weights: Floats  # empty where all are 1
    _item_labels: Labels | None
    _p: int | None = None

    def _store(self, matrix: Any, weights: Any, labels: Any, name: str, copy: bool, pattern: bool = False) -> None:
        self._item_labels = None
        if sp.issparse(matrix):
            self._matrix = _storage.sparse(matrix, name, pattern=pattern, copy=copy)
            size = len(self._matrix.indices)
        else:
            index, self._item_labels = _storage.frame_labels(matrix)
            labels = index if labels is None else labels
            self._matrix = _storage.dense(matrix, name, copy=copy and not pattern)
            size = self._matrix.size // 2
            if pattern:
                self._matrix = _storage.sparse(sp.csr_array(self._matrix != 0), name, pattern=True, copy=False)
                size = len(self._matrix.indices)
        self.n_candidates, self.n_items = self._matrix.shape
        self._work = size + 8 * self.n_candidates
        self.labels = _checks.label_list(labels, self.n_candidates)
        self._weights = NO_FLOATS if weights is None else self._per_item(weights, "weights")

    def _per_item(self, values: Any, name: str) -> Floats:
        return _checks.vector(values, self.n_items, name, "item (column)", self._item_labels)

    def _use_rule(self, rule: Any) -> None:
        matrix = self._matrix
        if isinstance(matrix, Csr):
            self._model = models.Sparse(matrix.indptr, matrix.indices, matrix.data, rule)
            self._variant = type(rule).__name__ + matrix.indices.dtype.char + matrix.data.dtype.char
        else:
            self._model = models.Dense(matrix, rule)
            self._variant = type(rule).__name__ + matrix.dtype.char

    def _new_state(self) -> Any:
        return np.zeros(self.n_items)

    def _entries(self) -> Any:
        """The matrix as SciPy or NumPy holds it, without a copy."""
        return self._matrix.to_scipy() if isinstance(self._matrix, Csr) else self._matrix

    def _levels(self, rows: Rows) -> Floats:
        """What each item holds once these rows are picked."""
        oracle = self.oracle()
        oracle.add(rows)
        return oracle.state

    def _item_weights(self) -> Floats:
        return self._weights if len(self._weights) else np.ones(self.n_items)

    @property
    def p(self) -> int:  # type: ignore[override]
        """The most non-zeros in any column. It takes a pass over the matrix, so it is counted when first asked for."""
        if self._p is None:
            matrix, counts = self._matrix, np.zeros(self.n_items, np.int64)
            if isinstance(matrix, Csr):
                step = max(_CHUNK // 16, self.n_items)
                for start in range(0, len(matrix.indices), step):
                    piece = slice(start, start + step)
                    counts += np.bincount(matrix.indices[piece][matrix.data[piece] != 0], minlength=self.n_items)
            else:
                step = _CHUNK // max(self.n_items, 1) + 1
                for start in range(0, len(matrix), step):
                    counts += np.count_nonzero(matrix[start : start + step], axis=0)
            self._p = int(counts.max(initial=0))
        return self._p

    def assign(self, indices: Any) -> Rows:
        """For each item, the candidate among `indices` that serves it, or -1 if none does.

        That is the one with the largest entry for the item; on a tie, and for `Coverage`, the one listed first.
        """
        rows = _checks.rows(indices, self.n_candidates, "indices")
        server, best = np.full(self.n_items, -1, np.int64), np.zeros(self.n_items)
        matrix = self._matrix
        for row in rows.tolist():
            if isinstance(matrix, Csr):
                span = slice(matrix.indptr[row], matrix.indptr[row + 1])
                items, entries = matrix.indices[span], matrix.data[span]
            else:
                items = np.flatnonzero(matrix[row])
                entries = matrix[row, items]
            better = entries > best[items]
            server[items[better]], best[items[better]] = row, entries[better]
        return server

    def _options(self) -> dict[str, Any]:
        """The constructor's arguments other than the matrix."""
        return {"weights": self._weights if len(self._weights) else None, "labels": self.labels}

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuild, (type(self), (self._entries(),), self._options(), self._token)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n_candidates:,} candidates, {self.n_items:,} items)"


def rebuild(build: Any, arguments: tuple[Any, ...], options: dict[str, Any], token: Any) -> Any:
    """Unpickle through the constructor: the arrays are checked again, and no kernel layout is ever stored."""
    objective = build(*arguments, **options)
    objective.__dict__["_id"] = token
    return objective
