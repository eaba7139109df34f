"""From a user's own places, embeddings and lists to an objective."""

import itertools
import math
import tracemalloc
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

import fastsep as fs

from ..benchmarks import growth as cases
from ..benchmarks import inputs
from . import embeddings
from .common import Command, best_times, duration, timed, times

NEIGHBOURS = 20
POINTS_PER_PICK = 20


def by_query_pairs(points, radius):
    """Who covers whom, as a user of SciPy would find it."""
    first, second = cKDTree(points).query_pairs(radius, output_type="ndarray").astype(np.int32).T
    loops = np.arange(len(points), dtype=np.int32)
    places = np.r_[first, second, loops], np.r_[second, first, loops]
    return sp.csr_array((np.ones(len(places[0]), bool), places))


def by_query(points, in_tree_order):
    tree = cKDTree(points)
    return tree.query(points[tree.indices] if in_tree_order else points, NEIGHBOURS, workers=-1)


def by_unique(sets):
    return np.unique(np.fromiter(itertools.chain.from_iterable(sets), np.int64), return_inverse=True)


def places(report):
    n = 5_000 if report.quick else 1_000_000
    points, sets = cases.plane(n), cases.sets(n // 5)
    solid = np.random.default_rng(0).random((n // 5, 6)) * (n // 5) ** (1 / 6)
    nearest = partial(fs.FacilityLocation.from_points, points, n_neighbors=NEIGHBOURS)
    comparisons = [
        (
            f"{n:,} places, about 28 in reach, to {n // 100:,} picks",
            lambda: fs.maximize(fs.Coverage.from_points(points, radius=3), n // 100),
            "`query_pairs`, then CSR",
            partial(by_query_pairs, points, 3),
        ),
        (
            f"{len(solid):,} points in 6 dimensions, about 30 in reach",
            partial(fs.Coverage.from_points, solid, radius=1.4),
            "`query_pairs`, then CSR",
            partial(by_query_pairs, solid, 1.4),
        ),
        (f"{n:,} places, 20 neighbours", nearest, "A threaded `query`", partial(by_query, points, False)),
        (f"{n:,} places, 20 neighbours", nearest, "The same in the tree's order", partial(by_query, points, True)),
        (
            f"{len(sets):,} sets of 20 integers",
            partial(fs.Coverage.from_sets, sets),
            "`np.unique`",
            partial(by_unique, sets),
        ),
    ]
    rows = [["Input", "fastsep", "Beside it", "Time", "Speed-up"]]
    for title, ours, rival_name, rival in comparisons:
        seconds, rival_seconds = best_times(ours, rival, repeat=1)
        rows.append([title, duration(seconds), rival_name, duration(rival_seconds), times(rival_seconds / seconds)])
    report.publish("building-places", rows)


def picks(points, approximate):
    f = fs.FacilityLocation.from_points(points, n_neighbors=NEIGHBOURS, metric="cosine", approximate=approximate)
    return fs.maximize(f, len(points) // POINTS_PER_PICK).indices


def mean_cosine(points, picked):
    return np.concatenate([(some @ points[picked].T).max(axis=1) for some in np.array_split(points, 50)]).mean()


def neighbours(report):
    import faiss

    n = 2_000 if report.quick else 100_000
    sources = {
        f"{n:,} definitions x 128": lambda: embeddings.definitions(n),
        f"{n:,} made in 50 clusters x 128": lambda: inputs.clusters(n, 128),
        f"{n * 2 // 5:,} images x 784": lambda: embeddings.images()[: n * 2 // 5],
    }
    rows = [["Embeddings", "faiss's exact search", "Exact", "`approximate=True`", "Share of the lead"]]
    for title, make in sources.items():
        points = make().astype(np.float32)
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        picks(points[:3000], False)
        _, rival_seconds = timed(partial(faiss.knn, points, points, NEIGHBOURS, faiss.METRIC_INNER_PRODUCT))
        found, seconds = zip(*(timed(partial(picks, points, each)) for each in (False, True)), strict=True)
        drawn = np.random.default_rng(0).choice(len(points), len(found[0]), replace=False)
        exact, approximate, random = (mean_cosine(points, each) for each in (*found, drawn))
        rows.append(
            [title, *map(duration, (rival_seconds, *seconds)), f"{(approximate - random) / (exact - random):.1%}"]
        )
    report.publish("building-embeddings", rows)


def million(report):
    points = embeddings.phrases(2_000 if report.quick else 1_000_000)
    picks(points[:3000], False)
    tracemalloc.start()
    picked, seconds = timed(partial(picks, points, True))
    peak = tracemalloc.get_traced_memory()[1]
    header = ["Phrases x 128", "Picks", "Input", "Time", "Extra memory, without the index"]
    cells = [f"{len(points):,}", f"{len(picked):,}", f"{points.nbytes / 1e6:,.0f} MB", duration(seconds)]
    report.publish("building-million", [header, [*cells, f"{peak / 1e6:,.0f} MB"]])


def growth(report):
    """This is for finding faults, and no page has its table."""
    for name, make in cases.CASES.items():
        usual = best_times(make(0.02 if report.quick else 1), repeat=1)[0]
        large = math.nan if report.quick else timed(make(10))[1]
        print(f"{name:24}{duration(usual):>10}{duration(large):>10}{large / usual:7.1f}", flush=True)


COMMAND = Command(__doc__, {"places": places, "neighbours": neighbours, "million": million, "growth": growth})

if __name__ == "__main__":
    COMMAND.run()
