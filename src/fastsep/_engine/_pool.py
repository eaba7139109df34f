"""The pool of lazy upper bounds: which candidates may still reach a threshold. Nothing here is a query.

The kernels, and the meaning of a claim, are in `fastsep_kernels.selection.pool`.
"""

import numpy as np

from fastsep_kernels.selection import pool
from fastsep_kernels.selection.blocks import BLOCK

from .._input._arrays import Floats, Rows
from .._largest import places_of_largest, sum_of_largest

# Values this close, relative to their size, are a tie. Rescaling the input must not change a comparison.
SLACK = 1e-12
# The share by which rounding may have moved a float64 sum of a million terms. A bound that rests on one allows for it.
SUM_ROUNDING = 1e-10
# `falling` ignores at least this many low bits of a value, which leaves about 9 digits.
_LEAST_IGNORED_BITS = 22


class Pool:
    """A lazy upper bound for each candidate: by submodularity, its latest gain bounds all its later ones.

    Attributes:
        bounds: One per candidate. It is negative once that candidate is picked or ruled out.
        maxima: For each block of candidates, a number that none of its unclaimed bounds exceeds.
        complete_from: Every bound from here up is in the pool. It is 0 but in a `DeferredPool`.
    """

    complete_from = 0.0

    def __init__(self, singletons: Floats) -> None:
        self._singletons = singletons
        self._allocate(len(singletons))
        pool.start(singletons, self.bounds, self.maxima)

    def _allocate(self, n: int) -> None:
        # One allocation serves both, so that the allocator keeps it for the next run and no page faults in again.
        self.bounds, claimed = np.empty((2, n))
        self._claimed = claimed.view(np.int64)
        self.maxima = np.empty(n // BLOCK + 1)

    def singletons(self) -> Floats:
        """The bounds that the pool started from. Do not write to them."""
        return self._singletons

    def complete_to(self, level: float) -> None:
        """Bring `complete_from` down to this level or below."""

    def unpicked(self) -> Rows:
        """The candidates that may still be picked."""
        return np.flatnonzero(self.bounds >= 0)

    def gaining(self) -> Rows:
        """The candidates that may still gain something."""
        return np.flatnonzero(self.bounds > 0)

    def highest(self) -> float:
        """A bound on the gain of every unclaimed candidate."""
        return pool.highest(self.maxima)

    def total(self, rows: Rows) -> float:
        """The sum of these rows' bounds."""
        return float(np.add.reduce(self.bounds[rows]))

    def claim(self, threshold: float) -> Rows:
        """The rows that may reach the threshold. `remember` or `release` each before the next claim overwrites them."""
        return self._claimed[: pool.claim(self.bounds, self.maxima, threshold, self._claimed)]

    def claim_few(self, threshold: float, most: int) -> Rows | None:
        """As `claim`. But if more than `most` rows may reach the threshold, claim none and return None."""
        rows = self._claimed[: most + BLOCK]
        rows = rows[: pool.claim(self.bounds, self.maxima, threshold, rows)]
        if len(rows) <= most:
            return rows
        self.release(rows)
        return None

    def release(self, rows: Rows) -> None:
        """Undo a claim."""
        self.remember(rows, self.bounds[rows], 0.0)

    def remember(self, rows: Rows, gains: Floats, threshold: float) -> Rows:
        """Store current gains. Return the rows that reach the threshold, which are moved to the front of `rows`."""
        return rows[: pool.remember(self.bounds, self.maxima, rows, gains, threshold)]

    def tighten(self, picked: Rows) -> None:
        """Keep `highest` from speaking for rows that have been picked."""
        pool.tighten(self.bounds, self.maxima, picked)

    def best(self, count: int) -> tuple[Rows, float]:
        """The `count` rows with the largest positive bounds, ties to the lowest index, and the sum of those bounds."""
        return places_of_largest(self.bounds, count, self.maxima, SLACK)

    def sum_of_best(self, count: int) -> float:
        """The sum of the `count` largest positive bounds."""
        return sum_of_largest(self.bounds, count, self.maxima)


def falling(values: Floats) -> Rows:
    """The places of non-negative values from the largest down. Those that agree to about 9 digits keep their order."""
    # NumPy sorts integers far faster than it ranks floats. So each key is a value's bits, negated and rounded, with
    # its place in the low bits that the rounding has freed.
    place_bits = max(len(values).bit_length(), _LEAST_IGNORED_BITS)
    place_mask = (1 << place_bits) - 1
    keys = place_mask // 2 - values.view(np.int64)
    keys &= ~place_mask
    keys |= np.arange(len(values))
    keys.sort()
    return keys & place_mask
