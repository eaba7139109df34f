"""What a result remembers of its open sites, so that it can serve new clients and draw a map."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._geometry._assignment import assign
from .._geometry._coordinates import read_new_clients
from .._geometry._metrics import metric_named
from .._geometry._tables import DistanceTable
from .._input import _distances
from .._input._arrays import Labels, Rows
from .._input._labels import Names, are_numbering, rows_of
from .._input._points import Points
from .._input._warnings import warn
from ._siting import SitingInput, assign_points, subset

_MAX_MAP_CLIENTS = 20_000  # more would not show on a map, and would make every result large


class OpenSites(NamedTuple):
    """The initial and the new sites. Users pickle this with a result, so it holds plain data, and only gains fields."""

    rows: Rows  # rising
    labels: tuple[Hashable, ...] | None
    n_sites: int  # open or not
    metric: Any  # a name, the user's function, or a network
    sphere_radius: float | None
    points: Any = None  # their coordinates, unless the distances were given
    columns: Labels | None = None  # as in `Points`, and so are `largest` and `crs`
    largest: float = 0.0
    map_clients: tuple[Rows, np.ndarray] | None = None  # in two dimensions: some clients, and their coordinates
    crs: str | None = None
    numbered: bool = False  # whether the labels of all the sites are 0 to n - 1, in some order
    metric_scale: np.ndarray | None = None  # as in `Metric`, so that new clients are measured as the first were

    @classmethod
    def of(cls, siting: SitingInput, new_sites: Rows) -> "OpenSites":
        rows = np.union1d(siting.initial, new_sites)
        all_labels = siting.site_labels
        labels = None if all_labels is None else tuple(all_labels[row] for row in rows)
        n_sites = siting.space.shape[0]
        if siting.coordinates is None:
            numbered = all_labels is not None and are_numbering(all_labels)
            return cls(rows, labels, n_sites, "precomputed", None, numbered=numbered)
        sites, clients, metric = siting.coordinates
        return cls(
            rows,
            labels,
            n_sites,
            metric.argument,
            metric.sphere_radius,
            points=subset(sites, rows).values,
            columns=None if sites.columns is None else tuple(sites.columns),
            largest=sites.largest,
            map_clients=_clients_for_map(clients),
            crs=None if sites.crs is None else str(sites.crs),
            metric_scale=metric.scale,
        )

    def predict(self, new_points: Any) -> Rows:
        """The row number of each new client's nearest open site, or -1. They come as the first clients did."""
        if self.points is None:
            matrix, index, _ = _distances.table(new_points, "new_points", no_route=True, may_be_same_places=False)
            places = self._places_in(index, matrix.shape[0])
            row_at = np.full(matrix.shape[0], -1)
            row_at[places] = self.rows
            return assign(DistanceTable(matrix), places).renumbered(row_at).sites
        sites = Points(self.points, None, self.columns, self.largest, self.crs)
        metric = metric_named(self.metric, self.sphere_radius, self.metric_scale)
        sites, clients = read_new_clients(sites, new_points, "new_points", metric)
        return assign_points(sites, self.rows, clients, metric).sites

    def _places_in(self, index: Names | None, n_rows: int) -> Rows:
        """Where the open sites are among the rows of a new table, which have this index."""
        # An index of 0 to n - 1 is only pandas' default, unless the sites were labelled so too.
        is_numbering = index is not None and are_numbering(index)
        if index is not None and self.labels is not None and (self.numbered or not is_numbering):
            return self._places_by_label(self.labels, index)
        if n_rows != self.n_sites:
            raise ValueError(f"new_points has {n_rows} rows; it needs a row for each of the {self.n_sites} sites")
        if is_numbering and index != tuple(range(n_rows)):
            warn("new_points is read in the order given, not by its index; pass .sort_index() or .to_numpy()")
        return self.rows

    def _places_by_label(self, labels: tuple[Hashable, ...], index: Names) -> Rows:
        if len(index) == self.n_sites and tuple(index[row] for row in self.rows) == labels:
            return self.rows  # this also works where labels repeat
        for label in labels:
            if label not in index.places:
                raise ValueError(
                    f"new_points has no row for the open site {label!r}; it needs sites as rows, with their labels, or"
                    " pass .to_numpy() if they are in order"
                )
        return rows_of(list(labels), index, "the open sites")


def _clients_for_map(clients: Points) -> tuple[Rows, np.ndarray] | None:
    if clients.values.shape[1] != 2 or not isinstance(clients.values, np.ndarray):
        return None
    n_clients = len(clients.values)
    shown = np.arange(0, n_clients, n_clients // _MAX_MAP_CLIENTS + 1)
    return shown, np.array(clients.values[shown], np.float64)
