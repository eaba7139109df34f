"""scikit-learn's metrics, as the searches take them."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.metrics import pairwise_distances

from .._geometry._cdist import SCALED_METRICS
from .._geometry._metrics import METRICS, Metric, metric_named
from .._input._axes import FUNCTION
from .._input._points import Points, read

_SYNONYMS = {"l2": "euclidean", "minkowski": "euclidean", "l1": "manhattan", "cityblock": "manhattan"}
_OF_BOOLEANS = ("dice", "kulsinski", "rogerstanimoto", "russellrao", "sokalmichener", "sokalsneath", "yule")
WITH_GAPS = "nan_euclidean"
# The largest latitude and longitude, with a margin for radians that were rounded to float32.
_MAX_DEGREES = 90.00001, 360.0001


def points_and_metric(X: Any, metric: Any) -> tuple[Points, Metric]:
    """The rows of X, and a metric that `pairwise_distances` accepts. Those that fastsep also has use its code."""
    if isinstance(metric, str):
        metric = _SYNONYMS.get(metric, metric)
    if metric == "haversine":
        X = _degrees(X)
    # In scikit-learn a function gets the rows of a sparse X as sparse matrices, and in fastsep as dense vectors.
    if metric in (*METRICS, *SCALED_METRICS) or (callable(metric) and not sp.issparse(X)):
        measure = metric_named(metric)
        points = read(X, "X", measure.name)
        return points, measure.fitted(points.values, points.values)
    if isinstance(metric, str) and sp.issparse(X):
        X = X.toarray()  # SciPy's metrics take no sparse input
    measure = Metric(str(metric), power=0, between=partial(_pairwise, metric), has_means=metric != WITH_GAPS)
    return read(X, "X", FUNCTION if metric == WITH_GAPS else "euclidean"), measure


def _degrees(radians: Any) -> np.ndarray:
    degrees = np.degrees(radians.toarray() if sp.issparse(radians) else radians, dtype=np.float64)
    if degrees.shape[1] == 2 and (np.abs(degrees).max(axis=0) > _MAX_DEGREES).any():
        raise ValueError(
            "metric='haversine' takes (latitude, longitude) in radians, as in scikit-learn, and X is out of that"
            " range; pass np.radians(X), or use fastsep.medoids, which takes degrees"
        )
    degrees[:, 0] = np.clip(degrees[:, 0], -90, 90)
    return degrees


def _pairwise(metric: Any, sites: Any, clients: Any) -> np.ndarray:
    if metric in _OF_BOOLEANS:  # scikit-learn would warn of our own float64 copy
        sites, clients = sites.astype(bool), clients.astype(bool)
    return pairwise_distances(sites, clients, metric=metric)
