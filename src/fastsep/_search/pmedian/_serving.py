"""Reaching every client is set cover. Where routes are scarce, its own search does far better than a penalty does."""

import numpy as np

from ..._input._arrays import NO_ROWS, Floats, Rows
from ..._input._matrix import unchecked
from ...objectives._base import compiled_of
from ...objectives._coverage import Coverage
from .._clock import Clock
from .._stopping import SearchLimits, StoppingRule
from ..setcover._incumbent import SetCoverIncumbent
from ..setcover._solver import solve_set_cover
from . import _proposals, _tuning
from ._incumbent import PMedianIncumbent
from ._solution import Solution


def routes_decide(solution: Solution) -> bool:
    """Whether a client is unserved, or one of several costly sites may be open only because it has the one route."""
    if solution.unserved:
        return True
    has_costs = solution.instance.opening_costs is not None
    return has_costs and len(solution.rows) > 1 and bool(np.isinf(solution.second).any())


def covering_sites(
    incumbent: PMedianIncumbent, limits: SearchLimits, rng: np.random.Generator, n_threads: int | None
) -> Rows | None:
    """Cheap sites that reach every client, or as many of those as may open. None if there is no hope of that."""
    instance = incumbent.instance
    clients = np.flatnonzero(np.isinf(instance.ceilings))
    found = instance.space.routes(instance.sites, clients)
    if found is None:
        return None
    routes, site_classes, client_counts = found
    routes.data[:] = 1
    n_reached = routes @ client_counts
    if np.sort(n_reached)[-instance.max_sites :].sum() < client_counts.sum():
        return None
    cheapest_first = np.argsort(instance.site_costs(instance.sites), kind="stable")
    sites = instance.sites[cheapest_first[np.unique(site_classes[cheapest_first], return_index=True)[1]]]  # one a class
    clock = Clock(limits.seconds)

    def cheap_cover(costs: Floats, effort: int) -> SetCoverIncumbent:
        n_sites, n_clients = routes.shape
        coverage = compiled_of(Coverage(unchecked(routes, pattern=True)))
        best = SetCoverIncumbent(coverage, costs, np.arange(n_sites), NO_ROWS, 1.0, np.ones(n_clients))
        # Only the clock knows of the time limit, so that the search takes no more than its default effort.
        stopping = StoppingRule(SearchLimits(iterations=limits.iterations), clock, best.interval)
        solve_set_cover(best, stopping, rng, n_threads, effort)
        return best

    cover = None
    if instance.opening_costs is not None:
        cheapest = cheap_cover(instance.opening_costs[sites], _tuning.COVER_EFFORT_WITH_COSTS)
        incumbent.bound = max(incumbent.bound, cheapest.bound)  # no distance is negative
        cover = cheapest.rows
    if cover is None or len(cover) > instance.max_sites:
        cover = cheap_cover(np.ones(len(sites)), 1).rows
    widest_first = cover[np.argsort(-n_reached[cover], kind="stable")]
    rows = np.sort(sites[widest_first[: instance.max_sites]])
    return _proposals.with_random_sites(instance, rows, instance.min_sites, rng)
