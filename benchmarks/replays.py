"""The `lotwise replay` command: a year of weekly plans and every rule, against the solving alone."""

from benchmarks.bench import Bench
from benchmarks.overhead import against_solving
from benchmarks.report import Report

HISTORY, WEEKS, WINDOW = 12, 52, 26


def replay(bench: Bench) -> Report:
    skus = 100 if bench.quick else 10_000
    catalogue = bench.catalogue(skus, HISTORY + WEEKS)
    flags = ["--start", str(HISTORY + 1), "--window", str(WINDOW)]
    tables, whole, solving = against_solving(bench, "replay", catalogue, flags, 1.5)
    title = f"Replay of {skus:,} mixed items over {WEEKS} weeks, window {WINDOW}"
    return Report(title, tables, {"time": {"start to exit": whole, "pure solving": solving}})
