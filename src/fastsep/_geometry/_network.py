"""A network of roads, as a metric."""

from typing import Any

import numpy as np

from .._input import _edges
from .._input._arcs import Edges
from .._input._arrays import frozen
from .._input._labels import Names
from .._input._process import cached_property
from ._graph import Graph, shortest_arcs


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
    _n_places = 0  # the last nodes, which `attach` added; a pickle from before that method has no such entry

    def __init__(self, graph: Any, length: Any = "weight") -> None:
        vars(self).update(vars(network_of(_edges.from_graph(graph, length))))

    @classmethod
    def from_edges(
        cls, sources: Any, targets: Any, lengths: Any, directed: Any = None, *, reverse_lengths: Any = None
    ) -> "Network":
        """A network from columns, which are read in order.

        Args:
            sources: The id of the node at which each edge starts, `(n_edges,)`: an integer, text or any other key.
            targets: The id of the node at which it ends, `(n_edges,)`.
            lengths: Each edge's length or travel time, `(n_edges,)`: finite, and at least 0. None counts each as 1.
            directed: Whether an edge can be travelled only from its source to its target: one flag, or `(n_edges,)`.
                A column holds True, 1 or "yes" for that; False, 0 or "no" for both ways; and -1 for only the other
                way. By default all are two-way, with a warning if they seem to be listed as one-way.
            reverse_lengths: In place of `directed`, each edge's length from its target to its source, `(n_edges,)`.
                A negative length, here or in `lengths`, then closes that way, as in pgRouting.

        Returns:
            The network. Its nodes are in rising order if they are integers, and otherwise as they first appear.

        Examples:
            >>> import fastsep as fs
            >>> fs.Network.from_edges([30, 10], [10, 20], [2.5, 4], directed=True)
            Network(3 nodes, 2 arcs)
        """
        return network_of(_edges.from_columns(sources, targets, lengths, directed, reverse_lengths))

    @property
    def nodes(self) -> np.ndarray:
        """The ids of all the nodes, `(n_nodes,)`. Those of a matrix are its row numbers. Any places come last."""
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
        return _network(type(self), self._nodes, self._arcs.T.tocsr(), self._n_places)

    def largest_component(self) -> "Network":
        """Keep the largest part in which every junction can reach every other, and the places that are attached to it.

        Returns:
            A new network without the scraps of the map. Its `nodes` tell which sites and clients are left.

        Examples:
            >>> import fastsep as fs
            >>> roads = fs.Network.from_edges(["a", "b", "x"], ["b", "c", "y"], [1, 1, 1])
            >>> roads.largest_component().nodes.tolist()
            ['a', 'b', 'c']
        """
        is_kept = self._graph.is_main[: len(self._nodes)].copy()
        n_junctions = len(self._nodes) - self._n_places
        is_kept[n_junctions:] = np.diff(self._arcs[n_junctions:][:, np.flatnonzero(is_kept[:n_junctions])].indptr) > 0
        kept = np.flatnonzero(is_kept)
        return _network(type(self), self._nodes[kept], self._arcs[kept][:, kept], int(is_kept[n_junctions:].sum()))

    def attach(self, places: Any, nodes: Any, lengths: Any) -> "Network":
        """Join places that lie off the roads to their junctions, both ways. No path passes through a place.

        Args:
            places: An id for each place, `(n_connectors,)`, which no junction has. A zone with several connectors is
                listed once for each.
            nodes: The junction of each connector, `(n_connectors,)`.
            lengths: The length of each, `(n_connectors,)`, in the unit of the roads.

        Returns:
            A new network, in which the places can be sites or clients.

        Examples:
            >>> import fastsep as fs
            >>> roads = fs.Network.from_edges(["a"], ["b"], [1000]).attach(["farm", "school"], ["a", "b"], [300, 20])
            >>> fs.medoids(["school"], 1, demand=["farm"], metric=roads).total_distance
            1320.0
        """
        n_junctions = len(self._nodes) - self._n_places
        new, old = _edges.connectors(self._ids, n_junctions, places, nodes, lengths), self._arcs.tocoo()
        tails, heads = np.append(old.row, new.tails), np.append(old.col, new.heads)
        arcs = shortest_arcs(len(new.nodes), tails, heads, np.append(old.data, new.lengths))
        return _network(type(self), new.nodes, arcs, len(new.nodes) - n_junctions)

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self._arcs, self._n_places)

    @cached_property
    def _ids(self) -> Names:
        return Names(self._nodes.tolist())

    def __getstate__(self) -> dict[str, Any]:
        return {"_nodes": self._nodes, "_arcs": self._arcs, "_n_places": self._n_places}

    def __repr__(self) -> str:
        return f"Network({len(self._nodes):,} nodes, {self._arcs.nnz:,} arcs)"


def _network(kind: type[Network], nodes: np.ndarray, arcs: Any, n_places: int) -> Network:
    network = kind.__new__(kind)
    vars(network).update(_nodes=nodes, _arcs=arcs, _n_places=n_places)
    return network


def network_of(arcs: Edges) -> Network:
    return _network(Network, arcs.nodes, shortest_arcs(len(arcs.nodes), arcs.tails, arcs.heads, arcs.lengths), 0)


def graph_of(network: Network) -> Graph:
    """This and the next are functions, so as to stay out of the public interface."""
    return network._graph  # noqa: SLF001


def ids_of(network: Network) -> Names:
    return network._ids  # noqa: SLF001
