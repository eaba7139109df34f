"""LogDeterminant beside submodlib and pyversity, and Stream beside apricot.

A slow peer runs in a process of its own, which is ended at the time limit.
"""

import multiprocessing
import pickle

import numpy as np
import scipy.sparse as sp

import fastsep as fs

from ..benchmarks.inputs import BUILD, clusters, features, scattered, words
from .common import Command, best_times, duration, timed, times

BATCH = 10_000


def within(limit, function, *arguments):
    """What the function returns, or None if it takes longer than the limit."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(limit)
        except multiprocessing.TimeoutError:
            return None


def cosine_kernel(n):
    """The points, a relevance for each, and their kernel. With no relevance, every first pick would tie."""
    points, relevance = clusters(n, 64), np.random.default_rng(1).uniform(0.5, 1, n)
    scaled = points * (relevance / np.linalg.norm(points, axis=1))[:, None]
    return points, relevance, scaled @ scaled.T


def submodlib_picks(n, k):
    from submodlib import LogDeterminantFunction

    kernel = cosine_kernel(n)[2]
    f, building = timed(lambda: LogDeterminantFunction(n, "dense", 1.0, sijs=kernel))
    picks, solving = timed(lambda: f.maximize(k, "LazyGreedy", False, False, verbose=False, show_progress=False))
    return [row for row, _ in picks], building, solving


def determinant(report):
    n, k = (200, 10) if report.quick else (5000, 100)
    points, relevance, kernel = cosine_kernel(n)
    builders = {
        "fastsep, from the kernel": lambda: fs.LogDeterminant(kernel),
        "fastsep, from the points": lambda: fs.LogDeterminant.from_points(points, relevance),
    }
    theirs, building, solving = within(report.limit, submodlib_picks, n, k) or (None, report.limit, 0)
    peer = [duration(building + solving), duration(solving), "", ""] if theirs else ["Timed out", "", "", ""]
    rows = [["submodlib, from the kernel", *peer]]
    for name, build in builders.items():
        f = build()
        total, solve = best_times(lambda build=build: fs.maximize(build(), k), lambda f=f: fs.maximize(f, k))
        same = "Yes" if fs.maximize(f, k).indices.tolist() == theirs else "No"
        rows.append([name, duration(total), duration(solve), times((building + solving) / total), same])
    report.publish("determinant", [[f"{n:,} points, k={k}", "Total", "Solve", "Speed-up", "Same picks"], *rows])


def rerank(report):
    import pyversity

    points, rng, rows = clusters(200, 384).astype(np.float32), np.random.default_rng(1), []
    for low, high in (0.0, 1.0), (0.8, 0.85):
        scores = rng.uniform(low, high, 200).astype(np.float32)
        theirs, ours = best_times(
            lambda scores=scores: pyversity.diversify(points, scores, 10, strategy="dpp"),
            lambda scores=scores: fs.maximize(fs.LogDeterminant.from_points(points, scores), 10),
            repeat=3 if report.quick else 300,
        )
        rows.append([f"{low:g} to {high:g}", duration(theirs), duration(ours), times(theirs / ours)])
    report.publish("rerank", [["Relevance", "pyversity", "fastsep", "Speed-up"], *rows])


def batches(matrix):
    return [matrix[start : start + BATCH] for start in range(0, matrix.shape[0], BATCH)]


def streamed(objective, parts, k):
    stream = fs.Stream(BUILD[objective], k)
    for part in parts:
        stream.update(part)
    return stream.result(), stream


def stream(report):
    n, k, rows = 2000 if report.quick else 1_000_000, 100, []
    for title, objective, matrix in [
        ("Coverage of words", "coverage", words(n)),
        ("Facility location, 5,000 items", "facility", scattered(n, 5000)),
        ("Square roots, 5,000 items", "sqrt", scattered(n, 5000)),
    ]:
        f = BUILD[objective](matrix)
        greedy, rising = fs.maximize(f, k).value, np.argsort(f.gains())
        streamed(objective, batches(matrix[:1000]), k)
        for name, order in ("Random", None), ("Worst first", rising), ("Best first", rising[::-1]):
            parts = batches(matrix if order is None else matrix[order])
            (result, kept), seconds = timed(lambda objective=objective, parts=parts: streamed(objective, parts, k))
            size = f"{len(pickle.dumps(kept)) / 1e6:.1f} MB"
            rows.append([title, name, f"{result.value / greedy:.1%}", f"{result.gap:.0%}", duration(seconds), size])
    report.publish("stream", [[f"{n:,} rows, k={k}", "Order", "Of greedy", "Proven gap", "Time", "Pickle"], *rows])


def apricot_picks(n, k):
    from apricot import FeatureBasedSelection

    selector, parts = FeatureBasedSelection(k, "sqrt"), batches(sp.csr_matrix(features(n), dtype=np.float64))
    seconds = [timed(lambda part=part: selector.partial_fit(part))[1] for part in parts]
    return selector.ranking, seconds


def apricot(report):
    n, k = (2000, 10) if report.quick else (report.rows, 100)
    matrix = features(n)
    f, parts = fs.FeatureBased(matrix), batches(matrix)
    greedy, (ours,) = fs.maximize(f, k).value, best_times(lambda: streamed("sqrt", parts, k))
    rows = [["apricot", "Timed out", "", ""]]
    if found := within(report.limit, apricot_picks, n, k):
        picks, seconds = found
        share = f.value(np.array(picks, int)) / greedy
        rows = [["apricot", duration(sum(seconds)), f"{share:.1%}", ""]]
    share = streamed("sqrt", parts, k)[0].value / greedy
    rows.append(["fastsep", duration(ours), f"{share:.1%}", times((sum(seconds) if found else report.limit) / ours)])
    report.publish("stream-apricot", [[f"{n:,} rows, k={k}", "Time", "Of greedy", "Speed-up"], *rows])


SECTIONS = {section.__name__: section for section in (determinant, rerank, stream, apricot)}
COMMAND = Command(__doc__, SECTIONS, limit=60, rows=50_000)

if __name__ == "__main__":
    COMMAND.run()
