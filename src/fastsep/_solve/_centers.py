"""The k sites with the least largest distance to their clients."""

import math
from typing import Any

import numpy as np

from .._input import _scalars
from .._input._arrays import Rows, Seed
from .._input._labels import labels_at
from .._search._clock import Clock
from .._search._incumbent import Interval
from .._search._stopping import SearchLimits, StoppingRule, checked_limits
from .._search.kcenter._farthest_first import in_farthest_first_order
from .._search.kcenter._solver import KCenterSolver
from .._search.kcenter._state import KCenterState
from ._centers_result import CentersResult
from ._open_sites import OpenSites
from ._progress import iteration_bar
from ._siting import SitingInput, read_siting


def centers(
    points: Any,
    k: int,
    *,
    demand: Any = None,
    metric: Any = "euclidean",
    initial: Any = None,
    candidates: Any = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    max_iter: int | None = None,
    rng: Seed = 0,
    labels: Any = None,
    sphere_radius: float | None = None,
    n_threads: int | None = None,
    progress: bool = False,
) -> CentersResult:
    """Open k sites so that the largest distance from a client to its nearest open site, the radius, is least.

    This is the k-center, or vertex p-center, problem. Serving every client comes before any saving in distance. The
    search starts from the farthest-first traversal that begins at the first client, and can only lower its radius.
    Within the radius that it reaches, it then lowers the total distance.

    Args:
        points: The sites, `(n_sites, n_dimensions)`: an array, a sparse matrix, a frame, or a column of vectors or
            geometries. With `metric="precomputed"`, distances of shape `(n_sites, n_clients)`, in which infinity, NaN,
            an entry absent from a sparse matrix or a router's 3.4e38 is no route. With a function as `metric`, any
            sequence of objects.
        k: How many sites to open, besides `initial`. There are fewer only if fewer are available.
        demand: The clients' coordinates, `(n_clients, n_dimensions)`; the sites themselves by default.
        metric: `"euclidean"`, `"sqeuclidean"`, `"cosine"` (1 - cos), `"manhattan"`, `"jaccard"` (between the sets of
            non-zero columns), `"haversine"` (latitude, longitude in degrees; metres), `"precomputed"`, any other name
            that SciPy's `cdist` takes, or a function `metric(site, client)` that returns their distance. The bound does
            not need the triangle inequality.
            With a `Network`, the sites and the clients are node ids.
        initial: Sites that are open already, as row numbers, as labels that are not integers, or as a boolean mask.
        candidates: The only sites that may be opened, in any of those forms.
        time_limit: Seconds to go on for, unless the answer is proven optimal sooner. Compilation is not counted, and
            a first answer is always finished and measured.
        gap: Stop once the proven gap is at most this share.
        max_iter: The most iterations, each of which tries one radius; 0 gives plain farthest-first. With neither
            limit, their number depends on the input alone. Without a `time_limit` the result repeats, given the same
            BLAS and number of its threads.
        rng: A seed or a generator.
        labels: A name per site, `(n_sites,)`; a frame's index by default.
        sphere_radius: For haversine; the Earth's mean radius in metres by default.
        n_threads: The most threads to use; Numba's setting by default. If it is given, NumPy's BLAS is held to it too
            while a call on coordinates runs.
        progress: Show the radius and the bound as they move (needs the `progress` extra).

    Returns:
        The sites, their radius, a proven lower bound on the radius, and each client's site and distance.

    Examples:
        >>> import fastsep as fs
        >>> result = fs.centers([[0], [3], [5], [20], [23], [24]], 2)
        >>> sorted(result.indices.tolist()), result.radius, result.stop_reason
        ([1, 4], 3.0, 'optimal')

    References:
        - Gonzalez, "Clustering to minimize the maximum intercluster distance" (1985).
        - Minieka, "The m-center problem" (1970).
    """
    k = _scalars.count(k, "k")
    limits = checked_limits(time_limit, gap, max_iter)
    generator = _scalars.generator(rng)
    n_threads = _scalars.threads(n_threads)
    clock = Clock(limits.seconds)
    siting = read_siting(
        points,
        demand=demand,
        metric=metric,
        sphere_radius=sphere_radius,
        labels=labels,
        weights=None,
        initial=initial,
        candidates=candidates,
    )
    with siting.threads(n_threads):
        return _solve_centers(siting, k, limits, clock, generator, n_threads, progress)


def _solve_centers(
    siting: SitingInput,
    k: int,
    limits: SearchLimits,
    clock: Clock,
    rng: np.random.Generator,
    n_threads: int | None,
    progress: bool,
) -> CentersResult:
    state = KCenterState(siting.space, siting.initial, siting.allowed, k, siting.clients_are_sites)
    with iteration_bar(progress, lambda: f"radius={state.radius:.6g}, bound={state.bound:.6g}") as show:
        stopping = StoppingRule(limits, clock, state.interval, show)
        sites = KCenterSolver(state, stopping, rng, n_threads).solve()
    return _result(siting, sites, state, stopping)


def _result(siting: SitingInput, sites: Rows, state: KCenterState, stopping: StoppingRule) -> CentersResult:
    assignment = siting.assign(sites)
    siting.warn_of_scraps(sites, assignment)
    radius = float(assignment.distances[assignment.served].max(initial=0))
    sites = assignment.busiest_first(sites)
    if not state.has_choice:
        proven = Interval(radius, radius)
    elif not state.serves_everyone:  # other sites might serve more clients, so no radius can be called the least
        proven = Interval(0.0, math.inf)
    else:
        proven = Interval(state.bound, radius).checked()
    return CentersResult(
        indices=sites,
        radius=radius,
        lower_bound=proven.lower,
        assignment=assignment.sites,
        distances=assignment.distances,
        unserved=assignment.unserved,
        stop_reason=stopping.reason(proven),
        labels=labels_at(siting.site_labels, sites),
        unserved_labels=labels_at(siting.client_labels, assignment.unserved),
        ranking=in_farthest_first_order(state, sites, assignment),
        n_iter=stopping.iterations,
        _opened=OpenSites.of(siting, sites),
    )
