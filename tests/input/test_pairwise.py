"""Tables whose sites and clients are the same places: the shapes that tools write, and ordinary tables like them."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
import scipy
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist

import fastsep as fs
from fastsep._input._pairwise import find_ambiguity, symmetrized

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LINE = np.array([[0.0], [1], [2], [3], [10]])
FULL = cdist(LINE, LINE)
SIZES = [3, 5, 40, 700]  # The last is judged by a sample.
CALLS = {
    "medoids": lambda table: fs.medoids(table, 1, metric="precomputed"),
    "coverage": lambda table: fs.Coverage.from_distances(table, 2),
    "facility": fs.FacilityLocation.from_distances,
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def random_table(n, seed=0):
    points = np.random.default_rng(seed).random((n, 2))
    return cdist(points, points)


def triangle(table, fill, lower=True, diagonal=True):
    kept = np.tri(len(table), k=0 if diagonal else -1, dtype=bool)
    return np.where(kept if lower else kept.T, table, fill)


def as_sparse(table):
    """The finite entries, zeros included."""
    rows, columns = np.nonzero(np.isfinite(table))
    return sp.csr_array((table[rows, columns], (rows, columns)), shape=table.shape)


def as_dense(table):
    if not sp.issparse(table):
        return np.asarray(table)
    entries, dense = table.tocoo(), np.full(table.shape, np.inf)
    dense[entries.row, entries.col] = entries.data
    return dense


def kind_of(table, labels=None, items=None):
    """The kind of ambiguity, which must not depend on whether the table is dense."""
    found = [find_ambiguity(form, labels, items) for form in (table, as_sparse(table))]
    assert found[0] == found[1]
    return found[0] and found[0].kind


def pairs_once(table, names, seed=0):
    """A frame pivoted from a list that has each pair once, in either direction."""
    rng = np.random.default_rng(seed)
    pairs = [rng.permutation(pair) for pair in itertools.combinations(range(len(table)), 2)]
    rows = [(names[i], names[j], table[i, j]) for i, j in pairs]
    return pd.DataFrame(rows, columns=["a", "b", "km"]).pivot(index="a", columns="b", values="km")


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("fill", [np.nan, np.inf, 0])
def test_one_triangle_is_recognised_and_mirrored(n, fill):
    full = random_table(n)
    for lower, diagonal in itertools.product([True, False], repeat=2):
        half = triangle(full, fill, lower, diagonal)
        assert kind_of(half) == ("zero_triangle" if fill == 0 else "one_way")
        for form in half, as_sparse(half):
            assert np.array_equal(as_dense(symmetrized(form, None, None)[0]), full)


@every_call
@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, as_sparse, pd.DataFrame])
@pytest.mark.parametrize("diagonal", [True, False])
def test_every_call_names_a_triangle(call, form, diagonal):
    with pytest.warns(UserWarning, match="one triangle.*mirror it"):
        call(form(triangle(FULL, np.inf, diagonal=diagonal)))


def test_a_triangle_of_nan_is_named_also_where_nan_is_refused():
    half = triangle(FULL, np.nan)
    with pytest.warns(UserWarning, match="one triangle"):
        CALLS["medoids"](half)
    with pytest.raises(ValueError, match="one triangle"):
        CALLS["facility"](half)


@pytest.mark.parametrize(
    "table",
    [
        triangle(FULL, np.nan, diagonal=False),
        as_sparse(triangle(FULL, np.nan, diagonal=False)),
        pairs_once(FULL, "ABCDE"),
        pd.DataFrame(triangle(FULL, np.inf, diagonal=False), list("ABCDE"), list("ABCDE")).iloc[1:, :-1],
    ],
    ids=["array", "sparse", "pairs", "frame"],
)
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_the_remedy_for_a_triangle_works(table):
    with pytest.warns(UserWarning, match="one direction only") as caught:
        CALLS["medoids"](table)
    mirror, zero_diagonal = str(caught[0].message).split("mirror it with ")[1].split(";")[0].split(" and then ")
    names = {"D": table.copy(), "np": np, "scipy": scipy}
    exec(mirror, names)
    for place in "ABCDE":
        exec(zero_diagonal, names | {"place": place})
    result = CALLS["medoids"](names["D"])
    assert (result.indices.tolist(), result.total_distance) == ([2], 12)


@pytest.mark.parametrize("n", SIZES[:-1])
@pytest.mark.parametrize("seed", range(3))
def test_pairs_listed_once_are_matched_by_label(n, seed):
    full = random_table(n)
    frame = pairs_once(full, range(100, 100 + n), seed)
    labels, items = list(frame.index), list(map(str, frame.columns))
    assert kind_of(frame.to_numpy(), labels, items) == "one_way"
    for form in frame.to_numpy(), as_sparse(frame.to_numpy()):
        mirrored, places = symmetrized(form, labels, items)
        order = [int(place) - 100 for place in places]
        assert np.array_equal(as_dense(mirrored), full[np.ix_(order, order)])


def test_a_triangle_with_gaps_and_a_list_of_near_pairs_are_recognised():
    half = triangle(random_table(40), np.nan)
    half[[5, 20, 31], [2, 7, 7]] = np.nan
    assert kind_of(half) == "one_way"
    points = np.random.default_rng(0).random((5000, 2))
    first, second = KDTree(points).query_pairs(0.03, output_type="ndarray").T
    near = sp.csr_array((np.linalg.norm(points[first] - points[second], axis=1), (first, second)), shape=(5000, 5000))
    assert find_ambiguity(near, None, None).kind == "one_way"


@pytest.mark.parametrize("form", [np.array, as_sparse])
def test_two_different_distances_for_a_pair_are_not_merged(form):
    with pytest.raises(ValueError, match="between 'a' and 'b' is 1 one way and 2 the other"):
        symmetrized(form(np.array([[0.0, 1], [2, 0]])), ["a", "b"], ["a", "b"])


@pytest.mark.parametrize("form", [np.array, list, np.float32, np.int64, pd.Series])
def test_a_condensed_table_is_expanded(form):
    condensed = form(pdist(LINE))
    result = fs.medoids(condensed, 1, metric="precomputed", labels=list("abcde"))
    assert (result.labels, result.total_distance) == (["c"], 12)
    assert fs.Coverage.from_distances(condensed, 1).gains().tolist() == [2, 3, 3, 2, 1]
    assert CALLS["facility"](condensed).gains().tolist() == CALLS["facility"](FULL).gains().tolist()


def test_other_vectors_are_not_taken_for_a_condensed_table():
    with pytest.raises(ValueError, match=r"n \(n - 1\) / 2"):
        CALLS["medoids"]([1, 2, 3, 4])
    with pytest.raises(ValueError, match="unstack"):
        CALLS["medoids"](pd.DataFrame(FULL[:2, 2:]).stack())
    with pytest.raises(ValueError, match="one client"):
        CALLS["medoids"](FULL[:3, :3]).predict([1, 2, 3])


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("scale", [1e-9, 1, 100, 1e12])
def test_similarities_are_recognised_at_any_scale(n, scale):
    rng = np.random.default_rng(n)
    similar = scale * np.exp(-random_table(n))
    measured_each_way = similar * np.where(np.eye(n), 1, rng.uniform(0.95, 1, (n, n)))
    vectors = scale * rng.random((n, 4))
    thresholded = np.where(similar >= np.median(similar), similar, np.inf)
    for table in similar, measured_each_way, vectors @ vectors.T, thresholded, triangle(similar, np.nan):
        assert kind_of(table) == "similarities"
    assert kind_of(similar[:, ::-1], range(n), range(n - 1, -1, -1)) == "similarities"


@every_call
def test_every_call_names_similarities(call):
    with pytest.warns(UserWarning, match="as similarities do"):
        call([[100, 95, 60], [95, 100, 70], [60, 70, 100]])
    with pytest.raises(ValueError, match="as similarities do"):
        call([[1, 0.5, -0.3], [0.5, 1, 0.1], [-0.3, 0.1, 1]])


@pytest.mark.parametrize("n", SIZES[1:])
def test_ordinary_tables_are_left_alone(n):
    rng = np.random.default_rng(n)
    full = random_table(n)
    nearest = np.where(full <= np.sort(full, axis=1)[:, [2]], full, np.inf)
    duplicates = cdist(*[rng.integers(2, size=(n, 1))] * 2)
    with_gaps = np.where((rng.random((n, n)) < 0.3) & (full > 0), np.inf, full)
    tables = [
        full,
        full * rng.uniform(1, 2, (n, n)),
        full + np.eye(n) * full[full > 0].min() / 2,  # Zones have a distance within themselves.
        rng.random((n, n)),
        full[1:],
        nearest,
        duplicates,
        with_gaps,
        np.zeros((n, n)),
        np.ones((n, n)),
    ]
    assert [kind_of(table) for table in tables] == [None] * len(tables)


@pytest.mark.parametrize("n", SIZES[1:])
def test_one_way_networks_are_left_alone(n):
    rng = np.random.default_rng(n)
    nodes = np.arange(n, dtype=np.int32)  # older releases of `dijkstra` take no other indices
    ring = sp.csr_array((rng.uniform(1, 2, n), (nodes, (nodes + 1) % n)))
    river = sp.csr_array((rng.uniform(1, 2, n - 1), (nodes[1:], (nodes[1:] - 1) // 2)), shape=(n, n))
    for links in ring, river:
        with_diagonal = np.where(np.eye(n), 0, as_dense(links))
        assert [kind_of(table) for table in (as_dense(links), with_diagonal, dijkstra(links))] == [None] * 3


def test_a_ring_of_three_and_a_network_with_a_shortcut_are_left_alone():
    assert kind_of(np.array([[0, 1, np.inf], [np.inf, 0, 1], [1, np.inf, 0]])) is None
    links = np.full((5, 5), np.inf)
    links[[0, 1, 0, 2, 3], [1, 2, 2, 3, 4]] = 1
    assert kind_of(links) is None


def test_the_shortest_paths_of_a_dense_acyclic_network_are_left_alone():
    links = np.triu(np.random.default_rng(0).random((60, 60)) < 0.6, k=1)
    paths = dijkstra(links)
    assert np.isfinite(paths).sum() > 0.95 * 60 * 61 / 2
    assert kind_of(paths) is None


def test_sites_and_clients_whose_labels_overlap_are_left_alone():
    assert kind_of(FULL[:2, 1:3], "AB", "BC") is None
    assert kind_of(FULL[:2], "AB", "ABCDE") is None
    rng = np.random.default_rng(0)
    for _ in range(50):  # Both sides are numbered from 1, and each client has two sites.
        table = np.full((20, 50), np.inf)
        table[rng.integers(20, size=(2, 50)), np.arange(50)] = rng.uniform(1, 9, (2, 50))
        assert kind_of(table, range(1, 21), range(1, 51)) is None


@pytest.mark.parametrize("n", SIZES[1:])
def test_a_gap_in_the_diagonal_is_named(n):
    table = random_table(n)
    table[n - 2, n - 2] = np.nan
    with pytest.warns(fs.InputWarning, match="from some places to themselves"):
        CALLS["medoids"](table)
    table[n - 2] = table[:, n - 2] = np.nan  # a place that was not found has no routes at all
    assert len(CALLS["medoids"](table).unserved) == 1


@pytest.mark.parametrize("n", SIZES[1:])
def test_an_adjacency_matrix_is_named_and_copies_are_not(n):
    path = np.eye(n, k=1) + np.eye(n, k=-1)
    with pytest.warns(fs.InputWarning, match="mostly 0.*shortest_path"):
        CALLS["medoids"](path)
    copies = (np.arange(n) == 1)[:, None].astype(float)
    assert CALLS["medoids"](cdist(copies, copies)).total_distance == 1


def test_small_one_way_networks_with_a_cycle_are_left_alone():
    rng = np.random.default_rng(0)
    for _ in range(100):
        links = np.full((6, 6), np.inf)
        links[np.arange(6), np.arange(1, 7) % 6] = 1
        for first, second in rng.permutation([(0, 2), (1, 3), (2, 4), (3, 5), (0, 3), (1, 4), (0, 4)])[:5]:
            links[(first, second) if rng.random() < 0.5 else (second, first)] = 2
        assert kind_of(links) is None


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("is_sparse", [True, False])
def test_the_remedy_for_a_triangle_keeps_a_distance_of_0(is_sparse):
    places = np.random.default_rng(0).random(12)
    places[5] = places[4]
    full, above = np.abs(places - places[:, None]), np.triu_indices(12, 1)
    half = scipy.sparse.csr_array((full[above], above), shape=(12, 12)) if is_sparse else np.triu(full)
    with pytest.warns(fs.InputWarning) as caught:
        CALLS["medoids"](half)
    remedy = re.search(r"mirror it with (.*setdiag\(0\))|pass (D \+ D.T)", str(caught[0].message))
    names = {"D": half, "np": np, "scipy": scipy}
    exec(remedy[1].replace(" and then ", "\n") if is_sparse else f"D = {remedy[2]}", names)
    assert fs.medoids(names["D"], 1, metric="precomputed", candidates=[5]).distances.tolist() == full[5].tolist()
