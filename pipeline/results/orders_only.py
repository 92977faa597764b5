"""Defines what a run stores with `plans="orders"`: its orders, and an outline of the periods between them.

The outline lets `freeze`, `change_cost` and `diff` tell a period without an order from one that was not
planned, and an old receipt from a new one.
"""

import json
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from ..options import option
from ..settings import ORDERS

WITHOUT_ORDERS = "periods_without_orders"
"""A row covers `periods` consecutive periods, from `period`. Only the first of them can have `receipts`."""


def order_rows(plans: pa.Table) -> pa.Table:
    """Return the rows of `plans` that have an order."""
    return plans.filter(pc.greater(plans["order_qty"], 0))


def plan_files(plans: pa.Table, only_orders: bool) -> dict[str, pa.Table]:
    """Return the tables that store some whole plans, by name.

    >>> key = {"scenario": ["base"] * 4, "sku": ["A"] * 4, "location": ["DC1"] * 4}
    >>> plans = pa.table(key | {"period": [1, 2, 3, 4], "order_qty": [9, 0, 0, 0], "receipts": [0, 0, 0, 5]})
    >>> plan_files(plans, True)[WITHOUT_ORDERS].select(["period", "periods", "receipts"]).to_pydict()
    {'period': [2, 4], 'periods': [2, 1], 'receipts': [0, 5]}
    """
    if not only_orders or not len(plans):
        return {"plans": plans}
    period, is_order = plans["period"].to_numpy(), plans["order_qty"].to_numpy() > 0
    # Every plan starts in the same period.
    starts = is_order | np.roll(is_order, 1) | (period == period[0]) | (plans["receipts"].to_numpy() != 0)
    first = np.flatnonzero(starts)
    lengths, is_kept = np.diff(first, append=len(plans)), ~is_order[first]
    outline = plans.select(["scenario", "sku", "location", "period", "receipts"]).take(first[is_kept])
    return {"plans": order_rows(plans), WITHOUT_ORDERS: outline.add_column(4, "periods", [lengths[is_kept]])}


def has_only_orders(record: dict[str, Any]) -> bool:
    """Return whether a run's `plans` table lacks the periods without an order."""
    return str(json.loads(record["settings"]).get("plans")).endswith(ORDERS)


def why_not_stored(record: dict[str, Any], what: str) -> str:
    """Return the sentences that say why such a run cannot give `what`, and the remedy."""
    stated = json.loads(record["settings"])["plans"]
    whole = "base" if (record["command"], stated) == ("sweep", ORDERS) else "all"
    return (
        f"Run {record['run_id']} stored only the periods with an order ({option('plans', stated)}), so it "
        f"cannot give {what}. For that, repeat the run with {option('plans', whole)}."
    )


def require_every_period(record: dict[str, Any], what: str) -> None:
    """Raise `InputError` if the run stored only its orders. `what` names what needs the other periods."""
    if has_only_orders(record):
        raise InputError(why_not_stored(record, what))
