"""Annealed swaps and a Lagrangian lower bound for the p-median problem, on short lists around the best sites so far.

Only a client's few nearest open sites matter to a swap (Resende and Werneck, "A Fast Swap-Based Local Search Procedure
for Location Problems"). So each client's cost is capped, at about its cost from the third-nearest open site, and only
the sites that beat the cap are listed. What those sites *save* below the caps is a sparse facility location function,
which `swaps/` maximises and bounds, less the opening costs if there are any.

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
from ..._input._arrays import NO_ROWS, Floats, Rows
from ..._input._matrix import unchecked
from ...objectives._facility import FacilityLocation
from .._stopping import StoppingRule
from ..swaps._annealing import CoolingCycle
from ..swaps._incumbent import SwapIncumbent
from ..swaps._primal_dual import SwapLoop
from . import _tuning
from ._state import PMedianState

# A difference below this share of the sum of the caps is rounding, and no sign that the caps are too low.
_ROUNDING = 1e-11
# A bound that only rounding keeps from the cost is raised to it, provided that rounding is at most this share of it.
_MAX_FORGIVEN_SHARE = 1e-8
# While rounding is below this, a bound that is a whole number was rounded safely by the dual already.
_MAX_ROUNDING_OF_WHOLE_BOUND = 1e-3


class WarmStart(NamedTuple):
    """An earlier search, whose multipliers the next one starts from."""

    loop: SwapLoop
    caps: Floats


class TruncatedPMedian:
    """Searches `sites`, which include the open ones, on lists of at most about `capacity` entries in all.

    It offers what it finds to `state`. If `sites` are all of the state's, it raises the state's bound too.
    """

    def __init__(
        self,
        state: PMedianState,
        sites: Rows,
        capacity: int,
        stopping: StoppingRule,
        rng: np.random.Generator,
        n_threads: int | None,
    ) -> None:
        self.warm_start: WarmStart | None = None
        self._state = state
        self._sites = sites
        self._capacity = capacity
        self._stopping = stopping
        self._rng = rng
        self._n_threads = n_threads
        self._has_every_site = len(sites) == len(state.sites)
        self._caps = state.caps(state.nearest, state.third)  # of the present lists
        self._next_caps = self._caps  # of the next lists that are built
        self._sum_of_caps = 0.0
        self._lists_are_cut = False  # to fit the capacity; they are then too short to search, but still give a bound
        self._build_seconds = 0.0
        self._last_offered = NO_ROWS
        self._underestimate = 0.0  # by how much the last set that was offered cost more than it seemed to

    def search_once(self, cycle: CoolingCycle | None, tries: int = 1, dual_steps: int = 0) -> None:
        """Run one cooling cycle, if any is given, and at least this many steps of the multipliers.

        If the cycle's answer was underestimated, it is run again on longer lists, up to `tries` times in all.
        """
        while self._stopping.should_continue():
            best = self._build()
            loop = self._new_loop(best, cycle)
            while (
                cycle is not None and self._should_continue(best) and loop.cycles_done == 0 and not self._lists_are_cut
            ):
                loop.iterate(dual=loop.iterations < dual_steps)
                self._stopping.count_iteration()
            loop.finish()
            self._report(best)
            tries -= 1
            misled = self._underestimate > _tuning.TOLERATED_UNDERESTIMATE * abs(self._state.cost)
            if self._raise_penalty() or (misled and tries > 0):
                continue
            while self._should_continue(best) and loop.iterations < dual_steps:
                loop.iterate(search=False)
                self._report(best)
                self._stopping.count_iteration()
            if dual_steps and self._should_continue(best) and len(relaxed_rows := loop.relaxed_rows):
                # Where the relaxation is tight, as it is for one site, its solution is the optimum.
                self._state.offer(np.sort(self._sites[relaxed_rows]))
                self._report(best)
            self.warm_start = WarmStart(loop, self._caps)
            return

    def search_until_stopped(self) -> None:
        """Search and bound for as long as the limits allow, or until these lists have nothing more to tell."""
        widenings_left = _tuning.MAX_WIDENINGS
        while self._stopping.should_continue():
            best = self._build()
            loop = self._new_loop(best, _tuning.EVERY_SITE_CYCLE)
            self.warm_start = WarmStart(loop, self._caps)
            converged = False
            while self._should_continue(best) and self._underestimate <= 0 and not (converged and self._lists_are_cut):
                loop.iterate(search=not self._lists_are_cut)
                self._report(best)
                self._stopping.count_iteration()
                if loop.dual_converged and not converged:
                    converged = True
                    widenings_left -= 1
                    if self._raise_penalty() or (widenings_left >= 0 and self._widen_for_bound(loop.multipliers)):
                        break
            loop.finish()
            self._report(best)
            if not (self._raise_penalty() or self._should_rebuild()):
                return

    def _should_continue(self, best: SwapIncumbent) -> bool:
        return self._stopping.should_continue() and not best.is_optimal()

    def _build(self) -> SwapIncumbent:
        """Build the lists, and start from the open sites."""
        state = self._state
        began = self._stopping.clock.used()
        self._caps = self._caps_that_fit()
        self._sum_of_caps = float(self._caps.sum())
        savings = FacilityLocation(unchecked(self._savings()))
        rows = np.searchsorted(self._sites, state.rows)
        problem = state.problem.among(self._sites)
        opening_costs = None if state.opening_costs is None else state.opening_costs[self._sites]
        value = savings.value(rows) - state.opening_cost(state.rows)
        best = SwapIncumbent(savings, problem, rows, value, 0.0, self._n_threads, opening_costs)
        self._last_offered = rows
        self._underestimate = 0.0
        self._build_seconds = self._stopping.clock.used() - began
        return best

    def _caps_that_fit(self) -> Floats:
        """The caps that were asked for; or lower ones, if a sample of the sites shows that the lists would overflow."""
        state, caps = self._state, self._next_caps
        n_sites = len(self._sites)
        n_pairs = n_sites * len(caps)
        if n_pairs <= self._capacity:
            return caps
        # Lists that end at each client's `CUT_RANK`-th nearest site in a sample of this size just fill the capacity.
        sample = self._rng.choice(
            self._sites, min(_tuning.CUT_RANK * n_pairs // self._capacity, n_sites), replace=False
        )
        if state.space.within(sample, state.radii(caps)).nnz * n_sites <= self._capacity * len(sample):
            return caps
        self._lists_are_cut = True
        list_ends = state.space.nearest(sample, _tuning.CUT_RANK)[0][:, 0]
        # Rounding must not let in all the sites that tie with the last.
        return np.minimum(caps, state.caps(state.nearest, list_ends * (1 - _tuning.TOLERATED_SHORTFALL)))

    def _savings(self) -> Any:
        """Sites by clients, sparse: how far below its cap the site would bring the client's cost."""
        state, caps = self._state, self._caps
        if not caps.max(initial=0) < VALUE_LIMIT:
            raise ValueError(f"a weight times a distance must be well below {VALUE_LIMIT:g}; rescale one of them")
        lists = state.space.within(self._sites, state.radii(caps))
        # The lists may be the largest array of a run, so each step works in place.
        lists.data *= state.weights[lists.indices]
        np.subtract(caps[lists.indices], lists.data, out=lists.data)
        np.maximum(lists.data, 0, out=lists.data)
        return lists

    def _new_loop(self, best: SwapIncumbent, cycle: CoolingCycle | None) -> SwapLoop:
        loop = SwapLoop(best, self._stopping.clock, self._rng, cycle)
        if self.warm_start is not None:
            loop.resume(self.warm_start.loop, self._caps - self.warm_start.caps)
        return loop

    def _report(self, best: SwapIncumbent) -> None:
        """Pass on to the state the best set, if it is new, and the bound, if it is about every site."""
        if best.rows is not self._last_offered:
            self._last_offered = best.rows
            self._offer(best)
        if self._has_every_site:
            self._state.bound = max(self._state.bound, self._lower_bound(best))

    def _offer(self, best: SwapIncumbent) -> None:
        state = self._state
        found = state.offer(self._sites[best.rows])
        # The search gave up a client to save distance. If it closed every site, that says nothing of the routes.
        if found.unserved and not state.unserved and len(best.rows):
            state.raise_penalty()
        true_cost = math.inf if found.unserved else found.cost
        apparent_cost = self._sum_of_caps - best.value
        self._underestimate = true_cost - apparent_cost - _ROUNDING * abs(self._sum_of_caps)
        if self._underestimate > 0 and not self._raise_caps(state.caps(found.nearest, found.third)):
            self._underestimate = 0.0  # nothing can be done about it, so the search goes on

    def _lower_bound(self, best: SwapIncumbent) -> float:
        """The sum of the caps less the most that any set saves, with allowance for the digits that this cancels."""
        cost = self._state.cost
        bound = self._sum_of_caps - best.bound
        rounding = 2 * SLACK * abs(self._sum_of_caps)
        if abs(cost - bound) <= rounding <= _MAX_FORGIVEN_SHARE * abs(cost):
            return cost
        if bound % 1 == 0 and rounding <= _MAX_ROUNDING_OF_WHOLE_BOUND:
            return bound
        return bound - rounding

    def _raise_caps(self, caps: Floats) -> bool:
        """Ask for at least these caps in the next lists, and say whether to build those now."""
        self._next_caps = np.maximum(self._next_caps, caps)
        return self._should_rebuild()

    def _should_rebuild(self) -> bool:
        has_time = self._stopping.clock.left() > _tuning.MIN_TIME_PER_BUILD * self._build_seconds
        return has_time and not self._lists_are_cut and bool((self._next_caps > self._caps).any())

    def _raise_penalty(self) -> bool:
        """Charge more for the unserved clients, if there are any and that may help. Say whether to build new lists."""
        state = self._state
        if not (self._has_every_site and state.unserved and state.raise_penalty()):
            return False
        return self._raise_caps(state.caps(state.nearest, state.third))

    def _widen_for_bound(self, multipliers: Floats) -> bool:
        """Lengthen the lists of the clients whose caps hold the bound down. Say whether to build new lists.

        Those are the clients whose multiplier is 0: it is a saving, so in terms of cost it is up against the cap.
        """
        state = self._state
        wider = self._caps + np.maximum(self._caps - state.costs(state.nearest), state.penalty)
        wider = np.where(np.isinf(state.ceilings), wider, np.minimum(wider, state.costs(state.ceilings)))
        return self._raise_caps(np.where(multipliers <= 0, wider, self._caps))
