"""`medoids`, against brute force, SciPy's distances and published optima."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import fastsep as fs
import shared_data
from awkward import METRICS, table_of
from cases import needs_data
from fastsep._search import _clock
from fastsep._search.pmedian import _tuning
from peaks import peak_bytes


def cloud(rng, n, metric, width):
    if metric == "haversine":
        return rng.uniform([-80, -180], [80, 180], (n, 2))
    points = rng.normal(size=(n, width)) * (rng.random((n, width)) < 0.6)
    points[:, 0] += 0.1
    return points


def best_by_brute_force(table, k, weights, initial=(), allowed=None):
    """The fewest unserved, and then the least total."""
    allowed = [x for x in (range(len(table)) if allowed is None else allowed) if x not in initial]
    outcomes = []
    for picks in itertools.combinations(allowed, min(k, len(allowed))):
        nearest = table[[*initial, *picks]].min(axis=0, initial=np.inf)
        served = np.isfinite(nearest)
        outcomes.append((np.count_nonzero(~served), weights[served] @ nearest[served]))
    return min(outcomes)


def check(result, table, k, weights=None, initial=()):
    """Every field agrees with the table."""
    weights = np.ones(table.shape[1]) if weights is None else weights
    opened = [*initial, *result.indices.tolist()]
    near = {"rel": 1e-9, "abs": 1e-12 * table[table < np.inf].max(initial=0)}
    assert len(set(opened)) == len(opened) == k + len(initial)
    nearest = table[opened].min(axis=0, initial=np.inf)
    served = np.isfinite(nearest)
    assert result.distances == pytest.approx(nearest, **near)
    assert (
        result.unserved.tolist() == np.flatnonzero(~served).tolist() == np.flatnonzero(result.assignment < 0).tolist()
    )
    assert set(result.assignment[served]) <= set(opened)
    assert table[result.assignment[served], served] == pytest.approx(nearest[served], **near)
    assert result.total_distance == pytest.approx(weights[served] @ nearest[served], **near)
    assert 0 <= result.lower_bound <= result.total_distance


@pytest.mark.parametrize("metric", METRICS)
def test_points_against_brute_force(metric):
    found = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        sites = cloud(rng, 11, metric, 3 if seed % 3 else 20)
        demand = cloud(rng, 16, metric, sites.shape[1]) if seed % 2 else None
        table, k = table_of(sites, sites if demand is None else demand, metric), 1 + seed % 4
        weights = rng.integers(0, 5, table.shape[1]).astype(float)
        limits = {"initial": [2], "candidates": range(1, 9)} if seed > 7 else {}
        points = sp.csr_array(sites) if seed % 4 == 3 else sites
        result = fs.medoids(points, k, demand, metric, weights, **limits, max_iter=300 if seed % 3 else None)
        check(result, table, k, weights, limits.get("initial", ()))
        best = best_by_brute_force(table, k, weights, *limits.values())[1]
        assert result.lower_bound <= best * (1 + 1e-9)
        assert result.stop_reason != "optimal" or result.total_distance == pytest.approx(best, rel=1e-9)
        found += result.total_distance <= best * (1 + 1e-9)
    assert found >= 11


@pytest.mark.parametrize("form", ["inf", "nan", "sentinel", "sparse"])
def test_tables_with_missing_routes_against_brute_force(form):
    found = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        table = rng.integers(0, 50, (9, 14)) * (1.0 if seed % 2 else 0.37)
        routes, k = rng.random(table.shape) < rng.uniform(0.2, 0.7), 1 + seed % 4
        weights, initial = rng.integers(0, 9, 14).astype(float), [0] if seed % 5 == 0 else []
        if form == "sparse":
            given = sp.coo_array((table[routes], np.nonzero(routes)), table.shape)
        else:
            given = np.where(routes, table, {"inf": np.inf, "nan": np.nan, "sentinel": 4294967.295}[form])
        table[~routes] = np.inf
        result = fs.medoids(given, k, metric="precomputed", weights=weights, initial=initial)
        check(result, table, k, weights, initial)
        missed, best = best_by_brute_force(table, k, weights, initial)
        hopeless = np.count_nonzero(~routes.any(axis=0))
        if missed == hopeless:
            assert len(result.unserved) == missed
            assert result.lower_bound <= best * (1 + 1e-9)
        else:
            assert (result.stop_reason, result.lower_bound) == ("max_iter", 0)
            assert "no bound proven (that needs a k large enough" in repr(result) or result.total_distance == 0
        found += missed > hopeless or result.total_distance <= best * (1 + 1e-9)
    assert found >= 24


def test_serving_everyone_comes_before_distance():
    for table in [[0, 0, 0, np.inf], [9, 9, 9, 9]], [[0, 0, 0, None], [9, 9, 9, 9]], [[0, 0, 0, 3.4e38], [9, 9, 9, 9]]:
        result = fs.medoids(table, 1, metric="precomputed", weights=[5, 5, 5, 0])
        assert (result.indices.tolist(), result.total_distance, len(result.unserved)) == ([1], 135, 0)


def test_a_tight_cover_is_found():
    """Only the 40 planted sites reach everyone, and they are far; the others are near and leave gaps."""
    rng = np.random.default_rng(0)
    table = np.full((400, 400), np.inf)
    for row in range(400):
        table[row, rng.choice(400, 9, replace=False)] = rng.random(9)
    planted = rng.choice(400, 40, replace=False)
    table[planted] = np.inf
    table[planted.repeat(10), rng.permutation(400)] = 100
    result = fs.medoids(table, 40, metric="precomputed")
    assert (sorted(result.indices), result.total_distance) == (sorted(planted), 40_000)


@pytest.mark.parametrize("k", [0, 1, 5, 99])
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (5, 0), (5, 3)])
def test_nothing_to_choose(shape, k):
    for result in (
        fs.medoids(np.zeros(shape), k, metric="precomputed"),
        fs.medoids(np.zeros((shape[0], 2)), k, np.zeros((shape[1], 2))),
    ):
        check(result, np.zeros(shape), min(k, shape[0]))
        assert (result.gap, result.stop_reason) == (0, "optimal")


def test_every_form_and_scale_gives_the_same_sites(tmp_path):
    rng = np.random.default_rng(0)
    points = rng.integers(0, 9, (5, 30))[np.arange(60) % 5] * 8 + rng.integers(0, 4, (60, 30))
    expected = fs.medoids(points.astype(float), 5, max_iter=400)
    assert expected.stop_reason == "optimal"
    np.save(tmp_path / "points.npy", points.astype(np.float16))
    forms = [points, points.tolist(), np.asfortranarray(points, np.float32), sp.coo_matrix(points), points + 1e9]
    forms += [np.load(tmp_path / "points.npy", mmap_mode="r"), pd.Series(list(points)), points * 1e-12, points * 1e12]
    for form in forms:
        assert sorted(fs.medoids(form, 5, max_iter=400).indices) == sorted(expected.indices)
    table = cdist(points, points)
    for form in table, np.asfortranarray(table), table.astype(np.float32), pd.DataFrame(table):
        assert sorted(fs.medoids(form, 5, metric="precomputed", max_iter=400).indices) == sorted(expected.indices)


def test_duplicates_and_zero_vectors():
    twice = fs.medoids(np.ones((30, 20)), 4)
    assert (twice.total_distance, twice.assignment[twice.indices].tolist()) == (0, twice.indices.tolist())
    for points in np.array([[0, 0], [1, 0], [2, 0], [0, 3.0]]), sp.csr_array([[0, 0], [1, 0], [2, 0], [0, 3.0]]):
        assert fs.medoids(points, 2, metric="cosine").distances == pytest.approx([1, 0, 0, 0])


def test_labels_the_table_the_plot_and_new_points(capsys):
    from matplotlib.figure import Figure

    towns = pd.DataFrame({"lon": [10, 11, 10, 10.2], "lat": [60, 60, 63, 63]}, index=["Ask", "Bru", "Cal", "Dal"])
    people = pd.Series({"Dal": 1, "Cal": 350, "Bru": 300, "Ask": 100})
    result = pickle.loads(pickle.dumps(fs.medoids(towns, 2, metric="haversine", weights=people, progress=True)))
    assert "total=" in capsys.readouterr().err
    assert (result.labels, result.assignment.tolist(), result.stop_reason) == (["Bru", "Cal"], [1, 1, 2, 2], "optimal")
    assert result.distances[0] == pytest.approx(55_597, abs=1)
    assert repr(result).startswith("MedoidsResult(2 picks ['Bru', 'Cal'], total_distance=")
    frame = result.to_frame()
    assert (frame["weight"].tolist(), frame["total_distance"].sum()) == (
        [400, 351],
        pytest.approx(result.total_distance),
    )
    assert result.predict(pd.DataFrame({"latitude": [64, 59], "longitude": [9, 9]})).tolist() == [2, 1]
    assert result.plot(Figure().subplots()).collections[1].get_offsets().tolist() == [[11, 60], [10, 63]]
    more = fs.medoids(towns, 1, metric="haversine", weights=people, initial=["Ask"], candidates=["Bru", "Dal"])
    assert (more.labels, more.assignment.tolist()) == (["Dal"], [0, 0, 3, 3])

    times = pd.DataFrame([[5, None, 40, None], [12, 10, 11, None]], index=["North", "Mid"], columns=list("abcd"))
    result = fs.medoids(times, 1, metric="precomputed")
    assert (result.labels, result.total_distance, result.unserved_labels) == (["Mid"], 33, ["d"])
    assert result.predict(pd.DataFrame([[3, None], [1, 1]], index=["Mid", "North"])).tolist() == [1, -1]
    assert result.plot(Figure().subplots()).lines[0].get_ydata().tolist() == [0.25, 0.5, 0.75]
    with pytest.raises(ValueError, match="a row for each of the 2 sites"):
        result.predict(np.ones((3, 2)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 1.5}, "k must be an integer"),
        ({"metric": "taxi"}, "metric must be one of .* 'precomputed'"),
        ({"metric": "precomputed", "demand": np.eye(3)}, "demand does not apply"),
        ({"metric": "precomputed", "points": -np.eye(3)}, r"\[0, 0\] is negative"),
        ({"points": [[0, 1], [np.nan, 2]]}, r"points\[1, 0\] is nan"),
        ({"demand": np.eye(2)}, "3 coordinates and demand has 2"),
        ({"weights": [1, 2]}, "weights has shape"),
        ({"initial": [3]}, "out of range"),
        ({"points": 1e90 * np.eye(3), "weights": np.full(3, 1e90)}, "rescale one of them"),
        ({"gap": 2}, "gap is a share"),
        ({"sphere_radius": 1}, "sphere_radius applies"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fs.medoids(**{"points": np.eye(3), "k": 1, **options})


def test_series_in_different_orders_beside_unlabelled_points_are_named():
    ids = ["a", "b", "c"]
    with pytest.warns(UserWarning, match="different orders"):
        fs.medoids(
            np.eye(3), 1, weights=pd.Series([1, 2, 3], ids), candidates=pd.Series([True, True, False], ids)[::-1]
        )


def test_it_says_why_it_stopped_and_repeats_exactly(monkeypatch):
    points = np.random.default_rng(0).random((900, 2))
    first, second = (fs.medoids(points, 40, n_threads=threads) for threads in (1, 2))
    assert (first.indices.tolist(), first.lower_bound) == (second.indices.tolist(), second.lower_bound)
    assert first.stop_reason == "max_iter"
    near = fs.medoids(points, 40, gap=0.02, max_iter=10**6)
    assert (near.stop_reason, near.gap <= 0.02) == ("gap", True)
    hasty = fs.medoids(points, 40, time_limit=0)
    check(hasty, cdist(points, points), 40)
    assert hasty.stop_reason == "time_limit"
    ticks = iter(np.arange(0, 10, 0.001))
    monkeypatch.setattr(_clock, "working_time", lambda: next(ticks))
    assert fs.medoids(points, 40, time_limit=1.0).total_distance < hasty.total_distance
    assert 0.9 <= next(ticks) <= 1.1


def clustered(n, width, count, seed=0):
    """Clusters of very unequal size, of which the smallest have a few points."""
    rng = np.random.default_rng(seed)
    homes = np.r_[np.arange(count).repeat(5), rng.choice(count // 2, n - 5 * count)]
    return 30 * rng.normal(size=(count, width))[homes] + rng.normal(size=(n, width)), homes


@pytest.mark.parametrize(
    ("width", "options"),
    [
        (3, {}),
        (24, {}),
        (24, {"metric": "cosine"}),
        (24, {"metric": "manhattan"}),
        (24, {"sites": 3}),
        (24, {"sparse": 1}),
    ],
)
def test_pools_and_samples_find_every_cluster(monkeypatch, width, options):
    monkeypatch.setattr(_tuning, "ALWAYS_AFFORDABLE_WORK", 0)
    points, homes = clustered(12_000, width, 12)
    points[:60] *= 40 if options.get("metric") != "cosine" else 1
    points, homes = (points[60:], homes[60:]) if options.get("metric") == "cosine" else (points, homes)
    homes[:60] += 100 * (options.get("metric") != "cosine")
    sites, metric = points[:: options.get("sites", 1)], options.get("metric", "euclidean")
    given = sp.csr_array(points) if "sparse" in options else sites.astype(np.float32)
    k = len(set(homes))
    result = fs.medoids(given, k, points if "sites" in options else None, metric)
    assert len(set(homes[:: options.get("sites", 1)][result.indices])) == k
    exact = given.toarray() if "sparse" in options else given.astype(float)
    table = table_of(exact[result.indices], points if "sites" in options else exact, metric)
    assert result.distances == pytest.approx(table.min(axis=0), rel=1e-9, abs=1e-12)
    assert result.predict(points if "sites" in options else given).tolist() == result.assignment.tolist()


@pytest.mark.slow
def test_many_points_come_near_greedy_in_less_memory_than_they_take():
    rng = np.random.default_rng(0)
    points = (rng.normal(size=(300, 96))[rng.zipf(1.3, 150_000) % 300] + rng.normal(size=(150_000, 96))).astype("f4")
    result = fs.medoids(points, 30)
    assert peak_bytes(lambda: fs.medoids(points, 30)) < points.nbytes
    table, picks = cdist(points[:1500], points[-3000:]), []
    for _ in range(30):
        picks.append(int(np.minimum(table, table[picks].min(axis=0, initial=np.inf)).sum(axis=1).argmin()))
    assert result.distances[-3000:].mean() < table[picks].min(axis=0).mean()


def test_many_picks_in_many_dimensions_get_a_true_bound(monkeypatch):
    points = clustered(2300, 40, 20)[0]
    proven = fs.medoids(cdist(points, points), 150, metric="precomputed", gap=0.002, max_iter=2000)
    monkeypatch.setattr(_tuning, "ALWAYS_AFFORDABLE_WORK", 0)
    result = fs.medoids(points, 150)
    assert 0.9 * proven.lower_bound < result.lower_bound <= proven.total_distance
    assert result.total_distance < 1.005 * proven.total_distance


def test_float32_products_give_way_where_they_cannot_tell_neighbours_apart():
    points, homes = clustered(2500, 32, 10)
    points = points + 1e4 * np.random.default_rng(1).normal(size=(10, 32))[homes]
    result = fs.medoids(points, 40, gap=0.02, max_iter=2000)
    assert result.stop_reason in ("gap", "optimal")


def test_improve_truncates_a_dense_matrix_and_keeps_its_limits():
    rng = np.random.default_rng(0)
    points, costs, groups = rng.random((300, 2)), rng.uniform(1, 2, 300), np.arange(300) % 4
    f = fs.FacilityLocation.from_points(points, weights=rng.integers(0, 5, 300))
    plain = fs.improve(f, fs.maximize(f, 20), None, gap=1e-4)
    assert plain.value == pytest.approx(f.value(plain.indices))
    for limits in (
        {"initial": [1, 2], "candidates": range(200)},
        {"costs": costs, "budget": 25},
        {"groups": groups, "quotas": 4},
    ):
        given = fs.maximize(f, 20, **limits)
        better = fs.improve(f, given, None, max_iter=300)
        assert given.value < better.value <= better.upper_bound < given.upper_bound
        assert better.value == pytest.approx(f.value([*limits.get("initial", ()), *better.indices]))
        assert set(better.indices) <= set(limits.get("candidates", range(300))) - set(limits.get("initial", ()))
        assert costs[better.indices].sum() <= limits.get("budget", np.inf)
        assert np.bincount(groups[better.indices]).max() <= limits.get("quotas", 20)


@needs_data
@pytest.mark.parametrize("number", shared_data.PMED)
def test_the_published_optima_of_or_library(number):
    table, k = shared_data.pmed(number)
    result = fs.medoids(table, k, metric="precomputed", max_iter=1500)
    assert result.lower_bound <= shared_data.PMED[number] == result.total_distance
    assert result.gap < 0.011


@needs_data
@pytest.mark.parametrize(("name", "k"), shared_data.TSPLIB)
def test_the_published_optima_of_tsplib(name, k):
    table, best = shared_data.tsplib(name), shared_data.TSPLIB[name, k]
    default, longer = (fs.medoids(table, k, metric="precomputed", max_iter=count) for count in (None, 800))
    assert max(default.lower_bound, longer.lower_bound) <= best
    assert default.total_distance <= 1.012 * best
    assert longer.total_distance <= 1.005 * best
    assert longer.gap <= 0.03


@needs_data
def test_the_store_optimum():
    table = pd.read_csv(shared_data.DATA / "spatial" / "sf_stores.csv", dtype={"DestinationName": str})
    demand = table.groupby("DestinationName")["demand"].first()
    result = fs.medoids(
        table.pivot(index="name", columns="DestinationName", values="distance"), 4, None, "precomputed", demand
    )
    assert sorted(result.labels) == ["Store_11", "Store_12", "Store_15", "Store_2"]
    assert result.total_distance / demand.sum() == pytest.approx(2982.126857989)
