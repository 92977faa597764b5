"""Reads what an item's group did to its plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...batching.receipts import NONE
from ...results.details import ITEM_DETAILS
from ...results.group_tables import GROUPS, PURCHASE_ORDERS
from ...results.orders_only import has_only_orders
from ...results.read import Path, RunRecord, scan_results
from ...results.read_groups import rows_where
from ..pairing import Lines, pair_orders

Row = dict[str, Any]


@dataclass(frozen=True)
class Membership:
    """Holds an item's group, and what belongs to each of the item's orders, by the order's period."""

    group: Row
    alone: dict[Any, Row]
    """The row of the plan in which the item would place this order if it were planned alone."""
    dropped: list[Row]
    """The rows with an order that it would place only if it were planned alone.

    This and `alone` are empty if the run stored only its orders.
    """
    purchase_orders: dict[Any, Row]


def read_membership(out: Path, record: RunRecord, item: Row, plan: Sequence[Row]) -> Membership | None:
    """Return None if the item is in no group. `item` is its row of `costs`."""
    if not (name := item.get("group")):
        return None
    scenario, location = item["scenario"], item["location"]
    if not (groups := rows_where(out, record, GROUPS, scenario, group=[name]).to_pylist()):
        return None
    details = scan_results(out, record, ITEM_DETAILS, None, None, [item["sku"]])
    supplier = [
        row["supplier"] for rows in details for row in rows.to_pylist() if row["location"] == location
    ]
    orders = rows_where(out, record, PURCHASE_ORDERS, scenario, supplier=supplier).to_pylist()
    pairs = [] if has_only_orders(record) else _pairs(plan)
    return Membership(
        groups[0],
        {plan[new]["period"]: plan[old] for old, new in pairs if NONE not in (old, new)},
        [plan[old] for old, new in pairs if new == NONE],
        {order["period"]: order for order in orders if order["location"] == location},
    )


def _pairs(plan: Sequence[Row]) -> list[tuple[int, int]]:
    """Match the orders alone with those in the group, as `diff` would. Return their rows, or NONE."""
    if not (length := len(plan)):
        return []
    quantity = np.array([row[name] for name in ("apart_qty", "order_qty") for row in plan], np.float64)
    is_new, period = np.divmod(np.arange(2 * length), length)
    lines = Lines(is_new > 0, 0 * period, period, period, quantity.round(6), 0 * quantity)
    pairs = pair_orders(lines, quantity > 0, length)
    old, new = (np.where(rows == NONE, NONE, rows % length).tolist() for rows in (pairs.old, pairs.new))
    return sorted(zip(old, new, strict=True))
