"""Checks and prices a user's own orders for one item."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .item import Item, Series, as_number, is_sequence
from .kernels import broken_rules
from .model import faults
from .model.batch import Floats, blank_outcomes
from .model.parameters import QUANTITY, Parameter
from .plan import Plan, plan_fields, run_engine, solve
from .runtime import engine
from .runtime.stock_function import StockCost

_GIVEN = "given"


def evaluate(
    item: Item,
    orders: Series | Mapping[int, float | None],
    *,
    keep: Plan | None = None,
    stock_cost: StockCost | None = None,
) -> Plan:
    """Price your own orders for an item, and check them against its rules.

    Unlike a `firm_order`, your orders must meet `min_order`, `capacity` and `order_multiple`.

    Args:
        item: The demand, costs and rules.
        orders: The quantity to order in each period, as a sequence with a value for every period or as a
            dict of `{period: quantity}`, with periods counted from 1. A period that is None or left out is
            planned again, at the least cost given your orders. Give 0 to order nothing.
        keep: A plan. The periods that `orders` leaves out keep its orders, and are not planned again.
        stock_cost: A function that replaces the holding and backlog costs, as in `solve`.

    Returns:
        A `Plan` with the status "feasible", or "short" if the item has a shortage that no orders can avoid.
        It is never "optimal", because other orders may be cheaper. If the orders break a rule, the status is
        "infeasible" and `reason` names the rule and the period.

    Raises:
        ValueError: `orders` or `keep` does not fit the item's periods, or a quantity is not allowed.

    Example:
        What if I order 500 in period 1, not 432?

        >>> from lotwise.solver import Item, evaluate, solve
        >>> item = Item(demand=[400, 32, 300], setup_cost=200, holding_cost=1, min_order=100)
        >>> plan = solve(item)
        >>> plan.order_qty.tolist(), plan.total_cost
        ([432.0, 0.0, 300.0], 432.0)
        >>> replanned = evaluate(item, {1: 500})
        >>> replanned.order_qty.tolist(), replanned.total_cost
        ([500.0, 0.0, 232.0], 568.0)
        >>> kept = evaluate(item, {1: 500}, keep=plan)
        >>> kept.order_qty.tolist(), kept.total_cost
        ([500.0, 0.0, 300.0], 636.0)
        >>> print(evaluate(item, [400, 32, 300]))
        infeasible: The order of 32 in period 2 is below min_order 100. Order at least 100, or nothing.
    """
    given = _read_orders(orders, keep, len(item._batch.demand))
    if (plan := _audit(item, given, stock_cost)) is not None:
        return plan

    # A firm order relaxes the stock rules that it breaks, so the result is audited against the item itself.
    replanned = solve(_with_firm_orders(item, given), stock_cost=stock_cost)
    if replanned.status == "infeasible":
        reason = f"No orders in the other periods fit yours. With yours as firm orders, {replanned.reason}"
        return replace(replanned, reason=reason)
    if replanned.total_cost is None:
        return replanned
    plan = _audit(item, replanned.order_qty, stock_cost)
    assert plan is not None
    reasons = tuple(
        solved if is_open else own
        for own, solved, is_open in zip(
            plan.order_reason, replanned.order_reason, np.isnan(given), strict=False
        )
    )
    return replace(plan, method=replanned.method, order_reason=reasons)


def _audit(item: Item, orders: Floats, stock_cost: StockCost | None) -> Plan | None:
    """Return the plan for these orders, or None if some are NaN and the others break no rule."""
    outcomes = blank_outcomes(1)
    rows = run_engine(item, stock_cost, engine.evaluate, outcomes, orders)
    outcome = outcomes[0]
    fault = outcome["fault"]
    if fault in (faults.BROKEN_ORDER, faults.BROKEN_STOCK):
        return Plan(status="infeasible", reason=broken_rules.describe(outcome), method=_GIVEN)
    if fault == faults.HUGE_QUANTITIES:
        return Plan(status="too_large", reason=faults.reason(outcome), method=_GIVEN)
    if np.isnan(orders).any():
        return None
    fields = plan_fields(item, outcome, rows)
    fields["order_reason"] = tuple(_GIVEN if quantity else None for quantity in rows.order_qty)
    if fault == faults.SHORT:
        return Plan(status="short", reason=broken_rules.describe(outcome), method=_GIVEN, **fields)
    return Plan(status="feasible", reason=None, method=_GIVEN, **fields)


def _read_orders(orders: Any, keep: Plan | None, horizon: int) -> Floats:
    """Return the order of each period, with NaN where it is to be planned."""
    if not isinstance(orders, Mapping):
        if not getattr(getattr(orders, "index", None), "is_monotonic_increasing", True):
            raise ValueError("orders is a Series whose index is out of order. Sort it, or give a dict.")
        if not is_sequence(orders) or len(orders) != horizon:
            found = f"has {len(orders)} values" if is_sequence(orders) else f"is {orders!r}"
            raise ValueError(
                f"orders {found}. Give one for each of the {horizon} periods, or a dict of period: quantity."
            )
        orders = dict(enumerate(orders, 1))
    if keep is not None and (not isinstance(keep, Plan) or len(keep.order_qty) != horizon):
        found = f"has orders for {len(keep.order_qty)} periods" if isinstance(keep, Plan) else f"is {keep!r}"
        raise ValueError(f"keep {found}. Give a Plan with orders for the item's {horizon} periods.")
    given = np.full(horizon, np.nan) if keep is None else np.array(keep.order_qty, np.float64)
    for period, quantity in orders.items():
        if not isinstance(period, numbers.Integral) or not 1 <= int(period) <= horizon:
            raise ValueError(f"orders names period {period!r}. Give a whole number from 1 to {horizon}.")
        if quantity is not None:
            column = Parameter(f"orders: the order in period {period}", QUANTITY, "")
            given[int(period) - 1] = number = as_number(column, quantity)
            if not QUANTITY.low <= number <= QUANTITY.high:
                raise ValueError(f"{column.name} is {quantity}. Give {QUANTITY.words}, or None to plan it.")
    return given


def _with_firm_orders(item: Item, given: Floats) -> Item:
    """Return the item with the given orders as firm orders, besides its own."""
    own: Any = item.firm_order
    firm = list(own) if is_sequence(own) else [own] * len(item.demand)
    for t in np.flatnonzero(~np.isnan(given)):
        firm[t] = float(given[t])
    return replace(item, firm_order=firm)
