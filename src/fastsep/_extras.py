"""Optional dependencies, imported when first used."""

from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which install command provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f'this feature needs {module.partition(".")[0]}: run pip install "fastsep[{extra}]"'
            f' (from a checkout, pip install ".[{extra}]")'
        ) from error
