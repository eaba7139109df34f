"""The concave curves of feature-based objectives, with their tangents.

A tangent lies above a concave curve, so it gives a linear upper bound. Each is named by its intercept, the height at
which it meets the vertical axis, and that intercept is the item's Lagrange multiplier.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fastsep_kernels.models import rules

from .._input._arrays import Floats

_TABLE_START = 1e-6
_TABLE_SIZE = 4096
_HARMONIC_CORNERS = 1 << 16
_TINY = 1e-300  # stands in for a divisor of 0


class ConcaveCurve(NamedTuple):
    """Three functions of a curve, each of which takes one number per item.

    Attributes:
        value: The curve at these points.
        tangent: For these intercepts, the points at which the tangents touch the curve, and their slopes.
        intercept: The intercepts of the tangents at these points.
    """

    value: Callable[[Floats], Floats]
    tangent: Callable[[Floats], tuple[Floats, Floats]]
    intercept: Callable[[Floats], Floats]


def curve_of(rule: Any) -> ConcaveCurve:
    """The curve of one of the kernels' concave rules."""
    if type(rule) is rules.Saturate:
        return _saturating(rule.caps)
    if type(rule) in (rules.Sqrt, rules.Power):
        return _power(getattr(rule, "exponent", 0.5))
    return _curve_without_parameters(rule.__class__)


@cache
def _curve_without_parameters(rule: type) -> ConcaveCurve:
    if rule is rules.Log1p:
        return _tabulated(np.log1p, slope=lambda x: 1 / (1 + x), last=1e30)
    if rule is rules.Chance:
        return _tabulated(lambda x: -np.expm1(-x), slope=lambda x: np.exp(-x), last=25)
    return _harmonic()


def _power(exponent: float) -> ConcaveCurve:
    """`x ** exponent`. A tangent's intercept is the share `1 - exponent` of the height at which it touches."""

    def value(points: Floats) -> Floats:
        return points**exponent

    def tangent(intercepts: Floats) -> tuple[Floats, Floats]:
        points = (intercepts / max(1 - exponent, _TINY)) ** (1 / exponent)
        return np.where(points < _TINY, 0, points), exponent * np.maximum(points, _TINY) ** (exponent - 1)

    return ConcaveCurve(value, tangent, lambda points: (1 - exponent) * value(points))


def _saturating(caps: Floats) -> ConcaveCurve:
    """`min(x, cap)`. All its tangents touch at the corner."""
    divisors = np.where(caps > 0, caps, 1)

    def value(points: Floats) -> Floats:
        return np.minimum(points, caps)

    def tangent(intercepts: Floats) -> tuple[Floats, Floats]:
        return caps, 1 - intercepts / divisors

    # Below the corner the true intercept is 0, which is a poor start. The value there tells how full the item is.
    return ConcaveCurve(value, tangent, value)


def _tabulated(value: Callable[[Floats], Floats], slope: Callable[[Floats], Floats], last: float) -> ConcaveCurve:
    """A smooth curve, by a table of its tangents up to the point `last`.

    Any tangent is a valid bound, so the point that belongs to an intercept only has to be found roughly.
    """
    grid = np.geomspace(_TABLE_START, last, _TABLE_SIZE)
    known_intercepts = np.append(0, value(grid) - grid * slope(grid))
    known_points = np.append(0, grid)

    def tangent(intercepts: Floats) -> tuple[Floats, Floats]:
        points = np.interp(intercepts, known_intercepts, known_points)
        return points, slope(points)

    def intercept(points: Floats) -> Floats:
        return np.interp(points, known_points, known_intercepts)

    return ConcaveCurve(value, tangent, intercept)


def _harmonic() -> ConcaveCurve:
    """The harmonic numbers, joined by straight lines. Each corner has tangents of a whole range of slopes."""
    corners = np.arange(_HARMONIC_CORNERS + 1, dtype=np.float64)
    heights = np.append(0, np.cumsum(1 / corners[1:]))

    def value(points: Floats) -> Floats:
        # No tangent touches past the table, so the flat end of the interpolation is never relied on.
        return np.interp(points, corners, heights)

    def tangent(intercepts: Floats) -> tuple[Floats, Floats]:
        corner = np.clip(np.searchsorted(heights, intercepts + 1, side="right") - 1, 1, _HARMONIC_CORNERS)
        slopes = np.clip((heights[corner] - intercepts) / corner, 1 / (corner + 1), 1 / corner)
        return corners[corner], slopes

    def intercept(points: Floats) -> Floats:
        return np.maximum(value(points) - 1, 0)

    return ConcaveCurve(value, tangent, intercept)
