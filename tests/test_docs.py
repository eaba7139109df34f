"""Every example in the manual runs, and prints what the manual says it does."""

import doctest
import importlib.util
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import fastsep

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STATED = re.compile(r"#\s*> ?(.*)")


def blocks(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


# Tags each printed line with the line of the program that printed it, and passes on what libraries print.
TAGGED = """
import builtins, io, sys
def print(*values, **options):
    builtins.print(*values, **options, file=(text := io.StringIO()))
    for line in text.getvalue().splitlines():
        builtins.print(f"@{sys._getframe(1).f_lineno} {line}")
"""


def stated_and_printed(program, folder):
    """A comment `# > text` states a line of output. A `print` that has such comments must state all its lines."""
    program = TAGGED + program
    (folder / "page.py").write_text(program, encoding="utf-8")
    environment = {**os.environ, "MPLBACKEND": "Agg", "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    stated, checked, last_print = [], set(), None
    for number, line in enumerate(program.splitlines(), 1):
        last_print = number if re.search(r"\bprint\(", line.partition("#")[0]) else last_print
        if comment := STATED.search(line):
            stated.append(comment[1].rstrip())
            checked.add(last_print)
    printed = re.findall(r"^@(\d+) (.*)", done.stdout, re.MULTILINE)
    return stated, [text.rstrip() for number, text in printed if int(number) in checked]


def as_case(page):
    """Each page runs in a process of its own, so only the README's is quick enough for every run."""
    return pytest.param(page, id=page.name, marks=[] if page.name == "README.md" else pytest.mark.slow)


@pytest.mark.parametrize("page", [as_case(page) for page in PAGES if blocks(page)])
def test_the_examples_of_a_page(page, tmp_path):
    stated, printed = stated_and_printed("\n".join(blocks(page)), tmp_path)
    assert printed == stated


@pytest.mark.parametrize("page", ["README.md", "docs/index.md"])
def test_stated_outputs_are_found(page):
    assert STATED.search("".join(blocks(ROOT / page)))


def test_each_stated_output_is_held_against_its_own_print(tmp_path):
    program = "print(1)\nprint(2)  # > 1\nfor x in 3, 4:\n    print(x)\n# > 4\n#> 3\n"
    assert stated_and_printed(program, tmp_path) == (["1", "4", "3"], ["2", "3", "4"])


def commands(start):
    """The commands that start so, in shell blocks and in the running text."""
    pages = [*PAGES, ROOT / "CONTRIBUTING.md", *(ROOT / "asv_bench").glob("*.md")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    found = re.findall(rf"(?:^|`|&& )({start} [^`&#\n]+)", text, re.MULTILINE)
    assert found
    return [shlex.split(command) for command in sorted(set(map(str.strip, found)))]


def test_install_commands_name_real_extras():
    section = (ROOT / "pyproject.toml").read_text().split("[project.optional-dependencies]")[1].split("\n[")[0]
    named = re.findall(r"(?:\.|fastsep)\[(.*?)\]", " ".join(map(" ".join, commands("pip install"))))
    assert set() < set(",".join(named).split(",")) <= set(re.findall(r"^([\w-]+) =", section, re.MULTILINE))


def test_no_page_installs_by_name():
    """The package is on no index, so a requirement that names it must also give its URL."""
    by_name = [word for words in commands("pip install") for word in words if word.startswith("fastsep")]
    assert [word for word in by_name if " @ git+" not in word] == []


def test_the_changelog_starts_at_this_version():
    newest = re.search(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.MULTILINE)[1]
    packaged = re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)[1]
    cited = re.search(r"^version: (.*)", (ROOT / "CITATION.cff").read_text(), re.MULTILINE)[1]
    assert newest == packaged == cited == fastsep.__version__


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", ["README.md", "CHANGELOG.md", "asv_bench/RESULTS.md"])
def test_links_into_the_manual(name):
    """MkDocs checks the links between its own pages, and never sees these."""
    links = re.findall(r"\]\((?:\.\./)?(docs/[^)#]+)#?([^)]*)\)", (ROOT / name).read_text(encoding="utf-8"))
    assert links
    for path, anchor in links:
        assert (ROOT / path).is_file()
        assert not anchor or anchor in anchors(ROOT / path)


@pytest.mark.parametrize("words", commands("python"), ids=" ".join)
def test_python_commands_are_tested_examples_or_valid_reports(words, monkeypatch):
    if words[1].startswith("examples/"):
        assert f'run("{words[1].removeprefix("examples/")}"' in (ROOT / "tests" / "test_examples.py").read_text()
    elif words[1] == "-m" and words[2].startswith("asv_bench."):
        monkeypatch.syspath_prepend(ROOT)
        assert importlib.import_module(words[2]).COMMAND.parse(words[3:]).write in (None, ROOT.resolve() / "docs")
    elif words[1] == "-m":
        assert importlib.util.find_spec(words[2])
    else:
        assert words[1] == "-c" or (ROOT / words[1]).is_file()


def test_the_package_docstring():
    failed, attempted = doctest.testmod(fastsep)
    assert (failed, attempted > 0) == (0, True)


def test_ci_runs_the_readmes_test_command():
    command = re.search(r"^pip install .* pytest.*$", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert command.group() in (ROOT / ".ci" / "run").read_text().splitlines()


def column(page, report, name, table=0):
    """A column of a generated table, by the first cell of each row. Of columns with one name, it is the last."""
    text = (ROOT / "asv_bench" / page if page == "RESULTS.md" else ROOT / "docs" / page).read_text(encoding="utf-8")
    block = re.search(rf"<!-- report: {report} -->\n(.*?)<!-- end -->", text, re.DOTALL)[1].strip().split("\n\n")[table]
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines())
    at = max(at for at, title in enumerate(header) if title == name)
    return {row[0]: row[at] for row in rows}


def figures(cells):
    return [float(re.match(r"[\d,.]+", cell)[0].replace(",", "")) for cell in cells.values()]


def headline_claims():
    solving = figures(column("performance.md", "peers", "Against the faster that finished", table=1))
    yield f"{min(solving):.0f} to {max(solving):.0f} times as fast"
    yield f"(geometric mean {solving[-1]:.0f})"
    yield f"the mean is {figures(column('performance.md', 'peers', 'Against the faster peer'))[-1]:.0f}."

    def first(report, name):
        return next(iter(column("performance.md", report, name).values()))

    yield f"picks takes [{first('building-places', 'fastsep')}]"
    yield f"SciPy takes {first('building-places', 'Time')}"
    yield f"`approximate=True` takes {first('building-embeddings', '`approximate=True`')}"
    yield "exact search takes " + first("building-embeddings", "faiss's exact search")

    for words, name in ("[within", "`medoids`"), ("and within", "Worst"), ("proves a gap of", "Gap"):
        yield f"{words} {max(figures(column('how-medoids-works.md', 'medoids-tsplib', name))):.2f}%"

    ours, known, times = (column("RESULTS.md", "cover", name) for name in ("`cover`", "Best known", "Time"))
    assert ours == known
    slowest = max(times.values(), key=lambda time: float(time.split()[0]) * {"ms": 1e-3, "s": 1}[time.split()[1]])
    yield f"of {len(ours)} OR-Library instances, the slowest in {slowest}"

    tables = [column("RESULTS.md", report, "Time") for report in ("slow-bounded", "slow-power-law")]
    seconds = [dict(zip(table, figures(table), strict=True)) for table in tables]
    for words, method in ("LS+GS takes [", "LS+GS"), ("printed form takes ", "LS+GS, printed"):
        low, high = sorted(each[method] / each["parallel lazy greedy"] for each in seconds)
        yield f"{words}{low:.0%} to {high:.0%} of"


def test_the_readmes_figures_are_those_of_the_generated_tables():
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert [claim for claim in headline_claims() if claim not in readme] == []
