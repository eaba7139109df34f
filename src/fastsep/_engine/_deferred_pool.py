"""A pool that starts a run on weighted coverage from the lengths of its rows, without a sweep over the matrix.

A row's length times the largest weight is an upper bound on its singleton gain, and a run of few picks never gets down
to most of those bounds. So their singletons, each of which would read many scattered weights, need never be found. This
is the paper's top pruning, one step sooner.
"""

import math

import numpy as np

from .._input._arrays import Floats, Rows
from ..objectives._compiled import CompiledOracle
from . import _tuning
from ._pool import SLACK, SUM_ROUNDING, Pool

# In the pool, a row whose singleton is not yet found stands at the least positive float: below all others, but gaining.
_DEFERRED = math.ulp(0)


class DeferredPool(Pool):
    """The pool of a run on weighted coverage. It finds a row's singleton only when a search could come across it.

    Every search gives the answer that it would after a full sweep, so the picks and the bound are the same too. But
    `bounds` may be read only at rows that a search has returned.

    Args:
        oracle: Holds the run's initial set, and is left so.
        lengths: The rows' lengths, with -1 for those that may not be picked.
        largest_weight: The largest of the items' weights.

    Attributes:
        found: The singletons so far, with 0 for the deferred rows and -1 for those that may not be picked.
        available: How many rows may be picked.
    """

    def __init__(self, oracle: CompiledOracle, lengths: np.ndarray, largest_weight: float) -> None:
        self._oracle = oracle
        self._lengths = lengths
        self._gain_per_entry = largest_weight * (1 + SUM_ROUNDING)
        self.complete_from = math.inf
        self._allocate(len(lengths))
        self.found = np.zeros(len(lengths))
        self.bounds.fill(_DEFERRED)
        self.maxima.fill(_DEFERRED)
        ruled_out = np.flatnonzero(lengths < 0)
        self.found[ruled_out] = -1.0
        self.bounds[ruled_out] = -1.0
        self.available = len(lengths) - len(ruled_out)

    def complete_to(self, level: float) -> None:
        if level >= self.complete_from:
            return
        # It goes a little deeper than asked, since each step reads all the lengths.
        level *= _tuning.DEFERRED_STEP
        shortest = self._shortest_reaching(level)
        rows = np.flatnonzero(self._lengths >= shortest)
        if self.complete_from < math.inf:
            rows = rows[self._lengths[rows] < self._shortest_reaching(self.complete_from)]
        singletons = self._oracle.gains(rows)
        self.found[rows] = singletons
        self.remember(rows, singletons, math.inf)
        self.complete_from = level if shortest > 0 else 0.0

    def _shortest_reaching(self, level: float) -> int:
        """No shorter row can gain as much as the level."""
        return int(min(float(level) / self._gain_per_entry, np.iinfo(self._lengths.dtype).max))

    def singletons(self) -> Floats:
        self.complete_to(0.0)
        return self.found

    def unpicked(self) -> Rows:
        self.complete_to(0.0)
        return super().unpicked()

    def gaining(self) -> Rows:
        self.complete_to(0.0)
        return super().gaining()

    def claim(self, threshold: float) -> Rows:
        self.complete_to(threshold)
        return super().claim(threshold)

    def claim_few(self, threshold: float, most: int) -> Rows | None:
        self.complete_to(threshold)
        return super().claim_few(threshold, most)

    def highest(self) -> float:
        highest = super().highest()
        if highest >= self.complete_from:
            return highest
        self.complete_to(highest)
        return super().highest()

    def best(self, count: int) -> tuple[Rows, float]:
        rows, total = super().best(count)
        if count == 0:
            return rows, total
        # Deferred rows can only raise the least of the best, so completing the pool to there settles it.
        least = float(self.bounds[rows].min()) * (1 - 2 * SLACK) if len(rows) == count else 0.0
        if least >= self.complete_from:
            return rows, total
        self.complete_to(least)
        return super().best(count)

    def sum_of_best(self, count: int) -> float:
        return self.best(count)[1]
