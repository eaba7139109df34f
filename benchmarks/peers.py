"""Time matrix-to-picks for fastsep, apricot and submodlib. Needs the `bench` extra.

Usage: python benchmarks/peers.py [--limit 20] [--scale 1] [--figure docs/figures/peers.png]

Each library runs in its own process, after a warm-up on a small problem, and its best of three runs counts (fewer
if they would pass the limit). The peers run lazy greedy, and get the matrix in the form they want before the clock
starts. Values are recomputed here from the picks.
"""

import argparse
import math
import multiprocessing
import statistics
import sys
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

REPEATS = 3
WARM_UP_LIMIT = 300  # fastsep may have to fill its cache


class Timing(NamedTuple):
    total: float
    solve: float
    picks: Any = None  # None after a timeout, when the times are lower bounds
    one_pick: float | None = None


def pattern(rows, columns, shape):
    matrix = sp.csr_matrix((np.ones(len(rows), np.float32), (rows, columns)), shape=shape)
    matrix.data[:] = 1
    return matrix


def popular(rng, n, size, power):
    """Draws from range(n), in which the r-th most popular has a chance in proportion to r ** -power."""
    chances = rng.permutation(np.arange(1, n + 1) ** -power)
    return rng.choice(n, size, p=chances / chances.sum())


def clusters(rng, n, dimensions):
    return rng.normal(size=(50, dimensions))[popular(rng, 50, n, 0.7)] + 0.7 * rng.normal(size=(n, dimensions))


def sets(rng, n):
    """About 30 items a set, with skewed set sizes and item frequencies, as of words in documents."""
    rows = np.repeat(np.arange(n), np.ceil(rng.lognormal(3.2, 0.6, n)).astype(int))
    return pattern(rows, popular(rng, n, len(rows), 0.7), (n, n))


def graph(rng, n):
    """Undirected, with a heavy-tailed degree that averages 20. A node covers itself and its neighbours."""
    u, v = popular(rng, n, (2, 10 * n), 0.5)
    return pattern(np.r_[u, v, :n], np.r_[v, u, :n], (n, n))


def neighbours(rng, n):
    """A Gaussian kernel on each point's 20 nearest. Symmetric, since submodlib mirrors missing entries."""
    points = clusters(rng, n, 6)
    distances, nearest = cKDTree(points).query(points, 20)
    values = np.exp(-((distances / distances.mean()) ** 2) / 2).astype(np.float32)
    matrix = sp.csr_matrix((values.ravel(), (np.repeat(np.arange(n), 20), nearest.ravel())), shape=(n, n))
    return matrix.maximum(matrix.T)


def cosines(rng, n):
    """(1 + cos) / 2 between clustered 64-dimensional embeddings."""
    points = clusters(rng, n, 64).astype(np.float32)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return (1 + points @ points.T) / 2


def features(rng, n):
    """About 50 of 1,000 features a row. Each column runs from 0 to 1, since submodlib rescales it so."""
    matrix = pattern(np.repeat(np.arange(n), 55), popular(rng, 1000, 55 * n, 0.5), (n, 1000))
    matrix.data = rng.lognormal(0, 0.5, matrix.nnz).astype(np.float32)
    matrix.data /= matrix.max(axis=0).toarray()[0, matrix.indices]
    return matrix


PROBLEMS = {  # objective, generator, candidates, k
    "Sparse coverage": ("coverage", sets, 100_000, 1000),
    "Graph coverage": ("coverage", graph, 100_000, 1000),
    "Neighbour-graph facility location": ("facility", neighbours, 50_000, 1000),
    "Dense facility location": ("facility", cosines, 5000, 100),
    "Square-root features": ("sqrt", features, 20_000, 500),
}


def value(objective, matrix, picks):
    rows = sp.csr_matrix(matrix[np.unique(picks)], dtype=np.float64)
    return np.sqrt(rows.sum(axis=0)).sum() if objective == "sqrt" else rows.max(axis=0).sum()


# Each of these converts the matrix, and returns a function from k to the picks and the moment that solving began.


