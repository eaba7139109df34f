"""What a reader has to say about a file, and the wording that all messages share.

A message writes an option as `name=value` in backticks, which the command line respells as a flag.
"""

from typing import Any, NamedTuple

_LONGEST_QUOTE = 60
_MOST_LISTED = 20


class MergedNumber(NamedTuple):
    """A number that a workbook shows once across several cells."""

    name: str  # of the range, as "B2:B3"
    first_line: int
    columns: range
    rows: list[list[Any]]

    def doubt(self, role: str) -> str:
        return (
            f"the {role} in the merged cells {self.name} is counted in full in each of them; "
            "unmerge them, and give each its own"
        )


class Notes(list[str]):
    """The phrases that say how a file was read. Its warnings wait here, so that a file that fails raises none."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.likely_cause = ""  # of an error that may follow, to whose message it is then added
        self.unused_numbers: list[str] = []  # the names of such columns
        self.merged_numbers: list[MergedNumber] = []

    def warn(self, message: str) -> None:
        self.warnings.append(message)


def show(text: str | list[str]) -> str:
    """Quote a cell or a row of the file, short enough for a one-line message."""
    text = text if isinstance(text, str) else " ".join(text)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...")


def listed(names: list[str]) -> str:
    return ", ".join(map(show, names[:_MOST_LISTED])) + (", ..." if len(names) > _MOST_LISTED else "")


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
