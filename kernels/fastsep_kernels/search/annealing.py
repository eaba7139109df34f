"""Simulated annealing by swaps, for f(S) = the sum over items of the largest entry in S.

That is facility location with the weights folded into the entries, and so coverage too. The picks sit in slots. A step
takes the next slot and refills it by a heat-bath move: each candidate is drawn with odds of exp(value / temperature),
where the value is that of the set with the candidate in the slot.

Every candidate's gain is kept current through the transposed matrix, and each item's two best entries are kept. So
one step weighs all swaps of a pick at once, as in Resende and Werneck's "A fast swap-based local search procedure for
location problems" (2007).

Functions that return "the work" count matrix entries read, so that the caller can cut a run into slices.
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime.intrinsics import signed, unsigned
from ..runtime.jit import inline, kernel
from ..runtime.minstd import MINSTD_MODULUS, minstd_next
from .adjacency import Adjacency, span

# The places in `AnnealState.scalars`.
VALUE = 0  # of the picks
BEST_VALUE = 1  # of `best_slots`
SPENT = 2  # the cost of the picks
NEXT_SLOT = 3
SCAN_CURSOR = 4  # the last row that the scan for a distant candidate looked at
DISTANT_ROW = 5  # the candidate that it found, or -1
RANDOM_STATE = 6
SWEEPS = 7  # how often every slot has had a step
N_SCALARS = 8

# The columns of `AnnealState.top_entries` and `AnnealState.holders`.
FIRST = 0
SECOND = 1
N_HOLDERS = 2

# A candidate that is this many temperatures behind the best would be drawn once in 8,000 times, so it is skipped.
_CUTOFF = 9.0
# A step scans at most this many rows for a distant candidate. More find one sooner, and slow every step.
_MAX_SCANNED = 256
# Up to this many slots, copying them costs so little beside a step that a new best is saved at once.
_FEW_SLOTS = 256
_STEP_OVERHEAD = 16  # the fixed cost of a step, in matrix entries


class CoreProblem(NamedTuple):
    """The candidates that one cooling cycle chooses among, and their limits.

    The costs either count against the budget, or with `costs_reduce_value` are subtracted from a set's value. Where
    neither applies they are 0.
    """

    by_row: Adjacency
    row_entries: np.ndarray
    by_item: Adjacency
    item_entries: np.ndarray
    costs: np.ndarray
    groups: np.ndarray
    budget: float
    costs_reduce_value: bool


class AnnealState(NamedTuple):
    """Everything that a step reads or changes."""

    slots: np.ndarray  # the picks; -1 is an empty slot
    best_slots: np.ndarray  # the best set seen in this cycle
    quota_left: np.ndarray  # per group
    picked: np.ndarray  # per row
    gains: np.ndarray  # per row: what it would add to the picks
    regained: np.ndarray  # per row: what it would add besides, were this step's pick to leave; 0 between steps
    touched: np.ndarray  # the rows that this step weighs
    top_entries: np.ndarray  # per item: the two largest entries among the picks
    holders: np.ndarray  # per item: the rows that have those two, or -1; and how many picks have an entry
    scalars: np.ndarray


@inline
def _shift_gains(core: CoreProblem, state: AnnealState, item: int, low: float, high: float, sign: float) -> int:
    """An item's best entry falls (sign 1) or rises (sign -1) between `low` and `high`. Return the work."""
    start, stop = span(core.by_item, item)
    for at in range(start, stop):
        row = unsigned(core.by_item.members[at])
        state.gains[row] += sign * max(min(core.item_entries[at], high) - low, 0.0)
    state.scalars[VALUE] -= sign * (high - low)
    return signed(stop - start)


@inline
def _add(core: CoreProblem, state: AnnealState, row: int) -> int:
    """Pick a row. Return the work."""
    tops, holders = state.top_entries, state.holders
    state.picked[row] = True
    state.quota_left[core.groups[row]] -= 1
    state.scalars[SPENT] += core.costs[row]
    start, stop = span(core.by_row, row)
    work = signed(stop - start)
    for at in range(start, stop):
        item = unsigned(core.by_row.members[at])
        entry = core.row_entries[at]
        holders[item, N_HOLDERS] += 1
        if entry > tops[item, FIRST]:
            work += _shift_gains(core, state, item, tops[item, FIRST], entry, -1.0)
            tops[item, SECOND], holders[item, SECOND] = tops[item, FIRST], holders[item, FIRST]
            tops[item, FIRST], holders[item, FIRST] = entry, row
        elif entry > tops[item, SECOND]:
            tops[item, SECOND], holders[item, SECOND] = entry, row
    return work


