"""The first answer, which is finished whatever the limits: all its sites are chosen, and its gross faults mended.

For a fixed k, the seeds are drawn by cost as in k-means++. With opening costs the number of sites is not known, so the
set grows from one site, as in Meyerson, "Online Facility Location" (2001). Rounds of exact swaps then bring a site to
any group that bears much of the cost, and move the others to their clusters' centres.
"""

import math

import numpy as np

from .._clock import Clock
from .._stopping import SearchLimits
from . import _proposals, _tuning
from ._caps import CapPolicy
from ._exact_swaps import swap_in, swap_round
from ._incumbent import PMedianIncumbent
from ._serving import covering_sites
from ._solution import Solution


def find_first_answer(
    incumbent: PMedianIncumbent, policy: CapPolicy, rng: np.random.Generator, n_threads: int | None
) -> None:
    no_limit = Clock(math.inf)
    instance = incumbent.instance
    if instance.opening_costs is None:
        _draw_seeds(incumbent, rng)
    else:
        incumbent.move_to(instance.sites[[np.argmin(instance.opening_costs[instance.sites])]])
    if incumbent.best.unserved:
        _ignore_unreachable_clients(incumbent)
        policy.raise_penalty(instance)
    if instance.opening_costs is not None:
        _grow(incumbent, rng, no_limit)
    _mend_gross_faults(incumbent, rng, no_limit)
    if incumbent.best.unserved:
        cover = covering_sites(incumbent, SearchLimits(iterations=0), rng, n_threads)
        if cover is not None:
            incumbent.offer(cover)
            _mend_gross_faults(incumbent, rng, no_limit)


def _draw_seeds(incumbent: PMedianIncumbent, rng: np.random.Generator) -> None:
    """Open k sites in batches, each drawn by what the clients cost after the last."""
    for batch in range(1, _tuning.SEED_BATCHES + 1):
        size = incumbent.instance.max_sites * batch // _tuning.SEED_BATCHES
        if size > len(incumbent.rows):
            drawn = _proposals.drawn_by_cost(incumbent.best, size - len(incumbent.rows), rng)
            rows = np.union1d(incumbent.rows, drawn)[:size]
            incumbent.move_to(_proposals.with_random_sites(incumbent.instance, rows, size, rng))


def _ignore_unreachable_clients(incumbent: PMedianIncumbent) -> None:
    """Let the clients that no site reaches count as served, since no choice can help them."""
    instance = incumbent.instance
    least_distances = instance.space.nearest(instance.sites, 1)[0][:, 0]
    incumbent.keep(incumbent.best.ignoring(np.isinf(least_distances) & np.isinf(instance.ceilings)))


def _grow(incumbent: PMedianIncumbent, rng: np.random.Generator, clock: Clock) -> None:
    """Each round draws as many candidates as there are sites, and opens those that pay. So the set can double."""
    size = 0
    while incumbent.best.k >= _tuning.MIN_SEED_GROWTH * size:
        size = incumbent.best.k
        swap_in(incumbent, _proposals.newcomers(incumbent.best, _n_draws(incumbent.best), rng), clock)


def _mend_gross_faults(incumbent: PMedianIncumbent, rng: np.random.Generator, clock: Clock) -> None:
    """If half the cost could be saved, k draws would meet most of the groups that bear it, so a round would tell."""
    while True:
        before = incumbent.best.standing
        swap_round(incumbent, _n_draws(incumbent.best), 1, rng, clock)
        if not incumbent.best.standing.has_saved(_tuning.GROSS_SAVING, before):
            return


def _n_draws(solution: Solution) -> int:
    return solution.k + 2 if solution.instance.space.may_be_slow else max(solution.k, _tuning.MIN_DRAWS)
