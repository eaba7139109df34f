"""Farthest-first traversal: again and again, open the site nearest to the client that is farthest from all open ones.

Where the clients are the sites and the triangle inequality holds, the radius is at most twice the least (Gonzalez,
"Clustering to minimize the maximum intercluster distance", 1985). Here it gives the first answer, and fills up any
later one that has sites to spare. The distances are lazy, which changes no pick.
"""

from collections.abc import Callable

import numpy as np

from ..._geometry._assignment import Assignment
from ..._input._arrays import Rows
from . import _tuning
from ._lazy_distances import FarClients, LazyDistances
from ._state import KCenterState


def farthest_first(state: KCenterState, distances: LazyDistances, in_time: Callable[[], bool]) -> Rows:
    """Open sites until there are k, nobody can be brought nearer, or time is up. Return the clients that they were for.

    A client that no site can bring nearer is set aside. Its distance is in the bound by then.
    """
    picked_for: list[int] = []
    is_open = np.zeros(state.space.shape[0], bool)
    is_open[distances.sites] = True
    far: FarClients | None = None
    while len(distances.sites) < state.k and in_time():
        if far is None or distances.upper_bounds[far.clients].max() < far.threshold:
            far = distances.far_clients()
        client = _farthest(distances, far)
        if distances.upper_bounds[client] <= 0:
            break
        if not state.has_nearest_site[client]:
            state.find_nearest_sites(_next_in_line(state, distances, far))
        site = int(state.nearest_sites[client])
        if site >= 0 and not is_open[site]:
            is_open[site] = True
            distances.open_among(site, far)
            picked_for.append(client)
        elif site == client and state.assumes_own_sites:  # under cosine, a zero vector is at 1 from itself
            state.stop_assuming_own_sites()
        else:
            _set_aside_those_served_best(state, distances, far, is_open)
    return np.array(picked_for, np.int64)


def offer_open_sites(state: KCenterState, distances: LazyDistances, wins_ties: bool = False) -> int:
    """Measure the radius of the open sites, and offer them. Return the farthest client."""
    farthest = _farthest(distances, distances.far_clients())
    # The clients that were set aside are no farther than the bound.
    state.offer(distances.sites, max(float(distances.upper_bounds[farthest]), state.bound), wins_ties)
    return farthest


def in_farthest_first_order(state: KCenterState, sites: Rows, assignment: Assignment) -> Rows:
    """These sites in the order of a traversal of them alone, in which each stands where its nearest client is.

    It starts farthest from the initial sites, or else at the lowest of those clients. Sites that serve nobody are last.
    """
    if len(state.traversal) and np.isin(state.traversal, sites).all():
        return np.concatenate([state.traversal, np.setdiff1d(sites, state.traversal)])
    clients = assignment.innermost_clients()
    clients = clients[np.isin(assignment.sites[clients], sites)]
    among_sites = KCenterState(state.space.among(clients), state.initial, np.sort(sites), len(sites), False)
    among_sites.nearest_sites[:] = assignment.sites[clients]
    among_sites.has_nearest_site[:] = True
    distances = LazyDistances(among_sites.space, among_sites.ceilings)
    if len(clients):
        farthest_first(among_sites, distances, lambda: True)
    return np.concatenate([distances.sites, np.setdiff1d(sites, distances.sites)])


def _farthest(distances: LazyDistances, far: FarClients) -> int:
    """Of equals, it is the first."""
    return int(far.clients[distances.upper_bounds[far.clients].argmax()])


def _next_in_line(state: KCenterState, distances: LazyDistances, far: FarClients) -> Rows:
    """The farthest clients whose nearest site is not known. One search over the sites serves them all."""
    clients = far.clients[~state.has_nearest_site[far.clients]]
    order = np.argsort(-distances.upper_bounds[clients], kind="stable")
    return np.sort(clients[order[: 1 if state.space.may_be_slow else _tuning.CLIENTS_PER_SITE_SEARCH]])


def _set_aside_those_served_best(
    state: KCenterState, distances: LazyDistances, far: FarClients, is_open: np.ndarray
) -> None:
    """Set aside the far clients whose nearest site is open, or that have none."""
    clients = far.clients[state.has_nearest_site[far.clients]]
    sites = state.nearest_sites[clients]
    is_served_best = (sites < 0) | is_open[sites]
    if state.assumes_own_sites:  # the distance of a client from its own site is not in the bound
        is_served_best &= sites != clients
    distances.set_aside(clients[is_served_best])
