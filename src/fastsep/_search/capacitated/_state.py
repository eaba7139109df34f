"""A problem with capacities, the best assignment so far, and how any assignment is made to fit."""

import math
from typing import NamedTuple

import numpy as np

from ..._geometry._assignment import Assignment, assign
from ..._input._arrays import NO_ROWS, Floats, Rows
from .._incumbent import PROOF_ROUNDING, Incumbent, Interval
from ..pmedian._instance import PMedianInstance
from . import _tuning
from ._transportation import Transport, solve_transportation

# Loads that add up to a capacity fit, however their sum is rounded.
_LOAD_ROUNDING = 1e-13


class Capacities(NamedTuple):
    """How much each site holds, and how much each client uses."""

    of_sites: Floats
    loads: Floats

    @property
    def limits(self) -> Floats:
        return self.of_sites * (1 + _LOAD_ROUNDING)


class CapacitatedState(Incumbent):
    """An assignment that leaves less unserved always wins; of equals, the cheaper does.

    Attributes:
        relaxed: The same problem without capacities, which also gives the space, the weights and the costs.
        is_reachable: A mask of the clients that some initial or allowed site has a route to.
        assigns_exactly: Whether each assignment is the best for its sites. That takes the auction, and equal loads.
        rows: The new sites of the best assignment.
        assignment: It keeps within every capacity.
    """

    def __init__(self, relaxed: PMedianInstance, capacities: Capacities) -> None:
        self.relaxed = relaxed
        self.initial = relaxed.initial
        self.limits = capacities.limits
        self.loads = capacities.loads
        self.is_reachable = np.ones(len(self.loads), bool)
        self._uses_auction = True
        self.assigns_exactly = len(np.unique(self.loads[self.loads > 0])) == 1
        self._transports: dict[bytes, Transport] = {}  # of the best sites, and of the last that were tried
        self.rows = NO_ROWS
        self.assignment = Assignment(np.full(len(self.loads), -1), np.full(len(self.loads), np.inf))
        self.unserved = self.cost = math.inf
        self.bound = 0.0

    def interval(self) -> Interval:
        """An assignment that leaves a client unserved proves nothing, whatever it costs."""
        return Interval(0.0, math.inf) if self.unserved else Interval(self.bound, self.cost)

    def check_loads_can_fit(self) -> None:
        """Refuse what no choice of sites could hold. Clients with no route at all are left out of that."""
        relaxed = self.relaxed
        sites = np.union1d(self.initial, relaxed.sites)
        if np.isinf(assign(relaxed.space, np.union1d(self.initial, sites[:1])).distances).any():
            self.is_reachable = np.isfinite(relaxed.space.nearest(sites, 1)[0][:, 0])
        loads = np.where(self.is_reachable, self.loads, 0)
        largest = np.append(self.limits[self.initial], np.sort(self.limits[relaxed.sites])[::-1][: relaxed.max_sites])
        if math.fsum(loads) > math.fsum(largest):
            raise ValueError(
                f"the loads add up to {loads.sum():.10g}, but the {len(largest):,} sites that may be open hold at most"
                f" {largest.sum():.10g}; raise k or the capacities"
            )
        if loads.max(initial=0) > largest.max(initial=0):
            raise ValueError(
                f"client {loads.argmax()} has a load of {loads.max():.10g}, but the largest capacity is"
                f" {largest.max():.10g}; each client goes whole to one site, so split it or raise the capacities"
            )

    def load_for_new_sites(self) -> float:
        """What the initial sites cannot hold, if it is positive."""
        return float(self.loads[self.is_reachable].sum() - self.limits[self.initial].sum())

    def used(self, sites: Rows) -> Floats:
        """The load of every site, given that of each client."""
        return np.bincount(sites + 1, self.loads, len(self.limits) + 1)[1:].astype(np.float64)

    def expect_open_sites(self, count: int) -> None:
        """An auction measures every pair several times. With very many open sites, no search could afford that."""
        is_large = count > _tuning.AUCTION_SITES and count * len(self.loads) > _tuning.AUCTION_PAIRS
        if is_large and self.relaxed.has_choice:
            self._uses_auction = self.assigns_exactly = False

    def transport(self, rows: Rows) -> Transport:
        """The auction's assignment to these new sites and the initial ones. With unequal loads it may overload them."""
        key = rows.tobytes()
        if key not in self._transports:
            self._transports = {other: kept for other, kept in self._transports.items() if other == self.rows.tobytes()}
            self._transports[key] = self._run_auction(np.union1d(self.initial, rows))
        return self._transports[key]

    def _run_auction(self, open_sites: Rows) -> Transport:
        relaxed = self.relaxed
        assignment = assign(relaxed.space, open_sites)  # which stands for those who need no room
        is_bidder = (self.loads > 0) & assignment.served
        if not (self._uses_auction and is_bidder.any()):
            return Transport(assignment, np.zeros(len(open_sites)), 0.0)
        unit, capacities, gap = 1.0, self.limits[open_sites], _tuning.ROUGH_AUCTION_GAP
        if self.assigns_exactly:  # each site then has a whole number of places
            unit = float(self.loads.max())
            capacities, gap = np.floor(capacities / unit), _tuning.EXACT_AUCTION_GAP

        def assign_by_auction(clients: Rows, weights: Floats, room: Floats) -> Transport:
            space = relaxed.space if len(clients) == len(self.loads) else relaxed.space.among(clients)
            loads, priorities = self.loads[clients] / unit, relaxed.priorities[clients]
            found = solve_transportation(space, open_sites, room, weights[clients], loads, priorities, gap)
            assignment.sites[clients], assignment.distances[clients] = found.assignment
            return found

        total_of_others = assignment.only(~is_bidder).total_distance(relaxed.weights)
        _, prices, bound = assign_by_auction(np.flatnonzero(is_bidder), relaxed.weights, capacities)
        # Any site does for a client of no weight, so those go as near as the room that the others have left allows.
        is_weightless = is_bidder & (relaxed.weights == 0) & assignment.served
        if self.assigns_exactly and is_weightless.any():
            taken = assignment.only(is_bidder & ~is_weightless).loads(len(self.limits)).clients[open_sites]
            assign_by_auction(np.flatnonzero(is_weightless), np.ones(len(self.loads)), capacities - taken)
        return Transport(assignment, prices / unit, bound + total_of_others)

    def bound_by_prices(self, rows: Rows) -> None:
        """Raise the bound, given that these are the only sites that can be chosen."""
        bound = self.transport(rows).bound
        self.bound = self.cost if abs(bound - self.cost) <= PROOF_ROUNDING * bound else max(self.bound, bound)

    def offer(self, rows: Rows, assignment: Assignment) -> None:
        """Make this assignment to these new sites fit, and keep it if it is then the best."""
        if self.assigns_exactly:
            assignment = self.transport(rows).assignment
        else:
            assignment = self._with_room_filled(np.union1d(self.initial, rows), self._without_overload(assignment))
        self.keep_if_best(rows, assignment)

    def keep_if_best(self, rows: Rows, assignment: Assignment) -> None:
        """The assignment has to fit."""
        if self.relaxed.opening_costs is not None:  # a site opens only for somebody
            rows = rows[np.isin(rows, assignment.sites)]
        unserved = float(self.relaxed.priorities[self.is_reachable & ~assignment.served].sum())
        cost = assignment.total_distance(self.relaxed.weights) + self.relaxed.opening_cost(rows)
        if (unserved, cost) < (self.unserved, self.cost):
            self.rows, self.assignment, self.unserved, self.cost = rows, assignment, unserved, cost

    def _without_overload(self, assignment: Assignment, room: Floats | None = None) -> Assignment:
        """Each site keeps its nearest clients, for as long as it has room."""
        room = self.limits if room is None else room
        overloaded = np.flatnonzero(self.used(assignment.sites) > room)
        clients = np.flatnonzero(np.isin(assignment.sites, overloaded) & (self.loads > 0))
        is_kept = np.ones(len(self.loads), bool)
        room_left = dict(zip(overloaded.tolist(), room[overloaded].tolist(), strict=True))
        for client in clients[np.argsort(assignment.distances[clients], kind="stable")].tolist():
            site = assignment.sites[client]
            if self.loads[client] <= room_left[site]:
                room_left[site] -= self.loads[client]
            else:
                is_kept[client] = False
        return assignment.only(is_kept)

    def _with_room_filled(self, open_sites: Rows, assignment: Assignment) -> Assignment:
        """Give the unserved clients the nearest sites that have room, the heaviest clients first."""
        sites, distances = assignment.sites.copy(), assignment.distances.copy()
        waiting = np.flatnonzero(self.is_reachable & (sites < 0))
        while len(waiting):
            room = np.maximum(self.limits - self.used(sites), 0)
            waiting = waiting[self.loads[waiting] <= room[open_sites].max(initial=-1)]
            if len(waiting) == 0:
                break
            # Each site that is asked has room for any one of these clients, so every pass serves or drops some.
            heaviest = self.loads[waiting].max()
            clients = waiting[self.loads[waiting] >= heaviest / 2]
            nearest = assign(self.relaxed.space.among(clients), open_sites[room[open_sites] >= heaviest])
            asking = Assignment(np.full(len(sites), -1), distances.copy())
            asking.sites[clients], asking.distances[clients] = nearest
            admitted = self._without_overload(asking, room)
            sites[admitted.served], distances[admitted.served] = (part[admitted.served] for part in admitted)
            waiting = np.setdiff1d(waiting[sites[waiting] < 0], clients[~nearest.served])
        return Assignment(sites, distances)
