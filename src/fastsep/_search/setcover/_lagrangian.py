"""The Lagrangian lower bound on the cost of a cover.

Give each item a multiplier u >= 0, and each row the sum of its items' multipliers as its value. The values of the rows
of any cover add up to at least `sum(times * u)`, so the cheapest fractions of rows that reach that sum are a lower
bound. This knapsack is a surrogate relaxation. It equals the Lagrangian bound of Beasley's "A Lagrangian heuristic for
set-covering problems" at the best multiple of u, and on dense matrices that is the direction that subgradient steps
find hardest. The volume algorithm (`_volume.py`) looks for the best u.

In a partial cover, each u is at most one `rate` times the item's weight. The items that stay uncovered then hold at
most `rate * allowance` of the sum, and the rows have to reach the rest.
"""

import math

import numpy as np

from fastsep_kernels.search.subgradient import MultiplierBox

from ..._engine._pool import SUM_ROUNDING
from ..._input._arrays import NO_ROWS, Floats, frozen
from ..._input._matrix import unchecked
from ...objectives._columns import CoverageModel
from .._relaxations import CoverageRelaxation, sweep_threads
from .._tuning import THOROUGH
from .._volume import VolumeAlgorithm
from . import _tuning
from ._instance import SetCoverInstance
from ._knapsack import min_knapsack


class SetCoverDual:
    """Each `step` costs one sweep of the matrix, and may raise `bound`.

    It reuses the relaxation of maximum coverage, with a cap on each u as the item's weight. The multiplier of that
    relaxation is `1 - u / cap`, and the volume algorithm minimises, so it is shown those and the negated bound.

    Attributes:
        bound: On the cost of the instance, with that of its fixed rows.
        multipliers: The u that gave it.
        volume: The state of the volume algorithm, with the averaged primal solution.
    """

    def __init__(self, instance: SetCoverInstance, n_threads: int | None) -> None:
        self._instance = instance
        # An item starts at what its last pick costs at least, if each row's cost is spread evenly over the row's items.
        start = _marginal_per_item(instance, instance.costs / np.diff(instance.by_row.indptr))
        caps = _tuning.MULTIPLIER_HEADROOM * _marginal_per_item(instance, instance.costs)
        self._waived = 0.0  # the most of sum(u) that can lie in uncovered items
        if instance.is_partial:
            rate = _marginal_rate(start / instance.weights, instance.weights, instance.required_weight)
            caps = np.minimum(caps, rate * instance.weights)
            self._waived = rate * instance.allowance
        self.multipliers = np.minimum(start, caps)
        self.bound = instance.fixed_cost

        compiled = CoverageModel(unchecked(instance.by_row, pattern=True), frozen(caps))
        self._relaxation = CoverageRelaxation(compiled, NO_ROWS, sweep_threads(compiled, n_threads))
        n_rows, n_items = instance.by_row.shape
        shares_of_caps = self.multipliers / caps
        box = MultiplierBox(
            self._relaxation.low, self._relaxation.high, weights=caps * instance.times, scales=shares_of_caps
        )
        self.volume = VolumeAlgorithm(box, n_rows, THOROUGH)
        self.volume.trial[:] = 1 - shares_of_caps

        self._critical_rate = math.inf  # of the knapsack at the best multipliers
        self._values = np.zeros(n_rows)  # of the rows, likewise
        self._trial_values = np.empty(n_rows)
        self._usage = np.empty(n_items)

    @property
    def converged(self) -> bool:
        """The bound can plateau and rise again, so this waits for many steps, unless each one is expensive."""
        min_steps = min(_tuning.MIN_DUAL_STEPS, _tuning.MIN_DUAL_WORK / self._instance.sweep_work)
        return self.volume.converged and self.volume.steps >= min_steps

    def step(self, known_cost: float) -> None:
        """Evaluate the next multipliers. `known_cost` is that of some cover, which the bound cannot pass."""
        instance, volume = self._instance, self.volume
        target = instance.fixed_cost - known_cost
        is_first = volume.steps == 0
        if not is_first:
            volume.propose(target)
        self._relaxation.evaluate(volume.trial, self._trial_values)
        multipliers = self._relaxation.residual_weights
        required = float((instance.times * multipliers).sum()) * (1 - SUM_ROUNDING) - self._waived
        solution, rate = min_knapsack(self._trial_values, instance.costs, required, self._critical_rate)
        self._relaxation.usage(solution.rows, solution.shares, self._usage)
        self._usage /= instance.times
        if -solution.objective < volume.bound:
            self.bound = instance.fixed_cost + solution.objective
            self.multipliers = multipliers.copy()
            self._critical_rate = rate
            self._values, self._trial_values = self._trial_values, self._values
        volume.update(-solution.objective, solution, self._usage, target, restart=is_first)

    def reduced_costs(self) -> Floats:
        """What taking a row adds to the bound, if positive; what leaving it out adds, if negative."""
        return self._instance.costs - self._critical_rate * self._values


def _marginal_per_item(instance: SetCoverInstance, row_values: Floats) -> Floats:
    """For each item, the least of these values among its rows; the second least if it needs two rows, and so on."""
    if not instance.is_multicover:
        return np.minimum.reduceat(row_values[instance.by_item.indices], instance.by_item.indptr[:-1])
    order = np.argsort(row_values, kind="stable")
    by_item = instance.by_row[order].T.tocsr()  # transposing lists each item's rows in that order
    return row_values[order[by_item.indices[by_item.indptr[:-1] + instance.times - 1]]]


def _marginal_rate(rates: Floats, weights: Floats, required_weight: float) -> float:
    """The rate of the last item that is needed to reach the weight, if the items of low rate come first."""
    order = np.argsort(rates, kind="stable")
    last = int(np.searchsorted(np.cumsum(weights[order]), required_weight))
    return float(rates[order[min(last, len(order) - 1)]])
