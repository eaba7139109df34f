"""What every objective has in common."""

import itertools
import numbers
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Floats, Labels
from .._oracle import Oracle, value_with

# With the process id, which a fork changes, these make a token unique without asking for entropy each time.
_PROCESS = os.urandom(8)
_serial = itertools.count()


class Objective(ABC):
    """A monotone submodular function on the subsets of `range(n_candidates)`.

    To plug in your own, subclass this, set `n_candidates` and write `oracle()`.

    Attributes:
        n_candidates: How many things there are to pick from.
        p: The function is p-superseparable. None if that is not known.
        labels: A name for each candidate, or None.
        parallel_queries: Whether a batch of queries costs about as much as one. If so, `"auto"` saves rounds.
    """

    n_candidates: int
    p: float | None = None
    labels: Labels | None = None
    parallel_queries: bool = False

    _block_floor = 64  # the smallest block that ThresholdBlockSeq samples
    _lazy_batch = 1  # how many stale gains the uncompiled greedy refreshes in a round
    _trusted = False  # whether it is monotone and submodular by construction
    __array_ufunc__ = None  # makes a NumPy scalar times an objective come here

    @abstractmethod
    def oracle(self) -> Oracle:
        """A new oracle, whose current set is empty."""

    def _oracles(self, n_threads: int | None) -> Callable[[], Oracle]:
        """What one run makes its oracles with. They may share a cache."""
        return self.oracle

    @property
    def _token(self) -> Hashable:
        """Ties a result to its objective, and survives pickling."""
        return self.__dict__.get("_id") or self.__dict__.setdefault("_id", (_PROCESS, os.getpid(), next(_serial)))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_id": self._token}

    @contextmanager
    def _open(self, n_threads: int | None = None) -> Iterator[Oracle]:
        oracle = self._oracles(n_threads)()
        try:
            yield oracle
        finally:
            if hasattr(oracle, "close"):
                oracle.close()

    def value(self, indices: Any) -> float:
        """f of a set, given as indices or as a boolean mask."""
        rows = np.unique(_checks.rows(indices, self.n_candidates, "indices"))
        with self._open() as oracle:
            return value_with(oracle, rows)

    def gains(self, candidates: Any = None, given: Any = (), *, n_threads: int | None = None) -> Floats:
        """f(given + x) - f(given) for each x in `candidates`; all of them by default."""
        n = self.n_candidates
        held = np.unique(_checks.rows(given, n, "given"))
        rows = np.arange(n) if candidates is None else _checks.rows(candidates, n, "candidates")
        new = ~np.isin(rows, held)
        result = np.zeros(len(rows))
        with self._open(_checks.threads(n_threads)) as oracle:
            if len(held):
                oracle.add(held)
            if new.any():
                result[new] = oracle.gains(rows[new])
        return result

    def __add__(self, other: Any) -> "Objective":
        from ._sum import weighted_sum

        if isinstance(other, int) and other == 0:  # the start of the built-in sum()
            return self
        return weighted_sum([(1.0, self), (1.0, other)]) if isinstance(other, Objective) else NotImplemented

    def __mul__(self, factor: float) -> "Objective":
        from ._sum import weighted_sum

        if not isinstance(factor, numbers.Real):
            return NotImplemented
        return weighted_sum([(_checks.number(factor, "the factor of an objective"), self)])

    __radd__ = __add__
    __rmul__ = __mul__

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n_candidates:,} candidates)"


def check_is_objective(f: Any) -> None:
    if not isinstance(f, Objective):
        raise TypeError(
            f"f must be an objective, got {type(f).__name__}; wrap a matrix in Coverage, FacilityLocation or"
            " FeatureBased, and a function in SetFunction"
        )
