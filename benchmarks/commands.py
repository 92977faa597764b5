"""The time and memory of a command, from start to exit."""

import contextlib
import itertools
import shlex
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from benchmarks.bench import BenchmarkError, run_command


class Watched(NamedTuple):
    """`peak_bytes` is the most resident memory seen in the command's process or in any that it starts."""

    seconds: float
    peak_bytes: int


def lotwise_command(name: str, catalogue: Path | str, out: str, workers: int, *more: str) -> list[str]:
    flags = ["--out", out, "--direct", "--workers", str(workers), "--max-failed", "0", *more]
    return [sys.executable, "-m", "lotwise.flows", name, str(catalogue), *flags]


def run_seconds(name: str, catalogue: Path, workers: int, *more: str) -> float:
    with tempfile.TemporaryDirectory(dir=catalogue.parent) as out:
        return seconds_of(lotwise_command(name, catalogue, out, workers, *more))


def seconds_of(command: list[str]) -> float:
    started = time.perf_counter()
    run_command(command)
    return time.perf_counter() - started


def medians(sides: dict[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """The sides take turns, so that a busy spell slows them all."""
    times = [{name: measure() for name, measure in sides.items()} for _ in range(rounds)]
    return {name: median(one_round[name] for one_round in times) for name in sides}


def watch(command: list[str], sample_seconds: float = 0.1) -> Watched:
    has_ended, started = threading.Event(), time.perf_counter()
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log) as run,
        ThreadPoolExecutor(1) as sampler,
    ):
        peak = sampler.submit(_peak_bytes, psutil.Process(run.pid), has_ended, sample_seconds)
        try:
            run.wait()
        finally:
            has_ended.set()
        seconds = time.perf_counter() - started
        if run.returncode:
            log.seek(0)
            raise BenchmarkError(f"{shlex.join(command)} ended with {run.returncode}:\n{log.read()}")
    return Watched(seconds, peak.result())


def _peak_bytes(run: psutil.Process, has_ended: threading.Event, sample_seconds: float) -> int:
    """Return the peak resident size of any one process of a command.

    New processes are looked for only at every fifth sample, since looking takes time from the command.
    """
    peak, family = 0, [run]
    for sample in itertools.count():
        with contextlib.suppress(psutil.NoSuchProcess):
            family = family if sample % 5 else [run, *run.children(recursive=True)]
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
        if has_ended.wait(sample_seconds):
            break
    return peak


def folder_bytes(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.rglob("*.parquet"))
