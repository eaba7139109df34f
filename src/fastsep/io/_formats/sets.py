"""One candidate a line, listing its items."""

import re
from collections.abc import Sequence

import numpy as np

from .._dataset import Dataset
from .._file import File
from .._notes import count, show
from .._tables.contents import mostly
from .._tables.labels import as_labels, encode_integers
from .._tables.numeric import read_number_lines
from .._tables.text import FEW_ROWS, HEAD, Record, Text, is_number, records, separated_by
from .._tables.values import Texts, texts
from .rows import incidence, row_of_each_member

_HEADING = re.compile(r"(?i)(items|products|basket|transaction|item ?_?1)$")
_DECIMAL = re.compile(r"-?\d+\.\d+([eE][+-]?\d+)?")
_NAME = re.compile(r"^([^:].*?):(?:\s|$)")


def read_sets(file: File) -> Dataset:
    text = file.text
    options = file.options
    if options.candidate not in (None, 1, "1"):
        raise ValueError("for sets, `candidate=` can only be 1: each line starts with the name of its set")
    if not options.header and not options.candidate and text.separator == " " and _holds_only_ids(text.data):
        lines = read_number_lines(text.data)
        sizes = lines.widths[lines.widths > 0].tolist()
        codes, items = encode_integers(lines.values.astype(np.int64))
        file.notes.append(separated_by(" "))
        names = None
    else:
        rows = _split(text)
        names = _take_names(text, rows)
        cells = Texts.of(item for row in rows for item in row.fields if item)
        sizes = [len(fields) - fields.count("") for _, fields in rows]
        codes, items = cells.codes, cells.words
        if file.guessed and mostly(_DECIMAL.fullmatch, texts(cells, 0, HEAD)) and len(cells):
            file.notes.warn(
                "most members of these sets are decimal numbers, which are read as names and not as amounts; if they "
                "are a matrix, save it as CSV with a header, or pass `format='sets'` to confirm"
            )
        if all(re.fullmatch("0|[1-9][0-9]{0,14}", item) for item in items):
            codes, items = encode_integers(np.array(items, np.int64)[codes])
    if names is None:
        file.notes.append("sets numbered from 1")
    _doubt_comments(text, items)
    matrix = incidence((len(sizes), len(items)), row_of_each_member(sizes), codes)
    return Dataset(matrix, names or range(1, len(sizes) + 1), items, "sets")


def _holds_only_ids(data: bytes) -> bool:
    """Long files of baskets hold nothing but short integers with no leading zeros, which NumPy can parse."""
    if data.translate(None, b"0123456789 \n") or b"9" * 16 in data.translate(bytes.maketrans(b"012345678", b"9" * 9)):
        return False
    return not re.search(rb" 0\d", b" " + data.replace(b"\n", b" "))


def _split(text: Text) -> list[Record]:
    """Split at commas, semicolons or tabs if the file has them, so that "whole milk" is one item; else at spaces."""
    separator = text.options.separator
    if separator is None:
        # Many sets may have a single item, so one separator anywhere counts.
        separator = next((s for s in (text.separator, *",;\t") if s != " " and s.encode() in text.data), " ")
        if all(re.fullmatch(r"[\d\s]*", field) for row in text.head[len(text.head) // 2 :] for field in row.fields):
            separator = " "  # Numbers hold no spaces.
    text.notes.append(separated_by(separator))
    others = b"," if text.options.separator else b",;" + text.separator.encode()
    text.separator = separator
    if separator == " ":
        return records(text.data.translate(bytes.maketrans(others, b" " * len(others))), " ", text.comment_signs)
    rows = records(text.data, separator)
    listed = {_NAME.sub("", item).strip() for _, fields in rows if len(fields) > 1 for item in fields}
    for line, fields in rows if text.options.separator is None else ():
        words = _NAME.sub("", fields[0]).split()
        if len(fields) == 1 < len(words) and " ".join(words) not in listed and listed.intersection(words):
            raise ValueError(
                f"line {line}: {show(fields)} may be one item or {len(words)}; "
                f"pass `separator={separator!r}` for one, or `separator=' '` to split at spaces and commas"
            )
    return rows


def _doubt_comments(text: Text, items: Sequence[int | str]) -> None:
    """Name a comment that could be a set: one whose sign is part of a word, and whose other fields are all items."""
    known = {item for item in items if isinstance(item, str)}
    for line, comment in text.comments.items():
        first, *others = map(str.strip, comment.split(text.separator))
        if len(first) > 1 and others and known.issuperset(others):
            text.doubt_comment(line, refuse=False)
            return


def _take_names(text: Text, rows: list[Record]) -> list[int | str] | None:
    """Take any titles out of `rows`, and then the name off each row. None if the sets have no names."""
    has_colons = are_named(rows)
    if text.options.header is not None or not has_colons:
        n_titles = 1 if text.options.header else _count_titles(text, rows)
    else:
        n_titles = 1 if not _NAME.match(rows[0].fields[0]) and rows[1].line > rows[0].line + 1 else 0
    if len(rows) <= n_titles:
        raise ValueError("the file holds no sets")
    if n_titles:
        text.notes.append(f"{count(n_titles, 'title line')} skipped, from {show(rows[0].fields)}")
        del rows[:n_titles]
    if not has_colons and not text.options.candidate:
        return None
    line_of: dict[str, int] = {}
    for line, fields in rows:
        name = fields.pop(0)
        if has_colons:
            found = _NAME.match(name)
            if not found:
                raise ValueError(f"line {line}: {show([name, *fields])} lacks the name and colon of the other sets")
            fields.insert(0, name[found.end() :].strip())
            name = found[1].strip()
        if not name:
            raise ValueError(f"line {line}: the set's name is empty")
        if line_of.setdefault(name, line) != line:
            raise ValueError(f"line {line}: the set {show(name)} is already on line {line_of[name]}")
    text.notes.append("sets named before a colon" if has_colons else "sets named by their first field")
    return list(line_of) if has_colons else as_labels(list(line_of))


def _count_titles(text: Text, rows: list[Record]) -> int:
    """A few lines that start with a word are titles above sets of numbers. Above sets of words nothing is certain."""
    if text.options.header is False or len(rows) < 2:
        return 0
    n = next((i for i, row in enumerate(rows[: FEW_ROWS + 1]) if is_number(row.fields[0])), 0)
    are_numbers = n > 0 and all(is_number(item) for row in rows[n:] for item in row.fields if item)
    n = n if are_numbers else 1
    top = {item for row in rows[:n] for item in row.fields}
    used_again = any(top.intersection(row.fields) for row in rows[n:])
    stands_apart = len(rows) > 2 and rows[0].line + 1 < rows[1].line == rows[2].line - 1
    is_like_title = (stands_apart or _HEADING.match(rows[0].fields[0])) and not is_number(rows[0].fields[0])
    is_in_doubt = (used_again or n > len(rows) / 2) if are_numbers else (is_like_title and not used_again)
    if is_in_doubt:
        raise ValueError(
            f"line {rows[0].line}: {show(rows[0].fields)} may be a title or a set; "
            f"pass `skip={rows[n - 1].line}` to drop it or `header=False` to keep it"
        )
    return n if are_numbers else 0


def are_named(rows: list[Record]) -> bool:
    """Whether most rows start with a name and a colon."""
    return sum(_NAME.match(row.fields[0]) is not None for row in rows) > len(rows) / 2
