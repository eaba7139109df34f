"""LogDeterminant, against NumPy's determinant."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import fastsep as fs
import naive
from cases import GREEDY_RATIO, METHODS, check_result, random_limits
from fastsep_kernels.runtime.jit import WORK_PER_CALL, KernelFamily
from peaks import peak_bytes

SOURCES = ["kernel", "points"]


def formula(kernel, noise=1.0):
    return lambda rows: np.linalg.slogdet(np.eye(len(rows)) + kernel[np.ix_(list(rows), list(rows))] / noise)[1]


def case(source, seed, n=9, width=4):
    rng = np.random.default_rng(seed)
    points, relevance, noise = rng.normal(size=(n, width)), rng.uniform(0.2, 2, n), [1.0, 0.05, 7.0][seed % 3]
    scaled = points * (relevance / np.linalg.norm(points, axis=1))[:, None]
    kernel = scaled @ scaled.T
    if source == "kernel":
        return fs.LogDeterminant(kernel, noise), formula(kernel, noise)
    return fs.LogDeterminant.from_points(points, relevance, noise=noise), formula(kernel, noise)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("seed", range(4))
def test_every_method_against_brute_force(source, seed):
    f, value = case(source, seed)
    for k in 0, 1, 3, 9, 12:
        best = naive.optimum(value, 9, k)
        assert fs.maximize(f, k).indices.tolist() == naive.greedy(value, 9, k)
        for method in METHODS:
            check_result(result := fs.maximize(f, k, method=method), value)
            assert len(result.indices) == min(k, 9)
            assert result.upper_bound >= best * (1 - 1e-12)
            assert method == "lat" or result.value >= (GREEDY_RATIO - 0.03) * best
    assert fs.check_objective(f) == []


@pytest.mark.parametrize("source", SOURCES)
def test_every_constraint_and_improve(source):
    for seed in range(32):
        (f, value), limits = case(source, seed), random_limits(seed, 9)
        first, best = fs.maximize(f, **limits), naive.optimum(value, 9, **limits)
        for result in first, fs.improve(f, first, None, max_iter=30):
            check_result(result, value, limits.get("initial", ()))
            assert naive.feasible(result.indices, **limits)
            assert first.value <= result.value
            assert result.upper_bound >= best * (1 - 1e-12)
    half = value(range(9)) / 2
    assert value(fs.maximize(f, target=half).indices[:-1]) < half <= fs.maximize(f, target=half).value
    assert value(fs.cover(f, share=0.5).indices) >= half


@pytest.mark.slow
@pytest.mark.parametrize("copies", [1, 4], ids=["fused", "term by term"])
def test_in_a_sum(copies):
    (f, value), scores = case("points", 1), np.linspace(0, 2, 9)
    total = sum([0.5 / copies * f] * copies) + fs.Score(scores)

    def expected(rows):
        return 0.5 * value(rows) + scores[list(rows)].sum()

    assert fs.maximize(total, 4).indices.tolist() == naive.greedy(expected, 9, 4)
    check_result(result := fs.maximize(total, 4, method="ls+gs", initial=[2]), expected, [2])
    assert result.upper_bound >= naive.optimum(expected, 9, 4, initial=[2])


@pytest.mark.parametrize("source", SOURCES)
def test_many_picks_on_several_threads(source):
    f, value = case(source, 1, n=1500, width=160)
    for method in "greedy", "ls+gs":
        one, two = (fs.maximize(f, 150, method=method, n_threads=count) for count in (1, 2))
        assert one.indices.tolist() == two.indices.tolist()
        assert one.value == pytest.approx(value(one.indices), rel=1e-10)
    held = one.indices[:70].tolist()
    row = next(row for row in range(1500) if row not in held)
    assert f.gains([row] * 3000, held, n_threads=2) == pytest.approx(value([*held, row]) - value(held))


@pytest.mark.parametrize("source", SOURCES)
def test_trials_leave_no_trace_in_an_oracle(source):
    (f, value), rng = case(source, 1, n=30), np.random.default_rng(0)
    oracle, held = f.oracle(), []
    for step in range(9):
        rest = rng.permutation([row for row in range(30) if row not in held])
        totals = oracle.prefix_gains(rest[:4], np.array([2, 4]))
        assert totals == pytest.approx([value([*held, *rest[:size]]) - value(held) for size in (2, 4)])
        assert oracle.gains(rest) == pytest.approx([value([*held, row]) - value(held) for row in rest])
        oracle.add(added := rest[step % 3 : 2 + step % 2])
        held += added.tolist()


def test_points_need_no_square_array():
    points = np.random.default_rng(0).normal(size=(50_000, 4))
    assert peak_bytes(lambda: fs.maximize(fs.LogDeterminant.from_points(points), 10)) < 10 * points.nbytes


@pytest.mark.slow
def test_odd_points():
    points = np.array([[0, 0], [3, 4], [3, 4], [-4, 3]])
    for given in points, points * 1e-200, points * 1e90, points.astype("f2"), points.tolist(), sp.csr_array(points):
        result = fs.maximize(fs.LogDeterminant.from_points(given), 4)
        assert result.indices.tolist() == [1, 3, 2, 0]
        assert np.exp(result.gains) == pytest.approx([2, 2, 1.5, 1])
    dot = fs.LogDeterminant.from_points(points, [1, 2, 1, 1], "dot")
    assert dot.value([1, 3]) == pytest.approx(np.log(101 * 26))
    for empty in fs.LogDeterminant(np.zeros((0, 0))), fs.LogDeterminant.from_points(np.zeros((0, 3))):
        assert len(fs.maximize(empty, 2).indices) == 0


def test_labels_and_pickles():
    points = pd.DataFrame([[1.0, 0], [1, 0.1], [0, 1]], index=["a", "b", "c"])
    from_points = fs.LogDeterminant.from_points(points, pd.Series({"c": 1.0, "b": 3.0, "a": 1.1}), noise=0.5)
    for f, labels in (from_points, ["b", "c"]), (fs.LogDeterminant(points @ points.T, 0.5), ["b", "c"]):
        result, copy = fs.maximize(f, 2), pickle.loads(pickle.dumps(f))
        assert result.labels == fs.maximize(copy, 2).labels == labels
        assert fs.improve(copy, result, None, max_iter=3).value >= result.value == copy.value(labels)


def test_a_float32_kernel_of_low_rank_is_accepted():
    points = np.random.default_rng(0).normal(size=(400, 5)).astype(np.float32)
    for n in 100, 400:
        assert len(fs.maximize(fs.LogDeterminant((points[:n] @ points[:n].T).astype(float), 0.01), 90).indices) == 90


INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.ones((2, 3))], "must be square.*from_points"),
        ([[[1, 0.5], [0.2, 1]]], r"not symmetric: kernel\[0, 1\] is 0.5"),
        ([np.eye(200) + np.eye(200, k=-199) / 2], r"not symmetric: kernel\[0, 199\]"),
        ([[[0, 2], [2, 0]]], "semi-definite.*not distances"),
        ([[[1, 0], [0, -1]]], r"semi-definite: kernel\[1, 1\] is -1"),
        ([[[1, 0], [np.nan, 1]]], r"kernel\[1, 0\] is nan"),
        ([INDEFINITE], "semi-definite.*eigenvalue -0.8"),
        ([pd.DataFrame(np.eye(2), ["a", "b"], ["b", "a"])], "different orders"),
        ([np.eye(2), 0], "noise"),
        ([np.eye(2), 1e-20], "noise.*raise it"),
    ],
)
def test_bad_kernels(arguments, message):
    with pytest.raises(ValueError, match=message):
        fs.LogDeterminant(*arguments)


@pytest.mark.parametrize("n_threads", [1, 2])
def test_a_large_kernel_that_proves_indefinite(n_threads):
    f = fs.LogDeterminant(np.kron(INDEFINITE, np.ones((300, 300))), 0.1)
    for call in lambda: fs.maximize(f, 9, n_threads=n_threads), lambda: f.gains(given=[0, 300], n_threads=n_threads):
        with pytest.raises(ValueError, match="not positive semi-definite"):
            call()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([[[1, np.inf]]], r"points\[0, 1\]"),
        ([np.eye(2), [1, -1]], r"relevance\[1\] is negative"),
        ([np.eye(2), [1]], "relevance has shape"),
        ([np.eye(2), None, "euclidean"], "'cosine' or 'dot'"),
    ],
)
def test_bad_points(arguments, message):
    with pytest.raises(ValueError, match=message):
        fs.LogDeterminant.from_points(*arguments)


def test_a_pickle_of_points_holds_public_data_only():
    f, value = case("points", 1)
    stored = pickle.dumps(f)
    for private in b"fastsep_kernels", b"_compiled", b"_input":
        assert private not in stored
    assert pickle.loads(stored).value([0, 3]) == pytest.approx(value([0, 3]))


def test_the_layout_in_a_pickle_of_format_2_is_dropped():
    f, value = case("points", 1)
    revive, arguments, state = f.__reduce__()
    old_state = {**state, "_form": f._compiled, "_given": f._given}
    loaded = revive(*arguments)
    loaded.__setstate__(old_state)
    assert not hasattr(loaded, "_form")
    assert loaded._given is not f._given
    assert loaded.value([0, 3]) == pytest.approx(value([0, 3]))


@pytest.mark.parametrize("width", [1, 3, 8])
@pytest.mark.parametrize("method", ["greedy", "ls+gs"])
def test_many_more_picks_than_dimensions(width, method):
    f, value = case("points", 1, n=90, width=width)
    result = fs.maximize(f, 70, method=method)
    check_result(result, value)
    held = result.indices.tolist()
    assert f.gains(given=held) == pytest.approx([value(sorted({*held, row})) - value(held) for row in range(90)])
    if method == "greedy":
        assert held == fs.maximize(case("kernel", 1, n=90, width=width)[0], 70).indices.tolist()


def test_relevance_that_is_too_small_for_diversity_to_count_is_named():
    points = np.array([[1.0, 0, 0]] * 3 + [[0, 1, 0], [0, 0, 1]])
    with pytest.warns(UserWarning, match="relevance"):
        f = fs.LogDeterminant.from_points(points, 1 / np.arange(61, 66), noise=0.1)
    pickle.loads(pickle.dumps(f))  # Any warning here would be an error.


def _factors_in(arguments):
    """The states of log-determinants among a kernel's arguments, which may be nested in those of sums."""
    for argument in arguments:
        if hasattr(argument, "caught_up"):
            yield argument
        elif type(argument) is tuple:
            yield from _factors_in(argument)


