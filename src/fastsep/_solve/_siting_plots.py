"""Pictures of who is served by which site."""

from typing import Any

import numpy as np

from .._geometry._assignment import Assignment
from .._input._arrays import Floats, Rows
from ._open_sites import OpenSites

_COLOURS = 10  # in Matplotlib's "tab10"
_MAX_LABELLED_SITES = 30
_MAX_LARGE_MARKERS = 49


def plot_siting(ax: Any, open_sites: OpenSites, new_sites: Rows, assignment: Assignment, weights: Floats) -> None:
    """Draw a map for points in two dimensions, and otherwise the share of the weight within each distance."""
    if open_sites.map_clients is None:
        _plot_distances(ax, assignment, weights)
        return
    shown, coordinates = open_sites.map_clients
    on_globe = open_sites.metric == "haversine"
    across, up = (1, 0) if on_globe else (0, 1)  # latitude comes first, but longitude runs across
    _plot_clients(ax, coordinates[:, [across, up]], np.searchsorted(open_sites.rows, assignment.sites[shown]))
    _plot_sites(ax, open_sites.points[:, [across, up]], np.isin(open_sites.rows, new_sites), open_sites.labels)
    names = ["latitude", "longitude"] if on_globe else list(open_sites.columns or ["x", "y"])
    aspect = 1.0
    if on_globe and len(shown):  # a degree of longitude shrinks towards the poles
        aspect = 1 / max(np.cos(np.radians(np.median(coordinates[:, 0]))), 0.1)
    ax.set(xlabel=names[across], ylabel=names[up], aspect=aspect)


def plot_loads(
    ax: Any, open_sites: OpenSites, new_sites: Rows, assignment: Assignment, loads: Floats, capacities: Floats
) -> None:
    """Show each open site's load beside its capacity: on the map if that has space for them, and otherwise as bars."""
    names = list(map(str, open_sites.rows if open_sites.labels is None else open_sites.labels))
    if open_sites.map_clients is not None and len(names) <= _MAX_LABELLED_SITES:
        captions = tuple(
            f"{name}: {load:g} of {most:g}" for name, load, most in zip(names, loads, capacities, strict=True)
        )
        plot_siting(ax, open_sites._replace(labels=captions), new_sites, assignment, loads)
        return
    places = np.arange(len(names))
    ax.bar(places, np.where(np.isinf(capacities), np.nan, capacities), color="0.85", label="capacity")
    ax.bar(places, loads, width=0.5, label="load")
    if len(names) <= _MAX_LABELLED_SITES:
        ax.set_xticks(places, names, rotation=90)
    ax.set(xlabel="open site")
    ax.legend()


def _plot_distances(ax: Any, assignment: Assignment, weights: Floats) -> None:
    nearest_first = np.argsort(assignment.distances)[: np.count_nonzero(assignment.served)]
    shares = np.cumsum(weights[nearest_first])
    if weights.any():
        shares /= weights.sum()
    ax.step(assignment.distances[nearest_first], shares, where="post")
    ax.set(xlabel="distance to the nearest open site", ylabel="share of the weight", ylim=(0, 1.02))


def _plot_clients(ax: Any, places: np.ndarray, clusters: Rows) -> None:
    area = np.clip(8000 / max(len(places), 1), 2, 30)  # the more clients, the smaller their dots
    ax.scatter(*places.T, c=clusters % _COLOURS, cmap="tab10", vmin=-0.5, vmax=_COLOURS - 0.5, s=area, linewidths=0)


def _plot_sites(ax: Any, places: np.ndarray, is_new: np.ndarray, labels: Any) -> None:
    area = 90 if len(places) <= _MAX_LARGE_MARKERS else 25
    for name, marker, chosen in ("new site", "*", is_new), ("open already", "s", ~is_new):
        if chosen.any():
            ax.scatter(*places[chosen].T, marker=marker, c="black", s=area, label=name)
    if labels is not None and len(places) <= _MAX_LABELLED_SITES:
        for label, place in zip(labels, places, strict=True):
            ax.annotate(str(label), place, xytext=(5, 5), textcoords="offset points")
    if len(places):
        ax.legend()
