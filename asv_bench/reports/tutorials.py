"""The pictures of docs/tutorial-*.md, which each page's own script draws."""

import os
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from PIL import Image

from .common import DOCS, Command

TUTORIALS = ["siting", "training-data", "slow-function"]


def redraw(name, report):
    """Run a page's Python blocks in an empty folder, and with --write keep the pictures that they save."""
    page = (DOCS / f"tutorial-{name}.md").read_text(encoding="utf-8")
    script = "\n".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", script], cwd=folder, env={**os.environ, "MPLBACKEND": "Agg"}, check=True)
        if report.write:
            (report.write / "figures").mkdir(exist_ok=True)
            for file in Path(folder).glob("tutorial-*.png"):
                # A palette of 256 colours looks the same, and makes the map's file less than half the size.
                with Image.open(file) as picture:
                    small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
                small.save(report.write / "figures" / file.name)


COMMAND = Command(__doc__, {name: partial(redraw, name) for name in TUTORIALS})

if __name__ == "__main__":
    COMMAND.run()
