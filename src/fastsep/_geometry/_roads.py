"""Distances from sites to clients along a network, found by searching it, so that no table of them is needed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._input._arrays import Floats, Rows
from .._input._limits import check_memory
from .._input._points import Points
from . import _tuning
from ._graph import Graph
from ._network import Network, graph_of
from ._paths import TargetSearch, as_arcs, nearest_sources
from ._space import PlacedTile, Routes, Space, Tile
from ._tables import DistanceTable
from ._workers import spans

_BYTES_PER_NEAREST_SITE = 24


class NetworkSpace(Space):
    """Sites and clients at the nodes of a graph. Searches start from whichever side has fewer."""

    prunes_far_pairs = True

    def __init__(self, graph: Graph, site_nodes: Rows, client_nodes: Rows) -> None:
        self.shape = len(site_nodes), len(client_nodes)
        self.has_short_side = min(self.shape) <= _tuning.FEW_SEARCHES
        self._graph = graph
        self._forward, self._backward = as_arcs(graph.matrix), as_arcs(graph.reversed_matrix)
        self._site_nodes = site_nodes
        self._client_nodes = client_nodes

    @classmethod
    def of(cls, network: Network, sites: Points, clients: Points) -> "NetworkSpace":
        graph = graph_of(network)
        site_nodes, client_nodes = (side.values[:, 0].astype(np.int64) for side in (sites, clients))
        return cls(graph, graph.departures(site_nodes), client_nodes)

    def among(self, clients: Rows) -> "NetworkSpace":
        part = NetworkSpace(self._graph, self._site_nodes, self._client_nodes[clients])
        part.n_threads = self.n_threads
        return part

    def nearest(self, sites: Rows, count: int) -> tuple[Floats, np.ndarray]:
        """Of three ways to search, take the one that should settle the fewest nodes."""
        n_nodes = self._graph.n_nodes
        # The search from all the sites at once also reads a node's whole list at each step.
        work_at_once = count * (1 + count // _tuning.LIST_READS_PER_NODE) * n_nodes
        work_from_sites = len(sites) * n_nodes if count > 1 else np.inf
        least_work = min(work_at_once, work_from_sites)
        if self.shape[1] * count * n_nodes < least_work * len(sites):
            found = self._nearest_from_clients(sites, count, least_work)
            if found is not None:
                return found
        return super().nearest(sites, count) if work_from_sites < work_at_once else self._nearest_at_once(sites, count)

    def nearest_exactly(self, sites: Rows, count: int, radius: float = np.inf) -> tuple[Floats, np.ndarray]:
        """As in a table, a tie for the one nearest site goes to that which is listed first."""
        return self._nearest_at_once(sites, 1, radius) if count == 1 else self.nearest(sites, count)

    def _nearest_at_once(self, sites: Rows, count: int, radius: float = np.inf) -> tuple[Floats, np.ndarray]:
        n_bytes = _BYTES_PER_NEAREST_SITE * count * self._graph.n_nodes
        check_memory(n_bytes, f"finding the {count:,} nearest sites of every node", "lower n_neighbors")
        distances, places = nearest_sources(self._forward, self._site_nodes[sites], count, radius)
        return distances.take(self._client_nodes, axis=0), places.take(self._client_nodes, axis=0)

    def _nearest_from_clients(self, sites: Rows, count: int, max_work: float) -> tuple[Floats, np.ndarray] | None:
        """Each client looks around it. Where the sites lie far off that is slow, and this gives up and returns None."""
        search = TargetSearch(self._backward, self._forward, self._site_nodes[sites], np.full(len(sites), np.inf))
        everywhere = np.full(self.shape[1], np.inf)
        lists = search.lists(self._client_nodes, everywhere, self.n_threads, self.advance, count, max_work)
        if lists is None:
            return None
        distances, places = self._empty_heaps(count)
        is_found = np.arange(count) < np.diff(lists.indptr)[:, None]
        distances[is_found], places[is_found] = lists.data, lists.indices
        farthest_first = np.argsort(-distances, axis=1)
        return np.take_along_axis(distances, farthest_first, 1), np.take_along_axis(places, farthest_first, 1)

    def _tiles(self, sites: Rows) -> Iterator[PlacedTile]:
        quiet = self.among(np.arange(self.shape[1]))  # the tiles are counted for the progress, and not their searches
        for block in spans(len(sites), _tuning.MAX_TABULATED_PATHS // max(self.shape[1], 1) + 1):
            table = quiet.table(sites[block])
            rows = np.arange(len(table))
            tile = Tile(table, rows, 1.0, np.zeros(len(rows)), np.zeros(self.shape[1]))
            yield PlacedTile(tile, block.start + rows, slice(0, None))

    def within(self, sites: Rows, radii: Floats) -> Any:
        return self.within_both(sites, np.full(len(sites), np.inf), radii)

    def within_both(self, sites: Rows, site_radii: Floats, client_radii: Floats, pattern: bool = False) -> Any:
        """`within`, with a radius for each site as well. With `pattern`, each entry is only True."""
        forward, backward, site_nodes = self._forward, self._backward, self._site_nodes[sites]
        if len(sites) <= self.shape[1]:
            search = TargetSearch(forward, backward, self._client_nodes, client_radii, pattern)
            return search.lists(site_nodes, site_radii, self.n_threads, self.advance)
        search = TargetSearch(
            backward, forward, site_nodes, np.minimum(site_radii, client_radii.max(initial=0)), pattern
        )
        return search.lists(self._client_nodes, client_radii, self.n_threads, self.advance).T.tocsr()

    def list_lengths(self, sites: Rows, radii: Floats) -> Floats:
        """Fewer clients would not shorten a search, so this goes by a sample of the sites."""
        some = sites[:: _tuning.MIN_SAMPLE_STRIDE]
        return np.full(len(sites), self.within(some, radii).nnz / len(some))

    def every_pair(self) -> Floats:
        return self.table(np.arange(self.shape[0]))

    def routes(self, sites: Rows, clients: Rows) -> Routes | None:
        """The nodes of one component have the same routes. Among very many components, they are too many to list."""
        components, graph = self._graph.components.astype(np.int64), self._graph.condensation
        of_sites, site_classes = np.unique(components[self._site_nodes[sites]], return_inverse=True)
        of_clients, client_counts = np.unique(components[self._client_nodes[clients]], return_counts=True)
        arcs, reversed_arcs = as_arcs(graph.matrix), as_arcs(graph.reversed_matrix)
        search = TargetSearch(arcs, reversed_arcs, of_clients, np.full(len(of_clients), np.inf))
        max_work = _tuning.MAX_TABULATED_ROUTES + graph.n_nodes
        lists = search.lists(of_sites, np.full(len(of_sites), np.inf), self.n_threads, self.advance, max_work=max_work)
        return None if lists is None else Routes(lists, site_classes, client_counts)

    def longest(self) -> float:
        return self._graph.longest

    def nearest_work(self, n_sites: int) -> float:
        return _tuning.PATH_WORK_PER_NODE * min(n_sites, _tuning.USUAL_NEAREST_COUNT) * self._graph.n_nodes

    def within_work(self, n_pairs: float, n_near_pairs: float) -> float:
        """A search meets the nodes between its targets too."""
        return _tuning.PATH_WORK_PER_NODE * n_near_pairs * max(self._graph.n_nodes / max(*self.shape, 1), 1)

    def for_siting(self) -> Space:
        """If the pairs are few, a solver gets a table of them."""
        is_quick = self.has_short_side or min(self.shape) * self._graph.n_nodes <= _tuning.MAX_TABULATED_PATHS
        if is_quick and self.shape[0] * self.shape[1] <= _tuning.MAX_TABULATED_PATHS:
            return DistanceTable(self.every_pair())
        return self
