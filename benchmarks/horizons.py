"""How the time of an item grows with its horizon: ten years of weeks, and two years of days."""

import time
from itertools import product
from statistics import fmean, median

from benchmarks.bench import Bench, BenchmarkError
from benchmarks.daily import DAYS, daily_item
from benchmarks.report import Report, Target, duration, table, target_table
from lotwise.solver import Item, solve

DAILY_DEMANDS = (0.3, 3, 30, 300, 3000, 30_000)


def long_horizon(bench: Bench) -> Report:
    skus = 160 if bench.quick else 4000
    runs = bench.solve(bench.catalogue(skus, 52), bench.catalogue(skus, 520))
    short, long = (run.seconds.mean() for run in runs)
    bars = {"52 periods": short, "520 periods": long}
    rows = [[name, duration(seconds)] for name, seconds in bars.items()]
    tables = [
        table(["horizon", f"`auto`, mean of {skus:,} mixed items"], rows),
        target_table(Target("520 periods over 52", long / short, 15, at_most=True)),
    ]
    return Report("One item of 520 periods", tables, {"lotwise": bars})


def daily_horizon(bench: Bench) -> Report:
    seeds = range(1 if bench.quick else 5)
    rows, bars = [], {"no backlog": {}, "backlog": {}}
    for demand, backlog in product(DAILY_DEMANDS, (False, True)):
        items = [daily_item(demand, backlog=backlog, seed=seed) for seed in seeds]
        times = [median(_seconds_to_optimal(item) for _ in range(bench.rounds)) for item in items]
        bars["backlog" if backlog else "no backlog"][f"{demand:,g} a day"] = fmean(times)
        figures = duration(fmean(times)), duration(max(times))
        rows.append([f"{demand:,g}", "yes" if backlog else "no", *figures, "all `optimal`: met"])
    header = ["units a day", "backlog", f"mean of {len(seeds)}", "slowest", "target"]
    return Report(f"One item of {DAYS} days, with six tiers and trucks", [table(header, rows)], bars)


def _seconds_to_optimal(item: Item) -> float:
    started = time.perf_counter()
    plan = solve(item)
    seconds = time.perf_counter() - started
    if plan.status != "optimal":
        raise BenchmarkError(f"An item of {fmean(item.demand):,.1f} a day is {plan.status}: {plan.reason}")
    return seconds
