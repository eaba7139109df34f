"""The quick form of the command that writes the experiments page."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

from shared_data import DATA

pytest.importorskip("matplotlib")


def command(*arguments):
    line = [sys.executable, "-m", "benchmarks.experiments", *map(str, arguments)]
    return subprocess.run(line, cwd=Path(__file__).parents[1], capture_output=True, text=True)


def write_page(folder):
    done = command("--quick", "--output", folder, "--measurements", folder / "raw.json")
    assert done.returncode == 0, done.stderr
    return (folder / "experiments.md").read_text(encoding="utf-8")


def test_quick_run_measures_and_reports(tmp_path):
    page = write_page(tmp_path)
    results = json.loads((tmp_path / "raw.json").read_text())

    figures = re.findall(r"\]\((figures/.+?)\)", page)
    assert sorted(tmp_path / name for name in figures) == sorted((tmp_path / "figures").iterdir())
    assert figures and all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in figures)
    assert bool(results["real_matrices"]) == DATA.is_dir()

    for record in results["matrices"] + results["real_matrices"] + results["slow_oracle"]:
        assert f"| {record['method']} | {record['share']:.2%} |" in page
        assert record["queries"] >= record["n"]
        if record["method"].startswith("LS+"):
            assert record["share"] >= 1 - 1 / math.e - 0.1

    for record in results["sampling"]:
        assert record["sampled"] == (200 if record["method"] == "on" and record["multiple"] > 1 else 0)

    queries = {
        r["method"]: r["queries"] for r in results["thresholds"] if (r["input"], r["epsilon"]) == ("copies", 0.02)
    }
    assert queries["ThresholdSeq"] > 1.5 * queries["TBS, literal"]

    # The prose follows the saved measurements, down to its verdicts.
    results["real_matrices"] = []
    for greedy_seconds, verdict in (6.0, "met"), (4.0, "missed"):
        for record in results["slow_oracle"]:
            record.update(value=1.0, seconds=greedy_seconds if record["method"] == "lazy greedy" else 1.0)
        (tmp_path / "raw.json").write_text(json.dumps(results))
        words = " ".join(write_page(tmp_path).split())
        assert f"finishes {greedy_seconds} times sooner" in words
        assert f"with 98%, is {verdict}." in words
        assert "Skipped: the folder of public data sets was absent" in words


def test_quick_run_cannot_overwrite_the_documentation():
    done = command("--quick")
    assert done.returncode == 2
    assert "--quick needs --output" in done.stderr
