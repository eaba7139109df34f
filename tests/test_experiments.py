"""The reports that refresh the docs: what they share, and the quick form of the experiments."""

import importlib
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from shared_data import DATA

pytest.importorskip("matplotlib")
ROOT = Path(__file__).parents[1]


@pytest.fixture
def common(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return importlib.import_module("asv_bench.reports.common")


def report_on(common, folder):
    return common.Command("", {}).parse(["--write", str(folder)])


def prose(page):
    return re.sub(r"<!-- report.*?<!-- end -->", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


@pytest.mark.slow
def test_a_quick_run_refreshes_the_tables_and_figures_and_keeps_the_prose(common, tmp_path):
    page = Path(shutil.copy(ROOT / "docs" / "experiments.md", tmp_path))
    shutil.copy(ROOT / "asv_bench" / "RESULTS.md", tmp_path)
    report = report_on(common, tmp_path)
    names = ["rounds-n", "rounds-p", "rounds-k", "thresholds", "sampling", "slow-bounded", "synthetic", "real"]
    before = {name: report.read(name) for name in names}
    command = [sys.executable, "-m", "asv_bench.reports.experiments", "--quick", "--write", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stderr

    assert prose(page) == prose(ROOT / "docs" / "experiments.md")
    assert [name for name in names if report.read(name) == before[name]] == ([] if DATA.is_dir() else ["real"])
    figures = re.findall(r"\]\((figures/.+?)\)", prose(page))
    assert sorted(tmp_path / name for name in figures) == sorted((tmp_path / "figures").iterdir())
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in figures)

    tables = [table for name in ("synthetic", "slow-bounded", "slow-power-law") for table in report.read(name)]
    assert len(tables) == 5
    for header, *rows in tables:
        found = {method: dict(zip(header[1:], map(common.number, cells), strict=True)) for method, *cells in rows}
        assert list(found)[:2] == ["LS+GS", "LS+PGB"]
        assert found.get("lazy greedy", found.get("parallel lazy greedy"))["Value"] == 100
        assert min(found[method]["Value"] for method in ("LS+GS", "LS+PGB")) >= 100 * (1 - 1 / math.e - 0.1)
        assert min(row["Queries"] for row in found.values()) >= common.number(header[0])

    sampled = {(row[2], row[3]) for row in report.read("sampling")[0][1:]}
    assert sampled == {("0.5", "0"), ("1.5", "200"), ("4", "200")}
    (copies,) = (row[2:] for row in report.read("thresholds")[0] if row[:2] == ["copies", "0.02"])
    unblocked, printed, _ = map(common.number, copies)
    assert unblocked > 1.5 * printed


def test_rows_refresh_one_by_one(common, tmp_path):
    (tmp_path / "page.md").write_text("Before\n<!-- report: t -->\n<!-- end -->\nAfter\n")
    for row in ["b", "1"], ["a", "2"], ["b", "3"]:
        report = report_on(common, tmp_path)
        report.publish("t", [["x", "y"], *report.merged("t", row, "ab")])
    table = "| x | y |\n| --- | --: |\n| a | 2 |\n| b | 3 |"
    assert (tmp_path / "page.md").read_text() == f"Before\n<!-- report: t -->\n\n{table}\n\n<!-- end -->\nAfter\n"
    with pytest.raises(SystemExit, match="report: other"):
        report.publish("other", [["x"]])


@pytest.mark.parametrize("seconds", [5.7e-5, 9.996e-4, 0.0149, 0.9996, 2.25, 1980])
def test_a_duration_reads_back(common, seconds):
    assert common.number("> " + common.duration(seconds)) == pytest.approx(seconds, rel=0.005)


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--quick", "--write"], "would overwrite"), (["b"], "choose from a"), (["--write", "a"], "not a folder")],
)
def test_bad_arguments(common, capsys, words, message):
    with pytest.raises(SystemExit):
        common.Command("", {"a": print}).parse(words)
    assert message in capsys.readouterr().err
