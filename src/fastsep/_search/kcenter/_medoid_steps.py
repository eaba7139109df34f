"""The two steps that `centers` borrows from the p-median search: serving everyone, and lowering the total distance."""

import numpy as np

from ..._geometry._assignment import assign
from ..._input._arrays import Rows
from ..._input._selections import filled_up
from .._clock import Clock
from .._incumbent import Interval
from .._stopping import SearchLimits, StoppingRule
from ..pmedian._exact_swaps import swap_round
from ..pmedian._incumbent import PMedianIncumbent
from ..pmedian._instance import PMedianInstance
from ..pmedian._solution import Solution
from ..pmedian._solver import PMedianSolver
from . import _tuning
from ._state import KCenterState


def _as_pmedian(state: KCenterState) -> PMedianIncumbent:
    instance = PMedianInstance.of(
        state.space, state.counts, state.initial, state.allowed, state.k, state.assumes_own_sites
    )
    return PMedianIncumbent(Solution.before_any(instance))


def sites_that_serve_most(state: KCenterState, seconds: float, rng: np.random.Generator, n_threads: int | None) -> Rows:
    """Serving everyone comes first in the p-median search too, so its sites will do. It stops once they serve all."""
    medians = _as_pmedian(state)
    stopping = StoppingRule(SearchLimits(), Clock(max(seconds, 0)), lambda: Interval(0.0, medians.best.unserved))
    return PMedianSolver(medians, stopping, rng, n_threads).solve()


def lower_total_distance(state: KCenterState, rng: np.random.Generator, clock: Clock) -> None:
    """Swap sites so as to lower the total distance, and never raise the radius.

    Few sites decide the radius, and the rest would otherwise stay wherever the search left them. Moving them to their
    clusters' centres often lowers the radius too.
    """
    rows = filled_up(state.rows, state.allowed, state.k)
    medians = _as_pmedian(state)
    medians.move_to(rows)
    # Those who are unserved now are left out of the radius.
    medians.keep(medians.best.ignoring(np.isinf(medians.best.nearest)).within_reach(state.radius))
    while clock.left() > 0:
        before = medians.best.standing
        swap_round(medians, state.k // 2 + 1, 1, rng, clock)
        if not medians.best.standing.has_saved(_tuning.MIN_SAVING_OF_TOTAL, before):
            break
    if medians.rows is rows:
        return
    radius = float(np.minimum(assign(state.space, medians.rows).distances, medians.instance.ceilings).max())
    if radius < medians.instance.reach:
        state.rows = medians.rows
        state.radius = max(min(radius, state.radius), state.bound)
    elif state.space.refine():  # rounding let a swap pass that should not have
        lower_total_distance(state, rng, clock)
