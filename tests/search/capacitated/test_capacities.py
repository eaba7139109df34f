"""`medoids` with capacities, against `milp` and planted answers."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import fastsep as fs
import relaxations
import shared_data
from cases import needs_data
from fastsep._search.capacitated import _tuning


def check_fits(result, table, capacities, loads, weights=1, initial=()):
    served = np.flatnonzero(result.assignment >= 0)
    sites = result.assignment[served]
    assert set(sites) <= {*result.indices, *initial}
    assert (np.bincount(sites, loads[served], len(table)) <= capacities * (1 + 1e-12)).all()
    assert result.distances[served] == pytest.approx(table[sites, served])
    assert result.total_distance == pytest.approx(
        (weights * np.where(result.assignment >= 0, result.distances, 0)).sum()
    )
    assert result.unserved.tolist() == np.flatnonzero(result.assignment < 0).tolist()


@pytest.mark.parametrize("seed", range(36))
def test_every_option_against_milp(seed):
    rng = np.random.default_rng(seed)
    n, m = 7, 13
    if seed % 3 == 0:
        sites, clients = rng.random((n, 2)), rng.random((m, 2))
        table, given = cdist(sites, clients), {"points": sites, "demand": clients}
    elif seed % 3 == 1:
        table = np.where(rng.random((n, m)) < 0.75, rng.random((n, m)), np.inf)
        table[0] = rng.random(m)
        given = {"points": table, "metric": "precomputed"}
    else:
        graph = sp.csr_matrix(rng.random((m, m)) * ((rng.random((m, m)) < 0.2) | np.roll(np.eye(m, dtype=bool), 1, 0)))
        table, given = (
            dijkstra(graph)[:n],
            {"points": np.arange(n), "demand": np.arange(m), "metric": fs.Network(graph)},
        )
    weights, loads = rng.uniform(0, 2, m), rng.integers(0, 6, m)
    capacities = rng.uniform(0.3, 0.45, n) * loads.sum()
    k, costs = [(3, None), (None, rng.random(n)), (4, rng.random(n))][seed // 3 % 3]
    initial, candidates = [1] if seed // 9 % 2 else [], np.arange(6) if seed >= 18 else None
    least = relaxations.capacitated(weights * table, capacities, loads, k, costs, initial, candidates)
    options = {"k": k, "costs": costs, "initial": np.array(initial, int), "candidates": candidates}

    result = fs.medoids(**given, **options, weights=weights, capacities=capacities, loads=loads)
    check_fits(result, table, capacities, loads, weights, initial)
    assert len(result.unserved) == 0 and result.lower_bound <= least + 1e-7
    assert least - 1e-7 <= result.total_cost <= 1.005 * least
    assert len(result.indices) == k if costs is None else len(result.indices) <= (k or n)
    assert set(result.indices) <= set(range(6 if seed >= 18 else n)) - set(initial)


def planted(kind, k=12, size=50):
    """Clusters that each just fill the site at their centre: the points, capacities, loads and that answer's total."""
    rng = np.random.default_rng(0)
    centres = rng.uniform(0, 100, (k, 2))
    if kind == "skewed":  # most of the clusters lie on one spot, which would get a single site without capacities
        centres[3:] = rng.normal(50, 0.5, (k - 3, 2))
    if kind == "outliers":
        centres[:2] *= 1e5
    sizes = np.geomspace(4, 6 * size, k).astype(int) if kind == "uneven sites" else np.full(k, size)
    owner = np.append(np.arange(k), np.repeat(np.arange(k), sizes - 1))
    points = centres[owner] + rng.normal(0, 4, (len(owner), 2)) * (np.arange(len(owner)) >= k)[:, None]
    loads = {"loads of 0": np.arange(len(owner)) % 2, "fractions": np.full(len(owner), 0.1)}.get(
        kind, np.ones(len(owner))
    )
    if kind == "one large client":
        loads[owner == 0], loads[0] = 0, size
    held = np.bincount(owner, loads)
    capacities = np.full(len(owner), held.max())
    if kind == "uneven sites":
        capacities[:], capacities[:k] = 3, held
    return points, capacities, loads, np.linalg.norm(points - centres[owner], axis=1).sum()


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize(
    "kind", ["exact", "skewed", "outliers", "uneven sites", "loads of 0", "fractions", "one large client"]
)
def test_never_far_off_on_awkward_data(kind, pooled, monkeypatch):
    monkeypatch.setattr(_tuning, "ROUND_STEPS", 1 << 18)
    if pooled:
        monkeypatch.setattr(_tuning, "LIST_ENTRIES", 1)
    points, capacities, loads, total = planted(kind)
    for limit, factor in (None, 1.03), (0, 1.5):
        result = fs.medoids(points, 12, capacities=capacities, loads=loads, time_limit=limit)
        check_fits(result, cdist(points, points), capacities, loads)
        assert (len(result.unserved), len(result.indices)) == (0, 12)
        assert result.lower_bound <= result.total_distance <= factor * total


