"""The first call of a new install, and threads on busy cores: the tables of docs/threads.md."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import fastsep as fs

from ..benchmarks.inputs import cosines, scattered
from .common import DOCS, Command, best_times, duration, times

FOUR_SETS = """
import fastsep as fs
f = fs.Coverage.from_sets({"centre": [1, 2, 4, 5], "north": [1, 2, 3], "south": [4, 5, 6], "island": [7]})
fs.improve(f, fs.maximize(f, 2))
"""
TOWNS = DOCS.parent / "examples" / "towns.csv"
LARGE = "import scipy.sparse as sp, fastsep as fs\nfs.maximize(fs.Coverage(sp.identity({:d}, format='csr')), 1000)"


def cold(*words):
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder, "FASTSEP_COMPILE": "0"}
        subprocess.run([sys.executable, *words], env=environment, check=True, stdout=subprocess.DEVNULL)


def first(report):
    jobs = {
        "`import numba, scipy.sparse`": partial(cold, "-c", "import numba, scipy.sparse"),
        "The README's four sets": partial(cold, "-c", FOUR_SETS),
        "`fastsep medoids examples/towns.csv -k 5`": partial(cold, "-m", "fastsep", "medoids", TOWNS, "-k", "5"),
        "`examples/site_stores.py`": partial(cold, DOCS.parent / "examples" / "site_stores.py"),
    }
    seconds = dict(zip(jobs, best_times(*jobs.values(), repeat=1 if report.quick else 3), strict=True))
    began, n = time.perf_counter(), 100 if report.quick else 10**6
    cold("-c", LARGE.format(n))
    seconds[f"Coverage on {n:,} rows, which compiles"] = time.perf_counter() - began
    rows = [[name, duration(each), times(each / min(seconds.values()))] for name, each in seconds.items()]
    report.publish("first-call", [["A new process with an empty cache", "Time", "Over the import"], *rows])


def mean_time(call, seconds):
    began, count = time.perf_counter(), 0
    while time.perf_counter() - began < seconds:
        call()
        count += 1
    return (time.perf_counter() - began) / count


def busy(report):
    sparse, dense = scattered(2000 if report.quick else 200_000), cosines(100 if report.quick else 1500)
    problems = {"Sparse, greedy": (sparse, 5000, "greedy"), "Sparse, LS+GS": (sparse, 5000, "ls+gs")}
    problems["Dense, greedy"] = dense, 50, "greedy"
    cores, rows = os.cpu_count(), []

    def solve(matrix, k, method, n_threads):
        fs.maximize(fs.FacilityLocation(matrix), k, method=method, n_threads=n_threads)

    for problem in problems.values():
        solve(*problem, 1), solve(*problem, cores)
    # Two a core, so that one thread's share does not depend on where the scheduler puts it.
    others = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2 * cores)]
    try:
        for name, problem in problems.items():
            seconds = 0.01 if report.quick else report.seconds
            one, default, every = (mean_time(partial(solve, *problem, count), seconds) for count in (1, None, cores))
            rows.append([name, duration(one), f"{default / one:.2f}x", f"{every / one:.2f}x"])
    finally:
        for other in others:
            other.kill()
            other.wait()
    report.publish("busy-cores", [["Facility location", "`n_threads=1`", "Default", f"`n_threads={cores}`"], *rows])


COMMAND = Command(__doc__, {section.__name__: section for section in (first, busy)}, seconds=2.0)

if __name__ == "__main__":
    COMMAND.run()
