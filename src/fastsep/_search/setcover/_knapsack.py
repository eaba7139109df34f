"""The continuous minimum knapsack, to which both lower bounds on the cost of a cover come down."""

import math

import numpy as np

from fastsep_kernels.search.knapsack import cheapest_fractions

from ..._input._arrays import NO_ROWS, Floats
from .._volume import RelaxedSolution
from . import _tuning


def min_knapsack(
    values: Floats, costs: Floats, required: float, rate_guess: float = math.inf
) -> tuple[RelaxedSolution, float]:
    """The cheapest fractions of rows whose values add up to `required`, and the highest cost per value among them.

    A guess at that critical rate saves ranking the rows far above it. If all rows together fall short, the answer is
    empty and costs 0, which is a bound that always holds.
    """
    if required > 0:
        rows = np.empty(len(values), np.int64)
        shares = np.empty(len(values))
        for max_rate in (_tuning.RATE_GUESS_MARGIN * rate_guess, math.inf):
            count, rate = cheapest_fractions(values, costs, required, max_rate, rows, shares)
            if rate < math.inf:
                cost = float(np.einsum("i,i->", costs[rows[:count]], shares[:count]))
                return RelaxedSolution(cost, rows[:count], shares[:count]), rate
    return RelaxedSolution(0.0, NO_ROWS, np.empty(0)), 0.0