def with_fastsep(objective, matrix):
    import fastsep as fs

    build = {"coverage": fs.Coverage, "facility": fs.FacilityLocation, "sqrt": fs.FeatureBased}[objective]

    def run(k):
        f = build(matrix)
        built = perf_counter()
        return fs.maximize(f, k).indices, built

    return run


def with_apricot(objective, matrix):
    import apricot

    matrix = matrix.astype(np.float64)
    base, options = {
        "coverage": (apricot.MaxCoverageSelection, {}),
        "facility": (apricot.FacilityLocationSelection, {"metric": "precomputed"}),
        "sqrt": (apricot.FeatureBasedSelection, {"concave_func": "sqrt"}),
    }[objective]

    class Clocked(base):
        def _initialize(self, X):  # every fit compiles here, and then solves
            super()._initialize(X)
            self.built = perf_counter()

    def run(k):
        fitted = Clocked(k, optimizer="lazy", **options).fit(matrix)
        return fitted.ranking, fitted.built

    return run


def with_submodlib(objective, matrix):
    import submodlib
    from submodlib_cpp import FeatureBased

    n, width = matrix.shape
    if objective == "coverage":
        cover = [set(row.tolist()) for row in np.split(matrix.indices, matrix.indptr[1:-1])]
        build, options = submodlib.SetCoverFunction, {"cover_set": cover, "num_concepts": width}
    elif objective == "sqrt":  # its sparse=True does not take sparse rows
        build = submodlib.FeatureBasedFunction
        options = {"features": matrix.toarray(), "numFeatures": width, "sparse": False, "mode": FeatureBased.squareRoot}
    elif sp.issparse(matrix):
        build = submodlib.FacilityLocationFunction
        options = {"mode": "sparse", "sijs": matrix, "num_neighbors": int(np.diff(matrix.indptr).max())}
    else:
        build, options = submodlib.FacilityLocationFunction, {"mode": "dense", "sijs": matrix, "separate_rep": False}

    def run(k):
        f = build(n, **options)
        built = perf_counter()
        return [pick for pick, _ in f.maximize(k, optimizer="LazyGreedy", show_progress=False)], built

    return run


LIBRARIES = {"fastsep": with_fastsep, "apricot": with_apricot, "submodlib": with_submodlib}


def serve(pipe, library, objective, matrix, small):
    LIBRARIES[library](objective, small)(5)
    run = LIBRARIES[library](objective, matrix)
    if library == "fastsep":
        run(5)  # large inputs have kernels of their own to load
    pipe.send("ready")
    while True:
        k = pipe.recv()
        start = perf_counter()
        picks, built = run(k)
        end = perf_counter()
        pipe.send((end - start, end - built, picks))


def measure(library, objective, matrix, small, k, limit):
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    worker = context.Process(target=serve, args=(far_end, library, objective, matrix, small))
    worker.start()
    far_end.close()  # so that a crash raises EOFError here, and is not taken for a timeout

    def ask(k):
        pipe.send(k)
        return Timing(*pipe.recv()) if pipe.poll(limit) else Timing(limit, 0)

    try:
        if not pipe.poll(WARM_UP_LIMIT):
            raise TimeoutError(f"{library} did not finish its warm-up")
        pipe.recv()
        one_pick = ask(1) if library == "apricot" else None
        if one_pick and one_pick.picks is None:
            return one_pick
        runs = [ask(k)]
        while len(runs) < REPEATS and (len(runs) + 1) * max(run.total for run in runs) < limit:
            runs.append(ask(k))
        return min(runs, key=lambda run: run.total)._replace(one_pick=one_pick and one_pick.total)
    finally:
        worker.kill()
        worker.join()


def seconds(time):
    return "-" if not time else f"{time * 1000:.3g} ms" if time < 0.9995 else f"{time:.3g} s"


def total(timing):
    return ("> " if timing.picks is None else "") + seconds(timing.total)


