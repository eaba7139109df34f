"""The search behind `improve`: first on short lists cut from a dense facility location, then on the objective."""

import math

import numpy as np

from ._relaxations import has_relaxation
from ._stopping import StoppingRule
from .pmedian._facility_location import improve_as_pmedian
from .swaps import _tuning
from .swaps._incumbent import SwapIncumbent
from .swaps._primal_dual import SwapLoop
from .swaps._value_bound import ValueBound


def improve_incumbent(best: SwapIncumbent, stopping: StoppingRule, rng: np.random.Generator) -> None:
    """Raise the value of `best` and lower its bound, until `stopping` says to stop."""
    improve_as_pmedian(best, stopping, rng)
    # An infinite bound means that the objective has been seen not to be submodular, so nothing can be proven of it.
    if stopping.should_continue() and not has_relaxation(best.f) and math.isfinite(best.bound):
        with stopping.step("bound from values"):
            ValueBound(best, stopping).lower()
    if stopping.should_continue():
        with stopping.step("swaps and bound"):
            _swap_and_bound(best, stopping, rng)


def _swap_and_bound(best: SwapIncumbent, stopping: StoppingRule, rng: np.random.Generator) -> None:
    loop = SwapLoop(best, stopping.clock, rng)
    loop.iterate()
    # Ordering the final picks takes a few steps' time, which has to come out of the limit too.
    ordering_time = _tuning.FINAL_ORDERING_STEPS * loop.dual_step_time
    stopping.reserve(min(ordering_time, _tuning.FINAL_ORDERING_MAX_SHARE * stopping.clock.limit))
    stopping.count_iteration()
    while stopping.should_continue():
        loop.iterate()
        stopping.count_iteration()
    loop.finish()
