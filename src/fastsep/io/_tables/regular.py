"""The fast way through delimited text: `np.loadtxt`, for a file in which every line is a row of one width."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ..._input._process import settings_lock
from .values import Texts, Values, group_equal

# Text is loaded as bytes of one width, which is many times faster than Python strings, as long as it then takes no
# more than this many times the size of the file.
_MOST_PADDING = 8
_CHUNK = 1 << 18  # bytes that are searched at a time, so that the temporary arrays stay in the cache


def load_regular(
    data: bytes, start: int, separator: str, width: int, groups: list[tuple[list[int], str]]
) -> list[Values] | None:
    """The cells of each group of columns, row after row, or None if the `csv` module has to split the file.

    The rows begin at the offset `start`. Each group comes with the type that its first rows suggest: "id", "count",
    "float" or "text". If a later cell does not fit, counts are tried as floats, and then all groups as text.
    """
    has_quotes = data.find(b'"', start) >= 0
    if separator == " " and (has_quotes or (b"#" in data and b" # " in data)):
        return None
    # `csv` takes a quote after a space as one that opens a field, and NumPy does not.
    if has_quotes and (data.count(b'"', start) % 2 or b'%s "' % separator.encode() in data or b'\n "' in data):
        return None
    chars = np.frombuffer(data, np.int8, offset=start)
    type_at = {i: kind for columns, kind in groups for i in columns}
    if "id" in type_at.values() and _has_padded_integers(chars, separator):
        type_at = {i: "text" if kind == "id" else kind for i, kind in type_at.items()}
    hoped = tuple(type_at.get(i, "unused") for i in range(width))
    as_floats = tuple("float" if kind == "count" else kind for kind in hoped)
    as_text = tuple(kind if kind == "unused" else "text" for kind in hoped)
    for types in dict.fromkeys([hoped, as_floats, as_text]):
        n_text_columns = types.count("text")
        lengths = _line_lengths(chars) if n_text_columns or has_quotes else np.zeros(0)
        size = int(lengths.max(initial=1))  # No cell is longer than its line, so none is cut short.
        fits = n_text_columns * size * len(lengths) <= _MOST_PADDING * len(chars)
        # Read as bytes, some letters beyond ASCII would pass for white space.
        text_dtype = f"S{size}" if fits and (separator != " " or data.isascii()) else object
        dtypes = {"id": np.int64, "count": np.int32, "float": np.float64, "text": text_dtype, "unused": "S1"}
        rows = _load(data, start, separator, [dtypes[kind] for kind in types])
        # A quoted field that holds a line break may be a stray quote, which `csv` can tell.
        if rows is not None and (not has_quotes or len(rows) == np.count_nonzero(lengths)):
            return [_values([rows[f"f{i}"] for i in columns]) for columns, _ in groups]
    return None


def _line_lengths(chars: np.ndarray) -> np.ndarray:
    return np.diff(np.flatnonzero(chars == ord("\n")), prepend=-1) - 1


def _has_padded_integers(chars: np.ndarray, separator: str) -> bool:
    """Whether a field below the first line starts as "007", "+7" or "-0" does. As an integer it would lose that."""
    for offset in range(0, len(chars), _CHUNK):
        # As signed bytes, white space, quotes and all that is not ASCII come first, and the signs before the digits.
        chunk = chars[offset : offset + _CHUNK + 1]
        is_boundary = (chunk <= ord('"')) | (chunk == ord(separator))
        starts = offset + 1 + np.flatnonzero(is_boundary[:-1] & (chunk[1:] <= ord("0")))
        first, second, third = (chars.take(starts + i, mode="clip") for i in range(3))
        leading_zero = (first == ord("0")) & (second >= ord("0")) & (second <= ord("9"))
        minus_zero = (first == ord("-")) & (second == ord("0")) & (third != ord("."))
        if (leading_zero | minus_zero | (first == ord("+"))).any():
            return True
    return False


@contextmanager
def _fractions_refused_as_integers() -> Iterator[None]:
    """Before version 2.3, NumPy cuts "1.5" down to an integer, and only warns."""
    if np.lib.NumpyVersion(np.__version__) >= "2.3.0":
        yield
        return
    with settings_lock, warnings.catch_warnings():
        warnings.filterwarnings("error", ".*Parsing an integer via a float")
        yield


def _load(data: bytes, start: int, separator: str, dtypes: list[Any]) -> np.ndarray | None:
    lines = io.BytesIO(data)
    lines.seek(start)
    with suppress(ValueError), _fractions_refused_as_integers():
        return np.loadtxt(
            lines,
            dtype=[(f"f{i}", dtype) for i, dtype in enumerate(dtypes)],
            delimiter=None if separator == " " else separator,
            quotechar='"',
            comments=None,
            encoding="utf-8" if object in dtypes else "latin-1",  # Latin-1 passes the bytes through unchanged.
            ndmin=1,
        )
    return None


def _values(columns: list[np.ndarray]) -> Values:
    cells = columns[0] if len(columns) == 1 else np.stack(columns, axis=1).ravel()
    if cells.dtype.kind in "if":
        return cells
    found = Texts.of(cells.tolist()) if cells.dtype == object else Texts.from_codes(*group_equal(cells))
    return Texts(list(map(str.strip, found.words)), found.codes)
