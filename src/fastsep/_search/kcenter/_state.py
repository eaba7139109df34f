"""A k-center instance, the best sites so far, and the highest lower bound."""

import math

import numpy as np

from ..._geometry._assignment import assign
from ..._geometry._space import Space
from ..._input._arrays import NO_ROWS, Rows
from ..._input._groups import Groups
from .._grid import has_many_clients
from .._incumbent import Incumbent, Interval
from . import _tuning


class KCenterState(Incumbent):
    """What the traversal, the search and the bound share.

    Attributes:
        allowed: The sites that may be opened, rising.
        k: How many of them to open.
        ceilings: Each client's distance to the initial sites, which no choice can lengthen.
        counts: How many of the user's clients each client stands for, which only the total distance goes by.
        radius: The largest distance that `rows` leave.
        traversal: The sites of the first answer, in the order in which farthest-first opened them.
        serves_everyone: Whether `rows` serve all the clients that some allowed site has a route to. If not, the radius
            and the bound speak only of those that they serve.
        nearest_sites: Each client's nearest allowed site, or -1 if it has a route to none. Among many points that
            takes a long search, so it is known only where `has_nearest_site` says.
        assumes_own_sites: Whether a client that is an allowed site is taken to be its own nearest, without a search.
    """

    def __init__(self, space: Space, initial: Rows, allowed: Rows, k: int, clients_are_sites: bool) -> None:
        n_clients = space.shape[1]
        self.space = space
        self.initial = initial
        self.allowed = allowed
        self.k = min(k, len(allowed))
        self.ceilings = assign(space, initial).distances
        self.counts = np.ones(n_clients)
        self.rows = NO_ROWS
        self.traversal = NO_ROWS
        self.radius = math.inf
        self.bound = 0.0
        self.serves_everyone = True
        self.nearest_sites = np.full(n_clients, -1)
        self.has_nearest_site = np.zeros(n_clients, bool)
        self._least_distances = np.zeros(n_clients)
        self.assumes_own_sites = clients_are_sites
        if clients_are_sites:
            self.nearest_sites[allowed] = allowed
            self.has_nearest_site[allowed] = True

    @property
    def has_choice(self) -> bool:
        return 0 < self.k < len(self.allowed) and self.space.shape[1] > 0

    def interval(self) -> Interval:
        return Interval(self.bound, self.radius)

    def offer(self, rows: Rows, radius: float, wins_ties: bool = False) -> None:
        if radius < self.radius or (wins_ties and radius == self.radius):
            self.rows = rows
            self.radius = radius

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def stop_assuming_own_sites(self) -> None:
        """Search for every client's nearest site, since some client has proved not to be at 0 from itself."""
        self.assumes_own_sites = False
        self.has_nearest_site[:] = False

    def find_nearest_sites(self, clients: Rows) -> None:
        """Fill in `nearest_sites` for these clients. No radius is below their distances, so this raises the bound."""
        clients = clients[~self.has_nearest_site[clients]]
        if len(clients) == 0:
            return
        if self._can_search_for_everyone():
            clients = np.flatnonzero(~self.has_nearest_site)
        nearest = assign(self.space_of(clients), self.allowed)
        self.nearest_sites[clients] = nearest.sites
        self.has_nearest_site[clients] = True
        least_distances = np.minimum(nearest.distances, self.ceilings[clients])
        self._least_distances[clients] = np.where(np.isfinite(least_distances), least_distances, 0)
        self.raise_bound(float(self._least_distances[clients].max()))

    def give_up_on(self, clients: Rows) -> None:
        """Leave these clients out of the problem. It is called before any bound but that of the nearest sites."""
        self.serves_everyone = len(clients) == 0
        self._least_distances[clients] = 0
        self.bound = float(self._least_distances.max())

    def _can_search_for_everyone(self) -> bool:
        space = self.space
        if not space.parts_are_cheap:
            return True
        if space.prunes_far_pairs:  # a tree of the sites is most of the work, unless the clients are far more
            return not has_many_clients(space, len(self.allowed))
        return not space.may_be_slow and space.nearest_work(len(self.allowed)) <= _tuning.MAX_NEAREST_SITES_WORK

    def among(self, cells: Groups) -> "KCenterState":
        """The problem of one client from each cell. Whatever bounds its radius bounds that of all the clients."""
        order = np.argsort(cells.members)
        part = KCenterState(self.space.among(cells.members[order]), self.initial, self.allowed, self.k, False)
        part.counts = cells.sums(self.counts)[order]
        part.bound = self.bound  # a smaller radius for these clients alone would be of no use
        return part

    def space_of(self, clients: Rows) -> Space:
        """The space of these rising clients alone. A table of all the clients is not copied."""
        if len(clients) == self.space.shape[1] and not self.space.parts_are_cheap:
            return self.space
        return self.space.among(clients)