@inline
def _find_second(core: CoreProblem, state: AnnealState, item: int) -> int:
    """Find an item's second-best pick afresh. Return the work."""
    tops, holders = state.top_entries, state.holders
    tops[item, SECOND], holders[item, SECOND] = 0.0, -1
    if holders[item, N_HOLDERS] <= 1:
        return 0
    start, stop = span(core.by_item, item)
    for at in range(start, stop):
        row = core.by_item.members[at]
        if state.picked[row] and row != holders[item, FIRST] and core.item_entries[at] > tops[item, SECOND]:
            tops[item, SECOND], holders[item, SECOND] = core.item_entries[at], row
    return signed(stop - start)


@inline
def _drop(core: CoreProblem, state: AnnealState, row: int) -> int:
    """Drop a pick. Return the work."""
    tops, holders = state.top_entries, state.holders
    state.picked[row] = False
    state.quota_left[core.groups[row]] += 1
    state.scalars[SPENT] -= core.costs[row]
    start, stop = span(core.by_row, row)
    work = signed(stop - start)
    for at in range(start, stop):
        item = unsigned(core.by_row.members[at])
        holders[item, N_HOLDERS] -= 1
        if holders[item, FIRST] == row:
            if tops[item, SECOND] < tops[item, FIRST]:
                work += _shift_gains(core, state, item, tops[item, SECOND], tops[item, FIRST], 1.0)
            tops[item, FIRST], holders[item, FIRST] = tops[item, SECOND], holders[item, SECOND]
        elif holders[item, SECOND] != row:
            continue
        work += _find_second(core, state, item)
    return work


@inline
def _weigh_leaving(core: CoreProblem, state: AnnealState, pick: int) -> tuple[float, int, int]:
    """Fill `regained` and `touched` with the rows that could make up for a pick.

    Return what is lost if the pick leaves, the number of touched rows, and the work.
    """
    loss = 0.0
    n_touched = unsigned(0)
    start, stop = span(core.by_row, pick)
    work = signed(stop - start)
    for at in range(start, stop):
        item = unsigned(core.by_row.members[at])
        high, low = state.top_entries[item, FIRST], state.top_entries[item, SECOND]
        if state.holders[item, FIRST] == pick and low < high:
            loss += high - low
            first, last = span(core.by_item, item)
            work += signed(last - first)
            for place in range(first, last):
                row = unsigned(core.by_item.members[place])
                regained = max(min(core.item_entries[place], high) - low, 0.0)
                # Whether a row is new to the list cannot be predicted, so it is always written, and counted if new.
                state.touched[n_touched] = row
                n_touched += unsigned((state.regained[row] == 0.0) & (regained > 0.0))
                state.regained[row] += regained
    return loss, signed(n_touched), work


@inline
def _may_replace(core: CoreProblem, state: AnnealState, row: int, leaving: int) -> bool:
    """Whether a row fits the budget and its quota in place of the pick `leaving`, which is -1 for an empty slot."""
    spent = state.scalars[SPENT] + core.costs[row]
    quota_left = state.quota_left[core.groups[row]]
    if leaving >= 0:
        spent -= core.costs[leaving]
        if core.groups[leaving] == core.groups[row]:
            quota_left += 1
    return (not state.picked[row]) & (quota_left > 0) & (spent <= core.budget)


@inline
def _distant_candidate(core: CoreProblem, state: AnnealState, leaving: int, cost_rate: float, n_scanned: int) -> int:
    """A row that gains much anywhere in the matrix, or -1: the last one found, or the best of the next few rows.

    The touched rows all share items with the pick that leaves, so without this one a pick could never move far.
    """
    found = int(state.scalars[DISTANT_ROW])
    best = -np.inf
    if found >= 0 and _may_replace(core, state, found, leaving):
        best = state.gains[found] - cost_rate * core.costs[found]
    else:
        found = -1
    row = int(state.scalars[SCAN_CURSOR])
    for _ in range(n_scanned):
        row = row + 1 if row + 1 < len(state.gains) else 0
        worth = state.gains[row] - cost_rate * core.costs[row]
        if worth > best and _may_replace(core, state, row, leaving):
            found, best = row, worth
    state.scalars[DISTANT_ROW] = found
    state.scalars[SCAN_CURSOR] = row
    return found


