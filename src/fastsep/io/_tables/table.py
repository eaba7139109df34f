"""A table, whatever kind of file held it."""

from collections.abc import Callable, Collection, Sequence
from functools import cache

from ..._input._process import cached_property
from .._notes import Notes, listed, show
from .contents import is_numeric
from .names import mentioning, position
from .text import HEAD, HEAD_CELLS, LEAST_HEAD
from .values import Column, Lists, Values, texts

NO_ROWS = "the table has no rows below its header"


class Table:
    """Named columns of equal length. `values_of` gives the values of the column at a position.

    Attributes:
        names: The columns' names, or their numbers from 1 if there is no header.
        index: The column that the file gives as the rows' labels, if any.
        place: From a row's number to the words for it in a message.
        opaque: The columns of bytes or records, which label the rows only if their name says so.
    """

    has_header = True
    first_number = 0  # the label of the first row, if rows are merely numbered
    has_semicolons = False  # These come from countries where 1.234 is a thousand and more.
    where = ""  # what starts a message about the header

    def __init__(
        self,
        names: list[str],
        values_of: Callable[[int], Values],
        notes: Notes,
        index: int | None = None,
        place: Callable[[int], str] = lambda row: f"row {row + 1}",
        opaque: Collection[int] = (),
    ) -> None:
        self.names = names
        self.notes = notes
        self.index = index
        self.place = place
        self.opaque = opaque
        self._values_of = cache(values_of)

    @cached_property
    def head(self) -> list[list[str]]:
        """The first cells of each column, as text."""
        n_rows = min(HEAD, max(HEAD_CELLS // max(len(self.names), 1), LEAST_HEAD))
        return [texts(self._values_of(i), 0, n_rows) for i in range(len(self.names))]

    def holds_lists(self, i: int) -> bool:
        """Whether the file's own types say that the column holds lists."""
        return isinstance(self._values_of(i), Lists)

    def load(
        self, roles: dict[str, int], block: Sequence[int] = (), block_role: str = ""
    ) -> tuple[dict[str, Column], list[Column]]:
        """The column for each role, and the `block` of columns that make up a matrix, in one or more pieces."""

        def piece(i: int) -> Column:
            return Column(block_role, self._values_of(i), lambda row: self.place_of_cell(row, i))

        if not len(self._values_of([*roles.values(), *block][0])):
            raise ValueError(NO_ROWS)
        return {role: Column(role, self._values_of(i), self.place) for role, i in roles.items()}, [*map(piece, block)]

    def place_of_cell(self, row: int, i: int) -> str:
        return f"{self.place(row)}, column {show(self.names[i])}"

    def find(self, role: str, wanted: str | int | None) -> int | None:
        """The column that the option `role` names; None if that is left out or empty."""
        if wanted is None or wanted == "":
            return None
        # A GeoJSON feature's properties are its columns, and go by their full path too.
        for name in wanted, str(wanted).removeprefix("properties."):
            if (found := position(self.names, name)) is not None:
                return found
        raise ValueError(f"{self.where}no column {wanted!r} for `{role}=`; the columns are {listed(self.names)}")

    def other_columns(self, taken: Collection[int | None]) -> list[int]:
        return sorted(set(range(len(self.names))).difference(taken))

    def note_columns(self, roles: dict[str, int], block: Sequence[int] = ()) -> None:
        """Say which column plays which role, and which go unused."""
        if roles:
            self.notes.append("columns " + ", ".join(f"{role} = {show(self.names[i])}" for role, i in roles.items()))
        if unused := self.other_columns([*roles.values(), *block]):
            self.notes.append(f"columns not used: {listed([self.names[i] for i in unused])}")
            self.notes.unused_numbers += [self.names[i] for i in unused if is_numeric(self.head[i])]

    def warn_of_unused_weights(self, taken: Collection[int], kind: str = "weight") -> None:
        if unused := [i for i in mentioning(self.names, kind) if i not in taken and is_numeric(self.head[i])]:
            name = self.names[unused[0]]
            self.notes.warn(
                f"the column {show(name)} is not used, so all items weigh the same; "
                f"pass `weight={name!r}`, or `weight=''` to confirm"
            )
