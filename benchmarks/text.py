"""The `lotwise plan` command on one catalogue, saved as Parquet and as CSV."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset as ds

from benchmarks.bench import Bench, BenchmarkError
from benchmarks.commands import lotwise_command, medians, run_seconds, watch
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
from lotwise.pipeline import read_costs

_PERIODS = 52


def text_run(bench: Bench) -> Report:
    skus = 2000 if bench.quick else 96_200
    parquet = bench.catalogue(skus, _PERIODS)
    forms = {"Parquet": parquet, "CSV": _as_text(parquet, "csv"), "gzipped CSV": _as_text(parquet, "csv.gz")}
    peaks, costs = {}, {}
    for name, catalogue in forms.items():
        with tempfile.TemporaryDirectory(dir=bench.scratch) as out:
            peaks[name] = watch(lotwise_command("plan", catalogue, out, 2), 0.02).peak_bytes
            costs[name] = read_costs(out).select(["sku", "total_cost"]).sort_by("sku")
        if costs[name] != costs["Parquet"]:
            raise BenchmarkError(f"The {name} gives other costs than the Parquet.")
    times = medians(
        {name: partial(run_seconds, "plan", path, 2) for name, path in forms.items()}, bench.rounds
    )
    rows = [[name, duration(times[name]), megabytes(peaks[name])] for name in forms]
    targets = target_table(
        Target("CSV over Parquet", times["CSV"] / times["Parquet"], 2, at_most=True),
        memory_target(max(peaks.values())),
    )
    tables = [table(["input", "time", "peak memory of any one process"], rows), targets]
    return Report(f"{skus:,} mixed items by {_PERIODS} periods, as text", tables, time_bars(times))


def _as_text(catalogue: Path, ending: str) -> Path:
    folder = catalogue.with_name(f"{catalogue.name}-{ending}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for path in catalogue.iterdir():
        if path.stem in ("demand", "items", "tiers"):
            with pa.output_stream(folder / f"{path.stem}.{ending}") as file:
                pyarrow.csv.write_csv(ds.dataset(path, partitioning="hive").to_table(), file)
    return folder
