"""`fastsep.io.read` on large files, against pandas.

pandas reads the file and numbers its labels with `factorize`. It builds no matrix, while `read` does.
"""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import fastsep.io

from .common import Command, duration, timed


def labels(*columns):
    pd.factorize(pd.concat(columns, ignore_index=True))


def edges(ids, path, m, rng):
    """Random edges, in random order, over m / 10 nodes."""
    nodes = rng.integers(10**12, size=m // 10) if ids == "sparse" else np.arange(m // 10)
    names = np.array([f"user_{i}" if ids == "text" else str(i) for i in nodes.tolist()], object)
    text = "\n".join(names[rng.integers(len(names), size=m)] + "\t" + names[rng.integers(len(names), size=m)]) + "\n"
    path.write_text(f"# From\tTo\n{text}".replace("\n", "\r\n") if ids == "windows" else text, newline="")

    def theirs():
        frame = pd.read_csv(path, sep="\t", header=None, comment="#")
        labels(frame[0], frame[1])

    return {}, theirs


def trips(m, rng):
    site, client = np.divmod(np.arange(m // 4), 2000)
    names = {"candidate": "site " + pd.Series(site).astype(str), "item": 6_075_000_000 + client}
    return pd.DataFrame({**names, "distance": rng.random(len(site)) * 1e4, "weight": client % 97})


def pairs(kind, path, m, rng):
    frame = trips(m, rng)
    frame.to_parquet(path) if kind == "parquet" else frame.to_csv(path, index=False)

    def theirs():
        frame = pd.read_parquet(path) if kind == "parquet" else pd.read_csv(path)
        labels(frame["candidate"])
        labels(frame["item"])

    return {}, theirs


def wide(kind, path, m, rng):
    values = rng.random((m // 2000, 2000))
    values = (values * 100).round(2) if kind == "distances" else (values < 0.1).astype(int)
    pd.DataFrame(values).rename(index="site {}".format, columns="client {}".format).to_csv(path)
    return {"distances": kind == "distances"}, lambda: pd.read_csv(path, index_col=0).to_numpy()


def points(path, m, rng):
    n = m // 10
    places = {"lat": rng.uniform(-60, 60, n).round(5), "lon": rng.uniform(-180, 180, n).round(5)}
    names = "town " + pd.Series(np.arange(n)).astype(str)
    pd.DataFrame({"name": names, **places, "population": rng.integers(10**5, size=n)}).to_csv(path, index=False)
    return {}, lambda: labels(pd.read_csv(path)["name"])


def lists(kind, path, m, rng):
    rows = [[f"tag{j}" for j in row[: 2 + i % 9]] for i, row in enumerate(rng.zipf(1.3, (m // 25, 10)).tolist())]
    if kind == "json":
        path.write_text("".join(json.dumps({"id": i, "tags": row}) + "\n" for i, row in enumerate(rows)))
        return {}, lambda: labels(pd.read_json(path, lines=True)["tags"].explode())
    pd.DataFrame({"id": range(len(rows)), "tags": map("|".join, rows)}).to_csv(path, index=False)
    return {}, lambda: labels(pd.read_csv(path)["tags"].str.split("|").explode())


CASES = {
    "dense": ("5 million edges, ids up to 500,000", partial(edges, "dense")),
    "windows": ("The same, with a comment and CRLF", partial(edges, "windows")),
    "sparse": ("The same, ids up to 10^12", partial(edges, "sparse")),
    "text": ("The same, text ids", partial(edges, "text")),
    "pairs": ("1.25 million pairs, with 17-digit distances", partial(pairs, "csv")),
    "parquet": ("The same in Parquet", partial(pairs, "parquet")),
    "distances": ("A wide table of 2,500 by 2,000 distances", partial(wide, "distances")),
    "marks": ("The same of 0 and 1", partial(wide, "marks")),
    "points": ("500,000 named points", points),
    "lists": ("200,000 lists in cells", partial(lists, "csv")),
    "json": ("The same in JSON Lines", partial(lists, "json")),
}


def compare(case, report):
    name, write = CASES[case]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        options, pandas = write(path, 20_000 if report.quick else 5_000_000, np.random.default_rng(0))
        readers = partial(fastsep.io.read, path, **options), pandas
        ours, theirs = (min(timed(read)[1] for _ in range(report.repeats)) for read in readers)
    row = [name, duration(ours), duration(theirs), f"{ours / theirs:.1f}"]
    order = [name for name, _ in CASES.values()]
    report.publish("read-edges", [["File", "fastsep", "pandas", "Ratio"], *report.merged("read-edges", row, order)])


COMMAND = Command(__doc__, {case: partial(compare, case) for case in CASES}, repeats=3)

if __name__ == "__main__":
    COMMAND.run()
