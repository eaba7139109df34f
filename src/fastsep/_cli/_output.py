"""Results as a summary, JSON or CSV."""

import csv
import json
import math
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ..io import Dataset

_SHOWN = 50
# Where a spreadsheet could start a cell with a formula sign, also if it splits at semicolons or tabs.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r])')


def printable(text: object) -> str:
    """Escape control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda found: repr(found[0])[1:-1], str(text))


def to_json(facts: dict[str, Any]) -> str:
    """Strict JSON, which has no infinity: a bound that is not known is null."""
    finite = {key: None if isinstance(x, float) and not math.isfinite(x) else x for key, x in facts.items()}
    return json.dumps(finite, allow_nan=False)


def result_json(result: Any, data: Dataset, objective: str) -> str:
    picks = {"selected": result.labels, "indices": result.indices.tolist(), "gains": result.gains.tolist()}
    names = ("value", "upper_bound", "gap", "method", "stop_reason", "n_queries", "n_rounds")
    run = {name: getattr(result, name) for name in names}
    return to_json({**picks, **run, "objective": objective, "description": data.description})


def result_text(result: Any, data: Dataset, objective: str, saved: str | None) -> str:
    n = len(result.indices)
    bound = f"{_number(result.upper_bound)} (gap {result.gap:.2%})" if math.isfinite(result.upper_bound) else "none"
    facts = {
        "read as": data.description,
        "objective": f"{objective}, {len(data.candidates):,} candidates x {len(data.items):,} items",
        "method": f"{result.method} (stop reason: {result.stop_reason})",
        "picked": f"{n:,}" + (f", written to {saved}" if saved else ""),
        "value": _number(result.value),
        "upper bound": bound,
    }
    lines = [_aligned(facts)]
    if n and not saved:
        rows = [("rank", "candidate", "gain", "value")]
        for _, (rank, label, gain, value) in zip(range(_SHOWN), _picks(result), strict=False):
            rows.append((str(rank), printable(label), _number(gain), _number(value)))
        w = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["", *(f"{a:>{w[0]}}  {b:<{w[1]}}  {c:>{w[2]}}  {d:>{w[3]}}" for a, b, c, d in rows)]
        if n > _SHOWN:
            lines.append(f"... and {n - _SHOWN:,} more; --json and --output give them all")
    return "\n".join(lines)


def info_text(facts: dict[str, Any], data: Dataset) -> str:
    def labelled(labels: Any) -> str:
        first = ", ".join(map(str, labels[:3])) + (", ..." if len(labels) > 3 else "")
        return f"{len(labels):,}" + (f" ({first})" if first else "")

    return _aligned(
        {
            "read as": facts["description"],
            "candidates": labelled(data.candidates),
            "items": labelled(data.items),
            "non-zeros": f"{facts['nnz']:,}",
            "objective": facts["objective"],
            "p": f"{facts['p']:,} (the most candidates that share an item)",
        }
    )


def _aligned(facts: dict[str, str]) -> str:
    return "\n".join(f"{name:<13}{printable(text)}" for name, text in facts.items())


def _number(x: float) -> str:
    return f"{x:,.0f}" if 1e7 <= x < 1e16 else f"{x:,.8g}"


def _picks(result: Any) -> Iterator[tuple[int, Any, float, float]]:
    """Rank, label, gain and the value so far, which includes that of the initial set."""
    values = result.gains.cumsum()
    if len(values) and not math.isclose(values[-1], result.value, rel_tol=1e-12):
        values += result.value - values[-1]
    return zip(range(1, len(values) + 1), result.labels, result.gains.tolist(), values.tolist(), strict=True)


def write_csv(result: Any, stream: IO[str]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(("rank", "candidate", "gain", "value"))
    for rank, label, gain, value in _picks(result):
        # Older versions of csv quote a carriage return only if it is part of the line terminator.
        writer.writerow((rank, _FORMULA.sub("'", str(label)).replace("\r", "\n"), gain, value))


def check_destination(output: str, source: str) -> None:
    path = Path(output)
    if path.is_dir() or output.endswith(("/", os.sep)):
        raise ValueError(f"--output {output!r} is a folder; name a file")
    if not path.parent.is_dir():
        raise ValueError(f"--output {output!r}: there is no folder {str(path.parent)!r}")
    if path.is_file() and os.path.exists(source) and path.samefile(source):
        raise ValueError(f"--output {output!r} would overwrite the input")


def save_csv(result: Any, output: str) -> None:
    """Replace the file in one step, so that a reader sees the old contents or the new, never a part."""
    if os.path.exists(output) and not os.path.isfile(output):  # a pipe or a device is not to be replaced
        with open(output, "w", encoding="utf-8", newline="") as stream:
            write_csv(result, stream)
        return
    path = Path(output).resolve()
    draft = path.with_name(f".fastsep-{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "x", encoding="utf-8", newline="") as stream:
            if path.exists():
                shutil.copymode(path, draft)
            write_csv(result, stream)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, output) from error
    finally:
        if draft.exists():
            draft.unlink()
