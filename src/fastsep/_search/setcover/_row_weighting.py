"""The local search for weighted set cover: restarts of row weighting, each on a core of promising candidates.

*Row weighting* has its name from papers whose matrix is the transpose of ours: it puts penalties on the items. In this
code a row is always a candidate.

One run is the search of Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the unicost
set covering problem" (2015), whose steps are in `fastsep_kernels/search/row_weighting.py`. The Lagrangian dual guides
each run in three ways: its averaged primal solution is a start, its multipliers are the first penalties, and each
item's rows of least reduced cost are the core, as in Caprara, Fischetti and Toth, "A heuristic method for the set
covering problem" (1999).
"""

import math

import numpy as np

from fastsep_kernels.runtime.jit import WORK_PER_CALL
from fastsep_kernels.runtime.minstd import MINSTD_MODULUS
from fastsep_kernels.search import row_weighting as kernels
from fastsep_kernels.search.set_cover import select_core

from ..._input._arrays import NO_ROWS, Floats, Rows
from . import _tuning
from ._incumbent import SetCoverIncumbent
from ._instance import SetCoverInstance, adjacency
from ._lagrangian import SetCoverDual

_START_WORK_PER_ENTRY = 4  # about the most that picking a whole start costs, per non-zero of the core
_LONG_AGO = -1 - kernels.MAX_TABU_TENURE  # a step so early that a row which last moved then is not tabu


