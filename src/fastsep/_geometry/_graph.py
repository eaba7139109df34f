"""The directed graph in which a network is searched, and its strongly connected components.

The file readers use this module, so it does not load Numba.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .._input._arrays import Floats, Rows
from .._input._process import cached_property


class Graph:
    """A network's arcs, in which no path passes through a place.

    For that, a place has two nodes. Paths arrive at its own, and depart from another that comes after all the others.
    An arc of length 0 leads from the second to the first, so that a place is at 0 from itself.

    Args:
        arcs: A `csr_array` of lengths.
        n_places: How many of the last nodes are places. The others are junctions.
    """

    def __init__(self, arcs: Any, n_places: int = 0) -> None:
        self._n_places = n_places
        self._n_junctions: int = arcs.shape[0] - n_places
        self._connectors = arcs[self._n_junctions :]
        self.n_nodes: int = arcs.shape[0] + n_places
        self.matrix = arcs
        if n_places:
            entries, places = arcs.tocoo(), self._n_junctions + np.arange(n_places)
            tails, heads = self.departures(np.append(entries.row, places)), np.append(entries.col, places)
            self.matrix = shortest_arcs(self.n_nodes, tails, heads, np.append(entries.data, np.zeros(n_places)))

    def departures(self, nodes: Rows) -> Rows:
        """Where the paths from these nodes of the network start."""
        return np.where(nodes < self._n_junctions, nodes, nodes + self._n_places)

    @cached_property
    def reversed_matrix(self) -> Any:
        return self.matrix.T.tocsr()

    @cached_property
    def components(self) -> np.ndarray:
        """The number of each node's component. A place is counted with its junctions, if they are all in one."""
        from scipy.sparse.csgraph import connected_components  # This is slow to import.

        numbers = connected_components(self.matrix, connection="strong")[1]
        if self._n_places:
            of_junctions, starts = numbers[self._connectors.indices], self._connectors.indptr[:-1]
            least, most = np.minimum.reduceat(of_junctions, starts), np.maximum.reduceat(of_junctions, starts)
            np.copyto(numbers[self._n_junctions :].reshape(2, -1), least, where=least == most)
        return numbers

    @cached_property
    def is_main(self) -> np.ndarray:
        """A mask of the component that has the most junctions."""
        return self.components == np.bincount(self.components[: self._n_junctions], minlength=1).argmax()

    @cached_property
    def is_cut_off(self) -> np.ndarray:
        """A mask of the nodes that the main component does not reach. A single junction is no main one."""
        from scipy.sparse.csgraph import breadth_first_order

        is_cut_off = np.zeros(self.n_nodes, bool)
        if not self.is_main.all() and np.count_nonzero(self.is_main[: self._n_junctions]) > 1:
            is_cut_off[:] = True
            is_cut_off[breadth_first_order(self.matrix, self.is_main.argmax(), return_predecessors=False)] = False
        return is_cut_off

    @cached_property
    def longest(self) -> float:
        """No shortest path is longer. It crosses the main component once at most, and could do so by any one node."""
        from scipy.sparse.csgraph import dijkstra

        both_ways = (dijkstra(arcs, indices=self.is_main.argmax()) for arcs in (self.matrix, self.reversed_matrix))
        across = sum(way.max(where=self.is_main & np.isfinite(way), initial=0) for way in both_ways)
        arcs = self.matrix.tocoo()
        return float(across + arcs.data[~(self.is_main[arcs.row] & self.is_main[arcs.col])].sum())

    @cached_property
    def condensation(self) -> "Graph":
        """The graph with a node for each component."""
        arcs, numbers = self.matrix.tocoo(), self.components
        return Graph(shortest_arcs(int(numbers.max()) + 1, numbers[arcs.row], numbers[arcs.col], arcs.data))


def shortest_arcs(n_nodes: int, tails: np.ndarray, heads: np.ndarray, lengths: Floats) -> Any:
    """A `csr_array` of the shortest arc from each node to each other one, with its zeros stored."""
    is_proper = tails != heads
    pairs = tails[is_proper].astype(np.int64) * n_nodes + heads[is_proper]
    order = np.argsort(pairs, kind="stable")
    pairs = pairs[order]
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    shortest = np.minimum.reduceat(lengths[is_proper][order], firsts)
    ends = np.divmod(pairs[firsts], max(n_nodes, 1))
    return sp.csr_array((shortest, tuple(end.astype(np.int32) for end in ends)), shape=(n_nodes, n_nodes))
