"""Measure lotwise against its rivals and its floors, print Markdown tables and draw the plot.

    python -m benchmarks.speed [--only SECTION]... [--quick] [--plots DIR] [--catalogue-command CMD]

Exits with 1 if an item gets no plan or a rival disagrees about a cost. A missed target is only marked.
"""

import argparse
import importlib.util
import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks.bench import OWN_GENERATOR, Bench, BenchmarkError
from benchmarks.calls import single_calls
from benchmarks.horizons import daily_horizon, long_horizon
from benchmarks.regrouping import many_locations, request_growth
from benchmarks.replays import replay
from benchmarks.report import draw
from benchmarks.rivals import against_rivals
from benchmarks.sweeps import sweeps
from benchmarks.text import text_run
from benchmarks.whole_runs import first_run, lake_run, large_run, small_run
from lotwise.solver.runtime import engine

SECTIONS = {
    "rivals": against_rivals,
    "call": single_calls,
    "horizon": long_horizon,
    "daily": daily_horizon,
    "scale": large_run,
    "startup": small_run,
    "first": first_run,
    "lake": lake_run,
    "requests": request_growth,
    "locations": many_locations,
    "text": text_run,
    "sweep": sweeps,
    "replay": replay,
}
IMAGES = Path(__file__).parents[1] / "docs/images"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", action="append", choices=SECTIONS, help="all sections by default")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to try the command out")
    parser.add_argument(
        "--plots", type=Path, metavar="DIR", help="where speed.png goes; docs/images/ for a whole run"
    )
    parser.add_argument(
        "--catalogue-command",
        default=OWN_GENERATOR,
        metavar="CMD",
        help="another generator, called as: CMD DIR --skus N --periods T [--family NAME] [--by-period]",
    )
    options = parser.parse_args()
    chosen = [name for name in SECTIONS if name in (options.only or SECTIONS)]
    if "rivals" in chosen and not importlib.util.find_spec("stockpyl"):
        parser.error("stockpyl is missing. `make bench` installs it.")
    is_whole = not (options.only or options.quick) and options.catalogue_command == OWN_GENERATOR
    plots = options.plots or (IMAGES if is_whole else None)

    packages = ["numba", "pyarrow", *(["highspy", "stockpyl"] if "rivals" in chosen else [])]
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}, {versions}.")
    if options.quick:
        print("The targets are set for the full sizes, so these ratios say little about them.")
    engine.load()
    reports = []
    with tempfile.TemporaryDirectory(prefix="lotwise-speed-") as scratch:
        bench = Bench(Path(scratch), options.catalogue_command, options.quick)
        for name in chosen:
            try:
                reports.append(SECTIONS[name](bench))
            except BenchmarkError as error:
                sys.exit(str(error))
            print(f"\n{reports[-1]}", flush=True)
    if plots and any(report.bars for report in reports):
        draw([report for report in reports if report.bars], plots / "speed.png")


if __name__ == "__main__":
    main()
