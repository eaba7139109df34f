"""The values of one column, whatever kind of file held it: text, numbers, or a list in each cell."""

import itertools
import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

import numpy as np

from ..._input._arrays import EXACT_INTEGERS
from .._notes import count, show
from .text import HEAD

_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # the multiplier of Knuth's multiplicative hashing


@dataclass(frozen=True)
class Texts:
    """Cell i holds `words[codes[i]]`. The words stand in the order of their first use, and one may stand twice."""

    words: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Texts":
        code_of: defaultdict[str, int] = defaultdict(itertools.count().__next__)  # A new word gets the next code.
        codes = np.fromiter(map(code_of.__getitem__, cells), np.int32)
        return cls(list(code_of), codes)

    @classmethod
    def from_codes(cls, words: np.ndarray, codes: np.ndarray) -> "Texts":
        """Put an array of words, as `str` or UTF-8, in the order of their first use, and drop the unused ones."""
        first_use = first_rows(codes, len(words))
        used = codes[np.sort(first_use[first_use >= 0])]
        renumbered = np.empty(len(words), np.int32)
        renumbered[used] = np.arange(len(used))
        ordered = words[used].tolist()
        return cls(list(map(bytes.decode, ordered)) if words.dtype.kind == "S" else ordered, renumbered[codes])

    def __len__(self) -> int:
        return len(self.codes)


@dataclass(frozen=True)
class Lists:
    """A list in each cell: row i holds `members[bounds[i]:bounds[i + 1]]`."""

    bounds: np.ndarray
    members: "Values"

    def __len__(self) -> int:
        return len(self.bounds) - 1


Values = Texts | Lists | np.ndarray  # An array holds numbers, with NaN for a null.


@dataclass(frozen=True)
class Column:
    """Values, with what a message needs to point at one. A `width` above 1 means several columns, row after row."""

    role: str
    values: Values
    place: Callable[[int], str]  # from a cell's number to "line 12"
    width: int = 1

    def refuse(self, bad: np.ndarray, problem: str) -> None:
        """Raise for the first cell that is `bad`, if there is one."""
        if bad.any():
            row = int(bad.argmax())
            cell = texts(self.values, row, row + 1)[0]
            cause = f"{show(cell)} {problem}" if cell else "is empty or null; fill it in, or remove the row"
            raise ValueError(f"{self.place(row)}: the {self.role} {cause}")

    def members(self, role: str, width: int = 1) -> "Column":
        """The members of a column of lists, end to end."""
        assert isinstance(self.values, Lists)
        bounds = self.values.bounds
        return Column(role, self.values.members, lambda i: self.place(int(bounds.searchsorted(i, "right")) - 1), width)

    def as_block(self, role: str) -> "Column":
        """The members of lists that must all have one length, as that many columns."""
        assert isinstance(self.values, Lists)
        sizes = np.diff(self.values.bounds)
        width = int(np.bincount(sizes, minlength=2)[1:].argmax()) + 1
        if (sizes != width).any():
            row = int((sizes != width).argmax())
            raise ValueError(f"{self.place(row)}: a list of {count(int(sizes[row]), 'number')}; others have {width}")
        return self.members(role, width)


def first_rows(codes: np.ndarray, n_codes: int) -> np.ndarray:
    """Where each code is first used, or -1."""
    rows = np.full(n_codes, -1, np.int32)
    rows[codes[::-1]] = np.arange(len(codes), dtype=np.int32)[::-1]  # Of several writes to one place, the last stays.
    return rows


def group_equal(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An array `values` and `codes` with `values[codes] == cells`, for 64-bit integers or bytes.

    This is `np.unique(return_inverse=True)` in no set order, at a fraction of its time. NumPy sorts bare integers far
    faster than it sorts indices or text, so each cell's index rides in the low bits of a digest of the cell. Should
    two cells share a digest, their groups are merely split, and `values` holds repeats.
    """
    if cells.dtype.kind == "S":
        cells = cells.astype(f"S{8 * (np.char.str_len(cells).max() // 8 + 1)}")
    words = cells.view(np.uint64).reshape(len(cells), -1)
    keys = words @ np.cumprod(np.full(words.shape[1], _GOLDEN_RATIO))
    index_mask = np.uint64(2 ** len(cells).bit_length() - 1)
    keys &= ~index_mask
    keys |= np.arange(len(cells), dtype=np.uint64)
    keys.sort()
    order = np.bitwise_and(keys, index_mask, out=keys).view(np.int64)
    ranked = cells.take(order)
    starts_group = np.concatenate([[True], ranked[1:] != ranked[:-1]])
    codes = np.empty(len(cells), np.int32)
    codes[order] = np.cumsum(starts_group, dtype=np.int32) - 1
    return ranked[starts_group], codes


def texts(values: Values, start: int = 0, stop: int | None = None) -> list[str]:
    """These cells as a CSV file would hold them. Lists are cut short, since they serve only guesses and messages."""
    if isinstance(values, Texts):
        return list(map(values.words.__getitem__, values.codes[start:stop].tolist()))
    if isinstance(values, Lists):
        spans = pairwise(values.bounds[start : None if stop is None else stop + 1].tolist())
        return [json.dumps(texts(values.members, a, min(b, a + HEAD)), ensure_ascii=False) for a, b in spans]
    return list(map(str if values.dtype.kind in "iu" else number_text, values[start:stop].tolist()))


def number_text(x: float) -> str:
    """A whole float loses its ".0", because pandas stores a column of ids as floats once it has had a gap."""
    if math.isnan(x):
        return ""
    return str(int(x)) if abs(x) < 2**63 and x == int(x) else repr(x)


def unmistakable(x: float) -> str:
    """A typed number that has to stand among text: "1.2340", since "1.234" could pass for a thousand and more."""
    text = number_text(x)
    return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text


def from_python(cells: list[Any]) -> Values:
    """A column of Python values, as JSON gives them."""
    kinds = set(map(type, cells))
    if kinds == {str}:
        return Texts.of(cells)
    if list in kinds:
        rows = cells if kinds == {list} else list(map(_as_list, cells))
        return Lists(np.cumsum([0, *map(len, rows)]), from_python(list(chain.from_iterable(rows))))
    if kinds & {int, float, bool} and kinds <= {int, float, bool, type(None)}:
        array = np.array(cells)
        if array.dtype.kind in "ib":
            return array
        # As floats, long ids would be rounded into one another, so they go on as text.
        if int not in kinds or all(abs(x) < EXACT_INTEGERS for x in cells if isinstance(x, int)):
            return array.astype(np.float64)
    return Texts.of(list(map(_as_text, cells)))


def _as_list(cell: Any) -> list[Any]:
    if isinstance(cell, list):
        return cell
    return [] if cell is None else [cell]


def _as_text(cell: Any) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return unmistakable(cell) if isinstance(cell, float) else json.dumps(cell, ensure_ascii=False)
