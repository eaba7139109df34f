"""Select columns, by facility location on their squared correlations."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .._input import _scalars, _vectors
from .._input._arrays import REAL_KINDS, Floats
from .._solve._maximize import maximize
from ..objectives._facility import FacilityLocation

# Up to this many columns, all correlations are kept, in 128 MB. Beyond it, each column keeps only its strongest.
_MOST_COLUMNS_IN_FULL = 4000
_CORRELATIONS_KEPT = 100
_CORRELATIONS_PER_BLOCK = 1 << 22

_SCORE_ROUNDING = 1e-9  # A negative score that is nearer to 0 than this is taken for 0.
_INFINITE_SCORE = 1e300  # f_regression writes infinity as the largest float.
# An F test divides by a variance. Where that should be 0, rounding decides the score's sign and size, so a column
# whose score is outside this range is tested for a perfect fit.
_LEAST_ORDINARY_SCORE = -1.0
_LARGEST_ORDINARY_SCORE = 1e6
_PERFECT_FIT = 1e-12  # The share of a column's variance that rounding may leave unexplained.
# A perfect column weighs this many times all the others, so that not even a near-copy is kept in its place.
_PERFECT_WEIGHT = 1e6


class FeatureSelector(SelectorMixin, BaseEstimator):
    """Keep the columns that best stand for the rest, so that near-copies are not kept twice.

    This is feature selection by facility location. It maximises the sum over all columns of their weight times their
    largest squared correlation with a kept one.

    Args:
        k: How many columns to keep: a count, or a share as a float.
        score_func: A function of `(X, y)` that returns a weight per column, `(n_features,)`, or those and their
            p-values: `f_classif`, for instance. By default every column weighs 1 and `y` is not used.

    Attributes:
        indices_: The positions of the kept columns, in the order picked.

    Examples:
        >>> from fastsep.sklearn import FeatureSelector
        >>> X = [[1, 2, 1], [2, 4, -1], [3, 6, -1], [4, 8, 1]]  # the second column is twice the first
        >>> FeatureSelector(2).fit_transform(X).tolist()
        [[1, 1], [2, -1], [3, -1], [4, 1]]

    References:
        Cornuéjols, Fisher and Nemhauser, "Location of bank accounts to optimize float: an analytic study of exact and
        approximate algorithms" (1977).
    """

    def __init__(self, k: int | float = 0.5, *, score_func: Callable[[Any, Any], Any] | None = None) -> None:
        self.k = k
        self.score_func = score_func

    def fit(self, X: Any, y: Any = None) -> "FeatureSelector":
        """Choose the columns.

        Args:
            X: The data, `(n_samples, n_features)`: array-like, sparse or a DataFrame.
            y: The targets, with a row per sample. Only `score_func` looks at them.

        Returns:
            The selector itself.
        """
        if self.score_func is None:
            X = validate_data(self, X, accept_sparse="csc", dtype=np.float64)
            weights = None
        elif callable(self.score_func):
            X, y = validate_data(self, X, y, accept_sparse="csc", dtype=np.float64, multi_output=True)
            weights = _weights_from_scores(self.score_func(X, y), X, y)
        else:
            raise TypeError(f"score_func must be a function such as f_classif, or None; got {self.score_func!r}")
        k = _scalars.count_or_share(self.k, X.shape[1])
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


def _dense(values: Any) -> np.ndarray:
    return values.toarray() if sp.issparse(values) else values


def _column_ranges(X: Any) -> tuple[np.ndarray, np.ndarray]:
    return _dense(X.min(axis=0)).ravel(), _dense(X.max(axis=0)).ravel()


def _is_constant(X: Any) -> np.ndarray:
    lowest, highest = _column_ranges(X)
    return lowest == highest


def _weights_from_scores(scores: Any, X: Any, y: Any) -> Floats:
    """A weight for each column, from what a `score_func` returned: the scores, perhaps with their p-values."""
    name, n_columns = "score_func(X, y)", X.shape[1]
    has_p_values = isinstance(scores, tuple | list) and len(scores) > 0 and np.ndim(scores[0]) > 0
    if has_p_values:
        scores = scores[0]
    scores = np.array(_vectors.by_label(scores, n_columns, None, name), np.float64)
    if scores.shape == (n_columns,):  # Any other shape is refused below.
        _mend_scores(scores, X, y)
    return _vectors.vector(scores, n_columns, name, "column")


def _mend_scores(scores: Floats, X: Any, y: Any) -> None:
    """In place: give 0 to the columns that say nothing, a huge weight to perfect ones, and at most 1 to the rest."""
    is_rounded_zero = (scores < 0) & (scores > -_SCORE_ROUNDING)
    scores[np.isnan(scores) | _is_constant(X) | is_rounded_zero] = 0

    is_perfect = scores > _INFINITE_SCORE
    is_extreme = (scores < _LEAST_ORDINARY_SCORE) | (scores > _LARGEST_ORDINARY_SCORE)
    for at in np.flatnonzero(np.isfinite(scores) & is_extreme & ~is_perfect):
        is_perfect[at] = _is_determined_by(y, _dense(X[:, [at]]).ravel())

    others = scores[~is_perfect]
    # With a negative score nothing is scaled, so that the error for it quotes the user's own number.
    if others.min(initial=0) >= 0 and others.any():
        scores[~is_perfect] = others / others.max()
    scores[is_perfect] = _PERFECT_WEIGHT * len(scores)


def _is_determined_by(y: Any, column: np.ndarray) -> bool:
    """Whether nothing but rounding is left of the column, given y as a class or as a number."""
    if sp.issparse(y) or y.size != len(column):
        return False
    values, classes = np.unique(y.ravel(), return_inverse=True)
    column = column - column.mean()
    residuals = []
    if len(values) < len(column):
        class_means = np.bincount(classes, column) / np.bincount(classes)
        residuals.append(column - class_means[classes])
    if values.dtype.kind in REAL_KINDS and len(values) > 1:
        centred_y = y.ravel() - y.mean(dtype=np.float64)
        residuals.append(column - centred_y * (centred_y @ column) / (centred_y @ centred_y))
    return any(residual @ residual <= _PERFECT_FIT * (column @ column) for residual in residuals)


def _rescaled(X: Any) -> Any:
    """A copy whose columns are shifted and scaled so that their products neither cancel nor overflow.

    The scales are powers of two, so scaling rounds nothing.
    """
    lowest, highest = _column_ranges(X)
    _, exponents = np.frexp(np.maximum(-lowest, highest))
    if not sp.issparse(X):
        X = np.ldexp(X, -exponents)
        X -= X.mean(axis=0)
        return X
    X = sp.csc_array(X, copy=True)
    X.sum_duplicates()
    counts = np.diff(X.indptr)
    X.data = np.ldexp(X.data, np.repeat(-exponents, counts))
    # A column with a zero in it has a spread of at least its mean over sqrt(n), so only full ones need the shift.
    means = np.where(counts == X.shape[0], X.sum(axis=0) / X.shape[0], 0)
    X.data -= np.repeat(means, counts)
    return X


def _squared_correlations(X: Any) -> Any:
    """Columns by columns, and 0 for a constant one. If there are many, each keeps only its strongest."""
    blocks = _squared_correlation_blocks(X)
    if X.shape[1] <= _MOST_COLUMNS_IN_FULL:
        return np.vstack(list(blocks))
    # Each row lists the columns that can stand for one column. Those are the candidates, hence the transpose.
    return sp.vstack([_strongest_in_each_row(block) for block in blocks]).T


def _squared_correlation_blocks(X: Any) -> Iterator[np.ndarray]:
    """The rows of the matrix of squared correlations, some at a time."""
    n_samples, n_columns = X.shape
    varies = ~_is_constant(X)
    X = _rescaled(X)
    # Centring would fill a sparse matrix, so the products of the columns are corrected for their means instead.
    offsets = X.sum(axis=0) / math.sqrt(n_samples)
    sums_of_squares = X.multiply(X).sum(axis=0) if sp.issparse(X) else np.einsum("ij,ij->j", X, X)
    variation = sums_of_squares - offsets**2
    scales = np.divide(1, np.sqrt(np.abs(variation)), out=np.zeros(n_columns), where=varies & (variation > 0))
    by_rows = X.tocsr() if sp.issparse(X) else X
    step = max(_CORRELATIONS_PER_BLOCK // n_columns, 1)
    for start in range(0, n_columns, step):
        part = slice(start, start + step)
        covariation = _dense(X[:, part].T @ by_rows) - np.outer(offsets[part], offsets)
        yield (covariation * scales[part, None] * scales) ** 2


def _strongest_in_each_row(block: np.ndarray) -> Any:
    columns = np.argpartition(-block, _CORRELATIONS_KEPT, axis=1)[:, :_CORRELATIONS_KEPT]
    values = np.take_along_axis(block, columns, axis=1)
    indptr = np.arange(len(block) + 1) * _CORRELATIONS_KEPT
    return sp.csr_array((values.ravel(), columns.ravel(), indptr), shape=block.shape)
