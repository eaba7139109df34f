"""The metrics of `scipy.spatial.distance.cdist` for which fastsep has no code of its own.

Two of them scale by the spread of the data. Given one block of the points, `cdist` would take that block's spread, and
so measure each block differently. Here the spread is found once, as a linear map after which the distance is Euclidean.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._input._arrays import Floats
from .._input._limits import check_memory
from .._input._warnings import warn
from . import _tuning

SCALED_METRICS = ("seuclidean", "mahalanobis")
# Other names in SciPy for the metrics that fastsep treats apart. Its "minkowski" has p = 2.
_SYNONYMS = {
    "seuclidean": ("se", "s"),
    "mahalanobis": ("mahal", "mah"),
    "jensenshannon": ("js",),
    "euclidean": ("euclid", "eu", "e", "minkowski", "mi", "m", "pnorm"),
    "manhattan": ("cityblock", "cblock", "cb", "c"),
}
# A direction whose variance is below this share of the largest is flat: only rounding spreads the points along it.
_FLAT = 1e-13
_BYTES_PER_COORDINATE = 24  # of the copies that finding the spread makes


def standard_name(name: str) -> str:
    """The name by which fastsep knows this metric. Like SciPy, it takes any case."""
    name = name.lower()
    return next((standard for standard, synonyms in _SYNONYMS.items() if name in synonyms), name)


def is_known(name: str) -> bool:
    """Whether `cdist` takes this name. SciPy publishes no list, and its names change between versions."""
    from scipy.spatial.distance import cdist

    if name.startswith("test_"):  # these are SciPy's hooks for its own tests
        return False
    try:
        cdist([[1.0, 0.0]], [[0.0, 1.0]], name)
    except ValueError:
        return False
    return True


def scaling(name: str, sites: Any, clients: Any) -> Floats:
    """The map for one of `SCALED_METRICS`: a factor for each coordinate, or for "mahalanobis" a matrix.

    As in `cdist(sites, clients)`, the spread is that of both sides together. A direction in which the points do not
    vary is left out, where SciPy would divide by 0.
    """
    n_points, width = sites.shape[0] + clients.shape[0], sites.shape[1]
    numbers = n_points * width + (width**2 if name == "mahalanobis" else 0)
    check_memory(_BYTES_PER_COORDINATE * numbers, f"metric={name!r}", "scale the points, and use 'euclidean'")
    points = np.vstack([dense(sites), dense(clients)], dtype=np.float64)
    if n_points < 2:
        return np.zeros(width)
    factors = np.divide(1, points.std(axis=0, ddof=1), out=np.zeros(width), where=np.ptp(points, axis=0) > 0)
    if name == "seuclidean":
        return factors
    # The correlations are decomposed, and not the covariances, so that no coordinate looks flat for its unit alone.
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points * factors, rowvar=False)))
    varies = variances > _FLAT * variances.max()
    # So many points in general position are the corners of a simplex, which the map makes regular.
    n_corners = np.count_nonzero(varies) + 1
    if n_corners > 2 and len(np.unique(points[: 4 * n_corners], axis=0)) <= n_corners == len(np.unique(points, axis=0)):
        warn(
            f"metric='mahalanobis' puts every two of these points equally far apart, since {n_corners} are too few for"
            f" {width} dimensions; reduce the dimensions first, or use 'seuclidean'"
        )
    return factors[:, None] * axes[:, varies] / np.sqrt(variances[varies])


def distances(name: str, scale: Floats | None, sites: Any, clients: Any) -> np.ndarray:
    """The distances between two blocks of points, dense or CSR. `scale` is from `scaling`, where that applies."""
    from scipy.spatial.distance import cdist

    table = np.empty((sites.shape[0], clients.shape[0]))
    for down, site_chunk in _dense_chunks(sites, scale):
        for across, client_chunk in _dense_chunks(clients, scale):
            table[down, across] = cdist(site_chunk, client_chunk, name if scale is None else "euclidean")
            if name == "jensenshannon":
                # Between proportional rows, SciPy takes the root of a sum that rounding can leave below 0.
                are_distributions = np.outer(_is_distribution(site_chunk), _is_distribution(client_chunk))
                table[down, across][np.isnan(table[down, across]) & are_distributions] = 0
    return table


def _is_distribution(points: np.ndarray) -> np.ndarray:
    return (points.min(axis=1) >= 0) & (points.max(axis=1) > 0)


def _dense_chunks(points: Any, scale: Floats | None) -> Iterator[tuple[slice, np.ndarray]]:
    """`cdist` takes no sparse points, and a whole block of them may be too large once it is dense."""
    step = _tuning.BLOCK_NUMBERS // points.shape[1] + 1
    for start in range(0, points.shape[0], step):
        span = slice(start, start + step)
        chunk = dense(points[span])
        if scale is None:
            yield span, chunk
        elif scale.ndim == 1:
            yield span, chunk * scale
        else:
            # Unlike BLAS, einsum rounds a point alike in every block, so that it stays at 0 from itself.
            yield span, np.einsum("ij,jk->ik", np.ascontiguousarray(chunk), scale)


def dense(points: Any) -> np.ndarray:
    return points.toarray() if sp.issparse(points) else points
