"""Fetch the public data sets into a folder, and check them. Then set FASTSEP_DATA to that folder.

`data.tsv` gives each file's source, credit and checksum. The checksum of an .xz file is that of its contents.
"""

import argparse
import csv
import hashlib
import lzma
import sys
from pathlib import Path
from urllib.request import urlopen

MANIFEST = Path(__file__).with_name("data.tsv")


def contents(data, name):
    return lzma.decompress(data) if name.endswith(".xz") else data


def is_sound(path, checksum):
    try:
        return hashlib.sha256(contents(path.read_bytes(), path.name)).hexdigest() == checksum
    except (OSError, lzma.LZMAError):
        return False


def fetch(url, path, checksum):
    """Nothing is written unless it has the checksum."""
    with urlopen(url, timeout=60) as response:
        data = contents(response.read(), url)
    if hashlib.sha256(data).hexdigest() != checksum:
        raise ValueError("it does not have the checksum of the manifest")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(lzma.compress(data, preset=1) if path.suffix == ".xz" else data)


def main(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    args = parser.parse_args(words)
    n_failed = 0
    for row in csv.DictReader(args.manifest.read_text(encoding="utf-8").splitlines(), delimiter="\t"):
        name, source, path = row["file"], row["source"], args.folder / row["file"]
        if is_sound(path, row["sha256"]):
            print(f"{name}: checked")
        elif "://" not in source:
            print(f"{name}: has no address to fetch it from, so what needs it is skipped. It is {source}")
        else:
            try:
                fetch(source, path, row["sha256"])
                print(f"{name}: fetched. Credit: {row['credit']}")
            except (OSError, ValueError, lzma.LZMAError) as error:
                n_failed += 1
                print(f"{name}: failed, from {source}: {error}", file=sys.stderr)
    return 1 if n_failed else 0


if __name__ == "__main__":
    sys.exit(main())
