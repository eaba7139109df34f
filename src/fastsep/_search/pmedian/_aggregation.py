"""Far more clients than sites: merge neighbouring clients, and search the much smaller problem that they make.

The clients of a cell of a grid become one, at their weighted mean. By the triangle inequality, that changes the cost of
any sites by at most the weighted distance that the clients moved. So a bound on the merged problem, less that, is a
bound on the true one. The costs themselves change far less, since the moves within a cell all but cancel.

Source: Francis, Lowe, Rayco and Tamir, "Aggregation error for location models: survey and analysis" (2009).
"""

import math
from typing import NamedTuple

import numpy as np

from ..._engine._pool import SUM_ROUNDING
from .._grid import cells_of_clients, has_many_clients
from . import _tuning
from ._caps import CapPolicy
from ._first_answer import find_first_answer
from ._incumbent import PMedianIncumbent
from ._instance import PMedianInstance
from ._solution import Solution


class Aggregation(NamedTuple):
    """The merged problem, and the sum of weight times distance by which its clients have moved."""

    instance: PMedianInstance
    moved: float

    def true_bound(self, merged_bound: float) -> float:
        moved = self.moved * (1 + SUM_ROUNDING)
        if self.instance.space.means_are_best:
            # Squared distances keep no triangle inequality. But by Minkowski's, the roots of their sums do.
            return max(math.sqrt(merged_bound) - math.sqrt(moved), 0.0) ** 2
        return max(merged_bound - moved, 0.0)


def aggregate(instance: PMedianInstance, rng: np.random.Generator, n_threads: int | None) -> Aggregation | None:
    """The merged problem, if the space has a grid and that leaves few enough clients."""
    if not has_many_clients(instance.space, len(instance.sites)) or not instance.weights.any():
        return None
    cells = cells_of_clients(instance.space, _typical_distance(instance, rng, n_threads))
    if cells is None:
        return None
    space, weights, moved = instance.space.merged(cells, instance.weights)
    merged = PMedianInstance.of(
        space, weights, instance.initial, instance.sites, instance.max_sites, False, instance.opening_costs
    )
    return Aggregation(merged, moved)


def _typical_distance(instance: PMedianInstance, rng: np.random.Generator, n_threads: int | None) -> float:
    """About the weighted mean distance to good sites, from a first answer for a sample of the clients."""
    total_weight = instance.weights.sum()
    clients = rng.choice(len(instance.weights), _tuning.MIN_SAMPLE, p=instance.weights / total_weight)
    sample = instance.among(np.sort(clients), np.full(len(clients), total_weight / len(clients)))
    incumbent = PMedianIncumbent(Solution.before_any(sample))
    find_first_answer(incumbent, CapPolicy(), rng, n_threads)
    return float(incumbent.best.nearest.mean())
