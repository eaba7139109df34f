"""From a matrix of distances, dense or sparse, to the matrix of an objective.

A *sentinel* is a huge number, such as 3.4e38, that a routing engine writes for "no route".
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .._input._arrays import Floats
from .._input._limits import check_memory
from .._input._no_route import largest_below, least_sentinel
from .._input._warnings import warn

_JUST_ABOVE = 1 + 2**-20
# The most that a radius should exceed the distances that matter. A bound is exact to 1e-12 of the value, and the value
# is about one radius per item, so at this ratio the bound is still exact to a millionth of a distance.
_MAX_RADIUS_RATIO = 1e6


def within(matrix: Any, radius: float | Floats) -> Any:
    """Which pairs are in reach, as a `csr_array` of booleans. `radius` is one number, or one per row."""
    values = _stored_values(matrix)
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        # The radius is rounded as the distances were, so that a float32 distance of 0.1 is within a radius of 0.1.
        rounded = np.minimum(radius, float(np.finfo(values.dtype).max)).astype(values.dtype)
        radius = rounded if isinstance(radius, np.ndarray) else float(rounded)
    near = (values <= per_entry(matrix, radius)) & (values < least_sentinel(values))
    return sp.csr_array(_with_values(matrix, near))


def closeness(
    matrix: Any, radius: float | Floats | None, weights: Floats | None = None, is_measured: bool = False
) -> Any:
    """max(radius - distance, 0), with one radius or one per row. `weights` only inform the default radius.

    A distance that fastsep has measured itself is never a sentinel.
    """
    values = _stored_values(matrix)
    check_memory(8 * values.size, "a similarity for each distance", "pass the near pairs as a sparse matrix")
    sentinel = np.inf if is_measured else least_sentinel(values)
    if radius is None:
        no_route = sentinel if is_measured or sentinel < np.inf else _users_own_sentinel(values)
        radius = _default_radius(values, matrix.shape, no_route, weights)
    largest_radius = float(radius.max(initial=0)) if isinstance(radius, np.ndarray) else radius
    _warn_if_radius_hides_distances(values, matrix.shape, largest_radius)
    similarity = np.subtract(per_entry(matrix, radius), values, dtype=np.float64)
    if largest_radius > sentinel:
        similarity[values >= sentinel] = 0
    return _with_values(matrix, np.maximum(similarity, 0, out=similarity))


def _stored_values(matrix: Any) -> np.ndarray:
    return matrix.data if sp.issparse(matrix) else matrix


def _with_values(matrix: Any, values: np.ndarray) -> Any:
    """The matrix with these values in place of its own. A sparse one is changed: it is never the user's."""
    if not sp.issparse(matrix):
        return values
    matrix.data = values
    matrix.eliminate_zeros()
    return matrix


def per_entry(matrix: Any, radius: float | Floats) -> Any:
    """The radius in a shape that broadcasts against the stored values."""
    if not isinstance(radius, np.ndarray):
        return radius
    return np.repeat(radius, np.diff(matrix.indptr)) if sp.issparse(matrix) else radius[:, None]


def _warn_if_radius_hides_distances(values: np.ndarray, shape: tuple[int, int], radius: float) -> None:
    if radius < _MAX_RADIUS_RATIO:
        return
    hidden = (values > 0) & (values < radius / _MAX_RADIUS_RATIO / 10)
    if np.count_nonzero(hidden) > min(shape):  # fewer may be a diagonal that rounding left just above 0
        warn(
            f"the radius, {radius:g}, is so far above the small distances that rounding can hide their differences, in"
            " the picks and in the bound; write no route as infinity, and pass a radius near the distances that matter"
        )


def _users_own_sentinel(values: np.ndarray) -> float:
    """The largest value, if it is so far above all the others that it must mean no route; otherwise infinity."""
    longest = largest_below(values, np.inf)
    is_apart = longest >= _MAX_RADIUS_RATIO and longest > _MAX_RADIUS_RATIO * largest_below(values, longest) > 0
    return longest if is_apart else np.inf


def _default_radius(values: np.ndarray, shape: tuple[int, int], sentinel: float, weights: Floats | None) -> float:
    """A radius that leaves the farthest pair in reach worth something."""
    longest = largest_below(values, sentinel)
    if longest == 0:
        return 1.0
    if sentinel == np.inf:
        every_pair_has_route = np.count_nonzero(np.isfinite(values)) == shape[0] * shape[1]
        return longest * (_JUST_ABOVE if every_pair_has_route else 2)
    # As a distance, a sentinel would round all others away. The least penalty that still puts serving one more item
    # before any saving in distance ranks the sets as the sentinel does.
    total_over_lightest = float(shape[1])
    if weights is not None and weights.any():
        total_over_lightest = float(weights.sum() / weights[weights > 0].min())
    penalty = longest * min(total_over_lightest + 1, _MAX_RADIUS_RATIO)
    return min(penalty, max(sentinel, 2 * longest))
