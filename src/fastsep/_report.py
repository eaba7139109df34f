"""A result as a table or a picture, and a run as a progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._checks import Floats
from ._extras import require
from ._result import Progress, Result


def _values(result: Result) -> Floats:
    """The value before any pick, then after each."""
    gained = np.concatenate([[0.0], np.cumsum(result.gains)])
    return gained + (result.value - gained[-1])


def to_frame(result: Result) -> Any:
    pandas = require("pandas", "pandas")
    labels = {} if result.labels is None else {"label": result.labels}
    columns = {"index": result.indices, **labels, "gain": result.gains, "value": _values(result)[1:]}
    return pandas.DataFrame(columns, index=pandas.RangeIndex(1, len(result.indices) + 1, name="pick"))


def plot(result: Result, ax: Any) -> Any:
    ticker = require("matplotlib.ticker", "plot")
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    values = _values(result)
    ax.plot(values, marker="o" if len(values) <= 50 else None, markersize=4, label=f"value ({result.method})")
    if np.isfinite(result.upper_bound):
        ax.axhline(result.upper_bound, color="0.3", linestyle="--", label=f"upper bound (gap {result.gap:.1%})")
    ax.set(xlabel="picks", ylabel="value")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.legend(loc="lower right")
    return ax


@contextmanager
def progress_bar(total: int | None, callback: Callable[[Progress], object] | None) -> Iterator[Any]:
    """Yield a callback that draws a bar and then calls the user's own."""
    with require("tqdm.auto", "progress").tqdm(total=total, unit="pick") as bar:

        def show(progress: Progress) -> None:
            bar.set_postfix_str(f"value={progress.value:.6g}", refresh=False)
            bar.update(len(progress.indices) - bar.n)
            if callback is not None:
                callback(progress)

        yield show
