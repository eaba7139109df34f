"""Tell the user how far a search for neighbours has come, and early on if it will be long."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from fastsep_kernels.runtime.tiers import working_time

from .._extras import require
from .._input._warnings import warn

_TRIAL_SECONDS = 2.0  # the rate is judged once, after this long
_LONG_SECONDS = 120.0
_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"


@contextmanager
def meter(progress: bool, advice: str | None) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes each share of the search that is done.

    With `progress` it draws a bar. Unless `advice` is None, it warns with that of a search that will take minutes.
    """
    began = working_time()
    done = 0.0
    with ExitStack() as stack:
        bar = None
        if progress:
            tqdm = require("tqdm.auto", "progress").tqdm
            bar = stack.enter_context(tqdm(total=1.0, desc="neighbours", bar_format=_BAR_FORMAT))

        def advance(share: float) -> None:
            nonlocal done, advice
            done = min(done + share, 1.0)  # clients that rounding left in doubt are searched twice
            if bar is not None:
                bar.update(done - bar.n)
            seconds = working_time() - began
            if advice is not None and done > 0 and seconds >= _TRIAL_SECONDS:
                message = f"the exact search will take about {seconds / done / 60:,.0f} minutes at this rate; {advice}"
                advice = None
                if seconds / done > _LONG_SECONDS:
                    warn(message)

        yield advance
        if bar is not None:
            bar.update(1.0 - bar.n)
