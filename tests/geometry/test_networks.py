"""Networks as a metric, against `scipy.sparse.csgraph` and brute force."""

import itertools
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

import fastsep as fs
import fastsep.io
import shared_data
from cases import needs_data
from fastsep._geometry import _tuning
from fastsep._geometry._coordinates import read_coordinates
from fastsep._geometry._roads import NetworkSpace
from programs import SETUP, posix, run


def random_roads(seed, n=14, edges_per_node=2.0):
    """A directed network with parallel edges, loops, zeros and parts that cannot be reached; and its distances."""
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(n, size=(2, int(edges_per_node * n)))
    lengths = rng.integers(0, 6, len(tails)) if seed % 2 else rng.random(len(tails))
    shortest = np.full((n, n), np.inf)
    np.minimum.at(shortest, (tails, heads), lengths)
    table = dijkstra(csgraph_from_dense(shortest, null_value=np.inf))
    return fs.Network(sp.coo_array((lengths, (tails, heads)), shape=(n, n))), table


def streets(side, seed=0):
    nodes = np.arange(side * side).reshape(side, side)
    tails, heads = np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()], np.r_[nodes[1:].ravel(), nodes[:, 1:].ravel()]
    return tails, heads, np.random.default_rng(seed).lognormal(0, 0.7, len(tails))


def distances_of(roads):
    space = NetworkSpace.of(roads, *read_coordinates(roads.nodes, None, roads, None, None)[:2])
    return space.every_pair()


@pytest.fixture
def no_table(monkeypatch):
    monkeypatch.setattr(_tuning, "MAX_TABULATED_PATHS", 0)


@pytest.mark.parametrize("seed", range(12))
def test_every_search_agrees_with_scipy(seed, monkeypatch):
    monkeypatch.setattr(_tuning, "PATH_PIECE_NODES", 8)
    rng = np.random.default_rng(seed)
    roads, table = random_roads(seed, 60, [1.2, 2, 12][seed % 3])
    site_nodes, client_nodes = (rng.integers(60, size=size) for size in rng.permutation([9, 70]))
    table = table[np.ix_(site_nodes, client_nodes)]
    space = NetworkSpace.of(roads, *read_coordinates(site_nodes, client_nodes, roads, None, None)[:2])
    space.n_threads = 2
    sites = np.arange(len(site_nodes))
    for count in 1, 3, 8:
        distances, places = space.nearest(sites, count)
        assert np.sort(distances) == pytest.approx(np.sort(table, axis=0)[:count].T)
        assert (distances[:, 0] == distances.max(axis=1)).all()
        assert distances == pytest.approx(np.where(places < 0, np.inf, np.take_along_axis(table.T, places, 1)))
    first_nearest = np.where(np.isinf(table).all(axis=0), -1, table.argmin(axis=0))
    assert space.nearest_exactly(sites, 1)[1][:, 0].tolist() == first_nearest.tolist()

    radii = rng.choice([0, 0.3, 1, 4, np.inf], len(client_nodes))
    lists = space.within(sites, radii).tocoo()
    assert (lists.row.tolist(), lists.col.tolist()) == tuple(map(list, np.nonzero(table < radii)))
    assert lists.data == pytest.approx(table[table < radii])
    assert space.longest() >= table[np.isfinite(table)].max(initial=0)


@pytest.mark.parametrize("tabulated", [False, True])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.filterwarnings("ignore:.*main part of the network")
def test_medoids_and_centers_against_brute_force(seed, tabulated, request):
    if not tabulated:
        request.getfixturevalue("no_table")
    rng = np.random.default_rng(seed)
    roads, table = random_roads(seed)
    site_nodes, client_nodes = rng.integers(14, size=9), rng.integers(14, size=12)
    table, weights, costs = table[np.ix_(site_nodes, client_nodes)], rng.uniform(1, 2, 12), rng.uniform(0, 4, 9)
    has_route = np.isfinite(table).any(axis=0)

    def nearest(sites):
        return table[np.ix_([0, *sites], has_route)].min(axis=0)

    options = {"demand": client_nodes, "metric": roads, "initial": np.array([0])}
    choices = list(itertools.combinations(range(1, 9), 3))
    median, center = fs.medoids(site_nodes, 3, weights=weights, **options), fs.centers(site_nodes, 3, **options)
    if np.isfinite(least := min(nearest(sites) @ weights[has_route] for sites in choices)):
        assert median.lower_bound <= median.total_distance == pytest.approx(least)
        assert center.lower_bound <= center.radius == pytest.approx(min(nearest(sites).max() for sites in choices))
        assert median.unserved.tolist() == center.unserved.tolist() == np.flatnonzero(~has_route).tolist()
    assert median.labels == site_nodes[median.indices].tolist()
    assert pickle.loads(pickle.dumps(median)).predict(client_nodes).tolist() == median.assignment.tolist()

    subsets = (list(sites) for size in range(9) for sites in itertools.combinations(range(1, 9), size))
    least = min(nearest(sites) @ weights[has_route] + costs[sites].sum() for sites in subsets)
    assert fs.medoids(site_nodes, weights=weights, costs=costs, **options).total_cost == pytest.approx(least)


