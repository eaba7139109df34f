"""What the results of `medoids` and `centers` have in common."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

from .. import _display
from .._geometry._assignment import Assignment
from .._input._arrays import Floats, Rows
from ._open_sites import OpenSites
from ._siting_plots import plot_siting


class SitingResult(ABC):
    """Open sites, who is served by which, and a lower bound on what they minimise.

    It is no dataclass, so each subclass lists its own fields, in the order that its users and their pickles know.
    """

    indices: Rows
    lower_bound: float
    assignment: Rows
    distances: Floats
    unserved: Rows
    stop_reason: str
    labels: list[Hashable] | None
    _opened: OpenSites

    @property
    @abstractmethod
    def _objective(self) -> str:
        """The name of the attribute that was minimised."""

    @property
    def _parts_of_objective(self) -> list[str]:
        """If that is a sum, the names of the attributes that add up to it."""
        return []

    @abstractmethod
    def _client_weights(self) -> Floats:
        """One per client."""

    @property
    def gap(self) -> float:
        """The most that better sites could save, as a share of what was minimised: 1 less `lower_bound` over that.

        It is 1 where no bound was proven, which says nothing against the sites.
        """
        return _display.relative_gap(self.lower_bound, getattr(self, self._objective))

    def predict(self, new_points: Any) -> Rows:
        """Find the nearest open site of each new client. It ignores any capacities, and warns that it does.

        Args:
            new_points: Their coordinates, `(n_new, n_dimensions)`. After `metric="precomputed"`, their distances from
                all the sites, `(n_sites, n_new)`; if both tables have labels, the rows are matched by label.
                After a `Network`, their node ids, `(n_new,)`.

        Returns:
            The site's row number for each, `(n_new,)`, or -1 where there is no route to an open site.
        """
        self._warn_of_what_predict_ignores()
        return self._opened.predict(new_points)

    def _warn_of_what_predict_ignores(self) -> None:
        return None

    def __repr__(self) -> str:
        remarks = _display.count_remark(self.unserved, "unserved")
        fields = [*self._parts_of_objective, self._objective]
        missing = missing_bound(self)
        if missing is not None:
            return _display.summary(self, fields, [missing, *remarks])
        return _display.summary(self, [*fields, "lower_bound", "gap"], remarks)

    def plot(self, ax: Any = None) -> Any:
        """Draw the answer.

        For points in the plane or on the globe, it is a map of who is served by which site. Otherwise it shows the
        share of the clients' weight that is within each distance, or with `capacities` a bar for each site's load.

        Args:
            ax: The Matplotlib axes to draw on; new ones by default.

        Returns:
            The axes.
        """
        ax = _display.axes_or_new(ax)
        self._draw(ax)
        title = f"{self._objective.replace('_', ' ')} {getattr(self, self._objective):.6g}"
        missing = missing_bound(self)
        ax.set_title(f"{title} (gap {self.gap:.1%})" if missing is None else f"{title}\n{missing}")
        return ax

    def _draw(self, ax: Any) -> None:
        plot_siting(ax, self._opened, self.indices, Assignment(self.assignment, self.distances), self._client_weights())


def missing_bound(result: SitingResult, time_limit: str = "time_limit") -> str | None:
    """If no bound was proven, words that say so and how to get one. They call the option by the name `time_limit`."""
    if result.lower_bound > 0 or result.gap == 0:
        return None
    if len(result.unserved):
        return "no bound proven (that needs a k large enough to serve everyone)"
    longer = "longer " if result.stop_reason == "time_limit" else ""
    return f"no bound proven (for one, give a {longer}{time_limit})"
