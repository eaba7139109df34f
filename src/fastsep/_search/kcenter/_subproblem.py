"""Whether k sites can reach some of the clients within a radius, as an instance of set cover.

Only a few clients ever decide the radius, so of many, a subproblem holds those that have proved hard to reach: the
*active* clients. Where even their lists would be too long, it also holds only a sample of the sites.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._geometry._space import Space
from ..._input._arrays import NO_ROWS, Floats, Rows
from ..setcover._instance import SetCoverInstance
from ..setcover._lagrangian import SetCoverDual
from ..setcover._presolve import undominated_items, undominated_rows
from . import _tuning
from ._state import KCenterState


class Subproblem(NamedTuple):
    """A unit-cost set cover whose rows are sites.

    Attributes:
        clients: The client that each item stands for, rising.
        pair_distances: Those of all the pairs that were found within the radius.
        work: What it took to build.
    """

    instance: SetCoverInstance
    clients: Rows
    pair_distances: Floats
    work: float

    def without_dominated(self, kept_sites: Rows, in_time: Callable[[], bool]) -> "Subproblem":
        """The same, less the clients that are covered whenever another is, and the sites that another can replace."""
        instance = self.instance
        clients = self.clients
        for _ in range(_tuning.DOMINANCE_ROUNDS):
            kept_items = undominated_items(instance, in_time)
            clients = clients[kept_items]
            instance = instance.after_picking(NO_ROWS, kept_items)
            instance = instance.restricted_to(undominated_rows(instance, in_time) | np.isin(instance.rows, kept_sites))
        work = self.work + _tuning.WORK_PER_DOMINANCE_ENTRY * self.instance.nnz
        return Subproblem(instance, clients, self.pair_distances, work)


class ActiveClients:
    """The clients that subproblems hold. They only ever grow, and the search and the bound share them."""

    def __init__(self, state: KCenterState, rng: np.random.Generator) -> None:
        self.clients = NO_ROWS
        self._state = state
        self._rng = rng
        self._refinements = 0

    def add(self, clients: Rows) -> None:
        self.clients = np.union1d(self.clients, clients)

    def refine(self) -> None:
        """Measure more precisely, and more slowly, in later subproblems."""
        self._refinements += 1

    def subproblem(self, radius: float, kept_sites: Rows) -> Subproblem | None:
        """The problem of bringing these clients nearer than the radius, or None if one of them has no site so near.

        If the sites are sampled, the sample holds `kept_sites`, and each client's nearest.
        """
        state = self._state
        clients = self.clients[state.ceilings[self.clients] >= radius]
        state.find_nearest_sites(clients)
        space = state.space_of(clients)
        for _ in range(self._refinements):
            space.refine()
        radii = np.full(len(clients), radius)
        sites = state.allowed
        n_affordable = self._affordable_sites(space, radii)
        if n_affordable < len(sites):
            sample = self._rng.choice(sites, n_affordable, replace=False)
            sites = np.unique(np.concatenate([sample, kept_sites, state.nearest_sites[clients]]))
        lists = space.within(sites, radii)
        instance = SetCoverInstance(
            type(lists)((np.ones(lists.nnz, bool), lists.indices, lists.indptr), shape=lists.shape),
            rows=sites,
            costs=np.ones(len(sites)),
            times=np.ones(len(clients), np.int64),
            weights=np.ones(len(clients)),
            allowance=0.0,
        )
        if instance.is_decided:
            return None
        return Subproblem(instance, clients, lists.data, listing_work(space, len(sites) * len(clients), lists.nnz))

    def _affordable_sites(self, space: Space, radii: Floats) -> int:
        """How many sites a subproblem can list, going by the lists of a few."""
        allowed = self._state.allowed
        sample = allowed[:: math.ceil(len(allowed) / _tuning.SAMPLED_SITES)]
        n_entries = space.within(sample, radii).nnz + len(sample)
        work_per_site = listing_work(space, len(sample) * len(radii), n_entries) / len(sample)
        return max(int(_tuning.SUBPROBLEM_WORK / work_per_site), _tuning.MIN_SITES_PER_PICK * self._state.k)


def listing_work(space: Space, n_pairs: float, n_near_pairs: float) -> float:
    """The work of finding and listing the near ones among some pairs of a space."""
    return space.within_work(n_pairs, n_near_pairs) + _tuning.WORK_PER_LIST_ENTRY * n_near_pairs


def lagrangian_dual(
    instance: SetCoverInstance, k: int, period: int, in_time: Callable[[], bool], n_threads: int | None
) -> tuple[SetCoverDual, int]:
    """The dual, stepped until its bound is above k or a `period` of steps leaves no hope of that; and the work."""
    dual = SetCoverDual(instance, n_threads)
    bound_before = 0.0
    while True:
        # Polyak's step needs a value that the bound will not pass, and it is stopped soon after k.
        dual.step(k * _tuning.DUAL_AIM)
        if refutes(dual, k) or not in_time():
            break
        if dual.volume.steps % period == 0:
            if dual.bound + _tuning.DUAL_HOPEFUL_PERIODS * (dual.bound - bound_before) <= k:
                break
            bound_before = dual.bound
    return dual, dual.volume.steps * (instance.sweep_work + _tuning.WORK_PER_DUAL_STEP)


def refutes(dual: SetCoverDual, k: int) -> bool:
    """Whether the dual shows that its instance needs more than k rows."""
    return dual.bound > k * (1 + _tuning.DUAL_MARGIN)
