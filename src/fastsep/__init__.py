"""Pick the best k of n things when value has diminishing returns.

Rows are candidates and columns are items, everywhere.

>>> import fastsep as fs
>>> f = fs.Coverage.from_sets({"a": [1, 2, 3], "b": [3, 4], "c": [4, 5, 6, 7]})
>>> result = fs.maximize(f, 2)
>>> result.labels, result.value, result.gap
(['c', 'a'], 7.0, 0.0)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._public import *  # noqa: F403
    from ._public import __all__ as __all__

__version__ = "0.4.0"


def __getattr__(name: str) -> Any:
    """Load the library at its first use, so that the command line is running before the slow imports are."""
    if name == "__all__" or not name.startswith("_"):
        public = import_module("._public", __name__)
        globals().update({each: getattr(public, each) for each in public.__all__}, __all__=public.__all__)
        if name in globals():
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__getattr__("__all__"), *globals()})
