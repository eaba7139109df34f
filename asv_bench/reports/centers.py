"""`centers` on published instances and many points, beside farthest-first and `milp`."""

import tracemalloc
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp

import fastsep as fs
import shared_data

from ..benchmarks import inputs
from .common import Command, duration, has_data, timed

GROWTH = {"plane": (100_000, 2, 100), "embeddings": (100_000, 128, 1000), "million": (1_000_000, 128, 1000)}


def warm_up():
    fs.centers(np.random.default_rng(0).random((60, 80)), 5, metric="precomputed", max_iter=12)
    for n, dimensions in (300, 2), (6_000, 128):
        fs.centers(inputs.clusters(n, dimensions).astype(np.float32), 10, max_iter=12 if n < 1000 else 1)


def farthest_first(points, k):
    """The radius of the traversal from the first point, with one matrix-vector product for each pick."""
    norms = np.einsum("ij,ij->i", points, points)
    squares = np.full(len(points), np.inf, points.dtype)
    for _ in range(k):
        pick = squares.argmax()
        np.minimum(squares, points @ (-2 * points[pick]) + norms + norms[pick], out=squares)
    return float(np.sqrt(squares.max()))


def by_milp(table, k):
    """The least radius, by bisection on the distances with one set-cover model for each."""
    radii = np.unique(table)
    ones = np.ones(len(table))
    low, high = 0, int(np.searchsorted(radii, fs.centers(table, k, metric="precomputed", max_iter=0).radius))
    while low < high:
        middle = (low + high) // 2
        reaches_everyone = LinearConstraint(sp.csr_array(radii[middle] >= table.T), lb=1)
        constraints = [reaches_everyone, LinearConstraint(ones, ub=k)]
        found = milp(ones, constraints=constraints, integrality=ones, options={"mip_rel_gap": 1})  # any cover will do
        if found.success:
            high = middle
        else:
            low = middle + 1
    return radii[high]


def graphs(report):
    if has_data():
        warm_up()
        rows = [["Instance", "Nodes", "k", "Optimum", "`centers`, 1 s", "Bound", "Time", "Time of `milp`"]]
        for number, best in list(shared_data.PMED_RADII.items())[: 1 if report.quick else None]:
            table, k = shared_data.pmed(number)
            result, seconds = timed(partial(fs.centers, table, k, metric="precomputed", time_limit=1))
            exact, milp_seconds = timed(partial(by_milp, table, k))
            assert exact == best
            counts = [f"{x:,.0f}" for x in (len(table), k, best, result.radius, result.lower_bound)]
            rows.append([f"pmed{number}", *counts, duration(seconds), duration(milp_seconds)])
        report.publish("centers-pmed", rows)


def published(report):
    if has_data():
        warm_up()
        rows = [["Points, k", "Farthest-first", "`centers`", "Gap", "Time", "`centers`, 5 s", "Gap", "Time"]]
        for name in ["rl1304"] if report.quick else ["rl1304", "fl1400", "pcb3038"]:
            points = shared_data.tsplib_points(name)
            for k in 20, 100:
                cells = [f"{name}, {k}", f"{farthest_first(points, k):,.1f}"]
                for limit in None, (0.05 if report.quick else 5):
                    result, seconds = timed(partial(fs.centers, points, k, time_limit=limit))
                    cells += [f"{result.radius:,.1f}", f"{result.gap:.1%}", duration(seconds)]
                rows.append(cells)
        report.publish("centers-tsplib", rows)


def growth(report, n, dimensions, k):
    warm_up()
    points = inputs.clusters(2_000 if report.quick else n, dimensions).astype(np.float32)
    picks = 10 if report.quick else k
    radius, their_seconds = timed(partial(farthest_first, points, picks))
    tracemalloc.start()
    result, seconds = timed(partial(fs.centers, points, picks))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    theirs = [f"{radius:.4g}", duration(their_seconds)]
    ours = [f"{result.radius:.4g}", f"{result.gap:.0%}", duration(seconds), f"{peak / 1e6:.0f} MB"]
    order = [growth_name(*size) for size in GROWTH.values()]
    rows = report.merged("centers-growth", [growth_name(n, dimensions, k), *theirs, *ours], order)
    header = ["Points, k", "Farthest-first", "Time", "`centers`", "Gap", "Time", "Extra memory"]
    report.publish("centers-growth", [header, *rows])


def growth_name(n, dimensions, k):
    return f"{n:,} x {dimensions}, {k:,}"


SECTIONS = {"graphs": graphs, "published": published}
SECTIONS |= {name: lambda report, size=size: growth(report, *size) for name, size in GROWTH.items()}
COMMAND = Command(__doc__, SECTIONS)

if __name__ == "__main__":
    COMMAND.run()
