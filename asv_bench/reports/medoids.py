"""`medoids` on published instances and embeddings, beside its rivals."""

import itertools
import tracemalloc
from functools import partial

import numpy as np

import awkward
import fastsep as fs
import shared_data

from ..benchmarks import inputs
from .common import Command, duration, has_data, timed
from .embeddings import images, word_vectors

ROWS = [f"{name}, {k:,}" for name in ("Words", "Fashion-MNIST") for k in (100, 1000)]


def warm_up():
    for n, dimensions in (2_000, 2), (20_000, 128):
        fs.medoids(inputs.clusters(n, dimensions).astype(np.float32), 30, max_iter=60)


def by_table(table, k, **options):
    return fs.medoids(table, k, metric="precomputed", **options)


def published(report):
    import kmedoids

    if has_data():
        warm_up()
        rows = [["Points, k", "FasterPAM", "Time", "`medoids`", "Time", "Worst", "Gap", "1 s", "Gap"]]
        for (name, k), best in list(shared_data.TSPLIB.items())[: 1 if report.quick else None]:
            table, cells = shared_data.tsplib(name), []
            rival = [timed(partial(kmedoids.fasterpam, table, k, random_state=seed)) for seed in range(5)]
            ours = [timed(partial(by_table, table, k, rng=seed)) for seed in range(5)]
            for runs, total in (rival, "loss"), (ours, "total_distance"):
                found, seconds = np.mean([(getattr(result, total), seconds) for result, seconds in runs], axis=0)
                cells += [f"{found / best - 1:.2%}", duration(seconds)]
            cells.append(f"{max(result.total_distance for result, _ in ours) / best - 1:.2%}")
            cells.append(f"{np.mean([result.gap for result, _ in ours]):.1%}")
            result = by_table(table, k, time_limit=0.01 if report.quick else 1)
            cells += [f"{result.total_distance / best - 1:.3%}", f"{result.gap:.2%}"]
            rows.append([f"{name}, {k}", *cells])
        report.publish("medoids-tsplib", rows)


def graphs(report):
    if has_data():
        warm_up()
        rows = [["Instance", "Nodes", "k", "Optimum", "`medoids`, 1 s", "Bound", "Time"]]
        for number, best in list(shared_data.PMED.items())[: 1 if report.quick else None]:
            table, k = shared_data.pmed(number)
            result, seconds = timed(partial(by_table, table, k, time_limit=1))
            counts = [f"{x:,.0f}" for x in (len(table), k, best, result.total_distance, result.lower_bound)]
            rows.append([f"pmed{number}", *counts, duration(seconds)])
        report.publish("medoids-pmed", rows)


def by_faiss(points, k):
    import faiss

    means = faiss.Kmeans(points.shape[1], k, min_points_per_centroid=1)
    means.train(points)
    return faiss.knn(means.centroids, points, 1)[1].ravel()


def by_onebatch(points, k):
    from onebatch import OneBatchPAM

    return OneBatchPAM(n_medoids=k, random_state=0).fit(points).medoid_indices_


def by_medoids(points, k):
    return fs.medoids(points, k).indices


def distances(sites, points):
    return np.sqrt(np.maximum((sites**2).sum(axis=1)[:, None] + (points**2).sum(axis=1) - 2 * sites @ points.T, 0))


def mean_distance(points, picks):
    return distances(points[picks], points).min(axis=0).mean(dtype=float)


def compare(report, name, points, k):
    warm_up()
    points, cells = points[:4000] if report.quick else points, []
    for solve in by_faiss, by_onebatch, by_medoids:
        picks, seconds = timed(partial(solve, points, k))
        cells += [f"{mean_distance(points, picks):.3f}", duration(seconds)]
    header = ["Points, k", "faiss", "Time", "OneBatchPAM", "Time", "`medoids`", "Time"]
    rows = report.merged("medoids-embeddings", [f"{name}, {k:,}", *cells], ROWS)
    report.publish("medoids-embeddings", [header, *rows])


def greedy(report):
    """Exact greedy needs all pairs: 4 GB for the words."""
    rows = [["Points, k", "Random", "Greedy", "`medoids`", "Share of greedy's gain"]]
    for name, points in ("Words", word_vectors()), ("Fashion-MNIST's first 20,000", images()[:20_000]):
        points = points[:4000] if report.quick else points
        savings, reach = np.empty((len(points),) * 2, np.float32), 2 * np.linalg.norm(points, axis=1).max()
        for start in range(0, len(points), 500):
            savings[start : start + 500] = reach - distances(points[start : start + 500], points)
        picks = fs.maximize(fs.FacilityLocation(savings), 1000, method="greedy").indices
        for k in 100, 1000:
            drawn = [np.random.default_rng(seed).choice(len(points), k, replace=False) for seed in range(5)]
            random = np.mean([mean_distance(points, each) for each in drawn])
            exact, ours = mean_distance(points, picks[:k]), mean_distance(points, by_medoids(points, k))
            cells = [f"{x:.3f}" for x in (random, exact, ours)]
            rows.append([f"{name}, {k:,}", *cells, f"{(random - ours) / (random - exact):.1%}"])
    report.publish("medoids-greedy", rows)


