"""Delimited text as a table. NumPy loads a large regular file, and the `csv` module splits any other."""

import io
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ..._input._process import cached_property
from .._notes import count, show
from .contents import INTEGER, TOTAL, is_amount, is_numeric
from .header import Layout
from .numbers import NUMERIC_ROLES, PLAIN
from .regular import load_regular
from .table import NO_ROWS, Table
from .text import Record, Text, blank_lines, is_number, line_end, records, separated_by
from .values import Column, Texts, Values

_SUMMED_COLUMNS = 20  # A row of totals shows in its first columns.
_LONGEST_TOTALS = 1 << 20  # bytes at the end of a file in which its last line is looked for
_TOTAL_ROUNDING = 1e-4


class Delimited(Table):
    """Only the first lines are looked at until columns are loaded, so a guess can afford to make one of these."""

    first_number = 1

    def __init__(self, text: Text, layout: Layout, least_width: int, hint: str = "") -> None:
        """A row must have `least_width` fields. `hint` ends the message about a row of the wrong length."""
        names = layout.header or [str(i + 1) for i in range(layout.width)]
        names = names + [""] * (layout.width - len(names))
        super().__init__(names, lambda i: self._cells([i]), text.notes, place=self._place)
        self.has_header = layout.header is not None
        self.has_semicolons = text.separator == ";"
        self.where = f"line {layout.start or text.head[0].line}: " if text.head else ""
        self._text = text
        self._layout = layout
        self._least_width = least_width
        self._hint = hint
        self._is_regular = False  # whether NumPy has loaded the file

    @cached_property
    def head(self) -> list[list[str]]:
        rows = [fields for line, fields in self._text.head if line > self._layout.start]
        rows = [fields for fields in rows if fields != self._layout.header]
        if len(rows) > 1 and TOTAL.fullmatch(next(filter(None, rows[-1]))):
            rows.pop()
        return [[row[i] if i < len(row) else "" for row in rows] for i in range(len(self.names))]

    def holds_lists(self, i: int) -> bool:
        return False

    def load(
        self, roles: dict[str, int], block: Sequence[int] = (), block_role: str = ""
    ) -> tuple[dict[str, Column], list[Column]]:
        def place_in_block(cell: int) -> str:
            row, i = divmod(cell, len(block))
            return self.place_of_cell(row, block[i])

        self._note_layout()
        self._doubt_comments()
        self._doubt_merged_amounts(roles)
        groups = {role: [i] for role, i in roles.items()} | ({block_role: list(block)} if block else {})
        loaded = self._load_regular(groups) or [self._cells(columns) for columns in groups.values()]
        values = dict(zip(groups, loaded, strict=True))
        pieces = [Column(block_role, values[block_role], place_in_block, len(block))] if block else []
        return {role: Column(role, values[role], self.place) for role in roles}, pieces

    def _note_layout(self) -> None:
        if not self._text.from_workbook:
            self.notes.append(separated_by(self._text.separator))
        last_title = self._layout.start - 1 if self.has_header else self._layout.start
        if titles := [record for record in self._text.head if record.line <= last_title]:
            self.notes.append(f"{count(len(titles), 'title line')} skipped, from {show(titles[0].fields)}")
        if self.has_header:
            self.notes.append(f"header on line {self._layout.start}")

    def _doubt_comments(self) -> None:
        """Name the first comment that could be a row, since a label such as "#1 Store" or "% Roast" starts as one."""
        text = self._text
        if not text.comments or not text.head:
            return
        numeric = [i for i, cells in enumerate(self.head) if is_numeric(cells)]
        if self.has_header and len(numeric) > 1:
            numeric = [i for i in numeric if i > 0]  # A first column of numbers may hold ids, and "# 7" be one.
        could_be_label = self.has_header or not is_number(text.head[-1].fields[0])
        for line, comment in text.comments.items():
            found = records(comment.encode(), text.separator, head_only=True)
            if not found or (self.has_header and line <= self._layout.start):
                continue
            fields = found[0].fields
            is_among_rows = self.has_header or line > text.head[0].line
            is_full = comment.count(text.separator) >= len(self.names) - 1
            if text.separator == " ":
                # A sign that stands alone would make a row of every comment with the right number of words.
                is_full = len(fields[0]) > 1 and len(fields) == len(self.names)
            elif is_among_rows and could_be_label and is_full and re.match(r".\w", comment):
                text.doubt_comment(line, refuse=True)
            has_numbers = [is_amount(fields[i]) for i in numeric if i < len(fields)]
            is_long_enough = is_full or (text.separator != " " and 0 < len(numeric) == len(has_numbers))
            if is_long_enough and len(fields) <= len(self.names) and all(has_numbers) and (numeric or is_among_rows):
                text.doubt_comment(line, refuse=False)
                return

    def _doubt_merged_amounts(self, roles: dict[str, int]) -> None:
        """A weight or a cost that is merged over the rows of several owners may be their sum."""
        for role, owner in ("weight", "item"), ("cost", "candidate"):
            at = roles.get(owner)
            for merged in self.notes.merged_numbers:
                n_owners = len(merged.rows) if at is None else len({tuple(row[at : at + 1]) for row in merged.rows})
                if roles.get(role) in merged.columns and n_owners > 1:
                    self.notes.warn(merged.doubt(role))
                    break

    def _load_regular(self, groups: dict[str, list[int]]) -> list[Values] | None:
        """The cells of each role's columns, if the file runs on past its head and needs no row taken out."""
        text = self._text
        if not any(self.head) or line_end(text.data, text.head[-1].line + 1) == len(text.data):
            return None
        last_line = text.data[-_LONGEST_TOTALS:].rstrip().rpartition(b"\n")[2].decode(errors="ignore")
        last_rows = records(last_line.encode(), text.separator, head_only=True)
        used = [i for columns in groups.values() for i in columns]
        if any(_names_a_total(row.fields) for row in last_rows) or len(set(used)) < len(used):
            return None
        types = self._types(groups)
        start = line_end(text.data, self._layout.start)
        typed_groups = [(columns, types[role]) for role, columns in groups.items()]
        loaded = load_regular(text.data, start, text.separator, len(self.names), typed_groups)
        # A row of empty cells, or the header over again, has to be taken out by the slower way.
        words = [values.words if isinstance(values, Texts) else [] for values in loaded or ()]
        names = {self.names[i] for i in used if self.names[i] and not is_number(self.names[i])}
        if all("" in found for found in words) or not all(map(names.isdisjoint, words)):
            return None
        self._is_regular = True
        return loaded

    def _types(self, groups: dict[str, list[int]]) -> dict[str, str]:
        """What the head suggests for each role. Numbers share one decimal mark, so all are typed or none is."""
        cells = {role: {cell for i in columns for cell in self.head[i]} for role, columns in groups.items()}
        are_whole = {role: all(map(INTEGER.fullmatch, cells[role])) for role in groups}
        types = {role: "id" if are_whole[role] else "text" for role in groups}
        numeric = groups.keys() & NUMERIC_ROLES
        numbers = {cell for role in numeric for cell in cells[role]} - {"inf", "nan", "NaN"}
        decimal = self._text.options.decimal or ("," if self.has_semicolons else ".")
        if decimal == "." and all(map(PLAIN["."].fullmatch, numbers)):
            return types | {role: "count" if are_whole[role] else "float" for role in numeric}
        return types | dict.fromkeys(numeric, "text")

    def _place(self, row: int) -> str:
        if not self._is_regular:
            return f"line {self._rows[row].line}"
        lines = enumerate(io.BytesIO(self._text.data), 1)
        filled = (number for number, line in lines if number > self._layout.start and line.strip())
        return f"line {next(islice(filled, row, None))}"

    def _cells(self, columns: list[int]) -> Texts:
        return Texts.of([fields[i] if i < len(fields) else "" for _, fields in self._rows for i in columns])

    @cached_property
    def _rows(self) -> list[Record]:
        """Every record below the header, less a row of totals and the headers that joined files repeat."""
        text = self._text
        header = self._layout.header
        rows = records(blank_lines(text.data, self._layout.start), text.separator, text.comment_signs)
        if text.separator == "\t" and rows and len(rows[0].fields) > 1:
            # A line that was typed by hand may have spaces for its tabs.
            rows = [row if len(row.fields) > 1 else Record(row.line, row.fields[0].split()) for row in rows]
        if header and any(name and not is_number(name) for name in header):
            rows = [row for row in rows if row.fields != header]
        if header and len(rows) > 2 and _names_a_total(rows[-1].fields) and self._ends_in_totals(rows):
            rows.pop()
        if not rows and header:
            raise ValueError(self.where + NO_ROWS)
        self._check_widths(rows)
        return rows

    def _ends_in_totals(self, rows: list[Record]) -> bool:
        """Since "Total" is also a name, the last row must add up, or have gaps where no other row has."""
        line, last = rows[-1]
        if len(last) > len(self.names):
            return False
        mark = "," if self.has_semicolons else "."
        columns = ([row.fields[i] for row in rows if i < len(row.fields)] for i in range(len(last))[:_SUMMED_COLUMNS])
        if any(_adds_up(cells, mark) for cells in columns) or ("" in last and all(map(all, self.head))):
            self.notes.append(f"totals on line {line} skipped")
            return True
        self.notes.warn(f"line {line}: {show(last)} was read as data; if it holds totals, delete it")
        return False

    def _check_widths(self, rows: list[Record]) -> None:
        separator = self._text.separator
        width = self._layout.width
        # Without a header, only its separators tell a row that ends in gaps from a broken one.
        is_padded = separator != " " and self._text.data.count(separator.encode()) >= len(rows) * (width - 1)
        least_width = self._least_width if self.has_header or is_padded else width
        for line, fields in rows:
            if not least_width <= len(fields) <= width:
                needs_quotes = len(fields) > width and separator == ","
                hint = "; a label or number that holds a comma needs quotes" if needs_quotes else ""
                raise ValueError(
                    f"line {line}: {count(len(fields), separated_by(separator) + ' field')} "
                    f"where {width} are expected, in {show(fields)}{hint}{self._hint}"
                )


def _names_a_total(fields: list[str]) -> bool:
    words = [cell for cell in fields if cell and not is_number(cell.replace(" ", ""))]
    return len(words) == 1 and TOTAL.fullmatch(words[0]) is not None


def _adds_up(cells: list[str], mark: str) -> bool:
    """Whether the last cell is the sum of the numbers above it, or else counts the cells that hold anything."""
    if not PLAIN[mark].fullmatch(cells[-1]):
        return False
    *numbers, total = (float(cell.replace(",", ".")) for cell in cells if PLAIN[mark].fullmatch(cell))
    expected = sum(numbers) if numbers else len(cells) - 1 - cells.count("")
    return total > 0 and bool(np.isclose(total, expected, _TOTAL_ROUNDING))
