"""Distances between points: by matrix products a tile at a time, and by k-d trees in few dimensions."""

import copy
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._input._arrays import Floats, Rows
from .._input._groups import Groups
from .._input._points import Points
from . import _tuning
from ._cells import cells
from ._cloud import Block, PointCloud, as_slice
from ._grid import cell_means, grid_cells
from ._metrics import Metric, nonzero_rows, norms, unchanged
from ._products import Arithmetic, Precision
from ._space import Cell, PlacedTile, Space, Tile
from ._trees import ByLocation, keys_below_limits, nearest_by_tree
from ._workers import run_in_threads, spans

# Coordinates in this range have squares that float32 holds with digits to spare.
_FLOAT32_SMALLEST, _FLOAT32_LARGEST = 1e-10, 1e15
# Keys that differ by less than this share are a tie. It is above the error of float64 products near the origin.
_TIE = 1e-10


class PointSpace(Space):
    """Sites and clients that are points, under a metric."""

    parts_are_cheap = True

    def __init__(
        self, sites: PointCloud, clients: PointCloud, metric: Metric, precision: Precision = Precision.FLOAT64_PRODUCTS
    ) -> None:
        self.sites = sites
        self.metric = metric
        self.prunes_far_pairs = _suits_trees(sites, metric)
        self.has_means = metric.has_means
        self.has_cells = self.has_means and not self.prunes_far_pairs
        self.has_grid = self.prunes_far_pairs and sites.width <= _tuning.MAX_GRID_DIMENSIONS
        self.means_are_best = metric.is_squared
        self._set_clients(clients)
        self._set_precision(precision)

    def _set_precision(self, precision: Precision) -> None:
        self._arithmetic = Arithmetic(self.sites, self.clients, self.metric, precision)
        self._cached_clients: Block | None = None
        coordinates_per_read = _tuning.COORDINATES_PER_READ[self.metric.power]
        if self.metric.has_chord and precision == Precision.DIFFERENCES:
            coordinates_per_read = _tuning.COORDINATES_PER_READ_BY_DIFFERENCES
        self.pair_work = _tuning.FIXED_PAIR_WORK + self.sites.numbers_per_point / coordinates_per_read

    @property
    def precision(self) -> Precision:
        return self._arithmetic.precision

    @property
    def is_exact(self) -> bool:
        return self.precision == Precision.DIFFERENCES

    def refine(self) -> bool:
        if self.is_exact:
            return False
        self._set_precision(Precision(self.precision + 1))
        return True

    def shortfall(self, sites: Rows, places: np.ndarray, distances: Floats, weights: Floats) -> float:
        if self.is_exact or len(sites) == 0:
            return 0.0
        # A key is lowered by its error, and rounding may lower it as much again. Where that matters the client is close
        # to its site, so the site's norm can stand for both.
        errors = 4 * self._arithmetic.error * self.block(self.sites, sites).norms
        least_trusted = self.metric.from_key(errors / _tuning.SUSPECT_KEY_ERROR)
        suspects = np.flatnonzero((places >= 0) & (distances < least_trusted[places]))
        keys = self.exact_keys(sites, places[suspects], suspects)
        lost = self.metric.from_key(keys) - self._to_distances(keys - errors[places[suspects]])
        return float((weights[suspects] * lost).sum())

    def among(self, clients: Rows) -> "PointSpace":
        part = copy.copy(self)
        part._set_clients(self.clients.among(clients))  # noqa: SLF001 - another instance of this class
        return part

    def _set_clients(self, clients: PointCloud) -> None:
        self.clients = clients
        self.shape = self.sites.size, clients.size
        self.is_symmetric = self.sites is clients and self.metric.is_built_in
        self._cached_clients = None
        self._clients_by_location: ByLocation | None = None

    def _to_distances(self, keys: Floats) -> Floats:
        return self.metric.from_key(np.maximum(keys, 0, out=keys))

    def _to_keys(self, distances: Floats) -> Floats:
        # Rounding can put a key below 0, and a radius of 0 would then list every pair of copies.
        return np.where(distances > 0, self.metric.to_key(distances), -np.inf)

    def block(self, cloud: PointCloud, rows: Rows) -> Block:
        """Some of the sites or of the clients, as the products take them."""
        if cloud is self.clients and self._cached_clients is not None:
            return self._cached_clients.take(as_slice(rows))
        return self._arithmetic.block(cloud, rows)

    def _client_block(self, clients: Any) -> Block:
        """`block` for a slice or a list of the clients. Where memory allows, all of them are converted once."""
        fits = self.shape[1] * self.clients.numbers_per_point <= _tuning.MAX_CACHED_NUMBERS
        if self._cached_clients is None and (fits or self._arithmetic.is_view(self.clients)):
            self._cached_clients = self.block(self.clients, np.arange(self.shape[1]))
        if self._cached_clients is not None:
            return self._cached_clients.take(clients)
        rows = np.arange(*clients.indices(self.shape[1])) if isinstance(clients, slice) else clients
        return self.block(self.clients, rows)

    def _tiles(self, sites: Rows) -> Iterator[PlacedTile]:
        if self._is_own_clients(sites):
            return self._symmetric_tiles()
        return self._all_tiles(sites)

    def _is_own_clients(self, sites: Rows) -> bool:
        return self.is_symmetric and np.array_equal(sites, np.arange(self.shape[1]))

    def _all_tiles(self, sites: Rows) -> Iterator[PlacedTile]:
        block_size = max(_tuning.BLOCK_NUMBERS // self.sites.numbers_per_point, 1)
        width = min(max(_tuning.TILE_PAIRS // max(len(sites), 1), _tuning.MIN_TILE_WIDTH), block_size)
        for first in range(0, len(sites), block_size):
            site_block = self.block(self.sites, sites[first : first + block_size])
            for column in range(0, self.shape[1], width):
                clients = slice(column, column + width)
                client_block = self._client_block(clients)
                height = _tuning.TILE_PAIRS // client_block.size + 1
                for row in range(0, site_block.size, height):
                    tile = self._arithmetic.tile(site_block.take(slice(row, row + height)), client_block)
                    yield PlacedTile(tile, first + row + tile.rows, clients)

    def _symmetric_tiles(self) -> Iterator[PlacedTile]:
        """Every pair of one set of points, for half the products: a tile above the diagonal serves below it too."""
        points = self.block(self.clients, np.arange(self.shape[1]))
        sides = spans(self.shape[1], _tuning.SYMMETRIC_TILE_SIDE)
        for at, down in enumerate(sides):
            for across in sides[at:]:
                tile = self._arithmetic.tile(points.take(down), points.take(across))
                yield PlacedTile(tile, down.start + tile.rows, across, is_mirrored=across != down)

    def within(self, sites: Rows, radii: Floats) -> Any:
        if not self.prunes_far_pairs or len(sites) <= _tuning.MIN_TREE_SITES_WITHIN or self.shape[1] == 0:
            return super().within(sites, radii)
        return self.within_by_tree(sites, np.inf, radii)

    def within_by_tree(self, sites: Rows, site_radii: Floats | float, client_radii: Floats | float) -> Any:
        """`within` in few dimensions, for the distances below both their site's radius and their client's."""
        if self._clients_by_location is None:
            self._clients_by_location = ByLocation.of(self.clients.mapped(slice(None)))
        clients = self._clients_by_location
        some_sites = clients if self._is_own_clients(sites) else ByLocation.of(self.sites.mapped(sites))
        pairs = keys_below_limits(
            some_sites.with_limits(self.metric.to_key(site_radii)),
            clients.with_limits(self.metric.to_key(client_radii)),
            self.metric.power == 1,
            self.n_threads,
            self.advance,
        )
        self._convert_in_place(pairs.data, self.metric.from_key)
        return pairs

    def _nearest_by_tree(self, sites: Rows, count: int) -> tuple[Floats, np.ndarray]:
        clients = self.clients.mapped(slice(None))
        some_sites = clients if self._is_own_clients(sites) else self.sites.mapped(sites)
        chords, places = nearest_by_tree(some_sites, clients, count, self.metric.power, self.n_threads, self.advance)
        self._convert_in_place(chords.reshape(-1), self.metric.from_chord)
        if count > len(sites):
            chords[places < 0] = np.inf
        return chords, places

    def _convert_in_place(self, values: Floats, convert: Callable[[Floats], Floats]) -> None:
        def convert_span(span: slice) -> None:
            values[span] = convert(values[span])

        if convert is not unchanged:
            run_in_threads(convert_span, spans(len(values), _tuning.CONVERSION_NUMBERS), self.n_threads)

    def nearest(self, sites: Rows, count: int) -> tuple[Floats, np.ndarray]:
        large = (
            len(sites) > _tuning.MIN_TREE_SITES_NEAREST and len(sites) * self.shape[1] > _tuning.MIN_TREE_PAIRS_NEAREST
        )
        if self.prunes_far_pairs and large:
            return self._nearest_by_tree(sites, count)
        keys, places = self._nearest_keys(sites, count)
        return np.where(places < 0, np.inf, self._to_distances(keys)), places

    def nearest_exactly(self, sites: Rows, count: int, radius: float = np.inf) -> tuple[Floats, np.ndarray]:
        """Measure the sites that a search finds again. Where one that it left out may be nearer, search more finely."""
        if self.is_exact or len(sites) == 0:
            return self.nearest(sites, count)
        if self.prunes_far_pairs and len(sites) >= _tuning.MIN_TREE_SITES_EXACT:
            return self._nearest_by_tree(sites, count)
        if self.prunes_far_pairs:
            return self._by_differences().nearest(sites, count)
        keys, places = self._nearest_keys(sites, count + 1)
        least_left_out = np.maximum(keys[:, 0], 0)
        places = np.ascontiguousarray(places[:, 1:])
        keys = self._exact_keys_of_lists(sites, places)
        doubtful = np.flatnonzero(least_left_out < keys.max(axis=1) * (1 - _TIE))
        distances = self._to_distances(keys)
        if len(doubtful):
            finer = self.among(doubtful)
            finer.refine()
            distances[doubtful], places[doubtful] = finer.nearest_exactly(sites, count)
        return distances, places

    def _by_differences(self) -> "PointSpace":
        exact = PointSpace(self.sites, self.clients, self.metric, Precision.DIFFERENCES)
        exact.advance = self.advance
        return exact

    def table(self, sites: Rows) -> Floats:
        if self.prunes_far_pairs:
            from scipy.spatial.distance import cdist

            chord = "euclidean" if self.metric.power == 2 else "cityblock"
            return self.metric.from_chord(cdist(self.sites.mapped(sites), self.clients.mapped(slice(None)), chord))
        return super().table(sites) if self.is_exact else self._by_differences().table(sites)

    def exact_distances(self, sites: Rows, places: np.ndarray) -> Floats:
        """Each client's distances to the sites at its row of `places`, in float64. A place of -1 gets infinity."""
        return np.where(places < 0, np.inf, self._to_distances(self._exact_keys_of_lists(sites, places)))

    def _exact_keys_of_lists(self, sites: Rows, places: np.ndarray) -> Floats:
        keys = np.full(places.shape, np.inf)
        clients, ranks = np.nonzero(places >= 0)
        keys[clients, ranks] = self.exact_keys(sites, places[clients, ranks], clients)
        return keys

    def exact_keys(self, sites: Rows, places: np.ndarray, clients: np.ndarray) -> Floats:
        """The key of `sites[places[i]]` and `clients[i]` for each i, from the differences of their coordinates."""
        keys = np.empty(len(places))
        few_sites = len(sites) * self.sites.numbers_per_point <= _tuning.BLOCK_NUMBERS
        mapped_sites = self.sites.mapped(sites) if few_sites else None

        def measure(span: slice) -> None:
            differences = self.sites.mapped(sites[places[span]]) if mapped_sites is None else mapped_sites[places[span]]
            distinct, repeats = np.unique(clients[span], return_inverse=True)
            differences -= self.clients.mapped(distinct)[repeats]
            keys[span] = norms(differences, self.metric.power)

        step = _tuning.CONVERSION_NUMBERS // self.sites.numbers_per_point + 1
        run_in_threads(measure, spans(len(keys), step), self.n_threads)
        return keys

    def _tile_distances(self, tile: Tile) -> np.ndarray:
        """All the distances of a tile, whose values are used up."""
        keys = tile.values
        keys *= tile.scale
        keys += tile.site_terms[:, None].astype(keys.dtype)
        keys += tile.client_terms.astype(keys.dtype)
        return self._to_distances(keys)

    def between(self, sites: Block, clients: Block) -> np.ndarray:
        """The distances between two blocks, as a dense array."""
        return self._tile_distances(self._arithmetic.tile(sites, clients))

    def every_pair(self) -> np.ndarray:
        """All the distances, as a dense array."""
        if self.prunes_far_pairs:
            return self.table(np.arange(self.shape[0]))
        distances = np.empty(self.shape)
        for tile, places, clients, is_mirrored in self._counted_tiles(np.arange(self.shape[0])):
            distances[as_slice(places), clients] = values = self._tile_distances(tile)
            if is_mirrored:
                distances[clients, as_slice(places)] = values.T
        return distances

    def nearest_to_means(self, clusters: Any, sites: Rows, count: int) -> Rows:
        means = PointCloud(self._means(clusters), None)
        chord = Metric("euclidean")
        precision = self.precision if self.metric.has_chord else Precision.FLOAT64_PRODUCTS
        _, places = PointSpace(self.sites, means, chord, precision).nearest(sites, count)
        return sites[places[places >= 0]]

    def nearest_means(self, clusters: Any, sites: Rows) -> tuple[Floats, np.ndarray]:
        means = PointCloud(self._means(clusters), None)
        space = PointSpace(means, self.sites.among(sites), Metric("euclidean"))
        chords, places = space.nearest(np.arange(means.size), 1)
        return self.metric.from_chord(chords[:, 0]), places[:, 0]

    def cells(self, sites: Rows | None, size: int, rng: np.random.Generator) -> Iterator[Cell]:
        return cells(self, sites, size, rng)

    def grid(self, distance: float, share: float) -> Groups:
        return grid_cells(self.clients, share * min(float(self.metric.to_chord(distance)), np.finfo(np.float64).max))

    def merged(self, cells: Groups, weights: Floats) -> tuple["PointSpace", Floats, float]:
        means, cell_weights, moved = cell_means(self.clients, self.metric, cells, weights)
        space = PointSpace(self.sites, PointCloud(means, None), self.metric, self.precision)
        space.n_threads = self.n_threads
        return space, cell_weights, moved

    def _means(self, clusters: Any) -> Any:
        clusters = sp.csc_array(clusters)
        means: Any = None
        step = max(_tuning.BLOCK_NUMBERS // self.clients.numbers_per_point, 1)
        for start in range(0, self.shape[1], step):
            span = slice(start, start + step)
            points = self._client_block(span).points
            share = clusters[:, span].astype(points.dtype) @ points
            means = share if means is None else means + share
        if self.clients.sparse:
            return sp.csr_array(means)
        return means if self._arithmetic.centre is None else means + self._arithmetic.centre


def point_space(sites: Points, clients: Points, metric: Metric) -> PointSpace:
    """The space for a search that has to serve every client. Under cosine, a zero vector is at 1 from everything."""
    site_embed: Any = None if metric.embed is unchanged else metric.embed
    client_embed = site_embed
    if metric.name == "cosine" and (_has_zero_row(sites.values) or _has_zero_row(clients.values)):
        site_embed = partial(_with_own_axis, metric.embed, 0)
        client_embed = partial(_with_own_axis, metric.embed, 1)
    site_cloud = PointCloud(sites.values, site_embed)
    same = sites.values is clients.values and site_embed is client_embed
    client_cloud = site_cloud if same else PointCloud(clients.values, client_embed)
    precision = fastest_precision(site_cloud, client_cloud, metric, max(sites.largest, clients.largest))
    return PointSpace(site_cloud, client_cloud, metric, precision)


def fastest_precision(sites: PointCloud, clients: PointCloud, metric: Metric, largest: float) -> Precision:
    """The fastest way to measure points with this largest coordinate. A search refines it if it proves too coarse."""
    if sites.sparse:
        return Precision.FLOAT64_PRODUCTS
    work = sites.size * clients.size * sites.width
    if work <= _tuning.MAX_DIFFERENCES_WORK:
        return Precision.DIFFERENCES
    fits_float32 = metric.name == "cosine" or _FLOAT32_SMALLEST < largest < _FLOAT32_LARGEST
    if fits_float32 and work >= _tuning.MIN_FLOAT32_WORK and not _suits_trees(sites, metric):
        return Precision.FLOAT32_PRODUCTS
    return Precision.FLOAT64_PRODUCTS


def _suits_trees(sites: PointCloud, metric: Metric) -> bool:
    return metric.has_chord and not sites.sparse and sites.width <= _tuning.MAX_TREE_DIMENSIONS


def _has_zero_row(points: Any) -> bool:
    return len(nonzero_rows(points)) < points.shape[0]


def _with_own_axis(embed: Any, axis: int, points: Any) -> Any:
    """Map the points, and turn the zero vectors along one of two new axes, at right angles to all else."""
    points = embed(points)
    new_axes = np.zeros((points.shape[0], 2))
    new_axes[norms(points, 2) == 0, axis] = 1
    if sp.issparse(points):
        return sp.csr_array(sp.hstack([points, new_axes]))
    return np.hstack([points, new_axes])
