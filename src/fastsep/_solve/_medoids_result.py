"""What `medoids` returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _display
from .._geometry._assignment import Assignment
from .._input._arrays import Floats, Rows
from .._input._warnings import warn
from ._open_sites import OpenSites
from ._siting_plots import plot_loads
from ._siting_result import SitingResult

Opened = OpenSites  # released pickles give the class this name, in this module


@dataclass(frozen=True, repr=False, eq=False)
class MedoidsResult(SitingResult):
    """The sites to open, who is served by which, and a proof of how low the total cost is.

    Attributes:
        indices: The new sites' row numbers, `(n_opened,)`, with the one that serves the most weight first.
        total_distance: The sum of weight times distance, over every client that is served.
        lower_bound: No choice of sites that serves these clients has a smaller `total_cost`, up to float64 rounding.
            It is 0 where nothing is proven.
        assignment: For each client, the row number of its nearest open site, `initial` included, or -1 if it is
            unserved. Its shape is `(n_clients,)`. With `capacities`, the site need not be the nearest.
        distances: Each client's distance to that site, `(n_clients,)`; infinite if it is unserved.
        unserved: The clients with no route to an open site, or for which the search found no room.
        stop_reason: `"optimal"`, `"gap"`, `"time_limit"`, or `"max_iter"`, which is also how a default search ends.
        labels: The new sites' names, if the sites have any. The clients' clusters are in `assignment`.
        unserved_labels: The labels of the unserved clients, if the clients have any.
        opening_cost: The sum of the new sites' `costs`; 0 if none were given.
        n_iter: The iterations that the search took, as `max_iter` counts them.

    Examples:
        >>> import fastsep as fs
        >>> result = fs.medoids([[0], [3], [5], [20], [23], [24]], 2)
        >>> result.assignment.tolist(), result.distances.tolist()
        ([1, 1, 1, 4, 4, 4], [3.0, 0.0, 2.0, 3.0, 0.0, 1.0])
        >>> result.predict([[18], [7]]).tolist()
        [4, 1]
    """

    indices: Rows
    total_distance: float
    lower_bound: float
    assignment: Rows
    distances: Floats
    unserved: Rows
    stop_reason: str
    labels: list[Hashable] | None
    unserved_labels: list[Hashable] | None
    _weights: Floats = field(kw_only=True)
    _opened: OpenSites = field(kw_only=True)
    # Results that were pickled without these fields read the defaults from the class.
    opening_cost: float = field(default=0.0, kw_only=True)
    n_iter: int = field(default=0, kw_only=True)
    _site_costs: Floats | None = field(default=None, kw_only=True)  # of `indices`
    _loads: Floats | None = field(default=None, kw_only=True)
    _capacities: Floats | None = field(default=None, kw_only=True)  # of all the open sites, in rising order

    @property
    def total_cost(self) -> float:
        """`opening_cost` plus `total_distance`. It is what was minimised, and `lower_bound` and `gap` speak of it."""
        return self.opening_cost + self.total_distance

    @property
    def _objective(self) -> str:
        return "total_distance" if self._site_costs is None else "total_cost"

    @property
    def _parts_of_objective(self) -> list[str]:
        return [] if self._site_costs is None else ["opening_cost", "total_distance"]

    def _client_weights(self) -> Floats:
        return self._weights

    def to_frame(self) -> Any:
        """Tabulate the new sites.

        Returns:
            A pandas DataFrame with a row per new site: `index`, `label` if any, its number of `clients`, their `weight`
                and their `total_distance`. With `costs` it has the site's `opening_cost`, and with `capacities` its
                `load` and `capacity`.
        """
        loads = Assignment(self.assignment, self.distances).loads(self._opened.n_sites, self._weights)
        columns = {name: column[self.indices] for name, column in loads._asdict().items()}
        if self._site_costs is not None:
            columns["opening_cost"] = self._site_costs
        if self._capacities is not None:
            places = np.searchsorted(self._opened.rows, self.indices)
            columns.update(load=self._site_loads()[places], capacity=self._capacities[places])
        return _display.pick_frame(self, columns)

    def _site_loads(self) -> Floats:
        """Those of all the open sites, in rising order."""
        assignment = Assignment(self.assignment, self.distances)
        return assignment.loads(self._opened.n_sites, self._loads).weight[self._opened.rows]

    def _draw(self, ax: Any) -> None:
        if self._capacities is None:
            super()._draw(ax)
        else:
            assignment = Assignment(self.assignment, self.distances)
            plot_loads(ax, self._opened, self.indices, assignment, self._site_loads(), self._capacities)

    def _warn_of_what_predict_ignores(self) -> None:
        if self._capacities is not None:
            warn("predict gives each new client its nearest open site, and ignores the capacities")
