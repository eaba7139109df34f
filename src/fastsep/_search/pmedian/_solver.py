"""The p-median problem: open k sites so that the weighted distance to the nearest one, over all clients, is least.

With opening costs it is uncapacitated facility location. The method is a variable neighbourhood descent, followed by a
Lagrangian bound: annealing on short lists moves many sites at once but rests on guesses, and exact swaps, which all
the clients judge, mend what the guesses miss. Where the clients far outnumber the sites, that search is made on merged
clients (`_aggregation.py`).

There is one schedule. The input decides which of its steps apply. The caller's limits decide only where it stops, or
how long it goes on afterwards, so an ample limit passes through the default's answer.
"""

from collections.abc import Callable

import numpy as np

from ..._input._arrays import Rows
from ..._input._selections import filled_up
from .._stopping import SearchLimits, StoppingRule
from . import _tuning
from ._aggregation import Aggregation, aggregate
from ._caps import CapPolicy
from ._every_site import EverySiteSearch
from ._exact_swaps import swap_round
from ._first_answer import find_first_answer
from ._incumbent import PMedianIncumbent
from ._pools import pool_work, search_pool
from ._serving import covering_sites, routes_decide
from ._solution import Solution


class PMedianSolver:
    """Improves `incumbent` until its schedule is done, or `stopping` ends the search."""

    def __init__(
        self, incumbent: PMedianIncumbent, stopping: StoppingRule, rng: np.random.Generator, n_threads: int | None
    ) -> None:
        self._incumbent = incumbent
        self._stopping = stopping
        self._rng = rng
        self._n_threads = n_threads
        self._policy = CapPolicy()
        self._every_site = EverySiteSearch(incumbent, self._policy, stopping, rng, n_threads)
        self._last_pool_seconds = 0.0

    def solve(self) -> Rows:
        """Search, and return the sites."""
        instance = self._incumbent.instance
        if instance.has_choice:
            self._stopping.expect_sweeps_of(instance.n_pairs * min(instance.space.pair_work, 1))
            aggregation = aggregate(instance, self._rng, self._n_threads)
            if aggregation is None:
                self._search_by_default()
            else:
                self._search_merged(aggregation)
            if not self._stopping.limits.are_default:
                self._at_enough_precision(self._go_on)
        return filled_up(self._incumbent.rows, instance.sites, instance.min_sites)

    def search_thoroughly(self) -> None:
        """The default search, and then the further iterations that a small problem gets."""
        self._search_by_default()
        self._step("annealing and bound on every site", self._every_site.search_as_if_small)

    def _search_by_default(self) -> None:
        """The first answer and the default search, as far as the limits allow."""
        with self._stopping.step("first answer"):
            find_first_answer(self._incumbent, self._policy, self._rng, self._n_threads)
        self._keep_time_to_measure()
        self._at_enough_precision(self._descend_and_bound)

    def _search_merged(self, aggregation: Aggregation) -> None:
        """A search on the merged clients, whose answer is then measured on all."""
        incumbent, stopping = self._incumbent, self._stopping
        merged = PMedianIncumbent(Solution.before_any(aggregation.instance))
        with stopping.step(f"search on {len(merged.instance.weights):,} merged clients"):
            PMedianSolver(merged, stopping.part(merged.interval), self._rng, self._n_threads).search_thoroughly()
            incumbent.offer(merged.rows)
            incumbent.bound = aggregation.true_bound(merged.bound)
        self._keep_time_to_measure()

    def _keep_time_to_measure(self) -> None:
        """A step that is cut short still measures what it found, and then the answer is measured exactly."""
        best, pace = self._incumbent.best, self._incumbent.pace
        self._stopping.reserve(pace.seconds_for(best.pass_work) + pace.seconds_to_measure_exactly(best))

    def _descend_and_bound(self) -> None:
        if routes_decide(self._incumbent.best):
            self._step("set cover", self._start_from_cover)
        if self._every_site.replaces_pools():
            self._step("annealing on every site", self._every_site.anneal)
        else:
            self._repeat_while_it_pays(self._try_pool)
        self._repeat_while_it_pays(self._try_swaps)
        self._step("bound", self._every_site.prove_bound)

    def _go_on(self) -> None:
        """Use what is left of the limits. Whenever fresh draws find nothing, more of each cluster's sites are tried."""
        self._step("annealing and bound on every site", self._every_site.search_until_stopped)
        breadth = 1
        while self._stopping.should_continue() and not self._rounding_spoils_proof():
            before = self._incumbent.best.standing
            self._try_pool()
            if not self._try_swaps(breadth):
                return
            if self._incumbent.best.standing == before:
                breadth = min(2 * breadth, _tuning.MAX_BREADTH)

    def _step(self, name: str, run: Callable[[], None]) -> None:
        if self._stopping.should_continue():
            with self._stopping.step(name):
                run()

    def _repeat_while_it_pays(self, step: Callable[[], bool]) -> None:
        """Repeat a step for as long as it says that another may be tried, and saves enough."""
        before = self._incumbent.best.standing
        while step() and self._incumbent.best.standing.has_saved(_tuning.MIN_SAVING, before):
            before = self._incumbent.best.standing

    def _try_pool(self) -> bool:
        """Anneal on one pool. Cells are the costliest step, and a second pool of them would save very little."""
        incumbent, stopping = self._incumbent, self._stopping
        seconds = max(incumbent.pace.seconds_for(pool_work(incumbent.best)), self._last_pool_seconds)
        if not stopping.has_time_for(seconds):
            return False
        began = stopping.clock.used()
        with stopping.step("annealing on a pool"):
            search_pool(incumbent, self._policy, stopping, self._rng, self._n_threads)
        self._last_pool_seconds = stopping.clock.used() - began
        stopping.count_iteration()
        return not incumbent.instance.space.has_cells

    def _try_swaps(self, breadth: int = 1) -> bool:
        """A round of exact swaps, with `breadth` times the usual number of each cluster's sites, if limits allow."""
        k, stopping = self._incumbent.best.k, self._stopping
        if not stopping.should_continue():
            return False
        n_draws = max(k // _tuning.PICKS_PER_DRAW, _tuning.MIN_DRAWS)
        per_cluster = breadth * max(_tuning.CENTRAL_PER_CLUSTER, _tuning.MIN_CENTRAL_SITES // k)
        with stopping.step("exact swaps"):
            had_time = swap_round(self._incumbent, n_draws, per_cluster, self._rng, stopping.clock)
        if had_time:
            stopping.count_iteration()
        return had_time

    def _start_from_cover(self) -> None:
        """Swap from the sites of a set cover, which take no account of distance, and keep the better of the two."""
        incumbent = self._incumbent
        limits = SearchLimits(seconds=self._stopping.clock.left())
        cover = covering_sites(incumbent, limits, self._rng, self._n_threads)
        if cover is not None:
            best_so_far = incumbent.rows
            incumbent.move_to(cover)
            self._repeat_while_it_pays(self._try_swaps)
            incumbent.offer(best_so_far)
        # No mild penalty will do what that search could not.
        while incumbent.best.unserved and self._policy.raise_penalty(incumbent.instance):
            pass

    def _at_enough_precision(self, search: Callable[[], None]) -> None:
        """Run a search, and again on more exact distances for as long as their rounding is what spoils its proof."""
        search()
        while self._rounding_spoils_proof() and self._incumbent.refine():
            self._every_site.forget_multipliers()
            search()

    def _rounding_spoils_proof(self) -> bool:
        """Whether the proof that was asked for seems to hold only through rounding, or fails mostly because of it."""
        incumbent, stopping = self._incumbent, self._stopping
        cost, bound = incumbent.best.cost, incumbent.bound
        has_limits_left = stopping.iterations < stopping.limits.iterations and stopping.clock.left() > 0
        if incumbent.instance.space.is_exact or not has_limits_left:
            return False
        seems_proven = stopping.proof() is not None
        if not seems_proven and bound < (1 - _tuning.TOLERATED_SHORTFALL) * cost:
            return False
        exact_cost = incumbent.instance.exact_cost(incumbent.rows)
        if incumbent.interval_at(exact_cost).proof(stopping.limits.gap) is not None:
            return False
        return seems_proven or exact_cost - cost > cost - bound
