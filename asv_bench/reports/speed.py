"""fastsep on its own. Each ratio comes from one run.

`serial_share` looks inside the kernels; all else uses the public API.
"""

import heapq
import os
import subprocess
import sys
import tempfile
import threading
import tracemalloc
from functools import partial
from pathlib import Path
from unittest import mock

import numba
import numpy as np

import fastsep as fs
from fastsep.objectives import _compiled
from fastsep_kernels.runtime import threads

from ..benchmarks.inputs import cosines, scattered
from ..benchmarks.reads import INPUTS, picks_for, read_once
from .common import Command, best_times, duration, timed, times

MEASURE = ["Measure", "Result"]


@numba.njit(fastmath=True)
def heap_greedy(indptr, indices, data, items, k):
    """Textbook lazy greedy for facility location, compiled, with no checks and no bound."""
    best = np.zeros(items)

    def gain(row):
        total = 0.0
        for at in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            total += max(data[at] - best[np.uint32(indices[at])], 0.0)
        return total

    heap, picks = [(-gain(row), row) for row in range(len(indptr) - 1)], []
    heapq.heapify(heap)
    while len(picks) < k:
        row = heap[0][1]
        heapq.heapreplace(heap, (-gain(row), row))
        if heap[0][1] == row:
            picks.append(heapq.heappop(heap)[1])
            for at in range(indptr[row], indptr[row + 1]):
                best[indices[at]] = max(best[indices[at]], data[at])
    return picks


def textbook(matrix, k):
    return heap_greedy(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1], k)


def serial_share(call):
    """The share of a one-thread run that is spent outside the loops that several threads would share out."""
    shareable = 0.0

    def clocked(pieces, serial, parallel, n_threads):
        nonlocal shareable
        shareable += timed(lambda: serial(0, pieces))[1]

    with mock.patch.object(threads, "share_out", clocked), mock.patch.object(_compiled, "share_out", clocked):
        _, seconds = timed(call)
    return 1 - shareable / seconds


def solve(matrix, k, **options):
    return fs.maximize(fs.FacilityLocation(matrix), k, **options)


def _reads_row(name, n, methods):
    """The input's entries, the time of one read, and each method's time in reads."""
    build, *arguments = INPUTS[name](n)
    solves = [
        lambda method=method: fs.maximize(build(*arguments), picks_for(name), method=method) for method in methods
    ]
    read, *seconds = best_times(partial(read_once, arguments), *solves, repeat=5)
    return [f"{arguments[0].size / 1e6:,.0f}M", duration(read), *(f"{each / read:.1f}" for each in seconds)]


def reads(report):
    methods = ["greedy", "ls+gs", "ls+gs-paper"]
    table = [["Reads from matrix to picks", "k", "Entries", "One read", *(f"`{method}`" for method in methods)]]
    for name in INPUTS:
        for n in (20_000,) if report.quick else (10**6, 10**7):
            table.append([name.capitalize(), f"{picks_for(name):,}", *_reads_row(name, n, methods)])
    report.publish("reads", table)


