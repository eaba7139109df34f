"""Lines of text: comments, separators and records. Whatever is dropped leaves its line, so numbers stay true."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, tee
from typing import NamedTuple

from ._options import Options
from ._source import line_at

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_HEAD = 200
_ERROR_CELL = rb"#(?:N/A|DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!)"  # a spreadsheet's, and no comment


class Record(NamedTuple):
    line: int
    fields: list[str]


class Text:
    """A UTF-8 file without its comments, and its first records."""

    def __init__(self, data: bytes, options: Options, notes: list[str]) -> None:
        self.options, self.notes = options, notes
        self.data = data
        separator = options.separator
        if hint := re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', self.data):  # Excel's own
            separator = separator or hint[1].decode()
            self.data = blank_lines(self.data, 1)
        if b"`" in self.data:
            self.data = re.sub(rb"(?m)^```\w*$", b"", self.data)
        self.comments = self._drop_comments("#%" if options.comments is None else options.comments)
        self.dimacs = re.match(rb"(?:[ \t]*(?:c\b.*)?\n)*[ \t]*p[ \t]+[a-z]+[ \t]+(\d+)[ \t]+(\d+)[ \t]*\n", self.data)
        self.separator = " " if self.dimacs else separator or self._guess_separator()
        self.head = self.first_records(self.separator)
        if not self.head:
            hint_text = " outside comments; if those are data, pass `comments=''`" if self.comments else ""
            raise ValueError(f"the file holds no data{hint_text}")

    @property
    def separated(self) -> str:
        return f"{SEPARATORS.get(self.separator, repr(self.separator))}-separated"

    def first_records(self, separator: str) -> list[Record]:
        return list(islice(records(self.data, separator, strict=False), _HEAD))

    def _drop_comments(self, marks: str) -> list[tuple[int, str]]:
        """Blank the comment lines; return the number and text of each."""
        last = max((self.data.rfind(mark) for mark in marks.encode()), default=-1)
        if last < 0:
            return []
        # Comments are mostly at the top, and a regular expression is slow on the rest of a large file.
        end = self.data.index(b"\n", last)
        mark = b"[%s]" % re.escape(marks.encode())
        parts = re.split(rb"\n *(?!%s)(%s.*)" % (_ERROR_CELL, mark), b"\n" + self.data[:end])
        comments, line = [], 0
        for before, comment in zip(parts[::2], parts[1::2], strict=False):
            line += before.count(b"\n") + 1
            comments.append((line, comment.decode()))
        kept = b"\n".join(parts[::2])[1:]
        self.data = b"".join((kept, memoryview(self.data)[end:]))
        if comments:
            self.notes.append(f"{count(len(comments), 'comment line')} skipped")
            if re.search(rb"[ \t,;|]%s\w" % mark, kept):  # other fields start with the mark, as hashtags do
                self.refuse_doubtful([(line, text) for line, text in comments if re.match(r".\w", text)])
        return comments

    def refuse_doubtful(self, comments: list[tuple[int, str]]) -> None:
        """Stop at comments that may be data, unless the caller has said which they are."""
        if comments and self.options.comments is None:
            line, text = comments[0]
            raise ValueError(
                f"line {line}: {show(text)} may be a comment or data; "
                f"pass `comments='{text[0]}'` to skip such lines or `comments=''` to keep them"
            )

    def _guess_separator(self) -> str:
        """The first separator that splits most lines, or a fair share that cannot all be titles."""
        heads = {s: [record.fields for record in self.first_records(s)] for s in SEPARATORS}
        if heads[" "] and re.fullmatch(r"\d+ \d[\d ,]*", " ".join(heads[" "][-1])):
            del heads[","]  # in "1 2 0,5" the comma is a decimal mark
        for separator, rows in heads.items():
            split = [len(fields) > 1 for fields in rows]
            if 2 * sum(split) > len(split) or (4 * sum(split) > len(split) and any(split[len(split) // 2 :])):
                return separator
        return " "


def records(data: bytes, separator: str, strict: bool = True) -> Iterator[Record]:
    """Each non-empty record with its first line; fields are trimmed, and empty ones at the end dropped."""
    lines: Iterator[str] = chain(map(bytes.decode, io.BytesIO(data)), ["\n"])
    if separator == " ":
        lines = (" ".join(line.partition(" # ")[0].split()) + "\n" for line in lines)
    lines, again = tee(lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            span = list(islice(again, reader.line_num - line + 1))
            if strict and len(span) > 1:  # a stray quote swallows the lines below it
                list(csv.reader(span, delimiter=separator, skipinitialspace=True, strict=True))
            fields = [field.strip() for field in row]
            while fields and not fields[-1]:
                fields.pop()
            if fields:
                yield Record(line, fields)
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {line}: a quote is never closed, or a field is too long ({error})") from None


def blank_lines(data: bytes, n: int) -> bytes:
    """Empty the first `n` lines."""
    end = line_end(data, n)
    return b"".join((b"\n" * (line_at(data, end) - 1), memoryview(data)[end:])) if n else data


def line_end(data: bytes, n: int) -> int:
    """The offset just past line `n`."""
    return sum(map(len, islice(io.BytesIO(data), min(n, len(data)))))


def usual_width(head: list[Record]) -> int:
    """The most common number of fields; in a tie the later, since titles come first."""
    return Counter(len(record.fields) for record in reversed(head)).most_common(1)[0][0]


def is_number(field: str) -> bool:
    return re.fullmatch(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?", field) is not None


def show(text: str | list[str]) -> str:
    """Quote a piece of the file, short enough for a one-line message."""
    text = text if isinstance(text, str) else " ".join(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
