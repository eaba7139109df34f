"""The most that a client may cost in the truncated problem of `_truncated.py`."""

import numpy as np

from ..._input._arrays import Floats
from . import _tuning
from ._instance import PMedianInstance
from ._solution import JUST_BELOW, Solution


class CapPolicy:
    """Higher caps hide less of what closing a site would cost. Lower ones shorten the lists, and steady the search.

    Attributes:
        penalty: What is charged for a unit of `unserved`, on top of a client's cap.
    """

    def __init__(self) -> None:
        self.penalty = 0.0

    def raise_penalty(self, instance: PMedianInstance) -> bool:
        """Charge more for going unserved, and say so; unless the charge outweighs every distance already."""
        before = self.penalty
        raised = _tuning.PENALTY_GROWTH * before if before else instance.mean_cost_of_longest_route()
        self.penalty = min(raised, instance.cost_ceiling())
        if self.penalty > _tuning.PENALTY_GROWTH:  # whole costs stay whole, where that changes the penalty little
            self.penalty = float(np.ceil(self.penalty))
        return self.penalty > before

    def around(self, solution: Solution, list_ends: Floats | None = None) -> Floats:
        """The caps for lists that end at these distances, or by default at each client's third-nearest open site.

        A far end is brought in. A cap that dwarfs the typical cost would set the temperature of the search and the
        steps of the multipliers, and drown the differences that matter in rounding.
        """
        instance = solution.instance
        list_ends = solution.third if list_ends is None else list_ends
        costs = instance.costs(solution.nearest)
        mean = np.abs(costs).sum() / max(len(costs), 1)
        allowance = np.maximum(_tuning.CAP_MEAN_COSTS * mean, _cluster_allowance(solution))
        if mean > _tuning.MIN_MEAN_FOR_WHOLE_CAPS and (costs == np.floor(costs)).all():
            allowance = np.ceil(allowance)
        highest = costs + _tuning.CAP_OWN_COSTS * np.abs(costs) + allowance
        highest += self.penalty * instance.priorities
        return np.where(np.isinf(list_ends), highest, np.minimum(instance.costs(list_ends), highest))

    def widened(self, solution: Solution, caps: Floats) -> Floats:
        """Caps that are twice as far above what the clients cost, or higher by the penalty, up to their ceilings."""
        instance = solution.instance
        wider = caps + np.maximum(caps - instance.costs(solution.nearest), self.penalty)
        return np.where(np.isinf(instance.ceilings), wider, np.minimum(wider, instance.costs(instance.ceilings)))


def _cluster_allowance(solution: Solution) -> Floats:
    """Each client's part of an allowance that is the same for every cluster, however few its clients.

    Without it, the site of a far outlier would look almost free to close. So would a site that costs far more to open
    than the others, and its cluster gets a multiple of that cost instead.
    """
    slots = solution.slots[:, 0] + 1  # those served by no open site count as one more cluster
    own_site_costs = np.append(0.0, solution.instance.site_costs(solution.rows))[slots]
    mean_cluster_cost = max(solution.cost, 0) / max(len(solution.rows), 1)
    return _tuning.CAP_CLUSTER_COSTS * np.maximum(mean_cluster_cost, own_site_costs) / np.bincount(slots)[slots]


def radii_of(solution: Solution, caps: Floats) -> Floats:
    """The distance below which each client costs less than its cap."""
    weights = solution.instance.weights
    # For a client of no weight, a cap above 0 is the penalty, and any route at all avoids that.
    weightless = np.where(caps > 0, np.inf, np.minimum(solution.nearest, 0))
    radii = np.divide(caps, weights, out=weightless, where=weights > 0)
    return np.multiply(radii, JUST_BELOW, out=radii, where=radii > 0)
