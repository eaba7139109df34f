"""The search for a smaller radius.

A step aims some way below the best radius. Row weighting, the local search of set cover, looks for k sites that bring
the active clients so near, from the sites that the last step left. A cover is then measured on all
the clients, and some that it misses become active. This constraint generation is that of Chen and Chen, "New
relaxation-based algorithms for the optimal solution of the continuous and discrete p-center problems" (2009).

After a failure the search aims less far and tries for longer. Once it has to try for long, it first solves the dual.
The multipliers are then its first penalties, and it keeps to a core of the sites of least reduced cost.
"""

from collections.abc import Callable

import numpy as np

from ..._input._arrays import Floats, Rows
from ..setcover._instance import SetCoverInstance
from ..setcover._row_weighting import RowWeightingRun
from . import _tuning
from ._farthest_first import farthest_first, offer_open_sites
from ._lazy_distances import LazyDistances
from ._state import KCenterState
from ._subproblem import ActiveClients, Subproblem, lagrangian_dual, refutes

# The aim is lowered by this factor, so that no rounding lets in a pair that is at the best radius itself.
_JUST_BELOW = 1 - 1e-13


class RadiusDescent:
    """Each `step` tries one radius, and offers `state` the sites that it finds.

    Attributes:
        work: All that the steps have done.
    """

    def __init__(
        self,
        state: KCenterState,
        distances: LazyDistances,
        active: ActiveClients,
        in_time: Callable[[], bool],
        rng: np.random.Generator,
        n_threads: int | None,
    ) -> None:
        self.work = 0.0
        self._state = state
        self._distances = distances
        self._active = active
        self._in_time = in_time
        self._rng = rng
        self._n_threads = n_threads
        self._share_of_gap = _tuning.MAX_AIM_SHARE_OF_GAP
        self._patience = _tuning.FIRST_PATIENCE
        self._failures = 0  # since the last cover

    def step(self) -> None:
        state = self._state
        radius = (state.radius - self._share_of_gap * (state.radius - state.bound)) * _JUST_BELOW
        problem = self._active.subproblem(radius, kept_sites=np.union1d(state.rows, self._distances.sites))
        cover = None if problem is None else self._search(problem)
        if cover is None:
            self._failures += 1
            self._share_of_gap /= _tuning.AIM_FACTOR
            self._patience = min(self._patience * _tuning.PATIENCE_GROWTH, _tuning.MAX_PATIENCE)
        else:
            self._failures = 0
            self._measure(cover, radius)

    def _search(self, problem: Subproblem) -> Rows | None:
        """At most k sites that cover the subproblem, if the patience suffices to find them."""
        max_work = self._patience * max(problem.instance.nnz, _tuning.MIN_PATIENCE_ENTRIES)
        if self._patience < _tuning.MIN_PATIENCE_FOR_CORE:
            self.work += problem.work
            return self._run(problem.instance, np.ones(len(problem.clients)), max_work)
        problem = problem.without_dominated(self._distances.sites, self._in_time)
        k = self._state.k
        dual, work = lagrangian_dual(problem.instance, k, _tuning.FIRST_DUAL_PERIOD, self._in_time, self._n_threads)
        self.work += problem.work + work
        if refutes(dual, k):
            return None
        # Whole penalties keep the scores of row weighting exact.
        penalties = np.round(1 + _tuning.MEAN_START_PENALTY * dual.multipliers / dual.multipliers.mean())
        return self._run(self._core(problem.instance, dual.reduced_costs()), penalties, max_work)

    def _run(self, instance: SetCoverInstance, penalties: Floats, max_work: float) -> Rows | None:
        """Row weighting from the open sites, until it has a cover of at most k or has done this work."""
        start = np.flatnonzero(np.isin(instance.rows, self._distances.sites))
        run = RowWeightingRun(instance, start, penalties, 1.0, self._rng)
        slice_work = int(min(max_work / _tuning.SLICES_PER_RUN, _tuning.MAX_SLICE_WORK))
        while run.cost > self._state.k and run.work < max_work and self._in_time():
            run.advance(slice_work)
        self.work += run.work
        return run.best_cover() if run.cost <= self._state.k else None

    def _core(self, instance: SetCoverInstance, reduced_costs: Floats) -> SetCoverInstance:
        """The instance with the sites of low reduced cost, the open ones, and all those of any client that has none."""
        least_share, most_share = _tuning.CORE_SHARES
        most_share = min(most_share + _tuning.CORE_SHARE_PER_FAILURE * self._failures, 1.0)
        in_core = reduced_costs <= np.quantile(reduced_costs, self._rng.uniform(least_share, most_share))
        in_core |= np.isin(instance.rows, self._distances.sites)
        has_no_site = instance.by_item @ in_core.astype(np.float64) == 0
        in_core[instance.by_item[has_no_site].indices] = True
        return instance.restricted_to(in_core)

    def _measure(self, cover: Rows, radius: float) -> None:
        """Offer these sites, filled up to k, and make active some of the clients that they leave beyond the radius."""
        state, distances, active = self._state, self._distances, self._active
        self.work += state.space.shape[1] * state.k * state.space.pair_work
        distances.move_to(cover)
        missed = distances.at_least(radius)
        if np.isin(missed, active.clients).any():  # only rounding can have made an active client look covered
            active.refine()
        if len(missed):
            active.add(self._some_of(missed))
        else:
            self._share_of_gap = min(self._share_of_gap * _tuning.AIM_FACTOR, _tuning.MAX_AIM_SHARE_OF_GAP)
        active.add(farthest_first(state, distances, self._in_time))
        offer_open_sites(state, distances)

    def _some_of(self, clients: Rows) -> Rows:
        """The farthest of these clients at each open site, and some others at random."""
        count = max(_tuning.NEW_ACTIVE_PER_PICK * self._state.k, _tuning.MIN_NEW_ACTIVE)
        if len(clients) <= count:
            return clients
        by_distance = clients[np.argsort(-self._distances.upper_bounds[clients], kind="stable")]
        _, first_places = np.unique(self._distances.served_by[by_distance], return_index=True)
        return np.union1d(by_distance[first_places], self._rng.choice(clients, count, replace=False))
