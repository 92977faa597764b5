"""Gives a group its status, reason and gap."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.batch import Ints
from .audit import Breach
from .model import Group

GROUP_STATUSES = ("optimal", "feasible", "overloaded", "invalid", "too_large", "failed")
"""Only the first three have a plan."""

_HALF_A_CENT = 0.005
_REPORT = "This is a bug in lotwise: please report it."


@dataclass(frozen=True)
class Verdict:
    """Describes a group's result. A number that does not apply is NaN."""

    status: str
    reason: str | None
    items: int
    """The items that are planned together. Those without a plan of their own are left out."""
    total_cost: float = math.nan
    lower_bound: float = math.nan
    gap: float = math.nan
    cost_apart: float = math.nan
    """What the items' separate plans would cost, with the shared charges."""
    breaches_apart: int = 0
    """How many shared limits those plans would break."""


class Sums(NamedTuple):
    """Holds the sums over a group's items. Those of several blocks add up."""

    items: int
    left_out: int
    total_cost: float
    objective: float
    """What the search minimised: `total_cost` with any `change_cost`, less the value of an open ending."""
    goods_cost: float
    cost_apart: float
    breaches_apart: int


def judge(group: Group, sums: Sums, bound: float, breaches: list[Breach]) -> Verdict:
    """Return the verdict on audited plans. `bound` is a bound on the objective."""
    distance, avoidable = sums.objective - bound, max(sums.total_cost - sums.goods_cost, 0)
    rounding = 1e-9 * avoidable + 2e-11 * (abs(sums.total_cost) + 1)
    reasons = [_left_out(sums.left_out)] if sums.left_out else []
    if breaches:
        status, distance = "overloaded", math.nan
        reasons.insert(0, _overload(group, breaches, is_proven=bound == math.inf))
    elif distance < -100 * rounding:
        raise RuntimeError(f"a group's bound {bound} is above its plan's cost {sums.objective}. {_REPORT}")
    elif distance <= min(rounding, _HALF_A_CENT + 1e-15 * abs(sums.total_cost)):
        status, distance = "optimal", 0.0
    else:
        status = "feasible"
    gap = distance / max(avoidable, distance) if distance > 0 else distance
    reason = " ".join(reasons) or None
    lower_bound = sums.total_cost - distance
    return Verdict(
        status, reason, sums.items, sums.total_cost, lower_bound, gap, sums.cost_apart, sums.breaches_apart
    )


def without_items(left_out: int) -> Verdict:
    """Return the verdict on a group in which no item has a plan of its own."""
    return Verdict("invalid", _left_out(left_out), 0)


def failed(items: int) -> Verdict:
    """Return the verdict on a group with a plan that the audit refused."""
    problem = "One item's plan failed the final check, so no item has a plan. That item's reason says why."
    return Verdict("failed", f"{problem} {_REPORT}", items)


def _left_out(count: int) -> str:
    if count == 1:
        return "1 item has no plan and is left out of the group. Its own reason says why."
    return f"{count:,} items have no plan and are left out of the group. Their own reasons say why."


def _overload(group: Group, breaches: list[Breach], is_proven: bool) -> str:
    worst = breaches[0]
    period, amount, limit = group.period_names[worst.period], f"{worst.amount:,.10g}", f"{worst.limit:,.15g}"
    alike = [each.amount for each in breaches if (each.rule, each.owner) == (worst.rule, worst.owner)]
    if worst.rule == "capacity":
        has_overtime = not math.isnan(group.resources[worst.owner, worst.period]["overtime_cost"])
        limit = f"limit of {limit}, with overtime," if has_overtime else f"capacity of {limit}"
        problem = (
            f"Resource {group.resource_names[worst.owner]} is {amount} above its {limit} in period {period}"
        )
        remedy = (
            "Raise capacity or max_overtime." if has_overtime else "Raise capacity, or set overtime_cost."
        )
        items = group.usage["item"][group.usage["resource"] == worst.owner]
    else:
        problem = (
            f"The purchase order to supplier {group.supplier_names[worst.owner]} in period {period} is "
            f"{amount} below its min_order_value of {limit}"
        )
        remedy = "Lower min_order_value, or let its items order more."
        items = np.flatnonzero(group.supplier == worst.owner)
    problem += f", and {sum(alike):,.10g} in all over {len(alike):,} periods." if len(alike) > 1 else "."
    if len(breaches) > len(alike):
        problem += " The plan breaks other limits too."
    if _has_firm_order(group, items, worst.period):
        remedy += " That period has firm or frozen orders, which cannot move: free them if you can."
    proof = "It is proven that no plan fits." if is_proven else "A higher effort may find a plan that fits."
    return f"{problem} {proof} {remedy}"


def _has_firm_order(group: Group, items: Ints, period: int) -> bool:
    items = items[group.batch.lengths()[items] > period]
    return bool((group.batch.value_in("firm_order", items, np.full(len(items), period)) > 0).any())
