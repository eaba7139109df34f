"""The commands. Each turns its flags into one call of the library, and the result into an `Answer` to report."""

import dataclasses
import math
from argparse import Namespace
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

import fastsep as fs

from .._display import gain_columns
from .._input._arrays import NO_ROWS, Rows
from .._input._warnings import warn
from ..io import Dataset
from ._assignment import ItemAssignment, assign
from ._costs import capacity_options, load_with_opening_costs, unused_cost
from ._inputs import given, load, quotas, run_options, solver_options
from ._output import Answer, format_bound, format_count, format_number, format_summary, report, to_json

_OBJECTIVE_FLAGS = ("kind", "radius", "concave", "cap", "n_neighbors", "sphere_radius", "approximate")
_SEARCH_LIMITS = ("time_limit", "gap", "max_iter")


def select(args: Namespace) -> None:
    """`maximize`, and then `improve` if it is asked for."""
    data = load(args)
    f = data.objective(**given(args, *_OBJECTIVE_FLAGS), **run_options(args))
    options = solver_options(args, data) | given(args, "method", "epsilon", "budget", "target", "min_gain")
    options |= _constraints(args, data)
    if args.kind is None and isinstance(f, fs.Coverage) and _has_values(data):
        warn(
            "coverage counts every non-zero entry alike; pass --objective to use the values, or to confirm coverage, "
            "or pass --distances or --metric if the entries are distances or coordinates"
        )
    result = fs.maximize(f, args.k, **options)
    if args.improve or given(args, *_SEARCH_LIMITS):
        result = fs.improve(f, result, **given(args, *_SEARCH_LIMITS, "rng", "n_threads"))

    fields = _attributes(result, "value", "upper_bound", "gap", "method", "stop_reason", "n_queries", "n_rounds")
    fields["n_iter"] = result.n_iter
    answer = Answer(
        indices=result.indices.tolist(),
        problem=type(f).__name__,
        method=f"{result.method} (stop reason: {result.stop_reason})",
        json_fields={"gains": result.gains.tolist(), **fields},
        summary={"value": format_number(result.value), "upper bound": format_bound(result.upper_bound, result.gap)},
        columns=_gain_columns(result),
        assignment=_lazy_assignment(args, data, f, options.get("initial", NO_ROWS), result.indices),
    )
    if isinstance(f, fs.FacilityLocation) and (data.distances or data.points is not None):
        # The value is then a sum of closeness, which says little to whoever has to travel.
        _add_distances(answer, data)
    answer.json_fields["objective"] = answer.problem
    report(answer, data, args)


def _constraints(args: Namespace, data: Dataset) -> dict[str, Any]:
    """The arguments of `maximize` that come from a table's columns."""
    options: dict[str, Any] = {}
    if args.budget is not None or args.cost:
        if args.budget is None or data.costs is None:
            raise ValueError("--budget and a table's --cost column go together")
        options["costs"] = data.costs
    if args.quota:
        options["groups"] = data.groups
        options["quotas"] = quotas(data, args.quota)
    return options


def cover(args: Namespace) -> None:
    data = load(args)
    f = data.objective("coverage", **given(args, *_OBJECTIVE_FLAGS), **run_options(args))
    if _has_values(data):
        warn("every non-zero entry covers alike; for distances pass --distances and --radius")
    if data.costs is None and args.cost is None and (name := unused_cost(data)):
        warn(f"the column {name!r} is not used, so each pick costs 1; pass --cost {name!r}, or --cost '' to confirm")
    options = solver_options(args, data) | given(args, "share", "times", *_SEARCH_LIMITS)
    result = fs.cover(f, data.costs, **options)

    uncoverable = [data.items[item] for item in result.uncoverable]
    total_weight = len(data.items) if data.weights is None else data.weights.sum()
    summary = {
        "cost": format_number(result.cost) + (" (1 a pick)" if data.costs is None else ""),
        "lower bound": format_bound(result.lower_bound, result.gap),
        "covered": f"{format_number(result.value)} of {format_number(total_weight)}",
    }
    if uncoverable:
        summary["uncoverable"] = format_count(uncoverable)
        problem = "no candidate covers" if args.times in (None, 1) else "too few candidates cover"
        warn(f"items that {problem}: {format_count(uncoverable)}")
    fields = _attributes(result, "cost", "lower_bound", "gap", "value", "stop_reason", "n_iter")
    answer = Answer(
        indices=result.indices.tolist(),
        problem="least cost",
        method=f"cover (stop reason: {result.stop_reason})",
        json_fields={**fields, "uncoverable": uncoverable},
        summary=summary,
        columns={"cost": result.costs.tolist(), **_gain_columns(result)},
        assignment=_lazy_assignment(args, data, f, options.get("initial", NO_ROWS), result.indices),
    )
    report(answer, data, args)


