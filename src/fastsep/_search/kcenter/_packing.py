"""The lower bound on the radius, from weights on some clients.

Give some clients a weight. If k sites reach them all, then one of the k reaches at least 1 / k of the weight. So the
radius is no less than the least distance within which any one site has that much. This holds for any weights and any
table: it needs neither symmetry nor the triangle inequality.

With equal weights on k + 1 clients, it says that two of them share a site. For those of a farthest-first traversal
under a metric, that is at least Gonzalez's bound of half the traversal's radius. The best weights are a fractional
packing: the dual solution of the set-cover relaxation at the largest radius that it refutes.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._engine._pool import SUM_ROUNDING
from ..._geometry._space import Space
from ..._input._arrays import Floats, Rows
from . import _tuning
from ._state import KCenterState


def packing_bound(state: KCenterState, clients: Rows, weights: Floats, in_time: Callable[[], bool]) -> float:
    """The bound that these positive weights on these rising clients prove, or 0 if time ends before every site is seen.

    The sites pass a block at a time, and only their distances below the bound so far are ever listed.
    """
    required = float(weights.sum()) / state.k * (1 - SUM_ROUNDING)
    # From its ceiling on, a client is served by an initial site, and its weight would not count.
    bound = min(state.radius, float(state.ceilings[clients].min()))
    fast = state.space_of(clients)
    exact = fast if fast.is_exact else exact_copy(fast)
    for sites in _site_blocks(state.allowed, len(clients)):
        if bound <= state.bound or not in_time():
            return 0.0
        radii = np.full(len(clients), bound)
        if exact is not fast:  # the fast distances are never too long, so they miss no site that reaches enough
            sites = sites[_weight_within(fast.within(sites, radii), weights, bound) >= required]
        bound = _least_radius(exact.within(sites, radii), weights, required, bound)
    return bound


def exact_copy(space: Space) -> Space:
    """The same distances, to the precision of float64."""
    exact = space.among(np.arange(space.shape[1]))
    while exact.refine():
        pass
    return exact


def _site_blocks(sites: Rows, n_clients: int) -> list[Rows]:
    """All the sites in blocks, after a sample of them that brings the bound near its end, and so keeps lists short."""
    block_size = max(_tuning.PACKING_BLOCK_PAIRS // n_clients, _tuning.MIN_PACKING_BLOCK_SITES)
    sample = sites[:: math.ceil(len(sites) / _tuning.SAMPLED_SITES)]
    return [sample, *np.array_split(sites, math.ceil(len(sites) / block_size))]


def _weight_within(lists: Any, weights: Floats, radius: float) -> Floats:
    """For each row of a CSR matrix of distances, the weight of the clients that are nearer than the radius."""
    is_near = (lists.data < radius).astype(np.float64)
    return type(lists)((is_near, lists.indices, lists.indptr), shape=lists.shape) @ weights


def _least_radius(lists: Any, weights: Floats, required: float, radius: float) -> float:
    """The least distance within which some row of `lists` has the required weight, if that is below `radius`."""
    while True:
        reached = _weight_within(lists, weights, radius)
        if reached.max(initial=0) < required:
            return radius
        heaviest = int(reached.argmax())
        entries = slice(lists.indptr[heaviest], lists.indptr[heaviest + 1])
        nearest_first = np.argsort(lists.data[entries])
        running_weight = np.cumsum(weights[lists.indices[entries][nearest_first]])
        last_needed = min(int(np.searchsorted(running_weight, required)), len(nearest_first) - 1)
        radius = min(radius, float(lists.data[entries][nearest_first[last_needed]]))
        may_do_better = reached >= required
        may_do_better[heaviest] = False
        lists = lists[may_do_better]
