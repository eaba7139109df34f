"""Memory from the matrix to the picks."""

import itertools
import tracemalloc

import fastsep as fs

from .common import BUILD, OBJECTIVES, grid, matrix


def solve(objective, data, method):
    fs.maximize(BUILD[objective](data), 300, method=method, n_threads=1)


class Memory:
    params = (grid(OBJECTIVES), grid([1_000_000, 20_000_000]), grid(["greedy", "ls+gs"]))
    param_names = ("objective", "entries", "method")

    def setup_cache(self):
        # This runs in a process of its own, which keeps the compiler's memory out of the peaks.
        for objective, entries, method in itertools.product(*self.params):
            solve(objective, matrix(objective, entries), method)

    def setup(self, objective, entries, method):
        self.matrix = matrix(objective, entries)

    def peakmem_process(self, objective, entries, method):
        solve(objective, self.matrix, method)

    def track_extra_bytes(self, objective, entries, method):
        """Without the interpreter and the matrix, which would hide a small regression."""
        solve(objective, self.matrix, method)
        tracemalloc.start()
        solve(objective, self.matrix, method)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    track_extra_bytes.unit = "bytes"
