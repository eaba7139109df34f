"""The primal-dual loop for maximising a submodular function: swaps, and the Lagrangian bound where there is one."""

import numpy as np

from ..._input._arrays import Floats, Rows
from ...objectives._base import compiled_of
from ...objectives._coverage import Coverage
from ...objectives._facility import FacilityLocation
from .._clock import Clock
from .._primal_dual import PrimalDualLoop
from .._relaxations import has_relaxation, relax
from . import _tuning
from ._annealing import Annealing, CoolingCycle
from ._incumbent import SwapIncumbent
from ._lagrangian import LagrangianDual
from ._oracle_swaps import OracleSwaps


class SwapLoop(PrimalDualLoop):
    """Coverage and facility location are annealed, starting with `first_cycle`. Other objectives get plain swaps.

    Attributes:
        dual: None if the objective has no Lagrangian relaxation.
        search: The local search.
        dual_step_time: The seconds that the quickest step of the multipliers took; 0 before the first.
    """

    def __init__(
        self, best: SwapIncumbent, clock: Clock, rng: np.random.Generator, first_cycle: CoolingCycle | None = None
    ) -> None:
        super().__init__(best, clock, _tuning.CONVERGED_PERIOD)
        self.dual_step_time = 0.0
        self._first_cycle = first_cycle
        compiled = compiled_of(best.f)
        self._sweep_work = 0 if compiled is None else compiled.work
        self.dual = None
        if has_relaxation(best.f):
            self.dual = LagrangianDual(best, relax(best.f, best.initial, best.n_threads))
        self.search: Annealing | OracleSwaps
        if self.dual is not None and isinstance(best.f, Coverage | FacilityLocation):
            self.search = Annealing(compiled, best, self.dual, clock, rng, first_cycle)
        else:
            self.search = OracleSwaps(best, rng)

    @property
    def dual_converged(self) -> bool:
        return self.dual is None or self.dual.volume.converged

    @property
    def multipliers(self) -> Floats:
        """Those of the best bound so far, one for each item. Only for an objective that has a Lagrangian bound."""
        assert self.dual is not None
        return self.dual.volume.multipliers

    @property
    def relaxed_rows(self) -> Rows:
        """The solution of the relaxation at those multipliers."""
        assert self.dual is not None
        return self.dual.relaxed_rows()

    @property
    def cycles_done(self) -> int:
        """How many cooling cycles have ended."""
        return self.search.cycles_done if isinstance(self.search, Annealing) else 0

    def _step_dual(self) -> None:
        if self.dual is None:
            return
        began = self._clock.used()
        self.dual.step()
        seconds = self._clock.used() - began
        if self.dual_step_time == 0 or seconds < self.dual_step_time:
            self.dual_step_time = seconds
        if (self.iterations + 1) % _tuning.FIXING_PERIOD == 0:
            self.dual.fix_by_reduced_cost()

    def _step_search(self) -> None:
        if isinstance(self.search, OracleSwaps):
            self.search.step()
            return
        work = self._sweep_work
        # A caller that names the first cycle is waiting for its answer, so that cycle gets larger slices.
        if self._first_cycle is None or self.cycles_done > 0:
            work //= _tuning.SWEEP_WORK_PER_SEARCH_WORK
        self.search.step(max(work, _tuning.MIN_SLICE_WORK), self.dual_step_time)

    def finish(self) -> None:
        if isinstance(self.search, Annealing):  # plain swaps offer each better set as they find it
            self.search.finish()

    def resume(self, earlier: "SwapLoop", lift: Floats) -> None:
        """Warm-start from the loop of a facility location in which each item was worth `lift` less."""
        assert self.dual is not None and earlier.dual is not None
        assert isinstance(self.search, Annealing) and isinstance(earlier.search, Annealing)
        self.dual.resume(earlier.dual, lift)
        if len(self.dual.values) == len(earlier.dual.values):  # otherwise the candidates have changed
            self.search.resume(earlier.search)
