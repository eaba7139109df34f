"""Every Numba flag, and the decorators that turn a function into a kernel or into a helper of kernels.

A *kernel* is called from Python. A *helper* is called from kernels, and is compiled into them. Both also run as plain
Python, which is how a small problem is solved while the disk cache is cold (see `tiers.py`). For the two ways to give
the same answers, they keep to these rules:

- They change nothing but the arrays that they are given, and no other thread writes to those meanwhile.
- They call helpers, never a kernel.
- They read a float32 through `np.float64`, unless float32 arithmetic is meant. NumPy and Numba promote it differently.
- An integer array of under 64 bits that they write to overlaps no other argument, since it is interpreted on a copy.
- They do not add one truth value to another, or invert one with `~`. `count += a > b` is fine.
- They refuse their input by raising `tiers.BadInput`.
"""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from numba.extending import overload, register_jitable

from .interpreter import check_deadline
from .tiers import LazyKernel

F = TypeVar("F", bound=Callable[..., Any])

# A kernel returns after about this many matrix entries, since Ctrl-C has to wait for it.
WORK_PER_CALL = 1 << 24

_COMMON: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": False}
KERNEL_FLAGS = {**_COMMON, "nogil": True}
# Helpers allocate nothing and return no arrays, so they can skip reference counts, which are atomic and would cost
# more than a short row does. `_nrt=False` is how the documentation of `register_jitable` says to ask for that.
_HELPER = {**_COMMON, "_nrt": False, "no_cpython_wrapper": True, "forceinline": False}
_INLINED: Any = {**_HELPER, "forceinline": True}
# These are enough to vectorise a sum. Contraction and approximation stay off, so each term rounds as in scalar code.
_REORDER_SUMS = {"reassoc", "nsz", "nnan"}


def inline(function: F) -> F:
    """A helper that is inlined into its callers. To Python callers it stays an ordinary function."""
    return register_jitable(**_INLINED)(function)


def helper(function: F) -> F:
    """Like `inline`, for a body too large to copy into every caller."""
    return register_jitable(**_HELPER)(function)


def allocating(function: F) -> F:
    """A helper that allocates arrays."""
    return register_jitable(**{**_HELPER, "_nrt": True})(function)


def simd(function: F) -> F:
    """A helper whose sums may be reordered, so that LLVM can vectorise them."""
    return register_jitable(**{**_HELPER, "fastmath": _REORDER_SUMS})(function)


def give_up_if_slow() -> None:
    """For the loop of a kernel that may run long on small arrays: it ends interpreting. Compiled, it is empty."""
    check_deadline()


@overload(give_up_if_slow, jit_options=_INLINED)
def _compiled_give_up_if_slow() -> Any:
    return lambda: None


def kernel(function: Callable[..., Any]) -> LazyKernel:
    """A kernel that is only ever called with one signature."""
    return LazyKernel(function, "", KERNEL_FLAGS)


class KernelFamily(dict[str, LazyKernel]):
    """A kernel with several signatures. The caller names each by a *variant*: `family[variant](...)`.

    Each variant has its own files in the disk cache, because two processes that add different signatures to one index
    file can corrupt it.
    """

    flags: ClassVar[dict[str, Any]] = KERNEL_FLAGS

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __missing__(self, variant: str) -> LazyKernel:
        return self.setdefault(variant, LazyKernel(self.function, variant, self.flags))


class ParallelKernelFamily(KernelFamily):
    """A family of `prange` loops. Call one only through `threads.share_out`, which knows when that is safe.

    Numba loses an exception that is raised on one of its threads, so the body of the loop must not let one escape.
    """

    flags: ClassVar[dict[str, Any]] = {**KERNEL_FLAGS, "parallel": True}


def by_class(default: Any = None) -> Any:
    """Make a helper that picks its body by the named-tuple class of its first argument, at compile time.

    A body is added with `@function.of(SomeClass)`, and `default` serves every other class. Passing a jitted function
    as an argument would do the same job, but such a call never hits Numba's disk cache.
    """
    bodies: dict[type, Callable[..., Any]] = {}

    def function(*arguments: Any) -> Any:
        # Only an interpreted kernel gets here. Its loops over rows all do, so this is where a long one gives up.
        check_deadline()
        body = bodies.get(type(arguments[0]), default)
        return body(*arguments)

    @overload(function, strict=False, jit_options=_INLINED)
    def choose_body(*argument_types: Any) -> Any:
        return bodies.get(argument_types[0].instance_class, default)

    def of(*classes: type) -> Callable[[F], F]:
        def register(body: F) -> F:
            for each in classes:
                bodies[each] = body
            return body

        return register

    function.of = of  # type: ignore[attr-defined]
    return function
