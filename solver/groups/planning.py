"""Plans groups: solves the items apart, searches for a joint plan, and audits it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..closing_stock import closing_value
from ..model import faults
from ..model.batch import Floats, Ints, PlanRows, Records
from ..model.validation import validate
from ..runtime import engine
from . import verdict
from .audit import LOAD, PURCHASE_ORDER, SharedCosts, charge
from .model import NO_GROUP, Group, Search
from .prepared import Claim, Prepared, Solution
from .refusals import refuse_combinations, size_problem, work_problem
from .resources.together import plan_resources
from .stages import solve_in_stages
from .steering import with_backlog_limits
from .suppliers.planning import plan_supplier
from .verdict import Verdict


@dataclass(frozen=True)
class GroupPlans:
    """Holds the plans of a batch, and what its groups share."""

    rows: PlanRows
    """As from `engine.solve_valid`. `cost` includes the row's share of its group's charges."""
    apart_qty: Floats
    """[row]: what the item would order if it were planned alone."""
    group: Ints
    """[item]: a position in `verdicts`, or NO_GROUP."""
    shared_cost: Floats
    """[item]: its share of its group's charges. The outcome's `total_cost` includes it."""
    verdicts: list[Verdict]
    purchase_orders: Records
    """PURCHASE_ORDER rows, sorted by supplier and period."""
    loads: Records
    """LOAD rows for each resource that a planned item uses, sorted by resource and period."""


def plan_groups(whole: Group, outcomes: Records, search: Search, method: str = "auto") -> GroupPlans:
    """Validate and plan every item: those that share something together, and the others alone.

    `outcomes` has the faults found so far, and gets each item's result, as in `engine.solve_valid`. `method`
    serves the items' separate plans. A group's plan does not depend on what else is in the batch.
    """
    labels = whole.labels()
    whole, rows = plan_apart(whole, outcomes, method)
    apart_qty, shared_cost = rows.order_qty.copy(), np.zeros(len(whole))
    verdicts, orders, loads = [], [np.zeros(0, PURCHASE_ORDER)], [np.zeros(0, LOAD)]
    by_group = np.argsort(labels, kind="stable")
    for listed in np.split(
        by_group, np.searchsorted(labels[by_group], np.arange(labels.max(initial=NO_GROUP) + 1))
    )[1:]:
        items = listed[has_plan(outcomes[listed])]
        group, suppliers, resources = whole.take(items).trimmed()
        own_rows, own = whole.batch.rows_of(items), outcomes[items]
        judged, planned = _plan(group, own, rows.take(own_rows), search, len(listed) - len(items))
        outcomes[items] = own
        verdicts.append(judged)
        if planned:
            shared = planned[1]
            shared_cost[items] = shared.item_cost
            for name in rows._fields:
                getattr(rows, name)[own_rows] = getattr(planned[0], name)
            shared.purchase_orders["supplier"] = suppliers[shared.purchase_orders["supplier"]]
            shared.loads["resource"] = resources[shared.loads["resource"]]
            orders.append(shared.purchase_orders)
            loads.append(shared.loads)
    sorted_orders = np.sort(np.concatenate(orders), order=["supplier", "period"])
    sorted_loads = np.sort(np.concatenate(loads), order=["resource", "period"])
    return GroupPlans(rows, apart_qty, labels, shared_cost, verdicts, sorted_orders, sorted_loads)


def has_plan(outcomes: Records) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    """Return whether each item has a plan."""
    return np.isin(outcomes["fault"], (faults.NONE, faults.SHORT))


def spare_stock(group: Group, rows: PlanRows) -> Floats:
    """Return each item's closing stock above its safety stock."""
    last = group.batch.start[1:] - 1
    return rows.stock[last] - rows.safety_stock[last]


def extra_stock_value(together: Records, stock_apart: Floats) -> float:
    """Return how much more the closing stock of the outcomes `together` is worth than `stock_apart`.

    Both are valued on the group's terms, which include the supplier's charges that the stock will save.
    """
    return float((together["ending_value"] - closing_value(together, stock_apart)).sum())


