"""Facility location as a p-median problem, whose short lists `improve` can search far faster than a dense matrix.

A similarity is a negated distance, so the value of a set is its negated cost.
"""

import numpy as np

from ..._geometry._tables import DistanceTable
from ...objectives._base import compiled_of
from ...objectives._facility import FacilityLocation
from .._incumbent import Interval
from .._stopping import StoppingRule
from ..swaps._incumbent import SwapIncumbent
from . import _tuning
from ._state import DEPTH, PMedianState
from ._truncated import TruncatedPMedian


def improve_as_pmedian(best: SwapIncumbent, stopping: StoppingRule, rng: np.random.Generator) -> None:
    """Improve `best` on short lists for as long as they have anything to tell. Do nothing where they would not pay."""
    state = _as_pmedian(best)
    if state is None:
        return

    def interval() -> Interval:
        return Interval(max(best.value, -state.cost), min(best.bound, -state.bound))

    def count_sweep(_: int) -> None:
        best.count(len(state.sites))

    phase = StoppingRule(stopping.limits, stopping.clock, interval, count_sweep)
    if not phase.should_continue():
        return
    state.offer(best.rows)
    work = state.n_pairs * state.space.pair_work + _tuning.WORK_PER_LIST_ENTRY * _list_entries(best, state.space.shape)
    if not phase.has_time_for(state.seconds_for(work)):
        return
    with stopping.step("annealing and bound on short lists"):
        search = TruncatedPMedian(state, state.sites, _tuning.IMPROVE_LIST_CAPACITY, phase, rng, best.n_threads)
        search.search_until_stopped()
        stopping.iterations += phase.iterations
        best.offer(state.rows)
        best.bound = min(best.bound, -state.bound)


def _as_pmedian(best: SwapIncumbent) -> PMedianState | None:
    """Facility location as distances, if each item has far more entries than the few picks that matter to it."""
    compiled, problem = compiled_of(best.f), best.problem
    if not isinstance(best.f, FacilityLocation) or problem.min_gain is not None or problem.target is not None:
        return None
    entries = compiled.entries()
    listed = _list_entries(best, entries.shape)
    if entries.size < max(_tuning.IMPROVE_MIN_ENTRIES, _tuning.IMPROVE_MIN_SHRINKAGE * listed):
        return None
    if listed > _tuning.IMPROVE_LIST_CAPACITY / 2:  # the lists have to be able to grow
        return None
    sites = np.union1d(np.flatnonzero(best.eligible), best.rows)
    ceilings = -compiled.levels(best.initial)
    return PMedianState(DistanceTable(entries, sign=-1.0), compiled.item_weights(), ceilings, sites, problem)


def _list_entries(best: SwapIncumbent, shape: tuple[int, int]) -> float:
    """About how many entries the short lists would hold."""
    return DEPTH * shape[0] * shape[1] / max(len(best.rows), 1)
