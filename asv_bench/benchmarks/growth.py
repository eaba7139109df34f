"""Every constructor, call and command, at a usual size and at ten times that.

Each case takes the factor, makes its input, and returns the call to time. Unless it says otherwise, its job grows about
in proportion, so a time that grows much more than tenfold is a fault. `python -m asv_bench.reports.building growth`
prints the ratios.
"""

import contextlib
import io
import pickle
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

import fastsep as fs
from fastsep import _cli

from . import inputs
from .common import grid

USUAL = 20_000  # rows or points
CASES = {}


def case(make):
    CASES[make.__name__] = lambda factor: make(round(factor * USUAL))
    return make


def plane(n, seed=0):
    """Points at a density of 1, so that about 28 are within 3 of each."""
    return np.random.default_rng(seed).random((n, 2)) * n**0.5


def table(n):
    """Distances between points, with 100 entries for each of n."""
    points = plane(round((100 * n) ** 0.5))
    return np.linalg.norm(points[:, None] - points, axis=2)


def names(n):
    return [f"row {number}" for number in range(n)]


def sets(n):
    return np.random.default_rng(0).integers(n, size=(n, 20)).tolist()


@case
def radius(n):
    return partial(fs.Coverage.from_points, plane(n), radius=3)


@case
def radius_on_globe(n):
    return partial(fs.FacilityLocation.from_points, plane(n) / 1000, radius=330, metric="haversine")


@case
def radius_for_each_site(n):
    return partial(fs.Coverage.from_points, plane(n), plane(n, 1), radius=np.random.default_rng(0).lognormal(1, 0.5, n))


@case
def radius_far_flung(n):
    points = plane(n)
    points[::2] += 10.0 ** np.random.default_rng(0).integers(3, 12, (len(points[::2]), 2))
    return partial(fs.Coverage.from_points, points, radius=3)


@case
def neighbours_in_plane(n):
    return partial(fs.FacilityLocation.from_points, plane(n), n_neighbors=20)


@case
def neighbours_exact(n):
    """The job is quadratic, so the points grow by the square root."""
    points = inputs.clusters(round(50 * n**0.5), 128).astype(np.float32)
    return partial(fs.FacilityLocation.from_points, points, n_neighbors=20, metric="cosine")


@case
def neighbours_approximate(n):
    points = inputs.clusters(2 * n, 32).astype(np.float32)
    return partial(fs.FacilityLocation.from_points, points, n_neighbors=20, metric="cosine", approximate=True)


@case
def radius_on_roads(n):
    graph = inputs.streets(n)
    return lambda: fs.Coverage.from_points(np.arange(graph.shape[0]), radius=4, metric=fs.Network(graph))


@case
def medoids_on_roads(n):
    roads = fs.Network(inputs.streets(n))
    return partial(fs.medoids, roads.nodes, 20, metric=roads)


