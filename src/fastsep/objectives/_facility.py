"""Facility location, and its constructors from distances, points and neighbour graphs."""

from typing import Any

from fastsep_kernels.models import rules

from .._geometry import _neighbours, _reach
from .._geometry._coordinates import read_coordinates
from .._input import _distances, _frames, _graphs, _vectors
from .._input._frames import LabelledMatrix
from ._columns import MatrixModel
from ._matrix import MatrixObjective


class FacilityLocation(MatrixObjective):
    """f(S) = the sum over items j of `weights[j] * max(similarity[i, j] for i in S)`.

    Each item is worth its similarity to the pick that is most like it. Maximising that picks exemplars, or a coreset,
    that stand for a data set. To minimise the total distance itself, use `medoids`.

    Args:
        similarity: Non-negative, `(n_candidates, n_items)`: any SciPy sparse matrix, array-like or DataFrame. An absent
            entry is 0.
        weights: Non-negative, `(n_items,)`; 1 by default. A mapping or Series is matched to a DataFrame's columns by
            label.
        labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.
        copy: A canonical CSR matrix or a C-ordered float array is used in place. Pass True if you will edit it.

    Examples:
        >>> import fastsep as fs
        >>> f = fs.FacilityLocation([[1.0, 0.5, 0.0], [0.5, 1.0, 0.25], [0.0, 0.25, 1.0]])
        >>> result = fs.maximize(f, 2)
        >>> result.indices.tolist(), result.value
        ([1, 2], 2.5)

    References:
        Cornuéjols, Fisher and Nemhauser, "Location of bank accounts to optimize float: an analytic study of exact and
        approximate algorithms" (1977).
    """

    def __init__(self, similarity: Any, weights: Any = None, *, labels: Any = None, copy: bool = False) -> None:
        # Without weights, a row's gain to the empty set is its sum, which comes almost free with checking it.
        singletons = self._store(similarity, weights, labels, "similarity", copy, row_sums=weights is None)
        self._compiled = MatrixModel(self._matrix, rules.Largest(self._weights))
        self._compiled.singletons = singletons

    @classmethod
    def from_distances(
        cls, distances: Any, weights: Any = None, *, radius: Any = None, labels: Any = None
    ) -> "FacilityLocation":
        """The p-median problem: similarity is `max(radius - distance, 0)`.

        Maximising it minimises the weighted distance to the nearest pick, with an unserved item counted at `radius`.

        Args:
            distances: Non-negative, `(n_candidates, n_items)`. In a sparse matrix a stored 0 is nearest and an absent
                entry is out of reach, as infinity is in a dense one.
            weights: Non-negative, `(n_items,)`; 1 by default. A mapping or Series is matched to a DataFrame's columns
                by label.
            radius: The distance at which similarity falls to 0: one number, or `(n_candidates,)`. By default it is just
                above the largest distance, or twice that if some pair is out of reach. A router's sentinel for no
                route, such as 3.4e38, is counted at just enough to put serving one more item first.
            labels: A name per candidate, `(n_candidates,)`, returned on results. A DataFrame's index by default.

        Returns:
            The objective, with the table's rows and columns.

        Examples:
            >>> import fastsep as fs
            >>> minutes = [[4, 9, 20], [15, 12, 6]]
            >>> fs.FacilityLocation.from_distances(minutes, radius=10).gains().tolist()
            [7.0, 4.0]
        """
        return cls._from_distance_table(_distances.table(distances), weights, radius, labels)

    @classmethod
    def _from_distance_table(cls, table: LabelledMatrix, weights: Any, radius: Any, labels: Any) -> "FacilityLocation":
        """`from_distances`, on a table that is validated already."""
        matrix, index, items = table
        labels = _vectors.row_labels(labels, index, matrix.shape[0])
        radius = None if radius is None else _vectors.radii(radius, matrix.shape[0], labels)
        item_weights = None
        if weights is not None:
            weights = _frames.keyed(weights, "weights")
            named = _vectors.item_labels(weights, labels, matrix.shape, "weights") if items is None else items
            weights = _vectors.by_label(weights, matrix.shape[1], named, "weights")
            item_weights = _vectors.vector(weights, matrix.shape[1], "weights", "item (column)", named)
        similarity = _reach.closeness(matrix, radius, item_weights)
        return cls._from_table(LabelledMatrix(similarity, labels, items), weights)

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
    ) -> "FacilityLocation":
        """The similarity of a candidate and a demand point is `max(radius - distance, 0)`.

        With `radius` or `n_neighbors` the matrix is sparse; with neither, every pair is kept.

        Args:
            points: The candidates, `(n_candidates, n_dimensions)`: an array, a sparse matrix, a frame, or a column of
                vectors or geometries. With a function as `metric`, any sequence of objects.
            demand: The items' coordinates, `(n_items, n_dimensions)`; the candidates themselves by default.
            radius: The distance at which similarity falls to 0: one number, or `(n_candidates,)`. By default it is just
                above the largest distance, or twice that if some pair is out of reach. For cosine the default is 1,
                which gives `max(cos, 0)`.
            n_neighbors: Only this many of its nearest candidates can represent a demand point. A point that is also a
                candidate counts as its own first neighbour.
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
            >>> f = fs.FacilityLocation.from_points([[0], [1], [2], [10]], radius=5)
            >>> fs.maximize(f, 2).indices.tolist()
            [1, 3]
        """
        coordinates = read_coordinates(points, demand, metric, sphere_radius, labels)
        sites, clients, measure = coordinates
        reach = None if radius is None else _vectors.radii(radius, sites.values.shape[0], sites.labels)
        near = _neighbours.distances(coordinates, reach, n_neighbors, approximate, n_threads, progress)
        if reach is None and measure.name == "cosine":
            reach = 1.0  # The cosine distance is 1 - cos, so this makes the similarity max(cos, 0).
        similarity = _reach.closeness(near, reach, is_measured=measure.function is None)
        table = LabelledMatrix(similarity, sites.labels, clients.labels)
        return cls._from_table(table, weights)

    @classmethod
    def from_neighbors(
        cls,
        graph: Any,
        weights: Any = None,
        *,
        values: str = "distance",
        radius: Any = None,
        labels: Any = None,
        include_self: bool | None = None,
    ) -> "FacilityLocation":
        """From a neighbour search, whose row j lists the candidates that can represent item j. It is transposed.

        Args:
            graph: A sparse `(n_items, n_candidates)` matrix such as scikit-learn's `kneighbors_graph`, or a pair
                `(values, indices)` of `(n_items, n_neighbors)` arrays, in which an index of -1 is a missing neighbour.
            weights: One per item, `(n_items,)`; 1 by default.
            values: What the graph holds: `"similarity"`, or `"distance"`, which becomes `max(radius - distance, 0)`.
            radius: The distance at which similarity falls to 0: one number, or `(n_candidates,)`. By default it is just
                above the largest distance, or twice that if some pair is out of reach.
            labels: A name per candidate. For a pair without labels, the candidates end at the highest index.
            include_self: True lets every point represent itself: at distance 0, or at a similarity of 1 or the
                graph's largest. False takes the graph as it is. So does None, with a warning if it leaves them out.

        Returns:
            The objective, with a row per candidate and a column per item.

        Examples:
            >>> import numpy as np
            >>> import fastsep as fs
            >>> distances = np.array([[0.0, 1.0], [0.0, 1.0], [0.0, 2.0]])
            >>> indices = np.array([[0, 1], [1, 0], [2, 1]])
            >>> fs.FacilityLocation.from_neighbors((distances, indices), radius=3).gains().tolist()
            [5.0, 6.0, 3.0]
        """
        if values not in ("distance", "similarity"):
            raise ValueError(f"values must be 'distance' or 'similarity', got {values!r}")
        n_candidates = None if labels is None else len(labels)
        matrix = _graphs.transposed(graph, n_candidates, values == "similarity", include_self)
        if values == "distance":
            return cls._from_distance_table(_distances.table(matrix, may_be_same_places=False), weights, radius, labels)
        if radius is not None:
            raise ValueError("radius applies to distances; it cannot be used with values='similarity'")
        return cls(matrix, weights, labels=labels)
