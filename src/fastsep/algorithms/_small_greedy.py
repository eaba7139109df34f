"""Plain greedy on small compiled objectives, in one kernel call. The picks are those of `_greedy.py`.

On a small problem, setting up a run and calling several kernels would cost more than the work itself.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastsep_kernels.selection import small

from .._engine._online_bound import bound_from_headroom
from .._input._arrays import Floats, Rows
from .._input._labels import labels_at
from .._problem import Problem
from .._result import Result
from ..objectives._base import Objective, compiled_of, token_of
from ..objectives._model import CompiledModel

# Up to this much work in a sweep, threads cannot pay, and the calls between kernels are a visible share of a run.
# `python -m asv_bench.reports.speed small` checks it, and the next.
_SMALL_WORK = 1 << 17
# How many problems `solve_batch` takes at once. More would release the GIL for longer, but take longer to pass in.
BATCH = 8


def is_small(f: Any, k: Any) -> bool:
    """Whether `solve_small` takes these arguments, which nobody has checked yet."""
    compiled = compiled_of(f) if isinstance(f, Objective) else None
    return compiled is not None and compiled.work <= _SMALL_WORK and type(k) is int and 0 < k <= compiled.n


def solve_small(f: Any, k: Any) -> Result | None:
    """The result, or None if the run proved long and the general path has to take over."""
    compiled = compiled_of(f)
    model, state, singletons, known = _kernel_arguments(compiled)
    picks = np.empty(k, np.int64)
    gains = np.zeros(k)
    outcome = small.solve[compiled.variant](model, state, singletons, known, picks, gains)
    return _result(f, singletons, picks, gains, outcome)


def solve_batch(objectives: Sequence[Objective], k: int) -> list[Result | None]:
    """`solve_small` on up to BATCH objectives of one variant. The GIL is released once, for all of them."""
    count = len(objectives)
    problems = [_kernel_arguments(compiled_of(f)) for f in objectives]
    picks = np.empty((count, k), np.int64)
    gains = np.zeros((count, k))
    outcomes = np.empty((count, small.OUTCOME_SIZE))
    # A tuple's length is part of its Numba type, so a short batch is padded, and not compiled anew.
    padded = tuple(problems + problems[:1] * (BATCH - count))
    small.solve_each[compiled_of(objectives[0]).variant](padded, count, picks, gains, outcomes)
    singletons = [singletons for _, _, singletons, _ in problems]
    return list(map(_result, objectives, singletons, picks, gains, outcomes.tolist()))


def _kernel_arguments(compiled: CompiledModel) -> tuple[Any, Any, Floats, bool]:
    """The model, a new state, an array for the singletons, and whether that holds them already."""
    if compiled.singletons is None:
        return compiled.model, compiled.new_state(), np.empty(compiled.n), False
    return compiled.model, compiled.new_state(), compiled.singletons, True


def _result(f: Objective, singletons: Floats, picks: Rows, gains: Floats, outcome: Sequence[float]) -> Result | None:
    """Keep the singletons for later runs, and turn what the kernel found into a result."""
    compiled_of(f).singletons = singletons
    made, value, headroom, queries, rounds = outcome
    if made == small.TOO_LONG:
        return None
    k = len(picks)
    made = int(made)
    if made < k:  # Once nothing gains, the rest are the lowest unused indices.
        picks[made:] = np.setdiff1d(np.arange(k), picks[:made])[: k - made]
    # A frozen dataclass's own __init__ sets each field by a slow path, which would be a tenth of this run.
    result = object.__new__(Result)
    result.__dict__.update(
        indices=picks,
        gains=gains,
        value=value,
        upper_bound=bound_from_headroom(value, headroom),
        method="greedy",
        n_queries=int(queries),
        n_rounds=int(rounds),
        n_iter=0,
        stop_reason="k",
        labels=labels_at(f.labels, picks),
        _problem=Problem(token_of(f), k),
    )
    return result
