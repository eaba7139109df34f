"""Single swaps for the p-median problem: open one candidate, and close the site that is then missed least.

As in FasterPAM (Schubert and Rousseeuw, "Fast and Eager k-Medoids Clustering", 2021), each client's two cheapest open
sites are enough to price a candidate against all k closings at once. Here a candidate is given as a list of only those
clients for whom it beats the second, since no other client's cost depends on it.

Where sites have opening costs, there are two more moves: to open a candidate in an empty slot, and to close a site.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.intrinsics import unsigned
from ..runtime.jit import helper, inline, kernel
from .adjacency import Adjacency

# The opening cost that marks a slot with no site. It makes the slot's loss infinite, so that no move closes it.
EMPTY = -np.inf


class CheapestSites(NamedTuple):
    """Each client's few cheapest open sites. An open site has a *slot*, which its replacement takes over.

    When one of them closes, the next cheapest is not known, and the fallback stands in for it. So no cost here is ever
    below the true one, and a swap saves at least what it seems to.
    """

    costs: np.ndarray  # clients by ranks, rising
    slots: np.ndarray  # the same shape; -1 for the fallback
    fallback: np.ndarray  # what each client costs with none of its sites open


class ClientLists(NamedTuple):
    """A CSR matrix of sites by clients."""

    indptr: np.ndarray
    clients: np.ndarray
    costs: np.ndarray


class Slots(NamedTuple):
    """What is kept for each slot."""

    opening_costs: np.ndarray
    losses: np.ndarray  # what closing it would add to the total, once its opening cost is refunded
    clients: Adjacency  # those that had it at any rank when the kernel was called
    relief: np.ndarray  # all zeros between candidates


@inline
def _add_to_loss(cheapest: CheapestSites, client: int, sign: float, losses: np.ndarray) -> None:
    """A slot's loss is what closing it would cost: each of its clients would go to its second site."""
    slot = cheapest.slots[client, 0]
    if slot >= 0:
        losses[slot] += sign * (cheapest.costs[client, 1] - cheapest.costs[client, 0])


@helper
def _least(losses: np.ndarray) -> int:
    least = 0
    for slot in range(len(losses)):
        if losses[slot] < losses[least]:
            least = slot
    return least


@helper
def _best_swap(
    cheapest: CheapestSites, lists: ClientLists, candidate: int, losses: np.ndarray, least: int, relief: np.ndarray
) -> tuple[int, float, float]:
    """The best slot to take over, what this candidate gains, and what that slot then loses.

    `relief` is all zeros before and after.
    """
    start, stop = lists.indptr[candidate], lists.indptr[candidate + 1]
    gain = 0.0
    for at in range(start, stop):
        client = unsigned(lists.clients[at])
        first, second = cheapest.costs[client, 0], cheapest.costs[client, 1]
        gain += max(first - lists.costs[at], 0.0)
        slot = cheapest.slots[client, 0]
        if slot >= 0:  # if this slot closed, the client could go to the candidate instead of to its second site
            relief[slot] += max(second - max(lists.costs[at], first), 0.0)
    # A slot that got no relief cannot beat the one with the least loss, so only the others need a look.
    best_slot = least
    best_loss = losses[least]
    for at in range(start, stop):
        slot = cheapest.slots[unsigned(lists.clients[at]), 0]
        if slot >= 0 and relief[slot] > 0:
            if losses[slot] - relief[slot] < best_loss:
                best_slot = slot
                best_loss = losses[slot] - relief[slot]
            relief[slot] = 0.0
    return best_slot, gain, best_loss


@helper
def _close(cheapest: CheapestSites, clients: np.ndarray, slot: int, losses: np.ndarray) -> None:
    """Take the slot from those of these clients that have it."""
    costs, slots = cheapest.costs, cheapest.slots
    last = slots.shape[1] - 1
    for client in clients:
        for rank in range(last + 1):
            if slots[client, rank] == slot:
                _add_to_loss(cheapest, client, -1.0, losses)
                for later in range(rank, last):
                    costs[client, later] = costs[client, later + 1]
                    slots[client, later] = slots[client, later + 1]
                costs[client, last] = cheapest.fallback[client]
                slots[client, last] = -1
                _add_to_loss(cheapest, client, 1.0, losses)
                break


@helper
def _open(cheapest: CheapestSites, lists: ClientLists, candidate: int, slot: int, losses: np.ndarray) -> None:
    """Insert the candidate, in this slot, among the cheapest sites of the clients on its list."""
    costs, slots = cheapest.costs, cheapest.slots
    for at in range(lists.indptr[candidate], lists.indptr[candidate + 1]):
        client = lists.clients[at]
        rank = slots.shape[1] - 1
        if lists.costs[at] < costs[client, rank]:
            _add_to_loss(cheapest, client, -1.0, losses)
            while rank > 0 and lists.costs[at] < costs[client, rank - 1]:
                costs[client, rank] = costs[client, rank - 1]
                slots[client, rank] = slots[client, rank - 1]
                rank -= 1
            costs[client, rank] = lists.costs[at]
            slots[client, rank] = slot
            _add_to_loss(cheapest, client, 1.0, losses)


@helper
def _next_empty(slot_costs: np.ndarray, slot: int) -> int:
    """The first empty slot from this one on, or the number of slots."""
    while slot < len(slot_costs) and slot_costs[slot] != EMPTY:
        slot += 1
    return slot


@kernel
def swap_eagerly(
    cheapest: CheapestSites,
    lists: ClientLists,
    candidate_costs: np.ndarray,
    slots: Slots,
    min_saving: float,
    newcomers: np.ndarray,
) -> None:
    """Take the candidates in turn, and give each its best slot, empty or not, if that saves more than `min_saving`.

    `candidate_costs` are opening costs, and those of the slots are kept current. `newcomers` has a -1 for each slot.
    Where a slot changes hands, it gets the candidate that holds it in the end.
    """
    n_slots = len(newcomers)
    slot_costs, losses, (starts, slot_clients), relief = slots
    least = _least(losses)
    empty = _next_empty(slot_costs, 0)
    for candidate in range(len(lists.indptr) - 1):
        slot, gain, loss = _best_swap(cheapest, lists, candidate, losses, least, relief)
        only_opens = empty < n_slots and loss > 0
        if only_opens:
            slot = empty
            loss = 0.0
        if gain - loss - candidate_costs[candidate] <= min_saving:
            continue
        holder = newcomers[slot]
        if only_opens:
            losses[slot] = 0.0
        else:
            if holder < 0:
                clients = slot_clients[starts[slot] : starts[slot + 1]]
            else:
                clients = lists.clients[lists.indptr[holder] : lists.indptr[holder + 1]]
            _close(cheapest, clients, slot, losses)
            losses[slot] += slot_costs[slot]
        _open(cheapest, lists, candidate, slot, losses)
        losses[slot] -= candidate_costs[candidate]
        slot_costs[slot] = candidate_costs[candidate]
        newcomers[slot] = candidate
        if only_opens:
            # Most candidates may open, so the slots are not searched each time. A stale `least` only misses a saving.
            empty = _next_empty(slot_costs, empty)
        else:
            least = _least(losses)


@kernel
def close_unprofitable(cheapest: CheapestSites, slots: Slots, order: np.ndarray, min_saving: float) -> None:
    """Take the slots in this order, and empty each whose opening cost is over `min_saving` more than its site saves."""
    slot_costs, losses, (starts, slot_clients), _ = slots
    for slot in order:
        if losses[slot] < -min_saving:
            _close(cheapest, slot_clients[starts[slot] : starts[slot + 1]], slot, losses)
            slot_costs[slot] = EMPTY