class RowWeightingRun:
    """One run of the search on `core`, from the rows `start` and with these penalties.

    Attributes:
        cost: That of the best cover of this run, with the fixed rows; infinite before the first.
        work: All that the run has done.
        improved_at: The work that it had done when it found that cover.
    """

    def __init__(
        self, core: SetCoverInstance, start: Rows, penalties: Floats, penalty_level: float, rng: np.random.Generator
    ) -> None:
        self.core = core
        self.cost = math.inf
        self.work = 0
        self.improved_at = 0
        self._arrays = kernels.CoverArrays(
            adjacency(core.by_row),
            adjacency(core.by_item),
            core.costs,
            core.weights,
            core.allowance,
            core.is_multicover,
        )
        self._state = _empty_state(core, penalties, penalty_level, rng)
        for piece in np.array_split(start, _START_WORK_PER_ENTRY * core.nnz // WORK_PER_CALL + 1):
            kernels.advance[core.variant](self._arrays, self._state, piece, 0)

    def advance(self, work: int) -> None:
        kernels.advance[self.core.variant](self._arrays, self._state, NO_ROWS, work)
        self.work += work
        cost = self.core.fixed_cost + self._state.sums[kernels.COST_TO_BEAT]
        if cost < self.cost:
            self.cost = cost
            self.improved_at = self.work

    def best_cover(self) -> Rows:
        """In the objective's row numbers."""
        return self.core.with_fixed_rows(self._state.in_best)


def _empty_state(
    core: SetCoverInstance, penalties: Floats, penalty_level: float, rng: np.random.Generator
) -> kernels.RowWeightingState:
    """The state of a run with no picks, in which every item is uncovered."""
    n_rows, n_items = core.by_row.shape
    index = core.by_row.indices.dtype
    counters = np.zeros(kernels.N_COUNTERS, np.int64)
    counters[kernels.N_UNCOVERED] = n_items
    counters[kernels.RANDOM_STATE] = rng.integers(1, MINSTD_MODULUS)
    counters[kernels.PROTECTED_ROW] = -1
    sums = np.zeros(kernels.N_SUMS)
    sums[kernels.COST_TO_BEAT] = math.inf
    sums[kernels.UNCOVERED_WEIGHT] = core.weights.sum()
    sums[kernels.PENALTY_LEVEL] = penalty_level
    return kernels.RowWeightingState(
        scores=core.by_row @ penalties,
        last_moved=np.full(n_rows, _LONG_AGO, np.int64),
        heap_places=np.full(n_rows, -1, index),
        heap=np.zeros(n_rows, index),
        heap_keys=np.zeros(n_rows),
        in_best=np.zeros(n_rows, bool),
        changed=np.zeros(n_rows, index),
        is_changed=np.zeros(n_rows, bool),
        penalties=penalties,
        excess=-core.times.astype(index),
        holders=np.zeros(n_items, index),
        uncovered=np.arange(n_items, dtype=index),
        uncovered_places=np.arange(n_items, dtype=index),
        counters=counters,
        sums=sums,
    )


class RowWeightingSearch:
    """One run after another. Each `step` advances the present run, and from time to time offers its cover to `best`."""

    def __init__(
        self, best: SetCoverIncumbent, instance: SetCoverInstance, dual: SetCoverDual, rng: np.random.Generator
    ) -> None:
        self._best = best
        self._instance = instance
        self._dual = dual
        self._rng = rng
        self._first_cover = best.rows
        self._n_runs = 0
        self._run: RowWeightingRun | None = None
        self._dual_steps_at_start = 0  # of the present run, as are the next two
        self._offered_cost = math.inf
        self._offered_at = 0

    def step(self, work: int) -> None:
        if self._run is None or self._should_restart(self._run):
            self.offer_best()
            self._run = self._new_run()
            self._n_runs += 1
            self._dual_steps_at_start = self._dual.volume.steps
            self._offered_cost = math.inf
            self._offered_at = 0
        self._run.advance(work)
        if self._run.work - self._offered_at >= _tuning.WORK_PER_OFFER * self._instance.nnz:
            self.offer_best()

    def offer_best(self) -> None:
        """Offer the present run's best cover, if it is new and could win."""
        run = self._run
        if run is not None and run.cost < min(self._offered_cost, self._best.cutoff()):
            self._best.offer(run.best_cover())
            self._offered_cost = run.cost
            self._offered_at = run.work

    def _should_restart(self, run: RowWeightingRun) -> bool:
        stale_at = _tuning.STALE_STEPS_FACTOR * self._dual_steps_at_start + _tuning.STALE_EXTRA_STEPS
        if self._dual_steps_at_start < _tuning.EARLY_DUAL_STEPS and self._dual.volume.steps >= stale_at:
            return True  # the multipliers have become much better than those that it started from
        # Every second run has twice the patience, every fourth four times, and so on.
        largest_power_of_two = self._n_runs & -self._n_runs
        patience = _tuning.PATIENCE_PER_ENTRY * run.core.nnz * largest_power_of_two
        if run.cost > self._best.cost and run.work > _tuning.PATIENCES_WHILE_BEHIND * patience:
            return True  # it could creep on for long in a worse region than the best cover's
        return run.work - run.improved_at > max(patience, run.improved_at)

    def _new_run(self) -> RowWeightingRun:
        in_start = self._starting_rows()
        in_core = in_start | self._promising_rows(int(self._rng.choice(_tuning.CORE_ROWS_PER_ITEM)))
        core = self._instance.restricted_to(in_core)
        if core.is_partial:
            penalty_level = 1 / core.weights.mean()
            penalties = penalty_level * core.weights
        else:
            penalty_level = 1.0
            multipliers = self._dual.multipliers
            relative = multipliers / max(multipliers.mean(), math.ulp(0))
            # Whole penalties keep the scores exact, however often they are raised and lowered.
            penalties = np.round(1 + self._rng.choice(_tuning.MEAN_START_PENALTIES) * relative)
        return RowWeightingRun(core, np.flatnonzero(in_start[in_core]), penalties, penalty_level, self._rng)

    def _starting_rows(self) -> np.ndarray:
        """A mask of a known cover, the best and the first in turn, or of a rounding of the averaged primal solution."""
        gap = 1 - self._dual.bound / self._best.cost
        known_chance = min(_tuning.KNOWN_START_CHANCE_PER_GAP * gap, _tuning.MAX_KNOWN_START_CHANCE)
        if self._n_runs == 0 or self._rng.random() < known_chance:
            cover = self._first_cover if self._n_runs % 2 == 0 else self._best.rows
            return np.isin(self._instance.rows, cover, kind="table")
        thresholds = self._rng.uniform(*_tuning.ROUNDING_THRESHOLDS, len(self._instance.rows))
        return self._dual.volume.averaged_primal > thresholds

    def _promising_rows(self, per_pick: int) -> np.ndarray:
        """A mask of each item's rows of least reduced cost, or of all rows if those would be most of them anyway."""
        instance = self._instance
        n_rows, n_items = instance.by_row.shape
        sizes = per_pick * instance.times
        if instance.nnz <= 2 * sizes.sum():
            return np.ones(n_rows, bool)
        in_core = np.zeros(n_rows, bool)
        reduced_costs = self._dual.reduced_costs()
        workspace = np.empty(sizes.max(), np.int64)
        item = 0
        while item < n_items:
            item = select_core[instance.variant](
                adjacency(instance.by_item), reduced_costs, sizes, workspace, in_core, item
            )
        return in_core
