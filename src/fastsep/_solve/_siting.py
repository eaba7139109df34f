"""The arguments of a call that opens sites: points or a table, a metric, weights, and what may be opened."""

from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from .._geometry._assignment import Assignment, assign
from .._geometry._blas import blas_threads
from .._geometry._coordinates import Coordinates, read_coordinates
from .._geometry._functions import search_space
from .._geometry._metrics import Metric, check_metric
from .._geometry._network import graph_of
from .._geometry._roads import NetworkSpace
from .._geometry._space import Space
from .._geometry._tables import DistanceTable
from .._input import _distances, _frames, _selections, _vectors
from .._input._arrays import NO_ROWS, Floats, Labels, Rows
from .._input._objects import are_objects
from .._input._points import Points
from .._input._warnings import warn
from .._search.capacitated._state import Capacities


class SitingInput(NamedTuple):
    """The checked arguments.

    Attributes:
        space: The distances from every site to every client.
        coordinates: None if the distances came as a table.
        clients_are_sites: Whether client j is at site j.
        weights: One per client.
        initial: The sites that are open already.
        allowed: The sites that may be opened, rising. None of them is in `initial`.
        opening_costs: One per site, or None.
    """

    space: Space
    coordinates: Coordinates | None
    site_labels: Labels | None
    client_labels: Labels | None
    clients_are_sites: bool
    weights: Floats
    initial: Rows
    allowed: Rows
    opening_costs: Floats | None = None

    def assign(self, new_sites: Rows) -> Assignment:
        """Give each client the nearest of these sites and the initial ones."""
        open_sites = np.union1d(self.initial, new_sites)
        if self.coordinates is None or not self.coordinates.metric.is_built_in:  # the space may know these pairs
            assignment = assign(self.space, open_sites)
        else:
            sites, clients, metric = self.coordinates
            assignment = assign_points(subset(sites, open_sites), open_sites, clients, metric)
        if self.clients_are_sites:  # of several open sites on one spot, each serves itself
            away = open_sites[(assignment.distances[open_sites] == 0) & (assignment.sites[open_sites] != open_sites)]
            at_home = away[self._are_at_0_from_themselves(away)]
            assignment.sites[at_home] = at_home
        return assignment

    def _are_at_0_from_themselves(self, points: Rows) -> np.ndarray:
        """A mask of these points, each of which is at 0 from some site. Only fastsep's own metrics need no asking."""
        if self.coordinates is None or self.coordinates.metric.is_built_in or self.coordinates.metric.network:
            return np.ones(len(points), bool)
        return np.array([assign(self.space.among(point), point).distances[0] == 0 for point in points[:, None]], bool)

    def warn_of_scraps(self, new_sites: Rows, assignment: Assignment) -> None:
        """Serving everyone comes first, so each scrap of a map that holds a client and a site takes up a pick."""
        if self.coordinates is None or self.coordinates.metric.network is None:
            return
        client_nodes = self.coordinates.clients.values[:, 0].astype(np.int64)
        is_cut_off = graph_of(self.coordinates.metric.network).is_cut_off[client_nodes] & assignment.served
        if n_spent := np.count_nonzero(np.isin(new_sites, assignment.sites[is_cut_off])):
            warn(
                f"{np.count_nonzero(is_cut_off):,} of the clients cannot be reached from the main part of the network,"
                f" and they take {n_spent:,} of the {len(new_sites):,} sites; if they are flaws of the map, use"
                " Network.largest_component() and the sites and clients at its nodes, or for a file"
                " `largest_component=True`"
            )

    def threads(self, n_threads: int | None) -> AbstractContextManager[None]:
        """Hold the space's searches to so many threads, and inside this BLAS too, if they use it."""
        self.space.n_threads = n_threads
        return blas_threads(None if self.coordinates is None else n_threads)


def subset(points: Points, rows: Rows) -> Points:
    """These points, as a copy without labels. Numbers become float64."""
    values = points.values[rows]
    return points._replace(values=values if are_objects(values) else values.astype(np.float64), labels=None)


def _space_of(coordinates: Coordinates, site_numbers: Rows | None = None) -> Space:
    sites, clients, metric = coordinates
    if metric.network is None:
        return search_space(sites, clients, metric, site_numbers)
    return NetworkSpace.of(metric.network, sites, clients)


