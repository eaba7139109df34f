"""`fastsep warmup`: the steps of `fastsep.warmup(everything=True)`, shared out among processes."""

import multiprocessing
import signal
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from fastsep_kernels.runtime.threads import python_threads

from .._input import _scalars
from .._solve._warmup import STEPS, run_step

# Each takes about 400 MB. More would gain little, since all of them would compile the kernels that the steps share.
_MOST_PROCESSES = 4


def fill_cache(n_threads: int | None) -> None:
    """Compile the kernels of every ordinary job. Numba compiles on one core, so each core gets a process."""
    n_threads = _scalars.threads(n_threads)
    n_processes = min(python_threads(n_threads), _MOST_PROCESSES)
    cores = "1 core" if n_processes == 1 else f"{n_processes} cores"
    print(f"Compiling on {cores}, or loading what is cached. The first time, this takes a minute or two.", flush=True)
    start = time.perf_counter()
    for n_done, name in enumerate(_finished_steps(n_processes, n_threads), 1):
        print(f"[{n_done}/{len(STEPS)}] {name}", flush=True)
    print(f"Done in {time.perf_counter() - start:.1f} s.")


def _finished_steps(n_processes: int, n_threads: int | None) -> Iterator[str]:
    """Run every step, and yield the name of each as it ends."""
    with ProcessPoolExecutor(n_processes, multiprocessing.get_context("spawn"), _end_at_ctrl_c) as workers:
        try:
            names = {workers.submit(run_step, step, n_threads): name for name, step in STEPS.items()}
            for future in as_completed(names):
                future.result()
                yield names[future]
        except BrokenProcessPool as error:
            raise OSError("a compiling process was killed, perhaps for lack of memory; try --threads 1") from error
        finally:
            workers.shutdown(cancel_futures=True)


def _end_at_ctrl_c() -> None:
    """Let a worker end at once and in silence. The parent reports the interruption."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