def plan_apart(whole: Group, outcomes: Records, method: str | None) -> tuple[Group, PlanRows]:
    """Find each item's faults and its own cheapest plan. With no `method`, find only the faults.

    Also return the group with its suppliers' order days written into its batch.
    """
    validate(whole.batch, outcomes)
    refuse_combinations(whole, outcomes)
    whole = replace(whole, batch=whole.batch_on_order_days())
    # A group's budget is a multiple of this work. Most of its solves have varying prices, and no shortcut.
    outcomes["uses_pieces"] = whole.labels() != NO_GROUP
    return whole, engine.solve_valid(whole.batch, outcomes, method)


def _plan(
    group: Group, outcomes: Records, apart: PlanRows, search: Search, left_out: int
) -> tuple[Verdict, tuple[PlanRows, SharedCosts] | None]:
    """Plan one group whose items all have a plan of their own."""
    if not len(group):
        return verdict.without_items(left_out), None
    if problem := size_problem(group) or work_problem(
        (prepared := Prepared(group, outcomes, search)).apart.bound
    ):
        fail(outcomes, np.arange(len(group)), faults.Fault.GROUP_TOO_LARGE)
        return Verdict("too_large", problem, len(group)), None
    shared_apart = charge(group, apart.order_qty, apart.order_value, apart.stock)
    cost_apart = float(outcomes["total_cost"].sum() + shared_apart.item_cost.sum())
    solve = partial(solve_in_stages, _solve)
    prepared = with_backlog_limits(prepared, solve)
    solution = solve(prepared)
    claim = prepared.claim(solution.plans)
    rows = audit_items(group, claim, outcomes)
    if not has_plan(outcomes).all():
        fail(outcomes, np.arange(len(group)), faults.Fault.GROUP_FAILED)
        return verdict.failed(len(group)), None
    shared = charge(group, rows.order_qty, rows.order_value, rows.stock)
    shared.loads["price"] = np.nan if shared.breaches else solution.prices.ravel()
    rows.cost[:] += shared.row_cost
    outcomes["total_cost"] += shared.item_cost
    sums = verdict.Sums(
        items=len(group),
        left_out=left_out,
        total_cost=float(outcomes["total_cost"].sum()),
        objective=float(claim.cost.sum() + shared.item_cost.sum()),
        goods_cost=prepared.goods_cost,
        cost_apart=cost_apart + extra_stock_value(outcomes, spare_stock(group, apart)),
        breaches_apart=len(shared_apart.breaches),
    )
    return verdict.judge(group, sums, solution.bound, shared.breaches), (rows, shared)


def _solve(prepared: Prepared) -> Solution:
    if len(prepared.group.resources):
        return plan_resources(prepared, plan_supplier)
    return plan_supplier(prepared)


def audit_items(group: Group, claim: Claim, outcomes: Records) -> PlanRows:
    """Check and price the claimed plans from the user's own numbers, and write their costs to `outcomes`.

    The claim covers the items that have a plan in `outcomes`.
    """
    items = np.flatnonzero(has_plan(outcomes))
    orders, methods = np.zeros(len(group.batch.demand)), outcomes["method"].copy()
    orders[group.batch.rows_of(items)] = claim.orders
    outcomes["fault"][items], outcomes["total_cost"][items] = faults.NONE, claim.cost
    outcomes["steady_charge"][items] = claim.steady_charge
    rows = engine.confirm(group.batch, outcomes, orders)
    outcomes["method"], outcomes["work"][items] = methods, claim.work
    return rows


def fail(outcomes: Records, items: Ints, fault: faults.Fault) -> None:
    """Take away the plans of these items."""
    items = items[has_plan(outcomes[items])]
    outcomes["fault"][items] = faults.NONE
    faults.flag(outcomes, items, fault)
