"""The options of `read`, and which formats honour them."""

from dataclasses import dataclass, fields

COLUMNS = ("candidate", "item", "value", "distance", "weight", "cost")
_TEXT = ("encoding", "skip", "comments", "separator", "header")
FORMATS = {
    "npz": ("distances",),
    "npy": ("distances",),
    "mtx": ("distances", "encoding", "skip"),
    "edges": (*_TEXT, "directed", "candidate", "item"),
    "sets": _TEXT,
    "table": (*_TEXT, *COLUMNS, "decimal"),
}


@dataclass(frozen=True)
class Options:
    directed: bool = False
    distances: bool = False
    candidate: str | int | None = None
    item: str | int | None = None
    value: str | int | None = None
    distance: str | int | None = None
    weight: str | int | None = None
    cost: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    comments: str | None = None
    header: bool | None = None
    skip: int = 0

    def __post_init__(self) -> None:
        if self.value is not None and self.distance is not None:
            raise ValueError("pass `value=` or `distance=`, not both")
        if self.separator is not None and not (
            len(self.separator) == 1 and self.separator.isascii() and self.separator not in '"\r\n\0'
        ):
            raise ValueError(f"`separator=` must be one ASCII character, not {self.separator!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"`decimal=` must be '.' or ',', not {self.decimal!r}")
        if self.comments is not None and not self.comments.isascii():
            raise ValueError(f"`comments=` must be ASCII characters, not {self.comments!r}")
        if not isinstance(self.skip, int) or self.skip < 0:
            raise ValueError(f"`skip=` must be a number of lines, not {self.skip!r}")

    def columns(self) -> dict[str, str | int]:
        """The columns that the caller named, by role."""
        return {role: getattr(self, role) for role in COLUMNS if getattr(self, role) is not None}

    def allow_only(self, names: tuple[str, ...], format: str) -> None:
        """Refuse an option that would be ignored."""
        for field in fields(self):
            if field.name not in names and getattr(self, field.name) != field.default:
                raise ValueError(f"`{field.name}=` does not apply to a file read as {format}")
