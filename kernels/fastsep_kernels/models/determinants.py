"""The log-determinant, log det(I + K[S, S]), with the kernel K in units of the noise.

The state is an incremental Cholesky factor, to which each pick adds a column. A row's *residual* is its diagonal entry
less the squares of its entries in those columns, and its gain is log(1 + residual). A row catches up with the picks
only when it is asked about, so that lazy greedy never pays for most rows.

For points of d dimensions, a *checkpoint* sums up all the picks before it in one d-by-d matrix. So however many picks
there are, a gain or a commit costs only a few times d * d.

The update is that of Chen, Zhang and Zhou, "Fast Greedy MAP Inference for Determinantal Point Process to Improve
Recommendation Diversity" (2018). Making it lazy is from Hemmi, Oki, Sakaue, Fujii and Iwata, "Lazy and Fast Greedy MAP
Inference for Determinantal Point Process" (2022).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.intrinsics import prefetch
from ..runtime.jit import KernelFamily, by_class, helper, inline, simd
from ..runtime.tiers import BadInput
from . import calls
from ._tuning import DENSE_ENTRIES_PER_WORK
from .calls import ROW_OVERHEAD

# Square arrays are walked in strips of this many columns, so that a strip of a row fills whole cache lines.
TILE = 64
_FLOAT64_PER_CACHE_LINE = 8
# In `Factor.caught_up`, this stands for a row that is picked. It exceeds any number of picks.
_PICKED = 1 << 62
# A kernel that was computed in float32 can put a residual this far below 0, as a share of the diagonal entry.
_ROUNDING = 1e-4
_INDEFINITE = (
    "kernel is not positive semi-definite: a candidate's gain fell below 0. Clip its negative eigenvalues, add to its"
    " diagonal, or use LogDeterminant.from_points; if rounding is the cause, raise noise"
)


class KernelMatrix(NamedTuple):
    """K is `scale * matrix`. The factor's entry for a row and pick j is `store[j // TILE, row, j % TILE]`."""

    diagonal: np.ndarray
    matrix: np.ndarray
    scale: float


class Gram(NamedTuple):
    """K holds the dot products of the vectors `scales[i] * points[i]`.

    The factor is not stored: its entry for a row and pick j is the dot product of the row's vector with `store[j]`.

    The checkpoint at pick s, a positive multiple of d, is `I - store[:s].T @ store[:s]`. The residual of a vector x
    after s picks is x times that matrix times x. It stands in rows s to s + d of `checkpoints`, and each of those picks
    writes its own row, so that no one commit pays for it all.

    Released pickles name this class, with these three fields, and `new_factor`.
    """

    diagonal: np.ndarray
    points: np.ndarray
    scales: np.ndarray


class Factor(NamedTuple):
    """The state. The last four arrays have space for every row to be picked, but only the part in use is touched."""

    size: np.ndarray  # One cell, with the number of picks.
    residuals: np.ndarray
    caught_up: np.ndarray  # For each row, how many of the picks its residual allows for.
    picks: np.ndarray
    pivots: np.ndarray  # The factor's diagonal.
    store: np.ndarray
    checkpoints: np.ndarray

    def copy(self) -> "Factor":
        """A trial state. It writes nothing new for the picks that both have, so it can share the large arrays."""
        return self._replace(size=self.size.copy(), residuals=self.residuals.copy(), caught_up=self.caught_up.copy())


def new_factor(model: KernelMatrix | Gram) -> Factor:
    """The state of the empty set."""
    n = len(model.diagonal)
    return Factor(
        size=np.zeros(1, np.int64),
        residuals=model.diagonal.copy(),
        caught_up=np.zeros(n, np.int64),
        picks=np.empty(n, np.int64),
        pivots=np.empty(n),
        store=np.empty(model.points.shape if isinstance(model, Gram) else (math.ceil(n / TILE), n, TILE)),
        checkpoints=np.empty(model.points.shape if isinstance(model, Gram) else (0, 0)),
    )


@simd
def _dot(left: np.ndarray, right: np.ndarray, size: int) -> float:
    total = 0.0
    for at in range(size):
        total += np.float64(left[at]) * np.float64(right[at])
    return total


@by_class
def _factor_entry(model: Any, state: Factor, row: int, column: int) -> float:
    """The factor's entry for this row and pick number `column`. The row must have caught up with the earlier picks."""
    raise NotImplementedError


