"""An opened file, and the views of it that the guess and the readers share."""

from dataclasses import dataclass, replace

from .._input._process import cached_property
from ._notes import Notes, show
from ._options import Options
from ._source import to_utf8
from ._tables.delimited import Delimited
from ._tables.header import ASK_HEADER, Layout, open_layout
from ._tables.numeric import NumberLines, read_number_lines
from ._tables.table import Table
from ._tables.text import Record, Text, blank_lines


@dataclass
class File:
    """A file's bytes, with the caller's options. Each view of them is worked out once, when first asked for."""

    data: bytes  # decompressed; for a workbook, its sheet as CSV
    suffix: str
    options: Options
    notes: Notes
    guessed: bool  # whether the caller left the format open
    typed: Table | None = None  # what Parquet or JSON holds
    workbook: bytes | None = None
    role: str = "candidate"  # what a row is; "item" in the file of clients
    axes: tuple[str, ...] = ()  # what the coordinates of its points are, once they are read, if their names say

    @cached_property
    def utf8(self) -> bytes:
        return blank_lines(to_utf8(self.data, self.options.encoding, self.notes), self.options.skip)

    @cached_property
    def text(self) -> Text:
        return Text(self.utf8, self.options, self.notes, self.workbook is not None)

    @cached_property
    def number_lines(self) -> NumberLines:
        return read_number_lines(self.utf8)

    @cached_property
    def layout(self) -> Layout | Record:
        return open_layout(self.text)

    def settle_header(self, is_header: bool) -> None:
        """Say what the first line of a text is, if the caller has not and the reader knows better than a guess."""
        if self.options.header is None:
            self.text.options = replace(self.options, header=is_header)

    @cached_property
    def table(self) -> Table:
        if self.typed is not None:
            return self.typed
        if isinstance(self.layout, Record):
            raise ValueError(f"line {self.layout.line}: {show(self.layout.fields)} may be a header; {ASK_HEADER}")
        # White space cannot hold an empty cell, so there a short row is a broken one.
        least_width = self.layout.width if self.text.separator == " " else 1
        hint = "; to drop lines at the top pass `skip=`"
        if self.options.distances:
            hint += "; a triangle needs a first line with the number of places, and a name before each row (PHYLIP)"
        return Delimited(self.text, self.layout, least_width, hint)
