"""Seeded inputs, each as a fastsep objective beside its naive formula."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

import fastsep as fs
import naive
import shared_data

KINDS = ["coverage", "facility", "sqrt", "log1p", "saturate", "harmonic", "chance", "power"]
METHODS = ["greedy", "ls+gs-paper", "ls+gs", "ls+pgb", "lat", "stochastic"]
GREEDY_RATIO = 1 - 1 / math.e
needs_data = pytest.mark.skipif(not shared_data.DATA.is_dir(), reason=shared_data.HOW_TO_GET)


def build(kind, matrix, weights=None, cap=1.5):
    classes = {"coverage": fs.Coverage, "facility": fs.FacilityLocation, "chance": fs.ProbabilisticCoverage}
    if kind in classes:
        return classes[kind](matrix, weights)
    return fs.FeatureBased(matrix, weights, 0.3 if kind == "power" else kind, cap=cap if kind == "saturate" else None)


def random_matrix(rng, n, items, density=0.3, kind="facility"):
    values = rng.random((n, items))
    values = np.minimum(1.2 * values, 1) if kind == "chance" else 4 * values
    return values * (rng.random((n, items)) < density)


def random_case(kind, seed, n=9, items=12, density=0.3):
    """`kind` may also be "dense", "sum", "long sum" or "function"."""
    rng = np.random.default_rng(seed)
    if kind == "sum":
        (f, a), (g, b) = (random_case(part, seed + at, n, items, density) for at, part in enumerate(KINDS[:2]))
        scores = rng.random(n)
        return f + 0.5 * g + fs.Score(scores), lambda s: a(s) + 0.5 * b(s) + scores[list(s)].sum()
    if kind == "long sum":
        parts = [random_case(part, seed + at, n, items, density) for at, part in enumerate(KINDS[:4])]
        return sum(2 * f for f, _ in parts), lambda s: sum(2 * value(s) for _, value in parts)
    matrix = random_matrix(rng, n, items, density, kind)
    weights = rng.uniform(0.5, 2, items) if seed % 2 else None
    if kind == "function":
        value = naive.formula("facility", matrix, weights)
        return fs.SetFunction(value, n, p=max((matrix != 0).sum(axis=0).max(), 1)), value
    if kind == "dense":
        return fs.FacilityLocation(matrix, weights), naive.formula("facility", matrix, weights)
    return build(kind, sp.csr_array(matrix), weights), naive.formula(kind, matrix, weights)


def random_limits(seed, n):
    """Every mix of constraints, as the seed runs from 0 to 31."""
    rng = np.random.default_rng(seed)
    limits = {}
    if seed & 1:
        limits.update(costs=rng.choice([0, 0.5, 1, 2, 3, 7], n, p=[0.05, 0.2, 0.3, 0.2, 0.2, 0.05]), budget=4.0)
    if seed & 2:
        limits.update(groups=["abc"[x % 3] for x in rng.permutation(n)], quotas=1 if seed & 4 else {"a": 2, "b": 0})
    if seed & 4 or not limits:
        limits["k"] = int(rng.integers(1, 5))
    if seed & 8:
        limits["initial"] = rng.choice(n, 2, replace=False).tolist()
    if seed & 16:
        limits["candidates"] = rng.choice(n, n - 2, replace=False).tolist()
    return limits


def from_entries(rows, columns, shape, values=None):
    values = np.ones(len(rows)) if values is None else values
    return sp.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def low_frequency(n, seed=0, p=4):
    """Weighted coverage in which no item is in more than p sets."""
    rng = np.random.default_rng(seed)
    matrix = from_entries(rng.integers(n, size=3 * n * p), np.repeat(np.arange(3 * n), p), (n, 3 * n))
    return matrix, rng.uniform(0.5, 1.5, 3 * n)


def ring(n):
    nodes = np.arange(n)
    return from_entries(np.tile(nodes, 3), np.concatenate([nodes, nodes + 1, nodes + 2]) % n, (n, n))


def twins():
    """The input on which the paper's own prefix rule returns 1.0 for k = 2, against an optimum of 1.97."""
    return from_entries(np.arange(4000), np.arange(4000) // 2000, (4000, 2)), np.array([1, 0.97])


def one_row_covers_all(n):
    items = np.arange(n)
    return from_entries(np.r_[0 * items, items + 1], np.r_[items, items], (n + 1, n)), 0.95**items


def diagonal(n):
    return from_entries(np.arange(n), np.arange(n), (n, n)), 0.95 ** np.arange(n)


def chain(n, fall=0.95):
    rows = np.arange(n).repeat(4)
    return from_entries(rows, rows + np.tile(np.arange(4), n), (n, n + 3)), fall ** np.arange(n + 3.0)


def copies(n, each=20):
    return from_entries(np.arange(n), np.arange(n) // each, (n, n // each)), 0.95 ** np.arange(n // each)


# Coverage with geometrically falling weights, on which nearly every threshold holds another pick.
STEEP = [one_row_covers_all, diagonal, chain, copies]


class ThroughProtocol(fs.Objective):
    """Another objective behind the plain oracle protocol, which counts its own rounds."""

    def __init__(self, f):
        self.f = f
        self.n_candidates = f.n_candidates
        self.p = f.p
        self.rounds = 0

    def oracle(self):
        return RoundCountingOracle(self)


class RoundCountingOracle:
    def __init__(self, owner):
        self.owner = owner
        self.inner = owner.f.oracle()
        self.add = self.inner.add

    def gains(self, candidates):
        self.owner.rounds += 1
        return self.inner.gains(candidates)

    def prefix_gains(self, sequence, lengths):
        self.owner.rounds += 1
        return self.inner.prefix_gains(sequence, lengths)


def check_result(result, value, initial=()):
    """The fields agree with the formula, pick by pick."""
    picks = result.indices.tolist()
    assert result.indices.dtype == np.int64
    assert len(set(picks)) == len(picks)
    running = [value([*initial, *picks[:size]]) for size in range(len(picks) + 1)]
    assert result.value == pytest.approx(running[-1], rel=1e-9, abs=1e-300)
    assert result.gains == pytest.approx(np.diff(running), abs=1e-9 * abs(running[-1]))
    assert result.upper_bound >= result.value


def public_file(name):
    """A few of the public files have no address, so a fetched folder may lack them."""
    if not (shared_data.DATA / name).is_file():
        pytest.skip(f"no {name}; asv_bench/data.tsv says where it comes from")
    return shared_data.DATA / name