@inline
def _draw_replacement(
    core: CoreProblem,
    state: AnnealState,
    leaving: int,
    loss: float,
    n_touched: int,
    cost_rate: float,
    temperature: float,
) -> int:
    """Draw what fills the slot: a touched row, its present pick, or -1 for nothing. This clears `regained`."""
    choice = leaving
    default_worth = loss - cost_rate * core.costs[leaving] if leaving >= 0 else 0.0
    if cost_rate > 0.0 and default_worth < 0.0:  # the pick does not pay for itself, so an empty slot is better
        choice, default_worth = -1, 0.0

    # The rows within the cutoff move to the front of `touched`, and `regained` holds their whole worth meanwhile.
    best = default_worth
    n_close = 0
    for at in range(n_touched):
        row = unsigned(state.touched[at])
        worth = state.gains[row] + state.regained[row] - cost_rate * core.costs[row]
        state.regained[row] = 0.0
        if worth > best - _CUTOFF * temperature and _may_replace(core, state, signed(row), leaving):
            best = max(best, worth)
            state.regained[row] = worth
            state.touched[n_close] = row
            n_close += 1

    # Weighted reservoir sampling: each row takes over with its share of the odds so far.
    total_odds = math.exp((default_worth - best) / temperature)
    for at in range(n_close):
        row = unsigned(state.touched[at])
        behind = (best - state.regained[row]) / temperature
        state.regained[row] = 0.0
        if behind < _CUTOFF:
            odds = math.exp(-behind)
            total_odds += odds
            draw = minstd_next(signed(state.scalars[RANDOM_STATE]))
            state.scalars[RANDOM_STATE] = draw
            if draw * total_odds <= odds * MINSTD_MODULUS:
                choice = signed(row)
    return choice


@kernel
def add_picks(core: CoreProblem, state: AnnealState) -> None:
    """Add the picks in `slots` to the state of the empty set."""
    for slot in range(len(state.slots)):
        if state.slots[slot] >= 0:
            _add(core, state, state.slots[slot])


@kernel
def anneal(core: CoreProblem, state: AnnealState, temperature: float, cost_rate: float, max_work: int) -> None:
    """Take steps at a positive temperature until `max_work` is done. A unit of cost counts as `cost_rate` of value."""
    scalars = state.scalars
    n_slots = len(state.slots)
    n_scanned = min(len(state.gains) // n_slots + 2, _MAX_SCANNED)  # so that one sweep of the slots sees every row
    slot = int(scalars[NEXT_SLOT])
    work = 0
    while work < max_work:
        leaving = state.slots[slot]
        loss, n_touched, weighing_work = 0.0, 0, 0
        if leaving >= 0:
            loss, n_touched, weighing_work = _weigh_leaving(core, state, leaving)
        distant = _distant_candidate(core, state, leaving, cost_rate, n_scanned)
        if distant >= 0 and state.regained[distant] == 0.0:
            state.touched[n_touched] = distant
            n_touched += 1
        choice = _draw_replacement(core, state, leaving, loss, n_touched, cost_rate, temperature)
        work += weighing_work + n_scanned + 2 * n_touched + _STEP_OVERHEAD
        if choice != leaving:
            if choice >= 0:
                work += _add(core, state, choice)
            if leaving >= 0:
                work += _drop(core, state, leaving)
            state.slots[slot] = choice

        slot += 1
        if slot == n_slots:
            slot = 0
            scalars[SWEEPS] += 1
        value = scalars[VALUE] - scalars[SPENT] if core.costs_reduce_value else scalars[VALUE]
        # Many slots are copied only at the end of a sweep or of this call.
        if value > scalars[BEST_VALUE] and (slot == 0 or work >= max_work or n_slots <= _FEW_SLOTS):
            scalars[BEST_VALUE] = value
            for at in range(n_slots):
                state.best_slots[at] = state.slots[at]
    scalars[NEXT_SLOT] = slot
