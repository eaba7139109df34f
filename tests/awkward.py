"""Seeded inputs on which a clustering heuristic tends to go wrong, each with a planted answer.

The tests and `asv_bench.reports.medoids` share them. Nothing here uses fastsep.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

KINDS = ["outliers", "islands", "skewed", "heavy tails", "duplicates", "huge weights", "offsets"]
METRICS = ["euclidean", "sqeuclidean", "cosine", "manhattan", "jaccard", "haversine"]
FORMS = ["points", "missing routes", "look-up"]
# Opening costs, as multiples of what a planted cluster's distances come to.
COSTS = {"no costs": None, "trivial": 1e-7, "moderate": 0.3, "dominant": 1e4}
_EARTH_RADIUS = 6_371_008.8


class Awkward(NamedTuple):
    """Points in shuffled order, and k rows that serve them well: the clusters' centres, and the outliers."""

    points: np.ndarray
    weights: np.ndarray
    metric: str
    planted: np.ndarray

    def total(self, sites):
        """The weighted distance from every point to the nearest of these rows."""
        nearest = np.full(len(self.points), np.inf)
        for some in np.array_split(np.asarray(sites), len(sites) // 16 + 1):
            nearest = np.minimum(nearest, table_of(self.points[some], self.points, self.metric).min(axis=0))
        return float(self.weights @ nearest)

    def arguments(self, form):
        """`points` and `metric` for one of `FORMS`. Where routes are missing, the planted rows still reach everyone."""
        if form == "points":
            return {"points": self.points, "metric": self.metric}
        table = table_of(self.points, self.points, self.metric)
        if form == "look-up":
            rows = table.tolist()
            numbers = np.arange(len(table))[:, None]
            return {"points": numbers, "metric": lambda site, client: rows[int(site[0])][int(client[0])]}
        to_planted = table[self.planted].min(axis=0)
        table[table > np.maximum(1.5 * to_planted, np.quantile(to_planted, 0.9))] = np.inf
        return {"points": table, "metric": "precomputed"}

    def k_or_costs(self, level):
        """`k`, or `costs` at one of the levels of `COSTS`, which vary from site to site."""
        if COSTS[level] is None:
            return {"k": len(self.planted)}
        factors = np.random.default_rng(0).uniform(0.5, 2, len(self.points))
        return {"costs": factors * COSTS[level] * self.total(self.planted) / len(self.planted)}


def table_of(sites, clients, metric):
    """Every distance, from the differences of the coordinates."""
    if metric == "haversine":
        site_lat, site_lon = np.radians(sites).T[:, :, None]
        client_lat, client_lon = np.radians(clients).T
        across = np.cos(site_lat) * np.cos(client_lat) * np.sin((site_lon - client_lon) / 2) ** 2
        return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(np.sin((site_lat - client_lat) / 2) ** 2 + across, 1)))
    if metric == "jaccard":
        return cdist(sites != 0, clients != 0, metric)
    if metric == "cosine":  # 1 - cos would round the small angles away
        sites, clients = (side / np.linalg.norm(side, axis=1, keepdims=True) for side in (sites, clients))
        return cdist(sites, clients, "sqeuclidean") / 2
    return cdist(sites, clients, metric.replace("manhattan", "cityblock"))


def awkward(kind, n, dimensions, k, metric="euclidean", seed=0):
    """About n points in k clusters of unit noise. Haversine always has 2 dimensions, and Jaccard at least 64."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    sizes, spreads = _layout(kind, n, k)
    homes = np.repeat(np.arange(k), sizes)
    centres = np.cumsum(sizes) - sizes
    # Each point's distance from its centre, as a multiple of the usual one.
    scales = np.abs(rng.standard_cauchy(len(homes))) if kind == "heavy tails" else np.ones(len(homes))
    scales[centres] = 0
    if metric == "jaccard":
        points = _noisy_sets(rng, homes, scales, max(dimensions, 64))
    else:
        dimensions = 2 if metric == "haversine" else dimensions
        points = (rng.normal(size=(k, dimensions)) * spreads[:, None])[homes]
        points += scales[:, None] * rng.normal(size=points.shape)
        if kind == "offsets":
            points[homes < k // 3] += 10.0 ** (5 + 2 * (seed % 3)) if metric != "haversine" else 1e6
        if metric == "haversine":
            points = _on_globe(points)
    if kind == "duplicates":  # each cluster is copies of its first three points
        points = points[centres[homes] + (np.arange(len(homes)) - centres[homes]) % 5 % 3]
    weights = np.ones(len(homes))
    if kind == "huge weights":
        weights = rng.lognormal(0, 2, len(homes))
        weights[centres[::2]] = 1e9
    order = rng.permutation(len(homes))
    return Awkward(points[order], weights[order], metric, np.argsort(order)[centres])


def _layout(kind, n, k):
    """The size of each cluster, and the scale of its centre's coordinates."""
    if kind in ("outliers", "islands"):
        far = k // 2
        far_size = 1 if kind == "outliers" else 5
        sizes = [(n - far * far_size) // (k - far)] * (k - far) + [far_size] * far
        return np.array(sizes), np.array([100.0] * (k - far) + [10.0 * n] * far)
    if kind == "skewed":
        shares = np.arange(1, k + 1) ** -1.5
        return np.maximum(n * shares / shares.sum(), 1).astype(int), np.full(k, 1e4)
    return np.full(k, n // k), np.full(k, 30.0)


def _noisy_sets(rng, homes, scales, n_members):
    """Each cluster is a random set, and its points have each membership flipped with a small chance."""
    prototypes = rng.random((homes[-1] + 1, n_members)) < 0.3
    flips = rng.random((len(homes), n_members)) < np.minimum(0.02 * scales, 0.5)[:, None]
    return (prototypes[homes] ^ flips).astype(np.float32)


def _on_globe(points):
    """Degrees, for coordinates in units of about 10 m. Far points wrap around."""
    degrees = points * 1e-4
    return np.column_stack(
        [np.degrees(np.arcsin(np.sin(np.radians(degrees[:, 0])))), (degrees[:, 1] + 180) % 360 - 180]
    )
