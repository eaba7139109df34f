"""Simulated annealing for coverage and facility location, under k, a budget and quotas.

The search runs cooling cycles of growing length (Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated
annealing", 1983). They start in turn from the best set so far and from the averaged primal solution of the Lagrangian
dual. Each keeps to a core of candidates: its start, the best sets of earlier cycles, and the rows that are worth most
at the best multipliers. The swaps themselves are in `fastsep_kernels/search/annealing.py`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.runtime.jit import WORK_PER_CALL
from fastsep_kernels.runtime.minstd import MINSTD_MODULUS
from fastsep_kernels.search import annealing as kernels
from fastsep_kernels.search.adjacency import Adjacency

from ..._input._arrays import Floats, Rows
from ...objectives._columns import MatrixModel
from .._clock import Clock
from . import _tuning
from ._incumbent import SwapIncumbent
from ._lagrangian import LagrangianDual

_TINY = 1e-300  # stands in for a divisor of 0
_LEAST_SECONDS = 1e-9  # likewise
# The clock has no say before this share of the time is gone, so that an ample limit changes no move.
_LEAST_PROGRESS_IN_TIME = 0.05


class CoolingCycle(NamedTuple):
    """The plan of one cycle.

    Attributes:
        sweeps: How often each pick is offered a swap.
        core_per_pick: The candidates per pick in its core; infinite for as many as may be copied.
        start_temperature: As a share of what an average pick provides alone.
    """

    sweeps: int
    core_per_pick: float
    start_temperature: float = _tuning.START_TEMPERATURE


class _RunningCycle(NamedTuple):
    """A cycle that has begun."""

    rows: Rows  # the objective's number for each row of the core
    core: kernels.CoreProblem
    state: kernels.AnnealState
    temperature_unit: float  # about what an average pick provides alone
    cost_rate: float  # what a unit of cost counts as at the start; 0 without a budget
    began: float  # by the clock
    seconds: float  # the time that was left then


class Annealing:
    """Each `step` runs a slice of a cycle. When a cycle ends, its best set is offered to `best`.

    Attributes:
        cycle: The plan of the present cycle, or of the next.
        cycles_done: How many cycles have ended, or were skipped for lack of time.
        elite: A mask of the candidates that were in the best set of some cycle.
    """

    def __init__(
        self,
        compiled: MatrixModel,
        best: SwapIncumbent,
        dual: LagrangianDual,
        clock: Clock,
        rng: np.random.Generator,
        first_cycle: CoolingCycle | None,
    ) -> None:
        self.cycle = first_cycle or CoolingCycle(_tuning.FIRST_SWEEPS, _tuning.CORE_SIZES[0])
        self.cycles_done = 0
        self.elite = np.zeros(compiled.n, bool)
        self._compiled = compiled
        self._best = best
        self._dual = dual
        self._clock = clock
        self._rng = rng
        self._entries = compiled.entries()
        self._initial_levels = compiled.levels(best.initial)
        self._running: _RunningCycle | None = None

    def resume(self, earlier: "Annealing") -> None:
        """Go on where the search of a similar problem, over the same candidates, left off."""
        self.cycle = earlier.cycle
        self.cycles_done = earlier.cycles_done
        self.elite = earlier.elite

    def step(self, work: int, dual_step_time: float) -> None:
        """Begin a cycle, or do about this much work on the present one. `dual_step_time` is the yardstick of time."""
        if self._running is not None:
            self._cool(self._running, work, dual_step_time)
            return
        has_time = self._clock.left() > _tuning.MIN_STEPS_FOR_A_CYCLE * dual_step_time
        if has_time and self._best.max_picks > 0 and self._best.eligible.any():
            self._running = self._begin_cycle()
        else:
            self.cycles_done += 1

    def finish(self) -> None:
        """End the present cycle, if there is one, and offer the best set that it saw."""
        if self._running is None:
            return
        best, state = self._best, self._running.state
        found = self._running.rows[state.best_slots[state.best_slots >= 0]]
        self.elite[found] = True
        if best.is_beaten_by(best.base + state.scalars[kernels.BEST_VALUE]):
            best.offer(found)
        self._running = None
        self.cycles_done += 1
        sweeps = min(2 * self.cycle.sweeps, _tuning.MAX_SWEEPS)
        self.cycle = CoolingCycle(sweeps, _tuning.CORE_SIZES[self.cycles_done % len(_tuning.CORE_SIZES)])
        self._dual.fix_by_reduced_cost()

    def _cool(self, running: _RunningCycle, work: int, dual_step_time: float) -> None:
        """Anneal for one slice, on a geometric schedule. A cycle that would overrun the time limit cools faster."""
        cycle = self.cycle
        seconds = max(running.seconds - _tuning.STEPS_KEPT_AFTER_A_CYCLE * dual_step_time, _LEAST_SECONDS)
        progress_in_time = (self._clock.used() - running.began) / seconds
        progress = running.state.scalars[kernels.SWEEPS] / cycle.sweeps
        if progress_in_time > _LEAST_PROGRESS_IN_TIME:
            progress = max(progress, progress_in_time)
        if progress < 1 - _tuning.QUENCH_SHARE:
            cooling = (_tuning.END_TEMPERATURE / cycle.start_temperature) ** progress
            cost_rate = running.cost_rate * cooling
        else:
            cooling = _tuning.QUENCH_COOLING
            cost_rate = 0.0  # what is left of the budget is worth nothing at the end
        if running.core.costs_reduce_value:
            cost_rate = 1.0
        temperature = max(cycle.start_temperature * cooling * running.temperature_unit, _TINY)
        cycle_work = cycle.sweeps * (len(running.core.row_entries) + _tuning.SWEEP_OVERHEAD)
        work = min(work, WORK_PER_CALL // 2, cycle_work // _tuning.MIN_SLICES_PER_CYCLE)
        kernels.anneal(running.core, running.state, temperature, cost_rate, work)
        if progress >= 1:
            self.finish()

    def _begin_cycle(self) -> _RunningCycle:
        start = self._starting_set()
        rows = self._core_rows(start)
        core = self._core_problem(rows)
        slots = np.full(self._n_slots(start), -1, np.int64)
        slots[: len(start)] = np.searchsorted(rows, np.sort(start))
        state = _empty_state(core, slots, self._best.quotas, self._rng)
        kernels.add_picks(core, state)
        # The scale of the values is what the picks provide alone. That is 0 if each has a double, or there are none.
        scale = float((state.top_entries[:, kernels.FIRST] - state.top_entries[:, kernels.SECOND]).sum())
        if scale == 0:
            scale = state.scalars[kernels.VALUE]
        if scale == 0:
            scale = state.gains.max()
        temperature_unit = scale / max(len(start), 1) * self._rng.uniform(*_tuning.TEMPERATURE_JITTER)
        spent = state.scalars[kernels.SPENT]
        cost_rate = scale / spent if math.isfinite(self._best.budget) and spent > 0 else 0.0
        return _RunningCycle(rows, core, state, temperature_unit, cost_rate, self._clock.used(), self._clock.left())

    def _starting_set(self) -> Rows:
        """The best set so far or, in every second cycle, a rounding of the averaged primal solution."""
        if self.cycles_done % 2 == 0:
            return self._best.rows
        shares = self._dual.volume.averaged_primal
        favoured = np.flatnonzero(self._best.eligible & (shares > _tuning.MIN_PRIMAL_SHARE))
        ranking = favoured[np.argsort(-shares[favoured], kind="stable")]
        if self._best.opening_costs is not None:  # k may not bind, so the shares say how many to take
            ranking = ranking[: round(shares.sum())]
        return self._best.first_that_fit(ranking)

    def _n_slots(self, start: Rows) -> int:
        best = self._best
        if math.isinf(best.budget) and best.opening_costs is None:
            return best.max_picks
        likely_picks = int(_tuning.BUDGET_SLOT_FACTOR * max(len(start), len(best.rows))) + _tuning.BUDGET_EXTRA_SLOTS
        return min(best.max_picks, likely_picks)

    def _core_rows(self, start: Rows) -> Rows:
        """The start, the elite, and the eligible candidates of most merit, in rising order."""
        n_picks = max(len(start), 1)
        wanted = max(self.cycle.core_per_pick * n_picks, _tuning.MIN_CORE_ROWS)
        capacity = _tuning.MAX_CORE_ENTRIES * self._compiled.n // self._compiled.work
        size = int(min(wanted, max(capacity, _tuning.LARGE_CORE_ROWS_PER_PICK * n_picks)))
        favoured = np.flatnonzero(self._best.eligible)
        if size < len(favoured):
            favoured = favoured[np.argpartition(-self._merits(favoured), size)[:size]]
        in_core = self.elite & self._best.eligible
        in_core[favoured] = True
        in_core[start] = True
        return np.flatnonzero(in_core)

    def _merits(self, rows: Rows) -> Floats:
        """What these rows are worth at the best multipliers, for their share of the limits."""
        best = self._best
        merits = self._dual.values[rows]
        if math.isfinite(best.budget):
            merits = merits / (best.costs[rows] / max(best.budget, _TINY) + 1 / (best.max_picks + 1))
        if len(best.quotas) > 1:  # candidates compete only within their group
            groups = best.groups[rows]
            best_in_group = np.zeros(len(best.quotas))
            np.maximum.at(best_in_group, groups, merits)
            merits = merits / np.maximum(best_in_group[groups], _TINY)
        return merits

    def _core_problem(self, rows: Rows) -> kernels.CoreProblem:
        """A copy of these rows, in which each entry is what it would add to the initial set, times its weight."""
        best = self._best
        by_row = _as_float_csr(self._entries[rows])
        if len(best.initial):
            by_row.data = np.maximum(by_row.data - self._initial_levels[by_row.indices], 0)
        if len(self._compiled.weights):
            by_row.data *= self._compiled.weights[by_row.indices]
        by_row.eliminate_zeros()
        by_item = by_row.tocsc()
        return kernels.CoreProblem(
            by_row=_adjacency(by_row),
            row_entries=by_row.data,
            by_item=_adjacency(by_item),
            item_entries=by_item.data,
            costs=best.costs[rows] if best.opening_costs is None else best.opening_costs[rows],
            groups=best.groups[rows],
            budget=float(best.budget),
            costs_reduce_value=best.opening_costs is not None,
        )


def _as_float_csr(matrix: Any) -> Any:
    """A CSR or dense matrix as float64 CSR. A dense one keeps its zeros, which spares SciPy's slow search for them."""
    if sp.issparse(matrix):
        return sp.csr_array((matrix.data.astype(np.float64), matrix.indices, matrix.indptr), shape=matrix.shape)
    n_rows, n_items = matrix.shape
    indices = np.tile(np.arange(n_items, dtype=np.int32), n_rows)
    indptr = np.arange(n_rows + 1) * n_items
    return sp.csr_array((matrix.astype(np.float64).reshape(-1), indices, indptr), shape=matrix.shape)


