"""What every report shares: its command line, timing, and the tables and figures that it puts in the docs.

A table is a list of rows of strings, the first of which is the header. In a page, tables stand between the lines
`<!-- report: NAME -->` and `<!-- end -->`.
"""

import argparse
import re
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import shared_data

DOCS = Path(__file__).resolve().parents[2] / "docs"
RESULTS = DOCS.parent / "asv_bench" / "RESULTS.md"


def timed(call):
    """The call's result, and the seconds that it took."""
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def best_times(*calls, repeat=3):
    """Each call's best time, taken in turn so that drift hits all alike. The first pass warms up."""
    return np.min([[timed(call)[1] for call in calls] for _ in range(repeat + 1)][1:], axis=0)


def duration(seconds):
    unit, scale = ("s", 1) if seconds >= 0.9995 else ("ms", 1e3) if seconds >= 0.9995e-3 else ("µs", 1e6)
    return f"{seconds * scale:,.0f} {unit}" if seconds * scale >= 100 else f"{seconds * scale:.3g} {unit}"


def times(factor):
    return f"{factor:,.{0 if factor >= 10 else 1}f}x"


def number(cell):
    """The first number in a cell, with a duration in seconds."""
    digits, unit = re.search(r"(\d[\d,.]*)( ms| µs)?", cell).groups()
    return float(digits.replace(",", "")) * {" ms": 1e-3, " µs": 1e-6, None: 1}[unit]


def markdown(table):
    header, *rows = table
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] + ["--:"] * (len(header) - 1), *rows])


class Report(argparse.Namespace):
    """One run's options, and where its results go. Each section is called with this."""

    def __init__(self):
        self._rows = {}

    def _find(self, name):
        """The page with this marker and its match, if the run writes to the docs."""
        pattern = re.compile(rf"<!-- report: {re.escape(name)} -->\n(.*?)<!-- end -->", re.DOTALL)
        pages = sorted(self.write.glob("*.md")) if self.write else []
        for page in [*pages, RESULTS] if self.write and self.write.resolve() == DOCS else pages:
            if found := pattern.search(page.read_text(encoding="utf-8")):
                return page, found
        return None, None

    def publish(self, name, *tables):
        """Print the tables, and with --write put them in place of those under this name."""
        text = "\n\n".join(map(markdown, tables))
        print(text, end="\n\n", flush=True)
        page, found = self._find(name)
        if found:
            before, after = found.string[: found.start(1)], found.string[found.end(1) :]
            page.write_text(f"{before}\n{text}\n\n{after}", encoding="utf-8")
        elif self.write:
            sys.exit(f"No page in {self.write} has the lines <!-- report: {name} --> and <!-- end -->; add them")

    def read(self, name):
        """The tables under this name in the docs, or none without --write. A figure of several runs starts here."""
        _, found = self._find(name)
        blocks = [block.splitlines() for block in found[1].strip().split("\n\n") if block] if found else []
        return [[[cell.strip() for cell in row.split("|")[1:-1]] for row in [top, *rows]] for top, _, *rows in blocks]

    def merged(self, name, row, order, table=0):
        """This row among the others of its table, in this order of first cells, so that rows refresh one by one."""
        rows = self._rows.setdefault((name, table), {})
        for old in self.read(name)[table : table + 1]:
            rows.update({cells[0]: cells for cells in old[1:]})
        rows[row[0]] = row
        return [rows[first] for first in order if first in rows]

    @contextmanager
    def figure(self, name, size):
        """A figure to draw on, which --write saves as figures/NAME.png."""
        from matplotlib.figure import Figure

        figure = Figure(size, layout="constrained")
        yield figure
        if self.write:
            (self.write / "figures").mkdir(exist_ok=True)
            figure.savefig(self.write / "figures" / f"{name}.png", dpi=90, metadata={"Software": None})


class Command:
    """A report's command line. `sections` maps names to functions; each keyword is an option and its default."""

    def __init__(self, description, sections, **defaults):
        self.sections = sections
        self.parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
        add = self.parser.add_argument
        add("sections", nargs="*", help=f"any of {', '.join(sections)} (default: all)")
        add("--write", nargs="?", type=Path, const=DOCS, metavar="DIR", help="refresh the docs, or a copy in DIR")
        add("--quick", action="store_true", help="tiny sizes, to check that it runs")
        for name, default in defaults.items():
            add(f"--{name.replace('_', '-')}", type=type(default), default=default, help=f"default {default:,}")

    def parse(self, words=None):
        report = self.parser.parse_args(words, Report())
        if unknown := [name for name in report.sections if name not in self.sections]:
            self.parser.error(f"no section {unknown[0]!r}; choose from {', '.join(self.sections)}")
        if report.write and not report.write.is_dir():
            self.parser.error(f"{report.write} is not a folder; name sections before --write")
        if report.quick and report.write and report.write.resolve() == DOCS:
            self.parser.error("--quick would overwrite the documentation; give --write a copy of it")
        return report

    def run(self):
        report = self.parse()
        for name in report.sections or self.sections:
            _, seconds = timed(lambda name=name: self.sections[name](report))
            print(f"{name} took {duration(seconds)}", file=sys.stderr)


def has_data(part=""):
    """Whether the folder of public data is there, or this part of it."""
    is_there = (shared_data.DATA / part).exists()
    if not is_there:
        print(f"Skipped, for {shared_data.HOW_TO_GET}", file=sys.stderr)
    return is_there
