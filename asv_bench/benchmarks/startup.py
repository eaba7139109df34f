"""Times in a fresh interpreter."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .common import BUILD, OBJECTIVES, QUICK, grid
from .ordinary import JOBS

ROOT = Path(__file__).resolve().parents[2]
TWO_CALLS = """
import sys, time
from asv_bench.benchmarks.ordinary import JOBS
call, marks = JOBS[sys.argv[1]](), [time.perf_counter()]
for _ in range(2):
    call()
    marks.append(time.perf_counter())
print([marks[1] - marks[0], marks[2] - marks[1]])
"""


def run_cold(*words):
    """Run Python with an empty cache, as a new user would. Return the seconds that it took, and what it printed."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder, "FASTSEP_COMPILE": "0"}
        began = time.perf_counter()
        printed = subprocess.check_output([sys.executable, *words], env=environment, cwd=ROOT)
        return time.perf_counter() - began, printed


def first_two_calls(job):
    """The seconds of each, in a new process with an empty cache."""
    return json.loads(run_cold("-c", TWO_CALLS, job)[1])


def first_result(objective):
    data = "numpy.eye(50)" if objective == "dense" else "scipy.sparse.identity(50, format='csr')"
    return f"import numpy, scipy.sparse, fastsep\nfastsep.maximize(fastsep.{BUILD[objective].__name__}({data}), 5)"


def empty_cache(compile_all):
    folder = "import os, tempfile\nfolder = tempfile.TemporaryDirectory()\n"
    return folder + f"os.environ.update(NUMBA_CACHE_DIR=folder.name, FASTSEP_COMPILE='{compile_all:d}')"


def timeraw_import():
    return "from fastsep import maximize"  # the package loads at its first use


class Cached:
    params = (grid(OBJECTIVES),)
    param_names = ("objective",)

    def setup(self, objective):
        exec(first_result(objective))  # fills the disk cache, since the benchmarks set FASTSEP_COMPILE

    def timeraw_first_result(self, objective):
        return first_result(objective)


class Compile:
    params = (grid(OBJECTIVES),)
    param_names = ("objective",)
    number, repeat, rounds, warmup_time = 1, 2, 2, 0

    def timeraw_first_result(self, objective):
        return first_result(objective), empty_cache(compile_all=True)


class Cold:
    """As a new install runs: a small problem is interpreted."""

    params = (grid(OBJECTIVES),)
    param_names = ("objective",)

    def timeraw_first_result(self, objective):
        return first_result(objective), empty_cache(compile_all=False)


class FirstRun:
    params = (grid(list(JOBS), ["paper"]),)
    param_names = ("job",)
    timeout = 300
    unit = "seconds"

    def track_first_call(self, job):
        return first_two_calls(job)[0]


class Newcomer:
    """The two long waits of a new install."""

    timeout = 1800
    unit = "seconds"

    def setup(self):
        if QUICK:
            raise NotImplementedError("each takes minutes")  # asv's way to skip

    def track_warmup(self):
        return run_cold("-m", "fastsep", "warmup")[0]

    def track_tests(self):
        return run_cold("-m", "pytest", "-n", "2", "--dist", "loadfile")[0]
