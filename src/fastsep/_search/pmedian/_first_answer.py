"""The first answer, which is finished whatever the limits: all its sites are chosen, and its gross faults mended.

For a fixed k, the seeds are drawn by cost as in k-means++. With opening costs the number of sites is not known, so the
set grows from one site, as in Meyerson, "Online Facility Location". Rounds of exact swaps then bring a site to any
group that bears much of the cost, and move the others to their clusters' centres.
"""

import math

import numpy as np

from .._clock import Clock
from .._stopping import SearchLimits
from . import _proposals, _tuning
from ._exact_swaps import swap_in, swap_round
from ._serving import covering_sites
from ._state import PMedianState


def find_first_answer(state: PMedianState, rng: np.random.Generator, n_threads: int | None) -> None:
    no_limit = Clock(math.inf)
    if state.opening_costs is None:
        _draw_seeds(state, rng)
    else:
        _grow_from_cheapest_site(state, rng, no_limit)
    _mend_gross_faults(state, rng, no_limit)
    if state.unserved and (cover := covering_sites(state, SearchLimits(iterations=0), rng, n_threads)) is not None:
        state.offer(cover)
        _mend_gross_faults(state, rng, no_limit)


def _draw_seeds(state: PMedianState, rng: np.random.Generator) -> None:
    """Open k sites in batches, each drawn by what the clients cost after the last."""
    for batch in range(1, _tuning.SEED_BATCHES + 1):
        size = state.k * batch // _tuning.SEED_BATCHES
        if size > len(state.rows):
            rows = np.union1d(state.rows, _proposals.drawn_by_cost(state, size - len(state.rows), rng))
            state.move_to(_proposals.with_random_sites(state, rows[:size], size, rng))
    _note_missing_routes(state)


def _grow_from_cheapest_site(state: PMedianState, rng: np.random.Generator, clock: Clock) -> None:
    """Each round draws as many candidates as there are sites, and opens those that pay. So the set can double."""
    assert state.opening_costs is not None
    state.move_to(state.sites[[np.argmin(state.opening_costs[state.sites])]])
    _note_missing_routes(state)
    size = 0
    while state.k >= _tuning.MIN_SEED_GROWTH * size:
        size = state.k
        swap_in(state, _proposals.newcomers(state, _n_draws(state), rng), clock)


def _note_missing_routes(state: PMedianState) -> None:
    if state.unserved:
        state.ignore_unreachable_clients()
        state.raise_penalty()


def _mend_gross_faults(state: PMedianState, rng: np.random.Generator, clock: Clock) -> None:
    """If half the cost could be saved, k draws would meet most of the groups that bear it, so a round would tell."""
    while True:
        before = state.standing
        swap_round(state, _n_draws(state), 1, rng, clock)
        if not state.has_saved(_tuning.GROSS_SAVING, before):
            return


def _n_draws(state: PMedianState) -> int:
    return state.k + 2 if state.space.may_be_slow else max(state.k, _tuning.MIN_DRAWS)
