"""Every example in the manual runs, and prints what the manual says it does."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fastsep

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_of_a_page(page, tmp_path):
    """A comment that starts with `#>` is a line of output."""
    program = "\n".join(blocks(page))
    (tmp_path / "page.py").write_text(program, encoding="utf-8")
    environment = {**os.environ, "MPLBACKEND": "Agg"}
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    printed = iter(done.stdout.splitlines())
    for line in re.findall(r"#> (.*)", program):
        assert line in printed, done.stdout


def test_the_package_docstring():
    failed, attempted = doctest.testmod(fastsep)
    assert (failed, attempted > 0) == (0, True)


def test_ci_runs_the_readmes_test_command():
    command = re.search(r"^pip install .* pytest.*$", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert command.group() in (ROOT / ".ci" / "run").read_text().splitlines()
