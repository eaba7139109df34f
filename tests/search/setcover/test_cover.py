"""The cheapest cover, against brute force, `milp` and published costs."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp

import cover_data
import fastsep as fs
import naive
from cases import needs_data, random_case, ring
from fastsep._search import _tuning
from fastsep._search.setcover import _instance


def random_options(seed, n):
    """Every mix of options, as the seed runs from 0 to 47."""
    rng = np.random.default_rng(seed)
    costs = [None, rng.integers(0, 6, n) * 3, rng.uniform(0.1, 2, n)][seed % 3]
    options = {"costs": costs, "share": rng.choice([0.3, 0.5, 0.8, 0.9]) if seed & 2 else 1.0}
    if seed & 4:
        options["initial"] = rng.choice(n, 1).tolist()
    if seed & 8:
        options["candidates"] = rng.choice(n, n - 2, replace=False).tolist()
    return options


def check_cover(result, value, n, costs=None, share=1.0, initial=(), candidates=None):
    """The fields agree with the formula, and no pick is redundant. Return the least cost, by brute force."""
    allowed = [row for row in (range(n) if candidates is None else candidates) if row not in initial]
    costs, picks = np.ones(n) if costs is None else np.asarray(costs), result.indices.tolist()
    target = share * value([*initial, *allowed]) * (1 - 1e-12)
    assert result.indices.dtype == np.int64
    assert len(set(picks)) == len(picks) and set(picks) <= set(allowed)
    running = [value([*initial, *picks[:size]]) for size in range(len(picks) + 1)]
    assert result.value == pytest.approx(running[-1]) and running[-1] >= target
    assert result.gains == pytest.approx(np.diff(running))
    assert all(value([*initial, *picks[:at], *picks[at + 1 :]]) < target for at in range(len(picks)))
    assert result.costs.tolist() == costs[picks].tolist() and result.cost == pytest.approx(costs[picks].sum())
    by_cost = sorted(naive.subsets(allowed), key=lambda rows: costs[list(rows)].sum())
    least = next(costs[list(rows)].sum() for rows in by_cost if value([*initial, *rows]) >= target)
    assert 0 <= result.lower_bound <= least * (1 + 1e-12)
    assert (result.stop_reason == "optimal") == (result.gap == 0)
    return least


def test_coverage_gets_the_cheapest_cover_and_mostly_a_proof():
    proven = 0
    for seed in range(144):
        (f, value), options = random_case("coverage", seed, n=11, items=18), random_options(seed, 11)
        result = fs.cover(f, **options, rng=seed)
        assert result.cost == pytest.approx(check_cover(result, value, 11, **options))
        proven += result.stop_reason == "optimal"
    assert proven >= 110


@pytest.mark.parametrize("kind", ["facility", "saturate", "function"])
def test_other_objectives_get_greedy_less_its_redundant_picks(kind):
    cheaper, bounds = 0, []
    for seed in range(48):
        (f, value), options = random_case(kind, seed), random_options(seed, 9)
        result = fs.cover(f, **options)
        least = check_cover(result, value, 9, **options)
        assert result.stop_reason in ("optimal", "greedy")
        share, usable = options.pop("share"), [*options.get("initial", ()), *options.get("candidates", range(9))]
        greedy = fs.maximize(f, target=share * value(usable), **options)
        assert set(result.indices) <= set(greedy.indices)
        cheaper += len(result.indices) < len(greedy.indices)
        bounds.append(result.lower_bound / least if least else 1)
    assert cheaper >= 3
    assert np.mean(bounds) > 0.8


def test_a_function_that_is_not_submodular_gets_no_bound():
    with pytest.warns(fs.ObjectiveWarning):
        result = fs.cover(fs.SetFunction(lambda rows: len(rows) ** 2, 5))
    assert (result.cost, result.lower_bound, result.stop_reason) == (5, 0, "greedy")


def by_milp(matrix, weights, costs, share, whole):
    n, m = matrix.shape
    rows = sp.csr_matrix(sp.bmat([[matrix.T.astype(float), -sp.identity(m)], [None, weights[None]]]))
    need = math.ceil(share * weights[matrix.sum(axis=0) > 0].sum() - 1e-9)
    constraints = LinearConstraint(rows, lb=np.r_[np.zeros(m), need])
    integrality = np.r_[np.full(n, whole), np.zeros(m)]
    options = {"mip_rel_gap": 0}
    return milp(
        np.r_[costs, np.zeros(m)], constraints=constraints, integrality=integrality, bounds=(0, 1), options=options
    ).fun


@pytest.mark.parametrize("share", [1.0, 0.9])
@pytest.mark.parametrize("kind", ["unit", "whole", "real"])
def test_the_bound_is_near_the_relaxations_and_the_cost_is_the_least(kind, share):
    rng = np.random.default_rng(0)
    n = 60 if kind == "unit" else 300
    matrix, weights = sp.csr_array(rng.random((n, 70)) < 0.07), rng.integers(1, 9, 70).astype(float)
    costs = {"unit": np.ones(n), "whole": rng.integers(1, 100, n), "real": rng.uniform(1, 9, n)}[kind]
    result = fs.cover(fs.Coverage(matrix, weights), costs, share)
    relaxed, least = (by_milp(matrix, weights, costs, share, whole) for whole in (0, 1))
    assert (0.99 * relaxed if kind == "real" else math.ceil(0.99 * relaxed)) <= result.lower_bound <= least + 1e-6
    assert result.cost == pytest.approx(least)
    assert kind == "real" or result.lower_bound.is_integer()


@needs_data
@pytest.mark.parametrize(("name", "bound"), [("scp41", 429), ("scpb1", 65), ("scpcyc07", 112), ("scpclr10", 21)])
def test_published_costs(name, bound):
    matrix, costs = cover_data.instance(name)
    result = fs.cover(fs.Coverage(matrix), costs)
    assert matrix[result.indices].sum(axis=0).min() > 0
    assert costs[result.indices].sum() == cover_data.BEST_KNOWN[name] >= result.lower_bound >= bound


def hard_case():
    rng = np.random.default_rng(1)
    return fs.Coverage(sp.csr_array(rng.random((900, 400)) < 0.1)), rng.uniform(1, 2, 900)


def test_the_result_repeats_at_any_thread_count(monkeypatch):
    monkeypatch.setattr(_tuning, "MIN_PARALLEL_SWEEP", 0)
    f, costs = hard_case()
    one, two, other = (fs.cover(f, costs, max_iter=60, n_threads=n, rng=rng) for n, rng in ((1, 0), (2, 0), (1, 1)))
    assert one.indices.tolist() == two.indices.tolist() != other.indices.tolist()
    assert one.lower_bound == two.lower_bound


def test_each_limit_ends_the_run_with_a_cover():
    f, costs = hard_case()
    limits = {"time_limit": 0, "max_iter": 0, "gap": 0.6}
    results = {name: fs.cover(f, costs, **{name: limit}) for name, limit in limits.items()}
    for name, result in results.items():
        assert (result.stop_reason, result.value) == (name, 400)
    assert 0 < results["gap"].gap <= 0.6
    assert fs.cover(f, costs, time_limit=0.05).stop_reason == "time_limit"
    assert fs.cover(f, costs, max_iter=60).cost < results["max_iter"].cost


@pytest.mark.parametrize("scale", [1e-12, 1e12])
@pytest.mark.parametrize("share", [1.0, 0.8])
def test_the_scale_of_costs_and_weights_does_not_matter(scale, share):
    rng = np.random.default_rng(2)
    matrix, costs, weights = rng.random((60, 40)) < 0.15, rng.uniform(1, 2, 60), rng.uniform(1, 2, 40)
    plain = fs.cover(fs.Coverage(matrix, weights), costs, share)
    scaled = fs.cover(fs.Coverage(matrix, weights / scale), costs * scale, share)
    assert sorted(scaled.indices) == sorted(plain.indices)
    assert scaled.lower_bound / scale == pytest.approx(plain.lower_bound, rel=0.02)


def test_everything_means_every_item_of_any_weight_above_zero():
    result = fs.cover(fs.Coverage(np.eye(3), [1e20, 1e-20, 0]))
    assert (result.indices.tolist(), result.stop_reason) == ([0, 1], "optimal")


def test_a_share_that_rounding_would_push_past_an_item():
    assert fs.cover(fs.Coverage(np.eye(100)), share=0.07).cost == 7  # 0.07 * 100 is above 7
    assert fs.cover(fs.Coverage(np.eye(10), np.full(10, 0.1)), share=0.3).cost == 3
    assert fs.cover(fs.Coverage(np.eye(10)), share=np.float32(0.3)).cost == 3
    assert fs.cover(fs.Coverage(np.eye(2), np.float32([0.7, 0.3])), share=0.7).cost == 1


def test_labels_go_in_and_come_out():
    f = fs.Coverage.from_sets({"a": ["x"], "b": ["y"], "c": ["y", "z"], "d": ["w"]})
    result = fs.cover(f, initial=["a"], candidates=["b", "d"])
    assert (result.labels, result.value, result.uncoverable_labels) == (["b", "d"], 3, ["z"])


def test_rows_that_no_cover_can_do_without_prove_it_optimal():
    result = fs.cover(fs.FacilityLocation(np.eye(30) + 9))
    assert (result.cost, result.stop_reason) == (30, "optimal")
    for seed in range(150):  # with ties, a pick can be needed in one cover and not in another
        rng = np.random.default_rng(seed)
        matrix, costs = rng.random((8, 10)) < 0.3, rng.integers(1, 9, 8)
        check_cover(fs.cover(fs.FacilityLocation(matrix * 1.0), costs), naive.formula("facility", matrix), 8, costs)


@pytest.mark.parametrize("build", [fs.Coverage, fs.FacilityLocation])
@pytest.mark.parametrize(
    ("matrix", "options", "missed"),
    [
        (np.zeros((0, 2)), {}, [0, 1]),
        (np.zeros((2, 0)), {}, []),
        (np.zeros((2, 2)), {"share": 0.5}, [0, 1]),
        (np.eye(2), {"share": 0}, []),
        (np.eye(2), {"initial": [0, 1]}, []),
        (np.eye(2), {"initial": [0], "candidates": []}, [1]),
    ],
)
def test_nothing_to_pick(build, matrix, options, missed):
    result = fs.cover(build(matrix), **options)
    assert (len(result.indices), result.cost, result.lower_bound, result.gap) == (0, 0, 0, 0)
    assert (result.uncoverable.tolist(), result.stop_reason) == (missed, "optimal")


def test_free_rows_are_not_kept_for_nothing():
    result = fs.cover(fs.Coverage.from_sets([[1], [1], [1, 2], [3]]), [0, 0, 5, 0])
    assert (sorted(result.indices), result.cost, result.stop_reason) == ([2, 3], 5, "optimal")


def test_a_long_ring_and_many_equal_rows():
    assert fs.cover(fs.Coverage(ring(3001))).cost == 1001
    assert fs.cover(fs.Coverage(np.ones((3000, 5)))).indices.shape == (1,)


@pytest.mark.slow
def test_wide_indices(monkeypatch):
    f, costs = hard_case()
    narrow = fs.cover(f, costs, max_iter=10)

    def widen(matrix):
        matrix.indptr, matrix.indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        return matrix

    monkeypatch.setattr(_instance, "_with_narrow_indices", widen)
    assert fs.cover(f, costs, max_iter=10).indices.tolist() == narrow.indices.tolist()


def test_labels_table_plot_and_progress(capsys):
    frame = pd.DataFrame([[1, 1, 0, 0], [0, 1, 1, 0], [1, 1, 1, 0]], index=list("abc"), columns=list("wxyz"))
    result = fs.cover(fs.Coverage(frame), pd.Series({"c": 9, "b": 3, "a": 2}), progress=True)
    assert "cost=5, bound=5" in capsys.readouterr().err
    assert (result.uncoverable.tolist(), result.uncoverable_labels) == ([3], ["z"])
    assert repr(pickle.loads(pickle.dumps(result))) == (
        "CoverResult(2 picks ['a', 'b'], cost=5, lower_bound=5, gap=0.00%, value=3, 1 uncoverable,"
        " stop_reason='optimal')"
    )
    table = {"index": [0, 1], "label": ["a", "b"], "cost": [2, 3], "gain": [2, 1], "value": [2, 3]}
    assert result.to_frame().to_dict("list") == table
    curve, bound = result.plot().lines
    assert (curve.get_xydata().tolist(), bound.get_xdata()[0]) == ([[0, 0], [2, 2], [5, 3]], 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"share": 95}, "share is between 0 and 1"),
        ({"share": -0.1}, "share must be"),
        ({"share": math.nan}, "share must be"),
        ({"costs": [1, -1]}, r"costs\[1\] is negative"),
        ({"costs": [1]}, "costs has shape"),
        ({"initial": [2]}, r"initial\[0\] is 2"),
        ({"candidates": [0, 0]}, "candidates repeats"),
        ({"gap": 5}, "gap is a share"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"max_iter": 1.5}, "max_iter must be"),
        ({"rng": "a"}, "rng must be"),
        ({"n_threads": 0}, "n_threads must be"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fs.cover(fs.Coverage(np.eye(2)), **options)


@pytest.mark.parametrize("build", [fs.Coverage, fs.FacilityLocation])
def test_a_share_of_nothing_takes_no_pick_and_the_least_share_takes_one(build):
    assert len(fs.cover(build([[0, 0, 1], [1, 1, 1]], [0.6, 0.4, 0.2]), costs=[0, 0], share=0).indices) == 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        f, costs = build(np.eye(6) + (rng.random((6, 6)) < 0.3), rng.random(6)), rng.integers(0, 2, 6)
        assert len(fs.cover(f, costs, share=0).indices) == 0
        assert len(fs.cover(f, costs, share=0.01 * f.value([0]) / f.value(range(6)), initial=[0]).indices) == 0
        assert len(fs.cover(f, costs, share=1e-20).indices) == 1
