"""Simulated annealing for the capacitated p-median and facility location problems, with each client at one site.

The state is the assignment. A site may be overloaded, at a price for each unit that rises while it is over and falls
while it is not. Clients shift and swap, as in Osman and Christofides, "Capacitated clustering problems by hybrid
simulated annealing and tabu search" (1994). Sites move with their clients, and are opened and closed.

A move is made if it costs less than its *allowance*, which is the temperature times an exponential random number.
That is the rule of Metropolis.
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime.intrinsics import signed, unsigned
from ..runtime.jit import give_up_if_slow, helper, inline, kernel
from ..runtime.minstd import MINSTD_MODULUS, minstd_next

# A swap tries this many clients of the other site.
_SWAP_PARTNERS = 8
# A unit of overload costs within these limits. At the second, no saving could pay for any.
_LEAST_PRICE, GREATEST_PRICE = 1e-3, 1e30


class CostLists(NamedTuple):
    """A CSR matrix of costs, with the nearest first in each row."""

    starts: np.ndarray
    members: np.ndarray
    costs: np.ndarray


class Instance(NamedTuple):
    """Costs are in units of the mean client's, and loads too.

    The last site stands for going unserved. It is on every client's list, is always open, and has no limit.
    """

    by_client: CostLists
    by_site: CostLists
    loads: np.ndarray
    capacities: np.ndarray
    opening_costs: np.ndarray
    is_fixed: np.ndarray  # per site: whether it stays open whatever happens
    min_open: int  # of the other sites
    max_open: int


class State(NamedTuple):
    site_of: np.ndarray  # per client
    paid: np.ndarray  # per client: its cost there
    following: np.ndarray  # per client: the clients of a site form a ring
    preceding: np.ndarray
    first: np.ndarray  # per site: one of its clients, or -1
    used: np.ndarray  # per site: its load
    is_open: np.ndarray
    prices: np.ndarray  # per site: of a unit of overload
    random: np.ndarray  # one number


class Moves(NamedTuple):
    """Clients that have moved, each with its old site and cost, so that the moves can be undone."""

    clients: np.ndarray
    sites: np.ndarray
    costs: np.ndarray


@inline
def _draw(state: State, count: int) -> int:
    state.random[0] = minstd_next(state.random[0])
    return signed(state.random[0] % count)


@inline
def _allowance(state: State, temperature: float) -> float:
    return -temperature * math.log((_draw(state, MINSTD_MODULUS) + 1) / MINSTD_MODULUS)


@inline
def _surcharge(instance: Instance, state: State, site: int, more_load: float) -> float:
    """How the site's charge for overload would change."""
    excess = state.used[site] - instance.capacities[site]
    return state.prices[site] * (max(excess + more_load, 0.0) - max(excess, 0.0))


@inline
def _join(instance: Instance, state: State, client: int, site: int) -> None:
    first = state.first[site]
    if first < 0:
        state.first[site] = state.following[client] = state.preceding[client] = client
    else:
        last = state.preceding[first]
        state.following[last] = state.preceding[first] = client
        state.following[client], state.preceding[client] = first, last
    state.site_of[client] = site
    state.used[site] += instance.loads[client]


@helper
def _move(instance: Instance, state: State, client: int, site: int, cost: float) -> None:
    old_site, after, before = state.site_of[client], state.following[client], state.preceding[client]
    state.following[before], state.preceding[after] = after, before
    state.first[old_site] = -1 if after == client else after
    state.used[old_site] -= instance.loads[client]
    state.paid[client] = cost
    _join(instance, state, client, site)


@helper
def _cost_at(lists: CostLists, client: int, site: int, limit: float) -> float:
    """The client's cost at the site, if that is on its list and below the limit; otherwise infinity."""
    for at in range(unsigned(lists.starts[client]), unsigned(lists.starts[client + 1])):
        if lists.costs[at] >= limit:
            break
        if lists.members[at] == site:
            return lists.costs[at]
    return np.inf


@helper
def _best_other_site(instance: Instance, state: State, client: int, limit: float) -> tuple[int, int]:
    """Two places in the client's list, or -1: of the other open site that costs least, if that is below the limit with
    its surcharge; and of a random one that only its surcharge rules out.
    """
    lists = instance.by_client
    best = blocked = -1
    n_blocked = 0
    for at in range(unsigned(lists.starts[client]), unsigned(lists.starts[client + 1])):
        if lists.costs[at] >= limit:
            break
        site = lists.members[at]
        if state.is_open[unsigned(site)] and site != state.site_of[client]:
            cost = lists.costs[at] + _surcharge(instance, state, site, instance.loads[client])
            if cost < limit:
                best, limit = signed(at), cost
            else:
                n_blocked += 1
                if _draw(state, n_blocked) == 0:
                    blocked = signed(at)
    return best, blocked


