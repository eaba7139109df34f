"""Who may enter a parallel region. Everyone else runs the serial twin, which gives the same numbers.

Numba's OpenMP layer kills a forked child at its first parallel region, and its workqueue layer aborts the process
when two threads are in one at once. So a forked process never enters one, and only one thread does at a time.
"""

import multiprocessing
import os
import threading

import numba

MAX_THREADS: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
_FORKED_WITHOUT_EXEC = 0x40  # PF_FORKNOEXEC, in the flags field of /proc/self/stat


def _forked_before_import() -> bool:
    """The at-fork hook cannot see a fork that came before this import, but Linux remembers it."""
    try:
        with open("/proc/self/stat", "rb") as stat:
            return bool(int(stat.read().rpartition(b")")[2].split()[6]) & _FORKED_WITHOUT_EXEC)
    except (OSError, ValueError, IndexError):
        return False


_forked = _forked_before_import()
_started = False
_lock = threading.RLock()  # an RLock knows its owner, so an interrupt cannot make one thread free another's


def _note_fork() -> None:
    global _forked
    _forked = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def _start_layer() -> None:
    """Start Numba's threads, and undo its side effect of fixing multiprocessing's start method."""
    global _started
    chosen = multiprocessing.get_start_method(allow_none=True)
    numba.get_num_threads()
    if chosen is None:
        multiprocessing.set_start_method(None, force=True)
    _started = True


def started() -> bool:
    """Whether some run has started the threads. Work that takes no `n_threads` must not be the first to."""
    return _started


class Team:
    """A context that gives the number of threads to use inside it; 1 means "call the serial twin".

    `wanted=None` takes the calling thread's Numba setting. `wanted=1` never touches the threading layer.
    """

    __slots__ = ("_before", "_held", "_wanted")

    def __init__(self, wanted: int | None) -> None:
        self._wanted = wanted
        self._held = False
        self._before = 0

    def __enter__(self) -> int:
        if self._wanted == 1 or MAX_THREADS == 1 or _forked:
            return 1
        try:
            self._held = _lock.acquire(blocking=False)
            if not self._held:
                return 1
            if not _started:
                _start_layer()
            current: int = numba.get_num_threads()
            size = current if self._wanted is None else min(self._wanted, MAX_THREADS)
            if size != current:
                self._before = current
                numba.set_num_threads(size)
        except BaseException:
            self.__exit__()
            raise
        return size

    def __exit__(self, *error: object) -> None:
        if self._before:
            numba.set_num_threads(self._before)
        if self._held:
            _lock.release()
