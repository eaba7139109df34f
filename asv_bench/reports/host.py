"""The first call of a new install, and threads on busy cores."""

import os
import subprocess
import sys
import time
from functools import partial

import fastsep as fs

from ..benchmarks.inputs import cosines, scattered
from ..benchmarks.startup import first_two_calls, run_cold
from .common import DOCS, Command, duration

TITLES = {
    "greedy": "Greedy on 20,000 sets",
    "paper": "LS+GS on them",
    "improve": "`from_points`, greedy and `improve` on 5,000 places",
    "embeddings": "`from_points` and greedy on 5,000 embeddings",
    "medoids": "`medoids` on 5,000 places",
    "centers": "`centers` on them",
    "cover": "`cover` with 3,000 sets",
    "roads": "`medoids` on a network of 4,900 nodes",
}


def first(report):
    towns = DOCS.parent / "examples" / "towns.csv"
    rows = [["With an empty cache", "First call", "Second call"]]
    seconds, _ = run_cold("-m", "fastsep", "medoids", towns, "-k", "5")
    rows.append(["`fastsep medoids` on 24 towns, which compiles nothing", duration(seconds), ""])
    if not report.quick:
        rows += [[title, *map(duration, first_two_calls(job))] for job, title in TITLES.items()]
        rows.append(["`fastsep warmup`", duration(run_cold("-m", "fastsep", "warmup")[0]), ""])
    report.publish("first-call", rows)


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
