"""What a file holds, and the objective over it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import fastsep as fs

OBJECTIVES = ("coverage", "facility-location", "feature-based", "probabilistic-coverage")


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A file's contents, as `read` returns them.

    Attributes:
        matrix: A SciPy sparse or NumPy array. Rows are candidates and columns are items.
        candidates: The label of each row.
        items: The label of each column.
        format: The format that the file was read as.
        notes: What was detected, skipped or left unused.
        weights: The weight of each item, or None.
        costs: The cost of each candidate, or None.
        distances: Whether the entries are distances, so that a stored 0 is nearest and absent is out of reach.
    """

    matrix: Any
    candidates: Sequence[int | str]
    items: Sequence[int | str]
    format: str
    notes: tuple[str, ...] = ()
    weights: np.ndarray | None = None
    costs: np.ndarray | None = None
    distances: bool = False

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
        concave: str | None = None,
        cap: float | None = None,
    ) -> fs.Objective:
        """Build an objective that carries the file's labels and item weights.

        Args:
            kind: "coverage", "facility-location", "feature-based" or "probabilistic-coverage". The default is
                coverage, except facility location for a table's value column and for distances with no radius.
            radius: For distances, how far a candidate reaches.
            concave: For "feature-based", as in `FeatureBased`.
            cap: For "feature-based", as in `FeatureBased`.
        """
        if kind is None:
            has_values = self.format == "table" and self.matrix.dtype != bool
            kind = "facility-location" if (radius is None if self.distances else has_values) else "coverage"
        if kind not in OBJECTIVES:
            raise ValueError(f"kind must be one of {', '.join(OBJECTIVES)}, not {kind!r}")
        options: dict[str, Any] = {k: v for k, v in {"concave": concave, "cap": cap}.items() if v is not None}
        if options and kind != "feature-based":
            raise ValueError(f"`{next(iter(options))}=` needs the feature-based objective, not {kind}")
        options.update(weights=self.weights, labels=self.candidates)
        if not self.distances:
            if radius is not None:
                raise ValueError(
                    "`radius=` needs distances: name a table's column with `distance=`, "
                    "or pass `distances=True` for a matrix"
                )
            classes = (fs.Coverage, fs.FacilityLocation, fs.FeatureBased, fs.ProbabilisticCoverage)
            return classes[OBJECTIVES.index(kind)](self.matrix, **options)
        if kind == "facility-location":
            return fs.FacilityLocation.from_distances(self.matrix, radius=radius, **options)
        if kind != "coverage":
            raise ValueError(f"distances suit coverage and facility-location, not {kind}")
        if radius is None:
            raise ValueError("coverage over distances needs `radius=`")
        return fs.Coverage.from_distances(self.matrix, radius, **options)
