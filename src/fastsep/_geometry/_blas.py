"""Hold NumPy's BLAS to a number of threads while a search runs."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

# BLAS may have one setting for the whole process, which only the thread that changed it can restore. So of the calls
# that overlap, the first alone sets a limit, and lifts it when it ends.
_lock = threading.Lock()


def _forget_other_threads() -> None:
    """A forked child does not have the thread that held the lock."""
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


@cache
def _blas() -> Any:
    """Finding the loaded libraries takes milliseconds, so it is done once."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _most_threads() -> int:
    return max((library["num_threads"] for library in _blas().info()), default=1)


@contextmanager
def blas_threads(n_threads: int | None) -> Iterator[None]:
    """Inside this, matrix products use at most this many threads. None changes nothing."""
    with ExitStack() as limit:
        if n_threads is not None and _lock.acquire(blocking=False):
            limit.callback(_lock.release)
            if _most_threads() > n_threads:
                limit.enter_context(_blas().limit(limits=n_threads))
            if _most_threads() > n_threads:
                # A limit of the host's own holds. Restoring what it has set, perhaps after its end, would make it last.
                limit.close()
        yield