def ratio(timings):
    """The faster peer's time over fastsep's, and whether that is only a lower bound."""
    faster = min(timings["apricot"], timings["submodlib"], key=lambda timing: timing.total)
    return faster.total / timings["fastsep"].total, faster.picks is None


def times(factor, at_least=False):
    return f"{'> ' if at_least else ''}{factor:,.{0 if factor >= 10 else 1}f}x"


def print_table(header, rows):
    for row in [header, ["---"] + ["---:"] * (len(header) - 1), *rows]:
        print("| " + " | ".join(row) + " |")
    print()


def report(results, sizes, values):
    factors, bounded = zip(*map(ratio, results.values()), strict=True)
    rows = [[name, *sizes[name], *map(total, row.values()), times(*ratio(row))] for name, row in results.items()]
    rows.append(["Geometric mean", *[""] * 6, times(statistics.geometric_mean(factors), any(bounded))])
    print_table(["Matrix to picks", "Shape", "Non-zeros", "k", *LIBRARIES, "Against the faster peer"], rows)

    # A peer that timed out has no solve time, so this ratio is against those that finished.
    rows, factors = [], []
    for name, row in results.items():
        ours, *peers = (timing.solve for timing in row.values())
        factor = min(filter(None, peers), default=math.nan) / ours
        factors += [factor] if any(peers) else []
        shown = times(factor) if any(peers) else "-"
        rows.append([name, *map(seconds, (ours, *peers)), shown, seconds(row["apricot"].one_pick)])
    rows.append(["Geometric mean", "", "", "", times(statistics.geometric_mean(factors)) if factors else "-", ""])
    print_table(["Solve only", *LIBRARIES, "Against the faster that finished", "apricot's whole fit, k=1"], rows)
    print_table(["Value of the picks", *LIBRARIES], [[name, *row] for name, row in values.items()])


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for offset, (library, colour) in enumerate(zip(LIBRARIES, ["#0072b2", "#e69f00", "#999999"], strict=True)):
        timings = [row[library] for row in results.values()]
        places = np.arange(len(results)) + 0.27 * (offset - 1)
        # Dots, since on a log axis the length of a bar would mean nothing.
        for place, timing in zip(places, timings, strict=True):
            axes.plot(timing.total, place, ">" if timing.picks is None else "o", color=colour, markersize=8)
            axes.annotate(total(timing), (timing.total, place), (8, 0), textcoords="offset points", va="center")
        axes.plot([], [], "o", color=colour, label=library)
    for between in range(1, len(results)):
        axes.axhline(between - 0.5, color="0.85", linewidth=0.8)
    axes.set_yticks(range(len(results)), [f"{name}\n{times(*ratio(row))} faster" for name, row in results.items()])
    axes.set(xscale="log", xlabel="Seconds from matrix to picks (a triangle is a run stopped at the limit)")
    axes.set(ylim=(len(results) - 0.5, -0.5), xlim=(None, 3 * axes.get_xlim()[1]))
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--limit", type=float, default=20, help="seconds allowed for one run")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the candidates and k")
    parser.add_argument("--figure", type=Path, default=Path(__file__).parents[1] / "docs/figures/peers.png")
    options = parser.parse_args()
    results, sizes, values = {}, {}, {}
    for name, (objective, generate, n, k) in PROBLEMS.items():
        matrix, small = (generate(np.random.default_rng(0), size) for size in (round(n * options.scale), 200))
        k = math.ceil(k * options.scale)
        results[name] = row = {}
        for library in LIBRARIES:
            row[library] = measure(library, objective, matrix, small, k, options.limit)
            print(f"{name}, {library}: {total(row[library])}", file=sys.stderr)
        if row["fastsep"].picks is None:
            raise TimeoutError(f"fastsep did not finish {name!r}; raise --limit")
        sizes[name] = "{:,} x {:,}".format(*matrix.shape), f"{matrix.size:,}", f"{k:,}"
        values[name] = ["-" if t.picks is None else f"{value(objective, matrix, t.picks):,.2f}" for t in row.values()]
    report(results, sizes, values)
    draw(results, options.figure)


if __name__ == "__main__":
    main()
