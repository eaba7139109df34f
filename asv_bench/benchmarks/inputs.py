"""The seeded inputs of every benchmark, tracked or reported. Each generator returns a matrix of n rows."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

import fastsep as fs

BUILD = {"coverage": fs.Coverage, "facility": fs.FacilityLocation, "sqrt": fs.FeatureBased}


def _pattern(rows, items, shape):
    matrix = sp.csr_array((np.ones(len(rows), np.float32), (rows.astype(np.int32), items.astype(np.int32))), shape)
    matrix.data[:] = 1
    return matrix


def _popular(rng, n, size, power):
    """Draws from range(n), in which the r-th most popular has a chance in proportion to r ** -power."""
    chances = rng.permutation(np.arange(1, n + 1) ** -power)
    return rng.choice(n, size, p=chances / chances.sum())


def clusters(n, dimensions):
    """Points round 50 centres of unequal popularity."""
    rng = np.random.default_rng(0)
    return rng.normal(size=(50, dimensions))[_popular(rng, 50, n, 0.7)] + 0.7 * rng.normal(size=(n, dimensions))


def scattered(n, items=None, per_row=20, seed=0):
    """Rows of log-normal length, with their items spread evenly and values in (0, 1].

    The seed leaves the lengths alone, so a long row is long in every shard. There are few temporaries, since asv counts
    them in the peak memory.
    """
    items, rng = items or n, np.random.default_rng([1, seed])
    lengths = np.random.default_rng(0).lognormal(np.log(per_row) - 0.125, 0.5, n).round().clip(1, items)
    indptr = np.append(0, lengths.cumsum()).astype(np.int32)
    values = rng.random(indptr[-1], np.float32)
    np.subtract(1, values, out=values)
    matrix = sp.csr_array((values, rng.integers(items, size=indptr[-1], dtype=np.int32), indptr), (n, items))
    matrix.sum_duplicates()
    return matrix


def words(n):
    """About 30 items a set, with skewed set sizes and item frequencies, as of words in documents."""
    rng = np.random.default_rng(0)
    rows = np.repeat(np.arange(n), np.ceil(rng.lognormal(3.2, 0.6, n)).astype(int))
    return _pattern(rows, _popular(rng, n, len(rows), 0.7), (n, n))


def graph(n, edges_per_node=10, power=0.5):
    """Undirected, with power-law degrees. A node covers itself and its neighbours."""
    u, v = _popular(np.random.default_rng(0), n, (2, edges_per_node * n), power)
    return _pattern(np.r_[u, v, :n], np.r_[v, u, :n], (n, n))


def social(n):
    """A graph with hubs: at 37,000 nodes, the largest knows about a sixth of the others."""
    return graph(n, edges_per_node=8, power=0.7)


def neighbours(n):
    """A Gaussian kernel on each point's 20 nearest. Symmetric, since submodlib mirrors missing entries."""
    points = clusters(n, 6)
    distances, nearest = cKDTree(points).query(points, 20)
    values = np.exp(-((distances / distances.mean()) ** 2) / 2).astype(np.float32)
    places = np.arange(n, dtype=np.int32).repeat(20), nearest.ravel().astype(np.int32)
    matrix = sp.csr_array((values.ravel(), places), (n, n))
    return matrix.maximum(matrix.T)


def cosines(n, dtype=np.float32):
    """Dense: (1 + cos) / 2 between clustered 64-dimensional embeddings."""
    points = clusters(n, 64).astype(dtype)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    matrix = points @ points.T
    matrix += 1
    matrix /= 2
    return matrix


def features(n):
    """About 50 of 1,000 features a row. Each column runs from 0 to 1, since submodlib rescales it so."""
    rng = np.random.default_rng(0)
    matrix = _pattern(np.repeat(np.arange(n), 55), _popular(rng, 1000, 55 * n, 0.5), (n, 1000))
    matrix.data = rng.lognormal(0, 0.5, matrix.nnz).astype(np.float32)
    matrix.data /= matrix.max(axis=0).toarray().ravel()[matrix.indices]
    return matrix


def bounded(n, p=4):
    """Items that each lie in at most p rows, whose sizes are log-normal with a mean of 20; and the items' weights."""
    rng, m = np.random.default_rng(0), 20 * n // p
    sizes = rng.multinomial(m * p, (odds := rng.lognormal(0, 0.5, n)) / odds.sum())
    items = np.repeat(np.arange(m, dtype=np.int32), p)
    rng.shuffle(items)
    matrix = sp.csr_array((np.ones(m * p, bool), items, np.append(0, sizes.cumsum()).astype(np.int32)), (n, m))
    matrix.sum_duplicates()
    return matrix, rng.uniform(0.5, 1.5, m)


def ring(n, width=4):
    """Row i covers items i to i + width - 1 of a circle: all rows are worth the same, and p is the width."""
    rows = np.arange(n).repeat(width)
    return _pattern(rows, (rows + np.tile(np.arange(width), n)) % n, (n, n))


def copies(n, groups):
    """Groups of identical rows, each group with an item of its own."""
    return _pattern(np.arange(n), np.arange(n) % groups, (n, groups))


def streets(n):
    """The two-way roads of a square grid of about n nodes, with log-normal lengths of about 1."""
    nodes = np.arange(round(n**0.5) ** 2, dtype=np.int32).reshape(round(n**0.5), -1)
    tails, heads = np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()], np.r_[nodes[1:].ravel(), nodes[:, 1:].ravel()]
    lengths = np.random.default_rng(0).lognormal(0, 0.7, len(tails))
    return sp.csr_array((np.r_[lengths, lengths], (np.r_[tails, heads], np.r_[heads, tails])))


class Workload(NamedTuple):
    title: str
    objective: str
    generate: Callable
    n: int
    k: int


# What users typically solve. The peer report compares libraries on these, and asv tracks them.
PROBLEMS = {
    "words": Workload("Sparse coverage", "coverage", words, 100_000, 1000),
    "graph": Workload("Graph coverage", "coverage", graph, 100_000, 1000),
    "social": Workload("Social-graph coverage", "coverage", social, 37_000, 1000),
    "neighbours": Workload("Neighbour-graph facility location", "facility", neighbours, 50_000, 1000),
    "dense": Workload("Dense facility location", "facility", cosines, 5000, 100),
    "dense64": Workload("Dense float64 facility location", "facility", partial(cosines, dtype=np.float64), 5000, 250),
    "features": Workload("Square-root features", "sqrt", features, 20_000, 500),
}
