"""The `lotwise sweep` command: many items under a grid, one item under a very large one, and a long table."""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.bench import Bench
from benchmarks.commands import medians, run_seconds
from benchmarks.overhead import against_solving
from benchmarks.report import Report, Target, duration, table, target_table

LONE_FAMILIES = ("plain", "discounts")
"""The quickest item to solve, and a slower one: the less solving, the more the driver's share counts."""


def sweeps(bench: Bench) -> Report:
    parts = [_many_items(bench), _one_item(bench), _long_table(bench)]
    bars = {label: seconds for part in parts for label, seconds in part.bars["time"].items()}
    tables = [text for part in parts for text in (f"### {part.title}", *part.tables)]
    return Report("Sweeps", tables, {"time": bars})


def _grid(demands: int, setups: int) -> list[str]:
    """An even number of demand factors leaves out 1, so every scenario changes every item."""
    axes = {"demand": np.linspace(0.8, 1.2, demands), "setup_cost": np.linspace(0.5, 1.5, setups)}
    return [f"--scale={name}={','.join(f'{v:.6g}' for v in values)}" for name, values in axes.items()]


def _many_items(bench: Bench) -> Report:
    skus = 100 if bench.quick else 10_000
    tables, whole, solving = against_solving(bench, "sweep", bench.catalogue(skus), _grid(10, 10), 1.25)
    bars = {f"{skus:,} items, start to exit": whole, f"{skus:,} items, pure solving": solving}
    return Report(f"{skus:,} mixed items by 100 scenarios, on two workers", tables, {"time": bars})


def _one_item(bench: Bench) -> Report:
    shape = (40, 25) if bench.quick else (400, 250)
    grids = {"whole": _grid(*shape), "start-up": _grid(2, 1)}
    rows, targets, bars = [], [], {}
    for family in LONE_FAMILIES:
        catalogue = bench.catalogue(1, family=family)
        sides = {
            f"{name} {workers}": partial(run_seconds, "sweep", catalogue, workers, *grid)
            for workers in (1, 2)
            for name, grid in grids.items()
        }
        times, net = medians(sides, 2 * bench.rounds - 1), {}
        for workers in (1, 2):
            whole, start_up = times[f"whole {workers}"], times[f"start-up {workers}"]
            net[workers] = whole - start_up if whole > start_up else np.nan  # Noise outweighs the work.
            rows.append([family, str(workers), *map(duration, (whole, start_up, net[workers]))])
            bars[f"one {family} item, --workers {workers}"] = whole
        targets.append(Target(f"one worker over two, {family}", net[1] / net[2], 1.6))
    tables = [
        table(["item", "workers", "start to exit", "two scenarios", "start-up aside"], rows),
        target_table(*targets),
    ]
    return Report(f"One item by {shape[0] * shape[1]:,} scenarios", tables, {"time": bars})


def _long_table(bench: Bench) -> Report:
    """One scenario, each of whose rows changes one item's demand in one period."""
    catalogue, rng = bench.catalogue(200), np.random.default_rng(1)
    skus, sides = pq.read_table(catalogue / "items")["sku"], {}
    for count in (100, 1000) if bench.quick else (1000, 10_000):
        path, period = bench.scratch / f"scenario-{count}.parquet", rng.integers(1, 53, count)
        alike = {"scenario": "more", "parameter": "demand", "op": "add", "value": 1}
        rows = {"sku": skus.take(rng.integers(0, 200, count)), "from_period": period, "to_period": period}
        pq.write_table(pa.table({name: [value] * count for name, value in alike.items()} | rows), path)
        sides[f"{count:,} rows"] = partial(run_seconds, "sweep", catalogue, 0, f"--scenarios={path}")
    times = medians(sides, bench.rounds)
    short, long = times.values()
    tables = [
        table(["table", "start to exit"], [[name, duration(seconds)] for name, seconds in times.items()]),
        target_table(Target("ten times the rows", long / short, 10, at_most=True)),
    ]
    return Report("A table of changes to 200 items", tables, {"time": {}})
