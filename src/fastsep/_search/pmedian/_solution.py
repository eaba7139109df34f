"""A set of open sites, and how it serves the clients."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._geometry._assignment import Assignment
from ..._input._arrays import NO_ROWS, Floats, Rows
from ._instance import PMedianInstance

DEPTH = 3  # how many of its nearest open sites are kept for each client
# Radii are shortened by this factor. Otherwise rounding could list every site that only ties, which may be all of them.
JUST_BELOW = 1 - 1e-14
_JUST_ABOVE = 1 + 1e-13


class Standing(NamedTuple):
    """How good a solution is. One that leaves less unserved always wins; of equals, the cheaper does.

    Attributes:
        unserved: The sum of the `priorities` of the clients with no route.
        cost: That of the other clients, and of opening the sites.
    """

    unserved: float
    cost: float

    def has_saved(self, share: float, since: "Standing") -> bool:
        """Whether what is unserved, or the cost, has fallen by more than this share."""
        return any(now < before * (1 - share) for now, before in zip(self, since, strict=True))


class Solution(NamedTuple):
    """Nothing changes a solution or its arrays.

    Attributes:
        rows: The open sites.
        distances: Clients by `DEPTH`: the distances to the nearest sites, rising, and at most the client's ceiling.
        slots: The places of those sites in `rows`; -1 where the ceiling stands in for a site.
    """

    instance: PMedianInstance
    rows: Rows
    distances: Floats
    slots: np.ndarray
    standing: Standing

    @classmethod
    def before_any(cls, instance: PMedianInstance) -> "Solution":
        """No sites, and a standing that any others beat."""
        shape = len(instance.weights), DEPTH
        distances, slots = np.broadcast_to(instance.ceilings[:, None], shape), np.broadcast_to(np.int32(-1), shape)
        return cls(instance, NO_ROWS, distances, slots, Standing(math.inf, math.inf))

    @classmethod
    def measured(cls, instance: PMedianInstance, rows: Rows) -> "Solution":
        """Take one pass of these sites over the clients, at the space's present precision."""
        distances, slots = instance.space.nearest(rows, DEPTH)
        _sort_heaps(distances, slots)
        return _within_ceilings(instance, rows, distances, slots)

    @classmethod
    def assigned(cls, instance: PMedianInstance, rows: Rows, assignment: Assignment) -> "Solution":
        """These rising sites, with each client at its assigned one and no other. It is fit only for proposing sites."""
        slots = np.where(np.isin(assignment.sites, rows), np.searchsorted(rows, assignment.sites), -1)
        return _scored(instance, rows, assignment.distances[:, None], slots[:, None])

    @property
    def nearest(self) -> Floats:
        """Each client's distance to its nearest open site. `second` and `third` are to the next two."""
        return self.distances[:, 0]

    @property
    def second(self) -> Floats:
        return self.distances[:, 1]

    @property
    def third(self) -> Floats:
        return self.distances[:, 2]

    @property
    def unserved(self) -> float:
        return self.standing.unserved

    @property
    def cost(self) -> float:
        return self.standing.cost

    @property
    def k(self) -> int:
        """How many sites a good set has, which sizes each step. With opening costs, it goes by this set."""
        return self.instance.max_sites if self.instance.opening_costs is None else max(len(self.rows), 1)

    @property
    def pass_work(self) -> float:
        return self.instance.pass_work(len(self.rows))

    def cost_shares(self) -> Floats:
        """Each client's share of the cost; before any site is open, of the weight. The unserved come first."""
        instance = self.instance
        if_unserved = instance.priorities if len(self.rows) else instance.weights
        return shares_of(np.where(np.isinf(self.nearest), if_unserved, shares_of(instance.costs(self.nearest))))

    # The same sites in another instance. None of these measures anything.

    def among(self, clients: Rows, weights: Floats) -> "Solution":
        """For only these clients, with these weights."""
        return _scored(self.instance.among(clients, weights), self.rows, self.distances[clients], self.slots[clients])

    def with_weights(self, weights: Floats) -> "Solution":
        return _scored(replace(self.instance, weights=weights), self.rows, self.distances, self.slots)

    def ignoring(self, clients: np.ndarray) -> "Solution":
        """The clients in this mask count as served, at no cost."""
        instance = replace(self.instance, ceilings=np.where(clients, 0.0, self.instance.ceilings))
        return _within_ceilings(instance, self.rows, self.distances.copy(), self.slots.copy())

    def within_reach(self, radius: float) -> "Solution":
        """Without the routes that are longer than this, unless these sites need them."""
        reach = max(radius, float(self.nearest.max(initial=0))) * _JUST_ABOVE
        ceilings = np.where(self.instance.ceilings < reach, self.instance.ceilings, np.inf)
        instance = replace(self.instance, ceilings=ceilings, reach=reach)
        return _within_ceilings(instance, self.rows, self.distances.copy(), self.slots.copy())


def _within_ceilings(instance: PMedianInstance, rows: Rows, distances: Floats, slots: np.ndarray) -> Solution:
    """The solution with these nearest sites, whose arrays it changes to keep to the instance's reach and ceilings."""
    if instance.reach < math.inf:
        distances[distances >= instance.reach] = np.inf
    ceilings = instance.ceilings[:, None]
    slots[distances >= ceilings] = -1
    np.minimum(distances, ceilings, out=distances)
    return _scored(instance, rows, distances, slots)


def _scored(instance: PMedianInstance, rows: Rows, distances: Floats, slots: np.ndarray) -> Solution:
    nearest = distances[:, 0]
    unserved = float(instance.priorities[np.isinf(nearest)].sum())
    return Solution(instance, rows, distances, slots, Standing(unserved, instance.total_cost(rows, nearest)))


def shares_of(values: Floats) -> Floats:
    """The values over their sum. If all are 0, they stay so."""
    return values / values.sum() if values.any() else values


def _sort_heaps(distances: Floats, slots: np.ndarray) -> None:
    """Sort rows of three, rising, that have their largest first. It is several times as fast as `argsort`."""
    in_order = distances[:, 1] <= distances[:, 2]
    for array in distances, slots:
        farthest = array[:, 0].copy()
        array[:, 0] = np.where(in_order, array[:, 1], array[:, 2])
        array[:, 1] = np.where(in_order, array[:, 2], array[:, 1])
        array[:, 2] = farthest
