"""The arguments that place sites and clients by their coordinates: `points`, `demand` and `metric`."""

from typing import Any, NamedTuple

from .._input import _edges, _points, _vectors
from .._input._labels import Names, NodeIds
from .._input._points import Points
from ._metrics import Metric, metric_named
from ._network import Network, ids_of


class Coordinates(NamedTuple):
    """Where the sites and the clients are, and how to measure between them."""

    sites: Points
    clients: Points
    metric: Metric


def read_coordinates(points: Any, demand: Any, metric: Any, sphere_radius: Any, labels: Any) -> Coordinates:
    """Check the public arguments of these names."""
    measure = metric_named(metric, sphere_radius)
    if measure.network is not None:
        at_nodes = _read_nodes(measure.network, points, "points")
        sites = at_nodes._replace(labels=at_nodes.labels if labels is None else _own_labels(labels, at_nodes))
        return Coordinates(sites, sites if demand is None else _read_nodes(measure.network, demand, "demand"), measure)
    sites, clients = _points.sites_and_clients(points, demand, measure.name, labels)
    return Coordinates(sites, clients, measure.fitted(sites.values, clients.values))


def _read_nodes(network: Network, data: Any, name: str) -> Points:
    """Points whose one coordinate is the position of their node."""
    places, labels = _edges.places_and_labels(data, name, ids_of(network))
    return Points(places[:, None], labels, None, 0.0)


def _own_labels(labels: Any, at_nodes: Points) -> Names | None:
    """The caller's labels for points at nodes. Values may still go by the index of the points' Series."""
    assert at_nodes.labels is not None
    index = at_nodes.labels.aliases if isinstance(at_nodes.labels, NodeIds) else at_nodes.labels
    return _vectors.row_labels(labels, index, len(at_nodes.values))


def read_new_clients(sites: Points, data: Any, name: str, metric: Metric) -> tuple[Points, Points]:
    """Check more clients for sites that were read before, and return both in one form."""
    if metric.network is not None:
        return sites, _read_nodes(metric.network, data, name)
    return _points.alike(sites, _points.read(data, name, metric.name), name, metric.name)
