"""LS+GS against greedy on a local Dask cluster, the cost of a round, and the same problem in one process.

    python benchmarks/scaling.py

The defaults need several GiB of memory. Linux or macOS.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import dask
import numpy as np
import psutil
import scipy.sparse as sp
from distributed import Client, LocalCluster

import fastsep as fs
from fastsep.dask import Sharded

GREEDY_PICKS = 500


def columns(seed: int, n: int, items: int, per_row: float) -> sp.csr_array:
    """Random similarities from 1 to 99. Row lengths have a heavy tail, and a long row is long in every shard."""
    rng = np.random.default_rng([1, seed])
    lengths = rng.poisson(per_row / 2 * np.minimum(1 + np.random.default_rng(0).pareto(2, n), 100))
    indptr = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    indices = rng.integers(0, items, indptr[-1], np.int32)
    matrix = sp.csr_array(
        (rng.integers(1, 100, len(indices), np.uint8).astype(np.float32), indices, indptr), (n, items)
    )
    matrix.sum_duplicates()
    return matrix


def sharded(count: int, *shape: Any) -> Sharded:
    return Sharded([dask.delayed(fs.FacilityLocation)(dask.delayed(columns)(seed, *shape)) for seed in range(count)])


def loopback_bytes() -> int:
    return sum(nic.bytes_sent for name, nic in psutil.net_io_counters(pernic=True).items() if name.startswith("lo"))


def measure(call: Callable[[], Any], repeats: int = 1) -> tuple[Any, float, float]:
    """The last result, the median seconds, and the mean bytes over all hops, with TCP headers and heartbeats."""
    before, seconds = loopback_bytes(), []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
    return result, float(np.median(seconds)), (loopback_bytes() - before) / repeats


def round_cost(f: Sharded, size: int, repeats: int) -> None:
    rows, oracle = np.random.default_rng(0).permutation(f.n_candidates)[:size], f.oracle()
    oracle.gains(rows[:1])
    _, seconds, moved = measure(lambda: oracle.gains(rows), repeats)
    oracle.close()
    print(f"  {f!r}, {size:,} gains: {seconds * 1e3:.0f} ms, {moved / 1e3:,.0f} kB")


def projected_greedy(f: Sharded, k: int) -> float:
    """The time to the first pick counts once; the pace of the next picks is carried on to k."""
    times, start = [], time.perf_counter()
    picks = min(k, GREEDY_PICKS)
    result = fs.maximize(f, picks, method="greedy", callback=lambda _: times.append(time.perf_counter()))
    pace = (times[-1] - times[0]) / (picks - 1)
    seconds = times[0] - start + pace * (k - 1)
    print(f"greedy, first {picks} picks: {result.n_rounds} rounds, {pace * 1e3:.1f} ms a pick")
    print(f"greedy, PROJECTED to k={k:,}: {seconds:.0f} s")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    defaults = {"candidates": 10**6, "items": 10**7, "per-row": 200, "shards": 2, "workers": 2, "k": 10_000}
    for name, default in defaults.items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default {default:,}")
    args = parser.parse_args()
    n, k = args.candidates, args.k
    shape = n, args.items // args.shards, args.per_row / args.shards

    small = fs.FacilityLocation(columns(0, 3000, 500, 10))  # to compile the kernels before any timing
    for method in ("greedy", "ls+gs"):
        fs.maximize(small, 400, method=method)
    loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    cluster = LocalCluster(n_workers=args.workers, threads_per_worker=1, dashboard_address=None, **loopback)
    with cluster, Client(cluster) as client:
        client.run(fs.maximize, small, 400, method="ls+gs")
        f, seconds, _ = measure(lambda: sharded(args.shards, *shape))
        print(f"{f!r}, built on {args.workers} workers in {seconds:.1f} s")
        result, seconds, moved = measure(lambda: fs.maximize(f, k), 3)
        print(f"{result.method}, k={k:,}: {seconds:.2f} s, {result.n_rounds} rounds, {result.n_queries:,} queries,")
        print(f"  {moved / 1e6:.1f} MB moved, value {result.value:,.0f}")
        print(f"{result.method} is {projected_greedy(f, k) / seconds:.0f} times sooner")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print("A round:")
        for size, repeats in ((1, 100), (n // 1000, 100), (n // 10, 10), (n, 3)):
            round_cost(f, size, repeats)
        for count in (8, 100):
            round_cost(sharded(count, 1000, 100, 2), 1, 20)

    matrix = sp.hstack([columns(seed, *shape) for seed in range(args.shards)], format="csr")
    size = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
    print(f"Matrix: {matrix.nnz:,} non-zeros, {size / 1e6:,.0f} MB")
    print(f"Peak of the driver and scheduler: {peak / 1e6:,.0f} MB; the matrix is {size / peak:.1f} times that")
    for method in ("greedy", "ls+gs"):
        # An objective remembers its singleton gains, so each timing gets a new one.
        fresh = iter([fs.FacilityLocation(matrix) for _ in range(3)])
        local, seconds, _ = measure(lambda: fs.maximize(next(fresh), k, method=method), 3)  # noqa: B023
        print(f"One process, {method}: {seconds:.2f} s, value {local.value:,.0f}")
    if not np.array_equal(local.indices, result.indices):
        raise SystemExit("The cluster's picks differ from those of one process")
    print("The cluster's picks equal those of one process")


if __name__ == "__main__":
    main()