def medoids(args: Namespace) -> None:
    data, costs = load_with_opening_costs(args)
    with_capacities = capacity_options(args, data)
    result = _open_sites(fs.medoids, args, data, weights=data.weights, costs=costs, **with_capacities)
    answer = _siting_answer(result, "least total distance" if costs is None else "least total cost", args, data)
    answer.json_fields.update(_attributes(result, "total_distance"))
    if costs is not None:
        answer.json_fields.update(_attributes(result, "opening_cost", "total_cost"))
        answer.summary["opening cost"] = format_number(result.opening_cost)
        answer.summary["total cost"] = format_number(result.total_cost)
        answer.columns["opening_cost"] = costs[result.indices].tolist()
    if with_capacities:
        of_items = data if data.loads is None else dataclasses.replace(data, weights=data.loads)
        answer.columns["load"] = answer.assignment().loads(of_items)[0][result.indices].tolist()
        answer.columns["capacity"] = with_capacities["capacities"][result.indices].tolist()
        answer.json_fields["loads"] = answer.columns["load"]
    _report_siting(answer, result, args, data)


def centers(args: Namespace) -> None:
    data = load(args)
    if data.weights is not None:
        warn("the weights are not used, since centers counts only the largest distance; pass --weight '' to confirm")
        data = dataclasses.replace(data, weights=None)
    if args.cost is None and (data.costs is not None or unused_cost(data)):
        warn("the file's column of costs is not used, since centers counts distance alone; pass --cost '' to confirm")
    result = _open_sites(fs.centers, args, data)
    answer = _siting_answer(result, "least largest distance", args, data)
    answer.json_fields.update(_attributes(result, "radius"))
    answer.summary["radius"] = format_number(result.radius)
    _report_siting(answer, result, args, data)


def _open_sites(solve: Callable[..., Any], args: Namespace, data: Dataset, **options: Any) -> Any:
    """Call `medoids` or `centers` on the file's points or distances."""
    options |= solver_options(args, data) | given(args, "sphere_radius", *_SEARCH_LIMITS)
    if data.points is not None:
        return solve(data.points, args.k, demand=data.demand, metric=data.metric, **options)
    if data.distances:
        return solve(data.matrix, args.k, metric="precomputed", **options)
    raise ValueError(
        f"{args.command} needs points or distances, and this file was read as {data.format}; name the columns of a "
        "list of pairs, as in --candidate 1 --item 2 --distance 3, or pass --distances for a matrix of distances, or "
        "--metric for an array of points, or --network for a list of roads"
    )


def _siting_answer(result: Any, problem: str, args: Namespace, data: Dataset) -> Answer:
    assignment = ItemAssignment(result.assignment, result.distances)
    answer = Answer(
        indices=result.indices.tolist(),
        problem=problem,
        method=f"{args.command} (stop reason: {result.stop_reason})",
        json_fields={},
        summary={},
        columns=_load_columns(assignment, data, result.indices),
        assignment=lambda: assignment,
    )
    _add_distances(answer, data)
    return answer


def _report_siting(answer: Answer, result: Any, args: Namespace, data: Dataset) -> None:
    """Report the answer, with the bound after what it bounds."""
    from .._solve._siting_result import missing_bound  # This loads Numba, which `info` and `--help` can do without.

    answer.json_fields.update(_attributes(result, "lower_bound", "gap", "stop_reason", "n_iter"))
    missing = missing_bound(result, "--time-limit")
    answer.summary["lower bound"] = missing or format_bound(result.lower_bound, result.gap)
    report(answer, data, args)


