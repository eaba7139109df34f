"""A hundred sites and millions of clients.

The uniform instance follows Cordeau, Furini and Ljubić, "Benders decomposition for very large scale partial set
covering and maximal covering location problems" (2019).
"""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

import fastsep as fs

from .common import Command, duration, timed

SIDE, RADIUS, K = 30, 4.25, 15


def uniform(n, rng):
    return rng.random((n, 2)) * SIDE


def clustered(n, rng):
    towns = uniform(40, rng)[rng.choice(40, n, p=rng.dirichlet(np.full(40, 0.7)))]
    return towns + rng.normal(size=(n, 2)) * rng.choice([0.3, 1.5], (n, 1))


def row(layout, n):
    rng = np.random.default_rng(0)
    sites, clients, weights = uniform(100, rng), layout(n, rng), rng.integers(1, 101, n)
    _, one_pass = timed(partial(KDTree(sites).query, clients))
    f = fs.Coverage.from_points(sites, clients, radius=RADIUS, weights=weights)
    calls = [
        partial(fs.improve, f, fs.maximize(f, K), 3 * one_pass),
        partial(fs.cover, f, share=0.9),
        partial(fs.medoids, sites, K, demand=clients, weights=weights),
        partial(fs.centers, sites, K, demand=clients),
    ]
    cells = [f"{seconds / one_pass:.1f}, {result.gap:.1%}" for result, seconds in map(timed, calls)]
    return [f"{n:,}, {layout.__name__}", duration(one_pass), *cells]


def passes(report):
    row(uniform, 150_000)  # compiles
    rows = [["Clients", "One pass", "`improve`", "`cover(share=0.9)`", "`medoids`", "`centers`"]]
    sizes = [(uniform, 2_000_000), (clustered, 2_000_000), (uniform, 20_000_000)]
    rows += [row(layout, n) for layout, n in ([(clustered, 150_000)] if report.quick else sizes)]
    report.publish("many-clients", rows)


COMMAND = Command(__doc__, {"passes": passes})

if __name__ == "__main__":
    COMMAND.run()
