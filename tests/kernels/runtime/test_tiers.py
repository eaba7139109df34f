"""Interpreting and compiling: both give the same answers, and each is chosen when it should be."""

import itertools
import json
import math
import runpy
import threading
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
import scipy.sparse as sp
from numba.core import event

import every_solver
import fastsep as fs
from cases import METHODS, random_case, random_limits
from fastsep._search._clock import Clock
from fastsep_kernels.runtime import interpreter, tiers
from fastsep_kernels.runtime.jit import KernelFamily, by_class, helper, kernel
from programs import run

NEVER_COMPILE = """
from fastsep_kernels.runtime import tiers
tiers._process.allowance = 1e6
del tiers.LazyKernel.compile
"""


def run_cold(tmp_path, program):
    return run(tmp_path, program, FASTSEP_COMPILE="0", NUMBA_CACHE_DIR=str(tmp_path / "cache"))


def objectives():
    for kind, seed in itertools.product(["coverage", "facility", "dense", "sqrt", "sum"], [0, 1]):
        yield random_case(kind, seed, n=40, items=70)[0]
    # Every row ties with the others, and float32 arithmetic would order them differently.
    bell = np.exp(-(np.minimum(np.arange(40), 40 - np.arange(40)) ** 2) / 30).astype(np.float32)
    circle = np.array([np.roll(bell, shift) for shift in range(40)])
    yield from map(fs.FacilityLocation, [circle, sp.csr_array(circle)])


def answers():
    results = []
    for seed, f in enumerate(objectives()):
        results += [fs.maximize(f, 12, method=method) for method in METHODS]
        results.append(fs.maximize(f, **random_limits(5 * seed, 40)))
        results += fs.maximize_many([f] * 8, 3)[:1] if seed == 0 else []
        results += [fs.improve(f, fs.maximize(f, 4), None, max_iter=6)] if seed < 4 else []
    points = np.random.default_rng(0).normal(size=(40, 6))
    for f in fs.LogDeterminant(points @ points.T), fs.LogDeterminant.from_points(points):
        results += [fs.maximize(f, 12, method=method) for method in ("greedy", "ls+gs")]
    stream = fs.Stream(fs.FeatureBased, 4)
    stream.update(sp.csr_array(np.random.default_rng(0).random((600, 6))))
    results.append(stream.result())
    return [(result.indices.tolist(), result.value) for result in results] + every_solver.answers(max_iter=4)


@pytest.mark.slow
def test_both_tiers_give_the_same_picks(tmp_path):
    program = f"import json, runpy\nprint(json.dumps(runpy.run_path({__file__!r})['answers']()))"
    with tiers.compiling():
        compiled = answers()
    interpreted = json.loads(run_cold(tmp_path, NEVER_COMPILE + program))
    assert [picks for picks, _ in interpreted] == [picks for picks, _ in compiled]
    assert [value for _, value in interpreted] == pytest.approx([value for _, value in compiled], rel=1e-13)


def test_the_first_example_prints_the_same_uncompiled(tmp_path, capsys):
    example = str(Path(__file__).parents[3] / "examples" / "site_stores.py")
    runpy.run_path(example)
    assert run_cold(tmp_path, NEVER_COMPILE + f"import runpy\nrunpy.run_path({example!r})") == capsys.readouterr().out


def test_a_small_call_compiles_nothing_and_a_loop_of_them_does(tmp_path):
    program = """
import numba, fastsep as fs
from fastsep_kernels import scan
from fastsep_kernels.runtime import tiers
from numba.core import event
tiers._process.allowance = 0.2
with event.install_recorder("numba:compiler_lock") as recorder:
    assert fs.Score([1, 2]).value([1]) == 2
    assert not recorder.buffer
    while not recorder.buffer:
        fs.Score([1, 2])
assert numba.extending.is_jitted(scan.all_allowed.dispatcher)
"""
    run_cold(tmp_path, program)


@pytest.fixture
def cold(monkeypatch):
    """A process's first moments. Kernels defined in a test are never cached."""
    monkeypatch.setattr(tiers._process, "allowance", 100.0)
    monkeypatch.setattr(tiers, "_interpreted", {})
    return tiers._process


def is_compiled(call):
    return call.dispatcher is not None


