"""Run the experiments, and write experiments.md and its figures."""

import argparse
import json
import os
import platform
import time
from pathlib import Path

from tests import shared_data

from . import measure, page, plots


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.experiments", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs; needs --output")
    parser.add_argument("--output", type=Path, help="the folder to write to (default: docs)")
    parser.add_argument("--data", type=Path, default=shared_data.DATA, help="the folder of public data sets")
    parser.add_argument("--measurements", type=Path, help="a JSON file to save to; what it holds is not run again")
    machine = f"{platform.machine()} with {os.cpu_count()} hardware threads"
    parser.add_argument("--hardware", default=machine, help="how the page describes this machine")
    options = parser.parse_args()
    if options.quick and options.output is None:
        parser.error("--quick needs --output, so that it does not overwrite the documentation")
    output, saved = options.output or Path(__file__).parents[2] / "docs", options.measurements

    sizes = measure.Sizes(options.data, **(measure.QUICK if options.quick else {}))
    about = {"quick": options.quick, "hardware": options.hardware, "seeds": sizes.seeds}
    results = json.loads(saved.read_text()) if saved and saved.exists() else {"about": about}
    if results["about"]["quick"] != options.quick:
        parser.error(f"{saved} was measured {'without' if options.quick else 'with'} --quick")
    missing = [experiment for experiment in measure.EXPERIMENTS if experiment.__name__ not in results]
    if missing:
        measure.warm_up()
    for experiment in missing:
        start = time.perf_counter()
        results[experiment.__name__] = list(experiment(sizes))
        print(f"{experiment.__name__}: {time.perf_counter() - start:.1f} s", flush=True)
        if saved:
            saved.write_text(json.dumps(results))

    (output / "figures").mkdir(parents=True, exist_ok=True)
    plots.draw(results, output / "figures")
    (output / "experiments.md").write_text(page.write(results), encoding="utf-8")


if __name__ == "__main__":
    main()
