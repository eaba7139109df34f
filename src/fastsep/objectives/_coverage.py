"""Maximum coverage, and its constructors from sets, graphs, distances and points."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._geometry import _neighbours, _reach
from .._geometry._coordinates import read_coordinates
from .._input import _distances, _frames, _sets, _vectors
from .._input._frames import LabelledMatrix
from .._input._matrix import Csr
from ._base import compiled_of
from ._columns import CoverageModel
from ._matrix import MatrixObjective


class Coverage(MatrixObjective):
    """f(S) = the sum of `weights[j]` over the items j in which some row of S has a non-zero.

    Under `maximize` this is maximum coverage, or the maximal covering location problem (MCLP). Under `cover` it is set
    cover, or the location set covering problem (LSCP).

    Args:
        matrix: Non-negative, `(n_candidates, n_items)`: any SciPy sparse matrix, array-like or DataFrame.
        weights: Non-negative, `(n_items,)`; 1 by default. A mapping or Series is matched to a DataFrame's columns by
            label.
        labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.
        copy: A canonical CSR matrix is used in place. Pass True if you will edit it afterwards.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.Coverage([[1, 1, 0], [0, 1, 1]], weights=[1, 1, 5])
        >>> f.value([0]), f.value([1]), f.value([0, 1])
        (2.0, 6.0, 7.0)

    References:
        Church and ReVelle, "The maximal covering location problem" (1974).
    """

    _matrix: Csr

    def __init__(self, matrix: Any, weights: Any = None, *, labels: Any = None, copy: bool = False) -> None:
        self._store(matrix, weights, labels, "matrix", copy, pattern=True)
        self._compiled = CoverageModel(self._matrix, self._weights)

    @classmethod
    def from_sets(
        cls, sets: Mapping[Any, Iterable[Hashable]] | Iterable[Iterable[Hashable]], weights: Any = None
    ) -> "Coverage":
        """Each candidate is a collection of hashable items.

        Args:
            sets: One collection per candidate. The keys of a mapping or Series become the labels.
            weights: Maps each item to its weight; 1 by default. Items are numbered in the order of `weights` if it is
                given, and otherwise as first seen.

        Returns:
            The objective, with a row per set and a column per item.

        Examples:
            >>> import fastsep as fs
            >>> f = fs.Coverage.from_sets({"ann": ["sql", "go"], "bob": ["go"]}, weights={"sql": 3, "go": 1})
            >>> f.value(["ann"]), f.value(["bob"])
            (4.0, 1.0)
        """
        return cls._from_table(*_sets.incidence(sets, weights))

    @classmethod
    def from_graph(cls, adjacency: Any, weights: Any = None, *, labels: Any = None) -> "Coverage":
        """Node i covers itself and every j with a non-zero `adjacency[i, j]`. Direction is kept as given.

        Under `cover` this is the minimum dominating set problem.

        Args:
            adjacency: `(n_nodes, n_nodes)`: sparse, array-like or a DataFrame. A NetworkX graph is accepted too.
            weights: One per node, `(n_nodes,)`; 1 by default. A mapping or Series is matched by label.
            labels: A name per node; by default a DataFrame's index, or a NetworkX graph's nodes.

        Returns:
            The objective, in which the nodes are both the candidates and the items.

        Examples:
            >>> import fastsep as fs
            >>> path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
            >>> fs.Coverage.from_graph(path).gains().tolist()
            [2.0, 3.0, 2.0]
        """
        is_networkx = hasattr(adjacency, "adj") and hasattr(adjacency, "nodes")
        if is_networkx:
            covered = {node: [node, *adjacency.adj[node]] for node in adjacency.nodes}
            table, _ = _sets.incidence(covered, dict.fromkeys(covered, 1))
            return cls._from_table(table, np.ones(len(covered)) if weights is None else weights, labels)
        matrix, index, columns = _frames.table(adjacency, "adjacency")
        edges = compiled_of(Coverage(matrix)).entries()
        n = edges.shape[0]
        if edges.shape[1] != n:
            raise ValueError(f"adjacency must be square, got shape {edges.shape}; it is not a list of edges")
        if index is not None and columns is not None:
            # They are compared as text, since that is what a header read from a file is.
            down, across = list(map(str, index)), list(map(str, columns))
            if down != across and set(down) == set(across):
                raise ValueError("adjacency lists its rows and columns in different orders; reorder the columns")
        labels = _vectors.row_labels(labels, index, n)
        nodes = columns if labels is None else labels
        neighbourhoods = edges + sp.identity(n, bool, "csr")
        return cls._from_table(LabelledMatrix(neighbourhoods, labels, nodes), weights)

    @classmethod
    def from_distances(cls, distances: Any, radius: Any, weights: Any = None, *, labels: Any = None) -> "Coverage":
        """Candidate i covers item j if `distances[i, j] <= radius`.

        Args:
            distances: Non-negative, `(n_candidates, n_items)`. In a sparse matrix a stored 0 is nearest and an absent
                entry is out of reach, as infinity is in a dense one.
            radius: How far a candidate reaches: one number, or `(n_candidates,)`.
            weights: Non-negative, `(n_items,)`; 1 by default. A mapping or Series is matched to a DataFrame's columns
                by label.
            labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.

        Returns:
            The objective, with the table's rows and columns.

        Examples:
            >>> import fastsep as fs
            >>> minutes = [[4, 9, 20], [15, 12, 6]]
            >>> fs.Coverage.from_distances(minutes, radius=10).gains().tolist()
            [2.0, 1.0]
        """
        matrix, index, items = _distances.table(distances)
        labels = _vectors.row_labels(labels, index, matrix.shape[0])
        near = _reach.within(matrix, _vectors.radii(radius, matrix.shape[0], labels, finite=False))
        return cls._from_table(LabelledMatrix(near, labels, items), weights)

    @classmethod
    def from_points(
        cls,
        points: Any,
        demand: Any = None,
        *,
        radius: Any = None,
        n_neighbors: int | None = None,
        metric: Any = "euclidean",
        sphere_radius: float | None = None,
        weights: Any = None,
        labels: Any = None,
        approximate: bool = False,
        n_threads: int | None = None,
        progress: bool = False,
    ) -> "Coverage":
        """A demand point is covered by the candidates within `radius`, by its `n_neighbors` nearest, or by both rules.

        Args:
            points: The candidates, `(n_candidates, n_dimensions)`: an array, a sparse matrix, a frame, or a column of
                vectors or geometries. With a function as `metric`, any sequence of objects.
            demand: The items' coordinates, `(n_items, n_dimensions)`; the candidates themselves by default.
            radius: In the units of the metric: one number, or `(n_candidates,)`.
            n_neighbors: Only this many of its nearest candidates cover a demand point. A point that is also a candidate
                counts as its own first neighbour.
            metric: `"euclidean"`, `"sqeuclidean"`, `"cosine"` (1 - cos), `"manhattan"`, `"jaccard"` (between the sets
                of non-zero columns), `"haversine"` (latitude, longitude in degrees; metres), any other name that
                SciPy's `cdist` takes, or a function `metric(candidate, demand_point)` that returns their distance.
                With a `Network`, the points are node ids.
            sphere_radius: For haversine; the Earth's mean radius in metres by default.
            weights: One per demand point, `(n_items,)`; 1 by default.
            labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.
            approximate: Find the `n_neighbors` with an index, which is far faster on many embeddings and misses a few.
                The distances are still true ones. It needs the `approximate` extra.
            n_threads: The most threads to use; Numba's setting by default. If it is given, NumPy's BLAS is held to it
                too while the call runs.
            progress: Show how far the search has come (needs the `progress` extra).

        Returns:
            The objective, with a row per candidate and a column per demand point.

        Examples:
            >>> import fastsep as fs
            >>> sites, homes = [[0, 0], [10, 0]], [[1, 1], [9, 0], [10, 2]]
            >>> fs.Coverage.from_points(sites, homes, radius=3).gains().tolist()
            [1.0, 2.0]
        """
        if radius is None and n_neighbors is None:
            raise ValueError("Coverage.from_points needs a radius or n_neighbors")
        coordinates = read_coordinates(points, demand, metric, sphere_radius, labels)
        sites, clients, _ = coordinates
        reach = None if radius is None else _vectors.radii(radius, sites.values.shape[0], sites.labels)
        near = _neighbours.distances(coordinates, reach, n_neighbors, approximate, n_threads, progress, pattern=True)
        near.data = np.ones(near.nnz, bool)
        return cls._from_table(LabelledMatrix(near, sites.labels, clients.labels), weights)