@pytest.mark.parametrize("n_sites", [8, 40])
@pytest.mark.parametrize("seed", range(4))
def test_from_points_is_from_distances(seed, n_sites):
    rng = np.random.default_rng(seed)
    roads, table = random_roads(seed, 40, 3)
    sites, clients = rng.permutation(40)[:n_sites], rng.integers(40, size=20)
    table = table[np.ix_(sites, clients)]
    for kind, radius in itertools.product([fs.Coverage, fs.FacilityLocation], [0, 2, rng.uniform(0, 5, n_sites)]):
        ours, theirs = (
            kind.from_points(sites, clients, radius=radius, metric=roads),
            kind.from_distances(table, radius=radius),
        )
        assert ours.gains(given=np.array([1])) == pytest.approx(theirs.gains(given=np.array([1])))
    assert fs.FacilityLocation.from_points(sites, clients, metric=roads).gains() == pytest.approx(
        fs.FacilityLocation.from_distances(table).gains()
    )
    two_nearest = fs.FacilityLocation.from_points(sites, clients, n_neighbors=2, radius=9, metric=roads)
    assert two_nearest.gains().sum() == pytest.approx(np.maximum(9 - np.sort(table, axis=0)[:2], 0).sum())


def test_lengths_that_add_up_to_the_radius_are_within_it():
    roads = fs.Network.from_edges([0, 1], [1, 2], [0.1, 0.2])
    assert fs.Coverage.from_points([0], [2], radius=0.3, metric=roads).gains().tolist() == [1]


def test_every_kind_of_graph_gives_the_same_distances():
    edges = [("a", "b", 5), ("a", "b", 2), ("b", "c", 0), ("c", "c", 1), ("c", "d", 4)]
    one_way = np.array([[0, 2, 2, 6], [np.inf, 0, 0, 4], [np.inf, np.inf, 0, 4], [np.inf, np.inf, np.inf, 0]])
    two_way = np.minimum(one_way, one_way.T)
    frame = pd.DataFrame(edges, index=[9, 7, 5, 3, 1])
    for directed, expected in (True, one_way), (False, two_way):
        graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
        graph.add_weighted_edges_from(edges, weight="length")
        for roads in fs.Network(graph, "length"), fs.Network.from_edges(frame[0], frame[1], frame[2], directed):
            assert roads.nodes.tolist() == list("abcd")
            assert distances_of(pickle.loads(pickle.dumps(roads))).tolist() == expected.tolist()
            assert distances_of(roads.reverse()).tolist() == expected.T.tolist()
    grid = nx.grid_2d_graph(3, 3)
    assert fs.medoids(grid.nodes, 1, metric=fs.Network(grid, length=None)).labels == [(1, 1)]


@pytest.mark.filterwarnings("error")
def test_weights_go_with_their_own_frame_or_by_node():
    roads = fs.Network.from_edges([0, 1], [1, 2], [1, 1])
    homes = pd.DataFrame({"node": [2, 1, 0], "people": [9, 1, 1]})
    for weights in homes["people"], {2: 9, 1: 1, 0: 1}, [9, 1, 1]:
        assert fs.medoids(homes["node"], 1, weights=weights, metric=roads).labels == [2]
        assert fs.maximize(
            fs.Coverage.from_points(homes["node"], radius=0, weights=weights, metric=roads), 1
        ).labels == [2]
    named = homes.set_axis(["east", "mid", "west"])
    assert fs.medoids(named["node"], 1, weights=named["people"][::-1], metric=roads).labels == ["east"]


