"""Compile ahead of time, by making small calls that reach every kernel."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.runtime import tiers
from fastsep_kernels.selection import pool, sampling, top_k

from .._geometry._network import Network
from .._input import _scalars
from .._input._scan import compile_parallel_scans
from ..algorithms._small_greedy import is_small, solve_batch, solve_small
from ..objectives._base import Objective, check_is_objective, compiled_of, internals_of
from ..objectives._compiled import CompiledOracle
from ..objectives._coverage import Coverage
from ..objectives._facility import FacilityLocation
from ..objectives._features import FeatureBased
from ..objectives._matrix import MatrixObjective
from ._centers import centers
from ._cover import cover
from ._improve import improve
from ._maximize import maximize
from ._medoids import medoids


def warmup(*objectives: Objective, n_threads: int | None = None, everything: bool = False) -> None:
    """Compile the kernels now, or load them from the disk cache, so that no later call has to.

    Kernels are compiled per kind of objective, index type and value type, for several seconds each. This also
    compiles every kernel that the process has so far run uncompiled, as small calls do while the cache is cold.

    Args:
        objectives: Examples of what you will solve; small ones are best. By default, `Coverage` and
            `FacilityLocation` on dense and sparse float32 and float64, with 32-bit and 64-bit indices.
        n_threads: 1 leaves out the parallel kernels, and so does not start Numba's threads.
        everything: Also compile what `improve` and `maximize_many` need and, with no objectives, what `cover`,
            `medoids`, `centers` and `from_points` do.

    Examples:
        >>> import fastsep as fs
        >>> fs.warmup(fs.Coverage([[1, 0], [1, 1]]), n_threads=1)
    """
    n_threads = _scalars.threads(n_threads)
    for f in objectives:
        check_is_objective(f)
    with tiers.compiling():
        for f in objectives or _usual_objectives():
            for part in _compiled_parts(f):
                _warm_objective(part, n_threads, everything)
        if everything and not objectives:
            _warm_cover(n_threads)
            _warm_siting(n_threads)
            _warm_builders(n_threads)
        compile_parallel_scans(n_threads)
        _warm_pool()


def _usual_objectives() -> Iterator[Objective]:
    for value_type in (np.float32, np.float64):
        ring = (np.eye(5) + np.eye(5, k=1) + np.eye(5, k=-4)).astype(value_type)
        yield FacilityLocation(ring)
        for index_type in (np.int32, np.int64):
            matrix = sp.csr_array(ring)
            matrix.indptr = matrix.indptr.astype(index_type)
            matrix.indices = matrix.indices.astype(index_type)
            yield FacilityLocation(matrix)
            yield Coverage(matrix, np.ones(5))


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
    oracle.prefix_gains(rows, rows[-1:] + 1)
    oracle.add(rows[:1])
    oracle.add_rest(np.zeros(1), 1.0)
    if isinstance(f, MatrixObjective):
        f.assign(rows)

    if is_small(f, k):
        solve_small(f, k)
        if everything:
            solve_batch([f], k)
    if everything:
        unproven = dataclasses.replace(result, upper_bound=np.inf)  # `improve` returns at once from a proven optimum
        improve(f, unproven, None, max_iter=8, n_threads=n_threads)


def _warm_cover(n_threads: int | None) -> None:
    rng = np.random.default_rng(0)
    for density in 0.03, 0.3:  # sparse and dense instances are searched differently
        f = Coverage(rng.random((300, 60)) < density)
        for costs in None, rng.integers(1, 9, 300):
            cover(f, costs, max_iter=60, n_threads=n_threads)
        cover(f, times=2, max_iter=8, n_threads=n_threads)
    # The greedy of a multicover runs on this kind of objective, and only a large one would go parallel.
    saturated = FeatureBased(sp.csr_array(np.eye(2)), concave="saturate")
    CompiledOracle(compiled_of(saturated), n_threads).fill_gains(np.arange(2), np.empty(2), heavy=True)


def _warm_siting(n_threads: int | None) -> None:
    rng = np.random.default_rng(0)
    for value_type in np.float32, np.float64:
        table = rng.random((40, 40)).astype(value_type)
        for distances in table, sp.csr_array(table):
            medoids(distances, 4, metric="precomputed", max_iter=20, n_threads=n_threads)
    centers(table, 4, metric="precomputed", max_iter=20, n_threads=n_threads)
    medoids(table, metric="precomputed", costs=1, max_iter=1, n_threads=n_threads)

    # So many points are measured in float32, and in cells. The fewer are measured in float64.
    for n_points in 9000, 600:
        for metric in "euclidean", "manhattan":
            medoids(rng.random((n_points, 16)), 4, metric=metric, max_iter=8, n_threads=n_threads)
    for n_points in 40, 600:
        medoids(sp.csr_array(rng.random((n_points, 16))), 4, max_iter=2, n_threads=n_threads)

    medoids(rng.random((40, 2)), 4, capacities=10, max_iter=0, n_threads=n_threads)
    roads = Network.from_edges([0, 1], [1, 2], [1, 1])
    medoids(roads.nodes, 1, metric=roads).predict([0])


def _warm_builders(n_threads: int | None) -> None:
    rng = np.random.default_rng(0)
    for value_type in np.float32, np.float64:
        for n_dimensions in 2, 16:
            points = rng.random((600, n_dimensions)).astype(value_type)
            Coverage.from_points(points, radius=0.1, n_threads=n_threads)
            FacilityLocation.from_points(points, n_neighbors=3, n_threads=n_threads)


def _warm_pool() -> None:
    """The kernels that only runs of a certain shape call. Their arguments here matter only for their types."""
    bounds = np.ones(1)
    rows = np.ones(1, np.int64)
    pool.total_of(bounds, rows[:0])
    pool.highest(rows)
    pool.claim(bounds, rows, 2.0, rows)
    pool.remember(bounds, rows, rows[:0], bounds, 1.0)
    top_k.largest(bounds, 1)
    sampling.draw_to_end(rows, 1, bounds[:0])
