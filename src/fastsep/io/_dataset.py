"""What a file holds, and the objective over it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import fastsep as fs

OBJECTIVES = {
    "coverage": "Coverage",
    "facility-location": "FacilityLocation",
    "feature-based": "FeatureBased",
    "probabilistic-coverage": "ProbabilisticCoverage",
}


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A file's contents, as `read` returns them.

    Attributes:
        matrix: A SciPy sparse or NumPy array, `(n_candidates, n_items)`. None for points.
        candidates: The label of each row.
        items: The label of each column.
        format: The format that the file was read as.
        notes: What was detected, skipped or left unused.
        weights: The weight of each item, `(n_items,)`, or None.
        costs: The cost of each candidate, `(n_candidates,)`, or None.
        distances: Whether the entries are distances, so that a stored 0 is nearest and absent is out of reach.
        groups: The group of each candidate, or None.
        points: The candidates' coordinates, `(n_candidates, n_dimensions)`, or None. For "haversine", latitude and
            longitude. They are sparse if an `npz` file's are. For a network, their nodes, `(n_candidates,)`.
        demand: The items' coordinates, `(n_items, n_dimensions)`, or None if the items are the candidates themselves.
        metric: How far apart two points are: a name, a `Network`, or None.
        unused: The names of the table's columns of numbers that were not used.
        capacities: The capacity of each candidate, `(n_candidates,)`, or None.
        loads: What each item uses of a capacity, `(n_items,)`, or None.

    Examples:
        >>> from io import StringIO
        >>> from fastsep.io import read
        >>> file = StringIO('''site,town,minutes
        ... north,Ash,4
        ... north,Birch,9
        ... south,Birch,12''')
        >>> data = read(file, candidate="site", item="town", distance="minutes")
        >>> data.distances, data.objective(radius=10).gains().tolist()
        (True, [2.0, 0.0])
    """

    matrix: Any
    candidates: Sequence[int | str]
    items: Sequence[int | str]
    format: str
    notes: tuple[str, ...] = ()
    weights: np.ndarray | None = None
    costs: np.ndarray | None = None
    distances: bool = False
    groups: Sequence[int | str] | None = None
    points: np.ndarray | None = None
    demand: np.ndarray | None = None
    metric: Any = None
    unused: tuple[str, ...] = ()
    capacities: np.ndarray | None = None
    loads: np.ndarray | None = None

    @property
    def description(self) -> str:
        """How the file was read, in one line."""
        return "; ".join((self.format, *self.notes))

    def __repr__(self) -> str:
        return f"Dataset({len(self.candidates)} candidates x {len(self.items)} items: {self.description})"

    def objective(
        self,
        kind: str | None = None,
        *,
        radius: float | None = None,
        concave: str | float | None = None,
        cap: float | None = None,
        n_neighbors: int | None = None,
        sphere_radius: float | None = None,
        approximate: bool = False,
        n_threads: int | None = None,
        progress: bool = False,
    ) -> "fs.Objective":
        """Build an objective that carries the file's labels and item weights.

        Args:
            kind: "coverage", "facility-location", "feature-based" or "probabilistic-coverage". The default is
                coverage, except facility location for a table's value column and for distances or points with no
                radius.
            radius: For distances and points, how far a candidate reaches.
            concave: For "feature-based", the curve: "sqrt" (the default), "log1p", "saturate", "harmonic" or a
                power in (0, 1].
            cap: For "saturate", the most that an item counts for; 1 by default.
            n_neighbors: For points, only this many of its nearest candidates reach an item.
            sphere_radius: For latitudes and longitudes; the Earth's mean radius in metres by default.
            approximate: For points, find the `n_neighbors` with an index, which is faster and misses a few.
            n_threads: The most threads for the search among points.
            progress: Show how far that search has come.

        Returns:
            A `Coverage`, `FacilityLocation`, `FeatureBased` or `ProbabilisticCoverage`, according to `kind`.
        """
        is_measured = self.distances or self.points is not None
        if kind is None:
            has_values = self.format == "table" and self.matrix.dtype != bool
            is_graded = radius is None if is_measured else has_values
            kind = "facility-location" if is_graded else "coverage"
        if kind not in OBJECTIVES:
            raise ValueError(f"kind must be one of {', '.join(OBJECTIVES)}, not {kind!r}")
        shape = _given(concave=concave, cap=cap)
        if shape and kind != "feature-based":
            raise ValueError(f"`{next(iter(shape))}=` needs the feature-based objective, not {kind}")
        reach = _given(n_neighbors=n_neighbors, sphere_radius=sphere_radius, approximate=approximate or None)
        if reach and self.points is None:
            raise ValueError(f"`{next(iter(reach))}=` needs points")
        objective = getattr(fs, OBJECTIVES[kind])
        options = {"weights": self.weights, "labels": self.candidates, **shape, **reach}
        if not is_measured:
            if isinstance(self.matrix, np.ndarray) and self.matrix.dtype.kind == "f" and (self.matrix < 0).any():
                raise ValueError("the matrix has negative entries; if its rows are embeddings, pass `metric='cosine'`")
            if radius is not None:
                raise ValueError(
                    "`radius=` needs distances: name a table's column with `distance=`, "
                    "or pass `distances=True` for a matrix"
                )
            return objective(self.matrix, **options)
        if kind not in ("coverage", "facility-location"):
            raise ValueError(f"distances suit coverage and facility-location, not {kind}")
        if kind == "coverage" and radius is None and n_neighbors is None:
            raise ValueError("coverage over distances needs `radius=`")
        if self.points is None:
            return objective.from_distances(self.matrix, radius=radius, **options)
        options |= {"n_threads": n_threads, "progress": progress}
        return objective.from_points(self.points, self.demand, radius=radius, metric=self.metric, **options)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