@helper
def _shift_or_swap(instance: Instance, state: State, client: int, temperature: float) -> None:
    """Send the client to another site; or if that is too full, change places with one of its clients."""
    lists, site, load = instance.by_client, state.site_of[client], instance.loads[client]
    affordable = state.paid[client] + _allowance(state, temperature)
    best, blocked = _best_other_site(instance, state, client, affordable - _surcharge(instance, state, site, -load))
    if best >= 0:
        _move(instance, state, client, signed(lists.members[best]), lists.costs[best])
    if best >= 0 or blocked < 0 or state.first[lists.members[blocked]] < 0:
        return
    other_site = signed(lists.members[blocked])
    first = state.first[other_site]
    for _ in range(_SWAP_PARTNERS):
        partner = state.first[other_site]
        difference = load - instance.loads[partner]
        surcharges = _surcharge(instance, state, other_site, difference) + _surcharge(
            instance, state, site, -difference
        )
        cost = _cost_at(lists, partner, site, affordable - lists.costs[blocked] - surcharges + state.paid[partner])
        if cost < np.inf:
            _move(instance, state, client, other_site, lists.costs[blocked])
            _move(instance, state, partner, site, cost)
            return
        state.first[other_site] = state.following[partner]  # the next try meets other partners
        if state.first[other_site] == first:
            return


@helper
def _relocate(
    instance: Instance, state: State, site: int, temperature: float, totals: np.ndarray, counts: np.ndarray
) -> None:
    """Move a site with all its clients to the best closed one that they all list. `totals` and `counts` stay all 0."""
    lists, first = instance.by_client, state.first[site]
    client, n_clients = first, 0
    while n_clients == 0 or client != first:
        for at in range(unsigned(lists.starts[client]), unsigned(lists.starts[client + 1])):
            totals[unsigned(lists.members[at])] += lists.costs[at]
            counts[unsigned(lists.members[at])] += 1
        client, n_clients = state.following[client], n_clients + 1
    best, least = site, np.inf
    for at in range(unsigned(lists.starts[first]), unsigned(lists.starts[first + 1])):
        other = signed(lists.members[at])
        if counts[other] == n_clients and (other == site or not state.is_open[other]):
            overload = max(state.used[site] - instance.capacities[other], 0.0)
            cost = totals[other] + instance.opening_costs[other] + state.prices[site] * overload
            cost -= _allowance(state, temperature)
            if cost < least or (cost == least and other == site):
                best, least = other, cost
    for _ in range(n_clients):
        for at in range(unsigned(lists.starts[client]), unsigned(lists.starts[client + 1])):
            totals[unsigned(lists.members[at])] = 0.0
            counts[unsigned(lists.members[at])] = 0
        client = state.following[client]
    if best != site:
        state.is_open[site], state.is_open[best], state.prices[best] = False, True, state.prices[site]
        for _ in range(n_clients):
            client = state.first[site]
            _move(instance, state, client, best, _cost_at(lists, client, best, np.inf))


@inline
def _change_of_moving(instance: Instance, state: State, client: int, site: int, cost: float) -> float:
    load = instance.loads[client]
    surcharges = _surcharge(instance, state, site, load) + _surcharge(instance, state, state.site_of[client], -load)
    return cost - state.paid[client] + surcharges


@inline
def _note(state: State, moves: Moves, place: int, client: int) -> None:
    moves.clients[place], moves.sites[place], moves.costs[place] = client, state.site_of[client], state.paid[client]


