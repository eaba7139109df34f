"""When `medoids` and `centers` search the cells of a grid in place of their clients, and how fine that grid is."""

from .._geometry._space import Space
from .._input._groups import Groups
from . import _tuning


def has_many_clients(space: Space, n_sites: int) -> bool:
    """Whether a grid is worth a try. With more sites than that would have cells, the sites are the larger task."""
    return space.has_grid and space.shape[1] >= max(
        _tuning.MIN_CLIENTS_FOR_GRID, _tuning.MIN_CLIENTS_PER_CELL * n_sites
    )


def cells_of_clients(space: Space, typical_distance: float) -> Groups | None:
    """The clients by cell of the finest grid that merges enough of them, or None if even the coarsest does not."""
    for share in _tuning.CELL_SIDES:
        cells = space.grid(typical_distance, share)
        if _tuning.MIN_CLIENTS_PER_CELL * len(cells.members) <= space.shape[1]:
            return cells
    return None