LINE = fs.Network.from_edges([0, 1], [1, 2], [1, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fs.Network.from_edges(["a"], ["b"], [-1]), "from 'a' to 'b' is -1.0, which is negative"),
        (lambda: fs.Network.from_edges([1], [2], [np.nan]), "from 1 to 2 is missing"),
        (lambda: fs.Network.from_edges([1], [2], pd.Series([None], dtype="Float64")), "from 1 to 2 is missing"),
        (lambda: fs.Network.from_edges([1], [2], ["3"]), "is '3', which is text"),
        (lambda: fs.Network.from_edges([1], [2], [1, 2]), "one number for each of the 1 edges"),
        (lambda: fs.Network.from_edges([1], [2], {1: 5}), "must be a column"),
        (lambda: fs.Network.from_edges([1], [2], np.array([True])), "is True, which is no usable number"),
        (lambda: fs.Network.from_edges([[1]], [[2]], [1]), "a node's id must be"),
        (lambda: fs.Network.from_edges([1, 2], [2], [1]), "sources has 2 entries and targets has 1"),
        (lambda: fs.Network.from_edges([1, 2], [2, None], [1, 1]), r"targets\[1\] is missing"),
        (lambda: fs.Network.from_edges([1], ["1"], [1]), "both 1 and '1'"),
        (lambda: fs.Network(nx.Graph([(1, 2, {"length": 3})])), r"has no 'weight'; its attributes are \['length'\]"),
        (lambda: fs.Network(sp.csr_array([[0, -2.0], [0, 0]])), "from 0 to 1 is -2.0"),
        (lambda: fs.Network(sp.csr_array(np.eye(2, dtype=bool))), "length=None to count edges"),
        (lambda: fs.Network(sp.csr_array(np.ones((2, 3)))), "must be square"),
        (lambda: fs.Network(sp.csr_array(([1.0], [7], [0, 1, 1]), shape=(2, 2))), "must be < 2"),
        (lambda: fs.Network(np.ones((2, 2))), "must be a SciPy sparse matrix"),
        (lambda: fs.medoids([0, 7], 1, metric=LINE), r"points\[1\] is 7, which is no node"),
        (lambda: fs.centers([0], 1, demand=["1"], metric=LINE), r"demand\[0\] is '1', which is no node"),
        (lambda: fs.medoids([True, False], 1, metric=LINE), "True, which is no node"),
        (lambda: fs.medoids(np.zeros((2, 2)), 1, metric=LINE), "flat sequence of node ids"),
        (lambda: fs.medoids([0], 1, metric=LINE).predict([5]), r"new_points\[0\] is 5"),
        (lambda: fs.Coverage.from_points([0], n_neighbors=1, approximate=True, metric=LINE), "does not apply"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_one_triangle_draws_a_warning():
    with pytest.warns(fs.InputWarning, match="one triangle"):
        fs.Network(sp.csr_array(np.triu(np.ones((6, 6)), 1)))


@pytest.mark.parametrize("kind", ["plain", "skewed weights", "islands", "costs"])
@pytest.mark.filterwarnings("ignore:.*main part of the network")
def test_without_a_table_it_comes_near_the_answer_from_one(kind, no_table):
    tails, heads, lengths = streets(32)
    rng = np.random.default_rng(0)
    if kind == "islands":  # three strips of the map, and no road between them
        is_kept = (heads - tails == 1) | ~np.isin(tails // 32, [1, 20])
        tails, heads, lengths = tails[is_kept], heads[is_kept], lengths[is_kept]
    roads = fs.Network.from_edges(tails, heads, lengths)
    table = dijkstra(sp.csr_matrix((lengths, (tails, heads)), shape=(1024, 1024)), directed=False)
    options = {"costs": rng.uniform(100, 900, 1024)} if kind == "costs" else {"k": 10}
    options["weights"] = rng.lognormal(0, 3, 1024) if kind == "skewed weights" else None
    best = fs.medoids(table, metric="precomputed", **options)
    found, hasty = (fs.medoids(roads.nodes, metric=roads, time_limit=limit, **options) for limit in (None, 0))
    assert found.distances == pytest.approx(table[found.indices].min(axis=0))
    assert max(0.75 * best.total_cost, 0.9 * best.lower_bound) < found.lower_bound <= best.total_cost * (1 + 1e-9)
    assert (found.total_cost <= 1.02 * best.total_cost, hasty.total_cost <= 1.5 * best.total_cost) == (True, True)
    if kind in ("plain", "islands"):
        assert (
            fs.centers(roads.nodes, 10, metric=roads).radius
            <= 1.05 * fs.centers(table, 10, metric="precomputed").radius
        )


def test_scraps_of_a_map_draw_a_warning_and_no_table_of_routes():
    tails, heads, lengths = streets(90)
    scraps = 10**6 + 2 * np.arange(8)
    roads = fs.Network.from_edges(np.r_[tails, scraps], np.r_[heads, scraps + 1], np.r_[lengths, np.ones(8)])
    with pytest.warns(fs.InputWarning, match="16 of the clients cannot be reached from the main part"):
        fs.medoids(roads.nodes, 9, metric=roads, max_iter=0)
        tracemalloc.start()
        result = fs.medoids(roads.nodes, costs=1e4, metric=roads, max_iter=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert len(result.unserved) == 0 and peak < 2 * len(roads.nodes) ** 2


@posix
def test_ctrl_c_ends_a_long_search(tmp_path):
    program = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
nodes = np.arange(1_000_000)
roads = fs.Network.from_edges(nodes[:-1], nodes[1:], np.ones(len(nodes) - 1), directed=True)
fs.Coverage.from_points(nodes[:9], radius=2, metric=roads)
threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:  # Every search walks the whole one-way road, to find one client. In all, they would outlast the timeout.
    fs.Coverage.from_points([1] * 500_000, [nodes[-1], *[0] * 500_000], radius=1e9, metric=roads)
except KeyboardInterrupt:
    print(threading.active_count() <= 2)
"""
    assert run(tmp_path, SETUP + program) == "True\n"


@needs_data
@pytest.mark.parametrize("number", [1, 10, 25])
def test_the_published_graphs(number, no_table):
    data = fastsep.io.read(shared_data.DATA / "pmed" / f"pmed{number}.txt", network=True)
    result = fs.medoids(data.points, shared_data.pmed(number)[1], metric=data.metric, max_iter=1500)
    assert result.total_distance == shared_data.PMED[number]
