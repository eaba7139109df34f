"""The picks of a run, and the callback that watches them."""

from collections.abc import Callable

import numpy as np

from .._input._arrays import Rows, frozen
from .._result import Progress

_FIRST_CAPACITY = 1024


class Stopped(Exception):
    """The callback ended the run. Its own `StopIteration` would be swallowed or rewritten by a generator on the way."""


class Picks:
    """A growing list of picks, in arrays that kernels can write to. `base` is the value of the initial set.

    Attributes:
        rows: Its first `size` places hold the picks, in order.
        gains: Each pick's gain when it was made. They are all filled in only while `gains_known` is True.
        by_tbs, by_sampling: How many of them ThresholdBlockSeq and the sampling branch have made.
    """

    def __init__(self, base: float, callback: Callable[[Progress], object] | None = None) -> None:
        self.rows = np.empty(_FIRST_CAPACITY, np.int64)
        self.gains = np.empty(_FIRST_CAPACITY)
        self.size = 0
        self.gains_known = True
        self.by_tbs = self.by_sampling = 0
        self.callback = callback
        self._announced_value = base

    def reserve(self, count: int) -> None:
        """Make the arrays hold so many picks in all. They at least double, so that copying takes linear time."""
        capacity = len(self.rows)
        if count > capacity:
            extra = max(count - capacity, capacity)
            self.rows = np.concatenate([self.rows, np.empty(extra, np.int64)])
            self.gains = np.concatenate([self.gains, np.empty(extra)])

    def made(self) -> Rows:
        """A copy of the picks so far."""
        return self.rows[: self.size].copy()

    def announce(self, size: int) -> None:
        """Take the first `size` places as made, and tell the callback. Raises `Stopped` if that ends the run."""
        previous_size = self.size
        self.size = size
        if self.callback is None:
            return
        self._announced_value += float(self.gains[previous_size:size].sum())
        try:
            self.callback(Progress(frozen(self.rows[:size]), self._announced_value))
        except StopIteration:
            raise Stopped from None
