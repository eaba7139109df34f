"""The continuous minimum knapsack: the cheapest fractions of rows whose values add up to a given amount.

The answer takes rows by rising cost per value, up to a critical rate. Quickselect finds that rate in linear time,
without a sort, as in Balas and Zemel's "An algorithm for large zero-one knapsack problems" (1980).
"""

import numpy as np

from ..runtime.jit import inline, kernel
from ..runtime.minstd import minstd_next


@inline
def _partition(
    rows: np.ndarray, rates: np.ndarray, values: np.ndarray, low: int, high: int, pivot: float
) -> tuple[int, float]:
    """Bring the rows of `rows[low:high]` whose rate is below the pivot to its front. Return their end and value."""
    total = 0.0
    for at in range(low, high):
        row, rate = rows[at], rates[at]
        # A branch on the comparison could not be predicted, so every row is swapped, and only some move the end on.
        rows[at], rates[at] = rows[low], rates[low]
        rows[low], rates[low] = row, rate
        total += values[row] * (rate < pivot)
        low += rate < pivot
    return low, total


@kernel
def cheapest_fractions(
    values: np.ndarray, costs: np.ndarray, required: float, max_rate: float, rows: np.ndarray, shares: np.ndarray
) -> tuple[int, float]:
    """Solve the knapsack among the rows that cost at most `max_rate` per value, and fill `rows` and `shares`.

    Return the number of rows taken and the critical rate, which is infinite if the rows fall short of `required`.
    The rows at the critical rate all get the same share.
    """
    rates = shares  # the array holds the rates until the shares are known
    # The rows before `low` are taken whole, those from `high` on are left out, and those between are undecided.
    low, high = 0, 0
    for row in range(len(values)):
        if values[row] > 0.0 and costs[row] <= max_rate * values[row]:
            rows[high] = row
            rates[high] = costs[row] / values[row]
            high += 1
    random_state = 1
    critical_rate = np.inf
    critical_share = 1.0
    while low < high:
        random_state = minstd_next(random_state)
        pivot = rates[low + random_state % (high - low)]
        tie_start, value_below = _partition(rows, rates, values, low, high, pivot)
        if value_below >= required and tie_start > low:
            high = tie_start
            critical_rate = pivot
            continue
        tie_stop, value_tied = _partition(rows, rates, values, tie_start, high, np.nextafter(pivot, np.inf))
        if value_below + value_tied >= required or tie_stop == tie_start:
            low, high = tie_start, tie_stop
            critical_rate = pivot
            critical_share = min((required - value_below) / value_tied, 1.0)
            break
        low = tie_stop
        required = required - value_below - value_tied
    for at in range(high):
        shares[at] = 1.0 if at < low else critical_share
    return high, critical_rate
