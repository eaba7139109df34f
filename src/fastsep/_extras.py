"""Optional dependencies, imported when first used."""

from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which install command provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        if not isinstance(error, ModuleNotFoundError):
            raise ImportError(f"this feature needs {library}, which is installed but fails to load: {error}") from error
        lacking = "" if (error.name or library).partition(".")[0] == library else f", which lacks {error.name}"
        raise ImportError(
            f'this feature needs {library}{lacking}: run pip install "fastsep[{extra}]"'
            f' (from a checkout, pip install ".[{extra}]")'
        ) from error
