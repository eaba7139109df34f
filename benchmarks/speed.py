"""The figures of docs/performance.md, other than those of the peers. Each is a ratio within one run.

Usage: python benchmarks/speed.py [large|sweep|simd|small|growth|start ...]
"""

import heapq
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
import tracemalloc

import numba
import numpy as np
import scipy.sparse as sp

import fastsep as fs
from fastsep_kernels import batches


def best_times(*calls, repeat=3):
    """Each call's best time, taken in turn so that drift hits all alike. The first pass warms up."""
    times = np.empty((repeat + 1, len(calls)))
    for attempt, which in np.ndindex(times.shape):
        start = time.perf_counter()
        calls[which]()
        times[attempt, which] = time.perf_counter() - start
    return times[1:].min(axis=0)


def random_rows(n, items, mean=20, seed=0):
    """Rows of varied length, with their items spread evenly."""
    rng = np.random.default_rng(seed)
    lengths = np.clip(rng.lognormal(np.log(mean) - 0.125, 0.5, n).round(), 1, items).astype(np.int32)
    indptr = np.append(0, np.cumsum(lengths)).astype(np.int32)
    indices = rng.integers(items, size=indptr[-1], dtype=np.int32)
    matrix = sp.csr_array((1 - rng.random(indptr[-1], np.float32), indices, indptr), shape=(n, items))
    matrix.sum_duplicates()
    return matrix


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
    """The share of a one-thread run that is not spent in batches of gains large enough to be shared out."""
    spent, twins = [0.0], dict(batches.gains)

    def timed(kernel):
        def run(model, state, rows, first, out, start, stop):
            began = time.perf_counter()
            kernel(model, state, rows, first, out, start, stop)
            spent[0] += (time.perf_counter() - began) * (stop - start >= 1024)

        return run

    batches.gains.update({variant: timed(kernel) for variant, kernel in twins.items()})
    began = time.perf_counter()
    call()
    batches.gains.update(twins)
    return 1 - spent[0] / (time.perf_counter() - began)


def large():
    matrix = random_rows(10**6, 10**6)
    print("| k | Method | Matrix to picks | Against the heap | Again, on the same objective | Serial share |")
    print("|---|---|---|---|---|---|")
    for k in (1000, 50_000):
        for method in ("greedy", "ls+gs"):

            def solve(f=None, k=k, method=method, **options):
                return fs.maximize(f or fs.FacilityLocation(matrix), k, method=method, **options)

            f = fs.FacilityLocation(matrix)
            heap, whole, again = best_times(lambda k=k: textbook(matrix, k), solve, lambda f=f: solve(f))
            solve(n_threads=1)
            share = serial_share(lambda: solve(n_threads=1))
            cells = f"{whole * 1e3:.0f} ms | {heap / whole:.1f}x | {heap / again:.1f}x | {share:.0%}"
            print(f"| {k:,} | `{method}` | {cells} |")


@numba.njit(nogil=True)
def churn(words, rounds):
    total = 0
    for turn in range(rounds):
        for at in range(len(words)):
            total += words[at] ^ turn
    return total


def on_two_threads(first, second):
    other = threading.Thread(target=second)
    other.start()
    first()
    other.join()


