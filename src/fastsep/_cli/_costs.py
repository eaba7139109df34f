"""The costs and capacities that a command counts, and the costs in its file that it would ignore."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._input._arrays import Floats
from .._input._warnings import warn
from ..io import Dataset
from ..io._tables.names import mentioning
from ._inputs import load, number

_OTHER_COLUMNS = 5  # the most that a table has beside its coordinates and its unused numbers, in ordinary use


def unused_cost(data: Dataset) -> str | None:
    """The name of a column of numbers that was not read, though it is called a cost, a price or a rent."""
    found = mentioning(list(data.unused), "cost")
    return data.unused[found[0]] if found else None


def load_with_opening_costs(args: Namespace) -> tuple[Dataset, Floats | None]:
    """The input of `medoids`, and each site's opening cost if those count."""
    amount = number(args.cost)
    if amount is not None:
        return _load_with_one_cost(args, amount)
    data = load(args)
    name = unused_cost(data)
    column = "COLUMN" if name is None else repr(name)
    if args.k is None and data.costs is None:
        raise ValueError(
            f"say how many sites to open with -k, or what each costs with --cost {column} or --cost NUMBER"
        )
    if args.k is None or args.cost:
        return data, data.costs
    # With -k alone the question is the least distance, whatever else the file holds.
    if args.cost is None and (data.costs is not None or name is not None):
        warn(f"the file's column of costs is not used; pass --cost {column} to count it, or --cost '' to confirm")
    return data, None


def _load_with_one_cost(args: Namespace, amount: float) -> tuple[Dataset, Floats]:
    if not 0 <= amount < np.inf:
        raise ValueError(f"--cost must be a column's name, or a finite number that is at least 0; got {args.cost}")
    data = load(args)
    n_columns = len(data.unused) + _OTHER_COLUMNS + (0 if data.points is None else data.points[:1].shape[-1])
    if args.cost.isdigit() and 1 <= amount <= n_columns:  # for every other flag, this would be a column's number
        warn(f"--cost {args.cost} is the cost of every site, and not a column; write {args.cost}.0 to confirm")
    if data.costs is not None or unused_cost(data):
        warn(f"the file's column of costs is not used, since --cost {args.cost} is the cost of every site")
    return data, np.full(len(data.candidates), amount)


def capacity_options(args: Namespace, data: Dataset) -> dict[str, Any]:
    """The `capacities` and `loads` of `medoids`, if there are any."""
    amount = number(args.capacity)
    capacities = data.capacities if amount is None else np.full(len(data.candidates), amount)
    if capacities is None and args.load:
        raise ValueError("--load needs --capacity")
    if amount is not None and not amount >= 0:
        raise ValueError(f"--capacity must be a column's name, or a number that is at least 0; got {args.capacity}")
    return {} if capacities is None else {"capacities": capacities, "loads": data.loads}
