"""Optional dependencies, imported when first used."""

from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which install command provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        missing = (error.name or library) if isinstance(error, ModuleNotFoundError) else None
        # To lack a part of another package is a clash of versions, which installing the extra again would not mend.
        if missing is None or ("." in missing and not missing.startswith(f"{library}.")):
            raise ImportError(f"this feature needs {library}, which is installed but fails to load: {error}") from error
        lacking = "" if missing.partition(".")[0] == library else f", which lacks {missing}"
        raise ImportError(
            f'this feature needs {library}{lacking}: run pip install "fastsep[{extra}]"'
            f' (from a checkout, pip install ".[{extra}]")'
        ) from error
