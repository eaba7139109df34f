"""Labels as plain Python values, and the way from a label to its position."""

from collections.abc import Hashable, Iterable, Set
from typing import Any

import numpy as np

from ._arrays import Labels, Rows
from ._process import cached_property

# Values of these types hash and compare as users expect, so they need no conversion.
_PLAIN_TYPES = frozenset({str, int, float, bool, bytes, type(None), np.int64, np.int32, np.float64, np.str_})
_REPEATED = -1  # The position recorded for a label that occurs more than once.


class Names(tuple[Hashable, ...]):
    """A tuple of labels that remembers where each one is. It pickles as a plain tuple.

    Attributes:
        aliases: Other keys for the same rows: the index of the frame whose column gave the labels.
    """

    aliases: "Names | None" = None

    @cached_property
    def places(self) -> dict[Hashable, int]:
        """The position of each label, or -1 if it occurs more than once."""
        try:
            places = dict(zip(self, range(len(self)), strict=True))
        except TypeError:  # Unhashable labels can be shown on a result, but not looked up.
            return {}
        if len(places) < len(self):
            places.update({label: _REPEATED for at, label in enumerate(self) if places[label] != at})
        return places

    def are_distinct(self) -> bool:
        return len(self.places) == len(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


class ColumnNames(Names):
    """The header of a polars or Arrow table. Every such table has one, so it need not be meant as labels."""


class NodeIds(Names):
    """The nodes at which some points are. Another column of their frame goes by its index, whatever the ids are."""


def names(labels: Iterable[Hashable]) -> Names:
    """The labels as `Names`; the same object if they are, so that its table of positions is built only once."""
    return labels if isinstance(labels, Names) else Names(labels)


def with_aliases(labels: Labels, aliases: Labels) -> Names:
    """A copy of the labels by which values can also be matched through `aliases`."""
    result = Names(labels)
    result.aliases = Names(aliases)
    return result


def is_integer(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def is_missing(value: Any) -> bool:
    """Whether a value is None, pandas' NA, or unequal to itself as NaN and NaT are."""
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def labels_at(labels: Labels | None, rows: Rows) -> list[Hashable] | None:
    return None if labels is None else [labels[row] for row in rows.tolist()]


def are_numbering(labels: Any) -> bool:
    """Whether the labels are 0 to n - 1 in some order, so that they could as well be row numbers."""
    return len(labels) > 0 and is_integer(labels[0]) and set(labels) == set(range(len(labels)))


def plain(value: Any) -> Any:
    """The Python value of an element of a tensor or an Arrow array, which itself would not hash as that value."""
    if type(value) is tuple:
        return value if _PLAIN_TYPES.issuperset(map(type, value)) else tuple(map(plain, value))
    if hasattr(value, "as_py"):
        return value.as_py()
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item") and not isinstance(value, np.generic):
        return value.item()
    return value


def listed(values: Any) -> list[Any]:
    """The entries of a column of any library, or of any other iterable, as plain Python values."""
    if isinstance(values, np.ndarray) and values.dtype == "datetime64[ns]":
        values = values.astype("datetime64[us]")  # NumPy would list nanoseconds as integers.
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(values, method):
            values = getattr(values, method)()
            break
    entries = list(values)
    return entries if _PLAIN_TYPES.issuperset(map(type, entries)) else list(map(plain, entries))


def label_list(labels: Any, n: int, name: str = "labels") -> Names | None:
    """Check that an argument holds one label for each of n rows, in order."""
    if labels is None:
        return None
    is_collection = hasattr(labels, "__len__") or isinstance(labels, Iterable)
    if not is_collection or isinstance(labels, str | bytes | Set):
        raise TypeError(f"{name} must be a sequence in row order, got {type(labels).__name__}")
    result = labels if isinstance(labels, Names) else Names(listed(labels))
    if len(result) != n:
        raise ValueError(f"{name} has {len(result)} entries; it needs one per row, {n}")
    return result


def rows_of(wanted: list[Any], labels: Labels, name: str) -> Rows:
    """The row that each wanted label names."""
    places = names(labels).places
    rows = np.empty(len(wanted), np.int64)
    for at, label in enumerate(wanted):
        try:
            row = places[label]
        except (KeyError, TypeError):
            example = f"; the labels are such as {labels[0]!r}" if len(labels) else ""
            raise ValueError(f"{name}[{at}] is {label!r}, which is no candidate's label{example}") from None
        if row == _REPEATED:
            raise ValueError(f"{name}[{at}] is {label!r}, which labels several candidates; give its row number instead")
        rows[at] = row
    return rows
