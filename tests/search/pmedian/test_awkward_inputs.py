"""`medoids` on data that defeats guesses: outliers, skew, duplicates, offsets and ties."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_info, threadpool_limits

import fastsep as fs
from awkward import KINDS, METRICS, awkward, table_of
from fastsep._geometry._points import PointSpace
from fastsep._search.pmedian import _solver, _tuning
from fastsep.sklearn import RowSelector
from peaks import peak_bytes

TOLERANCE = 1.03


@pytest.fixture
def no_bound(monkeypatch):
    """Take the path of an input that is too large to list every site for."""
    monkeypatch.setattr(_tuning, "ALWAYS_AFFORDABLE_WORK", 0)


def solve(case, **options):
    return fs.medoids(case.points, len(case.planted), metric=case.metric, weights=case.weights, **options)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("kind", KINDS)
def test_pools_and_swaps_come_near_the_planted_answer(no_bound, kind, metric):
    seed = KINDS.index(kind) + METRICS.index(metric)
    case = awkward(kind, 3000, [2, 24, 6][seed % 3], 16, metric, seed)
    result = solve(case, rng=seed)
    assert result.total_distance == pytest.approx(case.total(result.indices), rel=1e-7)
    assert result.total_distance <= TOLERANCE * case.total(case.planted)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("n", "dimensions", "k"),
    [(400, 3, 8), (1500, 20, 30), (2400, 2, 6), (20_000, 40, 12)],
    ids=["until optimal", "annealed on every site", "only bounded on every site", "sampled clients"],
)
def test_every_path_comes_near_the_planted_answer(kind, n, dimensions, k):
    case = awkward(kind, n, dimensions, k, seed=n % 7)
    result = solve(case)
    assert result.lower_bound <= case.total(case.planted) * (1 + 1e-9)
    assert result.total_distance <= TOLERANCE * case.total(case.planted)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", ["demand", "initial", "candidates", "table", "sparse points", "RowSelector"])
def test_every_form_comes_near_the_planted_answer(no_bound, kind, form):
    case = awkward(kind, 1500, 16, 12, seed=1)
    points, weights, planted = case.points, case.weights, case.planted
    some = np.union1d(planted, np.arange(0, len(points), 3))
    if form == "demand":
        sites = some[fs.medoids(points[some], 12, demand=points, weights=weights).indices]
    elif form == "initial":
        sites = [*planted[::3], *fs.medoids(points, 8, weights=weights, initial=planted[::3]).indices]
    elif form == "candidates":
        sites = solve(case, candidates=some).indices
        assert set(sites) <= set(some)
    elif form == "table":
        sites = fs.medoids(cdist(points, points), 12, metric="precomputed", weights=weights).indices
    elif form == "sparse points":
        sites = fs.medoids(sp.csr_array(points), 12, weights=weights).indices
    else:
        case = case._replace(weights=np.ones(len(points)))
        sites = RowSelector(12).fit(points).indices_
    assert len(set(sites)) == 12
    assert case.total(sites) <= TOLERANCE * case.total(planted)


@pytest.mark.parametrize("kind", KINDS)
def test_exact_swaps_alone_come_near_the_planted_answer(no_bound, monkeypatch, kind):
    monkeypatch.setattr(_solver, "search_pool", lambda *arguments: None)
    monkeypatch.setattr(_tuning, "SWAP_LIST_CAPACITY", 0)  # many batches
    case = awkward(kind, 3000, 16, 30)
    assert solve(case).total_distance <= TOLERANCE * case.total(case.planted)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("products", [False, True])
def test_the_bound_and_the_stop_reason_against_brute_force(monkeypatch, metric, products):
    if products:
        monkeypatch.setattr("fastsep._geometry._tuning.MAX_DIFFERENCES_WORK", 0)
        monkeypatch.setattr("fastsep._geometry._tuning.MIN_FLOAT32_WORK", 0)
    for seed, kind in enumerate(KINDS):
        case = awkward(kind, 18, 14, 3, metric, seed)
        k = 2 + seed % 3
        gap = 0.01 * (seed % 2)
        costs = table_of(case.points, case.points, metric) * case.weights
        best = min(costs[list(sites)].min(axis=0).sum() for sites in itertools.combinations(range(len(costs)), k))
        result = fs.medoids(case.points, k, metric=metric, weights=case.weights, gap=gap)
        assert result.lower_bound <= best * (1 + 1e-8)
        assert result.total_distance <= TOLERANCE * best
        assert (result.stop_reason in ("optimal", "gap")) == (result.gap <= gap)
        assert result.stop_reason != "max_iter" or result.gap > 1e-7


def planted(sizes, dimensions, spreads):
    """Clusters of unit noise, and their first rows, which are their centres."""
    rng = np.random.default_rng(0)
    first = np.cumsum(sizes) - sizes
    noise = rng.normal(size=(sum(sizes), dimensions))
    noise[first] = 0
    centres = rng.normal(size=(len(sizes), dimensions)) * np.reshape(spreads, (-1, 1))
    return np.repeat(centres, sizes, axis=0) + noise, first


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "dimensions", "spreads", "shifted_rows"),
    [
        ([1000] * 20 + [5] * 20, 2, [100] * 20 + [30000] * 20, 0),
        ([int(9000 / i**1.5) for i in range(1, 41)], 2, 10000, 0),
        ([500] * 40, 32, 10, 6500),
    ],
    ids=["towns and islands", "skewed sizes", "a third too far for float32"],
)
def test_planted_clusters(sizes, dimensions, spreads, shifted_rows):
    points, centres = planted(sizes, dimensions, spreads)
    points[:shifted_rows] += 1e5
    assert fs.medoids(points, 40).total_distance <= 1.01 * cdist(points[centres], points).min(axis=0).sum()


def test_each_far_outlier_gets_a_site():
    points = np.random.default_rng(0).random((20_000, 2))
    angles = np.arange(5) * 2 * np.pi / 5
    points[:5] += 10_000 * np.column_stack([np.cos(angles), np.sin(angles)])
    result = fs.medoids(points, 10)
    assert set(range(5)) <= set(result.indices)
    assert result.total_distance <= 1.01 * fs.medoids(points[5:], 5).total_distance


def test_heavy_tails_are_no_worse_than_by_fasterpam(no_bound):
    kmedoids = pytest.importorskip("kmedoids")
    points = np.random.default_rng(0).standard_cauchy((3000, 32))
    rival = kmedoids.fasterpam(cdist(points, points, "sqeuclidean"), 50, random_state=0, n_cpu=1)
    assert fs.medoids(points, 50, metric="sqeuclidean").total_distance <= 1.001 * rival.loss


def test_fewer_distinct_points_than_sites():
    result = fs.medoids(np.eye(20)[np.arange(15_000) % 20], 40)
    assert (result.total_distance, result.stop_reason, len(set(result.indices))) == (0, "optimal", 40)


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_points_far_from_the_origin_and_from_each_other(form, metric):
    near = np.array([0.0, 1, 2, 3, 20])
    two_groups = form(np.concatenate([near, near + 1e9])[:, None])
    assert fs.medoids(two_groups, 4, metric=metric).total_distance == 8
    result = fs.medoids(two_groups, 2, metric=metric, gap=0.01)
    assert (result.total_distance, result.gap <= 0.01) == (44, True)
    assert result.stop_reason in ("gap", "optimal")
    timestamps = form(np.array([0.0, 1, 2, 50, 51, 52])[:, None] + 1.7e9)
    assert fs.medoids(timestamps, 2, metric=metric).total_distance == 4


def test_a_proof_that_only_rounding_left_short_is_finished():
    """In float32 every distance is a little short, and so is the bound, but by too little to mislead the search."""
    points = planted([50] * 30, 32, 3)[0]
    result = fs.medoids(points, 30, max_iter=1000)
    assert (result.stop_reason, result.gap) == ("optimal", 0)


def test_of_sites_that_serve_as_many_the_nearest_wins():
    result = fs.medoids([[np.inf, 8, 7], [8, 2, np.inf]], 1, metric="precomputed")
    assert (result.total_distance, len(result.unserved)) == (10, 1)


def test_a_sparse_table_takes_memory_in_proportion_to_its_entries():
    n, k, steps = 20_000, 1200, np.arange(-5, 6)
    sites = np.arange(n).repeat(len(steps))
    ring = sp.csr_array((np.tile(np.abs(steps), n).astype(float), (sites, (sites + np.tile(steps, n)) % n)))
    results = []
    peak = peak_bytes(lambda: results.append(fs.medoids(ring, k, metric="precomputed", max_iter=30)))
    assert peak < 200 * ring.nnz < 8 * n * k / 4
    assert len(results[0].unserved) <= 1.01 * (n - k * len(steps))


def test_ties_are_not_measured_one_by_one(monkeypatch):
    measured = []
    exact_keys = PointSpace.exact_keys

    def counted(space, sites, places, clients):
        measured.append(len(clients))
        return exact_keys(space, sites, places, clients)

    monkeypatch.setattr(PointSpace, "exact_keys", counted)
    one_hot = np.eye(200, dtype=np.float32)[np.arange(6000) % 200]
    result = fs.medoids(one_hot, 80, max_iter=3)
    assert result.total_distance == pytest.approx(120 * 30 * np.sqrt(2))
    assert sum(measured) < 10 * len(one_hot)


def test_more_iterations_go_on_helping(no_bound):
    points = np.random.default_rng(0).random((4000, 4))
    totals = [fs.medoids(points, 25, max_iter=count).total_distance for count in (0, 30, 150, 1500)]
    assert totals[0] > totals[1] > totals[2] > totals[3]


def test_it_says_so_where_no_bound_is_proven(no_bound):
    result = fs.medoids(np.random.default_rng(0).random((2000, 2)), 5)
    assert (result.lower_bound, result.gap) == (0, 1)
    for shown in repr(result), result.plot(Figure().subplots()).get_title():
        assert "no bound proven (for one, give a time_limit)" in shown
        assert "gap" not in shown


def blas_settings():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.mark.skipif(not blas_settings(), reason="threadpoolctl does not know this BLAS")
def test_n_threads_governs_blas_and_is_undone(monkeypatch):
    seen = []
    solve_fully = _solver.PMedianSolver.solve

    def watched(solver):
        seen.append(min(blas_settings()))
        return solve_fully(solver)

    monkeypatch.setattr(_solver.PMedianSolver, "solve", watched)
    with threadpool_limits(2, "blas"):
        hosts = blas_settings()
        for n_threads in 1, None:
            fs.medoids(np.eye(4), 2, n_threads=n_threads)
        assert seen == [1, min(hosts)]
        assert blas_settings() == hosts
