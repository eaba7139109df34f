"""Matrix to picks for fastsep, apricot and submodlib. Needs the `bench` extra.

Each library runs in its own process, after a warm-up on a small problem, and its best of three runs counts (fewer
if they would pass --limit seconds). The peers run lazy greedy, and get the matrix in the form they want before the
clock starts. Values are recomputed here from the picks.
"""

import multiprocessing
import statistics
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import fastsep as fs

from ..benchmarks.inputs import BUILD, PROBLEMS
from .common import Command, duration, number, times

REPEATS = 3
WARM_UP_LIMIT = 300  # fastsep may have to fill its cache


class Timing(NamedTuple):
    total: float
    solve: float
    picks: Any = None  # None after a timeout, when the times are lower bounds
    one_pick: float | None = None


def value(objective, matrix, picks):
    rows = sp.csr_matrix(matrix[np.unique(picks)], dtype=np.float64)
    return np.sqrt(rows.sum(axis=0)).sum() if objective == "sqrt" else rows.max(axis=0).sum()


# Each of these converts the matrix, and returns a function from k to the picks and the moment that solving began.


def with_fastsep(objective, matrix):
    def run(k):
        f = BUILD[objective](matrix)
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
        fs.warmup(BUILD[objective](matrix))  # large inputs and many picks have kernels of their own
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


def cell(seconds):
    return duration(seconds) if seconds else "-"


def with_mean(header, rows, column):
    """The table, and under it the geometric mean of a column of ratios. It is a lower bound if any of them is."""
    cells, last = [row[column] for row in rows if row[column] != "-"], ["Geometric mean"] + [""] * (len(header) - 1)
    if cells:
        last[column] = "> " * any(">" in x for x in cells) + times(statistics.geometric_mean(map(number, cells)))
    return [header, *rows, last]


def compare(problem, report):
    title, objective, generate, n, k = problem
    n, k = (300, 5) if report.quick else (n, k)
    matrix, small = (sp.csr_matrix(x) if sp.issparse(x) else x for x in map(generate, (n, 200)))  # as the peers want
    ours, *peers = timings = [measure(library, objective, matrix, small, k, report.limit) for library in LIBRARIES]
    if ours.picks is None:
        raise TimeoutError(f"fastsep did not finish {title!r}; raise --limit")
    faster = min(peers, key=lambda timing: timing.total)
    totals = ["> " * (timing.picks is None) + duration(timing.total) for timing in timings]
    lead = "> " * (faster.picks is None) + times(faster.total / ours.total)
    # A peer that timed out has no solve time, so this ratio is against those that finished.
    solves = [timing.solve for timing in peers if timing.solve]
    solve_lead = times(min(solves) / ours.solve) if solves else "-"
    rows = [
        [title, "{:,} x {:,}".format(*matrix.shape), f"{matrix.size:,}", f"{k:,}", *totals, lead],
        [title, *(cell(timing.solve) for timing in timings), solve_lead, cell(peers[0].one_pick)],
        [title, *("-" if t.picks is None else f"{value(objective, matrix, t.picks):,.2f}" for t in timings)],
    ]
    titles = [problem.title for problem in PROBLEMS.values()]
    whole, solve, values = (report.merged("peers", row, titles, table) for table, row in enumerate(rows))
    report.publish(
        "peers",
        with_mean(["Matrix to picks", "Shape", "Non-zeros", "k", *LIBRARIES, "Against the faster peer"], whole, -1),
        with_mean(
            ["Solve only", *LIBRARIES, "Against the faster that finished", "apricot's whole fit, k=1"], solve, -2
        ),
        [["Value of the picks", *LIBRARIES], *values],
    )
    with report.figure("peers", (9, 1.5 + 0.75 * len(whole))) as figure:
        draw(figure, whole)


def draw(figure, rows):
    axes = figure.subplots()
    for at, (library, colour) in enumerate(zip(LIBRARIES, ["#0072b2", "#e69f00", "#999999"], strict=True)):
        for line, row in enumerate(rows):
            # Dots, since on a log axis the length of a bar would mean nothing.
            total, place = row[4 + at], line + 0.27 * (at - 1)
            axes.plot(number(total), place, ">" if ">" in total else "o", color=colour, markersize=8)
            axes.annotate(total, (number(total), place), (8, 0), textcoords="offset points", va="center")
        axes.plot([], [], "o", color=colour, label=library)
    for between in range(1, len(rows)):
        axes.axhline(between - 0.5, color="0.85", linewidth=0.8)
    axes.set_yticks(range(len(rows)), [f"{row[0]}\n{row[-1]} faster" for row in rows])
    axes.set(xscale="log", xlabel="Seconds from matrix to picks (a triangle is a run stopped at the limit)")
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlim=(None, 3 * axes.get_xlim()[1]))
    figure.legend(loc="outside upper right", ncols=3, frameon=False)


COMMAND = Command(__doc__, {name: partial(compare, problem) for name, problem in PROBLEMS.items()}, limit=20.0)

if __name__ == "__main__":
    COMMAND.run()
