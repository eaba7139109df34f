"""The metrics.

Most are a rising function of the *chord*: the Euclidean or Manhattan distance between the points once they are mapped.
Cosine distance, for one, is half the squared chord between unit vectors. So one search by chords serves them all.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._input import _scalars
from .._input._axes import FUNCTION
from .._input._edges import is_networkx
from . import _cdist
from ._network import Network

METRICS = ("euclidean", "sqeuclidean", "cosine", "manhattan", "jaccard", "haversine")
_EARTH_MEAN_RADIUS = 6_371_008.8  # metres
# A row whose squares sum to less than this may have lost them to underflow. Scaling by a power of two is exact.
_UNDERFLOW, _RESCUE_FACTOR = 1e-250, 2.0**500


def unchanged(values: Any) -> Any:
    return values


class Metric(NamedTuple):
    """How to measure the distance between two points.

    Attributes:
        power: The chord is the p-norm of the difference, for this p. It is 0 for a metric that has no chord.
        embed: Maps float64 points, dense or CSR, to where their chords are measured.
        from_chord, to_chord: Turn chords into distances, and back.
        between: For a metric with no chord, the distances between two blocks of mapped points, as a dense array.
        sphere_radius: Of haversine alone.
        function: In place of `between`, the user's function of one site and one client.
        scale: What `fitted` has learnt of the points' spread.
        has_means: Whether the mean of some points is a point among them. It is not if they are keys, or have gaps.
        network: The roads to measure along. A point is then the position of its node.
    """

    name: str
    power: int = 2
    embed: Callable[[Any], Any] = unchanged
    from_chord: Callable[[Any], Any] = unchanged
    to_chord: Callable[[Any], Any] = unchanged
    between: Callable[[Any, Any], np.ndarray] | None = None
    sphere_radius: float | None = None
    function: Callable[[Any, Any], Any] | None = None
    scale: np.ndarray | None = None
    has_means: bool = True
    network: Network | None = None

    @property
    def is_built_in(self) -> bool:
        return self.name in METRICS

    @property
    def argument(self) -> Any:
        """The name, the function or the network that `metric_named` takes for this metric."""
        if self.network is not None:
            return self.network
        return self.name if self.function is None else self.function

    @property
    def has_chord(self) -> bool:
        return self.power > 0

    @property
    def is_squared(self) -> bool:
        """Whether the distance is in proportion to the squared chord, so that the mean serves a cluster best."""
        return self.name in ("sqeuclidean", "cosine")

    def from_key(self, keys: np.ndarray) -> np.ndarray:
        """Distances from keys. A key is the chord raised to `power`, which is what a matrix product gives."""
        return self.from_chord(np.sqrt(keys) if self.power == 2 else keys)

    def to_key(self, distances: Any) -> Any:
        chords = self.to_chord(distances)
        return chords**2 if self.power == 2 else chords

    def fitted(self, sites: Any, clients: Any) -> "Metric":
        """This metric, with its scale fixed by all these points if it has one."""
        if self.name not in _cdist.SCALED_METRICS:
            return self
        return _from_scipy(self.name, _cdist.scaling(self.name, sites, clients))


def metric_name(metric: Any) -> str | None:
    """The standard name of a built-in metric or of one of SciPy's; None for anything else."""
    if not isinstance(metric, str):
        return None
    name = _cdist.standard_name(metric)
    return name if name in (*METRICS, *_cdist.SCALED_METRICS) or _cdist.is_known(name) else None


def check_metric(metric: Any, others: tuple[str, ...] = ()) -> None:
    """Refuse what is no function, network or metric's name, nor one of the other names that the caller takes."""
    if callable(metric) or isinstance(metric, Network):
        return
    if (isinstance(metric, str) and metric in others) or metric_name(metric) is not None:
        return
    raise ValueError(
        f"metric must be one of {', '.join(map(repr, (*METRICS, *others)))}, a name that SciPy's cdist takes, or a"
        f" function of two points or a fastsep.Network; got {metric!r}{advice_on_name(metric)}"
    )


def advice_on_name(metric: Any) -> str:
    """The end of a message about an unknown metric, if that goes by another name here."""
    if is_networkx(metric):
        return ". For a graph, pass fastsep.Network(graph)"
    return ". The Tanimoto distance is 'jaccard'" if str(metric).lower() == "tanimoto" else ""


