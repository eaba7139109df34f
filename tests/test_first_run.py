"""What a new user waits for, and what they are told of it."""

import json
import logging
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from fastsep_kernels.runtime import notice, threads, tiers
from fastsep_kernels.runtime.jit import kernel
from programs import run

slow = pytest.mark.slow

# It prints the kernels that each of two calls of some jobs compiled, and those that the process ever interpreted.
COMPILED = f"""
import json, sys
sys.path.insert(0, {str(Path(__file__).parents[1])!r})
import fastsep_kernels.runtime.tiers as tiers
from numba.core import event
from asv_bench.benchmarks.ordinary import JOBS

def compiled_by(call):
    with event.install_recorder("numba:compile") as recorder:
        call()
    names = [each.data["dispatcher"].py_func.__qualname__ for _, each in recorder.buffer if each.is_start]
    return [name[19:-11] for name in names if name.startswith("fastsep_")]

calls = [JOBS[name]() for name in sys.argv[1:] or JOBS]
first, second = ([name for call in calls for name in compiled_by(call)] for _ in range(2))
print(json.dumps([first, second, len(tiers._interpreted)]))
"""


def compiled(tmp_path, *jobs):
    return json.loads(run(tmp_path, COMPILED, *jobs, FASTSEP_COMPILE="0", NUMBA_CACHE_DIR=str(tmp_path / "cache")))


@pytest.mark.parametrize("job", ["greedy", pytest.param("improve", marks=slow), pytest.param("roads", marks=slow)])
def test_one_call_warms_a_job_up_and_compiles_no_more_than_it_needs(tmp_path, job):
    first, second, _ = compiled(tmp_path, job)
    assert second == []
    assert first.count("advance") == (job != "roads")
    assert len(first) > 3 and not [name for name in first if "parallel" in name]


@slow
@pytest.mark.skipif(threads.default_threads() < 2, reason="needs two cores")
def test_the_call_that_starts_the_threads_compiles_the_parallel_scan_too(tmp_path):
    program = """
import fastsep as fs
from cases import low_frequency
from fastsep_kernels import scan
fs.Coverage(*low_frequency(100_000)).gains()
assert [kernel.dispatcher is not None for kernel in scan.scan_parallel.values()] == [True]
"""
    run(tmp_path, program, FASTSEP_COMPILE="0", NUMBA_CACHE_DIR=str(tmp_path))


@slow
def test_after_the_warmup_command_no_ordinary_job_compiles_or_interprets(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run([sys.executable, "-m", "fastsep", "warmup"], env=environment, capture_output=True, check=True)
    assert done.stderr == b""
    assert compiled(tmp_path) == [[], [], 0]


@pytest.fixture
def compile_slowly(monkeypatch):
    """Compiles a kernel in a process that has given no notice yet, on a clock that moves a second at each look."""
    ticks = iter(range(1000))
    monkeypatch.setattr(notice, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    monkeypatch.setattr(notice.Notice, "is_given", False)
    monkeypatch.setattr(notice.Notice, "_seconds_so_far", 0.0)
    monkeypatch.delenv("FASTSEP_QUIET", raising=False)

    def compile_one():
        with tiers.compiling():
            kernel(lambda x: x + 1)(1)

    return compile_one


@pytest.mark.parametrize("where", ["terminal", "notebook", "pipeline", "quiet terminal"])
def test_a_person_is_told_once_and_a_pipeline_gets_a_log_record(compile_slowly, monkeypatch, capsys, caplog, where):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: "terminal" in where)
    shell = SimpleNamespace(kernel=None) if where == "notebook" else None
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    if "quiet" in where:
        monkeypatch.setenv("FASTSEP_QUIET", "1")
    with caplog.at_level(logging.INFO, "fastsep"):
        compile_slowly()
        compile_slowly()
    out, err = capsys.readouterr()
    assert (out, [record.levelname for record in caplog.records]) == ("", ["INFO"])
    told = ["happens once" in line and "`fastsep warmup`" in line for line in err.splitlines()]
    assert told == ([True] if where in ("terminal", "notebook") else [])


def test_a_missing_standard_error_fails_no_call(compile_slowly, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    compile_slowly()
    assert notice.Notice.is_given
