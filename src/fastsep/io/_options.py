"""The options of `read`, and which formats honour them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from .._geometry._metrics import METRICS, advice_on_name, metric_name

COLUMNS = ("candidate", "item", "value", "distance", "weight", "cost", "group", "capacity", "load")
LINES = ("encoding", "skip")
FIELDS = ("comments", "separator", "header")


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read`, which documents them."""

    directed: bool | None = None
    distances: bool = False
    candidate: str | int | None = None
    item: str | int | None = None
    value: str | int | None = None
    distance: str | int | None = None
    weight: str | int | None = None
    cost: str | int | None = None
    group: str | int | None = None
    capacity: str | int | None = None
    load: str | int | None = None
    network: bool = False
    one_way: str | int | None = None
    reverse_distance: str | int | None = None
    reverse: bool = False
    largest_component: bool = False
    transpose: bool = False
    coordinates: Sequence[str | int] | str | None = None
    metric: str | None = None
    clients: Any = None
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    comments: str | None = None
    header: bool | None = None
    skip: int = 0

    def __post_init__(self) -> None:
        if {"value", "distance"} <= self.columns().keys():
            raise ValueError("pass `value=` or `distance=`, not both")
        if (self.directed is not None) + bool(self.one_way) + bool(self.reverse_distance) > 1:
            raise ValueError("pass only one of `directed=`, `one_way=` and `reverse_distance=`")
        if self.separator is not None and not re.fullmatch(r'[^"\r\n\0\x80-\U0010ffff]', self.separator):
            raise ValueError(f"`separator=` must be one ASCII character, not {self.separator!r}")
        if self.metric is not None and metric_name(self.metric) is None:
            raise ValueError(
                f"`metric=` must be one of {', '.join(METRICS)} or a name that SciPy's cdist takes, not {self.metric!r}"
                + advice_on_name(self.metric)
            )
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"`decimal=` must be '.' or ',', not {self.decimal!r}")
        if self.comments is not None and not self.comments.isascii():
            raise ValueError(f"`comments=` must be ASCII characters, not {self.comments!r}")
        if not isinstance(self.skip, int) or self.skip < 0:
            raise ValueError(f"`skip=` must be a number of lines, not {self.skip!r}")

    def columns(self) -> dict[str, str | int]:
        """The columns that the caller named, by role. An empty name says that there is no such column."""
        return {role: getattr(self, role) for role in COLUMNS if getattr(self, role) not in (None, "")}

    @property
    def name_entries(self) -> bool:
        """Whether the caller has said that the file holds distances, or values for pairs."""
        return self.distances or bool(self.columns().keys() & {"value", "distance"})

    @property
    def name_points(self) -> bool:
        """Whether the caller has said that the file holds points."""
        has_clients = self.clients is not None and not self.name_entries
        return has_clients or self.coordinates is not None or self.metric is not None

    def allow_only(self, names: tuple[str, ...], format: str) -> None:
        """Refuse an option that would be ignored. To say that a column or a direction is absent asks for nothing."""
        neutral = dict.fromkeys(COLUMNS, "") | {"directed": False}
        for field in fields(self):
            if field.name not in names and getattr(self, field.name) not in (field.default, neutral.get(field.name)):
                raise ValueError(f"`{field.name}=` does not apply to a file read as {format}")