@pytest.fixture
def products_per_call(monkeypatch):
    """For each kernel call, how many entries of the Cholesky factor it found, read off the states that it changed."""
    counts = []

    def known_entries(factor):
        caught_up = factor.caught_up.copy()
        size = factor.size[0]
        caught_up[factor.picks[:size]] = np.arange(size)
        return caught_up.sum()

    def count_call(kernel, *arguments):
        factors = list(_factors_in(arguments))[:1]
        before = sum(map(known_entries, factors))
        answer = kernel(*arguments)
        counts.append(sum(map(known_entries, factors)) - before)
        return answer

    def counting_kernel(family, variant):
        kernel = dict.__getitem__(family, variant)
        counting = partial(count_call, kernel)
        counting.is_at_hand = kernel.is_at_hand
        return counting

    monkeypatch.setattr(KernelFamily, "__getitem__", counting_kernel)
    return counts


LONG_CALLS = {
    "a sweep": lambda f: f.gains(given=range(300)),
    "a few rows": lambda f: f.gains(range(600, 1100), given=range(600)),
    "add": lambda f: f.oracle().add(np.arange(800)),
    "greedy": lambda f: fs.maximize(f, 400),
    "in a sum": lambda f: fs.maximize(f + fs.Score(np.zeros(f.n_candidates)), 400, n_threads=1),
    "ls+gs": lambda f: fs.maximize(f, 400, method="ls+gs"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LONG_CALLS)
def test_no_kernel_call_keeps_ctrl_c_waiting(name, products_per_call):
    # With fewer picks than twice the dimensions, each entry of the factor is one dot product, worth half of them.
    dimensions = 1000 if name == "a few rows" else 400
    points = np.random.default_rng(0).normal(size=(1100, dimensions))
    LONG_CALLS[name](fs.LogDeterminant.from_points(points))
    work = np.array(products_per_call) * (dimensions // 2)
    assert work.sum() > 3 * WORK_PER_CALL
    assert work.max() < 2 * WORK_PER_CALL
