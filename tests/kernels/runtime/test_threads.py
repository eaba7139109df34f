"""How many threads run, and the `prange` loops."""

import math

import numpy as np
import pytest

import fastsep as fs
from cases import low_frequency, random_case
from fastsep.objectives._base import compiled_of
from fastsep_kernels import scan
from fastsep_kernels.runtime import quota, threads, tiers
from fastsep_kernels.selection import batches
from programs import SETUP, run

needs_threads = pytest.mark.skipif(threads.default_threads() < 2, reason="needs two cores")


def test_one_thread_never_touches_the_layer(tmp_path):
    program = """
one, n = {"n_threads": 1}, MATRIX[0].shape[0]
for options in {"initial": [3]}, {"candidates": np.arange(9, n)}, {"costs": np.ones(n), "budget": 9}, {"target": 99}:
    f = fs.Coverage(*MATRIX)  # a new one, since an objective remembers its first sweep
    result = fs.maximize(f, 9, **options, **one)
    assert not layer_started(), options
fs.improve(f, fs.maximize(f, 9, initial=[3], **one), None, max_iter=3, **one)
for method in ("ls+gs", "ls+pgb", "lat", "stochastic"):
    solve(fs.Coverage(*MATRIX), method, initial=[3], **one)
sum([f] * 4).gains(given=[3], **one)
fs.maximize_many([fs.Coverage(*MATRIX)], 3, initial=[3], **one)
fs.Coverage(*MATRIX).gains(given=[3], **one)
f.value(np.arange(n))
fs.warmup(f, **one)
assert not layer_started()
"""
    run(tmp_path, SETUP + program)


def test_maximize_many_follows_numbas_setting(tmp_path):
    program = """
started, start = [], threading.Thread.start
threading.Thread.start = lambda self: (started.append(self), start(self))
from fastsep_kernels.runtime import threads
threads.cores_allowed = lambda: 8
fs.maximize_many([fs.Coverage(*low_frequency(20))] * 200, 2)
assert not started
problems = [fs.Coverage(*low_frequency(2000))] * 20
fs.maximize_many(problems, 100)
assert len(started) == 1 and not layer_started()
numba.set_num_threads(1)
fs.maximize_many(problems, 100)
assert len(started) == 1
"""
    run(tmp_path, SETUP + program)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        ("4:cpuset:/\n3:cpu,cpuacct:/hidden", {"cpu/cpu.cfs_quota_us": "50", "cpu/cpu.cfs_period_us": "100"}, 0.5),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, math.inf),
        ("nonsense", {}, math.inf),
    ],
)
def test_the_quota_is_read(tmp_path, membership, files, cores):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert quota.cores_allowed(tmp_path / "membership", tmp_path) == cores


def test_the_default_keeps_within_the_quota(tmp_path):
    program = """
from fastsep_kernels.runtime import threads
threads.cores_allowed = lambda: 1.5
solve(fs.Coverage(*MATRIX))
assert not layer_started()
solve(fs.Coverage(*MATRIX), n_threads=2)
assert layer_started()
"""
    run(tmp_path, SETUP + program)


class SimulatedWork:
    """Ten pieces that take a millisecond each on one thread, on a clock that nothing else moves."""

    def __init__(self, monkeypatch):
        self.now = 0.0
        monkeypatch.setattr("time.monotonic", lambda: self.now)
        monkeypatch.setattr("time.perf_counter", lambda: self.now)
        monkeypatch.setattr(threads, "_backoff", threads.Backoff())

    def runs_in_parallel(self, parallel_seconds, n_threads=None):
        done, shared = [], []

        def serial(first, last):
            done.extend(range(first, last))
            self.now += 0.001 * (last - first)

        def parallel(first, last, count):
            shared.extend(range(first, last))
            self.now += parallel_seconds

        threads.share_out(10, serial, parallel, n_threads)
        assert done + shared == list(range(10))
        return bool(shared)


@needs_threads
def test_the_default_backs_off_after_threads_lose_time(monkeypatch):
    work = SimulatedWork(monkeypatch)
    assert all(work.runs_in_parallel(0.005) for _ in range(1000))
    assert work.runs_in_parallel(0.012)  # Earlier gains excuse this small loss,
    assert work.runs_in_parallel(0.1)  # but not this one.
    assert not work.runs_in_parallel(0.005)
    assert work.runs_in_parallel(0.005, n_threads=2)
    work.now += 1.1
    assert work.runs_in_parallel(0.005)


@needs_threads
@pytest.mark.parametrize("method", ["greedy", "ls+gs"])
def test_a_large_run_goes_through_the_prange_loops(monkeypatch, method):
    monkeypatch.setattr(threads.Backoff, "is_paused", lambda self: False)
    matrix = low_frequency(60_000)
    serial = fs.maximize(fs.Coverage(*matrix), 20_000, method=method, n_threads=1)
    monkeypatch.setattr(batches, "gains_parallel", type(batches.gains_parallel)(batches.gains_parallel.function))
    parallel = fs.maximize(fs.Coverage(*matrix), 20_000, method=method, n_threads=2)
    assert parallel.indices.tolist() == serial.indices.tolist()
    fs.Coverage(*matrix)  # Building an objective uses the threads once they have started.
    for family in batches.gains_parallel, scan.scan_parallel:
        assert "prange" in family.function.__code__.co_names
        assert family
        assert all(kernel.dispatcher.targetoptions["parallel"] for kernel in family.values())


@pytest.mark.slow
@needs_threads
@pytest.mark.parametrize("kind", ["facility", "dense", "sum"])
def test_every_layout_of_model_passes_into_the_prange_loop(kind):
    f, _ = random_case(kind, 0, n=2000, items=300, density=0.1)
    with tiers.compiling():
        assert f.gains(given=[1, 2], n_threads=2).tolist() == f.gains(given=[1, 2], n_threads=1).tolist()
    assert batches.gains_parallel[compiled_of(f).variant].dispatcher is not None


@needs_threads
def test_an_error_on_another_thread_reaches_the_caller():
    kernel = np.eye(3000)
    kernel[2900, [1, 2]] = kernel[[1, 2], 2900] = 0.99
    f = fs.LogDeterminant(kernel, noise=0.01)
    with tiers.compiling(), pytest.raises(ValueError, match="not positive semi-definite"):
        f.gains(given=[1, 2], n_threads=2)
