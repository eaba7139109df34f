"""Whether a kernel is loaded from the disk cache, interpreted or compiled.

Compiling takes seconds, and a small problem is solved in less without it. So a kernel that the cache lacks runs as
plain Python, until the process has spent two seconds in that way or makes a large call. From then on the process is
taken to have more work ahead, and compiles each kernel that it calls. It also compiles those that it has just
interpreted, so that a repeat of the job finds them all.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, NamedTuple, cast

import numba
import numpy as np
from numba.core import event

from .cache import CachedFunction
from .interpreter import arrays_in, interpret
from .notice import Notice

ALLOWANCE = 2.0  # Seconds of interpreting. Compiling for one kind of objective takes two or three times as long.
# The size of a call is the number of elements in its arrays.
_LARGE_CALL = 1 << 17
_TINY_CALL = 1 << 12
# What was interpreted longer ago than this, in seconds, is taken to belong to another job.
_SAME_JOB = 2 * ALLOWANCE


class BadInput(ValueError):
    """What a kernel raises on purpose. Any other error of an interpreted kernel is put down to the interpreter."""


class _Process:
    compiles_everything = os.environ.get("FASTSEP_COMPILE") == "1"
    allowance = 0.0 if compiles_everything else ALLOWANCE


class _ThisThread(threading.local):
    must_compile = False
    overhead = 0.0


class _Call(NamedTuple):
    signature: tuple[Any, ...]  # the Numba types of its arguments
    time: float


_process = _Process()
_this_thread = _ThisThread()
# The kernels that have been interpreted, each with its latest call.
_interpreted: dict["LazyKernel", _Call] = {}


def working_time() -> float:
    """A clock, in seconds, that stands still while the calling thread compiles, loads or interprets a kernel.

    It does run while a tiny call is interpreted. Otherwise a search that is given one second for a toy problem would
    use up the allowance and then compile, which takes ten.
    """
    return time.perf_counter() - _this_thread.overhead


@contextmanager
def _left_out_of_working_time() -> Iterator[None]:
    began = time.perf_counter()
    try:
        yield
    finally:
        _this_thread.overhead += time.perf_counter() - began


def stop_interpreting() -> None:
    """Compile from now on, starting with what this job has interpreted: the latest variant of each recent kernel."""
    if _process.allowance == 0:
        return
    _process.allowance = 0.0
    calls = sorted(_interpreted.items(), key=lambda item: item[1].time)
    now = time.monotonic()
    latest = {kernel.function: (kernel, call) for kernel, call in calls if now - call.time < _SAME_JOB}
    for kernel, call in latest.values():
        kernel.compile(call.signature)


def compile_interpreted() -> None:
    """Compile every kernel that has been interpreted so far."""
    for kernel, call in list(_interpreted.items()):
        kernel.compile(call.signature)


@contextmanager
def compiling() -> Iterator[None]:
    """Inside this, the calling thread interprets nothing, and takes the parallel kernels however small the job."""
    before = _this_thread.must_compile
    _this_thread.must_compile = True
    try:
        yield
    finally:
        _this_thread.must_compile = before


class LazyKernel:
    """One signature of a kernel. `dispatcher` is Numba's compiled function, or None until there is machine code."""

    def __init__(self, function: Callable[..., Any], variant: str, flags: dict[str, Any]) -> None:
        self.function = function
        self.dispatcher: Any = None
        self._cached = CachedFunction(function, variant, flags)
        self._has_files: bool | None = None
        self._target: Callable[..., Any] = self._call_without_machine_code

    # Calling a kernel calls its `_target`. A method would put a Python frame in between, which is a few percent of a
    # small run.
    __call__ = cast(Callable[..., Any], property(attrgetter("_target")))

    def compile(self, signature: tuple[Any, ...]) -> None:
        """Get the machine code, from the disk cache if it is there."""
        if self.dispatcher is None:
            with _left_out_of_working_time(), event.install_listener("numba:compile", Notice()):
                self.dispatcher = self._cached.load_or_compile(signature)
            self._target = self.dispatcher

    def is_at_hand(self) -> bool:
        """Whether a call adds no compiling: the kernel is cached or in use, or the user has asked for all of them."""
        if self.dispatcher is not None or self in _interpreted:
            return True
        if _process.compiles_everything or _this_thread.must_compile:
            return True
        if self._has_files is None:
            self._has_files = self._cached.has_files()
        return self._has_files

    def _call_without_machine_code(self, *arguments: Any) -> Any:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            with np.errstate(all="ignore"):
                return self.function(*arguments)
        size = sum(array.size for array in arrays_in(arguments))
        if size >= _LARGE_CALL or _process.allowance < 0:
            stop_interpreting()
        if _process.allowance > 0 and not _this_thread.must_compile and self._is_missing_from_cache(arguments):
            try:
                return self._interpret(arguments, size)
            except BadInput:
                raise
            except Exception:
                # The call was too slow, or Python refused what machine code allows, such as an overflow in `exp`.
                stop_interpreting()
        self.compile(signature_of(arguments))
        return self.dispatcher(*arguments)

    def _is_missing_from_cache(self, arguments: tuple[Any, ...]) -> bool:
        """The disk is asked only once. A kernel that it lacks is noted as interpreted."""
        if self not in _interpreted:
            with _left_out_of_working_time():
                signature = signature_of(arguments)
                if not self._cached.is_on_disk(signature):
                    _interpreted[self] = _Call(signature, time.monotonic())
        return self in _interpreted

    def _interpret(self, arguments: tuple[Any, ...], size: int) -> Any:
        began = time.perf_counter()
        try:
            return interpret(self.function, arguments, _process.allowance)
        finally:
            elapsed = time.perf_counter() - began
            _interpreted[self] = _interpreted[self]._replace(time=time.monotonic())
            if _process.allowance > 0:  # Another thread may have stopped the interpreting meanwhile.
                _process.allowance -= elapsed
            if size > _TINY_CALL:
                _this_thread.overhead += elapsed


def signature_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(numba.typeof(argument) for argument in arguments)
