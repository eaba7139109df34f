"""Row-weighting local search for weighted set cover, and for multicover, in which an item needs several picks.

The search keeps its picks just cheaper than the best cover of its run. A step covers a random uncovered item with the
candidate that gains most for its cost, and then drops the picks that lose least until the cost is below the best again.
Gains and losses are sums of the items' penalties. These grow on the items that stay uncovered, which drives the search
out of local optima. A tabu tenure keeps a dropped candidate from coming straight back.

The source is Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the unicost set
covering problem" (2015). Its matrix is the transpose of ours: its weighted "rows" are the items here, and a row here is
always a candidate.

An item is uncovered while it has fewer picks than it needs, and critical while it has no more than it needs. A row
gains the penalties of its uncovered items by coming, and loses those of its critical items by going.

Functions that return "the work" count matrix entries read, so that the caller can cut a run into slices.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.intrinsics import signed, unsigned
from ..runtime.jit import KernelFamily, helper, inline
from ..runtime.minstd import minstd_next
from .adjacency import Adjacency, length, span

# The places in `RowWeightingState.counters`.
N_PICKS = 0
N_UNCOVERED = 1
N_CHANGED = 2
STEP = 3
RANDOM_STATE = 4
PROTECTED_ROW = 5  # the pick that has just come and may not be dropped next, or -1
N_COUNTERS = 6

# The places in `RowWeightingState.sums`.
COST = 0  # of the picks
COST_TO_BEAT = 1  # a hair below that of the best cover; infinite before the first
UNCOVERED_WEIGHT = 2
PENALTY_LEVEL = 3  # in a partial cover, the penalty for a unit of weight
N_SUMS = 4

# A dropped row stays out for a random number of steps, up to this many. More would forbid good moves on small cores.
MAX_TABU_TENURE = 3
# In a partial cover, the share by which old penalties fade in as many steps as there are picks.
_PENALTY_FADING = 0.003
_MAX_PENALTY_LEVEL = 1e100  # far from overflow
_STRICTLY_CHEAPER = 1 - 1e-12  # the running cost gathers rounding, which must not pass for a saving

# What the steps that are no plain pass over a list cost, in matrix entries.
_HEAP_WORK = 16
_LIST_UPDATE_WORK = 8
_PENALTY_WORK = 4


class CoverArrays(NamedTuple):
    """A set-cover instance with positive costs, in which items of weight `allowance` in all may stay uncovered."""

    by_row: Adjacency
    by_item: Adjacency
    costs: np.ndarray
    weights: np.ndarray
    allowance: float
    is_multicover: bool  # whether some item needs more than one pick


class RowWeightingState(NamedTuple):
    """Everything that a step reads or changes."""

    scores: np.ndarray  # per row: its gain or, for a pick, its loss
    last_moved: np.ndarray  # per row: the step at which it last came or went
    heap_places: np.ndarray  # per row: its place in the heap, or -1 if it is not picked
    heap: np.ndarray  # the picks, by least loss for their cost and then by age
    heap_keys: np.ndarray  # those losses for their cost, in the heap's order
    in_best: np.ndarray  # per row: whether the best cover holds it
    changed: np.ndarray  # the rows that have moved since the best cover, so that a new best costs no pass over all
    is_changed: np.ndarray  # per row: whether it is among those
    penalties: np.ndarray  # per item
    excess: np.ndarray  # per item: the picks that cover it, less the number that it needs
    holders: np.ndarray  # per item: the xor of its picks, which names the pick when there is just one
    uncovered: np.ndarray  # the uncovered items, in no order
    uncovered_places: np.ndarray  # per item: where it is in that list
    counters: np.ndarray
    sums: np.ndarray


@inline
def _random_below(state: RowWeightingState, stop: int) -> int:
    state.counters[RANDOM_STATE] = minstd_next(state.counters[RANDOM_STATE])
    return state.counters[RANDOM_STATE] * stop >> 31  # the state has 31 bits, so this scales it without a division


@inline
def _comes_before(state: RowWeightingState, key: float, row: int, place: int) -> bool:
    """Whether a row with this key belongs nearer the top of the heap than the pick at `place`."""
    other = state.heap_keys[place]
    return key < other or (key == other and state.last_moved[row] < state.last_moved[state.heap[place]])


@inline
def _put_in_heap(state: RowWeightingState, place: int, row: int, key: float) -> None:
    state.heap[place] = row
    state.heap_keys[place] = key
    state.heap_places[row] = place


@inline
def _sift(problem: CoverArrays, state: RowWeightingState, row: int, place: int) -> None:
    """Move a pick up or down from this place in the heap, to where its score now belongs."""
    key = state.scores[row] / problem.costs[row]
    size = state.counters[N_PICKS]
    while place > 0 and _comes_before(state, key, row, (place - 1) >> 1):
        parent = (place - 1) >> 1
        _put_in_heap(state, place, signed(state.heap[parent]), state.heap_keys[parent])
        place = parent
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _comes_before(state, state.heap_keys[child + 1], signed(state.heap[child + 1]), child):
            child += 1
        if _comes_before(state, key, row, child):
            break
        _put_in_heap(state, place, signed(state.heap[child]), state.heap_keys[child])
        place = child
    _put_in_heap(state, place, row, key)


@inline
def _remove_from_heap(problem: CoverArrays, state: RowWeightingState, row: int) -> None:
    place = signed(state.heap_places[row])
    state.counters[N_PICKS] -= 1
    last = state.counters[N_PICKS]
    if place < last:
        _sift(problem, state, signed(state.heap[last]), place)
    state.heap_places[row] = -1


@inline
def _shift_gains(problem: CoverArrays, state: RowWeightingState, item: int, change: float) -> int:
    """Change the score of every unpicked row of an uncovered item. Return the work."""
    start, stop = span(problem.by_item, item)
    if problem.is_multicover:
        for at in range(start, stop):
            row = unsigned(problem.by_item.members[at])
            if state.heap_places[row] < 0:
                state.scores[row] += change
    else:  # an uncovered item then has no picks, so the hottest loop of the search can do without the test
        for at in range(start, stop):
            state.scores[unsigned(problem.by_item.members[at])] += change
    return signed(stop - start)


@helper
def _shift_losses(problem: CoverArrays, state: RowWeightingState, item: int, change: float) -> int:
    """Change the score of every pick that has this item. Return the work."""
    start, stop = span(problem.by_item, item)
    work = signed(stop - start)
    for at in range(start, stop):
        row = signed(problem.by_item.members[at])
        if state.heap_places[row] >= 0:
            state.scores[row] += change
            _sift(problem, state, row, signed(state.heap_places[row]))
            work += _HEAP_WORK
    return work


@inline
def _list_as_uncovered(state: RowWeightingState, item: int) -> None:
    place = state.counters[N_UNCOVERED]
    state.counters[N_UNCOVERED] += 1
    state.uncovered[place] = item
    state.uncovered_places[item] = place


@inline
def _list_as_covered(state: RowWeightingState, item: int) -> None:
    """Take an item off the list of uncovered ones. The last of the list fills the hole."""
    state.counters[N_UNCOVERED] -= 1
    last = state.uncovered[state.counters[N_UNCOVERED]]
    place = state.uncovered_places[item]
    state.uncovered[place] = last
    state.uncovered_places[last] = place


@inline
def _count_cover(problem: CoverArrays, state: RowWeightingState, item: int, row: int, sign: int) -> int:
    """Update one item, and the other rows' scores, as a row comes (sign 1) or goes (sign -1). Return the work.

    The row itself is not in the heap meanwhile.
    """
    excess_without_row = state.excess[item] if sign > 0 else state.excess[item] - 1
    state.excess[item] += sign
    state.holders[item] ^= row
    change = -sign * state.penalties[item]
    if excess_without_row == -1:  # the item becomes covered or uncovered
        state.sums[UNCOVERED_WEIGHT] -= sign * problem.weights[item]
        if sign > 0:
            _list_as_covered(state, item)
        else:
            _list_as_uncovered(state, item)
        return _shift_gains(problem, state, item, change) + _LIST_UPDATE_WORK
    if excess_without_row == 0:  # the item ceases or begins to be critical
        if problem.is_multicover:
            return _shift_losses(problem, state, item, change)
        holder = signed(state.holders[item])  # the one other pick, found without a pass over the item's rows
        if sign > 0:
            holder ^= row
        state.scores[holder] += change
        _sift(problem, state, holder, signed(state.heap_places[holder]))
        return _HEAP_WORK
    return 0


@inline
def _flip(problem: CoverArrays, state: RowWeightingState, row: int) -> int:
    """Pick the row, or drop it if it is picked. Return the work."""
    counters = state.counters
    own_score = state.scores[row]
    sign = 1 if state.heap_places[row] < 0 else -1
    if sign < 0:
        _remove_from_heap(problem, state, row)
    start, stop = span(problem.by_row, row)
    work = 2 * signed(stop - start) + _HEAP_WORK
    for at in range(start, stop):
        work += _count_cover(problem, state, unsigned(problem.by_row.members[at]), row, sign)
    state.scores[row] = own_score  # what a row gains by coming is what it loses by going
    state.last_moved[row] = counters[STEP]
    state.sums[COST] += sign * problem.costs[row]
    if sign > 0:
        counters[N_PICKS] += 1
        _sift(problem, state, row, counters[N_PICKS] - 1)
    if not state.is_changed[row]:
        state.is_changed[row] = True
        state.changed[counters[N_CHANGED]] = row
        counters[N_CHANGED] += 1
    return work


@inline
def _keep_as_best(state: RowWeightingState) -> None:
    state.sums[COST_TO_BEAT] = state.sums[COST] * _STRICTLY_CHEAPER
    for at in range(state.counters[N_CHANGED]):
        row = state.changed[at]
        state.in_best[row] = state.heap_places[row] >= 0
        state.is_changed[row] = False
    state.counters[N_CHANGED] = 0


@inline
def _row_to_drop(state: RowWeightingState) -> int:
    """The pick that loses least for its cost: the top of the heap or, if that is protected, its better child."""
    size = state.counters[N_PICKS]
    if state.heap[0] != state.counters[PROTECTED_ROW] or size == 1:
        return signed(state.heap[0])
    if size > 2 and _comes_before(state, state.heap_keys[2], signed(state.heap[2]), 1):
        return signed(state.heap[2])
    return signed(state.heap[1])


@inline
def _row_to_add(problem: CoverArrays, state: RowWeightingState, item: int) -> int:
    """The unpicked row for an item: the most gain for its cost, and of equals the one that has been out longest.

    A tabu row counts as gaining nothing, so it is taken only if there is no other.
    """
    tabu_since = state.counters[STEP] - 1 - _random_below(state, MAX_TABU_TENURE)
    choice, best = -1, -1.0
    start, stop = span(problem.by_item, item)
    for at in range(start, stop):
        row = unsigned(problem.by_item.members[at])
        key = state.scores[row] / problem.costs[row]
        if (key >= best or choice < 0) and state.heap_places[row] < 0:
            if state.last_moved[row] >= tabu_since:
                key = 0.0
            if choice < 0 or key > best or (key == best and state.last_moved[row] < state.last_moved[choice]):
                choice, best = signed(row), key
    return choice


@inline
def _raise_all_penalties(problem: CoverArrays, state: RowWeightingState) -> int:
    """Raise the penalty of every uncovered item by 1. Return the work."""
    work = 0
    for at in range(state.counters[N_UNCOVERED]):
        item = unsigned(state.uncovered[at])
        state.penalties[item] += 1.0
        work += _shift_gains(problem, state, item, 1.0) + _PENALTY_WORK
        if problem.is_multicover:  # only there can an uncovered item have picks
            work += _shift_losses(problem, state, item, 1.0)
    return work


@inline
def _refresh_penalty(problem: CoverArrays, state: RowWeightingState, item: int) -> int:
    """Set one item's penalty to its weight times a level that rises slowly, so that the others fade. Return the work.

    This is the rule for a partial cover, where raising all penalties would chase the very items that are best given up.
    """
    growth = 1 + _PENALTY_FADING / (state.counters[N_PICKS] + 1)
    state.sums[PENALTY_LEVEL] = min(state.sums[PENALTY_LEVEL] * growth, _MAX_PENALTY_LEVEL)
    rise = state.sums[PENALTY_LEVEL] * problem.weights[item] - state.penalties[item]
    state.penalties[item] += rise
    return _shift_gains(problem, state, item, rise)


@inline
def _begin_step(problem: CoverArrays, state: RowWeightingState) -> tuple[int, int]:
    """Draw an uncovered item and raise the penalties. Return the row that is to cover it, and the work."""
    counters = state.counters
    counters[STEP] += 1
    item = unsigned(state.uncovered[_random_below(state, counters[N_UNCOVERED])])
    work = 2 * length(problem.by_item, item)
    is_partial = problem.allowance > 0.0
    if is_partial:
        work += _refresh_penalty(problem, state, item)
    elif state.sums[COST_TO_BEAT] < np.inf:  # before the first cover, too many items are uncovered to raise them all
        work += _raise_all_penalties(problem, state)
    row = _row_to_add(problem, state, item)
    counters[PROTECTED_ROW] = row
    # A partial cover rarely draws the same item again to undo a bad move, so there few moves are protected.
    if is_partial and _random_below(state, counters[N_PICKS] + 1) != 0:
        counters[PROTECTED_ROW] = -1
    return row, work


@KernelFamily
def advance(problem: CoverArrays, state: RowWeightingState, start: np.ndarray, max_work: int) -> None:
    """Pick the rows of `start`, and then search until `max_work` is done."""
    counters, sums = state.counters, state.sums
    work = 0
    n_placed = 0
    # Every move goes through one call of `_flip`, since each call would be compiled into a copy of it.
    while n_placed < len(start) or work < max_work:
        is_cover = counters[N_UNCOVERED] == 0 or sums[UNCOVERED_WEIGHT] <= problem.allowance
        is_cheaper = sums[COST] < sums[COST_TO_BEAT]
        if n_placed < len(start):
            row = start[n_placed]
            n_placed += 1
        elif counters[N_PICKS] > 0 and (is_cover or not is_cheaper):
            if is_cheaper:
                _keep_as_best(state)
            row = _row_to_drop(state)
        else:
            row, step_work = _begin_step(problem, state)
            work += step_work
        work += _flip(problem, state, row)
