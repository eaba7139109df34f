"""LS+GS and greedy on a local Dask cluster and in one process, and the cost of a round.

The defaults need several GiB of memory. Linux or macOS.
"""

import resource
import sys
import time
from contextlib import contextmanager
from functools import partial

import dask
import numpy as np
import psutil
import scipy.sparse as sp
from distributed import Client, LocalCluster

import fastsep as fs
from fastsep.dask import Sharded

from ..benchmarks import inputs
from .common import Command, duration, timed, times


def columns(seed, *shape):
    """Integer values, so that the cluster's picks must equal those of one process."""
    matrix = inputs.scattered(*shape, seed=seed)
    matrix.data *= 99
    np.ceil(matrix.data, out=matrix.data)
    return matrix


def shard_shape(report):
    if report.quick:
        return 3000, 500, 10
    return report.candidates, report.items // report.shards, report.per_row / report.shards


def sharded(count, *shape):
    return Sharded([dask.delayed(fs.FacilityLocation)(dask.delayed(columns)(seed, *shape)) for seed in range(count)])


@contextmanager
def on_cluster(report):
    small = fs.FacilityLocation(columns(0, 3000, 500, 10))  # to compile the kernels before any timing
    for method in ("greedy", "ls+gs"):
        fs.maximize(small, 400, method=method)
    loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    cluster = LocalCluster(n_workers=report.workers, threads_per_worker=1, dashboard_address=None, **loopback)
    with cluster, Client(cluster) as client:
        client.run(fs.maximize, small, 400, method="ls+gs")
        yield sharded(report.shards, *shard_shape(report))


def loopback_bytes():
    return sum(nic.bytes_sent for name, nic in psutil.net_io_counters(pernic=True).items() if name.startswith("lo"))


def measure(calls):
    """The last result, the median seconds, and the mean bytes over all hops, with TCP headers and heartbeats."""
    before = loopback_bytes()
    results, seconds = zip(*map(timed, calls), strict=True)
    return results[-1], np.median(seconds), (loopback_bytes() - before) / len(calls)


def solve(report):
    k, picks = (20, 10) if report.quick else (report.k, min(report.k, 500))
    with on_cluster(report) as f:
        result, seconds, moved = measure([partial(fs.maximize, f, k, method="ls+gs")] * 3)
        moments = [time.perf_counter()]
        fs.maximize(f, picks, method="greedy", callback=lambda _: moments.append(time.perf_counter()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    # The time to the first pick counts once; the pace of the next picks is carried on to k.
    pace = (moments[-1] - moments[1]) / (picks - 1)
    projected = moments[1] - moments[0] + pace * (k - 1)
    greedy = f"Greedy, **projected** from its first {picks} picks ({duration(pace)} each)"
    table = [
        ["Where", "Method", "Rounds", "Time", "Value"],
        ["Cluster", "LS+GS", f"{result.n_rounds:,}", duration(seconds), f"{result.value:,.0f}"],
        ["Cluster", greedy, f"{k:,}", duration(projected), ""],
    ]
    matrix = sp.hstack([columns(seed, *shard_shape(report)) for seed in range(report.shards)], format="csr")
    for name, method in ("LS+GS", "ls+gs"), ("Greedy", "greedy"):
        # An objective remembers its singleton gains, so each timing gets a new one.
        local, took, _ = measure(
            [partial(fs.maximize, fs.FacilityLocation(matrix), k, method=method) for _ in range(3)]
        )
        table.append(["One process", name, "", duration(took), f"{local.value:,.0f}"])
        if method == "ls+gs" and not np.array_equal(local.indices, result.indices):
            sys.exit("The cluster's picks differ from those of one process")
    size = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
    facts = [
        ["Measure", "Result"],
        ["The matrix", f"{matrix.nnz / 1e6:,.0f} million non-zeros, {size / 1e6:,.0f} MB"],
        ["Peak of the driver, scheduler included", f"{peak / 1e6:,.0f} MB"],
        ["LS+GS on the cluster", f"{result.n_queries / 1e6:.1f} million gains, {moved / 1e6:.0f} MB moved"],
        ["Its lead over greedy there", times(projected / seconds)],
    ]
    report.publish("cluster", table, facts)


def round_cost(shards, f, size, repeat):
    rows, oracle = np.random.default_rng(0).permutation(f.n_candidates)[:size], f.oracle()
    oracle.gains(rows[:1])
    _, seconds, moved = measure([partial(oracle.gains, rows)] * repeat)
    oracle.close()
    return [shards, f"{size:,}", duration(seconds), f"{moved / 1e3:,.0f} kB"]


def rounds(report):
    table = [["Shards", "Gains in the round", "Time", "Bytes moved"]]
    with on_cluster(report) as f:
        n = f.n_candidates
        for size, repeat in (1, 100), (n // 1000, 100), (n // 10, 10), (n, 3):
            table.append(round_cost(str(report.shards), f, size, 1 if report.quick else repeat))
        for count in [8] if report.quick else [8, 100]:
            table.append(round_cost(f"{count} tiny ones", sharded(count, 1000, 100, 2), 1, 20))
    report.publish("cluster-round", table)


SIZES = {"candidates": 10**6, "items": 10**7, "per_row": 200, "shards": 2, "workers": 2, "k": 10_000}
COMMAND = Command(__doc__, {"solve": solve, "rounds": rounds}, **SIZES)

if __name__ == "__main__":
    COMMAND.run()