def large(report):
    n = 10**4 if report.quick else 10**6
    matrix = scattered(n)
    table = [["k", "Method", "Matrix to picks", "Against the heap", "Again, on the same objective", "Serial share"]]
    for k in (n // 1000, n // 20):
        for method in ("greedy", "ls+gs"):
            fresh = partial(solve, matrix, k, method=method)
            reused = partial(fs.maximize, fs.FacilityLocation(matrix), k, method=method)
            heap, whole, again = best_times(partial(textbook, matrix, k), fresh, reused)
            share = np.median([serial_share(fresh) for _ in range(3)])
            cells = duration(whole), times(heap / whole), times(heap / again), f"{share:.0%}"
            table.append([f"{k:,}", f"`{method}`", *cells])
    report.publish("large", table)


@numba.njit(nogil=True)
def churn(words, rounds):
    total = 0
    for iteration in range(rounds):
        for at in range(len(words)):
            total += words[at] ^ iteration
    return total


def on_two_threads(first, second):
    other = threading.Thread(target=second)
    other.start()
    first()
    other.join()


def sweep(report):
    tiny, (left, right) = np.arange(1000), np.ones((2, 1 << (15 if report.quick else 25)), np.int64)
    one, two, stream = best_times(
        lambda: churn(tiny, 200_000),
        lambda: on_two_threads(lambda: churn(tiny, 100_000), lambda: churn(tiny, 100_000)),
        lambda: on_two_threads(lambda: churn(left, 1), lambda: churn(right, 1)),
    )
    bandwidth = 2 * left.nbytes / stream
    machine = [["Two threads of this machine", "Result"], ["Pure arithmetic, against one thread", f"{one / two:.2f}x"]]
    machine.append(["Reading memory", f"{bandwidth / 1e9:.1f} GB/s"])
    table = [["Sweep over 20M entries", "Two threads", "Against `A @ x`", "Against one thread", "Share of bandwidth"]]
    matrix, dense = (scattered(10**4), cosines(448)) if report.quick else (scattered(10**6), cosines(4480))
    for name, f, stored, size in [
        ("Coverage", fs.Coverage(matrix), matrix, matrix.indices.nbytes),
        ("Sparse facility location", fs.FacilityLocation(matrix), matrix, 2 * matrix.indices.nbytes),
        ("Dense facility location", fs.FacilityLocation(dense), dense, dense.nbytes),
    ]:
        x = np.ones(stored.shape[1], np.float32)
        sweeps = [partial(f.gains, given=[0], n_threads=count) for count in (1, 2)]
        one, two, product = (best_times(call, repeat=7)[0] for call in (*sweeps, lambda a=stored, x=x: a @ x))
        share = (size + 12 * f.n_candidates) / two / bandwidth
        table.append([name, duration(two), times(product / two), f"{one / two:.2f}x", f"{share:.0%}"])
    report.publish("sweep", table, machine)


def small(report):
    matrices = [scattered(1000, seed=seed) for seed in range(20 if report.quick else 1000)]
    some, problems = matrices[:1] * 200, [fs.FacilityLocation(matrix) for matrix in matrices]
    heap, ours = best_times(lambda: [textbook(x, 10) for x in some], lambda: [solve(x, 10) for x in some], repeat=15)
    calls = lambda: [fs.maximize(f, 100) for f in problems], lambda: fs.maximize_many(problems, 100)
    loop, many = best_times(*calls, repeat=9)
    rows = [
        [
            "Build and solve 1,000 rows, k=10",
            f"{duration(ours / len(some))}, {times(ours / heap)} the bare heap's time",
        ],
        [f"`maximize_many` on {len(problems):,} such problems, k=100", f"{times(loop / many)} as fast as a loop"],
    ]
    report.publish("small", [MEASURE, *rows])


def growth(report):
    table = [["Non-zeros, with k=1,000", "Matrix to picks", "Extra bytes a row, with as many items as rows"]]
    for n in (5000, 50_000) if report.quick else (500_000, 5_000_000):
        call = partial(solve, scattered(n), 1000)
        (seconds,) = best_times(call, repeat=2)
        tracemalloc.start()
        call()
        table.append([f"{20 * n / 1e6:g}M", duration(seconds), f"{tracemalloc.get_traced_memory()[1] / n:.0f}"])
        tracemalloc.stop()
    report.publish("growth", table)


def start(report):
    floor = "import numba, scipy.sparse\n@numba.njit(cache=True)\ndef one(x):\n    return x\none(1)"
    ours = "import scipy.sparse as sp, fastsep as fs\nfs.maximize(fs.Coverage(sp.identity(100_000, format='csr')), 10)"
    with tempfile.TemporaryDirectory() as folder:

        def launcher(name, program):
            (path := Path(folder, name)).write_text(program)
            environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
            return partial(subprocess.run, [sys.executable, path], env=environment, check=True)

        bare, whole = launcher("floor.py", floor), launcher("ours.py", ours)
        least, warm = best_times(bare, whole, repeat=1 if report.quick else 3)
    cached = ["New process to first result, cached", f"{duration(warm)}, {warm / least:.2f}x a bare cached Numba call"]
    report.publish("start", [MEASURE, cached])


COMMAND = Command(__doc__, {section.__name__: section for section in (reads, large, sweep, small, growth, start)})

if __name__ == "__main__":
    COMMAND.run()
