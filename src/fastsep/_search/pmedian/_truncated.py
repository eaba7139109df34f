"""Annealed swaps and a Lagrangian lower bound for the p-median problem, on short lists around the best sites so far.

Only a client's few nearest open sites matter to a swap (Resende and Werneck, "A Fast Swap-Based Local Search Procedure
for Location Problems", 2007). So each client's cost is capped, at about its cost from the third-nearest open site, and
only the sites that beat the cap are listed. What those sites *save* below the caps is a sparse facility location
function, which `swaps/` maximises and bounds, less the opening costs if there are any.

The bound: no set costs more in this truncated problem than it truly does. So if every site is listed, the sum of the
caps, less the Lagrangian bound on the savings (`swaps/_lagrangian.py`), is a lower bound on the true optimum. With
`c[i, j]` for weight times distance, and a multiplier `m[j] >= 0` for each client, it comes to

    optimum >= sum(u) - (the k largest, over the sites i, of sum(max(u[j] - c[i, j], 0) for each client j))

where `u = caps - m`. That is the classical relaxation of "each client is assigned once", with the multipliers u held
below the caps.

The search: a set can look cheaper here than it is. So each one is measured against all clients before it is kept, and
where it was underestimated the caps rise and the lists are built again.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastsep_kernels.scan import VALUE_LIMIT

from ..._engine._pool import SLACK
from ..._input._arrays import Floats, Rows
from ..._input._matrix import unchecked
from ...objectives._facility import FacilityLocation
from .._stopping import StoppingRule
from ..swaps._annealing import CoolingCycle
from ..swaps._incumbent import SwapIncumbent
from ..swaps._primal_dual import SwapLoop
from . import _tuning
from ._caps import CapPolicy, radii_of
from ._incumbent import PMedianIncumbent
from ._solution import Solution

# A difference below this share of the sum of the caps is rounding, and no sign that the caps are too low.
_ROUNDING = 1e-11
# A bound that only rounding keeps from the cost is raised to it, provided that rounding is at most this share of it.
_MAX_FORGIVEN_SHARE = 1e-8
# While rounding is below this, a bound that is a whole number was rounded safely by the dual already.
_MAX_ROUNDING_OF_WHOLE_BOUND = 1e-3


class TruncatedLists(NamedTuple):
    """The lists under one choice of caps, and the search on them.

    Attributes:
        is_cut: Whether the caps were lowered to fit the capacity. The lists are then too short to search, but still
            give a bound.
        seconds: What it took to build them.
        savings: The set that saves the most so far, and a bound on what any set does.
        offered: The sets of `savings` that have been measured against all the clients.
    """

    caps: Floats
    sum_of_caps: float
    is_cut: bool
    seconds: float
    savings: SwapIncumbent
    loop: SwapLoop
    offered: list[Rows]


class TruncatedPMedian:
    """Searches `sites`, which include the open ones, on lists of at most about `capacity` entries in all.

    It offers what it finds to `incumbent`. If `sites` are all of the instance's, it raises the bound too. The steps
    that can find the lists too short return the higher caps to build them again with, or else None.

    Attributes:
        latest: The lists that were built last, whose multipliers the next ones start from.
    """

    def __init__(
        self,
        incumbent: PMedianIncumbent,
        policy: CapPolicy,
        sites: Rows,
        capacity: int,
        stopping: StoppingRule,
        rng: np.random.Generator,
        n_threads: int | None,
    ) -> None:
        self.latest: TruncatedLists | None = None
        self._incumbent = incumbent
        self._policy = policy
        self._sites = sites
        self._capacity = capacity
        self._stopping = stopping
        self._rng = rng
        self._n_threads = n_threads
        self._has_every_site = len(sites) == len(incumbent.instance.sites)

    def search_once(self, cycle: CoolingCycle | None, dual_steps: int = 0) -> None:
        """Run one cooling cycle, if any is given, and at least this many steps of the multipliers.

        While clients stay unserved, the cycle is run again under a higher penalty.
        """
        caps: Floats | None = self._policy.around(self._incumbent.best)
        while caps is not None:
            if not self._stopping.should_continue():
                return
            lists = self._build(caps, cycle)
            while cycle is not None and not lists.is_cut and lists.loop.cycles_done == 0 and self._is_open(lists):
                lists.loop.iterate(dual=lists.loop.iterations < dual_steps)
                self._stopping.count_iteration()
            lists.loop.finish()
            self._report(lists)
            caps = self._caps_under_higher_penalty(lists)

        while lists.loop.iterations < dual_steps and self._is_open(lists):
            self._iterate(lists, search=False)
        if dual_steps and self._is_open(lists) and len(relaxed_rows := lists.loop.relaxed_rows):
            # Where the relaxation is tight, as it is for one site, its solution is the optimum.
            self._incumbent.offer(np.sort(self._sites[relaxed_rows]))
            self._report(lists)

    def search_until_stopped(self) -> None:
        """Search and bound for as long as the limits allow, or until no lists have anything more to tell."""
        caps: Floats | None = self._policy.around(self._incumbent.best)
        widenings_left = _tuning.MAX_WIDENINGS
        while caps is not None and self._stopping.should_continue():
            lists = self._build(caps, _tuning.EVERY_SITE_CYCLE)
            caps = None
            while caps is None and not lists.loop.dual_converged and self._is_open(lists):
                caps = self._iterate(lists, search=not lists.is_cut)
            if caps is None and lists.loop.dual_converged:
                caps = self._caps_under_higher_penalty(lists)
                if caps is None and widenings_left > 0:
                    caps = self._caps_for_higher_bound(lists)
                widenings_left -= 1
            while caps is None and not lists.is_cut and self._is_open(lists):
                caps = self._iterate(lists, search=True)
            lists.loop.finish()
            caps = _highest(caps, self._report(lists), self._caps_under_higher_penalty(lists))

    def _is_open(self, lists: TruncatedLists) -> bool:
        """Whether the limits allow more, and the problem on these lists is not yet solved."""
        return self._stopping.should_continue() and not lists.savings.is_optimal()

    def _iterate(self, lists: TruncatedLists, search: bool) -> Floats | None:
        lists.loop.iterate(search=search)
        caps = self._report(lists)
        self._stopping.count_iteration()
        return caps

    def _build(self, wanted_caps: Floats, cycle: CoolingCycle | None) -> TruncatedLists:
        """Build the lists, and start a search from the open sites."""
        instance, start = self._incumbent.instance, self._incumbent.best
        clock = self._stopping.clock
        began = clock.used()
        lower_caps = self._caps_that_fit(wanted_caps)
        caps = wanted_caps if lower_caps is None else lower_caps
        f = FacilityLocation(unchecked(_savings(start, self._sites, caps)))
        rows = np.searchsorted(self._sites, start.rows)
        opening_costs = None if instance.opening_costs is None else instance.opening_costs[self._sites]
        value = f.value(rows) - instance.opening_cost(start.rows)
        problem = instance.problem.among(self._sites)
        savings = SwapIncumbent(f, problem, rows, value, 0.0, self._n_threads, opening_costs)
        seconds = clock.used() - began
        loop = SwapLoop(savings, clock, self._rng, cycle)
        if self.latest is not None:
            loop.resume(self.latest.loop, caps - self.latest.caps)
        self.latest = TruncatedLists(caps, float(caps.sum()), lower_caps is not None, seconds, savings, loop, [rows])
        return self.latest

    def _caps_that_fit(self, caps: Floats) -> Floats | None:
        """Lower caps, if a sample of the sites shows that the lists would overflow under these."""
        best, space = self._incumbent.best, self._incumbent.instance.space
        n_sites = len(self._sites)
        n_pairs = n_sites * len(caps)
        if n_pairs <= self._capacity:
            return None
        # Lists that end at each client's `CUT_RANK`-th nearest site in a sample of this size just fill the capacity.
        size = min(_tuning.CUT_RANK * n_pairs // self._capacity, n_sites)
        sample = self._rng.choice(self._sites, size, replace=False)
        if space.within(sample, radii_of(best, caps)).nnz * n_sites <= self._capacity * size:
            return None
        list_ends = space.nearest(sample, _tuning.CUT_RANK)[0][:, 0]
        # Rounding must not let in all the sites that tie with the last.
        return np.minimum(caps, self._policy.around(best, list_ends * (1 - _tuning.TOLERATED_SHORTFALL)))

    def _report(self, lists: TruncatedLists) -> Floats | None:
        """Pass on to the incumbent the best set, if it is new, and the bound, if it is about every site."""
        caps = None
        if lists.savings.rows is not lists.offered[-1]:
            lists.offered.append(lists.savings.rows)
            caps = self._offer(lists)
        if self._has_every_site:
            self._incumbent.bound = max(self._incumbent.bound, self._lower_bound(lists))
        return caps

    def _offer(self, lists: TruncatedLists) -> Floats | None:
        """If the set costs more than it seemed to on these lists, the caps should be those around it."""
        incumbent = self._incumbent
        found = incumbent.offer(self._sites[lists.savings.rows])
        # The search gave up a client to save distance. If it closed every site, that says nothing of the routes.
        if found.unserved and not incumbent.best.unserved and len(found.rows):
            self._policy.raise_penalty(incumbent.instance)
        true_cost = math.inf if found.unserved else found.cost
        apparent_cost = lists.sum_of_caps - lists.savings.value
        if true_cost - apparent_cost <= _ROUNDING * abs(lists.sum_of_caps):
            return None
        return self._if_worth_building(lists, self._policy.around(found))

    def _lower_bound(self, lists: TruncatedLists) -> float:
        """The sum of the caps less the most that any set saves, with allowance for the digits that this cancels."""
        cost = self._incumbent.best.cost
        bound = lists.sum_of_caps - lists.savings.bound
        rounding = 2 * SLACK * abs(lists.sum_of_caps)
        if abs(cost - bound) <= rounding <= _MAX_FORGIVEN_SHARE * abs(cost):
            return cost
        if bound % 1 == 0 and rounding <= _MAX_ROUNDING_OF_WHOLE_BOUND:
            return bound
        return bound - rounding

    def _caps_under_higher_penalty(self, lists: TruncatedLists) -> Floats | None:
        """Charge more for the unserved clients, if there are any and that may help."""
        best = self._incumbent.best
        if self._has_every_site and best.unserved and self._policy.raise_penalty(best.instance):
            return self._if_worth_building(lists, self._policy.around(best))
        return None

    def _caps_for_higher_bound(self, lists: TruncatedLists) -> Floats | None:
        """Lengthen the lists of the clients whose caps hold the bound down.

        Those are the clients whose multiplier is 0: it is a saving, so in terms of cost it is up against the cap.
        """
        wider = self._policy.widened(self._incumbent.best, lists.caps)
        return self._if_worth_building(lists, np.where(lists.loop.multipliers <= 0, wider, lists.caps))

    def _if_worth_building(self, lists: TruncatedLists, caps: Floats) -> Floats | None:
        """The higher of these caps and those of the lists, if that raises any and there is the room and the time."""
        has_time = self._stopping.clock.left() > _tuning.MIN_TIME_PER_BUILD * lists.seconds
        return np.maximum(caps, lists.caps) if has_time and not lists.is_cut and (caps > lists.caps).any() else None


def _savings(solution: Solution, sites: Rows, caps: Floats) -> Any:
    """Sites by clients, sparse: how far below its cap the site would bring the client's cost."""
    if not caps.max(initial=0) < VALUE_LIMIT:
        raise ValueError(f"a weight times a distance must be well below {VALUE_LIMIT:g}; rescale one of them")
    lists = solution.instance.space.within(sites, radii_of(solution, caps))
    # The lists may be the largest array of a run, so each step works in place.
    lists.data *= solution.instance.weights[lists.indices]
    np.subtract(caps[lists.indices], lists.data, out=lists.data)
    np.maximum(lists.data, 0, out=lists.data)
    return lists


def _highest(*wanted: Floats | None) -> Floats | None:
    caps = [each for each in wanted if each is not None]
    return np.maximum.reduce(caps) if caps else None
