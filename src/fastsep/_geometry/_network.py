"""A network of roads, as a metric."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .._input import _edges
from .._input._arrays import Floats, frozen
from .._input._labels import Names
from .._input._process import cached_property


class Network:
    """Roads between nodes. As a `metric`, it measures the shortest path from a site's node to a client's.

    It works in `medoids`, `centers` and `from_points`, whose sites and clients are then node ids. Of parallel edges
    the shortest counts, and where there is no path there is no route. A network is immutable and picklable.

    Args:
        graph: A NetworkX graph, directed or not, or a multigraph such as OSMnx gives. Or a SciPy sparse matrix,
            `(n_nodes, n_nodes)`, in which a stored entry, even a 0, is a one-way road from its row to its column.
        length: The attribute that holds the length of every NetworkX edge; OSMnx calls it `"length"`. None counts each
            edge as 1.

    Examples:
        >>> import fastsep as fs
        >>> roads = fs.Network.from_edges(["a", "b", "c"], ["b", "c", "d"], [1, 1, 5])
        >>> result = fs.medoids(roads.nodes, 1, demand=["a", "c", "d"], metric=roads)
        >>> result.labels, result.total_distance
        (['c'], 7.0)
    """

    _nodes: np.ndarray
    _arcs: Any  # a `csr_array` of lengths

    def __init__(self, graph: Any, length: Any = "weight") -> None:
        vars(self).update(_state_of(_edges.from_graph(graph, length)))

    @classmethod
    def from_edges(cls, sources: Any, targets: Any, lengths: Any, directed: bool = False) -> "Network":
        """A network from three columns, which are read in order.

        Args:
            sources: The id of the node at which each edge starts, `(n_edges,)`: an integer, text or any other key.
            targets: The id of the node at which it ends, `(n_edges,)`.
            lengths: Each edge's length or travel time, `(n_edges,)`: finite, and at least 0. None counts each as 1.
            directed: Whether an edge can be travelled only from its source to its target.

        Returns:
            The network. Its nodes are in rising order if they are integers, and otherwise as they first appear.

        Examples:
            >>> import fastsep as fs
            >>> fs.Network.from_edges([30, 10], [10, 20], [2.5, 4], directed=True)
            Network(3 nodes, 2 arcs)
        """
        return network_of(_edges.from_columns(sources, targets, lengths, directed))

    @property
    def nodes(self) -> np.ndarray:
        """The ids of all the nodes, `(n_nodes,)`. Those of a matrix are its row numbers."""
        return frozen(self._nodes)

    def reverse(self) -> "Network":
        """Turn every road round, for trips from the client to the site.

        Returns:
            A new network with the same nodes.

        Examples:
            >>> import fastsep as fs
            >>> roads = fs.Network.from_edges(["home"], ["shop"], [3], directed=True)
            >>> fs.medoids(["shop"], 1, demand=["home"], metric=roads.reverse()).total_distance
            3.0
        """
        network = type(self).__new__(type(self))
        vars(network).update(_nodes=self._nodes, _arcs=self._reversed_arcs)
        return network

    @cached_property
    def _reversed_arcs(self) -> Any:
        return self._arcs.T.tocsr()

    @cached_property
    def _ids(self) -> Names:
        return Names(self._nodes.tolist())

    def __getstate__(self) -> dict[str, Any]:
        return {"_nodes": self._nodes, "_arcs": self._arcs}

    def __repr__(self) -> str:
        return f"Network({len(self._nodes):,} nodes, {self._arcs.nnz:,} arcs)"


def network_of(edges: _edges.Edges) -> Network:
    network = Network.__new__(Network)
    vars(network).update(_state_of(edges))
    return network


def _state_of(edges: _edges.Edges) -> dict[str, Any]:
    """The attributes of a network, which are also what its pickle holds."""
    nodes, tails, heads, lengths, directed = edges
    if not directed:
        tails, heads, lengths = np.append(tails, heads), np.append(heads, tails), np.tile(lengths, 2)
    return {"_nodes": nodes, "_arcs": shortest_arcs(len(nodes), tails, heads, lengths)}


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


def arcs_of(network: Network) -> tuple[Any, Any]:
    """Its arcs and their reverses. This and the next are functions, so as to stay out of the public interface."""
    return network._arcs, network._reversed_arcs  # noqa: SLF001


def ids_of(network: Network) -> Names:
    return network._ids  # noqa: SLF001
