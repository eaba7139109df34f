"""From sets, graphs, distances and points."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import fastsep as fs
import naive
import shared_data
from cases import needs_data


def entries(f):
    matrix = f._compiled.entries()
    return matrix.toarray() if sp.issparse(matrix) else matrix


def test_from_sets_takes_any_hashable_labels():
    f = fs.Coverage.from_sets({("a", 1): ["x", "x", 2], None: {2}, 7: []}, {2: 10, "x": 1, "unused": 5})
    assert (f.gains().tolist(), fs.maximize(f, 1).labels) == ([11, 10, 0], [("a", 1)])
    assert f.assign([1]).tolist() == [1, -1, -1]
    assert fs.maximize(fs.Coverage.from_sets(iter([[1], [2, 3]])), 1).labels is None
    assert fs.Coverage.from_sets([]).n_candidates == 0
    with pytest.raises(TypeError, match="wrap it in a list"):
        fs.Coverage.from_sets({"a": "word"})
    with pytest.raises(ValueError, match="no entry for item 'y'"):
        fs.Coverage.from_sets([["x", "y"]], {"x": 1})


@pytest.mark.parametrize("odd_one", [7, np.int64(-3), 2**70, 7.5, "7", True])
@pytest.mark.parametrize("has_weights", [False, True])
def test_many_integers_are_numbered_as_first_seen(odd_one, has_weights):
    sets = [*(np.random.default_rng(0).integers(-900, 900, (600, 10)) * 2**40).tolist(), [], [1, odd_one, 1]]
    items = list(dict.fromkeys(item for each in sets for item in each))
    items = [5, *items[::-1]] if has_weights else items
    f = fs.Coverage.from_sets(sets, dict.fromkeys(items, 1) if has_weights else None)
    assert list(f._item_labels) == items
    assert [{items[at] for at in np.flatnonzero(row)} for row in entries(f)] == [set(each) for each in sets]


def test_a_directed_graph_stays_directed():
    adjacency = np.array([[0, 1, 1], [0, 5, 0], [0, 0, 0]])
    for form in (adjacency, sp.coo_array(adjacency)):
        assert fs.Coverage.from_graph(form).gains().tolist() == [3, 1, 1]
    with pytest.raises(ValueError, match="square"):
        fs.Coverage.from_graph([[0, 1], [1, 2], [2, 0]])


def test_a_networkx_graph_keeps_its_nodes_as_labels():
    graph = pytest.importorskip("networkx").DiGraph([("b", "a"), ("b", "c"), ("c", "a")])
    f = fs.Coverage.from_graph(graph, {"a": 1, "b": 10, "c": 100})
    assert dict(zip(f.labels, f.gains(), strict=True)) == {"a": 1, "b": 111, "c": 101}


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dense"])
def test_a_stored_zero_is_nearest_and_an_absent_entry_out_of_reach(form):
    stored = sp.coo_array(([0.0, 5.0, 2.0], ([0, 0, 1], [0, 1, 0])), shape=(2, 3))
    distances = np.array([[0, 5, np.inf], [2, np.inf, np.inf]]) if form == "dense" else stored.asformat(form)
    before = distances.copy()
    assert entries(fs.Coverage.from_distances(distances, 2)).tolist() == [[1, 0, 0], [1, 0, 0]]
    assert entries(fs.Coverage.from_distances(distances, np.inf)).tolist() == [[1, 1, 0], [1, 0, 0]]
    assert entries(fs.FacilityLocation.from_distances(distances)).tolist() == [[10, 5, 0], [8, 0, 0]]
    assert entries(fs.FacilityLocation.from_distances(distances, radius=3)).tolist() == [[3, 0, 0], [1, 0, 0]]
    assert distances.data.tolist() == before.data.tolist()


def test_from_distances_solves_the_p_median_problem():
    rng = np.random.default_rng(0)
    distances, weights = rng.integers(0, 200, (7, 20)).astype(np.uint8), rng.random(20)
    f = fs.FacilityLocation.from_distances(distances, weights)
    sets = [s for s in naive.subsets(range(7), 2) if s]
    assert max(sets, key=f.value) == min(sets, key=lambda s: distances[list(s)].min(axis=0) @ weights)
    assert all((f.assign([row]) == row).all() for row in range(7))


@pytest.mark.parametrize("bad", [-1, np.nan])
def test_a_bad_distance_is_named(bad):
    for form in (np.array, sp.csr_array):
        with pytest.raises(ValueError, match=r"distances\[1, 0\]"):
            fs.FacilityLocation.from_distances(form([[1, 2], [bad, 3]]))


def test_a_neighbour_graph_is_transposed():
    from sklearn.neighbors import NearestNeighbors

    points = np.array([[0.0], [1.0], [3.0], [10.0]])
    search = NearestNeighbors(n_neighbors=2).fit(points)
    expected = entries(fs.FacilityLocation.from_points(points, n_neighbors=2))
    assert (expected > 0).tolist() == [[1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 1, 1], [0, 0, 0, 1]]
    for graph in search.kneighbors_graph(points, mode="distance"), search.kneighbors(points):
        assert entries(fs.FacilityLocation.from_neighbors(graph)) == pytest.approx(expected)
    pair = np.array([[0.5, 0.0], [0.25, 0.0]]), np.array([[0, -1], [0, -1]])
    assert entries(fs.FacilityLocation.from_neighbors(pair, values="similarity", labels=["a", "b"])).tolist() == [
        [0.5, 0.25],
        [0, 0],
    ]


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("dimensions", [3, 40])
def test_from_points_matches_all_pairs(metric, dimensions):
    rng = np.random.default_rng(0)
    points, demand = rng.normal(size=(30, dimensions)), rng.normal(size=(50, dimensions))
    distances = cdist(points, demand, metric)
    radius, nearest = np.median(distances), distances <= np.sort(distances, axis=0)[3]
    for options, kept in [
        ({"radius": radius}, distances <= radius),
        ({"n_neighbors": 4}, nearest),
        ({"n_neighbors": 99, "radius": radius}, distances <= radius),
    ]:
        assert (entries(fs.Coverage.from_points(points, demand, metric=metric, **options)) == kept).all()
        top = options.get("radius", 1 if metric == "cosine" else 2 * distances[kept].max())
        found = entries(fs.FacilityLocation.from_points(points, demand, metric=metric, **options))
        assert found == pytest.approx(np.maximum(top - distances, 0) * kept, abs=1e-9)
    top = 1 if metric == "cosine" else distances.max()
    every_pair = entries(fs.FacilityLocation.from_points(points, demand, metric=metric))
    assert every_pair == pytest.approx(np.maximum(top - distances, 0), abs=1e-4)


@pytest.mark.parametrize("dimensions", [2, 40])
@pytest.mark.parametrize("options", [{}, {"n_neighbors": 2}, {"radius": 0.5}])
def test_far_off_points_duplicates_and_zero_vectors(dimensions, options):
    points = 100 + np.random.default_rng(0).normal(size=(30, dimensions))
    points[1] = points[0]
    similarity = entries(fs.FacilityLocation.from_points(points, **options))
    assert (similarity.diagonal() == similarity.max()).all()
    assert similarity[0, 1] == similarity.max() > 0
    assert fs.Coverage.from_points(points, radius=0).gains().tolist() == [2, 2] + [1] * 28
    points[2] = 0
    similarity = entries(fs.FacilityLocation.from_points(points, metric="cosine", **options))
    assert not similarity[2].any()
    assert not similarity[:, 2].any()


def test_haversine_wraps_round_the_globe_and_keeps_labels():
    places = pd.DataFrame([[0, 179.5], [0, -179.5], [0, 0]], index=["east", "west", "far"])
    weights = pd.Series({"far": 5, "west": 2, "east": 1})
    for radius, gains in (111_100, [1, 2, 5]), (111_300, [3, 3, 5]):
        f = fs.Coverage.from_points(places, metric="haversine", radius=radius, weights=weights)
        assert (f.gains().tolist(), fs.maximize(f, 1).labels) == (gains, ["far"])


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([[100, 0]], {"metric": "haversine"}, "not a latitude"),
        ([[0, np.nan]], {}, r"points\[0, 1\]"),
        ([[0, 0]], {"metric": "taxi"}, "metric"),
        ([[0, 0]], {"demand": [[0]]}, "coordinates"),
        ([[0, 0]], {"n_neighbors": 0}, "n_neighbors"),
        (np.zeros((500_000, 1)), {}, "n_neighbors or a radius"),
    ],
)
def test_bad_points(points, options, message):
    with pytest.raises(ValueError, match=message):
        fs.FacilityLocation.from_points(points, **options)


@pytest.mark.slow
def test_half_a_million_points_stay_under_two_gigabytes():
    points = np.random.default_rng(0).random((500_000, 3))
    tracemalloc.start()
    try:
        f = fs.FacilityLocation.from_points(points, n_neighbors=32)
        assert tracemalloc.get_traced_memory()[1] < 1.2e9
    finally:
        tracemalloc.stop()
    assert len(f._matrix.indices) == 16_000_000


@needs_data
def test_haversine_reproduces_the_published_city_instance():
    points, _ = shared_data.city_points("NewYork")
    f = fs.Coverage.from_points(points, metric="haversine", radius=400, sphere_radius=shared_data.SPHERE_RADIUS)
    assert (f._compiled.entries() != shared_data.city("NewYork")[0]).nnz == 0