def test_capacities_that_never_bind_change_nothing():
    points = np.random.default_rng(0).random((200, 2))
    free = fs.medoids(points, 5)
    for capacity in 100, 200, np.inf:
        result = fs.medoids(points, 5, capacities=capacity)
        assert (result.assignment.tolist(), result.stop_reason) == (free.assignment.tolist(), free.stop_reason)


def test_a_capacity_counts_weights_or_else_clients():
    points = [[0], [1], [2], [10]]
    assert np.bincount(fs.medoids(points, 2, capacities=2).assignment).max() == 2
    assert fs.medoids(points, 2, capacities=3, weights=[3, 1, 1, 1]).assignment.tolist() == [0, 2, 2, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacities": 1}, "the loads add up to 3, but the 2 sites that may be open hold at most 2"),
        ({"capacities": 4, "loads": [1, 5, 1]}, "client 1 has a load of 5, but the largest capacity is 4"),
        ({"capacities": [1, 2]}, "one number per site"),
        ({"capacities": [2, -1, 2]}, r"capacities\[1\]"),
        ({"capacities": 2, "loads": [1, np.nan, 1]}, r"loads\[1\]"),
        ({"loads": [1, 1, 1]}, "loads needs capacities"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        fs.medoids([[0], [1], [2]], 2, **options)


def test_where_no_fit_is_found_the_rest_are_unserved():
    with pytest.warns(fs.InputWarning, match="no room for 1 of the clients.*may still exist"):
        result = fs.medoids([[0], [1], [5]], 2, capacities=3, loads=[2, 2, 2])
    assert (len(result.unserved), result.total_distance, result.gap == 1 or result.lower_bound == 0) == (1, 0, True)
    assert result.stop_reason != "optimal"


@pytest.mark.filterwarnings("error")
def test_a_client_with_no_route_uses_no_room():
    result = fs.medoids([[1, 2, np.inf], [2, 5, np.inf]], 2, metric="precomputed", capacities=1)
    assert (result.assignment.tolist(), result.total_distance) == ([1, 0, -1], 4)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_result_shows_loads_beside_capacities(dimensions):
    points = np.random.default_rng(0).random((20, dimensions))
    result = pickle.loads(pickle.dumps(fs.medoids(points, 2, capacities=22, loads=2)))
    frame = result.to_frame()
    assert (frame["load"].tolist(), frame["capacity"].tolist()) == ((2 * frame["clients"]).tolist(), [22, 22])
    ax = result.plot()
    if dimensions == 2:
        assert f"{result.indices[0]}: {frame['load'].iloc[0]:g} of 22" in [text.get_text() for text in ax.texts]
    else:
        assert sorted(bar.get_height() for bar in ax.patches) == sorted([*frame["load"], 22, 22])
    with pytest.warns(fs.InputWarning, match="ignores the capacities"):
        assert result.predict(points[result.indices]).tolist() == result.indices.tolist()


@needs_data
@pytest.mark.parametrize("name", ["cpmp20.txt", "SJC2.dat", "holmberg-p41.txt"])
def test_published_instances(name):
    result = fs.medoids(**shared_data.capacitated(name))
    assert result.lower_bound <= shared_data.CAPACITATED[name] <= result.total_cost + 0.01
    assert result.total_cost <= 1.005 * shared_data.CAPACITATED[name]


def test_the_bound_counts_the_sites_that_the_load_needs():
    result = fs.medoids(np.random.default_rng(0).random((12, 2)), costs=1000, capacities=4)
    assert (len(result.indices), result.lower_bound) == (3, pytest.approx(3000))


def test_a_round_that_leaves_a_client_out_is_no_dead_end():
    points = np.random.default_rng(1169).random((6, 2)) * 100
    sizes = {"loads": [2, 4, 6, 23, 16, 25], "capacities": [6, 17, 20, 50, 1, 15]}
    assert len(fs.medoids(points, costs=[0, 63, 115, 109, 37, 57], **sizes).unserved) == 0
