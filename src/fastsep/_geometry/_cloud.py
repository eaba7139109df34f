"""The points of one side, sites or clients. They may be larger than memory, so they are converted a block at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._input._arrays import Floats, Rows
from .._input._objects import are_objects
from . import _tuning
from ._metrics import norms

_CENTRE_SAMPLE = 63  # points


def as_slice(rows: Rows) -> Any:
    """The rows as a slice if they are consecutive, since a slice selects without a copy. Otherwise as they are."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1 and (np.diff(rows) == 1).all():
        return slice(rows[0], rows[-1] + 1)
    return rows


class Block(NamedTuple):
    """Some points, ready to be multiplied, and their `norms`."""

    points: Any
    norms: Floats

    @property
    def size(self) -> int:
        return len(self.norms)

    def take(self, rows: Any) -> "Block":
        return Block(self.points[rows], self.norms[rows])


class PointCloud:
    """The `rows` of the user's array or CSR matrix `raw` (all by default), as a metric's `embed` maps them.

    Attributes:
        size: How many points there are.
        width: Their dimensions, once mapped.
        numbers_per_point: `width`, or for sparse points about the mean count of non-zeros.
    """

    def __init__(self, raw: Any, embed: Callable[[Any], Any] | None, rows: np.ndarray | None = None) -> None:
        self.raw = raw
        self.embed = embed
        self.rows = rows
        self.size = raw.shape[0] if rows is None else len(rows)
        self.sparse = sp.issparse(raw)
        self.width = self.mapped(slice(0, 0)).shape[1]
        self.numbers_per_point = raw.nnz // max(raw.shape[0], 1) + 1 if self.sparse else self.width

    def among(self, rows: Rows) -> "PointCloud":
        """Only these points, numbered from 0. Nothing is copied."""
        return PointCloud(self.raw, self.embed, self.raw_rows(rows))

    def raw_rows(self, rows: Any) -> Any:
        """Where these points are in `raw`."""
        return rows if self.rows is None else self.rows[rows]

    def mapped(self, rows: Any) -> Any:
        """These points, mapped, as float64. Objects stay as they are."""
        points = self.raw[self.raw_rows(rows)]
        if are_objects(points):
            return points
        points = points.astype(np.float64) if self.sparse else np.asarray(points, np.float64)
        return points if self.embed is None else self.embed(points)

    def longest_row(self) -> int:
        """The most non-zeros that a mapped point can have."""
        if not self.sparse:
            return self.width
        added_axes = self.width - self.raw.shape[1]
        return int(np.diff(self.raw.indptr).max(initial=0)) + added_axes

    def centre(self) -> Floats | None:
        """A point amid the others, wherever the outliers are.

        It is None if the origin is about as good, since points that need no shift can be used without a copy.
        """
        sample = self.mapped(slice(None, None, self.size // _CENTRE_SAMPLE + 1))
        centre = np.median(sample, axis=0)
        squared_spread = np.median(norms(sample - centre, 2))
        # Otherwise the shift would divide the norms, and so the rounding error, by 4 at most.
        return centre if centre @ centre > 3 * squared_spread else None

    def needs_no_conversion(self, centre: Any, dtype: Any) -> bool:
        """Whether `raw` can be multiplied as it is."""
        if self.sparse or self.embed is not None or centre is not None:
            return False
        return bool(self.raw.dtype == dtype and self.raw.flags.c_contiguous)

    def block(self, rows: Rows, centre: Any, dtype: Any, power: int) -> Block:
        """These points less `centre`, as `dtype`, with their norms to this power. Where it can be, it is a view."""
        if self.sparse:
            points = self.mapped(rows)
            return Block(points, norms(points, power))
        raw_rows = self.raw_rows(rows)
        if self.needs_no_conversion(centre, dtype):
            points = self.raw[as_slice(raw_rows)]
            return Block(points, norms(points, power).astype(np.float64))
        block = Block(np.empty((len(rows), self.width), dtype), np.empty(len(rows)))
        skip_float64 = self.embed is None and np.can_cast(self.raw.dtype, dtype)
        step = _tuning.CONVERSION_NUMBERS // self.width + 1
        for start in range(0, len(rows), step):
            span = slice(start, start + step)
            points = self.raw[raw_rows[span]].astype(dtype, copy=False) if skip_float64 else self.mapped(rows[span])
            block.points[span] = points if centre is None else points - centre
            block.norms[span] = norms(block.points[span], power)
        return block
