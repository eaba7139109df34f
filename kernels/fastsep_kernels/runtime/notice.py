"""Say that kernels are being compiled, so that nobody takes the wait for a hang."""

import logging
import multiprocessing
import os
import sys
import time
from contextlib import suppress
from typing import Any

from numba.core import event

_LOG = logging.getLogger("fastsep")
_NOTICE = (
    "fastsep: compiling for this kind of job, which takes some seconds and happens once. `fastsep warmup` does it"
    " ahead of time, and FASTSEP_QUIET=1 hides this line."
)
# A lone small kernel compiles in less time than this, which is not worth a line.
_PATIENCE = 0.5


class Notice(event.Listener):
    """Listens to Numba while one kernel is loaded or compiled. Only compiling sends events, one for each function.

    A process gives one notice at most: a log record, and a line on standard error if a person is watching.
    """

    is_given = False
    _seconds_so_far = 0.0

    def __init__(self) -> None:
        self._last_event: float | None = None

    def on_start(self, _: Any) -> None:
        now = time.monotonic()
        if self._last_event is not None:
            Notice._seconds_so_far += now - self._last_event
        self._last_event = now
        if not Notice.is_given and Notice._seconds_so_far >= _PATIENCE:
            Notice.is_given = True
            _LOG.info("compiling kernels, which happens once; `fastsep warmup` does it ahead of time")
            with suppress(Exception):  # A stream that is closed, or is no file, must not fail the call.
                if os.environ.get("FASTSEP_QUIET", "") in ("", "0") and _a_person_is_watching():
                    print(_NOTICE, file=sys.stderr, flush=True)

    on_end = on_start


def _a_person_is_watching() -> bool:
    """Whether standard error goes to a terminal or a notebook. The workers of a pool would each say the same."""
    if multiprocessing.parent_process() is not None:
        return False
    ipython = sys.modules.get("IPython")
    in_jupyter = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_jupyter or type(sys.stderr).__module__.startswith("marimo") or sys.stderr.isatty()
