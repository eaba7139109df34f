"""Numbers as people write them: with a decimal point or comma, perhaps grouped in thousands, perhaps as money."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from ..._input._no_route import are_rounding
from .._notes import Notes
from .contents import FLAGS, INFINITE, MISSING
from .text import HEAD
from .values import Column, Lists, Texts, texts

_ANGLES = ("latitude", "longitude")
_SIGNED = (*_ANGLES, "x", "y", "z", "coordinate")
_MEASURES = ("value", "distance", "entry", "weight", "cost", "capacity", "load")
NUMERIC_ROLES = (*_SIGNED, *_MEASURES)

# Each of these is keyed by the decimal mark.
_GROUPERS = {".": ", '\u2019", ",": ". '\u2019"}
PLAIN = {mark: re.compile(rf"[+-]?(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII) for mark in ".,"}
_GROUPED = {
    # The second way to group is India's.
    mark: re.compile(rf"[+-]?[1-9]\d?\d?(([{groupers}]\d\d\d)+|(,\d\d)+,\d\d\d(?<![{mark}]\d\d\d))([{mark}]\d*)?")
    for mark, groupers in _GROUPERS.items()
}
# A workbook's times come in this form, whatever their format. Two parts could be hours and minutes, or minutes and
# seconds, so those are refused.
_DURATION = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_CURRENCY = re.compile(r"(?:[A-Z]{1,2}(?=\$))?[$\u20ac\u00a3\u00a5\u20b9\u20a9\u20bd\u20ba]")


def read_numbers(
    notes: Notes, columns: list[Column], decimal: str | None, has_semicolons: bool, signed: bool = False
) -> list[np.ndarray]:
    """These columns as floats. Only coordinates may be negative, unless they are `signed`.

    A distance that is missing becomes infinite, for no route. An "entry" may also be a flag, and is 0 if blank.
    """
    for column in columns:
        if isinstance(column.values, Lists):
            column.refuse(np.ones(len(column.values), bool), "is a list, not a number")
    parsed = iter(_parse(notes, [c for c in columns if isinstance(c.values, Texts)], decimal, has_semicolons))
    return [_checked(c, c.values if isinstance(c.values, np.ndarray) else next(parsed), signed) for c in columns]


def _checked(column: Column, values: np.ndarray, signed: bool) -> np.ndarray:
    values = values if values.dtype == np.float32 else values.astype(np.float64, copy=False)
    negative = values < 0
    if not signed and column.role not in _SIGNED and negative.any():
        if column.role == "distance":
            negative[negative] = ~are_rounding(values[negative], np.fmin(values, np.inf))
            values = np.maximum(values, 0)
        column.refuse(negative, "is negative; it must be 0 or more")
    if np.isfinite(values).all():
        return values
    if column.role == "distance":
        return np.where(np.isnan(values), np.inf, values)
    if column.role == "entry":
        values = np.where(np.isnan(values), 0, values)
    column.refuse(~np.isfinite(values), "is not a finite number")
    return values


class _Reading:
    """Columns of text as numbers, under one decimal mark. `bad` holds a mask of the cells that do not fit it."""

    def __init__(self, columns: list[Column], mark: str) -> None:
        self.mark = mark
        self.values: list[np.ndarray] = []
        self.bad: list[np.ndarray] = []
        self.has_grouping = False
        self.has_durations = False
        for column in columns:
            assert isinstance(column.values, Texts)
            numbers = [self._number(word, column.role) for word in column.values.words]
            self.values.append(np.array(numbers, np.float64)[column.values.codes])
            self.bad.append(np.array([number is None for number in numbers], bool)[column.values.codes])
        self.n_bad = sum(map(np.count_nonzero, self.bad))
        angles = [values for values, column in zip(self.values, columns, strict=True) if column.role in _ANGLES]
        self.has_valid_angles = not any((np.abs(values) > 360).any() for values in angles)

    def _number(self, text: str, role: str) -> float | None:
        if PLAIN[self.mark].fullmatch(text):
            return float(text.replace(",", "."))
        text = unicodedata.normalize("NFKC", text).strip().replace("\u2212", "-")
        if self.mark == "," and re.fullmatch(r"[$\u00a3]\s*\d+,\d{3}", text):
            return None  # Dollars and pounds have no thousandths.
        text = _CURRENCY.sub("", text, count=1).strip().casefold()
        if role in _ANGLES and (angle := re.fullmatch(r"(-?[\d.,]+) ?\u00b0? ?([nsew]?)", text)):
            text = f"-{angle[1]}" if angle[2] in ("s", "w") else angle[1]
        if role in _MEASURES and (time := _DURATION.fullmatch(text)):
            self.has_durations = True
            return 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3])
        is_grouped = _GROUPED[self.mark].fullmatch(text) is not None
        if is_grouped or PLAIN[self.mark].fullmatch(text):
            self.has_grouping |= is_grouped
            return float(text.translate(str.maketrans(self.mark, ".", _GROUPERS[self.mark])))
        if role == "entry":
            return FLAGS.get(text, np.nan if text in MISSING - {"#n/a"} else None)
        if text in INFINITE:
            return np.inf
        return np.nan if text in MISSING else None


def _parse(notes: Notes, columns: list[Column], decimal: str | None, has_semicolons: bool) -> list[np.ndarray]:
    """Read text under the one decimal mark that fits every cell. Between semicolons, 1.234 may be a thousand."""
    for column in columns:
        _refuse_mixed_currencies(column)
    # The wrong mark is slow to fail on a long file, and the first rows mostly rule it out.
    heads = [replace(column, values=Texts.of(texts(column.values, 0, HEAD))) for column in columns]
    marks = [mark for mark in decimal or ".," if not _Reading(heads, mark).n_bad] or list(decimal or ".,")
    first = _Reading(columns, marks[0])
    is_as_programs_write = first.mark == "." and not (first.n_bad or first.has_grouping or has_semicolons)
    readings = [first] if is_as_programs_write else [first, *(_Reading(columns, mark) for mark in marks[1:])]
    readings = [reading for reading in readings if reading.has_valid_angles] or readings
    best, *others = sorted(readings, key=lambda reading: reading.n_bad)
    for column, bad in zip(columns, best.bad, strict=True):
        column.refuse(bad, f"is not a number with a decimal {'point' if best.mark == '.' else 'comma'}")
    if others and not others[0].n_bad:
        for column, one, other in zip(columns, best.values, others[0].values, strict=True):
            differs = (one != other) & ~np.isnan(one)
            column.refuse(differs, "may hold decimals or thousands; pass `decimal='.'` or `decimal=','`")
    if columns and best.mark == "," and "decimal comma" not in notes:
        notes.append("decimal comma")
    if best.has_durations and "durations in seconds" not in notes:
        notes.append("durations in seconds")
    return best.values


def _refuse_mixed_currencies(column: Column) -> None:
    assert isinstance(column.values, Texts)
    joined = "\n".join(column.values.words)
    signs = list(dict.fromkeys(_CURRENCY.findall(joined))) if "$" in joined or not joined.isascii() else []
    if len(signs) > 1:
        in_another = np.array([signs[1] in _CURRENCY.findall(cell) for cell in texts(column.values)])
        column.refuse(in_another, f"is not in {signs[0]}, as others are; convert them to one currency")