def growth(report):
    warm_up()
    rows = [["Points of 128 float32, k=1,000", "Input", "Time", "Extra memory"]]
    for n in (20_000, 40_000) if report.quick else (100_000, 1_000_000):
        points = inputs.clusters(n, 128).astype(np.float32)
        tracemalloc.start()
        _, seconds = timed(partial(fs.medoids, points, 20 if report.quick else 1000))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append([f"{n:,}", f"{points.nbytes / 1e6:.0f} MB", duration(seconds), f"{peak / 1e6:.0f} MB"])
    report.publish("medoids-growth", rows)


def by_fasterpam(case, k, seed):
    """FasterPAM takes no weights, but it does take a table that is not symmetric. Its rows are the clients."""
    import kmedoids

    table = awkward.table_of(case.points, case.points, case.metric) * case.weights[:, None]
    return kmedoids.fasterpam(table, k, random_state=seed, n_cpu=1).medoids


def awkward_family(report):
    """The worst excess for each kind of input. The metrics, dimensions and k rotate, so that each meets each size."""
    sizes = (600,) if report.quick else (5_000, 30_000, 200_000)
    rows = [["Input", *(f"{n:,} points" for n in sizes), "Over FasterPAM"]]
    metrics = itertools.cycle(awkward.METRICS)
    shapes = itertools.cycle([(2, 40), (100, 10), (8, 100), (32, 40), (3, 10)])  # dimensions and k
    for kind in awkward.KINDS[: 1 if report.quick else None]:
        over_planted = {n: [] for n in sizes}
        over_fasterpam = []
        for n, seed in itertools.product(sizes, range(3)):
            metric, (dimensions, k) = next(metrics), next(shapes)
            case = awkward.awkward(kind, n, dimensions, k, metric, seed)
            total = fs.medoids(case.points, k, metric=metric, weights=case.weights, rng=seed).total_distance
            over_planted[n].append(total / case.total(case.planted) - 1)
            if n == sizes[0]:
                over_fasterpam.append(total / case.total(by_fasterpam(case, k, seed)) - 1)
        # Adding 0.0 turns a negative zero into a plain one.
        worst = [round(max(each), 4) + 0.0 for each in [*over_planted.values(), over_fasterpam]]
        rows.append([kind.capitalize(), *(f"{excess:+.2%}" for excess in worst)])
    report.publish("medoids-awkward", rows)


def first_answers(report):
    """The worst ratio of the answer under a limit of 0 to the default's, over the levels of opening costs."""
    sizes = {"points": 10_000, "missing routes": 2_000, "look-up": 600}
    rows = [["Input", *(f"{form.capitalize()}, {n:,}" for form, n in sizes.items())]]
    metrics = itertools.cycle(awkward.METRICS[:5])
    shapes = itertools.cycle([(2, 40), (50, 10), (8, 25)])  # dimensions and k
    seeds = itertools.count(100)  # the tests have the low ones
    for kind in awkward.KINDS[: 1 if report.quick else None]:
        ratios = {form: [] for form in sizes}
        for form, level in itertools.product(sizes, awkward.COSTS):
            # Trivial costs open every site, which takes time quadratic in the points.
            n = 200 if report.quick else min(sizes[form], 2_000) if level == "trivial" else sizes[form]
            case = awkward.awkward(kind, n, *next(shapes), next(metrics), next(seeds))
            options = {**case.arguments(form), **case.k_or_costs(level), "weights": case.weights}
            first, default = (fs.medoids(**options, time_limit=limit) for limit in (0, None))
            ratios[form].append(first.total_cost / default.total_cost if len(first.unserved) == 0 else np.inf)
        rows.append([kind.capitalize(), *(f"{max(each):.2f}" for each in ratios.values())])
    report.publish("medoids-first-answers", rows)


def time_limits(report):
    """How long a call takes under each limit. Under a limit of 0, it finds and measures only a first answer."""
    warm_up()
    n = 2_000 if report.quick else 200_000
    cases = {
        f"{n:,} x 2": (inputs.clusters(n, 2), 200),
        f"{n:,} x 128": (inputs.clusters(n, 128).astype(np.float32), 200),
        f"{n // 4:,} one-hot rows of 500": (np.eye(500, dtype=np.float32)[np.arange(n // 4) % 500], 200),
    }
    limits = (0.05,) if report.quick else (0.5, 1, 2)
    rows = [["Points, with k=200", "First answer", *(f"{limit:g} s" for limit in limits)]]
    for name, (points, k) in cases.items():
        seconds = [timed(partial(fs.medoids, points, k, time_limit=limit))[1] for limit in (0, *limits)]
        rows.append([name, *map(duration, seconds)])
    report.publish("medoids-time-limits", rows)


SECTIONS = {
    "published": published,
    "graphs": graphs,
    "words-100": lambda report: compare(report, "Words", word_vectors(), 100),
    "words-1000": lambda report: compare(report, "Words", word_vectors(), 1000),
    "fashion-100": lambda report: compare(report, "Fashion-MNIST", images(), 100),
    "fashion-1000": lambda report: compare(report, "Fashion-MNIST", images(), 1000),
    "greedy": greedy,
    "growth": growth,
    "awkward": awkward_family,
    "first-answers": first_answers,
    "time-limits": time_limits,
}
COMMAND = Command(__doc__, SECTIONS)

if __name__ == "__main__":
    COMMAND.run()
