"""The boundary between the algorithms and the objectives."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np

from .._input._arrays import Floats, Rows


class Oracle(Protocol):
    """The mutable state of one run: a current set S, which starts empty.

    The arguments are int64 arrays of candidates that are not in S. They may be reused after the call returns, so
    copy one to keep it. An oracle may also have a `close()` method, which is called when the run ends or fails.

    Examples:
        >>> import numpy as np
        >>> import fastsep as fs
        >>> class BestScore(fs.Objective):
        ...     n_candidates = 3
        ...     def oracle(self):
        ...         return BestScoreOracle()
        >>> class BestScoreOracle:
        ...     scores = np.array([2.0, 5.0, 3.0])
        ...     best = 0.0
        ...     def gains(self, candidates):
        ...         return np.maximum(self.scores[candidates] - self.best, 0)
        ...     def prefix_gains(self, sequence, lengths):
        ...         return np.array([self.gains(sequence[:length]).max(initial=0) for length in lengths])
        ...     def add(self, candidates):
        ...         self.best = self.scores[candidates].max(initial=self.best)
        >>> fs.maximize(BestScore(), 1).indices.tolist()
        [1]
    """

    def gains(self, candidates: Rows) -> Floats:
        """Find the marginal gains of single candidates, in one adaptive round.

        Args:
            candidates: Row numbers, `(n_asked,)`.

        Returns:
            `f(S + x) - f(S)` for each x, `(n_asked,)`.
        """

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        """Find the gains of prefixes of a sequence, in one adaptive round, leaving S as it was.

        Args:
            sequence: Row numbers, in the order in which they would be added.
            lengths: The prefixes' lengths, rising, `(n_asked,)`.

        Returns:
            `f(S + sequence[:length]) - f(S)` for each length, `(n_asked,)`.
        """

    def add(self, candidates: Rows) -> object:
        """Put the candidates in S.

        Args:
            candidates: Row numbers.

        Returns:
            Anything; it is ignored.
        """


def value_with(oracle: Oracle, rows: Rows) -> float:
    """f(rows), from an oracle whose set is empty. f(empty) is 0 unless the oracle has its own `value_with`."""
    if hasattr(oracle, "value_with"):
        return float(oracle.value_with(rows))
    return float(oracle.prefix_gains(rows, np.array([len(rows)]))[0]) if len(rows) else 0.0


class ObjectiveWarning(UserWarning):
    """An objective returned a NaN, or showed that it is not monotone or not submodular.

    Attributes:
        sets: The sets that show it, smallest first.

    Examples:
        >>> import warnings
        >>> import fastsep as fs
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always")
        ...     result = fs.maximize(fs.SetFunction(lambda picks: len(picks) ** 2, 3), 2)
        >>> caught[0].category is fs.ObjectiveWarning
        True
    """

    sets: list[Rows]


def close(oracle: Any) -> None:
    """Release what the oracle holds, if it has a way to."""
    if hasattr(oracle, "close"):
        oracle.close()


@contextmanager
def opened(make: Callable[[], Oracle]) -> Iterator[Oracle]:
    """A new oracle, which is closed on leaving the context."""
    oracle = make()
    try:
        yield oracle
    finally:
        close(oracle)


class SumOracle:
    """The oracle of a weighted sum that is not one compiled model. It passes each question on to every term."""

    def __init__(self, terms: list[tuple[float, Any]]) -> None:
        self._terms = terms

    def _total(self, ask: Callable[[Any], Any]) -> Any:
        # A generator would turn a StopIteration from a user's function into a RuntimeError.
        return sum([factor * np.asarray(ask(oracle)) for factor, oracle in self._terms])

    def gains(self, candidates: Rows) -> Floats:
        return self._total(lambda oracle: oracle.gains(candidates))

    def prefix_gains(self, sequence: Rows, lengths: Rows) -> Floats:
        return self._total(lambda oracle: oracle.prefix_gains(sequence, lengths))

    def add(self, candidates: Rows) -> None:
        for _, oracle in self._terms:
            oracle.add(candidates)

    def value_with(self, rows: Rows) -> float:
        return float(self._total(lambda oracle: value_with(oracle, rows)))

    @property
    def queries_at_once(self) -> int:
        return max(getattr(oracle, "queries_at_once", 1) for _, oracle in self._terms)

    @property
    def rounding(self) -> float:
        """The error to expect in a difference of values."""
        return float(self._total(lambda oracle: getattr(oracle, "rounding", 0.0)))

    def close(self) -> None:
        for _, oracle in self._terms:
            close(oracle)
