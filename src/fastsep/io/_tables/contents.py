"""What cells hold, going by their text: numbers, lists, or flags, which say yes or no as "x" and blank do."""

import ast
import re
from collections import Counter
from collections.abc import Callable

from .text import FEW_ROWS, is_number

_YES = "1 x y yes ok t true ja oui wahr vrai verdadero * \u00d7 \u2713 \u2714 \u2714\ufe0f \u2705 \u2611 \u2022 \u25cf"
_NO = "0 n no f false nein non falsch faux falso - \u274c \u2610"
FLAGS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(("", *_NO.split()), 0.0)
MISSING = frozenset(("", "-", "nan", "-nan", "+nan", "none", "null", "na", "n/a", "#n/a", "<na>", "\\n"))
INFINITE = frozenset(("inf", "+inf", "infinity", "+infinity", "\u221e", "no route", "unreachable"))
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")  # as `str` writes one, so that no spelling is lost
TOTAL = re.compile(r"(?i:((grand|sub) ?)?(totals?|sum|summe|gesamt):?)|All")  # The last is pandas'.
SELDOM = 0.05  # the share of labels up to which a trait is put down to chance or to slips
_ZERO_OR_ONE = re.compile(r"[01]([.,]0+)?([eE][+-]?0+)?")
_GROUPED_NUMBER = re.compile(r"\d{1,3}([, ]\d{3})*(,\d+)?")
_BRACKETS = re.compile(r"\[(.*)\]|\{(.*)\}|\((.*[,'\"].*|)\)|set\(()\)", re.DOTALL)


def is_flag(cell: str) -> bool:
    return cell.casefold() in FLAGS or _ZERO_OR_ONE.fullmatch(cell) is not None


def is_yes(flag: str) -> bool:
    return bool(FLAGS.get(flag.casefold(), flag.startswith("1")))


def is_amount(cell: str) -> bool:
    """Whether the cell is a number, perhaps of money, or says that there is none."""
    if is_number(cell) or cell.casefold() in MISSING or cell.casefold() in INFINITE:
        return True
    return is_number(re.sub(r"[\s'$\u20ac\u00a3\u00a5\u20b9]", "", cell))


def is_entry(cell: str) -> bool:
    """Whether the cell could stand in a matrix."""
    return is_flag(cell) or is_amount(cell)


def counts_up(cells: list[str]) -> bool:
    """Whether the cells merely number their rows or columns, from 0 or from 1."""
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def are_distinct(cells: list[str], share: float = 1.0) -> bool:
    return len(set(cells)) >= share * len(cells)


def mostly(fits: Callable[[str], object], cells: list[str]) -> bool:
    """Whether at least half of the cells that hold anything fit. The rest are then faults, to be reported."""
    held = Counter(filter(None, cells))
    return sum(n for cell, n in held.items() if fits(cell)) >= held.total() / 2


def is_numeric(cells: list[str]) -> bool:
    if all(map(str.isdecimal, cells)):
        return bool(cells)
    held = [cell for cell in cells if cell.casefold() not in MISSING]
    return bool(held) and mostly(is_amount, held)


def list_separator(cells: list[str]) -> str | None:
    """What parts the members of these cells: "[" for lists in brackets, or a character; None if nothing does."""
    if any(cells) and mostly(_BRACKETS.fullmatch, cells):
        return "["
    held = {separator: sum(separator in cell for cell in cells) for separator in "|;,\n"}
    # A member may hold a comma, but hardly a bar, so a bar in a quarter as many cells is enough.
    return next((separator for separator, n in held.items() if n and n >= max(held.values()) / 4), None)


def members(cell: str, separator: str) -> list[str]:
    """The members of the list in a cell. `separator` is as `list_separator` gives it, or " "."""
    if separator == "[":
        found = _BRACKETS.fullmatch(cell)
        cell = cell if found is None else found[found.lastindex or 0]
        if re.match(r"\s*['\"]", cell):
            quoted = re.findall(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"|[^\s,]+""", cell)
            return list(filter(None, (_unquoted(text).strip() for text in quoted)))
        # NumPy prints its arrays without commas.
        separator = "," if "," in cell or not all(map(is_number, cell.split())) else " "
    return list(filter(None, map(str.strip, cell.split(None if separator == " " else separator))))


def _unquoted(text: str) -> str:
    if text[0] not in "'\"" or len(text) < 2 or text[-1] != text[0]:
        return text
    if "\\" not in text:
        return text[1:-1]
    try:  # JSON's escapes, less its surrogate pairs and "\/", are Python's too
        return ast.literal_eval(text.replace("\\/", "/")).encode("utf-16", "surrogatepass").decode("utf-16")
    except (ValueError, SyntaxError):
        return text[1:-1]


def kind_of_list(cells: list[str]) -> str | None:
    """Either "vectors" or "sets" if the cells surely hold such lists, as "Portland, OR" and "1,250" do not."""
    if not re.search(r"[\s|;,\[{(]", "".join(cells)):
        return None
    separator = list_separator(cells) or " "
    cells = list(filter(None, cells))
    rows = [members(cell, separator) for cell in cells]
    longest = max(map(len, rows))
    parts = [part for row in rows for part in row]
    is_numbers = all(map(is_number, parts))
    if is_numbers and not all(part.lstrip("-").isdigit() for part in parts):
        # Two numbers are a vector only if the comma between them cannot be a decimal one.
        return "vectors" if separator == "[" or longest > 2 or (longest == 2 and ", " in "".join(cells)) else None
    if separator == "[":
        return "sets"
    if separator == " " and (not is_numbers or longest < 3):
        return None
    several = [cell for cell, row in zip(cells, rows, strict=True) if len(row) > 1]
    if all(map(_GROUPED_NUMBER.fullmatch, several)) or (len(several) == 1 and len(rows) >= FEW_ROWS):
        return None
    if separator == "|" and len(set(map(len, rows))) > 1:
        return "sets"
    # A cell with one member counts as a place of its own, since the part of a name seldom stands alone.
    return "sets" if members_move([row if len(row) > 1 else [*[""] * longest, *row] for row in rows]) else None


def members_move(rows: list[list[str]]) -> bool:
    """Whether members turn up anywhere in a row, as those of sets do. A part of a name keeps its place."""
    places = {(member, i) for row in rows for i, member in enumerate(row) if member}
    n_places = Counter(member for member, _ in places)
    return sum(n > 1 for n in n_places.values()) > SELDOM * min(len(n_places), len(rows))
