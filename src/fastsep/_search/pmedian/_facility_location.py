"""Facility location as a p-median problem, whose short lists `improve` can search far faster than a dense matrix.

A similarity is a negated distance, so the value of a set is its negated cost.
"""

import math

import numpy as np

from ..._geometry._tables import DistanceTable
from ...objectives._base import compiled_of
from ...objectives._facility import FacilityLocation
from .._incumbent import Interval
from .._stopping import StoppingRule
from ..swaps._incumbent import SwapIncumbent
from . import _tuning
from ._caps import CapPolicy
from ._incumbent import PMedianIncumbent
from ._instance import PMedianInstance
from ._solution import DEPTH, Solution
from ._truncated import TruncatedPMedian


def improve_as_pmedian(best: SwapIncumbent, stopping: StoppingRule, rng: np.random.Generator) -> None:
    """Improve `best` on short lists for as long as they have anything to tell. Do nothing where they would not pay."""
    instance = _as_pmedian(best)
    if instance is None:
        return
    medians = PMedianIncumbent(Solution.before_any(instance), bound=-math.inf)

    def interval() -> Interval:
        return Interval(max(best.value, -medians.best.cost), min(best.bound, -medians.bound))

    def count_sweep(_: int) -> None:
        best.count(len(instance.sites))

    phase = StoppingRule(stopping.limits, stopping.clock, interval, count_sweep)
    if not phase.should_continue():
        return
    medians.offer(best.rows)
    n_entries = _list_entries(best, instance.space.shape)
    work = instance.n_pairs * instance.space.pair_work + _tuning.WORK_PER_LIST_ENTRY * n_entries
    if not phase.has_time_for(medians.pace.seconds_for(work)):
        return
    with stopping.step("annealing and bound on short lists"):
        capacity = _tuning.IMPROVE_LIST_CAPACITY
        search = TruncatedPMedian(medians, CapPolicy(), instance.sites, capacity, phase, rng, best.n_threads)
        search.search_until_stopped()
        stopping.iterations += phase.iterations
        best.offer(medians.rows)
        best.bound = min(best.bound, -medians.bound)


def _as_pmedian(best: SwapIncumbent) -> PMedianInstance | None:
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
    space, own_sites = DistanceTable(entries, sign=-1.0), np.full(len(ceilings), -1)
    return PMedianInstance(space, compiled.item_weights(), ceilings, sites, problem, own_sites, best.initial)


def _list_entries(best: SwapIncumbent, shape: tuple[int, int]) -> float:
    """About how many entries the short lists would hold."""
    return DEPTH * shape[0] * shape[1] / max(len(best.rows), 1)
