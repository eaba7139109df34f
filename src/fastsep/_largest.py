"""The largest few of many values, by the kernels of `fastsep_kernels.selection.top_k`."""

import math

import numpy as np

from fastsep_kernels.selection import top_k
from fastsep_kernels.selection.blocks import BLOCK

from ._input._arrays import NO_ROWS, Floats, Rows

NO_MAXIMA = np.empty(0)


def sum_of_largest(values: Floats, count: int, maxima: Floats = NO_MAXIMA) -> float:
    """The sum of the `count` largest positive values. A pool's `maxima` let the search skip most of them."""
    return top_k.sum_largest(values, maxima, count, _buffer(values, count))[0] if count else 0.0


def places_of_largest(values: Floats, count: int, maxima: Floats = NO_MAXIMA, slack: float = 0.0) -> tuple[Rows, float]:
    """The places of those values, rising, and their sum.

    Values within the share `slack` of the least of them tie with it, and the lowest places win.
    """
    count = min(count, len(values))
    if count == 0:
        return NO_ROWS, 0.0
    buffer = _buffer(values, count)
    total, least = top_k.sum_largest(values, maxima, count, buffer)
    tie_from, tie_to = max(least * (1 - slack), math.ulp(0)), least * (1 + slack)
    n_ties = count - int(np.count_nonzero(buffer[:count] > tie_to)) if least > 0 else 0
    places = np.empty(count, np.int64)
    return places[: top_k.list_best(values, maxima, tie_from, tie_to, n_ties, places)], total


def _buffer(values: Floats, count: int) -> Floats:
    return np.empty(min(len(values), 2 * count + BLOCK) + 1)
