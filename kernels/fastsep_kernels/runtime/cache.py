"""The disk cache of compiled kernels. This is the only file that uses names which Numba does not document.

With plain `cache=True`, Numba ignores a folder that it cannot write to, lets a full disk or a damaged file fail the
call, and cannot be asked whether it holds a function. `_DiskCache` mends all three, with Numba's own files in Numba's
own folders. If a name that it needs is missing or has changed, kernels fall back to `cache=True`.
"""

import hashlib
import importlib
import inspect
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import resources
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding

_PACKAGE = "fastsep_kernels"
_config: Any = numba.config

# What `_DiskCache` calls or stands in for, by module, with the parameters that each is known to have. An
# attribute that is only read has None.
_PRIVATE_NAMES: dict[str, dict[str, list[str] | None]] = {
    "numba.core.caching": {
        "IndexDataCacheFile": ["cache_path", "filename_base", "source_stamp"],
        "IndexDataCacheFile.load": ["self", "key"],
        "IndexDataCacheFile.save": ["self", "key", "data"],
        "IndexDataCacheFile.flush": ["self"],
        "NullCache.load_overload": ["self", "sig", "target_context"],
        "NullCache.save_overload": ["self", "sig", "cres"],
    },
    "numba.core.codegen": {"CPUCodegen.magic_tuple": ["self"], "CPUCodeLibrary.has_dynamic_globals": None},
    "numba.core.compiler": {
        "CompileResult.library": None,
        "CompileResult.codegen": None,
        "CompileResult._reduce": ["self"],
        "CompileResult._rebuild": [
            *("target_context", "libdata", "fndesc", "env", "signature", "objectmode", "lifted", "typeann"),
            *("reload_init", "referenced_envs"),
        ],
    },
    "numba.misc.appdirs": {"user_cache_dir": ["appname", "appauthor", "version", "opinion"]},
}


def _private(module: str, name: str) -> Any:
    found: Any = importlib.import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    return found


def _parameters_of(found: Any) -> list[str] | None:
    return list(inspect.signature(found).parameters) if callable(found) else None


@cache
def _private_names_are_intact() -> bool:
    try:
        return all(
            _parameters_of(_private(module, name)) == parameters
            for module, names in _PRIVATE_NAMES.items()
            for name, parameters in names.items()
        )
    except (ImportError, AttributeError, TypeError, ValueError):
        return False


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:10]


def _sources(folder: Any) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            yield entry.read_bytes()
        elif entry.is_dir() and entry.name != "__pycache__":
            yield from _sources(entry)


def _source_digest() -> str:
    """A digest of the source of all kernels, or "" if the package was shipped without it.

    It is part of every file's name, because Numba would not notice an edit to a helper in another file.
    """
    source = b"".join(_sources(resources.files(_PACKAGE)))  # This also reads from a zip.
    return _digest(source) if source else ""


# It is taken on import, so that an upgrade under a running process cannot give old code a new name.
_SOURCE_DIGEST = _source_digest()


def _platform() -> tuple[Any, ...]:
    """What else machine code depends on. Machines that share a folder then never write to the same file."""
    cpu = (_config.CPU_NAME or binding.get_host_cpu_name(), _config.CPU_FEATURES)
    return (cpu, _config.BOUNDSCHECK, numba.__version__, sys.implementation.cache_tag)


