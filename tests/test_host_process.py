"""fastsep inside someone else's process. Each test is a program of its own, since a fault here kills it."""

import sys

import pytest

import fastsep
from programs import SETUP, posix, run


@posix
@pytest.mark.parametrize("layer", ["omp", "workqueue"])
def test_threads_forks_and_spawns_after_a_parallel_run(tmp_path, layer):
    program = """
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

if __name__ == "__main__":
    f = fs.Coverage(*MATRIX)
    expected = solve(f), solve(f, "greedy")
    assert numba.threading_layer() == os.environ["NUMBA_THREADING_LAYER"]
    with ThreadPoolExecutor(4) as pool:
        jobs = pool.map(lambda _: (solve(f), solve(fs.Coverage(*MATRIX), "greedy")), range(24))
        assert all(job == expected for job in jobs)
    for start in ("fork", "spawn"):
        with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
            assert list(pool.map(solve, [f, f])) == [expected[0]] * 2
"""
    run(tmp_path, SETUP + program, NUMBA_THREADING_LAYER=layer)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the OpenMP that dies in a fork")
def test_a_fork_that_came_before_the_import(tmp_path):
    program = """
import os, numba, numpy as np
numba.njit(parallel=True)(lambda x: (x + 1).sum())(np.ones(1000))
if os.fork() == 0:
    import fastsep as fs
    from cases import low_frequency
    os._exit(len(fs.maximize(fs.Coverage(*low_frequency(60_000)), 7).indices))
assert os.waitstatus_to_exitcode(os.wait()[1]) == 7
"""
    run(tmp_path, program, NUMBA_THREADING_LAYER="omp")


def test_no_global_state_changes(tmp_path):
    program = """
import gc
def state():
    return (multiprocessing.get_start_method(True), np.random.get_state()[1].tolist(), np.geterr(),
            dict(os.environ), threading.active_count(), gc.isenabled())
before = state()
fs.maximize(fs.Coverage(np.eye(50)), 5, method="ls+gs")
solve(fs.Coverage(*MATRIX), n_threads=1)
assert not layer_started()
solve(fs.Coverage(*MATRIX))
assert layer_started() and state() == before
numba.set_num_threads(1)
solve(fs.Coverage(*MATRIX), n_threads=64)
assert numba.get_num_threads() == 1
"""
    run(tmp_path, SETUP + program)


def test_the_garbage_collector_is_left_alone_while_a_kernel_compiles(tmp_path):
    program = """
import gc
from numba.core import event

class Host(event.Listener):
    def on_start(self, _):
        found_on.append(gc.isenabled())
    def on_end(self, _):
        gc.disable()

found_on = []
with event.install_listener("numba:compile", Host()):
    fs.Score([1.0, 2.0])
assert found_on[0] and not gc.isenabled()
"""
    run(tmp_path, SETUP + program, NUMBA_CACHE_DIR=str(tmp_path))


@posix
def test_ctrl_c_ends_a_long_run_and_leaves_it_usable(tmp_path):
    """The signal is sent once the run is under way; left alone, the run would outlast the timeout of this test."""
    program = """
import signal, scipy.sparse as sp
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
f = fs.FeatureBased(sp.csr_array(1 + 0.02 * np.random.default_rng(0).random((400_000, 16))))
expected = fs.maximize(f, 3).indices.tolist()
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    fs.maximize(f, 400_000)
except KeyboardInterrupt:
    print(fs.maximize(f, 3).indices.tolist() == expected)
"""
    assert run(tmp_path, SETUP + program) == "True\n"


def test_after_warmup_nothing_compiles(tmp_path):
    program = """
from numba.core import event
fs.warmup(fs.Coverage(*low_frequency(20)), everything=True)
del sys.modules["fastsep_kernels.runtime.tiers"].interpret  # so nothing is interpreted either
with event.install_recorder("numba:compiler_lock") as recorder:
    for matrix in MATRIX, low_frequency(500), (MATRIX[0][:40], None):
        f = fs.Coverage(*matrix)
        for method in ("greedy", "ls+gs-paper", "ls+gs", "ls+pgb", "lat", "stochastic"):
            result = fs.maximize(f, 400, method=method)
            fs.maximize(f, 5, method=method, initial=[1])
        fs.improve(f, result, None, max_iter=20)
        fs.maximize(f, groups=np.arange(f.n_candidates) % 3, quotas=2)
        fs.maximize_many([f] * 9, 2)
assert not recorder.buffer, len(recorder.buffer)
"""
    run(tmp_path, SETUP + program, FASTSEP_COMPILE="0")


def test_importing_loads_no_extra_and_a_missing_one_gives_its_command(tmp_path):
    program = """
import sys, fastsep as fs, fastsep.io
extras = {"pandas", "pyarrow", "matplotlib", "tqdm", "sklearn", "dask", "distributed"}
assert not extras & set(sys.modules)
sys.modules.update(dict.fromkeys(extras))
f = fs.SetFunction(len, 2)
result = fs.maximize(f, 1)
calls = result.to_frame, result.plot, lambda: fs.maximize(f, 1, progress=True), lambda: __import__("fastsep.sklearn")
for call in calls:
    try:
        call()
    except ImportError as error:
        print(str(error).split('pip install "')[1].split('"')[0])
"""
    assert run(tmp_path, program).split() == [
        f"fastsep[{extra}]" for extra in ("pandas", "plot", "progress", "sklearn")
    ]


