"""Assigning clients to given sites with capacities: the transportation problem, by an auction with epsilon-scaling.

Each phase leaves every client within epsilon of its cheapest site, by cost plus price. If every site that has a price
is also full, no assignment is better by more than that. The next phase starts from slightly lower prices, with a
smaller epsilon. With equal loads that ends at the optimum. With others it approximates the linear programme, so a site
may be over by part of one client.
"""

from typing import NamedTuple

import numpy as np

from fastsep_kernels.search import auction as kernels

from ..._geometry._assignment import Assignment
from ..._geometry._space import Space
from ..._input._arrays import Floats, Rows
from . import _tuning

# An epsilon below this share of the costs and prices would be lost in their rounding.
_LEAST_EPSILON = 2.0**-48


class Transport(NamedTuple):
    """An assignment, the price of a unit of load at each of the sites, and a lower bound on the total distance."""

    assignment: Assignment
    prices: Floats
    bound: float


class PricedLists(NamedTuple):
    """Each client's cheapest sites by cost plus price, as arrays of clients by ranks."""

    distances: Floats
    places: np.ndarray
    floors: Floats  # per client: no other site is cheaper than this
    largest_cost: float  # of all the pairs that have a route
    lacks_routes: bool


def cheapest_sites(space: Space, sites: Rows, rates: Floats, prices: Floats, count: int) -> PricedLists:
    """The `count` sites, or all, at which a client's rate times its distance, plus the site's price, is least."""
    n_clients = space.shape[1]
    distances, places = np.empty((n_clients, 0)), np.empty((n_clients, 0), np.int32)
    floors, largest_cost, lacks_routes = np.full(n_clients, np.inf), 0.0, False
    step = max(_tuning.LIST_ENTRIES // n_clients, count)
    for first in range(0, len(sites), step):
        block = np.arange(first, min(first + step, len(sites)), dtype=np.int32)
        table = space.table(sites[block]).T
        has_route = np.isfinite(table)
        largest_cost = max(largest_cost, (rates * table.max(axis=1, where=has_route, initial=0)).max())
        lacks_routes |= not has_route.all()
        distances, places = np.hstack([distances, table]), np.hstack([places, np.broadcast_to(block, table.shape)])
        if distances.shape[1] > count:
            values = _costs(rates, distances) + prices[places]
            order = np.argpartition(values, count, axis=1)
            floors = np.minimum(floors, values[np.arange(n_clients), order[:, count]])
            distances = np.take_along_axis(distances, order[:, :count], 1)
            places = np.take_along_axis(places, order[:, :count], 1)
    return PricedLists(
        np.ascontiguousarray(distances), np.ascontiguousarray(places), floors, float(largest_cost), lacks_routes
    )


def _costs(rates: Floats, distances: Floats) -> Floats:
    """A pair with no route costs infinity, even at a rate of 0."""
    return np.multiply(rates[:, None], distances, out=np.full(distances.shape, np.inf), where=np.isfinite(distances))


def solve_transportation(
    space: Space, sites: Rows, capacities: Floats, weights: Floats, loads: Floats, priorities: Floats, gap: float
) -> Transport:
    """Assign all the clients of this space, whose loads are above 0, to within this share of the least total.

    If they do not all fit, those of the highest priority are served, and the bound is 0.
    """
    auction = _Auction(space, sites, capacities, weights, loads, priorities)
    epsilon, price_cut = auction.first_epsilon, 0.0
    while True:
        auction.run_phase(epsilon, price_cut)
        if auction.prices_spare_room():
            price_cut *= _tuning.PRICE_CUT_GROWTH
        elif auction.is_within(gap) or epsilon < _tuning.EPSILON_DIVISOR * auction.least_epsilon():
            return auction.transport()
        else:
            price_cut = _tuning.PRICE_CUT_PER_EPSILON * epsilon
            epsilon /= _tuning.EPSILON_DIVISOR


class _Auction:
    """Clients bid for the sites on their lists. One for whom another site may have become cheaper gets a new list."""

    def __init__(
        self, space: Space, sites: Rows, capacities: Floats, weights: Floats, loads: Floats, priorities: Floats
    ) -> None:
        n_clients, n_sites = len(loads), len(sites)
        self._space, self._sites, self._rates = space, sites, weights / loads
        self._market = kernels.Market(capacities, np.zeros(n_sites), np.zeros(n_sites), np.full(n_sites, -1))
        self._list_length = max(_tuning.LIST_ENTRIES // n_clients, _tuning.MIN_AUCTION_LIST)
        lists = cheapest_sites(space, sites, self._rates, self._market.prices, self._list_length)
        self._distances, self._floors = lists.distances, lists.floors
        self._bidders = kernels.Bidders(
            lists.places,
            _costs(self._rates, lists.distances),
            np.array(loads),
            ranks=np.full(n_clients, -1),
            bids=np.empty(n_clients),
            children=np.empty((n_clients, 2), np.int64),
        )
        # Going unserved costs more than any chain of moves that would make room, which passes each site at most once.
        largest_cost = lists.largest_cost or 1.0
        self._penalties = 4 * (n_sites + 2) * largest_cost * priorities
        may_not_fit = lists.lacks_routes or loads.sum() > capacities.sum()
        self.first_epsilon = (self._penalties.max() if may_not_fit else largest_cost) / _tuning.EPSILON_DIVISOR

    def run_phase(self, epsilon: float, price_cut: float) -> None:
        """Empty the sites, lower their prices, and take bids until everyone has a site or is better off without."""
        bidders, market = self._bidders, self._market
        np.maximum(market.prices - price_cut, 0, out=market.prices)
        self._floors -= price_cut
        market.used[:], market.lowest_bidders[:] = 0, -1
        waiting = np.arange(len(bidders.loads))
        n_waiting = len(waiting)
        while n_waiting:
            limits = np.minimum(self._floors, self._penalties)
            while n_waiting:
                n_waiting = kernels.bid(bidders, market, limits, epsilon, waiting, n_waiting)
            outbid = np.flatnonzero((bidders.ranks < 0) & (self._floors < self._penalties))
            if n_waiting := len(outbid):
                self._list_again(outbid)
                waiting[:n_waiting] = outbid

    def _list_again(self, clients: Rows) -> None:
        rates = self._rates[clients]
        lists = cheapest_sites(self._space.among(clients), self._sites, rates, self._market.prices, self._list_length)
        self._distances[clients], self._floors[clients] = lists.distances, lists.floors
        self._bidders.places[clients], self._bidders.costs[clients] = lists.places, _costs(rates, lists.distances)

    def prices_spare_room(self) -> bool:
        """Whether a site has a price and is not full, which shows that the prices were not cut far enough."""
        return bool(((self._market.prices > 0) & (self._market.used < self._market.capacities)).any())

    def _chosen(self, values: np.ndarray, if_unserved: float) -> np.ndarray:
        """Each client's entry for its own site, from an array of clients by ranks."""
        ranks = self._bidders.ranks
        return np.where(ranks < 0, if_unserved, values[np.arange(len(ranks)), ranks])

    def _total(self) -> float:
        return float(self._chosen(self._bidders.costs, 0) @ self._bidders.loads)

    def _regret(self) -> float:
        """What the served clients would save by going to their cheapest sites, at the present prices."""
        values = self._bidders.costs + self._market.prices[self._bidders.places]
        least = np.minimum(values.min(axis=1), np.minimum(self._floors, self._penalties))
        return float(np.maximum(self._chosen(values, 0) - least, 0) @ self._bidders.loads)

    def is_within(self, gap: float) -> bool:
        total = self._total()
        return (total == 0 and self._bidders.ranks.min() >= 0) or self._regret() <= gap * total

    def least_epsilon(self) -> float:
        return _LEAST_EPSILON * float(self._chosen(self._bidders.costs, 0).max() + self._market.prices.max())

    def transport(self) -> Transport:
        """The bound is the Lagrangian one, of the capacities relaxed at these prices."""
        market = self._market
        assignment = Assignment(self._chosen(self._bidders.places, -1), self._chosen(self._distances, np.inf))
        has_price = market.prices > 0
        overloads = market.used[has_price] - market.capacities[has_price]
        bound = self._total() - self._regret() + float(market.prices[has_price] @ overloads)
        return Transport(assignment.renumbered(self._sites), market.prices, bound if assignment.served.all() else 0.0)
