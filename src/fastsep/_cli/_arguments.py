"""The flags. A flag left out is None, so that the defaults live in one place: the Python functions."""

import argparse
from collections.abc import Sequence
from typing import NoReturn

import fastsep as fs

from ..io._dataset import OBJECTIVES
from ..io._options import FORMATS


class UsageError(Exception):
    pass


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="fastsep", description="Pick the best k of n candidates from a file.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"fastsep {fs.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    select, info = (
        commands.add_parser(name, help=text, description=text, usage=f"fastsep {name} {usage}", allow_abbrev=False)
        for name, usage, text in (
            ("select", "FILE -k K [options]", "Pick candidates, and prove how close to the best they are."),
            ("info", "FILE [options]", "Show a file's shape, non-zeros and p, and how it was read."),
        )
    )
    for name, command in (("select", select), ("info", info)):
        command.prog = f"fastsep {name}"
        command.add_argument("file", metavar="FILE", help="the input, perhaps compressed; - is standard input")
        command.add_argument("--json", action="store_true", help="print one JSON object")
    _add_selection(select)
    for command in (select, info):
        _add_objective(command)
        _add_reading(command)
    args = parser.parse_args(argv)
    if args.command == "select":
        if all(getattr(args, name) is None for name in ("k", "budget", "target", "min_gain")):
            select.error("say when to stop, with -k, --budget, --target or --min-gain")
        if args.output == "/dev/stdout":  # it may lead to a log file, which is not to be replaced
            args.output = "-"
        if args.json and args.output == "-":
            select.error("--json and --output - both need standard output")
    return args


def _add_selection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="CSV", help="write the picks to this CSV file; - is standard output")
    add("--progress", action=argparse.BooleanOptionalAction, help="a progress bar (on at a terminal, given tqdm)")
    add = parser.add_argument_group("selection").add_argument
    add("-k", type=int, help="how many to pick")
    add("--budget", type=float, help="the most that the picks may cost; needs a table's --cost column")
    add("--target", type=float, metavar="VALUE", help="stop at this value")
    add("--min-gain", type=float, metavar="GAIN", help="stop when no candidate gains this much")
    add("--method", choices=("auto", "greedy", "ls+gs", "ls+pgb", "lat", "stochastic"), help="default: auto")
    add("--epsilon", type=float, help="the accuracy of an approximate method")
    add("--initial", action="append", metavar="LABELS", help="candidates already in place, as a,b,c")
    add("--candidates", action="append", metavar="LABELS", help="pick only among these")
    add("--exclude", action="append", metavar="LABELS", help="never pick these")
    add("--seed", dest="rng", type=int, metavar="N", help="the random seed (default: 0)")
    add("--threads", dest="n_threads", type=int, metavar="N", help="the most threads for the search")
    add = parser.add_argument_group("improvement (each of these turns it on)").add_argument
    add("--improve", action="store_true", help="then look for a better set and a tighter bound")
    add("--time-limit", type=float, metavar="SECONDS", help="for this long at most (default: 1)")
    add("--gap", type=float, help="until the proven gap is this small, such as 0.01 (default: 0)")
    add("--max-iter", type=int, metavar="N", help="for this many iterations at most")


def _add_objective(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("objective").add_argument
    add(
        "--objective",
        dest="kind",
        choices=OBJECTIVES,
        help="default: coverage, or facility-location for --value and for distances with no --radius",
    )
    add("--radius", type=float, help="how far a candidate reaches, in the unit of the distances")
    add("--concave", choices=("sqrt", "log1p", "saturate", "harmonic"), help="for feature-based (default: sqrt)")
    add("--cap", type=float, help="for --concave saturate")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("columns of a table, by name or by number from 1").add_argument
    add("--candidate", metavar="COLUMN", help="what can be picked; for edges, the source")
    add("--item", metavar="COLUMN", help="what a candidate covers; for edges, the target")
    add("--value", metavar="COLUMN", help="a similarity, feature value or probability")
    add("--distance", metavar="COLUMN", help="the distance from the candidate to the item")
    add("--weight", metavar="COLUMN", help="the item's weight")
    add("--cost", metavar="COLUMN", help="the candidate's cost, for --budget")
    add = parser.add_argument_group("reading").add_argument
    add("--format", choices=FORMATS, help="default: a guess")
    add("--directed", action="store_true", help="edges: a source covers its target but not the reverse")
    add("--distances", action="store_true", help="npz, npy, mtx: the entries are distances")
    add("--encoding", help="for text that is neither UTF-8 nor marked, such as cp1252")
    add("--separator", type=_separator, metavar="CHAR", help="the character between fields, or 'tab' or 'space'")
    add("--decimal", choices=(".", ","), metavar="CHAR", help="the decimal mark, '.' or ','")
    add("--comments", metavar="CHARS", help="what starts a comment line (default: '#%%'); '' for nothing")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first line names the columns")
    add("--skip", type=int, metavar="LINES", help="drop this many lines from the top")


def _separator(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
