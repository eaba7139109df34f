"""The searches of `from_points`, at sizes that reach their trees, tiles, threads and index, against brute force."""

import pickle
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import fastsep as fs
from awkward import table_of
from fastsep import _cli
from fastsep._geometry import _approximate, _meter, _tuning, _workers
from fastsep._input import _limits
from fastsep.sklearn import RowSelector
from programs import SETUP, posix, run


def entries(f):
    return f._compiled.entries().toarray()


def layout(kind, n, dimensions, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(n, dimensions))
    if kind == "clustered":
        points *= 10.0 ** -rng.integers(0, 4, (n, 1))
    elif kind == "far-flung":
        points[::3] += 10.0 ** rng.integers(2, 10, (len(points[::3]), 1))
    elif kind == "grid":  # with many copies, and many pairs exactly on the boundary
        points = np.round(2 * points)
    return points


@pytest.fixture
def small_batches(monkeypatch):
    for name in "TREE_BATCH_GROUPS", "MIN_SITES_TO_ORDER_CLIENTS":
        monkeypatch.setattr(_tuning, name, 2)
    monkeypatch.setattr(_workers, "_MIN_PIECES_PER_THREAD", 2)
    monkeypatch.setattr(_tuning, "TREE_BATCH_PAIRS", 500)
    monkeypatch.setattr(_tuning, "SYMMETRIC_TILE_SIDE", 130)
    monkeypatch.setattr(_tuning, "MIN_FLOAT32_WORK", 0)


@pytest.mark.parametrize("kind", ["plain", "clustered", "far-flung", "grid"])
@pytest.mark.parametrize(
    ("metric", "dimensions"),
    [("euclidean", 1), ("euclidean", 2), ("manhattan", 3), ("sqeuclidean", 7), ("euclidean", 20), ("manhattan", 20)],
)
@pytest.mark.parametrize("has_demand", [False, True])
def test_exact_searches_against_all_pairs(small_batches, kind, metric, dimensions, has_demand):
    points = layout(kind, 700, dimensions, 0)
    demand = layout(kind, 531, dimensions, 1) if has_demand else None
    table = table_of(points, demand if has_demand else points, metric)
    radius = float(np.ceil(np.quantile(table, 0.05)) if kind == "grid" else np.quantile(table, 0.05) * 1.0001)
    radii = radius * np.random.default_rng(0).integers(0, 3, 700)
    for reach in 0.0, radius, radii:
        limits = np.reshape(reach, (-1, 1))
        covered = fs.Coverage.from_points(points, demand, radius=reach, metric=metric)
        assert np.array_equal(entries(covered), table <= limits)
    similarity = entries(fs.FacilityLocation.from_points(points, demand, radius=radii, metric=metric, n_threads=1))
    np.testing.assert_allclose(similarity, np.maximum(radii[:, None] - table, 0), atol=1e-9 * radius)

    near = entries(fs.Coverage.from_points(points, demand, n_neighbors=7, metric=metric))
    assert (near.sum(axis=0) == 7).all()
    np.testing.assert_allclose(np.sort(np.where(near, table, np.inf), axis=0)[:7], np.sort(table, axis=0)[:7], 1e-9)


@pytest.mark.parametrize("radius", [1e5, 3e6, 3e7])
def test_a_radius_on_the_globe(small_batches, radius):
    rng = np.random.default_rng(0)
    places = np.vstack([rng.uniform([-90, -180], [90, 180], (600, 2)), [[90, 0], [-90, 0], [0, 180], [0, -180]]])
    covered = fs.Coverage.from_points(places, radius=radius, metric="haversine")
    assert np.array_equal(entries(covered), table_of(places, places, "haversine") <= radius)


@pytest.mark.parametrize("dimensions", [3, 20])
def test_zero_vectors_keep_their_places_among_radii(dimensions):
    points = layout("plain", 60, dimensions, 0)
    points[[0, 17]] = 0
    radii = np.linspace(0.1, 1.2, 60)
    table = cdist(points, points, "cosine")  # it is NaN for a zero vector
    covered = fs.Coverage.from_points(points, radius=radii, metric="cosine")
    assert np.array_equal(entries(covered), table <= radii[:, None])


def test_too_many_pairs_are_refused_before_they_are_listed(monkeypatch):
    monkeypatch.setattr(_limits, "memory_bytes", lambda: 2**28)
    with pytest.raises(ValueError, match=r"pairs within the radius needs .* lower it"):
        fs.Coverage.from_points(layout("plain", 200_000, 2, 0), radius=100)


@pytest.mark.parametrize("dimensions", [2, 20])
@pytest.mark.parametrize("options", [{"radius": 1}, {"n_neighbors": 3}])
def test_a_long_search_warns_and_a_bar_fills(monkeypatch, capsys, dimensions, options):
    points = layout("plain", 300, dimensions, 0)
    fs.Coverage.from_points(points, **options, progress=True)
    assert "neighbours: 100%" in capsys.readouterr().err
    minutes = iter(range(0, 10**9, 180))
    monkeypatch.setattr(_meter, "working_time", lambda: next(minutes))
    with pytest.warns(UserWarning, match=r"about \d+ minutes.*`approximate=True`") as caught:
        fs.Coverage.from_points(points, **options)
    assert len(caught) == 1


@pytest.fixture
def always_index(monkeypatch):
    monkeypatch.setattr(_tuning, "MAX_POINTS_WITHOUT_INDEX", 0)
    monkeypatch.setattr(_tuning, "INDEX_BATCH", 700)


