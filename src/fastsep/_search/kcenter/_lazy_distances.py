"""Each client's distance to the open sites, brought up to date only for the clients that may be the farthest.

Opening a site never lengthens a distance, so an old one is an upper bound, as an old gain is in Minoux's lazy greedy.
Most clients are never near the top, and those that come there catch up with many sites in one matrix product.
"""

from typing import NamedTuple

import numpy as np

from ..._geometry._assignment import assign
from ..._geometry._space import Space
from ..._input._arrays import NO_ROWS, Floats, Rows
from . import _tuning


class FarClients(NamedTuple):
    """Clients whose distances are up to date, and the space of them alone. No other client is beyond `threshold`."""

    clients: Rows
    space: Space
    threshold: float


class LazyDistances:
    """The distances to a changing set of new sites, and to the initial ones, which are `ceilings` away.

    Attributes:
        sites: The open new sites, in the order of their opening.
        upper_bounds: Each client's distance when it was last measured, to the precision of float64.
        served_by: The new site at that distance, or -1.
    """

    def __init__(self, space: Space, ceilings: Floats) -> None:
        n_clients = space.shape[1]
        self.sites = NO_ROWS
        self.upper_bounds = ceilings.copy()
        self.served_by = np.full(n_clients, -1)
        self._space = space
        self._ceilings = ceilings
        # Time is counted in openings. A client has been measured against the sites that opened before its own time.
        self._now = 0
        self._opened_at = NO_ROWS
        self._measured_at = np.zeros(n_clients, np.int64)
        self._is_lazy = space.parts_are_cheap and n_clients > _tuning.FAR_CLIENTS

    def open(self, sites: Rows) -> None:
        self.sites = np.append(self.sites, sites)
        self._opened_at = np.append(self._opened_at, self._now + np.arange(len(sites)))
        self._now += len(sites)

    def open_among(self, site: int, far: FarClients) -> None:
        """Open a site, and keep the distances of these clients up to date."""
        self.open(np.array([site]))
        self._measure(far.clients, far.space, self.sites[-1:])

    def move_to(self, sites: Rows) -> None:
        """Make these the open sites."""
        stays_open = np.isin(self.sites, sites)
        lost_their_site = np.isin(self.served_by, self.sites[~stays_open])
        self.upper_bounds[lost_their_site] = self._ceilings[lost_their_site]
        self.served_by[lost_their_site] = -1
        self._measured_at[lost_their_site] = 0
        self.sites = self.sites[stays_open]
        self._opened_at = self._opened_at[stays_open]
        self.open(np.setdiff1d(sites, self.sites))

    def set_aside(self, clients: Rows) -> None:
        """Count these clients as near, for as long as the site that serves them stays open."""
        self.upper_bounds[clients] = -np.inf

    def at_least(self, distance: float) -> Rows:
        """The clients that are this far from the open sites, or farther."""
        self._update(np.flatnonzero(self.upper_bounds >= distance))
        return np.flatnonzero(self.upper_bounds >= distance)

    def far_clients(self) -> FarClients:
        """Some of the far clients, with the farthest among them."""
        if not self._is_lazy:
            everyone = np.arange(len(self.upper_bounds))
            self._update(everyone)
            return FarClients(everyone, self._space, -np.inf)
        clients, threshold = self._update_largest()
        largest = self.upper_bounds[clients].max()
        if largest < threshold:
            self._update(np.flatnonzero(self.upper_bounds >= largest))
            clients, threshold = self._update_largest()
        return FarClients(clients, self._space.among(clients), threshold)

    def _update_largest(self) -> tuple[Rows, float]:
        """Update the clients of the largest upper bounds. Return them, and the least of those bounds."""
        threshold = np.partition(self.upper_bounds, -_tuning.FAR_CLIENTS)[-_tuning.FAR_CLIENTS]
        above = np.flatnonzero(self.upper_bounds > threshold)
        tied = np.flatnonzero(self.upper_bounds == threshold)[: _tuning.FAR_CLIENTS - len(above)]
        clients = np.sort(np.concatenate([above, tied]))
        self._update(clients)
        return clients, float(threshold)

    def _update(self, clients: Rows) -> None:
        """Measure these clients against the sites that they have missed."""
        n_missed = len(self.sites) - np.searchsorted(self._opened_at, self._measured_at[clients])
        if not n_missed.any():
            return
        if not self._is_lazy:
            n_missed = len(self.sites) - np.searchsorted(self._opened_at, self._measured_at.min())
            self._measure(np.arange(len(self.upper_bounds)), self._space, self.sites[-n_missed:])
            return
        # Clients that missed about as many sites, within a factor of two, are measured together.
        _, bit_lengths = np.frexp(n_missed)
        for bit_length in np.unique(bit_lengths[n_missed > 0]):
            in_group = bit_lengths == bit_length
            group = clients[in_group]
            self._measure(group, self._space.among(group), self.sites[-n_missed[in_group].max() :])

    def _measure(self, clients: Rows, space: Space, sites: Rows) -> None:
        """Take in the distances from these sites to these clients, which are those of `space`."""
        self._measured_at[clients] = self._now
        if not space.is_exact and len(sites) < _tuning.SCREENED_SHARE_OF_SITES * len(self.sites):
            # So few sites come nearer to few clients. The fast distances are never too long, so they tell which.
            estimates, _ = space.nearest(sites, 1)
            may_be_nearer = np.flatnonzero(estimates[:, 0] < self.upper_bounds[clients])
            clients = clients[may_be_nearer]
            space = space.among(may_be_nearer)
        nearest = assign(space, sites, float(self.upper_bounds[clients].max(initial=0)))
        is_nearer = nearest.distances < self.upper_bounds[clients]
        self.upper_bounds[clients[is_nearer]] = nearest.distances[is_nearer]
        self.served_by[clients[is_nearer]] = nearest.sites[is_nearer]