def metric_named(metric: Any, sphere_radius: float | None = None, scale: np.ndarray | None = None) -> Metric:
    """The metric for a name or a function. One that has a scale needs it here, or has to be `fitted` before use."""
    check_metric(metric)
    name = metric_name(metric)
    if name == "haversine":
        if sphere_radius is None:
            return _haversine(_EARTH_MEAN_RADIUS)
        return _haversine(_scalars.fraction(sphere_radius, "sphere_radius", np.inf))
    if sphere_radius is not None:
        raise ValueError(f"sphere_radius applies to metric='haversine', not to {metric!r}")
    if isinstance(metric, Network):
        return Metric("network", power=0, has_means=False, network=metric)
    if name is None:
        return Metric(FUNCTION, power=0, function=metric, has_means=False)
    if name not in METRICS:
        return _from_scipy(name, scale)
    if name == "sqeuclidean":
        return Metric(name, from_chord=np.square, to_chord=np.sqrt)
    if name == "cosine":
        return Metric(
            name,
            embed=directions,
            from_chord=lambda chord: chord * chord / 2,
            to_chord=lambda distance: np.sqrt(2 * distance),
        )
    if name == "manhattan":
        return Metric(name, power=1)
    if name == "jaccard":
        return Metric(name, power=0, embed=_indicators, between=_jaccard)
    return Metric(name)


def _from_scipy(name: str, scale: np.ndarray | None) -> Metric:
    return Metric(name, power=0, between=partial(_cdist.distances, name, scale), scale=scale)


def norms(points: Any, power: int) -> np.ndarray:
    """Each row's sum of squares if `power` is 2, and its sum of absolute values otherwise."""
    if sp.issparse(points):
        terms = points.multiply(points) if power == 2 else abs(points)
        return np.asarray(terms.sum(axis=1)).ravel()
    if power == 2:
        return np.einsum("ij,ij->i", points, points)
    return np.abs(points).sum(axis=1)


def nonzero_rows(points: Any) -> np.ndarray:
    return np.flatnonzero(norms(points, 1) if sp.issparse(points) else points.any(axis=1))


def directions(points: Any) -> Any:
    """The rows scaled to length 1. A zero row stays zero."""
    squares = norms(points, 2)
    if (squares < _UNDERFLOW).any():
        points = _scale_rows(points, np.where(squares < _UNDERFLOW, _RESCUE_FACTOR, 1.0))
        squares = norms(points, 2)
    factors = np.divide(1, np.sqrt(squares), out=np.zeros(len(squares)), where=squares > 0)
    return _scale_rows(points, factors)


def _scale_rows(points: Any, factors: np.ndarray) -> Any:
    if not sp.issparse(points):
        return points * factors[:, None]
    data = points.data * np.repeat(factors, np.diff(points.indptr))
    return sp.csr_array((data, points.indices, points.indptr), shape=points.shape)


def _haversine(radius: float) -> Metric:
    """Great-circle distance, from the chords between points of the unit sphere."""

    def from_chord(chord: Any) -> Any:
        return 2 * radius * np.arcsin(np.minimum(chord / 2, 1))

    def to_chord(distance: Any) -> Any:
        chord = 2 * np.sin(np.minimum(distance / radius, np.pi) / 2)
        # A reach of half the globe or more has to hold the antipode too, whatever the rounding.
        return np.where(distance < np.pi * radius, chord, np.inf)

    return Metric("haversine", embed=_on_unit_sphere, from_chord=from_chord, to_chord=to_chord, sphere_radius=radius)


def _on_unit_sphere(degrees: np.ndarray) -> np.ndarray:
    latitude, longitude = np.radians(degrees).T
    from_axis = np.cos(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), np.sin(latitude)])


def _indicators(points: Any) -> Any:
    return (points != 0).astype(np.float64)


def _jaccard(sites: Any, clients: Any) -> np.ndarray:
    intersection = sites @ clients.T
    if sp.issparse(intersection):
        intersection = intersection.toarray()
    union = np.add.outer(norms(sites, 1), norms(clients, 1)) - intersection
    return (union - intersection) / np.maximum(union, 1)  # two empty sets are at distance 0
