"""`maximize_many`: many problems in one call."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from fastsep_kernels.runtime.threads import default_threads

from .._input import _scalars
from .._result import Result
from ..algorithms._small_greedy import is_small, solve_small
from ..objectives._base import Objective, compiled_of
from ._maximize import maximize

# Every kernel call hands the GIL over, which costs more than a second thread gains unless a sweep times k is this much
# work. `python -m asv_bench.reports.speed small` checks it, and the next.
_LEAST_WORK_FOR_THREADS = 1 << 19
# Fewer problems than this do not pay for starting a thread.
_PROBLEMS_PER_THREAD = 8
# A tenth or more of the work holds the GIL, so more threads than this would only wait for it.
_MOST_THREADS = 8


def maximize_many(
    objectives: Iterable[Objective], k: int | None = None, *, n_threads: int | None = None, **options: Any
) -> list[Result]:
    """Solve many independent problems in one call: `[maximize(f, k, **options) for f in objectives]`.

    Small built-in objectives under plain greedy are solved side by side, on up to `n_threads` threads. Anything
    else is solved in turn, each with its own threads.

    Args:
        objectives: One for each problem. They may differ in kind and in size.
        k: The number of picks in each. Optional if `budget`, `quotas`, `target` or `min_gain` is given.
        n_threads: The most threads to use; Numba's setting by default. The picks do not depend on it.
        **options: Passed to `maximize` for every problem, such as `method` or `budget`.

    Returns:
        A result for each objective, in their order.

    Examples:
        >>> import fastsep as fs
        >>> objectives = [fs.Coverage([[1, 1], [0, 1]]), fs.Coverage([[1, 0, 0], [0, 1, 1]])]
        >>> [result.indices.tolist() for result in fs.maximize_many(objectives, 1)]
        [[0], [1]]
    """
    if not isinstance(objectives, Iterable):
        raise TypeError(f"objectives must be a list of objectives, got {type(objectives).__name__}")
    problems = list(objectives)
    threads = _scalars.threads(n_threads)
    if threads is None:
        threads = default_threads()
    solved: dict[int, Result] = {}
    is_plain_greedy = options.keys() <= {"method"} and options.get("method", "auto") in ("auto", "greedy")
    if is_plain_greedy and k is not None:
        solved = _solve_small_ones(problems, k, min(threads, _MOST_THREADS))
    for at, f in enumerate(problems):
        if at not in solved:
            if not isinstance(f, Objective):
                raise TypeError(f"objectives[{at}] must be an objective, got {type(f).__name__}")
            solved[at] = maximize(f, k, n_threads=n_threads, **options)
    return [solved[at] for at in range(len(problems))]


def _solve_small_ones(problems: list[Objective], k: int, threads: int) -> dict[int, Result]:
    """The results, by place, of the problems that `solve_small` can solve. The calling thread is one of `threads`."""
    places = [at for at, f in enumerate(problems) if is_small(f, k)]
    solved: dict[int, Result] = {}

    def solve_until_none_is_left() -> None:
        while True:
            try:
                at = places.pop()
            except IndexError:
                return
            if (result := solve_small(problems[at], k)) is not None:
                solved[at] = result

    n_long = sum(compiled_of(problems[at]).work * k >= _LEAST_WORK_FOR_THREADS for at in places)
    other_threads = min(threads, n_long // _PROBLEMS_PER_THREAD) - 1
    with ThreadPoolExecutor(max(other_threads, 1)) as executor:
        try:
            futures = [executor.submit(solve_until_none_is_left) for _ in range(other_threads)]
            solve_until_none_is_left()
        finally:
            places.clear()  # After Ctrl-C, this makes the other threads stop too.
        for future in futures:
            future.result()
    return solved
