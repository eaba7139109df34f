"""What `centers` returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _display
from .._geometry._assignment import Assignment
from .._input._arrays import Floats, Rows
from ._open_sites import OpenSites
from ._siting_result import SitingResult


@dataclass(frozen=True, repr=False, eq=False)
class CentersResult(SitingResult):
    """The sites to open, who is served by which, and a proof of how small the largest distance is.

    Attributes:
        indices: The new sites' row numbers, `(k,)`, with the one that serves the most clients first.
        radius: The largest distance of a client that is served, or 0 if none is.
        lower_bound: No choice of sites that serves these clients has a smaller radius, up to float64 rounding. It is 0
            where nothing is proven.
        assignment: For each client, the row number of its nearest open site, `initial` included, or -1 if it is
            unserved. Its shape is `(n_clients,)`.
        distances: Each client's distance to that site, `(n_clients,)`; infinite if it is unserved.
        unserved: The clients with no route to an open site.
        stop_reason: `"optimal"`, `"gap"`, `"time_limit"`, or `"max_iter"`, which is also how a default search ends.
        labels: The new sites' names, if the sites have any. The clients' clusters are in `assignment`.
        unserved_labels: The labels of the unserved clients, if the clients have any.
        ranking: The new sites again, in farthest-first order, so that every prefix is well spread. With `max_iter=0` it
            is the traversal itself. It is None on a result that version 0.2 stored.
        n_iter: The iterations that the search took, as `max_iter` counts them.

    Examples:
        >>> import fastsep as fs
        >>> result = fs.centers([[0], [3], [5], [20], [23], [24]], 2)
        >>> result.assignment.tolist(), result.distances.tolist()
        ([1, 1, 1, 4, 4, 4], [3.0, 0.0, 2.0, 3.0, 0.0, 1.0])
    """

    indices: Rows
    radius: float
    lower_bound: float
    assignment: Rows
    distances: Floats
    unserved: Rows
    stop_reason: str
    labels: list[Hashable] | None
    unserved_labels: list[Hashable] | None
    _opened: OpenSites = field(kw_only=True)
    # Results that were pickled without these fields read the defaults from the class.
    ranking: Rows | None = field(default=None, kw_only=True)
    n_iter: int = field(default=0, kw_only=True)

    @property
    def _objective(self) -> str:
        return "radius"

    def _client_weights(self) -> Floats:
        return np.ones(len(self.assignment))

    def to_frame(self) -> Any:
        """Tabulate the new sites.

        Returns:
            A pandas DataFrame with a row per new site: `index`, `label` if any, its number of `clients`, and the
                distance of the farthest, as `radius`.
        """
        assignment = Assignment(self.assignment, self.distances)
        clients = assignment.loads(self._opened.n_sites).clients
        radii = site_radii(assignment, self._opened.n_sites)
        return _display.pick_frame(self, {"clients": clients[self.indices], "radius": radii[self.indices]})


def site_radii(assignment: Assignment, n_sites: int) -> Floats:
    """For every site, the distance of the farthest client that it serves, or 0."""
    radii = np.zeros(n_sites)
    np.maximum.at(radii, assignment.sites[assignment.served], assignment.distances[assignment.served])
    return radii
