"""Which pick serves each item."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..io import Dataset


class ItemAssignment(NamedTuple):
    """An assignment as the commands report it."""

    served_by: np.ndarray  # a row number for each item, or -1
    distances: np.ndarray | None  # None where the file holds no distances

    def unserved(self, data: Dataset) -> list[Any]:
        """The labels of the items that no pick serves."""
        return [data.items[j] for j in np.flatnonzero(self.served_by < 0).tolist()]

    def loads(self, data: Dataset) -> tuple[np.ndarray, np.ndarray]:
        """For each candidate, the weight that it serves, and that weight times its distance."""
        from .._geometry import _assignment  # not at the top, so that `--help` does not load Numba

        distances = np.zeros(len(self.served_by)) if self.distances is None else self.distances
        loads = _assignment.Assignment(self.served_by, distances).loads(len(data.candidates), data.weights)
        return loads.weight, loads.total_distance

    def rows(self, data: Dataset) -> Iterator[tuple[Any, ...]]:
        """The lines of the CSV file, the header first."""
        picks = self.served_by.tolist()
        columns: dict[str, Any] = {
            "item": map(str, data.items),
            "candidate": (str(data.candidates[i]) if i >= 0 else None for i in picks),
        }
        if self.distances is not None:
            columns["distance"] = (d if i >= 0 else None for i, d in zip(picks, self.distances.tolist(), strict=True))
        if data.weights is not None:
            columns["weight"] = data.weights.tolist()
        yield tuple(columns)
        yield from zip(*columns.values(), strict=True)


def assign(data: Dataset, picks: np.ndarray, radius: float | None, sphere_radius: float | None) -> ItemAssignment:
    """The nearest pick within the radius, or the one with the largest entry. A tie goes to the earlier pick."""
    from .._geometry import _assignment
    from .._geometry._tables import DistanceTable

    rows = _rows_of_picks(data, picks, sphere_radius)
    has_distances = data.distances or data.points is not None
    table = DistanceTable(rows, sign=1.0 if has_distances else -1.0)
    nearest = _assignment.assign(table, np.arange(len(picks))).renumbered(picks)
    if not has_distances:
        return ItemAssignment(nearest.only(nearest.distances < 0).sites, None)  # an entry of 0 serves nobody
    return ItemAssignment(*nearest.only(_in_reach(data, nearest.distances, radius)))


def _rows_of_picks(data: Dataset, picks: np.ndarray, sphere_radius: float | None) -> Any:
    """The picks by the items, with stored zeros kept. For points, it holds only each item's nearest pick."""
    from .._geometry._coordinates import read_coordinates
    from .._geometry._neighbours import distances

    if len(picks) == 0:
        return sparse.csr_array((0, len(data.items)))
    if data.points is not None:
        demand = data.points if data.demand is None else data.demand
        every_site = read_coordinates(data.points, demand, data.metric, sphere_radius, None)
        sites = every_site.sites._replace(values=every_site.sites.values[picks], labels=None)
        return distances(every_site._replace(sites=sites), None, 1)
    if not sparse.issparse(data.matrix):
        return data.matrix[picks]
    rows = sparse.csr_array(data.matrix)[picks]
    rows.sum_duplicates()
    return rows


def _in_reach(data: Dataset, distances: np.ndarray, radius: float | None) -> np.ndarray:
    """As the objectives have it: a router's sentinel is no route, and a float32 distance of 0.1 is within 0.1."""
    from .._geometry._reach import within
    from .._input._no_route import least_sentinel

    if data.matrix is None:
        all_distances = distances
    elif sparse.issparse(data.matrix):
        all_distances = data.matrix.tocsr().data
    else:
        all_distances = data.matrix
    as_stored = distances.astype(all_distances.dtype) if all_distances.dtype.kind == "f" else distances
    in_radius = within(as_stored[None], np.inf if radius is None else radius).toarray()[0]
    return in_radius & (distances < least_sentinel(all_distances))
