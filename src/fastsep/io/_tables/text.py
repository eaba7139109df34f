"""Lines of text: comments, separators and records. A dropped line is left blank, so that line numbers stay true."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import NamedTuple

from ..._input._process import settings_lock
from .._notes import Notes, count, show
from .._options import Options
from .._source import line_at

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
# A guess rests on the head of a file: this many rows, or fewer where they are so long that it would be slow.
HEAD = 200
HEAD_CELLS = 10_000
LEAST_HEAD = 8
FEW_ROWS = 5  # With fewer rows than this, a pattern may well be chance.
MANY_ROWS = 20  # With this many, it is hardly chance.
MOST = 0.7  # the share of rows that shows a pattern, in spite of a few titles, gaps or namesakes

_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?")
_SPREADSHEET_ERROR = rb"#(?:N/A|DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!)"
_PROBLEM_LINE = re.compile(rb"(?:[ \t]*(?:c\b.*)?\n)*[ \t]*p[ \t]+[a-z]+[ \t]+(\d+)[ \t]+(\d+)[ \t]*\n")


class Record(NamedTuple):
    line: int
    fields: list[str]


class Text:
    """A UTF-8 file that is split into fields.

    Attributes:
        data: The file, with its comment lines blank.
        comments: The text of each comment, by its line.
        dimacs: The match of a DIMACS problem line such as "p edge 5 3", if the file starts with one.
        head: The first records.
    """

    def __init__(self, data: bytes, options: Options, notes: Notes, from_workbook: bool = False) -> None:
        self.options = options
        self.notes = notes
        self.from_workbook = from_workbook
        separator = "," if from_workbook else options.separator
        if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', data):  # Excel's own first line
            separator = separator or declared[1].decode()
            data = blank_lines(data, 1)
        default_signs = "" if from_workbook else "#%"
        self.comment_signs = default_signs if options.comments is None else options.comments
        self.data, self.comments = _without_comments(data, self.comment_signs, separator)
        if self.comments:
            notes.append(f"{count(len(self.comments), 'comment line')} skipped")
            self._refuse_hashtags()
        self.dimacs = _PROBLEM_LINE.match(self.data)
        self.separator = " " if self.dimacs else separator or self._guess_separator()
        self.head = self.first_records(self.separator)
        if not self.head:
            hint = " outside comments; if those are data, pass `comments=''`" if self.comments else ""
            raise ValueError(f"the file holds no data{hint}")

    def first_records(self, separator: str) -> list[Record]:
        return records(self.data, separator, self.comment_signs, head_only=True)

    def doubt_comment(self, line: int, refuse: bool) -> None:
        """Name a comment that may be data, unless the caller has said what starts a comment."""
        if self.options.comments is not None:
            return
        comment = self.comments[line]
        message = (
            f"line {line}: {show(comment)} may be a comment or data; "
            f"pass `comments='{comment[0]}'` to skip such lines or `comments=''` to keep them"
        )
        if refuse:
            raise ValueError(message)
        self.notes.warn(f"{message} (it was skipped)")

    def _refuse_hashtags(self) -> None:
        """Where other fields start with a comment sign, the first field of a line may too."""
        tagged = [line for line, comment in self.comments.items() if re.match(r".\w", comment)]
        if tagged and re.search(rb"[#%](?<=[ \t,;|].)\w", self.data):
            self.doubt_comment(tagged[0], refuse=True)

    def _guess_separator(self) -> str:
        """The first separator that splits most lines, or a quarter of them that cannot all be titles."""
        sample = self.data[: line_end(self.data, len(self.comments) + 2 * HEAD)]
        present = [s for s in SEPARATORS if s != " " and (s.encode() in sample or not sample.strip())]
        heads = {s: [record.fields for record in self.first_records(s)] for s in present}
        if heads.get(",") and re.fullmatch(r"\d+\s+\d[\d\s,]*", ",".join(heads[","][-1])):
            del heads[","]  # In "1 2 0,5" the comma is a decimal mark.
        for separator, rows in heads.items():
            is_split = [len(fields) > 1 for fields in rows]
            if sum(is_split) > len(rows) / 2 or (sum(is_split) > len(rows) / 4 and any(is_split[len(rows) // 2 :])):
                # Lists within cells, as in "ann,sql;go", leave the header unsplit.
                return next((s for s, others in heads.items() if _is_table(others, is_split)), separator)
        return " "


def _is_table(rows: list[list[str]], is_split: list[bool]) -> bool:
    """Whether the rows are mostly as wide as their header, which the rival separator does not split."""
    top = next((i for i, fields in enumerate(rows) if len(fields) > 1), len(rows))
    if len(rows) != len(is_split) or top + 2 > len(rows) or is_split[top] or any(map(is_number, rows[top])):
        return False
    widths = [len(fields) for fields in rows[top:]]
    return max(widths) == widths[0] and widths.count(widths[0]) >= MOST * len(widths)


def _without_comments(data: bytes, signs: str, separator: str | None) -> tuple[bytes, dict[int, str]]:
    """Blank the lines that start with one of the signs, unless they lie within a quoted field."""
    last_sign = max((data.rfind(sign) for sign in signs.encode()), default=-1)
    if last_sign < 0:
        return data, {}
    # Comments are mostly at the top, so the rest of a large file is spared the loop.
    end = data.index(b"\n", last_sign)
    starts_comment = re.compile(rb" *(?!%s)[%s]" % (_SPREADSHEET_ERROR, re.escape(signs.encode()))).match
    lines = data[:end].split(b"\n")
    comments = {}
    numbered = enumerate(lines)
    for i, line in numbered:
        if starts_comment(line):
            comments[i + 1] = line.decode().strip()
            lines[i] = b""
        elif b'"' in line:
            # Reading this record takes from `numbered` any further lines that its quoted fields run over.
            delimiter = separator or next(s for s in SEPARATORS if s.encode() in line or s == " ")
            rest = map(bytes.decode, chain([line], (later for _, later in numbered)))
            with _fields_as_long_as(data):
                next(csv.reader(rest, delimiter=delimiter, skipinitialspace=True))
    return b"".join([b"\n".join(lines), memoryview(data)[end:]]), comments


def records(data: bytes, separator: str, comment_signs: str = "", head_only: bool = False) -> list[Record]:
    """Each record that holds anything. Fields are trimmed, and empty ones at the end are dropped.

    The separator " " is any run of white space, and there a lone "#" may start a comment after the data.
    """
    lines: Iterator[str] = chain(map(bytes.decode, io.BytesIO(data)), ["\n"])
    if separator == " ":
        lines = (_single_spaced(line, "#" in comment_signs) for line in lines)
    # Only quotes make a record span several lines, which are then needed again to check it.
    kept = list(lines) if not head_only and b'"' in data else []
    reader = csv.reader(kept or lines, delimiter=separator, skipinitialspace=True)
    found = []
    line = 1
    n_cells = 0
    with _fields_as_long_as(data):
        for row in reader:
            if kept and reader.line_num > line:
                _refuse_stray_quote(kept[line - 1 : reader.line_num], separator, line)
            fields = list(map(str.strip, row))
            while fields and not fields[-1]:
                fields.pop()
            if fields:
                found.append(Record(line, fields))
            line = reader.line_num + 1
            n_cells += len(fields)
            if head_only and len(found) >= (LEAST_HEAD if n_cells > HEAD_CELLS else HEAD):
                break
    return found


def _single_spaced(line: str, has_comments: bool) -> str:
    if has_comments and " # " in line:
        line = re.sub(r'("[^"]*")| # .*', r"\1", line)
    return " ".join(line.split()) + "\n"


def _refuse_stray_quote(span: list[str], separator: str, line: int) -> None:
    """A stray quote swallows the lines below it, so a record of several lines must be well formed."""
    try:
        list(csv.reader(span, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(f"line {line}: a quote is never closed ({error})") from None


@contextmanager
def _fields_as_long_as(data: bytes) -> Iterator[None]:
    """Lift the csv module's limit on a field's length. It holds for the whole process, so it is put back."""
    with settings_lock:
        limit = csv.field_size_limit()
        csv.field_size_limit(max(limit, min(len(data) + 2, 2**31 - 1)))
        try:
            yield
        finally:
            csv.field_size_limit(limit)


def blank_lines(data: bytes, n: int) -> bytes:
    """Empty the first `n` lines."""
    end = line_end(data, n)
    return b"\n" * (line_at(data, end) - 1) + data[end:] if n else data


def line_end(data: bytes, n: int) -> int:
    """The offset just past line `n`."""
    return sum(map(len, islice(io.BytesIO(data), min(n, len(data)))))


def commonest_width(head: list[Record]) -> int:
    """The most common number of fields; in a tie the later, since titles come first."""
    return Counter(len(record.fields) for record in reversed(head)).most_common(1)[0][0]


def separated_by(separator: str) -> str:
    return f"{SEPARATORS.get(separator, repr(separator))}-separated"


def is_number(field: str) -> bool:
    """Whether the field looks like a number, under either decimal mark."""
    return _NUMBER.fullmatch(field) is not None
