"""Where the rows of a delimited file start, and which column plays which role."""

import re
from dataclasses import dataclass

from ._text import SEPARATORS, Record, Text, is_number, records, show, usual_width

_NODE = "(node|vertex|user|id|name|label|index|_)*"
_SOURCE = re.compile(f"{_NODE}(source|src|from|start|origin|parent|follower){_NODE}")
_TARGET = re.compile(f"{_NODE}(target|tgt|trg|dst|dest|destination|to|end|child|followee|followed){_NODE}")
_NUMBERED = re.compile(r"((?:node|vertex|user|id|author|person|protein|gene)(?:id)?)[1au] \1[2bv]|u v|node neighbou?r")
ASK_HEADER = "pass `header=True` if it is a header or `header=False` if it is data"


@dataclass(frozen=True)
class Layout:
    start: int  # the lines up to and including this one hold no data
    width: int
    header: list[str] | None
    columns: dict[str, int]  # role -> position


def fold(name: str) -> str:
    """A column name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold()) or name


def position(names: list[str], wanted: str | int) -> int | None:
    """Find a column by exact name, by folded name, or by its number from 1."""
    if isinstance(wanted, str):
        found = [i for i, name in enumerate(names) if name == wanted]
        found = found or [i for i, name in enumerate(names) if fold(name) == fold(wanted)]
        if len(found) > 1:
            raise ValueError(f"columns {found[0] + 1} and {found[1] + 1} are both named {wanted!r}; pass a number")
        if found:
            return found[0]
    return int(wanted) - 1 if _is_position(wanted) and 1 <= int(wanted) <= len(names) else None


def _is_position(wanted: str | int) -> bool:
    return str(wanted).isdecimal()


def positions(names: list[str], wanted: dict[str, str | int], where: str = "") -> dict[str, int]:
    columns: dict[str, int] = {}
    for role, name in wanted.items():
        found = position(names, name)
        if found is None:
            raise ValueError(f"{where}no column {name!r} for `{role}=`; the columns are {listed(names)}")
        columns[role] = found
    if columns["candidate"] == columns["item"]:
        raise ValueError("`candidate=` and `item=` name the same column")
    return columns


def listed(names: list[str]) -> str:
    return ", ".join(map(show, names[:20])) + (", ..." if len(names) > 20 else "")


def named_layout(text: Text, wanted: dict[str, str | int]) -> Layout:
    """The header is the first line that holds the wanted names; what stands above it is a title."""
    names = [name for name in wanted.values() if not _is_position(name)]
    if not names:
        return _numbered_layout(text, wanted)
    if text.options.header is False:
        raise ValueError(f"with `header=False`, name columns by their number from 1, not {names[0]!r}")
    best, most = first_full(text), 0
    # Labels that hold another separator can mislead the guess; the header settles it.
    for separator in dict.fromkeys(text.options.separator or (text.separator, *SEPARATORS)):
        head = text.first_records(separator)
        commented = [
            Record(line, record.fields)
            for line, comment in text.comments[:100]
            if head and line < head[0].line
            for record in records(comment[1:].encode(), separator, strict=False)
        ]
        for record in head + commented[::-1]:
            matches = sum(position(record.fields, name) is not None for name in names)
            if matches == len(names) and len(record.fields) > 1:
                text.separator, text.head = separator, head
                return Layout(record.line, len(record.fields), record.fields, positions(record.fields, wanted))
            if matches > most:
                best, most = record, matches
    return Layout(best.line, len(best.fields), best.fields, positions(best.fields, wanted, f"line {best.line}: "))


def first_full(text: Text) -> Record:
    """The first record that is not a short title."""
    width = usual_width(text.head)
    return next(record for record in text.head if len(record.fields) >= width)


def _numbered_layout(text: Text, wanted: dict[str, str | int]) -> Layout:
    first, header = text.head[0], text.options.header
    if len(first.fields) == 1 and not is_number(first.fields[0]):
        first = first_full(text)
    columns = positions(first.fields, wanted, f"line {first.line}: ")
    below = [record for record in text.head if record.line > first.line]
    if header is None:
        if names_numbers(first, below) or edge_columns(first.fields):
            header = True
        elif any(map(is_number, first.fields)) or recurs(first, below):
            header = False
        else:
            raise ValueError(f"line {first.line}: {show(first.fields)} may be a header; {ASK_HEADER}")
    return Layout(first.line - (not header), len(first.fields), first.fields if header else None, columns)


def names_numbers(record: Record, below: list[Record]) -> bool:
    """Whether `record` is all words, one of which stands above a column of numbers."""
    columns = zip(*(other.fields for other in below if len(other.fields) >= len(record.fields)), strict=False)
    return not any(map(is_number, record.fields)) and any(all(map(is_number, column)) for column in columns)


def recurs(record: Record, below: list[Record]) -> bool:
    """Whether a label of `record` is used again, which a column name is not. Joined files repeat their header."""
    labels = set(record.fields[:2])
    return any(labels.intersection(other.fields[:2]) for other in below if other.fields != record.fields)


def edge_columns(fields: list[str]) -> tuple[int, int] | None:
    """The source and target columns, if these are the usual names for an edge's ends."""
    names = [fold(field) for field in fields]
    source, target = ([i for i, name in enumerate(names) if end.fullmatch(name)] for end in (_SOURCE, _TARGET))
    if source and target:
        return source[0], target[0]
    return (0, 1) if _NUMBERED.fullmatch(" ".join(names[:2])) else None


def edge_layout(text: Text) -> Layout:
    """Skip the titles and the header of an edge list whose columns the caller has not named."""
    head, header = text.head, text.options.header
    ends = {"candidate": 0, "item": 1}
    if header is False:
        return Layout(0, max(usual_width(head), 2), None, ends)
    width = usual_width(head[len(head) // 2 :])
    for i, record in enumerate(head[:20]):
        fields, below = record.fields, head[i + 1 :]
        used_again = len(fields) == width and recurs(record, below)
        if (named := edge_columns(fields)) and not used_again and len(fields) >= width:
            return Layout(record.line, len(fields), fields, dict(zip(ends, named, strict=True)))
        if header and len(fields) >= max(width, 2):
            return Layout(record.line, len(fields), fields, ends)
        if is_number(fields[0]) or used_again:
            break
    for i, record in enumerate(head):
        if not _is_preamble(record, head[i + 1 :], width):
            break
    above = head[i - 1] if i else Record(0, [])
    is_header = len(above.fields) == width > 1 and not any(map(is_number, above.fields))
    return Layout(above.line, max(width, 2), above.fields if is_header else None, ends)


def _is_preamble(record: Record, below: list[Record], width: int) -> bool:
    """Whether a line above the edges is clearly not one of them."""
    fields = record.fields
    if not below or is_number(fields[0]):
        return False
    rest = below[len(below) // 2 :]
    numbered = all(is_number(field) for other in rest for field in other.fields[:2])
    if len(fields) != width:
        words = {field for field in fields if not is_number(field)}
        stands_apart = numbered or below[0].line > record.line + 1
        return stands_apart and not any(words.intersection(other.fields) for other in rest)
    if recurs(record, below):
        return False
    return fields[0].endswith(":") or (names_numbers(record, rest) and (numbered or width > 2))
