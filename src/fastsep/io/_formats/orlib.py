"""Beasley's OR-Library: set cover, and the p-median problem on a graph."""

from typing import NamedTuple

import numpy as np

from ..._input._edges import checked_edges
from ..._input._limits import check_memory
from .._dataset import Dataset
from .._file import File
from .._notes import count
from .._tables.numeric import NumberLines, are_ids
from .roads import as_network
from .rows import incidence, row_of_each_member


class _CountedLists(NamedTuple):
    starts: np.ndarray  # where each list's numbers start
    owners: np.ndarray  # the list of each member
    members: np.ndarray  # from 0


def read_orlib(file: File) -> Dataset:
    data = parse_set_cover(file.number_lines)
    if data is None:
        raise ValueError(
            "this is not an OR-Library set cover file, or it is cut short: after the numbers of items and sets come "
            "the costs and then each item's count and sets, or else each set's cost, count and items"
        )
    return data


def parse_set_cover(lines: NumberLines) -> Dataset | None:
    """Whichever of the two layouts accounts for every number of the file. Line breaks only settle a tie."""
    values = lines.values
    if len(values) < 5 or not are_ids(values[:2], len(values)) or values.min() < 0:
        return None
    n_items, n_sets = map(int, values[:2])
    body = values[2:]
    by_item = _counted_lists(body[n_sets:], n_items, 0, n_sets)
    by_set = _counted_lists(body, n_sets, 1, n_items)
    widths = lines.widths[lines.widths > 0][1:]
    if by_set and (not by_item or np.array_equal(np.diff(by_set.starts, append=len(body)), widths)):
        costs, sets, items = body[by_set.starts], by_set.owners, by_set.members
        layout = "listed by set"
    elif by_item:
        costs, sets, items = body[:n_sets], by_item.members, by_item.owners
        layout = "listed by item"
    else:
        return None
    matrix = incidence((n_sets, n_items), sets, items)
    notes = (layout, "sets numbered from 1, with costs")
    return Dataset(matrix, range(1, n_sets + 1), range(1, n_items + 1), "orlib", notes, costs=costs)


def _counted_lists(values: np.ndarray, n: int, n_leading: int, largest: int) -> _CountedLists | None:
    """Split into n lists of ids up to `largest`, each after `n_leading` numbers and its size; None if that fails."""
    offsets = [0]
    while len(offsets) <= n and offsets[-1] + n_leading < len(values):
        offsets.append(offsets[-1] + n_leading + 1 + int(values.item(offsets[-1] + n_leading)))
    if len(offsets) <= n or offsets[-1] != len(values):
        return None
    starts = np.array(offsets[:-1])
    sizes = values[starts + n_leading]
    members = np.delete(values, np.concatenate([starts, starts + n_leading]))
    if not are_ids(sizes + 1, largest + 1) or not are_ids(members, largest):
        return None
    return _CountedLists(starts, row_of_each_member(sizes.astype(np.int64)), members.astype(np.int64) - 1)


def read_pmed(file: File) -> Dataset:
    if not is_pmed(file.number_lines):
        raise ValueError("this is not an OR-Library p-median file: a line 'n m p', then m lines 'node node length'")
    n, m, k = file.number_lines.counts
    edges = file.number_lines.body.reshape(m, 3)[::-1]  # Of repeated edges the last counts.
    ends, kept = np.unique(np.sort(edges[:, :2], axis=1).astype(np.int32) - 1, axis=0, return_index=True)
    roads = checked_edges(np.arange(1, n + 1), ends[:, 0], ends[:, 1], edges[kept, 2])
    data = as_network(roads.in_directions(0), range(1, n + 1), "pmed")
    file.notes.extend((f"shortest paths over {count(m, 'edge')}", f"the file asks for {count(k, 'median')}"))
    if file.options.network:
        return data
    # These load Numba, which no other format needs.
    from ..._geometry._coordinates import read_coordinates
    from ..._geometry._neighbours import distances

    check_memory(8.0 * n * n, f"the distances between {n:,} nodes", "pass `network=True`")
    table = distances(read_coordinates(data.points, None, data.metric, None, None), None, None, n_threads=1)
    return Dataset(table, data.candidates, data.items, "pmed", distances=True)


def is_pmed(lines: NumberLines) -> bool:
    widths = lines.widths[lines.widths > 0]
    if (widths != 3).any() or lines.counts[1] != len(widths) - 1:
        return False
    n, _, k = lines.counts
    edges = lines.body.reshape(-1, 3)
    return 0 < k <= n and are_ids(edges[:, :2], n) and len(np.unique(edges[:, :2])) == n and edges.min() >= 0