def embeddings(kind, n, seed):
    """Points near a subspace of 6 dimensions, in 25."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(n, 6)) @ np.random.default_rng(9).normal(size=(6, 25)) + 0.1 * rng.normal(size=(n, 25))
    if kind == "tight clusters":
        points += 1e3 * np.random.default_rng(9).normal(size=(12, 25))[np.arange(n) % 12]
    elif kind == "outliers":
        points[:3] *= 1e30
    elif kind == "tiny and far":
        points = (points + 1e9) * 1e-40
    elif kind == "copies":
        points[: n // 2] = points[np.arange(n // 2) % 20]
    return points


@pytest.mark.parametrize(
    ("kind", "metric", "has_demand"),
    [
        ("plain", "manhattan", True),
        ("plain", "cosine", False),
        ("tight clusters", "euclidean", False),
        ("outliers", "euclidean", True),
        ("tiny and far", "sqeuclidean", False),
        ("copies", "cosine", False),
    ],
)
def test_the_index_finds_most_neighbours_at_their_true_distances(always_index, kind, metric, has_demand):
    points = embeddings(kind, 2000, 0)
    demand = embeddings(kind, 900, 1) if has_demand else None
    table = table_of(points, demand if has_demand else points, metric)
    options = {"n_neighbors": 10, "metric": metric, "approximate": True}
    near = entries(fs.Coverage.from_points(points, demand, **options)).astype(bool)
    reach = np.sort(table, axis=0)[9]
    assert (near.sum(axis=0) <= 10).all()
    assert (near & (table <= reach * (1 + 1e-6))).sum() > 0.8 * 10 * table.shape[1]
    assert has_demand or near.diagonal().all()
    radius = np.quantile(reach, 0.75)
    similarity = entries(fs.FacilityLocation.from_points(points, demand, radius=radius, **options, n_threads=1))
    np.testing.assert_allclose(similarity, near * np.maximum(radius - table, 0), atol=1e-6 * radius)


def test_an_index_that_misses_much_says_so(always_index, monkeypatch):
    monkeypatch.setattr(_tuning, "MAX_PROBES", 2)
    with pytest.warns(UserWarning, match=r"finds only about \d+% of the nearest"):
        fs.Coverage.from_points(layout("plain", 2000, 64, 0), n_neighbors=10, approximate=True)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (np.eye(3), {"radius": 1}, "needs `n_neighbors=`"),
        (sp.csr_array(np.eye(3)), {"n_neighbors": 1}, "not sparse points"),
        (np.eye(3), {"n_neighbors": 1, "metric": "jaccard"}, "not metric='jaccard'"),
    ],
)
def test_what_an_index_cannot_do_is_refused(points, options, message):
    with pytest.raises(ValueError, match=message):
        fs.Coverage.from_points(points, **options, approximate=True)


def test_a_missing_extra_is_named_on_a_small_input_too(monkeypatch):
    monkeypatch.setitem(sys.modules, "faiss", None)
    with pytest.raises(ImportError, match=r"fastsep\[approximate\]"):
        fs.Coverage.from_points(np.eye(3), n_neighbors=1, approximate=True)


def test_the_selector_and_the_command_line_reach_the_index(always_index, monkeypatch, tmp_path):
    counts = []
    search = _approximate.nearest_by_index
    monkeypatch.setattr(_approximate, "nearest_by_index", lambda *given: counts.append(given[1]) or search(*given))
    points = embeddings("plain", 600, 0)
    selector = RowSelector(5, n_neighbors=4, approximate=True)
    assert len(pickle.loads(pickle.dumps(selector)).fit(points).indices_) == 5
    np.save(tmp_path / "points.npy", points)
    flags = ["-k", "5", "--metric", "cosine", "--neighbors", "6", "--approximate"]
    assert _cli.main(["select", str(tmp_path / "points.npy"), *flags]) == 0
    assert counts == [4, 6]
    with pytest.raises(ValueError, match="needs n_neighbors"):
        RowSelector(5, approximate=True).fit(points)


@posix
def test_builds_leave_no_threads_and_survive_a_fork_and_ctrl_c(tmp_path):
    program = """
import signal, faiss
points = np.random.default_rng(0).random((40_000, 8))

def build():
    graph = fs.Coverage.from_points(points, n_neighbors=3, approximate=True)
    return graph.value([0, 1]), fs.Coverage.from_points(points[:, :2], radius=0.01).value([0, 1])

faiss.omp_set_num_threads(3)
expected = build()
assert (layer_started(), threading.active_count(), faiss.omp_get_max_threads()) == (False, 1, 3)
solve(fs.Coverage(*MATRIX))
if os.fork() == 0:
    signal.alarm(120)
    os._exit(build() != expected)
assert os.wait()[1] == 0

from fastsep._geometry import _meter
def interrupt_at_second_look(looks=iter(range(10**9))):
    if next(looks) % 3 == 2:
        signal.raise_signal(signal.SIGINT)
    return 0.0
_meter.working_time = interrupt_at_second_look
for options in {"radius": 0.3}, {"n_neighbors": 9}, {"n_neighbors": 9, "approximate": True}:
    try:
        fs.Coverage.from_points(points, **options)
    except KeyboardInterrupt:
        print("stopped")
assert threading.active_count() == 1
"""
    assert run(tmp_path, SETUP + program).split() == ["stopped"] * 3
