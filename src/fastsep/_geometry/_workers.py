"""Share out work that releases the GIL among threads of Python's.

They end with the call. So unlike Numba's threads, they leave nothing behind that could harm a later fork.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fastsep_kernels.runtime import threads, tiers

Piece = TypeVar("Piece")
Result = TypeVar("Result")

# A piece takes a millisecond or more. Fewer do not repay starting a thread, while BLAS's may still hold the cores.
_MIN_PIECES_PER_THREAD = 8


def spans(count: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def in_threads(work: Callable[[Piece], Result], pieces: Sequence[Piece], n_threads: int | None) -> Iterator[Result]:
    """Yield `work(piece)` for each piece in order. An error or Ctrl-C waits only for the pieces that have begun."""
    n_workers = min(threads.python_threads(n_threads), len(pieces) // _MIN_PIECES_PER_THREAD)
    if n_workers <= 1:
        yield from map(work, pieces)
        return
    # An interpreted kernel must not share its arrays with another thread, so the first piece compiles what it calls.
    with tiers.compiling():
        first = work(pieces[0])
    yield first
    with ThreadPoolExecutor(n_workers) as pool:
        try:
            yield from pool.map(work, pieces[1:])
        finally:
            pool.shutdown(cancel_futures=True)


def run_in_threads(work: Callable[[Piece], object], pieces: Sequence[Piece], n_threads: int | None) -> None:
    for _ in in_threads(work, pieces, n_threads):
        pass
