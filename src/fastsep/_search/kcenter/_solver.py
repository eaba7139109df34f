"""The k-center problem: open k sites so that the largest distance from a client to its nearest one is least.

The method is farthest-first (`_farthest_first.py`), followed by Minieka's reduction to set cover ("The m-center
problem", 1970). Each iteration asks whether k sites can reach everyone within some radius. Either the search
(`_descent.py`) tries to show that they can, or the bound (`_bisection.py`) that they cannot, whichever is behind in its
share of the work. Last, swaps lower the total distance within the radius.

There is one schedule. The caller's limits decide only where it stops, or how long it goes on afterwards, so an ample
limit passes through the default's answer.
"""

import copy
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..._input._arrays import NO_ROWS, Rows
from ..._input._groups import Groups
from ..._input._selections import filled_up
from .._clock import Clock
from .._grid import cells_of_clients, has_many_clients
from .._stopping import StoppingRule
from . import _tuning
from ._bisection import BoundBisection
from ._descent import RadiusDescent
from ._farthest_first import farthest_first, offer_open_sites
from ._lazy_distances import LazyDistances
from ._medoid_steps import lower_total_distance, sites_that_serve_most
from ._packing import packing_bound
from ._state import KCenterState
from ._subproblem import ActiveClients


class KCenterSolver:
    """Improves `state` until its schedule is done, or `stopping` ends the search."""

    def __init__(
        self, state: KCenterState, stopping: StoppingRule, rng: np.random.Generator, n_threads: int | None
    ) -> None:
        self._state = state
        self._stopping = stopping
        self._rng = rng
        self._n_threads = n_threads
        self._distances = LazyDistances(state.space, state.ceilings)
        self._active = ActiveClients(state, rng)
        self._descent = RadiusDescent(state, self._distances, self._active, self._in_time, rng, n_threads)
        self._bisection = BoundBisection(state, self._active, self._in_time, n_threads)
        self._pass_seconds = 0.0  # about what measuring k sites on all the clients takes
        self._swapped = NO_ROWS  # the last sites whose total distance has been lowered

    def solve(self, may_go_on: bool = True) -> Rows:
        """Search, and return the k sites. Where fewer do as well, the rest are the lowest unused ones.

        Without `may_go_on`, it ends with the default search whatever the limits.
        """
        state, stopping = self._state, self._stopping
        if state.has_choice:
            stopping.expect_sweeps_of(len(state.allowed) * state.space.shape[1] * min(state.space.pair_work, 1))
            with stopping.step("farthest-first"):
                spread_out = self._find_first_sites()
            # The caller has yet to measure the answer, and the swaps come last but must not be left out.
            stopping.reserve(self._pass_seconds)
            swap_clock = copy.copy(stopping.clock)
            stopping.reserve(_tuning.PASSES_KEPT_FOR_SWAPS * self._pass_seconds)
            with stopping.step("packing bound"):
                if len(spread_out) > state.k and not state.is_optimal():
                    state.raise_bound(packing_bound(state, spread_out, np.ones(len(spread_out)), self._in_time))
            if stopping.limits.iterations > 0:
                self._active.add(np.union1d(spread_out, self._first_active_clients()))
                if (cells := self._cells()) is not None:
                    self._search_among(cells)
                else:
                    self._try_radii(until=partial(self._has_done_enough, state.radius))
                self._lower_total_distance(swap_clock)
                if may_go_on and not stopping.limits.are_default:
                    self._try_radii(until=lambda: False)
                    self._lower_total_distance(swap_clock)
        return filled_up(state.rows, state.allowed, state.k)

    def _cells(self) -> Groups | None:
        """The clients by cell of a grid, if they are so many that one from each cell should stand for the others."""
        state = self._state
        if not (self._in_time() and has_many_clients(state.space, len(state.allowed))):
            return None
        return cells_of_clients(state.space, _tuning.TYPICAL_SHARE_OF_RADIUS * state.radius)

    def _search_among(self, cells: Groups) -> None:
        """The default search on one client from each cell, whose answer is then measured on all."""
        state, stopping = self._state, self._stopping
        # The clients that have been the farthest are the likeliest to decide the radius.
        cells.members[cells.numbers[self._active.clients]] = self._active.clients
        part = state.among(cells)
        with stopping.step(f"search on {len(cells.members):,} of the clients"):
            solver = KCenterSolver(part, stopping.part(part.interval), self._rng, self._n_threads)
            self._distances.move_to(solver.solve(may_go_on=False))
            state.raise_bound(part.bound)
            offer_open_sites(state, self._distances, wins_ties=True)  # its total distance has been lowered
        if state.rows is self._distances.sites:
            self._swapped = state.rows

    def _in_time(self) -> bool:
        return self._stopping.clock.left() > 0

    def _find_first_sites(self) -> Rows:
        """Offer the sites of farthest-first, whatever the limits. Return the clients that were the farthest in turn."""
        stopwatch = Clock(math.inf)
        picked_for = farthest_first(self._state, self._distances, lambda: True)
        self._pass_seconds = _tuning.PASSES_PER_TRAVERSAL * stopwatch.used()
        self._state.traversal = self._distances.sites
        if len(self._unserved()):
            self._serve_more_clients()
            picked_for = NO_ROWS
        return np.union1d(picked_for, [offer_open_sites(self._state, self._distances)])

    def _unserved(self) -> Rows:
        """The clients with no route to an open site. Those with none to any allowed site are set aside instead."""
        clients = self._distances.at_least(math.inf)
        self._state.find_nearest_sites(clients)
        has_route = self._state.nearest_sites[clients] >= 0
        self._distances.set_aside(clients[~has_route])
        return clients[has_route]

    def _serve_more_clients(self) -> None:
        """Move to sites that serve more clients, if any are found, and give up on those that are still unserved."""
        first_sites = self._distances.sites
        n_unserved = len(self._unserved())
        seconds = self._stopping.clock.left()
        self._distances.move_to(sites_that_serve_most(self._state, seconds, self._rng, self._n_threads))
        if len(self._unserved()) >= n_unserved:
            self._distances.move_to(first_sites)
        unserved = self._unserved()
        self._distances.set_aside(unserved)
        self._state.give_up_on(unserved)

    def _try_radii(self, until: Callable[[], bool]) -> None:
        stopping = self._stopping
        while stopping.has_time_for(self._pass_seconds + self._seconds_in_metric()) and not until():
            if self._bisection.is_due(self._descent.work):
                with stopping.step("bisection of the bound"):
                    self._bisection.step()
            else:
                with stopping.step("set cover"):
                    self._descent.step()
            stopping.count_iteration()

    def _lower_total_distance(self, clock: Clock) -> None:
        state = self._state
        if state.rows is not self._swapped and state.radius > 0 and clock.left() > 0:
            with self._stopping.step("swaps within the radius"):
                lower_total_distance(state, self._rng, clock)
            self._swapped = state.rows

    def _seconds_in_metric(self) -> float:
        """A step lists the pairs of the active clients without a break, which takes long under a slow function."""
        space = self._state.space
        return space.seconds_for_new_pairs(len(self._state.allowed) * len(self._active.clients) * space.pair_work)

    def _first_active_clients(self) -> Rows:
        """All the clients that count, if they are few; otherwise some of the farthest, and as many at random."""
        upper_bounds = self._distances.upper_bounds
        clients = np.flatnonzero(upper_bounds >= 0)
        count = max(_tuning.FIRST_ACTIVE_PER_PICK * self._state.k, _tuning.MIN_FIRST_ACTIVE)
        count = min(count, max(self._state.k, _tuning.MAX_FIRST_ACTIVE))
        if len(clients) <= 2 * count:
            return clients
        farthest = np.argpartition(upper_bounds, -count)[-count:]
        return np.union1d(farthest, self._rng.choice(clients, count, replace=False))

    def _has_done_enough(self, first_radius: float) -> bool:
        """Whether the default search is over. It counts work and not time, so it repeats."""
        state, iterations = self._state, self._stopping.iterations
        if state.radius == first_radius and iterations < _tuning.DEFAULT_TRIES_TO_IMPROVE:
            return False
        if state.space.prunes_far_pairs and iterations < _tuning.MIN_DEFAULT_ITERATIONS_WITH_PRUNING:
            return False
        n_pairs = len(state.allowed) * state.space.shape[1]
        max_work = np.clip(_tuning.DEFAULT_WORK_PER_PAIR * n_pairs, _tuning.MIN_DEFAULT_WORK, _tuning.MAX_DEFAULT_WORK)
        work = self._descent.work + self._bisection.work
        return work >= float(max_work) or iterations >= _tuning.MAX_DEFAULT_ITERATIONS