def _load_columns(assignment: ItemAssignment, data: Dataset, picks: Rows) -> dict[str, list[Any]]:
    """For each open site: how many items it serves, their weight if they have any, and their mean distance."""
    counts = np.bincount(assignment.served_by[assignment.served_by >= 0], minlength=len(data.candidates))
    weights, distances = assignment.loads(data)
    columns = {"items": counts[picks].tolist()}
    if data.weights is not None:
        columns["weight"] = weights[picks].tolist()
    means = np.divide(distances, weights, out=np.zeros(len(weights)), where=weights > 0)
    columns["mean_distance"] = means[picks].tolist()
    return columns


def info(args: Namespace) -> None:
    """Say how the file is read, and what objective it gives."""
    data = load(args)
    options = given(args, *_OBJECTIVE_FLAGS)
    if data.points is not None and not options:
        # Every candidate then reaches every item, so p is known without an objective that may not fit in memory.
        objective, p = "FacilityLocation", len(data.candidates)
    else:
        f: Any = data.objective(**options)
        objective, p = type(f).__name__, f.p
    nnz = None if data.matrix is None else int(np.count_nonzero(_stored_values(data)))

    if args.json:
        shape = [len(data.candidates), len(data.items)]
        fields = {"format": data.format, "shape": shape, "nnz": nnz, "p": p, "objective": objective}
        print(to_json({**fields, "description": data.description}))
        return
    summary = {
        "read as": data.description,
        "candidates": format_count(data.candidates),
        "items": format_count(data.items),
    }
    if nnz is not None:
        summary["non-zeros"] = f"{nnz:,}"
    summary["objective"] = objective
    summary["p"] = f"{p:,} (the most candidates that share an item)"
    print(format_summary(summary))


def warmup(args: Namespace) -> None:
    from ._warmup import fill_cache  # This loads Numba, which `info` and `--help` can do without.

    fill_cache(args.n_threads)


COMMANDS = {command.__name__: command for command in (select, cover, medoids, centers, info, warmup)}


def _lazy_assignment(
    args: Namespace, data: Dataset, f: Any, initial: Rows, picks: Rows
) -> Callable[[], ItemAssignment]:
    """A function that finds each item's pick on its first call. Many runs never need that, and it can be slow."""
    serving = np.concatenate([initial, picks])

    @cache
    def assignment() -> ItemAssignment:
        found = assign(data, serving, args.radius, args.sphere_radius)
        if args.n_neighbors is not None and isinstance(f, fs.Coverage):
            # An item's nearest pick covers it only if that pick is among the item's nearest candidates.
            found.served_by[f.assign(serving) < 0] = -1
        return found

    return assignment


def _add_distances(answer: Answer, data: Dataset) -> None:
    """Add to an answer how far its items are from their picks, and which of them no pick reaches."""
    assignment = answer.assignment()
    weights, distances = assignment.loads(data)
    served_weight = float(weights.sum())
    total = float(distances.sum())
    mean = total / served_weight if served_weight > 0 else math.nan
    unserved = assignment.unserved(data)

    answer.json_fields.update(total_distance=total, mean_distance=mean, unserved=unserved)
    answer.summary["distance"] = f"total {format_number(total)}"
    if served_weight > 0:
        answer.summary["distance"] += f", mean {format_number(mean)}"
    if unserved:
        answer.summary["unserved"] = format_count(unserved)
        warn(f"items that no pick reaches, left out of the total distance: {format_count(unserved)}")


def _attributes(result: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def _gain_columns(result: Any) -> dict[str, list[Any]]:
    return {name: column.tolist() for name, column in gain_columns(result.gains, result.value).items()}


def _stored_values(data: Dataset) -> np.ndarray:
    """The matrix's values, with repeats added up.

    SciPy trusts a sparse matrix's indices, so call this only after building an objective, which checks them.
    """
    if not sparse.issparse(data.matrix):
        return data.matrix
    matrix = data.matrix.tocsr()
    matrix.sum_duplicates()
    return matrix.data


def _has_values(data: Dataset) -> bool:
    """Whether the file holds amounts other than 0 and 1, which coverage would ignore."""
    if data.distances or data.matrix is None:
        return False
    values = _stored_values(data)
    return values.dtype != bool and bool(((values != 0) & (values != 1)).any())
