"""The inputs, and the black box that makes one slow. A generator returns a matrix and its items' weights."""

import time

import numpy as np
import scipy.sparse as sp
from numba import njit
from scipy.spatial import cKDTree
from tests import shared_data

import fastsep as fs


def incidence(rows, items, shape):
    return sp.csr_array((np.ones(len(rows), bool), (rows.astype(np.int32), items.astype(np.int32))), shape=shape)


def bounded(n, p=4):
    """Weighted items that each lie in at most p rows, whose sizes are log-normal with a mean of 20."""
    rng, m = np.random.default_rng(0), 20 * n // p
    sizes = rng.multinomial(m * p, (odds := rng.lognormal(0, 0.5, n)) / odds.sum())
    items = np.repeat(np.arange(m, dtype=np.int32), p)
    rng.shuffle(items)
    starts = np.append(0, sizes.cumsum()).astype(np.int32)
    matrix = sp.csr_array((np.ones(m * p, bool), items, starts), shape=(n, m))
    matrix.sum_duplicates()
    return matrix, rng.uniform(0.5, 1.5, m)


def power_law(n):
    """A graph with 5n edges and power-law degrees. A node covers itself and its neighbours."""
    rng, loops = np.random.default_rng(0), np.arange(n)
    odds = rng.permutation((loops + 1.0) ** -0.6)
    u, v = rng.choice(n, (2, 5 * n), p=odds / odds.sum())
    return incidence(np.r_[u, v, loops], np.r_[v, u, loops], (n, n)), np.ones(n)


def neighbours(n, count=32):
    """Clustered points, each similar to its nearest few. It has no weights: it is for facility location."""
    rng = np.random.default_rng(0)
    points = rng.normal(0, 4, (200, 3))[rng.integers(200, size=n)] + rng.normal(size=(n, 3))
    distances, near = cKDTree(points).query(points, count)
    similarity = np.exp(-np.square(distances / np.median(distances)))
    return sp.csr_array((similarity.ravel(), (near.ravel(), np.arange(n).repeat(count))), shape=(n, n)), None


def ring(n, width=4):
    """Row i covers items i to i + width - 1 of a circle: all rows are worth the same, and p is the width."""
    rows = np.arange(n).repeat(width)
    return incidence(rows, (rows + np.tile(np.arange(width), n)) % n, (n, n)), np.ones(n)


def copies(n, groups):
    """Groups of identical rows, each group with an item of its own."""
    return incidence(np.arange(n), np.arange(n) % groups, (n, groups)), np.ones(groups)


def objective(matrix, weights):
    return fs.FacilityLocation(matrix) if weights is None else fs.Coverage(matrix, weights)


def real(data):
    """The name, loader and k of each public data set, or nothing if their folder is absent."""
    shared_data.DATA = data

    def graph(name):
        return fs.Coverage(shared_data.graph(name))

    inputs = [
        ("New York sites", lambda: fs.Coverage(*shared_data.city("NewYork")), 80),
        ("ca-CondMat", lambda: graph("ca-CondMat.txt"), 1_000),
        ("p2p-Gnutella31", lambda: graph("p2p-Gnutella31.txt"), 1_000),
        ("Florida roads", lambda: graph("road-FLA.gr.xz"), 100_000),
    ]
    return inputs if data.is_dir() else []


@njit
def _total_of_best(starts, items, worth, n_items, rows):
    best, total = np.zeros(n_items), 0.0
    for row in rows:
        for at in range(starts[row], starts[row + 1]):
            gain = max(worth[at] - best[items[at]], 0.0)
            best[items[at]] += gain
            total += gain
    return total


def black_box(matrix, weights, delay):
    """The same objective as a function of a set. Its arithmetic is compiled, so that the delay is nearly all of it."""
    worth = matrix.data if weights is None else weights[matrix.indices]

    def fn(rows):
        time.sleep(delay)
        return _total_of_best(matrix.indptr, matrix.indices, worth, matrix.shape[1], rows)

    fn(np.arange(1))
    return fn
