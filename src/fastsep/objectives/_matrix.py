"""Objectives that are a sum over the columns of one matrix."""

from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from .._geometry._assignment import assign
from .._geometry._tables import DistanceTable
from .._input import _frames, _matrix, _selections, _vectors
from .._input._arrays import NO_FLOATS, Floats, Labels, Rows
from .._input._frames import LabelledMatrix
from .._input._matrix import Csr
from ._base import CompiledObjective, Objective, built_in_class
from ._base import rebuild as rebuild  # stored objectives name it in this module

Built = TypeVar("Built", bound="MatrixObjective")
_UNLABELLED = (sp.csr_array, sp.csr_matrix, np.ndarray, Csr)  # the commonest inputs, which have no labels to look for
# Entries that a NumPy pass over the matrix takes at a time. A sparse one's indices are copied as int64.
_DENSE_PIECE = 1 << 22
_SPARSE_PIECE = 1 << 18


class MatrixObjective(CompiledObjective):
    """Rows are candidates and columns are items. Subclasses say what an item is worth."""

    n_items: int
    _matrix: Csr | np.ndarray
    _weights: Floats  # empty where all are 1
    _item_labels: Labels | None = None
    _p: int | None = None
    _rebuilt = ("_compiled", "_matrix", "_weights", "_p", "labels", "n_candidates", "n_items")

    def _store(
        self,
        matrix: Any,
        weights: Any,
        labels: Any,
        name: str,
        copy: bool,
        pattern: bool = False,
        row_sums: bool = False,
    ) -> Floats | None:
        """Check and keep a constructor's arguments. With `pattern`, only the places of the non-zeros are kept.

        With `row_sums`, return the sum of each row if checking the matrix has found that.
        """
        index = None
        sums = None
        if type(matrix) not in _UNLABELLED:
            matrix, index, self._item_labels = _frames.table(matrix, name)
        if type(matrix) is Csr:
            self._matrix = matrix
        elif row_sums:
            self._matrix, sums = _matrix.with_row_sums(matrix, name, copy=copy)
        elif type(matrix) is not np.ndarray:
            self._matrix = _matrix.sparse(matrix, name, pattern=pattern, copy=copy)
        else:
            self._matrix = _matrix.dense(matrix, name, copy=copy and not pattern)
            if pattern:
                self._matrix = _matrix.sparse(sp.csr_array(self._matrix != 0), name, pattern=True, copy=False)
        self.n_candidates, self.n_items = self._matrix.shape
        if labels is not None or index is not None:
            self.labels = _vectors.row_labels(labels, index, self.n_candidates)
        self._weights = NO_FLOATS if weights is None else self._per_item(weights, "weights")
        return sums

    def _per_item(self, values: Any, name: str) -> Floats:
        """A checked vector with a value for each item, matched by label where both sides have labels."""
        items = self._item_labels
        if type(values) is np.ndarray:  # this path is kept short, for the rate of small calls
            if values.dtype.char in "fe":  # float32 or float16, whose rounding a target has to allow for
                self._narrow += (values.copy(),)
        elif type(values) is not list:
            values = _frames.keyed(values, name)
            if items is None:
                items = _vectors.item_labels(values, self.labels, self._matrix.shape, name)
            self._narrow += _vectors.narrow_float_copies(values)
        return _vectors.vector(values, self.n_items, name, "item (column)", items)

    @classmethod
    def _from_table(cls: type[Built], table: LabelledMatrix, weights: Any, labels: Any = None) -> Built:
        """Build with a subclass's own constructor, which has to be given plain arguments."""
        matrix, index, items = table
        labels = _vectors.row_labels(labels, index, matrix.shape[0])
        if weights is not None and items is not None:
            weights = _vectors.by_label(weights, matrix.shape[1], items, "weights")
        f = cls(matrix, weights, labels=labels)  # type: ignore[call-arg]
        f._item_labels = items
        return f

    @property
    def p(self) -> int:  # type: ignore[override]
        """The most non-zeros in any column. It takes a pass over the matrix, so it is counted when first asked for."""
        if self._p is None:
            self._p = int(_column_counts(self._matrix).max(initial=0))
        return self._p

    def assign(self, indices: Any) -> Rows:
        """Find which of these candidates serves each item.

        That is the one with the largest entry for the item; on a tie, and for `Coverage`, the one listed first.

        Args:
            indices: The picks, as row numbers, as labels that are not integers, or as a boolean mask.

        Returns:
            For each item, the row number of its candidate, or -1 if none serves it. The shape is `(n_items,)`.

        Examples:
            >>> import fastsep as fs
            >>> fs.FacilityLocation([[3, 1, 0], [2, 2, 0]]).assign([0, 1]).tolist()
            [0, 1, -1]
        """
        rows = _selections.rows(indices, self.n_candidates, "indices", self.labels)
        assignment = assign(DistanceTable(self._compiled.entries(), sign=-1.0), rows)
        return assignment.only(assignment.distances < 0).sites  # an entry of 0 serves nobody

    def _options(self) -> dict[str, Any]:
        """The constructor's arguments other than the matrix."""
        return {"weights": self._weights if len(self._weights) else None, "labels": self.labels}

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced((self._compiled.entries(),), self._options())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n_candidates:,} candidates, {self.n_items:,} items)"


def _column_counts(matrix: Csr | np.ndarray) -> Rows:
    """The non-zeros in each column, counted a piece at a time so that the matrix is never copied whole."""
    n_columns = matrix.shape[1]
    counts = np.zeros(n_columns, np.int64)
    if isinstance(matrix, Csr):
        step = max(_SPARSE_PIECE, n_columns)  # each piece also costs a pass over the counts
        for start in range(0, len(matrix.indices), step):
            piece = slice(start, start + step)
            counts += np.bincount(matrix.indices[piece][matrix.data[piece] != 0], minlength=n_columns)
    else:
        step = _DENSE_PIECE // max(n_columns, 1) + 1
        for start in range(0, len(matrix), step):
            counts += np.count_nonzero(matrix[start : start + step], axis=0)
    return counts


def among_items(f: MatrixObjective, columns: Any, items: Rows, weights: Floats) -> MatrixObjective:
    """The built-in kind of objective that `f` is, on these of its items, which have these columns and new weights."""
    options: dict[str, Any] = f._options() | {"weights": weights, "labels": None}  # noqa: SLF001 - this module's own class
    if options.get("cap") is not None:
        options["cap"] = options["cap"][items]
    return built_in_class(f)(columns, **options)


def item_labels_of(f: Objective) -> Labels | None:
    """The labels of the columns, or None."""
    return getattr(f, "_item_labels", None)


def label_items(f: Any, items: Labels) -> None:
    """Name the columns. It is for a reader of files, which knows their names before anyone sees the objective."""
    f._item_labels = items  # noqa: SLF001 - this module's own class