@case
def medoids_with_capacities(n):
    return partial(fs.medoids, plane(n // 2), 20, capacities=n // 40 + 1)


@case
def from_sets(n):
    return partial(fs.Coverage.from_sets, sets(n))


@case
def from_sets_of_words(n):
    words = names(n)
    return partial(
        fs.Coverage.from_sets, {words[at]: [words[item] for item in each] for at, each in enumerate(sets(n))}
    )


@case
def from_graph(n):
    return partial(fs.Coverage.from_graph, inputs.graph(n))


@case
def from_networkx(n):
    import networkx

    return partial(fs.Coverage.from_graph, networkx.from_scipy_sparse_array(inputs.graph(n, 2)))


@case
def from_dense_distances(n):
    return partial(fs.FacilityLocation.from_distances, table(n))


@case
def from_sparse_distances(n):
    tree = cKDTree(plane(n))
    return partial(fs.Coverage.from_distances, sp.csr_array(tree.sparse_distance_matrix(tree, 3, 2, "coo_matrix")), 2)


@case
def from_neighbors(n):
    return partial(fs.FacilityLocation.from_neighbors, cKDTree(plane(n)).query(plane(n), 20))


@case
def labels_and_weights(n):
    weights = dict.fromkeys(names(n), 2.0)
    return partial(fs.FeatureBased, inputs.scattered(n), weights, labels=names(n))


@case
def determinant(n):
    points = inputs.clusters(n, 64)
    return lambda: fs.maximize(fs.LogDeterminant.from_points(points), 50)


@case
def pickled(n):
    f = fs.ProbabilisticCoverage(inputs.scattered(n) / 4, labels=names(n))
    return lambda: pickle.loads(pickle.dumps(f))


@case
def maximize(n):
    matrix = inputs.scattered(n)
    return lambda: fs.maximize(fs.FacilityLocation(matrix), n // 20).to_frame()


@case
def maximize_with_quotas(n):
    matrix, costs = inputs.scattered(n), np.random.default_rng(0).lognormal(0, 0.5, n)
    return lambda: fs.maximize(fs.Coverage(matrix), costs=costs, budget=n / 50, groups=np.arange(n) // 50, quotas=2)


@case
def assign(n):
    return partial(fs.FacilityLocation(inputs.scattered(n)).assign, np.arange(n // 20))


@case
def improve(n):
    f = fs.Coverage(inputs.scattered(n))
    return partial(fs.improve, f, fs.maximize(f, n // 100), None, max_iter=20)


@case
def cover(n):
    return partial(fs.cover, fs.Coverage.from_points(plane(n), radius=3))


@case
def cover_twice(n):
    return partial(fs.cover, fs.Coverage.from_points(plane(n), radius=3), times=2, max_iter=10)


@case
def stream(n):
    matrix = inputs.scattered(n, 5000)
    return lambda: fs.Stream(fs.FeatureBased, 50).update(matrix)


@case
def medoids(n):
    return partial(fs.medoids, plane(n), n // 200)


@case
def medoids_with_costs(n):
    return partial(fs.medoids, plane(n), costs=20.0)


@case
def centers(n):
    return partial(fs.centers, plane(n), n // 200)


@case
def predict(n):
    return partial(fs.medoids(plane(n), n // 200, max_iter=0).predict, plane(n, 1))


@case
def row_selector(n):
    from fastsep.sklearn import RowSelector

    return partial(RowSelector(0.05, n_neighbors=10).fit, plane(n))


def command(lines, verb, *flags):
    """A call of the command line on a file of these lines. It keeps the file's folder alive."""
    folder = tempfile.TemporaryDirectory()
    Path(folder.name, "input.csv").write_text("\n".join(lines))

    def run():
        paths = [str(Path(folder.name, name)) for name in ("input.csv", "served.csv")]
        with contextlib.redirect_stdout(io.StringIO()):
            assert _cli.main([verb, paths[0], *flags, *([] if verb == "info" else ["--assignment", paths[1]])]) == 0

    return run


def places(n):
    return ["name,x,y", *(f"p{at},{x:.3f},{y:.3f}" for at, (x, y) in enumerate(plane(n)))]


def edges(n):
    return ["source,target", *(f"n{at},n{other}" for at, each in enumerate(sets(n)) for other in each[:5])]


@case
def command_select(n):
    return command(places(n), "select", "-k", str(n // 50), "--radius", "3")


@case
def command_cover(n):
    return command(edges(n), "cover", "--max-iter", "10")


@case
def command_medoids(n):
    return command(places(n), "medoids", "-k", "50")


@case
def command_centers(n):
    return command(places(n), "centers", "-k", "50")


@case
def command_info(n):
    return command(edges(n), "info")


class Growth:
    params = (grid(list(CASES), ["radius", "command_select"]), grid([1, 10], [0.05]))
    param_names = ("call", "factor")
    timeout = 300

    def setup(self, call, factor):
        self.call = CASES[call](factor)
        self.call()

    def time_call(self, call, factor):
        self.call()
