"""The disk cache, in the places where programs are deployed. Each program calls one small kernel."""

import os
import zipfile
from pathlib import Path

import pytest

import fastsep_kernels
from programs import posix, run

CALL = """
import numpy as np
from fastsep_kernels import scan
answer = scan.all_allowed(np.ones(2))
stats = getattr(scan.all_allowed.dispatcher, "stats", None)
print(answer, "interpreted" if stats is None else "loaded" if stats.cache_hits else "compiled")
"""
SOURCE_TIME = 1_700_000_000
# How a folder is probed. Permissions would not stop root.
READ_ONLY = """
import tempfile
def refuse(*arguments, **options):
    raise PermissionError
tempfile.TemporaryFile = refuse
"""


@pytest.fixture
def call(tmp_path):
    """Run the program with a cache of its own. The package is copied, so that its folder holds no kernels either."""
    package = Path(fastsep_kernels.__file__).parent
    sources = {str(path.relative_to(package.parent)): path.read_text() for path in package.rglob("*.py")}

    def call(before="", edit=("", ""), zipped=False, **environment):
        with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
            for name, text in sources.items():
                archive.writestr(name, text.replace(*edit))
            if not zipped:
                archive.extractall(tmp_path / "site")
        # The plain cache of an older Numba goes by a source file's time, which writing it again must not change.
        for path in (tmp_path / "site").rglob("*.py"):
            os.utime(path, (SOURCE_TIME, SOURCE_TIME))
        first = f"import sys\nsys.path.insert(0, {str(tmp_path / ('site.zip' if zipped else 'site'))!r})\n"
        defaults = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "XDG_CACHE_HOME": str(tmp_path / "home")}
        defaults["PYTHONDONTWRITEBYTECODE"] = "1"  # Python goes by the time too, and would miss an edit.
        return run(tmp_path, first + before + CALL, **{**defaults, **environment}).strip()

    return call


@pytest.mark.slow
@pytest.mark.parametrize("where", [{}, {"NUMBA_CACHE_DIR": ""}], ids=["chosen folder", "beside the package"])
def test_a_cache_that_became_read_only_is_used_even_for_small_work(call, where):
    assert call(**where) == "True compiled"
    assert call(READ_ONLY, FASTSEP_COMPILE="0", **where) == "True loaded"


def test_with_no_folder_to_write_to(call, tmp_path):
    assert call(READ_ONLY + "import os\nos.makedirs = refuse") == "True compiled"
    assert not list(tmp_path.rglob("*.nb[ic]"))


@posix
def test_a_full_disk(call, tmp_path):
    limit = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
sys.dont_write_bytecode = True
"""
    assert call(limit) == "True compiled"
    assert not list(tmp_path.rglob("*.nbc*"))


def test_a_damaged_file_is_replaced(call, tmp_path):
    call()
    next(tmp_path.rglob("*.nbi")).write_bytes(b"\x80")
    assert [call(), call()] == ["True compiled", "True loaded"]


@pytest.mark.slow
@pytest.mark.parametrize("zipped", [True, False])
def test_an_upgrade_runs_the_new_kernels_and_removes_the_old(call, tmp_path, zipped):
    assert call(zipped=zipped) == "True compiled"
    upgrade = "VALUE_LIMIT = 1e100", "VALUE_LIMIT = 0.5"
    assert call(edit=upgrade, zipped=zipped) == "False compiled"
    assert len(list(tmp_path.rglob("*.nb[ic]"))) == 2
    assert call(edit=upgrade, zipped=zipped) == "False loaded"


@pytest.mark.slow
def test_an_edit_to_an_imported_module_compiles_again(call):
    call()
    assert call(edit=("def lowest_place(", "\ndef lowest_place(")) == "True compiled"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "environment"),
    [("import numba\nnumba.__version__ = '0.1.0'", {}), ("", {"NUMBA_CPU_NAME": "generic"})],
    ids=["another Numba", "another CPU"],
)
def test_a_cache_that_cannot_be_loaded_here_does_not_make_small_work_compile(call, before, environment):
    assert call(before, **environment) == "True compiled"
    assert call(FASTSEP_COMPILE="0") == "True interpreted"


@pytest.mark.slow
def test_a_damaged_cache_does_not_make_small_work_compile(call, tmp_path):
    call()
    next(tmp_path.rglob("*.nbc")).write_bytes(b"\x80")
    assert call(FASTSEP_COMPILE="0") == "True interpreted"


# Numba's own code has already imported or will look up each of these in another way, as it would after a renaming.
CHANGES_TO_NUMBA = {
    "a name is gone": "import numba.misc.appdirs\ndel numba.misc.appdirs.user_cache_dir",
    "a module is gone": "import numba\nsys.modules['numba.misc.appdirs'] = None",
    "an attribute has moved": """
from numba.core.codegen import CodeLibrary
moved = CodeLibrary.has_dynamic_globals
del CodeLibrary.has_dynamic_globals
def for_numba_alone(library, name):
    if name == "has_dynamic_globals" and "fastsep" not in sys._getframe(1).f_globals["__name__"]:
        return moved.fget(library)
    raise AttributeError(name)
CodeLibrary.__getattr__ = for_numba_alone
""",
    "a parameter is new": """
from numba.core.caching import IndexDataCacheFile
IndexDataCacheFile.flush = lambda self, new_parameter: None
""",
    "the dispatcher asks more of its cache": """
from numba.core.dispatcher import Dispatcher
compile_as_before = Dispatcher.compile
Dispatcher.compile = lambda self, signature: (self._cache.enable(), compile_as_before(self, signature))[1]
""",
}


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES_TO_NUMBA)
def test_without_numbas_private_names_the_plain_cache_is_used(call, tmp_path, change):
    before = CHANGES_TO_NUMBA[change]
    assert call(before, FASTSEP_COMPILE="0") == "True interpreted"
    assert [call(before), call(before)] == ["True compiled", "True loaded"]
    # Numba's own cache starts a file's name with that of the module.
    assert [path.name.split(".")[0] for path in tmp_path.rglob("*.nbi")] == ["scan"]
    assert call(before, edit=("VALUE_LIMIT = 1e100", "VALUE_LIMIT = 0.5")) == "False compiled"


def test_with_no_cache_that_works_a_kernel_still_runs(call):
    assert call("from numba.core import caching\ndel caching.IndexDataCacheFile") == "True compiled"
