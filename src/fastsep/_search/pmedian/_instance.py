"""The p-median problem: open k sites so that weight times distance to the nearest one, over all clients, is least.

With opening costs, those of the open sites are added to that sum, and k is only the most that may be opened.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._geometry._space import Space
from ..._input._arrays import Floats, Rows
from ..._input._process import cached_property
from ..._problem import Problem
from . import _tuning


@dataclass(frozen=True, eq=False)
class PMedianInstance:
    """What is asked. A step that needs another problem, such as that of some of the clients, makes a new instance.

    Attributes:
        ceilings: The distance at which each client is served whatever is opened, by an initial site; or infinity.
        sites: Those that may be opened, rising.
        problem: The limits on the set, of which `medoids` uses only k.
        own_sites: For each client, the allowed site that is known to be at the same place, or -1.
        initial: The sites that the ceilings come from.
        opening_costs: One for each site of the space, or None if exactly k sites open for nothing.
        reach: A pair that is this far apart, or farther, has no route. Only exact swaps keep to it.
    """

    space: Space
    weights: Floats
    ceilings: Floats
    sites: Rows
    problem: Problem
    own_sites: Rows
    initial: Rows
    opening_costs: Floats | None = None
    reach: float = math.inf

    @classmethod
    def of(
        cls,
        space: Space,
        weights: Floats,
        initial: Rows,
        allowed: Rows,
        k: int,
        clients_are_sites: bool,
        opening_costs: Floats | None = None,
    ) -> "PMedianInstance":
        """Opening k of the `allowed` sites, or all if they are fewer, beside the `initial` ones."""
        ceilings = space.nearest_exactly(initial, 1)[0][:, 0] if len(initial) else np.full(len(weights), np.inf)
        own_sites = np.full(len(weights), -1)
        if clients_are_sites:
            own_sites[allowed] = allowed
        problem = Problem(None, min(k, len(allowed)))
        return cls(space, weights, ceilings, allowed, problem, own_sites, initial, opening_costs)

    def among(self, clients: Rows, weights: Floats) -> "PMedianInstance":
        """The problem of only these clients, with these weights."""
        ceilings, own_sites = self.ceilings[clients], self.own_sites[clients]
        return replace(self, space=self.space.among(clients), weights=weights, ceilings=ceilings, own_sites=own_sites)

    @property
    def max_sites(self) -> int:
        assert self.problem.k is not None
        return self.problem.k

    @property
    def min_sites(self) -> int:
        """With opening costs, a site opens only if it pays, so none is added to make up a number."""
        return self.max_sites if self.opening_costs is None else 0

    @property
    def n_pairs(self) -> int:
        return len(self.sites) * len(self.weights)

    @property
    def has_choice(self) -> bool:
        """Whether there are several sets of sites, and any client to choose them for."""
        must_open_all = self.opening_costs is None and self.max_sites == len(self.sites)
        return self.max_sites > 0 and not must_open_all and len(self.weights) > 0

    @cached_property
    def priorities(self) -> Floats:
        """What it counts to leave each client unserved: 1, plus its weight over the mean weight."""
        return 1 + self.weights / self.weights.mean() if self.weights.any() else np.ones(len(self.weights))

    @cached_property
    def cheap_classes(self) -> list[Rows]:
        """Ever smaller sets of the sites that are cheapest to open. There are none if all cost the same."""
        if self.opening_costs is None:
            return []
        classes: list[Rows] = []
        sites = self.sites
        while True:
            costs = self.opening_costs[sites]
            quantile = np.quantile(costs, _tuning.CHEAP_CLASS_SHARE, method="lower")
            sites = sites[(costs <= quantile) & (costs < costs.max())]
            if len(sites) == 0:
                return classes
            classes.append(sites)

    def site_costs(self, rows: Rows) -> Floats:
        return np.zeros(len(rows)) if self.opening_costs is None else self.opening_costs[rows]

    def opening_cost(self, rows: Rows) -> float:
        return float(self.site_costs(rows).sum())

    def costs(self, distances: Floats) -> Floats:
        """What each client costs at these distances; 0 where it is unserved."""
        return self.weights * np.where(np.isfinite(distances), distances, 0)

    def total_cost(self, rows: Rows, distances: Floats) -> float:
        return float(self.costs(distances).sum()) + self.opening_cost(rows)

    def exact_cost(self, rows: Rows) -> float:
        """The cost of these sites, to the precision of float64. That of a `Solution` may be a little short of it."""
        return self.total_cost(rows, np.minimum(self.space.nearest_exactly(rows, 1)[0][:, 0], self.ceilings))

    def mean_cost_of_longest_route(self) -> float:
        """The mean weight times the longest distance, with 1 for either if it is 0.

        It sizes the penalties for going unserved, so it is asked for only where some pair has no route.
        """
        return (float(self.weights.mean()) or 1.0) * (max(self.space.longest(), 0.0) or 1.0)

    def cost_ceiling(self) -> float:
        """A cost above that of any set."""
        return 2 * (len(self.weights) * self.mean_cost_of_longest_route() + self.opening_cost(self.sites))

    def pass_work(self, n_sites: int) -> float:
        """The work of a *pass*, which measures so many sites against every client."""
        return self.space.nearest_work(n_sites) + len(self.weights) * _tuning.PASS_WORK_PER_CLIENT
