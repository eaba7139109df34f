"""The primal-dual loop for set cover: the row-weighting search, the Lagrangian bound, and reduced-cost fixing."""

import numpy as np

from fastsep_kernels.runtime.jit import WORK_PER_CALL

from .._primal_dual import PrimalDualLoop
from .._stopping import StoppingRule
from . import _tuning
from ._incumbent import SetCoverIncumbent
from ._instance import SetCoverInstance
from ._lagrangian import SetCoverDual
from ._row_weighting import RowWeightingSearch


class SetCoverLoop(PrimalDualLoop):
    """The loop on one instance, which holds every cover that is cheaper than that of `best`, or one as cheap."""

    def __init__(
        self,
        best: SetCoverIncumbent,
        instance: SetCoverInstance,
        stopping: StoppingRule,
        rng: np.random.Generator,
        n_threads: int | None,
    ) -> None:
        super().__init__(best, stopping.clock, _tuning.CONVERGED_PERIOD, stopping.limits.gap)
        self.iterations = stopping.iterations  # the periods run on from the loops on earlier instances
        self._best = best
        self._instance = instance
        self._dual = SetCoverDual(instance, n_threads)
        self._search = RowWeightingSearch(best, instance, self._dual, rng)
        least_work = min(_tuning.MAX_SLICE_WORK_PER_ENTRY * instance.nnz, _tuning.MIN_SLICE_WORK)
        self._slice_work = min(max(instance.nnz, least_work), WORK_PER_CALL)

    @property
    def dual_converged(self) -> bool:
        return self._dual.converged

    def _step_dual(self) -> None:
        self._dual.step(self._best.cost)
        self._best.raise_bound(self._dual.bound)

    def _step_search(self) -> None:
        self._search.step(self._slice_work)

    def finish(self) -> None:
        self._search.offer_best()

    def fix_by_reduced_cost(self) -> SetCoverInstance | None:
        """The instance without the rows that no cheaper cover holds, or None if too few go to pay for a rebuild.

        Those are the rows that would lift the bound past the cost of any cheaper cover.
        """
        may_be_picked = self._dual.reduced_costs() <= self._best.cutoff() - self._dual.bound
        nnz_left = np.diff(self._instance.by_row.indptr)[may_be_picked].sum()
        if nnz_left > _tuning.REBUILD_SHARE * self._instance.nnz:
            return None
        self._best.bound_on_ruled_out = self._best.cost
        return self._instance.restricted_to(may_be_picked)