def arithmetic(singles, words, octets, factor, out):
    out[0], out[1], out[2] = np.float64(singles[0]) * 0.1, singles[0] * singles[1] - singles[2], singles[0] * factor
    out[3], out[4] = words[0] * words[1], octets[0] + octets[1]
    out[5] = np.uint64(words[0]) * np.uint64(6364136223846793005) >> np.uint64(40)
    words[1] = min(words[0], 5, octets[0])
    return out[0], words[1] > 0


def test_arithmetic_is_numbas(cold):
    def outcome():
        words, out = np.array([2**30, 2**29], np.int32), np.zeros(6)
        result = call(np.float32([0.1, 0.7, 1e-3]), words, np.uint8([200, 100]), 0.1, out)
        return result, list(map(type, result)), words.tolist(), out.tolist()

    call = kernel(arithmetic)
    interpreted = outcome()
    assert not is_compiled(call)
    tiers.compile_interpreted()
    assert is_compiled(call)
    assert outcome() == interpreted


class Counter(NamedTuple):
    counts: np.ndarray


bump = by_class()


@bump.of(Counter)
def bump_counter(counter):
    for at in range(len(counter.counts)):
        counter.counts[at] += 1


@helper
def count_up(counter, times):
    for _ in range(times):
        bump(counter)


@pytest.mark.parametrize("dtype", [np.int32, np.float64])
def test_a_call_that_proves_long_is_undone_and_compiled(cold, dtype):
    cold.allowance = 0.05
    family, counts = KernelFamily(count_up), np.zeros(3, dtype)
    family[""](Counter(counts), 10**8)
    assert is_compiled(family[""])
    assert counts.tolist() == [10**8] * 3


def test_a_large_call_compiles_at_once(cold, monkeypatch):
    monkeypatch.setattr(tiers, "interpret", lambda *_: pytest.fail("interpreted"))
    call = kernel(count_up)
    call(Counter(np.zeros(10**6)), 1)
    assert is_compiled(call)


def test_a_large_call_also_compiles_what_its_job_has_interpreted(cold, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    long_ago, family = kernel(lambda values: len(values)), KernelFamily(count_up)
    long_ago(np.zeros(1))
    now[0] += 60
    for dtype in "fd":
        now[0] += 1
        family[dtype](Counter(np.zeros(1, dtype)), 1)
    kernel(lambda values: 0)(np.zeros(10**6))
    assert [is_compiled(call) for call in (long_ago, family["f"], family["d"])] == [False, False, True]


def test_what_only_python_refuses_is_compiled(cold):
    def grow(out, power):
        out[0] += 1.0
        return math.exp(power)

    out = np.zeros(1)
    assert kernel(grow)(out, 1000.0) == np.inf
    assert out[0] == 1


def test_overlapping_arguments_see_each_others_writes():
    def shift(target, source):
        for at in range(len(target)):
            target[at] = source[at]

    for dtype in np.int64, np.float32:
        values = np.arange(4, dtype=dtype)
        interpreter.interpret(shift, (values[1:], values[:-1]), 100.0)
        assert values.tolist() == [0, 0, 0, 0]


def test_a_time_limit_counts_interpreting_on_tiny_problems_only(cold, monkeypatch):
    now = [0.0]

    def take_a_second(values):
        now[0] += 1

    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    call = kernel(take_a_second)
    clock = Clock(5)
    call(np.zeros(100))
    assert clock.left() == 4
    call(np.zeros(10_000))
    assert clock.left() == 4


def test_a_time_limit_leaves_out_its_own_compiling_and_nobody_elses(monkeypatch):
    now = [0.0]

    class SlowCompiler(event.Listener):
        def on_start(self, _):
            pass

        def on_end(self, _):
            now[0] += 1

    def compile_elsewhere():
        numba.njit(lambda x: x + 1)(1)  # The host's own function,
        kernel(lambda x: x + 2)(1)  # and another thread's call of fastsep.

    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    with event.install_listener("numba:compile", SlowCompiler()), tiers.compiling():
        clock = Clock(5)
        kernel(lambda x: x + 3)(1)
        assert (now[0], clock.left()) == (1, 5)
        thread = threading.Thread(target=compile_elsewhere)
        thread.start()
        thread.join()
        assert clock.left() == 5 - (now[0] - 1) < 5
