"""Who may enter a `prange` loop. Everyone else runs the serial kernel, which gives the same numbers.

Numba's OpenMP layer kills a forked child at its first parallel region, and its workqueue layer aborts the process
when two threads are in one at once. So a forked process never enters one, and only one thread does at a time.

Threads that wait for a core keep each other waiting, which can make a run many times slower than on one thread. So by
default a run keeps within the container's CPU quota, and backs off to one thread whenever several have lost time.
"""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numba

from .quota import cores_allowed
from .tiers import LazyKernel, signature_of, working_time

MAX_THREADS: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
_FORKED_WITHOUT_EXEC = 0x40  # PF_FORKNOEXEC, in the flags field of /proc/self/stat.


class Backoff:
    """Keeps count of the time that threads have lost against one thread, and pauses their use when it is too much.

    The constants, in seconds, are checked by `python -m asv_bench.reports.host busy`.
    """

    # A thread that waits for a core loses a time slice of the scheduler, which is a millisecond or more.
    TOLERATED_LOSS = 0.001
    # Earlier gains excuse an occasional loss, but must not hide that the machine has become busy.
    MOST_CREDIT = 0.010
    # Trying the threads again then costs about a fortieth of the time.
    PAUSE_PER_LOSS = 40
    LONGEST_PAUSE = 1.0

    def __init__(self) -> None:
        self._loss = 0.0
        self._paused_until = 0.0

    def record(self, parallel_seconds: float, serial_seconds: float) -> None:
        self._loss = max(self._loss + parallel_seconds - serial_seconds, -self.MOST_CREDIT)
        if self._loss > self.TOLERATED_LOSS:
            self._paused_until = time.monotonic() + min(self.PAUSE_PER_LOSS * self._loss, self.LONGEST_PAUSE)
            self._loss = 0.0

    def is_paused(self) -> bool:
        return time.monotonic() < self._paused_until


def _forked_before_import() -> bool:
    """The at-fork hook cannot see a fork that came before this import, but Linux remembers it."""
    try:
        with open("/proc/self/stat", "rb") as stat:
            # The command's name is in brackets and may hold spaces. The flags are the seventh field after it.
            flags = int(stat.read().rpartition(b")")[2].split()[6])
    except (OSError, ValueError, IndexError):
        return False
    return bool(flags & _FORKED_WITHOUT_EXEC)


_forked = _forked_before_import()
_started = False
# The parallel kernels that a job would have called had the threads been started, each with its signature.
_awaiting_start: dict[LazyKernel, tuple[Any, ...]] = {}
_backoff = Backoff()
_lock = threading.RLock()  # An RLock knows its owner, so an interrupt cannot make one thread free another's.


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
    for kernel, signature in list(_awaiting_start.items()):
        kernel.compile(signature)


def compile_once_started(kernel: LazyKernel, *arguments: Any) -> None:
    """Have a parallel kernel ready for a repeat of this job, should the job go on to start the threads."""
    if kernel not in _awaiting_start:
        _awaiting_start[kernel] = signature_of(arguments)


def started() -> bool:
    """Whether some run has started the threads. Work that takes no `n_threads` must not be the first to."""
    return _started


@cache
def _threads_within_quota() -> int:
    return max(int(min(cores_allowed(), MAX_THREADS)), 1)


def default_threads() -> int:
    """The calling thread's Numba setting, within the quota. Unlike Numba's own answer, it starts nothing."""
    try:
        numba.threading_layer()
    except ValueError:  # The layer has not started, so nobody has called `set_num_threads`.
        return _threads_within_quota()
    return min(numba.get_num_threads(), _threads_within_quota())


def share_out(
    pieces: int,
    serial: Callable[[int, int], object],
    parallel: Callable[[int, int, int], object],
    n_threads: int | None,
) -> None:
    """Do one or more pieces of work of about equal size, on several threads if that is safe and pays.

    Args:
        pieces: How many there are.
        serial: `serial(first, last)` does the pieces in `range(first, last)` with a serial kernel.
        parallel: `parallel(first, last, threads)` does the same with a `prange` kernel.
        n_threads: None asks for `default_threads()`, or for one during a backoff. 1 never starts Numba's threads.
    """
    threads = _threads_to_use(n_threads)
    if threads == 1 or not _lock.acquire(blocking=False):
        serial(0, pieces)
        return
    try:
        # The first piece is done alone, and its time tells how long one thread would need for the others.
        began = working_time()
        serial(0, 1)
        piece_seconds = working_time() - began
        parallel_seconds = _run_on_threads(threads, lambda: parallel(1, pieces, threads))
        _backoff.record(parallel_seconds, serial_seconds=piece_seconds * (pieces - 1))
    finally:
        _lock.release()


def python_threads(n_threads: int | None) -> int:
    """How many threads of Python's may share work that releases the GIL. A fork is no danger to those."""
    return default_threads() if n_threads is None else min(n_threads, MAX_THREADS)


def _threads_to_use(n_threads: int | None) -> int:
    if _forked:
        return 1
    if n_threads is not None:
        return min(n_threads, MAX_THREADS)
    return 1 if _backoff.is_paused() else default_threads()


def _run_on_threads(threads: int, call: Callable[[], object]) -> float:
    """Make the call under this setting of Numba's, which belongs to the calling thread. Return how long it took."""
    if not _started:
        _start_layer()
    setting = numba.get_num_threads()
    try:
        if threads != setting:
            numba.set_num_threads(threads)
        began = working_time()
        call()
        return working_time() - began
    finally:
        if threads != setting:
            numba.set_num_threads(setting)
