"""The gain of a row that is given as a list of items and their entries: a sparse row, or a thinned dense one."""

from typing import Any

import numpy as np

from ..runtime.intrinsics import unsigned
from ..runtime.jit import by_class, simd
from .rules import Sqrt, rise


def _gain(rule: Any, state: np.ndarray, items: np.ndarray, entries: np.ndarray, start: Any, stop: Any) -> float:
    """The gain of the entries from `start` to `stop`, which are both unsigned."""
    total = 0.0
    if len(rule.weights) == 0:
        for at in range(start, stop):
            item = unsigned(items[at])
            total += rise(rule, item, state[item], np.float64(entries[at]))
    else:
        for at in range(start, stop):
            item = unsigned(items[at])
            total += rule.weights[item] * rise(rule, item, state[item], np.float64(entries[at]))
    return total


# The one loop is compiled in two ways: as it stands, and with its sum in any order.
listed_gain = by_class(_gain)
_vectorised_gain = simd(_gain)


@listed_gain.of(Sqrt)
def _listed_gain_sqrt(
    rule: Sqrt, state: np.ndarray, items: np.ndarray, entries: np.ndarray, start: Any, stop: Any
) -> float:
    # Vector instructions gather the state no faster than a loop does, so they pay only where the arithmetic is costly.
    return _vectorised_gain(rule, state, items, entries, start, stop)
