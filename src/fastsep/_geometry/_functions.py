"""Distances that come from code other than fastsep's: the user's own function, or a metric of SciPy's.

Nothing is assumed of them. They need not be symmetric, keep the triangle inequality, or put a point at 0 from itself.
Every value is checked before it is used.
"""

import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from .._input._arrays import Floats, Rows, frozen
from .._input._no_route import are_rounding
from .._input._objects import are_objects
from .._input._pairwise import find_ambiguity
from .._input._points import Points
from .._input._warnings import warn
from . import _tuning
from ._cdist import dense
from ._cloud import Block, PointCloud
from ._metrics import Metric
from ._points import PointSpace, point_space
from ._space import PlacedTile, Tile

_PROBED_POINTS = 10
_MAX_SHOWN = 60  # characters of a bad return value in an error


class _KnownDistances:
    """The distances that a function has given so far. The parts of a space share one."""

    def __init__(self, shape: tuple[int, int]) -> None:
        # The system gives an array of zeros its memory only as it is written to.
        self.distances = np.zeros(shape)
        self.is_known = np.zeros(shape, bool)


@dataclass
class _Calls:
    """How often a function has been called, and how long that took. The parts of a space share one."""

    count: int = 0
    seconds: float = 0.0


class FunctionSpace(PointSpace):
    """Points under a metric that has a `function` of two points, or another library's `between` for two blocks.

    Args:
        remember: Keep what a `function` returns, if the pairs are few enough, so that it is asked for none twice.
        site_numbers: What errors call the sites, if they are some of the user's and not all.
    """

    def __init__(
        self,
        sites: PointCloud,
        clients: PointCloud,
        metric: Metric,
        remember: bool = False,
        site_numbers: Rows | None = None,
    ) -> None:
        super().__init__(sites, clients, metric)
        self._site_numbers = np.arange(sites.raw.shape[0]) if site_numbers is None else site_numbers
        self._calls = _Calls()
        self._memo = None
        self._probed: list[list[float]] = []
        if metric.function is not None:
            self.may_be_slow = True
            self.pair_work = _tuning.FUNCTION_PAIR_WORK
            shape = sites.raw.shape[0], clients.raw.shape[0]
            if remember and shape[0] * shape[1] <= _tuning.MAX_REMEMBERED_PAIRS:
                self._memo = _KnownDistances(shape)
            if sites.raw is clients.raw:
                self._warn_if_similarities()

    def _warn_if_similarities(self) -> None:
        """Judge the function by its table among the first few points, which is kept so as not to be asked for twice."""
        first = np.arange(min(_PROBED_POINTS, self.shape[0]))
        points = self._arguments(self.sites, first)
        table = np.array([self._ask(site, point, first, points) for site, point in enumerate(points)])
        self._probed = table.tolist()
        ambiguity = find_ambiguity(table.reshape(len(first), len(first)), None, None)
        if ambiguity is not None and ambiguity.kind == "similarities":
            warn(
                "metric puts each point farther from itself than from others, as a similarity does, but is read as a"
                " distance, in which less is nearer; return its largest value less the similarity, such as 1 - it"
            )

    def seconds_for_new_pairs(self, work: float) -> float:
        calls = self._calls
        if calls.count == 0:
            return 0.0
        n_pairs = work / self.pair_work
        if self._memo is not None:
            n_pairs = min(n_pairs, self._memo.is_known.size - calls.count)
        return n_pairs * calls.seconds / calls.count

    def between(self, sites: Block, clients: Block) -> np.ndarray:
        """Blocks do not say which points they hold, so a bad value passes as 0 here. They serve only for guesses."""
        return np.nan_to_num(super().between(sites, clients), copy=False, posinf=0.0, neginf=0.0)

    def _tiles(self, sites: Rows) -> Iterator[PlacedTile]:
        numbers_per_point = self.sites.numbers_per_point if self.metric.function is None else self.sites.width
        block_size = max(_tuning.BLOCK_NUMBERS // numbers_per_point, 1)
        width = min(max(_tuning.TILE_PAIRS // max(len(sites), 1), _tuning.MIN_TILE_WIDTH), block_size)
        height = min(_tuning.TILE_PAIRS // width + 1, block_size)
        for column in range(0, self.shape[1], width):
            clients = np.arange(column, min(column + width, self.shape[1]))
            for row in range(0, len(sites), height):
                values = self._measure(sites[row : row + height], clients)
                rows = np.arange(len(values))
                tile = Tile(values, rows, 1.0, np.zeros(len(rows)), np.zeros(len(clients)))
                yield PlacedTile(tile, row + rows, slice(column, column + width))

    def _measure(self, sites: Rows, clients: Rows) -> np.ndarray:
        """The checked distances of these sites by these clients."""
        if self.metric.between is not None:
            table = self.metric.between(self.sites.mapped(sites), self.clients.mapped(clients))
            table = np.ascontiguousarray(table, np.float64)
            return self._checked(table, sites, clients)
        client_points = self._arguments(self.clients, clients)
        if self._memo is not None:
            return self._recall(self._memo, sites, clients, client_points)
        site_points = self._arguments(self.sites, sites)
        return np.array([self._ask(*site, clients, client_points) for site in zip(sites, site_points, strict=True)])

    def _recall(self, memo: _KnownDistances, sites: Rows, clients: Rows, client_points: np.ndarray) -> np.ndarray:
        """`_measure` from the memo, which first learns the pairs that it lacks."""
        rows = self.sites.raw_rows(sites)
        columns = self.clients.raw_rows(clients)
        for site, row, point in zip(sites, rows, self._arguments(self.sites, sites), strict=True):
            new = np.flatnonzero(~memo.is_known[row, columns])
            if len(new):
                memo.distances[row, columns[new]] = self._ask(site, point, clients[new], frozen(client_points[new]))
                memo.is_known[row, columns[new]] = True
        return np.ascontiguousarray(memo.distances[np.ix_(rows, columns)])

    @staticmethod
    def _arguments(cloud: PointCloud, rows: Rows) -> np.ndarray:
        """The user's objects; or vectors, dense, and read-only so that a call cannot change what the next gets."""
        points = cloud.mapped(rows)
        return points[:, 0] if are_objects(points) else frozen(np.ascontiguousarray(dense(points)))

    def _ask(self, site: int, point: np.ndarray, clients: Rows, client_points: np.ndarray) -> Floats:
        """Call the function for one site and each of these clients."""
        function = self.metric.function
        assert function is not None
        row = self.sites.raw_rows(site)
        probed = self._probed[row] if row < len(self._probed) else []
        columns = self.clients.raw_rows(clients).tolist()
        began = perf_counter()
        distances = np.empty(len(clients))
        for at, client_point in enumerate(client_points):
            value = probed[columns[at]] if columns[at] < len(probed) else function(point, client_point)
            if not (isinstance(value, float) or _is_real(value)) or not value < np.inf:
                raise self._bad_distance(value, site, clients[at])
            distances[at] = value
        self._calls.count += len(clients)
        self._calls.seconds += perf_counter() - began
        return self._checked(distances[None], np.array([site]), clients)[0]

    def _checked(self, table: Floats, sites: Rows, clients: Rows) -> Floats:
        """The table of these sites by these clients, with 0 for each negative that is only rounding."""
        is_valid = (table >= 0) & (table < np.inf)
        if is_valid.all():
            return table
        is_negative = table < 0
        is_valid[is_negative] = are_rounding(table[is_negative], table[is_valid])
        if not is_valid.all():
            row, column = np.argwhere(~is_valid)[0]
            raise self._bad_distance(float(table[row, column]), sites[row], clients[column])
        return np.maximum(table, 0)

    def _bad_distance(self, value: Any, site: int, client: int) -> Exception:
        source = "metric" if self.metric.function is not None else f"metric={self.metric.name!r}"
        pair = f"site {self._site_numbers[self.sites.raw_rows(site)]} and client {self.clients.raw_rows(client)}"
        if not _is_real(value):
            shown = f"an array of shape {value.shape}" if isinstance(value, np.ndarray) else repr(value)[:_MAX_SHOWN]
            return TypeError(f"{source} returned {shown} for {pair}; it must return one real number")
        remedy = "; if some pairs have no route, pass a table of the distances" if value == np.inf else ""
        value = float(value)
        return ValueError(f"{source} returned {value:g} for {pair}; a distance must be finite and at least 0{remedy}")


def _is_real(value: Any) -> bool:
    """Whether this is one real number. NumPy's booleans and arrays of no dimensions count."""
    if isinstance(value, np.ndarray | np.generic):
        return value.ndim == 0 and value.dtype.kind in "biuf"
    return isinstance(value, numbers.Real)


def search_space(sites: Points, clients: Points, metric: Metric, site_numbers: Rows | None = None) -> PointSpace:
    """The space for a search that has to serve every client, under any metric."""
    if metric.is_built_in:
        return point_space(sites, clients, metric)
    site_cloud = PointCloud(sites.values, None)
    client_cloud = PointCloud(clients.values, None)
    return FunctionSpace(site_cloud, client_cloud, metric, remember=True, site_numbers=site_numbers)
