"""The commands' flags. A flag left out is None, so that the defaults live in one place: the Python functions."""

import argparse
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import fastsep as fs

from .._geometry._metrics import METRICS, advice_on_name, metric_name
from .._solve._maximize import METHODS
from ..io._dataset import OBJECTIVES
from ..io._formats import FORMATS

# The `add_argument` method of the group that some flags are listed under in the help.
AddFlag = Callable[..., object]

_REPEATABLE_DEFAULT = "a fixed amount of work, which repeats"
_CURVES = ("sqrt", "log1p", "saturate", "harmonic")
_METRIC_CHOICES = f"{', '.join(METRICS)}, or a name that SciPy's cdist takes"


class _Parser(argparse.ArgumentParser):
    """A parser that raises its errors, where argparse's own prints the usage and exits."""

    def error(self, message: str) -> NoReturn:
        # The main parser catches a command's error and passes it here again, when it has its hint already.
        hint = "" if message.endswith("--help)") else f" (see {self.prog} --help)"
        raise argparse.ArgumentError(None, message + hint)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The flags, with the command's name as `command`. Raises `argparse.ArgumentError` if they make no sense."""
    parser = _Parser(prog="fastsep", description="Pick the best k of n candidates from a file.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"fastsep {fs.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, usage, purpose, add_own_flags in (
        ("select", "FILE -k K [options]", "Pick the candidates of most value, with a bound on the best.", _add_select),
        ("cover", "FILE [options]", "Cover every item at the least cost.", _add_cover),
        ("medoids", "FILE [-k K] [options]", "Pick the sites that bring all clients nearest.", _add_medoids),
        ("centers", "FILE -k K [options]", "Pick the sites that bring the farthest client nearest.", _add_centers),
        ("info", "FILE [options]", "Show a file's shape, non-zeros and p, and how it was read.", _add_objective),
    ):
        command = _add_command(commands, name, usage, purpose)
        command.add_argument("file", metavar="FILE", help="the input, perhaps compressed; - is standard input")
        command.add_argument("--json", action="store_true", help="print one JSON object")
        add_own_flags(command)
        _add_columns(command)
        _add_points(command)
        _add_reading(command)
    warmup = _add_command(commands, "warmup", "[options]", "Compile the kernels now, so that no later run has to.")
    _add_threads(warmup.add_argument, "the most cores to use; 1 also leaves out the parallel kernels")

    args = parser.parse_args(argv)
    if args.command in ("select", "cover", "medoids", "centers"):
        _check_problem(args, commands.choices[args.command])
        _check_outputs(args, commands.choices[args.command])
    return args


def _add_command(commands: Any, name: str, usage: str, purpose: str) -> argparse.ArgumentParser:
    program = f"fastsep {name}"
    return commands.add_parser(
        name, prog=program, help=purpose, description=purpose, usage=f"{program} {usage}", allow_abbrev=False
    )


def _check_problem(args: argparse.Namespace, command: argparse.ArgumentParser) -> None:
    """Refuse flags that leave the problem open, or that the command would ignore."""
    if args.command == "select":
        if all(limit is None for limit in (args.k, args.budget, args.target, args.min_gain, args.quota)):
            command.error("say when to stop, with -k, --budget, --quota, --target or --min-gain")
        if args.group and args.quota is None:
            command.error("--group needs --quota")
    elif args.group:
        command.error("--group applies only to select")
    if args.command == "centers" and args.cost:
        command.error("--cost applies only to select, cover and medoids")
    if args.command == "centers" and args.weight:
        command.error("--weight does not apply to centers, which counts only the largest distance")


def _check_outputs(args: argparse.Namespace, command: argparse.ArgumentParser) -> None:
    """Refuse two outputs that would go to one place."""
    wants_stdout = {"--json": args.json, "--output -": args.output == "-", "--assignment -": args.assignment == "-"}
    rivals = [flag for flag, wants in wants_stdout.items() if wants]
    if len(rivals) > 1:
        command.error(f"{rivals[0]} and {rivals[1]} both need standard output")
    if args.output and args.assignment and os.path.realpath(args.output) == os.path.realpath(args.assignment):
        command.error("--output and --assignment name the same file")


def _add_select(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("selection").add_argument
    add("-k", type=int, help="how many to pick")
    add("--budget", type=float, help="the most that the picks may cost; needs a table's --cost column")
    add("--quota", action="append", metavar="N", help="the most picks from each --group, or from some: east=2,west=1")
    add("--target", type=float, metavar="VALUE", help="stop at this value")
    add("--min-gain", type=float, metavar="GAIN", help="stop when no candidate gains this much")
    add(
        "--method",
        choices=METHODS,
        help="ls+gs-paper is the paper's algorithm; ls+gs and ls+pgb make most or all picks by a shortcut that is in"
        " neither paper, and often agree (default: auto)",
    )
    add("--epsilon", type=float, help="the accuracy of an approximate method")
    _add_solver_options(add)
    _add_outputs(parser)
    add = parser.add_argument_group("improvement (each of these turns it on)").add_argument
    add("--improve", action="store_true", help="then look for a better set and a tighter bound")
    _add_search_limits(add, default_time="1")
    _add_objective(parser)


def _add_cover(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("selection").add_argument
    add("--share", type=float, help="cover only this share of the items' weight, such as 0.95 (default: 1)")
    add("--times", type=int, metavar="N", help="cover each item with this many picks (default: 1)")
    _add_reach(add)
    _add_solver_options(add)
    _add_outputs(parser)
    _add_search_limits(parser.add_argument_group("when to stop").add_argument, _REPEATABLE_DEFAULT)


def _add_medoids(parser: argparse.ArgumentParser) -> None:
    _add_siting(parser, help="how many to pick; with --cost it is the most, and may be left out")
    add = parser.add_argument_group("capacities").add_argument
    add("--capacity", metavar="COLUMN", help="the most load that a site may serve; a number is the capacity of all")
    add("--load", metavar="COLUMN", help="what a client uses of a capacity (default: its weight)")


def _add_centers(parser: argparse.ArgumentParser) -> None:
    _add_siting(parser, required=True, help="how many to pick")


def _add_siting(parser: argparse.ArgumentParser, **k_options: Any) -> None:
    add = parser.add_argument_group("selection").add_argument
    add("-k", type=int, **k_options)
    _add_solver_options(add)
    _add_outputs(parser)
    _add_search_limits(parser.add_argument_group("when to stop").add_argument, _REPEATABLE_DEFAULT)


def _add_solver_options(add: AddFlag) -> None:
    add("--initial", action="append", metavar="LABELS", help="candidates already in place, as a,b,c")
    add(
        "--candidates",
        action="append",
        metavar="LABELS",
        help="pick only among these; with --network, a file of nodes will do too",
    )
    add("--exclude", action="append", metavar="LABELS", help="never pick these")
    add("--seed", dest="rng", type=int, metavar="N", help="the random seed (default: 0)")
    _add_threads(add, "the most threads for the search")


def _add_threads(add: AddFlag, purpose: str) -> None:
    add("--threads", dest="n_threads", type=int, metavar="N", help=purpose)


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=_destination, metavar="CSV", help="write the picks to this file; - is standard output")
    add("--assignment", type=_destination, metavar="CSV", help="write each item, and the pick that serves it")
    add("--progress", action=argparse.BooleanOptionalAction, help="a progress bar (on at a terminal, given tqdm)")
    add("--verbose", action="store_true", help="show each step of a search, and what it achieved")


def _add_search_limits(add: AddFlag, default_time: str) -> None:
    add("--time-limit", type=float, metavar="SECONDS", help=f"for this long at most (default: {default_time})")
    add("--gap", type=float, help="until the proven gap is this small, such as 0.01 (default: 0)")
    add("--max-iter", type=int, metavar="N", help="for this many iterations at most")


def _add_reach(add: AddFlag) -> None:
    add(
        "--radius",
        type=float,
        help="how far a candidate reaches, in the unit of the distances; metres for latitude and longitude",
    )
    add(
        "--neighbors",
        dest="n_neighbors",
        type=int,
        metavar="N",
        help="points: only this many of its nearest candidates reach an item",
    )
    add("--approximate", action="store_const", const=True, help="find the --neighbors with an index, for many points")


def _add_objective(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("objective").add_argument
    add(
        "--objective",
        dest="kind",
        choices=OBJECTIVES,
        help="default: coverage, or facility-location for --value and for distances or points with no --radius",
    )
    _add_reach(add)
    add(
        "--concave",
        type=_concave,
        metavar="CURVE",
        help=f"for feature-based: {', '.join(_CURVES)}, or a power such as 0.3 (default: sqrt)",
    )
    add("--cap", type=float, help="for --concave saturate")


def _add_columns(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("columns of a table, by name or by number from 1").add_argument
    add("--candidate", metavar="COLUMN", help="what can be picked; for edges, the source")
    add("--item", metavar="COLUMN", help="what a candidate covers; for edges, the target")
    add("--value", metavar="COLUMN", help="a similarity, feature value or probability")
    add("--distance", metavar="COLUMN", help="the distance from the candidate to the item")
    add("--weight", metavar="COLUMN", help="the item's weight")
    add(
        "--cost",
        metavar="COLUMN",
        help="the candidate's cost, for --budget, cover and medoids (there, a number is the cost of all)",
    )
    add("--group", metavar="COLUMN", help="the candidate's group, for --quota")


def _add_points(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("points").add_argument
    add("--coordinates", metavar="COLUMNS", help="the columns of a point's coordinates, as lat,lon")
    add(
        "--metric",
        type=_metric,
        metavar="NAME",
        help=f"{_METRIC_CHOICES} (default: haversine for lat and lon, cosine for embeddings, else euclidean)",
    )
    add("--clients", metavar="FILE", help="a second file or sheet, with the clients' points, nodes or weights")
    add("--sites", metavar="FILE", help="likewise, with the sites' nodes, or their costs and capacities for a table")
    add("--sphere-radius", type=float, metavar="R", help="for haversine (default: the Earth's, in metres)")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=f"if the file does not show it: {', '.join(FORMATS)}")
    add("--network", action="store_true", help="the file lists roads, and distances run along them")
    add("--one-way", metavar="COLUMN", help="each road's direction: yes, true or 1; no, false or 0; -1 for back")
    add("--reverse-distance", metavar="COLUMN", help="each road's length back; a negative length closes that way")
    add("--reverse", action="store_true", help="along roads, trips run from the client to the site")
    add("--largest-component", action="store_true", help="leave out the roads that are cut off from the rest")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the key of a JSON object")
    add("--directed", action="store_const", const=True, help="each edge or pair holds in one direction only")
    add("--undirected", dest="directed", action="store_const", const=False, help="each edge or pair holds both ways")
    add("--transpose", action="store_true", help="a matrix, a wide table or lists: the file's rows are the items")
    add("--distances", action="store_true", help="a matrix or a wide table: the entries are distances")
    add("--encoding", help="for text that is neither UTF-8 nor marked, such as cp1252")
    add("--separator", type=_separator, metavar="CHAR", help="the character between fields, or 'tab' or 'space'")
    add("--decimal", choices=(".", ","), metavar="CHAR", help="the decimal mark, '.' or ','")
    add("--comments", metavar="CHARS", help="what starts a comment line (default: '#%%'); '' for nothing")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first line names the columns")
    add("--skip", type=int, metavar="LINES", help="drop this many lines from the top")


def _destination(path: str) -> str:
    """Output files are replaced whole, and /dev/stdout may lead to a log file, which must be appended to instead."""
    return "-" if path == "/dev/stdout" else path


def _metric(text: str) -> str:
    name = metric_name(text)
    if name is None:
        raise argparse.ArgumentTypeError(
            f"invalid choice: {text!r} (choose from {_METRIC_CHOICES}){advice_on_name(text)}"
        )
    return name


def _concave(text: str) -> str | float:
    if text in _CURVES:
        return text
    with suppress(ValueError):
        if 0 < float(text) <= 1:
            return float(text)
    raise argparse.ArgumentTypeError(
        f"invalid choice: {text!r} (choose from {', '.join(_CURVES)}, or a power above 0 and at most 1)"
    )


def _separator(text: str) -> str:
    """Accept names for the separators that are awkward to type in a shell."""
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
