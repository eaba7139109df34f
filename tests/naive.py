"""References that share no code with fastsep: the documented formulas, greedy by the book, and brute force."""

import itertools
import math

import numpy as np


def harmonic(x):
    whole = math.floor(x)
    return sum(1 / term for term in range(1, whole + 1)) + (x - whole) / (whole + 1)


def formula(kind, matrix, weights=None, cap=1.5):
    """The set function, on a dense matrix."""
    matrix = np.asarray(matrix, float)
    weights = np.ones(matrix.shape[1]) if weights is None else np.asarray(weights, float)
    worth = {
        "coverage": lambda rows: (rows != 0).any(axis=0),
        "facility": lambda rows: rows.max(axis=0, initial=0),
        "sqrt": lambda rows: np.sqrt(rows.sum(axis=0)),
        "power": lambda rows: rows.sum(axis=0) ** 0.3,
        "log1p": lambda rows: np.log1p(rows.sum(axis=0)),
        "saturate": lambda rows: np.minimum(rows.sum(axis=0), cap),
        "harmonic": lambda rows: np.array([harmonic(x) for x in rows.sum(axis=0)]),
        "chance": lambda rows: 1 - np.prod(1 - rows, axis=0),
    }[kind]
    return lambda picks: float(worth(matrix[list(picks)]) @ weights)


def greedy(value, n, k, initial=(), allowed=None):
    picks = []
    left = [x for x in (range(n) if allowed is None else sorted(allowed)) if x not in initial]
    while left and len(picks) < k:
        values = [value([*initial, *picks, x]) for x in left]
        picks.append(left.pop(next(at for at, v in enumerate(values) if v >= max(values) * (1 - 1e-13))))
    return picks


def subsets(items, most=None):
    items = list(items)
    sizes = range(len(items) + 1 if most is None else min(most, len(items)) + 1)
    return itertools.chain.from_iterable(itertools.combinations(items, size) for size in sizes)


def feasible(picks, k=None, initial=(), candidates=None, costs=None, budget=None, groups=None, quotas=None, **_):
    picks = list(picks)
    names = [] if groups is None else [groups[x] for x in picks]
    return (
        len(set(picks)) == len(picks)
        and not set(picks) & set(initial)
        and (k is None or len(picks) <= k)
        and (candidates is None or set(picks) <= set(candidates))
        and (budget is None or sum(costs[x] for x in picks) <= budget * (1 + 1e-12))
        and all(names.count(g) <= (quotas.get(g, len(picks)) if isinstance(quotas, dict) else quotas) for g in names)
    )


def optimum(value, n, k=None, **limits):
    initial = limits.get("initial", ())
    return max(value([*initial, *picks]) for picks in subsets(range(n), k) if feasible(picks, k, **limits))
