"""What differs from one installation to the next: a broken extra, and a folder that refuses to be written to."""

import os
import tempfile

import pytest

from fastsep._extras import require
from fastsep_kernels.runtime import cache


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("raise ImportError('built for another NumPy')", "installed but fails to load: built for another NumPy$"),
        ("import numpy.no_such_part", "fails to load: No module named 'numpy.no_such_part'"),
        ("import no_such_module", "needs broken, which lacks no_such_module: run pip install"),
    ],
)
def test_an_extra_that_fails_to_load_shows_why(tmp_path, monkeypatch, source, message):
    (tmp_path / "broken.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match=message):
        require("broken", "plot")


def test_each_folder_that_refuses_a_file_is_tried_once(monkeypatch):
    tried = []

    def refuse(path, *arguments, **options):
        tried.append(os.path.dirname(path))
        raise PermissionError(path)

    with monkeypatch.context() as patched:
        patched.setattr(tempfile, "TMP_MAX", 50)
        patched.setattr(os, "makedirs", lambda *arguments, **options: None)
        patched.setattr(os, "open", refuse)
        patched.setattr(cache, "open", refuse, raising=False)
        folders = cache._folders.__wrapped__()
    assert tried == folders
