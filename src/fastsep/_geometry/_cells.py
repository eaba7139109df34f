"""Cut many points in many dimensions into cells, such that most of a point's near neighbours share its cell.

The cells are those of spherical k-means on the directions from the points' mean. By plain distance, the points of small
norm would draw most of the others into a few cells.
"""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp

from .._input._arrays import Rows
from . import _tuning
from ._cloud import Block, PointCloud
from ._metrics import directions
from ._space import Cell


class BlockSpace(Protocol):
    """What the cells need of a space of points."""

    shape: tuple[int, int]
    sites: PointCloud
    clients: PointCloud

    def block(self, cloud: PointCloud, rows: Rows) -> Block: ...

    def between(self, sites: Block, clients: Block) -> np.ndarray: ...


def cells(space: BlockSpace, sites: Rows | None, size: int, rng: np.random.Generator) -> Iterator[Cell]:
    """Cells of about `size` clients, each with those of `sites` that lie in it. With None, each client is a site."""
    clients = np.arange(space.shape[1])
    count = max(len(clients) // size, 1)
    axes, mean = _spherical_k_means(space, count, rng)
    sites_by_axis = [None] * count if sites is None else _by_axis(space, space.sites, sites, axes, mean)
    clients_by_axis = _by_axis(space, space.clients, clients, axes, mean)
    for own_clients, own_sites in zip(clients_by_axis, sites_by_axis, strict=True):
        if len(own_clients) == 0:
            continue
        # The work of a cell is quadratic in its size, so one of over 1.5 times the size is cut at random.
        for part in np.array_split(rng.permutation(own_clients), 2 * len(own_clients) // (3 * size) + 1):
            block = space.block(space.clients, part)
            if own_sites is None:
                yield Cell(space.clients.raw_rows(part), part, space.between(block, block))
            elif len(own_sites):
                some = rng.choice(own_sites, min(len(own_sites), 2 * size), replace=False)
                yield Cell(some, part, space.between(space.block(space.sites, some), block))


def _spherical_k_means(space: BlockSpace, count: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """The axes of `count` cells, and the mean from which they point. Sparse points are not shifted: theirs is None."""
    size = min(_tuning.CELL_TRAINING_POINTS * count, space.shape[1])
    points = space.block(space.clients, rng.choice(space.shape[1], size, replace=False)).points
    mean = None
    if not sp.issparse(points):
        mean = points.mean(axis=0)
        points = points - mean
    axes = directions(points[:count]).astype(points.dtype)
    for _ in range(_tuning.CELL_LLOYD_ITERATIONS):
        entries = np.ones(size, points.dtype), (_nearest_axis(points, axes, None), np.arange(size))
        axes = directions(sp.csr_array(entries, (count, size)) @ points).astype(points.dtype)
    return axes, mean


def _by_axis(space: BlockSpace, cloud: PointCloud, rows: Rows, axes: Any, mean: Any) -> list[Rows]:
    """For each axis, those of these points that are nearest to it in direction."""
    count = axes.shape[0]
    pieces = np.array_split(rows, len(rows) * max(count, cloud.numbers_per_point) // _tuning.CELL_SCORES + 1)
    nearest = np.concatenate([_nearest_axis(space.block(cloud, piece).points, axes, mean) for piece in pieces])
    ends = np.cumsum(np.bincount(nearest, minlength=count))
    return np.split(rows[np.argsort(nearest, kind="stable")], ends[:-1])


def _nearest_axis(points: Any, axes: Any, mean: Any) -> Rows:
    scores = points @ axes.T
    if sp.issparse(scores):
        scores = scores.toarray()
    if mean is not None:
        scores -= axes @ mean
    return scores.argmax(axis=1)
