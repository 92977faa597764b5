"""The `lotwise plan` command from start to exit, on a large catalogue and on a tiny one."""

import contextlib
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import psutil

from benchmarks.bench import Bench, BenchmarkError, run_command
from benchmarks.floor import Floor
from benchmarks.report import Report, Target, duration, table, target_table

IMPORTS = "import numba, pyarrow.dataset"
_SAMPLE_SECONDS = 0.02


def large_run(bench: Bench) -> Report:
    skus = 4000 if bench.quick else 200_000
    catalogue = bench.catalogue(skus)
    two, one, *floors = "`--workers 2`", "`--workers 1`", "floor, one thread", "floor, default threads"
    # Sampling memory takes time from a run, so these two runs are not timed.
    with tempfile.TemporaryDirectory(dir=bench.scratch) as out:
        peaks = {two: _peak_bytes(_plan_command(catalogue, out, 2))}
        floor = Floor(catalogue, Path(out))
        peaks[one] = _peak_bytes(_plan_command(catalogue, out, 1))
    sides = {
        two: lambda: _plan_seconds(catalogue, 2),
        one: lambda: _plan_seconds(catalogue, 1),
        floors[0]: lambda: floor.seconds(threads=False),
        floors[1]: lambda: floor.seconds(threads=True),
    }
    times = _medians(sides, bench.rounds)
    rows = [
        [name, duration(seconds), f"{peaks[name] / 1e6:,.0f} MB" if name in peaks else ""]
        for name, seconds in times.items()
    ]
    targets = target_table(
        Target(
            "two workers over the faster floor", times[two] / min(map(times.get, floors)), 12, at_most=True
        ),
        Target("one worker over two", times[one] / times[two], 1.7),
    )
    tables = [table(["side", "time", "peak memory of any one process"], rows), targets]
    return Report(f"A run of {skus:,} mixed items", tables, _bars(times))


def small_run(bench: Bench) -> Report:
    catalogue = bench.catalogue(10)
    ours, imports = "`--workers 0`", f"`{IMPORTS}`"
    sides = {
        ours: lambda: _plan_seconds(catalogue, 0),
        imports: lambda: _seconds([sys.executable, "-c", IMPORTS]),
    }
    times = _medians(sides, 3 * bench.rounds)
    tables = [
        table(["side", "time"], [[name, duration(seconds)] for name, seconds in times.items()]),
        target_table(Target("the run over the imports", times[ours] / times[imports], 3, at_most=True)),
    ]
    return Report("A run of ten items", tables, _bars(times))


def _bars(times: dict[str, float]) -> dict[str, dict[str, float]]:
    return {"time": {name.strip("`"): seconds for name, seconds in times.items()}}


def _medians(sides: dict[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """The sides take turns, so that a busy spell slows them all."""
    times = [{name: measure() for name, measure in sides.items()} for _ in range(rounds)]
    return {name: median(one_round[name] for one_round in times) for name in sides}


def _plan_command(catalogue: Path, out: str, workers: int) -> list[str]:
    flags = ["--out", out, "--direct", "--workers", str(workers), "--max-failed", "0"]
    return [sys.executable, "-m", "lotwise.flows", "plan", str(catalogue), *flags]


def _plan_seconds(catalogue: Path, workers: int) -> float:
    with tempfile.TemporaryDirectory(dir=catalogue.parent) as out:
        return _seconds(_plan_command(catalogue, out, workers))


def _seconds(command: list[str]) -> float:
    started = time.perf_counter()
    run_command(command)
    return time.perf_counter() - started


def _peak_bytes(command: list[str]) -> int:
    """The most resident memory seen in the command's process or in any that it starts."""
    peak = 0
    with (
        tempfile.TemporaryFile("w+") as log,
        psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log) as run,
    ):
        while run.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                for process in (run, *run.children(recursive=True)):
                    peak = max(peak, process.memory_info().rss)
            time.sleep(_SAMPLE_SECONDS)
        if run.returncode:
            log.seek(0)
            raise BenchmarkError(f"{shlex.join(command)} ended with {run.returncode}:\n{log.read()}")
    return peak
