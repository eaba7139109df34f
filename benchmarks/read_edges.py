"""Time `fastsep.io.read` on a large edge list against pandas' `read_csv` plus `factorize`.

Usage: python benchmarks/read_edges.py [--edges 10000000] [--repeats 3] [dense|sparse|windows|text ...]
"""

import argparse
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

import fastsep.io

CASES = ("dense", "sparse", "windows", "text")


def write_edges(path: Path, case: str, m: int) -> None:
    """Random edges, in random order, over m / 10 nodes."""
    rng = np.random.default_rng(0)
    ids = pa.array(rng.integers(10**12, size=m // 10) if case == "sparse" else np.arange(m // 10))
    if case == "text":
        ids = pc.binary_join_element_wise("user", ids.cast(pa.string()), "_")
    table = pa.table({name: ids.take(rng.integers(len(ids), size=m)) for name in "uv"})
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    pyarrow.csv.write_csv(table, path, options)
    if case == "windows":
        path.write_bytes(b"# From\tTo\r\n" + path.read_bytes().replace(b"\n", b"\r\n"))


def read_with_pandas(path: Path) -> None:
    frame = pd.read_csv(path, sep="\t", header=None, comment="#")
    pd.factorize(pd.concat([frame[0], frame[1]], ignore_index=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"unknown cases: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        for case in args.cases:
            write_edges(path, case, args.edges)
            ours, theirs = (
                min(timeit.repeat(partial(reader, path), number=1, repeat=args.repeats))
                for reader in (fastsep.io.read, read_with_pandas)
            )
            print(f"{case:8} fastsep {ours:5.2f} s   pandas {theirs:5.2f} s   ratio {ours / theirs:.2f}", flush=True)


if __name__ == "__main__":
    main()