class CachedFunction:
    """One variant of a kernel, as Numba compiles and stores it."""

    def __init__(self, function: Any, variant: str, flags: dict[str, Any]) -> None:
        self._function = function
        self._flags = flags
        # The digest does not cover a function from outside the package, so that is never stored.
        self._storable = bool(_SOURCE_DIGEST) and function.__module__.startswith(_PACKAGE + ".")
        build = (function.__module__, variant, _platform())
        self._name = f"fastsep_{_SOURCE_DIGEST}_{function.__name__}_{_digest(repr(build).encode())}"

    def has_files(self) -> bool:
        """Whether the cache has files for this kernel. Under plain `cache=True`, nobody can tell."""
        return self._storable and _private_names_are_intact() and bool(_DiskCache(self._name).files())

    def is_on_disk(self, signature: tuple[Any, ...]) -> bool:
        """Whether there is code that this Numba can load on this CPU."""
        # Making a dispatcher starts Numba's code generator, which a process with an empty cache can do without.
        if not self.has_files():
            return False
        target_context = getattr(self._dispatcher(), "targetctx", None)
        return _DiskCache(self._name).read(signature, target_context) is not None

    def load_or_compile(self, signature: tuple[Any, ...]) -> Any:
        """Numba's dispatcher, with machine code for this signature."""
        # A fault of the cache moves on to a plainer way. A fault of the kernel itself is raised by the last one.
        if self._storable and _private_names_are_intact():
            with suppress(Exception):
                return _compiled(self._dispatcher_on_disk_cache(), signature)
        if self._storable:
            with suppress(Exception):
                return _compiled(self._dispatcher(cache=True), signature)
        return _compiled(self._dispatcher(), signature)

    def _dispatcher_on_disk_cache(self) -> Any:
        dispatcher = self._dispatcher()
        del dispatcher._cache  # This fails if Numba no longer keeps its cache under that name.
        dispatcher._cache = _DiskCache(self._name)
        return dispatcher

    def _dispatcher(self, **options: Any) -> Any:
        # Numba names a function's files and symbols after it, so each variant is compiled from a renamed copy.
        function = self._function
        copy = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__)
        copy.__qualname__ = self._name
        return numba.njit(**self._flags, **options)(copy)


def _compiled(dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    dispatcher.compile(signature)
    return dispatcher


class _DiskCache:
    """What a dispatcher asks for stored code. A cache only saves time, so no failure here may fail a call."""

    cache_path = None  # `Dispatcher.stats` reads this.

    def __init__(self, name: str) -> None:
        self._name = name

    def _file_in(self, folder: str) -> Any:
        return _private("numba.core.caching", "IndexDataCacheFile")(folder, self._name, _SOURCE_DIGEST)

    def files(self) -> list[Any]:
        folders = [folder for folder in _folders() if os.path.exists(os.path.join(folder, f"{self._name}.nbi"))]
        return [self._file_in(folder) for folder in folders]

    def read(self, signature: Any, target_context: Any) -> Any:
        """The stored parts of the compiled function, or None."""
        for file in self.files():
            try:
                parts = file.load((signature, target_context.codegen().magic_tuple()))
            except Exception:
                # Unpickling a damaged file can raise anything. An empty index lets the next save replace it.
                with suppress(OSError):
                    file.flush()
                continue
            if parts is not None:
                return parts
        return None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            target_context.refresh()
            parts = self.read(sig, target_context)
            if parts is not None:
                return _private("numba.core.compiler", "CompileResult._rebuild")(target_context, *parts)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):
            if cres.library.has_dynamic_globals:  # Such code holds addresses that are valid in this process alone.
                return
            folder = _folders()[-1]
            os.makedirs(folder, exist_ok=True)
            _remove_stale_files(folder)
            self._file_in(folder).save((sig, cres.codegen.magic_tuple()), cres._reduce())


@cache
def _folders() -> list[str]:
    """Where to look for kernels, in Numba's order. The last is the first that can be written to, if any can."""
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    # The shared folders have a subfolder for each installation.
    installation = f"{_PACKAGE}_{_digest(os.fsencode(package))}"
    user_cache = _private("numba.misc.appdirs", "user_cache_dir")("numba", False)
    folders = [os.path.join(package, "__pycache__"), os.path.join(user_cache, installation)]
    if _config.CACHE_DIR:
        folders.insert(0, os.path.join(_config.CACHE_DIR, installation))
    for at, folder in enumerate(folders):
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            # On Windows, `tempfile` takes a refusal for a name that is in use, and tries billions of others.
            probe = os.path.join(folder, f"{os.urandom(8).hex()}.tmp")
            open(probe, "xb").close()
            os.remove(probe)
            return folders[: at + 1]
    return folders


@cache
def _remove_stale_files(folder: str) -> None:
    """Delete the kernels of other versions of the source. The folder serves this installation alone."""
    for name in os.listdir(folder):
        is_kernel = re.search(r"\.nb[ic]($|\.tmp)", name)
        if is_kernel and not name.startswith(f"fastsep_{_SOURCE_DIGEST}_"):
            with suppress(OSError):
                os.remove(os.path.join(folder, name))
