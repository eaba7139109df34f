"""The compiled models that are a sum over the columns of one matrix."""

from functools import partial
from typing import Any

import numpy as np

from fastsep_kernels.models._tuning import CACHED_WEIGHTS, DENSE_ENTRIES_PER_WORK
from fastsep_kernels.models.calls import ROW_OVERHEAD
from fastsep_kernels.models.dense import Dense
from fastsep_kernels.models.rules import Largest
from fastsep_kernels.models.sets import Sets, nothing_covered
from fastsep_kernels.models.sparse import Sparse
from fastsep_kernels.models.thinning import new_live_entries

from .._input._arrays import NO_FLOATS, Floats, Rows, frozen
from .._input._matrix import Csr
from .._input._process import cached_property
from ._compiled import CompiledOracle
from ._model import CompiledModel
from ._tuning import MOST_THINNED_ENTRIES, THINNING_FROM_ENTRIES, THINNING_FROM_ITEMS, THINNING_RATIO


class MatrixModel(CompiledModel):
    """A validated matrix, sparse or dense, under one of the kernels' rules.

    Attributes:
        matrix: Candidates by items.
        weights: One per item, or empty if all are 1.
    """

    def __init__(self, matrix: Any, rule: Any) -> None:
        self.matrix = matrix
        self.weights = rule.weights
        n, n_items = matrix.shape
        model: Sparse | Dense
        if isinstance(matrix, Csr):
            model = Sparse(matrix.indptr, matrix.indices, matrix.data, rule)
            types = matrix.indices.dtype.char + matrix.data.dtype.char
            work = len(matrix.indices)
        else:
            model = Dense(matrix, rule)
            types = matrix.dtype.char
            work = matrix.size // DENSE_ENTRIES_PER_WORK
        super().__init__(model, type(rule).__name__ + types, n, work + ROW_OVERHEAD * n, partial(np.zeros, n_items))

    def model_for_run(self, singletons: Floats | None) -> Any:
        """Large dense facility location gets space for its rows' lists of live entries."""
        model = self.model
        if type(model) is not Dense or type(model.rule) is not Largest:
            return model
        n, n_items = self.matrix.shape
        if n * n_items < THINNING_FROM_ENTRIES or n_items < THINNING_FROM_ITEMS:
            return model
        capacity = min(n_items // THINNING_RATIO, MOST_THINNED_ENTRIES // n)
        return model._replace(live=new_live_entries(n, capacity))

    def entries(self) -> Any:
        """The matrix as SciPy or NumPy holds it, without a copy."""
        return self.matrix.to_scipy() if isinstance(self.matrix, Csr) else self.matrix

    def levels(self, rows: Rows) -> Floats:
        """What each item holds once these rows are picked."""
        oracle = CompiledOracle(self, None)
        oracle.add(rows)
        return oracle.state

    def item_weights(self) -> Floats:
        """One weight per item, even if all are 1."""
        return self.weights if len(self.weights) else np.ones(self.matrix.shape[1])


class CoverageModel(MatrixModel):
    """Coverage: only the places of the entries matter, and the state is a bit per item."""

    was_run = False  # Whether some run has had the chance to find and keep all the singletons.

    def __init__(self, matrix: Csr, weights: Floats) -> None:
        self.matrix = matrix
        self.weights = weights
        n, n_items = matrix.shape
        model = Sets(matrix.indptr, matrix.indices, weights, NO_FLOATS)
        variant = "Sets" + matrix.indices.dtype.char
        work = len(matrix.indices) + ROW_OVERHEAD * n
        CompiledModel.__init__(self, model, variant, n, work, partial(nothing_covered, n_items))

    @cached_property
    def largest_weight(self) -> float:
        return float(self.weights.max(initial=0))

    def plain_singletons(self) -> Floats | None:
        """Without weights, a row gains its length."""
        if len(self.weights):
            return None
        indptr = self.matrix.indptr
        return np.subtract(indptr[1:], indptr[:-1], out=np.empty(self.n))

    def model_for_run(self, singletons: Floats | None) -> Any:
        """If the weights do not stay in cache, a gain starts from the row's singleton, and so reads fewer of them."""
        if singletons is None or len(self.weights) <= CACHED_WEIGHTS:
            return self.model
        return self.model._replace(totals=frozen(singletons))

    def entries(self) -> Any:
        """The pattern, as a boolean SciPy matrix."""
        return self.matrix._replace(data=np.ones(len(self.matrix.indices), bool)).to_scipy()

    def levels(self, rows: Rows) -> Floats:
        """1 for each item that these rows cover, and 0 for the others."""
        bits = super().levels(rows).astype("<u8").view(np.uint8)
        return np.unpackbits(bits, count=self.matrix.shape[1], bitorder="little").astype(np.float64)
