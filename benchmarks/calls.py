"""Calls of `solve` for one item: a plain one, a daily one with small trucks, and long price lists."""

import time
from functools import partial
from typing import Any

import numpy as np

from benchmarks.bench import Bench, BenchmarkError
from benchmarks.commands import medians
from benchmarks.report import Report, Target, duration, table, target_table
from lotwise.solver import Item, Tier, solve

BREAKS_APART = (10, 0.1)
"""A period's demand of about 100 spans ten tiers of the first list, and a thousand of the second."""


def single_calls(bench: Bench) -> Report:
    rng, few = np.random.default_rng(1), 20 if bench.quick else 200
    weekly = {"demand": rng.integers(50, 150, 52).tolist(), "setup_cost": 400, "holding_cost": 0.5}
    daily = {"demand": rng.normal(120, 12, 365).round(2), "unit_cost": 0.66, "holding_cost": 0.066 / 365}
    sides = {
        "52 periods, one price": partial(_seconds_a_call, weekly | {"unit_cost": 50}, calls=10 * few),
        "365 days of about 120, in batches of 5": partial(
            _seconds_a_call, daily | {"batch_size": 5, "batch_cost": 120}
        ),
    }
    lists = {}
    for apart in BREAKS_APART:
        lists[apart] = [f"{count:,} tiers, {apart} apart" for count in (few, 10 * few)]
        for name, count in zip(lists[apart], (few, 10 * few), strict=True):
            tiers = [Tier(min_qty=round(k * apart, 1), unit_cost=50 - 5 * k / count) for k in range(count)]
            sides[name] = partial(_seconds_a_call, weekly | {"tiers": tiers})
    times = medians(sides, 3 * bench.rounds)
    targets = [
        Target(f"ten times the tiers, {apart} apart", times[long] / times[short], 20, at_most=True)
        for apart, (short, long) in lists.items()
    ]
    rows = [[name, duration(seconds)] for name, seconds in times.items()]
    return Report(
        "One call of `solve(Item(...))`", [table(["item", "time"], rows), target_table(*targets)], {}
    )


def _seconds_a_call(arguments: dict[str, Any], calls: int = 1) -> float:
    started = time.perf_counter()
    for _ in range(calls):
        plan = solve(Item(**arguments))
    if plan.status != "optimal":
        raise BenchmarkError(f"An item is {plan.status}: {plan.reason}")
    return (time.perf_counter() - started) / calls
