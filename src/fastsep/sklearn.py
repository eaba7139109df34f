"""Selectors for scikit-learn and imbalanced-learn pipelines. They need the `sklearn` extra."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _checks
from ._checks import Floats, Rows
from ._extras import require
from ._maximize import maximize
from .objectives._coverage import Coverage
from .objectives._facility import FacilityLocation
from .objectives._features import FeatureBased

try:
    from sklearn.base import BaseEstimator
    from sklearn.feature_selection import SelectorMixin
    from sklearn.metrics import pairwise_distances
    from sklearn.neighbors import NearestNeighbors
    from sklearn.utils import _safe_indexing, check_random_state  # public, despite the underscore
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data
except ImportError as error:
    require("sklearn", "sklearn")
    raise ImportError('fastsep.sklearn needs scikit-learn 1.6 or later: run pip install "fastsep[sklearn]"') from error

__all__ = ["FeatureSelector", "RowSelector"]

_ALL_PAIRS = 4000  # the most rows or columns that are compared pair by pair: 128 MB of float64
_ROWS_PER_PICK = 20  # in the sample that stands for a larger input
_REACH = 3  # a neighbour list is this many times the rows that an average pick stands for
_COLUMN_NEIGHBORS = 100
_BLOCK = 1 << 22  # correlations held at a time


def _how_many(k: Any, n: int) -> int:
    if isinstance(k, numbers.Integral):
        return min(_checks.count(k, "k", least=1), n)
    if not isinstance(k, float | np.floating) or not 0 < k <= 1:
        raise ValueError(f"k must be a count (an integer from 1) or a share (a float above 0, up to 1), got {k!r}")
    return max(round(float(k) * n), 1)


class RowSelector(BaseEstimator):
    """Keep the rows that best stand for the rest. As a step of an imbalanced-learn pipeline, it acts only in `fit`.

    Args:
        k: How many rows to keep: a count, or a share as a float. With `per_class` it applies to each class, and may
            be `"minority"`, the size of the smallest one.
        per_class: Select from each class of `y` separately.
        objective: `"facility_location"` keeps every row close to a kept one. `"sqrt"` and `"coverage"` are
            `FeatureBased(X)` and `Coverage(X)`, for non-negative X such as word counts.
        metric: For facility location: a distance that scikit-learn's `NearestNeighbors` accepts.
        n_neighbors: For facility location: let only this many of its nearest rows stand for a row. By default all
            pairs count up to 4,000 rows, and larger inputs use neighbours within a sample of 20 rows per pick.
        random_state: Draws that sample.

    Attributes:
        indices_: The positions of the kept rows in the order picked; with `per_class`, one class after another.
    """

    def __init__(
        self,
        k: int | float | str = 0.1,
        *,
        per_class: bool = False,
        objective: str = "facility_location",
        metric: str = "euclidean",
        n_neighbors: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.k = k
        self.per_class = per_class
        self.objective = objective
        self.metric = metric
        self.n_neighbors = n_neighbors
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> "RowSelector":
        """Choose the rows. Only `per_class` looks at `y`."""
        self._check_options()
        if self.per_class:
            X, y = validate_data(self, X, y, accept_sparse="csr")
            check_classification_targets(y)
            _, classes, sizes = np.unique(y, return_inverse=True, return_counts=True)
            groups = np.split(np.argsort(classes, kind="stable"), np.cumsum(sizes)[:-1])
        else:
            X = validate_data(self, X, accept_sparse="csr")
            groups = [np.arange(X.shape[0])]
        if self.objective != "facility_location":
            check_non_negative(X, f"RowSelector(objective={self.objective!r})")
        k = min(map(len, groups)) if self.k == "minority" else self.k
        random = check_random_state(self.random_state)
        self.indices_ = np.concatenate([self._pick(X, rows, _how_many(k, len(rows)), random) for rows in groups])
        return self

    def fit_resample(self, X: Any, y: Any = None) -> tuple[Any, Any]:
        """Fit, and return the kept rows of X and y in their original order and containers. Sparse X becomes CSR."""
        rows = np.sort(self.fit(X, y).indices_)
        X = X.tocsr() if sp.issparse(X) else X
        if y is not None and np.shape(y)[0] != np.shape(X)[0]:
            raise ValueError(f"y has {np.shape(y)[0]} rows and X has {np.shape(X)[0]}; they must match")
        return _safe_indexing(X, rows), None if y is None else _safe_indexing(y, rows)

    def _check_options(self) -> None:
        if self.objective not in ("facility_location", "sqrt", "coverage"):
            raise ValueError(f"objective must be 'facility_location', 'sqrt' or 'coverage', got {self.objective!r}")
        if self.objective != "facility_location" and (self.metric != "euclidean" or self.n_neighbors is not None):
            raise ValueError(f"metric and n_neighbors apply to facility location, not to objective={self.objective!r}")
        if self.metric == "precomputed":
            raise ValueError("metric cannot be 'precomputed'; give distances to FacilityLocation.from_distances")
        if self.k == "minority" and not self.per_class:
            raise ValueError("k='minority' needs per_class=True")
        if self.n_neighbors is not None:
            _checks.count(self.n_neighbors, "n_neighbors", least=1)

    def _pick(self, X: Any, rows: Rows, k: int, random: np.random.RandomState) -> Rows:
        if self.objective != "facility_location":
            build = FeatureBased if self.objective == "sqrt" else Coverage
            return rows[maximize(build(X if len(rows) == X.shape[0] else X[rows]), k).indices]
        count = self.n_neighbors
        if count is None:
            # A few picks among many rows would each need a very long neighbour list. A sample keeps the lists short.
            size = max(_ALL_PAIRS, _ROWS_PER_PICK * k)
            if len(rows) > size:
                rows = np.sort(random.choice(rows, size, replace=False))
            if len(rows) > _ALL_PAIRS:
                count = max(math.ceil(_REACH * len(rows) / k), 10)
        points = X[rows].astype(np.float64, copy=False)
        if self.metric == "euclidean" and not sp.issparse(points):
            points -= points.mean(axis=0)  # far from the origin, scikit-learn's dot products would cancel most digits
        if count is None:
            f = FacilityLocation.from_distances(pairwise_distances(points, metric=self.metric))
        else:
            search = NearestNeighbors(n_neighbors=min(count, len(rows)), metric=self.metric).fit(points)
            f = FacilityLocation.from_neighbors(search.kneighbors_graph(points, mode="distance"))
        return rows[maximize(f, k).indices]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.positive_only = self.objective != "facility_location"
        tags.target_tags.required = bool(self.per_class)
        return tags


class FeatureSelector(SelectorMixin, BaseEstimator):
    """Keep the columns that best stand for the rest, so that near-copies are not kept twice.

    It maximises the sum over all columns of their weight times their largest squared correlation with a kept one.

    Args:
        k: How many columns to keep: a count, or a share as a float.
        score_func: Gives the weights from `(X, y)`, as for `SelectKBest`: `f_classif`, for instance. By default every
            column weighs 1 and `y` is not used.

    Attributes:
        indices_: The positions of the kept columns, in the order picked.
    """

    def __init__(self, k: int | float = 0.5, *, score_func: Callable[[Any, Any], Any] | None = None) -> None:
        self.k = k
        self.score_func = score_func

    def fit(self, X: Any, y: Any = None) -> "FeatureSelector":
        """Choose the columns."""
        if self.score_func is None:
            X, weights = validate_data(self, X, accept_sparse="csc", dtype=np.float64), None
        elif callable(self.score_func):
            X, y = validate_data(self, X, y, accept_sparse="csc", dtype=np.float64, multi_output=True)
            weights = _weights(self.score_func(X, y), X)
        else:
            raise TypeError(f"score_func must be a function such as f_classif, or None; got {self.score_func!r}")
        k = _how_many(self.k, X.shape[1])
        self.indices_ = maximize(FacilityLocation(_squared_correlations(X), weights), k).indices
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return np.isin(np.arange(self.n_features_in_), self.indices_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.required = self.score_func is not None
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _varies(X: Any) -> np.ndarray:
    spread = X.max(axis=0) - X.min(axis=0)
    return (spread.toarray().ravel() if sp.issparse(spread) else spread) > 0


def _weights(scores: Any, X: Any) -> Floats:
    scores = np.array(scores[0] if isinstance(scores, tuple) else scores, np.float64)
    if scores.shape == X.shape[1:]:
        # An F test divides by a variance. Where that should be 0, rounding decides the sign and size of the score.
        scores[np.isnan(scores) | ~_varies(X)] = 0
        perfect = np.isinf(scores) | (scores < -1e12)
        scores[(scores < 0) & (scores > -1e-9)] = 0
        scores[perfect] = 2 * np.abs(scores[~perfect]).sum() or 1
    return _checks.vector(scores, X.shape[1], "score_func(X, y)", "column")


def _squared_correlations(X: Any) -> Any:
    """Columns by columns, and 0 for a constant one. If there are many, each keeps only its strongest."""
    n, width = X.shape
    if sp.issparse(X):
        X = sp.csc_array(X, copy=True)
        offsets = X.sum(axis=0) / math.sqrt(n)  # centring would fill the matrix, so the products are corrected instead
        squares = X.multiply(X).sum(axis=0) - offsets**2
        rows = X.tocsr()
    else:
        offsets = np.zeros(width)
        rows = X = X - X.mean(axis=0)
        squares = np.einsum("ij,ij->j", X, X)
    scale = np.divide(1, np.sqrt(np.abs(squares)), out=np.zeros(width), where=_varies(X) & (squares > 0))
    blocks, step = [], max(_BLOCK // width, 1)
    for start in range(0, width, step):
        part = slice(start, start + step)
        block = X[:, part].T @ rows
        block = (block.toarray() if sp.issparse(block) else block) - np.outer(offsets[part], offsets)
        block = (block * scale[part, None] * scale) ** 2
        if width > _ALL_PAIRS:
            best = np.argpartition(-block, _COLUMN_NEIGHBORS, axis=1)[:, :_COLUMN_NEIGHBORS]
            entries = np.take_along_axis(block, best, axis=1).ravel(), best.ravel()
            block = sp.csr_array((*entries, np.arange(len(block) + 1) * _COLUMN_NEIGHBORS), shape=block.shape)
        blocks.append(block)
    return sp.vstack(blocks).T if width > _ALL_PAIRS else np.vstack(blocks)
