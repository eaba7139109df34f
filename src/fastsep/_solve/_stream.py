"""The public call for rows that arrive in batches. The algorithm is in `algorithms/_sieve_streaming.py`."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from .._engine._online_bound import bound_from_headroom
from .._input import _scalars
from .._input._arrays import NO_ROWS, Labels, Rows
from .._input._warnings import warn
from .._result import Result
from ..algorithms._sieve_streaming import SieveStreaming, StreamState
from ..objectives._coverage import Coverage
from ..objectives._facility import FacilityLocation
from ..objectives._features import FeatureBased, ProbabilisticCoverage
from ..objectives._matrix import MatrixObjective, item_labels_of
from ._maximize import maximize

_OBJECTIVES = (Coverage, FacilityLocation, FeatureBased, ProbabilisticCoverage)
_PER_ITEM_OPTIONS = ("weights", "cap")

_greedy = partial(maximize, method="greedy", n_threads=1)


class Stream:
    """Pick k rows in one pass, in memory that does not grow with the rows seen.

    This is streaming submodular maximisation, by Sieve-Streaming++ with a buffer of candidates. The picks are worth at
    least `1/2 - epsilon` of the best k, in any order of arrival, and are usually close to greedy's on all the rows.
    They do not depend on where the batches are cut.

    Args:
        objective: The class `Coverage`, `FacilityLocation`, `FeatureBased` or `ProbabilisticCoverage`.
        k: The number of picks.
        epsilon: Above 0 and below 1/2. A smaller one keeps more rows.
        **options: For the objective's constructor, such as `weights` or `concave`.

    Examples:
        >>> import fastsep as fs
        >>> stream = fs.Stream(fs.Coverage, 2)
        >>> stream.update([[1, 1, 1, 0, 0], [1, 0, 0, 0, 0]])
        >>> stream.update([[0, 0, 0, 1, 1]])
        >>> result = stream.result()
        >>> result.indices.tolist(), result.value
        ([0, 2], 5.0)

    References:
        - Badanidiyuru, Mirzasoleiman, Karbasi and Krause, "Streaming Submodular Maximization: Massive Data
          Summarization on the Fly" (2014).
        - Kazemi, Mitrovic, Zadimoghaddam, Lattanzi and Karbasi, "Submodular Streaming in All Its Glory: Tight
          Approximation, Minimum Memory and Low Adaptive Complexity" (2019).
    """

    # The column labels of the latest frame, if the first batch had none. Released pickles lack this attribute.
    _later_columns: tuple[Hashable, ...] | None = None

    def __init__(self, objective: Callable[..., MatrixObjective], k: int, epsilon: float = 0.1, **options: Any) -> None:
        if not any(objective is kind for kind in _OBJECTIVES):
            raise TypeError(
                "objective must be the class Coverage, FacilityLocation, FeatureBased or ProbabilisticCoverage, got"
                f" {objective!r}; the rows go to update"
            )
        if "labels" in options:
            raise TypeError("a stream takes no labels; pass batches as DataFrames, whose index labels the rows")
        # Building an empty objective checks those options that can be checked before the items are known.
        checkable = {name: None if name in _PER_ITEM_OPTIONS else value for name, value in options.items()}
        objective(np.zeros((0, 0)), **checkable)
        self._objective = objective
        self._options = options
        self._k = _scalars.count(k, "k")
        self._epsilon = _scalars.fraction(epsilon, "epsilon", below=0.5)
        self._items: tuple[int, Labels | None] | None = None  # The first batch's number of columns, and their labels.
        self._state = StreamState()
        self._algorithm = self._new_algorithm()

    def update(self, batch: Any) -> None:
        """Take in more rows.

        Args:
            batch: Non-negative, `(n_rows, n_items)`, with the same columns each time: sparse, array-like, or a
                DataFrame, whose index labels the rows.
        """
        self._update(batch, None)

    def result(self) -> Result:
        """Choose among the rows so far. The stream is left as it was.

        Returns:
            The picks, numbered in order of arrival, their value, and an upper bound on the best k of all the rows seen.
        """
        state, k = self._state, self._k
        summary = self._algorithm.absorb(state.summary, state.pending)
        kept = summary.kept
        stop_reason = "k" if state.n_seen >= k else "exhausted"
        if kept is None:
            return Result(NO_ROWS.copy(), np.empty(0), 0.0, 0.0, "stream", 0, 0, stop_reason)

        f = self._algorithm.build(kept.matrix)
        rows = kept.positions(summary.best)
        if len(rows) < k:  # The best set may be that of a sieve which is not full.
            rows = np.concatenate([rows, _greedy(f, k - len(rows), initial=rows).indices])
        # Greedy among just these rows puts them in order, and finds each one's gain.
        best = _greedy(f, k, candidates=rows)

        bound = min(self._algorithm.upper_bound(summary), float(state.top_singletons.sum()))
        if len(kept.numbers) == state.n_seen:  # No row was dropped, so the offline bound holds too.
            bound = min(bound, _greedy(f, k).upper_bound)
        labels = kept.labels[best.indices].tolist()
        return Result(
            indices=kept.numbers[best.indices],
            gains=best.gains,
            value=best.value,
            upper_bound=bound_from_headroom(best.value, bound - best.value),
            method="stream",
            n_queries=state.n_queries + summary.n_queries + best.n_queries,
            n_rounds=state.n_seen + summary.n_rounds + best.n_rounds,
            stop_reason=stop_reason,
            labels=None if all(label is None for label in labels) else labels,
        )

    def _new_algorithm(self) -> SieveStreaming:
        return SieveStreaming(partial(self._objective, **self._options), _greedy, self._k, self._epsilon)

    def _update(self, batch: Any, numbers: Rows | None) -> None:
        f = self._checked(batch)
        self._state = self._algorithm.update(self._state, f, numbers)

    def _checked(self, batch: Any) -> MatrixObjective:
        """The objective over a batch, once its columns are known to be the stream's items."""
        shape: Any = getattr(batch, "shape", ())
        # The constructor would blame a wrong width on the weights. A frame's width may include a column of labels.
        if len(shape) == 2 and not hasattr(batch, "columns"):
            self._check_width(shape[1])
        f = self._objective(batch, **self._options)
        if self._items is None:
            self._settle_items(f)
        self._check_width(f.n_items)
        self._check_columns(item_labels_of(f))
        return f

    def _settle_items(self, first: MatrixObjective) -> None:
        """Fix the items by the first batch. Labelled weights become an array in their order, which fits any batch."""
        options = first._options()  # noqa: SLF001 - these are the checked options that the objective's pickle holds
        self._options = {name: value for name, value in options.items() if name != "labels"}
        self._algorithm = self._new_algorithm()
        self._items = first.n_items, item_labels_of(first)

    def _check_width(self, width: int) -> None:
        if self._items is not None and width != self._items[0]:
            raise ValueError(f"batch has {width} columns, and the first had {self._items[0]}; give each the same items")

    def _check_columns(self, columns: Labels | None) -> None:
        """Compare a batch's column labels with the first batch's or, if that had none, with the first that had any."""
        if columns is None or self._items is None:
            return
        _, first_columns = self._items
        if first_columns is not None:
            _check_same_columns(columns, first_columns, "the first's")
        elif not isinstance(columns, range):  # A range only counts the columns.
            self._check_later_columns(columns)

    def _check_later_columns(self, columns: Labels) -> None:
        """A stream that began with an array takes frames under any names, but none that moves a column it has seen."""
        earlier = self._later_columns
        if earlier is not None and tuple(columns) != earlier:
            position_of = {label: at for at, label in enumerate(earlier)}
            if any(position_of.get(label, at) != at for at, label in enumerate(columns)):
                _check_same_columns(columns, earlier, "an earlier batch's")
            warn("batch's columns are read in order, though an earlier batch named them differently; use one naming")
        self._later_columns = tuple(columns)

    def __getstate__(self) -> dict[str, Any]:
        """The stored form names no private class, so that those can change. Its key "_progress" is as released."""
        stored = {name: value for name, value in self.__dict__.items() if name not in ("_state", "_algorithm")}
        stored["_progress"] = self._state.to_tuples()
        return stored

    def __setstate__(self, stored: dict[str, Any]) -> None:
        for name, value in stored.items():
            if name not in ("_progress", "_gates"):  # Released pickles have an empty cache under "_gates".
                setattr(self, name, value)
        self._state = StreamState.from_tuples(stored["_progress"])
        self._algorithm = self._new_algorithm()

    def __repr__(self) -> str:
        return f"Stream({self._objective.__name__}, k={self._k}, {self._state.n_seen:,} rows seen)"


def _check_same_columns(columns: Labels, expected: Labels, whose: str) -> None:
    for at, (label, other) in enumerate(zip(columns, expected, strict=True)):
        if label != other:
            raise ValueError(f"batch's column {at} is {label!r}, and {whose} was {other!r}; use one order")


def feed(stream: Stream, batch: Any, numbers: Rows | None) -> None:
    """`update`, for a caller that numbers the rows itself. The numbers must rise from each row to the next."""
    stream._update(batch, numbers)  # noqa: SLF001 - this function is the package's one way to that method