EXERCISE = """
import numpy as np, fastsep as fs
from cases import METHODS, check_result, low_frequency, random_case, random_limits
for kind in sys.argv[2:]:
    for seed, n in enumerate([3, 31, 32, 33, 64, 70]):
        f, value = random_case(kind, seed, n=n, items=64 + seed)
        for method in METHODS:
            for k in (1, n // 2, n):
                check_result(result := fs.maximize(f, k, method=method), value)
        for limits in {"k": 2}, random_limits(seed + 8 * (seed % 4), n):
            result = fs.improve(f, fs.maximize(f, **limits), None, max_iter=int(sys.argv[1]))
            check_result(result, value, limits.get("initial", ()))
"""
EVERY_SOLVER = """
import every_solver
assert all(picks for picks, _ in every_solver.answers(max_iter=60))
"""


@pytest.mark.slow
def test_with_bounds_checks_on(tmp_path):
    program = "import sys" + EXERCISE + "assert fs.maximize(fs.Coverage(*low_frequency(20_000)), 9000).value > 0"
    program += EVERY_SOLVER
    run(tmp_path, program, "30", "coverage", "facility", NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(tmp_path))


@pytest.mark.slow
def test_with_the_jit_off(tmp_path):
    """NumPy then checks every index, for the kinds that would take too long to compile twice."""
    run(tmp_path, "import sys" + EXERCISE, "3", "dense", "harmonic", "chance", "sum", NUMBA_DISABLE_JIT="1")


def test_the_public_names():
    assert sorted(fastsep.__all__) == [
        *("CentersResult", "CoverResult", "Coverage", "FacilityLocation", "FeatureBased", "InputWarning"),
        "LogDeterminant",
        *("MedoidsResult", "Network"),
        *("Objective", "ObjectiveWarning", "Oracle", "ProbabilisticCoverage", "Progress", "Result"),
        *("Score", "SetFunction", "Stream", "algorithms", "centers", "check_objective", "cover", "improve"),
        *("maximize", "maximize_many", "medoids", "warmup"),
    ]
    assert sorted(fastsep.algorithms.__all__) == [
        *("Run", "greedy_sampling", "linear_seq", "low_adap_linear_seq", "low_adap_top", "ls_gs", "ls_pgb"),
        *("parallel_greedy_boost", "stochastic_greedy", "threshold_block_seq", "threshold_seq"),
    ]


def test_calls_that_overlap_restore_blas_and_leave_it_to_the_host(tmp_path):
    program = """
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info, threadpool_limits

def blas():
    return min((each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"), default=2)

def start(pool):
    inside, may_end = threading.Event(), threading.Event()
    def metric(a, b):
        inside.set()
        return 0 * may_end.wait(60) + abs(a[0] - b[0])
    call = pool.submit(fs.medoids, [[0], [1], [2]], 1, metric=metric, demand=[[1]], n_threads=1)
    assert inside.wait(60)
    return lambda: (may_end.set(), call.result())

hosts = blas()
with ThreadPoolExecutor(2) as pool:
    for first_ends_first in True, False:
        ends = [start(pool), start(pool)]
        for end in ends if first_ends_first else ends[::-1]:
            end()
        assert blas() == hosts
    with threadpool_limits(1):
        assert blas() == 1 or not threadpool_info()
        end = start(pool)
    end()
    assert blas() == hosts
"""
    run(tmp_path, SETUP + program, OPENBLAS_NUM_THREADS="2")


@posix
def test_reads_beside_threads_and_forks(tmp_path):
    program = """
import csv, io, os, signal, threading, warnings
import openpyxl
from fastsep.io import read

text = "candidate,item\\n" + "".join(f'"s{row % 99}",c{row}\\n' for row in range(3000)) + ",\\n"
book = openpyxl.Workbook()
for row in range(60):
    book.active.append([f"s{row % 9}", f"c{row}"] if row else ["candidate", "item"])
book.save(stream := io.BytesIO())

def read_both():
    return len(read(io.StringIO(text)).items), len(read(io.BytesIO(stream.getvalue())).items)

def keep_reading():
    while not done.is_set():
        assert read_both() == expected

expected, done = read_both(), threading.Event()
warnings.simplefilter("ignore", DeprecationWarning)  # of forking beside threads
settings = list(warnings.filters), csv.field_size_limit()
readers = [threading.Thread(target=keep_reading) for _ in range(2)]
for reader in readers:
    reader.start()
statuses = []
for _ in range(12):
    if os.fork() == 0:
        signal.alarm(20)
        os._exit((read_both(), (warnings.filters, csv.field_size_limit())) != (expected, settings))
    statuses.append(os.wait()[1])
    if any(statuses):
        break
done.set()
for reader in readers:
    reader.join()
assert (any(statuses), (warnings.filters, csv.field_size_limit())) == (False, settings)
"""
    run(tmp_path, program)
