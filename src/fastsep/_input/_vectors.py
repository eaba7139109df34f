"""Arguments that have an entry per candidate or per item, and how labelled ones are put in order.

The page "Your data" (docs/inputs.md) gives the rules that this module follows.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from fastsep_kernels.scan import all_allowed

from ._arrays import Floats, Labels, Rows, bad_value, first_bad, real_array
from ._frames import Keyed, keyed
from ._labels import (
    ColumnNames,
    Names,
    NodeIds,
    are_numbering,
    is_integer,
    is_missing,
    label_list,
    listed,
    names,
    plain,
    with_aliases,
)
from ._scalars import count, number
from ._warnings import warn

_FLOAT64 = np.dtype(np.float64)
_IN_ORDER_REMEDY = "pass .to_numpy() if it is in order already"


def by_label(values: Any, n: int, labels: Labels | None, name: str) -> Any:
    """Put labelled values in the order of `labels`, or of 0 to n - 1 if that is None. Anything else is in order."""
    given = keyed(values, name)
    if not isinstance(given, Keyed):
        return given
    wanted = Names(range(n)) if labels is None else _labels_or_aliases(given, names(labels), name)
    if given.keys == wanted:
        return given.values
    if given.indexed and labels is None:
        _warn_if_shuffled(given, n, name)
        return given.values
    if given.indexed and _index_is_ignored(given, wanted, name):
        return given.values
    if given.source is not None:
        with suppress(KeyError):
            return [given.source[label] for label in wanted]
    positions = _positions(given, wanted, name)
    if isinstance(given.values, list):
        return [given.values[at] for at in positions]
    if hasattr(given.values, "dtype"):
        return given.values[positions]
    return given.values.take(positions)  # This is an Arrow column.


def _has_all(keys: Names, wanted: Names) -> bool:
    return wanted.places.keys() <= keys.places.keys()


def _labels_or_aliases(given: Keyed, labels: Names, name: str) -> Names:
    """The labels; or their aliases, if the values go by those, as another column of the same frame does."""
    keys, aliases = given.keys, labels.aliases
    if not aliases or keys == labels:
        return labels
    is_of_same_frame = given.indexed and keys == aliases
    if _has_all(keys, labels) and not (is_of_same_frame and isinstance(labels, NodeIds)):
        if is_of_same_frame and labels.places:
            warn(
                f"{name} is matched to the labels, though its index is also that of the rows; pass .to_numpy() if it"
                " is in order already, or .to_dict() to go by label"
            )
        return labels
    if is_of_same_frame:
        return aliases
    # Ids and row numbers overlap by chance, and a default index of the right length only counts the values.
    both_are_integers = is_integer(labels[0]) and is_integer(aliases[0])
    only_counts_values = given.default and len(keys) == len(labels)
    if both_are_integers or only_counts_values:
        return labels
    return aliases if _has_all(keys, aliases) else labels


def _warn_if_shuffled(series: Keyed, n: int, name: str) -> None:
    """With no labels, a Series is read in order. That is doubtful if its index is 0 to n - 1 in another order."""
    if are_numbering(series.keys) and len(series.keys) == n:
        warn(
            f"{name} is read in the order given, though its index numbers the rows in another order, and there are"
            " no labels to match it with; pass .sort_index() to go by the index, or .to_numpy() to keep the order"
        )


def _index_is_ignored(series: Keyed, wanted: Names, name: str) -> bool:
    """Whether a Series is read in order. pandas gives an index to every one, whether it means anything or not."""
    keys = series.keys
    if len(keys) != len(wanted):
        return False
    n_found = sum(label in keys.places for label in wanted.places)
    if n_found > 0 and n_found == len(wanted.places):
        return False
    is_header = isinstance(wanted, ColumnNames)
    if n_found == 0:
        keys_as_text = tuple(map(str, keys))
        if set(keys_as_text) == wanted.places.keys():
            # The index matches as text. Only a default one that would reorder the values may be matching by chance.
            if is_header or not series.default or keys_as_text == wanted:
                return False
        elif series.default:
            return True
    if _only_counts_rows(series, wanted) or (is_header and n_found == 0):
        lacking = next(label for label in wanted if label not in keys.places)
        warn(
            f"{name} is read in the order given, since its index has no entry for {lacking!r}; give it one for every"
            f" label, or {_IN_ORDER_REMEDY}"
        )
        return True
    return False


def _only_counts_rows(series: Keyed, wanted: Names) -> bool:
    """A RangeIndex other than the default, such as that of a slice, can hold ids only if the labels are ids too."""
    if series.default:
        return True
    labels_are_ids = any(map(is_integer, wanted)) and wanted != tuple(range(len(wanted)))
    return series.ranged and not labels_are_ids


def _positions(given: Keyed, wanted: Names, name: str) -> list[int]:
    """Where each wanted label is among the keys."""
    keys = given.keys
    if not any(label in keys.places for label in wanted.places):
        if any(str(key) in wanted.places for key in keys):  # Headers are text, whatever they stand for.
            keys = Names(map(str, keys))
        elif isinstance(wanted, ColumnNames) and are_numbering(keys) and len(keys) == len(wanted):
            wanted = Names(range(len(wanted)))
    check_distinct(keys, name)
    try:
        return [keys.places[label] for label in wanted]
    except KeyError as error:
        remedy = f", or {_IN_ORDER_REMEDY}" if given.indexed else ""
        raise ValueError(f"{name} has no entry for {error.args[0]!r}; give one for every label{remedy}") from None


def check_distinct(keys: Names, name: str) -> None:
    if not keys.are_distinct():
        repeated = next(key for key in keys if keys.places.get(key, -1) < 0)
        raise ValueError(f"{name} repeats the label {repeated!r}; give each one entry, with groupby for instance")


def check_one_order(**arguments: Any) -> None:
    """With no labels to match them to, Series are read in order, so warn if their orders differ."""
    indexes = [
        (name, values.keys) for name, values in arguments.items() if isinstance(values, Keyed) and values.indexed
    ]
    if len(indexes) < 2:
        return
    first_name, first_keys = indexes[0]
    for name, keys in indexes[1:]:
        if keys != first_keys and set(keys) == set(first_keys) and not are_numbering(keys):
            warn(
                f"{first_name} and {name} list the same labels in different orders, and are read in those orders, since"
                " the objective has no labels; build it with labels="
            )


def vector(values: Any, n: int, name: str, each: str, labels: Labels | None = None) -> Floats:
    """A private, read-only copy of n finite non-negative numbers, matched by label if they have labels.

    `each` says in messages what one number belongs to, such as "candidate".
    """
    if type(values) is not np.ndarray and type(values) is not list:
        values = by_label(values, n, labels, name)
    if isinstance(values, str):
        raise TypeError(f"{name} must hold real numbers, got {values!r}; pass the column itself, not its name")
    array = real_array(values, name)
    if array.shape != (n,):
        raise ValueError(f"{name} has shape {array.shape}; it needs one number per {each}, a length of {n}")
    array = array.astype(_FLOAT64)
    if not all_allowed(array):
        at = first_bad(array)
        raise bad_value(f"{name}[{at if labels is None else repr(labels[at])}]", array[at])
    array.setflags(write=False)
    return array


def radii(radius: Any, n: int, labels: Labels | None = None, *, finite: bool = True) -> float | Floats:
    """One radius, or one per candidate."""
    if isinstance(radius, str):  # It is more likely a number with a unit than the name of a column.
        return number(radius, "radius")
    return one_or_each(radius, n, "radius", "candidate", labels, finite=finite)


def one_or_each(
    values: Any, n: int, name: str, each: str, labels: Labels | None, *, finite: bool = True
) -> float | Floats:
    """One non-negative number for all, or a `vector` of them."""
    if not hasattr(values, "__len__") or getattr(values, "ndim", 1) == 0:
        return number(plain(values), name, finite=finite)
    if finite or isinstance(values, str):
        return vector(values, n, name, each, labels)
    array = real_array(by_label(values, n, labels, name), name)
    unlimited = np.isposinf(array)  # `vector` refuses infinity, so it is hidden from the check.
    checked = vector(np.where(unlimited, 0, array), n, name, each, labels)
    return np.where(unlimited, np.inf, checked)


def _is_narrow_float(array: np.ndarray) -> bool:
    return array.dtype.kind == "f" and array.itemsize < _FLOAT64.itemsize


def rounding(values: Any) -> float:
    """The share by which numbers may be off, if they are stored in less than float64. Whole numbers are exact."""
    array = np.asarray(values.values if isinstance(values, Keyed) else values)
    if not _is_narrow_float(array) or (array == np.rint(array)).all():
        return 0.0
    return float(np.finfo(array.dtype).eps) / 2


def narrow_float_copies(values: Any) -> tuple[np.ndarray, ...]:
    """A copy of the numbers if they are stored in less than float64, so that `rounding` can be asked later.

    The tuple holds that copy or nothing, so that a caller can add it to the copies of its other arguments.
    """
    column = values.values if isinstance(values, Keyed) else values
    if not hasattr(column, "__array__"):
        return ()
    array = np.asarray(column)
    return (array.copy(),) if _is_narrow_float(array) else ()


def row_labels(labels: Any, index: Labels | None, n: int) -> Names | None:
    """The labels of a matrix's rows: those given, or else its own index. A Series of them is matched to that index."""
    if labels is None:
        return label_list(index, n)
    series = keyed(labels, "labels") if hasattr(labels, "iloc") else None
    if isinstance(series, Keyed):
        if index is None:
            labels = by_label(series, n, None, "labels")
            index = series.keys
        elif series.keys.are_distinct() and set(index) <= set(series.keys):
            labels = by_label(series, n, index, "labels")
        else:
            labels = series.values
    result = label_list(labels, n)
    if result is None or index is None:
        return result
    return with_aliases(result, index)