@_factor_entry.of(KernelMatrix)
def _factor_entry_matrix(model: KernelMatrix, state: Factor, row: int, column: int) -> float:
    pick = state.picks[column]
    store = state.store
    entry = model.scale * np.float64(model.matrix[pick, row])
    for tile in range((column + TILE - 1) // TILE):
        entry -= _dot(store[tile, row], store[tile, pick], min(column - tile * TILE, TILE))
    entry /= state.pivots[column]
    store[column // TILE, row, column % TILE] = entry
    return entry


@_factor_entry.of(Gram)
def _factor_entry_gram(model: Gram, state: Factor, row: int, column: int) -> float:
    return model.scales[row] * _dot(model.points[row], state.store[column], model.points.shape[1])


@by_class
def _add_column(model: Any, state: Factor, row: int, column: int) -> None:
    """Store what later rows need to find their entries in the new column. A kernel matrix has that already."""


@inline
def _last_checkpoint(n_picks: int, dimensions: int) -> int:
    """The pick at which the last complete checkpoint stands, or 0 if there is none."""
    return max(n_picks // dimensions - 1, 0) * dimensions


@inline
def _subtract_multiple(target: np.ndarray, factor: float, vector: np.ndarray) -> None:
    for at in range(len(target)):
        target[at] -= factor * vector[at]


@helper
def _write_checkpoint_row(state: Factor, column: int) -> None:
    """Write this pick's row of the checkpoint under way: that of the one before, less the d picks in between."""
    target = state.checkpoints[column]
    dimensions = len(target)
    axis = column % dimensions
    previous = column - axis - dimensions
    if previous == 0:
        target[:] = 0.0
        target[axis] = 1.0
    else:
        for at in range(dimensions):
            target[at] = state.checkpoints[previous + axis, at]
    for earlier in range(previous, previous + dimensions):
        _subtract_multiple(target, state.store[earlier, axis], state.store[earlier])


@_add_column.of(Gram)
def _add_column_gram(model: Gram, state: Factor, row: int, column: int) -> None:
    point = model.points[row]
    dimensions = len(point)
    pivot = state.pivots[column]
    direction = state.store[column]
    checkpoint = _last_checkpoint(column, dimensions)
    for axis in range(dimensions):
        left = _dot(state.checkpoints[checkpoint + axis], point, dimensions) if checkpoint else np.float64(point[axis])
        direction[axis] = model.scales[row] * left / pivot
    for earlier in range(checkpoint, column):
        _subtract_multiple(direction, _factor_entry(model, state, row, earlier) / pivot, state.store[earlier])
    if column >= dimensions:
        _write_checkpoint_row(state, column)


@by_class
def _skip_ahead(model: Any, state: Factor, row: int) -> None:
    """Let a row that is far behind catch up with many picks at once, if the model has a way to."""


@_skip_ahead.of(Gram)
def _skip_to_checkpoint(model: Gram, state: Factor, row: int) -> None:
    point = model.points[row]
    dimensions = len(point)
    checkpoint = _last_checkpoint(state.size[0], dimensions)
    if checkpoint - state.caught_up[row] > dimensions:  # A checkpoint costs as much as d picks do.
        scale = model.scales[row]
        residual = 0.0
        for axis in range(dimensions):
            left = scale * _dot(state.checkpoints[checkpoint + axis], point, dimensions)
            residual += left * (scale * np.float64(point[axis]))
        state.residuals[row] = residual
        state.caught_up[row] = checkpoint


@by_class
def _check_residual(model: Any, row: int, residual: float) -> None:
    """Refuse a kernel that proves to be indefinite. Dot products never are."""


@_check_residual.of(KernelMatrix)
def _check_residual_matrix(model: KernelMatrix, row: int, residual: float) -> None:
    if not residual >= -_ROUNDING * model.diagonal[row]:
        raise BadInput(_INDEFINITE)


@helper
def _residual(model: Any, state: Factor, row: int) -> float:
    """Catch the row up with the picks, and return its residual."""
    _skip_ahead(model, state, row)
    residual = state.residuals[row]
    if state.caught_up[row] < state.size[0]:
        for column in range(state.caught_up[row], state.size[0]):
            entry = _factor_entry(model, state, row, column)
            residual -= entry * entry
        _check_residual(model, row, residual)
        state.residuals[row] = residual
        state.caught_up[row] = state.size[0]
    return residual if residual > 0.0 else 0.0


@calls.gain.of(KernelMatrix, Gram)
def _gain(model: Any, state: Factor, row: int) -> float:
    return math.log1p(_residual(model, state, row))


@calls.commit.of(KernelMatrix, Gram)
def _commit(model: Any, state: Factor, row: int) -> None:
    if state.caught_up[row] == _PICKED:
        return
    column = state.size[0]
    state.picks[column] = row
    state.pivots[column] = math.sqrt(1.0 + _residual(model, state, row))
    _add_column(model, state, row, column)
    state.size[0] = column + 1
    state.residuals[row] = 0.0
    state.caught_up[row] = _PICKED


@calls.restore.of(KernelMatrix, Gram)
def _restore(model: Any, state: Factor, source: Factor, row: int) -> None:
    state.size[0] = source.size[0]
    state.residuals[row] = source.residuals[row]
    state.caught_up[row] = source.caught_up[row]


@calls.work.of(KernelMatrix)
def _work_matrix(model: KernelMatrix, row: int) -> int:
    return TILE + ROW_OVERHEAD


@calls.work.of(Gram)
def _work_gram(model: Gram, row: int) -> int:
    return model.points.shape[1] // DENSE_ENTRIES_PER_WORK + ROW_OVERHEAD


@calls.catch_up_work.of(KernelMatrix)
def _catch_up_work_matrix(model: KernelMatrix, state: Factor, row: int) -> int:
    # Each missed pick reads one scattered entry of the matrix, and takes a dot product over the picks before it.
    missed = max(state.size[0] - state.caught_up[row], 0)
    return missed * (ROW_OVERHEAD + state.size[0] // DENSE_ENTRIES_PER_WORK)


@calls.catch_up_work.of(Gram)
def _catch_up_work_gram(model: Gram, state: Factor, row: int) -> int:
    # At most, that is a checkpoint and the 2 d picks after it.
    missed = max(state.size[0] - state.caught_up[row], 0)
    return min(missed, 3 * model.points.shape[1]) * calls.work(model, row)


@calls.growth_work.of(Gram)
def _growth_work_gram(model: Gram, state: Factor) -> int:
    # Each earlier pick is read twice. At most, that comes to 2 d picks and two checkpoints.
    return 2 * min(state.size[0], 3 * model.points.shape[1]) * calls.work(model, 0)


@calls.prefetch_items.of(KernelMatrix)
def _prefetch_items(model: KernelMatrix, state: Factor, row: int) -> None:
    for column in range(state.caught_up[row], state.size[0]):
        prefetch(model.matrix, state.picks[column] * len(model.diagonal) + row)


@calls.state_grows.of(KernelMatrix, Gram)
def _state_grows(model: Any) -> bool:
    return True


@inline
def _is_sound(matrix: np.ndarray, roots: np.ndarray, slack: float, row: int, column: int) -> bool:
    entry = np.float64(matrix[row, column])
    mirror = np.float64(matrix[column, row])
    largest = roots[row] * roots[column]
    return (abs(entry - mirror) <= slack * largest) & (abs(entry) <= (1.0 + slack) * largest)


@KernelFamily
def first_unsound(matrix: np.ndarray, roots: np.ndarray, slack: float, start: int) -> tuple[int, int]:
    """Look through `TILE` rows from `start` for an entry that no positive semi-definite matrix could have.

    That is one that differs from its mirror image, or exceeds the product of its two `roots`, which are the square
    roots of the diagonal. `slack` is the relative error allowed. Return the entry's row and column, or (-1, -1).
    """
    n = len(roots)
    for left in range(start, n, TILE):
        for row in range(start, min(start + TILE, n)):
            # The next tile's mirror image is read down its columns, which the hardware does not foresee.
            for line in range(0, TILE, _FLOAT64_PER_CACHE_LINE):
                prefetch(matrix, (left + TILE + row - start) * n + start + line)
            for column in range(left, min(left + TILE, n)):
                if not _is_sound(matrix, roots, slack, row, column):
                    return row, column
    return -1, -1


@KernelFamily
def fill_lengths(points: np.ndarray, out: np.ndarray) -> None:
    """Write each point's Euclidean length to `out`."""
    for row in range(len(points)):
        out[row] = math.sqrt(_dot(points[row], points[row], points.shape[1]))
