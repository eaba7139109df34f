"""What a greedy pass may still pick, and how it ranks a candidate.

The helpers here are also called from Python, by the greedy for objectives that are not compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline, kernel

# The places in a pass's `tally`, a float64 array that carries its scalars from one kernel call to the next.
PICKS = 0  # How many picks are made. Counts are exact in float64.
GAINED = 1  # What they have gained.
SPENT = 2  # What they have cost.
QUERIES = 3
ROUNDS = 4
BAND_FLOOR = 5  # The lowest key in lazy greedy's current band.
BAND_SIZE = 6  # The size of a band that waits for the caller to refresh it, or 0.
WORK = 7  # The work of the latest kernel call.
COMPLETE_FROM = 8  # The pool may lack candidates whose key is below this.
HEADROOM = 9  # The most by which the optimum can exceed what the picks have gained.
TALLY_SIZE = 10

# A ratio beyond this, or below its inverse, is compressed so that it cannot overflow or underflow.
_EXTREME_RATIO = 1e150
# With this factor, the fourth root of a ratio meets the ratio itself at the extreme.
_ROOT_FACTOR = _EXTREME_RATIO**0.75


class Limits(NamedTuple):
    """The constraints of one pass. An empty array switches its feature off."""

    divisors: np.ndarray  # Candidates rank by gain / divisor. The divisors are usually the costs.
    costs: np.ndarray
    groups: np.ndarray
    quota_left: np.ndarray  # For each group. It is used up as picks are made.
    budget: float
    target: float  # On the gain over the initial set.
    min_gain: float


@inline
def fits(limits: Limits, tally: np.ndarray, row: int) -> bool:
    """Whether the budget and the quotas still allow this row."""
    if len(limits.costs) and tally[SPENT] + limits.costs[row] > limits.budget:
        return False
    return len(limits.groups) == 0 or limits.quota_left[limits.groups[row]] > 0


@inline
def _ratio(gain: float, divisor: float) -> float:
    """`gain / divisor`. An extreme ratio grows as its fourth root, so that it keeps its order and stays in range."""
    if gain <= 0.0 or (1 / _EXTREME_RATIO) * divisor <= gain <= _EXTREME_RATIO * divisor:
        return gain / divisor
    root = math.sqrt(math.sqrt(gain)) / math.sqrt(math.sqrt(divisor))
    return root * (_ROOT_FACTOR if gain > divisor else 1 / _ROOT_FACTOR)


@inline
def key_of(limits: Limits, tally: np.ndarray, row: int, gain: float) -> float:
    """What greedy maximises. It never rises as picks are made, and 0 means that the row is not worth picking."""
    if gain <= limits.min_gain:
        return 0.0
    if len(limits.divisors) == 0:
        return gain
    if limits.divisors[row] == 0.0:
        return np.inf
    # What overshoots the target is not worth paying for.
    return _ratio(min(gain, limits.target - tally[GAINED]), limits.divisors[row])


@inline
def charge(limits: Limits, tally: np.ndarray, row: int, gain: float) -> None:
    """Count a pick against the limits."""
    tally[PICKS] += 1
    tally[GAINED] += gain
    if len(limits.costs):
        tally[SPENT] += limits.costs[row]
    if len(limits.groups):
        limits.quota_left[limits.groups[row]] -= 1


@kernel
def fill_up(limits: Limits, tally: np.ndarray, bounds: np.ndarray, out: np.ndarray) -> int:
    """List, and charge for, the lowest unpicked rows that fit, until `out` is full. Return how many there were."""
    count = 0
    for row in range(len(bounds)):
        if count == len(out):
            break
        if bounds[row] >= 0.0 and fits(limits, tally, row):
            charge(limits, tally, row, 0.0)
            out[count] = row
            count += 1
    return count


@kernel
def fill_keys(limits: Limits, tally: np.ndarray, gains: np.ndarray, keys: np.ndarray) -> None:
    """Write the key of every row, given its gain."""
    for row in range(len(gains)):
        keys[row] = key_of(limits, tally, row, gains[row])
