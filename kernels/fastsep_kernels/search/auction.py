"""One phase of an auction of the sites' room (Bertsekas and Castañón, "The auction algorithm for the transportation
problem", 1989). `fastsep._search.capacitated._transportation` drives it.

A client goes to the site whose cost plus price is least. Its *bid* is the price at which it would rather go to the next
best, plus epsilon. A site that is over its capacity puts out the lowest bidder, whose bid becomes its price.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.intrinsics import signed, unsigned
from ..runtime.jit import give_up_if_slow, helper, kernel

# The kernel returns after it has read about this many entries, since Ctrl-C has to wait for it.
_ENTRIES_PER_CALL = 1 << 24


class Bidders(NamedTuple):
    """The clients. Costs, prices and bids are for one unit of load."""

    places: np.ndarray  # clients by ranks: the sites that each has listed
    costs: np.ndarray
    loads: np.ndarray
    ranks: np.ndarray  # where each client's site is in its list, or -1
    bids: np.ndarray
    children: np.ndarray  # clients by 2: the clients of a site form a skew heap, with the lowest bid on top


class Market(NamedTuple):
    """The sites."""

    capacities: np.ndarray
    used: np.ndarray
    prices: np.ndarray
    lowest_bidders: np.ndarray  # -1 at an empty site


@helper
def _merge(bidders: Bidders, first: int, second: int) -> int:
    """Make one heap of two, either of which may be -1, and return its top."""
    top = parent = signed(-1)
    while first >= 0 or second >= 0:
        if first < 0 or (second >= 0 and bidders.bids[second] < bidders.bids[first]):
            first, second = second, first
        if parent < 0:
            top = first
        else:
            bidders.children[parent, 0] = first
        if second < 0:
            break
        # The rest is merged into the right child, and the two children change places.
        parent, first = first, signed(bidders.children[first, 1])
        bidders.children[parent, 1] = bidders.children[parent, 0]
    return top


@kernel
def bid(
    bidders: Bidders, market: Market, limits: np.ndarray, epsilon: float, waiting: np.ndarray, n_waiting: int
) -> int:
    """Let the first so many of `waiting` bid, and those that they put out. Return how many still wait at a pause.

    A client whose every listed site costs more than its limit, with the price, stops bidding and has the rank -1.
    """
    length = bidders.costs.shape[1]
    for _ in range(_ENTRIES_PER_CALL // (length + 16)):
        give_up_if_slow()
        if n_waiting == 0:
            break
        n_waiting -= 1
        client = signed(waiting[n_waiting])
        rank, best, second = 0, np.inf, limits[client]
        for at in range(length):
            value = bidders.costs[client, at] + market.prices[unsigned(bidders.places[client, at])]
            if value < best:
                rank, best, second = at, value, min(best, second)
            elif value < second:
                second = value
        if best > limits[client]:
            bidders.ranks[client] = -1
            continue
        site = signed(bidders.places[client, rank])
        bidders.ranks[client] = rank
        bidders.bids[client] = second - bidders.costs[client, rank] + epsilon
        bidders.children[client, 0] = bidders.children[client, 1] = -1
        lowest = _merge(bidders, signed(market.lowest_bidders[site]), client)
        market.used[site] += bidders.loads[client]
        # With unequal loads, the last client may fit only in part, as in the linear programme. It stays.
        while lowest >= 0 and market.used[site] - bidders.loads[lowest] >= market.capacities[site]:
            market.used[site] -= bidders.loads[lowest]
            market.prices[site] = max(market.prices[site], bidders.bids[lowest])
            waiting[n_waiting] = lowest
            n_waiting += 1
            lowest = _merge(bidders, signed(bidders.children[lowest, 0]), signed(bidders.children[lowest, 1]))
        market.lowest_bidders[site] = lowest
    return n_waiting
