"""Distances from sites to clients, as the searches ask for them: the nearest few, or those within a radius.

All pairs never exist at once. A subclass produces them a tile at a time, and a kernel keeps the near ones. The kernels
compare *keys*, which order a client's sites as their distances do but are cheaper, such as squared distances.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastsep_kernels.search import distances as kernels

from .._input._arrays import Floats, Rows, frozen
from .._input._groups import Groups
from . import _tuning


class Tile(NamedTuple):
    """The keys of some sites by some clients, left as the terms that a matrix product gives.

    The key of site i and client j is `scale * values[rows[i], j] + site_terms[i] + client_terms[j]`.
    """

    values: np.ndarray
    rows: Rows
    scale: float
    site_terms: Floats
    client_terms: Floats


class PlacedTile(NamedTuple):
    """A tile, and which pairs it holds."""

    tile: Tile
    places: Rows  # of its sites, among those that were asked for
    clients: slice
    is_mirrored: bool = False  # whether it also holds the keys with the sites as clients, and the clients as sites


class Cell(NamedTuple):
    sites: Rows
    clients: Rows
    distances: np.ndarray  # sites by clients


class Routes(NamedTuple):
    """Which sites have a route to which clients. Those that have the same routes may be taken together as a *class*."""

    lists: Any  # a `csr_array` of the classes of sites by those of clients, with an entry for each route
    site_classes: Rows  # per site
    client_counts: Rows  # per class of clients


class _Pairs(NamedTuple):
    """Listed pairs, site by site."""

    places: Rows
    counts: Rows  # of each site's pairs
    clients: np.ndarray
    keys: Floats


class Space(ABC):
    """Sites by clients, with a distance for each pair; it is infinite where there is no route.

    Rounding only ever makes a distance too small, so a lower bound proven from these distances holds for the true ones.

    A solver plans by the attributes below and by the methods that end in `_work`, and never by the class.

    Attributes:
        shape: How many sites and clients there are.
        pair_work: The mean cost of finding one distance, in reads of a table's entry.
        holds_every_pair: Whether the distances are the input, so that reading all of them is affordable.
        prunes_far_pairs: Whether a search passes over most far pairs, so that many sites cost little more than few.
        has_short_side: Whether the sites or the clients are so few that listing all the near pairs is affordable.
        parts_are_cheap: Whether `among` copies nothing, and measuring fewer clients takes less time in proportion.
        may_be_slow: Whether a pair may take any time at all, so that none should be measured without need.
        is_symmetric: Whether the sites are the clients, and one measurement serves both directions.
        has_means: Whether `nearest_to_means` and `nearest_means` work.
        has_cells: Whether `cells` works, as it does where there are too many dimensions for a tree.
        has_grid: Whether `grid` and `merged` work, as they do for points in few dimensions.
        means_are_best: Whether a cluster is best served from its mean, and not from its geometric median.
        n_threads: The most threads for the searches that use any. None is the default number.
        advance: Is told of each share of a search that is done.
    """

    shape: tuple[int, int]
    pair_work = 1.0
    holds_every_pair = False
    prunes_far_pairs = False
    has_short_side = False
    parts_are_cheap = False
    may_be_slow = False
    is_symmetric = False
    has_means = False
    has_cells = False
    has_grid = False
    means_are_best = False
    n_threads: int | None = 1
    advance: Callable[[float], None] = staticmethod(lambda share: None)

    def _tiles(self, sites: Rows) -> Iterator[PlacedTile]:
        """Every pair of these sites, once. A space that has its own `nearest` and `within` needs none."""
        raise NotImplementedError

    def _counted_tiles(self, sites: Rows) -> Iterator[PlacedTile]:
        for placed in self._tiles(sites):
            yield placed
            n_pairs = len(placed.places) * len(placed.tile.client_terms) * (1 + placed.is_mirrored)
            self.advance(n_pairs / (len(sites) * self.shape[1]))

    @abstractmethod
    def among(self, clients: Rows) -> "Space":
        """The same sites, and only these clients."""

    def for_siting(self) -> "Space":
        """The same distances, in the form that suits a solver, which measures pairs again and again."""
        return self

    @property
    def is_exact(self) -> bool:
        """Whether `nearest` and `within` give the distances to the precision of float64."""
        return True

    def refine(self) -> bool:
        """Measure more precisely from now on, and more slowly. Return False if the distances are exact already."""
        return False

    def shortfall(self, sites: Rows, places: np.ndarray, distances: Floats, weights: Floats) -> float:
        """About how much of the clients' weighted distance is lost to rounding, beyond a small and even share.

        Client j is at `distances[j]` from `sites[places[j]]`, as `nearest` found; a place of -1 is passed over.
        """
        return 0.0

    def nearest_work(self, n_sites: int) -> float:
        """The work of `nearest` with so many sites, in the unit of `pair_work`."""
        if self.prunes_far_pairs:
            n_sites = min(n_sites, _tuning.MIN_TREE_SITES_NEAREST)
        return self.shape[1] * n_sites * self.pair_work

    def within_work(self, n_pairs: float, n_near_pairs: float) -> float:
        """The work that `within` takes to find the near ones among so many pairs."""
        work = n_pairs * self.pair_work
        return min(work, _tuning.TREE_WORK_PER_PAIR * n_near_pairs) if self.prunes_far_pairs else work

    def nearest_to_means(self, clusters: Any, sites: Rows, count: int) -> Rows:
        """For each row of `clusters`, a sparse weighting of the clients, the `count` of `sites` nearest to its mean."""
        raise NotImplementedError

    def nearest_means(self, clusters: Any, sites: Rows) -> tuple[Floats, np.ndarray]:
        """For each of these sites, about how far the nearest of the clusters' means is, and which cluster's that is."""
        raise NotImplementedError

    def cells(self, sites: Rows | None, size: int, rng: np.random.Generator) -> Iterator[Cell]:
        """Cells of about `size` neighbouring clients, with those of `sites` in each. With None, a client is a site."""
        raise NotImplementedError

    def grid(self, distance: float, share: float) -> Groups:
        """The clients by cell of a grid. A cell's side is this share of the line between two points so far apart."""
        raise NotImplementedError

    def merged(self, cells: Groups, weights: Floats) -> tuple["Space", Floats, float]:
        """The space with one client for each cell, their weights, and the weighted distance that the clients moved."""
        raise NotImplementedError

    def list_lengths(self, sites: Rows, radii: Floats) -> Floats:
        """About how many clients `within` would list for each of these sites, going by a sample of the clients."""
        stride = max(len(radii) // _tuning.LIST_SAMPLE, _tuning.MIN_SAMPLE_STRIDE)
        sample = np.arange(0, len(radii), stride)
        return float(stride) * np.diff(self.among(sample).within(sites, radii[sample]).indptr)

    def seconds_for_new_pairs(self, work: float) -> float:
        """How long this work may spend in a function of the user's, going by its calls so far; 0 if there is none."""
        return 0.0

    def longest(self) -> float:
        """No finite distance is larger. It is asked for only where some pair has no route."""
        raise NotImplementedError

    def routes(self, sites: Rows, clients: Rows) -> Routes | None:
        """The routes among these sites and clients, or None if they are too many. It too is for where some lack one."""
        radii = np.zeros(self.shape[1])
        radii[clients] = np.inf
        return Routes(self.within(sites, radii), np.arange(len(sites)), np.isinf(radii).astype(np.int64))

    def _to_distances(self, keys: Floats) -> Floats:
        return keys

    def _to_keys(self, distances: Floats) -> Floats:
        return distances

    def _empty_heaps(self, count: int) -> tuple[Floats, np.ndarray]:
        shape = self.shape[1], count
        return np.full(shape, np.inf), np.full(shape, -1, np.int32)

    def _nearest_keys(self, sites: Rows, count: int) -> tuple[Floats, np.ndarray]:
        keys, places = self._empty_heaps(count)
        # A client's own term does not change the order of its sites, so it is added once, at the end.
        client_terms = np.zeros(self.shape[1])
        for tile, site_places, clients, is_mirrored in self._counted_tiles(sites):
            keep_nearest = kernels.keep_nearest[tile.values.dtype.char]
            first = int(site_places[0])
            keep_nearest(
                frozen(tile.values), tile.rows, tile.scale, tile.site_terms, first, keys[clients], places[clients]
            )
            client_terms[clients] = tile.client_terms
            if is_mirrored:
                rows = slice(first, first + len(site_places))
                keep_nearest_of_rows = kernels.keep_nearest_of_rows[tile.values.dtype.char]
                keep_nearest_of_rows(
                    frozen(tile.values), tile.scale, tile.client_terms, clients.start, keys[rows], places[rows]
                )
        keys += client_terms[:, None]
        return keys, places

    def nearest(self, sites: Rows, count: int) -> tuple[Floats, np.ndarray]:
        """Each client's `count` nearest sites: their distances, and their places in `sites`.

        Both arrays are clients by `count`. The farthest comes first, and the rest in no order. Where fewer sites have a
        route to a client, its other entries are infinity and -1.
        """
        keys, places = self._nearest_keys(sites, count)
        return self._to_distances(keys), places

    def nearest_exactly(self, sites: Rows, count: int, radius: float = math.inf) -> tuple[Floats, np.ndarray]:
        """`nearest`, in no order, and to the precision of float64. It may leave out the sites at `radius` or beyond."""
        return self.nearest(sites, count)

    def table(self, sites: Rows) -> Floats:
        """A dense array of these sites by the clients, to the precision of float64."""
        lists = self.within(sites, np.full(self.shape[1], np.inf))
        table = np.full(lists.shape, np.inf)
        table[np.arange(len(sites)).repeat(np.diff(lists.indptr)), lists.indices] = lists.data
        return table

    def within(self, sites: Rows, radii: Floats) -> Any:
        """A `csr_array` of these sites by the clients, with every distance below its client's radius, zeros too."""
        key_limits = self._to_keys(radii)
        shape = len(sites), self.shape[1]
        pieces: list[_Pairs] = []
        by_whole_rows = True
        for placed in self._counted_tiles(sites):
            by_whole_rows &= placed.tile.values.shape[1] == shape[1]
            pieces.extend(_pairs_below(placed, key_limits))
            if placed.is_mirrored:
                pieces.extend(_pairs_below(_mirror_image(placed), key_limits))
        if not pieces:
            return sp.csr_array(shape)
        places, counts, clients, keys = map(np.concatenate, zip(*pieces, strict=True))
        del pieces  # they take as much memory as the result
        distances = self._to_distances(keys)
        del keys
        if by_whole_rows:  # the pairs are in CSR order already
            indptr = np.append(0, np.cumsum(counts)).astype(np.int32 if len(clients) < 2**31 else np.int64)
            return sp.csr_array((distances, clients, indptr), shape=shape)
        return sp.csr_array((distances, (np.repeat(places.astype(np.int32), counts), clients)), shape=shape)


def _mirror_image(placed: PlacedTile) -> PlacedTile:
    tile, places, clients, _ = placed
    values = np.ascontiguousarray(tile.values.T)
    image = Tile(values, np.arange(len(values)), tile.scale, tile.client_terms, tile.site_terms)
    return PlacedTile(image, clients.start + image.rows, slice(places[0], places[-1] + 1))


def _pairs_below(placed: PlacedTile, key_limits: Floats) -> Iterator[_Pairs]:
    """The tile's pairs whose key is below their client's limit, for as many sites at a time as fit in a buffer."""
    tile, places, clients, _ = placed
    limits = key_limits[clients] - tile.client_terms
    list_below = kernels.list_below[tile.values.dtype.char]
    values = frozen(tile.values)
    capacity = min(len(places) * len(limits), _tuning.LIST_BUFFER_PAIRS + len(limits))
    ends = np.empty(len(places), np.int64)
    columns = np.empty(capacity, np.int32)
    keys = np.empty(capacity)
    start = 0
    while start < len(places):
        done = list_below(values, tile.rows[start:], tile.scale, tile.site_terms[start:], limits, ends, columns, keys)
        found = columns[: ends[done - 1]]
        yield _Pairs(
            places[start : start + done],
            np.diff(ends[:done], prepend=0),
            found + np.int32(clients.start),
            keys[: len(found)] + tile.client_terms[found],
        )
        start += done
