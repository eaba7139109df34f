"""The p-median problem: open k sites so that the weighted distance to the nearest one, over all clients, is least.

With opening costs it is uncapacitated facility location. The method is a variable neighbourhood descent, followed by a
Lagrangian bound: annealing on short lists moves many sites at once but rests on guesses, and exact swaps, which all
the clients judge, mend what the guesses miss.

There is one schedule. The input decides which of its steps apply. The caller's limits decide only where it stops, or
how long it goes on afterwards, so an ample limit passes through the default's answer.
"""

from collections.abc import Callable

import numpy as np

from ..._input._arrays import Rows
from ..._input._selections import filled_up
from .._stopping import SearchLimits, StoppingRule
from . import _tuning
from ._every_site import EverySiteSearch
from ._exact_swaps import swap_round
from ._first_answer import find_first_answer
from ._pools import pool_work, search_pool
from ._serving import covering_sites, routes_decide
from ._state import PMedianState


class PMedianSolver:
    """Improves `state` until its schedule is done, or `stopping` ends the search."""

    def __init__(
        self, state: PMedianState, stopping: StoppingRule, rng: np.random.Generator, n_threads: int | None
    ) -> None:
        self._state = state
        self._stopping = stopping
        self._rng = rng
        self._n_threads = n_threads
        self._every_site = EverySiteSearch(state, stopping, rng, n_threads)
        self._last_pool_seconds = 0.0

    def solve(self) -> Rows:
        """Search, and return the sites."""
        state, stopping = self._state, self._stopping
        if state.has_choice:
            stopping.expect_sweeps_of(state.n_pairs * min(state.space.pair_work, 1))
            with stopping.step("first answer"):
                find_first_answer(state, self._rng, self._n_threads)
            # A step that is cut short still measures what it found, and then the answer is measured exactly.
            stopping.reserve(state.seconds_for(state.pass_work) + state.seconds_to_measure_exactly())
            self._at_enough_precision(self._descend_and_bound)
            if not stopping.limits.are_default:
                self._at_enough_precision(self._go_on)
        return filled_up(state.rows, state.sites, state.min_sites)

    def _descend_and_bound(self) -> None:
        """The default search."""
        state = self._state
        if routes_decide(state):
            self._step("set cover", self._start_from_cover)
        while self._stopping.should_continue():
            if self._every_site.replaces_pools():
                self._step("annealing on every site", self._every_site.anneal)
            else:
                self._repeat_while_it_pays(self._try_pool)
            after_annealing = state.standing
            self._repeat_while_it_pays(self._try_swaps)
            if not state.has_saved(_tuning.SAVING_THAT_ANNEALING_MISSED, after_annealing):
                break
        self._step("bound", self._every_site.prove_bound)

    def _go_on(self) -> None:
        """Use what is left of the limits. Whenever fresh draws find nothing, more of each cluster's sites are tried."""
        self._step("annealing and bound on every site", self._every_site.search_until_stopped)
        breadth = 1
        while self._stopping.should_continue() and not self._rounding_spoils_proof():
            before = self._state.standing
            self._try_pool()
            if not self._try_swaps(breadth):
                return
            if self._state.standing == before:
                breadth = min(2 * breadth, _tuning.MAX_BREADTH)

    def _step(self, name: str, run: Callable[[], None]) -> None:
        if self._stopping.should_continue():
            with self._stopping.step(name):
                run()

    def _repeat_while_it_pays(self, step: Callable[[], bool]) -> None:
        """Repeat a step for as long as it says that another may be tried, and saves enough."""
        before = self._state.standing
        while step() and self._state.has_saved(_tuning.MIN_SAVING, before):
            before = self._state.standing

    def _try_pool(self) -> bool:
        """Anneal on one pool. Cells are the costliest step, and a second pool of them would save very little."""
        state, stopping = self._state, self._stopping
        if not stopping.has_time_for(max(state.seconds_for(pool_work(state)), self._last_pool_seconds)):
            return False
        began = stopping.clock.used()
        with stopping.step("annealing on a pool"):
            search_pool(state, stopping, self._rng, self._n_threads)
        self._last_pool_seconds = stopping.clock.used() - began
        stopping.count_iteration()
        return not state.space.has_cells

    def _try_swaps(self, breadth: int = 1) -> bool:
        """A round of exact swaps, with `breadth` times the usual number of each cluster's sites, if limits allow."""
        state, stopping = self._state, self._stopping
        if not stopping.should_continue():
            return False
        n_draws = max(state.k // _tuning.PICKS_PER_DRAW, _tuning.MIN_DRAWS)
        per_cluster = breadth * max(_tuning.CENTRAL_PER_CLUSTER, _tuning.MIN_CENTRAL_SITES // state.k)
        with stopping.step("exact swaps"):
            had_time = swap_round(state, n_draws, per_cluster, self._rng, stopping.clock)
        if had_time:
            stopping.count_iteration()
        return had_time

    def _start_from_cover(self) -> None:
        """Swap from the sites of a set cover, which take no account of distance, and keep the better of the two."""
        state = self._state
        limits = SearchLimits(seconds=self._stopping.clock.left())
        cover = covering_sites(state, limits, self._rng, self._n_threads)
        if cover is not None:
            best_so_far = state.rows
            state.move_to(cover)
            self._repeat_while_it_pays(self._try_swaps)
            state.offer(best_so_far)
        while state.unserved and state.raise_penalty():  # no mild penalty will do what that search could not
            pass

    def _at_enough_precision(self, search: Callable[[], None]) -> None:
        """Run a search, and again on more exact distances for as long as their rounding is what spoils its proof."""
        search()
        while self._rounding_spoils_proof() and self._state.refine():
            self._every_site.forget_multipliers()
            search()

    def _rounding_spoils_proof(self) -> bool:
        """Whether the proof that was asked for seems to hold only through rounding, or fails mostly because of it."""
        state, stopping = self._state, self._stopping
        has_limits_left = stopping.iterations < stopping.limits.iterations and stopping.clock.left() > 0
        if state.space.is_exact or not has_limits_left:
            return False
        seems_proven = stopping.proof() is not None
        if not seems_proven and state.bound < (1 - _tuning.TOLERATED_SHORTFALL) * state.cost:
            return False
        exact_cost = state.exact_cost()
        if state.interval_at(exact_cost).proof(stopping.limits.gap) is not None:
            return False
        return seems_proven or exact_cost - state.cost > state.cost - state.bound
