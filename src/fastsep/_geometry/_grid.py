"""A grid over points in few dimensions, and the weighted means of its cells."""

import numpy as np

from .._input._arrays import Floats
from .._input._groups import Groups
from . import _tuning
from ._cloud import PointCloud
from ._metrics import Metric, directions, norms, unchanged
from ._workers import spans

# No cell is smaller than this share of a coordinate, so that their numbers are exact.
_FINEST_SIDE = 2.0**-50


def grid_cells(points: PointCloud, side: float) -> Groups:
    """The points by cell. A cell is known by a hash of its place, so two may very rarely be taken for one."""
    factors = np.random.default_rng(0).integers(2**63, size=points.width, dtype=np.uint64) | np.uint64(1)
    keys = np.empty(points.size, np.uint64)
    for span in _spans_of(points):
        coordinates = points.mapped(span)
        finest = max(_FINEST_SIDE * np.abs(coordinates).max(), np.finfo(np.float64).tiny)
        keys[span] = np.floor(coordinates / max(side, finest)).astype(np.int64).view(np.uint64) @ factors
    return Groups.of_equal(keys)


def cell_means(points: PointCloud, metric: Metric, cells: Groups, weights: Floats) -> tuple[Floats, Floats, float]:
    """Each cell's weighted mean, as mapped, and its weight; and the weighted distance of all the points to theirs."""
    n_cells = len(cells.members)
    cell_weights = cells.sums(weights)
    # The means are found from one member of each cell, so that a large offset costs them no digits.
    means = points.mapped(cells.members)
    shifts = np.zeros_like(means)
    for span in _spans_of(points, n_cells):
        numbers = cells.numbers[span]
        for axis, offsets in enumerate((points.mapped(span) - means.take(numbers, axis=0)).T):
            shifts[:, axis] += np.bincount(numbers, weights[span] * offsets, n_cells)
    means += shifts / np.where(cell_weights > 0, cell_weights, 1)[:, None]
    if metric.embed is not unchanged:  # such a metric maps its points to the unit sphere, and holds only there
        means = directions(means)
    moved = 0.0
    for span in _spans_of(points):
        keys = norms(points.mapped(span) - means.take(cells.numbers[span], axis=0), metric.power)
        moved += float((weights[span] * metric.from_key(keys)).sum())
    return means, cell_weights, moved


def _spans_of(points: PointCloud, at_least: int = 1) -> list[slice]:
    return spans(points.size, max(_tuning.CONVERSION_NUMBERS // points.width, at_least))
