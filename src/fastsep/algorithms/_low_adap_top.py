"""LowAdapTop (LAT): pick at most k candidates worth a constant share of OPT, in rounds that depend on p alone.

It runs LowAdapLinearSeq on the top elements: the `p k / (1 - alpha) + k` candidates with the best singleton values.
If f is p-superseparable, k of those are worth `alpha OPT` (Skowron).

Source: Algorithm 4 of Cervenjak, Gan and Wirth, "Fast Parallel Algorithms for Submodular p-Superseparable
Maximization" (2023).
"""

import math

import numpy as np

from .._engine._state import RunState
from .._input._arrays import Rows
from ._linear_seq import low_adap_linear_seq


def low_adap_top(
    state: RunState, k: int, alpha: float, epsilon: float, p: float | None, rng: np.random.Generator
) -> None:
    """Make at most k picks, on a run that has none."""
    top = top_elements(state, k, alpha, p)
    low_adap_linear_seq(state, top, k, epsilon, rng)


def top_elements(state: RunState, k: int, alpha: float, p: float | None) -> Rows:
    """Top pruning: the `ceil(p k / (1 - alpha) + k)` best singletons, less any that are worth nothing."""
    k = min(k, state.available)
    size = state.p(p) * k / (1 - alpha) + k if k > 0 else 0
    if size >= state.available:
        return state.pool.gaining()
    return state.best(math.ceil(size))
