"""`auto` against HiGHS and stockpyl at 52 periods. Each ratio compares the same items."""

import math
import sys
import time
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

from benchmarks.bench import Bench, BenchmarkError, Solved
from benchmarks.catalogue import FAMILIES
from benchmarks.entries import Entry, load_entries
from benchmarks.mip import FORMULATIONS, RELATIVE_GAP, MipResult, solve_mip
from benchmarks.report import Report, Target, at_least, duration, table
from lotwise.solver import Item


def against_rivals(bench: Bench) -> Report:
    skus, judged, cap = (300, 2, 0.5) if bench.quick else (4000, 6, 5)
    catalogues = {family: bench.catalogue(skus, family=family) for family in FAMILIES}
    solved = dict(zip(FAMILIES, bench.solve(*catalogues.values()), strict=True))
    stockpyl = _against_stockpyl(bench, catalogues["plain"], 15 if bench.quick else 300)

    rows, targets = [], []
    bars: dict[str, dict[str, float]] = {"lotwise": {}, f"HiGHS, stopped at {cap} s": {}}
    for family, ours in solved.items():
        entries = load_entries(catalogues[family], limit=judged)
        formulation = _better_formulation([entry.item for entry in entries[: judged // 2]], cap / 5)
        results = [solve_mip(entry.item, formulation, cap) for entry in entries]
        for entry, result, cost in zip(entries, results, ours.costs, strict=False):
            _require_within_bounds(entry, cost, result, formulation, cap)
        own, rival = ours.seconds[:judged].mean(), fmean(min(result.seconds, cap) for result in results)
        stopped = sum(not result.finished for result in results)
        targets.append(Target(family, rival / own, 500, is_lower_bound=stopped > 0))
        times = duration(ours.seconds.mean()), duration(own), at_least(duration(rival), stopped > 0)
        rows.append([family, *times, formulation, str(stopped), *targets[-1].cells()])
        for series, seconds in zip(bars.values(), (own, rival), strict=True):
            series[family] = seconds

    ratio, is_bound = geometric_mean(t.ratio for t in targets), any(t.is_lower_bound for t in targets)
    mean = Target("geometric mean", ratio, 5000, is_lower_bound=is_bound)
    header = [
        *("family", f"`auto`, {skus:,} items", f"`auto`, first {judged}", f"HiGHS, first {judged}"),
        *("formulation", f"stopped at {cap} s", "ratio", "target"),
    ]
    highs = table(header, [*rows, [mean.name, *[""] * 5, *mean.cells()]])
    return Report("One item of 52 periods", [highs, stockpyl], bars)


def _better_formulation(items: list[Item], cap: float) -> str:
    """The quicker on a short trial or, if neither ever finishes, the one that leaves the smaller gap."""

    def score(formulation: str) -> tuple[float, float]:
        results = [solve_mip(item, formulation, cap) for item in items]
        seconds = sum(result.seconds if result.finished else cap for result in results)
        return seconds, sum(1 - max(result.lower_bound, 0) / result.upper_bound for result in results)

    return min(FORMULATIONS, key=score)


def _require_within_bounds(
    entry: Entry, cost: float, result: MipResult, formulation: str, cap: float
) -> None:
    slack = RELATIVE_GAP * cost
    if cost < result.lower_bound - slack:  # Presolve can cut off the optimum.
        print(
            f"{entry.sku} ({entry.family}) beats HiGHS's bound. Retrying without presolve.", file=sys.stderr
        )
        result = solve_mip(entry.item, formulation, cap, presolve=False)
    if not result.lower_bound - slack <= cost <= result.upper_bound + slack:
        raise BenchmarkError(
            f"{entry.sku} ({entry.family}) costs {cost}, outside the bounds {result.lower_bound} to "
            f"{result.upper_bound} that HiGHS found with the {formulation} formulation."
        )


def _against_stockpyl(bench: Bench, catalogue: Path, limit: int) -> str:
    """The sides take turns, so that a busy spell slows both. The round with the median ratio counts."""
    entries = load_entries(catalogue, limit)
    rounds = [_one_round(entries, bench.solve_once(catalogue)) for _ in range(3 * bench.rounds)]
    own, rival = sorted(rounds, key=lambda times: sum(times[1]) / sum(times[0]))[len(rounds) // 2]
    target = Target("plain", sum(rival) / sum(own), 300)
    row = [target.name, str(len(own)), duration(fmean(own)), duration(fmean(rival)), *target.cells()]
    return table(["family", "items", "`auto`", "stockpyl", "ratio", "target"], [row])


def _one_round(entries: list[Entry], ours: Solved) -> tuple[list[float], list[float]]:
    """Wagner-Whitin has no backlog or opening stock: the first is left out, the second netted off."""
    from stockpyl.wagner_whitin import wagner_whitin

    own, rival = [], []
    for entry, seconds, cost in zip(entries, ours.seconds, ours.costs, strict=False):
        item = entry.item
        if item.backlog_cost is not None:
            continue
        idle_stock = (item.on_hand or 0) - np.cumsum(item.demand)
        needs = np.diff((-idle_stock).clip(min=0), prepend=0).tolist()
        started = time.perf_counter()
        their_cost = wagner_whitin(len(needs), item.holding_cost, item.setup_cost, needs, item.unit_cost)[1]
        rival.append(time.perf_counter() - started)
        own.append(seconds)
        their_cost += item.holding_cost * idle_stock.clip(min=0).sum()
        if not math.isclose(cost, their_cost, rel_tol=1e-9):
            raise BenchmarkError(f"{entry.sku} (plain) costs {cost}, but stockpyl finds {their_cost}.")
    return own, rival
