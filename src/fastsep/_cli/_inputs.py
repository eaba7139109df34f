"""From flags to a `Dataset`, and to the options that all solvers share."""

import dataclasses
import os
import sys
import unicodedata
import warnings
from argparse import Namespace
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._input._arrays import Rows
from ..io import Dataset, read
from ..io._options import Options
from . import _csv


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of the named flags that the command has and the user passed, as keyword arguments."""
    values = {name: getattr(args, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def load(args: Namespace) -> Dataset:
    """Read the input. The output paths are checked first, so that a mistake in one does not waste a long run."""
    candidates = getattr(args, "candidates", None) or []  # `info` has no such flag
    if args.network and args.sites is None and len(candidates) == 1 and _is_file_name(candidates[0]):
        args.sites, args.candidates = candidates[0], None
    inputs = given(args, "file", "clients", "sites")
    for flag, path in given(args, "output", "assignment").items():
        if path != "-":
            _csv.check_destination(f"--{flag}", path, inputs.values())
    if list(inputs.values()).count("-") > 1:
        raise ValueError("only one of the two files can be standard input")
    options = given(args, "format", *(field.name for field in dataclasses.fields(Options)))
    options |= {name: _source(path) for name, path in inputs.items() if name != "file"}
    if args.command != "medoids" or number(args.capacity) is not None:
        options["capacity"] = ""
    if args.command == "medoids" and number(args.cost) is not None:
        del options["cost"]
    if args.directed:
        # The solvers see only the matrix, and so would ask again whether its routes are meant to be one-way.
        warnings.filterwarnings("ignore", "distances gives each pair in one direction only")
    return read(_source(args.file), **options)


def number(text: str | None) -> float | None:
    """The value of a flag that takes a number or a column, if it is a number."""
    try:
        return float(text or "")
    except ValueError:
        return None


def _is_file_name(text: str) -> bool:
    """A list of nodes is never taken for a file that happens to have its name, unless that has a suffix or a folder."""
    return ("." in text or os.sep in text) and os.path.exists(text)


def _source(path: str) -> Any:
    if path != "-":
        return path
    if sys.stdin is None:
        raise ValueError("standard input is closed")
    return getattr(sys.stdin, "buffer", sys.stdin)


def solver_options(args: Namespace, data: Dataset) -> dict[str, Any]:
    """The keyword arguments that `maximize`, `cover`, `medoids` and `centers` have in common."""
    options = given(args, "rng") | run_options(args)
    if args.initial:
        options["initial"] = _rows(data, args.initial, "--initial")
    if args.candidates:
        options["candidates"] = _rows(data, args.candidates, "--candidates")
    if args.exclude:
        allowed = options.get("candidates", np.arange(len(data.candidates)))
        options["candidates"] = np.setdiff1d(allowed, _rows(data, args.exclude, "--exclude"))
    return options


def run_options(args: Namespace) -> dict[str, Any]:
    """The threads and the progress bar, which the search for neighbours takes too."""
    progress = args.progress
    if progress is None:
        progress = not args.verbose and sys.stderr.isatty() and find_spec("tqdm") is not None
    return given(args, "n_threads") | {"progress": progress}


def quotas(data: Dataset, flag_values: list[str]) -> dict[Any, int]:
    """The most picks from each group. `name=number` limits one group, and a bare number all that are not named."""
    if data.groups is None:
        raise ValueError("--quota needs a table's --group column")
    group_named = {str(group): group for group in data.groups}
    named_limits = {}
    default_limits = {}
    for text in flag_values:
        # A group whose name holds a comma is given in a flag of its own.
        is_one_quota = text.rpartition("=")[0] in group_named
        for quota in [text] if is_one_quota else text.split(","):
            name, limit = _parse_quota(quota)
            if name is None:
                default_limits = dict.fromkeys(group_named.values(), limit)
            elif name in group_named:
                named_limits[group_named[name]] = limit
            else:
                examples = ", ".join(map(repr, list(group_named)[:5]))
                raise ValueError(f"--quota: no group is named {name!r}; the first groups are {examples}")
    return default_limits | named_limits


def _parse_quota(text: str) -> tuple[str | None, int]:
    """The group's name, or None for a bare number; and the limit."""
    name, equals_sign, limit = _composed(text).rpartition("=")
    if not limit.strip().isdecimal():
        raise ValueError(f"--quota takes a number of picks, or name=number; not {text!r}")
    return name.strip() if equals_sign else None, int(limit)


def _composed(text: str) -> str:
    """Readers compose the accents of labels, while some shells pass a letter and its accent as two characters."""
    return unicodedata.normalize("NFC", text)


def _rows(data: Dataset, flag_values: list[str], flag: str) -> Rows:
    """The rows of comma-separated labels. A label that itself holds a comma is given in a flag of its own."""
    row_of = {str(label): row for row, label in enumerate(data.candidates)}
    labels = []
    for text in flag_values:
        if text in row_of:
            labels.append(text)
        else:
            labels += [label.strip() for label in text.split(",") if label.strip()]
    rows = []
    for label in labels:
        row = row_of.get(label, row_of.get(_composed(label)))
        if row is None:
            examples = ", ".join(map(repr, data.candidates[:3]))
            raise ValueError(f"{flag}: no candidate is labelled {label!r}; the first labels are {examples}")
        rows.append(row)
    return np.unique(np.array(rows, np.int64))