@helper
def _open_and_close(instance: Instance, state: State, opened: int, closed: int, allowance: float, moves: Moves) -> bool:
    """Open one site and close another, either of which may be -1, if the change is within the allowance. Say whether.

    The new site takes the clients that gain by it, the nearest first. Those of the closed one go where they can.
    """
    change, n_moves = 0.0, 0
    if opened >= 0:
        state.is_open[opened] = True
        change += instance.opening_costs[opened]
        near = instance.by_site
        for at in range(unsigned(near.starts[opened]), unsigned(near.starts[opened + 1])):
            client = signed(near.members[at])
            step = _change_of_moving(instance, state, client, opened, near.costs[at])
            if step < 0:
                _note(state, moves, n_moves, client)
                _move(instance, state, client, opened, near.costs[at])
                change, n_moves = change + step, n_moves + 1
    if closed >= 0:
        change -= instance.opening_costs[closed]
        while state.first[closed] >= 0:
            client = state.first[closed]
            best = _best_other_site(instance, state, client, np.inf)[0]
            site, cost = signed(instance.by_client.members[best]), instance.by_client.costs[best]
            change += _change_of_moving(instance, state, client, site, cost)
            _note(state, moves, n_moves, client)
            _move(instance, state, client, site, cost)
            n_moves += 1
    if change < allowance:
        if closed >= 0:
            state.is_open[closed] = False
        return True
    for at in range(n_moves - 1, -1, -1):
        _move(instance, state, moves.clients[at], moves.sites[at], moves.costs[at])
    if opened >= 0:
        state.is_open[opened] = False
    return False


@helper
def _closed_site_near(instance: Instance, state: State, client: int) -> int:
    """A site on the client's list, and more often a near one; or -1 if that is open."""
    start = instance.by_client.starts[client]
    length = instance.by_client.starts[client + 1] - start
    # Each draw is made among the ranks up to the last, which halves the mean rank.
    rank = _draw(state, length)
    for _ in range(2):
        rank = _draw(state, rank + 1)
    site = signed(instance.by_client.members[start + rank])
    return -1 if state.is_open[site] else site


@kernel
def move_sites(instance: Instance, state: State, temperature: float, moves: Moves) -> None:
    """Give each open site a chance to move, and to be closed for one elsewhere. Try opening and closing alone too."""
    totals, counts = np.zeros(len(state.used)), np.zeros(len(state.used), np.int64)
    for site in range(len(state.used)):
        give_up_if_slow()
        if state.is_open[site] and not instance.is_fixed[site] and state.first[site] >= 0:
            _relocate(instance, state, site, temperature, totals, counts)
    # They are listed first, so that a site which opens in the next loop does not get a turn in it.
    movable, n_open = np.zeros(len(state.used), np.int64), 0
    for site in range(len(state.used)):
        if state.is_open[site] and not instance.is_fixed[site]:
            movable[n_open] = site
            n_open += 1
    for site in movable[:n_open]:
        give_up_if_slow()
        client = _draw(state, len(state.paid))
        if state.first[site] >= 0 and _draw(state, 2) == 0:
            client = state.first[site]
        opened = _closed_site_near(instance, state, client)
        if opened >= 0:
            state.prices[opened] = state.prices[state.site_of[client]]
            if _open_and_close(instance, state, opened, site, _allowance(state, temperature), moves):
                continue
        if n_open > instance.min_open:
            n_open -= _open_and_close(instance, state, signed(-1), site, _allowance(state, temperature), moves)
    for _ in range(n_open + 1):
        client = _draw(state, len(state.paid))
        opened = _closed_site_near(instance, state, client)
        if opened >= 0 and n_open < instance.max_open:
            state.prices[opened] = state.prices[state.site_of[client]]
            n_open += _open_and_close(instance, state, opened, signed(-1), _allowance(state, temperature), moves)


@kernel
def start(instance: Instance, state: State) -> None:
    """Fill in the rest of the state from `site_of`, for a `first` that is all -1 and a `used` that is all 0."""
    for client in range(len(state.paid)):
        state.paid[client] = _cost_at(instance.by_client, client, state.site_of[client], np.inf)
        _join(instance, state, client, state.site_of[client])


@kernel
def move_clients(
    instance: Instance, state: State, temperature: float, sweeps: int, price_rise: float, price_fall: float
) -> bool:
    """Give each client so many chances to move, and change the prices after each. Return whether all sites then fit."""
    fits = True
    for _ in range(sweeps):
        give_up_if_slow()
        for client in range(len(state.paid)):
            _shift_or_swap(instance, state, client, temperature)
        fits = True
        for site in range(len(state.used)):
            if state.used[site] > instance.capacities[site]:
                state.prices[site] = min(state.prices[site] * price_rise, GREATEST_PRICE)
                fits = False
            elif state.is_open[site]:
                state.prices[site] = max(state.prices[site] * price_fall, _LEAST_PRICE)
    return fits
