"""Compile ahead of time, by making small calls that reach every kernel of an ordinary job."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.runtime import tiers
from fastsep_kernels.selection import pool, sampling

from .._geometry._network import Network
from .._input import _scalars
from .._input._scan import compile_parallel_scans
from .._search._merging import with_items_merged
from .._search._tuning import MIN_ITEMS_TO_MERGE
from ..objectives._base import Objective, check_is_objective, compiled_of, internals_of
from ..objectives._compiled import CompiledOracle
from ..objectives._coverage import Coverage
from ..objectives._facility import FacilityLocation
from ..objectives._matrix import MatrixObjective, among_items
from ._centers import centers
from ._cover import cover
from ._improve import improve
from ._maximize import maximize
from ._medoids import medoids


def warmup(*objectives: Objective, n_threads: int | None = None, everything: bool = False) -> None:
    """Compile the kernels now, or load them from the disk cache, so that no later call has to.

    Kernels are compiled per kind of objective, index type and value type, for several seconds each. This also
    compiles every kernel that the process has so far run uncompiled, as small calls do while the cache is cold. It
    starts no other process; the command `fastsep warmup` does, to use every core.

    Args:
        objectives: Examples of what you will solve; small ones are best. By default, `Coverage`, and
            `FacilityLocation` on float32 and float64 that is dense or has 32-bit indices.
        n_threads: 1 leaves out the parallel kernels, and so does not start Numba's threads.
        everything: Also compile what `improve` needs and, with no objectives, what `cover`, `medoids`, `centers` and
            `from_points` do.

    Examples:
        >>> import fastsep as fs
        >>> fs.warmup(fs.Coverage([[1, 0], [1, 1]]), n_threads=1)
    """
    n_threads = _scalars.threads(n_threads)
    for f in objectives:
        check_is_objective(f)
    tiers.compile_interpreted()
    steps: list[Callable[[int | None], None]]
    if objectives:
        parts = [part for f in objectives for part in _compiled_parts(f)]
        steps = [partial(_warm_objective, part, everything=everything) for part in parts]
    elif everything:
        steps = list(STEPS.values())
    else:
        steps = [partial(_warm_usual, name, everything=False) for name in _USUAL_OBJECTIVES]
    for step in steps:
        run_step(step, n_threads)


def run_step(step: Callable[[int | None], None], n_threads: int | None) -> None:
    with tiers.compiling():
        step(n_threads)
        compile_parallel_scans(n_threads)


def _ring(value_type: Any, index_type: Any = None) -> Any:
    """A small matrix, which is sparse if an index type is given."""
    ring = (np.eye(5) + np.eye(5, k=1) + np.eye(5, k=-4)).astype(value_type)
    if index_type is None:
        return ring
    matrix = sp.csr_array(ring)
    matrix.indptr = matrix.indptr.astype(index_type)
    matrix.indices = matrix.indices.astype(index_type)
    return matrix


_USUAL_OBJECTIVES: dict[str, Callable[[], Objective]] = {
    "coverage": lambda: Coverage(_ring(np.float64, np.int32), np.ones(5)),
    "sparse facility location": lambda: FacilityLocation(_ring(np.float64, np.int32)),
    "dense facility location": lambda: FacilityLocation(_ring(np.float64)),
    "sparse facility location in float32": lambda: FacilityLocation(_ring(np.float32, np.int32)),
    "dense facility location in float32": lambda: FacilityLocation(_ring(np.float32)),
    # SciPy keeps the 64-bit integers of an edge list as its indices.
    "coverage with 64-bit indices": lambda: Coverage(_ring(np.float64, np.int64), np.ones(5)),
}


def _warm_usual(name: str, n_threads: int | None, everything: bool = True) -> None:
    _warm_objective(_USUAL_OBJECTIVES[name](), n_threads, everything)


def _compiled_parts(f: Objective) -> list[Objective]:
    """The objective if the kernels evaluate it whole, and otherwise those of its terms that they evaluate."""
    parts = [f] if compiled_of(f) else [part for _, part in internals_of(f).terms]
    return [part for part in parts if compiled_of(part) and part.n_candidates]


def _warm_objective(f: Objective, n_threads: int | None, everything: bool) -> None:
    rows = np.arange(min(f.n_candidates, 8))
    k = min(2, len(rows))
    maximize(f, k, candidates=rows, costs=np.ones(f.n_candidates), budget=2, n_threads=1)
    result = maximize(f, k, method="ls+gs", candidates=rows, n_threads=1)

    # A small example may never reach these by itself, such as the parallel gains.
    oracle = CompiledOracle(compiled_of(f), n_threads)
    oracle.fill_gains(rows, np.empty(len(rows)), heavy=True)
    oracle.all_gains()
    oracle.prefix_gains(rows, rows[-1:] + 1)
    oracle.add(rows[:1])
    oracle.add_rest(np.zeros(1), 1.0)
    if isinstance(f, MatrixObjective):
        f.assign(rows)

    _warm_pool()
    if everything:
        unproven = dataclasses.replace(result, upper_bound=np.inf)  # `improve` returns at once from a proven optimum
        improve(f, unproven, None, max_iter=8, n_threads=n_threads)
        if isinstance(f, MatrixObjective) and f.n_items:
            copies = np.zeros(MIN_ITEMS_TO_MERGE, np.int64)
            with_items_merged(among_items(f, compiled_of(f).entries()[rows][:, copies], copies, np.ones(len(copies))))


def _warm_cover(n_threads: int | None) -> None:
    rng = np.random.default_rng(0)
    for density in 0.03, 0.3:  # sparse and dense instances are searched differently
        f = Coverage(rng.random((300, 60)) < density)
        for costs in None, rng.integers(1, 9, 300):
            cover(f, costs, max_iter=60, n_threads=n_threads)


def _warm_siting(n_threads: int | None) -> None:
    rng = np.random.default_rng(0)
    for value_type in np.float32, np.float64:
        table = rng.random((40, 40)).astype(value_type)
        for distances in table, sp.csr_array(table):
            medoids(distances, 4, metric="precomputed", max_iter=20, n_threads=n_threads)
    centers(table, 4, metric="precomputed", max_iter=20, n_threads=n_threads)
    medoids(table, metric="precomputed", costs=1, max_iter=1, n_threads=n_threads)

    medoids(rng.random((600, 2)), 4, max_iter=8, n_threads=n_threads)
    medoids(rng.random((9000, 16)), 4, max_iter=8, n_threads=n_threads)  # so many are measured in float32, and in cells


def _warm_capacities(n_threads: int | None) -> None:
    medoids(np.random.default_rng(0).random((40, 2)), 4, capacities=10, max_iter=0, n_threads=n_threads)


def _warm_neighbours(n_threads: int | None) -> None:
    rng = np.random.default_rng(0)
    # The first is searched by a tree. The others take several tiles of products, in float64 and in float32.
    for shape in (600, 2), (1100, 16), (1100, 64):
        points = rng.random(shape)
        for metric in "euclidean", "manhattan":
            Coverage.from_points(points, radius=0.1, metric=metric, n_threads=n_threads)
            FacilityLocation.from_points(points, n_neighbors=3, metric=metric, n_threads=n_threads)
    for n_points in 40, 600:
        medoids(sp.csr_array(rng.random((n_points, 16))), 4, max_iter=0, n_threads=n_threads)
    roads = Network.from_edges([0, 1], [1, 2], [1, 1])
    Coverage.from_points(roads.nodes, radius=1, metric=roads)
    FacilityLocation.from_points(roads.nodes, n_neighbors=2, metric=roads)


def _warm_pool() -> None:
    """The kernels that only runs of a certain shape call. Their arguments here matter only for their types."""
    bounds = np.ones(1)
    rows = np.ones(1, np.int64)
    pool.highest(bounds)
    pool.claim(bounds, bounds, 2.0, rows)
    pool.remember(bounds, bounds, rows[:0], bounds, 1.0)
    pool.tighten(bounds, bounds, rows[:0])
    sampling.draw_to_end(rows, 1, bounds[:0])


# Each step is a function of `n_threads`. Those that share kernels stand apart, so that of processes which take them in
# this order, one has cached the shared kernels before another needs them.
STEPS: dict[str, Callable[[int | None], None]] = {
    "set cover": _warm_cover,
    **{name: partial(_warm_usual, name) for name in reversed(_USUAL_OBJECTIVES)},
    "neighbours and networks": _warm_neighbours,
    "capacities": _warm_capacities,
    "medoids and centers": _warm_siting,
}
