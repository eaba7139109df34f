"""A limit ends the search of `medoids` and `centers`, and never spoils it."""

import itertools
import logging
import math
import re

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import fastsep as fs
from awkward import COSTS, FORMS, KINDS, METRICS, awkward
from fastsep import _cli
from fastsep._search import _clock
from fastsep._search.pmedian import _tuning
from peaks import peak_bytes


def routes(n, reach):
    points = np.random.default_rng(0).random((n, 2))
    table = cdist(points, points)
    return np.where(table <= reach, table, np.inf)


def family(kind, form, turn):
    """The metrics and dimensions rotate. A look-up is slow, and so gets fewer points."""
    turn += KINDS.index(kind) + FORMS.index(form)
    n = {"points": 1500, "missing routes": 600, "look-up": 240}[form]
    return awkward(kind, n, [2, 24, 6][turn % 3], 12, METRICS[turn % 5], seed=turn)


@pytest.fixture
def slow_clock(monkeypatch):
    """Each look at the clock takes a millisecond, so that a time limit cuts a search at the same place every time."""
    ticks = itertools.count()
    monkeypatch.setattr(_clock, "working_time", lambda: next(ticks) / 1000)


# Half of all the combinations, in which every kind still meets every form and every size of costs.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "form", "costs"),
    [
        (kind, form, costs)
        for (a, kind), (b, form), (c, costs) in itertools.product(*map(enumerate, (KINDS, FORMS, COSTS)))
        if (a + b + c) % 2
    ],
)
def test_medoids_is_within_twice_the_default_under_any_limit(slow_clock, kind, form, costs):
    case = family(kind, form, list(COSTS).index(costs))
    options = {**case.arguments(form), **case.k_or_costs(costs), "weights": case.weights}
    default = fs.medoids(**options)
    planted = case.total(case.planted) + (options["costs"][case.planted].sum() if "costs" in options else 0)
    assert (len(default.unserved), default.total_cost <= 1.03 * planted) == (0, True)
    for seconds in 0, 0.03:
        hasty = fs.medoids(**options, time_limit=seconds)
        assert len(hasty.indices) == options.get("k", len(hasty.indices))
        assert (len(hasty.unserved), hasty.total_cost <= 2 * default.total_cost) == (0, True)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_centers_is_near_the_planted_radius_and_no_worse_than_farthest_first(slow_clock, kind, form):
    case = family(kind, form, 0)
    options = {**case.arguments(form), "k": 12}
    planted = fs.centers(**options, candidates=case.planted).radius
    first, hasty, default = (fs.centers(**options, **limit) for limit in ({"max_iter": 0}, {"time_limit": 0.03}, {}))
    assert len(hasty.unserved) == len(default.unserved) == 0
    assert max(hasty.radius, default.radius) <= first.radius * (1 + 1e-12)
    assert default.lower_bound <= planted * (1 + 1e-9)
    assert default.radius <= 1.03 * planted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "seed"),
    [*itertools.product(["medoids", "costs"], [0, 1, 2, 5, 6, 7, 11]), *(("centers", s) for s in (0, 3, 6))],
)
def test_an_ample_limit_passes_through_the_default_answer(monkeypatch, call, seed):
    """Points with no clusters have many local optima, so another path would end elsewhere."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        monkeypatch.setattr(_tuning, "ALWAYS_AFFORDABLE_WORK", 0)
    options = {"points": rng.random(([200, 550, 800][seed % 3], [2, 14][seed // 6])), "rng": seed}
    if seed % 4 == 0:
        options.update(points=routes(500, 0.2), metric="precomputed")
    options.update({"costs": 1.0} if call == "costs" else {"k": 20})
    solve, objective = (fs.centers, "radius") if call == "centers" else (fs.medoids, "total_cost")
    default = solve(**options)
    same, longer = (solve(**options, max_iter=default.n_iter + more, time_limit=1e4) for more in (0, 10))
    assert sorted(same.indices) == sorted(default.indices)
    assert getattr(longer, objective) <= getattr(default, objective)
    assert longer.lower_bound >= default.lower_bound
    assert longer.n_iter == default.n_iter + 10 or longer.stop_reason == "optimal"


def test_no_time_still_opens_every_site_that_pays():
    points = np.random.default_rng(0).random((20_000, 2))
    assert fs.medoids(points, costs=1e-4, time_limit=0).total_cost <= 20_000 * 1e-4


def test_no_time_still_finds_clusters_of_very_skewed_sizes():
    case = awkward("skewed", 30_000, 32, 300)
    assert fs.medoids(case.points, 300, time_limit=0).total_distance <= 2 * case.total(case.planted)


def test_serving_everyone_leaves_centers_its_time(slow_clock):
    default, limited = (fs.centers(routes(1000, 0.3), 10, metric="precomputed", time_limit=t) for t in (None, 20))
    assert limited.radius <= default.radius < 0.215
    assert limited.lower_bound >= default.lower_bound > 0.19


def test_costly_sites_with_scarce_routes_are_as_few_as_a_cover():
    table = routes(1000, 0.1)
    sites = fs.cover(fs.Coverage(np.isfinite(table))).indices
    by_cover = 100 * len(sites) + table[sites].min(axis=0).sum()
    assert fs.medoids(table, costs=100.0, metric="precomputed").total_cost <= by_cover


def test_centers_finds_the_middles_of_clusters_in_many_dimensions():
    rng = np.random.default_rng(0)
    middles = 10 * rng.normal(size=(100, 50))
    points = np.vstack([middles[rng.integers(100, size=20_000)] + rng.normal(size=(20_000, 50)), middles])
    assert fs.centers(points, 100).radius <= cdist(middles, points).min(axis=0).max() * (1 + 1e-12)


def test_centers_spends_its_spare_picks_on_the_total():
    table = [[9, 8, 7, 7], [20, 7, 7, 7], [20, 8, 0, 0]]
    assert sorted(fs.centers(table, 2, metric="precomputed").indices) == [0, 2]
    assert sorted(fs.centers(table, 2, metric="precomputed", max_iter=0).indices) == [0, 1]


@pytest.mark.parametrize("seed", range(20))
def test_no_swap_within_the_radius_saves_much(seed):
    rng = np.random.default_rng(seed)
    table = rng.integers(0, 50, (12, 20)).astype(float)
    table[1:, 0] += 40 * (seed % 2)  # one client then decides the radius, and the other sites are spare
    initial = [5] if seed % 3 == 0 else []
    result = fs.centers(table, 4, metric="precomputed", initial=initial)
    for closed, opened in itertools.product(result.indices, range(12)):
        distances = table[list({*result.indices, *initial, opened} - {closed})].min(axis=0)
        assert distances.max() > result.radius or distances.sum() >= 0.99 * result.distances.sum()


def test_the_relaxed_solution_is_an_answer_too():
    points = np.random.default_rng(0).random((2000, 20)) < 0.3
    best = cdist(points, points, "jaccard").sum(axis=1).min()
    assert fs.medoids(points, 1, metric="jaccard").total_distance == pytest.approx(best)


def test_a_look_up_is_as_good_as_its_table():
    rng = np.random.default_rng(0)
    points = 3 * rng.normal(size=(10, 50))[rng.integers(10, size=1600)] + rng.normal(size=(1600, 50))
    table = cdist(points, points)
    rows = table.tolist()
    looked_up = fs.medoids(np.arange(1600)[:, None], 10, metric=lambda a, b: rows[int(a[0])][int(b[0])])
    assert looked_up.total_distance <= 1.003 * fs.medoids(table, 10, metric="precomputed").total_distance


@pytest.mark.parametrize("call", ["centers", "medoids", "costs"])
@pytest.mark.parametrize("sides", ["same", "demand", "candidates"])
def test_a_first_answer_takes_a_few_times_k_calls_for_each_client(call, sides):
    points = np.random.default_rng(0).random((2000, 2))
    calls = itertools.count()
    options = {"same": {}, "demand": {"demand": points + 0.01}, "candidates": {"candidates": range(0, 2000, 2)}}[sides]
    options |= {"costs": 100.0} if call == "costs" else {"k": 3}
    solve = fs.centers if call == "centers" else fs.medoids
    result = solve(points, metric=lambda a, b: next(calls) * 0 + math.dist(a, b), time_limit=0, **options)
    assert 2 <= len(result.indices) <= 4
    assert next(calls) <= (3 if call == "centers" else 25) * 3 * len(points)


@pytest.mark.parametrize("dimensions", [2, 20])
def test_copies_do_not_overflow_the_lists(monkeypatch, dimensions):
    monkeypatch.setattr(_tuning, "DEFAULT_LIST_CAPACITY", 1 << 19)
    points = np.random.default_rng(0).random((11, dimensions))[np.arange(7000) % 11]
    fs.medoids(points, 5)
    assert peak_bytes(lambda: fs.medoids(points, 5)) < 80e6  # the ties alone would take 54e6, and far more to search


@pytest.mark.parametrize("call", [fs.medoids, fs.centers])
def test_a_point_that_is_not_at_0_from_itself_goes_to_the_site_that_is(call):
    table = [[5, 0], [0, 5]]
    assert call([[0], [1]], 2, metric=lambda a, b: table[int(a[0])][int(b[0])]).assignment.tolist() == [1, 0]
    assert call([[0], [1]], 2, metric=lambda a, b: 0).assignment.tolist() == [0, 1]


def test_each_step_is_logged_and_the_iterations_are_counted(caplog):
    points = np.random.default_rng(0).random((300, 2))
    f = fs.Coverage.from_points(points, radius=0.1)
    searches = {
        "first answer": lambda: fs.medoids(points, 9, max_iter=3),
        "farthest-first": lambda: fs.centers(points, 9, max_iter=3),
        "greedy cover": lambda: fs.cover(f, max_iter=3),
        "swaps and bound": lambda: fs.improve(f, fs.maximize(f, 20), None, max_iter=3),
    }
    for first_step, search in searches.items():
        caplog.clear()
        with caplog.at_level(logging.DEBUG, "fastsep"):
            result = search()
        lines = [re.fullmatch(r"(.+): [\d.]+ s, (?:cost|value) (\S+), bound (\S+)", line) for line in caplog.messages]
        reached = next(
            getattr(result, name) for name in ("total_cost", "radius", "cost", "value") if hasattr(result, name)
        )
        assert (result.n_iter, lines[0][1], float(lines[-1][2])) == (3, first_step, pytest.approx(reached))


def test_verbose_shows_the_steps_of_one_command(tmp_path, capsys):
    (tmp_path / "points.csv").write_text("name,x,y\na,0,0\nb,1,0\nc,3,0\n")
    for flags, n_lines in (["--verbose"], 1), ([], 0):
        assert _cli.main(["medoids", str(tmp_path / "points.csv"), "-k", "1", *flags]) == 0
        assert capsys.readouterr().err.count("fastsep: first answer: ") == n_lines
