"""The steps that list every site, and so prove the bound: whether they are affordable, and how they are run."""

import math

import numpy as np

from ..._input._arrays import Rows
from .._stopping import StoppingRule
from ..swaps._annealing import CoolingCycle
from . import _tuning
from ._caps import CapPolicy
from ._incumbent import PMedianIncumbent
from ._solution import DEPTH
from ._truncated import TruncatedLists, TruncatedPMedian


class EverySiteSearch:
    """Runs `TruncatedPMedian` on all the allowed sites. Each run starts from the multipliers of the last."""

    def __init__(
        self,
        incumbent: PMedianIncumbent,
        policy: CapPolicy,
        stopping: StoppingRule,
        rng: np.random.Generator,
        n_threads: int | None,
    ) -> None:
        self._incumbent = incumbent
        self._policy = policy
        self._stopping = stopping
        self._rng = rng
        self._n_threads = n_threads
        self._warm_start: TruncatedLists | None = None

    def replaces_pools(self) -> bool:
        """Whether to anneal on these lists. On long ones that is slow, and pools find as good sites sooner."""
        return not self._lists_are_long and self._entries <= _tuning.DEFAULT_LIST_CAPACITY and self._is_affordable()

    def anneal(self) -> None:
        """One cooling cycle, beside the first steps of the multipliers."""
        self._search_once(_tuning.EVERY_SITE_CYCLE)

    def prove_bound(self) -> None:
        """The first steps of the multipliers, if they are still due and affordable. A small problem then goes on."""
        if self._warm_start is None and self._is_affordable():
            self._search_once(_tuning.EVERY_SITE_CYCLE if self._incumbent.best.unserved else None)
        if self._incumbent.instance.n_pairs <= _tuning.SMALL_PROBLEM_PAIRS:
            self.search_as_if_small()

    def search_as_if_small(self) -> None:
        with self._stopping.at_most(_tuning.SMALL_PROBLEM_ITERATIONS):
            self.search_until_stopped()

    def search_until_stopped(self) -> None:
        """Anneal and bound for as long as that tells anything. An ample time limit makes any lists affordable."""
        seconds_to_scan = self._incumbent.pace.seconds_for(self._scan_work())
        has_ample_time = _tuning.MIN_TIME_PER_BUILD * seconds_to_scan < self._stopping.clock.left() < math.inf
        if (has_ample_time or self._is_affordable()) and self._has_time_to_build(_tuning.MAX_LIST_CAPACITY):
            search = self._warm_search(_tuning.MAX_LIST_CAPACITY)
            if self._has_time_to_build(_tuning.MAX_LIST_CAPACITY):
                search.search_until_stopped()
                self._warm_start = search.latest

    def forget_multipliers(self) -> None:
        self._warm_start = None

    def _search_once(self, cycle: CoolingCycle | None) -> None:
        if self._has_time_to_build(_tuning.DEFAULT_LIST_CAPACITY):
            search = self._warm_search(_tuning.DEFAULT_LIST_CAPACITY)
            dual_steps = _tuning.DUAL_STEPS_AFTER_WARM_START if self._lists_are_long else _tuning.DEFAULT_DUAL_STEPS
            search.search_once(cycle, dual_steps)
            self._warm_start = search.latest

    def _warm_search(self, capacity: int) -> TruncatedPMedian:
        """Multipliers that suit a few sites per pick nearly suit all of them, and their steps cost a fraction."""
        instance, best = self._incumbent.instance, self._incumbent.best
        if self._warm_start is None and self._lists_are_long:
            sample = self._rng.choice(instance.sites, _tuning.WARM_START_SITES_PER_PICK * best.k, replace=False)
            on_sample = self._truncated(np.union1d(best.rows, sample), capacity)
            on_sample.search_once(None, dual_steps=_tuning.WARM_START_DUAL_STEPS)
            self._warm_start = on_sample.latest
        return self._truncated(instance.sites, capacity)

    def _truncated(self, sites: Rows, capacity: int) -> TruncatedPMedian:
        search = TruncatedPMedian(
            self._incumbent, self._policy, sites, capacity, self._stopping, self._rng, self._n_threads
        )
        search.latest = self._warm_start
        return search

    @property
    def _entries(self) -> float:
        """About how many entries the lists would hold. A sparse table may have fewer than that in all."""
        instance, best = self._incumbent.instance, self._incumbent.best
        return min(DEPTH / best.k, instance.space.pair_work) * instance.n_pairs

    @property
    def _lists_are_long(self) -> bool:
        instance, best = self._incumbent.instance, self._incumbent.best
        has_few_picks = len(instance.sites) > _tuning.MAX_SITES_PER_PICK_TO_ANNEAL * best.k
        return has_few_picks and self._entries > _tuning.SMALL_PROBLEM_PAIRS

    def _is_affordable(self) -> bool:
        """It is for any table, for few points, and where pools would take as long."""
        instance, best = self._incumbent.instance, self._incumbent.best
        if (
            instance.space.holds_every_pair
            or instance.space.has_short_side
            or self._scan_work() <= _tuning.ALWAYS_AFFORDABLE_WORK
        ):
            return True
        work_of_pools = _tuning.PASSES_OF_POOLS * instance.space.nearest_work(best.k)
        return self._scan_work() <= work_of_pools and self._entries <= _tuning.DEFAULT_LIST_CAPACITY

    def _has_time_to_build(self, capacity: int) -> bool:
        work = self._scan_work() + _tuning.WORK_PER_LIST_ENTRY * min(self._entries, capacity)
        return self._stopping.has_time_for(self._incumbent.pace.seconds_for(work))

    def _scan_work(self) -> float:
        """The work of finding the pairs that belong on the lists."""
        instance = self._incumbent.instance
        space = instance.space
        shares_products = space.is_symmetric and len(instance.sites) == space.shape[0]
        return space.within_work(instance.n_pairs / 2 if shares_products else instance.n_pairs, self._entries)
