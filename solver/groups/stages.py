"""Spends an effort above 1 in stages, and keeps the best plan and the best bound of them all.

One long search may end at a dearer plan than a short one. The stages have efforts of 1, 1, 2, 4 and so on,
so a higher effort repeats those of a lower one. That rounds the effort up to a power of two.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .audit import charge
from .kernels.records import Plans
from .prepared import Prepared, Solution


def solve_in_stages(solve: Callable[[Prepared], Solution], prepared: Prepared) -> Solution:
    """Return the best plans and the best bound of stages whose efforts add up to at least the wanted one."""
    search = prepared.search
    if search.effort <= 1:
        return solve(prepared)
    best, rank = Solution(prepared.plans, -math.inf, np.zeros(0)), (math.inf, math.inf)
    for stage in range(math.ceil(math.log2(search.effort)) + 1):
        own = replace(search, effort=2.0 ** max(stage - 1, 0), seed=search.seed + stage)
        fresh = Prepared(prepared.group, prepared.outcomes, own)
        found = solve(fresh)
        prepared.counters["work"] += fresh.counters["work"]
        if not stage or found.bound > best.bound:
            best = found._replace(plans=best.plans)
        if (found_rank := _rank(prepared, found.plans)) < rank:
            best, rank = best._replace(plans=found.plans), found_rank
        breach, cost = rank
        if not breach and cost - best.bound <= max(search.gap, 1e-10) * (cost - prepared.goods_cost):
            break
    return best


def _rank(prepared: Prepared, plans: Plans) -> tuple[float, float]:
    """Return by how much the plans break the shared limits, as a sum of shares, and what they cost."""
    group = prepared.group
    rows = np.asarray(plans.lines)[group.batch.item_of_row(), group.period_of_row()]
    shared = charge(group, rows["quantity"], rows["value"], rows["stock"])
    breach = sum(each.amount / (each.limit or 1) for each in shared.breaches)
    # Breaches that differ only by rounding must leave the choice to the cost.
    return float(f"{breach:.9g}"), float(plans.cost[: len(group)].sum() + shared.item_cost.sum())
