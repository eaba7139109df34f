"""Which open site serves each client, and the load that this puts on each site."""

from typing import NamedTuple

import numpy as np

from .._input._arrays import Floats, Rows
from ._space import Space


class Loads(NamedTuple):
    """For every site: how many clients it serves, their weight, and their weight times their distance."""

    clients: Rows
    weight: Floats
    total_distance: Floats


class Assignment(NamedTuple):
    """Each client's site and its distance to it. An unserved client has -1 and infinity."""

    sites: Rows
    distances: Floats

    @property
    def served(self) -> np.ndarray:
        """A mask of the clients."""
        return self.sites >= 0

    @property
    def unserved(self) -> Rows:
        return np.flatnonzero(self.sites < 0)

    def only(self, kept: np.ndarray) -> "Assignment":
        """The same, with the clients outside this mask unserved."""
        return Assignment(np.where(kept, self.sites, -1), np.where(kept, self.distances, np.inf))

    def renumbered(self, numbers: Rows) -> "Assignment":
        """The same, with site i called `numbers[i]`."""
        return self._replace(sites=np.append(numbers, -1)[self.sites])

    def innermost_clients(self) -> Rows:
        """The nearest client of each site that has any, rising."""
        nearest_first = np.argsort(self.distances, kind="stable")
        sites, first_places = np.unique(self.sites[nearest_first], return_index=True)
        return np.sort(nearest_first[first_places[sites >= 0]])

    def total_distance(self, weights: Floats) -> float:
        served = self.served
        return float((weights[served] * self.distances[served]).sum())

    def loads(self, n_sites: int, weights: Floats | None = None) -> Loads:
        served = self.served
        sites = self.sites[served]
        served_weights = np.ones(len(sites)) if weights is None else weights[served]
        return Loads(
            np.bincount(sites, minlength=n_sites),
            np.bincount(sites, served_weights, n_sites).astype(np.float64),
            np.bincount(sites, served_weights * self.distances[served], n_sites).astype(np.float64),
        )

    def busiest_first(self, sites: Rows, weights: Floats | None = None) -> Rows:
        """These sites, ordered by the weight that they serve. Equals keep their order."""
        weight = self.loads(int(sites.max(initial=-1)) + 1, weights).weight
        return sites[np.argsort(-weight[sites], kind="stable")]


def assign(space: Space, sites: Rows, radius: float = np.inf) -> Assignment:
    """Give each client the nearest of these sites, in float64. In a table, a tie goes to the one listed first.

    A client that is at `radius` or beyond may be left unserved.
    """
    distances, places = space.nearest_exactly(sites, 1, radius)
    return Assignment(places[:, 0], np.ascontiguousarray(distances[:, 0])).renumbered(sites)
