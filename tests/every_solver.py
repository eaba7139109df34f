"""One small call of every solver and builder, in each of its forms, for the tests that run them in another mode."""

import numpy as np
import scipy.sparse as sp

import fastsep as fs
from cases import random_case


def siting(max_iter):
    """The sites and the cost of each call."""
    rng = np.random.default_rng(0)
    table = rng.random((33, 40))
    routes = sp.csr_array(table * (table < 0.3))
    inputs = [(rng.random((40, 2)), "euclidean"), (rng.random((40, 20)), "euclidean")]
    answers = []
    for points, metric in [*inputs, (table, "precomputed"), (routes, "precomputed")]:
        for options in {"k": 5, "initial": [1]}, {"costs": 0.7}:
            result = fs.medoids(points, metric=metric, max_iter=max_iter, **options)
            answers.append((result.indices.tolist(), result.total_distance))
        result = fs.centers(points, 6, metric=metric, max_iter=max_iter)
        answers.append((result.indices.tolist(), result.radius))
    return answers


def networks_and_capacities(max_iter):
    rng = np.random.default_rng(0)
    nodes = np.arange(30)
    roads = fs.Network.from_edges(
        np.tile(nodes, 2), np.append(nodes + 1, rng.permutation(30)) % 30, rng.random(60), False
    )
    on_roads = fs.medoids(nodes, 3, metric=roads, max_iter=max_iter)
    answers = [(on_roads.predict(nodes).tolist(), on_roads.total_distance)]
    for reach in {"radius": 1}, {"n_neighbors": 3}:
        result = fs.maximize(fs.FacilityLocation.from_points(nodes, metric=roads, **reach), 3)
        answers.append((result.indices.tolist(), result.value))
    for options in {"k": 3}, {"costs": 1.0}:
        result = fs.medoids(rng.random((12, 2)), capacities=4, max_iter=0, **options)
        answers.append((sorted(result.indices.tolist()), result.total_cost))
    return answers


def covers(max_iter):
    f = random_case("coverage", 2, n=40, items=70, density=0.15)[0]
    costs = np.arange(40) % 7 + 1.0
    forms = {}, {"costs": costs}, {"costs": costs, "times": 2}, {"costs": costs, "share": 0.8}
    results = [fs.cover(f, max_iter=max_iter, **options) for options in forms]
    results.append(fs.cover(random_case("facility", 0, n=40, items=70)[0], costs, share=0.9))
    return [(result.indices.tolist(), result.cost) for result in results]


def builders_and_streams():
    rng = np.random.default_rng(0)
    objectives = [
        fs.Coverage.from_points(rng.random((600, 2)), radius=0.03),
        fs.FacilityLocation.from_points(rng.random((70, 20)), n_neighbors=3),
        fs.LogDeterminant.from_points(rng.normal(size=(40, 6))),
    ]
    results = [fs.maximize(f, 5) for f in objectives] + fs.maximize_many(objectives[1:2] * 8, 3)
    stream = fs.Stream(fs.FacilityLocation, 4)
    stream.update(sp.csr_array(rng.random((600, 6))))
    return [(result.indices.tolist(), result.value) for result in [*results, stream.result()]]


def answers(max_iter):
    return siting(max_iter) + networks_and_capacities(max_iter) + covers(max_iter) + builders_and_streams()