def item_labels(given: Any, labels: Labels | None, shape: tuple[int, ...], name: str) -> Labels | None:
    """What a per-item argument is matched to if the columns have no labels: the rows', if it names just those."""
    if labels is None or shape[0] != shape[1] or not isinstance(given, Keyed) or given.default:
        return None
    if are_numbering(labels):
        return None
    if given.keys == tuple(labels):
        return labels
    if given.keys.places.keys() != names(labels).places.keys():
        return None
    if given.indexed and all(map(is_integer, labels)):  # The items can have such ids of their own.
        warn(
            f"{name} is read in the order given, though its index lists the candidates' labels in another order; pass"
            " .loc[labels] if the items are the candidates, or .to_numpy() to keep the order"
        )
        return None
    return labels


def numbered_groups(groups: Any, quotas: Any, n: int) -> tuple[Rows, Rows]:
    """Each candidate's group as a number from 0, and each group's quota. A group with no limit gets n."""
    members = label_list(groups, n, "groups") or ()
    number_of: dict[Any, int] = {}
    try:
        numbers = np.array([number_of.setdefault(group, len(number_of)) for group in members], np.int64)
    except TypeError:
        raise TypeError("groups must hold one hashable name per candidate; a candidate is in one group") from None
    for group, group_number in number_of.items():
        if is_missing(group):
            raise ValueError(f"groups[{np.argmax(numbers == group_number)}] is missing; put it in a group of its own")
    return numbers, _quota_of_each(Names(number_of), quotas, n)


def _quota_of_each(groups: Names, quotas: Any, n: int) -> Rows:
    quotas = keyed(quotas, "quotas")
    if not isinstance(quotas, Keyed):
        if np.ndim(quotas) != 0:
            raise TypeError("quotas must be one integer, or a mapping from group to integer")
        return np.full(len(groups), min(count(quotas, "quotas"), n), np.int64)
    check_distinct(quotas.keys, "quotas")
    quota_of = {
        group: min(count(quota, f"quotas[{group!r}]"), n)
        for group, quota in zip(quotas.keys, listed(quotas.values), strict=True)
    }
    # Either of these is ordinary alone. Together they suggest a misspelt name, which would lift a limit in silence.
    unknown = [group for group in quota_of if group not in groups.places]
    unlimited = [group for group in groups if group not in quota_of]
    if unknown and unlimited:
        raise ValueError(
            f"quotas names {unknown[0]!r}, which is no group, and leaves out {unlimited[0]!r}; is it a typo?"
        )
    return np.array([quota_of.get(group, n) for group in groups], np.int64)
