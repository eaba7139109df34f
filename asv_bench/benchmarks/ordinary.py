"""Ordinary jobs of a moderate size, which are what a new user waits for. Each function makes its input, and returns
the call to time.
"""

import numpy as np

import fastsep as fs

from . import inputs


def _places():
    return np.random.default_rng(0).random((5000, 2))


def greedy(method="greedy"):
    matrix = inputs.scattered(20_000)
    return lambda: fs.maximize(fs.Coverage(matrix), 200, method=method)


def paper():
    return greedy("ls+gs-paper")


def improve():
    places = _places()

    def call():
        f = fs.Coverage.from_points(places, radius=0.03)
        return fs.improve(f, fs.maximize(f, 50), time_limit=None, max_iter=200)

    return call


def embeddings():
    vectors = np.random.default_rng(0).normal(size=(5000, 64))
    return lambda: fs.maximize(fs.FacilityLocation.from_points(vectors, n_neighbors=20, metric="cosine"), 500)


def medoids():
    places = _places()
    return lambda: fs.medoids(places, 20)


def centers():
    places = _places()
    return lambda: fs.centers(places, 20)


def cover():
    matrix = inputs.scattered(3000)
    return lambda: fs.cover(fs.Coverage(matrix))


def roads():
    network = fs.Network(inputs.streets(4900))
    return lambda: fs.medoids(network.nodes, 10, metric=network)


JOBS = {job.__name__: job for job in (greedy, paper, improve, embeddings, medoids, centers, cover, roads)}