def _adjacency(matrix: Any) -> Adjacency:
    """With fixed integer types, so that the kernels are compiled once."""
    return Adjacency(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False))


def _empty_state(core: kernels.CoreProblem, slots: Rows, quotas: Rows, rng: np.random.Generator) -> kernels.AnnealState:
    """A state that is ready for `kernels.add_picks` to add the picks in these slots."""
    n_rows, n_items = len(core.costs), len(core.by_item.pointers) - 1
    scalars = np.zeros(kernels.N_SCALARS)
    scalars[kernels.DISTANT_ROW] = -1
    scalars[kernels.RANDOM_STATE] = rng.integers(1, MINSTD_MODULUS)
    holders = np.full((n_items, 3), -1, np.int32)
    holders[:, kernels.N_HOLDERS] = 0
    return kernels.AnnealState(
        slots=slots,
        best_slots=slots.copy(),
        quota_left=quotas.copy(),
        picked=np.zeros(n_rows, bool),
        gains=sp.csr_array((core.row_entries, *core.by_row[::-1]), shape=(n_rows, n_items)) @ np.ones(n_items),
        regained=np.zeros(n_rows),
        touched=np.empty(n_rows + 1, np.int32),  # the kernel writes one place past the rows that it has counted
        top_entries=np.zeros((n_items, 2)),
        holders=holders,
        scalars=scalars,
    )