def assign_points(sites: Points, site_numbers: Rows, clients: Points, metric: Metric) -> Assignment:
    """Give each client the nearest of all these sites. A result and its `predict` share this, so ties break alike."""
    space = _space_of(Coordinates(sites, clients, metric), site_numbers)
    return assign(space, np.arange(len(site_numbers))).renumbered(site_numbers)


def read_siting(
    points: Any,
    *,
    demand: Any,
    metric: Any,
    sphere_radius: Any,
    labels: Any,
    weights: Any,
    initial: Any,
    candidates: Any,
    costs: Any = None,
) -> SitingInput:
    """Check the public arguments of these names, which `medoids` describes."""
    check_metric(metric, others=("precomputed",))
    weights = _frames.keyed(weights, "weights")
    if metric == "precomputed":
        for name, value in ("demand", demand), ("sphere_radius", sphere_radius):
            if value is not None:
                raise ValueError(f"{name} does not apply to metric='precomputed': the table's columns are the clients")
        siting = _from_table(points, labels, weights)
    else:
        coordinates = read_coordinates(points, demand, metric, sphere_radius, labels)
        siting = from_coordinates(coordinates, clients_are_sites=demand is None)
    initial = _frames.keyed(initial, "initial")
    candidates = _frames.keyed(candidates, "candidates")
    return _with_options(siting, weights, initial, candidates, _frames.keyed(costs, "costs"))


def from_coordinates(coordinates: Coordinates, clients_are_sites: bool) -> SitingInput:
    """The input in which every client weighs 1, and any site may be opened."""
    sites, clients, _ = coordinates
    space = _space_of(coordinates).for_siting()
    return _unweighted(space, coordinates, sites.labels, clients.labels, clients_are_sites)


def _from_table(distances: Any, labels: Any, weights: Any) -> SitingInput:
    matrix, index, client_labels = _distances.table(distances, no_route=True)
    site_labels = _vectors.row_labels(labels, index, matrix.shape[0])
    if client_labels is None:
        client_labels = _vectors.item_labels(weights, site_labels, matrix.shape, "weights")
    table = DistanceTable(matrix)
    return _unweighted(table, None, site_labels, client_labels, table.has_zero_diagonal())


def _unweighted(
    space: Space,
    coordinates: Coordinates | None,
    site_labels: Labels | None,
    client_labels: Labels | None,
    clients_are_sites: bool,
) -> SitingInput:
    n_sites, n_clients = space.shape
    weights = np.ones(n_clients)
    allowed = np.arange(n_sites)
    return SitingInput(space, coordinates, site_labels, client_labels, clients_are_sites, weights, NO_ROWS, allowed)


def read_capacities(siting: SitingInput, capacities: Any, loads: Any) -> Capacities:
    """Check the public arguments of these names. A capacity may be infinite."""
    of_sites = _vectors.one_or_each(
        capacities, siting.space.shape[0], "capacities", "site", siting.site_labels, finite=False
    )
    client_loads: float | Floats = siting.weights
    if loads is not None:
        client_loads = _vectors.one_or_each(loads, len(siting.weights), "loads", "client", siting.client_labels)
    return Capacities(np.full(siting.space.shape[0], of_sites), np.full(len(siting.weights), client_loads))


def _with_options(siting: SitingInput, weights: Any, initial: Any, candidates: Any, costs: Any) -> SitingInput:
    n_sites, n_clients = siting.space.shape
    labels = siting.site_labels
    if labels is None:
        site_weights = weights if siting.clients_are_sites else None
        _vectors.check_one_order(weights=site_weights, initial=initial, candidates=candidates, costs=costs)
    if weights is not None:
        siting = siting._replace(weights=_vectors.vector(weights, n_clients, "weights", "client", siting.client_labels))
    if costs is not None:
        siting = siting._replace(
            opening_costs=np.full(n_sites, _vectors.one_or_each(costs, n_sites, "costs", "site", labels))
        )
    if initial is not None:
        siting = siting._replace(initial=_selections.rows(initial, n_sites, "initial", labels, distinct=True))
    if candidates is not None:
        candidates = _selections.rows(candidates, n_sites, "candidates", labels, distinct=True)
    return siting._replace(allowed=np.flatnonzero(_selections.pickable(n_sites, siting.initial, candidates)))
