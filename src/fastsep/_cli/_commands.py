"""`select` and `info`: from flags to calls."""

import io
import sys
import unicodedata
import warnings
from argparse import Namespace
from dataclasses import fields
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

import fastsep as fs

from ..io import Dataset, read
from ..io._options import Options
from . import _output


def select(args: Namespace) -> None:
    if args.output not in (None, "-"):
        _output.check_destination(args.output, args.file)  # before a long run, not after it
    data, f = _load(args)
    options = _given(args, "method", "epsilon", "budget", "target", "min_gain", "rng", "n_threads")
    if args.budget is not None or args.cost is not None:
        if args.budget is None or data.costs is None:
            raise ValueError("--budget and a table's --cost column go together")
        options["costs"] = data.costs
    if args.initial:
        options["initial"] = _rows(data, args.initial, "--initial")
    if args.candidates or args.exclude:
        allowed = _rows(data, args.candidates, "--candidates") if args.candidates else np.arange(f.n_candidates)
        options["candidates"] = np.setdiff1d(allowed, _rows(data, args.exclude or [], "--exclude"))
    progress = sys.stderr.isatty() and find_spec("tqdm") is not None if args.progress is None else args.progress
    if args.kind is None and isinstance(f, fs.Coverage) and not data.distances and _has_values(data):
        warnings.warn(
            "coverage counts every non-zero entry alike; pass --objective to use the values, or to confirm coverage",
            stacklevel=1,
        )
    result = fs.maximize(f, args.k, progress=progress, **options)
    limits = _given(args, "time_limit", "gap", "max_iter")
    if args.improve or limits:
        result = fs.improve(f, result, **limits, **_given(args, "rng", "n_threads"))
    if args.output == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        _output.write_csv(result, sys.stdout)
        return
    if args.output is not None:
        _output.save_csv(result, args.output)
    name = type(f).__name__
    print(
        _output.result_json(result, data, name) if args.json else _output.result_text(result, data, name, args.output)
    )


def info(args: Namespace) -> None:
    data, f = _load(args)
    facts = {
        "format": data.format,
        "shape": [f.n_candidates, f.n_items],
        "nnz": int(np.count_nonzero(_entries(data))),
        "p": f.p,
        "objective": type(f).__name__,
        "description": data.description,
    }
    print(_output.to_json(facts) if args.json else _output.info_text(facts, data))


def _load(args: Namespace) -> tuple[Dataset, Any]:
    if args.file == "-" and sys.stdin is None:
        raise ValueError("standard input is closed")
    source = getattr(sys.stdin, "buffer", sys.stdin) if args.file == "-" else args.file
    data = read(source, **_given(args, "format", *(field.name for field in fields(Options))))
    return data, data.objective(**_given(args, "kind", "radius", "concave", "cap"))


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _entries(data: Dataset) -> np.ndarray:
    """The stored values, with repeats added up. Safe only once an objective has checked the indices."""
    if not sparse.issparse(data.matrix):
        return data.matrix
    matrix = data.matrix.tocsr()
    matrix.sum_duplicates()
    return matrix.data


def _has_values(data: Dataset) -> bool:
    entries = _entries(data)
    return entries.dtype != bool and bool(((entries != 0) & (entries != 1)).any())


def _rows(data: Dataset, lists: list[str], flag: str) -> np.ndarray:
    """The rows of comma-separated labels. A label that itself holds a comma is given in a flag of its own."""
    row_of = {str(label): row for row, label in enumerate(data.candidates)} if lists else {}
    rows = []
    for text in lists:
        for label in [text] if text in row_of else filter(None, map(str.strip, text.split(","))):
            row = row_of.get(label, row_of.get(unicodedata.normalize("NFC", label)))
            if row is None:
                examples = ", ".join(map(repr, data.candidates[:3]))
                raise ValueError(f"{flag}: no candidate is labelled {label!r}; the first labels are {examples}")
            rows.append(row)
    return np.unique(np.array(rows, np.int64))