def sweep():
    tiny, (left, right) = np.arange(1000), np.ones((2, 1 << 25), np.int64)
    one, two, stream = best_times(
        lambda: churn(tiny, 200_000),
        lambda: on_two_threads(lambda: churn(tiny, 100_000), lambda: churn(tiny, 100_000)),
        lambda: on_two_threads(lambda: churn(left, 1), lambda: churn(right, 1)),
    )
    bandwidth = 2 * left.nbytes / stream
    print(f"Two threads of pure arithmetic: {one / two:.2f}x one. Reading memory: {bandwidth / 1e9:.1f} GB/s.\n")
    print("| Sweep over 20M entries | Two threads | Against `A @ x` | Against one thread | Share of bandwidth |")
    print("|---|---|---|---|---|")
    matrix, dense = random_rows(10**6, 10**6), np.random.default_rng(0).random((4000, 5000), np.float32)
    for name, f, stored, size in [
        ("Coverage", fs.Coverage(matrix), matrix, matrix.indices.nbytes),
        ("Sparse facility location", fs.FacilityLocation(matrix), matrix, 2 * matrix.indices.nbytes),
        ("Dense facility location", fs.FacilityLocation(dense), dense, dense.nbytes),
    ]:
        x = np.ones(stored.shape[1], np.float32)
        sweeps = [lambda f=f, threads=threads: f.gains(given=[0], n_threads=threads) for threads in (1, 2)]
        one, two, product = (best_times(call, repeat=7)[0] for call in (*sweeps, lambda a=stored, x=x: a @ x))
        share = (size + 12 * f.n_candidates) / two / bandwidth
        print(f"| {name} | {two * 1e3:.1f} ms | {product / two:.1f}x | {one / two:.2f}x | {share:.0%} |")


def simd():
    for f in fs.FacilityLocation(np.ones((2, 2), np.float32)), fs.FeatureBased(np.ones((2, 2))):
        oracle, kernel = f.oracle(), numba.njit(batches.gains._function)  # a cached kernel cannot be inspected
        kernel(oracle.model, oracle.state, batches.ALL_ROWS, False, np.empty(2), 0, 2)
        packed = re.findall(r"\b(v\w+pd)\s.*[yz]mm", kernel.inspect_asm(kernel.signatures[0]))
        print(f"{type(f).__name__}, dense, wide vector instructions: {', '.join(sorted(set(packed)))}")


def small():
    matrices = [random_rows(1000, 1000, seed=seed) for seed in range(1000)]
    some = matrices[:1] * 200
    heap, ours = best_times(
        lambda: [textbook(matrix, 10) for matrix in some],
        lambda: [fs.maximize(fs.FacilityLocation(matrix), 10) for matrix in some],
        repeat=15,
    )
    print(f"Build and solve 1,000 rows, k=10: {ours * 5e3:.0f} us, {ours / heap:.1f}x the bare heap's time.")
    problems = [fs.FacilityLocation(matrix) for matrix in matrices]
    loop, many = best_times(
        lambda: [fs.maximize(f, 10) for f in problems], lambda: fs.maximize_many(problems, 10), repeat=9
    )
    print(f"maximize_many on 1,000 of them: {loop / many:.1f}x a loop.")


def growth():
    figures = []
    for n in (500_000, 5_000_000):
        matrix = random_rows(n, n)

        def solve(matrix=matrix):
            return fs.maximize(fs.FacilityLocation(matrix), 1000)

        seconds = best_times(solve, repeat=2)[0]
        tracemalloc.start()
        solve()
        figures.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
        print(f"{matrix.nnz:,} entries: {seconds * 1e3:.0f} ms, {figures[-1][1] / n:.0f} extra bytes per row and item")
    print("Ten times the entries: {:.1f}x the time, {:.1f}x the memory.".format(*np.divide(figures[1], figures[0])))


def start():
    floor = "import numba, scipy.sparse\n@numba.njit(cache=True)\ndef one(x):\n    return x\none(1)"
    ours = "import scipy.sparse as sp, fastsep as fs\nfs.maximize(fs.Coverage(sp.identity(100_000, format='csr')), 10)"
    with tempfile.TemporaryDirectory() as folder:

        def run(name, program):
            path = os.path.join(folder, name)
            if not os.path.exists(path):
                with open(path, "w") as script:
                    script.write(program)
            subprocess.run([sys.executable, path], env={**os.environ, "NUMBA_CACHE_DIR": folder}, check=True)

        began = time.perf_counter()
        run("ours.py", ours)
        cold = time.perf_counter() - began
        least, warm = best_times(lambda: run("floor.py", floor), lambda: run("ours.py", ours))
    print(f"New process to first result: {cold:.1f} s cold; {warm:.2f} s warm, {warm / least:.2f}x Numba's own floor.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (large, sweep, simd, small, growth, start)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print(flush=True)
