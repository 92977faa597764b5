"""The `lotwise plan` command from start to exit: a large catalogue, a tiny one, a first run and a lake."""

import os
import shutil
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import pyarrow.parquet as pq

from benchmarks.bench import Bench, run_command
from benchmarks.commands import folder_bytes, lotwise_command, medians, run_seconds, seconds_of, watch
from benchmarks.floor import Floor
from benchmarks.report import (
    Report,
    Target,
    duration,
    megabytes,
    memory_target,
    table,
    target_table,
    time_bars,
)

IMPORTS = "import numba, pyarrow.dataset"
_SAMPLE_SECONDS = 0.02


def large_run(bench: Bench) -> Report:
    skus = 4000 if bench.quick else 200_000
    catalogue = bench.catalogue(skus)
    two, one, *floors = "`--workers 2`", "`--workers 1`", "baseline, one thread", "baseline, default threads"
    # Sampling memory this often takes time from a run, so these two runs are not timed.
    with tempfile.TemporaryDirectory(dir=bench.scratch) as out:
        peaks = {two: _peak_bytes(catalogue, out, 2)}
        floor = Floor(catalogue, Path(out))
        peaks[one] = _peak_bytes(catalogue, out, 1)
    sides = {
        two: lambda: _plan_seconds(catalogue, 2),
        one: lambda: _plan_seconds(catalogue, 1),
        floors[0]: lambda: floor.seconds(threads=False),
        floors[1]: lambda: floor.seconds(threads=True),
    }
    times = medians(sides, bench.rounds)
    rows = [
        [name, duration(seconds), megabytes(peaks[name]) if name in peaks else ""]
        for name, seconds in times.items()
    ]
    targets = target_table(
        Target(
            "two workers over the faster baseline", times[two] / min(map(times.get, floors)), 12, at_most=True
        ),
        Target("one worker over two", times[one] / times[two], 1.7),
    )
    tables = [table(["side", "time", "peak memory of any one process"], rows), targets]
    return Report(f"A run of {skus:,} mixed items", tables, time_bars(times))


def small_run(bench: Bench) -> Report:
    catalogue = bench.catalogue(10)
    ours, imports = "`--workers 0`", f"`{IMPORTS}`"
    sides = {
        ours: lambda: _plan_seconds(catalogue, 0),
        imports: lambda: seconds_of([sys.executable, "-c", IMPORTS]),
    }
    times = medians(sides, 3 * bench.rounds)
    tables = [
        table(["side", "time"], [[name, duration(seconds)] for name, seconds in times.items()]),
        target_table(Target("the run over the imports", times[ours] / times[imports], 3, at_most=True)),
    ]
    return Report("A run of ten items", tables, time_bars(times))


def first_run(bench: Bench) -> Report:
    """The example through Prefect, with an empty folder for the compiled solver and then with that folder."""
    example, lotwise = bench.scratch / "example", [sys.executable, "-m", "lotwise.flows"]
    run_command([*lotwise, "example", str(example)])
    command = [*lotwise, "plan", str(example), "--out", str(bench.scratch / "first-run")]
    names = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "PREFECT_HOME", "TMPDIR")
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, dict.fromkeys(names, empty)):
        rows = [[name, duration(seconds_of(command))] for name in ("first, which compiles", "second")]
    return Report("The first run after an install", [table(["run", "time"], rows)], {})


def lake_run(bench: Bench) -> Report:
    skus = 4000 if bench.quick else 1_000_000
    large, small, by_item = f"{skus:,} by period", f"{skus // 10:,} by period", f"{skus:,} by item"
    regrouped = f"{large}, one file each"
    catalogues = {
        large: bench.catalogue(skus, by_period=True),
        regrouped: _with_one_file_a_period(bench.catalogue(skus, by_period=True)),
        small: bench.catalogue(skus // 10, by_period=True),
        by_item: bench.catalogue(skus),
    }
    runs, rows = {}, []
    for name, catalogue in catalogues.items():
        with tempfile.TemporaryDirectory(dir=bench.scratch) as out:
            runs[name] = run = watch(lotwise_command("plan", catalogue, out, 2))
            sizes = (run.peak_bytes, folder_bytes(catalogue), folder_bytes(Path(out)))
        rows.append([name, duration(run.seconds), *map(megabytes, sizes)])
    times = {name: run.seconds for name, run in runs.items()}
    targets = target_table(
        Target(f"{large} over {small}", times[large] / times[small], 11, at_most=True),
        Target(f"{large} over {by_item}", times[large] / times[by_item], 1.5, at_most=True),
        Target(f"{regrouped} over {by_item}", times[regrouped] / times[by_item], 1.5, at_most=True),
        memory_target(max(run.peak_bytes for run in runs.values())),
    )
    tables = [table(["items", "time", "peak memory of any one process", "input", "output"], rows), targets]
    return Report("Mixed items partitioned by period, on two workers", tables, time_bars(times))


def _with_one_file_a_period(catalogue: Path) -> Path:
    """Every file then spans all SKUs, so the workers must regroup the rows."""
    folder = catalogue.with_name(f"{catalogue.name}-joined")
    shutil.copytree(catalogue, folder, ignore=shutil.ignore_patterns("period=*"))
    for partition in (catalogue / "demand").iterdir():
        (target := folder / "demand" / partition.name).mkdir()
        pq.write_table(pq.read_table(partition, partitioning=None), target / "all.parquet")
    return folder


def _plan_seconds(catalogue: Path, workers: int) -> float:
    return run_seconds("plan", catalogue, workers)


def _peak_bytes(catalogue: Path, out: str, workers: int) -> int:
    return watch(lotwise_command("plan", catalogue, out, workers), _SAMPLE_SECONDS).peak_bytes
